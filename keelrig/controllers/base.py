"""What the rig needs from an emulated board.

A board's ports are the fields of two named tuples, each annotated with a `Port`. An input is NaN while it has
no value: not bound, not yet received, stale, or sent as "not available". An output that is NaN is sent as
"not available".
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, ClassVar, get_type_hints

from keelrig.settings import Settings
from keelrig.signals import NO_VALUE


@dataclass(frozen=True)
class Port:
    unit: str
    doc: str
    shown: str = ""
    wraps: bool = False
    event: bool = False
    """Every change goes to the event log."""


@dataclass(frozen=True)
class Order(Port):
    """An input that sequences write, unless another board does."""

    default: float = NO_VALUE


def legend(codes: type[IntEnum]) -> str:
    """For the doc of a port that carries these codes."""
    return ", ".join(f"{code.value} {code.name.lower().replace('_', ' ')}" for code in codes)


def ports(fields: type) -> dict[str, Port]:
    return {name: hint.__metadata__[0] for name, hint in get_type_hints(fields, include_extras=True).items()}


class Board(ABC):
    """A control law. A reset makes a new instance, as a power cycle would.

    A defective variant is a subclass: `class Reversed(Steering, defect="reversed")`, with a docstring.
    """

    Parameters: ClassVar[type[Settings]] = Settings
    """The `parameters` table of the board's entry in the rig file."""
    Inputs: ClassVar[Any]
    Outputs: ClassVar[Any]
    defects: ClassVar[dict[str, type["Board"]]]

    def __init_subclass__(cls, defect: str | None = None) -> None:
        if defect is None:
            cls.defects = {}
        else:
            cls.defects[defect] = cls

    def __init__(self, parameters: Any) -> None:
        self.parameters = parameters

    @abstractmethod
    def step(self, dt: float, inputs: Any) -> tuple[float, ...]:
        """One control cycle: `Inputs` in, `Outputs` out."""
