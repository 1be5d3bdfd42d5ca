"""The one record of a run, `result.json`, from which every other output is made."""

import json
import math
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from keelrig.errors import InputError
from keelrig.settings import FORMAT, require_format, validate
from keelrig.textfile import read_text
from keelrig.units import number_text, quantity_text

LONGEST_TITLE = 70


class Verdict(StrEnum):
    """In rising order of precedence: a limit that was missed stays a failure, whatever follows."""

    PASS = "pass"
    INVALID = "invalid"
    ABORTED = "aborted"
    FAIL = "fail"


def overall(verdicts: Iterable[Verdict]) -> Verdict:
    """Nothing checked is never a pass."""
    return max(verdicts, key=list(Verdict).index, default=Verdict.INVALID)


class Stored(BaseModel):
    model_config = ConfigDict(defer_build=True)


class Mark(Stored):
    """A labelled moment, drawn on the track and on time plots. Time is that of `signals.parquet`."""

    time_s: float
    label: str


class Plot(Stored):
    """Recorded signals against time."""

    title: str
    signals: list[str]
    unit: str | None = None
    """The unit to draw in, which `levels` are given in too. None is the first signal's field unit."""
    levels: dict[str, float] = {}
    """Horizontal lines by label: limits and set points."""
    start_s: float | None = None
    end_s: float | None = None


class Curve(Stored):
    label: str = ""
    x: list[float | None]
    y: list[float | None]
    style: str = "line"
    """"line", "dashed", "points", or "outline" for thin grey shapes. None in x and y lifts the pen."""


class Chart(Stored):
    """Curves that carry their own data: a Bode plot, hull outlines, a turning diagram."""

    title: str
    x_label: str
    y_label: str
    curves: list[Curve]
    log_x: bool = False
    equal_axes: bool = False


class Check(Stored):
    name: str
    value: float | None
    unit: str
    low: float | None = None
    high: float | None = None
    basis: str = "project"
    verdict: Verdict
    note: str = ""
    """For a check that did not pass: what happened, and the likely cause."""

    @classmethod
    def judge(
        cls,
        name: str,
        value: float,
        unit: str,
        low: float | None,
        high: float | None,
        basis: str,
        hint: str = "",
    ) -> "Check":
        """A value that could not be measured (NaN) fails."""
        within = math.isfinite(value) and (low is None or value >= low) and (high is None or value <= high)
        verdict, note = (Verdict.PASS, "") if within else (Verdict.FAIL, hint)
        return cls(
            name=name,
            value=finite(value),
            unit=unit,
            low=low,
            high=high,
            basis=basis,
            verdict=verdict,
            note=note,
        )

    def __str__(self) -> str:
        measured = f" = {self.shown}, limit {self.limits} ({self.basis})" if self.limits else f": {self.note}"
        return f"{self.verdict}: {self.name}{measured}"

    @property
    def shown(self) -> str:
        return quantity_text(self.value, self.unit) if self.limits else ""

    @property
    def limits(self) -> str:
        low, high = (None if limit is None else number_text(limit) for limit in (self.low, self.high))
        if low and high:
            return f"= {low}" if self.low == self.high else f"{low} to {high}"
        return f"<= {high}" if high else f">= {low}" if low else ""


class Case(Stored):
    sequence: str
    name: str = ""
    params: dict[str, Any] = {}
    verdict: Verdict = Verdict.ABORTED
    reason: str = ""
    metrics: dict[str, float | None] = {}
    units: dict[str, str] = {}
    checks: list[Check] = []
    faults: list[str] = []
    notes: list[str] = []
    start_s: float | None = None
    """When the settling phase ended."""
    end_s: float | None = None
    marks: list[Mark] = []
    plots: list[Plot] = []
    charts: list[Chart] = []
    attachments: dict[str, str] = {}
    """Text files for the run's folder, by name."""

    def conclude(self, cut_short: Verdict | None = None, reason: str = "") -> None:
        """Set the verdict from the checks, and from what cut the case short, if anything did."""
        self.verdict = overall([check.verdict for check in self.checks] + ([cut_short] if cut_short else []))
        failed = next((check for check in self.checks if check.verdict is Verdict.FAIL), None)
        if failed and not failed.limits:
            self.reason = failed.note or failed.name
        elif failed:
            found = "could not be measured" if failed.value is None else f"is {failed.shown}"
            missed = f"{failed.name} {found}, limit {failed.limits}"
            self.reason = failed.note if failed.note == reason else ": ".join(filter(None, (missed, failed.note)))
            self.reason = self.reason or missed
        else:
            self.reason = reason or ("" if self.checks else "nothing was checked")

    @property
    def title(self) -> str:
        """Its name, or else the sequence with its leading plain parameters, as many as fit on a line."""
        if self.name:
            return self.name
        title = self.sequence
        for name, value in self.params.items():
            if value and isinstance(value, str | int | float):
                word = f" {name}={value:g}" if isinstance(value, float) else f" {name}={value}"
                if title != self.sequence and len(title + word) > LONGEST_TITLE:
                    break
                title += word
        return title


class Timing(Stored):
    ticks: int = 0
    missed: int = 0
    """Ticks that began a whole period late, or were skipped."""
    stalls: int = 0
    """Wake-ups that came a whole period late. One stall can miss many ticks."""
    lateness_p50_us: float = 0
    lateness_p99_us: float = 0
    lateness_max_us: float = 0
    work_p50_us: float = 0
    work_p99_us: float = 0
    work_max_us: float = 0
    sim_s: float = 0
    wall_s: float = 0


class Result(Stored):
    format: int = FORMAT
    verdict: Verdict = Verdict.ABORTED
    reason: str = ""
    rig: str
    name: str = ""
    """The sequence or plan."""
    clock: str
    """"realtime", "lockstep", or "log" for a trial that was analysed."""
    seed: int = 0
    started: str = ""
    cases: list[Case] = []
    not_run: list[str] = []
    """The titles of the cases that were still to come when the run ended."""
    timing: Timing = Timing()
    vessel: dict[str, float] = {}
    """length_m, beam_m, scale, and imo (1 if the IMO limits apply)."""
    facts: dict[str, dict[str, float]] = {}
    flags: dict[str, str] = {}
    """Oddities by subject, such as a saturated signal or dropped frames."""
    boards: dict[str, dict[str, str]] = {}
    versions: dict[str, str] = {}
    files: dict[str, str] = {}
    """SHA-256 of each file that the run read."""

    @classmethod
    def read(cls, folder: Path) -> "Result":
        path = folder / "result.json"
        if not path.is_file():
            raise InputError(f"{folder}: expected a run folder, but it has no result.json")
        try:
            document = json.loads(read_text(path, limit_mib=256))
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path}: not valid JSON: {error}") from None
        if isinstance(document, dict):
            require_format(document, str(path))
        return validate(cls, document, str(path))


def finite(value: float) -> float | None:
    """JSON has no NaN."""
    return float(value) if math.isfinite(value) else None
