"""NMEA 2000 on CAN. Layouts, fast packets and address claim come from the `nmea2000` package."""

from keelrig.io.nmea2000.bus import Nmea2000Bus

BUS = Nmea2000Bus
