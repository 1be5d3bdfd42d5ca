"""The vessel: signals go into the FMU, it steps, and signals come out."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from keelrig.angles import wrap
from keelrig.errors import RigError
from keelrig.files import Files
from keelrig.plant.base import Start
from keelrig.plant.fmu.archive import Archive
from keelrig.plant.fmu.bindings import STARTING, Binding, Bindings, FmuParameters, StartValue
from keelrig.plant.fmu.instance import Instance
from keelrig.plant.vessel import NAVIGATION, Vessel

SAME_START = 0.01
"""In m, rad, or as a share of the service speed."""


class _Batch(NamedTuple):
    """The variables of one type, which one call moves."""

    fmi_type: str
    references: list[int]
    bound: list[tuple[int, Binding]]


class FmuVessel(Vessel):
    Parameters = FmuParameters

    @classmethod
    def create(cls, parameters: Any, files: Files) -> "FmuVessel":
        return cls(parameters, Archive(files.find(parameters.fmu, "vessel.fmu")))

    def __init__(self, parameters: FmuParameters, archive: Archive) -> None:
        self._bindings = Bindings(archive, parameters)
        super().__init__(parameters, self._bindings.signals())
        self.conditions = tuple(parameters.conditions)
        self._unread.clear()  # the bindings say which loads it feels
        self._own_pose = frozenset(parameters.outputs)
        self._slots = {signal.name: slot for slot, signal in enumerate(self.signals)}
        self._inputs, self._outputs = self._batches(self._bindings.inputs), self._batches(self._bindings.outputs)
        self._instance = Instance(archive)

    def begin(self, start: Start) -> None:
        asked = {name: self._numbers[self._slots[name]] for name in STARTING}
        given = [
            StartValue(
                binding.fmi_type, binding.reference, binding.to_fmu(self._numbers[self._slots[binding.signal.name]])
            )
            for binding in (*self._bindings.start, *self._bindings.inputs)
        ]
        self._instance.restart([*self._bindings.parameters, *given])
        self._read()
        for name, value in asked.items():
            self._require_start(name, value)

    def advance(self, dt: float) -> None:
        for fmi_type, references, bound in self._inputs:
            self._instance.set(fmi_type, references, [binding.to_fmu(self._numbers[slot]) for slot, binding in bound])
        count = math.ceil(dt / (self.parameters.step_s or dt) - 1e-9)
        for _ in range(count):
            self._instance.step(dt / count)
        self._read()

    def close(self) -> None:
        self._instance.close()

    def _read(self) -> None:
        for fmi_type, references, bound in self._outputs:
            for (slot, binding), value in zip(bound, self._instance.get(fmi_type, references), strict=True):
                self._numbers[slot] = binding.gain * value + binding.offset

    def _require_start(self, name: str, asked: float) -> None:
        found, show = self._numbers[self._slots[name]], NAVIGATION[name].show
        error = wrap(found - asked) if name == "heading" else found - asked
        if abs(error) > SAME_START * (self.particulars.service_speed if name == "surge" else 1.0):
            raise RigError(
                f"the FMU starts with {name} {show(found)}, and the case needs {show(asked)}. "
                f"Bind the variable that sets it as vessel.start.{name}"
            )

    def _batches(self, bindings: Iterable[Binding]) -> list[_Batch]:
        batches: dict[str, _Batch] = {}
        for binding in bindings:
            batch = batches.setdefault(binding.fmi_type, _Batch(binding.fmi_type, [], []))
            batch.references.append(binding.reference)
            batch.bound.append((self._slots[binding.signal.name], binding))
        return list(batches.values())
