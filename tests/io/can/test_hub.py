import asyncio
import random
import socket

import can
import pytest

from keelrig.errors import InputError
from keelrig.hil.events import EventLog
from keelrig.io.can import hub
from keelrig.io.can.segment import EXTENDED, Segment
from keelrig.io.impairment import Impairments
from tests.support import free_port

FRAMES = [(0x123, b"\x01\xfe"), (0x123 | EXTENDED, bytes(8)), (0, b""), (0x1FFFFFFF | EXTENDED, bytes(range(64)))]


class Side:
    """A segment, and all that arrives on it."""

    def __init__(self):
        self.segment, self.events, self.heard = Segment(Impairments()), EventLog(), []
        self.port = self.heard.extend
        self.segment.ports.append(self.port)

    async def until(self, condition):
        async with asyncio.timeout(30):
            while not condition():
                self.segment.advance(0.0)
                await asyncio.sleep(0.002)


@pytest.fixture
async def rig():
    side = Side()
    server = hub.Hub(side.segment, "can", side.events)
    side.address = ("127.0.0.1", await server.start("127.0.0.1", 0))
    yield side
    await server.close()


async def test_python_cans_socketcand_client_joins_both_ways(rig):
    def join():
        host, port = rig.address
        with can.Bus(interface="socketcand", channel="can0", host=host, port=port, tcp_tune=True) as bus:
            for identifier, data in FRAMES:
                extended = bool(identifier & EXTENDED)
                bus.send(can.Message(arbitration_id=identifier & ~EXTENDED, is_extended_id=extended, data=data))
            return [(m.arbitration_id | EXTENDED * m.is_extended_id, bytes(m.data)) for m in map(bus.recv, [30] * 4)]

    client = asyncio.create_task(asyncio.to_thread(join))
    await rig.until(lambda: len(rig.heard) == len(FRAMES))
    rig.segment.carry(rig.port, FRAMES)
    assert await client == rig.heard == FRAMES


async def test_garbage_is_flagged_and_the_next_frame_is_read(rig):
    chance = random.Random(0)
    words = [b"< ", b" >", b"send ", b"1 ", b"-1 ", b"FFFFFFFFF ", b"zz ", b"\xff", b"\0", b"9" * 5000, b"open ", b"  "]
    _, writer = await asyncio.open_connection(*rig.address)
    writer.write(chance.randbytes(100_000) + b"".join(chance.choices(words, k=3000)) + b"< send 7 2 1 >< send 7 1 2A >")
    await rig.until(lambda: (7, b"\x2a") in rig.heard)
    writer.close()
    assert (7, b"\x01") not in rig.heard
    assert "malformed" in rig.events.flags()["can garbage"]


async def test_a_client_that_does_not_read_loses_frames_and_blocks_nobody(rig):
    with socket.create_connection(rig.address) as client:
        client.sendall(b"< open can0 >< rawmode >< send 1 0 >")
        await rig.until(lambda: rig.heard)
        for _ in range(1000):
            if not rig.events.flags():
                rig.segment.carry(rig.port, FRAMES * 500)
    assert "did not read" in rig.events.flags()["can drops"]


async def test_a_board_may_start_first_and_outlive_a_rig():
    board, port = Side(), free_port()
    client = hub.HubClient(board.segment, "can", board.events, "127.0.0.1", port)
    await client.open()
    for frame in FRAMES[:2]:
        rig = Side()
        server = hub.Hub(rig.segment, "can", rig.events)
        await server.start("127.0.0.1", port)
        await board.until(lambda rig=rig, frame=frame: rig.segment.carry(rig.port, [frame]) or frame in board.heard)
        await server.close()
    await client.close()
    assert set(board.heard) == set(FRAMES[:2])


async def test_a_port_in_use_is_refused(rig):
    with pytest.raises(InputError, match=r"cannot listen on 127\.0\.0\.1"):
        await hub.Hub(rig.segment, "can", rig.events).start(*rig.address)
