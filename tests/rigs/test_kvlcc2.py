"""KVLCC2 through the bus, against Yasukawa and Yoshimura (2015) and an independent solution of their equations."""

import pytest

import keelrig
from tests.support import failed_checks, signals

ZIGZAGS = [(10, "starboard"), (10, "port"), (20, "starboard"), (20, "port")]
PAPER_L7 = {"turns": [(3.31, 3.36), (3.26, 3.26)], "zigzags": [(5.2, 15.8), (7.6, 10.2), (10.9,), (14.5,)]}
FULL_SCALE = {"turns": [(3.03, 3.01), (3.05, 3.02)], "zigzags": [(5.4, 14.0), (7.5, 9.1), (11.9, 16.8), (15.3, 12.7)]}
MEASURED_L7 = {"turns": [(3.25, 3.34), (3.11, 3.08)], "zigzags": [(8.2, 21.9), (9.5, 15.0), (13.7,), (15.1,)]}


def assert_matches(result, reference, share, degrees):
    def metrics(sequence, **params):
        return next(c for c in result.cases if c.sequence == sequence and params.items() <= c.params.items()).metrics

    for side, expected in zip(("starboard", "port"), reference["turns"], strict=True):
        turn = metrics("turning-circle", side=side)
        assert (turn["advance_l"], turn["tactical_diameter_l"]) == pytest.approx(expected, rel=share)
    for (angle, first), expected in zip(ZIGZAGS, reference["zigzags"], strict=True):
        zigzag = metrics("zigzag", angle_deg=angle, first=first)
        overshoots = (zigzag["first_overshoot_deg"], zigzag["second_overshoot_deg"])
        assert overshoots[: len(expected)] == pytest.approx(expected, abs=degrees)


def test_the_model_passes_acceptance_with_the_papers_figures(run_rig):
    result = run_rig("kvlcc2-l7", "acceptance").result
    assert result.verdict == "pass", result.reason
    assert_matches(result, PAPER_L7, share=0.04, degrees=1.2)
    assert_matches(result, MEASURED_L7, share=0.07, degrees=7)  # the paper's own calculation is 6 deg short
    assert result.cases[0].checks[0].high == 20  # the full-scale L/V of 40 s, not the model's 6 s


@pytest.mark.long
def test_the_ship_passes_acceptance_with_the_reference_figures(run_rig):
    result = run_rig("kvlcc2", "acceptance").result
    assert result.verdict == "pass", result.reason
    assert_matches(result, FULL_SCALE, share=0.03, degrees=0.7)


@pytest.mark.parametrize(
    ("defect", "sequence", "params", "check", "cause"),
    [
        ("reversed", "zigzag", {}, "rudder_direction", "reversed"),
        ("frozen", "turning-circle", {}, "timeout", "waited 5 s for the rudder to move"),
        ("sluggish", "heading-step", {"step_deg": 20}, "settling_s", "gains are too low"),
        ("no-wrap", "heading-step", {"start_heading_deg": 10, "step_deg": -20}, "turn_direction", "not wrapped"),
        ("windup", "heading-step", {"step_deg": 90}, "overshoot_deg", "wind-up"),
    ],
)
def test_each_defect_fails_for_its_own_reason(run_rig, defect, sequence, params, check, cause):
    result = run_rig("kvlcc2-l7", sequence, params=params, defects={"steering": defect}).result
    assert result.verdict == "fail"
    assert check in failed_checks(result)
    assert cause in result.reason


def test_a_zigzag_is_the_same_about_north_as_about_east(run_rig):
    north, east = (run_rig("kvlcc2-l7", "zigzag", params={"start_heading_deg": h}).result for h in (358, 90))
    assert north.cases[0].metrics == pytest.approx(east.cases[0].metrics, abs=0.05)


def test_lockstep_repeats_bit_for_bit_and_follows_its_seed(run_rig):
    first, again, other = (run_rig("kvlcc2-l7", "heading-step", seed=seed).folder for seed in (7, 7, 8))
    for name in ("signals.parquet", "bus-can.log.gz", "events.jsonl"):
        assert (first / name).read_bytes() == (again / name).read_bytes()
    ours, theirs = signals(first), signals(other)
    assert (ours["heading_measured"] != theirs["heading_measured"]).all()
    assert (ours["heading_measured"] - ours["heading"]).std() == pytest.approx(0.02 / 57.3, rel=0.05)


def test_a_sequence_that_needs_a_start_from_rest_is_refused():
    with pytest.raises(keelrig.InputError, match="not valid for a start 'rest'"):
        keelrig.run("kvlcc2", "acceleration")
