"""Modbus and NMEA links as a whole: noise, leaks, dead ports, and the example rigs."""

import asyncio
import math
import os
import random
import socket
import threading
import tty

import psutil
import pytest

from keelrig.errors import InputError
from keelrig.io.can.segment import EXTENDED
from keelrig.io.impairment import Impairment
from tests.io.parties import Party, live, make_bus, pair, run_for, wire
from tests.support import ROOT, failed_checks, keelrig, signals

MODBUS = {"kind": "modbus", "addressing": "wire", "poll_ms": 20, "baud": 115_200}
STREAMS = {
    f"{kind['kind']}-{role}-{serial or 'tcp'}": kind | {"role": role, "serial": serial}
    for kind in (MODBUS, {"kind": "nmea0183", "baud": 38_400})
    for role in ("server", "client")
    for serial in ("", "pty")
}
BUSES = STREAMS | {"nmea2000": {"kind": "nmea2000"}}
PLACES = {
    "modbus": ("holding 0", "holding 1"),
    "nmea0183": ("PABC.1", "PXYZ.1"),
    "nmea2000": ("127245.directionOrder", "headingTrackControl.steeringMode"),
}


def wires(name):
    down, up = PLACES[BUSES[name]["kind"]]
    return [wire("down", down)], [wire("up", up)]


async def exchange(name, rig, value):
    """A board connects as an emulated one would, and a value crosses each way."""
    board = Party(make_bus(**BUSES[name] | rig.address), *reversed(wires(name)), "board", in_memory=False)
    await board.link.open()
    rig["down"] = board["up"] = value
    await rig.until(lambda: board["down"] == rig["up"] == value, board)
    await board.link.close()


@pytest.mark.parametrize("name", BUSES)
async def test_a_link_recovers_from_damaged_and_random_packets(name):
    bus, chance = make_bus(**BUSES[name]), random.Random(name)
    rig, board = await pair(bus, *wires(name))
    bus.impairments.active.append(Impairment("corrupt", 0.5))
    for _ in range(1500):
        run_for(0.01, rig, board)
        noise = chance.randbytes(chance.randrange(12))
        if name == "nmea2000":
            head = chance.choice([0x09F105, 0x09F10D, 0x18EA64, 0x18EAFF, 0x18EEFF, chance.getrandbits(21)])
            bus.segment.carry(None, [(EXTENDED | head << 8 | chance.choice([100, 101, 7, 254, 255]), noise)])
            continue
        if name.endswith("tcp") and "modbus" in name:  # a sound header, so that the rest is looked at
            pdu = bytes([chance.choice([1, 2, 3, 4, 5, 6, 8, 15, 16, 20, 23, 43, 131])]) + noise
            noise = bytes([0, 1, 0, 0, 0, len(pdu) + 1, 1]) + pdu
        bus.side(rig.endpoint, in_memory=True).channels[0].arrived(noise)
    bus.impairments.active.clear()
    rig["down"] = board["up"] = 2
    run_for(3, rig, board)
    assert (board["down"], rig["up"], rig.events.failure) == (2, 2, None)


@pytest.mark.realtime
@pytest.mark.parametrize("name", STREAMS)
async def test_a_flood_of_random_bytes_is_survived(name):
    errors, noise = [], random.Random(name).randbytes(50_000)
    asyncio.get_running_loop().set_exception_handler(lambda _, context: errors.append(context))

    def flood(address):
        if "serial" in address:
            with os.fdopen(os.open(address["serial"], os.O_WRONLY | os.O_NOCTTY), "wb") as line:
                line.write(noise)
            return
        if "server" in name:
            peer = socket.create_connection((address["host"], address["port"]))
        else:
            with socket.create_server((address["host"], address["port"])) as server:
                peer, _ = server.accept()
        with peer:
            peer.sendall(noise[:20_000])

    async with live(make_bus(**BUSES[name]), *wires(name)) as rig:
        flooding = asyncio.create_task(asyncio.to_thread(flood, rig.address))
        await rig.until(flooding.done)
        await flooding
        await exchange(name, rig, 2)
    assert not errors and not rig.events.failure


@pytest.mark.realtime
@pytest.mark.parametrize("name", BUSES)
async def test_opening_and_closing_leaks_nothing(name):
    async def held():
        await asyncio.sleep(0.01)
        return psutil.Process().num_fds(), asyncio.all_tasks(), threading.active_count()

    before = await held()
    for turn in range(2 if name == "nmea2000" else 50):  # an address claim takes its time
        async with live(make_bus(**BUSES[name]), *wires(name)) as rig:
            if turn < 2:
                await exchange(name, rig, turn)
    assert await held() == before


@pytest.mark.realtime
async def test_a_serial_adapter_that_dies_makes_the_run_invalid():
    near, far = os.openpty()
    tty.setraw(far)
    path = os.ttyname(far)
    os.close(far)
    async with live(make_bus("nmea0183", serial=path, parity="even"), *wires("nmea0183-server-pty")) as rig:
        with pytest.raises(InputError, match="it is in use"):
            await make_bus("nmea0183", serial=path).start(rig.events)
        os.close(near)
        await rig.until(lambda: rig.events.failure)
    assert f"bus bus: the serial port {path} failed" in rig.events.failure


async def test_what_cannot_be_opened_is_bad_input(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for settings, message in (
            ({"port": taken.getsockname()[1]}, "cannot listen on 127.0.0.1:.*in use"),
            ({"serial": "missing"}, "cannot open the serial port .*No such file"),
            ({"serial": "notes"}, "cannot open the serial port"),
            ({"serial": "pty", "pty_link": "notes"}, "cannot make the link"),
        ):
            with pytest.raises(InputError, match=message):
                async with live(make_bus("nmea0183", tmp_path, **settings)):
                    pass
    assert (tmp_path / "notes").read_text() == "mine"


EXAMPLES = {
    "modbus-server": ("modbus", {}),
    "modbus-client-rtu": ("modbus", {"buses.modbus.role": "client", "buses.modbus.serial": "pty"}),
    "nmea0183": ("nmea0183", {}),
    "nmea2000": ("nmea2000", {}),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_passes_and_catches_a_defect(name, run_rig):
    folder, settings = EXAMPLES[name]
    result = run_rig(ROOT / "examples" / folder, "zigzag", settings=settings).result
    assert result.verdict == "pass"
    # On CAN at 100 Hz it is 5.2 deg. A slower bus adds a little.
    assert 5.1 < result.cases[0].metrics["first_overshoot_deg"] < 6.2
    assert failed_checks(
        run_rig(ROOT / "examples" / folder, "zigzag", settings=settings, defects={"steering": "reversed"}).result
    )


@pytest.mark.long
@pytest.mark.realtime
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_steers_in_real_time(name, run_rig):
    folder, settings = EXAMPLES[name]
    settings = settings | {"boards.steering.timeout_s": 5}
    params = {"step_deg": 5, "band_deg": 4.7, "duration_s": 6}  # the first 0.3 deg shows that the board steers
    result = run_rig(ROOT / "examples" / folder, "heading-step", clock="realtime", settings=settings, params=params)
    assert result.result.verdict == "pass"


@pytest.mark.parametrize(
    ("key", "names"),
    [
        ('reads.mode="40003"', ["steering_mode in 40003", "yaw_rate in rate_of_turn"]),
        ('reads.rudder_angle={at="rudder_angle", scale=0.001}', ["int16", "rudder_angle"]),
        ('writes.alarm={at="alarm", signal="rudder_valve"}', ["two writers", "valve", "alarm"]),
    ],
)
def test_a_clash_exits_2_with_both_names(key, names):
    done = keelrig("check", ROOT / "examples/modbus", "--set", f"boards.steering.{key}")
    assert done.returncode == 2 and all(name in done.stderr for name in names)


LISTENER = """
from typing import Annotated, NamedTuple
from keelrig import Board, Port

class Listener(Board):
    class Inputs(NamedTuple):
        rudder_command: Annotated[float, Port("rad", "what the steering board writes")]

    class Outputs(NamedTuple):
        echo: Annotated[float, Port("rad", "the same")]

    def step(self, dt, inputs):
        return self.Outputs(*inputs)
"""
ECHO_REGISTER = {"at": "40090", "type": "float32", "unit": "deg"}


def with_listener(folder, reads, echo):
    (folder / "listener.py").write_text(LISTENER)
    board = {"type": f"{folder}/listener.py:Listener", "reads": {"rudder_command": reads}, "writes": {"echo": echo}}
    return {"boards.listener": board}


@pytest.mark.parametrize(
    ("name", "reads", "echo"),
    [
        ("nmea0183", "HTD.rudder_angle", {"at": "PECH.1", "unit": "deg"}),
        ("modbus-server", "rudder_command", ECHO_REGISTER),
        ("modbus-client-rtu", ECHO_REGISTER | {"at": "40092"}, ECHO_REGISTER),
    ],
)
def test_one_board_hears_what_another_writes(name, reads, echo, run_rig, tmp_path):
    folder, settings = EXAMPLES[name]
    settings = settings | {"buses.modbus.poll_ms": 50} if folder == "modbus" else settings
    settings = settings | with_listener(tmp_path, reads, echo) | {"initial.steering_rudder_order": "7 deg"}
    run = run_rig(ROOT / "examples" / folder, "manual", settings=settings, params={"duration_s": 1})
    assert math.degrees(signals(run.folder)["listener_echo"][-1]) == pytest.approx(7, abs=0.02)


def test_polled_boards_cannot_share_a_register(run_rig, tmp_path):
    settings = with_listener(tmp_path, "rudder_command", ECHO_REGISTER) | {"buses.modbus.role": "client"}
    with pytest.raises(InputError, match=r"listener cannot hear rudder_command .* a register of its own"):
        run_rig(ROOT / "examples/modbus", "manual", settings=settings, params={"duration_s": 1})
