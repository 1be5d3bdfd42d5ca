"""How a vessel that is not fully actuated makes its forces: the model of its drive, and that model inverted."""

import math
from abc import ABC, abstractmethod
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field, field_validator

from keelrig.controllers.blocks import clamp
from keelrig.controllers.regulator.model import Dynamics
from keelrig.settings import Fraction, NonNegative, Positive, Settings
from keelrig.signals import Floats

RudderLimit = Annotated[float, Field(gt=0, le=80)]


class Command(NamedTuple):
    rudder: float
    throttle: float


IDLE = Command(0.0, 0.0)


class Demand(NamedTuple):
    """What the drive should add to the accelerations that the vessel has by itself."""

    surge: float
    yaw: float
    speed: float  # Vd, for a drive that leaves speed to its revolutions
    may_brake: bool


class Drive(Settings, ABC):
    limit_deg: RudderLimit

    @property
    def limit(self) -> float:
        return math.radians(self.limit_deg)

    @property
    def has_throttle(self) -> bool:
        return True

    @abstractmethod
    def force(self, state: Command, surge: float) -> Floats:
        """X, Y and N, with the rudder and throttle where they really are."""

    @abstractmethod
    def invert(self, dynamics: Dynamics, demand: Demand, state: Command, surge: float) -> Command: ...

    @abstractmethod
    def throttle_for(self, dynamics: Dynamics, speed: float) -> float:
        """What holds `speed` on a straight course, by the model."""

    def stop(self, dynamics: Dynamics, demand: Demand) -> Command:
        return IDLE


class SternDrive(Drive):
    """A propeller that turns, so that its thrust both drives and steers."""

    position_m: float  # xt, ahead of midships
    ahead_thrust_n: Positive
    astern_thrust_n: NonNegative
    steering_thrust_n: NonNegative
    """The most that is used only in order to steer."""
    least_thrust_n: Positive

    @field_validator("position_m")
    @classmethod
    def _astern(cls, position: float) -> float:
        if position >= 0:
            raise ValueError("expected a negative number, astern of midships")
        return position

    def force(self, state: Command, surge: float) -> Floats:
        thrust = state.throttle * self.ahead_thrust_n
        across = -thrust * math.sin(state.rudder)
        return np.array((thrust * math.cos(state.rudder), across, self.position_m * across))

    def invert(self, dynamics: Dynamics, demand: Demand, state: Command, surge: float) -> Command:
        ahead, across = self._forces(dynamics, demand)
        if ahead < 0 and demand.may_brake:
            return self.stop(dynamics, demand)
        # Steering comes first: without thrust there is none.
        ahead = max(ahead, min(abs(across) / math.tan(self.limit), self.steering_thrust_n), self.least_thrust_n)
        rudder = clamp(math.atan2(-across, ahead), -self.limit, self.limit)
        return Command(rudder, min(ahead / math.cos(rudder) / self.ahead_thrust_n, 1.0))

    def throttle_for(self, dynamics: Dynamics, speed: float) -> float:
        return clamp(-float(dynamics.force((speed, 0, 0, 0, 0, 0))[0]) / self.ahead_thrust_n, 0.0, 1.0)

    def stop(self, dynamics: Dynamics, demand: Demand) -> Command:
        return Command(0.0, clamp(self._forces(dynamics, demand)[0], -self.astern_thrust_n, 0.0) / self.ahead_thrust_n)

    def _forces(self, dynamics: Dynamics, demand: Demand) -> tuple[float, float]:
        """Fx and Fy. In a hull that is symmetric, surge is not coupled with sway and yaw."""
        (surge, _, _), _, (_, by_sway, by_yaw) = dynamics.inverse_mass.tolist()
        return demand.surge / surge, demand.yaw / (by_sway + self.position_m * by_yaw)


class Rudder(Drive):
    """One steering input at steady revolutions: a rudder, or the flaps of two jets."""

    authority: tuple[float, float, float]
    """The force per radian of rudder is these times (n^2, n u, u^2), at throttle n and speed u."""
    least_authority: Positive
    sway_share: float
    """The side force, over that force."""
    arm_m: Positive
    """The turning moment, over that force."""
    full_speed_m_s: Positive | None = None
    """The speed at full throttle. Without it the board leaves the throttle alone."""
    steering_throttle: Fraction = 0.0
    """The least throttle at full rudder."""

    @property
    def has_throttle(self) -> bool:
        return self.full_speed_m_s is not None

    def force(self, state: Command, surge: float) -> Floats:
        force = self._authority(state, surge) * state.rudder
        return np.array((0.0, self.sway_share * force, self.arm_m * force))

    def invert(self, dynamics: Dynamics, demand: Demand, state: Command, surge: float) -> Command:
        _, by_sway, by_yaw = dynamics.inverse_mass[2].tolist()
        per_radian = self._authority(state, surge) * (by_sway * self.sway_share + by_yaw * self.arm_m)
        rudder = clamp(demand.yaw / per_radian, -self.limit, self.limit)
        steerage = self.steering_throttle * abs(rudder) / self.limit
        return Command(rudder, max(self.throttle_for(dynamics, demand.speed), steerage))

    def throttle_for(self, dynamics: Dynamics, speed: float) -> float:
        return min(speed / self.full_speed_m_s, 1.0) if self.full_speed_m_s else 0.0

    def _authority(self, state: Command, surge: float) -> float:
        (by_throttle, by_both, by_speed), ahead = self.authority, max(surge, 0.0)
        throttle = state.throttle if self.has_throttle else 1.0
        return max((by_throttle * throttle + by_both * ahead) * throttle + by_speed * ahead**2, self.least_authority)
