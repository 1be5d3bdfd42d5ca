"""NMEA 0183 sentences, over a serial line or TCP."""

from keelrig.io.nmea0183.bus import Nmea0183Bus

BUS = Nmea0183Bus
