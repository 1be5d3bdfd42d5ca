"""The pieces that control laws are made of."""

import math


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def lag(state: float, target: float, time_constant: float, dt: float) -> float:
    """One step of a first-order lag, stable at any step."""
    return state + (target - state) * dt / (time_constant + dt)


def held(value: float, last: float) -> float:
    """`value`, or `last` while it has none."""
    return last if math.isnan(value) else value


class Integrator:
    """The integral term of a PI or PID law. It stops while it would push the output further into a limit."""

    def __init__(self, value: float = 0.0) -> None:
        self.value = value

    def step(self, other_terms: float, increment: float, low: float, high: float) -> float:
        """Add `increment` (ki e dt) and return the limited sum with the law's other terms."""
        output = other_terms + self.value
        if not ((output >= high and increment > 0) or (output <= low and increment < 0)):
            self.value += increment
        self.value = clamp(self.value, low, high)
        return clamp(other_terms + self.value, low, high)


class Watchdog:
    """Watches a heartbeat. One that has no value, as when it is not bound, never counts as stopped."""

    def __init__(self, timeout_s: float) -> None:
        self._timeout_s, self._last, self._age = timeout_s, math.nan, 0.0
        self.expired = False

    def step(self, dt: float, heartbeat: float) -> None:
        self._age = self._age + dt if heartbeat == self._last else 0.0
        self._last, self.expired = heartbeat, self._age > self._timeout_s
