"""The whole method on known transfer functions, simulated and judged by python-control."""

import math
from dataclasses import replace

import control
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from keelrig.analysis.tuning.closed_loop import ClosedLoop
from keelrig.analysis.tuning.design import design, predicted_margins
from keelrig.analysis.tuning.fit import identify
from keelrig.analysis.tuning.goal import Goal
from keelrig.analysis.tuning.margins import Margins, margins, worst
from keelrig.analysis.tuning.model import Model
from keelrig.analysis.tuning.multisine import harmonics, multisine, phasors, white_noise
from keelrig.analysis.tuning.pid import Pid
from keelrig.analysis.tuning.response import Sensed, Step, loop_response

s = control.tf("s")
PERIOD, BAND_HZ, NOISE = 0.02, (0.02, 2.0), 0.002
WANTED = Margins(45, 6, 1.7)
BOUNDS = {"kp": (0.01, 50), "ki": (0.001, 50), "kd": (0, 20), "ti": (0.1, 100), "td": (0, 10)}

# plant, delay, and the gains that it starts with
PLANTS = {
    "lag": (2 / (3 * s + 1), 0.4, Pid({"kp": 0.3, "ki": 0.1})),
    "integrator": (0.5 / s, 0.2, Pid({"kp": 1.0, "ki": 0.15})),
    "unstable": (1 / ((s - 0.2) * (0.1 * s + 1)), 0.1, Pid({"kp": 0.8, "ki": 0.1})),
    "resonant": (9 / ((s**2 + 1.2 * s + 9) * (s + 1)), 0.06, Pid({"kp": 0.2, "ki": 0.2})),
    "wrong way first": ((1 - 0.4 * s) / ((s + 1) * (2 * s + 1)), 0.1, Pid({"kp": 0.5, "ti": 3}, "ideal")),
    "ship": (0.5 / (s * (4 * s + 1)), 0.1, Pid({"kp": 0.8, "ti": 20, "td": 2}, "ideal", "error", 0.1)),
}


def law(pid):
    """Written out anew, so that a slip in Pid's own algebra shows."""
    gains, derivative = pid.gains, s / (pid.derivative_filter_s * s + 1)
    if pid.form == "ideal":
        return gains["kp"] * (1 + 1 / (gains["ti"] * s) + gains.get("td", 0) * derivative)
    return gains["kp"] + gains["ki"] / s + gains.get("kd", 0) * derivative


def delayed(plant, delay):
    return plant * control.tf(*control.pade(delay, 6))


def true_margins(plant, delay, pid):
    gain, phase, distance, *_ = control.stability_margins(law(pid) * delayed(plant, delay))
    return Margins(phase, abs(20 * math.log10(gain)), 1 / distance)


def measure(plant, delay, pid, scale=1.0, noise=NOISE):
    omega, ticks = harmonics(*BAND_HZ), round(2 / BAND_HZ[0] / PERIOD)
    time = PERIOD * np.arange(ticks * 5 // 4)
    added = multisine(time, omega, np.full(len(omega), 0.1))
    sensed = added + noise * np.random.default_rng(0).standard_normal(len(time))
    closed = control.feedback(law(pid) * delayed(plant, delay))
    told = sensed - control.forced_response(control.ss(closed), time, sensed).outputs
    command = -scale * control.forced_response(control.ss(law(pid)), time, told).outputs
    return loop_response(omega, PERIOD, Sensed(added[-ticks:], told[-ticks:]), None, command[-ticks:])


def goal_for(pid, **changes):
    bounds = {term: BOUNDS[term] for term in pid.gains}
    return replace(Goal(WANTED, bounds, dict.fromkeys(bounds, 0), 1.0, 30, 40, 1000, 1000), **changes)


@pytest.fixture(scope="module")
def lag():
    plant, delay, pid = PLANTS["lag"]
    return identify(measure(plant, delay, pid), pid), pid


@pytest.mark.parametrize("name", PLANTS)
def test_designed_gains_meet_the_margins_on_the_true_plant(name):
    plant, delay, old = PLANTS[name]
    point = identify(measure(plant, delay, old), old)
    found = design([point], old, goal_for(old))
    true = true_margins(plant, delay, found.pid)
    assert not found.missed
    assert true.meet(WANTED)
    assert control.feedback(law(found.pid) * delayed(plant, delay)).poles().real.max() < 0
    assert found.margins.phase_margin_deg == pytest.approx(true.phase_margin_deg, abs=1)
    assert found.margins.gain_margin_db == pytest.approx(true.gain_margin_db, abs=0.5)
    omega = np.geomspace(point.band[0], point.band[1] / 2, 30)
    assert point.model.response(omega) == pytest.approx(delayed(plant, delay)(1j * omega), rel=0.05)
    time = found.steps[0].time
    before = Step(1.0, time, *ClosedLoop(point.model, old).steps(time)[:2])
    assert found.steps[0].iae < before.iae


def test_model_is_the_simplest_that_fits_and_has_the_delay(lag):
    model = lag[0].model
    assert [*model.numerator, *model.denominator, model.delay] == pytest.approx([2 / 3, 1, 1 / 3, 0.4], rel=0.02)


@pytest.mark.parametrize("name", ["lag", "unstable"])
def test_measured_margins_are_the_true_ones(name):
    plant, delay, _ = PLANTS[name]
    pid = Pid({"kp": 2.0, "ki": 0.5})
    found, true = measure(plant, delay, pid).margins, true_margins(plant, delay, pid)
    assert found.phase_margin_deg == pytest.approx(true.phase_margin_deg, abs=1)
    assert found.gain_margin_db == pytest.approx(true.gain_margin_db, abs=0.3)
    assert found.peak_sensitivity == pytest.approx(true.peak_sensitivity, rel=0.03)


@pytest.mark.parametrize(("kp", "expected_db"), [(2, 6.0), (10, 3.5)])
def test_unstable_plant_has_the_smaller_of_its_two_gain_margins(kp, expected_db):
    """1 / (s - 1) behind 0.1 s is stable for gains from 1 to 15.1."""
    model, pid = Model(np.array([1.0]), np.array([1.0, -1.0]), 0.1), Pid({"kp": kp, "ki": 1e-4})
    omega = np.geomspace(1e-6, 1e3, 2000)
    assert predicted_margins(model, pid).gain_margin_db == pytest.approx(expected_db, abs=0.1)
    assert margins(omega, pid.response(omega) * model.response(omega))[1] == pytest.approx(expected_db, abs=0.1)


def test_margin_outside_the_band_is_a_bound_and_crossover_outside_it_is_unknown():
    omega = np.geomspace(0.1, 5, 100)
    inside, outside = margins(omega, 1 / (1j * omega)), margins(omega, 50 / (1j * omega))
    assert inside.gain_margin_is_bound
    assert inside.gain_margin_db == pytest.approx(20 * math.log10(5))
    assert inside.meet(WANTED)
    assert not worst([inside, outside]).meet(WANTED)


def test_raising_the_gain_until_it_oscillates_gives_gains_that_are_too_high():
    """ArduPilot 25629: Ziegler and Nichols's rule on a boat."""
    plant, delay, old = PLANTS["ship"]
    ultimate, _, frequency, _ = control.margin(delayed(plant, delay))
    cycle = math.tau / frequency
    by_oscillation = old.with_gains({"kp": 0.6 * ultimate, "ti": cycle / 2, "td": cycle / 8})
    found = design([identify(measure(plant, delay, old), old)], old, goal_for(old))
    assert true_margins(plant, delay, by_oscillation).phase_margin_deg < 25
    assert true_margins(plant, delay, found.pid).meet(WANTED)


def test_design_holds_at_every_operating_point(lag):
    (point, old), (plant, delay, _) = lag, PLANTS["lag"]
    stronger = identify(measure(2.5 * plant, delay, old), old)
    alone, both = (design(points, old, goal_for(old)).pid for points in ([point], [point, stronger]))
    assert not true_margins(2.5 * plant, delay, alone).meet(WANTED)
    assert all(true_margins(factor * plant, delay, both).meet(WANTED) for factor in (1, 2.5))


@pytest.mark.parametrize(("limit", "value"), [("command_swing", 0.8), ("command_noise", 0.7 * NOISE)])
def test_actuator_limits_hold_the_gains_down(lag, limit, value):
    point, old = lag
    found = design([point], old, goal_for(old, **{limit: value}))
    assert limit in found.limited_by
    assert found.pid.gains["kp"] == pytest.approx(0.72, abs=0.08)


def test_gains_keep_to_their_bounds_and_resolution(lag):
    point, old = lag
    goal = goal_for(old, bounds={"kp": (0.1, 0.5), "ki": (0.01, 5)}, resolutions={"kp": 0, "ki": 0.07})
    found = design([point], old, goal)
    assert found.pid.gains["kp"] == pytest.approx(0.5, rel=0.01)
    assert found.pid.gains["ki"] / 0.07 == pytest.approx(round(found.pid.gains["ki"] / 0.07))
    assert "the bounds of kp" in found.limited_by


@pytest.mark.parametrize(("lowest", "missed"), [(3, "peak_sensitivity"), (30, "stability")])
def test_impossible_goal_is_named(lag, lowest, missed):
    point, old = lag
    assert missed in design([point], old, goal_for(old, bounds={"kp": (lowest, 50), "ki": (0.01, 5)})).missed


def test_model_without_a_phase_crossover_gets_a_bound(lag):
    point, old = lag
    found = design([replace(point, model=replace(point.model, delay=0.0))], old, goal_for(old))
    assert found.margins.gain_margin_is_bound
    assert found.margins.meet(WANTED)


def test_board_is_compared_with_its_declared_form():
    plant, delay, _ = PLANTS["lag"]
    response = measure(plant, delay, Pid({"kp": 0.5, "ti": 3}, "ideal"), scale=-40)
    right, wrong = (identify(response, Pid({"kp": 0.5, "ki": ki})) for ki in (0.5 / 3, 3))
    assert right.scale == pytest.approx(-40, rel=0.01)
    assert right.form_error < 0.01
    assert wrong.form_error > 0.15


def test_response_lost_in_noise_has_no_clear_band():
    response = measure(*PLANTS["lag"], noise=5)
    assert not len(response.omega[response.clear])


@pytest.mark.parametrize("derivative_on", ["measurement", "error"])
def test_step_is_that_of_python_control(derivative_on):
    plant, delay, pid = PLANTS["ship"]
    pid, time = replace(pid, derivative_on=derivative_on), np.linspace(0, 30, 300)
    forward = law(pid if derivative_on == "error" else pid.with_gains(pid.gains | {"td": 0}))
    load = control.feedback(delayed(plant, delay), law(pid))
    found = ClosedLoop(Model(plant.num[0][0], plant.den[0][0], delay), pid).steps(time)
    assert found[0] == pytest.approx(control.step_response(forward * load, time).outputs, abs=1e-3)
    assert found[2] == pytest.approx(control.step_response(load, time).outputs, abs=1e-3)


@given(st.floats(0.01, 10), st.floats(-3, 3), st.floats(-100, 100), st.integers(0, 5))
def test_phasor_is_found_under_any_drift(amplitude, phase, drift, line):
    omega, time = harmonics(0.1, 2), PERIOD * np.arange(1000)
    reference = phasors(np.cos(omega[line] * time), PERIOD, omega).value[line]
    values = amplitude * np.cos(omega[line] * time + phase) + drift * (time / 20) ** 2
    assert phasors(values, PERIOD, omega).value[line] / reference == pytest.approx(amplitude * np.exp(1j * phase))


def test_stated_deviation_is_the_scatter():
    omega, noise = harmonics(0.1, 2), np.random.default_rng(1).standard_normal((40, 1000))
    found = [phasors(row, PERIOD, omega) for row in noise]
    assert np.mean([np.abs(one.value / one.deviation) ** 2 for one in found]) == pytest.approx(1.1, abs=0.2)
    assert white_noise(noise.ravel() + 50 * np.sin(np.arange(40_000) / 20)) == pytest.approx(1, rel=0.03)
