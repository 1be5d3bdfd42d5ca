"""A DBC message, with what the rig file adds to it: addresses, constants, counter and checksum."""

import re
from dataclasses import dataclass, field

from cantools.database.can import Message, Signal

from keelrig.io.can.bits import declared_range, has_limits, width_range
from keelrig.io.can.protection import FrameChecksum, Protection
from keelrig.io.link import Observer

_NOT_AVAILABLE = re.compile(r"(signal|data|value)?[ _]?not[ _]?available|s?n/?a", re.IGNORECASE)


@dataclass
class Layout:
    message: Message
    identifier: int
    cycle_s: float = 0.0
    """0 where neither the DBC nor the rig file gives one."""
    j1939: bool = False
    constants: dict[str, float] = field(default_factory=dict)
    """Raw, by signal."""
    counter: Signal | None = None
    checksum: FrameChecksum | None = None
    filled: set[str] = field(default_factory=set)
    """The signals that are constants, the counter or the checksum."""

    def protection(self, observer: Observer) -> Protection | None:
        protected = self.counter or self.checksum
        return Protection(self.message, self.counter, self.checksum, observer) if protected else None

    def not_available(self, signal: Signal) -> int | None:
        """The raw value that the value table calls "not available". In J1939, the highest that is not data."""
        for raw, name in (signal.choices or {}).items():
            if _NOT_AVAILABLE.fullmatch(str(name).strip()):
                return raw
        highest = width_range(signal)[1]
        is_data = highest in (signal.choices or {}) or (has_limits(signal) and declared_range(signal)[1] >= highest)
        return int(highest) if self.j1939 and signal.length > 1 and not (signal.is_float or is_data) else None

    def idle(self, signal: Signal) -> float:
        """The raw value of a signal that nothing is bound to."""
        if signal.name in self.constants:
            return self.constants[signal.name]
        pages = [
            n for s in self.message.signals if s.multiplexer_signal == signal.name for n in s.multiplexer_ids or ()
        ]
        if pages:
            return min(pages)
        low, high = width_range(signal)
        code = self.not_available(signal)
        return min(max(signal.raw_initial or 0, low), high) if code is None else code
