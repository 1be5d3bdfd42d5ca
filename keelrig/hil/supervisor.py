"""What ends a case from outside its sequence: the model's range, the rig's limits, and silent boards."""

import math

from keelrig.analysis.result import Check, Verdict
from keelrig.hil.events import EventLog
from keelrig.hil.exchange import Exchange
from keelrig.hil.freshness import Inbox
from keelrig.hil.rig import Bounds, Rig
from keelrig.signals import Role
from keelrig.units import unit_label


class Interruption(Exception):
    """Raised in a waiting sequence to end its case."""

    def __init__(self, verdict: Verdict, reason: str, *, ends_run: bool = False, check: Check | None = None) -> None:
        super().__init__(reason)
        self.verdict, self.reason, self.ends_run, self.check = verdict, reason, ends_run, check


def failure(name: str, reason: str) -> Interruption:
    """A failure that has no measured value, such as a wait that ran out."""
    return Interruption(
        Verdict.FAIL, reason, check=Check(name=name, value=None, unit="", verdict=Verdict.FAIL, note=reason)
    )


class Supervisor:
    def __init__(self, rig: Rig, exchange: Exchange, inbox: Inbox, events: EventLog) -> None:
        self._rig, self._values, self._watches = rig, exchange.values, exchange.watches
        self._heard, self._events = inbox.heard, events
        self._logged = [slot for slot, signal in enumerate(rig.table) if signal.event]
        self._bounds: list[Bounds] = []
        self._vital: dict[str, list[int]] = {}
        for name, board in rig.wiring.boards.items():
            written = [connection.binding for connection in board.writes]
            commands = [binding for binding in written if binding.signal.role is Role.ACTUATOR]
            if written:
                self._vital[name] = [binding.slot for binding in commands or written]
        self.watch("")

    def watch(self, sequence: str) -> None:
        """Start afresh, with the limits that apply to this sequence."""
        watches = self._watches
        self._bounds = [b for b in self._rig.bounds if b.entry.sequences is None or sequence in b.entry.sequences]
        watches["low"], watches["high"] = zip(*(signal.valid for signal in self._rig.table), strict=True)
        watches["lowest"], watches["highest"], watches["logged"] = math.inf, -math.inf, self._values
        for bounds in self._bounds:
            if bounds.entry.stop:
                watch = watches[bounds.slot]
                watch["low"], watch["high"] = max(watch["low"], bounds.low), min(watch["high"], bounds.high)

    def inspect(self) -> Interruption | None:
        """Look closer at what `Exchange.needs_attention` noticed."""
        signals = self._rig.table.signals
        for slot in self._logged:
            value = float(self._values[slot])
            if not math.isnan(value) and value != self._watches["logged"][slot]:
                self._watches["logged"][slot] = value
                signal = signals[slot]
                self._events.add("signal", f"{signal.name} = {signal.show(value)}", signal=signal.name, value=value)
        for bounds in self._bounds:
            if bounds.entry.stop and (
                self._values[bounds.slot] < bounds.low or self._values[bounds.slot] > bounds.high
            ):
                check = next(check for check in self._judge(bounds) if check.verdict is Verdict.FAIL)
                return Interruption(Verdict.FAIL, check.note, ends_run=True, check=check)
        for signal, value in zip(signals, self._values.tolist(), strict=True):
            low, high = signal.valid
            if math.isinf(value) or (math.isnan(value) and signal.role is Role.OUTPUT and not signal.optional):
                return Interruption(Verdict.INVALID, f"the model broke down: {signal.name} is not a number")
            if value < low or value > high:
                limit = f"below {signal.show(low)}" if value < low else f"above {signal.show(high)}"
                return Interruption(Verdict.INVALID, f"the model left its range: {signal.name} went {limit}")
        return None

    def standing_checks(self) -> list[Check]:
        """The limits that do not stop a run, judged on the case's extremes."""
        return [check for bounds in self._bounds if not bounds.entry.stop for check in self._judge(bounds)]

    def _judge(self, bounds: Bounds) -> list[Check]:
        signal, watch = self._rig.table.signals[bounds.slot], self._watches[bounds.slot]
        shown, unit = signal.to_field, unit_label(signal.field_unit)
        checks = []
        for extreme, limit in (("lowest", bounds.low), ("highest", bounds.high)):
            if math.isfinite(limit):
                value = float(watch[extreme])
                low, high = (shown(limit), None) if extreme == "lowest" else (None, shown(limit))
                hint = f"{signal.name} reached {signal.show(value)}, past the rig's limit of {signal.show(limit)}"
                name = f"{signal.name}_{extreme}"
                checks.append(Check.judge(name, shown(value), unit, low, high, bounds.entry.basis, hint))
        return checks

    def not_heard_since(self, time: float) -> list[str]:
        """The boards that have not sent all their commands since then."""
        return [name for name, slots in self._vital.items() if min(self._heard[slot] for slot in slots) < time]

    def silence(self, now: float, since: float) -> Interruption | None:
        """A board that has stopped sending. Nothing before `since` is held against it."""
        for name, slots in self._vital.items():
            entry = self._rig.wiring.boards[name].entry
            if now - max(since, *[self._heard[slot] for slot in slots]) > entry.timeout_s:
                reason = f"board {name} fell silent for {entry.timeout_s:g} s"
                if entry.emulated:  # it is part of the rig, and says nothing about anyone's board
                    return Interruption(Verdict.INVALID, f"emulated {reason}", ends_run=True)
                return failure(f"{name}_alive", reason)
        return None
