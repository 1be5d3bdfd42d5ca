"""The track of one manoeuvre, cut from a trial and cleaned."""

import cmath
import math

import numpy as np

from keelrig.analysis.manoeuvres import INITIAL_TURN, Track
from keelrig.analysis.series import first_crossing
from keelrig.analysis.trials import positions
from keelrig.analysis.trials.cleaning import cleaned
from keelrig.analysis.trials.trial import Trial
from keelrig.errors import InputError
from keelrig.signals import Floats

POINTS = 20_000
HEADING_NOISE = math.radians(0.01)
POSITION_NOISE_IN_STEPS = 0.02
LEAST_AGREEMENT = 0.75


def response_time(trial: Trial, start: float, end: float, swing: float = INITIAL_TURN) -> float:
    """How long the vessel takes to answer its helm. Anything much quicker in the log is noise."""
    time, heading = trial["heading"].around(start, end)
    reached = first_crossing(time, np.abs(heading - trial["heading"].at(start)), min(swing, INITIAL_TURN), after=start)
    return max((end if math.isnan(reached) else reached) - start, (end - start) / 500)


def track_between(trial: Trial, start: float, end: float, response_s: float, notes: list[str]) -> Track:
    """Without positions it is reckoned from speed and heading, and without those too it is NaN."""
    time = np.linspace(start, end, POINTS)
    heading = np.zeros(POINTS)
    if "heading" in trial:
        heading = cleaned(trial["heading"], time, response_s / 2, HEADING_NOISE, finer=True)
    if trial.has_positions:
        place = _places(trial, time, response_s)
        place = _in_compass_axes(trial, place, time, heading, response_s, notes) if "heading" in trial else place
    elif "speed" in trial:
        velocity = trial["speed"].on(time) * np.exp(1j * heading)
        place = (np.cumsum(velocity) - (velocity + velocity[0]) / 2) * (time[1] - time[0])
        notes.append("There are no positions, so distances come from speed and heading.")
    else:
        place = np.full(POINTS, complex(math.nan, math.nan))
    return Track(time, heading, place.real, place.imag)


def _places(trial: Trial, time: Floats, response_s: float) -> np.ndarray:
    x, y = (trial[name].around(time[0], time[-1]) for name in "xy")
    step = math.hypot(np.ptp(x.values), np.ptp(y.values)) / len(x.time)
    north, east = (cleaned(trial[name], time, response_s / 2, POSITION_NOISE_IN_STEPS * step) for name in "xy")
    return north + 1j * east


def _in_compass_axes(
    trial: Trial, place: np.ndarray, time: Floats, heading: Floats, response_s: float, notes: list[str]
) -> np.ndarray:
    approach = np.linspace(max(time[0] - response_s, trial["x"].time[0]), time[0] + 0.3 * response_s, 20)
    drift = positions.agreement(positions.chords(trial["x"], trial["y"], approach), trial["heading"].on(approach))
    if trial.compass_axes:
        if abs(leeway_deg := math.degrees(cmath.phase(drift))) > 5:
            notes.append(
                f"On the approach the track is {leeway_deg:.0f} deg off the heading: current, or compass error."
            )
    elif bearing := positions.axis_bearing(drift, float(heading[0])):
        notes.append(f"To judge by the approach, the x axis bears {math.degrees(bearing) % 360:05.1f} deg.")
        return np.asarray(place * cmath.exp(1j * bearing))
    return place


def approach_speed(track: Track, response_s: float) -> float:
    """Just after the execute, before the turn has slowed the vessel."""
    return track.at(track.time[0] + 0.3 * response_s, track.distance) / (0.3 * response_s)


def require_consistent(track: Track, where: str) -> None:
    """Wrong columns or units show as a vessel that does not go where it points."""
    every = len(track.time) // positions.CHORDS
    steps = np.diff((track.north + 1j * track.east)[::every])
    if np.isfinite(steps).all() and abs(positions.agreement(steps, track.heading[::every])) < LEAST_AGREEMENT:
        raise InputError(f"{where}: the positions do not follow the heading. Check their columns and units.")


def steady_drift(track: Track) -> complex | None:
    """North + i east, in m/s, from places a full turn apart after the first half turn (IMO MSC/Circ.1053, 3.4.2)."""
    turned = np.maximum.accumulate(np.abs(track.turned))
    if turned[-1] < math.radians(560):
        return None
    angles = np.linspace(math.pi, turned[-1] - math.tau, 90)
    first, second = (np.interp(angles + more, turned, track.time) for more in (0, math.tau))
    place = track.north + 1j * track.east
    return complex(
        np.mean((np.interp(second, track.time, place) - np.interp(first, track.time, place)) / (second - first))
    )


def through_water(track: Track, current: complex) -> Track:
    carried = current * (track.time - track.time[0])
    return Track(track.time, track.heading, track.north - carried.real, track.east - carried.imag)
