"""A rig file, read and checked: everything that can be wrong with it is found here, before anything starts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from keelrig.errors import InputError, describe, unknown
from keelrig.files import Files
from keelrig.hil.control_loop import ControlLoop
from keelrig.hil.events import EventLog
from keelrig.hil.rigfile import SignalLimit, read_rig
from keelrig.hil.wiring import Wiring
from keelrig.io.link import Endpoint
from keelrig.plant.base import Plant
from keelrig.plugins import PLANTS, require_kind
from keelrig.settings import validate
from keelrig.signals import Role

SETTABLE = (Role.ORDER, Role.ENVIRONMENT)


@dataclass(frozen=True)
class Bounds:
    """An entry of the rig file's `limits`, in SI."""

    slot: int
    low: float
    high: float
    entry: SignalLimit


class Rig:
    """Holds its plant and buses, so one instance serves one run."""

    def __init__(
        self, path: Path, settings: Mapping[str, Any] | None = None, defects: Mapping[str, str] | None = None
    ) -> None:
        self.path = path
        self.files = Files(path.parent)
        self.document = read_rig(path, self.files, settings or {})
        self._give_defects(defects or {})
        self.plant = self._make_plant()
        self.wiring = Wiring(self.document, self.files, self.plant.signals)
        self.config, self.table = self.wiring.config, self.wiring.table
        self.name = self.config.name or (path.resolve().parent.name if path.name == "rig.toml" else "") or path.stem
        self.period = 1 / self.config.loop.rate_hz
        self.written = {binding.signal.name for binding in self.wiring.received()}
        self.sent = {binding.signal.name for bus in self.wiring.buses for binding in self.wiring.sent(bus)}
        self.initial = self.initial_values(self.config.initial, self.document.place("initial"))
        self.safe = self.settable_values(self.config.safe, self.document.place("safe"))
        self.bounds = [self._bounds(number, limit) for number, limit in enumerate(self.config.limits, 1)]
        self.sensors = dict(map(self._sensor, self.config.sensors))
        self.loops = {name: ControlLoop(name, table, self) for name, table in self.config.loops.items()}
        self.surveys = {name: bus.survey(self._idle_endpoint(name)) for name, bus in self.wiring.buses.items()}

    def plan_file(self, name: str) -> Path:
        return self.files.find(self.config.plans[name], self.document.place(f"plans.{name}"))

    def settable_slot(self, name: str, where: str) -> int:
        """The slot of an order or a condition. Nothing else may be set from outside the boards."""
        slot = self.table.slot(name, where)
        if self.table.signals[slot].role not in SETTABLE or name in self.written:
            raise InputError(f"{where}: {name} cannot be set: only orders and the environment can")
        return slot

    def settable_values(self, typed: Mapping[str, Any], where: str) -> dict[str, float]:
        return {
            name: self.table.signals[self.settable_slot(name, where)].parse(value, f"{where}.{name}")
            for name, value in typed.items()
        }

    def initial_values(self, typed: Mapping[str, Any], where: str) -> dict[str, float]:
        """An order that no bus carries would be dropped in silence, and the run would judge something else."""
        values = self.settable_values(typed, where)
        for name in values:
            if self.table[name].role is Role.ORDER and name not in self.sent:
                raise InputError(f"{where}.{name}: no board reads this order. Bind it in the board's reads")
        return values

    def _give_defects(self, defects: Mapping[str, str]) -> None:
        boards = self.document.data.get("boards", {})
        for board, defect in defects.items():
            if board not in boards:
                raise unknown("board", board, boards, "--defect")
            self.document.merge({"defect": defect}, "--defect", ("boards", board))

    def _make_plant(self) -> Plant:
        vessel = self.document.data.get("vessel")
        if not isinstance(vessel, dict) or not isinstance(vessel.get("model"), str):
            if vessel is None:
                Wiring(self.document, self.files, ())  # names a misspelt [vessel]
            raise InputError(f"{self.document.place('vessel')}: expected a table with a file or a model")
        kind: type[Plant] = PLANTS.find(vessel["model"], self.files, self.document.place("vessel.model"))
        require_kind(kind, Plant, f"{self.document.place('vessel.model')}: {vessel['model']}", "keelrig.Vessel")
        given = {key: value for key, value in vessel.items() if key not in ("file", "model")}
        parameters = validate(kind.Parameters, given, self.document.origin, "vessel")
        try:
            return kind.create(parameters, self.files)
        except Exception as error:  # a user's own plant can raise anything
            raise InputError(f"{self.document.place('vessel')}: {describe('the vessel model', error)}") from None

    def _bounds(self, number: int, limit: SignalLimit) -> Bounds:
        where = self.document.place(f"limits[{number}]")
        slot = self.table.slot(limit.signal, where)
        signal = self.table.signals[slot]
        low = -math.inf if limit.low is None else signal.parse(limit.low, f"{where}.low")
        high = math.inf if limit.high is None else signal.parse(limit.high, f"{where}.high")
        if low > high or (limit.low is None and limit.high is None):
            raise InputError(f"{where}: expected low, high or both, with low below high")
        return Bounds(slot, low, high, limit)

    def _sensor(self, name: str) -> tuple[int, tuple[float, float]]:
        """The signal's slot, and its noise and step in SI."""
        where, sensor = self.document.place(f"sensors.{name}"), self.config.sensors[name]
        slot = self.table.slot(name, where)
        noise, step = (
            abs(self.table.signals[slot].parse(typed, where, difference=True)) * self.config.noise
            for typed in (sensor.noise, sensor.step)
        )
        return slot, (noise, step)

    def _idle_endpoint(self, bus: str) -> Endpoint:
        idle = self.table.defaults.tolist()
        sends, receives = self.wiring.sent(bus), self.wiring.received(bus)
        return Endpoint("", sends, receives, idle, list(idle), list(idle), self.period, EventLog())
