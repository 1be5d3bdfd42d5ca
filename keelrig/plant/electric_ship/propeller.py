"""A fixed-pitch propeller in four quadrants: the Wageningen B4-70 series (van Lammeren et al., 1969)."""

import math

import numpy as np

from keelrig.plant.compiled import equation
from keelrig.settings import Fraction, NonNegative, Positive, Settings

# fmt: off
_THRUST_COS = (25350, 178200, 14674, 28054, -16328, -53041, 606, 36823, -2543, -17680, 2733,
               21436, -2478, 1232, 5098, 7808, -3782, 3535, 5301, 2194, -2831)
_THRUST_SIN = (0, -747770, -13822, 100770, -11318, 47186, 10666, -9024, -7845, 23941, 8079,
               -149, -3193, 9262, 1553, -6568, -617, 5103, -603, -8224, -638)
_TORQUE_COS = (2465, 26718, 1606, 6582, -2250, -7806, 241, 6148, -1607, -3329, 1231,
               3112, -1256, 1395, 884, 50, -800, 1335, 1193, -136, -708)
_TORQUE_SIN = (0, -110810, 159, 16455, -2060, 8534, 879, -3133, -967, 4319, 1245,
               96, -800, 1507, 246, -1692, 516, 1150, -480, -1457, 233)
# fmt: on
HARMONICS = 1e-6 * np.array([_THRUST_COS, _THRUST_SIN, _TORQUE_COS, _TORQUE_SIN]).T.copy()


class Propeller(Settings):
    diameter_m: Positive  # D
    pitch_factor: Positive
    """kp: stands in for a pitch other than the series' 1.0. It scales speed and torque, so power is conserved."""
    wake: Fraction  # w
    thrust_deduction: float  # t
    offset_m: NonNegative  # y_P, from the centreline

    @property
    def disc_area(self) -> float:
        return math.pi * self.diameter_m**2 / 4


@equation
def thrust_and_torque(propeller: Propeller, density: float, inflow: float, shaft_speed: float) -> tuple[float, float]:
    blade_speed = 0.7 * propeller.pitch_factor * shaft_speed * propeller.diameter_m / 2  # c
    flow = math.hypot(inflow, blade_speed)
    if flow == 0:
        return 0.0, 0.0
    advance = complex(blade_speed / flow, inflow / flow)  # exp(j beta)
    harmonic, thrust, torque = 1 + 0j, 0.0, 0.0
    for thrust_cos, thrust_sin, torque_cos, torque_sin in HARMONICS:
        thrust += thrust_cos * harmonic.real + thrust_sin * harmonic.imag
        torque += torque_cos * harmonic.real + torque_sin * harmonic.imag
        harmonic *= advance
    force = density * flow**2 * propeller.disc_area / 2  # q
    return force * thrust, force * propeller.pitch_factor * propeller.diameter_m * torque
