"""Declaring a plant's signals as a class, which compiled code then reads and writes by name."""

from dataclasses import dataclass, replace
from typing import Any, Self, cast

import numpy as np

from keelrig.plant.compiled import Handle
from keelrig.signals import Floats, Role, Signal


@dataclass(frozen=True)
class _Group:
    record: type["Record"]
    prefixes: tuple[str, ...]


def output(unit: str, doc: str, **details: Any) -> Any:
    """A value that the plant computes. `details` are further fields of `Signal`."""
    return Signal("", unit, doc, Role.OUTPUT, **details)


def actuator(unit: str, doc: str, **details: Any) -> Any:
    """A command that only a board may write."""
    return Signal("", unit, doc, Role.ACTUATOR, **details)


def environment(unit: str, doc: str, **details: Any) -> Any:
    """A condition that a sequence may set."""
    return Signal("", unit, doc, Role.ENVIRONMENT, **details)


def fault(doc: str, unit: str = "1", **details: Any) -> Any:
    """A plant fault. `rudder_jam` is injected as `rudder:jam`, which sets it to 1 or to the value given."""
    return Signal("", unit, doc, Role.FAULT, **details)


def group(record: type["Record"], *prefixes: str) -> Any:
    """An array of like parts. Its signals are named `<prefix>_<field>`."""
    return _Group(record, prefixes)


class Record:
    """A set of signals, declared as `heading: float = output("rad", "...")`."""

    @classmethod
    def signals(cls) -> tuple[Signal, ...]:
        found: list[Signal] = []
        for name, declared in cls._fields().items():
            if isinstance(declared, Signal):
                found.append(replace(declared, name=name))
            else:
                members = declared.record.signals()
                found += [replace(m, name=f"{prefix}_{m.name}") for prefix in declared.prefixes for m in members]
        return tuple(found)

    @classmethod
    def over(cls, values: Floats) -> Self:
        """A record that shares its memory with `values`, which holds one number per signal."""
        return cast(Self, Handle(values.view(cls._dtype())))

    @classmethod
    def _fields(cls) -> dict[str, Signal | _Group]:
        declared = (item for base in reversed(cls.__mro__) for item in vars(base).items())
        return {name: value for name, value in declared if isinstance(value, Signal | _Group)}

    @classmethod
    def _dtype(cls) -> np.dtype[np.void]:
        layout: list[Any] = [
            (name, np.float64) if isinstance(field, Signal) else (name, field.record._dtype(), (len(field.prefixes),))
            for name, field in cls._fields().items()
        ]
        return np.dtype(layout)
