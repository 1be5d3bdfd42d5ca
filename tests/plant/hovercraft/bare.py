"""A shipped hovercraft without its rig, for runs that are too long to send through a bus in a test."""

import math
from functools import cache

import numpy as np

from keelrig.controllers.base import ports
from keelrig.files import SHIPPED, Files
from keelrig.hil.document import Document
from keelrig.hil.rig import Rig
from keelrig.plant.base import Start
from keelrig.plugins import PLANTS
from keelrig.rigs import find_rig
from keelrig.settings import validate

KMH = 3.6


@cache
def _parameters(craft, changes):
    document, files = Document(craft), Files(SHIPPED)
    document.merge_file(SHIPPED / "vessels" / f"hovercraft-{craft}.toml", files)
    document.override(dict(changes))
    kind = PLANTS.find(document.data.pop("model"), files)
    return kind, validate(kind.Parameters, document.data, craft)


class Bare:
    def __init__(self, craft, condition="rest", changes=(), speed=None, **environment):
        kind, parameters = _parameters(craft, tuple(dict(changes).items()))
        self.plant = kind(parameters)
        self.names = [signal.name for signal in self.plant.signals]
        self.slots = {name: slot for slot, name in enumerate(self.names)}
        self.set(**environment)
        self.plant.reset(Start(condition, speed=speed))

    def __getitem__(self, name):
        return float(self.plant.values[self.slots[name]])

    def set(self, **values):
        for name, value in values.items():
            self.plant.values[self.slots[name]] = value

    def run(self, seconds, control=None, tick=0.05, until=None, **values):
        """Every signal against "time". `control(craft, time, tick)` stands in for the boards."""
        self.set(**values)
        rows = []
        for number in range(round(seconds / tick)):
            if control:
                control(self, number * tick, tick)
            self.plant.step(tick)
            rows.append(self.plant.values.copy())
            if until and until(self):
                break
        return dict(zip(self.names, np.array(rows).T, strict=True)) | {"time": tick * np.arange(1, len(rows) + 1)}


class Boards:
    """A shipped rig's control laws, wired straight to a bare craft. Orders are numbers, or functions of time."""

    def __init__(self, craft, **orders):
        self.orders = orders
        named = {name.partition("_")[0] for name in orders}
        wired = _rig(craft).wiring.boards
        self.laws = {name: wired[name].law(wired[name].parameters) for name in named}

    def __call__(self, craft, time, tick):
        for name, law in self.laws.items():
            inputs = [self._input(craft, f"{name}_{field}", field, port, time) for field, port in _inputs(type(law))]
            for port, value in law.step(tick, law.Inputs._make(inputs))._asdict().items():
                if port.endswith("_command") and port in craft.slots:
                    craft.set(**{port: value})

    def _input(self, craft, own, field, port, time):
        order = self.orders.get(own, getattr(port, "default", math.nan))
        return craft[field] if field in craft.slots else order(time) if callable(order) else order


@cache
def _rig(craft):
    return Rig(find_rig(f"hovercraft-{craft}"))


@cache
def _inputs(law):
    return list(ports(law.Inputs).items())
