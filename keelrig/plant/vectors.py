"""Vectors and rotations for compiled physics. They are tuples, so nothing is allocated."""

import math
from typing import NamedTuple

from keelrig.plant.compiled import equation


class Vector(NamedTuple):
    x: float
    y: float
    z: float


class Quaternion(NamedTuple):
    """The rotation from body axes to north, east, down."""

    w: float
    x: float
    y: float
    z: float


class EarthAxes(NamedTuple):
    """The earth's unit vectors in body axes: the rows of the rotation matrix."""

    north: Vector
    east: Vector
    down: Vector


ZERO = Vector(0.0, 0.0, 0.0)


@equation
def plus(a: Vector, b: Vector, share: float) -> Vector:
    """a + share * b"""
    return Vector(a.x + share * b.x, a.y + share * b.y, a.z + share * b.z)


@equation
def scaled(a: Vector, factor: float) -> Vector:
    return Vector(factor * a.x, factor * a.y, factor * a.z)


@equation
def dot(a: Vector, b: Vector) -> float:
    return a.x * b.x + a.y * b.y + a.z * b.z


@equation
def cross(a: Vector, b: Vector) -> Vector:
    return Vector(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


@equation
def from_angles(roll: float, pitch: float, heading: float) -> Quaternion:
    """Heading first, then pitch, then roll."""
    cr, cp, ch = math.cos(roll / 2), math.cos(pitch / 2), math.cos(heading / 2)
    sr, sp, sh = math.sin(roll / 2), math.sin(pitch / 2), math.sin(heading / 2)
    return Quaternion(
        cr * cp * ch + sr * sp * sh,
        sr * cp * ch - cr * sp * sh,
        cr * sp * ch + sr * cp * sh,
        cr * cp * sh - sr * sp * ch,
    )


@equation
def earth_axes(q: Quaternion) -> EarthAxes:
    w, x, y, z = q
    return EarthAxes(
        Vector(1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)),
        Vector(2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)),
        Vector(2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)),
    )


@equation
def to_angles(axes: EarthAxes) -> tuple[float, float, float]:
    """Roll, pitch and heading."""
    down = axes.down
    pitch = math.atan2(-down.x, math.hypot(down.y, down.z))
    return math.atan2(down.y, down.z), pitch, math.atan2(axes.east.x, axes.north.x)


@equation
def to_earth(axes: EarthAxes, a: Vector) -> Vector:
    return Vector(dot(axes.north, a), dot(axes.east, a), dot(axes.down, a))


@equation
def to_body(axes: EarthAxes, a: Vector) -> Vector:
    return plus(plus(scaled(axes.north, a.x), axes.east, a.y), axes.down, a.z)


@equation
def quaternion_rate(q: Quaternion, rates: Vector) -> Quaternion:
    """dq/dt = q (0, omega) / 2, for rates in body axes."""
    return Quaternion(
        -(q.x * rates.x + q.y * rates.y + q.z * rates.z) / 2,
        (q.w * rates.x + q.y * rates.z - q.z * rates.y) / 2,
        (q.w * rates.y + q.z * rates.x - q.x * rates.z) / 2,
        (q.w * rates.z + q.x * rates.y - q.y * rates.x) / 2,
    )


@equation
def normalised(q: Quaternion) -> Quaternion:
    factor = 1 / math.sqrt(q.w * q.w + q.x * q.x + q.y * q.y + q.z * q.z)
    return Quaternion(factor * q.w, factor * q.x, factor * q.y, factor * q.z)
