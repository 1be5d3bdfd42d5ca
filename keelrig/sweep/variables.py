"""Reading `KEY=VALUES`.

1,2,4      a list                      uniform(2,8)       drawn at random
2..8:4     4 values from 2 to 8        loguniform(1,100)
0..200ms   the range of a margin       normal(4,0.5)
"""

import json
import math
import random
import re
from dataclasses import dataclass
from statistics import NormalDist

from keelrig.errors import InputError, unknown
from keelrig.hil.document import parse_value
from keelrig.units import conversion, split_quantity

Value = float | str
"""A number in the variable's unit, or any other value as it would be typed."""

MOST_RUNS = 100_000
DISTRIBUTIONS = ("uniform", "loguniform", "normal")
KEPT_DIGITS = 4
_CALL = re.compile(r"(\w+)\s*\((.*)\)")
_RANGE = re.compile(r"([-+]?\.?\d[^,:]*?)\s*\.\.\s*([^,:]+?)\s*(?::\s*(.*))?")


@dataclass(frozen=True)
class Variable:
    key: str
    values: tuple[Value, ...]
    """The values to try; or a distribution's two numbers; or the two ends of a margin."""
    unit: str = ""
    distribution: str = ""
    when: str = ""
    """A fault's timing, with its @."""

    @property
    def name(self) -> str:
        return self.key + self.when

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def numeric(self) -> bool:
        return isinstance(self.values[0], float)

    def text(self, value: Value) -> str:
        return value if isinstance(value, str) else f"{value:.15g}{self.unit}"

    def draw(self, seed: int, sample: int) -> float:
        """Depends on nothing but the name, the seed and the sample's number. Rounded, so that it can be typed."""
        share = random.Random(f"{self.name}/{seed}/{sample}").random() or 0.5
        first, second = map(float, self.values)
        if self.distribution == "normal":
            return _rounded(NormalDist(first, second).inv_cdf(share), second)
        if self.distribution == "uniform":
            value = _rounded(first + (second - first) * share, second - first)
        else:
            value = first * (second / first) ** share
            value = _rounded(value, min(value, second - first))
        return min(max(value, first), second)


def spaced(first: float, last: float, count: int) -> list[float]:
    """Evenly, from end to end, without the crumbs of binary arithmetic."""
    step = (last - first) / (count - 1)
    return [first, *(_rounded(first + number * step, step) for number in range(1, count - 1)), last]


def parse_variable(text: str) -> Variable:
    where = f"--vary {text[:80]!r}"
    key, typed, when = _split(text, where)
    if call := _CALL.fullmatch(typed):
        if call[1] not in DISTRIBUTIONS:
            raise unknown("distribution", call[1], DISTRIBUTIONS, where)
        first, second, unit = _two_numbers(call[2].split(","), where)
        lowest = {"uniform": -math.inf, "loguniform": 0, "normal": -math.inf}[call[1]]
        if not (second > 0 if call[1] == "normal" else lowest < first < second):
            forms = "uniform(LOW,HIGH), loguniform(LOW,HIGH) above 0, or normal(MEAN,DEVIATION) with a deviation"
            raise InputError(f"{where}: expected {forms}")
        return Variable(key, (first, second), unit, call[1], when)
    if span := _RANGE.fullmatch(typed):
        first, last, unit = _two_numbers([span[1], span[2]], where)
        if not (re.fullmatch(r"\d{1,9}", span[3] or "") and 2 <= int(span[3]) <= MOST_RUNS) or first == last:
            count = f"a COUNT from 2 to {MOST_RUNS}"
            raise InputError(f"{where}: expected FIRST..LAST:COUNT with {count}, or uniform(LOW,HIGH) with --samples")
        return Variable(key, tuple(spaced(first, last, int(span[3]))), unit, when=when)
    items = _items(typed, where)
    try:
        numbers, unit = _numbers(items, where)
        values: list[Value] = list(numbers)
    except _NotNumbers:
        values, unit = list(items), ""
    return Variable(key, tuple(dict.fromkeys(values)), unit, when=when)


def parse_margin(text: str) -> Variable:
    where = f"--margin {text[:80]!r}"
    key, typed, when = _split(text, where)
    if (span := _RANGE.fullmatch(typed)) and span[3] is None:
        first, last, unit = _two_numbers([span[1], span[2]], where)
        if first != last:
            return Variable(key, (first, last), unit, when=when)
    raise InputError(f"{where}: expected KEY=SAFE..WORST, such as can:delay=0..500ms")


class _NotNumbers(InputError):
    pass


def _split(text: str, where: str) -> tuple[str, str, str]:
    """The key, the values, and a fault's timing, which may follow either."""
    key, _, typed = (part.strip() for part in text.partition("="))
    when = ""
    if ":" in key and (timing := re.search(r"@[^=]*", text)):
        when = timing[0].strip()
        key, typed = key.removesuffix(when).strip(), typed.removesuffix(when).strip()
    if not (key and typed):
        raise InputError(f"{where}: expected KEY=VALUES, such as step_deg=10,20,40")
    return key, typed, when


def _items(typed: str, where: str) -> list[str]:
    """Split at commas, except inside quotes and brackets."""
    if typed[0] in "\"'[" and isinstance(parsed := parse_value(f"[{typed}]"), list):
        return [json.dumps(item, ensure_ascii=False, default=str) for item in parsed]
    items = [item.strip() for item in typed.split(",")]
    if not all(items):
        raise InputError(f"{where}: a value between the commas is empty")
    return items


def _numbers(texts: list[str], where: str) -> tuple[list[float], str]:
    """In the first unit that is written. A unit that is written once holds for all."""
    try:
        quantities = [split_quantity(text) for text in texts]
        units = list(dict.fromkeys(unit for _, unit in quantities if unit)) or [""]
        numbers = [float(f"{conversion(unit or units[0], units[0])(number):.15g}") for number, unit in quantities]
    except InputError as error:
        raise _NotNumbers(f"{where}: {error}") from None
    if re.search(r"[.:_]|^[-x]", units[0]) or not all(map(math.isfinite, numbers)):
        raise _NotNumbers(f"{where}: expected numbers, each with or without its unit")
    if len(units) > 1 and any(number and not unit for number, unit in quantities):
        raise InputError(f"{where}: among {' and '.join(units)}, each number needs its unit")
    return numbers, units[0]


def _two_numbers(texts: list[str], where: str) -> tuple[float, float, str]:
    if len(texts) != 2:
        raise InputError(f"{where}: expected two numbers, with decimal points")
    (first, second), unit = _numbers(texts, where)
    return first, second, unit


def _rounded(value: float, scale: float) -> float:
    return round(value, KEPT_DIGITS - math.floor(math.log10(abs(scale)))) + 0.0
