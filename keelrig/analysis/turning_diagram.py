"""Turning diagrams, after Seryakov, Zinoviev and Manzin, Vestnik SibADI 1 (53), 2017.

A steady turn is four numbers without dimension, so one vehicle's trials predict another's:
Fr = V / sqrt(g L),  M' = M / (m g L),  D' = D / L,  W' = W L / V,  with V the entry speed.
"""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from keelrig.analysis.result import Chart, Curve, finite
from keelrig.errors import InputError
from keelrig.units import KMH_PER_M_S

GRAVITY = 9.81
SAME_FROUDE = 0.02
"""Turns whose Froude numbers differ by less than this share lie on one curve."""
ROUNDING = 1e-4
Axis = Literal["moment", "diameter", "rate"]
SYMBOLS = {"moment": "M'", "diameter": "D'", "rate": "W'"}


class Turn(NamedTuple):
    """Either Fr, M', D' and W', or V, M, D and W in SI. The rate may be NaN."""

    speed: float
    moment: float
    diameter: float
    rate: float


class Vehicle(NamedTuple):
    length: float
    mass: float

    def units(self, speed: float) -> Turn:
        """What each quantity is divided by, at this entry speed."""
        length = self.length
        return Turn(math.sqrt(GRAVITY * length), self.mass * GRAVITY * length, length, speed / length)

    def relative(self, turn: Turn) -> Turn:
        return Turn._make(value / unit for value, unit in zip(turn, self.units(turn.speed), strict=True))


class TurningDiagram:
    """One curve per Froude number. Between points it follows a power law; beyond them it refuses."""

    def __init__(self, turns: Iterable[Turn]) -> None:
        groups: list[list[Turn]] = []
        for turn in sorted(turns):
            if not groups or turn.speed > groups[-1][0].speed * (1 + SAME_FROUDE):
                groups.append([])
            groups[-1].append(turn)
        self.curves = {float(np.mean([turn.speed for turn in group])): _averaged(group) for group in groups}

    @property
    def reversals(self) -> int:
        """How often more moment gives a wider turn."""
        return sum(b.diameter >= a.diameter for curve in self.curves.values() for a, b in pairwise(curve))

    def read(self, froude: float, given: Axis, value: float, wanted: Axis) -> float:
        """From a moment it is the forward problem, and towards one the inverse."""
        nearest = min(self.curves, key=lambda own: abs(own - froude))
        if abs(froude - nearest) <= SAME_FROUDE * nearest:
            return self._along(nearest, given, value, wanted)
        for low, high in pairwise(self.curves):
            if low < froude < high:
                ends = [math.log(self._along(own, given, value, wanted)) for own in (low, high)]
                return math.exp(np.interp(math.log(froude), np.log([low, high]), ends))
        known = ", ".join(f"{own:.3g}" for own in self.curves)
        raise InputError(f"Fr = {froude:.3g} is outside the diagram, which has Fr = {known}. It does not extrapolate.")

    def _along(self, froude: float, given: Axis, value: float, wanted: Axis) -> float:
        points = np.array([(getattr(turn, given), getattr(turn, wanted)) for turn in self.curves[froude]])
        points, curve = points[np.isfinite(points).all(axis=1)], f"the curve for Fr = {froude:.3g}"
        if not len(points):
            raise InputError(f"{curve} has no rates of turn")
        steps = np.diff(points[:, 0])
        if not ((steps > 0).all() or (steps < 0).all()):
            raise InputError(f"on {curve}, {SYMBOLS[given]} both rises and falls with M', so it has no one answer")
        known, answers = points[np.argsort(points[:, 0])].T
        if not known[0] * (1 - ROUNDING) <= value <= known[-1] * (1 + ROUNDING):
            span = f"{known[0]:.4g} to {known[-1]:.4g}"
            raise InputError(f"{SYMBOLS[given]} = {value:.4g} is outside {curve}, {span}. It does not extrapolate.")
        return math.exp(np.interp(math.log(value), np.log(known), np.log(answers)))

    def charts(self, vehicle: Vehicle) -> list[Chart]:
        """The diagram, and the dimensional one for `vehicle`."""
        relative, dimensional = {}, {}
        for froude, curve in self.curves.items():
            speed = froude * vehicle.units(1).speed
            relative[f"Fr = {froude:.2f}"] = curve
            scaled = np.array(curve) * vehicle.units(speed) * (1, 1, 1, math.degrees(1))
            dimensional[f"{KMH_PER_M_S * speed:.3g} km/h"] = [Turn._make(row) for row in scaled]
        return [*turn_charts(relative, "M'", "D'", "W'"), *turn_charts(dimensional, "turning moment (N m)")]


def _averaged(turns: list[Turn]) -> list[Turn]:
    """By rising moment. Repeats of one trial, as to port and to starboard, become their mean."""
    moments = sorted({turn.moment for turn in turns})
    return [Turn._make(np.mean([turn for turn in turns if turn.moment == moment], axis=0)) for moment in moments]


def turn_charts(
    curves: dict[str, list[Turn]], across: str, diameter: str = "diameter (m)", rate: str = "rate of turn (deg/s)"
) -> list[Chart]:
    """Diameter and rate against whatever each turn's `moment` holds."""
    charts = []
    for axis, label in (("diameter", diameter), ("rate", rate)):
        drawn = [
            Curve(label=name, x=[turn.moment for turn in turns], y=[finite(getattr(turn, axis)) for turn in turns])
            for name, turns in curves.items()
        ]
        if any(value is not None for curve in drawn for value in curve.y):
            dots = Curve(x=[x for c in drawn for x in c.x], y=[y for c in drawn for y in c.y], style="points")
            title = f"{label.partition(' (')[0]} against {across.partition(' (')[0]}"
            charts.append(
                Chart(title=title[0].upper() + title[1:], x_label=across, y_label=label, curves=[*drawn, dots])
            )
    return charts
