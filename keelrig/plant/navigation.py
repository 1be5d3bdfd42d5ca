"""The signals that every vessel has: its motion over the earth, and the weather around it."""

import math

from keelrig import angles, earth, pivot
from keelrig.plant.base import Start
from keelrig.plant.compiled import equation
from keelrig.plant.record import Record, environment, output

CIRCLE = (0.0, math.tau)


class Navigation(Record):
    """A plant integrates the first six and calls `update_navigation` for the rest."""

    north: float = output("m", "position of midships")
    east: float = output("m", "position of midships")
    heading: float = output("rad", "true heading", wraps=True, span=CIRCLE)
    surge: float = output("m/s", "speed ahead, through the water")
    sway: float = output("m/s", "speed to starboard, through the water")
    yaw_rate: float = output("rad/s", "rate of turn, positive to starboard")

    speed: float = output("m/s", "speed through the water")
    ground_surge: float = output("m/s", "speed ahead, over the ground")
    ground_sway: float = output("m/s", "speed to starboard, over the ground")
    ground_speed: float = output("m/s", "speed over the ground")
    course: float = output("rad", "course over the ground", wraps=True, span=CIRCLE)
    latitude: float = output("rad", "position of midships")
    longitude: float = output("rad", "position of midships")
    apparent_wind_speed: float = output("m/s", "as an anemometer on board reads it")
    apparent_wind_angle: float = output("rad", "clockwise from the bow", wraps=True, span=CIRCLE)

    bow_sway: float = output("m/s", "Doppler log: the bow's speed to starboard, through the water")
    stern_sway: float = output("m/s", "Doppler log: the stern's speed to starboard, through the water")
    bow_ground_sway: float = output("m/s", "Doppler log: the bow's speed to starboard, over the ground")
    stern_ground_sway: float = output("m/s", "Doppler log: the stern's speed to starboard, over the ground")
    pivot_point: float = output("m", "ahead of midships, through the water", optional=True)
    ground_pivot_point: float = output("m", "ahead of midships, over the ground", optional=True)
    lane_width: float = output("m", "probable width of the lane that the hull sweeps over the ground")
    lane_turning: float = output("1", "1 while the lane is that of a turn, 0 on a straight course")

    origin_latitude: float = environment("rad", "where north = 0 lies")
    origin_longitude: float = environment("rad", "where east = 0 lies")
    current_speed: float = environment("m/s", "uniform current")
    current_direction: float = environment("rad", "bearing towards which the current sets")
    wind_speed: float = environment("m/s", "true wind")
    wind_direction: float = environment("rad", "bearing from which the wind blows")
    external_surge_force: float = environment("N", "tugs and lines: ahead")
    external_sway_force: float = environment("N", "tugs and lines: to starboard")
    external_yaw_moment: float = environment("N*m", "tugs and lines: about midships, to starboard")
    lane_position_error: float = environment("m", "RMS error of the position fix, added to each side of the lane")
    lane_yaw_amplitude: float = environment("rad", "yawing that the lane allows for on a straight course")
    lane_steering_delay: float = environment("s", "how long that yawing goes unanswered")
    lane_yawing_limit: float = environment("rad/s", "a faster rate of turn is a turn; 0 for a radius of 20 lengths")


def place(s: Navigation, start: Start) -> None:
    s.north, s.east, s.heading = start.north, start.east, start.heading


@equation
def clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@equation
def ground_velocity(s: Navigation, heading: float, surge: float, sway: float) -> tuple[float, float]:
    """Velocity over the ground, in ship axes."""
    bearing = s.current_direction - heading
    return surge + s.current_speed * math.cos(bearing), sway + s.current_speed * math.sin(bearing)


@equation
def air_velocity(s: Navigation, heading: float, surge: float, sway: float) -> tuple[float, float]:
    """Velocity through the air, in ship axes."""
    ahead, across = ground_velocity(s, heading, surge, sway)
    bearing = s.wind_direction - heading
    return ahead + s.wind_speed * math.cos(bearing), across + s.wind_speed * math.sin(bearing)


@equation
def position_rates(s: Navigation, heading: float, surge: float, sway: float) -> tuple[float, float]:
    """Speed northwards and eastwards."""
    ahead, across = ground_velocity(s, heading, surge, sway)
    cos, sin = math.cos(heading), math.sin(heading)
    return ahead * cos - across * sin, ahead * sin + across * cos


_metres_per_radian, _wrap = equation(earth.metres_per_radian), equation(angles.wrap)
_has_pivot, _pivot_point = equation(pivot.has_pivot), equation(pivot.pivot_point)
_yawing_limit, _yawing_offset = equation(pivot.yawing_limit), equation(pivot.yawing_offset)
_straight_width, _swept_width = equation(pivot.straight_width), equation(pivot.swept_width)


@equation
def _pivot_or_none(bow: float, stern: float, length: float) -> float:
    return _pivot_point(bow, stern, length) if _has_pivot(bow, stern) else math.nan


@equation
def _update_pivot(s: Navigation, length: float) -> None:
    swing = s.yaw_rate * length / 2
    s.bow_sway, s.stern_sway = s.sway + swing, s.sway - swing
    s.bow_ground_sway, s.stern_ground_sway = s.ground_sway + swing, s.ground_sway - swing
    s.pivot_point = _pivot_or_none(s.bow_sway, s.stern_sway, length)
    s.ground_pivot_point = _pivot_or_none(s.bow_ground_sway, s.stern_ground_sway, length)


@equation
def _update_lane(s: Navigation, length: float, beam: float) -> None:
    limit = _yawing_limit(s.lane_yawing_limit, s.ground_speed, length)
    s.lane_turning = abs(s.yaw_rate) > (pivot.HYSTERESIS * limit if s.lane_turning else limit)
    if s.lane_turning:
        width = _swept_width(s.ground_sway / s.yaw_rate, abs(s.ground_surge / s.yaw_rate), length, beam)
    else:
        yawing = _yawing_offset(s.ground_speed, s.lane_steering_delay, s.lane_yaw_amplitude)
        width = _straight_width(s.course - s.heading, length, beam) + 2 * yawing
    s.lane_width = width + 2 * s.lane_position_error


@equation
def update_pivot_instrument(s: Navigation, length: float, beam: float) -> None:
    """A plant that corrects the speeds which `update_navigation` derives calls this again."""
    _update_pivot(s, length)
    _update_lane(s, length, beam)


@equation
def update_navigation(s: Navigation, length: float, beam: float) -> None:
    """Derive what the ship's instruments show. Called at the end of every step and reset."""
    s.heading %= math.tau
    s.speed = math.hypot(s.surge, s.sway)
    s.ground_surge, s.ground_sway = ground_velocity(s, s.heading, s.surge, s.sway)
    s.ground_speed = math.hypot(s.ground_surge, s.ground_sway)
    s.course = (s.heading + math.atan2(s.ground_sway, s.ground_surge)) % math.tau
    meridian, parallel = _metres_per_radian(s.origin_latitude)
    s.latitude = s.origin_latitude + s.north / meridian
    s.longitude = _wrap(s.origin_longitude + s.east / parallel)
    ahead, across = air_velocity(s, s.heading, s.surge, s.sway)
    s.apparent_wind_speed = math.hypot(ahead, across)
    s.apparent_wind_angle = math.atan2(across, ahead) % math.tau
    update_pivot_instrument(s, length, beam)
