"""What the power plant's boards do that takes too long, or is too rare, to wait for on the rig."""

import math

import pytest

from keelrig.controllers import drive, pms
from keelrig.controllers.genset import Genset
from keelrig.controllers.genset.interface import GensetInputs, GensetOutputs, State, Trip

ON_LOAD = {"frequency": 60, "voltage": 11e3, "power": 4e6, "reactive_power": 2e6, "current": 250, "boost": 0.6}
LIVE_BUS = {"bus_frequency": 60, "bus_voltage": 11e3}


def inputs(kind, **values):
    return kind(**dict.fromkeys(kind._fields, math.nan) | values)


def time_until(board, given, condition, dt=0.01, within_s=400):
    for step in range(1, round(within_s / dt)):
        if condition(board.Outputs(*board.step(dt, given))):
            return step * dt
    return math.inf


@pytest.mark.parametrize(
    ("change", "trip", "delay_s"),
    [
        ({"current": 1.25 * 502}, Trip.OVERCURRENT, 20),
        ({"current": 2.6 * 502}, Trip.OVERCURRENT, 0.3),
        ({"frequency": 53}, Trip.FREQUENCY, 5),
        ({"voltage": 13.5e3}, Trip.VOLTAGE, 2),
        ({"breaker": 0}, Trip.BREAKER_OPENED, 0),
    ],
)
def test_a_sets_relays_trip_in_their_time_and_stay_tripped(change, trip, delay_s):
    board, healthy = Genset(Genset.Parameters()), inputs(GensetInputs, breaker=1, run=1, **ON_LOAD, **LIVE_BUS)
    assert time_until(board, healthy, lambda out: out.alarm, within_s=25) == math.inf
    taken = time_until(board, healthy._replace(**change), lambda out: out.alarm == trip)
    assert taken == pytest.approx(delay_s, abs=0.025)
    after = GensetOutputs(*board.step(0.01, healthy._replace(breaker=0)))
    assert (after.state, after.breaker_command, after.fuel_valve) == (State.TRIPPED, 0, 0)


@pytest.mark.parametrize("bus", [LIVE_BUS, {"bus_frequency": 0, "bus_voltage": 0}, {}], ids=["live", "dead", "unknown"])
def test_a_set_without_slip_or_permit_never_closes_and_gives_up(bus):
    board = Genset(Genset.Parameters())
    given = inputs(GensetInputs, breaker=0, run=1, phase_angle=0.01, dead_bus_permit=0, **ON_LOAD, **bus)
    assert time_until(board, given, lambda out: out.breaker_command or out.alarm) == pytest.approx(90, abs=0.1)
    assert board.alarm is Trip.NOT_SYNCHRONISED


def switchboard(*loads):
    """Sets with a load are on the bus, and the others are stopped."""
    values = {"hotel_groups_on": 3, "sets_order": 0}
    for number, load in enumerate(loads, 1):
        state = State.ON_LOAD if load else State.STOPPED
        values |= {f"genset{number}_power": load * 7.65e6, f"genset{number}_breaker": load > 0}
        values[f"genset{number}_state"] = state
    return inputs(pms.PmsInputs, **values, **LIVE_BUS)


@pytest.mark.parametrize(
    ("loads", "runs", "after_s"),
    [((0.85, 0.85, 0, 0), (1, 1, 1, 0), 10), ((0, 0, 0, 0.85), (1, 0, 0, 1), 10), ((0.4,) * 4, (1, 1, 1, 0), 300)],
)
def test_sets_are_started_and_stopped_by_load(loads, runs, after_s):
    board = pms.Pms(pms.PmsParameters())
    assert time_until(board, switchboard(*loads), lambda out: out[:4] == runs, dt=0.1) == pytest.approx(
        after_s, abs=0.2
    )


def test_a_fitting_load_changes_nothing():
    board, given = pms.Pms(pms.PmsParameters()), switchboard(0.6, 0.6, 0.6, 0)
    assert time_until(board, given, lambda out: out[:4] != (1, 1, 1, 0), dt=0.1) == math.inf


def test_one_set_does_not_get_the_drives_back():
    board = pms.Pms(pms.PmsParameters())
    assert not pms.PmsOutputs(*board.step(0.1, switchboard(0.7, 0, 0, 0))).drive_port_restart_permit
    assert pms.PmsOutputs(*board.step(0.1, switchboard(0.5, 0.5, 0, 0))).drive_port_restart_permit


@pytest.mark.parametrize(
    ("change", "alarm", "permit_restarts"),
    [
        ({"dc_voltage": 0.6}, drive.Alarm.NO_SUPPLY, True),
        ({"bus_voltage": 7e3}, drive.Alarm.NO_SUPPLY, True),
        ({"shaft_speed": 15.2}, drive.Alarm.OVERSPEED, False),
        ({"ready": 0}, drive.Alarm.CONVERTER, False),
    ],
)
def test_power_management_restarts_a_drive_only_after_a_loss_of_supply(change, alarm, permit_restarts):
    board = drive.Drive(drive.DriveParameters())
    running = {"shaft_speed": 6, "speed_order": 6, "torque_current": 0.2, "power": 1e6, "dc_voltage": 1, "ready": 1}
    healthy = inputs(drive.DriveInputs, **running, **LIVE_BUS)
    assert time_until(board, healthy._replace(**change), lambda out: out.alarm == alarm and not out.enable) < 1.1
    for given, restarts in ((healthy, False), (healthy._replace(restart_permit=1), permit_restarts)):
        assert (time_until(board, given, lambda out: out.enable, within_s=2) < 2) == restarts
    assert time_until(board, healthy._replace(acknowledge=1), lambda out: out.enable) < 0.1
