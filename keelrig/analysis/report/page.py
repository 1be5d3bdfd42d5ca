"""Filling the report's template."""

from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, FileSystemLoader

from keelrig.analysis.report.figures import by_quantity, chart_figure, figure_style, time_figure, track_figure
from keelrig.analysis.report.samples import Samples
from keelrig.analysis.result import Case, Check, Plot, Result
from keelrig.units import quantity_text


class Gauge(NamedTuple):
    """A check's allowed band and its value, in per cent of a bar's width."""

    low: float
    high: float
    value: float | None


def gauge(check: Check) -> Gauge:
    known = [number for number in (check.value, check.low, check.high) if number is not None]
    least, most = min(known, default=0.0), max(known, default=0.0)
    if check.low is None or check.high is None:
        least, most = min(least, 0.0), max(most, 0.0)
    margin = 0.12 * (most - least) or 1.0

    def place(number: float) -> float:
        return round(100 * (number - least + margin) / (most - least + 2 * margin), 1)

    low, high = 0 if check.low is None else place(check.low), 100 if check.high is None else place(check.high)
    return Gauge(low, high, None if check.value is None else place(check.value))


def render(template: str, **values: Any) -> str:
    environment = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True)
    environment.filters["number"] = quantity_text
    return environment.get_template(template).render(gauge=gauge, **values)


def report_html(folder: Path, result: Result) -> str:
    samples = Samples(folder)
    with figure_style():
        figures = [_case_figures(samples, case) for case in result.cases]
        timing = Plot(title="Lateness and work of each tick", signals=["loop_lateness", "loop_work"])
        timing_figure = time_figure(samples, Case(sequence=""), timing) if result.clock == "realtime" else None
    return render("report.html", result=result, figures=figures, timing_figure=timing_figure)


def _case_figures(samples: Samples, case: Case) -> list[tuple[str, str]]:
    drawn: list[tuple[str, str | None]] = []
    if case.start_s is not None:
        drawn += [("Track", track_figure(samples, case))]
        plots = (part for plot in case.plots for part in by_quantity(samples, plot))
        drawn += [(plot.title, time_figure(samples, case, plot)) for plot in plots]
    drawn += [(chart.title, chart_figure(chart)) for chart in case.charts]
    return [(title, figure) for title, figure in drawn if figure]
