import json
import math
import random
import subprocess
from concurrent.futures import ThreadPoolExecutor

import cantools
import pytest

from tests.benches import COMMAND, firmware, passes, qemu, result_of
from tests.support import ROOT, WIDE_BUDGET_FLAGS, keelrig, need_tool


@pytest.mark.long
async def test_the_host_build_passes_acceptance_in_lockstep():
    result = await result_of("kvlcc2-l7", "acceptance", settings={COMMAND: [firmware()]})
    assert (result.verdict, result.flags) == ("pass", {})
    assert {case.sequence for case in result.cases} >= {"zigzag", "turning-circle", "heading-step", "failure-mode"}


async def test_it_repeats_exactly_and_steers_as_the_emulated_board_does():
    async def metrics(settings):
        result = await result_of("kvlcc2-l7", "heading-step", settings=settings, params={"duration_s": 30})
        return result.cases[0].metrics

    ours, again, emulated = [await metrics(s) for s in ({COMMAND: [firmware()]}, {COMMAND: [firmware()]}, {})]
    assert ours == again == pytest.approx(emulated, abs=0.05)


async def test_the_gear_follows_a_board_that_commands_an_angle_and_no_valve():
    settings = {COMMAND: [firmware()], "boards.steering.writes.rudder_valve": []}
    result = await result_of("kvlcc2-l7", "heading-step", settings=settings, params={"duration_s": 25})
    assert result.verdict == "pass"


async def test_a_reversed_sign_fails_early_and_is_named():
    result = await result_of("kvlcc2-l7", "zigzag", settings={COMMAND: [firmware("reversed")]})
    assert (result.verdict, "sign is probably reversed" in result.reason) == ("fail", True)
    assert result.timing.sim_s < 2


async def test_gains_are_written_echoed_and_forgotten_at_a_reset():
    async def steps(bench):
        bench.set(steering_set_heading_kd=12.5, steering_set_heading_kp=-1)
        await bench.hold(1)
        assert (bench["steering_heading_kd"], bench["steering_heading_kp"]) == (12.5, 4)
        bench.set(steering_set_heading_kd=math.nan)
        await bench.start()
        assert bench["steering_heading_kd"] == 24

    await passes(steps, settings={COMMAND: [firmware()]})


def test_after_random_bytes_it_answers_frames_that_cantools_made(tmp_path):
    """Built with sanitizers, so that a stray write or an overflow would end it."""
    flags = "CFLAGS=-O1 -fsanitize=undefined,bounds-strict -fsanitize-undefined-trap-on-error"
    need_tool("cc")
    subprocess.run([need_tool("make"), "-s", "-C", ROOT / "firmware", f"BUILD={tmp_path}", flags], check=True)
    dbc, chance = cantools.database.load_file(ROOT / "keelrig/rigs/buses/steering.dbc"), random.Random(0)
    heads = [("t1008", 8), ("t1208", 8), ("t3005", 5), ("t300F", 15), ("K", 4), ("K0000", 2)]
    lines = [head + chance.randbytes(size).hex().upper() for head, size in chance.choices(heads, k=5000)]
    lines.append("K00000000")
    for name, values in (
        ("Sensors", {"Heading": 10, "RateOfTurn": 0, "RudderAngle": -4.5, "Speed": 1}),
        ("Orders", {"Mode": 1, "Reset": 0, "RudderOrder": -5, "HeadingOrder": 0, "Heartbeat": 0}),
    ):
        lines.append(f"t{dbc.get_message_by_name(name).frame_id:03X}8{dbc.encode_message(name, values).hex().upper()}")
    stream = chance.randbytes(100_000) + "\r".join(["", *lines, "K00002710", ""]).encode()
    answer = subprocess.run([tmp_path / "steering"], input=stream, capture_output=True, check=True, timeout=60).stdout
    helm = dbc.decode_message("Helm", bytes.fromhex(answer.rpartition(b"t1108")[2][:16].decode()), decode_choices=False)
    assert helm == pytest.approx({"Valve": 50 * math.radians(-0.5), "RudderCommand": -5, "Alarm": 0}, abs=1e-4)


@pytest.mark.long
@pytest.mark.realtime
def test_under_qemu_it_passes_zigzag_and_heading_step_in_real_time(tmp_path):
    def run(serial, sequence, *params):
        board = ["--set", f"{COMMAND}={json.dumps(qemu(serial))}", "--set", "boards.steering.timeout_s=5"]
        return keelrig("run", "kvlcc2-l7", sequence, *params, *board, *WIDE_BUDGET_FLAGS, "--out", tmp_path / sequence)

    qemu()
    with ThreadPoolExecutor() as pool:  # side by side, as each mostly waits
        runs = [pool.submit(run, "stdio", "zigzag"), pool.submit(run, "{pty}", "heading-step", "-p", "duration_s=60")]
    assert [run.result().returncode for run in runs] == [0, 0], [run.result().stdout for run in runs]
    [zigzag] = json.loads((tmp_path / "zigzag/result.json").read_text())["cases"]
    assert zigzag["metrics"]["first_overshoot_deg"] == pytest.approx(5.2, abs=1)
