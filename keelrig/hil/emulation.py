"""An emulated board: a control law behind its own links. It knows only what its buses tell it."""

from dataclasses import replace

from keelrig.controllers.base import Board
from keelrig.hil.freshness import Inbox
from keelrig.hil.wiring import RESET, Connection, WiredBoard, Wiring
from keelrig.io.link import Binding, Endpoint, Link, Observer
from keelrig.signals import NO_VALUE


class EmulatedBoard:
    def __init__(self, wiring: Wiring, board: WiredBoard, observer: Observer, *, in_memory: bool) -> None:
        assert board.law
        self._law, self._parameters = board.law, board.parameters
        rig_rate = wiring.config.loop.rate_hz
        self._ticks_per_step = max(round(rig_rate / (board.entry.rate_hz or rig_rate)), 1)
        self._period = self._ticks_per_step / rig_rate
        self._ticks = 0
        self._controller: Board | None = None
        self._input_count = len(self._law.Inputs._fields)

        reads = _to_own_slots(board.reads, list(board.inputs))
        writes = _to_own_slots(board.writes, list(board.outputs))
        self._reset_slot = list(board.inputs).index(RESET)
        self._inbox = Inbox([NO_VALUE] * len(board.inputs), ((b, board.entry.timeout_s) for _, b in reads))
        self._outbox = [NO_VALUE] * len(board.outputs)
        self.links: list[Link] = []
        for name in dict.fromkeys(bus for bus, _ in reads + writes):
            sends, receives = ([binding for bus, binding in side if bus == name] for side in (writes, reads))
            endpoint = Endpoint(
                board.name,
                sends,
                receives,
                self._outbox,
                self._inbox.values,
                self._inbox.heard,
                self._period,
                observer,
            )
            self.links.append(wiring.buses[name].link(endpoint, in_memory=in_memory))

    def tick(self, now: float) -> None:
        self._ticks += 1
        if self._ticks % self._ticks_per_step:
            return
        inbox = self._inbox
        for link in self.links:
            link.receive(now)
        if now >= inbox.next_check:
            inbox.expire(now)
        if inbox.values[self._reset_slot] == 1:
            self._controller = None
            return
        if self._controller is None:
            self._controller = self._law(self._parameters)
        inputs = tuple.__new__(self._law.Inputs, inbox.values[: self._input_count])
        self._outbox[:] = self._controller.step(self._period, inputs)
        for link in self.links:
            link.send(now)


def _to_own_slots(connections: list[Connection], port_names: list[str]) -> list[tuple[str, Binding]]:
    """Each bus and binding, with the slot of the port. A signal that the law has no port for is left out."""
    return [(c.bus, replace(c.binding, slot=port_names.index(c.port))) for c in connections if c.port in port_names]
