import csv
import json
import shlex
import signal
import subprocess
import sys
from contextlib import ExitStack

import psutil
import pytest

from keelrig.rigs import find_rig
from keelrig.rigs.editable import copy_rig
from tests.support import KEELRIG, WIDE_BUDGET_FLAGS, keelrig, wait_for

KD = "boards.steering.parameters.heading_kd"
SWEEP = ["sweep", "own", "heading-step", "-p", "duration_s=45", "--vary", f"{KD}=2,24"]
SWEEP += ["--vary", "can:delay=uniform(0,80ms)", "--samples", "4", "--seed", "7"]
SEQUENCES = """
import os, signal, time
from pathlib import Path
import keelrig

@keelrig.sequence()
async def brief(bench, how: str = "well"):
    os.write(1, b"noise on standard output\\n")
    await bench.hold(0.1)
    Path("began").touch()
    if how == "crash":
        os.kill(os.getpid(), signal.SIGKILL)
    elif how == "hang":
        time.sleep(600)
    bench.check("speed", bench["speed"], "m/s", low=1)
"""


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("sweeps")
    copy_rig(find_rig("kvlcc2-l7"), home / "own")
    (home / "own" / "mine.py").write_text(SEQUENCES)
    return home


@pytest.fixture(scope="module")
def reference(home):
    done = keelrig(*SWEEP, "--jobs", 2, "--out", "reference", cwd=home)
    assert done.returncode == 1, done.stderr
    return done


def table(folder):
    return list(csv.DictReader((folder / "results.csv").read_text().splitlines()))


def finished_runs(folder):
    return (folder / "runs.jsonl").read_text().count('"outcome"') if (folder / "runs.jsonl").exists() else 0


def start(stack, *command, **options):
    process = subprocess.Popen(list(map(str, command)), text=True, **options)
    stack.callback(process.communicate)
    stack.callback(process.kill)
    return process


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_sweep_finds_the_gain_that_matters(home, reference):
    rows = table(home / "reference")
    assert [(row[KD], row["verdict"]) for row in rows] == [("2.0", "fail")] * 4 + [("24.0", "pass")] * 4
    shares = json.loads((home / "reference" / "sweep.json").read_text())["sensitivity"]["overshoot_deg"]
    assert shares[KD] > 0.95 > 0.05 > shares["can:delay"]
    assert "4 of 8 runs passed" in reference.stdout and "[1/8]" in reference.stderr
    assert 'alt="Pass rate against can:delay"' in (home / "reference" / "report.html").read_text()


def test_a_rows_command_repeats_it_to_the_bit(home, reference):
    row = table(home / "reference")[6]
    assert keelrig(*shlex.split(row["command"])[1:], "--out", "again", cwd=home).returncode == 0
    metrics = json.loads((home / "again" / "result.json").read_text())["cases"][0]["metrics"]
    assert metrics["overshoot_deg"] == float(row["overshoot_deg (deg)"])


@pytest.mark.long
def test_ctrl_c_leaves_no_child_and_the_sweep_resumes(home, reference):
    with ExitStack() as stack:
        sweep = start(stack, *KEELRIG, *SWEEP, "--jobs", 1, "--out", "stopped", cwd=home, stdout=subprocess.PIPE)
        wait_for(lambda: finished_runs(home / "stopped") >= 2, "two runs")
        children = psutil.Process(sweep.pid).children(recursive=True)
        sweep.send_signal(signal.SIGINT)
        assert sweep.wait(60) == 130 and "--resume stopped" in sweep.stdout.read()
    assert children and not any(map(alive, children))
    kept = len(table(home / "stopped"))
    assert 2 <= kept < 8
    assert f"{kept} runs were kept" in keelrig(*SWEEP, "--resume", "stopped", cwd=home).stdout
    assert table(home / "stopped") == table(home / "reference")


@pytest.mark.long
def test_a_worker_ends_with_a_killed_sweep_even_if_its_run_hangs(home, tmp_path):
    with ExitStack() as stack:
        sweep = start(stack, *KEELRIG, "sweep", home / "own", "mine.py:brief", "--vary", "how=hang", cwd=tmp_path)
        wait_for((tmp_path / "began").exists, "the run to begin")
        (worker,) = psutil.Process(sweep.pid).children()
    wait_for(lambda: not alive(worker), "the worker to end")


def test_a_crash_spoils_only_its_own_run(home, tmp_path):
    done = keelrig(
        "sweep", home / "own", "mine.py:brief", "--vary", "how=crash,well", "--jobs", 1, "--out", "s", cwd=tmp_path
    )
    assert done.returncode == 3
    assert [(row["verdict"], row["reason"]) for row in table(tmp_path / "s")] == [
        ("invalid", "the run's process died"),
        ("pass", ""),
    ]


@pytest.mark.long
@pytest.mark.realtime
def test_a_sweep_in_real_time(home, tmp_path):
    flags = ["--samples", 2, "--clock", "realtime", *WIDE_BUDGET_FLAGS]
    done = keelrig("sweep", home / "own", "mine.py:brief", *flags, cwd=tmp_path)
    assert done.returncode == 0 and "2 runs on 1 process" in done.stderr


@pytest.mark.long
def test_the_margin_of_a_compass_bias_is_the_settling_band(tmp_path):
    """The autopilot holds what the compass says, so the true heading is off by the bias."""
    flags = ["-p", "step_deg=5", "-p", "band_deg=2", "-p", "duration_s=60", "--margin", "heading:bias=0..5deg"]
    done = keelrig("sweep", "kvlcc2-l7", "heading-step", *flags, "--out", tmp_path)
    (margin,) = json.loads((tmp_path / "sweep.json").read_text())["margins"]
    assert done.returncode == 0 and margin["stops_at"] - margin["passes_at"] == pytest.approx(0.04)
    assert margin["passes_at"] == pytest.approx(2, abs=0.25)


@pytest.mark.long
def test_a_cluster_that_loses_a_worker_gives_the_same_table(home, reference, tmp_path):
    """The cluster runs in another folder, from which the rig's relative path leads nowhere."""
    distributed = pytest.importorskip("distributed")
    dask, found = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    shared = ["--host", "127.0.0.1", "--scheduler-file", found, "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        start(stack, *dask, "scheduler", "--port", 0, *shared, cwd=tmp_path)
        own = ["--nthreads", 1, "--no-nanny", "--local-directory", tmp_path]
        workers = [start(stack, *dask, "worker", *own, *shared, "--name", f"w{n}", cwd=tmp_path) for n in (0, 1)]
        client = stack.enter_context(distributed.Client(scheduler_file=found, timeout=120))
        client.wait_for_workers(2, timeout=120)
        address = client.scheduler.address
        sweep = start(stack, *KEELRIG, *SWEEP, "--cluster", address, "--out", "cluster", cwd=home)

        def busy_worker():
            names = {at: worker["name"] for at, worker in client.scheduler_info()["workers"].items()}
            return next((workers[int(names[at][1])] for at, tasks in client.processing().items() if tasks), None)

        wait_for(lambda: finished_runs(home / "cluster"), "a first run", timeout=120)
        wait_for(busy_worker, "a worker with a run under way").kill()
        assert sweep.wait(300) == 1
        assert len(client.nthreads()) == 1
    assert table(home / "cluster") == table(home / "reference")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--cluster", "pigeon://127.0.0.1:1"], "expected a running Dask scheduler"),
        (["--clock", "realtime", "--jobs", "2"], "one run at a time"),
    ],
)
def test_bad_flags_start_nothing(tmp_path, flags, message):
    done = keelrig("sweep", "kvlcc2-l7", "zigzag", "--samples", 2, *flags, cwd=tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, []) and message in done.stderr
