"""Everything that docs/performance.md claims. Each module here has a `measure()` that yields figures."""

import sys
import tempfile
from dataclasses import dataclass

import keelrig

KEELRIG = [sys.executable, "-m", "keelrig"]
# A benchmark counts late ticks, so they must not end its run.
ANY_LATENESS = {"loop.missed_share": 1, "loop.longest_stall_s": 10}


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None
    peer: str = ""
    """The same measure of something we did not write, from this same run."""

    def __str__(self):
        target = ""
        if self.at_most is not None:
            target = f"at most {self.at_most:g}: {'met' if self.value <= self.at_most else 'MISSED'}"
        if self.at_least is not None:
            target = f"at least {self.at_least:g}: {'met' if self.value >= self.at_least else 'MISSED'}"
        return f"| {self.name} | {self.value:.4g} {self.unit} | {target} | {self.peer} |"


def run_result(rig, plan, **options):
    """The result of a run whose folder is thrown away."""
    with tempfile.TemporaryDirectory() as folder:
        return keelrig.run(rig, plan, out=folder, report=False, **options).result


def lockstep_speed(rig, plan, at_least, **options):
    timing = run_result(rig, plan, clock="lockstep", **options).timing
    return Figure(f"Lockstep, `{rig}` {plan}", timing.sim_s / timing.wall_s, "x real time", at_least=at_least)
