"""Reading a fault: `TARGET:KIND[=VALUE][@START[..END]]`.

heading:bias=5deg@10..20      can:delay=50ms      rudder:jam@heading>10deg..+5
"""

import math
import re
from collections.abc import Hashable
from dataclasses import dataclass
from enum import Enum, auto

from keelrig.errors import InputError, unknown
from keelrig.hil.rig import Rig
from keelrig.signals import Role, Signal

SIGNAL_FAULTS = ("bias", "drift", "noise", "freeze", "spike", "not-available")
_WITHOUT_VALUE = ("freeze", "not-available", "silence")
_SPEC = re.compile(r"(?P<target>[^:=@]+):(?P<kind>[^:=@]+)(=(?P<value>[^@]+))?(@(?P<when>.+))?")
_CONDITION = re.compile(r"\s*(\w+)\s*([<>])(.+)")
_SECONDS = Signal("a time", "s")
_SHARE = Signal("a share", "1")


class Site(Enum):
    SIGNAL = auto()
    BUS = auto()
    PLANT = auto()


@dataclass(frozen=True)
class Trigger:
    """A time, or a signal's passing a level."""

    level: float
    slot: int | None = None
    rising: bool = True
    after_start: bool = False
    """The time counts from the fault's own start."""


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
    end = _trigger(last, rig, where) if last else Trigger(math.inf)
    if start.slot is None and end.slot is None and not end.after_start and end.level <= start.level:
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
        per_second = (typed or "0").removesuffix("/s") if kind == "drift" else typed or "0"
        if kind == "drift" and per_second == typed:
            raise InputError(f"{where}: a drift is per second, as in 0.1{rig.table[target].field_unit}/s")
        value = rig.table[target].parse(per_second, where, difference=True)
        return FaultSpec(text, Site.SIGNAL, kind, value, start, end, rig.table.slot(target))
    value = (_SECONDS if kind == "delay" else _SHARE).parse(typed or 1, where)
    if value < 0 or (kind in ("drop", "corrupt") and value > 1):
        raise InputError(f"{where}: expected {'a share from 0 to 1' if kind != 'delay' else 'a positive time'}")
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
    """By target (a bus, `bus.Message`, or a board for all that it sends): the packets on each bus."""
    found: dict[str, dict[str, set[Hashable]]] = {}
    for name, bus in rig.wiring.buses.items():
        received = rig.wiring.received(name)
        for number, binding in enumerate(received + rig.wiring.sent(name)):
            message, key = bus.packet_key(binding)
            for target in (f"{name}.{message}", binding.board)[: 2 if number < len(received) else 1]:
                found.setdefault(target, {}).setdefault(name, set()).add(key)
    some = {target: tuple((bus, frozenset(keys)) for bus, keys in on.items()) for target, on in found.items()}
    return {**some, **{name: ((name, None),) for name in rig.wiring.buses}}


def _trigger(text: str, rig: Rig, where: str) -> Trigger:
    if match := _CONDITION.fullmatch(text):
        slot = rig.table.slot(match[1], where)
        return Trigger(rig.table.signals[slot].parse(match[3], where), slot, rising=match[2] == ">")
    return Trigger(_SECONDS.parse(text, where), after_start=text.strip().startswith("+"))
