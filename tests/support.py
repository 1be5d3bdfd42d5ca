"""Helpers that tests of several parts share."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pyarrow.parquet as pq
import pytest

ROOT = Path(__file__).parent.parent
SAMPLES = Path(os.environ.get("KEELRIG_SAMPLES", ROOT.parent / "shared" / "samples"))
KEELRIG = [sys.executable, "-m", "keelrig"]

# Shared machines stall. Timing is judged in benchmarks/, so real-time tests allow for anything but a hang.
WIDE_BUDGET = {"loop.missed_share": 1.0, "loop.longest_stall_s": 10}
WIDE_BUDGET_FLAGS = [word for key, value in WIDE_BUDGET.items() for word in ("--set", f"{key}={value}")]


def need_tool(name):
    """The path of an outside program. Without it a test skips, but fails in CI."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


def sample(name):
    """A third-party file that may not be redistributed with the project."""
    if not (SAMPLES / name).exists():
        pytest.skip(f"the outside sample {name} is absent; KEELRIG_SAMPLES names its folder")
    return SAMPLES / name


def keelrig(*arguments, timeout=600, **options):
    """Run the command as a user would. No input may lead to a traceback."""
    done = subprocess.run([*KEELRIG, *map(str, arguments)], capture_output=True, text=True, timeout=timeout, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_for(condition, what, timeout=60):
    deadline = time.monotonic() + timeout
    while not (outcome := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.02)
    return outcome


def signals(folder):
    """A run's columns, as arrays by name."""
    table = pq.read_table(folder / "signals.parquet")
    return {name: table[name].to_numpy() for name in table.column_names}


def events(folder):
    path = folder / "events.jsonl"
    lines = path.read_text().splitlines(keepends=True) if path.exists() else []
    return [json.loads(line) for line in lines if line.endswith("\n")]


def failed_checks(result):
    return {check.name for case in result.cases for check in case.checks if check.verdict == "fail"}
