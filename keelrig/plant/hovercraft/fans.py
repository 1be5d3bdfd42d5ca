"""The four lift fans of a skirted craft, each on its own engine.

Speed n, flow q, pressure and torque are shares of their rated values. The map gives pressure and torque over
n^2 + q^2 against atan2(q, n), a form that also covers a stopped fan and reversed flow.
"""

import math
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from keelrig.plant.compiled import equation
from keelrig.plant.hovercraft.axial_fan import AxialFan, pressure_and_torque
from keelrig.plant.hovercraft.engine import FUEL_HEAT, Efficiency
from keelrig.plant.hovercraft.resistance import bracket
from keelrig.plant.weather import AIR_DENSITY
from keelrig.settings import Positive, Settings
from keelrig.signals import Floats

FANS = 4
SHUT_OFF, DROOP = 1.6, 0.6
"""The generic fan: p = 1.6 n^2 - 0.6 q |q|, with a torque of n^2."""
IDLE = 0.2
ANGLES = np.linspace(-math.pi / 2, math.pi / 2, 361)
HEAD, TORQUE = 0, 1


class WorkingPoint(NamedTuple):
    speed: float  # n
    flow: float  # q


class Fans(Settings):
    rated_pressure_pa: Positive  # pd
    rated_fuel_kg_h: Positive  # fd
    """Of all four together."""
    most_fuel: Annotated[float, Field(ge=1, le=5)] = 1.8
    """As a multiple of the rated fuel."""
    efficiency: Efficiency = 0.1656
    """From fuel to cushion air, at the rated point."""
    time_constant_s: Annotated[float, Field(ge=0.05)] = 3.0  # Tf
    geometry: AxialFan | None = None
    """Takes the place of the generic fan. The rated pressure and the efficiency then only scale the map."""

    @property
    def rated_fuel(self) -> float:
        return self.rated_fuel_kg_h / 3600

    @property
    def rated_flow(self) -> float:
        """Qd, of one fan."""
        return self.efficiency * FUEL_HEAT * self.rated_fuel / (FANS * self.rated_pressure_pa)

    @cached_property
    def map(self) -> Floats:
        speed, flow = np.cos(ANGLES), np.sin(ANGLES)
        if (fan := self.geometry) is None:
            return np.array([SHUT_OFF * speed**2 - DROOP * flow * np.abs(flow), speed**2])
        pressure, torque = pressure_and_torque(fan, speed * fan.rated_speed, flow * self.rated_flow)
        rated_torque = fan.engine_efficiency * FUEL_HEAT * self.rated_fuel / (FANS * fan.rated_speed)
        return np.array([pressure / self.rated_pressure_pa, torque / rated_torque])

    def steady_curve(self, fuel: float) -> tuple[Floats, Floats, Floats]:
        """Speed, flow and pressure in Pa on this share of the rated fuel, from shut-off to free delivery."""
        head, torque = self.map
        delivers = (ANGLES >= 0) & (np.cos(ANGLES) * torque > 1e-9)
        angles = ANGLES[delivers]
        size = np.cbrt(fuel / (np.cos(angles) * torque[delivers]))  # power = n * torque
        pressure = self.rated_pressure_pa * size**2 * head[delivers]
        end = int(np.argmax(pressure < 0)) + 1 if pressure.min() < 0 else len(pressure)
        return (size * np.cos(angles))[:end], (size * np.sin(angles))[:end], pressure[:end]

    def working_point(self, fuel: float, pressure: float) -> WorkingPoint | None:
        """On the falling part of the curve. None if the fans cannot reach this pressure."""
        speeds, flows, pressures = self.steady_curve(fuel)
        if pressure >= pressures.max():
            return None
        falling = slice(int(pressures.argmax()), None)
        return WorkingPoint(*(float(np.interp(-pressure, -pressures[falling], x[falling])) for x in (speeds, flows)))


@equation
def fan_output(fans: Fans, speed: float, air_flow: float) -> tuple[float, float, float]:
    """Pressure in Pa, its slope against the mass flow, and the share of rated torque."""
    rated_air_flow, step = AIR_DENSITY * fans.rated_flow, ANGLES[1] - ANGLES[0]
    flow = air_flow / rated_air_flow
    index, along = bracket((math.atan2(flow, speed) - ANGLES[0]) / step, len(ANGLES))
    rise = fans.map[HEAD, index + 1] - fans.map[HEAD, index]
    head = fans.map[HEAD, index] + along * rise
    torque = fans.map[TORQUE, index] * (1 - along) + fans.map[TORQUE, index + 1] * along
    size = speed**2 + flow**2
    slope = (2 * flow * head + speed * rise / step) / rated_air_flow
    return fans.rated_pressure_pa * size * head, fans.rated_pressure_pa * slope, size * torque


@equation
def spin_fan(fans: Fans, speed: float, fuel: float, torque: float, dt: float) -> float:
    """Tf dn/dt = (f / fd) / n - torque"""
    return max(speed + dt * (fuel / max(speed, IDLE) - torque) / fans.time_constant_s, 0.0)
