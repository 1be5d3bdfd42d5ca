"""What the mini-ship's two models share: their parameters, the stern drive, and the ideal forces."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any

from keelrig.plant.base import Particulars, Plant, Start
from keelrig.plant.compiled import equation
from keelrig.plant.navigation import Navigation, place
from keelrig.plant.neptune.hull import Hull
from keelrig.plant.neptune.hydrodynamics import Hydrodynamics
from keelrig.plant.neptune.waves import WAVE_LENGTHS, SteadyWaves, SteadyWaveSignals
from keelrig.plant.planar import Load, Motion, add, external_load
from keelrig.plant.record import actuator, output
from keelrig.plant.rigid_body import RigidBody
from keelrig.plant.steering_gear import SteeringGear, SteeringGearSignals, move_rudder
from keelrig.plant.throttle import ThrottleSignals, move_throttle
from keelrig.plant.weather import WaveDrift, Windage, wind_load
from keelrig.settings import NonNegative, Positive, Settings
from keelrig.signals import Floats, Signal


class SternDrive(Settings):
    """A propeller that the steering gear turns. Its thrust is in proportion to the throttle."""

    position_m: float  # xt, ahead of midships
    ahead_thrust_n: Positive
    astern_thrust_n: NonNegative
    lag_s: Positive


class BoatParameters(Settings):
    service_speed_m_s: Positive
    highest_speed_m_s: Positive
    substep_s: Positive = 0.02
    hull: Hull
    body: RigidBody
    hydrodynamics: Hydrodynamics
    drive: SternDrive
    steering_gear: SteeringGear
    steady_waves: SteadyWaves
    windage: Windage
    wave_drift: WaveDrift = WaveDrift()


class BoatSignals(SteadyWaveSignals, ThrottleSignals, SteeringGearSignals, Navigation):
    thrust: float = output("N", "of the stern drive")
    turning_moment: float = output("N*m", "of the stern drive about midships, positive to starboard")
    surge_force: float = actuator("N", "ideal actuator: ahead")
    sway_force: float = actuator("N", "ideal actuator: to starboard")
    yaw_moment: float = actuator("N*m", "ideal actuator: to starboard")


@equation
def move_drive(drive: SternDrive, gear: SteeringGear, s: BoatSignals, dt: float) -> None:
    move_throttle(s, -drive.astern_thrust_n / drive.ahead_thrust_n, drive.lag_s, dt)
    move_rudder(gear, s, dt)
    s.thrust = s.throttle * drive.ahead_thrust_n
    s.turning_moment = -drive.position_m * s.thrust * math.sin(s.rudder_angle)


@equation
def planar_loads(windage: Windage, length: float, s: BoatSignals, motion: Motion) -> Load:
    """The stern drive, the ideal actuators in the plane, wind, and tugs."""
    drive = Load(s.thrust * math.cos(s.rudder_angle), -s.thrust * math.sin(s.rudder_angle), s.turning_moment)
    actuators = add(drive, Load(s.surge_force, s.sway_force, s.yaw_moment))
    return add(add(actuators, wind_load(windage, length, s, motion)), external_load(s))


class Boat(Plant):
    conditions = ("under-way", "rest")
    _signals: Any

    def __init__(self, parameters: BoatParameters) -> None:
        super().__init__(parameters)
        hull = parameters.hull
        self.particulars = Particulars(
            hull.length_m, hull.beam_m, parameters.service_speed_m_s, parameters.steering_gear.limit
        )

    def declare(self, signals: Iterable[Signal], **changes: Mapping[str, Any]) -> Floats:
        fastest, stops = self.parameters.highest_speed_m_s, self.particulars.rudder_limit
        return super().declare(
            signals,
            speed={"valid": (0.0, fastest), "span": (0.0, fastest)},
            rudder_angle={"span": (-stops, stops)},
            wave_length={"valid": tuple(ratio * self.particulars.length for ratio in WAVE_LENGTHS)},
            **changes,
        )

    def reset(self, start: Start) -> None:
        speed = self.particulars.service_speed if start.speed is None else start.speed
        place(self._signals, start)
        thrust = self.run_straight(speed if start.condition == "under-way" else 0.0)
        self._signals.throttle = min(thrust / self.parameters.drive.ahead_thrust_n, 1.0)
        self.step(0.0)

    @abstractmethod
    def run_straight(self, speed: float) -> float:
        """Take up steady running at `speed`, and return the thrust that holds it."""
