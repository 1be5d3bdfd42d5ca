"""A Modbus bus of the rig file: finding each binding's registers, and checking them as a whole."""

import math
import re
from collections.abc import Hashable, Sequence
from functools import partial

from keelrig.errors import InputError
from keelrig.files import Files
from keelrig.io.impairment import Impairments
from keelrig.io.link import Binding, Bus, Endpoint, Link, Survey
from keelrig.io.modbus import messages, schedule
from keelrig.io.modbus.client import ClientLink
from keelrig.io.modbus.codec import Field
from keelrig.io.modbus.framing import RtuFraming, TcpFraming
from keelrig.io.modbus.line import Line, frame_gap_s
from keelrig.io.modbus.places import WRITABLE, Register, is_address, parse_place
from keelrig.io.modbus.register_map import RegisterMap
from keelrig.io.modbus.server import Server
from keelrig.io.modbus.server_link import ServerLink
from keelrig.io.modbus.settings import Addressing, ModbusParameters, ModbusWire
from keelrig.io.stream.bus import StreamBus
from keelrig.io.stream.passage import Passage
from keelrig.signals import Role

_DEVICE = re.compile(r"([0-9]{1,3}): *(.+)")
SERIAL_DEVICES = range(1, 248)


class ModbusBus(StreamBus):
    Parameters = ModbusParameters
    Wire = ModbusWire
    faults = (*Bus.faults, "exception")
    parameters: ModbusParameters

    def __init__(self, name: str, parameters: ModbusParameters, files: Files, where: str) -> None:
        super().__init__(name, parameters, files, where)
        if parameters.addressing is None:
            raise InputError(
                f"{where}.addressing: say how the first holding register is written: "
                '"wire" (holding 0), "one-based" (holding 1) or "4xxxx" (40001)'
            )
        self._addressing: Addressing = parameters.addressing
        entry = parameters.map
        self.map = (
            RegisterMap(files.find(entry.file, f"{where}.map"), entry, self._addressing, f"{where}.map")
            if entry
            else None
        )
        self._boards_server: Server | None = None

    @property
    def boards_hear_one_another(self) -> bool:
        return self.parameters.role == "server"

    def link(self, endpoint: Endpoint, *, in_memory: bool) -> Link:
        settings, side = self.parameters, self.side(endpoint, in_memory=in_memory)
        sends, receives = self._fields(endpoint.sends, endpoint), self._fields(endpoint.receives, endpoint)
        serves = (settings.role == "server") != bool(endpoint.name)
        make_line = partial(self._make_line, endpoint, in_memory, serves)
        if not serves:
            return ClientLink(make_line({field.device for field in sends + receives}), side, sends, receives, settings)
        if not endpoint.name:
            return ServerLink(Server(settings, make_line), side, sends, receives, settings)
        self._boards_server = self._boards_server or Server(settings, make_line)
        return ServerLink(self._boards_server, side, sends, receives, settings)

    def _make_line(self, endpoint: Endpoint, in_memory: bool, serves: bool, devices: set[int]) -> Line:
        byte_s, real_time = self.parameters.byte_s, not in_memory
        decoder = messages.REQUESTS if serves else messages.REPLIES
        framing = RtuFraming(decoder, devices) if self.parameters.serial else TcpFraming(decoder)
        if endpoint.name:
            passage = Passage(Impairments(), None, real_time=real_time)
        else:
            gap_s = frame_gap_s(byte_s)
            passage = Passage(self.impairments, endpoint.trace, real_time=real_time, byte_s=byte_s, gap_s=gap_s)
        return Line(self.name, framing, passage, endpoint.observer, frame_gap_s(byte_s) * real_time)

    def survey(self, rig: Endpoint) -> Survey:
        settings = self.parameters
        sends, receives = self._fields(rig.sends, rig), self._fields(rig.receives, rig)
        _require_no_overlap(sends, receives)
        written, read = (receives, sends) if settings.role == "server" else (sends, receives)
        for field in written:
            if field.table not in WRITABLE:
                raise InputError(
                    f"{field.binding.where}: the client must write {field}, but the {field.table} table can only "
                    f'be read. Use a holding register or a coil, or check role = "{settings.role}", which is the rig\'s'
                )
        survey = Survey(notes=[note for field in sends + receives for note in _shortcomings(field)])
        if settings.role == "server":
            survey.notes += [
                f"reads of {field} are refused until it is set, since it has no not_available code"
                for field in sends
                if field.binding.signal.role is Role.ORDER
                and field.scaling.to_raw(field.binding.signal.default) is None
            ]
        if settings.serial:
            self._require_one_client(sends + receives)
            requests = schedule.writes(written, settings) + schedule.reads(read, settings)
            poll_s = max(settings.poll_ms / 1000, rig.period)
            survey.load = sum(request.line_s(settings.byte_s) for request in requests) / poll_s
            self.require_room(survey.load, f"{settings.baud} baud", "Raise baud, or poll_ms")
        return survey

    def _require_one_client(self, fields: list[Field]) -> None:
        for field in fields if self.parameters.role == "server" else ():
            if (first := fields[0].binding.board) != field.binding.board:
                raise InputError(
                    f"{field.binding.where}: a serial line has one client, not both {first} and {field.binding.board}"
                )

    def packet_key(self, binding: Binding) -> tuple[str, Hashable]:
        device, register = self._locate(binding)
        return re.sub(r"[^\w./]+", "-", binding.wire.at), (device, *register.place)

    def _fields(self, bindings: Sequence[Binding], endpoint: Endpoint) -> list[Field]:
        return [Field(binding, *self._locate(binding), self.parameters, endpoint) for binding in bindings]

    def _locate(self, binding: Binding) -> tuple[int, Register]:
        wire, device, at = binding.wire, self.parameters.device_id, binding.wire.at.strip()
        if (match := _DEVICE.fullmatch(at)) and not (self.map and at in self.map.rows):
            device, at = int(match[1]), match[2]
        if device not in (SERIAL_DEVICES if self.parameters.serial else range(256)):
            raise InputError(f"{binding.where}: a device id is 1 to 247 on RTU and 0 to 255 on TCP, not {device}")
        try:
            if self.map and (at in self.map.rows or not is_address(at)):
                return device, self.map.register(at, typed=bool(wire.type), scaled=bool(wire.scale))
            return device, Register(parse_place(at, self._addressing))
        except InputError as error:
            raise InputError(f"{binding.where}: {error}") from None


def _require_no_overlap(sends: list[Field], receives: list[Field]) -> None:
    users: dict[tuple[int, str, int], list[Field]] = {}
    for field in sends + receives:
        for address in range(field.address, field.end):
            sharing = users.setdefault((field.device, field.table, address), [])
            for other in sharing:
                if other in sends and field in receives and other.binding.signal == field.binding.signal:
                    raise InputError(
                        f"{other.binding.where}: {other.binding.board} cannot hear {field}: boards that the rig polls "
                        "talk only to the rig. Read it from a register of its own, and the rig passes it on"
                    )
                if other.mask & field.mask:
                    raise InputError(f"{field.binding.where}: {field} overlaps {other}, a {other.type}")
                if (other in sends) != (field in sends) or (field in receives and _boards(other, field) > 1):
                    raise InputError(f"{field.binding.where}: one register would have two writers: {other} and {field}")
            sharing.append(field)


def _boards(*fields: Field) -> int:
    return len({field.binding.board for field in fields})


def _shortcomings(field: Field) -> list[str]:
    scaling, signal = field.scaling, field.binding.signal
    if field.binding.wire.values:
        return []
    narrow = scaling.too_narrow()
    raw = signal.default * scaling.gain + scaling.bias
    if signal.role is Role.ORDER and not (signal.wraps or math.isnan(raw) or scaling.low - 1 < raw < scaling.high + 1):
        narrow = f"{signal.name} starts at {signal.show(signal.default)}, which {field.binding.wire.at} cannot carry"
    if narrow and not field.binding.wire.saturate:
        raise InputError(
            f"{field.binding.where}: too wide for a {field.type}: {narrow}. "
            "Change type or scale, or accept it with saturate = true"
        )
    return [] if field.type == "bit" else scaling.shortcomings()
