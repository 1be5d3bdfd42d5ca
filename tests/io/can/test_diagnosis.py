import math

import pytest

from keelrig.io.can.segment import EXTENDED
from tests.io.can.node import Node, wire, write_dbc

DBC = """
BO_ 256 Out: 2 A
 SG_ X : 0|8@1+ (1,0) [0|0] "" A
 SG_ Y : 8|8@1+ (1,0) [0|0] "" A
BO_ 272 Helm: 2 A
 SG_ Valve : 0|16@1- (1,0) [-100|100] "" A
"""
GOOD = (272, b"\x05\x00")


def findings(tmp_path, frames, every=2, y=0):
    node = Node(write_dbc(tmp_path, DBC), [wire("Out.X"), wire("Out.Y")], [wire("Helm.Valve")], cycle_ms={"Helm": 20})
    node.link.investigate()
    node.send(0, y)
    for tick in range(100):
        node.hear(*(frames if tick % every == 0 else ()))
    return node.link.findings()


def test_a_healthy_bus_with_other_traffic_has_no_findings(tmp_path):
    assert findings(tmp_path, [GOOD, (0x7FF, b"\x00\x00")]) == []


@pytest.mark.parametrize(
    ("frames", "options", "cause"),
    [
        ([], {}, "silence: not one frame"),
        ([(273, GOOD[1])], {}, "wrong id: Helm (id 0x110 = 272) was never heard. Unbound ids with its 2 bytes: 0x111"),
        ([(272 | EXTENDED, GOOD[1])], {}, "one has 11 bits and the other 29"),
        ([(0x272, GOOD[1])], {}, "a decimal id was taken for hexadecimal"),
        ([(0x500, b"")], {}, "though the bus is alive"),
        ([(272, b"\x05")], {}, "wrong length: Helm has 1 bytes"),
        ([(272, b"\x00\x05")], {}, "swapped bytes: Helm.Valve"),
        ([GOOD], {"every": 10}, "wrong period: Helm comes every 100 ms"),
        ([GOOD, (256, b"\x00\x00")], {}, "two senders"),
        ([GOOD], {"y": math.nan}, "Out is not sent while y has no value"),
    ],
)
def test_the_cause_is_named(tmp_path, frames, options, cause):
    [found] = findings(tmp_path, frames, **options)
    assert cause in found
