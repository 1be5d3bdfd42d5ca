"""The loopback hub: a CAN bus over TCP, in the socketcand protocol that python-can's tools speak."""

import asyncio
import re
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import cast

from keelrig.errors import InputError
from keelrig.io.can.segment import EXTENDED, Frame, Segment, show_identifier
from keelrig.io.link import Observer

LONGEST_COMMAND = 512
MOST_UNREAD_BYTES = 1 << 20
RETRY_S = 0.2
# python-can expects the handshake's last reply in a packet of its own.
QUIET_AFTER_HANDSHAKE_S = 0.25

_COMMAND = re.compile(r"< ([^<>]*)>")


def _frame(identifier: str, data: bytes) -> Frame:
    number = int(identifier, 16)
    if not 0 <= number < 1 << 29 or len(data) > 64:
        raise ValueError(identifier)
    return number | (EXTENDED if len(identifier) > 3 or number > 0x7FF else 0), data


class _Parser:
    """Cuts a stream into commands. `read` gives the frame in one, if any, and raises on a malformed one."""

    def __init__(self, read: Callable[[list[str]], Frame | None], bus: str, observer: Observer) -> None:
        self._read, self._bus, self._observer = read, bus, observer
        self._unparsed = ""

    def frames(self, data: bytes) -> list[Frame]:
        complete, closer, rest = (self._unparsed + data.decode("latin-1")).rpartition(">")
        self._unparsed = rest[-LONGEST_COMMAND:]
        frames = []
        for command in _COMMAND.findall(complete + closer):
            try:
                if frame := self._read(command.split()):
                    frames.append(frame)
            except (ValueError, IndexError):
                self._observer.flag(f"{self._bus} garbage", f"bus {self._bus}: ignored a malformed hub command")
        return frames


class _ServerEnd(asyncio.Protocol):
    def __init__(self, segment: Segment, bus: str, observer: Observer) -> None:
        self._segment, self._bus, self._observer = segment, bus, observer
        self._parser = _Parser(self._read, bus, observer)
        self._unsent: list[Frame] = []
        self._port = self._unsent.extend
        self._quiet_until = float("inf")
        self._transport: asyncio.Transport | None = None
        self.lost = asyncio.Event()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._segment.ports.append(self._port)
        self._segment.flushers.append(self._flush)
        self._write("< hi >")

    def connection_lost(self, error: Exception | None) -> None:
        self._segment.ports.remove(self._port)
        self._segment.flushers.remove(self._flush)
        self.lost.set()

    def data_received(self, data: bytes) -> None:
        if frames := self._parser.frames(data):
            self._segment.carry_between_ticks(self._port, frames)

    def _read(self, words: list[str]) -> Frame | None:
        if words[0] == "send" and int(words[2], 16) == len(words) - 3:
            self._quiet_until = 0.0
            return _frame(words[1], bytes([int(byte, 16) for byte in words[3:]]))
        if words[0] == "rawmode":
            self._quiet_until = time.monotonic() + QUIET_AFTER_HANDSHAKE_S
        elif words[0] != "open":
            raise ValueError(words[0])
        self._write("< ok >")
        return None

    def _flush(self) -> None:
        if self._unsent and time.monotonic() >= self._quiet_until:
            stamp = f"{time.time():.6f}"
            self._write("".join([f"< frame {show_identifier(i)} {stamp} {d.hex().upper()} >" for i, d in self._unsent]))
        self._unsent.clear()

    def _write(self, text: str) -> None:
        if not self._transport or self._transport.is_closing():
            return
        if self._transport.get_write_buffer_size() > MOST_UNREAD_BYTES:
            self._observer.flag(f"{self._bus} drops", f"bus {self._bus}: dropped frames that a hub client did not read")
        else:
            self._transport.write(text.encode())

    async def close(self) -> None:
        if self._transport:
            # Closing with unread input would reset the connection, and the client might lose the safe values.
            with suppress(OSError):
                self._transport.write_eof()
            with suppress(TimeoutError):
                await asyncio.wait_for(self.lost.wait(), RETRY_S)
            self._transport.abort()
            await self.lost.wait()


class Hub:
    """The server. It lives in the rig's event loop, and writes to each client once a tick."""

    def __init__(self, segment: Segment, bus: str, observer: Observer) -> None:
        self._segment, self._bus, self._observer = segment, bus, observer
        self._server: asyncio.Server | None = None
        self._clients: list[_ServerEnd] = []

    async def start(self, host: str, port: int) -> int:
        try:
            self._server = await asyncio.get_running_loop().create_server(self._accept, host, port)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"bus {self._bus}: the hub cannot listen on {host}:{port}: {cause}") from None
        return int(self._server.sockets[0].getsockname()[1])

    def _accept(self) -> _ServerEnd:
        self._clients = [client for client in self._clients if not client.lost.is_set()]
        self._clients.append(_ServerEnd(self._segment, self._bus, self._observer))
        return self._clients[-1]

    async def close(self) -> None:
        if self._server:
            self._server.close()
        await asyncio.gather(*(client.close() for client in self._clients), return_exceptions=True)


class HubClient:
    """A board's connection. It keeps trying, so board and rig may start in either order.

    It reads at the board's own tick and not when data comes, because waking a process costs the rig's tick dearly.
    """

    def __init__(self, segment: Segment, bus: str, observer: Observer, host: str, port: int) -> None:
        self._segment, self._address = segment, (host, port)
        self._parser = _Parser(self._read, bus, observer)
        self._port = self._write
        self._socket: socket.socket | None = None
        self._unsent = bytearray()
        self._lost = asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    async def open(self) -> None:
        self._segment.ports.append(self._port)
        self._segment.pollers.append(self._poll)
        self._task = asyncio.create_task(self._stay_connected())

    async def _stay_connected(self) -> None:
        family = socket.AF_INET6 if ":" in self._address[0] else socket.AF_INET
        while True:
            with suppress(OSError), socket.socket(family) as connection:
                connection.setblocking(False)
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                await asyncio.get_running_loop().sock_connect(connection, self._address)
                self._socket, self._unsent = connection, bytearray(b"< open hub >< rawmode >")
                self._lost.clear()
                self._write([])
                try:
                    await self._lost.wait()
                finally:
                    self._socket = None
            await asyncio.sleep(RETRY_S)

    @staticmethod
    def _read(words: list[str]) -> Frame | None:
        return _frame(words[1], bytes.fromhex("".join(words[3:]))) if words[0] == "frame" else None

    def _poll(self) -> None:
        try:
            data = self._socket.recv(MOST_UNREAD_BYTES >> 4) if self._socket else None
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            self._segment.carry(self._port, self._parser.frames(data))
        elif data is not None:
            self._lost.set()

    def _write(self, frames: Sequence[Frame]) -> None:
        if self._socket:
            if len(self._unsent) < MOST_UNREAD_BYTES:
                lines = [f"< send {show_identifier(i)} {len(data):X} {data.hex(' ')} >" for i, data in frames]
                self._unsent += "".join(lines).encode()
            with suppress(OSError):  # a lost connection shows when it is read
                del self._unsent[: self._socket.send(self._unsent)]

    async def close(self) -> None:
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])
