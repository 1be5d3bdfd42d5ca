"""From cells of text to numbers: decimal commas, digit groups, clock times, degrees and minutes."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from keelrig.errors import InputError
from keelrig.signals import Floats

LONGEST_CELL = 64
_CLOCK = (
    r"(?P<a>[0-9]{1,4}):(?P<b>[0-9]{2})(?::(?P<c>[0-9]{2}))?(?:[.,:](?P<part>[0-9]{1,9}))?\s*(?P<half>[AaPp]\.?[Mm])?"
)
_DATE_AND_CLOCK = re.compile(
    rf"(?:(?:[0-9]+[-./ ]\w+[-./ ][0-9]+|\w+ [0-9]+, [0-9]+),?[ T])?{_CLOCK} ?(Z|UTC|[-+][0-9:]+)?"
)
_DATE = re.compile(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{1,4}")
_GROUPS = r"[0-9]{1,3}(?:[ '][0-9]{3})+(?:[.,][0-9]+)?"
_NUMBER = re.compile(rf"([-+]?)({_GROUPS}|[.,]?[0-9][0-9.,]*)(?:[eEdD]([-+]?[0-9]{{1,3}}))?(?: ?(?:°|deg|kn|m/s|m|s))?")
_SIDED = re.compile(r"([NSEW]?) ?([0-9][0-9.,°'\" ]*?) ?([NSEW]?)")
_THREE_DECIMALS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_LOOK_ALIKES = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019\u2032\u2033\u00ba", "--   ''\"°", "\u200b\ufeff")


def _plain(cell: str) -> str:
    return cell.translate(_LOOK_ALIKES).strip().removeprefix("=").removeprefix("'").removeprefix('"').rstrip('"')


def is_clock(cell: str) -> bool:
    return len(cell) <= LONGEST_CELL and bool(_DATE_AND_CLOCK.fullmatch(_plain(cell)))


def is_value(cell: str) -> bool:
    """Whether a cell is data, and not a name."""
    return is_clock(cell) or bool(_DATE.fullmatch(cell)) or not math.isnan(Numerals(True, True).number(cell))


@dataclass(frozen=True)
class Numerals:
    """Which marks a file is seen to use before decimals."""

    point: bool
    comma: bool

    @classmethod
    def seen_in(cls, cells: Iterable[str], where: str) -> "Numerals":
        marks, doubtful = set(), ""
        for cell in cells:
            match = _NUMBER.fullmatch(_plain(cell[:LONGEST_CELL]))
            if match and (found := re.findall("[.,]", match[2])) and found.count(found[-1]) == 1:
                if match[3] or not _THREE_DECIMALS.fullmatch(match[2]):
                    marks.add(found[-1])
                elif found[-1] == ",":
                    doubtful = cell
        if doubtful and not marks:
            raise InputError(f"{where}: the comma in {doubtful} may mark decimals or thousands. Save it with points.")
        return cls("." in marks or not marks, "," in marks)

    def number(self, cell: str) -> float:
        if len(cell) > LONGEST_CELL:
            return math.nan
        text = _plain(cell)
        if negative := re.fullmatch(r"\(([0-9.,' ]+)\)|([0-9.,' ]+)-", text):
            text = f"-{negative[1] or negative[2]}"
        if match := _NUMBER.fullmatch(text):
            return _float(f"{match[1]}{self._with_point(match[2])}e{match[3] or 0}")
        if (match := _SIDED.fullmatch(text)) and len(side := match[1] + match[3]) == 1:
            parts = re.findall("[0-9.,]+", match[2])
            degrees = sum(_float(part.replace(",", ".")) / 60**place for place, part in enumerate(parts))
            return -degrees if side in "SW" else degrees
        return math.nan

    def _with_point(self, digits: str) -> str:
        digits = re.sub("[ ']", "", digits)
        if not (marks := re.findall("[.,]", digits)):
            return digits
        before_decimals = self.point if marks[-1] == "." else self.comma
        grouping = marks.count(marks[-1]) > 1 or (_THREE_DECIMALS.fullmatch(digits) and not before_decimals)
        whole, _, decimals = (digits, "", "") if grouping else digits.rpartition(marks[-1])
        if not re.fullmatch(r"[0-9]*|[0-9]{1,3}(?:[.,][0-9]{2,3})*[.,][0-9]{3}", whole):
            return "no number"
        return f"{re.sub('[.,]', '', whole)}.{decimals}"

    def numbers(self, cells: Any) -> Floats:
        """Of an Arrow array of texts. Only cells that are not plain numbers are read one by one."""
        if self.point:
            with suppress(pa.ArrowInvalid):
                return floats(cells)
        cells = pc.utf8_trim_whitespace(cells)
        mark = r"\." if self.point else ","
        plain = pc.match_substring_regex(cells, rf"^-?[0-9]+({mark}[0-9]+)?([eE][-+]?[0-9]{{1,3}})?$")
        values = floats(pc.if_else(plain, pc.replace_substring(cells, ",", "."), None))
        others = pc.dictionary_encode(pc.if_else(plain, "", cells).fill_null(""))
        read = np.array([self.number(cell) for cell in others.dictionary.to_pylist()])
        return np.where(np.isnan(values), read[others.indices.to_numpy()], values) if len(values) else values


def _float(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def floats(array: Any) -> Floats:
    return np.asarray(pc.cast(array, pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def clock_seconds(cells: Any) -> Floats:
    """The time of day, without its date, whose order of day and month no file states. `a:b` alone is 60 a + b."""
    found = pc.extract_regex(cells, _CLOCK)

    def part(name: str, prefix: str = "") -> Floats:
        digits = pc.struct_field(found, name)
        return floats(pc.if_else(pc.equal(digits, ""), None, pc.binary_join_element_wise(prefix, digits, "")))

    first, second, third = part("a"), part("b"), part("c")
    half = pc.utf8_lower(pc.utf8_slice_codeunits(pc.struct_field(found, "half"), 0, 1))
    hours = np.where(floats(pc.equal(half, "")) == 1, first, first % 12 + 12 * floats(pc.equal(half, "p")))
    whole = np.where(np.isnan(third), 60 * first + second, 3600 * hours + 60 * second + third)
    return whole + np.nan_to_num(part("part", "0."))


def unwrap_clock(seconds: Floats, example: str) -> Floats:
    """Count on through midnight, or through the hour on a clock of minutes and seconds."""
    known, counted = np.isfinite(seconds), seconds.copy()
    match = re.search(_CLOCK, example)
    counted[known] = np.unwrap(seconds[known], period=86400 if match and match["c"] else 3600)
    return counted
