"""The gains view: write a loop's gains, see them read back, step it, and compare with the step before."""

import math

import numpy as np
from nicegui import ui

from keelrig.analysis.palette import COLOURS
from keelrig.hil.control_loop import ControlLoop
from keelrig.ui.station import Station
from keelrig.ui.widgets import Refresh, card, draw, line_chart, politely


def gains_view(station: Station) -> Refresh:
    if not station.rig.loops:
        ui.label("This rig declares no loops.")
    parts = [_loop(station, loop) for loop in station.rig.loops.values()]

    def refresh() -> None:
        for part in parts:
            part()

    return refresh


def _loop(station: Station, loop: ControlLoop) -> Refresh:
    def write() -> None:
        station.write_gains(loop, {term: float(f.value) for term, f in fields.items() if f.value is not None})

    fields, read_back = {}, {}
    with card(f"Loop {loop.name}"), ui.row(wrap=False).classes("w-full items-start"):
        with ui.column().classes("w-80 shrink-0 gap-2"):
            for term, gain in loop.gains.items():
                with ui.row(wrap=False).classes("items-center"):
                    fields[term] = ui.number(f"{term} ({gain.low:g} to {gain.high:g})").classes("w-40")
                    fields[term].props(f"dense outlined for={loop.name}-{term}").on("keydown.enter", politely(write))
                    read_back[term] = ui.label().props(f"id={loop.name}-{term}-in-use")
            with ui.row():
                writer = ui.button("Write", on_click=politely(write)).props(f"id={loop.name}-write")
                stepper = ui.button(
                    f"Step {loop.set_point.show(loop.step)}", on_click=politely(lambda: station.step(loop))
                )
                stepper.props(f"outline id={loop.name}-step")
            ui.label("In manual. Steps go up and down by turns.").classes("text-xs text-grey-7")
        chart = line_chart("time after the step (s)", "h-64")
        chart.options["color"] = ["#b0b7bd", *COLOURS]
        chart.options["xAxis"] |= {"min": 0, "max": loop.entry.step_s}

    def refresh() -> None:
        for control in (writer, *fields.values()):
            control.enabled = station.commandable and loop.writable
        stepper.enabled = station.commandable
        for term, gain in loop.gains.items():
            in_use, asked = station[gain.in_use or ""], station[gain.set or ""]
            ignored = not (math.isnan(asked) or math.isclose(in_use, asked, rel_tol=1e-3, abs_tol=gain.resolution))
            read_back[term].text = "not read back" if math.isnan(in_use) else f"in use: {in_use:.4g}"
            read_back[term].classes(replace="text-negative font-bold" if ignored else "text-grey-8")
        responses = zip(("now", "before"), reversed(station.responses.get(loop.name, [])), strict=False)
        curves = {f"{age}: {response.label}": response.curve for age, response in responses if response.curve}
        draw(chart, "share of the step", {"set point": (np.array([0, loop.entry.step_s]), np.ones(2))} | curves)

    return refresh
