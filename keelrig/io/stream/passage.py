"""What a packet meets at the rig's end of a stream: faults, the trace, and in lockstep its time on a serial line."""

import math
import time
from collections.abc import Callable, Collection, Hashable
from copy import copy
from dataclasses import replace

from keelrig.io.impairment import DelayLine, Impairments
from keelrig.io.link import Packet


class Passage:
    def __init__(
        self,
        impairments: Impairments,
        trace: Callable[[Packet], None] | None,
        *,
        real_time: bool,
        byte_s: float = 0.0,
        gap_s: float = 0.0,
        duplex: bool = False,
    ) -> None:
        self.now = 0.0
        self._impairments, self._trace, self.real_time = impairments, trace, real_time
        self._byte_s, self._gap_s, self._duplex = 0.0 if real_time else byte_s, gap_s, duplex
        self._held = DelayLine()
        self._delaying = False
        self._free_at = [0.0, 0.0]
        self._wall_at_now = time.perf_counter()

    def advance(self, now: float) -> None:
        if self._delaying:
            self._end_delay()
        # One at a time, and each at its own moment, since an answer to it may also be due before `now`.
        while self._held.waiting and (moment := self._held.waiting[0][0]) <= now + 1e-9:
            self.now = moment
            for data, deliver, sent in self._held.release(moment):
                self._deliver(data, deliver, sent, moment)
        self.now = now
        if self.real_time:
            self._wall_at_now = time.perf_counter()

    def faults(self, keys: Callable[[], Collection[Hashable]]) -> Impairments | None:
        """The faults on a packet that carries all of `keys`, or None."""
        if not self._impairments.active:
            return None
        carried, met = keys(), copy(self._impairments)
        met.active = [
            replace(fault, keys=None) for fault in met.active if fault.keys is None or fault.keys.intersection(carried)
        ]
        return met

    def carry(
        self,
        data: bytes,
        deliver: Callable[[bytes], object],
        sent: bool,
        keys: Callable[[], Collection[Hashable]],
        header: int = 0,
    ) -> None:
        """Hand `data` to `deliver`, now, later or never. Damage spares its first `header` bytes."""
        if self._delaying:
            self._end_delay()
        due = self.now
        if self._byte_s:
            wire = int(sent and self._duplex)
            due = self._free_at[wire] = max(due, self._free_at[wire]) + len(data) * self._byte_s + self._gap_s
        if faults := self.faults(keys):
            if (body := faults.damage(None, data[header:])) is None:
                return
            data = data[:header] + body
            if delay := faults.value("delay", None):
                due, self._delaying = due + delay, True
        if due > self.now:
            self._held.hold(due, (data, deliver, sent))
        else:
            self._deliver(data, deliver, sent, due + (time.perf_counter() - self._wall_at_now) * self.real_time)

    def _end_delay(self) -> None:
        """When the fault ends, all that it held goes at once, so that no old packet follows a newer one."""
        if not any(fault.kind == "delay" for fault in self._impairments.active):
            self._delaying = False
            for data, deliver, sent in self._held.release(math.inf):
                self._deliver(data, deliver, sent, self.now)

    def _deliver(self, data: bytes, deliver: Callable[[bytes], object], sent: bool, stamp: float) -> None:
        if self._trace:
            self._trace((stamp, sent, 0, data))
        deliver(data)
