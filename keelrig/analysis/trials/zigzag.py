"""Judging the zigzags in a log."""

import math
from typing import Annotated

from pydantic import Field

from keelrig.analysis import imo, manoeuvres
from keelrig.analysis.judged import Metric, zigzag_metrics
from keelrig.analysis.result import Case, Mark, Plot, Verdict
from keelrig.analysis.trials import excerpt, finding, steered, verdicts
from keelrig.analysis.trials.finding import Manoeuvre
from keelrig.analysis.trials.trial import Trial, TrialLog
from keelrig.errors import InputError
from keelrig.units import KNOT

LATER_OVERSHOOTS = ("third_overshoot_deg", "fourth_overshoot_deg")
LATE_BY_DEG = 1.6
WANTED = "the rudder is nowhere put over, held, and reversed at equal angles to each side of the course"


class ZigzagParams(verdicts.TrialParams):
    reversal_deg: Annotated[float, Field(ge=0.5, le=90)] | None = None
    execute_s: float | None = None
    speed_kn: verdicts.Size | None = None


def judge(log: TrialLog, params: ZigzagParams) -> list[Case]:
    if params.execute_s is not None and params.reversal_deg is None:
        raise InputError(
            "-p execute_s= also needs -p reversal_deg=, the change of heading at which the rudder goes over"
        )
    found = steered.find(log, finding.zigzags, params.execute_s, math.radians(params.reversal_deg or 0))
    cases = [_case(log, trial, manoeuvre, params) for trial, manoeuvre in found[: verdicts.MOST_CASES]]
    return [case for case in cases if case.metrics["first_overshoot_deg"] is not None]


def reversal_angle_deg(manoeuvre: Manoeuvre) -> float:
    """A helmsman is a little late, so the angle that was meant is the nearest likely one."""
    assert manoeuvre.reversal_deg and manoeuvre.rudder_deg
    measured, rudder = manoeuvre.reversal_deg, manoeuvre.rudder_deg
    likely = finding.nominal(measured, max(0.12 * measured, LATE_BY_DEG))
    return rudder if abs(measured - rudder) <= max(abs(measured - likely), 0.3) else likely


def _case(log: TrialLog, trial: Trial, manoeuvre: Manoeuvre, params: ZigzagParams) -> Case:
    reversal_deg = params.reversal_deg or reversal_angle_deg(manoeuvre)
    rudder_deg, reversal = manoeuvre.rudder_deg or reversal_deg, math.radians(reversal_deg)
    response_s = excerpt.response_time(trial, manoeuvre.execute, manoeuvre.end, reversal)
    first = steered.SIDES[manoeuvre.side]
    case = steered.open_case(
        "zigzag", trial, manoeuvre, response_s, angle_deg=rudder_deg, reversal_deg=reversal_deg, first=first
    )
    if manoeuvre.reversal_deg:
        seen = f"The rudder reverses {manoeuvre.reversal_deg:.1f} deg off the course"
        case.notes.append(f"{seen}. Overshoots count from {reversal_deg:g} deg; -p reversal_deg= sets another angle.")
    track = excerpt.track_between(trial, manoeuvre.execute, manoeuvre.end, response_s, case.notes)
    excerpt.require_consistent(track, log.table.name)
    result = manoeuvres.zigzag(track, reversal, manoeuvre.side)

    metrics = dict(zigzag_metrics(result, params.length_m or math.nan))
    if math.isnan(metrics["initial_turning_l"].value):
        del metrics["initial_turning_l"]
        case.notes.append("initial_turning_l is not judged: it needs -p length_m=, and positions or speed.")
    for name, overshoot in zip(LATER_OVERSHOOTS, result.overshoots[2:], strict=False):
        metrics[name] = Metric(math.degrees(overshoot), "deg")
    speed = params.speed_kn * KNOT if params.speed_kn else excerpt.approach_speed(track, response_s)
    _judge(case, metrics, rudder_deg if rudder_deg == reversal_deg else 0, speed, params)

    origin_deg = (math.degrees(track.heading[0]) + 180) % 360 - 180
    levels = {"reversal": origin_deg + reversal_deg, "reversal ": origin_deg - reversal_deg}
    case.plots.append(Plot(title="Heading and rudder", signals=["heading", "rudder_angle"], levels=levels))
    case.marks += [Mark(time_s=time, label=f"peak {n}") for n, time in enumerate(result.peak_times[:4], 1)]
    decided = result.peak_times[1] if len(result.peak_times) > 1 else manoeuvre.end
    return verdicts.conclude(case, trial, ("heading", "rudder"), manoeuvre.execute, decided)


def _judge(case: Case, metrics: dict[str, Metric], angle_deg: float, speed: float, params: ZigzagParams) -> None:
    """Limits depend on L/V. Without it, only what holds for every L/V is decided."""
    if params.length_m and speed > 0:
        verdicts.record(case, "approach_speed_kn", speed / KNOT, "kn")
        verdicts.judge_by_imo(case, metrics, imo.zigzag_limits(angle_deg, params.length_m, speed, params.scale), params)
        return
    strictest, mildest = (imo.zigzag_limits(angle_deg, length_time, 1.0) for length_time in (0.0, math.inf))
    verdicts.judge_by_imo(case, metrics, strictest, params)
    for check in case.checks:
        if check.verdict is Verdict.FAIL and check.value is not None and check.value <= mildest[check.name]:
            verdicts.undecided(check, f"the limit of {check.name} depends on L/V: give -p length_m= and -p speed_kn=")
