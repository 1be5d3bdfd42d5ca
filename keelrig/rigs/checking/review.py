"""What is allowed in a rig file, but probably not meant."""

from collections.abc import Iterator

from keelrig.hil.program import command_folder, has_reset
from keelrig.hil.rig import Rig
from keelrig.hil.wiring import RESET, WiredBoard
from keelrig.io.can.bus import CanBus
from keelrig.signals import Role


def review(rig: Rig) -> Iterator[str]:
    """A heading for each bus and board, with its remarks indented below."""
    for name, survey in rig.surveys.items():
        yield f"bus {name}" + ("" if survey.load is None else f": load {survey.load:.0%}")
        bus = rig.wiring.buses[name]
        unbound = bus.unbound(rig.wiring.sent(name)) if isinstance(bus, CanBus) else []
        yield from (f"  {note}" for note in survey.notes + unbound)
    for name, board in rig.wiring.boards.items():
        yield f"board {name}: {board.entry.kind}"
        yield from (f"  {note}" for note in _about_board(rig, board))
    if undriven := [s.name for s in rig.table if s.role is Role.ACTUATOR and s.name not in rig.written]:
        yield f"no board drives {', '.join(undriven)}"
    for name in rig.safe.keys() - rig.sent:
        yield f"the safe value of {name} never goes out: no board reads it"
    for signal in (rig.table[limit.signal] for limit in rig.config.limits):
        if signal.role is Role.STATUS and signal.name not in rig.written:
            yield f"the limit on {signal.name} has nothing to judge: no board writes it"
    if not rig.safe and any(not board.entry.emulated for board in rig.wiring.boards.values()):
        yield "there is no [safe] table, so boards keep their last orders when a run ends"


def _about_board(rig: Rig, board: WiredBoard) -> Iterator[str]:
    entry = board.entry
    for key, command in (("command", entry.command), ("reset_command", entry.reset_command)):
        if command:
            command_folder(rig, f"boards.{board.name}.{key}", command)
    for what, ports, connections in (("inputs", board.inputs, board.reads), ("outputs", board.outputs, board.writes)):
        bound = {RESET, *(connection.port for connection in connections)}
        if unbound := [port for port in ports if port not in bound]:
            yield f"unbound {what}: {', '.join(unbound)}"
    if not (has_reset(board) or entry.command):
        yield "it has no reset, so each case starts with what the last one left. Bind reset, or give a reset_command"
    if not board.writes:
        yield "it writes nothing, so the rig cannot tell whether it is alive"
    for connection in board.writes:
        bus, binding = rig.wiring.buses[connection.bus], connection.binding
        timeout_s = binding.wire.timeout_s or entry.timeout_s
        if isinstance(bus, CanBus) and (cycle_s := bus.layout_of(binding).cycle_s) > timeout_s / 2:
            yield f"{binding.wire.at} comes every {cycle_s:g} s, but is stale after {timeout_s:g} s. Raise timeout_s"
