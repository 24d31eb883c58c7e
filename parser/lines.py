"""Lines from a stream that is still arriving, saved in any of the ways that `decode` accepts."""

import codecs
import os
import re
from collections import deque
from typing import TYPE_CHECKING

from ..base import InputError
from .source import GZIP_MAGIC, encoding_of

if TYPE_CHECKING:
    import zlib

MOST_LINE_LENGTH = 1 << 20
_CHUNK = 1 << 16


class LineReader:
    """Reads a file descriptor only when asked to, so that a caller can wait on it along with others.

    Bytes that are not UTF-8 are kept as surrogates, since on a command's input they may be a real file's name.
    """

    def __init__(self, descriptor: int, name: str) -> None:
        self.descriptor, self._name = descriptor, name
        self.lines: deque[tuple[int, str]] = deque()  # with their numbers; blank ones are left out
        self.is_finished = False
        self._head, self._packed, self._partial, self._count = b"", b"", "", 0
        self._is_sniffed = self._after_return = False
        self._inflater: zlib._Decompress | None = None
        self._decoder: codecs.IncrementalDecoder | None = None

    @property
    def needs_input(self) -> bool:
        """Whether `read` would wait on the descriptor."""
        return not self._packed

    def read(self) -> None:
        """Takes in one chunk."""
        data = self._packed or os.read(self.descriptor, _CHUNK)
        self.is_finished = not data
        if not self._is_sniffed:
            data, self._head = self._head + data, b""
            if data == GZIP_MAGIC[:1] and not self.is_finished:
                self._head = data
                return
            self._is_sniffed = True
            if data.startswith(GZIP_MAGIC):
                import zlib

                self._inflater = zlib.decompressobj(wbits=31)
        self._split(self._decode(self._inflate(data)))

    def _inflate(self, data: bytes) -> bytes:
        if self._inflater is None:
            return data
        import zlib

        if self._inflater.eof and data:  # several gzip files, joined
            self._inflater = zlib.decompressobj(wbits=31)
        try:
            plain = self._inflater.decompress(data, _CHUNK)
        except zlib.error as error:
            raise InputError(f"the gzip data is damaged: {error}", self._name, self._count + 1) from None
        if self.is_finished and not self._inflater.eof:
            raise InputError("the gzip data ends too soon", self._name, self._count + 1)
        self._packed = self._inflater.unused_data or self._inflater.unconsumed_tail
        return plain

    def _decode(self, data: bytes) -> str:
        if self._decoder is None:
            data, self._head = self._head + data, b""
            if len(data) < 4 and not self.is_finished and not data.endswith((b"\n", b"\r")):
                self._head = data
                return ""
            encoding = encoding_of(data[:4])[0]
            self._decoder = codecs.getincrementaldecoder(encoding)("surrogateescape" if "8" in encoding else "replace")
        return self._decoder.decode(data, self.is_finished)

    def _split(self, text: str) -> None:
        if text:
            text, self._after_return = text.removeprefix("\n" * self._after_return), text.endswith("\r")
        *complete, self._partial = re.split(r"\r\n?|\n", self._partial + text + "\n" * self.is_finished)
        for line in complete:
            self._count += 1
            if line := line.strip().strip("\ufeff\x1a").strip():
                self.lines.append((self._count, line))
        if len(self._partial) > MOST_LINE_LENGTH:
            raise InputError(
                f"a line is longer than the limit of {MOST_LINE_LENGTH} characters", self._name, self._count + 1
            )

    def __iter__(self) -> "LineReader":
        return self

    def __next__(self) -> tuple[int, str]:
        while not self.lines:
            if self.is_finished:
                raise StopIteration
            self.read()
        return self.lines.popleft()

    @staticmethod
    def as_legacy(line: str) -> str:
        """The line with its bytes that are not UTF-8 read as Windows-1252."""
        return line.encode("utf-8", "surrogateescape").decode("utf-8", "ddplan-legacy").strip()
