"""Reading a fault: `TARGET:KIND[=VALUE][@START[..END]]`.

heading:bias=5deg@10..20      can:delay=50ms      rudder:jam@heading>10deg..+5
"""

import math
import re
from collections.abc import Hashable
from dataclasses import dataclass
from enum import Enum, auto

from keelrig.errors import InputError, unknown
from keelrig.hil.condition import Condition, parse_condition
from keelrig.hil.rig import Rig
from keelrig.signals import Role, Signal

SIGNAL_FAULTS = ("bias", "drift", "noise", "freeze", "spike", "not-available")
LONGEST_DELAY_S = 60
DEVICE_FAILURE = 4
_WITHOUT_VALUE = ("freeze", "not-available", "silence")
_SPEC = re.compile(r"(?P<target>[^:=@]+):(?P<kind>[^:=@]+)(=(?P<value>[^@]+))?(@(?P<when>.+))?")
_SECONDS = Signal("a time", "s")
_NUMBER = Signal("a number", "1")


class Site(Enum):
    SIGNAL = auto()
    BUS = auto()
    PLANT = auto()


@dataclass(frozen=True)
class Moment:
    seconds: float
    after_start: bool = False
    """The time counts from the fault's own start."""


Trigger = Moment | Condition


@dataclass(frozen=True)
class FaultSpec:
    text: str
    site: Site
    kind: str
    value: float
    start: Trigger
    end: Trigger
    slot: int = -1
    packets: tuple[tuple[str, frozenset[Hashable] | None], ...] = ()
    """Each bus affected, with the packets on it, or None for all."""


def parse_fault(text: str, rig: Rig, where: str = "--fault") -> FaultSpec:
    where = f"{where} {text[:80]!r}"
    if not (match := _SPEC.fullmatch(text.strip())):
        raise InputError(f"{where}: expected TARGET:KIND[=VALUE][@START[..END]], such as heading:bias=5deg@10..20")
    target, kind, typed = match["target"].strip(), match["kind"].strip(), match["value"]
    first, _, last = (match["when"] or "").partition("..")
    start = _trigger(first or "0", rig, where)
    end = _trigger(last, rig, where) if last else Moment(math.inf)
    earliest_end = start.seconds if isinstance(start, Moment) else 0
    if isinstance(end, Moment) and end.seconds <= (0 if end.after_start else earliest_end):
        raise InputError(f"{where}: it would end before it starts")

    targets = fault_targets(rig)
    if target not in targets:
        raise unknown("fault target", target, targets, where)
    if kind not in targets[target]:
        raise unknown(f"fault of {target}", kind, targets[target], where)
    if typed and kind in _WITHOUT_VALUE:
        raise InputError(f"{where}: {kind} takes no value")

    name = f"{target}_{kind}".replace("-", "_")
    if name in rig.table and rig.table[name].role is Role.FAULT:
        value = rig.table[name].parse(typed, where) if typed else 1.0
        return FaultSpec(text, Site.PLANT, kind, value, start, end, rig.table.slot(name))
    if not typed and kind not in (*_WITHOUT_VALUE, "drop", "corrupt", "exception"):
        raise InputError(f"{where}: {kind} needs a value, as in {target}:{kind}=...")
    if kind in SIGNAL_FAULTS:
        if (other := rig.table[target].yields_to) in rig.written and target not in rig.sent:
            raise InputError(f"{where}: it would have no effect, since the vessel follows {other}. Aim it at that")
        value = _signal_value(rig.table[target], kind, typed or "0", where)
        return FaultSpec(text, Site.SIGNAL, kind, value, start, end, rig.table.slot(target))
    value = _bus_value(kind, typed, where)
    return FaultSpec(text, Site.BUS, kind, value, start, end, packets=_packets(rig)[target])


def fault_targets(rig: Rig) -> dict[str, list[str]]:
    """Everything that a fault can be aimed at, with its kinds."""
    targets = {name: list(SIGNAL_FAULTS) for name in rig.table.slots if name in rig.sent or name in rig.written}
    for target, packets in _packets(rig).items():
        kinds = (kind for bus, _ in packets for kind in rig.wiring.buses[bus].faults)
        targets.setdefault(target, []).extend(dict.fromkeys(kinds))
    boards = sorted(rig.wiring.boards, key=len, reverse=True)
    for name in (signal.name.replace("_", "-") for signal in rig.table if signal.role is Role.FAULT):
        part = next((board for board in boards if name.startswith(f"{board}-")), name.partition("-")[0])
        targets.setdefault(part, []).append(name.removeprefix(f"{part}-"))
    return targets


def _packets(rig: Rig) -> dict[str, tuple[tuple[str, frozenset[Hashable] | None], ...]]:
    """The packets on each bus, by target: `bus`, `bus.Message`, `board` for all that it sends, `board.reads`."""
    found: dict[str, dict[str, set[Hashable]]] = {}
    for name, board in rig.wiring.boards.items():
        for side, connections in ((name, board.writes), (f"{name}.reads", board.reads)):
            for connection in connections:
                message, key = rig.wiring.buses[connection.bus].packet_key(connection.binding)
                for target in (side, f"{connection.bus}.{message}"):
                    found.setdefault(target, {}).setdefault(connection.bus, set()).add(key)
    some = {target: tuple((bus, frozenset(keys)) for bus, keys in on.items()) for target, on in found.items()}
    return {**some, **{name: ((name, None),) for name in rig.wiring.buses}}


def _signal_value(signal: Signal, kind: str, typed: str, where: str) -> float:
    per_second = typed.strip().removesuffix("/s") if kind == "drift" else typed
    if kind == "drift" and per_second == typed.strip():
        raise InputError(f"{where}: a drift is per second, as in 0.1{signal.field_unit.removeprefix('1')}/s")
    return signal.parse(per_second, where, difference=True)


def _bus_value(kind: str, typed: str | None, where: str) -> float:
    value = (_SECONDS if kind == "delay" else _NUMBER).parse(
        typed or (DEVICE_FAILURE if kind == "exception" else 1), where
    )
    if kind == "delay" and not 0 < value <= LONGEST_DELAY_S:
        raise InputError(f"{where}: expected a delay above 0, and at most {LONGEST_DELAY_S} s")
    if kind == "exception" and value not in range(1, 256):
        raise InputError(f"{where}: expected a Modbus exception code, a whole number from 1 to 255")
    if kind in ("drop", "corrupt") and not 0 < value <= 1:
        raise InputError(f"{where}: expected a share above 0 and at most 1, such as 0.1 or 10%")
    return value


def _trigger(text: str, rig: Rig, where: str) -> Trigger:
    if any(relation in text for relation in "<=>"):
        return parse_condition(text, rig.table, where)
    if (seconds := _SECONDS.parse(text, where)) < 0:
        raise InputError(f"{where}: times count from the start of the case, so none is negative")
    return Moment(seconds, after_start=text.strip().startswith("+"))
