"""One talker and listener: sentences out on schedule, sentences in as they come."""

import re
from collections import Counter
from collections.abc import Hashable
from functools import partial

from keelrig.io.cycle import Cycle
from keelrig.io.link import Endpoint, Link
from keelrig.io.nmea0183.codec import Encoder, Field, checksum, formatter
from keelrig.io.stream.channel import Channel, Side
from keelrig.io.stream.passage import Passage

LONGEST_LINE = 512
MOST_NAMES = 64
_LINE_END = re.compile(rb"[\r\n]+")
_SENTENCE = re.compile(rb"\$(([A-Z0-9]{4,9}),[^$*]*)(?:\*([0-9A-Fa-f]{2}))?\s*$")


class SentenceLink(Link):
    def __init__(
        self,
        bus: str,
        endpoint: Endpoint,
        side: Side,
        passage: Passage,
        schedule: list[tuple[Encoder, Cycle]],
        receives: list[Field],
        *,
        require_checksum: bool,
    ) -> None:
        self._bus, self._endpoint, self._side, self._passage, self._schedule = bus, endpoint, side, passage, schedule
        self._require_checksum = require_checksum
        self._receives: dict[str, list[Field]] = {}
        for field in receives:
            self._receives.setdefault(formatter(field.address), []).append(field)
        self._arrived: dict[int, float] = {}
        self._bytes_heard = 0
        self._heard: Counter[str] = Counter()
        self._damaged: Counter[str] = Counter()

    async def open(self) -> None:
        await self._side.join(self._attach)

    def _attach(self, channel: Channel) -> None:
        rest = b""

        def read(data: bytes) -> None:
            nonlocal rest
            self._bytes_heard += len(data)
            *lines, rest = _LINE_END.split(rest[-LONGEST_LINE:] + data)
            for line in filter(None, lines):
                self._passage.carry(line + b"\r\n", self._hear, False, partial(_keys, line))

        channel.readers.append(read)

    def _hear(self, line: bytes) -> None:
        if not (match := _SENTENCE.match(line, max(line.rfind(b"$"), 0))):
            return
        body, address, stated = match[1], match[2].decode(), match[3]
        fields = self._receives.get(formatter(address), ())
        if (stated.upper() != checksum(body)) if stated else self._require_checksum:
            if fields:
                self._damaged[problem := f"{formatter(address)} with {'a wrong' if stated else 'no'} checksum"] += 1
                self._endpoint.observer.flag(f"{self._bus} {problem}", f"bus {self._bus}: ignored {problem}")
            return
        if len(self._heard) < MOST_NAMES or fields:
            self._heard[address] += 1
        texts = body.decode("latin-1").rstrip().split(",")
        for field in fields:
            only = field.sentence.only
            if address.endswith(field.address) and not (only and texts[only[0] : only[0] + 1] != [only[1]]):
                self._arrived[field.binding.slot] = field.read(texts)

    def receive(self, now: float) -> None:
        self._passage.advance(now)
        if self._arrived:
            for slot, value in self._arrived.items():
                self._endpoint.inbox[slot], self._endpoint.heard[slot] = value, now
            self._arrived.clear()

    def send(self, now: float) -> None:
        for encoder, cycle in self._schedule:
            if cycle.take(now):
                data = encoder.encode(self._endpoint.outbox, now)
                self._passage.carry(data, self._write, True, partial(tuple, [(encoder.name, True)]))

    def _write(self, data: bytes) -> None:
        for channel in self._side.channels:
            channel.write(data)

    def send_all(self, now: float) -> None:
        for _, cycle in self._schedule:
            cycle.hasten()
        self.send(now)
        self._passage.advance(now + 1.0)  # in lockstep they are still on the line

    def findings(self) -> list[str]:
        wanted = {field.address for fields in self._receives.values() for field in fields}
        missing = sorted(name for name in wanted if not any(address.endswith(name) for address in self._heard))
        if not missing:
            return []
        if self._damaged:
            problem = self._damaged.most_common(1)[0][0]
            cause = f"it came as {problem}" + (". Set require_checksum = false" if " no " in problem else "")
        elif self._heard:
            cause = f"the board sends {', '.join(sorted(self._heard))}"
        elif self._bytes_heard:
            cause = f"{self._bytes_heard} bytes came, but no sentence. Likely cause: the wrong baud, or wires swapped"
        elif not any(channel.alive for channel in self._side.channels):
            cause = self._side.problem or "there is no connection"
        else:
            cause = "the line is silent"
        return [f"no {', '.join(missing)} was heard: {cause}."]

    async def close(self) -> None:
        await self._side.leave(self._attach)


def _keys(line: bytes) -> list[Hashable]:
    """A sentence's key for faults: its name, and whether the rig sent it."""
    return [(formatter(line.rpartition(b"$")[2].partition(b",")[0].decode("latin-1")), False)]
