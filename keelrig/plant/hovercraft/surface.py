"""What the craft hovers over: water or ground, with waves or bumps, a slope and an obstacle."""

import math
from typing import NamedTuple

import numpy as np

from keelrig.plant.compiled import as_record, equation
from keelrig.plant.record import environment, output
from keelrig.plant.weather import GRAVITY, SeaSignals
from keelrig.settings import Settings

WATER_DENSITY = 1000.0
SINUSOIDS = 12
FADE_S = 2.0
SMALLEST_BUMP = 0.1


class SurfaceSignals(SeaSignals):
    on_water: float = environment("1", "1 over deep water, 0 over solid ground")
    bump_height: float = environment("m", "of random ground, crest to trough: six times its rms")
    bump_size: float = environment("m", "half the mean wavelength of the ground", default=1.0)
    bump_speed: float = environment("m/s", "at which the bumps slide southwards, as on a treadmill")
    relief_pattern: float = environment("1", "a whole number that picks one random sea or ground")
    obstacle_height: float = environment("m", "of a mound with a cosine profile")
    obstacle_radius: float = environment("m", "from its top to its foot", default=4.0)
    obstacle_north: float = environment("m", "position of its top")
    obstacle_east: float = environment("m", "position of its top")
    obstacle_ridge: float = environment("1", "1 draws the mound out to a ridge from east to west")
    slope: float = environment("rad", "of the ground. Positions and attitude are measured along it")
    slope_direction: float = environment("rad", "bearing of uphill")
    relief_share: float = output("1", "how far waves, bumps and the obstacle have faded in")


class Shape(NamedTuple):
    """The signals that make the relief."""

    on_water: float
    wave_height: float
    wave_direction: float
    bump_height: float
    bump_size: float
    bump_speed: float
    obstacle_height: float
    obstacle_radius: float
    obstacle_north: float
    obstacle_east: float
    obstacle_ridge: float
    relief_pattern: float


class Relief(Settings):
    """elevation = sum(a cos(k . x + phase)) + obstacle, where each phase falls at its frequency."""

    amplitude: list[float]
    wavenumber_north: list[float]
    wavenumber_east: list[float]
    frequency: list[float]
    phase: list[float]
    rough: bool
    obstacle_height: float
    obstacle_radius: float
    obstacle_north: float
    obstacle_east: float
    obstacle_ridge: float


def make_relief(shape: Shape) -> Relief:
    # Not the run's seed: limits for rough going hold for one test track, whatever the sensors' noise.
    random = np.random.default_rng(round(abs(shape.relief_pattern)))
    # One sinusoid from each twelfth of a band, so that no draw is far from the spectrum.
    band, spread = (random.permutation(np.arange(SINUSOIDS) + random.random(SINUSOIDS)) / SINUSOIDS for _ in range(2))
    if shape.on_water:
        rms = abs(shape.wave_height) / 4
        over_peak = 0.7 + 1.5 * band
        energy = over_peak**-5 * np.exp(-1.25 * over_peak**-4)  # Pierson-Moskowitz
        frequency = over_peak * 0.4 * math.sqrt(GRAVITY / (4 * rms or 1))
        wavenumber = frequency**2 / GRAVITY
        bearing = shape.wave_direction + math.pi + 0.6 * (2 * spread - 1)
    else:
        rms, energy = abs(shape.bump_height) / 6, np.ones(SINUSOIDS)
        wavenumber = (0.6 + 0.8 * band) * math.pi / max(shape.bump_size, SMALLEST_BUMP)
        bearing = math.pi * spread
        frequency = -shape.bump_speed * wavenumber * np.cos(bearing)
    relief = Relief(
        amplitude=(rms * np.sqrt(2 * energy / energy.sum())).tolist(),
        wavenumber_north=(wavenumber * np.cos(bearing)).tolist(),
        wavenumber_east=(wavenumber * np.sin(bearing)).tolist(),
        frequency=frequency.tolist(),
        phase=random.uniform(0, math.tau, SINUSOIDS).tolist(),
        rough=rms > 0,
        **{name: value for name, value in shape._asdict().items() if name.startswith("obstacle")},
    )
    return as_record(relief)


class Surface:
    """Keeps the relief in step with its signals. The old one fades out and the new one in, so nothing jumps."""

    def __init__(self, shape: Shape) -> None:
        self._shape, self.relief = shape, make_relief(shape)

    def fade_rate(self, wanted: Shape, s: SurfaceSignals) -> float:
        """The rate of `relief_share` over the next tick."""
        if wanted != self._shape:
            if s.relief_share > 0 and (self.relief.rough or self.relief.obstacle_height):
                return -1 / FADE_S
            self._shape, self.relief, s.relief_share = wanted, make_relief(wanted), 0.0
        return 1 / FADE_S


@equation
def advance_relief(relief: Relief, s: SurfaceSignals, fade_rate: float, dt: float) -> None:
    s.relief_share = min(max(s.relief_share + fade_rate * dt, 0.0), 1.0)
    for wave in range(SINUSOIDS):
        relief.phase[wave] -= relief.frequency[wave] * dt


@equation
def cosine(angle: float) -> float:
    """Within 4e-6 of math.cos, and several times faster: a rough sub-step takes thousands."""
    turns = angle * (1 / math.tau)
    x = math.tau * (0.25 - abs(turns - np.rint(turns)))
    x2 = x * x
    return x * (1 + x2 * (-1 / 6 + x2 * (1 / 120 + x2 * (-1 / 5040 + x2 * (1 / 362880)))))  # type: ignore[no-any-return]


@equation
def wave_elevation(relief: Relief, wave: int, north: float, east: float) -> float:
    angle = relief.wavenumber_north[wave] * north + relief.wavenumber_east[wave] * east + relief.phase[wave]
    return relief.amplitude[wave] * cosine(angle)


@equation
def obstacle_elevation(relief: Relief, north: float, east: float) -> float:
    across = 0.0 if relief.obstacle_ridge else east - relief.obstacle_east
    distance = math.sqrt((north - relief.obstacle_north) ** 2 + across**2)
    if distance >= relief.obstacle_radius:
        return 0.0
    return relief.obstacle_height * (1 + math.cos(math.pi * distance / relief.obstacle_radius)) / 2


@equation
def elevation(relief: Relief, s: SurfaceSignals, north: float, east: float) -> float:
    """Height of the surface above its mean level."""
    height = obstacle_elevation(relief, north, east) if relief.obstacle_height else 0.0
    if relief.rough:
        for wave in range(SINUSOIDS):
            height += wave_elevation(relief, wave, north, east)
    return s.relief_share * height
