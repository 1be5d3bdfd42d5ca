"""Coding and addressing, checked with raw frames and against pymodbus."""

import math
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymodbus.client import ModbusTcpClient

from keelrig.errors import InputError
from keelrig.io.modbus.codec import Layout
from keelrig.io.stream.channel import Side, connect_in_memory
from keelrig.signals import Role
from tests.io.parties import Party, make_bus, pair, run_for, wire


def modbus(**settings):
    return make_bus("modbus", **{"role": "server", "addressing": "wire"} | settings)


async def served(sends=(), receives=(), **settings):
    """The rig as a TCP server, and a function that takes a request's PDU and gives the reply's, in hex."""
    rig, side, replies = Party(modbus(**settings), sends, receives), Side(), []
    await rig.link.open()
    connect_in_memory(rig.link.side, side)
    side.channels[0].readers.append(replies.append)

    def ask(request, device=1):
        pdu = bytes.fromhex(request)
        side.channels[0].write(struct.pack(">HHHB", 7, 0, len(pdu) + 1, device) + pdu)
        rig.tick()
        return replies.pop()[7:].hex()

    return rig, ask


@pytest.mark.parametrize(
    ("words", "order", "value"),
    [("da77fb41", "DCBA", 31.4335), ("8ebf7b14", "BADC", -1.11), ("00003fc0", "CDAB", 1.5), ("3fc00000", "ABCD", 1.5)],
)
async def test_floats_in_all_four_byte_orders(words, order, value):
    out, back = wire("out", "input 0", type="float32"), wire("back", "holding 0", type="float32")
    rig, ask = await served([out], [back], byte_order=order)
    ask(f"10 0000 0002 04 {words}")
    assert rig["back"] == pytest.approx(value, abs=1e-4)
    rig["out"] = rig["back"]
    assert ask("04 0000 0002") == f"0404{words}"


@pytest.mark.parametrize("name", ["uint16", "int16", "uint32", "int32", "uint64", "int64", "float32", "float64"])
@given(data=st.data())
def test_every_type_agrees_with_pymodbus(name, data):
    bits = int(name[-2:])
    low = 0 if name.startswith("u") else -(1 << bits - 1)
    numbers = st.floats(width=bits, allow_nan=False) if "float" in name else st.integers(low, low + (1 << bits) - 1)
    value, kind = data.draw(numbers), ModbusTcpClient.DATATYPE[name.upper()]
    for order, word_order in (("ABCD", "big"), ("CDAB", "little")):
        words = ModbusTcpClient.convert_to_registers(value, kind, word_order)
        assert list(Layout(name, order).pack(value)) == words
        assert Layout(name, order).unpack(words) == value


@pytest.mark.parametrize(
    ("addressing", "first", "last"),
    [("wire", "holding 0", "holding 65535"), ("one-based", "holding 1", "holding 65536"), ("4xxxx", "40001", "465536")],
)
async def test_first_and_last_register(addressing, first, last):
    rig, ask = await served([wire("first", first), wire("last", last)], addressing=addressing)
    rig["first"], rig["last"] = 0x1234, 0xABCD
    assert ask("03 0000 0001") == "03021234"
    assert ask("03 ffff 0001") == "0302abcd"
    assert ask("03 ffff 0002") == "8302"


async def test_all_four_tables_with_scale_offset_and_bits():
    sends = [
        wire("cool", "30001", "K", unit="degC", type="int16", scale=0.1, offset=-40),
        wire("low", "30002.0"),
        wire("high", "30002.15"),
        wire("closed", "10003"),
    ]
    rig, ask = await served(sends, [wire("run", "00002"), wire("flag", "40001.3")], addressing="4xxxx")
    rig["cool"], rig["high"], rig["closed"] = 273.15 + 85, 1, 1
    assert ask("04 0000 0002") == f"0404{1250:04x}8000"
    assert ask("02 0002 0001") == "020101"
    assert ask("05 0001 ff00") == "050001ff00"
    assert ask("17 0000 0001 0000 0001 02 0008") == "17020008"
    assert (rig["run"], rig["flag"]) == (1, 1)
    assert ask("0f 0001 0001 01 00") == "0f00010001"
    assert rig["run"] == 0


async def test_bad_requests_get_the_standard_exceptions():
    rig, ask = await served([wire("out", "holding 5")], [wire("back", "holding 6"), wire("run", "coil 0")])
    assert ask("07") == "8701"
    assert ask("03 0004 0002") == "8302"
    assert ask("04 0005 0001") == "8402"
    assert ask("10 0005 0002 04 0001 0002") == "9002"
    for malformed in ("03 0005 0000", "03 0005 007e", "03 0005", "10 0006 0001 04 00010002", "05 0000 0001"):
        assert ask(malformed)[2:] == "03"
    assert ask("03 0005 0001", device=9) == "830b"
    assert ask("03 0005 0001", device=255) == "03020000"
    assert math.isnan(rig["back"] + rig["run"])


async def test_an_enumeration_maps_both_ways():
    codes = {"values": {0: 10, 2: 40}}
    rig, ask = await served([wire("mode", "input 0", **codes)], [wire("state", "holding 0", **codes)])
    rig["mode"] = 2
    assert ask("04 0000 0001") == "04020028"
    ask("06 0000 000a")
    assert rig["state"] == 0


async def test_no_value_is_made_up():
    sends = [wire("coded", "input 0", type="int16"), wire("bare", "input 1")]
    rig, ask = await served(sends, [wire("back", "holding 0", type="int16")], not_available={"int16": 0x8000})
    rig["coded"] = rig["bare"] = math.nan
    assert ask("04 0000 0001") == "04028000"
    assert ask("04 0001 0001") == "8404"
    assert "bare in input 1 has no value" in rig.flags()
    ask("06 0000 8000")
    assert math.isnan(rig["back"]) and rig.age("back") == 0


async def test_a_client_writes_round_a_value_that_it_does_not_have():
    rig, board = await pair(modbus(role="client"), [wire(name, f"holding {n}") for n, name in enumerate("abc")])
    rig["a"], rig["b"], rig["c"] = 1, math.nan, 3
    run_for(0.05, rig, board)
    assert (board["a"], board["c"]) == (1, 3) and board.age("b") == math.inf


async def test_a_value_moved_one_register_at_a_time_is_never_torn():
    rig, ask = await served([wire("out", "input 0", type="uint32")], [wire("back", "holding 0", type="uint32")])
    rig["out"] = 0x0001FFFF
    high = ask("04 0000 0001")
    rig["out"] = 0x00020000
    assert (high, ask("04 0001 0001")) == ("04020001", "0402ffff")
    assert (ask("04 0000 0001"), ask("04 0001 0001")) == ("04020002", "04020000")
    ask("10 0000 0002 04 0001ffff")
    ask("06 0000 0002")
    assert rig["back"] == 0x0001FFFF
    ask("06 0001 0000")
    assert rig["back"] == 0x00020000


@pytest.mark.parametrize("hold", [False, True])
async def test_hold_writes_keeps_a_value_fresh_while_the_client_polls(hold):
    rig, ask = await served([wire("out", "input 0")], [wire("back", "holding 0")], hold_writes=hold)
    ask("06 0000 0005")
    run_for(1, rig)
    assert rig.age("back") == pytest.approx(1)
    ask("04 0000 0001")
    assert (rig.age("back") == 0) == hold


@pytest.mark.parametrize(
    ("settings", "requests"),
    [
        ({}, ["10 0000 0003", "03 000a 0004", "03 0010 0001"]),
        ({"max_gap": 2}, ["10 0000 0003", "03 000a 0007"]),
        ({"max_registers": 3}, ["10 0000 0003", "03 000a 0002", "03 000c 0002", "03 0010 0001"]),
        ({"single_writes": True}, ["06 0000 0000", "10 0001 0002", "03 000a 0004", "03 0010 0001"]),
    ],
)
async def test_requests_are_merged_but_split_no_value(settings, requests):
    sends = [wire("a", "holding 0"), wire("b", "holding 1", type="int32")]
    receives = [wire("c", "holding 10", type="int32"), wire("d", "holding 12", type="float32"), wire("e", "holding 16")]
    rig, board = await pair(modbus(role="client", **settings), sends, receives)
    run_for(0.1, rig, board)
    assert [data[7:12] for _, sent, _, data in rig.trace if sent] == [bytes.fromhex(text) for text in requests]


@pytest.mark.parametrize(
    ("sends", "receives", "message"),
    [
        ([wire("a", "input 0", type="int32"), wire("b", "input 1")], [], "b in input 1 overlaps a in input 0"),
        ([wire("a", "holding 0.1")], [wire("b", "holding 0.2")], "two writers: a in holding 0.1 and b in holding 0.2"),
        ([wire("a", "input 0", signal={"span": (0, 7e4)})], [], "too wide for a uint16: input 0 .* a reaches"),
        ([wire("a", "input 0", signal={"role": Role.ORDER, "default": -5})], [], "a starts at -5, which input 0"),
        ([wire("a", "input 0", not_available=70000)], [], "70000 is too wide for a in input 0"),
        ([wire("a", "coil 0", type="int16")], [], "a in coil 0 is one bit"),
        ([wire("a", "input 65535", type="int32")], [], "runs past the last register"),
        ([], [wire("a", "input 0")], "the input table can only be read"),
        ([wire("a", "40001")], [], "40001 names no table"),
        ([wire("a", "holdng 1")], [], "Did you mean 'holding'"),
        ([wire("a", "300:input 1")], [], "a device id is"),
        ([wire("a", "input 0", "rad")], [], "has no unit"),
        ([wire("a", "input 0", scale=0)], [], "a scale cannot be 0"),
    ],
)
def test_a_bad_layout_is_refused(sends, receives, message):
    with pytest.raises(InputError, match=message):
        Party(modbus(), sends, receives)


def test_the_address_base_is_never_guessed():
    with pytest.raises(InputError, match="addressing: say how"):
        make_bus("modbus", role="server")
    with pytest.raises(InputError, match="40000 is outside 40001 to 465536"):
        Party(modbus(addressing="4xxxx"), [wire("a", "40000")])


def test_a_serial_schedule_must_fit_the_line():
    sends = [wire(f"s{n}", f"input {n}") for n in range(10)]
    # A request of 8 bytes, a reply of 25 and two gaps of 3.5, at 11 bits a byte.
    assert Party(modbus(serial="pty", baud=9600, parity="even"), sends).survey.load == pytest.approx(40 * 11 / 960)
    with pytest.raises(InputError, match="needs 104% of 9600 baud"):
        Party(modbus(serial="pty", baud=9600, poll_ms=40), sends)
