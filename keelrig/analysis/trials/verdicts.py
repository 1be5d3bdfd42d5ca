"""The parameters that every analysis has, and recording what it finds."""

import cmath
import math
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, model_validator

from keelrig.analysis import imo
from keelrig.analysis.judged import Metric
from keelrig.analysis.result import Case, Check, Verdict, finite
from keelrig.analysis.trials.trial import Trial
from keelrig.errors import InputError
from keelrig.settings import NonNegative, Settings
from keelrig.units import KNOT

MOST_CASES = 24
LONGEST_GAP_PCT = 15.0
SHORTEST_IMO_SHIP_M = 100.0
SHORTEST_LIKELY_L = 0.2

Size = Annotated[float, Field(ge=0.01, le=1e5)]


class TrialParams(Settings):
    length_m: Size | None = None
    beam_m: Size | None = None
    scale: Size = 1.0
    imo: bool = True

    def length(self) -> float:
        if self.length_m is None:
            raise InputError("give the ship's length between perpendiculars, as in -p length_m=320")
        return self.length_m


class CurrentParams(TrialParams):
    current_kn: NonNegative | None = None
    current_set_deg: float | None = None

    @model_validator(mode="after")
    def _both(self) -> Self:
        if (self.current_kn is None) != (self.current_set_deg is None):
            raise ValueError("expected both current_kn and current_set_deg, the bearing towards which it flows")
        return self

    @property
    def current(self) -> complex | None:
        """North + i east, in m/s."""
        if self.current_kn is None or self.current_set_deg is None:
            return None
        return cmath.rect(self.current_kn * KNOT, math.radians(self.current_set_deg))


def record(
    case: Case,
    name: str,
    value: float,
    unit: str,
    *,
    low: float | None = None,
    high: float | None = None,
    basis: str = "project",
    hint: str = "",
) -> None:
    """As `Bench.check`."""
    case.metrics[name], case.units[name] = finite(value), unit
    if low is not None or high is not None:
        case.checks.append(Check.judge(name, value, unit, low, high, basis, hint))


def undecided(check: Check, why: str) -> None:
    """The fault is the log's and not the vessel's."""
    check.verdict, check.note = Verdict.INVALID, why


def judge_by_imo(case: Case, metrics: Mapping[str, Metric], limits: Mapping[str, float], params: TrialParams) -> None:
    limits = limits if params.imo else {}
    for name, (value, unit) in metrics.items():
        record(case, name, value, unit, high=limits.get(name), basis=imo.BASIS)
        if name in limits and math.isnan(value):
            undecided(case.checks[-1], f"the log ends before {name} can be measured")
        elif name in limits and name.endswith("_l") and abs(value) < SHORTEST_LIKELY_L:
            undecided(case.checks[-1], f"no ship's {name} is {value:.2g}: check the units of time and position")
    if not limits:
        case.notes.append("No IMO limit applies, so the verdict says only whether the log is whole.")
    elif params.length_m and params.length_m * params.scale < SHORTEST_IMO_SHIP_M:
        case.notes.append("The IMO limits are for ships of 100 m and more. Give a model's -p scale=, or -p imo=false.")


def conclude(case: Case, trial: Trial, names: tuple[str, ...], start: float, end: float) -> Case:
    """A long gap in one of `names`, between `start` and `end`, leaves every figure in doubt."""
    gap_s, name = max((trial[name].longest_gap(start, end), name) for name in names if name in trial)
    record(case, "longest_gap_pct", 100 * gap_s / max(end - start, 1e-9), "%", high=LONGEST_GAP_PCT)
    if case.checks[-1].verdict is Verdict.FAIL:
        for check in case.checks:
            undecided(check, f"the log has no {name} for {gap_s:.4g} s of the manoeuvre")
    case.conclude(reason=next((check.note for check in case.checks if check.verdict is Verdict.INVALID), ""))
    return case
