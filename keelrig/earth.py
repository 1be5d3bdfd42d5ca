"""What models and analyses must agree on about the earth."""

from typing import TypeVar

import numpy as np

from keelrig.signals import Floats

GRAVITY = 9.81
AIR_DENSITY = 1.224
EQUATORIAL_RADIUS, ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999e-3  # WGS 84

Latitude = TypeVar("Latitude", float, Floats)


def metres_per_radian(latitude: Latitude) -> tuple[Latitude, Latitude]:
    """Of latitude, and of longitude."""
    squeeze = 1 - ECCENTRICITY_SQUARED * np.sin(latitude) ** 2
    prime_vertical = EQUATORIAL_RADIUS / np.sqrt(squeeze)
    return prime_vertical * (1 - ECCENTRICITY_SQUARED) / squeeze, prime_vertical * np.cos(latitude)
