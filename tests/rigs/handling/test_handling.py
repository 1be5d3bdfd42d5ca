import math

import numpy as np
import pytest

from keelrig.errors import InputError
from tests.support import failed_checks, signals
from tests.trial_logs import judged

# D' and W' by M' / Fr^2, from an independent integration of the amphibian's equations.
REFERENCE = {
    0.20: {0.001: (11.02, 0.163), 0.002: (4.34, 0.339)},
    0.27: {0.001: (20.48, 0.093), 0.002: (9.93, 0.178), 0.004: (3.60, 0.384)},
    0.34: {
        0.001: (32.10, 0.060),
        0.002: (16.23, 0.115),
        0.004: (7.52, 0.224),
        0.006: (4.04, 0.356),
        0.0075: (2.22, 0.515),
    },
}


@pytest.mark.parametrize("current", [0.0, 0.25])
def test_in_a_steady_turn_the_instrument_reads_minus_v_over_r(run_rig, current):
    run = run_rig(
        "kvlcc2-l7", "fairway", params={"current_m_s": current, "turn_deg": 400, "rudder_deg": 35, "fairway_width_m": 7}
    )
    s, (case,) = signals(run.folder), run.result.cases
    late = slice(-3000, None)
    assert case.verdict == "pass"
    assert s["pivot_point"][late] == pytest.approx(-s["sway"][late] / s["yaw_rate"][late], rel=0.01)
    assert (np.ptp(s["ground_pivot_point"][late]) > 1) == bool(current)
    assert np.isnan(s["pivot_point"][0]) and (s["lane_turning"][0], s["lane_turning"][-1]) == (0, 1)
    (again,) = judged(run.folder, "pivot")
    assert again.metrics["lane_width_m"] == pytest.approx(case.metrics["lane_width_m"])
    assert again.metrics["pivot_point_m"] == pytest.approx(np.nanmedian(s["pivot_point"]), rel=0.01)


def test_a_fairway_fails_by_a_poor_fix_or_a_reversed_board(run_rig):
    poor_fix = run_rig("kvlcc2-l7", "fairway", params={"position_error_m": 1.5})
    assert failed_checks(poor_fix.result) == {"lane_width_m"}
    assert failed_checks(run_rig("kvlcc2-l7", "fairway", defects={"steering": "reversed"}).result) == {"course"}


@pytest.mark.parametrize(
    ("params", "pivot"),
    [
        ({"pivot_l": 0.3}, 0.293),  # what the same balance gives for its ten strips of hull
        ({"tugs": [{"force_n": 600, "at_m": 3, "angle_deg": 30}, {"force_n": 300, "at_m": -3, "angle_deg": -90}]}, 0),
    ],
)
def test_a_uniform_hull_pivots_where_the_forces_say(run_rig, params, pivot):
    (case,) = run_rig("amphibian", "tug-push", params=params).result.cases
    assert (case.verdict, case.metrics["pivot_l"]) == ("pass", pytest.approx(pivot, abs=0.002))


@pytest.mark.parametrize(
    ("rig", "params", "message"),
    [
        ("kvlcc2-l7", {}, "not valid for a start"),
        ("amphibian", {"pivot_l": 0.05}, "two opposed tugs"),
        ("amphibian", {"tugs": [{"force_n": 100, "at_m": 0}]}, "no pivot"),
    ],
)
def test_a_push_that_cannot_be_made_is_refused(run_rig, rig, params, message):
    with pytest.raises(InputError, match=message):
        run_rig(rig, "tug-push", params=params)


@pytest.mark.long
@pytest.mark.parametrize(("froude", "curve"), REFERENCE.items())
def test_the_amphibians_own_diagram(run_rig, froude, curve):
    speed, weight_moment = froude * math.sqrt(9.81 * 6.78), 18_700 * 9.81 * 6.78
    full_moment = 9520 * (speed / 2.778) ** 2
    params = {"speeds": [speed / 2.778], "helms": [moment * weight_moment / full_moment for moment in curve]}
    run = run_rig("amphibian", "turning-diagram", params=params)
    assert run.result.verdict == "pass"
    diameters, rates = (chart.curves[0] for chart in run.result.cases[0].charts[:2])
    assert diameters.x == pytest.approx(list(curve), rel=0.002)
    assert pytest.approx(np.array(list(curve.values())), rel=0.02) == np.array([diameters.y, rates.y]).T
    asked = {"speed_kmh": 3.6 * speed, "moment_nm": 0.002 * 0.999 * weight_moment}
    (read,) = judged(run.folder / "turning-diagram.csv", "turning-diagram", **asked)
    assert read.metrics["diameter_m"] == pytest.approx(6.78 * curve[0.002][0], rel=0.02)
