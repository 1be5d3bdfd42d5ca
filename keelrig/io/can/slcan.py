"""A program's end of a CAN bus: slcan lines over a socket or pty, with the tick and acknowledgement of lockstep.

python-can's slcan needs a serial port and passes over lines that are not frames, so it cannot serve here.
"""

import os
import re
import select
import time
from collections.abc import Callable, Sequence

from can.util import dlc2len, len2dlc

from keelrig.io.can.segment import EXTENDED, Frame, Segment, show_identifier
from keelrig.io.link import Observer

LONGEST_LINE = 160
MOST_UNSENT_BYTES = 1 << 16
ACKNOWLEDGEMENT = b"k"

_FRAME = re.compile(rb"(?:[tdb]([0-7][\da-fA-F]{2})|[TDB]([01][\da-fA-F]{7}))([\da-fA-F])((?:[\da-fA-F]{2})*)")
_SET_UP = re.compile(rb"|[OCLzZ]|[SY]\d")


def frame_line(identifier: int, data: bytes, fd: bool) -> str:
    letter, length = ("d", len2dlc(len(data))) if fd else ("t", len(data))
    letter = letter.upper() if identifier & EXTENDED else letter
    return f"{letter}{show_identifier(identifier)}{length:X}{data.hex().upper()}\r"


def parse_frame(line: bytes) -> Frame | None:
    if not (match := _FRAME.fullmatch(line)):
        return None
    data = bytes.fromhex(match[4].decode())
    if len(data) != dlc2len(int(match[3], 16)) or (len(data) > 8 and line[0] in b"tT"):
        return None
    return int(match[1], 16) if match[1] else int(match[2], 16) | EXTENDED, data


class SlcanLine:
    """Plugs a descriptor into a segment. It never blocks, except in `tick`."""

    def __init__(self, descriptor: int, segment: Segment, who: str, observer: Observer, *, lockstep: bool) -> None:
        os.set_blocking(descriptor, False)
        self._descriptor, self._segment, self._who, self._observer = descriptor, segment, who, observer
        self._lockstep = lockstep
        self._port = self._queue
        self._unsent = bytearray()
        self._unparsed = b""
        self._acknowledged = False
        self._readable = select.poll()
        self._readable.register(descriptor, select.POLLIN)
        self.ended = False
        """The other end has closed."""
        self.spoke = False
        segment.ports.append(self._port)

    def carry_arrivals(self) -> None:
        """In real time, call this when the descriptor is readable."""
        if frames := self._read():
            self.spoke = True
            self._segment.carry_between_ticks(self._port, frames)

    def tick(self, seconds: float, patience_s: float, is_running: Callable[[], bool]) -> bool:
        """Let the program run one cycle, and carry its frames. False if it does not acknowledge.

        A tick of no length opens lockstep. What the program sent before that, by its own clock, is dropped.
        """
        self._unsent += b"K%08X\r" % round(seconds * 1e6)
        self._acknowledged, frames, deadline = False, [], time.monotonic() + patience_s
        while not (self._acknowledged or self.ended) and time.monotonic() < deadline:
            self.flush()
            if self._readable.poll(1 if self._unsent else 100):
                frames += self._read()
            else:
                self.ended = not is_running()  # a pty does not close with its program
        if frames and seconds:
            self._segment.carry(self._port, frames)
        return self._acknowledged

    def flush(self) -> None:
        try:
            if self._unsent:
                del self._unsent[: os.write(self._descriptor, self._unsent)]
        except BlockingIOError:
            pass
        except OSError:
            self._unsent.clear()

    def close(self) -> None:
        self._segment.ports.remove(self._port)

    def _queue(self, frames: Sequence[Frame]) -> None:
        if len(self._unsent) > MOST_UNSENT_BYTES:
            # The oldest go, so that a program that catches up gets the latest orders, or the safe values.
            del self._unsent[self._unsent.find(b"\r") + 1 :]
            self._observer.flag(f"{self._who} drops", f"{self._who} did not read its frames, so some were dropped")
        fd = self._segment.is_fd
        self._unsent += "".join([frame_line(i, data, fd(i, data)) for i, data in frames]).encode()
        if not self._lockstep:
            self.flush()

    def _read(self) -> list[Frame]:
        try:
            chunk = os.read(self._descriptor, 1 << 14)
        except BlockingIOError:
            return []
        except OSError:
            chunk = b""
        self.ended = not chunk
        *lines, rest = (self._unparsed + chunk).replace(b"\n", b"\r").split(b"\r")
        self._unparsed = rest[:LONGEST_LINE]
        frames = []
        for line in lines:
            if line == ACKNOWLEDGEMENT:
                self._acknowledged = True
            elif frame := parse_frame(line):
                frames.append(frame)
            elif not _SET_UP.fullmatch(line):
                self._observer.flag(f"{self._who} garbage", f"{self._who} wrote {line[:40]!r}, which is not slcan")
        return frames
