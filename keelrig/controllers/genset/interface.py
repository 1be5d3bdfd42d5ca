"""The genset board's states, settings and ports."""

from enum import IntEnum
from operator import itemgetter
from typing import Annotated, NamedTuple

from pydantic import Field

from keelrig.controllers.base import Order, Port
from keelrig.settings import Fraction, NonNegative, Positive, Settings


class State(IntEnum):
    STOPPED = 0
    STARTING = 1
    SYNCHRONISING = 2
    LOADING = 3
    ON_LOAD = 4
    UNLOADING = 5
    COOLING = 6
    TRIPPED = 7


class Trip(IntEnum):
    NONE = 0
    OVERSPEED = 1
    REVERSE_POWER = 2
    LOST_EXCITATION = 3
    OVERCURRENT = 4
    FREQUENCY = 5
    VOLTAGE = 6
    NOT_SYNCHRONISED = 7
    BREAKER_OPENED = 8
    NO_FEEDBACK = 9


def legend(codes: type[IntEnum]) -> str:
    return ", ".join(f"{code.value} {code.name.lower().replace('_', ' ')}" for code in codes)


class GensetParameters(Settings):
    """Gains and levels are per unit of the ratings."""

    power_kw: Positive = 7650.0
    voltage_v: Positive = 11_000.0
    frequency_hz: Positive = 60.0
    power_factor: Annotated[float, Field(gt=0, le=1)] = 0.8
    governor_kp: NonNegative = 15.0
    governor_ki: NonNegative = 10.0
    voltage_kp: NonNegative = 30.0
    voltage_ki: NonNegative = 25.0
    speed_droop: Fraction = 0.04
    voltage_droop: Fraction = 0.04
    excitation_ceiling: Positive = 6.0
    warm_up_s: NonNegative = 30.0
    loading_s: Positive = 30.0
    cool_down_s: NonNegative = 30.0
    closing_s: NonNegative = 0.07
    """How long the breaker takes, by which the synchroniser looks ahead."""
    synchronise_within_s: Positive = 60.0
    overspeed: Positive = 1.13
    reverse_power: Positive = 0.05
    reverse_power_s: NonNegative = 10.0
    lost_excitation: Positive = 0.3
    lost_excitation_s: NonNegative = 2.0


_PEER_BREAKER = Port("1", "of another set; a board leaves its own number unbound")
_PEER_SHARE = Port("pu", "as that set reports it")
_PEER_FLAG = Port("1", "as that set reports it")


class GensetInputs(NamedTuple):
    frequency: Annotated[float, Port("Hz", "the set's speed")]
    voltage: Annotated[float, Port("V", "at the terminals")]
    power: Annotated[float, Port("W", "delivered")]
    reactive_power: Annotated[float, Port("var", "delivered")]
    current: Annotated[float, Port("A", "stator current")]
    boost: Annotated[float, Port("pu", "charge air, which limits the rack")]
    breaker: Annotated[float, Port("1", "1 closed")]
    phase_angle: Annotated[float, Port("rad", "by which the set leads the bus")]
    bus_frequency: Annotated[float, Port("Hz", "of the main bus")]
    bus_voltage: Annotated[float, Port("V", "of the main bus")]
    run: Annotated[float, Order("1", "1 starts the set and puts it on the bus, 0 unloads and stops it")]
    dead_bus_permit: Annotated[float, Order("1", "1 lets the set close on a dead bus", default=0)]
    acknowledge: Annotated[float, Order("1", "1 clears a trip", default=0)]
    droop: Annotated[float, Order("1", "0 isochronous load sharing, 1 droop", default=0)]
    frequency_order: Annotated[float, Order("Hz", "set point, at half load in droop; by default the rating")]
    voltage_order: Annotated[float, Order("V", "set point; by default the rating", shown="kV")]
    set_governor_kp: Annotated[float, Order("1", "new proportional gain")]
    set_governor_ki: Annotated[float, Order("1/s", "new integral gain")]
    set_voltage_kp: Annotated[float, Order("1", "new proportional gain")]
    set_voltage_ki: Annotated[float, Order("1/s", "new integral gain")]
    genset1_breaker: Annotated[float, _PEER_BREAKER]
    genset1_active_share: Annotated[float, _PEER_SHARE]
    genset1_reactive_share: Annotated[float, _PEER_SHARE]
    genset1_weight: Annotated[float, _PEER_FLAG]
    genset1_sharing_lost: Annotated[float, _PEER_FLAG]
    genset2_breaker: Annotated[float, _PEER_BREAKER]
    genset2_active_share: Annotated[float, _PEER_SHARE]
    genset2_reactive_share: Annotated[float, _PEER_SHARE]
    genset2_weight: Annotated[float, _PEER_FLAG]
    genset2_sharing_lost: Annotated[float, _PEER_FLAG]
    genset3_breaker: Annotated[float, _PEER_BREAKER]
    genset3_active_share: Annotated[float, _PEER_SHARE]
    genset3_reactive_share: Annotated[float, _PEER_SHARE]
    genset3_weight: Annotated[float, _PEER_FLAG]
    genset3_sharing_lost: Annotated[float, _PEER_FLAG]
    genset4_breaker: Annotated[float, _PEER_BREAKER]
    genset4_active_share: Annotated[float, _PEER_SHARE]
    genset4_reactive_share: Annotated[float, _PEER_SHARE]
    genset4_weight: Annotated[float, _PEER_FLAG]
    genset4_sharing_lost: Annotated[float, _PEER_FLAG]


_PEER_STARTS = [index for index, name in enumerate(GensetInputs._fields) if name.endswith("_breaker")]
PEERS = tuple(itemgetter(*range(start, start + 5)) for start in _PEER_STARTS)
"""For each set, picks from the inputs its breaker, active share, reactive share, weight and sharing flag."""


class GensetOutputs(NamedTuple):
    rack_command: Annotated[float, Port("pu", "fuel rack")]
    excitation_command: Annotated[float, Port("pu", "exciter input")]
    breaker_command: Annotated[float, Port("1", "1 closed")]
    fuel_valve: Annotated[float, Port("1", "0 shuts the engine down")]
    state: Annotated[float, Port("1", legend(State), event=True)]
    alarm: Annotated[float, Port("1", f"why it tripped: {legend(Trip)}", event=True)]
    active_share: Annotated[float, Port("pu", "its power, for the other sets")]
    reactive_share: Annotated[float, Port("pu", "its reactive power, for the other sets")]
    weight: Annotated[float, Port("1", "0 to 1: how much of a full share it is ready to take")]
    sharing_lost: Annotated[float, Port("1", "1 sends every set to droop", event=True)]
    governor_kp: Annotated[float, Port("1", "proportional gain in use")]
    governor_ki: Annotated[float, Port("1/s", "integral gain in use")]
    voltage_kp: Annotated[float, Port("1", "proportional gain in use")]
    voltage_ki: Annotated[float, Port("1/s", "integral gain in use")]
