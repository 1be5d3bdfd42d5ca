"""A propulsion drive's board: speed loop, ramps, fast load limiting and protections. Per unit inside."""

import math
from enum import IntEnum
from typing import Annotated, NamedTuple

from keelrig.controllers.base import Board, Order, Port
from keelrig.controllers.blocks import clamp, held
from keelrig.controllers.flaws import Frozen, NoFailsafe
from keelrig.controllers.genset.interface import legend
from keelrig.settings import Fraction, NonNegative, Positive, Settings

DRIVES = 2
IDLE_LOSS, COPPER_LOSS = 0.01, 0.03
SLOWEST_DIVISOR = 0.05
WIDEST_ERROR = 0.2
LEAST_POWER = 0.02
# Shares of the connected capacity: what diesels take in a second, and at once.
LOADING_RATE, LOADING_STEP = 0.02, 0.05
# Between these bus speeds the drives give way, down to nothing.
GIVE_WAY_FROM, GIVE_WAY_TO = 0.97, 0.93
LOWEST_LINK, CHARGED_LINK = 0.7, 0.95
LOWEST_BUS, LOW_BUS_S, HEALTHY_BUS = 0.7, 1.0, 0.9


class Alarm(IntEnum):
    NONE = 0
    NO_ORDERS = 1  # the shaft is ramped to rest; every further alarm is a trip
    NO_SUPPLY = 2  # cleared by the restart permit; every further one must be acknowledged
    DC_OVERVOLTAGE = 3
    OVERSPEED = 4
    CONVERTER = 5
    NO_FEEDBACK = 6


class DriveParameters(Settings):
    """Gains and limits are per unit of the motor's ratings."""

    power_kw: Positive = 9180.0
    speed_rpm: Positive = 120.0
    genset_power_kw: Positive = 7650.0
    bus_voltage_v: Positive = 11_000.0
    bus_frequency_hz: Positive = 60.0
    speed_kp: NonNegative = 4.0
    speed_ki: NonNegative = 4.0
    ramp_up_per_s: Positive = 0.02
    slow_ramp_above: Positive = 0.6
    slow_ramp_per_s: Positive = 0.005
    ramp_down_per_s: Positive = 0.04
    torque_limit: Positive = 1.1
    power_limit: Positive = 1.1
    brake_power: NonNegative = 0.12
    regeneration_limit: NonNegative = 0.1
    highest_set_load: Positive = 0.95
    lowest_set_load: Fraction = 0.1
    dc_overvoltage: Positive = 1.2
    overspeed: Positive = 1.2


_BREAKER = Port("1", "1 closed")
_WEIGHT = Port("1", "how much of a full share that set is ready to take")


class DriveInputs(NamedTuple):
    shaft_speed: Annotated[float, Port("rad/s", "at the propeller")]
    torque_current: Annotated[float, Port("pu", "of the motor")]
    power: Annotated[float, Port("W", "taken from the DC link")]
    dc_voltage: Annotated[float, Port("pu", "DC link")]
    ready: Annotated[float, Port("1", "0 while the converter is blocked")]
    bus_frequency: Annotated[float, Port("Hz", "of the main bus")]
    bus_voltage: Annotated[float, Port("V", "of the main bus")]
    hotel_power: Annotated[float, Port("W", "all that the bus feeds but the drives")]
    genset1_breaker: Annotated[float, _BREAKER]
    genset2_breaker: Annotated[float, _BREAKER]
    genset3_breaker: Annotated[float, _BREAKER]
    genset4_breaker: Annotated[float, _BREAKER]
    genset1_weight: Annotated[float, _WEIGHT]
    genset2_weight: Annotated[float, _WEIGHT]
    genset3_weight: Annotated[float, _WEIGHT]
    genset4_weight: Annotated[float, _WEIGHT]
    speed_order: Annotated[float, Order("rad/s", "propeller speed, negative astern", shown="rpm", default=0)]
    run: Annotated[float, Order("1", "0 switches the converter off", default=1)]
    ramp: Annotated[float, Order("1", "0 bypasses the speed ramps, for tuning", default=1)]
    restart_permit: Annotated[float, Order("1", "1 allows a restart after a loss of supply", default=0)]
    acknowledge: Annotated[float, Order("1", "1 clears a trip", default=0)]
    set_speed_kp: Annotated[float, Order("1", "new proportional gain")]
    set_speed_ki: Annotated[float, Order("1/s", "new integral gain")]


class DriveOutputs(NamedTuple):
    torque_command: Annotated[float, Port("N*m", "at the propeller")]
    regeneration_limit: Annotated[float, Port("W", "the most that may be fed back to the bus")]
    enable: Annotated[float, Port("1", "1 lets the converter switch")]
    power_limit: Annotated[float, Port("W", "what the sets can spare for this drive")]
    alarm: Annotated[float, Port("1", legend(Alarm), event=True)]
    speed_kp: Annotated[float, Port("1", "proportional gain in use")]
    speed_ki: Annotated[float, Port("1/s", "integral gain in use")]


class Drive(Board):
    """Shaft-speed PI (parallel form) with ramps, torque, power and regeneration limits, and protections."""

    Parameters = DriveParameters
    Inputs = DriveInputs
    Outputs = DriveOutputs
    parameters: DriveParameters

    def __init__(self, parameters: DriveParameters) -> None:
        super().__init__(parameters)
        self.rated_power, self.rated_speed = 1e3 * parameters.power_kw, parameters.speed_rpm * math.tau / 60
        self.set_size = parameters.genset_power_kw / (DRIVES * parameters.power_kw)
        self.kp, self.ki = parameters.speed_kp, parameters.speed_ki
        self.trip, self.low_bus_for = Alarm.NONE, 0.0
        self.reference: float | None = None
        self.integral = self.regeneration = 0.0
        self.power_limit = parameters.power_limit
        self.weights = (1.0, 1.0, 1.0, 1.0)

    def step(self, dt: float, i: DriveInputs) -> tuple[float, ...]:
        self.kp, self.ki = held(i.set_speed_kp, self.kp), held(i.set_speed_ki, self.ki)
        speed, watts = i.shaft_speed / self.rated_speed, self.rated_power
        self._supervise(dt, i, speed)
        if self.trip or i.run == 0 or math.isnan(speed + i.torque_current + i.power):
            self.reference, self.power_limit = None, LEAST_POWER
            return (0.0, self.regeneration * watts, 0.0, 0.0, self.trip, self.kp, self.ki)

        if self.reference is None:  # catch the shaft as it is, driven or windmilling
            self.reference, self.integral, self.power_limit = speed, i.torque_current, self.parameters.power_limit
        self.limit_load(dt, i)
        self.reference = self._ramp(dt, self.reference, held(i.speed_order, 0.0) / self.rated_speed, i.ramp != 0)
        self.reference = clamp(self.reference, speed - WIDEST_ERROR, speed + WIDEST_ERROR)
        torque = self.regulate(dt, self.reference - speed, *self._torque_limits(speed, i.torque_current))
        alarm = Alarm.NO_ORDERS if math.isnan(i.speed_order) else Alarm.NONE
        commands = (torque * watts / self.rated_speed, self.regeneration * watts, 1.0)
        return (*commands, self.power_limit * watts, alarm, self.kp, self.ki)

    def regulate(self, dt: float, error: float, low: float, high: float) -> float:
        self.integral = clamp(self.integral + self.ki * error * dt, low, high)
        return clamp(self.kp * error + self.integral, low, high)

    def limit_load(self, dt: float, i: DriveInputs) -> None:
        """Each drive may use half of what the sets can spare. Without news of the bus, the limits stay."""
        settings = self.parameters
        weights = (i.genset1_weight, i.genset2_weight, i.genset3_weight, i.genset4_weight)
        if math.isnan(sum(weights)):
            weights = tuple(map(held, weights, self.weights))  # type: ignore[assignment]
        self.weights = g1, g2, g3, g4 = weights
        on1, on2, on3, on4 = i.genset1_breaker, i.genset2_breaker, i.genset3_breaker, i.genset4_breaker
        capacity = self.set_size * (on1 * g1 + on2 * g2 + on3 * g3 + on4 * g4)
        hotel, bus_speed = i.hotel_power / (DRIVES * self.rated_power), i.bus_frequency / settings.bus_frequency_hz
        if math.isnan(capacity + hotel + bus_speed):
            return
        giving_way = clamp((bus_speed - GIVE_WAY_TO) / (GIVE_WAY_FROM - GIVE_WAY_TO), 0.0, 1.0)
        available = (settings.highest_set_load * capacity - hotel) * giving_way
        ramped = self.power_limit + LOADING_RATE * capacity * dt
        stepped = max(i.power / self.rated_power, 0.0) + LOADING_STEP * capacity
        self.power_limit = max(LEAST_POWER, min(available, settings.power_limit, ramped, stepped))
        kept_for_sets = settings.lowest_set_load * self.set_size * (on1 + on2 + on3 + on4)
        self.regeneration = clamp(hotel - kept_for_sets, 0.0, settings.regeneration_limit)

    def protect(self, i: DriveInputs, speed: float) -> Alarm:
        if i.dc_voltage > self.parameters.dc_overvoltage:
            return Alarm.DC_OVERVOLTAGE
        return Alarm.OVERSPEED if abs(speed) > self.parameters.overspeed else Alarm.NONE

    def _supervise(self, dt: float, i: DriveInputs, speed: float) -> None:
        voltage = i.bus_voltage / self.parameters.bus_voltage_v
        self.low_bus_for = self.low_bus_for + dt if voltage < LOWEST_BUS else 0.0
        blind = math.isnan(speed + i.torque_current + i.power + i.dc_voltage + i.ready)
        if self.trip:
            cleared = i.acknowledge == 1 or (self.trip is Alarm.NO_SUPPLY and i.restart_permit == 1)
            if not (cleared and not blind and i.dc_voltage > CHARGED_LINK and voltage > HEALTHY_BUS):
                return
        if blind:  # a board that is only just awake has heard nothing yet
            self.trip = Alarm.NONE if self.reference is None else Alarm.NO_FEEDBACK
        elif not i.ready:
            self.trip = Alarm.CONVERTER
        elif i.dc_voltage < LOWEST_LINK or self.low_bus_for > LOW_BUS_S:
            self.trip = Alarm.NO_SUPPLY
        else:
            self.trip = self.protect(i, speed)

    def _ramp(self, dt: float, reference: float, order: float, ramped: bool) -> float:
        settings = self.parameters
        if not ramped:
            return order
        if (order - reference) * reference < 0:
            rate = settings.ramp_down_per_s
        else:
            rate = settings.ramp_up_per_s if abs(reference) < settings.slow_ramp_above else settings.slow_ramp_per_s
        return clamp(order, reference - rate * dt, reference + rate * dt)

    def _torque_limits(self, speed: float, torque_current: float) -> tuple[float, float]:
        settings, divisor = self.parameters, max(abs(speed), SLOWEST_DIVISOR)
        at_shaft = max(self.power_limit - IDLE_LOSS - COPPER_LOSS * torque_current**2, 0.0)
        motoring = min(settings.torque_limit, at_shaft / divisor)
        braking = min(settings.torque_limit, (self.regeneration + settings.brake_power) / divisor)
        return (-braking, motoring) if speed >= 0 else (-motoring, braking)


class FrozenDrive(Frozen, Drive, defect="frozen"):
    """Keeps sending, but its commands never change."""


class DriveWithoutFailsafe(NoFailsafe, Drive, defect="no-failsafe"):
    """Drives on by the last values when its inputs stop."""


class Reversed(Drive, defect="reversed"):
    """The speed error has the wrong sign."""

    def regulate(self, dt: float, error: float, low: float, high: float) -> float:
        return super().regulate(dt, -error, low, high)


class NoLoadLimiting(Drive, defect="no-load-limiting"):
    """Takes the power that it wants, however few sets are on the bus."""

    def limit_load(self, dt: float, i: DriveInputs) -> None:
        super().limit_load(dt, i)
        self.power_limit = self.parameters.power_limit


class NoRegenerationLimit(Drive, defect="no-regeneration-limit"):
    """Brakes with full torque, and feeds all of it back to the bus."""

    def limit_load(self, dt: float, i: DriveInputs) -> None:
        super().limit_load(dt, i)
        self.regeneration = self.parameters.power_limit


class NoProtection(Drive, defect="no-protection"):
    """Trips on neither DC overvoltage nor overspeed."""

    def protect(self, i: DriveInputs, speed: float) -> Alarm:
        return Alarm.NONE


BOARD = Drive
