"""Angles on a circle."""

import math
from typing import TypeVar

from keelrig.signals import Floats

Angle = TypeVar("Angle", float, Floats)


def wrap(angle: Angle) -> Angle:
    """The same direction within [-pi, pi)."""
    return (angle + math.pi) % math.tau - math.pi
