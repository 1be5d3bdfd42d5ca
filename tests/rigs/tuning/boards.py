"""Steering boards that treat a new servo gain badly. They are emulated in the rig's own process."""

import math
import os
import signal

from keelrig.controllers.steering import Steering

POWER_ON = 50.0


def is_new(inputs):
    return not math.isnan(inputs.set_rudder_kp) and inputs.set_rudder_kp != POWER_ON


class Deaf(Steering):
    def step(self, dt, inputs):
        return super().step(dt, inputs._replace(set_rudder_kp=math.nan))


class Clamping(Steering):
    def step(self, dt, inputs):
        return super().step(dt, inputs._replace(set_rudder_kp=min(inputs.set_rudder_kp, 55.0)))


class Stubborn(Steering):
    """Takes one new gain, wrongly, and then no other."""

    def step(self, dt, inputs):
        return super().step(dt, inputs._replace(set_rudder_kp=55.0 if is_new(inputs) else math.nan))


class Slowing(Steering):
    """Answers late once it has a new gain, so the model no longer holds."""

    def __init__(self, parameters):
        super().__init__(parameters)
        self.valves = [0.0] * 3

    def step(self, dt, inputs):
        outputs = super().step(dt, inputs)
        self.valves = [*self.valves[1:], outputs.rudder_valve]
        return outputs._replace(rudder_valve=self.valves[0]) if is_new(inputs) else outputs


class CtrlC(Steering):
    """Presses Ctrl-C in the very tick in which the new gain arrives, before it has been read back."""

    pressed = False

    def step(self, dt, inputs):
        if is_new(inputs) and not self.pressed:
            self.pressed = True
            os.kill(os.getpid(), signal.SIGINT)
        return super().step(dt, inputs)
