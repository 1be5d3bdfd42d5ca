"""Several runs side by side: their cases paired, their metrics' differences, and what differed in their set-up."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from string import ascii_uppercase

from keelrig.analysis.result import Case, Result
from keelrig.errors import InputError
from keelrig.settings import dotted_items
from keelrig.textfile import read_text
from keelrig.units import quantity_text

MOST_RUNS = 8
CONFIG_LIMIT_MIB = 64
ABSENT = "-"


@dataclass(frozen=True)
class ComparedRun:
    letter: str
    folder: Path
    result: Result


@dataclass(frozen=True)
class Match:
    """The same case in each run; None where a run lacks it."""

    cases: list[Case | None]

    @property
    def title(self) -> str:
        return " / ".join(dict.fromkeys(case.title for case in self.cases if case))

    @property
    def rows(self) -> list[list[str]]:
        """A metric's name, its value in each run, and after each but the first the difference from the first."""
        measured = [_measured(case) if case else {} for case in self.cases]
        verdicts = [case.verdict if case else ABSENT for case in self.cases]
        rows = [["verdict", verdicts[0], *(cell for verdict in verdicts[1:] for cell in (verdict, ""))]]
        for name in dict.fromkeys(name for metrics in measured for name in metrics):
            first, *others = (metrics.get(name) for metrics in measured)
            cells = (cell for other in others for cell in (_shown(other), _difference(first, other)))
            rows.append([name, _shown(first), *cells])
        return rows


class Comparison:
    def __init__(self, folders: Sequence[Path]) -> None:
        if not 2 <= len(folders) <= MOST_RUNS:
            raise InputError(f"expected 2 to {MOST_RUNS} run folders, not {len(folders)}")
        self.runs = [ComparedRun(ascii_uppercase[n], folder, Result.read(folder)) for n, folder in enumerate(folders)]
        first, *others = (run.letter for run in self.runs)
        self.headings = ["metric", first, *(text for other in others for text in (other, f"{other} - {first}"))]
        self.matches = _pair([run.result.cases for run in self.runs])
        if not any(sum(case is not None for case in match.cases) > 1 for match in self.matches):
            held = (f"{run.folder} has {', '.join(_sequences(run)) or 'none'}" for run in self.runs)
            raise InputError(f"these runs have no sequence in common: {'; '.join(held)}")
        setups = [_setup(run) for run in self.runs]
        keys = dict.fromkeys(key for setup in setups for key in setup)
        rows = ([key, *(setup.get(key, ABSENT) for setup in setups)] for key in keys)
        self.differences = [row for row in rows if len(set(row[1:])) > 1]
        """Each key of the set-up that is not the same in all runs, with its value in each."""


_Measure = tuple[float | None, str]


def _measured(case: Case) -> dict[str, _Measure]:
    metrics = {name: (value, case.units.get(name, "")) for name, value in case.metrics.items()}
    return metrics | {check.name: (check.value, check.unit) for check in case.checks}


def _shown(measure: _Measure | None) -> str:
    return ABSENT if measure is None else quantity_text(*measure)


def _difference(first: _Measure | None, other: _Measure | None) -> str:
    (base, base_unit), (value, unit) = first or (None, ""), other or (None, "")
    if base is None or value is None or unit != base_unit:
        return ""
    if math.isclose(value, base):
        return "0"
    change = value - base
    return f"{change:+.3g}" + (f" ({change / abs(base):+.1%})" if abs(change) < 10 * abs(base) else "")


def _pair(runs: list[list[Case]]) -> list[Match]:
    """Cases that are alike in all ways are paired first, then those that share only their sequence, in order."""
    likenesses: tuple[Callable[[Case], object], ...] = (
        lambda case: (case.sequence, case.params, case.faults),
        lambda case: (case.sequence, case.params),
        lambda case: case.sequence,
    )
    matches: list[Match] = []
    for column, cases in enumerate(runs):
        for likeness in likenesses:
            free = [(likeness(next(filter(None, m.cases))), m) for m in matches if m.cases[column] is None]
            unpaired = []
            for case in cases:
                wanted = likeness(case)
                if match := next((m for like, m in free if m.cases[column] is None and like == wanted), None):
                    match.cases[column] = case
                else:
                    unpaired.append(case)
            cases = unpaired
        matches += [Match([case if n == column else None for n in range(len(runs))]) for case in cases]
    return matches


def _sequences(run: ComparedRun) -> list[str]:
    return list(dict.fromkeys(case.sequence for case in run.result.cases))


def _setup(run: ComparedRun) -> dict[str, str]:
    result, path = run.result, run.folder / "config.json"
    try:
        rig = dict(json.loads(read_text(path, CONFIG_LIMIT_MIB)).get("rig", {})) if path.exists() else {}
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path}: expected a run's configuration, as JSON") from None
    faults = " ".join(dict.fromkeys(fault for case in result.cases for fault in case.faults)) or ABSENT
    about = {"rig": result.rig, "clock": result.clock, "seed": result.seed, "faults": faults}
    items = dotted_items(about | {"versions": result.versions} | rig)
    return {key: f"{value:.15g}" if isinstance(value, float) else str(value) for key, value in items}
