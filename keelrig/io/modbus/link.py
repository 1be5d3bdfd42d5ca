"""What the links of both roles share."""

from abc import abstractmethod

from keelrig.io.link import Link
from keelrig.io.modbus.codec import Field
from keelrig.io.modbus.evidence import Evidence
from keelrig.io.modbus.line import Line
from keelrig.io.modbus.settings import ModbusParameters
from keelrig.io.stream.channel import Channel, Side

CLOSING_S = 1.5
"""The longest that the safe values may take to get across."""


class ModbusLink(Link):
    def __init__(
        self, line: Line, side: Side, sends: list[Field], receives: list[Field], settings: ModbusParameters
    ) -> None:
        self.line, self.side, self.sends, self.receives, self.settings = line, side, sends, receives, settings
        self.evidence: Evidence | None = None

    @abstractmethod
    def attach(self, channel: Channel) -> None: ...

    @abstractmethod
    async def finish(self) -> None:
        """See the safe values across."""

    async def open(self) -> None:
        await self.side.join(self.attach)

    def take(self, arrived: dict[Field, float], now: float) -> None:
        """Move this link's own values from `arrived` to its inbox."""
        for field in self.receives:
            if field in arrived:
                slot = field.binding.slot
                field.endpoint.inbox[slot], field.endpoint.heard[slot] = arrived.pop(field), now

    def findings(self) -> list[str]:
        if not self.evidence:
            return []
        if self.line.frames_heard:
            return self.evidence.findings()
        if self.line.bytes_heard:
            likely = "baud, parity or wiring (A and B swapped)" if self.settings.serial else "protocol or port"
            return [f"{self.line.bytes_heard} bytes came, but no Modbus frame. Likely cause: the wrong {likely}."]
        if not any(channel.alive for channel in self.side.channels):
            return [f"{self.side.problem or 'there is no connection'}."]
        if self.settings.role == "client":
            likely = "device_id, baud, parity or wiring" if self.settings.serial else "device_id"
            return [f"no request was answered. Likely cause: the wrong {likely}, or both ends are clients."]
        return ['no request came. If the board is a server too, set role = "client".']

    async def close(self) -> None:
        try:
            await self.finish()
        finally:
            await self.side.leave(self.attach)
