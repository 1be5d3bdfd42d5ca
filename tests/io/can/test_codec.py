import json
import math

import cantools
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from keelrig.errors import InputError
from keelrig.io.can.segment import EXTENDED
from keelrig.signals import Role, Signal
from tests.io.can.node import Node, wire, write_dbc
from tests.support import sample

HEADING = Signal("heading", "rad", wraps=True)


@st.composite
def messages(draw):
    """The DBC text of one message with up to five signals, each in bytes of its own, and a payload."""
    size = draw(st.sampled_from([1, 3, 8, 8, 8, 16, 64]))
    cuts = sorted({0, size, *draw(st.lists(st.integers(0, size), max_size=4))})
    lines, floats = [f"BO_ 5 M: {size} A"], []
    for number, (first, end) in enumerate(zip(cuts, cuts[1:], strict=False)):  # noqa: RUF007
        room = 8 * (end - first)
        real = room >= 32 and draw(st.booleans())
        length = draw(st.sampled_from([32, 64][: 1 + (room >= 64)]) if real else st.integers(1, min(room, 40)))
        skip = draw(st.integers(0, room - length))
        little = draw(st.booleans())
        start = 8 * first + (skip if little else skip // 8 * 8 + 7 - skip % 8)
        scale, offset = draw(st.sampled_from([(1, 0), (0.5, 0)] if real else [(1, 0), (0.01, -40), (-0.25, 3)]))
        sign = draw(st.sampled_from("+-"))
        lines.append(f' SG_ S{number} : {start}|{length}@{int(little)}{sign} ({scale},{offset}) [0|0] "" A')
        floats += [f"SIG_VALTYPE_ 5 S{number} : {length // 32};"] * real
    return "\n".join(lines + floats), draw(st.binary(min_size=size, max_size=size))


@settings(max_examples=200)
@given(messages())
def test_every_bit_agrees_with_cantools(tmp_path_factory, drawn):
    text, data = drawn
    path = write_dbc(tmp_path_factory.getbasetemp(), text)
    reference = cantools.database.load_file(path).get_message_by_name("M")
    expected = {name: value for name, value in reference.decode(data).items() if math.isfinite(value)}
    wires = [wire(f"M.{name}") for name in expected]
    if wires:
        assert Node(path, receives=wires).hear((5, data)) == pytest.approx(list(expected.values()), rel=1e-12)
        [(_, ours)] = Node(path, sends=wires).send(*expected.values())
        unbound = {signal.name: signal.offset for signal in reference.signals}
        assert ours == reference.encode(unbound | expected, strict=False)


@pytest.mark.parametrize("name", ["motohawk", "multiplex_2", "foobar", "abs", "comma_body", "canboat_navigation"])
def test_outside_files_give_their_expected_values_in_both_directions(name):
    path = sample(f"dbc/{name}.dbc")
    reference = cantools.database.load_file(path, strict=False)
    rows = [json.loads(line) for line in sample("dbc/expected.jsonl").read_text().splitlines()]
    rows = [row for row in rows if row["file"] == path.name and row["signals"]]
    assert rows
    for row in rows:
        message = reference.get_message_by_name(row["message"])
        values = {key: float(value) for key, value in row["signals"].items()}
        wires = {key: wire(f"{message.name}.{key}", unit="1") for key in values}
        frame = (row["id"] | EXTENDED * row["extended"], bytes.fromhex(row["data"]))
        heard = Node(path, receives=wires.values()).hear(frame)
        assert heard == pytest.approx(list(values.values()), rel=1e-9, nan_ok=True), row

        # Random payloads overstep the declared ranges, to which a sender keeps.
        limited = {}
        for signal in (s for s in message.signals if s.name in values and not s.is_multiplexer):
            low, high = (signal.minimum, signal.maximum) if signal.maximum else (-math.inf, math.inf)
            if low <= values[signal.name] <= high:
                limited[signal.name] = values[signal.name]
        sent = {}
        for identifier, data in Node(path, sends=[wires[key] for key in limited]).send(*limited.values()):
            assert identifier == frame[0]
            sent |= message.decode(data, decode_choices=False)
        assert {key: sent[key] for key in limited} == pytest.approx(limited, rel=1e-9), row


def test_units_of_outside_files_are_converted():
    brakes = Node(sample("dbc/abs.dbc"), receives=[wire("MM5_10_TX1.Yaw_Rate", "rad/s")])  # its unit is cp1252's °/s
    assert brakes.hear((112, bytes.fromhex("85c924c3597164c4"))) == pytest.approx([math.radians(94.105)])
    compass = Node(
        sample("dbc/canboat_navigation.dbc"), receives=[wire("PGN_127250_vesselHeading.heading", HEADING)], j1939=True
    )
    assert compass.hear((0x09F11203 | EXTENDED, bytes.fromhex("00163aff7fff7ffc"))) == pytest.approx([1.4870])
    assert math.isnan(compass.hear((0x09F11203 | EXTENDED, bytes.fromhex("00ffffff7fff7ffc")))[0])


def test_a_value_outside_its_declared_range_is_flagged_with_signal_and_time(tmp_path):
    path = write_dbc(tmp_path, 'BO_ 1 M: 1 A\n SG_ Coolant : 0|8@1+ (1,-10) [-10|140] "degC" A')
    node = Node(path, receives=[wire("M.Coolant", Signal("coolant", "K", shown="degC"))])
    assert node.hear((1, bytes([210]))) == pytest.approx([473.15])
    assert node.flags == "coolant = 200 degC in M.Coolant arrived outside its declared range at 0.01 s"


def test_a_value_that_does_not_fit_is_saturated_and_flagged(tmp_path):
    path = write_dbc(tmp_path, 'BO_ 1 M: 1 A\n SG_ Frequency : 0|8@1+ (0.1,45) [45|65] "Hz" A')
    node = Node(path, sends=[wire("M.Frequency", "Hz")])
    assert [node.send(hertz)[0][1][0] for hertz in (0, 50, 1e300, math.inf)] == [0, 50, 200, 200]
    assert "frequency = 0 Hz in M.Frequency does not fit and was saturated" in node.flags


@pytest.mark.parametrize(
    ("table", "keys"), [('VAL_ 1 Rudder 32767 "Data not available" ;', {}), ("", {"not_available": 0x7FFF})]
)
def test_the_not_available_code_is_no_value_and_never_an_angle(tmp_path, table, keys):
    path = write_dbc(tmp_path, f'BO_ 1 M: 2 A\n SG_ Rudder : 0|16@1- (0.0001,0) [0|0] "rad" A\n{table}')
    rudder = [wire("M.Rudder", "rad", **keys)]
    receiver, sender = Node(path, receives=rudder), Node(path, sends=rudder)
    assert receiver.hear((1, b"\xfe\x7f")) == pytest.approx([3.2766])
    assert math.isnan(receiver.hear((1, b"\xff\x7f"))[0])
    assert sender.send(math.nan) + sender.send(4.0) == [(1, b"\xff\x7f"), (1, b"\xfe\x7f")]


def test_a_frame_is_withheld_rather_than_made_up(tmp_path):
    path = write_dbc(tmp_path, 'BO_ 1 M: 2 A\n SG_ X : 0|8@1+ (1,0) [0|0] "" A\n SG_ Y : 8|8@1+ (1,0) [0|0] "" A')
    assert Node(path, sends=[wire("M.X"), wire("M.Y")]).send(1, math.nan) == []


@pytest.mark.parametrize(
    ("layout", "reverse", "degrees", "raw"),
    [("+", False, -10, 3500), ("+", False, 359.99, 0), ("+", True, 10, 3500), ("-", False, 350, -100)],
)
def test_a_direction_wraps_to_what_the_wire_can_carry(tmp_path, layout, reverse, degrees, raw):
    limits = "0|0" if layout == "+" else "-180|180"
    path = write_dbc(tmp_path, f'BO_ 1 M: 2 A\n SG_ H : 0|16@1{layout} (0.1,0) [{limits}] "deg" A')
    heading = [wire("M.H", HEADING, reverse=reverse)]
    sender = Node(path, sends=heading)
    [frame] = sender.send(math.radians(degrees))
    assert (int.from_bytes(frame[1], "little", signed=True), sender.flags) == (raw, "")
    assert Node(path, receives=heading).hear(frame) == pytest.approx([math.radians(round(degrees) % 360)])


def test_each_multiplexer_page_goes_out_only_when_it_has_an_order(tmp_path):
    path = write_dbc(
        tmp_path,
        'BO_ 1 M: 5 A\n SG_ Which M : 0|8@1+ (1,0) [0|0] "" A\n SG_ P m3 : 8|32@1- (1,0) [0|0] "" A\n'
        ' SG_ I m7 : 8|32@1- (1,0) [0|0] "" A\nSIG_VALTYPE_ 1 P : 1;\nSIG_VALTYPE_ 1 I : 1;',
    )
    gains = [wire(f"M.{name}", Signal(name, "1", role=Role.ORDER)) for name in "PI"]
    assert Node(path, sends=gains).send(math.nan, 1.5) == [(1, bytes.fromhex("070000c03f"))]
    assert Node(path, receives=gains).hear((1, bytes.fromhex("070000c03f"))) == pytest.approx(
        [math.nan, 1.5], nan_ok=True
    )
    with pytest.raises(InputError, match=r"M\.Which selects the page"):
        Node(path, sends=[*gains, wire("M.Which")])


def test_an_enumeration_maps_our_values_to_the_boards(tmp_path):
    path = write_dbc(tmp_path, 'BO_ 1 M: 1 A\n SG_ Mode : 0|4@1+ (1,0) [0|0] "" A\nVAL_ 1 Mode 9 "Off" 4 "Auto" ;')
    mode = [wire("M.Mode", values={"0": "Off", "1": 2, "2": "Auto"})]
    sender, receiver = Node(path, sends=mode), Node(path, receives=mode)
    assert [sender.send(value) for value in (0, 1, 2, 3)] == [[(1, b"\x09")], [(1, b"\x02")], [(1, b"\x04")], []]
    assert [receiver.hear((1, bytes([raw])))[0] for raw in (4, 9, 1)] == pytest.approx([2, 0, math.nan], nan_ok=True)
    assert "has no entry in values" in sender.flags
    assert "has no entry in values" in receiver.flags
    with pytest.raises(InputError, match="Did you mean 'Auto'"):
        Node(path, sends=[wire("M.Mode", values={"2": "Aut"})])


def test_a_short_frame_is_flagged_and_a_long_one_is_read(tmp_path):
    node = Node(write_dbc(tmp_path, 'BO_ 1 M: 2 A\n SG_ X : 7|16@0+ (1,0) [0|0] "" A'), receives=[wire("M.X")])
    assert node.hear((1, b"\x01\x02\xff\xff")) == node.hear((1, b"\x09")) == [0x0102]
    assert "M arrived with 1 bytes, not 2" in node.flags
