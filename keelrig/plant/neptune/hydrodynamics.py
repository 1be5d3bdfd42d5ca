"""The forces of calm water on the moving hull, (17) to (22). The paper's polynomials take angles in degrees."""

import math

from keelrig.plant.compiled import equation
from keelrig.plant.navigation import clamp
from keelrig.plant.rigid_body import NO_LOAD, Wrench
from keelrig.plant.vectors import Vector, dot, plus, scaled
from keelrig.settings import NonNegative, Positive, Settings

WIDEST_FLOW_ANGLE_DEG = 30.0


class Hydrodynamics(Settings):
    scale: Positive = 1.0
    """Multiplies the paper's forces."""
    damping_kg_s: tuple[NonNegative, NonNegative, NonNegative]
    """Surge, sway and vertical. The paper's own damping vanishes at rest, and leaves heave and pitch unstable."""
    damping_n_m_s: tuple[NonNegative, NonNegative, NonNegative]
    """Roll, pitch and yaw."""


@equation
def _flow_angle_deg(angle: float) -> float:
    return clamp(math.degrees(angle), -WIDEST_FLOW_ANGLE_DEG, WIDEST_FLOW_ANGLE_DEG)


@equation
def calm_water(velocity: Vector, rates: Vector, roll: float, pitch: float, share: float) -> Wrench:
    """`share` times the forces at the wetted area of normal displacement."""
    (u, v, w), (p, q, r) = velocity, rates
    speed = math.sqrt(u * u + v * v + w * w)
    if speed == 0:
        return NO_LOAD
    heel, trim, cos, sin = math.degrees(roll), math.degrees(pitch), math.cos(pitch), math.sin(pitch)
    attack, slip = _flow_angle_deg(math.atan2(w, abs(u))), _flow_angle_deg(math.atan2(v, math.hypot(u, w)))
    ahead = u / math.hypot(u, v) if u else 0.0  # reverses drag astern
    drag = 134.29 - 0.48 * speed + 2.789 * trim**2  # CD
    lift = 31.9 + 12.218 * trim + 0.126 * trim**2  # CL

    surge = -ahead * (drag * cos + lift * sin - 3.28 * abs(slip))
    # The paper prints roll for sideslip in the first term, which would capsize the boat from 3 m/s.
    sway = -58.18 * slip - 0.046 * heel * attack - 0.286 * slip * abs(slip) + 0.0029 * slip**3
    heave = drag * sin - lift * cos + 1.547 * abs(slip) + 0.12 * slip**2
    rolling = (8.483 - 0.0134 * abs(heel)) * heel * cos + 3.46 * heel * sin
    rolling += (0.19 + 0.053 * attack - 2.45e-4 * attack * abs(slip)) * slip
    pitching = 452 + 4.22 * trim - 0.0209 * abs(heel) * trim - 0.0008 * speed * trim**2
    yawing = -ahead * ((3.46 * cos - 8.483 * sin) * heel + 1.89 * slip + 0.01 * slip * abs(slip))

    force = plus(Vector(0.0, -3120 * r, -3380 * q), Vector(surge, sway, heave), speed)
    moment = plus(Vector(-160.1 * p, -3300 * q, -10080 * r), Vector(rolling, pitching, yawing), speed)
    return Wrench(scaled(force, share * speed), scaled(moment, share * speed))


@equation
def linear_damping(water: Hydrodynamics, velocity: Vector, rates: Vector, down: Vector) -> Wrench:
    (surge, sway, vertical), (roll, pitch, yaw) = water.damping_kg_s, water.damping_n_m_s
    force = plus(Vector(-surge * velocity.x, -sway * velocity.y, 0.0), down, -vertical * dot(down, velocity))
    return Wrench(force, Vector(-roll * rates.x, -pitch * rates.y, -yaw * rates.z))
