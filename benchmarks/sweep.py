"""How a sweep scales with processes, and what a user's own vessel costs."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import Figure, lockstep_speed

LAUNCH = Path(__file__).parent.parent / "examples" / "launch"
RUNS = 96
SPIN = "sum(range(150_000_000))"


def sweep_seconds(jobs, runs):
    """The whole command: start, runs and report."""
    vary = f"boards.steering.parameters.heading_kd=16..32:{runs}"
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--vary", vary, "--jobs", str(jobs), "--out", folder]
        return seconds([sys.executable, "-m", "keelrig", "sweep", "kvlcc2-l7", "heading-step", *flags])


def seconds(*commands):
    started = time.perf_counter()
    for process in [subprocess.Popen(c, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) for c in commands]:
        _, errors = process.communicate()
        assert process.returncode == 0, errors.decode()
    return time.perf_counter() - started


def measure():
    sweep_seconds(1, 2)  # fills numba's cache
    one, two = sweep_seconds(1, RUNS), sweep_seconds(2, RUNS)
    spin = [sys.executable, "-c", SPIN]
    peer = f"two bare Python loops: {2 * seconds(spin) / seconds(spin, spin):.2f}"
    yield Figure(f"Sweep of {RUNS} heading steps, one process", RUNS / one, "runs/s")
    yield Figure("The same sweep, two processes against one", one / two, "x", at_least=1.7, peer=peer)

    with tempfile.TemporaryDirectory() as folder:
        launch = shutil.copytree(LAUNCH, Path(folder, "launch"))
        subprocess.run([sys.executable, launch / "fmu" / "build.py"], check=True)
        for rig, kind in (("rig.toml", "a Python class"), ("fmu.toml", "an FMU")):
            speed = lockstep_speed(launch / rig, "acceptance", None)
            yield Figure(f"Lockstep, the example launch as {kind}", speed.value, speed.unit)
