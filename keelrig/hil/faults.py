"""Faults at work: starting and ending them, and what they do to signals."""

import math
import random

from keelrig.hil.condition import Condition
from keelrig.hil.events import EventLog
from keelrig.hil.exchange import Exchange
from keelrig.hil.fault_spec import FaultSpec, Site, Trigger
from keelrig.hil.rig import Rig
from keelrig.io.impairment import Impairment
from keelrig.signals import NO_VALUE, Floats, Role

SPIKE_S = 0.1


class Fault:
    def __init__(self, spec: FaultSpec, armed_at: float) -> None:
        self.spec, self.armed_at = spec, armed_at
        self.started_at: float | None = None
        self.cleared = False
        self.frozen: float | None = None
        self.impairments: list[tuple[str, Impairment]] = []

    def clear(self) -> None:
        """End the fault at the next tick."""
        self.cleared = True


class Faults:
    def __init__(self, rig: Rig, exchange: Exchange, events: EventLog) -> None:
        self._rig, self._values, self._outbox, self._events = rig, exchange.values, exchange.outbox, events
        self._random = random.Random(0)
        self.armed: list[Fault] = []
        self.bus_disturbed_at = -math.inf
        """When a bus fault was last active. Silence until then is not a board's doing."""

    def seed(self, *seed: int) -> None:
        self._random.seed(str(seed))
        for name, bus in self._rig.wiring.buses.items():
            bus.impairments.random.seed(f"{seed}{name}")

    def arm(self, spec: FaultSpec, now: float) -> Fault:
        """The fault's times count from `now`."""
        self.armed.append(fault := Fault(spec, now))
        return fault

    def clear(self) -> list[FaultSpec]:
        """End every fault now. Returns those that never started."""
        unstarted = [fault.spec for fault in self.armed if fault.started_at is None and not fault.cleared]
        for fault in list(self.armed):
            self._end(fault)
        return unstarted

    def before_plant(self, now: float) -> None:
        for fault in list(self.armed):
            if fault.started_at is None and not fault.cleared and self._due(fault.spec.start, fault, now):
                self._start(fault, now)
            elif fault.cleared or (fault.started_at is not None and self._due(fault.spec.end, fault, now)):
                self._end(fault)
            if fault.impairments:
                self.bus_disturbed_at = now
        self._distort(self._values, now, commands=True)

    def after_sensors(self, now: float) -> None:
        self._distort(self._outbox, now, commands=False)

    def _due(self, trigger: Trigger, fault: Fault, now: float) -> bool:
        if isinstance(trigger, Condition):
            return trigger.holds(float(self._values[trigger.slot]))
        origin = fault.started_at if trigger.after_start and fault.started_at is not None else fault.armed_at
        return now - origin >= trigger.seconds - 1e-9

    def _start(self, fault: Fault, now: float) -> None:
        spec, fault.started_at = fault.spec, now
        if spec.site is Site.PLANT:
            self._values[spec.slot] = spec.value
        fault.impairments = [(bus, Impairment(spec.kind, spec.value, keys)) for bus, keys in spec.packets]
        for bus, impairment in fault.impairments:
            self._rig.wiring.buses[bus].impairments.active.append(impairment)
        self._events.add("fault", f"{spec.text} began", fault=spec.text, active=True)

    def _end(self, fault: Fault) -> None:
        spec = fault.spec
        self.armed.remove(fault)
        if fault.started_at is None:
            return
        if spec.site is Site.PLANT:
            others = (f.spec.value for f in self.armed if f.spec.slot == spec.slot and f.started_at is not None)
            self._values[spec.slot] = next(others, self._rig.table.defaults[spec.slot])
        for bus, impairment in fault.impairments:
            self._rig.wiring.buses[bus].impairments.active.remove(impairment)
        self._events.add("fault", f"{spec.text} ended", fault=spec.text, active=False)

    def _distort(self, values: Floats, now: float, *, commands: bool) -> None:
        """What boards write is distorted on its way in; the rest on its way out."""
        for fault in self.armed:
            spec = fault.spec
            if spec.site is Site.SIGNAL and fault.started_at is not None:
                signal = self._rig.table.signals[spec.slot]
                if (signal.name in self._rig.written) == commands:
                    value = self._distorted(fault, float(values[spec.slot]), now - fault.started_at)
                    values[spec.slot] = signal.default if math.isnan(value) and signal.role is Role.ACTUATOR else value

    def _distorted(self, fault: Fault, value: float, age: float) -> float:
        size = fault.spec.value
        match fault.spec.kind:
            case "bias":
                return value + size
            case "drift":
                return value + size * age
            case "noise":
                return value + self._random.gauss(0.0, size)
            case "spike":
                return value + size * (age < SPIKE_S - 1e-9)
            case "freeze":
                fault.frozen = value if fault.frozen is None else fault.frozen
                return fault.frozen
        return NO_VALUE
