"""Paths as quadratic forms, routes of waypoints, and the reference equation that errors are made to obey."""

import math
from typing import NamedTuple

from keelrig.controllers.blocks import clamp

FLATTEST = 0.1
"""Where the form's gradient is smaller, as at a circle's centre, the path gives no direction."""
SAME_PLACE_M = 0.01


class Point(NamedTuple):
    north: float
    east: float


class Form(NamedTuple):
    """e = nn N^2 + ne N E + ee E^2 + n N + e E + constant, scaled to be about the distance to starboard of the path."""

    nn: float
    ne: float
    ee: float
    n: float
    e: float
    constant: float


def line(through: Point, course: float) -> Form:
    n, e = -math.sin(course), math.cos(course)
    return Form(0.0, 0.0, 0.0, n, e, -n * through.north - e * through.east)


def circle(centre: Point, radius: float, side: int) -> Form:
    """`side` is 1 to go round to starboard, -1 to port."""
    scale, (north, east) = side / (2 * radius), centre
    return Form(-scale, 0.0, -scale, 2 * scale * north, 2 * scale * east, scale * (radius**2 - north**2 - east**2))


class Fix(NamedTuple):
    """Where a moving vessel is on a path. G is the form's gradient and P the position."""

    error: float  # e
    error_rate: float  # G.P'
    course: float  # chi
    course_rate: float
    gradient: float  # |G|
    bend: float  # G'.P'


def locate(form: Form, at: Point, velocity: Point, last_course: float) -> Fix:
    (north, east), (northwards, eastwards) = at, velocity
    error = (form.nn * north + form.ne * east + form.n) * north + (form.ee * east + form.e) * east + form.constant
    g_north, g_east = 2 * form.nn * north + form.ne * east + form.n, form.ne * north + 2 * form.ee * east + form.e
    gradient = math.hypot(g_north, g_east)
    if gradient < FLATTEST:
        across = eastwards * math.cos(last_course) - northwards * math.sin(last_course)
        return Fix(error, across, last_course, 0.0, 1.0, 0.0)
    turn_north = 2 * form.nn * northwards + form.ne * eastwards
    turn_east = form.ne * northwards + 2 * form.ee * eastwards
    return Fix(
        error,
        g_north * northwards + g_east * eastwards,
        math.atan2(-g_north, g_east),
        (g_north * turn_east - g_east * turn_north) / gradient**2,
        gradient,
        turn_north * northwards + turn_east * eastwards,
    )


def reference(error: float, rate: float, time_constant: float, fastest: float, target_rate: float = 0.0) -> float:
    """The acceleration for which T^2 e'' + 2 T e' + e = 0, as long as that asks for no rate above `fastest`."""
    wanted = clamp(target_rate - error / (2 * time_constant), -fastest, fastest)
    return 2 * (wanted - rate) / time_constant


class Route:
    """Waypoints, received one at a time. Each leg is a line, and the last waypoint is held."""

    def __init__(self) -> None:
        self.waypoints: list[Point] = []
        self._next = 1

    def receive(self, number: float, waypoint: Point) -> None:
        """The same message may come any number of times. One that skips a number is ignored."""
        if number == 0:
            self.waypoints, self._next = [], 1
        elif 1 <= number <= len(self.waypoints) + 1 and not math.isnan(sum(waypoint)):
            place = int(number) - 1
            if self.waypoints[place:] != [waypoint]:
                self.waypoints[place:], self._next = [waypoint], max(min(self._next, place), 1)

    def goal(self, at: Point, look_ahead: float) -> Form | Point:
        while self._next < len(self.waypoints):
            start, end = self.waypoints[self._next - 1 : self._next + 1]
            course = math.atan2(end.east - start.east, end.north - start.north)
            left = (end.north - at.north) * math.cos(course) + (end.east - at.east) * math.sin(course)
            if left >= look_ahead and math.dist(start, end) > SAME_PLACE_M:
                return line(start, course)
            self._next += 1
        return self.waypoints[-1]
