"""Hull and rudder forces, valid ahead, astern and at rest. Symbols follow Shumylo's paper."""

import math

from keelrig.plant.compiled import equation
from keelrig.plant.planar import Load, Motion
from keelrig.settings import Fraction, NonNegative, Positive, Settings

# Yaw damping stays quadratic at rest, as if the water met the hull this far from midships.
SPIN_ARM = 0.4


class Hull(Settings):
    length_m: Positive  # L
    beam_m: Positive
    mass_kg: Positive  # m
    yaw_inertia_kg_m2: Positive  # Jz
    added_surge: NonNegative  # k11
    added_sway: NonNegative  # k22
    added_yaw: NonNegative  # k66
    lateral_area_m2: Positive  # F_D
    resistance_kn: Positive  # R0, at the service speed
    cyb: NonNegative
    c2: NonNegative
    c3: float
    m1: float
    m3: float
    m4: float
    cmw: NonNegative
    water_density_kg_m3: Positive = 1025.0


class Rudder(Settings):
    """One equivalent blade, without stall."""

    area_m2: Positive  # A_R
    lift_slope: Positive  # a_R, per radian
    position: float  # x_R / L
    race_share: Fraction = 0.5
    straightening: Fraction = 0.5
    drag_deduction: Fraction = 0.3
    hull_share: NonNegative = 0.3


@equation
def hull_load(hull: Hull, service_speed: float, motion: Motion) -> Load:
    """The moment is the whole drift moment, Munk's included."""
    speed_squared = motion.surge**2 + motion.sway**2
    drift = math.atan2(-motion.sway, motion.surge)
    s1, s2 = math.sin(drift), math.sin(2 * drift)
    k = hull.water_density_kg_m3 * hull.lateral_area_m2 / 2
    side = hull.cyb * s1 * (1 - s1**2) + hull.c2 * s1 * abs(s1) + hull.c3 * math.copysign(s2**4, s1)
    moment = hull.m1 * s2 + hull.m3 * s2**3 + hull.m4 * s2**3 * abs(s2)
    spin = hull.length_m * motion.yaw_rate
    damping = hull.cmw * spin * math.sqrt(speed_squared + (SPIN_ARM * spin) ** 2)
    return Load(
        -resistance(hull, service_speed, motion.surge),
        k * speed_squared * side,
        k * hull.length_m * (speed_squared * moment - damping),
    )


@equation
def resistance(hull: Hull, service_speed: float, surge: float) -> float:
    return 1e3 * hull.resistance_kn * surge * abs(surge) / service_speed**2


@equation
def rudder_load(hull: Hull, rudder: Rudder, motion: Motion, inflow: float, disc_pressure: float, angle: float) -> Load:
    """`inflow` is the propellers' speed of advance, and `disc_pressure` their mean thrust over a disc's area."""
    arm = rudder.position * hull.length_m
    race = inflow * abs(inflow) + rudder.race_share * 2 * disc_pressure / hull.water_density_kg_m3  # z
    along = math.copysign(math.sqrt(abs(race)), race)  # u_R
    across = rudder.straightening * (motion.sway + arm * motion.yaw_rate)  # v_R
    blade = hull.water_density_kg_m3 * rudder.area_m2 * rudder.lift_slope / 2
    normal = blade * math.hypot(along, across) * (along * math.sin(angle) + across * math.cos(angle))  # F_N
    sway = -(1 + rudder.hull_share) * normal * math.cos(angle)
    return Load(-(1 - rudder.drag_deduction) * normal * math.sin(angle), sway, arm * sway)


@equation
def accelerate(hull: Hull, motion: Motion, load: Load) -> tuple[float, float, float]:
    surge_mass, sway_mass = hull.mass_kg * (1 + hull.added_surge), hull.mass_kg * (1 + hull.added_sway)
    return (
        (load.surge + sway_mass * motion.sway * motion.yaw_rate) / surge_mass,
        (load.sway - surge_mass * motion.surge * motion.yaw_rate) / sway_mass,
        load.yaw / (hull.yaw_inertia_kg_m2 * (1 + hull.added_yaw)),
    )
