"""XML messages over a socket, from a server that may misbehave in any way."""

import re
import socket
from fractions import Fraction
from xml.etree.ElementTree import Element, ParseError, fromstring, tostring

from ...base import now

_LARGEST_MESSAGE = 32 << 20
_DEEPEST = 64
_TAG = re.compile(rb"<([/?!]?)[^<>]*?(/?)>")
_FILLER = b"\0 \t\r\n"


class ServerError(Exception):
    """The server refused, failed, or broke its protocol."""


def element(tag: str, *content: Element | str) -> Element:
    made = Element(tag)
    for item in content:
        if isinstance(item, str):
            made.text = item
        else:
            made.append(item)
    return made


def text_of(message: Element, path: str) -> str:
    text = message.findtext(path)
    if text is None:
        raise ServerError(f"the server's <{message.tag}> has no <{path}>")
    return text.strip()


def number_of(message: Element, path: str) -> float:
    text = text_of(message, path)
    if not re.fullmatch(r"[-+]?([0-9]{1,30}/0*[1-9][0-9]{0,30}|[0-9]{1,30}\.?[0-9]{0,40}([eE][-+]?[0-9]{1,2})?)", text):
        raise ServerError(f"the server's <{path}> is not a number: {text[:40]!r}")
    return float(Fraction(text))


class Connection:
    def __init__(self, host: str, port: int, timeout: float, terminator: bytes) -> None:
        self._timeout, self._terminator, self._buffer = timeout, terminator, bytearray()
        try:
            self._socket = socket.create_connection((host, port), timeout)
        except (OSError, UnicodeError) as error:
            raise ServerError(f"cannot connect to {host}:{port}: {getattr(error, 'strerror', None) or error}") from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def close(self) -> None:
        self._socket.close()

    def send(self, message: Element) -> None:
        self._socket.settimeout(self._timeout)
        try:
            self._socket.sendall(tostring(message, "us-ascii").replace(b" />", b"/>") + self._terminator)
        except OSError as error:
            raise ServerError(f"the server has gone: {error.strerror or error}") from None

    def receive(self, *expected: str) -> Element:
        """The next message, however the reads have split or joined it with others."""
        try:
            message = fromstring(self._next_element())
        except ParseError as error:
            raise ServerError(f"the server sent malformed XML: {error}") from None
        if message.tag == "error":
            raise ServerError(f"the server reports an error: {''.join(message.itertext())[:200]!r}")
        if message.tag not in expected:
            raise ServerError(f"expected <{'> or <'.join(expected)}> from the server, got <{message.tag[:40]}>")
        return message

    def _next_element(self) -> bytes:
        buffer, deadline = self._buffer, now() + self._timeout
        while not buffer.strip(_FILLER):
            self._read_more(deadline)
        # A known ending spares looking at each tag, which would take most of a turn's time.
        if ending := self._terminator or b"</state>" * buffer.lstrip().startswith(b"<state>"):
            searched = 0
            while (end := buffer.find(ending, searched)) < 0:
                searched = max(0, len(buffer) - len(ending))
                self._read_more(deadline)
            if (data := bytes(buffer[: end + len(ending)]).strip(_FILLER)) and b"<!" not in data:
                del buffer[: end + len(ending)]
                return data
        start = at = depth = 0
        while True:
            opening = buffer.find(b"<", at)
            between = buffer[at : opening if opening >= 0 else None]
            if between.strip(_FILLER) if depth == 0 else b"\0" in between:
                raise ServerError(f"the server sent malformed XML: {bytes(between[:40])!r}")
            at += len(between)
            if buffer.startswith(b"<!", at):  # refused unread, so no entity is ever defined or expanded
                raise ServerError("the server sent a document type, an entity or a comment, which are not accepted")
            if not (tag := _TAG.match(buffer, at)):
                if buffer.find(b"<", at + 1) >= 0:
                    raise ServerError(f"the server sent malformed XML: {bytes(buffer[at : at + 40])!r}")
                self._read_more(deadline)
                continue
            start, at = (start if depth else at), tag.end()
            if tag[1] != b"?":
                depth += -1 if tag[1] else 0 if tag[2] else 1
                if depth > _DEEPEST:
                    raise ServerError(f"the server's message is nested deeper than {_DEEPEST}")
                if depth <= 0:
                    data = bytes(buffer[start:at])
                    del buffer[:at]
                    return data

    def _read_more(self, deadline: float) -> None:
        if len(self._buffer) > _LARGEST_MESSAGE:
            raise ServerError(f"the server's message is longer than {_LARGEST_MESSAGE >> 20} MB")
        try:
            if now() >= deadline:
                raise TimeoutError
            self._socket.settimeout(max(deadline - now(), 1e-3))
            if hasattr(socket, "TCP_QUICKACK"):  # both servers write in pieces, and each would wait 40 ms for our ACK
                self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
            data = self._socket.recv(1 << 20)
        except TimeoutError:
            state = "did not finish its message" if self._buffer.strip(_FILLER) else "sent nothing"
            raise ServerError(f"the server {state} in {self._timeout:g} s") from None
        except OSError as error:
            raise ServerError(f"the server has gone: {error.strerror}") from None
        if not data:
            raise ServerError("the server closed the connection")
        self._buffer += data
