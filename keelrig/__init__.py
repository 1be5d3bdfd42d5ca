"""Keelrig: a hardware-in-the-loop rig for marine control boards.

The names below are the public API. Everything else in the package is private, and may change.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Imported on first use, so that the command starts at once.
_PUBLIC = {
    "run": "api",
    "InputError": "errors",
    "Bench": "hil.bench",
    "sequence": "hil.sequence",
    "Settings": "settings",
    "Vessel": "plant.vessel",
    "output": "plant.record",
    "actuator": "plant.record",
    "environment": "plant.record",
    "fault": "plant.record",
    "pivot_from_forces": "analysis.pivot_forces",
    "arm_for_pivot": "analysis.pivot_forces",
    "Board": "controllers.base",
    "Order": "controllers.base",
    "Port": "controllers.base",
}
__all__ = list(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'keelrig' has no attribute {name!r}")
    return getattr(import_module(f"keelrig.{_PUBLIC[name]}"), name)
