"""Each defect is caught by a named sequence, and each of the ship's sequences catches one."""

import tomllib

import pytest

from keelrig.controllers import drive, genset, pms
from keelrig.rigs import find_rig
from tests.benches import result_of
from tests.support import failed_checks

PLAN = tomllib.loads((find_rig("electric-ship").parent / "plans/electric-ship.toml").read_text())["cases"]
FAILURES = {case["params"]["fault"]: case["params"] for case in PLAN if case["sequence"] == "failure-mode"}
BRIEF = {"step_s": 8}

QUICK = [
    ("genset1=frozen", "load-steps", {}, "settled"),
    ("genset1=reversed", "load-steps", {}, "settled"),
    ("genset1=reversed-voltage", "voltage-step", {}, "settled"),
    ("genset1=sluggish", "load-steps", {"step_s": 15}, "recovery_s"),
    ("genset1=sluggish", "load-rejection", BRIEF, "frequency_peak_pct"),
    ("genset1=sluggish-voltage", "voltage-step", BRIEF, "recovery_on_s"),
    ("genset1=wrong-droop", "load-sharing", BRIEF, "active_error_pct"),
    ("genset1=no-protection", "protections", {"only": "overspeed"}, "overspeed_peak_pct"),
    ("genset1=no-failsafe", "failure-mode", FAILURES["genset1_frequency:not-available"], "reaction_s"),
    ("genset2=no-fallback", "failure-mode", FAILURES["can.Genset1Share:silence"], "reaction_s"),
    ("drive-port=reversed drive-starboard=reversed", "crash-stop", {}, "timeout"),
    ("drive-port=no-load-limiting", "generator-trip", {"duration_s": 8}, "final_load_pct"),
    ("drive-port=no-protection", "protections", {"only": "dc-overvoltage"}, "dc_overvoltage_trip_s"),
    ("drive-starboard=no-failsafe", "failure-mode", FAILURES["can.DriveStarboard:silence"], "reaction_s"),
    ("pms=no-shedding", "load-shedding", {}, "time_to_shed_s"),
    ("pms=double-permit", "blackout-recovery", {}, "sets_closed_on_dead_bus"),
    ("pms=no-failsafe", "failure-mode", FAILURES["bus_frequency:not-available"], "reaction_s"),
    ("steering=frozen", "steering-gear", {}, "timeout"),
    ("genset2=out-of-phase", "synchronise", {"loading_s": 1}, "closing_angle_deg"),
    ("pms=frozen", "blackout-recovery", {}, "timeout"),
    ("drive-port=frozen drive-starboard=frozen", "acceleration-zigzag", {}, "timeout"),
]
SLOW = [
    ("drive-port=no-regeneration-limit", "crash-stop", {}, "regeneration_pct"),
    ("pms=no-standby", "acceleration", {"duration_s": 450}, "time_to_90_percent_s"),
]


@pytest.mark.parametrize(
    ("defects", "sequence", "params", "check"),
    [pytest.param(*row, id=f"{row[0]} {row[1]}", marks=[pytest.mark.long] * (row in SLOW)) for row in (*QUICK, *SLOW)],
)
async def test_a_defect_is_caught(defects, sequence, params, check):
    given = dict(word.split("=") for word in defects.split())
    impatient = {"loop.settle_timeout_s": 20} if check == "settled" else {}
    result = await result_of("electric-ship", sequence, defects=given, params=params, settings=impatient)
    assert result.verdict == "fail"
    assert check in failed_checks(result), result.reason


@pytest.mark.parametrize("module", [genset, drive, pms])
def test_no_defect_is_left_out(module):
    kind = module.BOARD.__name__.lower()
    tried = {word.partition("=")[2] for row in (*QUICK, *SLOW) for word in row[0].split() if word.startswith(kind)}
    assert tried == set(module.BOARD.defects)


async def test_without_load_limiting_and_shedding_a_trip_at_full_speed_collapses_the_bus():
    defects = {"drive-port": "no-load-limiting", "drive-starboard": "no-load-limiting", "pms": "no-shedding"}
    result = await result_of("electric-ship", "generator-trip", defects=defects)
    assert result.verdict == "fail"  # a signal that was not a number would have ended the case before its checks
    assert result.cases[0].metrics["fewest_sets_on_bus"] == 0
    assert {check.verdict for check in result.cases[0].checks} <= {"pass", "fail"}


async def test_the_whole_load_at_once_is_too_much_for_a_cold_turbocharger():
    result = await result_of("electric-ship", "load-steps", params={"loads_pct": [100], **BRIEF})
    assert result.cases[0].metrics["frequency_peak_pct"] < -20
