"""Genset boards with something wrong."""

import math

from keelrig.controllers.flaws import Frozen, NoFailsafe
from keelrig.controllers.genset.board import Genset
from keelrig.controllers.genset.interface import GensetInputs, GensetParameters, Trip


class FrozenGenset(Frozen, Genset, defect="frozen"):
    """Keeps sending, but its commands never change."""


class GensetWithoutFailsafe(NoFailsafe, Genset, defect="no-failsafe"):
    """Governs on by the last values when its inputs stop."""


class Reversed(Genset, defect="reversed"):
    """The governor's error has the wrong sign."""

    def govern(self, dt: float, error: float, most: float) -> float:
        return super().govern(dt, -error, most)


class ReversedVoltage(Genset, defect="reversed-voltage"):
    """The voltage regulator's error has the wrong sign."""

    def excite(self, dt: float, error: float) -> float:
        return super().excite(dt, -error)


class Sluggish(Genset, defect="sluggish"):
    """Starts with a fifth of the governor's gains."""

    def __init__(self, parameters: GensetParameters) -> None:
        slow = {"governor_kp": parameters.governor_kp / 5, "governor_ki": parameters.governor_ki / 5}
        super().__init__(parameters.model_copy(update=slow))


class SluggishVoltage(Genset, defect="sluggish-voltage"):
    """Starts with a fifth of the voltage regulator's gains."""

    def __init__(self, parameters: GensetParameters) -> None:
        slow = {"voltage_kp": parameters.voltage_kp / 5, "voltage_ki": parameters.voltage_ki / 5}
        super().__init__(parameters.model_copy(update=slow))


class WrongDroop(Genset, defect="wrong-droop"):
    """Has a quarter of the speed droop of the other sets."""

    def __init__(self, parameters: GensetParameters) -> None:
        super().__init__(parameters)
        self.speed_droop /= 4


class NoFallback(Genset, defect="no-fallback"):
    """Stays isochronous when the load-sharing data is lost."""

    def falls_back(self, alerted: bool) -> bool:
        return False


class OutOfPhase(Genset, defect="out-of-phase"):
    """Closes 30 deg off, as if a transformer's phase shift had been forgotten."""

    def in_phase(self, angle: float) -> bool:
        return super().in_phase(angle + math.radians(30))


class NoProtection(Genset, defect="no-protection"):
    """Its overspeed, power, current, frequency and voltage relays never trip."""

    def protect(
        self, dt: float, i: GensetInputs, speed: float, voltage: float, power: float, reactive: float
    ) -> Trip | None:
        trip = super().protect(dt, i, speed, voltage, power, reactive)
        return trip if trip in (Trip.NO_FEEDBACK, Trip.BREAKER_OPENED) else None
