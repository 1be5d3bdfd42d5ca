"""The law for a vessel with a force or moment in every degree of freedom: tau = M dnu/dt - f - d."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from keelrig.angles import wrap
from keelrig.controllers.blocks import held
from keelrig.controllers.regulator.model import Dynamics, NominalModel, Observer
from keelrig.controllers.regulator.paths import Form, Point, locate, reference
from keelrig.controllers.regulator.ports import RegulatorInputs
from keelrig.settings import NonNegative, Positive, Settings
from keelrig.signals import Floats

Triple = tuple[float, float, float]
PLANAR = [0, 1, 5]


class ForceGains(Settings):
    model: NominalModel | None = None
    """Without it, the board's model of surge, sway and yaw."""
    path_s: Positive = 2.0  # T1 = T2
    attitude_s: Positive = 0.2  # T1 = T2, for depth too
    speed_s: Positive = 3.0  # T3
    observer_per_s: NonNegative = 5.0  # Lo
    turn_rate_deg_s: Positive = 30.0
    depth_m: float = 0.0
    """Held while no depth is ordered."""
    limits: Annotated[list[Positive], Field(min_length=6, max_length=6)] = [1e6] * 6
    """Of X, Y, Z, K, M and N, in N and N m."""


def rotation(roll: float, pitch: float, heading: float) -> Floats:
    """From body axes to north, east and down."""
    cr, sr, cp, sp = math.cos(roll), math.sin(roll), math.cos(pitch), math.sin(pitch)
    ch, sh = math.cos(heading), math.sin(heading)
    north = (ch * cp, ch * sp * sr - sh * cr, ch * sp * cr + sh * sr)
    east = (sh * cp, sh * sp * sr + ch * cr, sh * sp * cr - ch * sr)
    return np.array((north, east, (-sp, cp * sr, cp * cr)))


class FullyActuated:
    def __init__(self, gains: ForceGains, dynamics: Dynamics, observer: Observer, heading: float, cruise: float):
        self.gains, self.dynamics, self.observer, self.cruise = gains, dynamics, observer, cruise
        self.planar = len(dynamics.mass) == len(PLANAR)
        self.axes = PLANAR if self.planar else list(range(6))
        self.limits = np.array(gains.limits)[self.axes]
        self.applied: Floats = np.zeros(len(self.axes))
        self.aim = heading

    def step(self, dt: float, inputs: RegulatorInputs, goal: Form | Point, speed: float) -> list[float]:
        """X, Y, Z, K, M and N."""
        gains, u, v, r = self.gains, inputs.ground_surge, inputs.ground_sway, inputs.yaw_rate
        depth_order, pitch_order = held(inputs.depth_order, gains.depth_m), held(inputs.pitch_order, 0.0)
        if self.planar:
            depth = roll = pitch = w = p = q = depth_order = pitch_order = 0.0
        else:
            depth, roll, pitch = inputs.down, inputs.roll, inputs.pitch
            w, p, q = inputs.ground_heave, inputs.roll_rate, inputs.pitch_rate

        to_earth = rotation(roll, pitch, inputs.heading)
        northwards, eastwards, sinking = to_earth.dot((u, v, w)).tolist()
        north, east, aim_rate = self._horizontal(inputs, goal, Point(northwards, eastwards), speed)
        down = reference(depth - depth_order, sinking, gains.attitude_s, math.inf)
        x, y, z = np.dot((north, east, down), to_earth).tolist()
        linear = (x - q * w + r * v, y - r * u + p * w, z - p * v + q * u)
        errors = (roll, pitch - pitch_order, wrap(inputs.heading - self.aim))
        wanted = (*linear, *self._angular(errors, roll, pitch, (p, q, r), aim_rate))

        if not math.isnan(inputs.surge + inputs.sway):
            u, v = inputs.surge, inputs.sway
        force = self.dynamics.force((u, v, w, p, q, r), (depth, roll, pitch))
        disturbance = self.observer.step(dt, (u, v, r) if self.planar else (u, v, w, p, q, r), force + self.applied)
        needed = self.dynamics.mass.dot([wanted[axis] for axis in self.axes]) - force - disturbance
        self.applied = np.minimum(np.maximum(needed, -self.limits), self.limits)
        forces: list[float] = self.applied.tolist()
        return [*forces[:2], 0.0, 0.0, 0.0, forces[2]] if self.planar else forces

    def _horizontal(self, inputs: RegulatorInputs, goal: Form | Point, velocity: Point, speed: float) -> Triple:
        """The accelerations northwards and eastwards, and how fast the heading to hold turns."""
        gains = self.gains
        if isinstance(goal, Point):
            self.aim = held(inputs.heading_order, self.aim)
            north = reference(inputs.north - goal.north, velocity.north, gains.path_s, speed)
            return north, reference(inputs.east - goal.east, velocity.east, gains.path_s, speed), 0.0
        fix = locate(goal, Point(inputs.north, inputs.east), velocity, self.aim)
        self.aim, cos, sin = fix.course, math.cos(fix.course), math.sin(fix.course)
        closing = reference(fix.error, fix.error_rate, gains.path_s, self.cruise * fix.gradient)
        across = (closing - fix.bend) / fix.gradient
        along = (speed - velocity.north * cos - velocity.east * sin) / gains.speed_s
        along -= fix.course_rate * fix.error_rate / fix.gradient
        return along * cos - across * sin, along * sin + across * cos, fix.course_rate

    def _angular(self, errors: Triple, roll: float, pitch: float, rates: Triple, aim_rate: float) -> Triple:
        """The rates of p, q and r that put each Euler angle on its reference equation."""
        (p, q, r), time_constant = rates, self.gains.attitude_s
        cr, sr, cp, sp = math.cos(roll), math.sin(roll), math.cos(pitch), math.sin(pitch)
        heading_rate, pitch_rate = (q * sr + r * cr) / cp, q * cr - r * sr
        roll_rate = p + heading_rate * sp
        rolling = reference(errors[0], roll_rate, time_constant, math.inf)
        pitching = reference(errors[1], pitch_rate, time_constant, math.inf)
        turning = reference(errors[2], heading_rate, time_constant, math.radians(self.gains.turn_rate_deg_s), aim_rate)
        level = turning * cp - heading_rate * pitch_rate * sp
        return (
            rolling - turning * sp - heading_rate * pitch_rate * cp,
            pitching * cr + level * sr + roll_rate * r,
            -pitching * sr + level * cr - roll_rate * q,
        )
