"""A board's PID loop, as the rig file declares it under `[loops.NAME]`."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from keelrig.errors import InputError, unknown
from keelrig.hil.rigfile import Name, Quantity
from keelrig.settings import NonNegative, Positive, Settings, validate
from keelrig.signals import Role, Signal
from keelrig.units import conversion

if TYPE_CHECKING:
    from keelrig.hil.rig import Rig

TERMS = {"parallel": ("kp", "ki", "kd"), "ideal": ("kp", "ti", "td")}
WIDEST_BAND = 1000
ERROR_LIMIT_IN_STEPS = 3
NOISE_SHARE_OF_SWING = 0.05

Seconds = Annotated[float, Field(gt=0, le=3600)]
Frequency = Annotated[float, Field(ge=1e-4)]


class Gain(Settings):
    """Numbers are as the board's signals carry them, in SI."""

    set: str | None = None
    """The order that writes it."""
    in_use: str | None = None
    """The board's output that reads it back."""
    value: NonNegative | None = None
    """What a board that does not report it is running with."""
    low: NonNegative
    high: Positive
    resolution: NonNegative = 0

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.low > self.high:
            raise ValueError("low is above high")
        if self.in_use is None and self.value is None:
            raise ValueError("expected in_use, the signal that reports this gain, or its present value")
        return self


class PointEntry(Settings):
    start: str | None = None
    speed: Quantity | None = None
    options: dict[str, float] = Field(default_factory=dict)
    orders: dict[str, Quantity] = Field(default_factory=dict)


class LoopEntry(PointEntry):
    set_point: str
    measurement: str
    rate: str | None = None
    """A sensor of the measurement's rate of change, where the board reads one."""
    command: str
    form: Literal["parallel", "ideal"] = "parallel"
    derivative_on: Literal["measurement", "error"] = "measurement"
    derivative_filter_s: NonNegative = 0
    gains: dict[str, Gain]
    twins: list[str] = Field(default_factory=list)
    """Boards of the same kind, which the saved gains are for too."""

    band_hz: tuple[Frequency, Frequency]
    step: Quantity
    step_s: Seconds
    settle_s: Seconds = 2
    error_limit: Quantity | None = None
    command_swing: Quantity
    command_rate: Quantity | None = None
    command_noise: Quantity | None = None

    phase_margin_deg: Annotated[float, Field(gt=0, lt=90)] = 45
    gain_margin_db: Positive = 6
    peak_sensitivity: Annotated[float, Field(gt=1)] = 1.7
    overshoot_pct: Positive = 30
    points: dict[Name, PointEntry] = Field(default_factory=dict, max_length=16)

    @model_validator(mode="after")
    def _band(self) -> Self:
        low, high = self.band_hz
        if not 10 <= round(high / low, 6) <= WIDEST_BAND:
            raise ValueError(f"band_hz: expected the second frequency to be 10 to {WIDEST_BAND} times the first")
        return self


@dataclass(frozen=True)
class Point:
    """An operating point: what `Bench.start` is told, and the orders that close the loop there. SI."""

    name: str
    start: str | None
    speed: float | None
    options: dict[str, float]
    orders: dict[str, float]


class ControlLoop:
    """A declaration, checked against its rig. Amounts are SI."""

    def __init__(self, name: str, table: dict[str, Any], rig: "Rig") -> None:
        self.name, self._rig = name, rig
        self.entry = entry = validate(LoopEntry, table, rig.document.origin, f"loops.{name}")
        rig.settable_slot(entry.set_point, self._place("set_point"))
        self.set_point = rig.table[entry.set_point]
        self.measurement = self._signal(entry.measurement, "measurement", Role.OUTPUT)
        self.command = self._signal(entry.command, "command", Role.ACTUATOR, Role.STATUS, Role.ORDER)
        self._require_unit(self.set_point, self.measurement.unit, "set_point")
        if entry.rate:
            self._require_unit(self._signal(entry.rate, "rate", Role.OUTPUT), f"{self.measurement.unit}/s", "rate")

        self.step = self._amount(self.measurement, "step")
        self.error_limit = self._amount(self.measurement, "error_limit", ERROR_LIMIT_IN_STEPS * self.step)
        if self.error_limit <= self.step:
            raise InputError(f"{self._place('error_limit')}: expected more than the step")
        self.command_swing = self._amount(self.command, "command_swing")
        self.command_noise = self._amount(self.command, "command_noise", NOISE_SHARE_OF_SWING * self.command_swing)
        per_second = replace(self.command, unit=f"{self.command.unit}/s", shown=f"{self.command.field_unit}/s")
        self.command_rate = self._amount(per_second, "command_rate", float("inf"))

        self.gains = self._checked_gains()
        self.orders = rig.settable_values(entry.orders, self._place("orders"))
        """What puts the board in this loop, such as a mode."""
        base = self._point("", "", entry, Point("", None, None, {}, {}))
        self.points = [self._point(key, f"points.{key}.", point, base) for key, point in entry.points.items()] or [base]
        self._saved_as = {term: self._with_twins(gain.set) for term, gain in self.gains.items() if gain.set}

    @property
    def writable(self) -> bool:
        """Whether every gain can be written and read back over the buses."""
        return all(gain.set in self._rig.sent and gain.in_use in self._rig.written for gain in self.gains.values())

    def orders_for(self, gains: dict[str, float]) -> dict[str, float]:
        """The orders that give these gains to the board and its twins."""
        return {order: gains[term] for term, orders in self._saved_as.items() for order in orders}

    def _place(self, key: str) -> str:
        return self._rig.document.place(f"loops.{self.name}.{key}")

    def _signal(self, name: str, key: str, *roles: Role) -> Signal:
        signal = self._rig.table.signals[self._rig.table.slot(name, self._place(key))]
        if signal.role not in roles:
            source = "the vessel" if Role.OUTPUT in roles else "a board"
            raise InputError(f"{self._place(key)}: expected an output of {source}, which {name} is not")
        return signal

    def _require_unit(self, signal: Signal, unit: str, key: str) -> None:
        try:
            conversion(signal.unit, unit)
        except InputError:
            raise InputError(
                f"{self._place(key)}: expected a signal in {unit}, and {signal.name} is in {signal.unit}"
            ) from None

    def _amount(self, signal: Signal, key: str, default: float = 0.0) -> float:
        if (typed := getattr(self.entry, key)) is None:
            return default
        amount = signal.parse(typed, self._place(key), difference=True)
        if not 0 < amount < float("inf"):
            raise InputError(f"{self._place(key)}: expected more than 0, not {typed!r}")
        return amount

    def _checked_gains(self) -> dict[str, Gain]:
        form, gains = self.entry.form, self.entry.gains
        for term, gain in gains.items():
            if term not in TERMS[form]:
                raise unknown(f"gain of the {form} form", term, TERMS[form], self._place("gains"))
            if term in ("kp", "ti") and not gain.low:
                raise InputError(f"{self._place(f'gains.{term}.low')}: expected more than 0")
            if gain.set:
                self._rig.settable_slot(gain.set, self._place(f"gains.{term}.set"))
            if gain.in_use:
                self._signal(gain.in_use, f"gains.{term}.in_use", Role.STATUS)
        if "kp" not in gains:
            raise InputError(f"{self._place('gains.kp')}: this key is required")
        return {term: gains[term] for term in TERMS[form] if term in gains}

    def _point(self, name: str, key: str, entry: PointEntry, base: Point) -> Point:
        rig, speed = self._rig, base.speed
        if entry.start is not None and entry.start not in rig.plant.conditions:
            raise unknown("start", entry.start, rig.plant.conditions, self._place(f"{key}start"))
        if entry.speed is not None:
            speed = Signal("speed", "m/s").parse(entry.speed, self._place(f"{key}speed"))
        orders = rig.settable_values(entry.orders, self._place(f"{key}orders"))
        return Point(name, entry.start or base.start, speed, base.options | entry.options, base.orders | orders)

    def _with_twins(self, order: str) -> list[str]:
        boards, where = self._rig.wiring.boards, self._place("twins")
        ports = [port for board in boards.values() for port in board.inputs if board.own(port) == order]
        orders = [order]
        for twin in self.entry.twins:
            if twin not in boards:
                raise unknown("board", twin, boards, where)
            if not ports or ports[0] not in boards[twin].inputs:
                raise InputError(f"{where}: {twin} has no order like {order}")
            orders.append(boards[twin].own(ports[0]))
        return orders
