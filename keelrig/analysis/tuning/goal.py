"""What a design is asked for, and what it gives."""

from collections.abc import Mapping
from dataclasses import dataclass

from keelrig.analysis.tuning.margins import Margins
from keelrig.analysis.tuning.model import Identified
from keelrig.analysis.tuning.pid import Pid
from keelrig.analysis.tuning.response import Step


@dataclass(frozen=True)
class Goal:
    """Amounts are SI."""

    margins: Margins
    bounds: Mapping[str, tuple[float, float]]
    resolutions: Mapping[str, float]
    step: float
    step_s: float
    overshoot_pct: float
    command_swing: float
    command_noise: float


@dataclass(frozen=True)
class Design:
    pid: Pid
    identified: list[Identified]
    margins: Margins
    """Predicted, at the worst operating point."""
    steps: list[Step]
    """Predicted, for each operating point. Empty if the loop would be unstable."""
    missed: list[str]
    """What no gains within their bounds could meet together."""
    limited_by: list[str]
    """What stands in the way of less error."""
