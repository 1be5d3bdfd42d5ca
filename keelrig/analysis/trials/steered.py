"""What the zigzag and the turning circle share."""

import math
from collections.abc import Callable, Iterator

from keelrig.analysis.result import Case
from keelrig.analysis.trials import finding
from keelrig.analysis.trials.cleaning import Series
from keelrig.analysis.trials.finding import Manoeuvre
from keelrig.analysis.trials.trial import Trial, TrialLog
from keelrig.errors import InputError

SIDES = {1: "starboard", -1: "port"}
Finder = Callable[[Trial], Iterator[Manoeuvre]]


def find(
    log: TrialLog, finder: Finder, execute_s: float | None = None, swing: float = 0
) -> list[tuple[Trial, Manoeuvre]]:
    """Each manoeuvre with its trial, whose rudder is left positive to starboard."""
    log.require("heading", "deg")
    trials = [trial for trial in log.trials if "heading" in trial]
    if execute_s is not None:
        return [(trial, found) for trial in trials for found in finding.from_execute(trial, execute_s, swing)]
    for trial in trials:
        if "rudder" not in trial and "rudder_order" in trial:
            trial.signals["rudder"] = trial["rudder_order"]
            log.assumed.append("There is no rudder angle, so its order stands in for it.")
    try:
        log.require("rudder", "deg")
    except InputError as error:
        raise InputError(f"{error} If none does, -p execute_s= says when the rudder was put over.") from None
    found = []
    for trial in trials:
        manoeuvres = list(finder(trial)) if "rudder" in trial else []
        if manoeuvres and manoeuvres[0].rudder_sign < 0:
            trial.signals["rudder"] = Series(trial["rudder"].time, -trial["rudder"].values)
            log.assumed.append("Positive rudder turns to port in this log.")
        found += [(trial, manoeuvre) for manoeuvre in manoeuvres]
    return found


def open_case(sequence: str, trial: Trial, manoeuvre: Manoeuvre, response_s: float, **params: object) -> Case:
    case = Case(sequence=sequence, params=params, start_s=manoeuvre.execute, end_s=manoeuvre.end)
    heading_deg = round(math.degrees(trial["heading"].at(manoeuvre.execute)), 1) % 360
    case.notes.append(f"Execute at {manoeuvre.execute:.2f} s, on heading {heading_deg:05.1f}.")
    if manoeuvre.doubt_s > 0.15 * response_s:
        case.notes.append(f"The execute lies between rows {manoeuvre.doubt_s:.3g} s apart. Distances are in doubt.")
    return case
