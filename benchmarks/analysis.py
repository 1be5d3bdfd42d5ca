"""`keelrig analyze` on long logs, beside pandas reading the same file and doing nothing with it."""

import os
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks import KEELRIG, Figure
from tests.trial_logs import LENGTH, zigzag_log

NOISE = {"x_m": 0.5, "y_m": 0.5, "heading_deg": 0.1, "rudder_deg": 0.1}


def write_log(path, rows):
    """A noisy zigzag of 1000 s, in eleven columns."""
    log, normal = zigzag_log(seconds=1000), np.random.default_rng(0).normal
    times = np.linspace(0, log["time_s"][-1], rows)
    columns = {name: np.interp(times, log["time_s"], log[name]) + normal(0, size, rows) for name, size in NOISE.items()}
    columns |= {f"other_{number}": normal(0, 1, rows) for number in range(6)}
    table = pa.table({"time_s": times.round(6)} | {name: values.round(4) for name, values in columns.items()})
    pyarrow.csv.write_csv(table, path)


def cost(*command):
    """Seconds and peak MB."""
    began = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def measure():
    with tempfile.TemporaryDirectory() as scratch:
        log, costs, peer = Path(scratch, "log.csv"), {}, ""
        for rows in (1_000_000, 10_000_000):
            # In a process of its own, because a child's peak memory starts from its parent's.
            cost(sys.executable, "-c", f"from {__name__} import write_log; write_log({str(log)!r}, {rows})")
            os.sync()  # or writing it back competes with the analysis
            out = Path(scratch, str(rows))
            costs[rows] = cost(*KEELRIG, "analyze", log, "zigzag", "-p", f"length_m={LENGTH}", "--out", out)
            if not peer and find_spec("pandas"):
                seconds, size = cost(sys.executable, "-c", f"import pandas; pandas.read_csv({str(log)!r})")
                peer = f"`pandas.read_csv` alone: {seconds:.2g} s, {size:.0f} MB"
    (seconds, size), (longer, larger) = costs.values()
    yield Figure("`analyze`, a million rows, with its report", seconds, "s", at_most=5, peer=peer)
    yield Figure("`analyze`, a million rows, peak memory", size, "MB", at_most=500)
    yield Figure("`analyze`, ten times the rows: time", longer / seconds, "x", at_most=11)
    yield Figure("`analyze`, ten times the rows: memory", larger / size, "x", at_most=11)
