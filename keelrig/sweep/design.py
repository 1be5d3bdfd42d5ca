"""Which runs a sweep is made of. Whatever can be wrong with them is looked for here, before any starts."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from keelrig.errors import InputError
from keelrig.hil.rigfile import RigFile
from keelrig.hil.session import Clock
from keelrig.sweep.job import Job
from keelrig.sweep.margin import MOST_VALUES, Search
from keelrig.sweep.variables import MOST_RUNS, Value, Variable

NO_FAULT_AT_ZERO = (":delay", ":drop", ":corrupt")
"""`--fault` refuses these with a size of 0. In a sweep, that is the run without them."""

Point = dict[str, Value]
"""A value for each of some variables, by name."""


@dataclass(frozen=True)
class Trial:
    point: Point
    job: Job


class Design:
    """Each point of the grid is run once for each sample. Sample n has the same draws and noise at every point."""

    def __init__(
        self,
        base: Job,
        variables: Sequence[Variable],
        samples: int | None = None,
        margin: Variable | None = None,
        clock: Clock | None = None,
    ) -> None:
        self.grid = [variable for variable in variables if not variable.distribution]
        self.drawn = [variable for variable in variables if variable.distribution]
        self.variables = [*variables, *filter(None, [margin])]
        self.samples, self.margin = samples or 1, margin
        self.most_runs = math.prod(len(v.values) for v in self.grid) * self.samples * (MOST_VALUES if margin else 1)
        self._check_shape(samples)
        self.base = replace(base, clock=clock or _fastest_clock(base))
        self.paths: set[Path] = set()
        """Every file that the runs read."""
        self.hashes: dict[str, str] = {}
        for job in {job.command: job for job in self._telling_jobs()}.values():
            session = job.session()
            self.paths |= {session.rig.path, *session.rig.files.used.values()}
            self.hashes |= session.result.files
            self.rig_name, self.name = session.rig.name, session.result.name

    def points(self) -> list[Point]:
        names = [variable.name for variable in self.grid]
        return [dict(zip(names, values, strict=True)) for values in itertools.product(*(v.values for v in self.grid))]

    def trials(self, point: Point) -> Iterator[Trial]:
        for sample in range(self.samples):
            whole = point | {variable.name: variable.draw(self.base.seed, sample) for variable in self.drawn}
            yield Trial(whole, self._job(whole, sample))

    def _job(self, point: Point, sample: int = 0) -> Job:
        job = replace(self.base, seed=self.base.seed + sample)
        for variable in self.variables:
            key, text = variable.key, variable.text(point[variable.name])
            if key.endswith(NO_FAULT_AT_ZERO) and point[variable.name] == 0:
                continue
            if ":" in key:
                job = replace(job, faults=(*job.faults, f"{key}={text}{variable.when}"))
            elif "." in key or key in RigFile.model_fields:
                job = replace(job, settings=job.settings | {key: text})
            else:
                job = replace(job, params=job.params | {key: text})
        return job

    def _check_shape(self, samples: int | None) -> None:
        names = [variable.name for variable in self.variables]
        if not (names or samples):
            raise InputError("expected --vary KEY=VALUES, --margin KEY=SAFE..WORST or --samples N")
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise InputError(f"{twice} is varied twice")
        if "seed" in names:
            raise InputError("--vary seed: use --samples N, which runs N seeds from --seed upwards")
        if self.drawn and not samples:
            raise InputError(f"--vary {self.drawn[0].name}: say how many values to draw, with --samples N")
        if self.most_runs > MOST_RUNS:
            raise InputError(f"this sweep has {self.most_runs} runs, and the limit is {MOST_RUNS}")

    def _telling_jobs(self) -> Iterator[Job]:
        """One variable at a time: each value that is not a number, and the ends and a step of those that are."""
        telling: dict[str, list[Value]] = {}
        for variable in self.variables:
            values = list(variable.values)
            if variable.distribution:
                values = [variable.draw(self.base.seed, sample) for sample in range(self.samples)]
            elif variable is self.margin:
                values = list(Search(variable).next_values())
            telling[variable.name] = [*values[:2], min(values), max(values)] if variable.numeric else values
        first = {name: values[0] for name, values in telling.items()}
        yield self._job(first)
        yield from (self._job(first | {name: value}) for name, values in telling.items() for value in values)


def _fastest_clock(job: Job) -> Clock:
    wiring = job.load_rig().wiring
    emulated = all(board.entry.emulated for board in wiring.boards.values())
    return "lockstep" if emulated and not any(bus.physical for bus in wiring.buses.values()) else "realtime"
