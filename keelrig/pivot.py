"""The pivot point and the width of the manoeuvring lane, for numbers and for arrays. SI.

Vessels compile these functions, so none may call another. Numbers in brackets are the equations of the paper on
the pivot point in Shipping & Navigation 31 (Odesa, 2021). x is forward from midships, lateral speeds are to starboard.
"""

from typing import Any

import numpy as np

SMALLEST_DIFFERENCE = 1e-3
"""In m/s, between bow and stern. A Doppler log resolves no less."""
FARTHEST_LENGTHS = 30.0
"""A pivot beyond this is a hull that slides sideways without turning."""
WIDEST_TURN_LENGTHS = 20.0
"""Where no yawing limit is set, a turn begins at this radius."""
HYSTERESIS = 0.7
"""A turn ends at this share of the yawing limit."""


def has_pivot(bow: Any, stern: Any) -> Any:
    difference = abs(bow - stern)
    return (difference >= SMALLEST_DIFFERENCE) & (abs(bow + stern) <= 2 * FARTHEST_LENGTHS * difference)


def pivot_point(bow: Any, stern: Any, length: float) -> Any:
    """Where the lateral speed is zero (13)."""
    return length / 2 - length * bow / (bow - stern)


def yawing_limit(set_limit: float, speed: Any, length: float) -> Any:
    """The rate of turn above which the lane is that of a turn."""
    automatic = np.maximum(speed / WIDEST_TURN_LENGTHS, SMALLEST_DIFFERENCE) / length
    return set_limit + (set_limit <= 0) * automatic


def yawing_offset(speed: Any, steering_delay: float, yaw_amplitude: float) -> Any:
    """How far yawing carries the hull to each side before the steering answers, y0 (22)."""
    return speed * steering_delay * np.sin(yaw_amplitude)


def straight_width(drift: Any, length: float, beam: float) -> Any:
    """The hull's breadth across its track, B_n (20), in a form that holds for any drift angle."""
    return length * abs(np.sin(drift)) + beam * abs(np.cos(drift))


def swept_width(pivot: Any, pivot_radius: Any, length: float, beam: float) -> Any:
    """In a turn: from the hull's farthest corner (27) to its point nearest the centre."""
    outer = np.hypot(abs(pivot) + length / 2, pivot_radius + beam / 2)
    return outer - np.hypot(np.maximum(abs(pivot) - length / 2, 0.0), np.maximum(pivot_radius - beam / 2, 0.0))
