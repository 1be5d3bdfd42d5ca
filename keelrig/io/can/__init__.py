"""CAN buses described by DBC files."""

from keelrig.io.can.bus import CanBus

BUS = CanBus
