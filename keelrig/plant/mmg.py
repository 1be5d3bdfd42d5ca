"""Hull, propeller and rudder forces of the MMG standard method (Yasukawa and Yoshimura, 2015).

Valid for ahead speed and ahead revolutions in deep water. Coefficients are dimensionless.
"""

import math
from typing import NamedTuple

from keelrig.plant.compiled import equation
from keelrig.plant.planar import Load, Motion
from keelrig.settings import Fraction, NonNegative, Positive, Settings


class Hull(Settings):
    length_m: Positive  # L
    beam_m: Positive  # B
    draught_m: Positive  # d
    volume_m3: Positive
    centre_of_gravity_m: float  # xG, ahead of midships
    water_density_kg_m3: Positive = 1025.0
    gyration: Positive = 0.25  # yaw radius over L
    added_surge: NonNegative  # mx'
    added_sway: NonNegative  # my'
    added_yaw: NonNegative  # Jz'
    r0: Positive
    xvv: float
    xvr: float
    xrr: float
    xvvvv: float
    yv: float
    yr: float
    yvvv: float
    yvvr: float
    yvrr: float
    yrrr: float
    nv: float
    nr: float
    nvvv: float
    nvvr: float
    nvrr: float
    nrrr: float

    @property
    def mass(self) -> float:
        return self.water_density_kg_m3 * self.volume_m3

    @property
    def force_scale(self) -> float:
        """rho L d / 2"""
        return self.water_density_kg_m3 * self.length_m * self.draught_m / 2

    @property
    def surge_mass(self) -> float:
        return self.mass + self.added_surge * self.force_scale * self.length_m

    @property
    def sway_mass(self) -> float:
        return self.mass + self.added_sway * self.force_scale * self.length_m

    @property
    def yaw_inertia(self) -> float:
        """About midships, added inertia included."""
        own = self.mass * ((self.gyration * self.length_m) ** 2 + self.centre_of_gravity_m**2)
        return own + self.added_yaw * self.force_scale * self.length_m**3


class Propeller(Settings):
    diameter_m: Positive  # Dp
    thrust_deduction: Fraction  # tP
    wake: Fraction  # wP0
    position: float  # xP'
    k0: Positive
    k1: float
    k2: float
    wake_change_rate: float  # C1
    wake_change_positive: float  # C2 for betaP > 0
    wake_change_negative: float  # C2 for betaP < 0


class Rudder(Settings):
    height_m: Positive  # HR
    area_m2: Positive  # AR
    lift_slope: Positive  # f alpha
    drag_deduction: Fraction  # tR
    hull_share: float  # aH
    hull_share_position: float  # xH'
    position: float  # xR'
    inflow_position: float  # lR'
    wake_ratio: Positive  # epsilon
    race_factor: Fraction  # kappa
    straightening_positive: float  # gammaR for betaR > 0
    straightening_negative: float  # gammaR for betaR < 0


class Flow(NamedTuple):
    speed: float  # U
    drift: float  # beta
    sway: float  # v'
    yaw_rate: float  # r'


@equation
def flow_past(hull: Hull, motion: Motion) -> Flow:
    speed = math.hypot(motion.surge, motion.sway)
    drift = math.atan2(-motion.sway, motion.surge)
    return Flow(speed, drift, motion.sway / speed, motion.yaw_rate * hull.length_m / speed)


@equation
def hull_load(h: Hull, flow: Flow) -> Load:
    q, v, r = h.force_scale * flow.speed**2, flow.sway, flow.yaw_rate
    x = -h.r0 + h.xvv * v**2 + h.xvr * v * r + h.xrr * r**2 + h.xvvvv * v**4
    y = h.yv * v + h.yr * r + h.yvvv * v**3 + h.yvvr * v**2 * r + h.yvrr * v * r**2 + h.yrrr * r**3
    n = h.nv * v + h.nr * r + h.nvvv * v**3 + h.nvvr * v**2 * r + h.nvrr * v * r**2 + h.nrrr * r**3
    return Load(q * x, q * y, q * h.length_m * n)


@equation
def propeller_inflow(propeller: Propeller, flow: Flow, surge: float) -> float:
    """uP"""
    drift = flow.drift - propeller.position * flow.yaw_rate  # betaP
    change = propeller.wake_change_positive if drift > 0 else propeller.wake_change_negative
    growth = 1 - math.exp(-propeller.wake_change_rate * abs(drift))
    return surge * (1 - propeller.wake) * (1 + growth * (change - 1))


@equation
def propeller_loading(propeller: Propeller, inflow: float, revolutions: float) -> float:
    """KT (n Dp)^2, which is thrust over rho Dp^2."""
    tip = revolutions * propeller.diameter_m
    return propeller.k0 * tip**2 + propeller.k1 * tip * inflow + propeller.k2 * inflow**2


@equation
def propeller_load(hull: Hull, propeller: Propeller, loading: float) -> Load:
    thrust = hull.water_density_kg_m3 * propeller.diameter_m**2 * loading
    return Load((1 - propeller.thrust_deduction) * thrust, 0.0, 0.0)


@equation
def rudder_inflow(rudder: Rudder, propeller: Propeller, inflow: float, loading: float) -> float:
    """uR"""
    in_race = propeller.diameter_m / rudder.height_m  # eta
    race = inflow + rudder.race_factor * (math.sqrt(max(inflow**2 + 8 * loading / math.pi, 0.0)) - inflow)
    return rudder.wake_ratio * math.sqrt(in_race * race**2 + (1 - in_race) * inflow**2)


@equation
def rudder_load(hull: Hull, rudder: Rudder, flow: Flow, inflow: float, angle: float) -> Load:
    drift = flow.drift - rudder.inflow_position * flow.yaw_rate  # betaR
    straightening = rudder.straightening_positive if drift > 0 else rudder.straightening_negative
    across = flow.speed * straightening * drift  # vR
    pressure = hull.water_density_kg_m3 * (inflow**2 + across**2) / 2
    normal = pressure * rudder.area_m2 * rudder.lift_slope * math.sin(angle - math.atan2(across, inflow))
    arm = (rudder.position + rudder.hull_share * rudder.hull_share_position) * hull.length_m
    return Load(
        -(1 - rudder.drag_deduction) * normal * math.sin(angle),
        -(1 + rudder.hull_share) * normal * math.cos(angle),
        -arm * normal * math.cos(angle),
    )


@equation
def accelerate(hull: Hull, motion: Motion, load: Load) -> tuple[float, float, float]:
    """The equations of motion about midships, solved for du/dt, dv/dt and dr/dt."""
    u, v, r = motion.surge, motion.sway, motion.yaw_rate
    coupling = hull.centre_of_gravity_m * hull.mass
    sway = load.sway - hull.surge_mass * u * r
    yaw = load.yaw - coupling * u * r
    determinant = hull.sway_mass * hull.yaw_inertia - coupling**2
    return (
        (load.surge + hull.sway_mass * v * r + coupling * r**2) / hull.surge_mass,
        (hull.yaw_inertia * sway - coupling * yaw) / determinant,
        (hull.sway_mass * yaw - coupling * sway) / determinant,
    )


def self_propulsion(hull: Hull, propeller: Propeller, speed: float) -> float:
    """The revolutions per second that hold `speed` in straight running."""
    resistance = hull.force_scale * speed**2 * hull.r0
    loading = resistance / ((1 - propeller.thrust_deduction) * hull.water_density_kg_m3 * propeller.diameter_m**2)
    inflow = speed * (1 - propeller.wake)
    linear, constant = propeller.k1 * inflow, propeller.k2 * inflow**2 - loading
    tip = (-linear + math.sqrt(linear**2 - 4 * propeller.k0 * constant)) / (2 * propeller.k0)
    return tip / propeller.diameter_m
