"""Tuning on the bench. The rudder servo is the quick loop, so it serves for every way that a tuning can end."""

import math
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from keelrig.analysis.result import Result
from keelrig.errors import InputError
from keelrig.hil.rig import Rig
from keelrig.rigs import find_rig
from tests.support import failed_checks, keelrig, signals

RUDDER = {"loop": "rudder"}
OLD_KP = 50
OLD_IN_PLACE = "The old gains are in place, and the board reads them back: kp = 50."


def board(name):
    return {"boards.steering.type": f"{Path(__file__).with_name('boards.py')}:{name}"}


def said(run):
    return " ".join(run.result.cases[0].notes)


def assert_old_gain_stands(run):
    assert signals(run.folder)["steering_rudder_kp"][-1] == OLD_KP
    assert not list(run.folder.glob("gains*"))


def test_tuning_learns_the_plant_from_the_bus_and_saves_gains_that_a_rig_can_use(run_rig, tmp_path):
    slower = {"vessel.steering_gear.rate_deg_s": 9}
    run = run_rig("kvlcc2-l7", "tune", params=RUDDER, settings=slower)
    metrics = run.result.cases[0].metrics
    assert run.result.verdict == "pass"
    gain, delay = map(float, re.search(r"gain (\S+), zeros none, .* delay (\S+) s", said(run)).groups())
    assert gain == pytest.approx(math.radians(9), rel=0.02)
    assert delay == pytest.approx(0.005, abs=0.002)  # a command is held for a tick
    assert metrics["iae_after"] < 0.9 * metrics["iae_before"]
    recorded = signals(run.folder)
    assert recorded["steering_rudder_kp"][-1] == pytest.approx(metrics["kp"])
    assert np.nanmax(np.abs(recorded["rudder_angle"])) < math.radians(1)
    titles = " ".join(chart.title for chart in run.result.cases[0].charts)
    assert all(word in titles for word in ("Fit", "Bode", "Nyquist", "Step"))

    shutil.copytree(find_rig("kvlcc2-l7").parent, tmp_path / "rigs", ignore=shutil.ignore_patterns("sequences"))
    rig = tmp_path / "rigs" / "tuned.toml"
    rig.write_text(f"include = ['kvlcc2-l7.toml', '{run.folder / 'gains-rudder.toml'}']")
    again = run_rig(rig, "frequency-response", params=RUDDER, settings=slower, seed=1).result.cases[0].metrics
    assert again["crossover_hz"] == pytest.approx(metrics["kp"] * math.radians(9) / math.tau, rel=0.04)
    assert again["phase_margin_deg"] == pytest.approx(metrics["predicted_phase_margin_deg"], abs=5)


@pytest.mark.parametrize("name", ["Deaf", "Clamping"])
def test_board_that_does_not_take_the_gains_keeps_the_old_ones(run_rig, name):
    run = run_rig("kvlcc2-l7", "tune", params=RUDDER, settings=board(name))
    assert failed_checks(run.result) == {"gains_read_back"}
    assert "did not take" in run.result.reason
    assert OLD_IN_PLACE in said(run)
    assert_old_gain_stands(run)


def test_gains_that_cannot_be_put_back_are_never_said_to_be(run_rig):
    run = run_rig("kvlcc2-l7", "tune", params=RUDDER, settings=board("Stubborn"))
    assert run.result.verdict == "fail"
    assert "CHECK THE BOARD" in said(run)
    assert "it reports kp = 55" in said(run)


def test_gains_that_miss_the_margins_on_the_board_are_corrected_or_taken_back(run_rig):
    settings = board("Slowing") | {"loops.rudder.phase_margin_deg": 65}
    run = run_rig("kvlcc2-l7", "tune", params=RUDDER, settings=settings)
    assert "missed the margins, and was corrected" in said(run)
    assert 65 < run.result.cases[0].metrics["phase_margin_deg"] < 70

    run = run_rig("kvlcc2-l7", "tune", params=RUDDER, settings=settings | {"loops.rudder.gains.kp.low": 68})
    assert "phase_margin_deg" in failed_checks(run.result)
    assert OLD_IN_PLACE in said(run)
    assert_old_gain_stands(run)


def test_gains_with_more_error_are_taken_back_unless_the_old_ones_missed_the_margins(run_rig):
    lower = {"loops.rudder.gains.kp.high": 33}
    run = run_rig("kvlcc2-l7", "tune", params=RUDDER, settings=lower)
    assert failed_checks(run.result) == {"iae_after"}
    assert OLD_IN_PLACE in said(run)
    assert_old_gain_stands(run)

    run = run_rig("kvlcc2-l7", "tune", params=RUDDER, settings=lower | {"loops.rudder.peak_sensitivity": 1.06})
    metrics = run.result.cases[0].metrics
    assert run.result.verdict == "pass"
    assert metrics["iae_after"] > metrics["iae_before"]


def test_nothing_is_written_if_no_gains_can_meet_the_margins(run_rig):
    run = run_rig("kvlcc2-l7", "tune", params=RUDDER, settings={"loops.rudder.gains.kp.low": 250})
    assert failed_checks(run.result) == {"design"}
    assert "command_swing" in run.result.reason
    assert np.isnan(signals(run.folder)["steering_set_rudder_kp"]).all()


def test_gains_that_cannot_be_written_are_printed(run_rig):
    gains = {"kp": {"value": OLD_KP, "low": 5, "high": 60}}
    servo = Rig(find_rig("kvlcc2-l7")).config.loops["rudder"] | {"gains": gains}
    run = run_rig("kvlcc2-l7", "tune", params={"loop": "servo"}, settings={"loops.servo": servo})
    assert run.result.verdict == "pass"
    assert re.search(r"Set these: kp = (60|59\.\d)\. They are untested", said(run))
    assert_old_gain_stands(run)


def test_board_that_is_not_as_declared_gets_no_gains(run_rig):
    integral = {"loops.rudder.gains.ki": {"value": 400, "low": 1, "high": 1000}}
    run = run_rig("kvlcc2-l7", "tune", params=RUDDER, settings=integral)
    assert "form_error_pct" in failed_checks(run.result)
    assert "Set these" not in said(run)


def test_lost_sensor_in_the_second_test_restores_the_old_gains(run_rig):
    run = run_rig("kvlcc2-l7", "tune", params=RUDDER, faults=["rudder_angle:not-available@32..33"])
    assert failed_checks(run.result) == {"loop_data"}
    assert np.nanmax(signals(run.folder)["steering_rudder_kp"]) > OLD_KP
    assert_old_gain_stands(run)


def test_measured_margin_falls_by_what_a_delay_costs(run_rig):
    prompt, late = (
        run_rig("kvlcc2-l7", "frequency-response", params=RUDDER, faults=faults).result
        for faults in ([], ["can:delay=30ms"])
    )
    before, after = (result.cases[0].metrics for result in (prompt, late))
    added_s = 0.05  # 30 ms each way, less the tick for which an answer waits anyway
    assert prompt.verdict == "pass"
    assert before["phase_margin_deg"] - after["phase_margin_deg"] == pytest.approx(
        360 * before["crossover_hz"] * added_s, abs=3
    )
    assert after["gain_margin_db"] == pytest.approx(
        20 * math.log10(math.pi / 2 / (added_s + 0.005) / (OLD_KP * math.radians(15.8))), abs=0.5
    )
    assert failed_checks(late) == {"peak_sensitivity"}


@pytest.mark.parametrize(("defect", "cause"), [("frozen", "is frozen"), ("reversed", "a sign is reversed")])
def test_frequency_response_names_a_defect(run_rig, defect, cause):
    result = run_rig("kvlcc2-l7", "frequency-response", params={"loop": "heading"}, defects={"steering": defect}).result
    assert result.verdict == "fail"
    assert cause in result.reason


@pytest.mark.parametrize(
    ("params", "settings", "message"),
    [
        ({"loop": "headng"}, {}, "unknown loop 'headng'. Did you mean 'heading'"),
        ({"loop": "heading", "point": "slow"}, {}, "unknown operating point of heading 'slow'"),
        (RUDDER, {"loop.rate_hz": 50}, "band_hz must lie within"),
        (RUDDER, {"loops.rudder.measurement": "roll_or_what"}, "loops.rudder.measurement: unknown signal"),
        (
            RUDDER,
            {"loops.rudder.measurement": "course"},
            "no board reads course",
        ),
    ],
)
def test_refused_before_anything_starts(run_rig, tmp_path, params, settings, message):
    with pytest.raises(InputError, match=message):
        run_rig("kvlcc2-l7", "tune", params=params, settings=settings)
    assert not list(tmp_path.iterdir())


@pytest.mark.long
def test_ctrl_c_restores_the_old_gains_and_says_so(tmp_path):
    flags = ["--set", "=".join(*board("CtrlC").items()), "--clock", "lockstep", "--out", tmp_path]
    done = keelrig("tune", "kvlcc2-l7", "rudder", *flags)
    assert done.returncode == 130
    assert OLD_IN_PLACE in done.stdout
    assert Result.read(tmp_path).verdict == "aborted"
    recorded = signals(tmp_path)
    assert np.nanmax(recorded["steering_set_rudder_kp"]) > OLD_KP
    assert recorded["steering_rudder_kp"][-1] == OLD_KP


@pytest.mark.long
@pytest.mark.realtime
def test_real_time_tuning_designs_in_another_process(run_rig):
    """Judged no further than that: on a shared machine, a stall is a delay in the loop."""
    quick = {"settle_s": 0.2, "step_s": 0.5, "band_hz": [0.5, 5], "phase_margin_deg": 20, "peak_sensitivity": 4}
    patient = {"fit_error_pct": {"high": 1000}, "form_error_pct": {"high": 1000}}
    run = run_rig(
        "kvlcc2-l7",
        "tune",
        params=RUDDER,
        clock="realtime",
        settings={"loops.rudder": quick, "sequences.tune.limits": patient, "initial.steering_set_rudder_kp": 25},
    )
    assert "Model: gain" in said(run)


def test_each_operating_point_is_measured_and_the_worst_is_judged(run_rig):
    points = {"slow": {"speed": "0.8 m/s"}, "fast": {"speed": "1.179 m/s"}}
    settings = {"loops.heading": {"points": points, "band_hz": [0.04, 0.4]}}
    both, fast = (
        run_rig("kvlcc2-l7", "frequency-response", params={"loop": "heading"} | point, settings=settings).result.cases[
            0
        ]
        for point in ({}, {"point": "fast"})
    )
    assert {"Nyquist plot, slow", "Nyquist plot, fast"} <= {chart.title for chart in both.charts}
    assert both.metrics["crossover_hz"] < 0.7 * fast.metrics["crossover_hz"]
    assert both.metrics["phase_margin_deg"] < fast.metrics["phase_margin_deg"] - 3
