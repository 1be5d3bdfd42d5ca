"""Over real sockets and ptys, against pymodbus's own client and server, and against mbpoll."""

import asyncio
import re
import signal
import socket
import subprocess
import time
from contextlib import suppress

import numpy as np
import pytest
from pymodbus.client import AsyncModbusSerialClient, AsyncModbusTcpClient
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from tests.io.parties import live, make_bus, wire
from tests.support import KEELRIG, ROOT, WIDE_BUDGET_FLAGS, free_port, keelrig, need_tool, signals, wait_for

pytestmark = pytest.mark.realtime


def modbus(role, **settings):
    return make_bus("modbus", role=role, addressing="wire", **settings)


async def test_the_rig_polls_a_pymodbus_server_that_goes_away_and_comes_back():
    port = free_port()

    async def serve(value):
        data = [SimData(0, values=0, datatype=DataType.INT32), SimData(2, values=value, datatype=DataType.FLOAT32)]
        server = ModbusTcpServer(SimDevice(1, data), address=("127.0.0.1", port))
        await server.serve_forever(background=True)
        return server

    receives = [wire("echo", "input 0", type="int32"), wire("level", "input 2", type="float32")]
    async with live(
        modbus("client", port=port, poll_ms=20), [wire("order", "holding 0", type="int32")], receives
    ) as rig:
        rig["order"] = -70_000
        server = await serve(1.5)
        await rig.until(lambda: (rig["echo"], rig["level"]) == (-70_000, 1.5))
        await server.shutdown()
        started = time.process_time()
        await rig.until(lambda: rig.age("level") > 1)
        assert time.process_time() - started < 0.5, "it must not spin"
        assert f"127.0.0.1:{port}" in rig.flags() and not rig.events.failure
        server = await serve(2.5)
        await rig.until(lambda: rig["level"] == 2.5)
        await server.shutdown()


async def test_a_connection_that_has_gone_deaf_is_dialled_again():
    """After a cable pull, the socket stays open and nothing comes back."""
    connections = []
    server = await asyncio.start_server(lambda _, writer: connections.append(writer), "127.0.0.1", 0)
    bus = modbus("client", port=server.sockets[0].getsockname()[1], poll_ms=20, timeout_ms=20)
    async with server, live(bus, [], [wire("level", "input 0")]) as rig:
        await rig.until(lambda: len(connections) == 2)
        assert "did not answer" in rig.flags()
    for writer in connections:
        writer.close()


@pytest.mark.parametrize("serial", ["", "pty"])
async def test_a_pymodbus_client_uses_every_table_and_gets_the_safe_values(serial):
    sends = [wire("level", "input 0", type="float64"), wire("closed", "discrete 9")]
    async with live(modbus("server", serial=serial), sends, [wire("run", "coil 3"), wire("order", "holding 7")]) as rig:
        to = rig.address
        client = AsyncModbusSerialClient(to["serial"]) if serial else AsyncModbusTcpClient(to["host"], port=to["port"])
        await client.connect()
        rig["level"], rig["closed"] = -2.25, 1
        reply = await client.read_input_registers(0, count=4)
        assert client.convert_from_registers(reply.registers, client.DATATYPE.FLOAT64) == -2.25
        assert (await client.read_discrete_inputs(9)).bits[0]
        await client.write_coil(3, True)
        await client.write_register(7, 513)
        assert (await client.read_holding_registers(8)).exception_code == 2
        rig.tick()
        assert (rig["run"], rig["order"]) == (1, 513)

        rig["closed"] = 0
        rig.link.send_all(rig.now)
        closing = asyncio.create_task(rig.link.close())
        await asyncio.sleep(0.03)
        assert not (await client.read_discrete_inputs(9)).bits[0]
        await closing
        client.close()


def listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True


def mbpoll_on(rig, serial, folder, *overrides):
    """Start `manual` on a rig, and give the process and a function that runs mbpoll against its bus `modbus`."""
    mbpoll, port, link = need_tool("mbpoll"), free_port(), folder / "rig.pty"
    keys = ["serial=pty", f"pty_link={link}", "baud=115200"] if serial else [f"port={port}"]
    flags = [word for key in (*(f"buses.modbus.{key}" for key in keys), *overrides) for word in ("--set", key)]
    command = [*KEELRIG, "run", rig, "manual", "--mqtt", "off", "--out", folder / "run", *flags, *WIDE_BUDGET_FLAGS]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    transport = ["-m", "rtu", "-b", "115200", "-P", "none"] if serial else ["-p", str(port)]

    def poll(options, *values):
        wait_for(link.exists if serial else lambda: listening(port), "the bus")
        arguments = [mbpoll, *transport, "-1", "-B", "-o", "5", *options.split(), link if serial else "127.0.0.1"]
        done = subprocess.run([*arguments, "--", *values], capture_output=True, text=True, timeout=60)
        numbers = [float(number) for number in re.findall(r"^\[\d+\]:\s+(\S+)", done.stdout, re.MULTILINE)]
        return numbers or done.returncode == 0

    return process, poll


@pytest.mark.long
@pytest.mark.parametrize("serial", [False, True], ids=["tcp", "rtu"])
def test_mbpoll_is_the_electric_ships_power_management(serial, tmp_path):
    overrides = ["boards.pms.physical=true", "boards.pms.timeout_s=120"]
    process, poll = mbpoll_on("electric-ship", serial, tmp_path, *overrides)
    orders = list("110000001123")
    try:
        wait_for(lambda: poll("-0 -t 4 -r 0", *orders), "the rig to answer")
        wait_for(lambda: poll("-0 -t 3 -r 16") == [0], "the reset to end")
        assert poll("-0 -t 4 -r 0 -c 12") == list(map(float, orders))
        frequency, voltage = poll("-0 -t 3 -r 0 -c 2")
    finally:
        process.send_signal(signal.SIGINT)
        process.wait(60)
    recorded = signals(tmp_path / "run")
    assert (recorded["pms_alarm"][-1], recorded["genset2_run"][-1], recorded["genset3_run"][-1]) == (3, 1, 0)
    assert np.abs(recorded["bus_voltage"] - voltage).min() <= 0.5 and voltage > 100
    assert np.abs(recorded["bus_frequency"] - frequency / 100).min() <= 0.005


@pytest.mark.long
@pytest.mark.parametrize("serial", [False, True], ids=["tcp", "rtu"])
def test_mbpoll_steers_the_ship(serial, tmp_path):
    overrides = ["boards.steering.physical=true", "boards.steering.timeout_s=120"]
    process, poll = mbpoll_on(ROOT / "examples/modbus", serial, tmp_path, *overrides)
    try:

        def hard_to_starboard():
            poll("-t 4:float -r 101", "0.75")
            poll("-t 4 -r 103", "1234", "0")
            return poll("-t 4 -r 4") == [3500]

        wait_for(hard_to_starboard, "the rudder")
        assert poll("-t 4:float -r 2")[0] > 0  # the rate of turn
        assert poll("-t 4 -r 4", "0") is False  # a sensor cannot be written
    finally:
        process.send_signal(signal.SIGINT)
        process.wait(60)
    recorded = signals(tmp_path / "run")
    assert recorded["rudder_valve"][-1] == 0.75
    assert np.degrees(recorded["rudder_command"][-1]) == pytest.approx(12.34)


@pytest.mark.long
def test_check_live_names_the_swapped_words_of_a_board_on_a_linked_pty(tmp_path):
    keys = ["role=client", "serial=pty", f"pty_link={tmp_path / 'rig.pty'}"]
    rig = [ROOT / "examples/modbus", *(word for key in keys for word in ("--set", f"buses.modbus.{key}"))]
    command = [*KEELRIG, "board", *rig, "steering", "--set", "buses.modbus.byte_order=CDAB"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as board:
        try:
            assert "is running" in board.stdout.readline()
            done = keelrig("check", *rig, "--live", "--set", "boards.steering.physical=true", *WIDE_BUDGET_FLAGS)
        finally:
            board.terminate()
    assert done.returncode == 1 and 'swapped words. Set byte_order = "CDAB"' in done.stdout
