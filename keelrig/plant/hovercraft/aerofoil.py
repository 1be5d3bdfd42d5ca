"""One polar for blades and rudders: thin-aerofoil lift that gives way to a flat plate's."""

from typing import Any

import numpy as np

from keelrig.plant.compiled import equation

LIFT_SLOPE = 5.7
STALL = 0.26
STALL_WIDTH = 0.02


@equation
def polar(incidence: Any) -> tuple[Any, Any]:
    """Lift and drag coefficients, at an angle from the line of zero lift. It takes a number or an array."""
    stalled = 1 / (1 + np.exp((STALL - np.abs(incidence)) / STALL_WIDTH))
    attached_lift = LIFT_SLOPE * incidence
    lift = (1 - stalled) * attached_lift + stalled * np.sin(2 * incidence)
    drag = (1 - stalled) * 0.01 * (1 + attached_lift**2) + stalled * (0.02 + 1.8 * np.sin(incidence) ** 2)
    return lift, drag
