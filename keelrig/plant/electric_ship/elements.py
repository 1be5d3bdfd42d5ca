"""What the machinery's parts have in common."""

from typing import Any

from keelrig.plant.compiled import equation
from keelrig.plant.record import output


def state(doc: str) -> Any:
    """A state that no instrument shows. Per unit, unless `doc` says otherwise."""
    return output("pu", doc)


@equation
def lag(value: float, target: float, time_constant: float, dt: float) -> float:
    """One step of a first-order lag."""
    return value + (target - value) * min(dt / time_constant, 1.0)


@equation
def fade(value: float, amount: float) -> float:
    """`value`, brought nearer to zero by `amount`."""
    return value - min(max(value, -amount), amount)
