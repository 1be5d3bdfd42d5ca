"""Named, unit-carrying values: the one vocabulary of plants, boards, buses and sequences."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from keelrig.errors import InputError, unknown
from keelrig.units import FIELD_UNITS, Conversion, conversion, quantity_text, split_quantity

Floats = NDArray[np.float64]

NO_VALUE = math.nan
"""What a signal holds when it is stale, not available or not yet sent."""


class Role(StrEnum):
    """Who writes a signal."""

    OUTPUT = "output"  # the plant
    ACTUATOR = "actuator"  # a board, to drive the plant
    ENVIRONMENT = "environment"  # a sequence: weather, ground, outside loads
    FAULT = "fault"  # a plant fault; named <target>_<kind>
    ORDER = "order"  # a sequence, to a board
    STATUS = "status"  # a board, about itself
    HEALTH = "health"  # the loop


@dataclass(frozen=True)
class Signal:
    name: str
    unit: str
    """SI, or "1" for a pure number."""
    doc: str = ""
    role: Role = Role.OUTPUT
    default: float = 0.0
    """The value at the start of a case. An actuator also returns to it when its command goes stale."""
    shown: str = ""
    """The unit for people, where the usual field unit does not fit (rpm for a shaft)."""
    wraps: bool = False
    """A direction, kept within [0, 2 pi)."""
    valid: tuple[float, float] = (-math.inf, math.inf)
    """The model's range. Outside it a run is invalid."""
    span: tuple[float, float] | None = None
    """What the signal reaches in service, which a wire should be able to carry."""
    yields_to: str = ""
    """An actuator that is not followed while this other one has a value."""
    optional: bool = False
    """A plant output that may have no value, such as the pivot point on a straight course."""
    event: bool = False
    """Every change goes to the event log."""

    @property
    def field_unit(self) -> str:
        return self.shown or FIELD_UNITS.get(self.unit, self.unit)

    @property
    def to_field(self) -> Conversion:
        return conversion(self.unit, self.field_unit)

    def show(self, value: float, digits: int = 5) -> str:
        return quantity_text(self.to_field(value), self.field_unit, digits)

    def parse(self, typed: str | float, where: str, *, difference: bool = False) -> float:
        """SI value of what a person typed, such as "5 deg". A number that could be read two ways is refused."""
        try:
            number, unit = split_quantity(typed) if isinstance(typed, str) else (float(typed), "")
            if number and not unit and self.field_unit != self.unit:
                raise InputError(f'{self.name} needs a unit, as in "{number:g} {self.field_unit}"')
            to_si = conversion(unit or self.unit, self.unit)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        return number * to_si.gain + (0.0 if difference else to_si.offset)


class SignalTable:
    """The signals of one rig, and their present values in one array."""

    def __init__(self, signals: Iterable[Signal]) -> None:
        self.signals = tuple(signals)
        self.slots: dict[str, int] = {}
        for slot, signal in enumerate(self.signals):
            if self.slots.setdefault(signal.name, slot) != slot:
                raise InputError(f"two signals are named {signal.name!r}")
        self.defaults: Floats = np.array([signal.default for signal in self.signals], dtype=np.float64)
        self.values: Floats = self.defaults.copy()

    def __iter__(self) -> Iterator[Signal]:
        return iter(self.signals)

    def __len__(self) -> int:
        return len(self.signals)

    def __contains__(self, name: str) -> bool:
        return name in self.slots

    def __getitem__(self, name: str) -> Signal:
        return self.signals[self.slot(name)]

    def slot(self, name: str, where: str = "") -> int:
        try:
            return self.slots[name]
        except KeyError:
            raise unknown("signal", name, self.slots, where) from None
