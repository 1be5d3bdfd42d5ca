"""The client: each poll writes, then reads, one request at a time. Nothing here ever waits."""

import asyncio
import itertools
import math
from collections import deque
from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from keelrig.io.cycle import Cycle
from keelrig.io.modbus import messages, schedule
from keelrig.io.modbus.codec import Field
from keelrig.io.modbus.evidence import Evidence
from keelrig.io.modbus.framing import Frame
from keelrig.io.modbus.line import Line
from keelrig.io.modbus.link import CLOSING_S, ModbusLink
from keelrig.io.modbus.schedule import Request
from keelrig.io.modbus.settings import ModbusParameters
from keelrig.io.stream.channel import Channel, Side

TIMEOUTS_BEFORE_REDIAL = 5


@dataclass
class _Pending:
    request: Request
    frame: Frame
    sent_at: float | None = None
    """Set at the next tick, for a request that went out between two."""


@dataclass
class _Debt:
    """Replies that a serial device still owes.

    RTU has no transaction numbers. So after a timeout the device is asked only the same thing again, and once
    it speaks, its replies are thrown away until it has paused for longer than we did between those requests.
    """

    request: Request
    last_asked: float
    longest_pause: float = 0.0
    forgiven_at: float = math.inf


class ClientLink(ModbusLink):
    def __init__(
        self, line: Line, side: Side, sends: list[Field], receives: list[Field], settings: ModbusParameters
    ) -> None:
        super().__init__(line, side, sends, receives, settings)
        self._writes, self._reads = schedule.writes(sends, settings), schedule.reads(receives, settings)
        self._cycle = Cycle(settings.poll_ms / 1000)
        self._probes: Iterator[Request] = iter(())
        self._channel: Channel | None = None
        self._queue: deque[Request] = deque()
        self._pending: _Pending | None = None
        self._debts: dict[int, _Debt] = {}
        self._arrived: dict[Field, float] = {}
        self._transaction = self._timeouts = 0
        self._pumping = self._closing = self._only_receiving = False

    def attach(self, channel: Channel) -> None:
        self._channel, self._pending, self._timeouts = channel, None, 0
        self.line.listen(channel, self._on_reply, self._keys)

    def receive(self, now: float) -> None:
        self.line.passage.advance(now)
        if self._arrived:
            self.take(self._arrived, now)
        if self._pending:
            self._watch(self._pending, now)
        # A board in reset sends nothing, but must go on reading to learn that the reset is over.
        if self._only_receiving:
            self._poll(self._reads, now)
        self._only_receiving = True

    def send(self, now: float) -> None:
        self._only_receiving = False
        self._poll(self._writes + self._reads, now)

    def send_all(self, now: float) -> None:
        self._closing = True
        self._queue = deque(self._writes)
        self._pump()

    def investigate(self) -> None:
        self.evidence = Evidence(self.sends, self.receives, self.settings)
        spans = [span for request in self._reads + self._writes for span in self.evidence.around(request.span)]
        self._probes = itertools.cycle([Request(span, [], messages.READ[span.table]) for span in spans])

    async def finish(self) -> None:
        passage = self.line.passage
        deadline = passage.now + CLOSING_S
        while self._closing and self._pending and passage.now < deadline:
            if passage.real_time:
                await asyncio.sleep(0.005)
            passage.advance(passage.now + 0.005)
            if self._pending:
                self._watch(self._pending, passage.now)

    def _poll(self, requests: list[Request], now: float) -> None:
        if self._pending or not self._cycle.take(now):
            return
        if self._channel is None or not self._channel.alive:
            if self._channel and self.side.problem:
                self.line.flag("connection", self.side.problem)
            return
        for device in [device for device, debt in self._debts.items() if now >= debt.forgiven_at]:
            del self._debts[device]
        requests = [*requests, *itertools.islice(self._probes, 1)]
        self._queue = deque(request for request in requests if request.span.device not in self._debts)
        self._queue += [debt.request for debt in self._debts.values()]
        self._pump()
        if pending := self._pending:
            pending.sent_at = now

    def _pump(self) -> None:
        """In lockstep a reply comes before `send` returns, so this is a loop and not a recursion."""
        if self._pumping:
            return
        self._pumping = True
        try:
            while self._queue and not self._pending and self._channel:
                request = self._queue.popleft()
                debt = self._debts.get(request.span.device)
                if self._closing or not debt or (debt.request is request and debt.forgiven_at == math.inf):
                    self._ask(self._channel, request)
        finally:
            self._pumping = False

    def _ask(self, channel: Channel, request: Request) -> None:
        device, _, start, end = request.span
        words: dict[int, int] = {}
        if request.writes and (empty := [field for field in request.fields if not field.store(words)]):
            # A value that we do not have is left alone, and the rest are written round it.
            whole = [f for f in request.fields if not any(f.address == other.address for other in empty)]
            self._queue.extendleft(reversed(schedule.writes(whole, self.settings)))
            if debt := self._debts.get(device):
                debt.forgiven_at = self.line.passage.now + 2 * debt.longest_pause
            return
        values = [words[address] for address in range(start, end)] if request.writes else ()
        pdu = messages.encode(request.function, reply=False, address=start, count=end - start, values=values)
        self._transaction = 0 if self.settings.serial else self._transaction % 0xFFFF + 1
        self._pending = _Pending(request, Frame(device, self._transaction, pdu))
        if (faults := self.line.passage.faults(request.keys)) and (code := faults.value("exception", None)):
            self._pending = None
            self._refused(request, int(code))
        else:
            self.line.send(channel, self._pending.frame, request.keys)

    def _watch(self, pending: _Pending, now: float) -> None:
        request = pending.request
        if pending.sent_at is None:
            pending.sent_at = now
        if now + 1e-9 < pending.sent_at + self.settings.timeout_ms / 1000 + request.line_s(self.settings.byte_s):
            return
        device = request.span.device
        if request.fields:
            self.line.flag(f"timeout {device}", f"device {device} did not answer {request} within timeout_ms")
        self._pending = None
        self._timeouts += 1
        if self.settings.serial:
            debt = self._debts.setdefault(device, _Debt(request, pending.sent_at))
            debt.longest_pause = max(debt.longest_pause, pending.sent_at - debt.last_asked, now - pending.sent_at)
            debt.last_asked = pending.sent_at
        elif self._timeouts >= TIMEOUTS_BEFORE_REDIAL and self._channel:  # a pulled cable closes no socket
            self._channel.hang_up()
        self._pump()

    def _keys(self, frame: Frame) -> list[Hashable]:
        return self._pending.request.keys() if self._pending else []

    def _on_reply(self, frame: Frame) -> None:
        pending, self._timeouts = self._pending, 0
        expected = pending and frame[:2] == pending.frame[:2]
        if (debt := self._debts.get(frame.device)) and not self._closing:
            self._discard(debt, pending if expected else None)
        elif pending and expected and self._accept(pending, frame.pdu):
            self._pending = None
        else:
            self.line.flag("stray", f"ignored a reply of device {frame.device} that was late or did not fit")
            if self.evidence:
                self.evidence.strays += 1
        self._pump()

    def _discard(self, debt: _Debt, asked: _Pending | None) -> None:
        now = self.line.passage.now
        if asked:
            debt.longest_pause = max(debt.longest_pause, (asked.sent_at or now) - debt.last_asked)
            self._pending = None
        debt.forgiven_at = now + 1.5 * debt.longest_pause
        if self.evidence:
            self.evidence.strays += 1

    def _accept(self, pending: _Pending, pdu: bytes) -> bool:
        request = pending.request
        if pdu[0] == request.function | messages.ERROR and len(pdu) == 2:
            self._refused(request, pdu[1])
            return True
        if request.writes:
            return pdu == pending.frame.pdu[:5]
        fits = pdu[0] == request.function and len(pdu) == 2 + request.data_bytes
        if not (fits and (reply := messages.decode(pdu, messages.REPLIES))):
            return False
        values = messages.values_of(reply)[: request.span.end - request.span.start]
        words = dict(enumerate(values, request.span.start))
        for field in request.fields:
            self._arrived[field] = field.load(words)
        if self.evidence:
            self.evidence.seen(request.span, values)
        return True

    def _refused(self, request: Request, code: int) -> None:
        if request.fields:
            problem = f"device {request.span.device} answered {request} with {messages.exception_name(code)}"
            self.line.flag(f"refused {request}", problem)
            if self.evidence:
                self.evidence.refusals.setdefault(request.span, f"{problem}.")
                self.evidence.refused[request.span] = request.fields[0]
