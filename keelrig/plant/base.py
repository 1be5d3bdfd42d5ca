"""What the loop needs from a vessel model."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from keelrig.files import Files
from keelrig.settings import Settings
from keelrig.signals import Floats, Signal


@dataclass(frozen=True)
class Particulars:
    """What sequences and reports need to know of any vessel. SI."""

    length: float
    beam: float
    service_speed: float
    rudder_limit: float = math.radians(35)
    scale: float = 1.0
    """Full-scale length over this vessel's length."""
    imo: bool = False
    """Whether the IMO manoeuvring standards apply."""

    @property
    def ship_length_time(self) -> float:
        """L/V, the natural unit of time for a manoeuvre."""
        return self.length / self.service_speed


@dataclass(frozen=True)
class Start:
    """The state in which a case begins. SI."""

    condition: str = "under-way"
    """One of the plant's `conditions`."""
    heading: float = 0.0
    north: float = 0.0
    east: float = 0.0
    speed: float | None = None
    """Through the water, when under way. None is the service speed."""
    options: Mapping[str, float] = field(default_factory=dict)
    """Whatever else one model can be told, such as the number of generators on the bus."""
    seed: int = 0


class Plant(ABC):
    """A vessel model. `values` holds one number per signal: inputs are read from it, outputs written to it."""

    Parameters: ClassVar[type[Settings]] = Settings
    """The vessel file's tables."""
    conditions: tuple[str, ...] = ("under-way",)
    """The starts that the model is valid for, such as "under-way", "rest" or "dead"."""
    particulars: Particulars
    signals: tuple[Signal, ...]
    values: Floats

    @classmethod
    def create(cls, parameters: Any, files: Files) -> "Plant":
        """Build the plant. A model that reads further files overrides this and finds them in `files`."""
        return cls(parameters)

    def __init__(self, parameters: Any) -> None:
        self.parameters = parameters

    def declare(self, signals: Iterable[Signal], **changes: Mapping[str, Any]) -> Floats:
        """Set `signals` and `values`. `changes` adapts a signal to this vessel: `roll={"valid": (-1, 1)}`."""
        self.signals = tuple(replace(signal, **changes.get(signal.name, {})) for signal in signals)
        self.values = np.array([signal.default for signal in self.signals], dtype=np.float64)
        return self.values

    def start_speed(self, start: Start) -> float:
        """Through the water. Only a start under way has any."""
        if start.condition != "under-way":
            return 0.0
        return self.particulars.service_speed if start.speed is None else start.speed

    @abstractmethod
    def reset(self, start: Start) -> None:
        """Take up a consistent state. `values` already holds the defaults and the case's environment."""

    @abstractmethod
    def step(self, dt: float) -> None:
        """Advance by one tick, in as many sub-steps as the physics needs."""

    def settle(self, dt: float) -> bool:
        """Stand in for `step` once the boards are alive, until it returns True. By default, hold still."""
        return True

    def facts(self) -> dict[str, dict[str, float]]:
        """Titled tables of derived figures for the report."""
        return {}

    def close(self) -> None:  # noqa: B027
        """Release whatever the model holds outside Python."""
