"""One device on an NMEA 2000 network: PGNs out on schedule, PGNs in as they come."""

import asyncio
from functools import partial

from keelrig.io.can.medium import Attachment
from keelrig.io.can.segment import EXTENDED, Frame
from keelrig.io.cycle import Cycle
from keelrig.io.link import Endpoint, Link
from keelrig.io.nmea2000.codec import Decoder, Encoder
from keelrig.io.nmea2000.node import ADDRESS_CLAIM, EVERYONE, ISO_REQUEST, Node, split_identifier

URGENT = (127237, 127245, 127250, 127251, 127488, 128259, 129025, 129026, 130306)
"""The PGNs of priority 2. The rest go out with 3."""
CLAIM_STEP_S = 0.025
LONGEST_CLAIM_S = 2.0
MOST_PGNS_LISTED = 20


class PgnLink(Link):
    def __init__(
        self,
        bus: str,
        endpoint: Endpoint,
        attachment: Attachment,
        schedule: list[tuple[Encoder, Cycle]],
        decoders: list[Decoder],
        address: int,
        *,
        real_time: bool,
    ) -> None:
        self._bus, self._endpoint, self._real_time = bus, endpoint, real_time
        self._attachment, self._segment, self._owns_segment = attachment, attachment.segment, attachment.owns_segment
        self._schedule = [(int(encoder.pgn.pgn), encoder, cycle) for encoder, cycle in schedule]
        self._decoders = {int(decoder.pgn.pgn): decoder for decoder in decoders}
        self._arrived: list[Frame] = []
        self._port = self._arrived.extend
        name, put = f"Keelrig {endpoint.name}".strip(), partial(self._segment.carry, self._port)
        self.node = Node(name, address, {pgn for pgn, *_ in self._schedule}, self._decoders, put)
        self._claiming_s = 0.0
        self._heard: dict[int, set[int]] | None = None

    async def open(self) -> None:
        await self._attachment.open(self._port, self._endpoint)
        # The claim is settled before the clock starts, or the boards would miss the first case's reset.
        self.node.start()
        while self.node.address is None and self._claiming_s < LONGEST_CLAIM_S:
            if self._real_time:
                await asyncio.sleep(CLAIM_STEP_S)
            self._claiming_s += CLAIM_STEP_S
            self.receive(0.0)

    def receive(self, now: float) -> None:
        if self._owns_segment:
            self._segment.advance(now)
        node = self.node
        node.advance(self._claiming_s + now)
        if node.address is None and node.failed:
            self._endpoint.observer.fail(f"bus {self._bus}: no NMEA 2000 address is free")
        for identifier, data in self._arrived:
            if identifier & EXTENDED:
                self._hear(*split_identifier(identifier), data, now)
        self._arrived.clear()

    def _hear(self, pgn: int, source: int, destination: int, data: bytes, now: float) -> None:
        if self._heard is not None and (pgn in self._decoders or len(self._heard) < MOST_PGNS_LISTED):
            self._heard.setdefault(pgn, set()).add(source)
        if pgn == ADDRESS_CLAIM:
            self.node.hear_claim(source, data)
        elif destination not in (EVERYONE, self.node.address):
            return
        elif decoder := self._decoders.get(pgn):
            payload = self.node.reassemble(pgn, source, data) if decoder.fast else data
            if payload is not None:
                decoder.decode(payload, source, now)
        elif pgn == ISO_REQUEST and len(data) >= 3:
            asked = int.from_bytes(data[:3], "little")
            cycles = [cycle for scheduled, _, cycle in self._schedule if scheduled == asked]
            for cycle in cycles:
                cycle.hasten()
            if not cycles:
                self.node.answer(asked, source, destination)

    def send(self, now: float) -> None:
        if (address := self.node.address) is None:
            return
        messages = [
            (2 if pgn in URGENT else 3, pgn, address, EVERYONE, payload)
            for pgn, encoder, cycle in self._schedule
            if cycle.take(now) and (payload := encoder.encode(self._endpoint.outbox)) is not None
        ]
        if messages:
            self.node.send(messages)

    def send_all(self, now: float) -> None:
        for *_, cycle in self._schedule:
            cycle.hasten()
        self.send(now)

    def investigate(self) -> None:
        self._heard = {}

    def findings(self) -> list[str]:
        if (heard := self._heard) is None:
            return []
        found = []
        for pgn, decoder in self._decoders.items():
            silent = [field.binding.wire.at for field in decoder.fields if field.source is None]
            if silent and pgn in heard:
                senders = ", ".join(map(str, sorted(heard[pgn])))
                found.append(
                    f"PGN {pgn} comes from address {senders}, but not with the source or instance of {silent[0]}"
                )
            elif silent:
                others = f"only {', '.join(map(str, sorted(heard)))}" if heard else "nothing: check power and bitrate"
                found.append(f"no PGN {pgn} ({decoder.name}) came, and the bus carries {others}")
        return [f"{finding}." for finding in found]

    async def close(self) -> None:
        await self._attachment.close()
