"""Power management: starting and stopping sets by load, shedding, and recovery from a blackout."""

import math
from enum import IntEnum
from typing import Annotated, NamedTuple

from keelrig.controllers.base import Board, Order, Port
from keelrig.controllers.blocks import held
from keelrig.controllers.flaws import Frozen
from keelrig.controllers.genset.interface import State, legend
from keelrig.settings import NonNegative, Positive, Settings
from keelrig.signals import NO_VALUE

SETS = range(4)
ALL_GROUPS, ESSENTIAL_GROUPS = 3, 1
DEAD_BUS, HEALTHY_BUS, DEAD_FOR_S = 0.1, 0.9, 1.0
SETS_FOR_DRIVES = 2


class Alarm(IntEnum):
    NONE = 0
    NO_READINGS = 1  # every command stays as it is
    SHED = 2
    BLACKOUT = 3


class PmsParameters(Settings):
    """Loads and frequencies are per unit of a set's ratings."""

    genset_power_kw: Positive = 7650.0
    bus_voltage_v: Positive = 11_000.0
    bus_frequency_hz: Positive = 60.0
    start_above: Positive = 0.8
    start_after_s: NonNegative = 10.0
    stop_below: NonNegative = 0.7
    """The load that the remaining sets would carry."""
    stop_after_s: NonNegative = 300.0
    shed_above: Positive = 1.05
    shed_below_frequency: NonNegative = 0.93
    shed_after_s: NonNegative = 3.0
    shed_for_s: NonNegative = 60.0
    reconnect_every_s: Positive = 5.0
    reconnect_above_frequency: Positive = 0.97


_POWER, _BREAKER, _STATE = Port("W", "delivered"), Port("1", "1 closed"), Port("1", "as its board reports it")
_RUN, _PERMIT = Port("1", "1 wants the set on the bus"), Port("1", "1 lets it close on a dead bus")
_RESTART = Port("1", "1 lets the drive restart after a loss of supply")


class PmsInputs(NamedTuple):
    bus_frequency: Annotated[float, Port("Hz", "of the main bus")]
    bus_voltage: Annotated[float, Port("V", "of the main bus")]
    hotel_groups_on: Annotated[float, Port("1", "0 to 3")]
    genset1_power: Annotated[float, _POWER]
    genset2_power: Annotated[float, _POWER]
    genset3_power: Annotated[float, _POWER]
    genset4_power: Annotated[float, _POWER]
    genset1_breaker: Annotated[float, _BREAKER]
    genset2_breaker: Annotated[float, _BREAKER]
    genset3_breaker: Annotated[float, _BREAKER]
    genset4_breaker: Annotated[float, _BREAKER]
    genset1_state: Annotated[float, _STATE]
    genset2_state: Annotated[float, _STATE]
    genset3_state: Annotated[float, _STATE]
    genset4_state: Annotated[float, _STATE]
    sets_order: Annotated[float, Order("1", "sets to keep on the bus; 0 starts and stops them by load", default=0)]


class PmsOutputs(NamedTuple):
    genset1_run: Annotated[float, _RUN]
    genset2_run: Annotated[float, _RUN]
    genset3_run: Annotated[float, _RUN]
    genset4_run: Annotated[float, _RUN]
    genset1_dead_bus_permit: Annotated[float, _PERMIT]
    genset2_dead_bus_permit: Annotated[float, _PERMIT]
    genset3_dead_bus_permit: Annotated[float, _PERMIT]
    genset4_dead_bus_permit: Annotated[float, _PERMIT]
    drive_port_restart_permit: Annotated[float, _RESTART]
    drive_starboard_restart_permit: Annotated[float, _RESTART]
    hotel_groups: Annotated[float, Port("1", "groups to feed")]
    alarm: Annotated[float, Port("1", legend(Alarm), event=True)]


class Switchboard(NamedTuple):
    """One cycle's readings, per unit."""

    frequency: float
    voltage: float
    load: float
    """Of all the sets on the bus together."""
    connected: list[int]
    states: tuple[float, ...]


class Timer:
    def __init__(self) -> None:
        self.elapsed = 0.0

    def runs_out(self, condition: bool, delay: float, dt: float) -> bool:
        """Whether `condition` has now held for `delay` without a break. The count then begins again."""
        self.elapsed = self.elapsed + dt if condition else 0.0
        due = condition and self.elapsed >= delay - 1e-9
        self.elapsed *= not due
        return due


class Pms(Board):
    """Load-dependent start and stop, shedding of hotel groups, and blackout recovery."""

    Parameters = PmsParameters
    Inputs = PmsInputs
    Outputs = PmsOutputs
    parameters: PmsParameters

    def __init__(self, parameters: PmsParameters) -> None:
        super().__init__(parameters)
        self.wanted: list[int] = []
        """The sets that should be on the bus, in the order in which they were asked for."""
        self.permitted: list[int] = []
        self.groups, self.alarm, self.shed_for = NO_VALUE, Alarm.NONE, 0.0
        self.starting, self.stopping, self.overload, self.dead, self.reconnecting = (Timer() for _ in range(5))
        self.commands = (NO_VALUE,) * (len(PmsOutputs._fields) - 1)

    def step(self, dt: float, i: PmsInputs) -> tuple[float, ...]:
        if (board := self._read(i)) is None:
            return (*self.commands, Alarm.NO_READINGS)
        if math.isnan(self.groups):  # just awake: keep the plant as it is
            self.wanted, self.groups = list(board.connected), i.hotel_groups_on
        fit = [n for n in SETS if n in board.connected or board.states[n] < State.TRIPPED]
        self.wanted = [n for n in self.wanted if n in fit]
        standby = [n for n in fit if n not in self.wanted]

        dead = not board.connected and board.voltage < DEAD_BUS
        if self.dead.runs_out(dead, DEAD_FOR_S, dt):
            self.alarm, self.groups, self.shed_for = Alarm.BLACKOUT, 0, 0.0  # the whole hotel would stall a cold set
        if dead and self.alarm is Alarm.BLACKOUT:
            self.wanted += standby
        self.permitted = self.permit([n for n in self.wanted if board.states[n] == State.SYNCHRONISING] * dead)
        if board.connected:
            self.start_and_stop(dt, board, standby, held(i.sets_order, 0))
            self.shed(dt, board)
            self._reconnect(dt, board)

        ready = self.groups == ALL_GROUPS and board.voltage > HEALTHY_BUS
        restart = float(ready and board.states.count(State.ON_LOAD) >= SETS_FOR_DRIVES)
        runs, permits = ([float(n in chosen) for n in SETS] for chosen in (self.wanted, self.permitted))
        self.commands = (*runs, *permits, restart, restart, self.groups)
        return (*self.commands, self.alarm)

    def permit(self, ready: list[int]) -> list[int]:
        """Exactly one set may close on a dead bus, and it keeps its permit for as long as it is ready."""
        return [n for n in self.permitted if n in ready] or ready[:1]

    def start_and_stop(self, dt: float, board: Switchboard, standby: list[int], order: float) -> None:
        settings, count = self.parameters, len(board.connected)
        calm = self.groups == ALL_GROUPS and all(board.states[n] == State.ON_LOAD for n in board.connected)
        settled = set(self.wanted) == set(board.connected) and State.LOADING not in board.states
        start = self.starting.runs_out(
            settled and board.load > settings.start_above * count, settings.start_after_s, dt
        )
        light = settled and calm and board.load < settings.stop_below * (count - 1)
        stop = self.stopping.runs_out(light, settings.stop_after_s, dt)
        if order >= 1:
            start, stop = len(self.wanted) < order, len(self.wanted) > order and self.alarm is not Alarm.BLACKOUT
        if start and standby:
            # The sets take turns: next comes one whose predecessor is running.
            self.wanted.append(min(standby, key=lambda n: (n - 1) % len(SETS) not in self.wanted))
        elif stop and len(self.wanted) > 1:
            self.wanted.pop()

    def shed(self, dt: float, board: Switchboard) -> None:
        settings = self.parameters
        strained = board.load > settings.shed_above * len(board.connected)
        strained |= board.frequency < settings.shed_below_frequency
        if self.overload.runs_out(strained, settings.shed_after_s, dt):
            self.alarm, self.groups, self.shed_for = Alarm.SHED, min(self.groups, ESSENTIAL_GROUPS), settings.shed_for_s

    def _reconnect(self, dt: float, board: Switchboard) -> None:
        settings = self.parameters
        self.shed_for = max(self.shed_for - dt, 0.0)
        room = self.groups < ALL_GROUPS and not self.shed_for and board.frequency > settings.reconnect_above_frequency
        self.groups += self.reconnecting.runs_out(room, settings.reconnect_every_s, dt)
        if self.groups == ALL_GROUPS:
            self.alarm = Alarm.NONE

    def _read(self, i: PmsInputs) -> Switchboard | None:
        """None if anything is missing but a set's state, without which that set is merely not started."""
        settings = self.parameters
        powers = (i.genset1_power, i.genset2_power, i.genset3_power, i.genset4_power)
        breakers = (i.genset1_breaker, i.genset2_breaker, i.genset3_breaker, i.genset4_breaker)
        connected = [n for n in SETS if breakers[n] == 1]
        load = sum(powers[n] for n in connected) / (1e3 * settings.genset_power_kw)
        if math.isnan(i.bus_frequency + i.bus_voltage + i.hotel_groups_on + load + sum(breakers)):
            return None
        states = (i.genset1_state, i.genset2_state, i.genset3_state, i.genset4_state)
        frequency, voltage = i.bus_frequency / settings.bus_frequency_hz, i.bus_voltage / settings.bus_voltage_v
        return Switchboard(frequency, voltage, load, connected, states)


class FrozenPms(Frozen, Pms, defect="frozen"):
    """Keeps sending, but its commands never change."""


class NoFailsafe(Pms, defect="no-failsafe"):
    """Takes a missing reading for zero."""

    def step(self, dt: float, i: PmsInputs) -> tuple[float, ...]:
        return super().step(dt, i if math.isnan(self.groups) else PmsInputs._make(held(value, 0.0) for value in i))


class NoStandby(Pms, defect="no-standby"):
    """Never starts a set because of the load."""

    def start_and_stop(self, dt: float, board: Switchboard, standby: list[int], order: float) -> None:
        super().start_and_stop(dt, board, standby if order >= 1 else [], order)


class NoShedding(Pms, defect="no-shedding"):
    """Keeps the whole hotel load on, whatever the overload."""

    def shed(self, dt: float, board: Switchboard) -> None:
        pass


class DoublePermit(Pms, defect="double-permit"):
    """Lets every ready set close on the dead bus at once."""

    def permit(self, ready: list[int]) -> list[int]:
        return ready


BOARD = Pms
