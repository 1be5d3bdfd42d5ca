"""The steering board: a heading PID over a rudder-angle servo."""

import math
from enum import IntEnum
from typing import Annotated, NamedTuple

from keelrig.angles import wrap
from keelrig.controllers.base import Board, Order, Port, legend
from keelrig.controllers.blocks import Integrator, Watchdog, clamp, held, lag
from keelrig.controllers.flaws import NoFailsafe
from keelrig.settings import NonNegative, Positive, Settings
from keelrig.signals import NO_VALUE


class Mode(IntEnum):
    STANDBY = 0
    RUDDER = 1
    HEADING = 2


class Alarm(IntEnum):
    NONE = 0
    NO_HEADING = 1  # the rudder goes to midships
    NO_RUDDER_ANGLE = 2  # the valve closes
    NO_ORDERS = 3  # the valve closes


class SteeringParameters(Settings):
    heading_kp: NonNegative
    heading_ki: NonNegative
    heading_kd: NonNegative
    rudder_kp: Positive
    """Valve opening per radian of rudder error."""
    rudder_limit_deg: Positive = 35.0
    autopilot_limit_deg: Positive = 35.0
    integral_band_deg: Positive = 180.0
    """The integral runs only while the heading error is smaller than this."""
    steerage_speed_m_s: NonNegative = 0.0
    """Below this the rudder does nothing, so the integral would only wind up."""
    derivative_filter_s: NonNegative = 0.1
    transfer_s: Positive = 1.0
    """How long the bump of a change of mode or gains takes to fade."""
    heartbeat_timeout_s: Positive = 1.0


class SteeringInputs(NamedTuple):
    heading: Annotated[float, Port("rad", "true heading")]
    yaw_rate: Annotated[float, Port("rad/s", "rate of turn; without it the heading is differentiated")]
    rudder_angle: Annotated[float, Port("rad", "rudder feedback")]
    mode: Annotated[float, Order("1", "0 standby, 1 follow the rudder order, 2 hold a heading", default=1)]
    rudder_order: Annotated[float, Order("rad", "rudder angle to take in mode 1", default=0)]
    heading_order: Annotated[float, Order("rad", "heading to hold in mode 2", wraps=True, default=0)]
    set_heading_kp: Annotated[float, Order("1", "new proportional gain")]
    set_heading_ki: Annotated[float, Order("1/s", "new integral gain")]
    set_heading_kd: Annotated[float, Order("s", "new derivative gain")]
    set_rudder_kp: Annotated[float, Order("1/rad", "new servo gain")]
    heartbeat: Annotated[float, Port("1", "the orders count as lost while it stands still")]
    speed: Annotated[float, Port("m/s", "through the water; the integral rests below the steerage speed")]


class SteeringOutputs(NamedTuple):
    rudder_valve: Annotated[float, Port("1", "-1 to 1, positive to starboard")]
    rudder_command: Annotated[float, Port("rad", "the angle that the servo is asked for")]
    alarm: Annotated[float, Port("1", legend(Alarm), event=True)]
    heading_kp: Annotated[float, Port("1", "proportional gain in use")]
    heading_ki: Annotated[float, Port("1/s", "integral gain in use")]
    heading_kd: Annotated[float, Port("s", "derivative gain in use")]
    rudder_kp: Annotated[float, Port("1/rad", "servo gain in use")]


class Steering(Board):
    """Heading PID (parallel form, derivative on the measurement) and rudder-angle servo."""

    Parameters = SteeringParameters
    Inputs = SteeringInputs
    Outputs = SteeringOutputs

    def __init__(self, parameters: SteeringParameters) -> None:
        super().__init__(parameters)
        self.heading_gains = (parameters.heading_kp, parameters.heading_ki, parameters.heading_kd)
        self.rudder_kp = parameters.rudder_kp
        self.rudder_limit = math.radians(parameters.rudder_limit_deg)
        self.autopilot_limit = math.radians(parameters.autopilot_limit_deg)
        self.integral_band = math.radians(parameters.integral_band_deg)
        self.integrator = Integrator()
        self.command = 0.0
        self.yaw_rate = 0.0
        self.last_heading = NO_VALUE
        self.transfer = 0.0
        self.has_steerage = True
        self.watchdog = Watchdog(parameters.heartbeat_timeout_s)
        self.steered_with: tuple[float, float, float] | None = None

    def step(self, dt: float, inputs: SteeringInputs) -> SteeringOutputs:
        self._take_gains(inputs)
        self._filter_yaw_rate(dt, inputs)
        self.watchdog.step(dt, inputs.heartbeat)
        alarm = self._alarm(inputs)
        steering = not alarm and inputs.mode == Mode.HEADING
        valve_closed = alarm >= Alarm.NO_RUDDER_ANGLE or inputs.mode not in (Mode.RUDDER, Mode.HEADING)
        if steering:
            self.command = self._steer(dt, inputs)
        elif valve_closed:
            self.command = held(inputs.rudder_angle, self.command)
        else:
            self.command = 0.0 if alarm else clamp(inputs.rudder_order, -self.rudder_limit, self.rudder_limit)
        self.steered_with = self.heading_gains if steering else None
        valve = 0.0 if valve_closed else clamp(self.rudder_kp * (self.command - inputs.rudder_angle), -1.0, 1.0)
        return SteeringOutputs(valve, self.command, alarm, *self.heading_gains, self.rudder_kp)

    def heading_error(self, inputs: SteeringInputs) -> float:
        return wrap(inputs.heading_order - inputs.heading)

    def integrate(self, other_terms: float, error: float, increment: float) -> float:
        increment = increment if abs(error) < self.integral_band and self.has_steerage else 0.0
        return self.integrator.step(other_terms, increment, -self.autopilot_limit, self.autopilot_limit)

    def _take_gains(self, inputs: SteeringInputs) -> None:
        kp, ki, kd = self.heading_gains
        self.heading_gains = (
            held(inputs.set_heading_kp, kp),
            held(inputs.set_heading_ki, ki),
            held(inputs.set_heading_kd, kd),
        )
        self.rudder_kp = held(inputs.set_rudder_kp, self.rudder_kp)

    def _filter_yaw_rate(self, dt: float, inputs: SteeringInputs) -> None:
        rate = inputs.yaw_rate
        if math.isnan(rate):
            rate = held(wrap(inputs.heading - self.last_heading) / dt, 0.0)
        self.last_heading = inputs.heading
        self.yaw_rate = lag(self.yaw_rate, rate, self.parameters.derivative_filter_s, dt)

    def _alarm(self, inputs: SteeringInputs) -> Alarm:
        on_heading = inputs.mode == Mode.HEADING
        order = inputs.heading_order if on_heading else inputs.rudder_order
        if math.isnan(inputs.mode + order) or self.watchdog.expired:
            return Alarm.NO_ORDERS
        if math.isnan(inputs.rudder_angle):
            return Alarm.NO_RUDDER_ANGLE
        return Alarm.NO_HEADING if on_heading and math.isnan(inputs.heading) else Alarm.NONE

    def _steer(self, dt: float, inputs: SteeringInputs) -> float:
        kp, ki, kd = self.heading_gains
        error = self.heading_error(inputs)
        self.has_steerage = not abs(inputs.speed) < self.parameters.steerage_speed_m_s
        terms = kp * error - kd * self.yaw_rate
        if self.steered_with == self.heading_gains:
            self.transfer = lag(self.transfer, 0.0, self.parameters.transfer_s, dt)
        else:
            self.transfer = self.command - terms - self.integrator.value
        return self.integrate(terms + self.transfer, error, ki * error * dt)


class Reversed(Steering, defect="reversed"):
    """Takes positive rudder as a turn to port, in its feedback and its commands."""

    def step(self, dt: float, inputs: SteeringInputs) -> SteeringOutputs:
        outputs = super().step(dt, inputs._replace(rudder_angle=-inputs.rudder_angle))
        return outputs._replace(rudder_valve=-outputs.rudder_valve, rudder_command=-outputs.rudder_command)


class Frozen(Steering, defect="frozen"):
    """Keeps sending, but its commands never change."""

    def step(self, dt: float, inputs: SteeringInputs) -> SteeringOutputs:
        return super().step(dt, inputs)._replace(rudder_valve=0.0, rudder_command=0.0, alarm=Alarm.NONE)


class Sluggish(Steering, defect="sluggish"):
    """Starts with a fifth of the shipped heading gains."""

    def __init__(self, parameters: SteeringParameters) -> None:
        super().__init__(parameters)
        kp, ki, kd = self.heading_gains
        self.heading_gains = (kp / 5, ki / 5, kd / 5)


class NoWrap(Steering, defect="no-wrap"):
    """Does not wrap the heading error, so it turns the long way across north."""

    def heading_error(self, inputs: SteeringInputs) -> float:
        return inputs.heading_order % math.tau - inputs.heading % math.tau


class Windup(Steering, defect="windup"):
    """Keeps integrating while the rudder is at its limit, or the vessel is at rest."""

    def integrate(self, other_terms: float, error: float, increment: float) -> float:
        self.integrator.value += increment
        return clamp(other_terms + self.integrator.value, -self.autopilot_limit, self.autopilot_limit)


class SteeringWithoutFailsafe(NoFailsafe, Steering, defect="no-failsafe"):
    """Steers on by the last values when its inputs or the heartbeat stop."""


BOARD = Steering
