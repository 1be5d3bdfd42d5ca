"""Nomoto's steering equation, shared by the vessel that runs it and the fit that finds it. Both compile it.

    T1 T2 r'' + (T1 + T2) r' + r + a r^3 = K (delta + offset + T3 delta')

A course-unstable ship has K, T1 and a below zero. T2 = T3 = 0 is the first-order model.
"""

import math
from typing import NamedTuple


class Steering(NamedTuple):
    """The equation over T1, which stays finite as a ship passes from stable to unstable."""

    power: float  # K / T1
    stability: float  # 1 / T1
    cubic: float  # a / T1
    lag: float  # T2
    lead: float  # T3
    offset: float


def advance_yaw(ship: Steering, rate: float, momentum: float, rudder: float, dt: float) -> tuple[float, float]:
    """One step of r, and of q = T2 r' + (1 + T2 / T1) r - K T3 delta / T1, whose rate of change needs no delta'."""
    helm, damping = ship.power * (rudder + ship.offset), 1 + ship.lag * ship.stability
    rising = helm - ship.stability * rate - ship.cubic * rate**3
    momentum += dt / 2 * rising
    # r follows a ramp through this mid-step value, a lag behind. That is solved exactly, so T2 may be zero.
    middle, slope, lag = (momentum + ship.power * ship.lead * rudder) / damping, rising / damping, ship.lag / damping
    remaining = math.exp(-dt / lag) if lag > 0 else 0.0
    rate = middle + slope * (dt / 2 - lag) + (rate - middle + slope * (dt / 2 + lag)) * remaining
    return rate, momentum + dt / 2 * (helm - ship.stability * rate - ship.cubic * rate**3)
