"""The live view: plots of any signal, the vessel's own drawings, loop and bus health, and the event log."""

import math

import numpy as np
from nicegui import ui

from keelrig.signals import Floats
from keelrig.ui.drawings import drawings_for
from keelrig.ui.station import Station
from keelrig.ui.widgets import Refresh, card, draw, line_chart

WINDOW_S = 60
EVENTS_SHOWN = 8
FIRST_PLOTTED = (("heading", "rudder_angle"), ("speed",))


def live_view(station: Station) -> Refresh:
    with ui.element().classes("w-full grid grid-cols-1 xl:grid-cols-2 gap-3"):
        parts = [_drawing(station, title) for title in drawings_for(station.rig)]
        parts += [_plot(station, [name for name in names if name in station.rig.table]) for names in FIRST_PLOTTED]
        parts += [_health(station), _events(station)]

    def refresh() -> None:
        for part in parts:
            part()

    return refresh


def _drawing(station: Station, title: str) -> Refresh:
    with card(title):
        picture = ui.html(sanitize=False).classes("w-full")
    paint = drawings_for(station.rig)[title]
    return lambda: picture.set_content(paint(station))


def _plot(station: Station, first: list[str]) -> Refresh:
    table = station.rig.table
    with card("Signals"):
        chosen = ui.select(list(table.slots), value=first, multiple=True, with_input=True)
        chosen.props("dense outlined use-chips").classes("w-full")
        chart = line_chart("time (s)", "h-64")

    def refresh() -> None:
        curves: dict[str, tuple[Floats, Floats]] = {}
        units = {table[name].field_unit for name in chosen.value}
        for signal in (table[name] for name in chosen.value if station.feed):
            assert station.feed
            time, values = station.feed.series(signal.name, station["time"] - WINDOW_S)
            if signal.wraps and len(values) and not np.isnan(values).any():
                values = np.unwrap(values - math.tau * (values[0] > math.pi))
            label = signal.name if len(units) == 1 else f"{signal.name} ({signal.field_unit})"
            curves[label] = time, signal.to_field(values)
        draw(chart, units.pop() if len(units) == 1 else "", curves)

    return refresh


def _health(station: Station) -> Refresh:
    rig = station.rig
    with card("Loop and buses"), ui.grid(columns="auto 1fr").classes("gap-x-6 gap-y-1"):
        cells = {}
        for name in ("Loop", "Lateness", "Work", *(f"Bus {b}" for b in rig.surveys), "Boards"):
            ui.label(name).classes("text-grey-7")
            cells[name] = ui.label()

    def refresh() -> None:
        missed = "" if math.isnan(station["loop_missed"]) else f", {station['loop_missed']:.0f} ticks missed"
        cells["Loop"].text = f"{rig.config.loop.rate_hz:g} Hz{missed}"
        for name in ("Lateness", "Work"):
            if station.feed and len(
                recent := station.feed.series(f"loop_{name.lower()}", station["time"] - 10)[1] * 1e6
            ):
                cells[name].text = f"median {np.median(recent):.0f} us, worst {np.max(recent):.0f} us in the last 10 s"
        for bus, survey in rig.surveys.items():
            rate = f"{station.packet_rates.get(bus, 0) * station.running:.0f} packets/s"
            cells[f"Bus {bus}"].text = rate + ("" if survey.load is None else f", scheduled load {survey.load:.0%}")
        silent = station.status.get("silent", []) if station.running else []
        heard = "all heard" if station.running and station.status.get("case") else ""
        cells["Boards"].text = f"silent: {', '.join(silent)}" if silent else heard
        cells["Boards"].classes(replace="text-negative font-bold" if silent else "")

    return refresh


def _events(station: Station) -> Refresh:
    with card("Events"):
        lines = ui.label().props("id=events").classes("font-mono text-xs whitespace-pre-wrap")

    def refresh() -> None:
        latest = list(station.feed.events)[-EVENTS_SHOWN:] if station.feed else []
        lines.text = "\n".join(f"{event['time']:7.2f}  {event['kind']:8} {event['message']}" for event in latest)

    return refresh
