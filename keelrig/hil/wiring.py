"""From a rig file's boards to one signal table, and to the bindings that each party has on each bus.

A board's port `speed` is the signal `<board>_speed` where there is one, else the signal `speed`. An order or
an output that the plant does not have becomes the new signal `<board>_<port>`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from keelrig.controllers.base import Board, Order, Port, ports
from keelrig.errors import InputError, unknown
from keelrig.files import Files
from keelrig.hil.document import Document
from keelrig.hil.health import HEALTH_SIGNALS
from keelrig.hil.rigfile import BoardEntry, RigFile
from keelrig.io.link import Binding, Bus, shared_place
from keelrig.plugins import BOARDS, BUSES, require_kind
from keelrig.settings import validate
from keelrig.signals import NO_VALUE, Role, Signal, SignalTable
from keelrig.units import conversion

RESET = "reset"
_RESET_PORT = Order("1", "1 holds the board in reset", default=0)


@dataclass(frozen=True)
class Connection:
    """A board's port (or a plain signal's name), bound to a place on a bus."""

    port: str
    bus: str
    binding: Binding


@dataclass
class WiredBoard:
    name: str
    entry: BoardEntry
    law: type[Board] | None = None
    """The class to emulate it with, defect included."""
    parameters: Any = None
    inputs: dict[str, Port] = field(default_factory=lambda: {RESET: _RESET_PORT})
    outputs: dict[str, Port] = field(default_factory=dict)
    reads: list[Connection] = field(default_factory=list)
    writes: list[Connection] = field(default_factory=list)

    def own(self, port: str) -> str:
        return f"{self.name.replace('-', '_')}_{port}"


class Wiring:
    def __init__(self, document: Document, files: Files, plant_signals: Sequence[Signal]) -> None:
        self.document, self.files = document, files
        self.config = config = validate(RigFile, document.data, document.origin)
        self.buses = {name: self._make_bus(name) for name in config.buses}
        self.boards = {name: self._make_board(name, entry) for name, entry in config.boards.items()}
        self._known = {signal.name: signal for signal in (*plant_signals, *HEALTH_SIGNALS)}
        self._declare_board_signals()
        self.table = SignalTable(self._known.values())
        for board in self.boards.values():
            board.reads = list(self._connections(board, "reads", board.inputs))
            board.writes = list(self._connections(board, "writes", board.outputs))
        self._require_single_writers()

    def received(self, bus: str | None = None) -> list[Binding]:
        """What boards write, all of which the rig receives."""
        return [c.binding for board in self.boards.values() for c in board.writes if bus in (None, c.bus)]

    def sent(self, bus: str) -> list[Binding]:
        """What the rig sends: all that boards read, except what they hear straight from one another."""
        places = {binding.wire.at: binding for binding in self.received(bus)}
        heard = set(places) if self.buses[bus].boards_hear_one_another else set()
        sent: dict[str, Binding] = {}
        for binding in (c.binding for board in self.boards.values() for c in board.reads if c.bus == bus):
            if (first := places.setdefault(binding.wire.at, binding)).signal != binding.signal:
                raise shared_place(first, binding)
            if binding.wire.at not in heard:
                sent.setdefault(binding.wire.at, binding)
        return list(sent.values())

    def _make_bus(self, name: str) -> Bus:
        entry, key = self.config.buses[name], f"buses.{name}"
        kind: type[Bus] = BUSES.find(entry.type, self.files, self.document.place(f"{key}.type"))
        parameters = validate(kind.Parameters, entry.model_extra, self.document.origin, key)
        return kind(name, parameters, self.files, self.document.place(key))

    def _make_board(self, name: str, entry: BoardEntry) -> WiredBoard:
        board, key, place = WiredBoard(name, entry), f"boards.{name}", self.document.place
        if entry.defect and not entry.emulated:
            raise InputError(f"{place(f'{key}.defect')}: only an emulated board can be given a defect")
        if entry.type is None:
            if entry.emulated:
                raise InputError(f"{place(key)}: expected a type to emulate, a command, or physical = true")
            return board
        law: type[Board] = BOARDS.find(entry.type, self.files, place(f"{key}.type"))
        what = f"{place(f'{key}.type')}: {entry.type}"
        require_kind(law, Board, what, "keelrig.Board")
        if entry.defect and entry.defect not in law.defects:
            raise unknown(f"defect of {name}", entry.defect, law.defects, place(f"{key}.defect"))
        board.law = law.defects[entry.defect] if entry.defect else law
        try:
            board.inputs, board.outputs = ports(law.Inputs) | board.inputs, ports(law.Outputs)
        except (AttributeError, NameError):
            fields = "named tuples whose fields are Annotated[float, Port(unit, meaning)]"
            raise InputError(f"{what}: expected Inputs and Outputs, {fields}") from None
        if entry.emulated:
            board.parameters = validate(law.Parameters, entry.parameters, self.document.origin, f"{key}.parameters")
        return board

    def _declare_board_signals(self) -> None:
        plant = dict(self._known)
        for board in self.boards.values():
            for name, port in board.outputs.items():
                drives = plant.get(board.own(name)) or plant.get(name)
                if not (drives and drives.role is Role.ACTUATOR) and not self._renamed(board, "writes", name):
                    self._declare(board, name, port, Role.STATUS, NO_VALUE)
        for board in self.boards.values():
            for name, port in board.inputs.items():
                exists = board.own(name) in self._known or self._renamed(board, "reads", name)
                if isinstance(port, Order) and not exists:
                    self._declare(board, name, port, Role.ORDER, port.default)
        written = {self._renamed(b, "writes", key) or key for b in self.boards.values() for key in b.entry.writes}
        for name, unit in self.config.signals.items():
            role = Role.STATUS if name in written else Role.ORDER
            if self._known.setdefault(name, new := Signal(name, unit, role=role, default=NO_VALUE)) is not new:
                raise InputError(f"{self.document.place(f'signals.{name}')}: this rig already has that signal")

    def _declare(self, board: WiredBoard, name: str, port: Port, role: Role, default: float) -> None:
        own = board.own(name)
        if own in self._known:
            raise InputError(f"{self.document.place(f'boards.{board.name}')}: its {name} clashes with {own}")
        signal = Signal(own, port.unit, port.doc, role, default, port.shown, port.wraps)
        self._known[own] = replace(signal, event=port.event)

    @staticmethod
    def _renamed(board: WiredBoard, direction: str, port: str) -> str | None:
        wire = getattr(board.entry, direction).get(port)
        wire = wire[0] if isinstance(wire, list) and wire else wire
        return str(wire["signal"]) if isinstance(wire, dict) and "signal" in wire else None

    def _connections(self, board: WiredBoard, direction: str, known: dict[str, Port]) -> Iterator[Connection]:
        for port, entry in getattr(board.entry, direction).items():
            key = f"boards.{board.name}.{direction}.{port}"
            where = self.document.place(key)
            for given in entry if isinstance(entry, list) else [entry]:
                wire = dict(given) if isinstance(given, dict) else {"at": given}
                signal = self._signal(board, port, wire.pop("signal", None), known, where)
                if direction == "writes" and signal.role not in (Role.ACTUATOR, Role.STATUS, Role.ORDER):
                    raise InputError(f"{where}: {signal.name} has two writers: the plant and {board.name}")
                bus = self._bus(wire.pop("bus", board.entry.bus), where)
                checked = validate(bus.Wire, wire, self.document.origin, key)
                binding = Binding(signal, self.table.slots[signal.name], checked, board.name, where)
                yield Connection(port, bus.name, binding)

    def _signal(self, board: WiredBoard, port: str, named: Any, known: dict[str, Port], where: str) -> Signal:
        found = [str(named)] if named else [name for name in (board.own(port), port) if name in self.table]
        if not found and port in known:
            raise InputError(f'{where}: this rig has no signal {port}. Name one: {{ at = "...", signal = "..." }}')
        if not found:
            raise unknown("port or signal", port, {*known, *self.table.slots}, where)
        signal = self.table.signals[self.table.slot(found[0], where)]
        if port in known:
            try:
                conversion(signal.unit, known[port].unit)
            except InputError as error:
                raise InputError(f"{where}: {signal.name} does not suit this port: {error}") from None
        return signal

    def _bus(self, name: Any, where: str) -> Bus:
        if name is None and len(self.buses) != 1:
            raise InputError(f'{where}: say which bus this is on, with bus = "..." here or in the board\'s entry')
        name = next(iter(self.buses)) if name is None else str(name)
        if name not in self.buses:
            raise unknown("bus", name, self.buses, where)
        return self.buses[name]

    def _require_single_writers(self) -> None:
        writers: dict[str, Binding] = {}
        for binding in self.received():
            if (first := writers.setdefault(binding.signal.name, binding)) is not binding:
                raise InputError(
                    f"{binding.where}: {binding.signal.name} has two writers: "
                    f"{first.board} in {first.wire.at} and {binding.board} in {binding.wire.at}"
                )
        for bus in self.buses:
            places: dict[str, Binding] = {}
            for binding in self.received(bus):
                if (first := places.setdefault(binding.wire.at, binding)) is not binding:
                    raise shared_place(first, binding)
