"""A sweep's runs as a table, and what can be read from it."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property

from keelrig.analysis.result import Verdict
from keelrig.sweep.design import Design, Point
from keelrig.sweep.job import Job, Outcome
from keelrig.sweep.margin import Search
from keelrig.sweep.statistics import CONFIDENCE, pass_rate_interval, variance_share
from keelrig.sweep.variables import Value, Variable

MOST_BINS = 10


@dataclass(frozen=True)
class Row:
    number: int
    point: Point
    job: Job
    outcome: Outcome

    @property
    def passed(self) -> bool:
        return self.outcome.verdict is Verdict.PASS

    def value(self, metric: str) -> float | None:
        return self.outcome.metrics[metric].value if metric in self.outcome.metrics else None

    def trusted(self, metric: str) -> float | None:
        """An invalid run's numbers are listed, but nothing is concluded from them."""
        return None if self.outcome.verdict is Verdict.INVALID else self.value(metric)


@dataclass
class Findings:
    design: Design
    rows: list[Row]
    searches: list[tuple[Point, Search]]
    verdict: Verdict

    @cached_property
    def counts(self) -> Counter[Verdict]:
        return Counter(row.outcome.verdict for row in self.rows)

    @property
    def summary(self) -> str:
        passed, runs = self.counts[Verdict.PASS], len(self.rows)
        text = f"{passed} of {runs} runs passed"
        if self.counts[Verdict.INVALID]:
            text += f", {self.counts[Verdict.INVALID]} invalid"
        if self.verdict is Verdict.ABORTED:
            return f"{text}, and the sweep did not finish"
        if self.searches:
            found = sum(search.verdict is Verdict.PASS for _, search in self.searches)
            return f"{found} of {len(self.searches)} searches found a margin, in {runs} runs"
        if runs == self.design.samples > 1:  # independent draws; the points of a grid share theirs
            low, high = pass_rate_interval(passed, runs)
            text += f": a pass rate of {low:.1%} to {high:.1%}, with {CONFIDENCE:.0%} confidence"
        return text

    @cached_property
    def metrics(self) -> dict[str, str]:
        """Each metric's label, with its unit."""
        units = {name: metric.unit for row in self.rows for name, metric in row.outcome.metrics.items()}
        return {name: f"{name} ({unit})" if unit else name for name, unit in units.items()}

    @cached_property
    def telling_metrics(self) -> list[str]:
        """Those that changed or failed: the most often failed first, then those with limits."""
        ranks = {}
        for name in self.metrics:
            found = [row.outcome.metrics[name] for row in self.rows if name in row.outcome.metrics]
            failures = sum(metric.failed for metric in found)
            if failures or len({metric.value for metric in found}) > 1 or len(self.rows) == 1:
                ranks[name] = (-failures, all(metric.low is None and metric.high is None for metric in found))
        return sorted(ranks, key=ranks.__getitem__)

    def texts(self, point: Point) -> list[str]:
        return [variable.text(point[variable.name]) for variable in self.design.variables if variable.name in point]

    def groups(self, variable: Variable) -> dict[Value, list[Row]]:
        """The rows by the variable's value. Drawn values go into bins of equal count, named by their medians."""
        levels: dict[Value, list[Row]] = defaultdict(list)
        for row in self.rows:
            levels[row.point[variable.name]].append(row)
        values = sorted(levels) if variable.numeric else list(levels)
        if not variable.distribution:
            return {value: levels[value] for value in values}
        count = min(math.ceil(math.sqrt(len(values)) / 1.5), MOST_BINS)
        bins = (values[len(values) * n // count : len(values) * (n + 1) // count] for n in range(count))
        return {inside[len(inside) // 2]: [row for value in inside for row in levels[value]] for inside in bins}

    @cached_property
    def sensitivity(self) -> dict[str, dict[str, float | None]]:
        """By metric and variable. A margin search chooses its own values, so it gives none."""
        if self.searches or not self.design.variables:
            return {}
        groups = {variable.name: self.groups(variable).values() for variable in self.design.variables}

        def share(metric: str, variable: str) -> float | None:
            values = [[v for row in rows if (v := row.trusted(metric)) is not None] for rows in groups[variable]]
            return variance_share(values, sampled=self.design.samples > 1)

        return {metric: {name: share(metric, name) for name in groups} for metric in self.telling_metrics}
