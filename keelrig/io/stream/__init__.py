"""Byte streams under Modbus and NMEA 0183: TCP, serial ports, ptys, and their stand-in for lockstep."""
