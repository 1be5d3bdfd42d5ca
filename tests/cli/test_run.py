"""The command as a user meets it: exit statuses, signals, crashes and recovery."""

import json
import resource
import signal
import subprocess

import can
import numpy as np
import psutil
import pyarrow.parquet as pq
import pytest

from keelrig.analysis.run_folder import STREAM, stream_batches
from tests.support import KEELRIG, WIDE_BUDGET_FLAGS, keelrig, signals, wait_for

LOCKSTEP = ("--clock", "lockstep")


def stored(folder):
    return json.loads((folder / "result.json").read_text())


def streamed_s(folder):
    return sum(batch.num_rows for batch in stream_batches(folder / STREAM)) / 100


@pytest.fixture
def running(tmp_path):
    """A real-time zigzag that is two seconds in, and its child processes."""
    command = [*KEELRIG, "run", "kvlcc2-l7", "zigzag", "--mqtt", "off", "--out", tmp_path, *WIDE_BUDGET_FLAGS]
    with psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_for(lambda: streamed_s(tmp_path) > 2, "two seconds of samples")
            yield process, process.children(recursive=True)
        finally:
            if process.poll() is None:
                process.kill()


def assert_gone(children):
    def alive(child):
        try:
            return child.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    assert len(children) == 2
    wait_for(lambda: not any(map(alive, children)), "the children to end")


def test_a_run_writes_its_whole_folder_under_logs(tmp_path):
    done = keelrig("run", "kvlcc2-l7", "zigzag", "-p", "first=port", *LOCKSTEP, cwd=tmp_path)
    (folder,) = (tmp_path / "logs").glob("*-kvlcc2-l7-zigzag")
    assert done.returncode == 0
    assert f"PASS\nreport: {folder.relative_to(tmp_path)}/report.html" in done.stdout
    names = ["bus-can.log.gz", "config.json", "events.jsonl", "junit.xml", "report.html", "result.json"]
    assert sorted(path.name for path in folder.iterdir()) == [*names, "signals.parquet"]

    result, table = stored(folder), pq.read_table(folder / "signals.parquet")
    assert (result["format"], result["clock"], result["cases"][0]["params"]["first"]) == (1, "lockstep", "port")
    assert len(result["files"]["buses/steering.dbc"]) == 64
    assert (table.column_names[0], table.num_rows) == ("time", result["timing"]["ticks"])
    assert table.schema.field("yaw_rate").metadata[b"unit"] == b"rad/s"
    with can.LogReader(folder / "bus-can.log.gz") as reader:
        headings = [int.from_bytes(m.data[:2], "little") / 100 for m in reader if m.arbitration_id == 0x100]
    error = headings[: table.num_rows] - np.degrees(table["heading_measured"].to_numpy())
    assert np.abs((error + 180) % 360 - 180).max() <= 0.0101


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["kvlcc2-l7", "zigzag", "--defect", "steering=reversed"], 1, "sign is probably reversed"),
        (["kvlcc2-l7", "manual", "-p", "duration_s=1"], 3, "nothing was checked"),
        (["kvlcc-l7", "zigzag"], 2, "Did you mean 'kvlcc2-l7'"),
        (["kvlcc2-l7", "acceptence"], 2, "Did you mean 'acceptance'"),
        (["kvlcc2-l7", "zigzag", "-p", "angle=10"], 2, "Did you mean 'angle_deg'"),
        (["kvlcc2-l7", "zigzag", "--defect", "steering=revrsed"], 2, "Did you mean 'reversed'"),
        (["kvlcc2-l7", "zigzag", "--mqtt", "mqtt://me:hunter2@127.0.0.1"], 2, "KEELRIG_MQTT_PASSWORD"),
    ],
)
def test_the_exit_status_tells_the_verdict_and_bad_input_starts_nothing(tmp_path, arguments, status, words):
    done = keelrig("run", *arguments, *LOCKSTEP, cwd=tmp_path)
    assert (done.returncode, words in done.stdout + done.stderr) == (status, True), done.stderr
    assert "hunter2" not in done.stderr
    assert (tmp_path / "logs").exists() == (status != 2)


def test_list_shows_what_a_rig_can_do():
    assert "kvlcc2-l7" in keelrig("list").stdout
    listed = keelrig("list", "kvlcc2-l7").stdout
    for word in ("yaw_rate", "Helm.Valve", "steering=windup", "angle_deg=10", "acceptance", "hard-over"):
        assert word in listed
    assert "hover-pressure" not in listed


def test_a_disk_that_takes_no_more_makes_the_run_invalid_and_keeps_what_was_written(tmp_path):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3 << 20, 3 << 20))

    done = keelrig("run", "kvlcc2-l7", "acceptance", *LOCKSTEP, "--out", tmp_path, preexec_fn=limit_file_size)
    assert done.returncode == 3
    assert "cannot write to" in stored(tmp_path)["reason"]
    time = signals(tmp_path)["time"]
    assert len(time) > 1000
    assert np.diff(time) == pytest.approx(0.01)


@pytest.mark.realtime
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda number: number.name)
def test_a_stop_signal_leaves_a_partial_report_and_no_child(running, tmp_path, number):
    process, children = running
    process.send_signal(number)
    assert process.wait(60) == 128 + number
    assert not any(child.is_running() for child in children)
    assert (stored(tmp_path)["verdict"], stored(tmp_path)["reason"]) == ("aborted", f"stopped by {number.name}")
    assert "data:image/svg" in (tmp_path / "report.html").read_text()
    with can.LogReader(tmp_path / "bus-can.log.gz") as reader:
        modes = [message.data[0] for message in reader if message.arbitration_id == 0x120]
    assert modes[-2:] == [1, 0]  # the safe value, standby, went out last


@pytest.mark.realtime
@pytest.mark.parametrize("whole_tree", [False, True])
def test_report_recovers_a_killed_run(running, tmp_path, whole_tree):
    process, children = running
    process.suspend()
    written = streamed_s(tmp_path)
    for victim in [process, *children] if whole_tree else [process]:
        victim.kill()
    assert_gone(children)
    with (tmp_path / STREAM).open("ab") as stream:
        stream.write(b"\xff\xff\xff\xff\x80\x01\x00\x00half a batch")
    assert keelrig("report", tmp_path).returncode == 0
    assert stored(tmp_path)["verdict"] == "aborted"
    assert signals(tmp_path)["time"][-1] >= written
    assert "data:image/svg" in (tmp_path / "report.html").read_text()


@pytest.mark.realtime
@pytest.mark.parametrize(
    ("module", "words"), [("recorder", "recorder's process died"), ("board", "boards' process died")]
)
def test_a_killed_child_makes_the_run_invalid(running, tmp_path, module, words):
    process, children = running
    next(child for child in children if f"{module}_process" in " ".join(child.cmdline())).kill()
    assert process.wait(60) == 3
    assert words in stored(tmp_path)["reason"]
    assert stored(tmp_path)["timing"]["sim_s"] < 15
    assert len(signals(tmp_path)["time"]) >= 200
    assert_gone(children)


@pytest.mark.long
@pytest.mark.realtime
def test_the_demo_passes_and_agrees_with_lockstep(tmp_path, run_rig):
    done = keelrig("demo", "--out", tmp_path / "demo")
    assert done.returncode == 0, done.stdout
    assert "MQTT: mqtt://127.0.0.1:" in done.stderr
    real, lockstep = stored(tmp_path / "demo"), run_rig("kvlcc2-l7", "zigzag").result
    assert real["clock"] == "realtime"
    for name in ("first_overshoot_deg", "second_overshoot_deg"):
        assert real["cases"][0]["metrics"][name] == pytest.approx(lockstep.cases[0].metrics[name], abs=0.3)
