"""The signals that every vessel has: its motion over the earth, and the weather around it."""

import math

from keelrig.plant.base import Start
from keelrig.plant.compiled import equation
from keelrig.plant.record import Record, environment, output

EARTH_RADIUS = 6_371_000.0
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

    origin_latitude: float = environment("rad", "where north = 0 lies")
    origin_longitude: float = environment("rad", "where east = 0 lies")
    current_speed: float = environment("m/s", "uniform current")
    current_direction: float = environment("rad", "bearing towards which the current sets")
    wind_speed: float = environment("m/s", "true wind")
    wind_direction: float = environment("rad", "bearing from which the wind blows")
    external_surge_force: float = environment("N", "tugs and lines: ahead")
    external_sway_force: float = environment("N", "tugs and lines: to starboard")
    external_yaw_moment: float = environment("N*m", "tugs and lines: about midships, to starboard")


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


@equation
def update_navigation(s: Navigation, length: float, beam: float) -> None:
    """Derive what the ship's instruments show. Called at the end of every step and reset."""
    s.heading %= math.tau
    s.speed = math.hypot(s.surge, s.sway)
    s.ground_surge, s.ground_sway = ground_velocity(s, s.heading, s.surge, s.sway)
    s.ground_speed = math.hypot(s.ground_surge, s.ground_sway)
    s.course = (s.heading + math.atan2(s.ground_sway, s.ground_surge)) % math.tau
    s.latitude = s.origin_latitude + s.north / EARTH_RADIUS
    s.longitude = s.origin_longitude + s.east / (EARTH_RADIUS * math.cos(s.origin_latitude))
    ahead, across = air_velocity(s, s.heading, s.surge, s.sway)
    s.apparent_wind_speed = math.hypot(ahead, across)
    s.apparent_wind_angle = math.atan2(across, ahead) % math.tau
