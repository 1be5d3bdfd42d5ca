"""What the ship is made of: its parameters, signals and states."""

import math
from typing import Annotated

from pydantic import Field

from keelrig.plant.electric_ship.drive import Drive, DriveSignals, DriveState
from keelrig.plant.electric_ship.elements import state
from keelrig.plant.electric_ship.genset import Genset, GensetSignals, GensetState
from keelrig.plant.electric_ship.hull import Hull, Rudder
from keelrig.plant.electric_ship.propeller import Propeller
from keelrig.plant.navigation import Navigation
from keelrig.plant.record import Record, actuator, environment, group, output
from keelrig.plant.steering_gear import SteeringGear, SteeringGearSignals
from keelrig.plant.weather import SeaSignals, WaveDrift, Windage
from keelrig.settings import NonNegative, Positive, Settings
from keelrig.signals import NO_VALUE

GENSETS = ("genset1", "genset2", "genset3", "genset4")
DRIVES = ("drive_port", "drive_starboard")
SETS, SHAFTS = len(GENSETS), len(DRIVES)
HOTEL_GROUPS = 3


class Hotel(Settings):
    """A constant admittance, in three equal groups. The first is essential."""

    power_kw: NonNegative
    power_factor: Annotated[float, Field(gt=0, le=1)] = 0.8

    @property
    def reactive_share(self) -> float:
        return math.tan(math.acos(self.power_factor))


class ShipParameters(Settings):
    service_speed_m_s: Positive  # v0
    reference_thrust_kn: Positive | None = None
    """P0 of the similarity parameters. By default, the thrust at the service speed."""
    substep_s: Annotated[float, Field(ge=2e-4, le=2e-3)] = 0.001
    hull: Hull
    rudder: Rudder
    steering_gear: SteeringGear
    propeller: Propeller
    drive: Drive
    genset: Genset
    hotel: Hotel
    windage: Windage
    wave_drift: WaveDrift = WaveDrift()


class ShipSignals(SeaSignals, SteeringGearSignals, Navigation):
    gensets: list[GensetSignals] = group(GensetSignals, *GENSETS)
    drives: list[DriveSignals] = group(DriveSignals, *DRIVES)
    bus_frequency: float = output("Hz", "of the main bus; 0 when it is dead")
    bus_voltage: float = output("V", "of the main bus, line to line", shown="kV")
    sets_on_bus: float = output("1", "closed generator breakers")
    hotel_power: float = output("W", "all that the bus feeds but the drives")
    hotel_groups_on: float = output("1", "0 to 3", event=True)
    hotel_groups: float = actuator("1", "groups to feed; with no value they stay as they are", default=NO_VALUE)
    hotel_demand: float = environment("1", "share of the design hotel load that is switched on", default=1.0)
    load_bank_power: float = environment("W", "of a test load, at rated voltage")
    load_bank_reactive_power: float = environment("var", "of the test load, lagging", shown="kvar")


class ShipState(Record):
    gensets: list[GensetState] = group(GensetState, *GENSETS)
    drives: list[DriveState] = group(DriveState, *DRIVES)
    metered_voltage: float = state("Vf")
    metered_speed: float = state("om_bus, through its transducer")
    metered_service: float = state("P_hotel, likewise")
    newest_row: float = state("of the ring of rack positions")
