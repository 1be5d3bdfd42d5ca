"""The report's figures, as SVG."""

import base64
import io
import math
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from keelrig.analysis.palette import COLOURS, GREY, LIMIT
from keelrig.analysis.report.samples import Samples
from keelrig.analysis.result import Case, Chart, Plot
from keelrig.signals import Floats
from keelrig.units import conversion, convertible, unit_label

LEAST_TRAVEL_M = 0.5
_STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9,
    "font.family": "sans-serif",
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.titlesize": 10,
    "grid.color": "#e6e9ec",
    "lines.linewidth": 1.3,
}
_CURVE_STYLES: dict[str, dict[str, object]] = {
    "dashed": {"linestyle": "--"},
    "points": {"linestyle": "", "marker": "o", "markersize": 4},
    "outline": {"color": GREY, "linewidth": 0.6},
}


@contextmanager
def figure_style() -> Iterator[None]:
    with mpl.rc_context(_STYLE):  # type: ignore[arg-type]
        yield


def new_axes(title: str, x_label: str, y_label: str) -> Axes:
    axes = Figure(figsize=(6.2, 3.5)).add_axes((0.12, 0.13, 0.85, 0.78))
    axes.set(title=title, xlabel=x_label, ylabel=y_label)
    return axes


def log_scale(axes: Axes, which: str = "x") -> None:
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("")


def image(axes: Axes) -> str:
    """The figure as a data URL. In an <img> it can run no script, and its ids clash with no other's."""
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="best", fontsize=8, framealpha=0.8, edgecolor="none")
    svg = io.BytesIO()
    assert isinstance(axes.figure, Figure)
    axes.figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def window(case: Case, plot: Plot | None = None) -> tuple[float, float]:
    """The times that a plot shows: its own ends, or else the case's."""
    start, end = case.start_s or 0.0, math.inf if case.end_s is None else case.end_s
    if plot is None:
        return start, end
    return start if plot.start_s is None else plot.start_s, end if plot.end_s is None else plot.end_s


def travel(samples: Samples, case: Case) -> Floats | None:
    """Time, north and east. None if the vessel went nowhere."""
    if not {"north", "east"} <= samples.columns.keys():
        return None
    time, north, east = rows = samples.thinned(["time", "north", "east"], *window(case))
    return rows if len(time) and np.ptp(north) + np.ptp(east) > LEAST_TRAVEL_M else None


def scale_as(axes: Axes, chart: Chart) -> None:
    if chart.log_x:
        log_scale(axes)
    if chart.equal_axes:
        axes.set_aspect("equal", adjustable="datalim")


def track_figure(samples: Samples, case: Case) -> str | None:
    if (rows := travel(samples, case)) is None:
        return None
    time, north, east = rows
    axes = new_axes("Track", "east (m)", "north (m)")
    axes.plot(east, north)
    axes.plot(east[0], north[0], "o", color=GREY, label="start")
    for mark in case.marks:
        point = (float(np.interp(mark.time_s, time, east)), float(np.interp(mark.time_s, time, north)))
        axes.plot(*point, "o", color=COLOURS[1], markersize=4)
        axes.annotate(mark.label, point, xytext=(5, 3), textcoords="offset points", fontsize=8)
    axes.set_aspect("equal", adjustable="datalim")
    return image(axes)


def by_quantity(samples: Samples, plot: Plot) -> list[Plot]:
    """One plot for each quantity among its signals. The levels stay with the plot's own unit."""
    groups: dict[str, list[str]] = {plot.unit: []} if plot.unit else {}
    for name in filter(samples.columns.__contains__, plot.signals):
        column = samples.columns[name]
        own = column.get("shown", column["unit"])
        groups.setdefault(next((unit for unit in groups if convertible(own, unit)), own), []).append(name)
    return [
        plot.model_copy(update={"signals": names, "unit": unit, "levels": {} if number else plot.levels})
        for number, (unit, names) in enumerate(groups.items())
    ]


def time_figure(samples: Samples, case: Case, plot: Plot) -> str | None:
    names = [name for name in plot.signals if name in samples.columns]
    if not names:
        return None
    origin, (start, end) = case.start_s or 0.0, window(case, plot)
    first = samples.columns[names[0]]
    unit = plot.unit or first.get("shown", first["unit"])
    axes = new_axes(plot.title, "time (s)", unit_label(unit))
    for name in names:
        time, values = samples.envelope(name, start, end)
        axes.plot(time - origin, conversion(samples.columns[name]["unit"], unit)(values), label=name)
    for label, level in plot.levels.items():
        colour = LIMIT if "limit" in label else GREY
        axes.axhline(level, color=colour, linestyle="--", linewidth=0.9)
        axes.text(
            0.995,
            level,
            label,
            color=colour,
            fontsize=7.5,
            ha="right",
            va="bottom",
            transform=axes.get_yaxis_transform(),
        )
    for mark in case.marks:
        if start <= mark.time_s <= end:
            axes.axvline(mark.time_s - origin, color=GREY, linestyle=":", linewidth=0.8)
            axes.text(
                mark.time_s - origin,
                0.01,
                f" {mark.label}",
                color=GREY,
                fontsize=7.5,
                transform=axes.get_xaxis_transform(),
            )
    axes.margins(y=0.08)
    return image(axes)


def chart_figure(chart: Chart) -> str:
    axes = new_axes(chart.title, chart.x_label, chart.y_label)
    for curve in chart.curves:
        x, y = (np.array(values, dtype=float) for values in (curve.x, curve.y))
        axes.plot(x, y, label=curve.label or None, **_CURVE_STYLES.get(curve.style, {}))  # type: ignore[arg-type]
    scale_as(axes, chart)
    return image(axes)
