"""Choosing what to run, and what can be changed while it runs."""

import shlex
from functools import partial

from nicegui import ui

from keelrig.errors import InputError
from keelrig.hil.document import parse_value
from keelrig.signals import Role, Signal
from keelrig.ui.station import Station
from keelrig.ui.widgets import Refresh, card, number_in, politely
from keelrig.units import conversion, unit_label

NO_DEFECT = "none"
HIDDEN = ("_reset", "origin_latitude", "origin_longitude")


def run_controls(station: Station) -> Refresh:
    boards = station.rig.wiring.boards.values()
    defects = [f"{b.name}={defect}" for b in boards if b.law and b.entry.emulated for defect in b.law.defects]

    def start() -> None:
        try:
            pairs = [pair.partition("=") for pair in shlex.split(params.value or "")]
        except ValueError as error:
            raise InputError(f"Parameters: {error}") from None
        board, _, name = str(defect.value).partition("=")
        station.start(plan.value, {key: parse_value(value) for key, _, value in pairs}, {board: name} if name else {})

    def explain() -> None:
        found = station.sequences.get(plan.value)
        about.text = found.summary if found else "A plan of this rig."
        params.props["hint"] = ", ".join(found.parameters.model_fields) if found else ""
        params.update()

    with card("Run"):
        rig = ui.select(list(station.rigs), value=station.rig_name, label="Rig")
        rig.on_value_change(politely(lambda: station.choose(rig.value)))
        plan = ui.select([*station.rig.config.plans, *station.sequences], value=station.plan, label="Sequence or plan")
        about = ui.label().classes("text-xs text-grey-7")
        params = ui.input("Parameters", placeholder="name=value name=value")
        defect = ui.select([NO_DEFECT, *defects], value=NO_DEFECT, label="Defect")
        button = ui.button("Start", icon="play_arrow", on_click=politely(start)).props("id=start").classes("w-full")
        for field in (rig, plan, params, defect):
            field.props("dense outlined").classes("w-full")
    plan.on_value_change(explain)
    explain()

    def refresh() -> None:
        for control in (rig, plan, params, defect, button):
            control.enabled = not station.running

    return refresh


def signal_controls(station: Station, title: str, role: Role) -> Refresh:
    """A field for each order, or each condition. Gains have their own view."""
    rig = station.rig
    gains = {gain.set for loop in rig.loops.values() for gain in loop.gains.values()}
    settable = [s for s in rig.table if s.role is role and s.name not in rig.written and s.name not in gains]
    signals = [s for s in settable if (role is not Role.ORDER or s.name in rig.sent) and not s.name.endswith(HIDDEN)]

    def send(signal: Signal, field: ui.number) -> None:
        station.set({signal.name: conversion(signal.field_unit, signal.unit)(number_in(field))})

    fields = {}
    with ui.expansion(title, value=role is Role.ORDER and len(signals) < 8).classes(
        "w-full border border-gray-300 rounded bg-white"
    ):
        ui.label("In manual. Enter sends a value.").classes("text-xs text-grey-7")
        for signal in signals:
            unit = unit_label(signal.field_unit)
            field = ui.number(signal.name, suffix=unit).props("dense outlined stack-label").classes("w-full")
            field.on("keydown.enter", politely(partial(send, signal, field))).tooltip(signal.doc)
            fields[signal] = field

    def refresh() -> None:
        for signal, field in fields.items():
            field.enabled = station.commandable
            if (now := signal.show(station[signal.name]).removesuffix(f" {signal.field_unit}")) != field.props.get(
                "placeholder"
            ):
                field.props["placeholder"] = now
                field.update()

    return refresh
