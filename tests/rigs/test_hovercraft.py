"""The three hovercraft rigs, through their buses."""

import math

import numpy as np
import pytest

import keelrig as api
from keelrig import Bench, InputError, sequence
from keelrig.controllers.lift import Lift
from tests.support import events, failed_checks, keelrig, signals

CRAFT = ("light", "heavy", "hybrid")
HALF_STEP = {"vessel.substep_s": 0.0005}
# As the manual states: a metric may move by 2 %, or by this much of its unit.
MAY_MOVE = {"s": 0.05, "%": 0.1, "deg": 0.05, "km/h": 0.05, "kPa": 0.02, "Hz": 0.05, "": 0.002}


@pytest.fixture(scope="module", params=CRAFT)
def accepted(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    return api.run(f"hovercraft-{request.param}", "acceptance", clock="lockstep", out=folder, report=False).result


@pytest.mark.long
def test_acceptance_passes_and_halving_the_substep_moves_no_metric(accepted, run_rig):
    assert accepted.verdict == "pass", accepted.reason
    assert not accepted.flags
    finer = run_rig(accepted.rig, "acceptance", settings=HALF_STEP).result
    moved = [
        (case.sequence, name, value, fine.metrics[name])
        for case, fine in zip(accepted.cases, finer.cases, strict=True)
        for name, value in case.metrics.items()
        if value != pytest.approx(fine.metrics[name], rel=0.02, abs=MAY_MOVE.get(case.units[name], 0))
    ]
    assert moved == []


CAUGHT_BY = {
    "reversed": "lift_off_s",
    "frozen": "load_on_settling_s",
    "high-gain": "hold_command_swing",
    "sluggish": "load_on_settling_s",
}


@pytest.mark.long
@pytest.mark.parametrize("defect", Lift.defects)
@pytest.mark.parametrize("craft", CRAFT)
def test_hover_pressure_catches_each_lift_defect(run_rig, craft, defect):
    result = run_rig(f"hovercraft-{craft}", "hover-pressure", defects={"lift": defect}).result
    assert result.verdict == "fail" and CAUGHT_BY[defect] in failed_checks(result)


def test_the_heavy_craft_without_its_skirt_damper_shows_a_limit_cycle(run_rig):
    run = run_rig("hovercraft-heavy", "hover-pressure", settings={"vessel.skirt.damping_ratio": 0})
    (case,), recorded = run.result.cases, signals(run.folder)
    assert case.verdict == "fail" and "oscillates" in case.reason
    assert case.metrics["oscillation_amplitude_kpa"] > 3 and 2 < case.metrics["oscillation_frequency_hz"] < 4
    close_up = next(plot for plot in case.plots if plot.start_s)
    shown = (recorded["time"] > close_up.start_s) & (recorded["time"] < close_up.end_s)
    assert np.ptp(recorded[close_up.signals[0]][shown]) > 6000


SPEED_LOSS = {"fault": "speed.reads:silence", "safe": "speed_alarm=2, throttle_command=0"}
GAP_LOSS = {"fault": "gap:not-available", "safe": "lift_alarm=1"}


@pytest.mark.parametrize(
    ("craft", "name", "params", "defect", "check"),
    [
        ("hybrid", "speed-step", {}, {"speed": "reversed"}, "settling_s"),
        ("hybrid", "speed-step", {}, {"speed": "frozen"}, "settling_s"),
        ("light", "failure-mode", SPEED_LOSS, {"speed": "no-failsafe"}, "reaction_s"),
        ("light", "failure-mode", GAP_LOSS, {"lift": "frozen"}, "reaction_s"),
        ("light", "heading-step", {}, {"steering": "sluggish"}, "settling_s"),
        ("light", "heading-zigzag", {"legs": 1}, {"steering": "frozen"}, "leg_end_error_deg"),
        ("light", "heading-zigzag", {"legs": 1, "angle_deg": 2}, {"steering": "frozen"}, "leg_end_error_deg"),
        ("light", "cross-wind", {"duration_s": 30}, {"steering": "frozen"}, "heading_error_deg"),
        ("hybrid", "slope-climb", {"duration_s": 5}, {"speed": "frozen"}, "final_speed_kmh"),
        ("hybrid", "obstacle", {"speed_kmh": 15}, {"lift": "reversed"}, "final_pressure_error_pct"),
    ],
)
def test_a_sequence_catches_a_defect(run_rig, craft, name, params, defect, check):
    assert check in failed_checks(run_rig(f"hovercraft-{craft}", name, params=params, defects=defect).result)


def test_hover_fails_without_a_fan(run_rig):
    """It runs with no feedback, so it judges the craft and not the lift board."""
    run = run_rig("hovercraft-light", "hover", params={"duration_s": 10}, faults=["fan:bow-port-weak=1"])
    assert "grounded_s" in failed_checks(run.result)


@pytest.mark.long
def test_the_hybrid_crosses_a_ridge_and_a_mound_at_any_speed(run_rig, tmp_path):
    case = '[[cases]]\nsequence = "obstacle"\nparams = {{ shape = "{}", speed_kmh = {}, offset_m = 3 }}\n'
    plan = tmp_path / "obstacles.toml"
    plan.write_text("".join(case.format(shape, speed) for shape in ("ridge", "mound") for speed in (5, 15, 42)))
    result = run_rig("hovercraft-hybrid", plan).result
    assert result.verdict == "pass", result.reason
    assert all(case.metrics["highest_pressure_kpa"] > 1.3 for case in result.cases)


def test_overturning_is_an_event_and_a_failure(run_rig):
    run = run_rig("hovercraft-hybrid", "obstacle", params={"height_m": 5, "speed_kmh": 40})
    assert run.result.verdict == "fail" and "overturned" in run.result.reason
    assert any(event.get("signal") == "overturned" for event in events(run.folder))


def test_grounding_is_an_event_and_a_failure(run_rig):
    run = run_rig("hovercraft-light", "hover", faults=["fan:stern-port-weak@10"])
    assert failed_checks(run.result) == {"grounded_s"}
    assert [event["value"] for event in events(run.folder) if event.get("signal") == "grounded"][-2:] == [0, 1]


@sequence()
async def write_orders(bench: Bench):
    await bench.start()
    bench.set(lift_set_kp=1.5, lift_set_ki=0.4, speed_set_kp=0.3, steering_set_heading_kd=5, speed_pitch_order=0.05)
    await bench.hold(2)
    for name in ("lift_kp", "lift_ki", "speed_kp", "steering_heading_kd", "propeller_pitch"):
        bench.check(name, bench[name], low=0, high=math.inf)


def test_gains_and_pitch_are_written_and_read_back_over_the_bus(run_rig):
    (case,) = run_rig("hovercraft-light", f"{__file__}:write_orders").result.cases
    assert list(case.metrics.values()) == pytest.approx([1.5, 0.4, 0.3, 5, 0.05], rel=0.005)


@pytest.mark.parametrize(
    ("craft", "name", "params", "message"),
    [("hybrid", "hover-pressure", {"surface": "water"}, "weight fixes"), ("light", "obstacle", {}, "wheel_load")],
)
def test_a_sequence_that_does_not_suit_the_craft_is_refused(run_rig, craft, name, params, message):
    with pytest.raises(InputError, match=message):
        run_rig(f"hovercraft-{craft}", name, params=params)


def test_the_command_refuses_a_craft_that_cannot_hover(tmp_path):
    done = keelrig("run", "hovercraft-light", "hover", "--set", "vessel.hull.mass_kg=60000", cwd=tmp_path)
    assert done.returncode == 2 and "cannot hover" in done.stderr and not list(tmp_path.iterdir())


@pytest.mark.long
@pytest.mark.realtime
def test_the_light_craft_lifts_off_in_real_time(run_rig):
    result = run_rig("hovercraft-light", "hover", clock="realtime", params={"duration_s": 12}).result
    assert result.verdict == "pass", result.reason
    assert result.cases[0].metrics["gap_m"] == pytest.approx(0.1, rel=0.03)
