"""What a sweep's numbers say: how sure a pass rate is, and how much of a metric a variable explains."""

import math
from collections.abc import Sequence
from statistics import NormalDist, fmean

CONFIDENCE = 0.95


def pass_rate_interval(passed: int, runs: int) -> tuple[float, float]:
    """Wilson's score interval, which stays honest when every run passed."""
    z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    centre = (passed + z**2 / 2) / (runs + z**2)
    half = z * math.sqrt(passed * (runs - passed) / runs + z**2 / 4) / (runs + z**2)
    return max(centre - half, 0.0), min(centre + half, 1.0)


def variance_share(groups: Sequence[Sequence[float]], *, sampled: bool) -> float | None:
    """The share of all variance that lies between the groups' means: the first-order sensitivity index.

    On a grid this is exact. Of samples, it is less what chance alone would put there (Kelley's epsilon squared).
    """
    groups = [group for group in groups if group]
    values = [value for group in groups for value in group]
    if len(groups) < 2 or min(values) == max(values):
        return None
    mean = fmean(values)
    total = sum((value - mean) ** 2 for value in values)
    between = sum(len(group) * (fmean(group) - mean) ** 2 for group in groups)
    if sampled and len(values) > len(groups):
        between -= (len(groups) - 1) * (total - between) / (len(values) - len(groups))
    return min(max(between / total, 0.0), 1.0) if total else None
