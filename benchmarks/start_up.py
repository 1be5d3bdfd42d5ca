"""How soon the command answers, once numba's cache is warm."""

import statistics
import subprocess
import sys
import tempfile
import time

from benchmarks import KEELRIG, Figure


def until_exit(*command):
    began = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - began


def until_first_tick():
    """The run announces itself as its loop starts."""
    with tempfile.TemporaryDirectory() as folder:
        command = [*KEELRIG, "run", "kvlcc2-l7", "manual", "-p", "duration_s=1", "--clock", "lockstep", "--out", folder]
        began = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
            process.stderr.readline()
            return time.perf_counter() - began


def measure():
    bare = statistics.median(until_exit(sys.executable, "-c", "") for _ in range(5))
    ours = statistics.median(until_exit(*KEELRIG, "--help") for _ in range(5))
    yield Figure("`keelrig --help`", ours, "s", at_most=0.3, peer=f"Python alone: {bare:.3f} s")
    ours = statistics.median(until_first_tick() for _ in range(5))
    yield Figure("From the command to lockstep's first tick", ours, "s", at_most=2)
