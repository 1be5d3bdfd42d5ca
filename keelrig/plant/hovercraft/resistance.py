"""The five resistances. Each signal is the component that acts astern."""

import math

import numpy as np

from keelrig.plant.compiled import equation
from keelrig.plant.hovercraft.cushion import LEAST_GAP
from keelrig.plant.hovercraft.hull import Hull
from keelrig.plant.hovercraft.surface import WATER_DENSITY
from keelrig.plant.record import Record, output
from keelrig.plant.vectors import Vector, dot
from keelrig.plant.weather import AIR_DENSITY, GRAVITY

# k(Fr) by linear deep-water theory (Doctors and Sharma, 1972) for a cushion of B/L = 0.43 with smooth edges.
# The humps below Fr 0.45 are flattened, since waves that steep break.
_FROUDE = (0.2, 0.25, 0.3, 0.35, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.8, 0.9, 1.0, 1.1, 1.25, 1.5, 2.0)
_WAVE_FACTOR = (0, 0.1, 0.3, 0.5, 0.5, 1.12, 1.64, 1.91, 1.99, 1.96, 1.78, 1.57, 1.38, 1.22, 1.02, 0.78, 0.49)
FROUDE_STEP = 0.05
_EVEN_WAVE_FACTOR = np.interp(np.arange(41) * FROUDE_STEP, _FROUDE, _WAVE_FACTOR)


class ResistanceSignals(Record):
    momentum_resistance: float = output("N", "of the air that the fans take on board", shown="kN")
    profile_resistance: float = output("N", "air drag of the hull", shown="kN")
    jet_resistance: float = output("N", "reaction of the air that leaves under the hem", shown="kN")
    wave_resistance: float = output("N", "of the waves that the cushion makes", shown="kN")
    residual_resistance: float = output("N", "spray, and the wetted hem", shown="kN")
    total_resistance: float = output("N", "the sum of the five", shown="kN")
    froude_number: float = output("1", "on the cushion's length; 0 over ground", valid=(0.0, _FROUDE[-1]))


@equation
def bracket(position: float, points: int) -> tuple[int, float]:
    """The interval of an evenly spaced table that holds `position`, and how far along it. The ends are held."""
    position = min(position, points - 1.0) if position > 0 else 0.0
    index = min(int(position), points - 2)
    return index, position - index


@equation
def profile_drag(hull: Hull, through_air: Vector) -> Vector:
    pressure_per_speed = -AIR_DENSITY * math.sqrt(dot(through_air, through_air)) / 2
    return Vector(
        pressure_per_speed * hull.frontal_drag * hull.frontal_area_m2 * through_air.x,
        pressure_per_speed * hull.side_drag * hull.side_area_m2 * through_air.y,
        0.0,
    )


@equation
def wave_drag(hull: Hull, froude: float, pressure: float) -> float:
    """Rw = k(Fr) P / (rho_w g L) M g"""
    index, along = bracket(froude / FROUDE_STEP, len(_EVEN_WAVE_FACTOR))
    factor: float = _EVEN_WAVE_FACTOR[index] * (1 - along) + _EVEN_WAVE_FACTOR[index + 1] * along
    return factor * pressure / (WATER_DENSITY * GRAVITY * hull.length_m) * hull.weight


@equation
def residual_drag(hull: Hull, area: float, speed: float, gap: float, pressure: float, wave: float) -> float:
    """Rr = cF L sqrt(S) (t / L)^-0.34 rho_w v^2 / 2 + (5.09 (P / L)^-0.259 - 1) Rw, with P / L in Pa/m."""
    length = hull.length_m
    wetting = hull.residual_friction * length * math.sqrt(area) * math.pow(max(gap, LEAST_GAP) / length, -0.34)
    return wetting * WATER_DENSITY * speed**2 / 2 + (5.09 * math.pow(pressure / length, -0.259) - 1) * wave
