"""The page of a comparison: each plot of a case, with all runs on the same axes."""

from collections.abc import Iterator
from itertools import cycle
from typing import NamedTuple

import numpy as np

from keelrig.analysis.comparison import ComparedRun, Comparison, Match
from keelrig.analysis.palette import COLOURS
from keelrig.analysis.report.figures import figure_style, image, new_axes, scale_as, travel, window
from keelrig.analysis.report.page import render
from keelrig.analysis.report.samples import Samples
from keelrig.analysis.result import Case, Chart, Plot
from keelrig.errors import InputError
from keelrig.units import conversion, convertible, unit_label

LINE_STYLES = ("-", "--", ":", "-.")


class _Layer(NamedTuple):
    """One run's part of a figure."""

    letter: str
    colour: str
    samples: Samples
    case: Case


def comparison_html(comparison: Comparison) -> str:
    samples = list(map(_samples, comparison.runs))

    def layers(match: Match) -> list[_Layer]:
        parts = zip(comparison.runs, COLOURS, samples, match.cases, strict=False)
        return [_Layer(run.letter, colour, read, case) for run, colour, read, case in parts if case]

    with figure_style():
        figures = [[(title, svg) for title, svg in _figures(layers(match)) if svg] for match in comparison.matches]
    unplotted = [run for run, read in zip(comparison.runs, samples, strict=True) if not read.columns]
    return render("comparison.html", comparison=comparison, figures=figures, colours=COLOURS, unplotted=unplotted)


def _samples(run: ComparedRun) -> Samples:
    try:
        return Samples(run.folder)
    except (OSError, ValueError) as error:
        raise InputError(f"{run.folder}: its signals cannot be read: {error}") from None


def _figures(layers: list[_Layer]) -> Iterator[tuple[str, str | None]]:
    started = [layer for layer in layers if layer.case.start_s is not None]
    yield "Track", _track(started)
    for title, plot in {plot.title: plot for layer in started for plot in layer.case.plots}.items():
        yield title, _signals(started, plot)
    for title, chart in {chart.title: chart for layer in layers for chart in layer.case.charts}.items():
        yield title, _curves(layers, chart)


def _track(layers: list[_Layer]) -> str | None:
    axes = new_axes("Track", "east (m)", "north (m)")
    for letter, colour, samples, case in layers:
        if (rows := travel(samples, case)) is not None:
            _, north, east = rows
            axes.plot(east, north, color=colour, label=letter)
    axes.set_aspect("equal", adjustable="datalim")
    return image(axes) if axes.lines else None


def _signals(layers: list[_Layer], plot: Plot) -> str | None:
    """A colour for each run, and a style of line for each signal. Time counts from each case's own start."""
    axes, unit = new_axes(plot.title, "time (s)", ""), plot.unit
    for letter, colour, samples, case in layers:
        own = next((other for other in case.plots if other.title == plot.title), None)
        origin, (start, end) = case.start_s or 0.0, window(case, own)
        for name, style in zip(plot.signals, cycle(LINE_STYLES)):
            if column := samples.columns.get(name):
                unit = unit or column.get("shown", column["unit"])
                time, values = samples.envelope(name, start, end)
                if convertible(column["unit"], unit):  # on another rig, the same name may be another quantity
                    shown = conversion(column["unit"], unit)(values)
                    axes.plot(time - origin, shown, style, color=colour, label=f"{letter}: {name}")
    axes.set_ylabel(unit_label(unit or ""))
    return image(axes) if axes.lines else None


def _curves(layers: list[_Layer], chart: Chart) -> str | None:
    axes = new_axes(chart.title, chart.x_label, chart.y_label)
    for letter, colour, _, case in layers:
        alike = (own for own in case.charts if (own.title, own.y_label) == (chart.title, chart.y_label))
        curves = (curve for own in alike for curve in own.curves if curve.style != "outline")
        for curve, style in zip(curves, cycle(LINE_STYLES)):
            x, y = (np.array(values, dtype=float) for values in (curve.x, curve.y))
            label = f"{letter}: {curve.label}".removesuffix(": ")
            axes.plot(x, y, "." if curve.style == "points" else style, color=colour, label=label)
    scale_as(axes, chart)
    return image(axes) if axes.lines else None
