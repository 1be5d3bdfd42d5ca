"""What `analyze` makes of logs whose truth is known."""

import cmath
import math

import numpy as np
import pytest

from keelrig.errors import InputError
from tests.trial_logs import LENGTH, PIVOT, SPEED, judged, lines, sail, save, turning_log, zigzag_log

KNOT = 1852 / 3600


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.csv"


def without(log, *names):
    return {name: values for name, values in log.items() if name not in names}


@pytest.mark.parametrize(("rudder", "reversal"), [(10, 10), (20, 10), (20, 5), (12, 12), (5, 5), (35, 20)])
def test_finds_both_angles_of_a_zigzag(path, rudder, reversal):
    log = zigzag_log(rudder, reversal)
    (case,) = judged(save(path, log), "zigzag", length_m=LENGTH)
    assert (case.params["angle_deg"], case.params["reversal_deg"]) == (rudder, reversal)
    first_swing = log["heading_deg"][: np.argmax(log["heading_deg"] < -1)]
    assert case.metrics["first_overshoot_deg"] == pytest.approx(first_swing.max() - reversal, abs=0.01)
    assert case.start_s == pytest.approx(20, abs=0.05)
    assert any(check.basis.startswith("IMO") for check in case.checks) == (rudder == reversal == 10)


def test_finds_a_zigzag_after_an_hour_of_autopilot(path):
    log, before = zigzag_log(), np.arange(-3600, 0, 0.1)
    yawing = np.sin(before * math.tau / 60)
    lead_in = (before, SPEED * before, 0 * before, 1.5 * yawing * (before < -60), -4 * yawing * (before < -60))
    whole = {name: np.concatenate((early, log[name])) for name, early in zip(log, lead_in, strict=True)}
    (alone,) = judged(save(path, log), "zigzag", length_m=LENGTH)
    (found,) = judged(save(path, whole), "zigzag", length_m=LENGTH)
    assert found.metrics == pytest.approx(alone.metrics, abs=0.02)


def test_a_log_without_rudder_needs_the_execute(path):
    (full,) = judged(save(path, log := zigzag_log()), "zigzag", length_m=LENGTH)
    with pytest.raises(InputError, match="execute_s"):
        judged(save(path, without(log, "rudder_deg")), "zigzag", length_m=LENGTH)
    (bare,) = judged(path, "zigzag", length_m=LENGTH, execute_s=20, reversal_deg=10)
    assert bare.metrics == pytest.approx(full.metrics, abs=0.02)


@pytest.mark.parametrize(
    ("factor", "params", "verdict"),
    [
        (1.0, {}, "pass"),
        (1.5, {}, "invalid"),  # within the limit of a slow ship, and over that of a fast one
        (1.5, {"length_m": 7, "speed_kn": 2}, "fail"),
        (1.5, {"length_m": 7, "speed_kn": 2, "scale": 45}, "pass"),
        (3.0, {}, "fail"),
    ],
)
def test_overshoot_limits_follow_the_length_over_the_speed(path, factor, params, verdict):
    log = without(zigzag_log(), "x_m", "y_m")
    heading = log["heading_deg"]
    beyond = np.maximum(heading - 10.3, 0)
    log["heading_deg"] = heading + beyond * (8 * factor / beyond[:800].max() - 1)
    assert judged(save(path, log), "zigzag", **params)[0].verdict == verdict


def test_a_log_that_ends_early_or_has_a_long_gap_is_invalid(path):
    log = zigzag_log()
    for kept, reason in ((log["time_s"] < 85, "ends before"), (abs(log["time_s"] - 60) > 10, "no rudder for 20")):
        (case,) = judged(save(path, {name: values[kept] for name, values in log.items()}), "zigzag", length_m=LENGTH)
        assert (case.verdict, reason in case.reason) == ("invalid", True), case.reason


def test_a_ship_that_turns_too_wide_fails(path):
    save(path, turning_log())
    assert [judged(path, "turning-circle", length_m=length)[0].verdict for length in (120, 60)] == ["pass", "fail"]


def test_current_is_estimated_and_taken_out_of_a_turn(path):
    log, current = turning_log(), cmath.rect(1.5 * KNOT, math.radians(120))
    (calm,) = judged(save(path, log), "turning-circle", length_m=LENGTH)
    north, east = log.pop("x_m") + current.real * log["time_s"], log.pop("y_m") + current.imag * log["time_s"]
    save(path, log | {"north_m": north, "east_m": east})
    (carried,) = judged(path, "turning-circle", length_m=LENGTH)
    assert carried.metrics["tactical_diameter_l"] > calm.metrics["tactical_diameter_l"] + 0.5
    assert (carried.metrics["drift_kn"], carried.metrics["drift_set_deg"]) == pytest.approx((1.5, 120), rel=0.01)
    for params in ({"correct_current": "true"}, {"current_kn": 1.5, "current_set_deg": 120}):
        (corrected,) = judged(path, "turning-circle", length_m=LENGTH, **params)
        for name in ("advance_l", "tactical_diameter_l", "steady_diameter_m"):
            assert corrected.metrics[name] == pytest.approx(calm.metrics[name], rel=0.003)


def test_a_heading_that_counts_anticlockwise_from_east_is_told_by_the_track(path):
    log = turning_log()
    (compass,) = judged(save(path, log), "turning-circle", length_m=LENGTH)
    log |= {"north_m": log.pop("x_m"), "east_m": log.pop("y_m"), "yaw_deg": 90 - log.pop("heading_deg")}
    (yaw,) = judged(save(path, log), "turning-circle", length_m=LENGTH)
    assert yaw.params["side"] == "starboard"
    assert yaw.metrics["advance_l"] == pytest.approx(compass.metrics["advance_l"])


def stopping_log():
    """From 8 m/s, 100 s after an order that comes at 60 s: 400 m."""
    time = np.arange(0, 200, 0.5)
    since = np.maximum(time - 60, 0)
    speed, rpm = 8 - 0.08 * since, np.clip(90 - 5 * since, -60, 90)
    return {"time_s": time, "north_m": 8 * time - 0.04 * since**2, "east_m": 0 * time, "heading_deg": 0 * time,
            "speed_kn": speed / KNOT, "shaft_rpm": rpm}  # fmt: skip


@pytest.mark.parametrize("dropped", [(), ("shaft_rpm",), ("speed_kn",), ("north_m", "east_m", "heading_deg")])
def test_stopping_from_whatever_the_log_has(path, dropped):
    (case,) = judged(save(path, without(stopping_log(), *dropped)), "stopping", length_m=LENGTH)
    assert (case.metrics["track_reach_l"], case.metrics["stopping_time_s"]) == pytest.approx((4, 100), rel=0.02)
    assert any("execute_s" in note for note in case.notes) == ("shaft_rpm" in dropped)


def test_stopping_with_a_speed_that_has_no_sign_or_unit(path):
    log = stopping_log()
    log["SOG"] = np.abs(log.pop("speed_kn") + np.random.default_rng(0).normal(0, 0.05, len(log["time_s"])))
    (case,) = judged(save(path, log), "stopping", length_m=20)
    assert (case.metrics["track_reach_l"], case.verdict) == (pytest.approx(20, rel=0.02), "fail")
    assert any("in kn to judge by the positions" in note for note in case.notes)


def test_pivot_and_lane_from_positions_alone(path):
    save(path, turning_log())
    (case,) = judged(path, "pivot", length_m=LENGTH, beam_m=16, fairway_width_m=30)
    radius = SPEED / (0.07 * math.radians(35))
    assert case.metrics["pivot_point_m"] == pytest.approx(PIVOT, rel=0.01)
    assert case.metrics["lane_width_m"] == pytest.approx(math.hypot(80, radius + 8) - radius + 8, rel=0.01)
    assert case.verdict == "fail"


@pytest.mark.parametrize("kind", ["zigzag", "turning-circle", "stopping", "pivot"])
def test_a_straight_run_holds_no_manoeuvre(path, kind):
    with pytest.raises(InputError, match="no manoeuvre"):
        judged(save(path, sail(lambda *_: 0, 100)), kind, length_m=LENGTH)


def renamed(old, new, factor=1.0):
    return lambda log: without(log, old) | {new: factor * log[old]}


@pytest.mark.parametrize(
    ("change", "columns", "message"),
    [
        (lambda log: lines(log)[1:], {}, "no header.*--column time="),
        (lambda log: without(log, "heading_deg") | {"gyro1": log["x_m"], "gyro2": log["x_m"]}, {}, "may be column 5"),
        (renamed("heading_deg", "heading", math.pi / 180), {}, "may be in deg or rad"),
        (renamed("rudder_deg", "rudder", 0.1), {}, "may be in deg or rad"),
        (renamed("heading_deg", "heading_kn"), {}, "does not measure the same"),
        (renamed("heading_deg", "heading_rad"), {}, "no manoeuvre|do not follow"),
        (lambda log: without(log, "y_m"), {}, "--column y="),
        (lambda log: lines(log) + lines(log)[1:], {}, "time goes back from 249.9 to 0"),
        (
            lambda log: log | {"time_s": [f"{t // 60:.0f}:{t % 60 // 1:02.0f}" for t in log["time_s"]]} | {},
            {"time": "1:h"},
            "s or min",
        ),
        (lambda log: [lines(log)[0], *(row.replace(".", ",") for row in lines(log)[1:])], {}, "semicolons"),
        (lambda log: log, {"headng": "4"}, "Did you mean 'heading'"),
        (lambda log: log, {"heading": "heding_deg"}, "Did you mean 'heading_deg'"),
        (lambda log: log, {"heading": "9"}, "from 1 to 5"),
        (lambda log: log, {"heading": "4:dgr"}, "unknown unit"),
    ],
)
def test_what_is_in_doubt_is_refused(path, change, columns, message):
    with pytest.raises(InputError, match=message):
        judged(save(path, change(zigzag_log())), "zigzag", columns, length_m=LENGTH)


@pytest.mark.parametrize(
    ("name", "rows", "stuck_at", "note"),
    [
        ("heading_deg", slice(1200, 1215), 0, "15 samples of dropouts in heading"),
        ("heading_deg", slice(600, 700), None, "99 repeats of a held value in heading"),
        ("x_m", slice(250, 400), None, "149 repeats of a held value in x"),
    ],
)
def test_what_a_sensor_did_not_measure_is_left_out(path, name, rows, stuck_at, note):
    log = zigzag_log()
    log["heading_deg"] = log["heading_deg"] + 90
    log["x_m"], log["y_m"] = -log["y_m"], log["x_m"]
    (clean,) = judged(save(path, log), "zigzag", length_m=LENGTH)
    log[name][rows] = log[name][rows][0] if stuck_at is None else stuck_at
    (case,) = judged(save(path, log), "zigzag", length_m=LENGTH)
    assert note in " ".join(case.notes)
    for metric in ("first_overshoot_deg", "second_overshoot_deg", "initial_turning_l"):
        assert case.metrics[metric] == pytest.approx(clean.metrics[metric], abs=0.1)


@pytest.mark.parametrize("rounding_deg", [0.01, 0.1, 1])
def test_a_rounded_heading_is_not_taken_for_a_held_one(path, rounding_deg):
    log = zigzag_log()
    log["heading_deg"] = np.round(log["heading_deg"] / rounding_deg) * rounding_deg
    (case,) = judged(save(path, log), "zigzag", length_m=LENGTH)
    assert "left out" not in " ".join(case.notes)


def test_a_turn_is_not_judged_by_a_fix_that_was_held_through_it(path):
    log = turning_log()
    for name in ("x_m", "y_m"):
        log[name][300:900] = log[name][300]
    (case,) = judged(save(path, log), "turning-circle", length_m=LENGTH)
    assert (case.verdict, "the log has no" in case.reason) == ("invalid", True)


def test_miles_taken_for_metres_do_not_pass(path):
    log = turning_log()
    miles = without(log, "x_m", "y_m") | {"x": log["x_m"] / 1852, "y": log["y_m"] / 1852}
    (case,) = judged(save(path, miles), "turning-circle", length_m=LENGTH)
    assert (case.verdict, "check the units" in case.reason) == ("invalid", True)
