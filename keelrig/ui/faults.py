"""The faults view: a switch for each fault."""

from nicegui import ui

from keelrig.hil.fault_spec import fault_targets, parse_fault
from keelrig.signals import Role
from keelrig.ui.station import Station
from keelrig.ui.widgets import Refresh, card, politely

MOST_READY_SWITCHES = 24


def _ready_made(station: Station, targets: dict[str, list[str]]) -> list[str]:
    """Faults that need no size: silence on each bus and board, the loss of each sensor, and the plant's own."""
    rig = station.rig
    plant = {signal.name.replace("_", "-") for signal in rig.table if signal.role is Role.FAULT and signal.unit == "1"}
    faults = [f"{name}:silence" for name in (*rig.wiring.buses, *rig.wiring.boards) if name in targets]
    faults += [f"{name}:not-available" for name in rig.config.sensors if name in targets][:4]
    faults += [f"{target}:{kind}" for target, kinds in targets.items() for kind in kinds if f"{target}-{kind}" in plant]
    return faults[:MOST_READY_SWITCHES]


def faults_view(station: Station) -> Refresh:
    targets = fault_targets(station.rig)
    switches: dict[str, ui.switch] = {}

    def add_switch(text: str) -> None:
        if text not in switches:
            with board:
                switch = switches[text] = ui.switch(text).props("color=negative")
            switch.on(
                "click", politely(lambda: station.switch_fault(text, text not in station.status.get("faults", ())))
            )

    def add_composed() -> None:
        text = f"{target.value}:{kind.value}" + (f"={size.value.strip()}" if size.value else "")
        add_switch(parse_fault(text, station.rig, "fault").text)

    def offer_kinds() -> None:
        kinds = targets.get(target.value, [])
        kind.set_options(kinds, value=next(iter(kinds), None))

    with card("Switches"):
        board = ui.element().classes("w-full grid grid-cols-1 md:grid-cols-3")
    for text in _ready_made(station, targets):
        add_switch(text)
    with card("Another fault"), ui.row().classes("items-center"):
        target = ui.select(list(targets), value=next(iter(targets), None), label="Target", with_input=True)
        kind = ui.select([], label="Kind")
        size = ui.input("Size", placeholder="5 deg, 50 ms, 0.1")
        for field in (target, kind, size):
            field.props("dense outlined").classes("w-56")
        ui.button("Add switch", on_click=politely(add_composed)).props("outline")
    target.on_value_change(offer_kinds)
    offer_kinds()

    def refresh() -> None:
        active = station.status.get("faults", ()) if station.running else ()
        for text in active:
            add_switch(text)
        for text, switch in switches.items():
            switch.value, switch.enabled = text in active, station.running and bool(station.status.get("settled"))

    return refresh
