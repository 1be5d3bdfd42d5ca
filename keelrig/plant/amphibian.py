"""An amphibious vehicle afloat. It has two waterjets, and steers by closing the flap of one."""

import math

from keelrig.plant.base import Particulars, Plant, Start
from keelrig.plant.compiled import as_record, equation, kernel
from keelrig.plant.navigation import Navigation, clamp, place, update_navigation
from keelrig.plant.planar import Load, Motion, add, external_load, runge_kutta
from keelrig.plant.record import actuator, fault, output
from keelrig.plant.throttle import ThrottleSignals, move_throttle
from keelrig.plant.weather import GRAVITY, SeaSignals, WaveDrift, Windage, wave_drift_load, wind_load
from keelrig.settings import Fraction, NonNegative, Positive, Settings

FULL_HELM = math.radians(35)
"""The rudder angle that stands for one closed flap, so that boards and trials steer the vehicle as they do a ship."""
STRIPS = 10


class Hull(Settings):
    length_m: Positive  # L
    beam_m: Positive
    draught_m: Positive  # d
    mass_kg: Positive  # dry; the next three include added mass
    surge_mass_kg: Positive
    sway_mass_kg: Positive
    yaw_inertia_kg_m2: Positive
    water_density_kg_m3: Positive = 1000.0
    resistance_kg_m: Positive  # Ku
    lift_slope: NonNegative  # Cy
    cross_flow_drag: NonNegative  # Cd
    lateral_factor: Positive  # kH


class Jets(Settings):
    spacing_m: Positive  # b
    nozzle_area_m2: Positive  # Aj
    jet_speed_m_s: Positive  # Vj0, at full throttle
    reverse_share: Fraction = 0.0  # kr
    """The share of a closed jet's thrust that a reverse duct turns astern."""
    lag_s: Positive = 1.0
    flap_lag_s: Positive = 0.1
    flap_stroke_s: Positive = 1.0


class VehicleParameters(Settings):
    service_speed_m_s: Positive
    highest_froude: Positive = 0.45
    """Beyond it the bow wave, which the model lacks, governs resistance and trim."""
    substep_s: Positive = 0.02
    hull: Hull
    jets: Jets
    windage: Windage
    wave_drift: WaveDrift = WaveDrift()

    @property
    def top_speed(self) -> float:
        """The root of Ku u^2 = 2 rho Aj Vj0 (Vj0 - u)."""
        ratio = self.hull.water_density_kg_m3 * self.jets.nozzle_area_m2 / self.hull.resistance_kg_m
        return self.jets.jet_speed_m_s * (math.sqrt(ratio**2 + 2 * ratio) - ratio)


class VehicleSignals(SeaSignals, ThrottleSignals, Navigation):
    rudder_angle: float = output("rad", "the helm: 35 deg is the starboard flap closed", span=(-FULL_HELM, FULL_HELM))
    port_flap: float = output("1", "0 open, 1 closed")
    starboard_flap: float = output("1", "0 open, 1 closed")
    jet_thrust: float = output("N", "of one jet with its flap open")
    turning_moment: float = output("N*m", "of the jets, positive to starboard")
    full_turning_moment: float = output("N*m", "what one closed flap would give now")
    rudder_command: float = actuator("rad", "the helm to take", span=(-FULL_HELM, FULL_HELM))
    rudder_jam: float = fault("the flaps stay where they are")
    rudder_hard_over: float = fault("one flap closes: 1 starboard, -1 port")


@equation
def jet_thrust(vehicle: VehicleParameters, throttle: float, surge: float) -> float:
    """P"""
    jet_speed = throttle * vehicle.jets.jet_speed_m_s
    mass_flow = vehicle.hull.water_density_kg_m3 * vehicle.jets.nozzle_area_m2 * jet_speed
    return mass_flow * max(jet_speed - max(surge, 0.0), 0.0)


@equation
def jets_load(jets: Jets, s: VehicleSignals, thrust: float) -> Load:
    port = thrust * (1 - (1 + jets.reverse_share) * s.port_flap)
    starboard = thrust * (1 - (1 + jets.reverse_share) * s.starboard_flap)
    return Load(port + starboard, 0.0, jets.spacing_m * (port - starboard) / 2)


@equation
def hull_load(hull: Hull, motion: Motion) -> Load:
    """Resistance, slender-body lift at the trailing end, and cross-flow drag in strips."""
    u, v, r = motion.surge, motion.sway, motion.yaw_rate
    scale = hull.lateral_factor * hull.water_density_kg_m3 * hull.length_m * hull.draught_m / 2
    trailing_end = -math.copysign(hull.length_m / 2, u)
    sway = -scale * hull.lift_slope * abs(u) * (v + trailing_end * r)
    yaw = trailing_end * sway
    for strip in range(STRIPS):
        x = ((strip + 0.5) / STRIPS - 0.5) * hull.length_m
        across = v + x * r
        drag = -scale / STRIPS * hull.cross_flow_drag * across * abs(across)
        sway, yaw = sway + drag, yaw + x * drag
    return Load(-hull.resistance_kg_m * u * abs(u), sway, yaw)


@equation
def _accelerations(vehicle: VehicleParameters, s: VehicleSignals, motion: Motion) -> tuple[float, float, float]:
    hull, u, v, r = vehicle.hull, motion.surge, motion.sway, motion.yaw_rate
    load = add(hull_load(hull, motion), jets_load(vehicle.jets, s, jet_thrust(vehicle, s.throttle, u)))
    load = add(load, wind_load(vehicle.windage, hull.length_m, s, motion))
    waves = wave_drift_load(vehicle.wave_drift, hull.length_m, hull.beam_m, hull.water_density_kg_m3, s, motion)
    load = add(add(load, waves), external_load(s))
    return (
        (load.surge + hull.sway_mass_kg * v * r) / hull.surge_mass_kg,
        (load.sway - hull.surge_mass_kg * u * r) / hull.sway_mass_kg,
        (load.yaw - (hull.sway_mass_kg - hull.surge_mass_kg) * u * v) / hull.yaw_inertia_kg_m2,
    )


_advance = runge_kutta(_accelerations)


@equation
def _flap(jets: Jets, position: float, wanted: float, dt: float) -> float:
    rate = (clamp(wanted, 0.0, 1.0) - position) / max(jets.flap_lag_s, dt)
    return position + dt * clamp(rate, -1 / jets.flap_stroke_s, 1 / jets.flap_stroke_s)


@equation
def _move_jets(jets: Jets, s: VehicleSignals, dt: float) -> None:
    move_throttle(s, 0.0, jets.lag_s, dt)
    if not s.rudder_jam:
        helm = s.rudder_hard_over if s.rudder_hard_over else s.rudder_command / FULL_HELM
        s.starboard_flap = _flap(jets, s.starboard_flap, helm, dt)
        s.port_flap = _flap(jets, s.port_flap, -helm, dt)


@kernel
def _step(vehicle: VehicleParameters, s: VehicleSignals, dt: float) -> None:
    jets, count = vehicle.jets, math.ceil(dt / vehicle.substep_s - 1e-9)
    for _ in range(count):
        _move_jets(jets, s, dt / count / 2)
        _advance(vehicle, s, dt / count)
        _move_jets(jets, s, dt / count / 2)
    s.rudder_angle = FULL_HELM * (s.starboard_flap - s.port_flap)
    s.jet_thrust = jet_thrust(vehicle, s.throttle, s.surge)
    s.turning_moment = jets_load(jets, s, s.jet_thrust).yaw
    s.full_turning_moment = jets.spacing_m * (1 + jets.reverse_share) * s.jet_thrust / 2
    update_navigation(s, vehicle.hull.length_m, vehicle.hull.beam_m)


class Amphibian(Plant):
    Parameters = VehicleParameters
    conditions = ("under-way", "rest")

    def __init__(self, parameters: VehicleParameters) -> None:
        super().__init__(parameters)
        hull, speed = parameters.hull, parameters.service_speed_m_s
        self.particulars = Particulars(hull.length_m, hull.beam_m, speed, FULL_HELM)
        fastest = parameters.highest_froude * math.sqrt(GRAVITY * hull.length_m)
        values = self.declare(VehicleSignals.signals(), speed={"valid": (0.0, fastest), "span": (0.0, speed)})
        self._vehicle = as_record(parameters)
        self._signals = VehicleSignals.over(values)

    def reset(self, start: Start) -> None:
        s = self._signals
        place(s, start)
        if start.condition == "under-way":
            s.surge = self.particulars.service_speed if start.speed is None else start.speed
            s.throttle = min(max(s.surge / self.parameters.top_speed, 0.0), 1.0)
        self.step(0.0)

    def step(self, dt: float) -> None:
        _step(self._vehicle, self._signals, dt)


PLANT = Amphibian
