"""The limits of IMO resolution MSC.137(76), section 5.3, by metric."""

import math

BASIS = "IMO MSC.137(76)"
TURNING = {"advance_l": 4.5, "tactical_diameter_l": 5.0}
STOPPING = {"track_reach_l": 15.0}


def zigzag_limits(angle_deg: float, length_m: float, speed_m_s: float, scale: float = 1.0) -> dict[str, float]:
    """A model is judged as the ship it stands for: by Froude's law L/V grows with the root of the scale."""
    length_time = min(max(length_m / speed_m_s * math.sqrt(scale), 10.0), 30.0)
    if angle_deg == 10:
        first, second = 5 + 0.5 * length_time, 17.5 + 0.75 * length_time
        return {"first_overshoot_deg": first, "second_overshoot_deg": second, "initial_turning_l": 2.5}
    return {"first_overshoot_deg": 25.0} if angle_deg == 20 else {}
