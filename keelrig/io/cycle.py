"""When something that repeats is due."""

import math
from dataclasses import dataclass


@dataclass(slots=True)
class Cycle:
    period: float
    due: float = -math.inf

    def hasten(self) -> None:
        """Be due at the next `take`."""
        self.due = -math.inf

    def take(self, now: float) -> bool:
        """True once a period. Turns that were missed are not made up."""
        soon = now + 1e-9
        if self.due > soon:
            return False
        self.due = (self.due if self.due + self.period > soon else now) + self.period
        return True
