"""The air in the cushion: in through each duct, out under the hem. Pressures are gauge."""

import math
from typing import Annotated, NamedTuple

from pydantic import Field

from keelrig.plant.compiled import equation
from keelrig.plant.hovercraft.sections import Section
from keelrig.plant.hovercraft.surface import WATER_DENSITY, Relief, SurfaceSignals, elevation
from keelrig.plant.record import Record, output
from keelrig.plant.rigid_body import Wrench
from keelrig.plant.vectors import EarthAxes, Vector, cross, dot, scaled
from keelrig.plant.weather import AIR_DENSITY, GRAVITY
from keelrig.settings import NonNegative, Positive, Settings

SOUND_SPEED = 340.0
LEAST_GAP = 0.005
LAMINAR_PRESSURE = 20.0
"""Below this the leak is linear in pressure, so its slope stays finite."""


class Cushion(Settings):
    height_m: Positive  # H
    hem_angle_deg: Annotated[float, Field(gt=0, le=90)] = 45.0  # theta
    discharge: Annotated[float, Field(gt=0, le=1)] = 0.537  # mu0
    water_exponent: Annotated[NonNegative, Field(le=0.9)] = 0.413
    duct_area_m2: Positive = 1.0  # Ad
    duct_length_m: Positive = 10.0  # Ld

    @property
    def hem_spread(self) -> float:
        """Width of the hem's footprint for each metre that it is pressed up."""
        return 1 / math.tan(math.radians(self.hem_angle_deg))


class SectionSignals(Record):
    pressure: float = output("Pa", "in this section of the cushion")
    air_flow: float = output("kg/s", "from its fan", shown="kg/s")
    clearance: float = output("m", "of the hem's plane, above the mean surface under the section")


class Hem(NamedTuple):
    """Sums over one section's elements."""

    opening: float  # sum(t l)
    outwards: Wrench  # sum(t l n), and its moment
    pressed: float  # sum(-h l) where h < 0
    pressed_moment: Vector  # its first moment about the origin
    lowest: float  # min(h, 0)


@equation
def survey_hem(
    section: Section, relief: Relief, s: SurfaceSignals, position: Vector, axes: EarthAxes, hem_depth: float
) -> Hem:
    opening = ahead = across = turning = pressed = pressed_x = pressed_y = lowest = 0.0
    flat = not (relief.rough or relief.obstacle_height)
    for element in range(section.elements):
        point = Vector(section.hem_x[element], section.hem_y[element], hem_depth)
        height = -position.z - dot(axes.down, point)
        if not flat:
            height -= elevation(relief, s, position.x + dot(axes.north, point), position.y + dot(axes.east, point))
        area = height * section.hem_length[element]
        if area > 0:
            out_x, out_y = area * section.normal_x[element], area * section.normal_y[element]
            opening, ahead, across = opening + area, ahead + out_x, across + out_y
            turning += point.x * out_y - point.y * out_x
        else:
            pressed, pressed_x, pressed_y = pressed - area, pressed_x - area * point.x, pressed_y - area * point.y
            lowest = min(lowest, height)
    outwards = Wrench(Vector(ahead, across, 0.0), Vector(-hem_depth * across, hem_depth * ahead, turning))
    return Hem(opening, outwards, pressed, Vector(pressed_x, pressed_y, pressed * hem_depth), lowest)


@equation
def discharge(cushion: Cushion, gap: float, pressure: float, on_water: float) -> float:
    """mu0 E. Over water the cushion digs a hollow, whose edge throttles the leak."""
    if not on_water:
        return cushion.discharge
    hollow = max(pressure, 0.0) / (WATER_DENSITY * GRAVITY)
    return cushion.discharge * math.pow(1 + hollow / max(gap, LEAST_GAP), -cushion.water_exponent)


@equation
def leak_speed_per_pascal(coefficient: float, pressure: float) -> float:
    """Q / (t l P), from Q = mu0 E t l sqrt(2 P / rho)."""
    return coefficient * math.sqrt(2 / AIR_DENSITY / math.sqrt(pressure**2 + LAMINAR_PRESSURE**2))


@equation
def drive_duct(cushion: Cushion, air: SectionSignals, fan_pressure: float, fan_slope: float, dt: float) -> None:
    """dG/dt = (Ad / Ld) (p_fan - P), implicit in the fan's slope dp/dG."""
    mobility = dt * cushion.duct_area_m2 / cushion.duct_length_m
    air.air_flow += mobility * (fan_pressure - air.pressure) / (1 - mobility * min(fan_slope, 0.0))


@equation
def fill_section(
    cushion: Cushion, air: SectionSignals, area: float, clearance: float, conductance: float, dt: float
) -> None:
    """dP/dt = (c^2 / V) (G - rho Q - rho dV/dt), implicit in the leak Q = conductance * P."""
    stiffness = SOUND_SPEED**2 / (area * max(cushion.height_m + clearance, 0.2 * cushion.height_m))
    gained = air.air_flow * dt - AIR_DENSITY * area * (clearance - air.clearance)
    air.pressure = (air.pressure + stiffness * gained) / (1 + stiffness * AIR_DENSITY * conductance * dt)
    air.clearance = clearance


@equation
def jet_reaction(hem: Hem, leak_speed: float) -> Wrench:
    """-rho Q^2 / (t l) n at each element."""
    thrust = -AIR_DENSITY * max(leak_speed, 0.0) ** 2
    return Wrench(scaled(hem.outwards.force, thrust), scaled(hem.outwards.moment, thrust))


@equation
def hem_support(cushion: Cushion, hem: Hem, pressure: float, down: Vector) -> Wrench:
    """Where the hem is pressed up, the cushion acts on its footprint too."""
    push = scaled(down, -max(pressure, 0.0) * cushion.hem_spread)
    return Wrench(scaled(push, hem.pressed), cross(hem.pressed_moment, push))
