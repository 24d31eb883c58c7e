"""The one place where bytes become text: compression, encodings and line ends."""

import codecs
import io
import os
import re
import sys
from typing import IO

from ..base import InputError, Source

MOST_BYTES = 256 << 20
GZIP_MAGIC = b"\x1f\x8b"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("ddplan-legacy", _as_windows_1252)


def encoding_of(head: bytes) -> tuple[str, str]:
    """The codec and error handler for text that starts with these bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding, "replace"
    if len(head) >= 2 and (head[0] == 0) != (head[1] == 0):
        return "utf-16-be" if head[0] == 0 else "utf-16-le", "replace"
    return "utf-8-sig", "ddplan-legacy"


def decode(name: str, data: bytes) -> Source:
    """Undoes gzip, any usual encoding and any line end, and makes invisible marks into spaces."""
    if data.startswith(GZIP_MAGIC):
        data = _decompress(name, data)
    if len(data) > MOST_BYTES:
        raise InputError(f"the file is larger than the limit of {MOST_BYTES >> 20} MB", name)
    text = data.decode(*encoding_of(data[:4])).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if not text.isascii():
        from unicodedata import normalize

        text = normalize("NFC", re.sub("[\ufeff\u200b\u2060]", " ", text))
    return Source(name, text)


def _decompress(name: str, data: bytes) -> bytes:
    import gzip
    import zlib

    try:
        return _read_up_to_limit(gzip.GzipFile(fileobj=io.BytesIO(data)))
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged: {error}", name) from None


def _read_up_to_limit(stream: IO[bytes] | io.BufferedIOBase) -> bytes:
    data = io.BytesIO()
    while data.tell() <= MOST_BYTES and (chunk := stream.read(1 << 20)):
        data.write(chunk)
    return data.getvalue()


def _read_bytes(path: str | os.PathLike[str]) -> bytes:
    """A file's content, or standard input's for `-`; no more than just past the limit."""
    try:
        if path == "-":
            return _read_up_to_limit(sys.stdin.buffer) if sys.stdin else b""
        with open(path, "rb") as file:
            return _read_up_to_limit(file)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {getattr(error, 'strerror', error)}", os.fspath(path)) from None


def read_source(path: str | os.PathLike[str]) -> Source:
    return decode("<stdin>" if path == "-" else os.fspath(path), _read_bytes(path))
