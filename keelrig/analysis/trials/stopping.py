"""Judging a stopping trial in a log."""

import math

import numpy as np

from keelrig.analysis import imo, manoeuvres
from keelrig.analysis.judged import stopping_metrics
from keelrig.analysis.result import Case, Mark, Plot
from keelrig.analysis.series import first_crossing
from keelrig.analysis.trials import excerpt, verdicts
from keelrig.analysis.trials.cleaning import Series, cleaned
from keelrig.analysis.trials.trial import Trial, TrialLog
from keelrig.units import KNOT

WANTED = "the speed nowhere falls from a steady approach to a stop"
UNDER_WAY, NEARLY_STOPPED = 0.9, 0.1
"""Shares of the approach speed."""


class StoppingParams(verdicts.TrialParams):
    execute_s: float | None = None


def judge(log: TrialLog, params: StoppingParams) -> list[Case]:
    for trial in log.trials:
        if "speed" not in trial and trial.has_positions:
            trial.signals["speed"] = _speed_from_positions(trial)
            log.assumed.append("The speed is that of the positions, over the ground.")
    log.require("speed", "kn")
    cases = (_case(trial, params) for trial in log.trials if "speed" in trial)
    return [case for case in cases if case]


def _speed_from_positions(trial: Trial) -> Series:
    logged = trial["x"].time
    time = np.linspace(logged[0], logged[-1], min(len(logged), excerpt.POINTS))
    north, east = (np.gradient(cleaned(trial[name], time, np.ptp(time) / 40, 1e-4), time) for name in "xy")
    return Series(time, np.hypot(north, east))


def _case(trial: Trial, params: StoppingParams) -> Case | None:
    time, speed = trial["speed"]
    top = float(speed[time >= (params.execute_s or -math.inf)].max(initial=0.0)) - 3 * trial["speed"].noise
    if top < 0.1:
        return None
    under_way = first_crossing(time, speed, UNDER_WAY * top, after=params.execute_s or -math.inf)
    slow = first_crossing(time, -speed, -NEARLY_STOPPED * top, after=under_way)
    if math.isnan(slow):
        return None
    slowing = float(time[(speed >= UNDER_WAY * top) & (time < slow)][-1])
    case = Case(sequence="stopping")
    execute = _execute(trial, under_way, slowing, slow, case.notes) if params.execute_s is None else params.execute_s
    if not time[0] <= execute < slow:
        return None

    span_s = slow - execute
    track = excerpt.track_between(trial, execute, min(slow + span_s, float(time[-1])), span_s / 8, case.notes)
    ahead = cleaned(trial["speed"], track.time, span_s / 8, 0.002 * top)
    # A speed without a sign only touches zero, and not even that while the ship slides sideways.
    least = float(ahead.min())
    stop = manoeuvres.stopping(track, ahead, 0.0 if least <= 0 else least + 0.002 * top)
    if least > 0.01 * top:
        case.notes.append(f"The speed never reaches zero, so the stop is taken at its least, {least / KNOT:.2g} kn.")
    metrics = dict(stopping_metrics(stop, params.length()))
    if "heading" not in trial:
        del metrics["head_reach_l"], metrics["lateral_deviation_l"]
    verdicts.record(case, "approach_speed_kn", float(ahead[0]) / KNOT, "kn")
    verdicts.judge_by_imo(case, metrics, imo.STOPPING, params)
    case.start_s, case.end_s = execute, float(track.time[-1])
    case.plots.append(Plot(title="Speed", signals=["speed"]))
    case.marks.append(Mark(time_s=execute + stop.time, label="stopped"))
    return verdicts.conclude(case, trial, ("speed", "x"), execute, execute + stop.time)


def _execute(trial: Trial, under_way: float, slowing: float, slow: float, notes: list[str]) -> float:
    """When the engine was last as on the approach; else when the speed was."""
    time = np.linspace(max(under_way, 2 * slowing - slow), slowing, excerpt.POINTS)
    speed = cleaned(trial["speed"], time, (slow - slowing) / 16, 1e-3)
    approach = np.quantile(speed, 0.8)
    falls = float(time[speed >= approach - 0.002 * approach - trial["speed"].noise / 2][-1])
    if "engine" in trial:
        engine = trial["engine"].around(max(under_way, falls - 2 * (slowing - falls)), slowing)
        change = np.abs(engine.values - engine.values[0])
        if change[-1] > 0.2 * abs(engine.values[0]):
            ordered = float(engine.time[change <= 0.03 * change[-1]][-1])
            notes.append(f"Execute at {ordered:.2f} s, where the engine's column begins to change.")
            return ordered
    notes.append(
        f"Execute taken at {falls:.2f} s, where the speed begins to fall. The order came earlier, "
        "so the reach is too short: give its time with -p execute_s=."
    )
    return falls
