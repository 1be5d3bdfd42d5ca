"""Reading a CAN log: by a DBC file, or else as NMEA 2000."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import can
from cantools.database.errors import DecodeError

from keelrig.errors import InputError
from keelrig.io.can.database import Dbc
from keelrig.io.logs.recording import Gatherer, Recording, label_and_binding, unwrap_day
from keelrig.io.nmea2000.codec import Field, PgnWire
from keelrig.io.nmea2000.node import split_identifier
from keelrig.textfile import open_text

MOST_FRAMES = 10_000_000
NMEA_2000 = (
    ("heading", "rad", "vesselHeading.heading"),
    ("rudder", "rad", "rudder.position"),
    ("latitude", "rad", "positionRapidUpdate.latitude"),
    ("longitude", "rad", "positionRapidUpdate.longitude"),
    ("stw", "m/s", "speed.speedWaterReferenced"),
    ("sog", "m/s", "cogSogRapidUpdate.sog"),
    ("shaft", "rad/s", "engineParametersRapidUpdate.speed"),
)
_YACHT_DEVICES = re.compile(r"([0-9]{2}):([0-9]{2}):([0-9]{2}\.[0-9]{3}) [RT] ([0-9A-F]{8})((?: [0-9A-F]{2}){0,8})")
Decoder = Callable[[can.Message], None]


def read_frames(path: Path, dbc: Path | None) -> Recording:
    gathered = Gatherer()
    decode = _by_dbc(Dbc(dbc), gathered) if dbc else _as_nmea_2000(gathered)
    first = None
    for count, frame in enumerate(_frames(path)):
        if count > MOST_FRAMES:
            raise InputError(f"{path}: over the limit of {MOST_FRAMES:,} frames. Cut out the manoeuvre.")
        first = frame.timestamp if first is None else first
        if not (frame.is_error_frame or frame.is_remote_frame):
            frame.timestamp = (frame.timestamp - first) % 86400
            decode(frame)
    columns, notes = gathered.recording()
    if not columns:
        wanted = f"a message of {dbc.name}" if dbc else "NMEA 2000 navigation data. Name its DBC file with -p dbc=FILE"
        raise InputError(f"{path}: no CAN frame in it is {wanted}")
    counted = {label: (unwrap_day(times), values) for label, (times, values) in columns.items()}
    return Recording(counted, [*notes, "Times count from the first frame."])


def _frames(path: Path) -> Iterator[can.Message]:
    try:
        if path.suffix.lower() in (".asc", ".blf", ".trc", ".gz"):
            with can.LogReader(path) as reader:
                yield from reader
            return
        with open_text(path) as file:
            candump = "#" in file.read(4096)
            file.seek(0)
            yield from can.CanutilsLogReader(file) if candump else _yacht_devices(file)
    except Exception as error:  # python-can's readers raise whatever their parsing meets
        raise InputError(f"{path}: not a readable CAN log: {str(error)[:200]}") from None


def _yacht_devices(lines: Iterator[str]) -> Iterator[can.Message]:
    for match in filter(None, map(_YACHT_DEVICES.match, lines)):
        seconds = 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3])
        yield can.Message(seconds, int(match[4], 16), data=bytes.fromhex(match[5]))


def _by_dbc(dbc: Dbc, gathered: Gatherer) -> Decoder:
    messages = {(message.frame_id, message.is_extended_frame): message for message in dbc.messages.values()}
    signals = {
        message.name: {s.name: (f"{s.name} [{s.unit or ''}]".removesuffix(" []"), s) for s in message.signals}
        for message in messages.values()
    }

    def decode(frame: can.Message) -> None:
        if not (message := messages.get((frame.arbitration_id, frame.is_extended_id))):
            return
        try:
            values = message.decode_simple(bytes(frame.data), decode_choices=False)
        except DecodeError as error:
            gathered.flag(message.name, f"{message.name}: {error}")
            return
        for name, value in values.items():
            label, signal = signals[message.name][name]
            number, low, high = float(value), signal.minimum or 0, signal.maximum or 0  # type: ignore[arg-type]
            # Outside its declared range a value is a code, such as "not available".
            if low == high or low - abs(signal.scale) / 2 <= number <= high + abs(signal.scale) / 2:
                gathered.add(label, message.name, frame.timestamp, number)

    return decode


def _as_nmea_2000(gathered: Gatherer) -> Decoder:
    fields = defaultdict(list)
    for name, unit, at in NMEA_2000:
        label, binding = label_and_binding(name, unit, PgnWire(at=at))
        field = Field(binding, gathered)
        fields[field.place.pgn.pgn].append((label, field))

    def decode(frame: can.Message) -> None:
        pgn, source, _ = split_identifier(frame.arbitration_id)
        for label, field in fields.get(pgn, ()):
            if len(frame.data) >= field.bits.end_byte:
                instance = f" instance {frame.data[0]}" if label.startswith(("rudder", "shaft")) else ""
                value = field.read(int.from_bytes(frame.data, "little"))
                gathered.add(label, f"address {source}{instance}", frame.timestamp, value)

    return decode
