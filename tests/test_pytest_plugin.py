"""A user's test file, run by a pytest of its own."""

import json
import os
import signal
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from tests.benches import COMMAND, firmware
from tests.support import WIDE_BUDGET, wait_for

PYTEST = [sys.executable, "-m", "pytest", "-p", "keelrig.pytest_plugin", "-p", "pytest_asyncio.plugin", "-q"]
ALONE = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
USERS_TESTS = """
import pathlib, pytest

async def test_asserts(bench):
    bench.set(steering_rudder_order=0.1)
    await bench.hold(0.5)
    assert bench["rudder_command"] == pytest.approx(0.1, abs=1e-3)

async def test_wrong_assertion(bench):
    await bench.hold(0.1)
    assert bench["rudder_angle"] > 1

async def test_missed_check(bench):
    await bench.hold(0.1)
    bench.check("speed_m_s", bench["speed"], "m/s", low=5)

async def test_unchecked(bench):
    await bench.hold(0.1)

class TestInAClass:
    @pytest.mark.parametrize("force", [-1e4])
    async def test_swallowed_invalidity(self, bench, force):
        bench.set(external_surge_force=force)
        try:
            await bench.hold(60)
        except Exception:
            pass
        assert bench["speed"] < 0

def test_not_async(bench):
    pass
"""
WAITS = """
import pathlib

async def test_waits(bench):
    await bench.start()
    pathlib.Path("started").touch()
    await bench.hold(600)

def test_is_never_reached():
    pathlib.Path("reached").touch()
"""


def outcomes(folder, *flags):
    """By test: "passed", or how it did not."""
    (folder / "test_board.py").write_text(USERS_TESTS)
    done = subprocess.run(
        [*PYTEST, "--junitxml=out.xml", *flags], cwd=folder, env=ALONE, capture_output=True, text=True
    )
    assert (folder / "out.xml").exists(), done.stdout + done.stderr
    found = {}
    for case in ElementTree.parse(folder / "out.xml").iter("testcase"):
        ends = [f"{end.tag}: {end.get('message')}" for end in case if end.tag != "properties"]
        found[case.get("name").removeprefix("test_")] = " ".join(ends) or "passed"
    return found


@pytest.mark.long
def test_only_a_case_that_passes_is_a_test_that_passes(tmp_path):
    found = outcomes(tmp_path, "--keelrig", "kvlcc2-l7", "--keelrig-clock", "lockstep")
    assert found.pop("asserts") == "passed"
    expected = {
        "wrong_assertion": "failure: assert ",
        "missed_check": "failure: Failed: FAIL: speed_m_s is 1.179 m/s, limit >= 5",
        "unchecked": "failure: Failed: INVALID: nothing was checked",
        "swallowed_invalidity[-10000.0]": "failure: Failed: INVALID: the model left its range",
        "not_async": "error: ",
    }
    assert {name: found[name][: len(start)] for name, start in expected.items()} == expected
    assert len(list(tmp_path.glob("logs/*/signals.parquet"))) == 5


def test_without_a_rig_they_skip_and_nothing_heavy_is_imported(tmp_path):
    check = "import sys\ndef test_light(): assert not {'numpy', 'pydantic', 'can'} & set(sys.modules)"
    (tmp_path / "test_imports.py").write_text(check)
    found = outcomes(tmp_path)
    assert found.pop("light") == "passed"
    assert set(found.values()) == {"skipped: it needs a rig: pytest --keelrig RIG"}


def test_an_unknown_rig_is_a_usage_error(tmp_path):
    done = subprocess.run([*PYTEST, "--keelrig", "kvlcc2-17"], cwd=tmp_path, env=ALONE, capture_output=True, text=True)
    assert (done.returncode, "Did you mean 'kvlcc2-l7'" in done.stderr) == (4, True)


@pytest.mark.long
@pytest.mark.realtime
def test_in_real_time_against_firmware_sigterm_sends_the_safe_values_and_ends_pytest(tmp_path):
    (tmp_path / "test_board.py").write_text(WAITS)
    board = {COMMAND: ["sh", "-c", 'tee heard | "$0"', firmware()], "boards.steering.timeout_s": 5}
    settings = [f"--keelrig-set={key}={json.dumps(value)}" for key, value in (WIDE_BUDGET | board).items()]
    with subprocess.Popen([*PYTEST, "--keelrig=kvlcc2-l7", *settings], cwd=tmp_path, env=ALONE) as tests:
        try:
            wait_for((tmp_path / "started").exists, "the test to start")
        finally:
            tests.terminate()
    assert (tests.returncode, (tmp_path / "reached").exists()) == (128 + signal.SIGTERM, False)
    assert (tmp_path / "heard").read_bytes().rpartition(b"t1208")[2].startswith(b"00")
