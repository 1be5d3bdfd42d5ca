"""Reading text as people save it. Every reader of a user's file starts here."""

import codecs
from pathlib import Path
from typing import TextIO

from keelrig.errors import InputError, unknown

MIB = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def is_file(path: Path) -> bool:
    """False too for a name that no file could have."""
    try:
        return path.is_file()
    except (OSError, ValueError):
        return False


def require_file(path: Path, limit_mib: int) -> None:
    """Refuse a file that is missing or too large, before reading any of it."""
    try:
        if not path.exists():
            siblings = [entry.name for entry in path.parent.glob(f"*{path.suffix}")]
            if siblings:
                raise unknown("file", path.name, siblings, str(path.parent) if path.parent.name else "")
            raise InputError(f"{path}: no such file")
        if not path.is_file():
            raise InputError(f"{path}: expected a file")
        if (size := path.stat().st_size) > limit_mib * MIB:
            raise InputError(f"{path}: {size / MIB:.1f} MiB is over the limit of {limit_mib} MiB")
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None


def detect_encoding(data: bytes) -> str:
    """By byte-order mark; else UTF-16 by its zero bytes; else UTF-8 if it is valid; else Windows-1252."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_text(path: Path, limit_mib: int) -> str:
    """The file's text, with plain newlines."""
    require_file(path, limit_mib)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    text = data.decode(detect_encoding(data), errors="replace").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{path}: expected text, but this is a binary file")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def open_text(path: Path) -> TextIO:
    """For a file too large to read at once. Its encoding is judged by its start."""
    try:
        with path.open("rb") as file:
            encoding = detect_encoding(file.read(MIB))
        return path.open(encoding=encoding, errors="replace")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def spreadsheet_cell(value: object) -> object:
    """For a CSV file that we write: a spreadsheet must not take a text for a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value
