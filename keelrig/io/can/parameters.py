"""The keys of a CAN bus in the rig file, and what they make of each DBC message."""

from typing import Annotated

from can.util import CAN_FD_DLC
from cantools.database.can import Message, Signal
from pydantic import Field

from keelrig.errors import InputError
from keelrig.io.can import j1939
from keelrig.io.can.bits import declared_range
from keelrig.io.can.database import Dbc, identifier_of, raw_named
from keelrig.io.can.layout import Layout
from keelrig.io.can.medium import MediumParameters
from keelrig.io.can.protection import Byte, Checksum, FrameChecksum
from keelrig.io.link import Wire
from keelrig.settings import Positive

BY_MESSAGE = ("cycle_ms", "constants", "counter", "checksum", "source_address", "destination_address")


class CanParameters(MediumParameters):
    dbc: str
    data_bitrate: Annotated[int, Field(ge=100_000, le=12_000_000)] | None = None
    """For CAN FD frames. Without it they do not switch their bit rate."""
    j1939: bool = False
    """Treat every 29-bit message as J1939, whether or not the DBC says so."""
    cycle_ms: dict[str, Positive] = Field(default_factory=dict)
    """Over the DBC's cycle time. A message with neither goes out every tick."""
    constants: dict[str, dict[str, object]] = Field(default_factory=dict)
    """In the DBC's units, or a name from the signal's value table."""
    counter: dict[str, str] = Field(default_factory=dict)
    checksum: dict[str, Checksum] = Field(default_factory=dict)
    source_address: dict[str, Byte] = Field(default_factory=dict)
    destination_address: dict[str, Byte] = Field(default_factory=dict)


class CanWire(Wire):
    values: dict[int, int | str] = Field(default_factory=dict)
    """An enumeration: for each of our values, the raw value or its name in the DBC."""


def is_j1939(message: Message, settings: CanParameters) -> bool:
    return message.is_extended_frame and (settings.j1939 or message.protocol == "j1939")


def lay_out(dbc: Dbc, name: str, settings: CanParameters, where: str) -> Layout:
    message = dbc.messages[name]
    if message.length not in CAN_FD_DLC or (message.length > 8 and is_j1939(message, settings) and not message.is_fd):
        raise InputError(f"{where}: {name} has {message.length} bytes, which takes a transport protocol, not one frame")
    cycle = settings.cycle_ms.get(name) or message.cycle_time
    cycle_s = cycle / 1000 if isinstance(cycle, int | float) and cycle > 0 else 0.0
    layout = Layout(message, _identifier(message, settings, where), cycle_s, is_j1939(message, settings))

    def claim(signal_name: str, key: str) -> Signal:
        signal = dbc.find(f"{name}.{signal_name}", f"{where}.{key}.{name}")[1]
        if signal_name in layout.filled:
            raise InputError(f"{where}.{key}.{name}: {signal_name} is already a constant or a counter")
        layout.filled.add(signal_name)
        return signal

    for signal_name, value in settings.constants.get(name, {}).items():
        place = f"{where}.constants.{name}.{signal_name}"
        layout.constants[signal_name] = _constant(claim(signal_name, "constants"), value, place)
    if name in settings.counter:
        layout.counter = claim(settings.counter[name], "counter")
    if checksum := settings.checksum.get(name):
        signal = claim(checksum.signal, "checksum")
        layout.checksum = FrameChecksum(message, signal, checksum, f"{where}.checksum.{name}")
    return layout


def matcher(dbc: Dbc, settings: CanParameters, where: str) -> j1939.Matcher:
    """An address is pinned by the rig file, or by a DBC that has the same parameter group more than once."""
    groups: dict[int, list[Message]] = {}
    for message in dbc.messages.values():
        if is_j1939(message, settings):
            groups.setdefault(message.frame_id & ~_free_bits(message.frame_id), []).append(message)
    ignored = {}
    for messages in groups.values():
        for message in messages:
            pinned = j1939.SOURCE * (message.name in settings.source_address)
            pinned |= j1939.DESTINATION * (message.name in settings.destination_address)
            free = _free_bits(message.frame_id) & ~pinned if len(messages) == 1 else j1939.PRIORITY
            ignored[_identifier(message, settings, where)] = free
    return j1939.Matcher(ignored)


def _free_bits(identifier: int) -> int:
    return j1939.PRIORITY | j1939.SOURCE | j1939.DESTINATION * j1939.has_destination(identifier)


def _identifier(message: Message, settings: CanParameters, where: str) -> int:
    source, destination = settings.source_address.get(message.name), settings.destination_address.get(message.name)
    if (source, destination) != (None, None) and not is_j1939(message, settings):
        raise InputError(f"{where}: {message.name} has no addresses: that needs a 29-bit id and j1939 = true")
    if destination is not None and not j1939.has_destination(message.frame_id):
        raise InputError(f"{where}.destination_address: {message.name} is a broadcast, so it has no destination")
    return j1939.addressed(identifier_of(message), source, destination)


def _constant(signal: Signal, value: object, where: str) -> float:
    if isinstance(value, str):
        return raw_named(signal, value, where)
    if not isinstance(value, int | float) or not signal.scale:
        raise InputError(f"{where}: expected a number, or a name from the signal's value table")
    low, high = declared_range(signal)
    raw = (value - signal.offset) / signal.scale
    if not low - 1e-6 <= raw <= high + 1e-6:
        first, last = sorted(limit * signal.scale + signal.offset for limit in (low, high))
        raise InputError(f"{where}: expected {first:g} to {last:g}, not {value:g}")
    return raw if signal.is_float else min(round(raw), high)
