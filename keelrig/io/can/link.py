"""One endpoint on a CAN segment: frames out on schedule, frames in as they come."""

from dataclasses import dataclass
from typing import Protocol

from keelrig.io.can.codec import Decoder, Encoder
from keelrig.io.can.segment import Frame, Segment
from keelrig.io.link import Endpoint, Link


class Uplink(Protocol):
    """A segment's way to the outside."""

    async def open(self) -> None: ...

    async def close(self) -> None: ...


@dataclass(slots=True)
class Scheduled:
    encoder: Encoder
    period: float
    due: float = 0.0


class CanLink(Link):
    def __init__(
        self,
        endpoint: Endpoint,
        segment: Segment,
        schedule: list[Scheduled],
        decoders: dict[int, Decoder],
        *,
        owns_segment: bool,
        uplink: Uplink | None = None,
    ) -> None:
        self._endpoint, self._segment, self._uplink = endpoint, segment, uplink
        self._schedule, self._decoders, self._owns_segment = schedule, decoders, owns_segment
        self._arrived: list[Frame] = []
        self._port = self._arrived.extend

    async def open(self) -> None:
        self._segment.ports.append(self._port)
        if self._owns_segment:
            self._segment.rig, self._segment.trace = self._port, self._endpoint.trace
        if self._uplink:
            await self._uplink.open()

    def receive(self, now: float) -> None:
        if self._owns_segment:
            self._segment.advance(now)
        decoders, inbox, heard = self._decoders, self._endpoint.inbox, self._endpoint.heard
        for identifier, data in self._arrived:
            if identifier in decoders:
                decoders[identifier].decode(data, inbox, heard, now)
        self._arrived.clear()

    def send(self, now: float) -> None:
        outbox, soon = self._endpoint.outbox, now + 1e-9
        frames = []
        for entry in self._schedule:
            if entry.due <= soon:
                entry.due = (entry.due if entry.due + entry.period > now else now) + entry.period
                if (data := entry.encoder.encode(outbox)) is not None:
                    frames.append((entry.encoder.identifier, data))
        if frames:
            self._segment.carry(self._port, frames)

    def send_all(self, now: float) -> None:
        for entry in self._schedule:
            entry.due = now
        self.send(now)

    async def close(self) -> None:
        if self._uplink:
            await self._uplink.close()
