"""A sweep's plots."""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from statistics import fmean

from matplotlib.axes import Axes

from keelrig.analysis.palette import GREY, VERDICT_COLOURS
from keelrig.analysis.report.figures import image, log_scale, new_axes
from keelrig.analysis.result import Verdict
from keelrig.sweep.findings import Findings, Row
from keelrig.sweep.variables import Value, Variable

MOST_MAPS = 6
MOST_METRIC_PLOTS = 18
MOST_VECTOR_POINTS = 500
MOST_LIMIT_LINES = 2
_MARKERS = {Verdict.PASS: "o", Verdict.FAIL: "x", Verdict.INVALID: "s"}

Drawn = tuple[str, str]
"""A title and an image."""


def pass_figures(findings: Findings) -> Iterator[Drawn]:
    """The pass rate against each variable, and each run's verdict over pairs of them."""
    variables, margin = findings.design.variables, findings.design.margin
    for variable in variables if margin is None or not findings.design.grid else ():
        axes = _axes("Pass rate", variable, "% of runs")
        groups = findings.groups(variable)
        rates = [100 * fmean(row.passed for row in rows) for rows in groups.values()]
        axes.plot(_places(variable, list(groups)), rates, "o-" if variable.numeric else "o", markersize=4)
        axes.set_ylim(-5, 105)
        yield f"Pass rate against {variable.name}", image(axes)
    for across, up in islice(combinations(variables, 2), MOST_MAPS):
        axes = _axes("Verdicts", across, up.label)
        _scatter(axes, across, findings.rows, _places(up, [row.point[up.name] for row in findings.rows]))
        if not up.numeric:
            axes.set_yticks(range(len(up.values)), map(str, up.values), rotation=90, va="center")
        elif _spans_decades(up):
            log_scale(axes, "y")
        yield f"Verdicts over {across.name} and {up.name}", image(axes)


def metric_figures(findings: Findings) -> Iterator[Drawn]:
    pairs = ((metric, variable) for metric in findings.telling_metrics for variable in findings.design.variables)
    for metric, variable in islice(pairs, MOST_METRIC_PLOTS):
        if not (rows := [row for row in findings.rows if row.trusted(metric) is not None]):
            continue
        found = [row.outcome.metrics[metric] for row in rows]
        axes = _axes(metric, variable, found[0].unit)
        _scatter(axes, variable, rows, [one.value for one in found])
        limits = {limit for one in found for limit in (one.low, one.high) if limit is not None}
        if len(limits) <= MOST_LIMIT_LINES:  # a limit can itself depend on what is varied
            for number, limit in enumerate(limits):
                axes.axhline(limit, color=GREY, linestyle="--", linewidth=0.9, label=None if number else "limit")
        yield f"{metric} against {variable.name}", image(axes)


def _axes(title: str, across: Variable, y_label: str) -> Axes:
    axes = new_axes(title, across.label, y_label)
    if not across.numeric:
        axes.set_xticks(range(len(across.values)), map(str, across.values))
        axes.set_xlim(-0.5, len(across.values) - 0.5)
    elif _spans_decades(across):
        log_scale(axes)
    return axes


def _spans_decades(variable: Variable) -> bool:
    return variable.distribution == "loguniform" and float(variable.values[1]) >= 100 * float(variable.values[0])


def _places(variable: Variable, values: Sequence[Value]) -> list[float]:
    return [variable.values.index(value) if isinstance(value, str) else value for value in values]


def _scatter(axes: Axes, across: Variable, rows: list[Row], heights: Sequence[float | None]) -> None:
    points = list(zip(rows, _places(across, [row.point[across.name] for row in rows]), heights, strict=True))
    for verdict, marker in _MARKERS.items():
        if chosen := [(x, y) for row, x, y in points if row.outcome.verdict is verdict]:
            many, colour = len(rows) > MOST_VECTOR_POINTS, VERDICT_COLOURS[verdict]
            columns = zip(*chosen, strict=True)
            axes.plot(*columns, marker, color=colour, markersize=2 if many else 5, label=verdict, rasterized=many)
