"""The rig file's side of an FMU: which variable is which signal, and in what unit."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from keelrig.errors import InputError
from keelrig.plant.fmu.archive import Archive
from keelrig.plant.vessel import LOADS, MOTION, NAVIGATION, VesselParameters, si_unit
from keelrig.settings import Positive, Settings, dotted_items
from keelrig.signals import Role, Signal
from keelrig.units import FIELD_UNITS, conversion

REALS = ("Real", "Float32", "Float64")
_TUNABLE = ("parameter", "tunable")
STARTING = ("north", "east", "heading", "surge")


class Entry(Settings):
    variable: str
    unit: str | None = None
    """The variable's, where the FMU declares none, or one that Keelrig cannot read."""
    reverse: bool = False
    """The variable's positive direction is the opposite of ours."""
    low: str | float | None = None
    high: str | float | None = None
    """The range in which the model is valid."""


Entries = dict[str, Annotated[Entry, BeforeValidator(lambda e: {"variable": e} if isinstance(e, str) else e)]]


class FmuParameters(VesselParameters):
    fmu: str
    step_s: Positive | None = None
    """The longest communication step. By default, one tick."""
    conditions: list[Literal["under-way", "rest"]] = Field(default=["under-way"], min_length=1)
    parameters: dict[str, Any] = Field(default_factory=dict)
    outputs: Entries
    actuators: Entries = Field(default_factory=dict)
    environment: Entries = Field(default_factory=dict)
    faults: Entries = Field(default_factory=dict)
    start: Entries = Field(default_factory=dict)


@dataclass(frozen=True)
class Binding:
    """signal = gain * variable + offset"""

    signal: Signal
    fmi_type: str
    reference: int
    gain: float
    offset: float

    def to_fmu(self, value: float) -> float | int:
        raw = (value - self.offset) / self.gain
        return raw if self.fmi_type in REALS else bool(raw) if self.fmi_type == "Boolean" else round(raw)


@dataclass(frozen=True)
class StartValue:
    fmi_type: str
    reference: int
    value: float | int | str


class Bindings:
    def __init__(self, archive: Archive, given: FmuParameters) -> None:
        self._archive = archive
        self._written: dict[str, str] = {}
        self.outputs = self._table("outputs", given.outputs, Role.OUTPUT)
        self.inputs = [
            *self._table("actuators", given.actuators, Role.ACTUATOR),
            *self._table("environment", given.environment, Role.ENVIRONMENT),
            *self._table("faults", given.faults, Role.FAULT),
        ]
        self.start = self._table("start", given.start, Role.OUTPUT)
        self.parameters = [self._parameter(name, value) for name, value in dict(dotted_items(given.parameters)).items()]
        names = [binding.signal.name for binding in (*self.outputs, *self.inputs)]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise InputError(f"the signal {twice} is bound twice")
        for name, needed in (("heading", "yaw_rate"), ("north", "east"), ("east", "north"), ("north", "heading")):
            if name in given.outputs and needed not in given.outputs:
                raise InputError(f"outputs: with {name}, {needed} must be bound too")

    def signals(self) -> list[Signal]:
        """A load that never reaches the FMU is outside its range: a run with it would prove nothing."""
        bound = {binding.signal.name: binding.signal for binding in (*self.outputs, *self.inputs)}
        loads = [name for name in LOADS if f"apparent_{name}" not in bound] + ["current_speed"] * ("north" in bound)
        return list(({name: replace(NAVIGATION[name], valid=(0.0, 0.0)) for name in loads} | bound).values())

    def _table(self, table: str, entries: Mapping[str, Entry], role: Role) -> list[Binding]:
        return [self._bind(table, name, entry, role) for name, entry in entries.items()]

    def _bind(self, table: str, name: str, entry: Entry, role: Role) -> Binding:
        where = f"{table}.{name}"
        _check_name(table, name, where)
        variable = self._archive.variable(entry.variable, where)
        if variable.type == "String":
            raise InputError(f"{where}: {variable.name} is a text, and a signal is a number")
        if table != "outputs":
            self._claim(variable, where, running=table != "start")
        unit = entry.unit if entry.unit is not None else self._archive.unit(variable)
        if unit is None and (name in NAVIGATION or (variable.type in REALS and table != "faults")):
            written = f'{{ variable = "{variable.name}", unit = "..." }}'
            raise InputError(f'{where}: {variable.name} declares no unit. Give it as {written}, with "1" for none')
        unit = unit or "1"
        try:
            signal = NAVIGATION.get(name) or _new_signal(name, unit, variable, role)
            gain, offset = conversion(unit, signal.unit)
        except InputError as error:
            raise InputError(f"{where}: {variable.name}: {error}") from None
        gain, offset = -gain if entry.reverse else gain, 0.0 if variable.relativeQuantity else offset
        low = -math.inf if entry.low is None else signal.parse(entry.low, f"{where}.low")
        high = math.inf if entry.high is None else signal.parse(entry.high, f"{where}.high")
        signal = replace(signal, valid=(low, high))
        if name not in NAVIGATION and role is not Role.OUTPUT:
            signal = replace(signal, default=gain * _start_number(variable, where) + offset)
        return Binding(signal, self._archive.fmi_type(variable), variable.valueReference, gain, offset)

    def _parameter(self, name: str, value: Any) -> StartValue:
        variable = self._archive.variable(name, where := f"parameters.{name}")
        self._claim(variable, where, running=False)
        kinds: dict[str, tuple[type, ...]] = {"String": (str,), "Boolean": (bool,)} | dict.fromkeys(REALS, (float, int))
        expected = kinds.get(variable.type, (int,))
        if type(value) not in expected or (isinstance(value, float) and not math.isfinite(value)):
            noun = {str: "a text", bool: "true or false", float: "a number", int: "a whole number"}[expected[0]]
            unit = self._archive.unit(variable)
            raise InputError(f"{where}: expected {noun}{f', in {unit}' if unit else ''}, not {value!r}")
        if type(value) in (int, float) and not _number(variable.min, -math.inf) <= value <= _number(
            variable.max, math.inf
        ):
            raise InputError(
                f"{where}: the FMU allows {variable.min or '-inf'} to {variable.max or 'inf'}, not {value}"
            )
        return StartValue(self._archive.fmi_type(variable), variable.valueReference, value)

    def _claim(self, variable: Any, where: str, *, running: bool) -> None:
        """Refuse a variable that FMI does not let us set then, or that is set already."""
        if running and not (variable.causality == "input" or (variable.causality, variable.variability) == _TUNABLE):
            raise InputError(f"{where}: {variable.name} is not an input of the FMU, nor a tunable parameter")
        if variable.start is None or variable.variability == "constant" or variable.causality == "structuralParameter":
            raise InputError(f"{where}: the FMU does not let {variable.name} be set")
        if (first := self._written.setdefault(variable.name, where)) != where:
            raise InputError(f"{where}: {variable.name} has two writers: this and {first}")


def _check_name(table: str, name: str, where: str) -> None:
    if table == "start" and name not in STARTING:
        raise InputError(f"{where}: expected one of: {', '.join(STARTING)}")
    if table == "outputs" and name in NAVIGATION and name not in MOTION:
        raise InputError(f"{where}: the rig has {name} itself. Of the motion, an FMU may give: {', '.join(MOTION)}")
    if table in ("actuators", "faults") and name in NAVIGATION:
        raise InputError(f"{where}: every vessel has {name}. To hand it to the FMU, bind it under environment")
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,63}", name) or name == "time":
        raise InputError(f"{where}: expected a signal's name, in small letters, digits and _, and not time")
    if table == "faults" and "_" not in name.strip("_"):
        raise InputError(f"{where}: expected a name such as rudder_jam, which is injected as rudder:jam")


def _new_signal(name: str, unit: str, variable: Any, role: Role) -> Signal:
    si = si_unit(unit)
    shown = "" if unit in (si, FIELD_UNITS.get(si)) else unit
    return Signal(name, si, variable.description or variable.name, role, shown=shown)


def _number(text: str | None, otherwise: float) -> float:
    try:
        return float({"true": "1", "false": "0"}.get(text or "", text or ""))
    except ValueError:
        return otherwise


def _start_number(variable: Any, where: str) -> float:
    if not math.isfinite(start := _number(variable.start, math.nan)):
        raise InputError(f"{where}: the start value of {variable.name} is not a number: {variable.start!r}")
    return start
