import inspect
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from keelrig.cli import _options as flags

if TYPE_CHECKING:
    from keelrig.hil.rig import Rig


def command(
    rig: Annotated[str | None, Argument(metavar="RIG", help="A rig's name or file.")] = None,
) -> None:
    """List the rigs, or one rig's signals, boards, defects, sequences and plans."""
    from keelrig.cli._output import print_table
    from keelrig.hil.document import read_toml
    from keelrig.rigs import shipped_rigs

    if rig is None:
        rows = [(name, read_toml(path).get("description", "")) for name, path in shipped_rigs().items()]
        print_table("Rigs", ("name", "what it is"), rows)
        return
    loaded = flags.load_rig(rig)
    signals = [(s.name, s.unit, s.field_unit, s.role.value, s.doc) for s in loaded.table]
    print_table("Signals", ("name", "SI unit", "shown in", "role", "meaning"), signals)
    _list_boards(loaded)
    _list_work(loaded)


def _list_boards(rig: "Rig") -> None:
    from keelrig.cli._output import print_table
    from keelrig.settings import dotted_items

    for name, board in rig.wiring.boards.items():
        rows = [
            (direction, c.port, c.binding.signal.name, c.bus, c.binding.wire.at)
            for direction, connections in (("reads", board.reads), ("writes", board.writes))
            for c in connections
        ]
        print_table(f"Board {name} ({board.entry.kind})", ("", "port", "signal", "bus", "at"), rows)
        if board.parameters:
            print(f"parameters: {_pairs(dict(dotted_items(board.parameters.model_dump())))}")
    defects = [
        (f"{name}={defect}", (inspect.getdoc(law) or "").partition("\n")[0])
        for name, board in rig.wiring.boards.items()
        if board.law and board.entry.emulated
        for defect, law in board.law.defects.items()
    ]
    if defects:
        print_table("Defects", ("--defect", "what is wrong"), defects)


def _list_work(rig: "Rig") -> None:
    from keelrig.cli._output import print_table
    from keelrig.hil.document import read_toml
    from keelrig.hil.fault_spec import fault_targets
    from keelrig.hil.plan import runnable_sequences
    from keelrig.hil.rigfile import SequenceEntry

    by_kinds: dict[str, list[str]] = {}
    for target, kinds in fault_targets(rig).items():
        by_kinds.setdefault(", ".join(kinds), []).append(target)
    print_table("Faults", ("kinds", "targets"), [(kinds, ", ".join(targets)) for kinds, targets in by_kinds.items()])
    rows = []
    for name, found in runnable_sequences(rig).items():
        defaults = {
            key: "<required>" if field.is_required() else field.get_default(call_default_factory=True)
            for key, field in found.parameters.model_fields.items()
        }
        defaults |= rig.config.sequences.get(name, SequenceEntry()).params
        rows.append((name, found.summary, _pairs(defaults), " ".join(found.metrics)))
    print_table("Sequences", ("name", "what it does", "parameters", "metrics"), rows)
    if plans := [(name, read_toml(rig.plan_file(name)).get("description", "")) for name in rig.config.plans]:
        print_table("Plans", ("name", "what it is"), plans)
    if rig.loops:
        loops = [
            (name, loop.set_point.name, loop.measurement.name, loop.command.name) for name, loop in rig.loops.items()
        ]
        print_table("Loops", ("name", "set point", "measurement", "command"), loops)


def _pairs(values: Mapping[str, object]) -> str:
    return " ".join(f"{key}={value}" for key, value in values.items())
