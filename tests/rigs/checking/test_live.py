"""In lockstep, which the probes cannot tell from real time. tests/cli/test_check.py runs the command."""

import pytest

from keelrig.rigs import find_rig
from keelrig.rigs.checking.live import check_live
from tests.benches import COMMAND, firmware, session
from tests.support import ROOT

ANGLE_BOARD = {"boards.steering.writes.rudder_valve": []}


def rewired(side, port, at, **keys):
    return {f"boards.steering.{side}.{port}": [{"at": at, **keys}]}


PORT_POSITIVE = (
    rewired("reads", "rudder_angle", "Sensors.RudderAngle", reverse=True)
    | rewired("reads", "rudder_order", "Orders.RudderOrder", reverse=True)
    | rewired("writes", "rudder_valve", "Helm.Valve", reverse=True)
    | rewired("writes", "rudder_command", "Helm.RudderCommand", reverse=True)
)


async def live(rig="kvlcc2-l7", settings=None, defects=None):
    return await check_live(session(rig, settings={"noise": False} | (settings or {}), defects=defects))


@pytest.mark.parametrize("rig", ["kvlcc2", "hovercraft-light", "mini-ship"])
async def test_sound_boards_have_no_problems(rig):
    assert (await live(find_rig(rig))).problems == []


async def test_the_response_time_is_that_of_the_boards_cycle():
    assert (await live()).response_s["steering"] == pytest.approx([0.01] * 5)
    slow = {"boards.steering.rate_hz": 10, "boards.steering.parameters.rudder_kp": 10}
    times = (await live(settings=slow)).response_s["steering"]
    assert (len(times), 0.05 < max(times) < 0.11) == (5, True)


# The firmware keeps to its own DBC whatever the rig file says, so each of these is a true mismatch.
@pytest.mark.parametrize(
    ("mismatch", "cause"),
    [
        ({}, None),
        (ANGLE_BOARD, None),
        (rewired("writes", "rudder_valve", "Helm.Valve", reverse=True), "reverse = true on rudder_valve"),
        (rewired("reads", "rudder_angle", "Sensors.RudderAngle", reverse=True), "feedback backwards"),
        (rewired("reads", "rudder_angle", "Sensors.RudderAngle", unit="rad"), "degrees for radians"),
        (rewired("reads", "rudder_order", "Orders.RudderOrder", unit="rad"), "degrees for radians"),
        (rewired("writes", "rudder_command", "Helm.RudderCommand", unit="rad"), "degrees for radians"),
        (rewired("reads", "heading", "Sensors.Heading", unit="rad"), "degrees for radians, or a reversed heading"),
        (rewired("reads", "yaw_rate", "Sensors.RateOfTurn", reverse=True), "reverse = true on yaw_rate"),
        (PORT_POSITIVE, "reverse = true on rudder_angle, rudder_order, rudder_valve and rudder_command"),
        (rewired("reads", "mode", "Orders.Mode", values={"0": 1, "1": 0, "2": 2}), "no action"),
    ],
)
async def test_a_mismatch_with_the_firmware_is_named(mismatch, cause):
    problems = (await live(settings={COMMAND: [firmware()]} | mismatch)).problems
    assert [cause in problem for problem in problems] == [True] * bool(cause), problems


async def test_following_the_advice_mends_a_reversed_board():
    board = {COMMAND: [firmware("reversed")]}
    [problem] = (await live(settings=board)).problems
    assert "reverse = true on rudder_angle, rudder_valve and rudder_command" in problem
    board |= rewired("reads", "rudder_angle", "Sensors.RudderAngle", reverse=True)
    board |= rewired("writes", "rudder_valve", "Helm.Valve", reverse=True)
    board |= rewired("writes", "rudder_command", "Helm.RudderCommand", reverse=True)
    assert (await live(settings=board)).problems == []


async def test_an_autopilot_that_does_not_wrap():
    [problem] = (await live(defects={"steering": "no-wrap"})).problems
    assert "turns the long way" in problem


async def test_a_wrong_id(tmp_path):
    (tmp_path / "other.dbc").write_text(
        (ROOT / "keelrig/rigs/buses/steering.dbc").read_text().replace(" 272 ", " 110 ")
    )
    bus, board = (await live(settings={COMMAND: [firmware()], "buses.can.dbc": str(tmp_path / "other.dbc")})).problems
    assert "Helm (id 0x06E = 110) was never heard, but 0x110 = 272 was: a decimal id" in bus
    assert board.startswith("board steering: its commands were not heard")
