"""Between whole frames and a channel. At the rig's end this is also where frames are traced, impaired and timed."""

import asyncio
import math
from collections.abc import Callable, Collection, Hashable
from functools import partial

from keelrig.io.link import Observer
from keelrig.io.modbus.framing import Frame, Garbage, RtuFraming, TcpFraming
from keelrig.io.stream.channel import Channel
from keelrig.io.stream.passage import Passage

SILENCE_S = 0.15
"""After this long, what is left of a frame is forgotten."""

Keys = Callable[[Frame], Collection[Hashable]]
"""The values that a frame carries, for faults that are aimed at some of them."""


def frame_gap_s(byte_s: float) -> float:
    """The silence between RTU frames: 3.5 characters, and at least 1.75 ms."""
    return max(3.5 * byte_s, 1.75e-3) if byte_s else 0.0


class Line:
    def __init__(
        self, bus: str, framing: TcpFraming | RtuFraming, passage: Passage, observer: Observer, turnaround_s: float
    ) -> None:
        self.bus, self.passage, self.observer = bus, passage, observer
        self.bytes_heard = self.frames_heard = 0
        self._framing, self._turnaround_s = framing, turnaround_s

    def flag(self, subject: str, message: str) -> None:
        self.observer.flag(f"{self.bus} {subject}", f"bus {self.bus}: {message}")

    def listen(self, channel: Channel, handle: Callable[[Frame], None], keys: Keys) -> None:
        framing, buffer, last_heard = self._framing, bytearray(), -math.inf

        def read(data: bytes) -> None:
            nonlocal last_heard
            if framing.checked and self.passage.now - last_heard > SILENCE_S:
                buffer.clear()
            last_heard = self.passage.now
            self.bytes_heard += len(data)
            buffer.extend(data)
            try:
                while buffer and (whole := framing.take(buffer)):
                    self.frames_heard += 1
                    deliver = partial(self._deliver, handle, whole)
                    self.passage.carry(whole, deliver, False, partial(keys, framing.decode(whole)), framing.header)
            except Garbage:
                buffer.clear()
                self.flag("garbage", "hung up on a peer that sent something other than Modbus TCP")
                channel.hang_up()

        channel.readers.append(read)

    def _deliver(self, handle: Callable[[Frame], None], intact: bytes, data: bytes) -> None:
        if data == intact or not self._framing.checked:
            handle(self._framing.decode(data))

    def send(self, channel: Channel, frame: Frame, keys: Callable[[], Collection[Hashable]]) -> None:
        write = partial(self._write_after_gap, channel) if self._turnaround_s else channel.write
        self.passage.carry(self._framing.encode(frame), write, True, keys, self._framing.header)

    def _write_after_gap(self, channel: Channel, data: bytes) -> None:
        asyncio.get_running_loop().call_later(self._turnaround_s, channel.write, data)
