"""TOML files with `include`, and `--set` overrides, remembering which file each key came from."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from keelrig.errors import InputError
from keelrig.files import Files
from keelrig.settings import require_format
from keelrig.textfile import detect_encoding, read_text

LIMIT_MIB = 1
MOST_INCLUDES = 64
DEEPEST_TABLE = 16
# What another code page, or damaged UTF-8, looks like when it is read as Windows-1252
_GARBLED = re.compile("[\\xa1-\\xff]{3,12}|[\\xc2\\xc3][\\xa1-\\xbf]")


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, LIMIT_MIB)
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}{_hint(text, str(error))}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: a value is too long or nested too deeply") from None
    if (garbled := _GARBLED.search(str(data))) and detect_encoding(path.read_bytes()) == "cp1252":
        raise InputError(f"{path}: not UTF-8, and read as Windows-1252 it has {garbled[0]!r}. Save it as UTF-8.")
    require_format(data, str(path))
    data.pop("format", None)
    return data


def _hint(text: str, error: str) -> str:
    if "Unescaped" in error or "Invalid hex" in error:
        return ". Write a Windows path with / or in 'single quotes'."
    if any(mark in text for mark in "\u201c\u201d\u00a0"):
        return ". The file has curly quotes or no-break spaces, as a word processor writes them."
    return ". Numbers take a decimal point, not a comma." if "Expected newline" in error else ""


def parse_value(text: str) -> Any:
    """A value from the command line: TOML if it reads as that, else the text itself."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text


class Document:
    def __init__(self, name: str) -> None:
        self.name = name
        self.data: dict[str, Any] = {}
        self._origins: dict[str, str] = {}
        self._files_read = 0

    def origin(self, dotted: str) -> str:
        """The file in which a key, or else its nearest table, was set."""
        key = dotted.partition("[")[0]
        while key and key not in self._origins:
            key = key.rpartition(".")[0]
        return self._origins.get(key, self.name)

    def place(self, dotted: str) -> str:
        return f"{self.origin(dotted)}: {dotted}"

    def merge_file(self, path: Path, files: Files, under: tuple[str, ...] = ()) -> None:
        """Lay the file's includes, then its own keys, over what is there."""
        self._files_read += 1
        if self._files_read > MOST_INCLUDES:
            raise InputError(f"{path}: include: more than {MOST_INCLUDES} files. Do they include one another?")
        data = read_toml(path)
        includes = data.pop("include", [])
        if not (isinstance(includes, list) and all(isinstance(name, str) for name in includes)):
            raise InputError(f'{path}: include: expected a list of file names, such as ["gains.toml"]')
        for name in includes:
            self.merge_file(files.include(name, f"{path}: include"), files, under)
        self.merge(data, str(path), under)

    def merge(self, data: Mapping[str, Any], origin: str, under: tuple[str, ...] = ()) -> None:
        if len(under) > DEEPEST_TABLE:
            raise InputError(f"{origin}: tables are nested more than {DEEPEST_TABLE} deep")
        table = self.data
        for depth, key in enumerate(under, 1):
            if not isinstance(table.get(key), dict):
                table[key] = {}
                self._origins[".".join(under[:depth])] = origin
            table = table[key]
        for key, value in data.items():
            if isinstance(value, Mapping):
                self.merge(value, origin, (*under, key))
            else:
                table[key] = value
                self._origins[".".join((*under, key))] = origin

    def override(self, settings: Mapping[str, Any]) -> None:
        for dotted, value in settings.items():
            *tables, key = dotted.split(".")
            self.merge({key: value}, "--set", tuple(tables))
