"""Waves on the mini-ship: the paper's steady loads, and an oscillating sea that is not the paper's."""

import math

from pydantic import Field

from keelrig.angles import wrap
from keelrig.plant.compiled import equation
from keelrig.plant.record import environment, output
from keelrig.plant.rigid_body import NO_LOAD, Wrench
from keelrig.plant.vectors import Vector, scaled
from keelrig.plant.weather import GRAVITY, SeaSignals
from keelrig.settings import Fraction, Positive, Settings

WAVE_LENGTHS = (0.30, 2.1)
"""Over the hull's length: where the paper's fit is positive."""

_wrap = equation(wrap)


class SteadyWaves(Settings):
    """The loads of waves 1 m in amplitude and 3 m long at 10 m/s. The paper's formulas give up to 9,300 times more."""

    head_resistance_n: float
    sinking_force_n: float
    side_force_n: float  # from 45 deg to port
    heeling_moment_n_m: float  # likewise


class SteadyWaveSignals(SeaSignals):
    wave_amplitude: float = environment("m", "of the regular waves that give steady loads", valid=(0.0, 1.0))
    wave_length: float = environment("m", "of the regular waves that give steady loads", default=3.0)


@equation
def _speed_factor(speed: float) -> float:
    """fV"""
    return 0.12 + 0.25 * speed - 0.004 * speed**2


@equation
def _length_factor(ratio: float) -> float:
    """k"""
    fit = 0.0
    for coefficient in (-29.95, 213.0, -592.7, 814.3, -573.8, 195.4, -24.6):
        fit = fit * ratio + coefficient
    return fit


@equation
def _direction_factor(off_bow_deg: float) -> float:
    """fx"""
    return 2.609 - 0.01871 * off_bow_deg - 4.63e-5 * off_bow_deg**2 + 4.835e-7 * off_bow_deg**3


@equation
def steady_wave_load(waves: SteadyWaves, length: float, s: SteadyWaveSignals, heading: float, speed: float) -> Wrench:
    """The shapes of (5) to (10), scaled to the loads that the paper reports."""
    if s.wave_amplitude == 0:
        return NO_LOAD
    size = s.wave_amplitude**2 * _speed_factor(speed) / _speed_factor(10.0)
    size *= _length_factor(s.wave_length / length) / _length_factor(3.0 / 9.5)
    from_port = _wrap(heading - s.wave_direction)
    ahead = _direction_factor(math.degrees(abs(from_port))) / _direction_factor(0.0)
    abeam = math.sin(from_port) / math.sin(math.pi / 4)
    force = Vector(-waves.head_resistance_n * ahead, waves.side_force_n * abeam, waves.sinking_force_n)
    return Wrench(scaled(force, size), Vector(size * waves.heeling_moment_n_m * abeam, 0.0, 0.0))


class Component(Settings):
    frequency: Positive  # over the peak frequency
    energy: Fraction
    phase_rad: float = 0.0


class Sea(Settings):
    components: list[Component] = Field(min_length=1, max_length=64)
    build_up_s: Positive = 10.0
    slope_share: Fraction = 0.5
    """How much of the wave's slope the hull feels: about GM/BM. With all of it, it would roll twice as far."""


class OscillatingSeaSignals(SteadyWaveSignals):
    wave_period: float = environment("s", "peak period of the oscillating sea", default=5.0, valid=(1.0, 30.0))
    sea_age: float = output("s", "time since the start, which the waves' phases follow")


@equation
def surface(
    sea: Sea, s: OscillatingSeaSignals, origin: Vector, heading: float, x: float, age: float
) -> tuple[float, float]:
    """The water's height `x` ahead of the origin, and the slope to starboard that the hull feels there."""
    rise = slope = 0.0
    if s.wave_height:
        towards = s.wave_direction + math.pi
        along = origin.x * math.cos(towards) + origin.y * math.sin(towards) + x * math.cos(towards - heading)
        height = min(age / sea.build_up_s, 1.0) * s.wave_height
        for number in range(len(sea.components)):
            wave = sea.components[number]
            frequency, amplitude = wave.frequency * math.tau / s.wave_period, height * math.sqrt(wave.energy / 8)
            wave_number = frequency**2 / GRAVITY
            phase = wave_number * along - frequency * age + wave.phase_rad
            rise, slope = rise + amplitude * math.cos(phase), slope - amplitude * wave_number * math.sin(phase)
        slope *= sea.slope_share * math.sin(towards - heading)
    return rise, slope
