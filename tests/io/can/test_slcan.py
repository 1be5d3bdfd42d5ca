import can
from hypothesis import given
from hypothesis import strategies as st

from keelrig.io.can.segment import EXTENDED
from keelrig.io.can.slcan import frame_line, parse_frame

IDENTIFIERS = st.integers(0, 0x7FF) | st.integers(EXTENDED, EXTENDED + 0x1FFFFFFF)
PAYLOADS = st.sampled_from([*range(9), 12, 48, 64]).flatmap(lambda size: st.binary(min_size=size, max_size=size))


@given(IDENTIFIERS, PAYLOADS, st.booleans())
def test_lines_are_those_of_python_can(identifier, data, fd):
    fd |= len(data) > 8
    extended = bool(identifier & EXTENDED)
    with can.Bus(interface="slcan", channel="loop://", sleep_after_open=0, timeout=0) as peer:
        peer.flush()
        peer.send(can.Message(arbitration_id=identifier & ~EXTENDED, is_extended_id=extended, data=data, is_fd=fd))
        theirs = peer.serialPortOrig.read_all()
    assert frame_line(identifier, data, fd).encode() == theirs
    assert parse_frame(theirs[:-1]) == (identifier, data)


@given(st.binary(max_size=30) | st.from_regex(rb"[tTdD][0-9A-Fa-g]{0,24}", fullmatch=True))
def test_whatever_parses_is_a_whole_frame(line):
    if frame := parse_frame(line):
        assert frame_line(*frame, fd=line[0] in b"dDbB")[1:-1] == line[1:].decode().upper()
