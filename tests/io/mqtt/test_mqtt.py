"""Against Debian's mosquitto and its clients."""

import gzip
import json
import os
import re
import signal
import socket
import subprocess
import time
from contextlib import ExitStack, suppress

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from keelrig.hil.rebuild import Rebuilder
from keelrig.io.mqtt import messages
from tests.support import KEELRIG, WIDE_BUDGET_FLAGS, free_port, keelrig, need_tool, signals, wait_for

PASSWORD = "correct-horse"
SHORT_RUN = ("run", "kvlcc2-l7", "manual", "-p", "duration_s=8", "--clock", "lockstep")


class Mosquitto:
    def __init__(self, folder):
        self.folder, self.port, self.process = folder, free_port(), None
        self.url = f"mqtt://127.0.0.1:{self.port}"

    def start(self, settings="allow_anonymous true"):
        common = f"user {psutil.Process().username()}\npersistence true\npersistence_location {self.folder}/"
        (config := self.folder / "mosquitto.conf").write_text(f"{common}\nlistener {self.port} 127.0.0.1\n{settings}\n")
        self.process = subprocess.Popen([need_tool("mosquitto"), "-c", config], stderr=subprocess.DEVNULL)
        wait_for(self.answers, "mosquitto")

    def answers(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True

    def stop(self):
        if self.process:
            self.process.terminate()
            self.process.wait()


@pytest.fixture
def mosquitto(tmp_path):
    yield (broker := Mosquitto(tmp_path))
    broker.stop()


@pytest.fixture
def spawn():
    with ExitStack() as cleanup:

        def spawn(*arguments):
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
            process = cleanup.enter_context(subprocess.Popen([*KEELRIG, *map(str, arguments)], text=True, **pipes))
            cleanup.callback(process.kill)
            return process

        yield spawn


def record(spawn, url, out):
    process = spawn("record", "--mqtt", url, "--out", out, "--runs", 1)
    assert process.stdout.readline().startswith("listening")
    return process


def subscribe(port, topic):
    command = [need_tool("mosquitto_sub"), "-h", "127.0.0.1", "-p", str(port), "-t", topic, "-C", "1", "-W", "30"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def assert_same_run(local, rebuilt_in):
    (rebuilt,) = rebuilt_in.iterdir()
    assert sorted(path.name for path in rebuilt.iterdir()) == sorted(path.name for path in local.iterdir())
    for name in ("result.json", "config.json", "events.jsonl", "junit.xml", "signals.parquet"):
        assert (rebuilt / name).read_bytes() == (local / name).read_bytes(), name
    ours, theirs = (gzip.decompress((folder / "bus-can.log.gz").read_bytes()) for folder in (local, rebuilt))
    assert ours == theirs


def test_a_run_rebuilt_from_mqtt_equals_the_local_one(mosquitto, spawn, tmp_path):
    mosquitto.start()
    recorder = record(spawn, mosquitto.url, tmp_path / "rebuilt")
    keelrig("run", "kvlcc2-l7", "zigzag", "--clock", "lockstep", "--mqtt", mosquitto.url, "--out", tmp_path / "local")
    assert recorder.wait(60) == 0
    assert_same_run(tmp_path / "local", tmp_path / "rebuilt")
    assert (
        subscribe(mosquitto.port, "keelrig/kvlcc2-l7/status").items()
        >= {"state": "finished", "verdict": "pass"}.items()
    )
    assert subscribe(mosquitto.port, "keelrig/kvlcc2-l7/units")["heading"] == "deg"


@pytest.mark.realtime
@pytest.mark.parametrize("outage_s", [2, pytest.param(30, marks=pytest.mark.long)])
def test_a_broker_outage_holds_up_no_tick_and_the_backlog_follows(mosquitto, spawn, tmp_path, outage_s):
    mosquitto.start()
    recorder = record(spawn, mosquitto.url, tmp_path / "rebuilt")
    flags = ("-p", f"duration_s={outage_s + 2}", "--mqtt", mosquitto.url, "--out", tmp_path / "local")
    rig = spawn("run", "kvlcc2-l7", "manual", *flags, *WIDE_BUDGET_FLAGS)
    subscribe(mosquitto.port, "keelrig/kvlcc2-l7/runs/+/samples")
    mosquitto.stop()
    time.sleep(outage_s)
    mosquitto.start()
    assert (rig.wait(60), recorder.wait(60)) == (3, 0)
    assert_same_run(tmp_path / "local", tmp_path / "rebuilt")
    timing = json.loads((tmp_path / "local" / "result.json").read_text())["timing"]
    assert len(signals(tmp_path / "local")["time"]) == timing["ticks"]
    assert timing["lateness_max_us"] < outage_s * 1e6 / 2  # a loop that waited for the broker would show the outage


@pytest.mark.realtime
def test_the_embedded_broker_serves_snapshots_on_loopback(spawn, tmp_path):
    rig = spawn("run", "kvlcc2-l7", "manual", "--out", tmp_path, *WIDE_BUDGET_FLAGS)
    port = next(found[1] for line in rig.stderr if (found := re.match(r"MQTT: mqtt://127.0.0.1:(\d+)", line)))
    assert subscribe(port, "keelrig/kvlcc2-l7/latest")["speed"] == pytest.approx(1.179 * 3600 / 1852, rel=0.01)
    family = [psutil.Process(rig.pid), *psutil.Process(rig.pid).children()]
    assert {c.laddr.ip for member in family for c in member.net_connections() if c.status == "LISTEN"} == {"127.0.0.1"}
    rig.send_signal(signal.SIGINT)
    assert rig.wait(60) == 130


@pytest.mark.realtime
def test_a_late_listener_says_what_it_missed_and_a_dead_rig_leaves_its_will(mosquitto, spawn, tmp_path):
    mosquitto.start()
    rig = spawn("run", "kvlcc2-l7", "manual", "--mqtt", mosquitto.url, "--out", tmp_path / "local", *WIDE_BUDGET_FLAGS)
    subscribe(mosquitto.port, "keelrig/kvlcc2-l7/runs/+/samples")
    recorder = record(spawn, mosquitto.url, tmp_path / "rebuilt")
    subscribe(mosquitto.port, "keelrig/kvlcc2-l7/runs/+/samples")
    for victim in (*psutil.Process(rig.pid).children(), rig):
        victim.kill()
    wait_for(lambda: subscribe(mosquitto.port, "keelrig/kvlcc2-l7/status")["state"] == "lost", "the last will")
    recorder.send_signal(signal.SIGINT)
    assert recorder.wait(60) == 3
    assert re.search(r"missing records 1 to \d+, .*the end", recorder.stdout.read())


def test_tls_with_a_password_that_is_stored_nowhere(mosquitto, tmp_path):
    key, certificate, users = (tmp_path / name for name in ("key.pem", "certificate.pem", "users"))
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=bench -addext"
    names = ["subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([need_tool("openssl"), *request.split(), *names], check=True, capture_output=True)
    subprocess.run([need_tool("mosquitto_passwd"), "-c", "-b", users, "bench", PASSWORD], check=True)
    mosquitto.start(f"certfile {certificate}\nkeyfile {key}\npassword_file {users}")

    def run(**environment):
        flags = ("--mqtt", f"mqtts://bench@127.0.0.1:{mosquitto.port}", "--out", tmp_path / "run")
        return keelrig(*SHORT_RUN, *flags, env=os.environ | environment)

    untrusted = run(KEELRIG_MQTT_PASSWORD=PASSWORD)
    assert (untrusted.returncode, "is not trusted" in untrusted.stderr) == (2, True)
    refused = run(KEELRIG_MQTT_PASSWORD="wrong", KEELRIG_MQTT_CA=str(certificate))
    assert (refused.returncode, "refused the user" in refused.stderr) == (2, True)
    accepted = run(KEELRIG_MQTT_PASSWORD=PASSWORD, KEELRIG_MQTT_CA=str(certificate))
    assert "topics keelrig/kvlcc2-l7/#" in accepted.stderr
    assert "never reached" not in accepted.stderr
    written = b"".join(path.read_bytes() for path in (tmp_path / "run").iterdir())
    assert PASSWORD.encode() not in written + (accepted.stdout + accepted.stderr).encode()


@given(
    st.sampled_from(["config", "samples", "events", "frames/../x", "result", "end"]),
    st.text('[]{}",:1.nul', max_size=9),
)
def test_strangers_messages_crash_nothing_and_stay_in_the_folder(tmp_path_factory, kind, data):
    out = tmp_path_factory.mktemp("stranger") / "out"
    rebuilder = Rebuilder(out, print)
    rebuilder.take("../up", kind, messages.encode(0, "config", data.encode(), 0))
    rebuilder.finish_all()
    assert all(rebuilder.finished.values())
    assert set(out.parent.iterdir()) <= {out}
