"""The genset board's control law. Inside it everything is per unit."""

import math

from keelrig.controllers.base import Board
from keelrig.controllers.blocks import Integrator, held
from keelrig.controllers.genset.interface import PEERS, GensetInputs, GensetOutputs, GensetParameters, State, Trip
from keelrig.controllers.genset.protection import Relays

FULL_RACK = 1.1
AIR_WITHOUT_BOOST, AIR_PER_BOOST = 0.5, 0.75
EXCITED_ABOVE = 0.8
USUAL_REACTIVE_SHARE = 0.3
DEAD_BUS = 0.1
SLIP_HZ, SLIP_TOLERANCE_HZ = 0.1, 0.05
VOLTAGE_MATCH = 0.02
# The incoming set must lead: closing 2.5 deg behind draws a fifth of its rating in reverse.
CLOSING_WINDOW = math.radians(2)

IDLE = frozenset((State.STOPPED, State.TRIPPED))
ON_BUS = frozenset((State.LOADING, State.ON_LOAD, State.UNLOADING))


class Genset(Board):
    """Governor and voltage regulator (PI, parallel form), load sharing, synchroniser and protections."""

    Parameters = GensetParameters
    Inputs = GensetInputs
    Outputs = GensetOutputs
    parameters: GensetParameters

    def __init__(self, parameters: GensetParameters) -> None:
        super().__init__(parameters)
        self.rated_frequency, self.rated_voltage = parameters.frequency_hz, parameters.voltage_v
        self.rated_power = 1e3 * parameters.power_kw
        self.apparent_power = self.rated_power / parameters.power_factor
        self.rated_current = self.apparent_power / (math.sqrt(3) * parameters.voltage_v)
        self.frequency_order, self.voltage_order = self.rated_frequency, self.rated_voltage
        self.speed_droop, self.overspeed = parameters.speed_droop, parameters.overspeed
        self.gains: tuple[float, ...] = (
            parameters.governor_kp,
            parameters.governor_ki,
            parameters.voltage_kp,
            parameters.voltage_ki,
        )
        self.ordered_gains: tuple[float, ...] = ()
        self.governor, self.regulator, self.relays = Integrator(), Integrator(), Relays(parameters)
        self.state, self.alarm, self.elapsed = State.STOPPED, Trip.NONE, 0.0
        self.weight, self.closing, self.sharing_lost = 0.0, False, False

    def step(self, dt: float, i: GensetInputs) -> tuple[float, ...]:
        ordered = (i.set_governor_kp, i.set_governor_ki, i.set_voltage_kp, i.set_voltage_ki)
        if ordered != self.ordered_gains:
            self.ordered_gains, self.gains = ordered, tuple(map(held, ordered, self.gains))
        speed, voltage = i.frequency / self.rated_frequency, i.voltage / self.rated_voltage
        power, reactive = i.power / self.rated_power, i.reactive_power / self.apparent_power
        self.sharing_lost = False

        if self.state not in IDLE and (trip := self.protect(dt, i, speed, voltage, power, reactive)):
            self._trip(trip)
        if self.state in ON_BUS:
            self._load(dt, i)
        else:
            self._sequence(dt, i)
        if self.state in IDLE:
            return (0.0, 0.0, 0.0, 0.0, self.state, self.alarm, power, reactive, 0.0, 0.0, *self.gains)

        self.frequency_order = held(i.frequency_order, self.frequency_order)
        self.voltage_order = held(i.voltage_order, self.voltage_order)
        speed_target, voltage_target = self._share(i, power, reactive) if self.state in ON_BUS else self._match(i)
        rack = self.govern(dt, speed_target - speed, min(FULL_RACK, AIR_WITHOUT_BOOST + AIR_PER_BOOST * i.boost))
        excitation = self.excite(dt, voltage_target - voltage) if speed > EXCITED_ABOVE or i.breaker else 0.0
        commands = (rack, excitation, self.closing, 1.0)
        return (*commands, self.state, self.alarm, power, reactive, self.weight, self.sharing_lost, *self.gains)

    def govern(self, dt: float, error: float, most: float) -> float:
        kp, ki, _, _ = self.gains
        return self.governor.step(kp * error, ki * error * dt, 0.0, most)

    def excite(self, dt: float, error: float) -> float:
        _, _, kp, ki = self.gains
        return self.regulator.step(kp * error, ki * error * dt, 0.0, self.parameters.excitation_ceiling)

    def protect(
        self, dt: float, i: GensetInputs, speed: float, voltage: float, power: float, reactive: float
    ) -> Trip | None:
        if _lacks_feedback(i):
            return Trip.NO_FEEDBACK
        if speed > self.overspeed:
            return Trip.OVERSPEED
        if self.state not in ON_BUS:
            return None
        if not i.breaker:
            return Trip.BREAKER_OPENED
        return self.relays.step(dt, speed, voltage, power, reactive, i.current / self.rated_current)

    def in_phase(self, angle: float) -> bool:
        """`angle` is the lead that is expected when the contacts meet."""
        return 0 <= angle <= CLOSING_WINDOW

    def falls_back(self, alerted: bool) -> bool:
        """All sets go to droop together: one that stayed isochronous would take every change of load alone."""
        return self.sharing_lost or alerted

    def _enter(self, state: State) -> None:
        self.state, self.elapsed = state, 0.0
        if state not in ON_BUS:
            self.weight, self.closing, self.relays = 0.0, False, Relays(self.parameters)
        if state in IDLE:
            self.governor.value = self.regulator.value = 0.0

    def _trip(self, cause: Trip) -> None:
        self.alarm = cause
        self._enter(State.TRIPPED)

    def _sequence(self, dt: float, i: GensetInputs) -> None:
        """Off the bus. A run order without a value changes nothing."""
        state, settings = self.state, self.parameters
        self.elapsed += dt
        if state is State.STOPPED:
            if _lacks_feedback(i):
                return
            if i.breaker:  # powered up beside a set that is already on load
                self.weight, self.closing = 1.0, True
                self._enter(State.ON_LOAD)
            elif i.run == 1:
                self._enter(State.STARTING)
        elif state is State.TRIPPED:
            if i.acknowledge == 1 and not _lacks_feedback(i):
                self.alarm = Trip.NONE
                self._enter(State.STOPPED)
        elif state is State.STARTING:
            if i.run == 0 or self.elapsed >= settings.warm_up_s:
                self._enter(State.STOPPED if i.run == 0 else State.SYNCHRONISING)
        elif state is State.COOLING:
            if i.run == 1 or self.elapsed >= settings.cool_down_s:
                self._enter(State.SYNCHRONISING if i.run == 1 else State.STOPPED)
        elif i.breaker and self.closing:
            self._enter(State.LOADING)
        elif i.run == 0:
            self._enter(State.COOLING)
        elif self.elapsed > settings.synchronise_within_s:
            self._trip(Trip.NOT_SYNCHRONISED)
        elif not self.closing:
            self.closing = self._may_close(i)

    def _may_close(self, i: GensetInputs) -> bool:
        if i.bus_voltage < DEAD_BUS * self.rated_voltage:
            return i.dead_bus_permit == 1
        slip = i.frequency - i.bus_frequency
        matched = abs(slip - SLIP_HZ) <= SLIP_TOLERANCE_HZ
        matched &= abs(i.voltage - i.bus_voltage) <= VOLTAGE_MATCH * self.rated_voltage
        return matched and self.in_phase(i.phase_angle + math.tau * slip * self.parameters.closing_s)

    def _load(self, dt: float, i: GensetInputs) -> None:
        if i.run == 0 or (self.state is State.UNLOADING and i.run != 1):
            self.state = State.UNLOADING
            self.weight -= dt / self.parameters.loading_s
            if self.weight <= 0:
                self._enter(State.COOLING)
        elif self.state is not State.ON_LOAD:
            self.weight = min(self.weight + dt / self.parameters.loading_s, 1.0)
            self.state = State.ON_LOAD if self.weight == 1 else State.LOADING

    def _match(self, i: GensetInputs) -> tuple[float, float]:
        """The speed and voltage to hold with the breaker open."""
        if self.state is State.SYNCHRONISING and i.bus_voltage >= DEAD_BUS * self.rated_voltage:
            frequency = held(i.bus_frequency + SLIP_HZ, self.frequency_order)
            return frequency / self.rated_frequency, i.bus_voltage / self.rated_voltage
        return self.frequency_order / self.rated_frequency, self.voltage_order / self.rated_voltage

    def _share(self, i: GensetInputs, power: float, reactive: float) -> tuple[float, float]:
        """The speed and voltage to hold on the bus."""
        total_power, total_reactive, other_weights, alerted, alone = power, reactive, 0.0, 0.0, True
        for peer in PEERS:
            closed, its_power, its_reactive, its_weight, its_alert = peer(i)
            if closed == 1:
                total_power += its_power
                total_reactive += its_reactive
                other_weights += its_weight
                alerted += its_alert == 1
                alone = False
        bus_speed = i.bus_frequency / self.rated_frequency
        self.sharing_lost = math.isnan(total_power + total_reactive + other_weights + bus_speed)
        if alone and not self.sharing_lost:
            self.weight = 1.0
        weight, droop = self.weight, self.speed_droop
        fraction = weight / (weight + other_weights) if weight else 0.0
        speed, voltage = self.frequency_order / self.rated_frequency, self.voltage_order / self.rated_voltage

        fallen_back = self.falls_back(alerted > 0)
        reactive_due = weight * USUAL_REACTIVE_SHARE if fallen_back else held(fraction * total_reactive, reactive)
        voltage += self.parameters.voltage_droop * (reactive_due - reactive)
        if fallen_back or i.droop == 1:
            no_load = speed + droop / 2
            # The last term lets a set take up and shed its load gradually.
            return no_load - droop * power - (1 - weight) * (no_load - held(bus_speed, speed)), voltage
        return speed + droop * (held(fraction * total_power, power) - power), voltage


def _lacks_feedback(i: GensetInputs) -> bool:
    return math.isnan(i.frequency + i.voltage + i.power + i.reactive_power + i.current + i.boost + i.breaker)
