"""A saturated CAN bus over the hub, the codec beside cantools, and firmware in lockstep."""

import asyncio
import multiprocessing
import socket
import subprocess
import tempfile
import time
import timeit
from pathlib import Path

import can
import cantools

from benchmarks import Figure, run_result
from keelrig.hil.events import EventLog
from keelrig.hil.plan import PlannedCase
from keelrig.hil.rig import Rig
from keelrig.hil.session import Options, Session
from keelrig.io.can.codec import Decoder, Field, encoders
from keelrig.rigs import find_rig

FRAMES_PER_SECOND = 8000
SECONDS = 10
HELM = 0x110


def flood(address):
    """Stands in for the board: every frame is a Helm, which the rig must decode, and carries its own number."""
    with socket.create_connection(address) as hub:
        hub.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        hub.sendall(b"< open can0 >< rawmode >")
        began, sent = time.perf_counter(), 0
        while sent < FRAMES_PER_SECOND * SECONDS:
            time.sleep(0.001)
            due = min(int((time.perf_counter() - began) * FRAMES_PER_SECOND), FRAMES_PER_SECOND * SECONDS)
            lines = (f"< send {HELM:03X} 8 0 0 0 0 0 {n.to_bytes(3).hex(' ')} >" for n in range(sent, due))
            hub.sendall("".join(lines).encode())
            sent = due
        hub.shutdown(socket.SHUT_WR)
        while hub.recv(1 << 16):
            pass


async def receive_flood(folder):
    rig = Rig(find_rig("kvlcc2-l7"), {"buses.can.bitrate": 1_000_000, "boards.steering.physical": True})
    session = Session(rig, "flood", Options(mqtt="off", out=folder, report=False))
    async with session, session.case(PlannedCase("flood")):
        address = session.host.addresses["can"]
        sender = multiprocessing.get_context("spawn").Process(target=flood, args=((address["host"], address["port"]),))
        await asyncio.to_thread(sender.start)
        await session.loop.wait(lambda: not sender.is_alive(), 10 * SECONDS)
        await session.loop.wait(None, 0.1)
    return session.result


def saturated_bus():
    with tempfile.TemporaryDirectory() as folder:
        result = asyncio.run(receive_flood(Path(folder)))
        with can.LogReader(Path(folder) / "bus-can.log.gz") as trace:
            numbers = {bytes(message.data[5:]) for message in trace if message.arbitration_id == HELM}
    what, total = f"Saturated 1 Mbit/s CAN bus ({FRAMES_PER_SECOND:,} frames a second)", FRAMES_PER_SECOND * SECONDS
    yield Figure(f"{what}: frames lost, of {total:,}", total - len(numbers), "frames", at_most=0)
    yield Figure(f"{what}: ticks missed at 100 Hz", 100 * result.timing.missed / result.timing.ticks, "%", at_most=5)
    yield Figure(f"{what}: median work of a tick", result.timing.work_p50_us, "us")


def codec():
    rig = Rig(find_rig("kvlcc2-l7"))
    bus, events = rig.wiring.buses["can"], EventLog()
    bound = bus.dbc.by_message(rig.wiring.sent("can"))["Sensors"]
    layout = bus.layout_of(bound[0][1])
    fields = [Field(layout, signal, binding, events) for signal, binding in bound]
    [encoder], decoder = encoders(layout, fields, events), Decoder(layout, fields, events)
    values, heard = [0.1] * len(rig.table), [0.0] * len(rig.table)
    data = encoder.encode(values)
    message = cantools.database.load_file(rig.files.find(bus.parameters.dbc)).get_message_by_name("Sensors")
    named = message.decode(data, decode_choices=False)

    def microseconds(call):
        return min(timeit.repeat(call, number=5000, repeat=5)) / 5000 * 1e6

    for what, ours, theirs in (
        ("Encoding", lambda: encoder.encode(values), lambda: message.encode(named)),
        ("Decoding", lambda: decoder.decode(data, values, heard, 0.0), lambda: message.decode(data, False)),
    ):
        peer = f"cantools: {microseconds(theirs):.2g} us"
        yield Figure(f"{what} a CAN frame of {len(fields)} signals", microseconds(ours), "us", peer=peer)


def firmware_in_lockstep():
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["make", "-s", "-C", Path(__file__).parent.parent / "firmware", f"BUILD={folder}"], check=True)
        settings = {"boards.steering.command": [f"{folder}/steering"]}
        timing = run_result("kvlcc2-l7", "zigzag", clock="lockstep", settings=settings).timing
    yield Figure("Lockstep, `kvlcc2-l7` zigzag, C firmware", timing.sim_s / timing.wall_s, "x real time")


def measure():
    yield from saturated_bus()
    yield from codec()
    yield from firmware_in_lockstep()
