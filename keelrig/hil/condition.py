"""A comparison of one signal with a level, as typed in a fault or a plan: `heading>10deg`, `steering_alarm=1`."""

import re
from dataclasses import dataclass

from keelrig.angles import wrap
from keelrig.errors import InputError
from keelrig.signals import Signal, SignalTable

# Closer than this, in SI, is equal: a value that has been through a scale and an offset is rarely exact.
EQUAL_WITHIN = 1e-6

_CONDITION = re.compile(r"\s*(\w+)\s*([<>=])(.+)", re.DOTALL)
_SIGN = {">": 1, "<": -1}


@dataclass(frozen=True)
class Condition:
    text: str
    signal: Signal
    slot: int
    relation: str
    level: float

    def holds(self, value: float) -> bool:
        """A direction is "above" the level when it is less than half a turn to starboard of it."""
        excess = wrap(value - self.level) if self.signal.wraps else value - self.level
        return bool(abs(excess) <= EQUAL_WITHIN if self.relation == "=" else excess * _SIGN[self.relation] > 0)


def parse_condition(text: str, table: SignalTable, where: str) -> Condition:
    if not (match := _CONDITION.fullmatch(text)):
        raise InputError(f"{where}: expected a signal, one of < = >, and a value, not {text.strip()[:80]!r}")
    signal = table.signals[slot := table.slot(match[1], where)]
    return Condition(text.strip(), signal, slot, match[2], signal.parse(match[3], where))


def parse_conditions(text: str, table: SignalTable, where: str) -> list[Condition]:
    """Several, with commas between them."""
    return [parse_condition(part, table, where) for part in text.split(",") if part.strip()]
