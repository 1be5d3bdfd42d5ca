"""Declaring a sequence: an async function of a bench, with typed parameters."""

import inspect
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, get_type_hints

from pydantic import create_model

from keelrig.hil.rig import Rig
from keelrig.settings import Settings
from keelrig.signals import Role

Steps = Callable[..., Awaitable[None]]


@dataclass(frozen=True)
class Sequence:
    function: Steps
    needs: tuple[str, ...]
    starts: str | None
    metrics: tuple[str, ...]
    refuse: Callable[[Rig, Mapping[str, Any]], str | None] | None

    def __call__(self, *arguments: Any, **params: Any) -> Awaitable[None]:
        return self.function(*arguments, **params)

    @property
    def summary(self) -> str:
        return (inspect.getdoc(self.function) or "").partition("\n")[0]

    @cached_property
    def parameters(self) -> type[Settings]:
        hints = get_type_hints(self.function, include_extras=True)
        fields: dict[str, Any] = {
            name: (hints.get(name, Any), ... if parameter.default is parameter.empty else parameter.default)
            for name, parameter in list(inspect.signature(self.function).parameters.items())[1:]
        }
        return create_model("Parameters", __base__=Settings, **fields)

    def lacks(self, rig: Rig) -> str | None:
        """Why this rig cannot run the sequence, or None."""
        for name in self.needs:
            if name not in rig.table:
                return f"it has no signal {name}{_renaming_advice(rig, name)}"
            role = rig.table[name].role
            if role is Role.ORDER and name not in rig.sent:
                return f"no board reads the order {name}"
            if role in (Role.STATUS, Role.ACTUATOR) and name not in rig.written:
                return f"no board writes {name}"
        if self.starts and self.starts not in rig.plant.conditions:
            return f"its vessel model is not valid for a start {self.starts!r}"
        return None


def _renaming_advice(rig: Rig, signal: str) -> str:
    """Sequences find a board's orders by the board's name, and the shipped ones expect that to be its type."""
    kind, _, port = signal.partition("_")
    for board in rig.wiring.boards.values():
        if board.entry.type == kind and port in board.inputs:
            return f". Rename the board {board.name} to {kind}"
    return ""


def sequence(
    *,
    needs: tuple[str, ...] = (),
    starts: str | None = None,
    metrics: tuple[str, ...] = (),
    refuse: Callable[[Rig, Mapping[str, Any]], str | None] | None = None,
) -> Callable[[Steps], Sequence]:
    """Make `async def name(bench, parameter: type = default, ...)` a sequence.

    needs:    signals that the rig must have, and carry on a bus if they are a board's
    starts:   the start that the vessel model must be valid for, such as "rest"
    metrics:  the names that a plan or rig file may set limits on
    refuse:   given the rig and the parameters, says why they do not go together, before anything starts
    """
    return lambda function: Sequence(function, needs, starts, metrics, refuse)
