"""The electric ships through their buses, against a separate solution of the same equations."""

import pytest

from tests.benches import result_of
from tests.support import keelrig

# Base ship, lengthened ship.
MANOEUVRES = {
    "acceleration-zigzag": {"a1_time_s": (563, 615), "zigzag_s": (243, 267)},
    "turning-circle": {"advance_l": (3.53, 3.57), "tactical_diameter_l": (3.14, 3.14)},
    "crash-stop": {
        "track_reach_l": (5.00, 4.96),
        "stopping_time_s": (240, 263),
        "shaft_reversal_s": (27, 29),
        "brake_energy_mj": (13.4, 15.2),
    },
}
ZIGZAG = {"first_overshoot_deg": (3.5, 3.1), "second_overshoot_deg": (4.7, 4.1)}
INITIAL_TURNING_L = (2.01, 2.05)
# Sequence, parameters, metric, reference. Each is held to 5 %.
BASE_SHIP = [
    ("acceleration", {}, "time_to_90_percent_s", 384),
    ("zigzag", {"angle_deg": 20}, "first_overshoot_deg", 9.1),
    ("heading-step", {}, "settling_s", 107),
    ("steering-gear", {}, "time_to_port_s", 26),
    ("crash-stop", {}, "lowest_set_load_pct", 17),
    ("load-steps", {"droop": False}, "frequency_peak_pct", -2.2),
    ("load-steps", {"droop": True}, "frequency_peak_pct", -4.3),
    ("load-steps", {"droop": True}, "permanent_variation_pct", 4),
    ("load-rejection", {"droop": False}, "frequency_peak_pct", 7.0),
    ("load-rejection", {"droop": False}, "recovery_s", 3.3),
    ("load-rejection", {"droop": True}, "frequency_peak_pct", 8.7),
    ("load-sharing", {"sets": 2}, "active_error_pct", 2.5),
    ("load-sharing", {"sets": 2}, "reactive_error_pct", 4.2),
    ("load-sharing", {"sets": 4}, "active_error_pct", 3.8),
    ("load-sharing", {"sets": 4}, "reactive_error_pct", 6.3),
    ("generator-trip", {"sets": 4}, "frequency_peak_pct", -0.7),
    ("generator-trip", {"sets": 4}, "final_load_pct", 95),
    ("blackout-recovery", {}, "bus_live_s", 33),
    ("blackout-recovery", {}, "hotel_restored_s", 48),
    ("blackout-recovery", {}, "drives_running_s", 68),
    ("protections", {}, "reverse_power_trip_s", 11),
    ("protections", {}, "lost_excitation_trip_s", 2.8),
]


def metrics(result, sequence, **params):
    return next(c for c in result.cases if c.sequence == sequence and params.items() <= c.params.items()).metrics


def assert_manoeuvres(result, ship):
    assert result.verdict == "pass", result.reason
    for sequence, references in MANOEUVRES.items():
        found = {name: metrics(result, sequence)[name] for name in references}
        assert found == pytest.approx({name: pair[ship] for name, pair in references.items()}, rel=0.05)
        checked = {check.name for case in result.cases if case.sequence == sequence for check in case.checks}
        assert {"bus_frequency_lowest", "bus_voltage_highest"} <= checked
    trial = metrics(result, "acceleration-zigzag")
    assert [trial[name] for name in ZIGZAG] == pytest.approx([pair[ship] for pair in ZIGZAG.values()], abs=0.3)
    assert trial["initial_turning_l"] == pytest.approx(INITIAL_TURNING_L[ship], abs=0.03)
    peaks = 10 + trial["first_overshoot_deg"], -10 - trial["second_overshoot_deg"]
    headings = [trial[f"a{point}_heading_deg"] for point in range(7)]
    assert headings == pytest.approx([0, 0, 10, peaks[0], -10, peaks[1], 0], abs=0.1)


@pytest.mark.long
async def test_the_base_ship_passes_acceptance_with_the_reference_figures():
    result = await result_of("electric-ship", "acceptance")
    assert_manoeuvres(result, ship=0)
    for sequence, params, name, reference in BASE_SHIP:
        assert metrics(result, sequence, **params)[name] == pytest.approx(reference, rel=0.05), (sequence, params, name)
    assert metrics(result, "heading-step")["overshoot_deg"] == pytest.approx(2.1, abs=0.3)
    assert metrics(result, "crash-stop")["dc_voltage_peak"] == pytest.approx(1.085, abs=0.005)
    step = metrics(result, "voltage-step")
    assert (step["lowest_voltage_pct"], step["highest_voltage_pct"]) == pytest.approx((87.7, 114.2), abs=0.5)


@pytest.mark.long
async def test_the_lengthened_ship_manoeuvres_with_the_reference_figures(tmp_path):
    plan = tmp_path / "hull.toml"
    plan.write_text("".join(f'[[cases]]\nsequence = "{name}"\n' for name in MANOEUVRES))
    assert_manoeuvres(await result_of("electric-ship-long", str(plan), params={"turn_deg": 360}), ship=1)


async def test_the_voltage_recovers_as_the_reference_does_with_its_delay():
    result = await result_of("electric-ship", "voltage-step", faults=["can:delay=10ms"], params={"step_s": 8})
    step = metrics(result, "voltage-step")
    assert (step["recovery_on_s"], step["recovery_off_s"]) == pytest.approx((0.6, 1.2), rel=0.05)


@pytest.mark.parametrize("sequence", ["load-steps", "crash-stop", "acceleration-zigzag"])
def test_a_vessel_without_the_machinery_is_refused(sequence):
    done = keelrig("run", "kvlcc2-l7", sequence, "--clock", "lockstep")
    assert done.returncode == 2
    assert "cannot run on kvlcc2-l7" in done.stderr
