"""One endpoint's share of a server."""

import asyncio

from keelrig.io.modbus.codec import Field
from keelrig.io.modbus.evidence import Evidence
from keelrig.io.modbus.link import CLOSING_S, ModbusLink
from keelrig.io.modbus.server import Server
from keelrig.io.modbus.settings import ModbusParameters
from keelrig.io.stream.channel import Channel, Side


class ServerLink(ModbusLink):
    def __init__(
        self, server: Server, side: Side, sends: list[Field], receives: list[Field], settings: ModbusParameters
    ) -> None:
        super().__init__(server.line, side, sends, receives, settings)
        self._server = server
        self._unpolled: set[Field] = set()
        server.add(sends, receives)

    def attach(self, channel: Channel) -> None:
        self._server.attach(channel)

    def receive(self, now: float) -> None:
        self.line.passage.advance(now)
        if self._server.arrived:
            self.take(self._server.arrived, now)

    def send(self, now: float) -> None:
        """Values are coded when they are asked for."""

    def send_all(self, now: float) -> None:
        self._unpolled, self._server.polled = self._server.polled, set()

    def investigate(self) -> None:
        self._server.evidence = self.evidence = Evidence(self.sends, self.receives, self.settings)

    async def finish(self) -> None:
        """A server cannot push the safe values. It waits until they have been fetched."""
        deadline = self.line.passage.now + min(CLOSING_S, 0.3 + 3e-3 * self.settings.poll_ms)
        while self.line.passage.real_time and self.line.passage.now < deadline:
            if self._unpolled <= self._server.polled or not any(channel.alive for channel in self.side.channels):
                break
            await asyncio.sleep(0.01)
            self.line.passage.advance(self.line.passage.now + 0.01)
