"""A vessel that is an FMI 2 or 3 co-simulation FMU."""

from keelrig.plant.fmu.model import FmuVessel

PLANT = FmuVessel
