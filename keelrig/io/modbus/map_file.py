"""The cells of a register map's CSV file, whatever its separator and decimal mark."""

import csv
import io
import re
from pathlib import Path
from typing import NamedTuple

from keelrig.errors import InputError
from keelrig.textfile import read_text

LIMIT_MIB = 4


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_rows(path: Path) -> list[Row]:
    text = read_text(path, LIMIT_MIB)
    if stated := re.match(r'"?sep=(.)"?\n', text):
        text = text[stated.end() - 1 :]
    try:
        rows = _split(text, stated[1] if stated else max(";\t|,", key=lambda mark: _regularity(text[:65536], mark)))
    except (csv.Error, ValueError) as error:
        raise InputError(f"{path}: not a valid CSV file: {error}") from None
    if not rows:
        raise InputError(f"{path}: it has no rows")
    return rows


def _split(text: str, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " ")
    rows = (Row(reader.line_num, [" ".join(cell.split()) for cell in cells]) for cells in reader)
    return [row for row in rows if any(row.cells) and not row.cells[0].startswith("#")]


def _regularity(text: str, delimiter: str) -> int:
    """The number of cuts in rows of the commonest width, which is highest for the true delimiter."""
    widths = [len(row.cells) for row in _split(text, delimiter)]
    return max(((width - 1) * widths.count(width) for width in set(widths)), default=0)


def number(text: str, what: str, blank: float) -> float:
    text = text.strip().replace("\u2212", "-")
    if text in ("", "-"):
        return blank
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]000", text) or re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        raise InputError(f"the {what} {text} could have a decimal mark or a thousands mark. Write it without")
    if not (
        match := re.fullmatch(r"([-+]?(?:\d{1,20}[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d\d?)?)(?:/([1-9]\d{0,19}))?", text)
    ):
        raise InputError(f"expected a number as the {what}, not {text[:40]!r}")
    return float(match[1].replace(",", ".")) / int(match[2] or 1)
