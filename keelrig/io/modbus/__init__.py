"""Modbus TCP and RTU, with the rig as server or as client.

pymodbus codes the messages. Its client and server are left aside, because they keep their own wall-clock
timers: here one engine serves both clocks, and every frame passes the fault injector and the trace.
"""

from keelrig.io.modbus.bus import ModbusBus

BUS = ModbusBus
