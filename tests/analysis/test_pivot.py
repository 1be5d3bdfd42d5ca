"""The pivot-point instrument against the paper's figures, direct integration and plain geometry."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from keelrig import arm_for_pivot, pivot_from_forces
from keelrig.analysis import lanes
from keelrig.analysis.trials.analyses import analyze
from keelrig.cli._logs import LogReader
from keelrig.plant.navigation import Navigation, update_navigation
from tests.trial_logs import save

ABEAM = math.pi / 2


def doppler(ahead, sway, rate, length=150):
    ahead, sway, rate = np.broadcast_arrays(*np.atleast_1d(ahead, sway, rate))
    return lanes.Doppler(sway + rate * length / 2, sway - rate * length / 2, ahead)


def test_the_published_example_and_no_pivot():
    speeds = lanes.Doppler(np.array([3.0, 1.0, 1.0, 0.0]), np.array([-1.0, 1.0, 1.002, 0.0]), np.zeros(4))
    assert speeds.pivots(150) == pytest.approx([-37.5, math.nan, math.nan, math.nan], nan_ok=True)


def test_the_full_scale_trial(tmp_path):
    trial = {
        "heading": [352.6, 353.7, 356.3, 0.6, 4.4, 12.2, 18.2, 24.9, 33.6, 46.7],
        "v_bow (kn)": [-1.01, -0.95, -0.79, -0.58, -0.42, -0.21, -0.03, 0.11, 0.26, 0.41],
        "v_stern (kn)": [-0.97, -1.10, -1.29, -1.53, -1.63, -1.76, -1.81, -1.82, -1.84, -1.84],
        "current set": [247] * 8 + [246] * 2,
        "current (kn)": [0.6] * 10,
    }
    _, (read,) = analyze(*LogReader([]).open(str(save(tmp_path / "t.csv", trial))), "pivot", {"length_m": 1}, {})
    ground = [-24.75, 6.833, 2.080, 1.111, 0.847, 0.635, 0.517, 0.443, 0.376, 0.318]
    water = [-10.30, 3.002, 0.947, 0.532, 0.407, 0.319, 0.263, 0.235, 0.223, 0.230]
    assert read["ground_pivot_point"].values == pytest.approx(ground, abs=6e-4)
    assert read["pivot_point"].values == pytest.approx(water, abs=6e-4, rel=5e-4)


@pytest.mark.parametrize(
    ("arm", "pivot"), [(-0.5, 0.1409), (-0.3, 0.3275), (-0.25, 0.5), (-0.15, 1.0302), (-0.05, 3.3081)]
)
def test_the_exact_inverse(arm, pivot):
    assert pivot_from_forces([(1e5, ABEAM, 200 * arm)], 200) / 200 == pytest.approx(pivot, abs=5e-5)
    assert pivot_from_forces([(1e5, -ABEAM, -arm)], 1) == pytest.approx(-pivot, abs=5e-5)


@given(st.floats(0.01, 8), st.sampled_from([1, -1]))
def test_the_arm_balances_the_cross_flow_drag(size, side):
    pivot, along = side * size, (np.arange(20_000) + 0.5) / 20_000 - 0.5
    drag = (along - pivot) * np.abs(along - pivot)
    assert (arm := arm_for_pivot(pivot, 1)) == pytest.approx((drag * along).sum() / drag.sum(), rel=1e-5)
    assert pivot_from_forces([(1, ABEAM, arm)], 1) == pytest.approx(pivot, rel=1e-9)


def test_couples_and_forces_that_do_not_turn():
    assert pivot_from_forces([(5, ABEAM, 40), (5, -ABEAM, -40)], 100) == 0
    for forces in ([], [(5, ABEAM, 40), (5, ABEAM, -40)], [(5, math.pi, 40)]):
        assert pivot_from_forces(forces, 100) is None


@pytest.mark.parametrize(("pivot", "by_corners", "swept"), [(50, 48.28, 49.38), (75, 60.10, 60.10)])
def test_lane_widths_in_a_turn(pivot, by_corners, swept):
    speeds = doppler(0.01 * math.sqrt(300**2 - pivot**2), -0.01 * pivot, 0.01)
    widths = lanes.lane_widths(speeds, 150, 25, lanes.Allowances())
    assert (widths.by_corners[0], widths.swept[0]) == pytest.approx((by_corners, swept), abs=0.006)


@given(st.floats(-200, 200), st.floats(0, 600), st.sampled_from([0.02, -0.02]))
def test_the_swept_width_is_that_of_every_point_of_the_hull(pivot, radius, rate):
    hull = np.linspace(-75, 75, 301)[:, None] + 1j * np.linspace(-12.5, 12.5, 51)
    distances = np.abs(hull - complex(pivot, radius))
    widths = lanes.lane_widths(doppler(abs(rate) * radius, -rate * pivot, rate), 150, 25, lanes.Allowances())
    assert widths.swept[0] == pytest.approx(np.ptp(distances), abs=0.4)
    assert widths.by_corners[0] <= widths.swept[0] + 1e-9


@pytest.mark.parametrize("drift_deg", [0, 10, -10, 80.54, 170])
def test_a_straight_lane_and_the_accuracy_that_a_fairway_demands(drift_deg):
    drift, diagonal, yawing = math.radians(drift_deg), math.hypot(150, 25), 5 * 12 * math.sin(0.05)
    folded = math.radians(min(abs(drift_deg), 180 - abs(drift_deg)))
    widths = lanes.lane_widths(
        doppler(5 * math.cos(drift), 5 * math.sin(drift), 0.0), 150, 25, lanes.Allowances(4, 0.05, 12)
    )
    metrics = {name: metric.value for name, metric in lanes.lane_metrics(widths, 200).items()}
    width = 2 * (yawing + 4) + diagonal * math.sin(folded + math.atan(25 / 150))
    assert metrics["lane_width_m"] == pytest.approx(width)
    assert metrics["allowed_position_error_m"] == pytest.approx(100 - yawing - diagonal / 2)
    assert metrics["passage_position_error_m"] == pytest.approx(4 + (200 - width) / 2)


def test_the_live_instrument_switches_with_hysteresis_and_reads_as_a_log_does():
    s = Navigation.over(np.zeros(len(Navigation.signals())))
    allowances = lanes.Allowances(position_error=3, yaw_amplitude=0.03, steering_delay=10, yawing_limit=0.002)
    for name, value in allowances._asdict().items():
        s[f"lane_{name}"] = value
    s.surge, s.current_speed, s.current_direction = 5.0, 0.8, 1.0
    rows = []
    for s.yaw_rate in (0.0, 0.0018, 0.0022, 0.0018, 0.0012, -0.01):
        s.sway = -50 * s.yaw_rate
        update_navigation(s, 150.0, 25.0)
        rows.append(
            (s.lane_turning, s.pivot_point, s.lane_width, s.bow_ground_sway, s.stern_ground_sway, s.ground_surge)
        )
    turning, pivots, widths, *speeds = np.array(rows).T
    assert list(turning) == [0, 0, 1, 1, 0, 1]
    assert pivots == pytest.approx([math.nan, *[50] * 5], nan_ok=True)
    assert widths == pytest.approx(lanes.lane_widths(lanes.Doppler(*speeds), 150, 25, allowances).swept)
