"""A hovercraft as the loop sees it: the ways that it can start."""

import inspect
import math
from abc import abstractmethod
from collections.abc import Callable
from operator import itemgetter
from typing import Any

from keelrig.errors import InputError
from keelrig.plant.base import Particulars, Plant, Start
from keelrig.plant.compiled import as_record
from keelrig.plant.hovercraft import cushion as air
from keelrig.plant.hovercraft.craft import Craft, CraftSignals
from keelrig.plant.hovercraft.hull import pad_stiffness
from keelrig.plant.hovercraft.surface import Shape, Surface
from keelrig.plant.navigation import place
from keelrig.plant.weather import AIR_DENSITY


def too_heavy(craft: Craft, highest_pressure: float) -> InputError:
    mass, needed = craft.hull.mass_kg, craft.weight_pressure
    return InputError(
        f"the craft cannot hover: it is too heavy for its fans. hull.mass_kg = {mass:g} needs {needed / 1000:.3g} kPa "
        f"under {craft.area:.4g} m2. The fans give at most {highest_pressure / 1000:.3g} kPa, "
        f"which lifts {mass * highest_pressure / needed:.0f} kg"
    )


def solve(excess: Callable[[float], float], low: float, high: float) -> float:
    """Where a rising function crosses zero; the nearer end if it does not."""
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (low, middle) if excess(middle) > 0 else (middle, high)
    return low


class CushionCraft(Plant):
    """Starts "under-way" in trimmed cruise, hovering at "rest", or "landed" with its fans stopped."""

    conditions = ("under-way", "rest", "landed")

    def __init__(self, parameters: Craft, signals: type[CraftSignals], step: Callable[..., None]) -> None:
        super().__init__(parameters)
        hull, speed = parameters.hull, parameters.service_speed_m_s
        self.particulars = Particulars(hull.length_m, hull.beam_m, speed, parameters.steering_gear.limit)
        values = self.declare(signals.signals(), speed={"span": (0.0, speed)})
        names = [signal.name for signal in self.signals]
        self._shape_signals = itemgetter(*map(names.index, Shape._fields))
        self._numbers = values.data
        self._step = step
        self._craft: Any = as_record(parameters)
        self._signals: Any = signals.over(values)

    def reset(self, start: Start) -> None:
        s = self._signals
        self._surface = Surface(self._shape())
        place(s, start)
        if start.condition == "landed":
            self._land()
        else:
            self._hover()
        if start.condition == "under-way":
            s.surge = self.particulars.service_speed if start.speed is None else start.speed
            self.step(0.0)
            self._cruise(s.total_resistance + self.parameters.hull.weight * self._climb())
        self.step(0.0)

    def step(self, dt: float) -> None:
        fade_rate = self._surface.fade_rate(self._shape(), self._signals)
        self._step(self._craft, self._surface.relief, self._signals, fade_rate, dt)

    @abstractmethod
    def _land(self) -> None: ...

    @abstractmethod
    def _hover(self) -> None: ...

    @abstractmethod
    def _cruise(self, thrust: float) -> None:
        """Set the propulsors and `throttle` to give this thrust at the present speed."""

    def _shape(self) -> Shape:
        return Shape._make(self._shape_signals(self._numbers))

    def _climb(self) -> float:
        s = self._signals
        return math.sin(s.slope) * math.cos(s.slope_direction - s.heading)

    def _set_clearance(self, clearance: float) -> None:
        s = self._signals
        s.gap, s.down = max(clearance, 0.0), -clearance - self.parameters.hull.centre_of_gravity_height_m
        s.sections["clearance"] = clearance

    def _rest_on_pads(self) -> None:
        craft, on_water = self.parameters, self._signals.on_water
        stiffness = sum(inspect.unwrap(pad_stiffness)(craft.hull, part.area, on_water) for part in craft.sections)
        self._set_clearance(-craft.hull.pad_height_m - craft.hull.weight / stiffness)

    def _inflate(self, pressure: float, flow: float) -> None:
        """Hover level, with this flow in m3/s shared by the length of hem."""
        craft, s = self.parameters, self._signals
        self._set_clearance(self.hover_gap(pressure, flow, s.on_water))
        s.cushion_pressure = s.sections["pressure"] = pressure
        s.sections["air_flow"] = [AIR_DENSITY * flow * part.perimeter / craft.perimeter for part in craft.sections]

    def hover_gap(self, pressure: float, flow: float, on_water: float) -> float:
        """The gap through which just this flow leaks."""
        cushion, perimeter = self.parameters.cushion, self.parameters.perimeter
        discharge, leak = inspect.unwrap(air.discharge), inspect.unwrap(air.leak_speed_per_pascal)

        def excess(gap: float) -> float:
            speed = pressure * leak(discharge(cushion, gap, pressure, on_water), pressure)
            return float(speed * gap * perimeter - flow)

        return solve(excess, 0.0, 10.0)
