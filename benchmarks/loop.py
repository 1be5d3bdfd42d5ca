"""The loop on kvlcc2-l7: lockstep's speed, and real time beside cyclictest."""

import os
import re
import shutil
import socket
import subprocess
import tempfile
import time

import can
import cantools
import numpy as np

import keelrig
from benchmarks import ANY_LATENESS, Figure, lockstep_speed, run_result
from keelrig.files import SHIPPED

ROUNDS, ROUND_S = 3, 10
SENSORS, HELM = 0x100, 0x110


def late_wake_ups(count, priority):
    """Of `count` at 1 kHz, those that cyclictest finds over 1 ms late."""
    command = [
        "cyclictest",
        "--quiet",
        f"--priority={priority}" if priority else "--policy=other",
        "--default-system",
        "-i",
        "1000",
        "-h",
        "1000",
        "-l",
        str(count),
    ]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return int(re.search(r"Histogram Overflows: (\d+)", output)[1])


def bare_work_us(rate_hz):
    """The least that a script does in a tick, with no vessel and no record: cantools packs a frame, and it is sent."""
    message = cantools.database.load_file(SHIPPED / "buses" / "steering.dbc").get_message_by_name("Sensors")
    values, laps = {signal.name: 0 for signal in message.signals}, []
    with socket.create_server(("127.0.0.1", 0)) as server, socket.create_connection(server.getsockname()) as sender:
        sender.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with server.accept()[0] as receiver:
            for _ in range(ROUND_S * rate_hz):
                time.sleep(1 / rate_hz)
                began = time.perf_counter()
                sender.send(message.encode(values))
                laps.append(time.perf_counter() - began)
                receiver.recv(64)
    return f"cantools and a socket, one frame: {1e6 * np.percentile(laps, 99):.0f} us"


def round_trips_us(folder):
    """From the start of the tick that sent a sensor frame to the arrival of the next command."""
    with can.LogReader(folder / "bus-can.log.gz") as reader:
        frames = [(message.arbitration_id, message.timestamp) for message in reader]
    sensors, commands = (np.array([time for at, time in frames if at == wanted]) for wanted in (SENSORS, HELM))
    sensors = sensors[(sensors > 1) & (sensors < commands[-1])]
    return (commands[np.searchsorted(commands, sensors, side="right")] - sensors) * 1e6


def at_1_khz(priority=None):
    pace = f"at 1 kHz and priority {priority}" if priority else "at 1 kHz"
    timings, trips, theirs = [], [], []
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory() as folder:
            settings = ANY_LATENESS | {"loop.rate_hz": 1000, "loop.priority": priority}
            params = {"duration_s": ROUND_S}
            run = keelrig.run("kvlcc2-l7", "heading-step", params=params, settings=settings, out=folder, report=False)
            timings.append(run.result.timing)
            trips.extend(round_trips_us(run.folder))
        if shutil.which("cyclictest"):
            theirs.append(late_wake_ups(timings[-1].ticks, priority))
    work = np.median([t.work_p99_us for t in timings])
    yield Figure(f"Work of a tick {pace}, 99th percentile", work, "us", at_most=150, peer=bare_work_us(1000))
    peer = f"cyclictest: {sum(theirs)} wake-ups over 1 ms late" if theirs else "cyclictest is not installed"
    most, ticks = sum(theirs) if theirs else None, sum(t.ticks for t in timings)
    yield Figure(f"Missed ticks {pace}, of {ticks}", sum(t.missed for t in timings), "", at_most=most, peer=peer)
    yield Figure("Stalls that missed them", sum(t.stalls for t in timings), "", peer=peer)
    yield Figure(f"Sensor frame to command {pace}, median", np.median(trips), "us")
    yield Figure(f"Sensor frame to command {pace}, 99th percentile", np.percentile(trips, 99), "us")


def measure():
    yield lockstep_speed("kvlcc2-l7", "acceptance", at_least=150)
    timing = run_result("kvlcc2-l7", "heading-step", params={"duration_s": 20}, settings=ANY_LATENESS).timing
    yield Figure(
        "Work of a tick at 100 Hz, 99th percentile", timing.work_p99_us, "us", at_most=300, peer=bare_work_us(100)
    )
    yield from at_1_khz()
    if os.name == "posix" and os.geteuid() == 0:
        yield from at_1_khz(priority=50)
