"""The gains with the least error that keep the margins and spare the actuator, at every operating point."""

import math
from collections.abc import Mapping, Sequence

import control
import numpy as np
from scipy.optimize import differential_evolution

from keelrig.analysis.tuning.closed_loop import ClosedLoop, open_loop
from keelrig.analysis.tuning.fit import identify
from keelrig.analysis.tuning.goal import Design, Goal
from keelrig.analysis.tuning.margins import DB_PER_NEPER, Margins, worst
from keelrig.analysis.tuning.model import Identified, Model
from keelrig.analysis.tuning.pid import Pid
from keelrig.analysis.tuning.response import STEP_POINTS, Step, Trial
from keelrig.signals import Floats

# Kept in hand, so that the errors of the model and of the second measurement do not cost the margins.
RESERVE_DEG, RESERVE_DB, RESERVE_SHARE_OF_PEAK = 2.0, 1.0, 0.07

LOAD_WEIGHT = 0.5
"""Of the error after a load step, beside that after a set-point step, which alone would want no integral."""
SMALLEST_SHARE = 1e-4
"""Of its upper bound: where the search begins for a gain whose lower bound is 0."""
NEARLY = 0.02
INFEASIBLE, UNSTABLE = 1e3, 1e6


def identify_and_design(trials: Sequence[Trial], goal: Goal) -> Design | None:
    """From one trial at each operating point. None if one of them fits no model."""
    identified = [found for trial in trials if (found := identify(trial.response, trial.pid))]
    return design(identified, trials[0].pid, goal) if len(identified) == len(trials) else None


def design(identified: list[Identified], old: Pid, goal: Goal) -> Design:
    bounds = {term: (low or SMALLEST_SHARE * high, high) for term, (low, high) in goal.bounds.items()}

    def pid_at(logarithms: Floats) -> Pid:
        gains = zip(bounds, np.exp(logarithms).tolist(), strict=True)
        return old.with_gains({term: _rounded(gain, goal.resolutions[term], *bounds[term]) for term, gain in gains})

    def cost(logarithms: Floats) -> float:
        error, excesses = _judge(identified, pid_at(logarithms), goal)
        excess = sum(max(value, 0.0) for value in excesses.values())
        return INFEASIBLE + excess if excess else error

    box = np.log(list(bounds.values()))
    search = differential_evolution(cost, box, popsize=10, maxiter=60, tol=0, atol=0.004, polish=False, seed=0)
    pid = pid_at(search.x)
    excesses = _judge(identified, pid, goal)[1]
    at_bound = [
        f"the bounds of {term}"
        for term, (low, high) in bounds.items()
        if low < high and not low * (1 + NEARLY) < pid.gains[term] < high * (1 - NEARLY)
    ]
    stable = all(ClosedLoop(point.model, pid).stable for point in identified)
    return Design(
        pid=pid,
        identified=identified,
        margins=worst(_finite(predicted_margins(point.model, pid), point.margins(pid)) for point in identified),
        steps=[_steps(point, ClosedLoop(point.model, pid), goal)[0] for point in identified] if stable else [],
        missed=[name for name, excess in excesses.items() if excess > 0],
        limited_by=[name for name, excess in excesses.items() if excess > -NEARLY] + at_bound,
    )


def predicted_margins(model: Model, pid: Pid) -> Margins:
    gains, phases, distances, _, crossovers, _ = control.stability_margins(open_loop(model, pid), returnall=True)
    phase, crossover = min(zip(np.abs(phases), crossovers, strict=True), default=(math.nan, math.nan))
    gain = min((abs(DB_PER_NEPER * math.log(gain)) for gain in gains if gain > 0), default=math.inf)
    return Margins(float(phase), gain, float(1 / np.min(distances, initial=1.0)), float(crossover) / math.tau)


def _finite(exact: Margins, within_reach: Margins) -> Margins:
    """A model without delay may have no phase crossover, but every real loop has one."""
    return exact if math.isfinite(exact.gain_margin_db) else within_reach


def _judge(identified: list[Identified], pid: Pid, goal: Goal) -> tuple[float, Mapping[str, float]]:
    """The error to minimise, and by what share each limit is passed, at the worst operating point."""
    error, excesses = 0.0, dict[str, float]()
    for point in identified:
        closed = ClosedLoop(point.model, pid)
        if not closed.stable:
            return math.inf, {"stability": UNSTABLE + closed.poles.real.max() / point.band[1]}
        step, load_error = _steps(point, closed, goal)
        if ki := pid.parallel[1]:
            load_error = max(load_error, 1 / ki)  # the error's integral to the end, however far past step_s that is
        error += math.log(step.iae) + LOAD_WEIGHT * math.log(load_error)
        for name, excess in _excesses(point, pid, step, goal).items():
            excesses[name] = max(excess, excesses.get(name, -math.inf))
    return error / len(identified), excesses


def _steps(point: Identified, closed: ClosedLoop, goal: Goal) -> tuple[Step, float]:
    """The step of the set point, and the integrated absolute error after a unit load."""
    time = np.linspace(0, goal.step_s, STEP_POINTS)
    measurement, command, load = closed.steps(time)
    step = Step(goal.step, time, goal.step * measurement, goal.step * point.scale * command)
    return step, float(np.abs(load).mean()) * goal.step_s


def _excesses(point: Identified, pid: Pid, step: Step, goal: Goal) -> dict[str, float]:
    found, wanted = point.margins(pid), goal.margins
    gain_margin = wanted.gain_margin_db + RESERVE_DB
    peak = wanted.peak_sensitivity - RESERVE_SHARE_OF_PEAK * (wanted.peak_sensitivity - 1)
    phase_margin = 0.0 if math.isnan(found.phase_margin_deg) else found.phase_margin_deg
    ends = np.array(point.band)
    first_db, last_db = DB_PER_NEPER * np.log(np.abs(pid.response(ends) * point.model.response(ends)))
    return {
        "phase_margin_deg": 1 - phase_margin / (wanted.phase_margin_deg + RESERVE_DEG),
        "gain_margin_db": 1 - found.gain_margin_db / gain_margin,
        "peak_sensitivity": found.peak_sensitivity / peak - 1,
        "overshoot_pct": (step.overshoot_pct - goal.overshoot_pct) / 100,
        "command_swing": step.command_swing / goal.command_swing - 1,
        "command_noise": point.command_noise(pid) / goal.command_noise - 1,
        # The margins must lie where the model was measured, and where a measurement can confirm them.
        "the band that was measured clearly": 1 - min(first_db, -last_db) / gain_margin,
    }


def _rounded(gain: float, resolution: float, low: float, high: float) -> float:
    gain = float(f"{round(gain / resolution) * resolution:.9g}" if resolution else f"{gain:.3g}")
    return min(max(gain, low), high)
