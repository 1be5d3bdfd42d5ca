"""The pivot-point instrument over a stretch of time, and its drawing. Equations are numbered as in keelrig.pivot."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from keelrig import pivot
from keelrig.analysis.judged import Metric
from keelrig.analysis.manoeuvres import Track
from keelrig.analysis.result import Chart, Curve, finite
from keelrig.signals import Floats

LANE_METRICS = ("lane_width_m", "corner_lane_width_m", "passage_position_error_m", "allowed_position_error_m")
TOO_WIDE = "the hull needs more water than the fairway has"
MOST_OUTLINES = 40
DRAWN_LENGTHS = 1.5
CHART_POINTS = 400
_WATERLINE = np.array([(-0.5, 0.5), (0.35, 0.5), (0.5, 0), (0.35, -0.5), (-0.5, -0.5), (-0.5, 0.5), (math.nan, 0)])


class Doppler(NamedTuple):
    """Speeds to starboard at both ends, and ahead."""

    bow: Floats
    stern: Floats
    ahead: Floats

    @classmethod
    def along(cls, track: Track, length: float) -> "Doppler":
        """What the log would read on a smooth track of midships."""
        velocity = np.gradient(track.north + 1j * track.east, track.time) * np.exp(-1j * track.heading)
        swing = np.gradient(track.turned, track.time) * length / 2
        return cls(velocity.imag + swing, velocity.imag - swing, velocity.real)

    def less_current(self, across: Floats) -> "Doppler":
        """Lateral speeds through the water (16, 17)."""
        return self._replace(bow=self.bow - across, stern=self.stern - across)

    def pivots(self, length: float) -> Floats:
        """NaN where there is none."""
        with np.errstate(divide="ignore", invalid="ignore"):
            found = pivot.pivot_point(self.bow, self.stern, length)
        return np.where(pivot.has_pivot(self.bow, self.stern), found, math.nan)

    def typical(self, pivots: Floats) -> float:
        """The median while the vessel turns at half its fastest rate or more."""
        swing = np.abs(self.bow - self.stern)
        turning = pivots[(swing >= np.quantile(swing, 0.99) / 2) & np.isfinite(pivots)]
        return float(np.median(turning)) if len(turning) else math.nan


class Allowances(NamedTuple):
    position_error: float = 0.0  # M0
    yaw_amplitude: float = 0.0  # phi
    steering_delay: float = 0.0  # t_d
    yawing_limit: float = 0.0


class Widths(NamedTuple):
    swept: Floats
    by_corners: Floats
    """The paper's, which takes a corner as the innermost point and is never the wider."""
    position_error: float
    least_room: float
    """The largest 2 y0 + Lx: what the hull may take at any drift angle."""


def corner_width(at: Floats, pivot_radius: Floats, length: float, beam: float) -> Floats:
    """From the outer corner of the end far from the pivot to the inner corner of the near end (27-32)."""
    outer = np.hypot(np.abs(at) + length / 2, pivot_radius + beam / 2)
    return outer - np.hypot(np.abs(at) - length / 2, pivot_radius - beam / 2)


def is_turning(rate: Floats, limit: Floats) -> np.ndarray:
    """Between the limit and its hysteresis, as it last was."""
    over = np.abs(rate) > limit
    decided = over | (np.abs(rate) <= pivot.HYSTERESIS * limit)
    return over[np.maximum.accumulate(np.where(decided, np.arange(len(rate)), 0))]


def lane_widths(speeds: Doppler, length: float, beam: float, allow: Allowances) -> Widths:
    sway, rate = (speeds.bow + speeds.stern) / 2, (speeds.bow - speeds.stern) / length
    speed = np.hypot(speeds.ahead, sway)
    turning = is_turning(rate, pivot.yawing_limit(allow.yawing_limit, speed, length))
    yawing = 2 * pivot.yawing_offset(speed, allow.steering_delay, allow.yaw_amplitude)
    straight = pivot.straight_width(np.arctan2(sway, speeds.ahead), length, beam) + yawing
    rate = np.where(turning, rate, 1.0)
    turn = (-sway / rate, np.abs(speeds.ahead / rate), length, beam)
    swept, by_corners = (np.where(turning, way(*turn), straight) for way in (pivot.swept_width, corner_width))
    errors = 2 * allow.position_error
    return Widths(
        swept + errors, by_corners + errors, allow.position_error, float(yawing.max()) + math.hypot(length, beam)
    )


def lane_metrics(widths: Widths, fairway: float | None) -> Mapping[str, Metric]:
    values = [widths.swept.max(), widths.by_corners.max()]
    if fairway:
        # The position error that this passage had room for, and that a passage at any drift angle has (24).
        values += [(fairway - values[0]) / 2 + widths.position_error, (fairway - widths.least_room) / 2]
    return {name: Metric(float(value), "m") for name, value in zip(LANE_METRICS, values, strict=False)}


def pivot_chart(time: Floats, water: Floats, ground: Floats, length: float) -> Chart:
    """A pivot far outside the hull is left out, or it would flatten the rest."""
    every = slice(None, None, len(time) // CHART_POINTS + 1)
    curves = [Curve(x=[time[0], time[-1]], y=[end, end], style="outline") for end in (length / 2, -length / 2)]
    for label, pivots, style in (("through the water", water, "line"), ("over the ground", ground, "dashed")):
        near = [round(at, 3) if abs(at) <= DRAWN_LENGTHS * length else None for at in pivots[every].tolist()]
        curves.append(Curve(label=label, x=time[every].round(3).tolist(), y=near, style=style))
    return Chart(title="Pivot point, with bow and stern", x_label="time (s)", y_label="m ahead", curves=curves)


def swept_path_chart(track: Track, pivots: Floats, length: float, beam: float) -> Chart:
    """The waterline about once a length, the pivot point on it, and the paths of its ends."""
    place, along = track.north + 1j * track.east, np.exp(1j * track.heading)
    progress = track.distance / length + np.concatenate(([0], np.cumsum(np.abs(np.diff(track.turned))))) / 2
    steps = np.linspace(0, progress[-1], min(int(progress[-1] / 1.3) + 2, MOST_OUTLINES))
    drawn = np.minimum(np.searchsorted(progress, steps), len(place) - 1)
    outlines = place[drawn, None] + along[drawn, None] * (length * _WATERLINE[:, 0] + 1j * beam * _WATERLINE[:, 1])
    near = np.where(np.abs(pivots) <= DRAWN_LENGTHS * length, pivots, math.nan)
    every = slice(None, None, len(place) // CHART_POINTS + 1)

    def curve(label: str, points: np.ndarray, style: str = "line") -> Curve:
        east, north = ([finite(round(value, 3)) for value in part.tolist()] for part in (points.imag, points.real))
        return Curve(label=label, x=east, y=north, style=style)

    quarters = [(place + along * complex(-length / 2, side * beam / 2))[every] for side in (1, -1)]
    curves = [
        curve("", outlines.ravel(), "outline"),
        curve("stern corners", np.concatenate((quarters[0], [complex(math.nan, math.nan)], quarters[1]))),
        curve("bow", (place + along * length / 2)[every], "dashed"),
        curve("pivot point", (place + along * near)[drawn], "points"),
    ]
    return Chart(title="Swept path", x_label="east (m)", y_label="north (m)", curves=curves, equal_axes=True)
