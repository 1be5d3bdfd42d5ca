"""Timing, faults and diagnosis, in lockstep."""

import math
import random
from collections import deque

import pytest

from keelrig.io.impairment import Impairment
from keelrig.signals import Role
from tests.io.parties import Party, make_bus, pair, run_for, wire

TRANSPORTS = {"tcp": {}, "rtu": {"serial": "pty", "baud": 115_200}}
every_transport = pytest.mark.parametrize("transport", TRANSPORTS)
both_roles = pytest.mark.parametrize("role", ["server", "client"])


def modbus(role, transport="tcp", **settings):
    return make_bus("modbus", role=role, addressing="wire", **TRANSPORTS[transport] | settings)


@every_transport
@both_roles
async def test_values_cross_once_a_poll(role, transport):
    rig, board = await pair(modbus(role, transport), [wire("down", "holding 0")], [wire("up", "holding 9")])
    seen = set()
    for tick in range(100):
        rig["down"] = board["up"] = tick
        run_for(0.01, rig, board)
        seen |= {("down", board["down"]), ("up", rig["up"])} if tick >= 15 else set()
    assert len(seen) == 18 and len(rig.trace) == 40 and not rig.flags()


async def test_lockstep_gives_rtu_frames_their_time_on_the_line():
    receives = [wire(f"s{n}", f"input {n}") for n in range(10)]
    rig, board = await pair(modbus("client", "rtu", baud=9600), [], receives)
    run_for(0.1, rig, board)
    byte_s = 10 / 9600
    assert [moment - 0.01 for moment, *_ in rig.trace] == pytest.approx([11.5 * byte_s, 40 * byte_s])
    assert rig.now - rig.age("s0") == pytest.approx(0.06)


@every_transport
@both_roles
@pytest.mark.parametrize(("kind", "value"), [("silence", 1), ("drop", 1), ("delay", 0.4), ("exception", 6)])
async def test_a_fault_makes_values_stale_and_they_recover(role, transport, kind, value):
    bus = modbus(role, transport)
    rig, board = await pair(bus, [wire("down", "holding 0")], [wire("up", "holding 9")])
    client, name = (rig, "up") if role == "client" else (board, "down")
    run_for(0.25, rig, board)
    bus.impairments.active.append(Impairment(kind, value))
    run_for(2, rig, board)
    assert client.age(name) >= 2
    assert ("exception 6 (device busy)" if kind == "exception" else "did not answer") in client.flags()
    bus.impairments.active.clear()
    run_for(0.45, rig, board)
    assert max(rig.age("up"), board.age("down")) <= 0.11


@both_roles
async def test_a_fault_can_be_aimed_at_one_value(role):
    bus = modbus(role)
    rig, board = await pair(bus, [wire("down", "holding 0")], [wire("up", "holding 9")])
    name, key = bus.packet_key(rig.endpoint.receives[0])
    bus.impairments.active.append(Impairment("silence", 1, frozenset([key])))
    run_for(1, rig, board)
    assert name == "holding-9" and rig.age("up") == math.inf and board.age("down") < 0.3


@every_transport
@pytest.mark.parametrize("delay", [0.11, 0.17, 0.5, 2.0])
async def test_a_late_reply_is_never_taken_for_the_next(transport, delay):
    """The replies for the two registers look alike. The device answers in order, and now and then slowly."""
    rig, board = await pair(
        modbus("client", transport, poll_ms=20), [], [wire("a", "holding 0"), wire("b", "holding 9")]
    )
    board["a"], board["b"] = 1, 2
    line, replies = board.link.side.channels[0], deque()
    deliver, line.write = line.write, lambda data: replies.append((rig.now + slowness, data))
    for slowness in (0, delay, 0, delay, 0):  # noqa: B007
        for _ in range(round(100 * (1 + 3 * delay))):
            run_for(0.01, rig, board)
            while replies and replies[0][0] <= rig.now:
                deliver(replies.popleft()[1])
            assert rig["a"] != 2 and rig["b"] != 1
    assert "did not answer" in rig.flags() and max(rig.age("a"), rig.age("b")) < 0.1


async def test_rtu_survives_one_lost_frame_without_going_stale():
    bus = modbus("client", "rtu")
    rig, board = await pair(bus, [], [wire("a", "holding 0")])
    run_for(0.3, rig, board)
    bus.impairments.active.append(Impairment("drop", 1))
    run_for(0.02, rig, board)
    bus.impairments.active.clear()
    ages = [run_for(0.01, rig, board) or rig.age("a") for _ in range(100)]
    assert 0.2 < max(ages) < 0.5


@both_roles
async def test_the_rtu_checksum_rejects_damage(role):
    bus = modbus(role, "rtu", poll_ms=20, timeout_ms=10)
    rig, board = await pair(bus, [wire("down", "holding 0")], [wire("up", "holding 9")])
    rig["down"] = board["up"] = 1234
    run_for(0.1, rig, board)
    bus.impairments.active.append(Impairment("corrupt", 0.2))
    for _ in range(500):
        run_for(0.01, rig, board)
        assert rig["up"] == board["down"] == 1234
    assert "did not answer" in rig.flags() + board.flags()


@every_transport
async def test_a_dead_device_does_not_silence_its_neighbour(transport):
    bus = modbus("client", transport)
    alive, dead = wire("alive", "2:input 0"), wire("dead", "1:input 0")
    rig, board = Party(bus, [], [alive, dead]), Party(bus, [alive], [], "board")
    for party in (board, rig):
        await party.link.open()
    run_for(3, rig, board)
    assert rig.age("alive") < 0.3 and rig.age("dead") == math.inf and "device 1" in rig.flags()


VALVE = {"role": Role.ACTUATOR, "span": (-1, 1)}


async def findings(role, board_settings, at="holding 10", **keys):
    """What the rig makes of a board that was built with other settings."""
    bus = modbus(role)

    def outputs(first, **extra):
        command = wire("command", f"holding {first + 2}", "rad", unit="deg", type="int16", scale=0.01)
        return [wire("valve", f"holding {first}", type="float32", signal=VALVE, **extra), command]

    rig = Party(bus, [], outputs(10))
    bus.parameters = bus.parameters.model_copy(update=board_settings)
    board = Party(bus, outputs(int(at.split()[1]), **keys), [], "board")
    for party in (board, rig):
        await party.link.open()
    rig.link.investigate()
    chance = random.Random(1)
    for _ in range(20):
        board["valve"], board["command"] = chance.uniform(-1, 1), chance.uniform(-0.5, 0.5)
        run_for(0.1, rig, board)
    return " ".join(rig.link.findings())


@both_roles
async def test_a_sound_board_gives_no_findings(role):
    assert await findings(role, {}) == ""


@both_roles
@pytest.mark.parametrize(("order", "swapped"), [("CDAB", "words"), ("BADC", "bytes"), ("DCBA", "words and bytes")])
async def test_a_wrong_byte_order_is_named(role, order, swapped):
    assert f'swapped {swapped}. Set byte_order = "{order}"' in await findings(role, {"byte_order": order})


@both_roles
@pytest.mark.parametrize(("at", "remedy"), [("holding 9", 'addressing = "one-based"'), ("holding 11", "Add 1")])
async def test_an_address_off_by_one_is_named(role, at, remedy):
    found = await findings(role, {}, at)
    assert "off by one" in found and at in found and remedy in found


async def test_refused_writes_show_an_address_off_by_one():
    bus = modbus("client")
    rig, board = Party(bus, [wire("order", "holding 5")]), Party(bus, [], [wire("order", "holding 6")], "board")
    for party in (board, rig):
        await party.link.open()
    rig.link.investigate()
    run_for(1, rig, board)
    assert "off by one: the board has order at holding 6" in rig.link.findings()[0]
    assert board.age("order") == math.inf, "a probe must only read"


async def test_a_wrong_device_id_is_named():
    assert "Set device_id = 7" in await findings("server", {"device_id": 7})
    assert "exception 11" in await findings("client", {"device_id": 7})
