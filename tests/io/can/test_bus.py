import io
import math
import random

import can
import pytest

from keelrig.errors import InputError
from keelrig.io.can.segment import EXTENDED
from keelrig.io.impairment import Impairment
from keelrig.io.trace import trace_lines
from keelrig.signals import Signal
from tests.io.can.node import Node, wire, write_dbc
from tests.support import ROOT

GUARDED = """
BO_ 1 M: 4 A
 SG_ X : 0|8@1+ (1,0) [0|0] "" A
 SG_ Instance : 8|8@1+ (0.5,0) [0|10] "" A
 SG_ Count : 16|4@1+ (1,0) [0|2] "" A
 SG_ Sum : 24|8@1+ (1,0) [0|0] "" A
BO_ 2 Enable: 1 A
 SG_ State : 0|2@1+ (1,0) [0|0] "" A
VAL_ 2 State 2 "Run" ;
"""
# Parameter groups 61444 (a broadcast) and 0 (to one address), with the usual placeholder addresses.
ENGINE = f"""
BO_ {0x0CF004FE | EXTENDED} EEC1: 8 A
 SG_ Torque : 16|8@1+ (1,-125) [-125|125] "%" A
 SG_ Speed : 24|16@1+ (0.125,0) [0|8031.875] "rpm" A
BO_ {0x0C00FEFE | EXTENDED} TSC1: 8 A
 SG_ Wanted : 8|16@1+ (0.125,0) [0|8031.875] "rpm" A
"""
AT_1500_RPM = bytes.fromhex("ffffffe02effffff")
RPM = math.tau / 60


def test_constants_fill_unbound_signals_and_whole_messages(tmp_path):
    constants = {"M": {"Instance": 1.5}, "Enable": {"State": "Run"}}
    node = Node(write_dbc(tmp_path, GUARDED), sends=[wire("M.X")], constants=constants)
    assert node.send(7) == [(1, b"\x07\x03\x00\x00"), (2, b"\x02")]


def test_a_constant_in_a_boards_message_picks_out_its_frames(tmp_path):
    node = Node(write_dbc(tmp_path, GUARDED), receives=[wire("M.X")], constants={"M": {"Instance": 1}})
    assert node.hear((1, b"\x07\x02\x00\x00"), (1, b"\x09\x04\x00\x00")) == [7]


def test_a_counter_rolls_over_at_its_maximum_and_one_that_stands_still_keeps_nothing_fresh(tmp_path):
    path, counter = write_dbc(tmp_path, GUARDED), {"M": "Count"}
    sender, receiver = (
        Node(path, sends=[wire("M.X")], counter=counter),
        Node(path, receives=[wire("M.X")], counter=counter),
    )
    frames = [sender.send(value)[0] for value in range(10, 16)]
    assert [data[2] for _, data in frames] == [0, 1, 2, 0, 1, 2]
    assert (receiver.hear(*frames[:4]), receiver.flags) == ([13], "")
    receiver.hear(frames[3])
    assert receiver.heard == [0.01]
    assert receiver.hear(frames[5]) == [15]
    assert "stood still" in receiver.flags
    assert "went from 0 to 2" in receiver.flags


@pytest.mark.parametrize(
    ("keys", "expected"),
    [  # The CRCs are the published check values for the text 123456789.
        ({"type": "crc8"}, 0x4B),
        ({"type": "crc8", "polynomial": 0x2F}, 0xDF),
        ({"type": "crc8", "polynomial": 0x07, "initial": 0, "final_xor": 0}, 0xF4),
        ({"type": "sum"}, 0xDD),
        ({"type": "xor"}, 0x31),
    ],
)
def test_checksums(tmp_path, keys, expected):
    path = write_dbc(
        tmp_path,
        'BO_ 1 M: 8 A\n SG_ Head : 7|24@0+ (1,0) [0|0] "" A\n SG_ Sum : 31|8@0+ (1,0) [0|0] "" A\n'
        ' SG_ Tail : 39|32@0+ (1,0) [0|0] "" A',
    )
    wires, checksum = [wire("M.Head"), wire("M.Tail")], {"M": {"signal": "Sum", "prefix": list(b"12"), **keys}}
    values = [int.from_bytes(b"345"), int.from_bytes(b"6789")]
    [frame] = Node(path, sends=wires, checksum=checksum).send(*values)
    assert frame[1] == b"345" + bytes([expected]) + b"6789"
    receiver = Node(path, receives=wires, checksum=checksum)
    assert receiver.hear(frame, (1, b"4" + frame[1][1:])) == values
    assert "wrong checksum" in receiver.flags


def test_j1939_takes_any_source_and_priority_unless_the_source_is_pinned(tmp_path):
    path, speed = write_dbc(tmp_path, ENGINE), [wire("EEC1.Speed", "rad/s")]
    first, second = (0x0CF00400 | EXTENDED, AT_1500_RPM), (0x18F00401 | EXTENDED, bytes(8))
    assert math.isnan(Node(path, receives=speed).hear(first)[0])
    anyone = Node(path, receives=speed, j1939=True)
    assert anyone.hear(first) == pytest.approx([1500 * RPM])
    assert anyone.hear(second) == [0]
    assert "came as 0x0CF00400 = 217056256 and 0x18F00401" in anyone.flags
    assert Node(path, receives=speed, j1939=True, source_address={"EEC1": 1}).hear(second, first) == [0]


def test_j1939_sends_addresses_and_fills_the_rest_with_ones(tmp_path):
    wires = [wire("EEC1.Speed", "rad/s"), wire("TSC1.Wanted", "rad/s")]
    addresses = {"source_address": {"EEC1": 0, "TSC1": 0x27}, "destination_address": {"TSC1": 3}}
    frames = Node(write_dbc(tmp_path, ENGINE), sends=wires, j1939=True, **addresses).send(1500 * RPM, math.nan)
    assert frames == [(0x0CF00400 | EXTENDED, AT_1500_RPM), (0x0C000327 | EXTENDED, b"\xff" * 8)]


def test_a_bus_fault_finds_a_j1939_message_whatever_its_source(tmp_path):
    node = Node(write_dbc(tmp_path, ENGINE), receives=[wire("EEC1.Speed", "rad/s")], j1939=True)
    node.bus.impairments.active.append(Impairment("silence", 1, frozenset({0x0CF004FE | EXTENDED})))
    assert math.isnan(node.hear((0x0CF00400 | EXTENDED, AT_1500_RPM))[0])


def test_two_engines_in_one_dbc_are_told_apart(tmp_path):
    text = "".join(f'BO_ {0x0CF00400 + n | EXTENDED} E{n}: 8 A\n SG_ N : 24|16@1+ (1,0) [0|0] "" A\n' for n in (0, 1))
    node = Node(write_dbc(tmp_path, text), receives=[wire("E0.N"), wire("E1.N")], j1939=True)
    frames = (0x18F00401 | EXTENDED, AT_1500_RPM), (0x0CF00402 | EXTENDED, bytes(8))
    assert node.hear(*frames) == pytest.approx([math.nan, 12000], nan_ok=True)


@pytest.mark.parametrize(
    ("size", "settings", "bit_times"), [(8, {}, 135), (64, {}, 712), (64, {"data_bitrate": 2_000_000}, 34 + 678 / 4)]
)
def test_load(tmp_path, size, settings, bit_times):
    path = write_dbc(tmp_path, f'BO_ 1 M: {size} A\n SG_ X : 0|8@1+ (1,0) [0|0] "" A')
    node = Node(path, sends=[wire("M.X")], bitrate=500_000, cycle_ms={"M": 20}, **settings)
    assert node.survey.load == pytest.approx(50 * bit_times / 500_000)


def test_a_cycle_that_is_no_multiple_of_the_tick_does_not_drift(tmp_path):
    node = Node(write_dbc(tmp_path, GUARDED), sends=[wire("M.X")], cycle_ms={"M": 25})
    assert sum(len(node.send(1)) for _ in range(999)) == 400


def test_a_range_or_resolution_too_small_for_the_vessel_is_noted(tmp_path):
    path = write_dbc(tmp_path, 'BO_ 1 M: 1 A\n SG_ R : 0|8@1- (1,0) [-20|20] "deg" A')
    narrow, coarse = Node(path, sends=[wire("M.R", Signal("rudder", "rad", span=(-0.61, 0.61)))]).survey.notes
    assert "carries -20 deg to 20 deg, but rudder reaches -34.95 deg to 34.95 deg" in narrow
    assert "steps of 1 deg" in coarse


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"constants": {"N": {"X": 1}}}, "constants: unknown message"),
        ({"constants": {"M": {"Instanc": 1}}}, "Did you mean 'M.Instance'"),
        ({"constants": {"M": {"Instance": 11}}}, "expected 0 to 10, not 11"),
        ({"constants": {"M": {"Instance": [1]}}}, "expected a number"),
        ({"constants": {"M": {"X": 1}}}, "already a constant"),
        ({"constants": {"Enable": {"State": "Rum"}}}, "Did you mean 'Run'"),
        ({"checksum": {"M": {"signal": "Count", "type": "xor"}}}, "one whole byte"),
        ({"checksum": {"M": {"signal": "Sum", "type": "crc"}}}, "Did you mean 'crc8'"),
        ({"source_address": {"M": 3}}, "needs a 29-bit id"),
        ({"interface": "slcam", "channel": "x"}, "Did you mean 'slcan'"),
        ({"interface": "slcan"}, "say which adapter"),
        ({"bitrate": 10_000}, "needs 95% of 10000 bit/s"),
    ],
)
def test_bad_settings_are_refused(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        Node(write_dbc(tmp_path, GUARDED), sends=[wire("M.X")], **settings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('BO_ 1 M: 1 A\n SG_ X : 4|8@1+ (1,0) [0|0] "" A\n SG_ Y : 0|1@1+ (1,0) [0|0] "" A', "does not fit"),
        ('BO_ 1 M: 1 A\n SG_ X : 0|8@1+ (0,0) [0|0] "" A\n SG_ Y : 0|1@1+ (1,0) [0|0] "" A', "scale of 0"),
        ('BO_ 1 M: 1 A\n SG_ X : 0|8@1+ (1,0) [0|0] "" A\n SG_ Y : 0|1@1+ (1,0) [0|0] "" A', "shares bits"),
        ('BO_ 1 M: 19 A\n SG_ X : 0|8@1+ (1,0) [0|0] "" A\n SG_ Y : 8|1@1+ (1,0) [0|0] "" A', "transport protocol"),
        ('BO_ 1 M: 8 A\n SG_ X : 0|4294967295@1+ (1,0) [0|0] "" A', "line 6: a length or a position is far too large"),
        ("BO_ M", "not a valid DBC file"),
    ],
)
def test_bad_files_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        Node(write_dbc(tmp_path, text), sends=[wire("M.X"), wire("M.Y")])


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16"])
def test_encodings_and_line_ends(tmp_path, encoding):
    path = write_dbc(tmp_path, 'BO_ 1 M: 1 A\n SG_ X : 0|8@1+ (1,0) [0|0] "°" A')
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert Node(path, sends=[wire("M.X", "rad")]).send(math.pi) == [(1, bytes([180]))]


def test_a_damaged_file_and_random_frames_raise_nothing_but_an_input_error(tmp_path):
    words, chance = (
        (ROOT / "keelrig/rigs/buses/steering.dbc").read_text().replace("|", "\0|\0").replace(" ", "\0 \0"),
        random.Random(1),
    )
    sends = [wire("Sensors.Heading", Signal("heading", "rad", wraps=True)), wire("SetGain.HeadingKp")]
    loaded = 0
    for _ in range(150):
        damaged = words.split("\0")
        place = chance.choice([n for n, word in enumerate(damaged) if word[:1] in tuple("0123456789([")])
        damaged[place] = chance.choice(["0", "-1", "7", "65", "1e999", "4294967295", "0@1+", "(1e-320,0)", "[9"])
        (tmp_path / "bus.dbc").write_text("".join(damaged))
        try:
            node = Node(tmp_path / "bus.dbc", sends, [wire("Helm.Valve"), wire("GainInUse.HeadingKp")])
        except InputError:
            continue
        loaded += 1
        node.send(chance.choice([1, math.nan, math.inf]), chance.choice([1, -1e300]))
        node.hear(*((chance.choice([272, 784]), chance.randbytes(chance.randrange(10))) for _ in range(20)))
    assert loaded > 10


def test_a_short_fd_frame_is_traced_as_fd(tmp_path):
    node, packets = Node(write_dbc(tmp_path, GUARDED)), []
    node.bus.segment.fd, node.bus.segment.trace = {1, 1 | EXTENDED}, packets.append
    node.hear((1, b"ab"), (1 | EXTENDED, b"cd"), (2, b"e"))
    read = can.CanutilsLogReader(io.StringIO(trace_lines("can", "can", packets).decode()))
    found = [(frame.arbitration_id, frame.is_extended_id, frame.is_fd, frame.data) for frame in read]
    assert found == [(1, False, True, b"ab"), (1, True, True, b"cd"), (2, False, False, b"e")]
