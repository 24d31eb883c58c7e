"""Saves DOT text, as a picture where the file's name asks for one."""

import os
import shutil
import subprocess

from ..base import InputError, check_limits
from .files import replacing, write_bytes

PICTURES = ("svg", "png", "pdf")


def picture_format(path: str) -> str | None:
    ending = os.path.splitext(path)[1][1:].lower()
    return ending if ending in PICTURES else None


def check_renderable(path: str) -> None:
    if picture_format(path) and not shutil.which("dot"):
        raise InputError(f"{path} needs Graphviz, whose `dot` is not installed; install it, or write a .dot file")


def save_drawing(text: str, path: str) -> None:
    form = picture_format(path)
    if not form:
        with replacing(path) as file:
            file.write(text)
        return
    check_renderable(path)
    pipe = subprocess.PIPE
    with subprocess.Popen(["dot", f"-T{form}"], stdin=pipe, stdout=pipe, stderr=pipe) as process:
        try:
            picture, complaint = _finish(process, text.encode(errors="replace"))
        finally:
            process.kill()
    if process.returncode:
        raise InputError(f"Graphviz could not draw {path}: {complaint.decode(errors='replace').strip()[:200]}")
    write_bytes(path, picture)


def _finish(process: "subprocess.Popen[bytes]", given: bytes | None) -> tuple[bytes, bytes]:
    while True:
        try:
            return process.communicate(given, timeout=0.2)
        except subprocess.TimeoutExpired:
            given = None
            check_limits()
