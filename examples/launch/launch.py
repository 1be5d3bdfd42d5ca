"""A 12 m launch that steers by Nomoto's first-order model. The numbers are plausible, not measured."""

import math

from keelrig import Vessel, actuator, fault, output


class Launch(Vessel):
    class Parameters(Vessel.Parameters):
        turning_gain: float = 0.9  # K' = K L / U
        yaw_lag_s: float = 2.0  # T
        surge_lag_s: float = 8.0
        rudder_drag: float = 0.5  # share of the speed lost, per square radian of rudder
        rudder_rate_deg_s: float = 10.0

    rudder_valve = actuator("1", "-1 to 1, positive to starboard")
    rudder_angle = output("rad", "positive turns to starboard")
    rudder_jam = fault("the rudder stays where it is")

    def advance(self, dt):
        p = self.parameters
        if not self.rudder_jam:
            stop = math.radians(p.rudder_limit_deg)
            moved = self.rudder_angle + self.rudder_valve * math.radians(p.rudder_rate_deg_s) * dt
            self.rudder_angle = min(max(moved, -stop), stop)

        # T dr/dt + r = K delta
        steady_yaw_rate = p.turning_gain * self.surge / p.length_m * self.rudder_angle
        self.yaw_rate += (steady_yaw_rate - self.yaw_rate) * dt / p.yaw_lag_s

        steady_surge = p.service_speed_m_s * (1 - p.rudder_drag * self.rudder_angle**2)
        self.surge += (steady_surge - self.surge) * dt / p.surge_lag_s
