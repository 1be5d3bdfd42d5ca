"""Reading text with any separator, a block at a time."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from keelrig.analysis.tables.cells import clock_seconds, is_clock, unwrap_clock
from keelrig.analysis.tables.layout import BLANKS, Layout, find_layout
from keelrig.analysis.tables.table import Table, require_rows
from keelrig.errors import InputError
from keelrig.signals import Floats
from keelrig.textfile import MIB, open_text

HEAD_LINES = 1500
LONGEST_LINE = 64 * 1024


def text_table(path: Path) -> Table:
    return delimited_table(str(path), lambda: open_text(path))


def delimited_table(name: str, opened: Callable[[], TextIO]) -> Table:
    with opened() as file:
        start = file.read(MIB)
    head = start.split("\n")
    if len(re.findall("[\x01-\x08\x0e-\x19]", start[:4096])) > 8:
        raise InputError(f"{name}: expected a table or a bus log, but this is another kind of binary file")
    if max(map(len, head)) > LONGEST_LINE:
        raise InputError(f"{name}: expected a table, but a line is over {LONGEST_LINE} characters long")
    layout = find_layout([f"{line}\n" for line in head[:HEAD_LINES]], name)
    notes = ["Numbers have decimal commas."] * layout.numerals.comma

    def read(positions: Sequence[int]) -> list[Floats]:
        with opened() as file:
            return _read(name, file, layout, positions, notes)

    return Table(name, layout.labels, read, layout.examples, notes)


def _read(name: str, file: TextIO, layout: Layout, positions: Sequence[int], notes: list[str]) -> list[Floats]:
    clocks = [is_clock(layout.examples[position]) for position in positions]
    parts: list[list[Floats]] = [[np.empty(0)] for _ in positions]
    count = misshapen = 0
    unread = np.zeros(len(positions), int)
    for block in _blocks(file, layout.first_line):
        rows = _split(name, block, layout.separator)
        lengths, width = pc.list_value_length(rows).to_numpy(), len(layout.labels)
        # Between blanks, a missing cell would move the others into the wrong columns.
        fits = lengths == width if layout.separator == BLANKS else (lengths > max(positions)) & (lengths <= width + 1)
        misshapen += int((~fits & (lengths > 1)).sum())
        require_rows(name, count := count + int(fits.sum()))
        starts = rows.offsets.to_numpy()[:-1][fits]
        for index, position in enumerate(positions):
            texts = rows.values.take(starts + position)
            values = clock_seconds(texts) if clocks[index] else layout.numerals.numbers(texts)
            unread[index] += pc.sum(pc.match_substring_regex(texts.filter(np.isnan(values)), "[0-9]")).as_py() or 0
            parts[index].append(values)
    pa.default_memory_pool().release_unused()
    if misshapen:
        notes.append(f"{misshapen} rows with too few or too many cells were left out.")
    columns = []
    for position, clock, lost in zip(positions, clocks, unread, strict=True):
        if lost:
            notes.append(f"{lost} cells of column {position + 1} are not numbers, and were left out.")
        column = np.concatenate(parts.pop(0))
        columns.append(unwrap_clock(column, layout.examples[position]) if clock else column)
    return columns


def _blocks(file: TextIO, first_line: int) -> Iterator[str]:
    for _ in islice(file, first_line):
        pass
    while block := file.read(MIB):
        yield (block + file.readline(LONGEST_LINE)).rstrip("\x1a").replace("\x00", "?")


def _split(name: str, block: str, separator: str) -> Any:
    """An Arrow list of cells for each line."""
    if '"' in block and separator != BLANKS:
        try:
            rows = list(csv.reader(block.split("\n"), delimiter=separator, skipinitialspace=True, strict=True))
        except csv.Error as error:
            raise InputError(f"{name}: a quotation mark is out of place: {error}") from None
        return pa.array(rows, pa.list_(pa.string()))
    lines = pc.split_pattern(pa.array([block]), "\n").values
    if separator == BLANKS:
        return pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
    return pc.split_pattern(lines, separator)
