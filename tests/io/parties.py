"""A bus and its endpoints, without a rig around them."""

import asyncio
import math
import time
from contextlib import asynccontextmanager
from pathlib import Path

from keelrig.files import Files
from keelrig.hil.events import EventLog
from keelrig.io.link import Binding, Endpoint
from keelrig.plugins import BUSES
from keelrig.settings import validate
from keelrig.signals import Signal

TICK_S = 0.01


def make_bus(kind, folder=Path(), **settings):
    files = Files(folder)
    bus = BUSES.find(kind, files)
    return bus("bus", validate(bus.Parameters, settings, "rig.toml", "buses.bus"), files, "rig.toml: buses.bus")


def wire(name, at, si="1", **keys):
    """A signal and its place. `signal` holds further keys for the signal."""
    return Signal(name, si, **keys.pop("signal", {})), {"at": at, **keys}


class Party:
    """The rig, or with a name a board. `party[name]` sets what it sends, and gets what it has received."""

    def __init__(self, bus, sends=(), receives=(), name="", in_memory=True):
        wires = [*sends, *receives]
        bindings = [
            Binding(signal, slot, validate(bus.Wire, keys, "rig.toml"), "board", f"rig.toml: {signal.name}")
            for slot, (signal, keys) in enumerate(wires)
        ]
        self.slots = {binding.signal.name: binding.slot for binding in bindings}
        self.bus, self.events, self.trace, self.now = bus, EventLog(), [], 0.0
        self.endpoint = Endpoint(
            name,
            bindings[: len(sends)],
            bindings[len(sends) :],
            [0.0] * len(wires),
            [math.nan] * len(wires),
            [-math.inf] * len(wires),
            TICK_S,
            self.events,
            self.trace.append,
        )
        self.survey = None if name else bus.survey(self.endpoint)
        self.link = bus.link(self.endpoint, in_memory=in_memory)

    def __setitem__(self, name, value):
        self.endpoint.outbox[self.slots[name]] = value

    def __getitem__(self, name):
        return self.endpoint.inbox[self.slots[name]]

    def age(self, name):
        return self.now - self.endpoint.heard[self.slots[name]]

    def flags(self):
        return " | ".join(self.events.flags().values())

    def tick(self):
        self.now = round(self.now + TICK_S, 6)
        self.link.receive(self.now)
        self.link.send(self.now)

    async def until(self, condition, *others, timeout=30):
        """Tick in real time."""
        deadline = time.monotonic() + timeout
        while not condition():
            assert time.monotonic() < deadline, f"timed out. Flags: {self.flags()}"
            for party in (self, *others):
                party.tick()
            await asyncio.sleep(TICK_S)


async def pair(bus, to_board=(), to_rig=()):
    """The rig and a board, in lockstep."""
    rig, board = Party(bus, to_board, to_rig), Party(bus, to_rig, to_board, "board")
    for party in (board, rig):
        await party.link.open()
    return rig, board


def run_for(seconds, *parties):
    for _ in range(round(seconds / TICK_S)):
        for party in parties:
            party.tick()


@asynccontextmanager
async def live(bus, sends=(), receives=()):
    """The rig's end, on a real port or pty, which `rig.address` names."""
    rig = Party(bus, sends, receives, in_memory=False)
    try:
        rig.address = await bus.start(rig.events)
        await rig.link.open()
        yield rig
    finally:
        await rig.link.close()
        await bus.stop()
