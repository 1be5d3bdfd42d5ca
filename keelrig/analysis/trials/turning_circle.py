"""Judging the turning circles in a log."""

import cmath
import math

from keelrig.analysis import imo, manoeuvres
from keelrig.analysis.judged import turning_metrics
from keelrig.analysis.manoeuvres import Track
from keelrig.analysis.result import Case, Mark, Plot
from keelrig.analysis.trials import excerpt, finding, steered, verdicts
from keelrig.analysis.trials.finding import Manoeuvre
from keelrig.analysis.trials.trial import Trial, TrialLog
from keelrig.errors import InputError
from keelrig.units import KNOT

WANTED = "the rudder is nowhere held over while the heading changes by 180 deg"


class TurningParams(verdicts.CurrentParams):
    execute_s: float | None = None
    rudder_limit_deg: verdicts.Size = 35.0
    correct_current: bool = False


def judge(log: TrialLog, params: TurningParams) -> list[Case]:
    found = steered.find(log, finding.turning_circles, params.execute_s, math.pi)
    if found:
        log.require("x", "m")
    return [_case(log, *one, params) for one in found[: verdicts.MOST_CASES] if one[0].has_positions]


def _case(log: TrialLog, trial: Trial, manoeuvre: Manoeuvre, params: TurningParams) -> Case:
    rudder_deg, side = manoeuvre.rudder_deg or params.rudder_limit_deg, steered.SIDES[manoeuvre.side]
    response_s = excerpt.response_time(trial, manoeuvre.execute, manoeuvre.end)
    case = steered.open_case("turning-circle", trial, manoeuvre, response_s, rudder_deg=rudder_deg, side=side)
    track = excerpt.track_between(trial, manoeuvre.execute, manoeuvre.end, response_s, case.notes)
    excerpt.require_consistent(track, log.table.name)
    turn = manoeuvres.turning_circle(_corrected(case, track, params), manoeuvre.side)
    limits = imo.TURNING if rudder_deg >= min(params.rudder_limit_deg, 35) else {}
    verdicts.judge_by_imo(case, turning_metrics(turn, params.length()), limits, params)
    case.plots += [Plot(title="Rudder", signals=["rudder_angle"]), Plot(title="Speed", signals=["speed"])]
    half = manoeuvre.end if math.isnan(turn.time_to_180) else turn.time_to_180
    case.marks += [Mark(time_s=turn.time_to_90, label="90 deg"), Mark(time_s=half, label="180 deg")]
    return verdicts.conclude(case, trial, ("heading", "x", "y"), manoeuvre.execute, half)


def _corrected(case: Case, track: Track, params: TurningParams) -> Track:
    drift, current = excerpt.steady_drift(track), params.current
    if drift is not None:
        verdicts.record(case, "drift_kn", abs(drift) / KNOT, "kn")
        verdicts.record(case, "drift_set_deg", math.degrees(cmath.phase(drift)) % 360, "deg")
    if current is None and params.correct_current:
        if drift is None:
            raise InputError("-p correct_current= needs a turn of 560 deg. Give -p current_kn= and current_set_deg=.")
        current = drift
    if current is None:
        case.notes.append("The figures are over the ground. -p correct_current=true takes out the circles' drift.")
        return track
    set_deg = math.degrees(cmath.phase(current)) % 360
    case.notes.append(
        f"The figures are corrected for a current of {abs(current) / KNOT:.2f} kn towards {set_deg:03.0f}."
    )
    return excerpt.through_water(track, current)
