"""Angles on a circle."""

import math


def wrap(angle: float) -> float:
    """The same direction within [-pi, pi)."""
    return (angle + math.pi) % math.tau - math.pi
