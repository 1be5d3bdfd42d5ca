"""python-can's own slcan driver, over a pty whose other end the test holds."""

import asyncio
import os
import random
import threading
import tty
from contextlib import suppress

import can
import pytest

from keelrig.errors import InputError
from keelrig.hil.process_group import ProcessGroup
from tests.benches import PATIENT, firmware, result_of, run_steps, session
from tests.io.can.node import Node, wire, write_dbc

pytestmark = pytest.mark.realtime

DBC = 'BO_ 1 Out: 2 A\n SG_ X : 0|16@1+ (1,0) [0|0] "" A\nBO_ 2 In: 1 A\n SG_ Y : 0|8@1+ (1,0) [0|0] "" A'


class Cable:
    def __init__(self):
        self.far_end, self._near_end = os.openpty()
        tty.setraw(self._near_end)
        self.settings = {
            "interface": "slcan",
            "channel": os.ttyname(self._near_end),
            "options": {"sleep_after_open": 0},
        }
        self.rig_settings = {f"buses.can.{key}": value for key, value in self.settings.items()}
        self.rig_settings["boards.steering.physical"] = True
        self.seen = b""

    def read(self):
        os.set_blocking(self.far_end, False)
        with suppress(BlockingIOError):
            while True:
                self.seen += os.read(self.far_end, 1 << 16)
        return self.seen

    def unplug(self):
        if self.far_end is not None:
            os.close(self.far_end)
            os.close(self._near_end)
        self.far_end = None


@pytest.fixture
def cable():
    yield (cable := Cable())
    cable.unplug()


@pytest.fixture
async def node(tmp_path, cable):
    node = Node(write_dbc(tmp_path, DBC), [wire("Out.X")], [wire("In.Y")], **cable.settings)
    await node.link.open()
    yield node
    await node.link.close()


async def until(condition):
    async with asyncio.timeout(30):
        while not condition():
            await asyncio.sleep(0.005)


async def test_garbage_is_flagged_and_frames_after_it_are_read(node, cable):
    chance = random.Random(0)
    for value, garbage in enumerate((b"t0\r", b"tzzz1\r", b"t-011AA\r", b"\xff\xfe\r", chance.randbytes(2000) + b"\r")):
        os.write(cable.far_end, garbage)
        await until(lambda v=value: os.write(cable.far_end, b"t0021%02X\r" % v) and node.hear() == [v])
    assert "not a frame" in node.flags
    assert node.events.failure is None


async def test_a_full_queue_drops_the_oldest_frames_and_counts_them(node, cable):
    for value in range(20_000):  # nobody reads, so a send that blocked would never return
        node.send(value)
    node.hear()
    dropped = int(node.events.flags()["can drops"].partition("(")[2].split()[0])
    await until(lambda: b"t00121F4E\r" in cable.read())  # 19,999
    node.hear()
    assert dropped > 10_000
    assert dropped + cable.seen.count(b"t0012") == pytest.approx(20_000, rel=0.03)  # a write that timed out may be both
    assert node.events.failure is None


async def test_closing_a_stuck_adapter_returns_and_says_so(node):
    for value in range(60_000):
        node.send(value)
        if value % 500 == 0:
            await asyncio.sleep(0.01)
        if value % 500 == 0 and node.hear() and "drops" in str(node.events.flags()) and value > 15_000:
            break
    await asyncio.wait_for(node.link.close(), 30)
    assert "the safe values may not have gone out" in node.flags


async def test_an_adapter_that_is_unplugged_makes_the_run_invalid(cable, tmp_path):
    board = ProcessGroup([firmware()], tmp_path, cable.far_end)

    async def unplug(bench):
        await bench.hold(0.1)
        await board.close()
        cable.unplug()
        await bench.hold(60)

    threads = threading.active_count()
    try:
        result = await run_steps(session(clock="realtime", settings=cable.rig_settings | PATIENT), unplug)
    finally:
        await board.close()
    assert result.verdict == "invalid"
    assert result.reason.startswith("bus can: the adapter failed")
    assert threading.active_count() == threads


async def test_the_safe_values_go_out_when_no_board_answers(cable):
    settings = cable.rig_settings | {"loop.settle_timeout_s": 0.1}
    result = await result_of("kvlcc2-l7", "zigzag", clock="realtime", settings=settings)
    assert (result.verdict, result.cases[0].checks[0].name) == ("fail", "steering_alive")
    modes = [line[5:7] for line in cable.read().split(b"\r") if line.startswith(b"t1208")]
    assert (set(modes[:-1]), modes[-1]) == ({b"01"}, b"00")
    assert cable.seen.endswith(b"C\r")


async def test_fd_frames_are_flagged_as_the_dbc_says(tmp_path):
    formats = ",".join(['"StandardCAN"', *['"reserved"'] * 13, '"StandardCAN_FD"'])
    attributes = f'BA_DEF_ BO_ "VFrameFormat" ENUM {formats};\nBA_DEF_DEF_ "VFrameFormat" "StandardCAN";\n'
    path = write_dbc(tmp_path, f'{DBC}\n{attributes}BA_ "VFrameFormat" BO_ 1 14;')
    settings = {"interface": "virtual", "channel": str(tmp_path), "data_bitrate": 2_000_000}
    node = Node(path, [wire("Out.X"), wire("In.Y")], **settings)
    with can.Bus(interface="virtual", channel=str(tmp_path)) as peer:
        await node.link.open()
        node.send(1, 2)
        await node.link.close()
        assert [(m.is_fd, m.bitrate_switch) for m in map(peer.recv, (5, 5))] == [(True, True), (False, False)]


async def test_an_adapter_that_is_not_there_is_bad_input(tmp_path):
    node = Node(write_dbc(tmp_path, DBC), interface="slcan", channel=str(tmp_path / "ttyACM9"))
    with pytest.raises(InputError, match=r"bus can: cannot open slcan channel .*ttyACM9"):
        await node.link.open()
