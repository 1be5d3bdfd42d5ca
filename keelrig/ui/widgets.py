"""Small pieces that several views share."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from nicegui import ui

from keelrig.analysis.palette import COLOURS
from keelrig.errors import InputError
from keelrig.signals import Floats
from keelrig.units import unit_label

MOST_POINTS = 600
BADGE_COLOURS = {"pass": "positive", "fail": "negative", "invalid": "warning", "aborted": "grey-7"}

Refresh = Callable[[], object]
"""What a view returns: it brings the view up to date, and is called twice a second while the view shows."""


@contextmanager
def card(title: str, classes: str = "") -> Iterator[None]:
    with ui.card().props("flat bordered").classes(f"w-full gap-2 {classes}"):
        ui.label(title).classes("text-base font-bold")
        yield


def politely(action: Callable[[], object]) -> Callable[[], None]:
    """A handler that shows bad input as a message."""

    def handle() -> None:
        try:
            action()
        except InputError as error:
            ui.notify(str(error), type="negative", multi_line=True)

    return handle


def number_in(field: ui.number) -> float:
    if field.value is None:
        raise InputError(f"{field.label}: expected a number")
    return float(field.value)


def line_chart(x_label: str, classes: str) -> ui.echart:
    options = {
        "animation": False,
        "color": COLOURS,
        "grid": {"left": 60, "right": 20, "top": 34, "bottom": 40},
        "legend": {"top": 0},
        "xAxis": {"type": "value", "name": x_label, "nameLocation": "middle", "nameGap": 24, "scale": True},
        "yAxis": {"type": "value", "scale": True},
        "series": [],
    }
    return ui.echart(options).classes(f"w-full {classes}")


def draw(chart: ui.echart, unit: str, curves: Mapping[str, tuple[Floats, Floats]]) -> None:
    series: list[dict[str, Any]] = []
    for name, (x, y) in curves.items():
        every = math.ceil(len(x) / MOST_POINTS) or 1
        points = zip(x[::every].round(3).tolist(), y[::every].tolist(), strict=True)
        data = [[a, None if math.isnan(b) else round(b, 5)] for a, b in points]
        series.append({"type": "line", "name": name, "showSymbol": False, "lineStyle": {"width": 1.5}, "data": data})
    chart.options["yAxis"]["name"] = unit_label(unit)
    chart.options["series"] = series
    chart.update()
