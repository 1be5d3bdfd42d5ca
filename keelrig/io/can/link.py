"""One endpoint on a CAN segment: frames out on schedule, frames in as they come."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from keelrig.io.can.codec import Decoder, Encoder
from keelrig.io.can.diagnosis import Evidence
from keelrig.io.can.medium import Attachment
from keelrig.io.can.segment import Frame, describe_identifier
from keelrig.io.link import Endpoint, Link
from keelrig.signals import Role


@dataclass(slots=True)
class Scheduled:
    encoder: Encoder
    period: float
    due: float = 0.0


class CanLink(Link):
    def __init__(
        self, endpoint: Endpoint, attachment: Attachment, schedule: list[Scheduled], decoders: list[Decoder]
    ) -> None:
        self._endpoint, self._schedule = endpoint, schedule
        self._attachment, self._segment, self._owns_segment = attachment, attachment.segment, attachment.owns_segment
        self._decoders = {decoder.layout.identifier: decoder for decoder in decoders}
        self._any_j1939 = any(decoder.layout.j1939 for decoder in decoders)
        self._senders: dict[int, int] = {}
        self._arrived: list[Frame] = []
        self._port = self._arrived.extend
        self._evidence: Evidence | None = None

    async def open(self) -> None:
        await self._attachment.open(self._port, self._endpoint)

    def receive(self, now: float) -> None:
        if self._owns_segment:
            self._segment.advance(now)
        frames = self._by_message() if self._any_j1939 else self._arrived
        if self._evidence:
            self._evidence.note(frames, now)
        decoders, inbox, heard = self._decoders, self._endpoint.inbox, self._endpoint.heard
        for identifier, data in frames:
            if identifier in decoders:
                decoders[identifier].decode(data, inbox, heard, now)
        self._arrived.clear()

    def _by_message(self) -> list[Frame]:
        """What has arrived, under each message's own identifier."""
        frames = []
        for identifier, data in self._arrived:
            frames.append((own := self._segment.key(identifier), data))
            if (
                own in self._decoders
                and (first := self._senders.setdefault(own, identifier)) & 0xFF != identifier & 0xFF
            ):
                name, both = (
                    self._decoders[own].name,
                    f"{describe_identifier(first)} and {describe_identifier(identifier)}",
                )
                self._endpoint.observer.flag(f"{name} senders", f"{name} has no source_address, and came as {both}")
        return frames

    def send(self, now: float) -> None:
        self._send(now, self._endpoint.outbox)

    def _send(self, now: float, outbox: Sequence[float]) -> None:
        soon = now + 1e-9
        frames = []
        for entry in self._schedule:
            if entry.due <= soon:
                entry.due = (entry.due if entry.due + entry.period > now else now) + entry.period
                if (data := entry.encoder.encode(outbox)) is not None:
                    frames.append((entry.encoder.identifier, data))
        if frames:
            self._segment.carry(self._port, frames)

    def send_all(self, now: float) -> None:
        """An order that has lost its value goes back to its default, lest it withhold the safe values beside it."""
        values = list(self._endpoint.outbox)
        for binding in self._endpoint.sends:
            if binding.signal.role is Role.ORDER and math.isnan(values[binding.slot]):
                values[binding.slot] = binding.signal.default
        for entry in self._schedule:
            entry.due = now
        self._send(now, values)

    def investigate(self) -> None:
        self._evidence = Evidence(self._endpoint, [entry.encoder for entry in self._schedule], self._decoders)

    def findings(self) -> list[str]:
        return self._evidence.findings() if self._evidence else []

    async def close(self) -> None:
        await self._attachment.close()
