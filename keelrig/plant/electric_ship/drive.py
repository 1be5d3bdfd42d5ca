"""A propulsion drive: active front end, DC link with brake chopper, and a field-oriented induction motor.

Per unit on the motor's rated power and the propeller's rated speed.
"""

import math

from keelrig.plant.compiled import equation
from keelrig.plant.electric_ship.elements import lag, state
from keelrig.plant.navigation import clamp
from keelrig.plant.record import Record, actuator, fault, output
from keelrig.settings import Fraction, NonNegative, Positive, Settings

LINK_GAIN = 2.0
PRECHARGE_POWER = 0.03  # without this limit an empty link would pull down the first set after a blackout
CHOPPER_ON, CHOPPER_FULL = 1.05, 1.10
RATED_SLIP = 0.01
MAGNETISING_SHARE = 0.09  # of the rated current's square


class Drive(Settings):
    power_kw: Positive
    speed_rpm: Positive
    inertia_kg_m2: Positive  # J_s, at the propeller
    current_limit: Positive = 1.2
    brake_power: NonNegative = 0.15
    idle_loss: Fraction = 0.01
    copper_loss: Fraction = 0.03
    current_loop_s: Positive = 0.01
    flux_s: Positive = 1.5
    dc_link_s: Positive = 0.05

    @property
    def rated_power(self) -> float:
        return 1e3 * self.power_kw

    @property
    def rated_speed(self) -> float:
        return self.speed_rpm * math.tau / 60

    @property
    def rated_torque(self) -> float:
        return self.rated_power / self.rated_speed


class DriveSignals(Record):
    shaft_speed: float = output("rad/s", "at the propeller", shown="rpm")
    torque: float = output("N*m", "motor torque, at the propeller", shown="kN*m")
    torque_current: float = output("pu", "the stator current's torque-making part")
    power: float = output("W", "taken from the DC link, losses included")
    bus_power: float = output("W", "taken from the bus; negative while regenerating")
    dc_voltage: float = output("pu", "DC link")
    brake_power: float = output("W", "burnt in the brake resistor")
    ready: float = output("1", "0 while the converter is blocked by a fault of its own")
    flux: float = output("pu", "rotor flux")
    current: float = output("pu", "stator current")
    stator_frequency: float = output("pu", "the converter's output frequency")
    thrust: float = output("N", "of the propeller", shown="kN")
    torque_command: float = actuator("N*m", "at the propeller", shown="kN*m")
    regeneration_limit: float = actuator("W", "the most that may be fed back to the bus")
    enable: float = actuator("1", "1 lets the converter switch", event=True)
    trip: float = fault("the converter blocks")
    brake_loss: float = fault("the brake chopper does not conduct")


class DriveState(Record):
    speed: float = state("N")
    torque_current: float = state("iq")
    flux: float = state("rotor flux")
    link_energy: float = state("W, the DC voltage's square")
    bus_power: float = state("P_fe")
    inverter_power: float = state("P_inv")
    brake_power: float = state("P_br")
    thrust: float = state("T, in N")
    assist: float = state("added to the torque command while the board is eased in")
    locked: float = state("1 while the shaft waits at rest for the case to begin")


@equation
def _inverter_power(drive: Drive, x: DriveState, enabled: bool) -> float:
    return x.flux * x.torque_current * x.speed + drive.idle_loss * enabled + drive.copper_loss * x.torque_current**2


@equation
def step_drive(drive: Drive, s: DriveSignals, x: DriveState, load_torque: float, bus_voltage: float, dt: float) -> None:
    enabled = (s.enable > 0.5 or x.assist != 0) and not s.trip
    # An empty link can drive no current, whatever the board asks for.
    switching = enabled and x.link_energy > 0
    command = clamp(s.torque_command / drive.rated_torque + x.assist, -drive.current_limit, drive.current_limit)
    x.torque_current = lag(x.torque_current, command * (switching and not x.locked), drive.current_loop_s, dt)
    x.flux = lag(x.flux, 1.0 * switching, drive.flux_s, dt)
    torque = x.flux * x.torque_current * drive.rated_torque
    x.speed += dt * (torque - load_torque) / (drive.inertia_kg_m2 * drive.rated_speed)

    x.inverter_power = _inverter_power(drive, x, enabled)
    most = (drive.current_limit if enabled else PRECHARGE_POWER) * bus_voltage
    least = -clamp(s.regeneration_limit / drive.rated_power, 0.0, most)
    wanted = x.inverter_power + LINK_GAIN * (1 - x.link_energy)
    x.bus_power = lag(x.bus_power, clamp(wanted, least, most), drive.current_loop_s, dt)
    duty = clamp((math.sqrt(x.link_energy) - CHOPPER_ON) / (CHOPPER_FULL - CHOPPER_ON), 0.0, 1.0)
    x.brake_power = 0.0 if s.brake_loss else drive.brake_power * duty
    x.link_energy = max(x.link_energy + dt * (x.bus_power - x.inverter_power - x.brake_power) / drive.dc_link_s, 0.0)


@equation
def start_drive(drive: Drive, x: DriveState, load_torque: float) -> None:
    """Steady on a live bus, at the speed that `x` holds."""
    x.flux = x.link_energy = 1.0
    x.torque_current = load_torque / drive.rated_torque
    x.bus_power = x.inverter_power = _inverter_power(drive, x, True)


@equation
def show_drive(drive: Drive, s: DriveSignals, x: DriveState) -> None:
    s.shaft_speed, s.thrust = x.speed * drive.rated_speed, x.thrust
    s.torque, s.torque_current, s.flux = x.flux * x.torque_current * drive.rated_torque, x.torque_current, x.flux
    s.power, s.brake_power = x.inverter_power * drive.rated_power, x.brake_power * drive.rated_power
    s.bus_power = x.bus_power * drive.rated_power
    s.dc_voltage, s.ready = math.sqrt(x.link_energy), 0.0 if s.trip else 1.0
    s.current = math.sqrt(MAGNETISING_SHARE * x.flux**2 + (1 - MAGNETISING_SHARE) * x.torque_current**2)
    s.stator_frequency = x.speed + RATED_SLIP * x.torque_current / max(x.flux, 0.1)
