"""A twin-screw diesel-electric ship, from its fuel racks to its track."""

from keelrig.plant.electric_ship.plant import ElectricShip

PLANT = ElectricShip
