import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from keelrig.errors import InputError
from keelrig.hil import program
from keelrig.rigs import find_rig
from tests.benches import COMMAND, PATIENT, firmware, passes, result_of, run_steps, session
from tests.support import KEELRIG, WIDE_BUDGET_FLAGS, wait_for


def shell(script):
    """A board whose script has the firmware as $0."""
    return {COMMAND: ["sh", "-c", script, firmware()]}


def board_process():
    [process] = [child for child in psutil.Process().children() if child.name() == "steering"]
    return process


async def follows_an_order(bench):
    await bench.start()
    bench.set(steering_rudder_order=0.1)
    await bench.until(lambda: bench["rudder_angle"] > 0.05, timeout_s=30, what="the rudder")
    bench.check("finished", 1, low=1)


@pytest.mark.parametrize("clock", ["lockstep", pytest.param("realtime", marks=pytest.mark.realtime)])
async def test_over_a_pty(clock):
    settings = PATIENT | {COMMAND: ["sh", "-c", 'exec "$0" <"$1" >"$1"', firmware(), "{pty}"]}
    result = await passes(follows_an_order, clock=clock, settings=settings)
    assert result.boards["steering"]["kind"] == "program"
    assert len(result.files[firmware()]) == 64


@pytest.mark.realtime
@pytest.mark.long
async def test_keelrig_board_joins_the_hub_as_an_outside_program():
    address = ["--set", 'buses.can.host="{host}"', "--set", "buses.can.port={port}"]
    command = [*KEELRIG, "board", str(find_rig("kvlcc2-l7")), "steering", *address]
    await passes(follows_an_order, clock="realtime", settings=PATIENT | {COMMAND: command})


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP], ids=["crash", "hang"])
async def test_a_board_that_falls_silent_fails_and_is_started_again_for_the_next_case(blow, monkeypatch):
    async def struck(bench):
        await bench.start()
        with monkeypatch.context() as patch:
            patch.setattr(program, "ACKNOWLEDGE_S", 0.1)
            board_process().send_signal(blow)
            await bench.hold(5)

    result = await run_steps(session(settings={COMMAND: [firmware()]}), struck, follows_an_order)
    assert [case.verdict for case in result.cases] == ["fail", "pass"]
    assert result.reason == "board steering fell silent for 0.5 s"
    assert "the program of board steering" in result.flags


@pytest.mark.realtime
async def test_in_real_time_a_crash_fails_but_a_program_that_never_started_is_invalid():
    async def crashes(bench):
        await bench.start()
        board_process().kill()
        await bench.hold(30)

    settings = {COMMAND: [firmware()], "boards.steering.timeout_s": 1.5}
    crashed = await run_steps(session(clock="realtime", settings=settings), crashes)
    assert (crashed.verdict, "status -9" in crashed.flags["the program of board steering"]) == ("fail", True)
    unstarted = await result_of("kvlcc2-l7", "zigzag", clock="realtime", settings={COMMAND: ["false"]})
    assert (unstarted.verdict, unstarted.reason.endswith("status 1 as it started")) == ("invalid", True)


async def test_a_program_without_a_reset_is_started_again_for_each_case():
    started = []

    async def steps(bench):
        await follows_an_order(bench)
        started.append(board_process().pid)

    result = await run_steps(session(settings={COMMAND: [firmware()], "boards.steering.reads.reset": []}), steps, steps)
    assert (result.verdict, len(set(started))) == ("pass", 2)


async def test_random_bytes_from_a_program_are_flagged():
    noise = "import random, sys; sys.stdout.buffer.write(random.Random(0).randbytes(200_000) + b'\\\\r')"
    result = await passes(follows_an_order, settings=shell(f'{sys.executable} -c "{noise}"; exec "$0"'))
    assert "not slcan" in result.flags["the program of board steering garbage"]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (["no-such-firmware"], "no program 'no-such-firmware' on the PATH"),
        (["build/steering"], "no program 'build/steering' in /"),
        (["true"], "the program ended"),
        (["sleep", "60"], "did not acknowledge a tick.*run in real time"),
        (["true", "{pty}"], "the program ended"),
        (["true", "{port}"], "cannot run in lockstep"),
    ],
)
async def test_a_program_that_cannot_run_in_lockstep_is_refused(command, message, monkeypatch):
    monkeypatch.setattr(program, "ACKNOWLEDGE_S", 0.2 if "sleep" in command else 30)
    before = psutil.Process().children()
    with pytest.raises(InputError, match=f"boards.steering.command: .*{message}"):
        await result_of("kvlcc2-l7", "zigzag", settings={COMMAND: command})
    assert psutil.Process().children() == before


async def test_a_reset_command_runs_before_each_case_and_its_failure_makes_the_case_invalid(tmp_path):
    once = {"boards.steering.reset_command": ["mkdir", str(tmp_path / "was-reset")]}
    result = await run_steps(session(settings=once), follows_an_order, follows_an_order)
    assert [case.verdict for case in result.cases] == ["pass", "invalid"]
    assert result.reason == "the reset command of steering ended with status 1"


PYTHON_CAN_BOARD = """
import can, sys, time
bus = can.Bus(interface="socketcand", channel="can", host=sys.argv[1], port=int(sys.argv[2]))
while True:
    bus.send(can.Message(arbitration_id=0x110, is_extended_id=False, data=bytes(8)))
    time.sleep(0.01)
"""


@pytest.mark.realtime
def test_a_program_on_the_hub_is_stopped_before_the_hub_is(run_rig, capfd):
    settings = {COMMAND: [sys.executable, "-c", PYTHON_CAN_BOARD, "{host}", "{port}"], "boards.steering.timeout_s": 5}
    result = run_rig("kvlcc2-l7", "manual", clock="realtime", params={"duration_s": 0.2}, settings=settings).result
    assert result.reason == "nothing was checked"
    assert "Error" not in capfd.readouterr().err


@pytest.mark.realtime
@pytest.mark.long
@pytest.mark.parametrize("blow", [signal.SIGTERM, signal.SIGKILL])
def test_no_process_outlives_the_rig(tmp_path, blow):
    script = f'trap "" TERM; sleep 600 & touch {tmp_path}/up; tee {tmp_path}/heard | "$0"; sleep 600'
    command = ["--set", f"{COMMAND}={json.dumps(shell(script)[COMMAND])}", "--set", "boards.steering.timeout_s=5"]
    arguments = ["run", "kvlcc2-l7", "zigzag", "--mqtt", "off", "--out", tmp_path / "run", *WIDE_BUDGET_FLAGS, *command]
    with subprocess.Popen([*KEELRIG, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as rig:
        heard = tmp_path / "heard"
        wait_for(lambda: heard.exists() and b"t12080100" in heard.read_bytes(), "the first orders")
        family = psutil.Process(rig.pid).children(recursive=True)
        os.kill(rig.pid, blow)

    def gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert len(family) >= 5
    wait_for(lambda: all(map(gone, family)), "its processes to end")
    if blow == signal.SIGTERM:
        assert heard.read_bytes().rpartition(b"t1208")[2].startswith(b"00"), "the board did not get its safe mode"
