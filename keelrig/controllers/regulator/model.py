"""The regulator's idea of its vessel, M dnu/dt = tau + f + d, and the observer of d."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from keelrig.controllers.blocks import clamp
from keelrig.settings import Settings
from keelrig.signals import Floats

FACTORS = ("1", "u", "v", "w", "p", "q", "r", "|u|", "|v|", "|r|", "V", "1/V", "b", "|b|", "z", "phi", "theta")
AXES = ("surge", "sway", "heave", "roll", "pitch", "yaw")
PLANAR_AXES = ("surge", "sway", "yaw")
WIDEST_DRIFT = math.radians(30)
SLOWEST_DIVISOR = 0.1  # m/s


def factors_of(term: str) -> list[int]:
    """`"V^2 b"` as the places of V, V and b in FACTORS."""
    places = []
    for word in term.split() or [""]:
        name, _, power = word.partition("^")
        if name not in FACTORS or power not in ("", *"23456"):
            raise ValueError(f"in {term!r}, expected factors such as V^2 b, with powers to 6, of: {' '.join(FACTORS)}")
        places += [FACTORS.index(name)] * int(power or 1)
    return places


def _readable(terms: dict[str, float]) -> dict[str, float]:
    for term in terms:
        factors_of(term)
    return terms


Terms = Annotated[dict[str, float], Field(default_factory=dict, max_length=100), AfterValidator(_readable)]


class NominalModel(Settings):
    """Each force of f is a table of terms and their coefficients, in SI. It includes the Coriolis terms."""

    mass: list[list[float]]
    """M: 3 x 3 for surge, sway and yaw, or 6 x 6."""
    surge: Terms
    sway: Terms
    heave: Terms
    roll: Terms
    pitch: Terms
    yaw: Terms

    @property
    def axes(self) -> tuple[str, ...]:
        return AXES if len(self.mass) == len(AXES) else PLANAR_AXES

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if len(self.mass) not in (3, 6) or any(len(row) != len(self.mass) for row in self.mass):
            raise ValueError("mass: expected 3 rows of 3, or 6 rows of 6")
        if not np.allclose(self.mass, np.transpose(self.mass)) or np.linalg.eigvalsh(self.mass).min() <= 0:
            raise ValueError("mass: expected a symmetric, positive definite matrix")
        if extra := [axis for axis in AXES if axis not in self.axes and getattr(self, axis)]:
            raise ValueError(f"{extra[0]} needs a 6 x 6 mass")
        return self


class Dynamics:
    """A nominal model, ready to evaluate."""

    def __init__(self, model: NominalModel, force_scale: float, mass_scale: float) -> None:
        self.mass: Floats = mass_scale * np.array(model.mass)
        self.inverse_mass = np.linalg.inv(self.mass)
        tables = [getattr(model, axis) for axis in model.axes]
        terms = sorted({"1"}.union(*tables))
        places = [factors_of(term) for term in terms]
        longest = max(map(len, places))
        self._places = np.array([row + [0] * (longest - len(row)) for row in places]).T
        self._coefficients = force_scale * np.array([[table.get(term, 0.0) for term in terms] for table in tables])

    def force(self, velocity: tuple[float, ...], pose: tuple[float, float, float] = (0.0, 0.0, 0.0)) -> Floats:
        """f, at (u, v, w, p, q, r) and (depth, roll, pitch)."""
        u, v, w, _, _, r = velocity
        speed = math.hypot(u, v, w)
        drift = clamp(math.atan2(v, math.hypot(u, w)), -WIDEST_DRIFT, WIDEST_DRIFT)
        derived = (abs(u), abs(v), abs(r), speed, 1 / max(speed, SLOWEST_DIVISOR), drift, abs(drift))
        factors = np.array((1.0, *velocity, *derived, *pose))
        return self._coefficients.dot(np.multiply.reduce(factors[self._places]))  # type: ignore[no-any-return]


class Observer:
    """Follows d, all that the model leaves out, with the time constant 1 / rate."""

    def __init__(self, mass: Floats, rate: float) -> None:
        self._mass, self._rate = mass, rate
        self._momentum: Floats | None = None
        self.disturbance: Floats = np.zeros(len(mass))

    def step(self, dt: float, velocity: tuple[float, ...], known: Floats) -> Floats:
        """`known` is tau + f, with the force that was really applied, so that a limit winds nothing up."""
        momentum = self._mass.dot(velocity)
        if self._momentum is not None:
            unexplained = momentum - self._momentum - dt * (known + self.disturbance)
            self.disturbance = self.disturbance + min(self._rate, 1 / dt) * unexplained
        self._momentum = momentum
        return self.disturbance
