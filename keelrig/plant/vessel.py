"""The base of a user's own vessel: plain Python for the dynamics, and the navigation signals derived from them."""

import math
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, ClassVar

from keelrig.errors import InputError, RigError
from keelrig.plant.base import Particulars, Plant, Start
from keelrig.plant.compiled import kernel
from keelrig.plant.navigation import Navigation, position_rates, update_navigation
from keelrig.settings import Positive, Settings
from keelrig.signals import Signal
from keelrig.units import Conversion, conversion, convertible

NAVIGATION = {signal.name: signal for signal in Navigation.signals()}
MOTION = ("north", "east", "heading", "surge", "sway", "yaw_rate")
"""The navigation signals that a model may write. The rest are derived from them."""
LOADS = ("wind_speed", *(name for name in NAVIGATION if name.startswith("external_")))
"""What has no effect unless the model reads it."""

_SI_UNITS = (
    "1", "m", "m/s", "m/s^2", "rad", "rad/s", "rad/s^2", "s", "Hz", "kg", "kg/s", "N", "N*m",
    "Pa", "W", "V", "A", "K", "m^2", "m^3", "m^3/s", "kg/m^3", "A*s",
)  # fmt: skip


def si_unit(unit: str) -> str:
    """The SI unit of the same quantity. One of an uncommon quantity is left as it is."""
    if unit in _SI_UNITS:
        return unit
    for candidate in _SI_UNITS:
        if convertible(unit, candidate):
            return candidate
    conversion(unit, f"{unit} ")  # refuses what is no unit at all
    return unit


@kernel
def _reckon(s: Navigation, before: Navigation, dt: float, turn: bool, move: bool, length: float, beam: float) -> None:
    """Dead reckoning over one tick, by the trapezoidal rule."""
    turned = dt * (before.yaw_rate + s.yaw_rate) / 2
    if turn:
        s.heading += turned
    if move:
        surge, sway = (before.surge + s.surge) / 2, (before.sway + s.sway) / 2
        northwards, eastwards = position_rates(s, before.heading + turned / 2, surge, sway)
        s.north += dt * northwards
        s.east += dt * eastwards
    update_navigation(s, length, beam)


class VesselParameters(Settings):
    length_m: Positive
    beam_m: Positive
    service_speed_m_s: Positive
    rudder_limit_deg: Positive = 35.0
    scale: Positive = 1.0
    """Full-scale length over this vessel's length."""
    imo: bool = False
    """Whether to judge manoeuvres by the IMO standards."""


class Vessel(Plant):
    """A vessel in plain Python. Every signal is an attribute, in SI.

    Declare your own in the class: `rudder_angle = output("rad", "...")`, and likewise with `actuator`,
    `environment` and `fault`. In `advance`, update them, and `surge`, `sway` and `yaw_rate`.
    """

    Parameters: ClassVar[type[Settings]] = VesselParameters
    _declared: ClassVar[dict[str, Signal]] = {}
    _own_pose: frozenset[str] = frozenset()

    def __init_subclass__(cls) -> None:
        if not issubclass(cls.Parameters, VesselParameters):
            raise InputError(f"{cls.__name__}.Parameters must derive from keelrig.Vessel.Parameters")
        own = {name: replace(value, name=name) for name, value in vars(cls).items() if isinstance(value, Signal)}
        cls._declared = cls._declared | own
        for slot, name in enumerate(NAVIGATION | cls._declared):
            if hasattr(Vessel, name) or name in ("values", "signals", "parameters", "particulars"):
                raise InputError(f"{cls.__name__}: a signal cannot be called {name}")
            setattr(cls, name, _attribute(name, slot))

    def __init__(self, parameters: Any, signals: Iterable[Signal] = ()) -> None:
        super().__init__(parameters)
        p = parameters
        self.particulars = Particulars(
            p.length_m, p.beam_m, p.service_speed_m_s, math.radians(p.rudder_limit_deg), p.scale, p.imo
        )
        own = {signal.name: _checked(signal) for signal in (*self._declared.values(), *signals)}
        values = self.declare((NAVIGATION | own).values())
        self._numbers: Any = values.data
        self._now, self._before = values[: len(NAVIGATION)], values[: len(NAVIGATION)].copy()
        self._records = Navigation.over(self._now), Navigation.over(self._before)
        self._motion = {name: list(NAVIGATION).index(name) for name in MOTION}
        self._unread = {name: list(NAVIGATION).index(name) for name in LOADS}

    def begin(self, start: Start) -> None:
        """Set up any further state. Position, heading and surge are already those of the case's start."""

    @abstractmethod
    def advance(self, dt: float) -> None:
        """Move on by `dt` seconds. Heading and position follow from the velocities, unless this changes them."""

    def reset(self, start: Start) -> None:
        speed = self.start_speed(start)
        for name, value in (("north", start.north), ("east", start.east), ("heading", start.heading), ("surge", speed)):
            self._numbers[self._motion[name]] = value
        self._follow(0.0)
        self.begin(start)
        self._follow(0.0)

    def step(self, dt: float) -> None:
        self._before[:] = self._now
        self.advance(dt)
        self._follow(dt)
        for name, slot in self._unread.items():
            if self._numbers[slot]:
                raise RigError(f"{name} is set, but {type(self).__name__}.advance does not read it")

    def _follow(self, dt: float) -> None:
        def left_alone(name: str) -> bool:
            slot = self._motion[name]
            return name not in self._own_pose and self._numbers[slot] == self._before.data[slot]

        turn, move = dt > 0 and left_alone("heading"), dt > 0 and left_alone("north") and left_alone("east")
        _reckon(*self._records, dt, turn, move, self.particulars.length, self.particulars.beam)


def _attribute(name: str, slot: int) -> property:
    load = name.removeprefix("apparent_")

    def read(vessel: Vessel) -> float:
        return float(vessel._numbers[slot])

    def read_load(vessel: Vessel) -> float:
        vessel._unread.pop(load, None)
        return read(vessel)

    def write(vessel: Vessel, value: float) -> None:
        vessel._numbers[slot] = value

    return property(read_load if load in LOADS else read, write)


def _checked(signal: Signal) -> Signal:
    """A navigation signal may be declared again, to give it the model's range."""
    try:
        shared = NAVIGATION.get(signal.name)
        unit = shared.unit if shared else si_unit(signal.unit)
        if conversion(signal.unit, unit) != Conversion():
            raise InputError(f'signals are in SI. Declare it in {unit!r}, with shown="{signal.unit}" if you like')
    except InputError as error:
        raise InputError(f"signal {signal.name}: {error}") from None
    if shared and shared.role is not signal.role:
        raise InputError(f"signal {signal.name}: every vessel has it as {shared.role}, so it cannot be {signal.role}")
    return replace(shared, valid=signal.valid, span=signal.span or shared.span) if shared else signal
