"""Finding the separator, the header and the first row of numbers in the first lines of a text."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import zip_longest

from keelrig.analysis.tables import cells
from keelrig.analysis.tables.names import is_unit
from keelrig.analysis.tables.table import MOST_COLUMNS
from keelrig.errors import InputError

BLANKS = " "
SEPARATORS = ("\t", ";", "|", ",", BLANKS)
ROWS_TRIED = 12
ROWS_SAMPLED = 60
_is_value = lru_cache(maxsize=4096)(cells.is_value)


@dataclass(frozen=True)
class Layout:
    separator: str
    first_line: int
    """How many lines come before the numbers."""
    labels: list[str]
    examples: list[str]
    numerals: cells.Numerals


def _rows(lines: Sequence[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold something, each with the number of lines before it."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    before = 0
    try:
        for row in map(_words, lines) if separator == BLANKS else reader:
            if any(stripped := [cell.strip() for cell in row[: MOST_COLUMNS + 1]]):
                yield before, stripped
            before = max(reader.line_num, before + 1)
    except csv.Error:
        return


def _words(line: str) -> list[str]:
    return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)]


def _numeric_share(lines: Sequence[str], separator: str) -> float:
    rows = [[cell for cell in row if cell] for _, row in _rows(lines, separator)]
    counts = [(sum(map(_is_value, row)), len(row)) for row in rows]
    return sum(values / filled for values, filled in counts if values > 1)


def find_layout(lines: Sequence[str], where: str) -> Layout:
    """`lines` are the text's first, with their line ends."""
    tried = [line for line in lines if re.search("[0-9]", line)][-ROWS_TRIED:]
    shares = {separator: _numeric_share(tried, separator) for separator in SEPARATORS}
    separator = next(mark for mark in SEPARATORS if shares[mark] >= 0.9 * max(shares.values()))
    rows = list(_rows(lines, separator))
    sampled = [row for _, row in rows[:: len(rows) // ROWS_SAMPLED + 1] if sum(map(_is_value, row)) > 1]
    if not sampled:
        raise InputError(f"{where}: expected a table with rows of numbers, but found none in the first lines")
    width = Counter(map(len, reversed(sampled))).most_common(1)[0][0]
    if width > MOST_COLUMNS:
        raise InputError(f"{where}: over the limit of {MOST_COLUMNS} columns")
    columns = list(zip(*(row for row in sampled if len(row) == width), strict=True))
    examples = [next(filter(_is_value, column), column[-1]) for column in columns]

    def holds_data(row: list[str]) -> bool:
        numeric = [cell for cell, example in zip(row, examples, strict=False) if cell and _is_value(example)]
        return len(row) >= width - 1 and sum(map(_is_value, numeric)) > max(0.6 * len(numeric), 1)

    first = next((index for index, (_, row) in enumerate(rows) if holds_data(row)), 0)
    used = max(position for position, example in enumerate(examples, 1) if example)
    labels = _labels([(lines[line], row) for line, row in rows[:first]], separator, used, where)
    numerals = cells.Numerals.seen_in((cell for column in columns for cell in column), where)
    if separator != BLANKS:
        width = max(width, len(labels))
    return Layout(
        separator, rows[first][0], (labels + [""] * width)[:width], (examples + [""] * width)[:width], numerals
    )


def _labels(above: list[tuple[str, list[str]]], separator: str, width: int, where: str) -> list[str]:
    """The last row of names above the numbers, with the row of units under it if there is one."""
    units: list[str] = []
    for line, row in reversed(above):
        names = _aligned_names(line, width) if separator == BLANKS else [" ".join(cell.split()) for cell in row]
        named = [name for name in names if re.search(r"[^\W\d_]|°", name)]
        if separator == "," and 1 < len(named) == len(names) < width and not units and len(names) > width / 2.1:
            problem = f"the header has {len(names)} names, but the rows have {width} cells"
            raise InputError(f"{where}: {problem}. If the commas are also decimal marks, save it with semicolons.")
        if len(names) < width or len(named) < max(width / 3, 2):
            continue
        if not units and sum(map(is_unit, named)) > 0.6 * len(named):
            units = names
            continue
        pairs = zip_longest(names, units, fillvalue="")
        return [f"{name.lstrip('#% ')} [{unit.strip('[]()')}]".removesuffix(" []") for name, unit in pairs]
    return []


def _aligned_names(line: str, width: int) -> list[str]:
    """Where blanks separate the columns, names may hold blanks too."""
    line = line.strip().lstrip("#%/ ")
    ways = (
        _words(line),
        re.split(r"\s+(?![\s\[(])", line),
        re.split(r"\s{2,}|\t", line),
        re.split(r"(?<=[\])])\s+", line),
    )
    return next((names for names in ways if len(names) == width), [])
