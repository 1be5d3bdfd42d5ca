"""Against pynmea2, and a log from a boat."""

import asyncio
import math
from math import radians

import pynmea2
import pytest
import serial
from hypothesis import given
from hypothesis import strategies as st

from keelrig.errors import InputError
from keelrig.io.impairment import Impairment
from keelrig.io.nmea0183.codec import Encoder, Field
from keelrig.io.stream.channel import Side, connect_in_memory
from tests.io.parties import Party, live, make_bus, pair, run_for, wire
from tests.support import sample

KNOT = 1852 / 3600
WRAPS = {"wraps": True}
HEADING = wire("heading", "HDT.heading", "rad", signal=WRAPS)
# Each value, its SI unit, the range drawn from, and where pynmea2 has it, in which unit.
VALUES = {
    "HDT.heading": ("rad", 0, 359.99, "heading", radians(1)),
    "ROT.rate": ("rad/s", -700, 700, "rate_of_turn", radians(1) / 60),
    "RSA.angle": ("rad", -45, 45, "rsa_starboard", radians(1)),
    "RSA.port_angle": ("rad", -45, 45, "rsa_port", radians(1)),
    "RMC.latitude": ("rad", -90, 90, "latitude", radians(1)),
    "RMC.longitude": ("rad", -180, 180, "longitude", radians(1)),
    "RMC.speed": ("m/s", 0, 60, "spd_over_grnd", KNOT),
    "RMC.course": ("rad", 0, 359.99, "true_course", radians(1)),
    "GGA.latitude": ("rad", -90, 90, "latitude", radians(1)),
    "GGA.longitude": ("rad", -180, 180, "longitude", radians(1)),
    "VTG.course": ("rad", 0, 359.99, "true_track", radians(1)),
    "VTG.speed": ("m/s", 0, 60, "spd_over_grnd_kts", KNOT),
    "VTG.speed_kmh": ("m/s", 0, 110, "spd_over_grnd_kmph", 1 / 3.6),
    "VBW.water_ahead": ("m/s", -20, 60, "lon_water_spd", KNOT),
    "VBW.water_starboard": ("m/s", -9, 9, "trans_water_spd", KNOT),
    "VBW.ground_ahead": ("m/s", -20, 60, "lon_grnd_spd", KNOT),
    "VBW.ground_starboard": ("m/s", -9, 9, "trans_grnd_spd", KNOT),
    "MWV.angle": ("rad", 0, 359.99, "wind_angle", radians(1)),
    "MWV.speed": ("m/s", 0, 99, "wind_speed", KNOT),
}


def sentence(body):
    return f"${body}*{pynmea2.NMEASentence.checksum(body):02X}\r\n".encode()


async def listener(receives, **settings):
    """The rig, and a function that sends it bytes."""
    bus = make_bus("nmea0183", **settings)
    rig, side = Party(bus, [], receives), Side()
    await rig.link.open()
    connect_in_memory(bus.side(rig.endpoint, in_memory=True), side)
    return rig, lambda data: side.channels[0].write(data) or rig.tick()


@pytest.mark.parametrize("name", sorted({at[:3] for at in VALUES}))
@given(data=st.data())
def test_pynmea2_reads_what_we_send(name, data):
    values = {at: value for at, value in VALUES.items() if at.startswith(name)}
    rig = Party(make_bus("nmea0183"), [wire(at, at, value[0]) for at, value in values.items()])
    fields = [Field(binding, rig.events) for binding in rig.endpoint.sends]
    numbers = [data.draw(st.floats(low, high)) for _, low, high, *_ in values.values()]
    si = [number * value[4] for number, value in zip(numbers, values.values(), strict=True)]
    text = Encoder(fields).encode(si, 3725.5).decode()
    parsed = pynmea2.parse(text, check=True)
    assert len(text) <= 82 and getattr(parsed, "is_valid", True) and not rig.flags()
    assert f"{getattr(parsed, 'timestamp', '01:02:05.5')}".startswith("01:02:05.5")
    for field, number, (*_, attribute, unit) in zip(fields, numbers, values.values(), strict=True):
        step = 1e-5 / 60 if "itude" in attribute else 0.1 if name == "ROT" else 0.01
        assert float(getattr(parsed, attribute)) == pytest.approx(number, abs=0.501 * step)
        assert field.read(text.partition("*")[0].split(",")) / unit == pytest.approx(number, abs=0.501 * step)


async def test_a_log_from_a_boat():
    bound = {at: value for at, value in VALUES.items() if at[:3] in ("RMC", "GGA", "VTG", "MWV")}
    bound["HDG.heading"] = VALUES["HDT.heading"]
    rig, hear = await listener([wire(at, at, value[0]) for at, value in bound.items()])
    first, compared = {}, 0
    lines = sample("nmea/nmea0183_gofree.log").read_bytes().splitlines(keepends=True)
    for line in lines:
        hear(line)
        for at, (*_, attribute, unit) in bound.items():
            expected = line[3:6].decode() == at[:3] and not (at.startswith("MWV") and b",T," in line)
            assert (rig.age(at) == 0) == expected
            if expected:
                assert rig[at] / unit == pytest.approx(float(getattr(pynmea2.parse(line.decode()), attribute)))
                first.setdefault(at, rig[at] / unit)
                compared += 1
    assert (len(lines), compared, rig.flags()) == (4817, 1375 + 142 * 9 + 141 * 2, "")
    assert first["HDG.heading"] == pytest.approx(181.7)
    assert (first["GGA.latitude"], first["GGA.longitude"]) == pytest.approx((53 + 10.8115 / 60, 5 + 25.7025 / 60))


@pytest.mark.parametrize(
    ("at", "si", "body", "expected"),
    [
        ("ROT.rate", "deg/min", "TIROT,-12.5,A", -12.5),
        ("ROT.rate", "deg/min", "TIROT,-12.5,V", math.nan),
        ("ROT.rate", "deg/min", "TIROT,-4.-3,A", math.nan),
        ("ROT.rate", "deg/min", "TIROT,nan,A", math.nan),
        ("HDT.heading", "deg", "HEHDT,,T", math.nan),
        ("GGA.latitude", "deg", "GPGGA,1,3330.0,S,,,1", -33.5),
        ("GGA.latitude", "deg", "GPGGA,1,3330.0,S,,,0", math.nan),
        ("GGA.latitude", "deg", "GPGGA,1,3375.0,S,,,1", math.nan),
        ("GGA.latitude", "deg", "GPGGA,1,3330.0", math.nan),
        ("MWV.speed", "m/s", "WIMWV,10,R,36,K,A", 10),
        ("HTD.rudder_angle", "deg", "AGHTD,V,12.3,L,H", -12.3),
        ("PXYZ.2", "1", "PXYZ,7,-0.25", -0.25),
    ],
)
async def test_signs_units_and_validity(at, si, body, expected):
    rig, hear = await listener([wire("value", at, si)])
    hear(sentence(body))
    assert rig.age("value") == 0 and rig["value"] == pytest.approx(expected, nan_ok=True)


async def test_lines_in_pieces_with_damage_and_other_talkers():
    rig, hear = await listener([wire("heading", "HEHDT.heading", "deg")])
    for ignored in (b"$HEHDT,1,T*00\r\n", b"$HEHDT,2,T\r\n", sentence("GPHDT,3,T"), b"\xff" * 5000 + b"\n"):
        hear(ignored)
    assert math.isnan(rig["heading"]) and "a wrong checksum" in rig.flags()
    for byte in b"$HEHDT,9" + sentence("HEHDT,4,T"):
        hear(bytes([byte]))
    assert rig["heading"] == 4
    rig, hear = await listener([wire("heading", "HDT.heading", "deg")], require_checksum=False)
    hear(b"$HEHDT,2,T\n")
    assert rig["heading"] == 2


async def test_no_value_wrap_enumerations_and_faults():
    mode = wire("mode", "HTC.steering_mode", values={0: "M", 2: "H"})
    bus = make_bus("nmea0183", serial="pty", baud=9600)
    rig, board = await pair(bus, [HEADING, mode, wire("rate", "ROT.rate", "rad/s")], [wire("up", "PXYZ.1")])
    rig["heading"], rig["mode"], rig["rate"], board["up"] = radians(359.999), 2, math.nan, 0.125
    run_for(0.1, rig, board)
    assert (board["heading"], board["mode"], rig["up"]) == (0, 2, 0.125) and math.isnan(board["rate"])
    sent = [(moment, data) for moment, by_rig, _, data in rig.trace if by_rig]
    assert sent[0] == (pytest.approx(0.01 + 18 * 10 / 9600), sentence("HEHDT,0.00,T"))
    assert sent[2][1] == sentence("TIROT,,V")
    keys = frozenset(bus.packet_key(binding)[1] for binding in (rig.endpoint.sends[0], rig.endpoint.receives[0]))
    bus.impairments.active.append(Impairment("silence", 1, keys))
    run_for(1, rig, board)
    assert min(board.age("heading"), rig.age("up")) > 0.9 and board.age("mode") < 0.11


@pytest.mark.parametrize(
    ("sends", "settings", "message"),
    [
        ([wire("a", "HDT.headng", "rad")], {}, "Did you mean 'HDT.heading'"),
        ([HEADING, wire("b", "HDT.1")], {}, "both heading in HDT.heading and b in HDT.1"),
        ([wire("a", "HTC.steering_mode")], {}, "give each mode its letter"),
        ([wire("a", "PXYZ.1", "rad")], {}, "has no unit"),
        ([HEADING], {"cycle_ms": {"HDX": 50}}, "Did you mean 'HDT'"),
        ([HEADING], {"cycle_ms": {"HDT": 40}, "serial": "pty"}, "needs 104% of 4800 baud"),
    ],
)
def test_bad_wires_are_refused(sends, settings, message):
    with pytest.raises(InputError, match=message):
        Party(make_bus("nmea0183", **settings), sends)


async def test_findings_say_what_came_instead():
    rig, hear = await listener([HEADING])
    hear(b"\xf8\x80\x00\xfe")
    assert "the wrong baud" in rig.link.findings()[0]
    hear(sentence("HCHDG,1,,,,"))
    assert "no HDT was heard: the board sends HCHDG" in rig.link.findings()[0]
    hear(sentence("HEHDT,1,T"))
    assert rig.link.findings() == []


@pytest.mark.realtime
@pytest.mark.parametrize("line", ["", "pty"])
async def test_over_a_socket_and_a_pty(line):
    async with live(make_bus("nmea0183", serial=line), [HEADING], [wire("rudder", "RSA.angle", "deg")]) as rig:
        rig["heading"] = radians(123.45)
        url = rig.address.get("serial") or f"socket://127.0.0.1:{rig.address['port']}"
        with serial.serial_for_url(url, timeout=20) as port:
            port.write(sentence("IIRSA,-7.5,A,,V"))
            reading = asyncio.create_task(asyncio.to_thread(port.readline))
            await rig.until(lambda: reading.done() and rig["rudder"] == -7.5)
    assert float(pynmea2.parse(reading.result().decode(), check=True).heading) == 123.45
