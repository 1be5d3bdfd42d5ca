"""Wind load and mean wave drift on a ship. Neither has been checked against measurements."""

import math

from keelrig.plant.compiled import equation
from keelrig.plant.navigation import Navigation, air_velocity
from keelrig.plant.planar import Load, Motion
from keelrig.plant.record import Record, environment
from keelrig.settings import Fraction, NonNegative, Positive, Settings

AIR_DENSITY = 1.224
GRAVITY = 9.81


class Windage(Settings):
    """Blendermann's (1994) wind load. The defaults are his loaded tanker."""

    frontal_area_m2: Positive  # AF
    side_area_m2: Positive  # AL
    side_centre_m: float = 0.0  # sL, ahead of midships
    beam_drag: Positive = 0.70  # CDt
    bow_drag: NonNegative = 0.90  # CDl
    stern_drag: NonNegative = 0.55  # CDl
    cross_force: Fraction = 0.40  # dc


class WaveDrift(Settings):
    """The share of a fully reflecting wall's drift force that the hull feels."""

    bow_reflection: Fraction = 0.1  # cx
    side_reflection: Fraction = 0.3  # cy


class SeaSignals(Record):
    wave_height: float = environment("m", "significant wave height")
    wave_direction: float = environment("rad", "bearing from which the waves come")


@equation
def wind_load(windage: Windage, length: float, s: Navigation, motion: Motion) -> Load:
    """What the wind adds to still air, whose drag is already part of the hull's resistance."""
    ahead, across = air_velocity(s, motion.heading, motion.surge, motion.sway)
    if ahead == motion.surge and across == motion.sway:
        return Load(0.0, 0.0, 0.0)
    windy = air_load(windage, length, ahead, across)
    still = air_load(windage, length, motion.surge, motion.sway)
    return Load(windy.surge - still.surge, windy.sway - still.sway, windy.yaw - still.yaw)


@equation
def air_load(windage: Windage, length: float, ahead: float, across: float) -> Load:
    """The load on a ship that moves through the air at this velocity."""
    angle = -math.atan2(across, ahead)  # g, positive for wind from port
    pressure = AIR_DENSITY * (ahead**2 + across**2) / 2
    drag = windage.bow_drag if abs(angle) <= math.pi / 2 else windage.stern_drag
    end_on, side_on = drag * windage.frontal_area_m2, windage.beam_drag * windage.side_area_m2
    divisor = 1 - windage.cross_force / 2 * (1 - end_on / side_on) * math.sin(2 * angle) ** 2
    sway = pressure * side_on * math.sin(angle) / divisor
    arm = windage.side_centre_m - 0.18 * length * (abs(angle) - math.pi / 2)
    return Load(-pressure * end_on * math.cos(angle) / divisor, sway, sway * arm)


@equation
def wave_drift_load(
    drift: WaveDrift, length: float, beam: float, density: float, s: SeaSignals, motion: Motion
) -> Load:
    per_metre = density * GRAVITY * s.wave_height**2 / 16  # f
    cos, sin = math.cos(s.wave_direction - motion.heading), math.sin(s.wave_direction - motion.heading)
    return Load(
        -drift.bow_reflection * per_metre * beam * cos * abs(cos),
        -drift.side_reflection * per_metre * length * sin * abs(sin),
        0.0,
    )
