"""Modbus and NMEA: how fast the rig answers, and what they cost in lockstep."""

import asyncio
import math
import statistics
import time
from pathlib import Path

from pymodbus.client import ModbusTcpClient
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from benchmarks import Figure, run_result
from keelrig.hil.events import EventLog
from keelrig.hil.rig import Rig
from keelrig.io.link import Endpoint
from keelrig.io.sockets import free_port

EXAMPLES = Path(__file__).parent.parent / "examples"
READS = 2000
REGISTERS = 8


def round_trip_us(port):
    times = []
    with ModbusTcpClient("127.0.0.1", port=port) as client:
        for _ in range(READS):
            began = time.perf_counter()
            assert len(client.read_holding_registers(0, count=REGISTERS).registers) == REGISTERS
            times.append(time.perf_counter() - began)
    return 1e6 * statistics.median(times)


async def ours():
    rig, events = Rig(EXAMPLES / "modbus" / "rig.toml"), EventLog()
    bus, size = rig.wiring.buses["modbus"], len(rig.table)
    sends, heard = rig.wiring.sent("modbus"), [-math.inf] * size
    link = bus.link(Endpoint("", sends, [], [0.1] * size, [0.0] * size, heard, rig.period, events), in_memory=False)
    address = await bus.start(events)
    await link.open()
    try:
        return await asyncio.to_thread(round_trip_us, address["port"])
    finally:
        await link.close()


async def theirs():
    port, device = free_port(), SimDevice(1, [SimData(0, count=REGISTERS, datatype=DataType.REGISTERS)])
    server = ModbusTcpServer(device, address=("127.0.0.1", port))
    await server.serve_forever(background=True)
    try:
        return await asyncio.to_thread(round_trip_us, port)
    finally:
        await server.shutdown()


def measure():
    peer = f"pymodbus's server: {asyncio.run(theirs()):.0f} us"
    yield Figure(f"Modbus TCP, median time to read {REGISTERS} registers", asyncio.run(ours()), "us", peer=peer)
    for name in ("modbus", "nmea0183", "nmea2000"):
        timing = run_result(EXAMPLES / name, "zigzag", clock="lockstep").timing
        yield Figure(f"Lockstep, `examples/{name}` zigzag", timing.sim_s / timing.wall_s, "x real time")
