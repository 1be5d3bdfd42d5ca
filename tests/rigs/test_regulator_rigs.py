"""The regulator's rigs as a user meets them: acceptance, defects, ranges and refusals."""

import pytest

from keelrig.errors import InputError
from tests.support import ROOT, failed_checks

RIGS = ["mini-ship", "mini-ship-6dof", "amphibian"]
KVLCC2 = ROOT / "examples/regulator/kvlcc2-l7.toml"
HALF_RATE = {"loop.rate_hz": 50}
LOST_POSITION = {
    "orders": "steering_mode=4, regulator_waypoint_number=1, regulator_waypoint_north=99m, regulator_waypoint_east=0",
    "fault": "north:not-available",
    "safe": "regulator_alarm=1, throttle_command=0",
}


def wrong_model(scale):
    return HALF_RATE | {f"boards.regulator.parameters.{key}": scale for key in ("force_scale", "mass_scale")}


@pytest.mark.long
@pytest.mark.parametrize("settings", [{}, wrong_model(0.8), wrong_model(1.2)], ids=["shipped", "low", "high"])
@pytest.mark.parametrize("rig", RIGS)
def test_acceptance_passes(run_rig, rig, settings):
    result = run_rig(rig, "acceptance", settings=settings).result
    assert (result.verdict, result.flags) == ("pass", {}), result.reason
    assert not any("IMO" in check.basis for case in result.cases for check in case.checks)


@pytest.mark.parametrize(
    ("rig", "defect", "sequence", "params", "check"),
    [
        ("mini-ship", "reversed", "line-following", {}, "kept_path"),
        ("mini-ship", "reversed", "circle-following", {}, "steady_cross_track_m"),
        ("mini-ship", "reversed", "waypoints", {}, "timeout"),
        ("mini-ship", "frozen", "station-keeping", {}, "timeout"),
        ("mini-ship", "no-observer", "line-following", {"side_load_n": 1800}, "final_cross_track_m"),
        ("mini-ship", "no-failsafe", "failure-mode", LOST_POSITION, "reaction_s"),
        ("mini-ship-6dof", "reversed", "zigzag", {}, "rudder_direction"),
        ("mini-ship-6dof", "frozen", "seaway", {"duration_s": 35}, "speed_error_m_s"),
        ("mini-ship-6dof", "no-observer", "seaway", {"sea": "oblique", "duration_s": 35}, "cross_track_m"),
        ("amphibian", "reversed", "lane-keeping", {"offset_m": 3, "heading_deg": 10}, "reach_m"),
        ("amphibian", "frozen", "lane-keeping", {}, "settling_s"),
        ("amphibian", "frozen", "lane-keeping", {"slalom_m": 3}, "least_swerve_m"),
        ("amphibian", "no-observer", "line-following", {"side_load_n": 1000, "side_load_at_m": 3}, "settling_s"),
    ],
)
def test_each_defect_fails_a_case_of_acceptance(run_rig, rig, defect, sequence, params, check):
    result = run_rig(rig, sequence, params=params, defects={"regulator": defect}, settings=HALF_RATE).result
    assert result.verdict == "fail"
    assert check in failed_checks(result)


@pytest.mark.parametrize(
    ("rig", "sequence", "params", "limit"),
    [
        ("mini-ship-6dof", "turning-circle", {"rudder_deg": 30}, "roll went"),
        ("mini-ship-6dof", "line-following", {"speed_m_s": 7}, "driven_speed went above 5.5 m/s"),
        ("mini-ship-6dof", "line-following", {"wave_height_m": 1.25}, "wave_height went above 0.5 m"),
        ("amphibian", "line-following", {"speed_m_s": 5}, "speed went above"),
    ],
)
def test_leaving_the_models_range_is_invalid_and_names_the_limit(run_rig, rig, sequence, params, limit):
    result = run_rig(rig, sequence, params=params).result
    assert result.verdict == "invalid"
    assert limit in result.reason


@pytest.mark.parametrize(
    ("rig", "sequence", "params", "message"),
    [
        ("mini-ship", "waypoints", {"route_m": []}, "needs two different waypoints"),
        ("mini-ship", "waypoints", {"route_m": [[5, 5], [5, 5]]}, "needs two different waypoints"),
        ("mini-ship", "waypoints", {"route_m": [[n, 0] for n in range(251)]}, "the board stores 250"),
        ("mini-ship", "circle-following", {"radius_m": 2}, "less than its length"),
        ("mini-ship", "line-following", {"wave_period_s": 5}, "has no wave_period"),
        ("mini-ship", "line-following", {"curent_m_s": 1}, "Did you mean 'current_m_s'"),
        ("mini-ship", "seaway", {}, "cannot run on mini-ship"),
        ("amphibian", "line-following", {"fully_actuated": True}, "needs ideal forces"),
        (KVLCC2, "line-following", {"start": "rest"}, "not valid for a start 'rest'"),
        ("kvlcc2-l7", "line-following", {}, "no signal regulator_"),
    ],
)
def test_what_cannot_be_run_is_refused(run_rig, rig, sequence, params, message):
    with pytest.raises(InputError, match=message):
        run_rig(rig, sequence, params=params)


@pytest.mark.parametrize(
    ("sequence", "params"),
    [
        ("waypoints", {"route_m": [[0, 0], [0, 0], [200, 0], [200, 0], [210, 10], [210, 10]]}),
        ("circle-following", {"radius_m": 30, "inside_m": 30, "side": "port"}),
    ],
)
def test_repeated_waypoints_and_a_start_at_rest_at_the_centre_are_steered_through(run_rig, sequence, params):
    result = run_rig("mini-ship", sequence, params=params, settings=HALF_RATE).result
    assert result.verdict == "pass", result.reason


@pytest.mark.long
@pytest.mark.realtime
def test_line_following_in_real_time_with_the_board_in_another_process(run_rig):
    params = {"offset_m": 1.5, "start": "under-way", "duration_s": 13}
    result = run_rig("mini-ship", "line-following", clock="realtime", params=params).result
    assert result.verdict == "pass", result.reason
    assert result.cases[0].metrics["settling_s"] > 3
