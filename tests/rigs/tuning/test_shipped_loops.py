"""From a fifth of the shipped gains, on the shipped rigs."""

import subprocess
import tomllib

import pytest

from tests.support import ROOT, need_tool, signals

pytestmark = pytest.mark.long


def tuned(run_rig, rig, loop, **options):
    """The saved gains as settings, after checking what a tuning promises."""
    run = run_rig(rig, "tune", params={"loop": loop}, **options)
    metrics = run.result.cases[0].metrics
    assert run.result.verdict == "pass", run.result.reason
    assert metrics["phase_margin_deg"] >= 45
    assert metrics["gain_margin_db"] >= 6
    assert metrics["peak_sensitivity"] <= 1.7
    assert metrics["iae_after"] <= metrics["iae_before"] / 2
    assert metrics["predicted_phase_margin_deg"] == pytest.approx(metrics["phase_margin_deg"], abs=5)
    gain_margins = metrics["predicted_gain_margin_db"], metrics["gain_margin_db"]
    assert min(gain_margins) > 12 or gain_margins[0] == pytest.approx(gain_margins[1], abs=2)
    return run, {"initial": tomllib.loads((run.folder / f"gains-{loop}.toml").read_text())["initial"]}


def test_c_firmware_is_tuned_through_its_bus_and_then_passes_acceptance(run_rig, tmp_path):
    need_tool("cc")
    subprocess.run([need_tool("make"), "-s", "-C", ROOT / "firmware", f"BUILD={tmp_path}"], check=True)
    firmware = {"boards.steering.command": [str(tmp_path / "steering")]}
    detuned = {
        f"initial.steering_set_heading_{term}": gain for term, gain in {"kp": 0.8, "ki": 0.008, "kd": 4.8}.items()
    }
    run, gains = tuned(run_rig, "kvlcc2-l7", "heading", settings=firmware | detuned)
    assert signals(run.folder)["steering_heading_kd"][-1] == pytest.approx(run.result.cases[0].metrics["kd"])
    result = run_rig("kvlcc2-l7", "acceptance", settings=gains).result
    assert result.verdict == "pass", result.reason


def test_hovercraft_is_tuned_and_then_passes_acceptance(run_rig):
    gains = {}
    for loop, board in (("heading", "steering"), ("lift", "lift")):
        gains |= tuned(run_rig, "hovercraft-light", loop, defects={board: "sluggish"})[1]["initial"]
    result = run_rig("hovercraft-light", "acceptance", settings={"initial": gains}).result
    assert result.verdict == "pass", result.reason


def test_governor_is_tuned_for_all_four_sets_and_recovers_in_time(run_rig):
    gains = tuned(run_rig, "electric-ship", "governor", defects={"genset1": "sluggish"})[1]
    assert gains["initial"]["genset3_set_governor_kp"] == gains["initial"]["genset1_set_governor_kp"]
    params = {"genset": 3, "step_s": 15, "droop": True}
    result = run_rig(
        "electric-ship", "load-steps", params=params, settings=gains, defects={"genset3": "sluggish"}
    ).result
    assert result.verdict == "pass", result.reason
