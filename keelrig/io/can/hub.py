"""The loopback hub: a CAN bus over TCP, in the socketcand protocol that python-can's tools speak."""

import asyncio
import re
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import cast

from keelrig.errors import InputError
from keelrig.io.can.segment import EXTENDED, Frame, Segment
from keelrig.io.link import Observer

LONGEST_COMMAND = 512
MOST_UNREAD_BYTES = 1 << 20
RETRY_S = 0.2
# python-can expects the handshake's last reply in a packet of its own.
QUIET_AFTER_HANDSHAKE_S = 0.25

_COMMAND = re.compile(r"< ([^<>]*)>")


def _identifier_text(identifier: int) -> str:
    return f"{identifier ^ EXTENDED:08X}" if identifier & EXTENDED else f"{identifier:03X}"


def _frame(identifier: str, data: bytes) -> Frame:
    number = int(identifier, 16)
    if not 0 <= number < 1 << 29 or len(data) > 64:
        raise ValueError(identifier)
    return number | (EXTENDED if len(identifier) > 3 or number > 0x7FF else 0), data


class _Connection(asyncio.Protocol):
    """Either end of a hub connection, plugged into a segment."""

    def __init__(self, segment: Segment, bus: str, observer: Observer) -> None:
        self.segment, self.bus, self.observer = segment, bus, observer
        self.port = self._write_frames
        self.quiet_until = float("inf")
        self.lost = asyncio.Event()
        self._unparsed = ""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self.segment.ports.append(self.port)

    def connection_lost(self, error: Exception | None) -> None:
        self.segment.ports.remove(self.port)
        self.lost.set()

    def data_received(self, data: bytes) -> None:
        complete, closer, rest = (self._unparsed + data.decode("latin-1")).rpartition(">")
        self._unparsed = rest[-LONGEST_COMMAND:]
        frames = []
        for command in _COMMAND.findall(complete + closer):
            try:
                if frame := self.read(command.split()):
                    frames.append(frame)
            except (ValueError, IndexError):
                self.observer.flag(f"{self.bus} garbage", f"bus {self.bus}: ignored a malformed hub command")
        if frames:
            self.segment.carry_between_ticks(self.port, frames)

    def read(self, words: list[str]) -> Frame | None:
        raise NotImplementedError

    def text(self, frames: Sequence[Frame]) -> str:
        raise NotImplementedError

    def _write_frames(self, frames: Sequence[Frame]) -> None:
        if time.monotonic() < self.quiet_until or self.transport.is_closing():
            return
        if self.transport.get_write_buffer_size() > MOST_UNREAD_BYTES:
            self.observer.flag(f"{self.bus} drops", f"bus {self.bus}: dropped frames that a hub client did not read")
        else:
            self.transport.write(self.text(frames).encode())

    async def close(self) -> None:
        self.transport.close()
        with suppress(TimeoutError):
            await asyncio.wait_for(self.lost.wait(), RETRY_S)
        self.transport.abort()


class _ServerEnd(_Connection):
    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self.transport.write(b"< hi >")

    def read(self, words: list[str]) -> Frame | None:
        if words[0] == "send":
            self.quiet_until = 0.0
            return _frame(words[1], bytes([int(byte, 16) for byte in words[3:]]))
        if words[0] == "rawmode":
            self.quiet_until = time.monotonic() + QUIET_AFTER_HANDSHAKE_S
        elif words[0] != "open":
            raise ValueError(words[0])
        self.transport.write(b"< ok >")
        return None

    def text(self, frames: Sequence[Frame]) -> str:
        stamp = f"{time.time():.6f}"
        return "".join([f"< frame {_identifier_text(i)} {stamp} {data.hex().upper()} >" for i, data in frames])


class _ClientEnd(_Connection):
    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self.transport.write(b"< open hub >< rawmode >")
        self.quiet_until = 0.0

    def read(self, words: list[str]) -> Frame | None:
        return _frame(words[1], bytes.fromhex("".join(words[3:]))) if words[0] == "frame" else None

    def text(self, frames: Sequence[Frame]) -> str:
        return "".join([f"< send {_identifier_text(i)} {len(data):X} {data.hex(' ')} >" for i, data in frames])


class Hub:
    """The server. It lives in the rig's event loop, so a frame reaches a board in one hop."""

    def __init__(self, segment: Segment, bus: str, observer: Observer) -> None:
        self._segment, self._bus, self._observer = segment, bus, observer
        self._server: asyncio.Server | None = None
        self._clients: list[_Connection] = []

    async def start(self, host: str, port: int) -> int:
        try:
            self._server = await asyncio.get_running_loop().create_server(self._accept, host, port)
        except OSError as error:
            raise InputError(f"bus {self._bus}: the hub cannot listen on {host}:{port}: {error.strerror}") from None
        return int(self._server.sockets[0].getsockname()[1])

    def _accept(self) -> _Connection:
        self._clients = [client for client in self._clients if not client.lost.is_set()]
        self._clients.append(_ServerEnd(self._segment, self._bus, self._observer))
        return self._clients[-1]

    async def close(self) -> None:
        if self._server:
            self._server.close()
        await asyncio.gather(*(client.close() for client in self._clients), return_exceptions=True)


class HubClient:
    """A board's connection. It keeps trying, so board and rig may start in either order."""

    def __init__(self, segment: Segment, bus: str, observer: Observer, host: str, port: int) -> None:
        self._make = lambda: _ClientEnd(segment, bus, observer)
        self._host, self._port = host, port
        self._task: asyncio.Task[None] | None = None

    async def open(self) -> None:
        self._task = asyncio.create_task(self._stay_connected())

    async def _stay_connected(self) -> None:
        while True:
            with suppress(OSError):
                _, end = await asyncio.get_running_loop().create_connection(self._make, self._host, self._port)
                try:
                    await end.lost.wait()
                finally:
                    end.transport.close()
            await asyncio.sleep(RETRY_S)

    async def close(self) -> None:
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])
