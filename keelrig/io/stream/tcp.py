"""TCP: a side that listens, and one that keeps dialling."""

import asyncio
import os
from contextlib import suppress
from typing import cast

from keelrig.errors import InputError
from keelrig.io.sockets import free_port
from keelrig.io.stream.channel import CHUNK_BYTES, RETRY_S, Channel, Side

CONNECT_TIMEOUT_S = 2.0
MOST_CONNECTIONS = 32
MOST_UNREAD_BYTES = 1 << 16


class _Connection(Channel, asyncio.BufferedProtocol):
    def __init__(self, side: Side) -> None:
        super().__init__()
        self.lost = asyncio.Event()
        self._side = side
        self._buffer = bytearray(CHUNK_BYTES)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._side.add(self)
        if len(self._side.channels) > MOST_CONNECTIONS:  # a peer that is switched off never says goodbye
            self._side.channels[0].hang_up()

    def connection_lost(self, error: Exception | None) -> None:
        self.alive = False
        self.lost.set()

    def get_buffer(self, size_hint: int) -> bytearray:
        return self._buffer

    def buffer_updated(self, size: int) -> None:
        self.arrived(bytes(self._buffer[:size]))

    def write(self, data: bytes) -> None:
        if self._transport.get_write_buffer_size() > MOST_UNREAD_BYTES:
            self.hang_up()
        elif not self._transport.is_closing():
            self._transport.write(data)

    def hang_up(self) -> None:
        self.alive = False
        self._transport.abort()

    async def close(self) -> None:
        self._transport.close()
        with suppress(TimeoutError):
            await asyncio.wait_for(self.lost.wait(), RETRY_S)
        self.hang_up()


class _TcpSide(Side):
    def __init__(self, bus: str, host: str, port: int) -> None:
        super().__init__()
        self.bus, self.host, self.port = bus, host, port

    async def close(self) -> None:
        channels, self.channels = self.channels, []
        await asyncio.gather(*(cast(_Connection, channel).close() for channel in channels))


class Listener(_TcpSide):
    _server: asyncio.Server | None = None

    async def open(self) -> None:
        if self._server:
            return
        address = f"{self.host}:{self.port}"
        try:
            loop = asyncio.get_running_loop()
            self._server = await loop.create_server(lambda: _Connection(self), self.host, self.port)
        except (OSError, ValueError) as error:
            raise InputError(f"bus {self.bus}: cannot listen on {address}: {_reason(error)}") from None
        self.port = self._server.sockets[0].getsockname()[1]
        self.problem = f"nothing has connected to {self.host}:{self.port}"

    async def close(self) -> None:
        if self._server:
            self._server.close()
        await super().close()


class Dialler(_TcpSide):
    _task: asyncio.Task[None] | None = None

    def choose_port(self) -> None:
        """For an emulated board to listen on, where the rig file names none."""
        self.port = self.port or free_port()

    async def open(self) -> None:
        self._task = self._task or asyncio.create_task(self._stay_connected())

    async def _stay_connected(self) -> None:
        loop = asyncio.get_running_loop()
        while True:
            try:
                async with asyncio.timeout(CONNECT_TIMEOUT_S):
                    _, connection = await loop.create_connection(lambda: _Connection(self), self.host, self.port)
                await connection.lost.wait()
                self.problem = f"the connection to {self.host}:{self.port} was lost"
            except (OSError, ValueError) as error:
                self.problem = f"cannot connect to {self.host}:{self.port}: {_reason(error)}"
            await asyncio.sleep(RETRY_S)

    async def close(self) -> None:
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])
        await super().close()


def _reason(error: Exception) -> str:
    number = getattr(error, "errno", None) or 0
    return os.strerror(number) if number > 0 else str(error) or "no answer"
