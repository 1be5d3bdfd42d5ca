"""Long runs of kvlcc2-l7: memory, lost samples, and the time to report. It takes 25 minutes."""

import json
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import pyarrow.parquet as pq

from benchmarks import ANY_LATENESS, KEELRIG, Figure, run_result
from keelrig.analysis.run_folder import STREAM

# Holding a heading in a side wind keeps every signal moving.
WEATHER = {"steering_mode": 2, "wind_speed": "'2 m/s'", "wind_direction": "'90 deg'"}


def endure(title, clock, rate_hz, seconds, warm_after_s):
    settings = ANY_LATENESS | {"loop.rate_hz": rate_hz} | {f"initial.{name}": value for name, value in WEATHER.items()}
    flags = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    with tempfile.TemporaryDirectory() as name:
        folder, memory = Path(name), []
        command = [*KEELRIG, "run", "kvlcc2-l7", "manual", "-p", f"duration_s={seconds}", "--clock", clock, *flags]
        with psutil.Popen([*command, "--out", name], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            time.sleep(warm_after_s)
            while (folder / STREAM).exists() and not (folder / "junit.xml").exists():
                memory.append(process.memory_info().rss / 1e6)
                time.sleep(0.5)
        reporting_s = (folder / "report.html").stat().st_mtime - (folder / "result.json").stat().st_mtime
        timing = json.loads((folder / "result.json").read_text())["timing"]
        steps = np.diff(pq.read_table(folder / "signals.parquet", columns=["time"])["time"].to_numpy(), prepend=0)
    assert timing["sim_s"] >= seconds, "the run ended early"
    yield Figure(f"{title}: the loop's memory", max(memory), "MB", at_most=300)
    yield Figure(f"{title}: its growth after {warm_after_s} s", 100 * (max(memory) / memory[0] - 1), "%", at_most=5)
    yield Figure(f"{title}: samples lost", timing["ticks"] - np.isclose(steps, 1 / rate_hz).sum(), "", at_most=0)
    yield Figure(f"{title}: Parquet file and report", reporting_s, "s", at_most=30)


def measure():
    run_result("kvlcc2-l7", "zigzag", clock="lockstep")  # fills numba's cache, lest compiling be taken for growth
    yield from endure("8 h in lockstep", "lockstep", 100, 8 * 3600, warm_after_s=10)
    yield from endure("20 min at 1 kHz", "realtime", 1000, 20 * 60, warm_after_s=60)
