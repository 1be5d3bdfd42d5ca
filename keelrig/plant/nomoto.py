"""A vessel by Nomoto's steering equation: all that a zigzag log can tell of a ship."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from keelrig.nomoto import Steering, advance_yaw
from keelrig.plant.base import Particulars, Plant, Start
from keelrig.plant.compiled import as_record, equation, kernel
from keelrig.plant.navigation import Navigation, place, position_rates, update_navigation
from keelrig.plant.record import output
from keelrig.plant.steering_gear import SteeringGear, SteeringGearSignals, move_rudder
from keelrig.settings import NonNegative, Positive, Settings

STEPS_PER_LENGTH = 100


class Yaw(Settings):
    """At the service speed. At another, the ship runs the same track in proportionally more or less time."""

    gain_per_s: float  # K
    t1_s: float
    t2_s: NonNegative = 0.0
    t3_s: float = 0.0
    cubic_s2: float = 0.0  # a, for r in rad/s
    rudder_offset_deg: float = 0.0
    fastest_deg_s: Positive = 1000.0
    """A faster turn is outside what the model was fitted to."""

    @model_validator(mode="after")
    def _turns_with_its_rudder(self) -> Self:
        if self.gain_per_s * self.t1_s <= 0:
            raise ValueError("expected gain_per_s and t1_s both above 0, or both below for a course-unstable ship")
        if self.t2_s >= abs(self.t1_s):
            raise ValueError("expected t2_s to be the shorter time constant")
        if self.cubic_s2 * self.t1_s < 0:
            raise ValueError("expected cubic_s2 to have the sign of t1_s, so that it limits the turn")
        return self

    @property
    def offset(self) -> float:
        return math.radians(self.rudder_offset_deg)


class NomotoParameters(Settings):
    length_m: Positive
    beam_m: Positive
    service_speed_m_s: Positive
    scale: Positive = 1.0
    imo: bool = False
    pivot_l: Annotated[float, Field(ge=-2, le=2)] = 0.33
    """The pivot point, in lengths ahead of midships. It gives the sway: v = -x r."""
    speed_loss: NonNegative = 0.0
    """c, where a steady turn slows the ship to U / (1 + c (r L / U)^2)."""
    surge_lag_l: Annotated[float, Field(ge=0.1)] = 10.0
    """The time constant of that, in lengths run."""
    yaw: Yaw
    steering_gear: SteeringGear


class NomotoSignals(SteeringGearSignals, Navigation):
    approach_speed: float = output("m/s", "the speed on a straight course")
    yaw_momentum: float = output("rad/s", "the steering equation's second state")


_advance_yaw = equation(advance_yaw)


@equation
def _advance(ship: NomotoParameters, s: NomotoSignals, dt: float) -> None:
    yaw, pace = ship.yaw, s.approach_speed / ship.service_speed_m_s
    steering = Steering(
        yaw.gain_per_s / yaw.t1_s, 1 / yaw.t1_s, yaw.cubic_s2 / yaw.t1_s, yaw.t2_s, yaw.t3_s, yaw.offset
    )
    rate, s.yaw_momentum = _advance_yaw(steering, s.yaw_rate / pace, s.yaw_momentum, s.rudder_angle, dt * pace)
    turned = dt * (s.yaw_rate + rate * pace) / 2
    s.yaw_rate, s.sway = rate * pace, -ship.pivot_l * ship.length_m * rate * pace
    steady = s.approach_speed / (1 + ship.speed_loss * (rate * ship.length_m / ship.service_speed_m_s) ** 2)
    s.surge += (steady - s.surge) * dt * s.approach_speed / (ship.surge_lag_l * ship.length_m)
    northwards, eastwards = position_rates(s, s.heading + turned / 2, s.surge, s.sway)
    s.north, s.east, s.heading = s.north + dt * northwards, s.east + dt * eastwards, s.heading + turned


@kernel
def _step(ship: NomotoParameters, s: NomotoSignals, dt: float) -> None:
    count = math.ceil(dt * s.approach_speed / ship.length_m * STEPS_PER_LENGTH)
    for _ in range(count):
        move_rudder(ship.steering_gear, s, dt / count / 2)
        _advance(ship, s, dt / count)
        move_rudder(ship.steering_gear, s, dt / count / 2)
    update_navigation(s, ship.length_m, ship.beam_m)


class Nomoto(Plant):
    Parameters = NomotoParameters

    def __init__(self, parameters: NomotoParameters) -> None:
        super().__init__(parameters)
        p, speed = parameters, parameters.service_speed_m_s
        self.particulars = Particulars(p.length_m, p.beam_m, speed, p.steering_gear.limit, p.scale, p.imo)
        fastest, no_load = math.radians(p.yaw.fastest_deg_s), {"valid": (0.0, 0.0)}
        values = self.declare(
            NomotoSignals.signals(),
            yaw_rate={"valid": (-fastest, fastest)},
            approach_speed={"valid": (0.1 * speed, math.inf)},
            speed={"span": (0.0, speed)},
            # The equation has no forces in it, so a run with any would only seem to test them.
            wind_speed=no_load,
            external_surge_force=no_load,
            external_sway_force=no_load,
            external_yaw_moment=no_load,
        )
        self._ship, self._signals = as_record(parameters), NomotoSignals.over(values)

    def reset(self, start: Start) -> None:
        s = self._signals
        place(s, start)
        s.surge = s.approach_speed = self.particulars.service_speed if start.speed is None else start.speed
        self.step(0.0)

    def step(self, dt: float) -> None:
        _step(self._ship, self._signals, dt)


PLANT = Nomoto
