"""One endpoint on a CAN bus in memory, with the test as the rest of the bus."""

import math
from contextlib import suppress

from keelrig.files import Files
from keelrig.hil.events import EventLog
from keelrig.io.can import CanBus
from keelrig.io.link import Binding, Endpoint
from keelrig.settings import validate
from keelrig.signals import Signal

HEAD = 'VERSION ""\nNS_ :\nBS_:\nBU_: A\n'
PERIOD = 0.01


def write_dbc(folder, body):
    (path := folder / "bus.dbc").write_text(HEAD + body + "\n", encoding="utf-8")
    return path


def wire(at, signal="1", **keys):
    """`signal` is a Signal, or the SI unit of one."""
    return (Signal(at.partition(".")[2].lower(), signal) if isinstance(signal, str) else signal), {"at": at, **keys}


class Node:
    def __init__(self, dbc, sends=(), receives=(), **settings):
        parameters = validate(CanBus.Parameters, {"dbc": dbc.name, "bitrate": 1_000_000} | settings, "rig.toml")
        self.bus, self.events = CanBus("can", parameters, Files(dbc.parent), "rig.toml"), EventLog()
        sent, received = (
            [
                Binding(s, slot, validate(CanBus.Wire, w, "rig.toml"), "board", "rig.toml")
                for slot, (s, w) in enumerate(side)
            ]
            for side in (sends, receives)
        )
        self.outbox, self.inbox = [math.nan] * len(sent), [math.nan] * len(received)
        self.heard = [-math.inf] * len(received)
        endpoint = Endpoint("", sent, received, self.outbox, self.inbox, self.heard, PERIOD, self.events)
        self.survey = self.bus.survey(endpoint)
        self.link = self.bus.link(endpoint, in_memory=not self.bus.physical)
        self._frames = []
        self._port = self._frames.extend
        self.bus.segment.ports.append(self._port)
        if not self.bus.physical:
            with suppress(StopIteration):  # in memory it never waits, so it needs no event loop
                self.link.open().send(None)

    def send(self, *values):
        """The frames of one tick."""
        self.outbox[:] = values
        self._frames.clear()
        self.events.time += PERIOD
        self.link.send(self.events.time)
        return list(self._frames)

    def hear(self, *frames):
        """The values after one tick in which these frames came."""
        self.events.time += PERIOD
        self.bus.segment.carry(self._port, frames)
        self.link.receive(self.events.time)
        return list(self.inbox)

    @property
    def flags(self):
        return " | ".join(self.events.flags().values())
