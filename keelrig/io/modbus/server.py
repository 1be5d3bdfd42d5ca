"""The server: it answers each request at once, between two ticks, so all values of a reply are from one tick."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import Any

from pymodbus.constants import ExcCodes

from keelrig.io.modbus import messages
from keelrig.io.modbus.codec import Field
from keelrig.io.modbus.evidence import Evidence
from keelrig.io.modbus.framing import Frame
from keelrig.io.modbus.line import Line
from keelrig.io.modbus.messages import Span
from keelrig.io.modbus.settings import ModbusParameters
from keelrig.io.stream.channel import Channel

BROADCAST = 0
ANY_DEVICE = (0, 255)
"""On TCP these mean "whoever is at this address"."""


class Refused(Exception):
    def __init__(self, code: int, reason: str) -> None:
        self.code, self.reason = code, reason


class Bank:
    """One table of one device. Unbound addresses between the first and the last bound one read as 0."""

    def __init__(self) -> None:
        self.words: dict[int, int] = {}
        self.served: dict[int, list[Field]] = defaultdict(list)
        self.written: dict[int, list[Field]] = defaultdict(list)
        self.start, self.end = 1 << 16, 0

    def add(self, field: Field, among: dict[int, list[Field]]) -> None:
        for address in range(field.address, field.end):
            among[address].append(field)
        self.start, self.end = min(self.start, field.address), max(self.end, field.end)


def _touched(among: dict[int, list[Field]], span: Span) -> Iterable[Field]:
    return dict.fromkeys(field for address in range(span.start, span.end) for field in among.get(address, ()))


def _part(field: Field, span: Span) -> set[int]:
    return set(range(max(field.address, span.start), min(field.end, span.end)))


class Server:
    """One port's devices. Emulated boards on one bus share it."""

    def __init__(self, settings: ModbusParameters, make_line: Callable[[set[int]], Line]) -> None:
        self.devices: set[int] = set()
        self.line = make_line(self.devices)
        self.evidence: Evidence | None = None
        self.arrived: dict[Field, float] = {}
        self.polled: set[Field] = set()
        self._settings = settings
        self._banks: dict[tuple[int, str], Bank] = {}
        self._held: dict[Field, float] = {}
        # A client may read or write a long value a register at a time. These are the registers still to come.
        self._unread: dict[Field, set[int]] = {}
        self._unwritten: dict[Field, set[int]] = {}

    def add(self, served: Iterable[Field], written: Iterable[Field]) -> None:
        for fields, is_served in ((served, True), (written, False)):
            for field in fields:
                self.devices.add(field.device)
                bank = self._banks.setdefault((field.device, field.table), Bank())
                bank.add(field, bank.served if is_served else bank.written)

    def attach(self, channel: Channel) -> None:
        if not channel.readers:
            self.line.listen(channel, partial(self._answer, channel), self._keys)

    def _device(self, frame: Frame) -> int:
        anyone = frame.device == BROADCAST if self._settings.serial else frame.device in ANY_DEVICE
        return min(self.devices) if anyone and len(self.devices) == 1 else frame.device

    def _answer(self, channel: Channel, frame: Frame) -> None:
        device, function, keys = self._device(frame), frame.pdu[0], partial(self._keys, frame)
        on_serial = bool(self._settings.serial)
        if self.evidence:
            self.evidence.devices_asked.add(device)
        if function & messages.ERROR or (on_serial and device not in self.devices):
            return  # another device on the line may be meant
        if (faults := self.line.passage.faults(keys)) and (code := faults.value("exception", None)):
            reply = messages.refusal(function, int(code) & 0xFF)
        else:
            try:
                reply = self._execute(device, frame.pdu)
            except Refused as refused:
                reply = messages.refusal(function, refused.code)
                problem = f"answered {messages.exception_name(refused.code)}: {refused.reason}"
                self.line.flag(f"exception {refused.code}", problem)
                if self.evidence:
                    self.evidence.refusals.setdefault(refused.code, f"the rig {problem}.")
        if not (on_serial and frame.device == BROADCAST):
            self.line.send(channel, frame._replace(pdu=reply), keys)

    def _parse(self, device: int, pdu: bytes) -> tuple[Span | None, list[int], Span | None]:
        """What a request writes, the values, and what it reads."""
        function = pdu[0]
        if device not in self.devices:
            raise Refused(ExcCodes.GATEWAY_NO_RESPONSE, f"there is no device {device}")
        if (table := messages.TABLE_OF.get(function)) is None:
            raise Refused(ExcCodes.ILLEGAL_FUNCTION, f"function {function} is not supported")
        request: Any = messages.decode(pdu, messages.REQUESTS)
        if request is None or not _well_formed(request, pdu, table):
            raise Refused(ExcCodes.ILLEGAL_VALUE, f"a request with function {function} was malformed")
        if function == messages.WRITE_AND_READ:
            write = Span(device, table, request.write_address, request.write_address + request.write_count)
            read = Span(device, table, request.read_address, request.read_address + request.read_count)
            return write, request.write_registers, read
        if function == messages.READ[table]:
            return None, [], Span(device, table, request.address, request.address + request.count)
        values = list(map(int, messages.values_of(request)))
        return Span(device, table, request.address, request.address + len(values)), values, None

    def _execute(self, device: int, pdu: bytes) -> bytes:
        write, values, read = self._parse(device, pdu)
        if self.evidence:
            self.evidence.requested(write, values, read)
        if self._settings.hold_writes:
            self.arrived |= {field: value for field, value in self._held.items() if field.device == device}
        if read:
            self._bank(read)
        if write:
            self._write(write, values)
        return messages.encode(pdu[0], reply=True, values=self._read(read)) if read else pdu[:5]

    def _bank(self, span: Span) -> Bank:
        bank = self._banks.get((span.device, span.table))
        if bank is None or span.start < bank.start or span.end > bank.end:
            bound = f"only {bank.start} to {bank.end - 1} are bound" if bank else "none is bound"
            asked = f"{span.table} {span.start} to {span.end - 1} on the wire"
            raise Refused(ExcCodes.ILLEGAL_ADDRESS, f"a request was for {asked}, and {bound}")
        return bank

    def _read(self, span: Span) -> list[int]:
        bank = self._bank(span)
        for field in _touched(bank.served, span):
            if not span.start <= field.address < field.end <= span.end:
                part, unread = _part(field, span), self._unread.get(field, set())
                if part <= unread:
                    unread -= part
                    continue
                self._unread[field] = set(range(field.address, field.end)) - part
            if not field.store(bank.words):
                self._unread.pop(field, None)
                raise Refused(ExcCodes.DEVICE_FAILURE, f"{field} has no value, and no not_available code")
            self.polled.add(field)
        return [bank.words.get(address, 0) for address in range(span.start, span.end)]

    def _write(self, span: Span, values: list[int]) -> None:
        bank = self._bank(span)
        for field in _touched(bank.served, span):
            raise Refused(ExcCodes.ILLEGAL_ADDRESS, f"{field} can only be read")
        bank.words.update(enumerate(values, span.start))
        for field in _touched(bank.written, span):
            missing = self._unwritten.pop(field, None) or range(field.address, field.end)
            if missing := {address for address in missing if not span.start <= address < span.end}:
                self._unwritten[field] = missing
            else:
                self.arrived[field] = self._held[field] = field.load(bank.words)

    def _keys(self, frame: Frame) -> list[Hashable]:
        try:
            write, _, read = self._parse(self._device(frame), frame.pdu)
            fields = [*(_touched(self._bank(write).written, write) if write else ())]
            return [field.key for field in (*fields, *(_touched(self._bank(read).served, read) if read else ()))]
        except Refused:
            return []


def _well_formed(request: Any, pdu: bytes, table: str) -> bool:
    function = pdu[0]
    if function == messages.WRITE_AND_READ:
        return bool(1 <= request.read_count <= 125 and request.write_byte_count == 2 * request.write_count)
    if function == messages.READ[table]:
        return bool(1 <= request.count <= messages.MOST_READ[table])
    if function == messages.WRITE_ONE[table]:
        return table == "holding" or pdu[3:] in (b"\xff\0", b"\0\0")
    size = 2 * request.count if table == "holding" else (request.count + 7) // 8
    return bool(1 <= request.count <= messages.MOST_WRITTEN[table] and request.byte_count == size)
