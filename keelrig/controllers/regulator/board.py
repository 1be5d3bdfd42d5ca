"""The regulator as a board: its modes, its alarms, and its defective variants."""

import math
from typing import Self

from pydantic import model_validator

from keelrig.controllers.base import Board
from keelrig.controllers.blocks import Watchdog, clamp, held
from keelrig.controllers.flaws import NoFailsafe
from keelrig.controllers.regulator.drives import IDLE, Command, Drive, Rudder, SternDrive
from keelrig.controllers.regulator.fully_actuated import ForceGains, FullyActuated
from keelrig.controllers.regulator.model import PLANAR_AXES, Dynamics, NominalModel, Observer
from keelrig.controllers.regulator.paths import Form, Point, Route
from keelrig.controllers.regulator.ports import Alarm, Mode, RegulatorInputs, RegulatorOutputs
from keelrig.controllers.regulator.under_actuated import SteeringGains, UnderActuated
from keelrig.settings import Positive, Settings
from keelrig.signals import NO_VALUE

NO_FORCES = [0.0] * 6


class RegulatorParameters(Settings):
    cruise_speed_m_s: Positive
    model: NominalModel
    force_scale: Positive = 1.0
    """Multiplies the model's forces, to try the law with a model that is wrong."""
    mass_scale: Positive = 1.0
    heartbeat_timeout_s: Positive = 1.0
    gains: SteeringGains
    stern_drive: SternDrive | None = None
    rudder: Rudder | None = None
    fully_actuated: ForceGains = ForceGains()

    @property
    def drive(self) -> Drive:
        drive = self.stern_drive or self.rudder
        assert drive
        return drive

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.stern_drive is None) == (self.rudder is None):
            raise ValueError("expected one table of the two, stern_drive or rudder")
        if self.model.axes != PLANAR_AXES:
            raise ValueError("model.mass: expected 3 x 3. A 6 x 6 model belongs in fully_actuated.model")
        return self


class Regulator(Board):
    """The position-path regulator: follows a quadratic form or a route, or holds a point."""

    Parameters = RegulatorParameters
    Inputs = RegulatorInputs
    Outputs = RegulatorOutputs
    parameters: RegulatorParameters

    def __init__(self, parameters: RegulatorParameters) -> None:
        super().__init__(parameters)
        scales = parameters.force_scale, parameters.mass_scale
        self.dynamics = Dynamics(parameters.model, *scales)
        self.full_dynamics = Dynamics(parameters.fully_actuated.model or parameters.model, *scales)
        self.drive = parameters.drive
        self.route = Route()
        self.law: UnderActuated | FullyActuated | None = None
        self.throttle_found = NO_VALUE
        self.watchdog = Watchdog(parameters.heartbeat_timeout_s)

    def step(self, dt: float, inputs: RegulatorInputs) -> RegulatorOutputs:
        self.watchdog.step(dt, inputs.heartbeat)
        self.route.receive(inputs.waypoint_number, Point(inputs.waypoint_north, inputs.waypoint_east))
        fully_actuated = inputs.fully_actuated == 1 and inputs.mode in (Mode.PATH, Mode.ROUTE)
        command, forces, alarm = IDLE, NO_FORCES, self._alarm(inputs, fully_actuated)
        by_hand = inputs.mode == Mode.RUDDER and not alarm
        self.throttle_found = held(self.throttle_found, inputs.throttle) if by_hand else NO_VALUE
        if alarm or inputs.mode not in (Mode.HEADING, Mode.PATH, Mode.ROUTE):
            self.law = None  # so that it starts afresh, with nothing that it learnt from stale values
            command = self._by_hand(inputs) if by_hand else IDLE
        else:
            if not isinstance(self.law, FullyActuated if fully_actuated else UnderActuated):
                self.law = self._engage(inputs.heading, fully_actuated)
            speed = max(held(inputs.speed_order, self.parameters.cruise_speed_m_s), 0.0)
            if isinstance(self.law, FullyActuated):
                forces = self.law.step(dt, inputs, self._goal(inputs, speed), speed)
            else:
                goal = inputs.heading_order if inputs.mode == Mode.HEADING else self._goal(inputs, speed)
                command = self.law.step(dt, inputs, goal, speed)
        aim = self.law.aim % math.tau if self.law else NO_VALUE
        return RegulatorOutputs._make((*command, *forces, aim, alarm, len(self.route.waypoints)))

    def observer(self, dynamics: Dynamics, rate: float) -> Observer:
        return Observer(dynamics.mass, rate)

    def _engage(self, heading: float, fully_actuated: bool) -> UnderActuated | FullyActuated:
        parameters = self.parameters
        if fully_actuated:
            gains, dynamics = parameters.fully_actuated, self.full_dynamics
            observer = self.observer(dynamics, gains.observer_per_s)
            return FullyActuated(gains, dynamics, observer, heading, parameters.cruise_speed_m_s)
        observer = self.observer(self.dynamics, parameters.gains.observer_per_s)
        return UnderActuated(parameters.gains, self.dynamics, self.drive, observer, heading)

    def _by_hand(self, inputs: RegulatorInputs) -> Command:
        if not math.isnan(inputs.speed_order):
            self.throttle_found = self.drive.throttle_for(self.dynamics, max(inputs.speed_order, 0.0))
        return Command(clamp(inputs.rudder_order, -self.drive.limit, self.drive.limit), held(self.throttle_found, 0.0))

    def _goal(self, inputs: RegulatorInputs, speed: float) -> Form | Point:
        if inputs.mode == Mode.PATH:
            return _ordered_path(inputs)
        return self.route.goal(Point(inputs.north, inputs.east), self.parameters.gains.look_ahead(speed))

    def _alarm(self, inputs: RegulatorInputs, fully_actuated: bool) -> Alarm:
        mode = inputs.mode
        order = inputs.rudder_order if mode == Mode.RUDDER else inputs.heading_order if mode == Mode.HEADING else 0.0
        if math.isnan(mode + order) or self.watchdog.expired:
            return Alarm.NO_ORDERS
        if mode not in (Mode.HEADING, Mode.PATH, Mode.ROUTE):
            return Alarm.NONE
        sensors = inputs.heading + inputs.ground_surge + inputs.ground_sway + inputs.yaw_rate
        if mode != Mode.HEADING:
            sensors += inputs.north + inputs.east
        if not fully_actuated:
            sensors += inputs.rudder_angle + (inputs.throttle if self.drive.has_throttle else 0.0)
        elif len(self.full_dynamics.mass) > len(PLANAR_AXES):
            sensors += inputs.down + inputs.roll + inputs.pitch
            sensors += inputs.ground_heave + inputs.roll_rate + inputs.pitch_rate
        if math.isnan(sensors):
            return Alarm.NO_SENSOR
        if mode == Mode.PATH:
            *shape, constant = _ordered_path(inputs)
            return Alarm.NO_PATH if math.isnan(sum(shape) + constant) or not any(shape) else Alarm.NONE
        return Alarm.NO_PATH if mode == Mode.ROUTE and not self.route.waypoints else Alarm.NONE


def _ordered_path(inputs: RegulatorInputs) -> Form:
    return Form(inputs.path_nn, inputs.path_ne, inputs.path_ee, inputs.path_n, inputs.path_e, inputs.path_constant)


class Reversed(Regulator, defect="reversed"):
    """Takes positive rudder as a turn to port, in its feedback and its command."""

    def step(self, dt: float, inputs: RegulatorInputs) -> RegulatorOutputs:
        outputs = super().step(dt, inputs._replace(rudder_angle=-inputs.rudder_angle))
        return outputs._replace(rudder_command=-outputs.rudder_command)


class Frozen(Regulator, defect="frozen"):
    """Keeps sending and takes a route, but its commands never change."""

    first: RegulatorOutputs | None = None

    def step(self, dt: float, inputs: RegulatorInputs) -> RegulatorOutputs:
        outputs = super().step(dt, inputs)
        self.first = self.first or outputs
        return self.first._replace(route_length=outputs.route_length)


class NoObserver(Regulator, defect="no-observer"):
    """Trusts its model, so a steady load leaves it off the path."""

    def observer(self, dynamics: Dynamics, rate: float) -> Observer:
        return super().observer(dynamics, 0.0)


class RegulatorWithoutFailsafe(NoFailsafe, Regulator, defect="no-failsafe"):
    """Drives on by the last values when its inputs stop."""
