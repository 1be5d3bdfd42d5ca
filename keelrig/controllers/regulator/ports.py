"""What the regulator reads and writes."""

from enum import IntEnum
from typing import Annotated, NamedTuple

from keelrig.controllers.base import Order, Port

MOST_WAYPOINTS = 250


class Mode(IntEnum):
    """The first three are the steering board's."""

    STANDBY = 0
    RUDDER = 1
    HEADING = 2
    PATH = 3
    ROUTE = 4


class Alarm(IntEnum):
    """With any of them the rudder goes to midships, and the throttle and the forces to zero."""

    NONE = 0
    NO_SENSOR = 1
    NO_PATH = 2
    NO_ORDERS = 3


class RegulatorInputs(NamedTuple):
    north: Annotated[float, Port("m", "position")]
    east: Annotated[float, Port("m", "position")]
    heading: Annotated[float, Port("rad", "true heading")]
    ground_surge: Annotated[float, Port("m/s", "speed ahead, over the ground")]
    ground_sway: Annotated[float, Port("m/s", "speed to starboard, over the ground")]
    yaw_rate: Annotated[float, Port("rad/s", "rate of turn")]
    rudder_angle: Annotated[float, Port("rad", "steering feedback")]
    throttle: Annotated[float, Port("1", "engine feedback, where the board has the throttle")]
    surge: Annotated[float, Port("m/s", "through the water; optional, for the model")]
    sway: Annotated[float, Port("m/s", "through the water; optional, for the model")]
    down: Annotated[float, Port("m", "depth; this and the next five only for six forces")]
    roll: Annotated[float, Port("rad", "starboard side down")]
    pitch: Annotated[float, Port("rad", "bow up")]
    ground_heave: Annotated[float, Port("m/s", "speed along the z axis, over the ground")]
    roll_rate: Annotated[float, Port("rad/s", "about the x axis")]
    pitch_rate: Annotated[float, Port("rad/s", "about the y axis")]
    heartbeat: Annotated[float, Port("1", "optional: the orders count as lost while it stands still")]

    mode: Annotated[float, Order("1", "0 standby, 1 rudder, 2 heading, 3 path, 4 route", default=1)]
    fully_actuated: Annotated[float, Order("1", "1 uses the ideal forces in modes 3 and 4", default=0)]
    rudder_order: Annotated[float, Order("rad", "rudder angle to take in mode 1", default=0)]
    heading_order: Annotated[float, Order("rad", "for mode 2, and a fully actuated hold", wraps=True, default=0)]
    speed_order: Annotated[float, Order("m/s", "without it: cruise, or in mode 1 the throttle as it was found")]
    depth_order: Annotated[float, Order("m", "depth to hold with six forces")]
    pitch_order: Annotated[float, Order("rad", "pitch to hold with six forces", default=0)]
    path_nn: Annotated[float, Order("1/m", "the path's quadratic form: times north squared")]
    path_ne: Annotated[float, Order("1/m", "times north times east")]
    path_ee: Annotated[float, Order("1/m", "times east squared")]
    path_n: Annotated[float, Order("1", "times north")]
    path_e: Annotated[float, Order("1", "times east")]
    path_constant: Annotated[float, Order("m", "the form's constant")]
    waypoint_number: Annotated[float, Order("1", "0 clears the route; n makes this waypoint its n-th and last")]
    waypoint_north: Annotated[float, Order("m", "the waypoint being sent")]
    waypoint_east: Annotated[float, Order("m", "the waypoint being sent")]


class RegulatorOutputs(NamedTuple):
    rudder_command: Annotated[float, Port("rad", "positive to starboard")]
    throttle_command: Annotated[float, Port("1", "1 is full ahead")]
    surge_force: Annotated[float, Port("N", "fully actuated")]
    sway_force: Annotated[float, Port("N", "fully actuated")]
    heave_force: Annotated[float, Port("N", "fully actuated")]
    roll_moment: Annotated[float, Port("N*m", "fully actuated")]
    pitch_moment: Annotated[float, Port("N*m", "fully actuated")]
    yaw_moment: Annotated[float, Port("N*m", "fully actuated")]
    aim: Annotated[float, Port("rad", "the heading steered for, which an autopilot can follow", wraps=True)]
    alarm: Annotated[float, Port("1", "0 none, 1 a sensor is lost, 2 no path or route, 3 no orders", event=True)]
    route_length: Annotated[float, Port("1", "waypoints stored")]
