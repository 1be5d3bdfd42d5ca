"""Against the nmea2000 package's decoder, canboat's DBC file, and a capture from a boat."""

import json
import math
import random
import re

import can
import cantools
import pytest
from nmea2000 import NMEA2000Decoder, backend

from keelrig.errors import InputError
from keelrig.io.can.segment import EXTENDED
from keelrig.io.impairment import Impairment
from keelrig.io.nmea2000 import catalogue
from keelrig.io.nmea2000.codec import Field
from tests.io.parties import Party, make_bus, pair, run_for, wire
from tests.support import sample

RUDDER = wire("rudder", "rudder.position", "rad")
# The SI unit and a value, and what a decoder must show for it.
SENT = {
    "vesselHeading.heading": ("rad", 6.2, 6.2),
    "rateOfTurn.rate": ("rad/s", -0.0123, -0.0123),
    "rudder[1].position": ("rad", -0.61, -0.61),
    "attitude.roll": ("rad", -0.2, -0.2),
    "attitude.pitch": ("rad", 0.05, 0.05),
    "positionRapidUpdate.latitude": ("rad", math.radians(-33.8568), -33.8568),
    "positionRapidUpdate.longitude": ("rad", math.radians(151.2153), 151.2153),
    "gnssPositionData.latitude": ("rad", math.radians(53.18), 53.18),
    "cogSogRapidUpdate.cog": ("rad", 3.3, 3.3),
    "cogSogRapidUpdate.sog": ("m/s", 7.97, 7.97),
    "speed.speedWaterReferenced": ("m/s", 7.5, 7.5),
    "windData.windSpeed": ("m/s", 12.3, 12.3),
    "windData.windAngle": ("rad", 5.5, 5.5),
    "engineParametersRapidUpdate.speed": ("rad/s", 50 * math.pi, 1500),
    "headingTrackControl.headingToSteerCourse": ("rad", 1.25, 1.25),
    "headingTrackControl.commandedRudderAngle": ("rad", -0.3, -0.3),
}


async def alone(sends=(), receives=(), **settings):
    """The rig, and a function that puts a frame on its bus."""
    rig = Party(make_bus("nmea2000", **settings), sends, receives)
    await rig.link.open()

    def hear(identifier, data):
        rig.bus.segment.carry(None, [(identifier | EXTENDED, bytes.fromhex(data))])
        rig.tick()

    return rig, hear


def decoded(rig):
    """By name, the last of each PGN that the rig has sent."""
    decoder, found = NMEA2000Decoder(), {}
    for _, sent, identifier, data in rig.trace:
        if sent and (message := decoder.decode(can.Message(arbitration_id=identifier ^ EXTENDED, data=data))):
            found[message.id] = {"source": message.source} | {field.id: field.value for field in message.fields}
    return found


async def sending_everything():
    rig, _ = await alone([wire(at, at, unit) for at, (unit, *_) in SENT.items()])
    for at, (_, value, _) in SENT.items():
        rig[at] = value
    rig.tick()
    return rig


async def test_the_library_reads_what_we_send():
    found = decoded(await sending_everything())
    for at, (*_, expected) in SENT.items():
        assert found[re.match(r"\w+", at)[0]][at.partition(".")[2]] == pytest.approx(expected), at
    assert (found["rudder"]["instance"], found["rudder"]["angleOrder"]) == (1, None)
    assert (found["vesselHeading"]["reference"], found["windData"]["reference"]) == ("True", "Apparent")
    assert found["gnssPositionData"]["method"] == "GNSS fix"


async def test_cantools_reads_what_we_send():
    database = cantools.database.load_file(sample("dbc/canboat_navigation.dbc"), strict=False)
    by_pgn = {message.frame_id >> 8 & 0x1FFFF: message for message in database.messages}
    frames = {identifier >> 8 & 0x1FFFF: data for _, _, identifier, data in (await sending_everything()).trace}
    for pgn, value in {127250: 6.2, 127251: -0.0123, 127245: -0.61, 129025: 151.2153, 127488: 1500}.items():
        assert pytest.approx(value) in by_pgn[pgn].decode(frames[pgn], decode_choices=False).values()


def test_every_number_of_every_pgn_reads_as_the_library_reads_it():
    chance, compared, bus = random.Random(0), 0, make_bus("nmea2000")
    for name in catalogue.pgn_names():
        pgn = catalogue.find_pgn(name, "")
        try:
            size = len(catalogue.blank(pgn, {}, ""))
        except InputError:
            continue
        data = chance.randbytes(size)
        message = backend.decode(pgn.pgn, data, units="si")
        for theirs in message.fields[: len(pgn.fields)] if message else ():
            info = catalogue.number_fields(pgn).get(theirs.id)
            if info and info.field_type == "NUMBER" and theirs.value is not None:
                rig = Party(bus, [], [wire("value", f"{name}.{info.id}", unit="1")], "board")
                ours = Field(rig.endpoint.receives[0], rig.events).read(int.from_bytes(data, "little"))
                assert ours == pytest.approx(theirs.value), (name, info.id)
                compared += 1
    assert compared > 500


def capture():
    for line in sample("nmea/ydwg_2020.raw").read_text().splitlines():
        _, _, identifier, *data = line.split()
        yield int(identifier, 16), "".join(data)


async def test_a_capture_from_a_boat():
    expected = [json.loads(line) for line in sample("nmea/ydwg_2020.expected.jsonl").read_text().splitlines()]
    compared, units = 0, {127251: "rad/s", 129025: "deg"}
    for pgn, source in {(row["pgn"], row["source"]) for row in expected}:
        rows = {row["line"]: row for row in expected if (row["pgn"], row["source"]) == (pgn, source)}
        names = list(next(iter(rows.values())))[3:]
        rig, hear = await alone(
            [], [wire(name, f"{pgn}.{name}", units.get(pgn, "rad"), source=source) for name in names]
        )
        for line, frame in enumerate(capture(), 1):
            hear(*frame)
            assert (rig.age(names[0]) == 0) == (line in rows)
            for name in names if line in rows else ():
                value = rows[line][name]
                assert rig[name] == pytest.approx(math.nan if value is None else value, nan_ok=True)
                compared += 1
    assert compared == 412


async def test_fast_packets_of_the_capture_agree_with_canboat():
    text = sample("nmea/ydwg_2020.canboat.txt").read_text()
    expected = re.findall(r" (\d+) 255 129029 GNSS Position Data:.*Number of SVs = (\d+)", text)
    assert len(expected) == 9
    for source in {source for source, _ in expected}:
        rig, hear = await alone([], [wire("satellites", "gnssPositionData.numberOfSvs", source=int(source))])
        counts = [rig["satellites"] for frame in capture() if hear(*frame) or rig.age("satellites") == 0]
        assert counts == [int(count) for sender, count in expected if sender == source]


async def test_receivers_without_a_fix_do_not_hide_the_one_with():
    rig, hear = await alone([], [wire("latitude", "positionRapidUpdate.latitude", "deg")])
    seen = [hear(*frame) or rig["latitude"] for frame in capture()]
    assert seen[19:] == pytest.approx([14.5969] * 850, abs=1e-3)


@pytest.mark.parametrize("code", ["ff7f", "fe7f", "fd7f"])
async def test_not_available_is_never_an_angle(code):
    rig, hear = await alone([], [RUDDER])
    hear(0x09F10D20, "00ff ff7f e803 ffff")
    assert rig["rudder"] == pytest.approx(0.1)
    hear(0x09F10D20, f"00ff ff7f {code} ffff")
    assert math.isnan(rig["rudder"])


async def test_short_frames_and_broken_fast_packets_give_nothing():
    rig, hear = await alone([], [RUDDER, wire("heading", "headingTrackControl.headingToSteerCourse", "rad")])
    hear(0x09F10D20, "00ff ff7f e8")
    parts = [part.hex() for part in backend.canboat.fast_packet_fragment(1, bytes(5) + b"\x10\x27" + bytes(14))]
    for part in (parts[0], parts[1][:2], parts[2], parts[3]):
        hear(0x09F10520, part)
    assert rig.age("rudder") == rig.age("heading") == math.inf and "only 5 bytes" in rig.flags()
    for part in backend.canboat.fast_packet_fragment(2, bytes(5) + b"\x10\x27" + bytes(14)):
        hear(0x09F10520, part.hex())
    assert rig["heading"] == pytest.approx(1.0)


async def test_the_address_is_claimed_defended_and_yielded():
    rig, hear = await alone([RUDDER], address=40)
    assert decoded(rig)["isoAddressClaim"]["source"] == 40 and "rudder" not in decoded(rig)
    rig.trace.clear()
    hear(0x18EEFF28, "ff" * 8)  # a weaker name
    assert decoded(rig)["isoAddressClaim"]["source"] == decoded(rig)["rudder"]["source"] == 40
    rig.trace.clear()
    hear(0x18EEFF28, "01" + "00" * 7)
    run_for(0.2, rig)
    assert decoded(rig)["isoAddressClaim"]["source"] == 41 and "rudder" not in decoded(rig)
    run_for(0.2, rig)
    assert decoded(rig)["rudder"]["source"] == 41


async def test_requests_are_answered():
    rig, hear = await alone([RUDDER], address=40, cycle_ms={"127245": 60_000})
    rig.tick()
    rig.trace.clear()
    for pgn in (60928, 126996, 126464, 127245, 130306):
        hear(0x18EA2807, pgn.to_bytes(3, "little").hex())
    found = decoded(rig)
    assert {"isoAddressClaim", "pgnListTransmitAndReceive", "rudder"} <= set(found)
    assert found["productInformation"]["modelId"] == "Keelrig"
    assert (found["isoAcknowledgement"]["control"], found["isoAcknowledgement"]["pgn"]) == ("NAK", 130306)


async def test_a_board_falls_silent_while_the_rig_sends_the_same_pgn():
    bus = make_bus("nmea2000")
    rig, board = await pair(bus, [RUDDER], [wire("order", "rudder.angleOrder", "rad")])
    rig["rudder"], board["order"] = 0.1, -0.2
    run_for(0.2, rig, board)
    assert (board["rudder"], rig["order"]) == pytest.approx((0.1, -0.2))
    bus.impairments.active.append(Impairment("silence", 1, frozenset([bus.packet_key(rig.endpoint.receives[0])[1]])))
    run_for(1, rig, board)
    assert rig.age("order") > 1 and board.age("rudder") < 0.11


async def test_findings_say_what_came_instead():
    rig, hear = await alone([], [wire("rudder", "rudder[1].position", "rad")])
    rig.link.investigate()
    hear(0x09F11213, "00163aff7fff7ffd")
    assert "no PGN 127245 (rudder) came, and the bus carries only 127250" in rig.link.findings()[0]
    hear(0x09F10D20, "00ffff7fe803ffff")
    assert "comes from address 32, but not with the source or instance" in rig.link.findings()[0]
    hear(0x09F10D20, "01ffff7fe803ffff")
    assert rig.link.findings() == []


@pytest.mark.parametrize(
    ("sends", "settings", "message"),
    [
        ([wire("a", "ruder.position")], {}, "Did you mean 'rudder'"),
        ([wire("a", "rudder.positon")], {}, "Did you mean 'position'"),
        ([wire("a", "rudder")], {}, "expected a PGN and its field"),
        ([wire("a", "rateOfTurn[1].rate")], {}, "has no instance 1"),
        ([wire("a", "rudder.position", "m")], {}, "does not measure the same"),
        ([RUDDER, wire("b", "127245[0].position", "rad")], {}, "both rudder in rudder.position and b in 127245"),
        ([], {"constants": {"vesselHeading": {"reference": "Sideways"}}}, "constants: vesselHeading"),
        ([RUDDER], {"bitrate": 10_000, "cycle_ms": {"rudder": 10}}, "needs 160% of 10000 bit/s"),
    ],
)
def test_bad_wires_are_refused(sends, settings, message):
    with pytest.raises(InputError, match=message):
        Party(make_bus("nmea2000", **settings), sends)
