"""The law for thrust and steering. The path enters through the heading that is steered for."""

import math

from keelrig.angles import wrap
from keelrig.controllers.blocks import clamp, lag
from keelrig.controllers.regulator.drives import IDLE, Command, Demand, Drive
from keelrig.controllers.regulator.model import WIDEST_DRIFT, Dynamics, Observer
from keelrig.controllers.regulator.paths import Form, Point, locate, reference
from keelrig.controllers.regulator.ports import RegulatorInputs
from keelrig.settings import NonNegative, Positive, Settings

BRAKES_WITHIN = math.radians(20)
STOPPED_M_S = 0.1


class SteeringGains(Settings):
    heading_s: Positive  # T1 = T2
    speed_s: Positive = 3.0  # T3
    observer_per_s: NonNegative  # Lo
    turn_rate_deg_s: Positive  # rmax
    look_ahead_m: Positive
    look_ahead_s: NonNegative = 0.0
    """The look-ahead distance is the longer of the two."""
    drift_lag_s: NonNegative
    drift_above_m_s: Positive
    """Below this speed the drift angle is mostly noise, and is taken as zero."""
    approach_s: Positive = 12.0
    """A point is approached at its distance over this time."""
    arrived_m: Positive = 2.0
    adrift_m: Positive = 5.0
    """Having arrived, the vessel drifts until it is this far off."""

    def look_ahead(self, speed: float) -> float:
        return max(self.look_ahead_s * speed, self.look_ahead_m)


class UnderActuated:
    def __init__(self, gains: SteeringGains, dynamics: Dynamics, drive: Drive, observer: Observer, heading: float):
        self.gains, self.dynamics, self.drive, self.observer = gains, dynamics, drive, observer
        self.aim = self.course = heading
        self.drift = 0.0
        self.arrived = False

    def step(self, dt: float, inputs: RegulatorInputs, goal: Form | Point | float, speed: float) -> Command:
        """`goal` is a path, a point or a heading."""
        gains, u, v = self.gains, inputs.ground_surge, inputs.ground_sway
        drift = clamp(math.atan2(v, u), -WIDEST_DRIFT, WIDEST_DRIFT) if u >= gains.drift_above_m_s else 0.0
        self.drift = lag(self.drift, drift, gains.drift_lag_s, dt)
        aim_rate, stopping = 0.0, speed <= 0
        if isinstance(goal, Form):
            aim_rate = self._aim_along(goal, inputs, gains.look_ahead(speed))
        elif isinstance(goal, Point):
            speed = self._aim_at(goal, inputs, speed)
            stopping |= self.arrived
        else:
            self.aim = goal

        state, error = Command(inputs.rudder_angle, inputs.throttle), wrap(inputs.heading - self.aim)
        own_surge, own_yaw, water_surge = self._own_accelerations(dt, inputs, state)
        surge = (speed - math.copysign(math.hypot(u, v), u)) / gains.speed_s
        yaw = reference(error, inputs.yaw_rate, gains.heading_s, math.radians(gains.turn_rate_deg_s), aim_rate)
        may_brake = isinstance(goal, Point) and abs(error) < BRAKES_WITHIN
        demand = Demand(surge - own_surge, yaw - own_yaw, speed, may_brake)
        if stopping:
            return self.drive.stop(self.dynamics, demand) if u > STOPPED_M_S else IDLE
        return self.drive.invert(self.dynamics, demand, state, water_surge)

    def _aim_along(self, path: Form, inputs: RegulatorInputs, look_ahead: float) -> float:
        """Steer for a point `look_ahead` along the path. Returns how fast that heading turns."""
        cos, sin, u, v = math.cos(inputs.heading), math.sin(inputs.heading), inputs.ground_surge, inputs.ground_sway
        fix = locate(path, Point(inputs.north, inputs.east), Point(u * cos - v * sin, u * sin + v * cos), self.course)
        self.course, self.aim = fix.course, fix.course - math.atan(fix.error / look_ahead) - self.drift
        return fix.course_rate - look_ahead * fix.error_rate / (look_ahead**2 + fix.error**2)

    def _aim_at(self, point: Point, inputs: RegulatorInputs, cruise: float) -> float:
        """Returns the speed of approach."""
        gains, north, east = self.gains, point.north - inputs.north, point.east - inputs.east
        distance = math.hypot(north, east)
        self.arrived = distance < (max(gains.adrift_m, gains.arrived_m) if self.arrived else gains.arrived_m)
        if self.arrived:
            return 0.0
        self.aim = math.atan2(east, north) - self.drift
        return min(cruise, distance / gains.approach_s) * max(math.cos(inputs.heading - self.aim), 0.0)

    def _own_accelerations(self, dt: float, inputs: RegulatorInputs, state: Command) -> tuple[float, float, float]:
        """In surge and yaw, without the drive; and the speed that the model was given."""
        logged = not math.isnan(inputs.surge + inputs.sway)
        u, v = (inputs.surge, inputs.sway) if logged else (inputs.ground_surge, inputs.ground_sway)
        force = self.dynamics.force((u, v, 0.0, 0.0, 0.0, inputs.yaw_rate))
        disturbance = self.observer.step(dt, (u, v, inputs.yaw_rate), force + self.drive.force(state, u))
        surge, _, yaw = self.dynamics.inverse_mass.dot(force + disturbance).tolist()
        return surge, yaw, u
