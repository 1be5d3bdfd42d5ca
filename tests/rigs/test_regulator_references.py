"""Closed loops through the bus, against an independent simulation of the same laws at 50 Hz with ideal sensors.

Those figures check our code. They are no evidence about the real vessels.
"""

import tomllib
from functools import partial

import numpy as np
import pytest
import tomlkit

from tests.support import ROOT, signals

KVLCC2, AUTOPILOT = (ROOT / f"examples/regulator/{name}.toml" for name in ("kvlcc2-l7", "amphibian-autopilot"))
AS_CAPTIVE_TESTED = {"vessel.hull.r0": 0.022, "vessel.steering_gear.rate_deg_s": 11.9}
SPEED_LOG = {"boards.regulator.reads.surge": "SpeedLog.Surge", "boards.regulator.reads.sway": "SpeedLog.Sway"}
LINE, CIRCLE = "line-following", "circle-following"

steady, timed = partial(pytest.approx, rel=0.02), partial(pytest.approx, rel=0.15)


def rounded(value, step=0.1):
    """For a reference that is given to so few digits that its rounding is more than 2 %."""
    return pytest.approx(value, rel=0.02, abs=step / 2)


@pytest.fixture
def run_cases(run_rig, tmp_path):
    """Each case is (sequence, params). All must pass; gives their metrics, and with `traces` their signals."""

    def run_cases(rig, *cases, settings=None, traces=False):
        plan = tmp_path / "plan.toml"
        plan.write_text(tomlkit.dumps({"cases": [{"sequence": name, "params": params} for name, params in cases]}))
        run = run_rig(rig, plan, settings={"noise": False, "loop.rate_hz": 50} | (settings or {}))
        assert run.result.verdict == "pass", run.result.reason
        if not traces:
            return [case.metrics for case in run.result.cases]
        columns = signals(run.folder)
        windows = [(columns["time"] >= case.start_s) & (columns["time"] <= case.end_s) for case in run.result.cases]
        return [
            case.metrics | {name: column[window] for name, column in columns.items()}
            for case, window in zip(run.result.cases, windows, strict=True)
        ]

    return run_cases


def assert_settles(metrics, seconds):
    assert metrics["settling_s"] == timed(seconds)
    assert metrics["overshoot_m"] < 0.01
    assert metrics["final_cross_track_m"] < 0.03


def test_the_level_boat_on_a_line(run_cases):
    cases = [(LINE, {}), (LINE, {"current_m_s": 0.5}), (LINE, {"side_load_n": 1800})]
    for metrics, seconds in zip(run_cases("mini-ship", *cases), (29, 32, 29), strict=True):
        assert_settles(metrics, seconds)


def test_without_its_observer_a_side_load_leaves_it_off_the_line(run_rig):
    result = run_rig("mini-ship", LINE, params={"side_load_n": 1800}, defects={"regulator": "no-observer"}).result
    assert result.cases[0].metrics["final_cross_track_m"] == steady(5.7)


def test_the_papers_three_cases(run_cases):
    cases = [("seaway", {"sea": sea, "duration_s": 40}) for sea in ("calm", "head", "oblique")]
    calm, head, oblique = run_cases("mini-ship-6dof", *cases, traces=True)
    assert calm["depth_error_mm"] < 2
    assert [calm[name] for name in ("surge_force_n", "heave_force_n", "pitch_moment_n_m")] == steady(
        [56_700, 49_200, 87_600]  # the paper's 1,500 N of vertical force does not follow from its formulas
    )
    assert (calm["displaced_volume"][-1], calm["wetted_share"][-1]) == steady((8.36, 1.44))
    assert max(abs(calm[name][1500:]).max() for name in ("sway_force", "roll_moment", "yaw_moment")) < 10
    assert head["surge_force_n"] - calm["surge_force_n"] == steady(150)
    assert calm["heave_force_n"] - head["heave_force_n"] == steady(3000)
    assert (oblique["sway_force_n"], oblique["roll_moment_n_m"]) == steady((-1800, -750))


def test_the_amphibian_turns_and_follows(run_cases):
    cases = [("turning-circle", {}), ("acceleration", {}), (LINE, {}), (LINE, {"current_m_s": 0.5})]
    turn, run_up, calm, current = run_cases("amphibian", *cases)
    assert (turn["advance_l"] * 6.78, turn["tactical_diameter_l"] * 6.78) == steady((21.0, 20.2))
    assert (turn["steady_diameter_m"], run_up["final_speed_kmh"]) == steady((14, 10))
    assert run_up["time_to_90_percent_s"] == timed(7.1)
    assert_settles(calm, 36)
    assert_settles(current, 41)


def test_the_same_board_steers_kvlcc2(run_cases):
    calm, current = run_cases(KVLCC2, (LINE, {}), (LINE, {"current_m_s": 0.12}), settings=AS_CAPTIVE_TESTED)
    assert_settles(calm, 87)
    assert_settles(current, 95)


def hull_forces_times(rig, scale):
    if rig == "mini-ship":
        linear = {"damping_kg_s": [100, 500, 15_000], "damping_n_m_s": [1000, 80_000, 3000]}
        changes = {name: [scale * value for value in values] for name, values in linear.items()} | {"scale": scale}
        return {"vessel.hydrodynamics": changes}
    if rig == "amphibian":
        return {"vessel.hull": {"lateral_factor": 1.011 * scale, "resistance_kg_m": 1762.6 * scale}}
    hull = tomllib.loads((ROOT / "keelrig/rigs/vessels/kvlcc2.toml").read_text())["hull"]
    return AS_CAPTIVE_TESTED | {"vessel.hull": {name: scale * hull[name] for name in hull if name[0] in "xyn"}}


@pytest.mark.long
@pytest.mark.parametrize(("rig", "times"), [("mini-ship", (29, 29)), ("amphibian", (32, 39)), (KVLCC2, (80, 99))])
def test_a_plant_whose_hull_forces_are_30_percent_off(run_cases, rig, times):
    for scale, seconds in zip((0.7, 1.3), times, strict=True):
        assert_settles(*run_cases(rig, (LINE, {}), settings=hull_forces_times(rig, scale)), seconds)


@pytest.mark.long
@pytest.mark.parametrize(
    ("rig", "settings", "current", "error"),
    [
        ("mini-ship", {}, 0.5, pytest.approx(3.5, abs=0.1)),  # "up to 3.6 m"
        ("mini-ship", SPEED_LOG, 0.5, rounded(1.0)),
        ("amphibian", {}, 0.5, rounded(1.3)),
        (KVLCC2, AS_CAPTIVE_TESTED, 0.12, rounded(0.9)),
    ],
)
def test_a_circle_in_still_water_and_in_a_current(run_cases, rig, settings, current, error):
    still, set_off = run_cases(rig, (CIRCLE, {}), (CIRCLE, {"current_m_s": current}), settings=settings)
    assert still["steady_cross_track_m"] < 0.06
    assert set_off["steady_cross_track_m"] == error


@pytest.mark.long
def test_the_level_boat_on_a_circle_a_square_and_a_point(run_cases):
    holds = [("station-keeping", {"duration_s": 200}), ("station-keeping", {"current_m_s": 0.3, "duration_s": 550})]
    circle, square, still, set_off = run_cases("mini-ship", (CIRCLE, {}), ("waypoints", {}), *holds)
    assert circle["steady_rudder_deg"] == steady(7.0)
    assert square["leg_end_cross_track_m"] < 0.1
    assert (still["arrival_s"], still["farthest_m"] < 3) == (timed(32), True)
    assert 10 < set_off["farthest_m"] < 20


@pytest.mark.long
def test_the_free_boat_on_a_line_a_circle_and_a_square(run_cases):
    level = {"fully_actuated": True}
    cases = [(LINE, {}), (CIRCLE, {}), (CIRCLE, level), (CIRCLE, level | {"current_m_s": 0.5}), ("waypoints", {})]
    line, circle, held_level, set_off, square = run_cases("mini-ship-6dof", *cases)
    assert_settles(line, 29)
    assert (circle["steady_cross_track_m"], circle["steady_rudder_deg"]) == (rounded(0.11, 0.01), steady(9.0))
    assert held_level["steady_cross_track_m"] < 0.01
    assert set_off["steady_cross_track_m"] == rounded(0.5)
    assert square["leg_end_cross_track_m"] < 0.25
    assert [case["peak_roll_deg"] for case in (line, circle, square)] == rounded([6, 6, 12], 1)


@pytest.mark.long
@pytest.mark.parametrize(("scale", "seconds"), [(1, 14), (1.2, 19)])
def test_six_forces_settle_from_an_offset_and_a_heel(run_cases, scale, seconds):
    case = ("seaway", {"offset_m": 2, "roll_deg": 2, "duration_s": 35})
    [metrics] = run_cases("mini-ship-6dof", case, settings={"vessel.hydrodynamics.scale": scale})
    assert metrics["settling_s"] == timed(seconds)


SEA = {  # by bearing: deviations of depth, roll, pitch and rudder, then peak roll and peak cross-track error
    0: (0.212, 0, 1.87, 0, 0, 0),
    45: (0.199, 2.21, 1.47, 7.0, 8.6, 0.61),
    90: (0.157, 3.66, 0.43, 5.5, 11.6, 0.42),
    135: (0.129, 1.45, 1.38, 1.1, 5.7, 0.16),
    180: (0.108, 0, 1.49, 0, 0, 0),
}


@pytest.mark.long
def test_under_way_in_an_oscillating_sea(run_cases):
    params = {"offset_m": 0, "speed_m_s": 3, "wave_height_m": 0.5, "band_m": 1, "duration_s": 300}
    cases = [(LINE, params | {"wave_from_deg": bearing}) for bearing in SEA]
    settings = {"boards.regulator.parameters.gains.turn_rate_deg_s": 11.46}
    for run, expected in zip(
        run_cases("mini-ship-6dof", *cases, settings=settings, traces=True), SEA.values(), strict=True
    ):
        angles = [np.degrees(run[name][3000:].std()) for name in ("roll", "pitch", "rudder_angle")]
        found = (run["down"][3000:].std(), *angles, run["peak_roll_deg"], run["peak_cross_track_m"])
        assert found == pytest.approx(expected, rel=0.1, abs=0.001)


@pytest.mark.long
def test_the_rigs_noisy_sensors_cost_little(run_cases):
    [line] = run_cases("mini-ship", (LINE, {"duration_s": 90}), settings={"noise": True}, traces=True)
    assert line["settling_s"] == pytest.approx(29, abs=1)
    assert line["final_cross_track_m"] < 0.02
    assert np.degrees(line["rudder_command"][3000:].std()) == pytest.approx(0.9, rel=0.1)  # a deviation, as in SEA
    [calm] = run_cases("mini-ship-6dof", ("seaway", {}), settings={"noise": True}, traces=True)
    assert (calm["settling_s"], abs(calm["sway_force_n"]) < 30) == (timed(14), True)
    deviations = [calm[name][1500:].std() / 1000 for name in ("surge_force", "sway_force", "heave_force")]
    assert deviations == timed([1.4, 0.5, 4.9])


@pytest.mark.long
def test_a_heading_pid_keeps_the_amphibian_in_its_lane(run_cases):
    current = {"current_m_s": 0.5}
    lanes = [{"offset_m": 3, "heading_deg": 10}, current, current | {"speed_m_s": 1.389}, {"slalom_m": 3}]
    lanes.append(current | {"slalom_m": 3})
    step, *lanes = run_cases(AUTOPILOT, ("heading-step", {}), *(("lane-keeping", params) for params in lanes))
    assert (step["settling_s"], step["overshoot_deg"]) == (timed(11), rounded(1.2))
    assert [lane["reach_m"] for lane in lanes] == steady([6.3, 4.2, 7.4, 5.2, 5.8])
    assert [lane["settling_s"] for lane in lanes[:2]] == timed([32, 22])
