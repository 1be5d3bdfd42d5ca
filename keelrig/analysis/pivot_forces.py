"""The pivot point that lateral forces give a uniform hull at rest, held back by quadratic cross-flow drag.

Equations are numbered as in keelrig.pivot. p is the pivot and e the arm of the resultant, both in lengths.
"""

import math
from collections.abc import Iterable

from keelrig.errors import InputError


def _arm(p: float) -> float:
    if abs(p) >= 0.5:
        return (-p / 6) / (p * p + 1 / 12)  # (5)
    return (p**4 / 6 - p * p / 4 - 1 / 32) / (2 * p**3 / 3 + p / 2)  # (6)


def _pivot(e: float) -> float:
    size = abs(e)
    if size <= 0.25:
        return -(1 + math.sqrt(1 - 12 * e * e)) / (12 * e)
    from scipy.optimize import brentq

    # (6) without its denominator, which is zero at p = 0.
    root = brentq(lambda p: p**4 / 6 - p * p / 4 - 1 / 32 + size * (2 * p**3 / 3 + p / 2), 0, 0.5, xtol=1e-15)
    return -math.copysign(root, e)


def pivot_from_forces(forces: Iterable[tuple[float, float, float]], length: float) -> float | None:
    """The pivot point in m ahead of midships, or None if the forces do not turn the hull.

    Each force is its size, its angle from the bow to starboard in rad, and where it acts in m ahead of midships.
    """
    _require_length(length)
    lateral = [(size * math.sin(angle), at / length, abs(size)) for size, angle, at in forces]
    force, moment = sum(part for part, *_ in lateral), sum(part * arm for part, arm, _ in lateral)  # (7, 8)
    negligible = 1e-12 * sum(size for *_, size in lateral)
    if abs(moment) <= negligible:
        return None
    return 0.0 if abs(force) <= negligible else length * _pivot(moment / force)


def arm_for_pivot(pivot: float, length: float) -> float:
    """Where one force must act, in m ahead of midships, for that pivot. Beyond the hull, it takes two opposed."""
    _require_length(length)
    if pivot == 0:
        raise InputError("a pivot at midships takes a pure couple, which no single force gives")
    return length * _arm(pivot / length)


def _require_length(length: float) -> None:
    if not 0 < length < math.inf:
        raise InputError(f"expected a length above 0, not {length}")
