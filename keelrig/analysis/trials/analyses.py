"""`keelrig analyze`: from a table to a result."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from keelrig.analysis.result import Case, Result
from keelrig.analysis.tables.columns import Quantity
from keelrig.analysis.tables.table import Table
from keelrig.analysis.trials import diagram, outcome, pivot, stopping, turning_circle, zigzag
from keelrig.analysis.trials.quantities import DOPPLER, ENGINE, HELM, VESSEL
from keelrig.analysis.trials.trial import Trial, TrialLog, read_trials
from keelrig.analysis.trials.verdicts import TrialParams
from keelrig.errors import InputError, unknown
from keelrig.settings import validate


class Analysis(NamedTuple):
    params: type[TrialParams]
    quantities: Mapping[str, Quantity]
    judge: Callable[[TrialLog, Any], list[Case]]
    wanted: str
    """Why a log may not hold this manoeuvre."""


ANALYSES = {
    "zigzag": Analysis(zigzag.ZigzagParams, HELM, zigzag.judge, zigzag.WANTED),
    "turning-circle": Analysis(turning_circle.TurningParams, HELM, turning_circle.judge, turning_circle.WANTED),
    "stopping": Analysis(stopping.StoppingParams, ENGINE, stopping.judge, stopping.WANTED),
    "pivot": Analysis(pivot.PivotParams, DOPPLER, pivot.judge, pivot.WANTED),
}
DIAGRAM = "turning-diagram"


def check_request(kind: str, params: Mapping[str, Any]) -> None:
    """Before a long log is read."""
    if kind != DIAGRAM and kind not in ANALYSES:
        raise unknown("analysis", kind, [*ANALYSES, DIAGRAM])
    validate(diagram.DiagramParams if kind == DIAGRAM else ANALYSES[kind].params, params, "-p")


def analyze(
    source: Path, table: Table, kind: str, params: Mapping[str, Any], columns: Mapping[str, str]
) -> tuple[Result, list[Trial]]:
    """The result, and the signals as they were understood."""
    if kind == DIAGRAM:
        case = diagram.judge(table, columns, validate(diagram.DiagramParams, params, "-p"))
        return outcome.new_result(kind, [source], [case], {}), []
    analysis = ANALYSES[kind]
    log = read_trials(table, analysis.quantities, columns, needs_time=kind != "pivot")
    checked = validate(analysis.params, log.vessel | dict(params), "-p")
    if not (cases := analysis.judge(log, checked)):
        raise no_manoeuvre(log, analysis.wanted)
    cases[0].notes[:0] = dict.fromkeys(log.assumed)
    vessel = {name: float(value) for name in VESSEL if (value := getattr(checked, name)) is not None}
    return outcome.new_result(kind, [source], cases, vessel), log.trials


def no_manoeuvre(log: TrialLog, wanted: str) -> InputError:
    assumed = "".join(f"\n  {line}" for line in dict.fromkeys(log.assumed))
    return InputError(f"{log.table.name}: no manoeuvre found: {wanted}. The log was read so:{assumed}")
