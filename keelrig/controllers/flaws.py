"""Defects that any board can have. Mix one in: `class FrozenLift(Frozen, Lift, defect="frozen")`."""

import math
from typing import TYPE_CHECKING, Any

from keelrig.controllers.blocks import held

# A real Board would bring a table of defects of its own, and hide that of the board it is mixed into.
if TYPE_CHECKING:
    from keelrig.controllers.base import Board as Flaw
else:
    Flaw = object


class Frozen(Flaw):
    """Repeats its first complete set of outputs for ever."""

    _first: tuple[float, ...] | None = None

    def step(self, dt: float, inputs: Any) -> tuple[float, ...]:
        if self._first is None or math.isnan(sum(self._first)):
            self._first = super().step(dt, inputs)  # type: ignore[safe-super]
        return self._first


class NoFailsafe(Flaw):
    """Goes on by the last values when its inputs stop, and heeds no heartbeat."""

    _last: Any = None

    def step(self, dt: float, inputs: Any) -> Any:
        self._last = self.Inputs._make(map(held, inputs, self._last or inputs))
        if "heartbeat" in self.Inputs._fields:
            self._last = self._last._replace(heartbeat=math.nan)
        return super().step(dt, self._last)  # type: ignore[safe-super]
