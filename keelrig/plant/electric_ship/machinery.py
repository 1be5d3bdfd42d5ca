"""The power plant: four sets, two drives and the hotel load, joined by one bus."""

import math

from keelrig.plant.compiled import equation
from keelrig.plant.electric_ship.drive import show_drive, start_drive, step_drive
from keelrig.plant.electric_ship.elements import fade, lag
from keelrig.plant.electric_ship.genset import (
    FAST_METER_S,
    POWER_METER_S,
    admittance,
    show_genset,
    source_voltage,
    start_genset,
    step_breaker,
    step_diesel,
    step_generator,
)
from keelrig.plant.electric_ship.layout import HOTEL_GROUPS, SETS, SHAFTS, ShipParameters, ShipSignals, ShipState
from keelrig.plant.electric_ship.propeller import thrust_and_torque
from keelrig.plant.navigation import clamp
from keelrig.signals import Floats

LOWEST_DIVISOR = 0.3
# Per unit and second. A board's integral has to make up for the assistance as it fades.
RACK_FADE, FIELD_FADE, TORQUE_FADE = 0.3, 0.8, 0.1
STRAINED = 0.03
"""A deviation of frequency or voltage at which the fading all but waits for the board."""


@equation
def service_admittance(ship: ShipParameters, s: ShipSignals) -> complex:
    """G - jB of all but the drives."""
    hotel = 1e3 * ship.hotel.power_kw * s.hotel_demand * s.hotel_groups_on / HOTEL_GROUPS
    active = hotel + s.load_bank_power
    return complex(active, -hotel * ship.hotel.reactive_share - s.load_bank_reactive_power) / ship.genset.apparent_power


@equation
def _drives_power(ship: ShipParameters, x: ShipState) -> float:
    return (x.drives[0].bus_power + x.drives[1].bus_power) * ship.drive.rated_power / ship.genset.apparent_power


@equation
def _solve_bus(ship: ShipParameters, x: ShipState, service: complex) -> tuple[complex, float]:
    """The bus's voltage and speed. The lagged voltage breaks the algebraic loop of the constant-power drives."""
    sources, speeds, count = 0j, 0.0, 0
    for number in range(SETS):
        if x.gensets[number].closed:
            sources += source_voltage(x.gensets[number])
            speeds += x.gensets[number].speed
            count += 1
    if not count:
        return 0j, 1.0
    loads = service + _drives_power(ship, x) / max(x.metered_voltage, LOWEST_DIVISOR) ** 2
    return admittance(ship.genset) * sources / (count * admittance(ship.genset) + loads), speeds / count


@equation
def propeller_load(ship: ShipParameters, surge: float, speed: float) -> tuple[float, float]:
    """Thrust and torque, at a shaft speed per unit."""
    inflow = (1 - ship.propeller.wake) * surge
    return thrust_and_torque(ship.propeller, ship.hull.water_density_kg_m3, inflow, speed * ship.drive.rated_speed)


@equation
def step_machinery(ship: ShipParameters, s: ShipSignals, x: ShipState, racks: Floats, dt: float) -> None:
    """One electrical sub-step. `racks` is a ring of earlier rack positions, a row for each sub-step."""
    service = service_admittance(ship, s)
    bus, bus_speed = _solve_bus(ship, x, service)
    row = int(x.newest_row + 1) % len(racks)
    x.newest_row, fired = row, row - min(round(ship.genset.firing_delay_s / dt), len(racks))
    for number in range(SETS):
        signals, genset = s.gensets[number], x.gensets[number]
        racks[row, number] = genset.rack
        power = step_generator(ship.genset, signals, genset, bus, genset.speed - bus_speed, dt)
        step_diesel(ship.genset, signals, genset, racks[fired, number], power, dt)
    voltage = abs(bus)
    for side in range(SHAFTS):
        drive = x.drives[side]
        drive.thrust, torque = propeller_load(ship, s.surge, drive.speed)
        step_drive(ship.drive, s.drives[side], drive, torque, voltage, dt)
    x.metered_voltage = lag(x.metered_voltage, voltage, FAST_METER_S, dt)
    x.metered_speed = lag(x.metered_speed, bus_speed if voltage else 0.0, FAST_METER_S, dt)
    x.metered_service = lag(x.metered_service, service.real * voltage**2, POWER_METER_S, dt)


@equation
def switch(ship: ShipParameters, s: ShipSignals, x: ShipState, dt: float) -> None:
    for number in range(SETS):
        step_breaker(ship.genset, s.gensets[number], x.gensets[number], dt)
    if not math.isnan(s.hotel_groups):
        s.hotel_groups_on = round(clamp(s.hotel_groups, 0.0, HOTEL_GROUPS))


@equation
def start_machinery(ship: ShipParameters, s: ShipSignals, x: ShipState, shaft_speed: float) -> complex:
    """Put the drives in their steady state, and return the complex power that the sets have to deliver."""
    for side in range(SHAFTS):
        drive = x.drives[side]
        drive.speed = shaft_speed
        drive.thrust, torque = propeller_load(ship, s.surge, shaft_speed)
        start_drive(ship.drive, drive, torque)
    s.hotel_groups_on = HOTEL_GROUPS
    service = service_admittance(ship, s)
    x.metered_voltage, x.metered_speed, x.metered_service = 1.0, 1.0, service.real
    return service.conjugate() + _drives_power(ship, x)


@equation
def share_load(ship: ShipParameters, x: ShipState, demand: complex, first: int, count: int) -> None:
    for number in range(first, first + count):
        start_genset(ship.genset, x.gensets[number % SETS], demand / count)


@equation
def lend_assistance(ship: ShipParameters, s: ShipSignals, x: ShipState) -> None:
    """Make up the difference between what the boards command and what the steady state needs."""
    for number in range(SETS):
        signals, genset = s.gensets[number], x.gensets[number]
        if genset.closed:
            genset.eased = 1.0
            genset.rack_assist = genset.rack - signals.rack_command
            genset.field_assist = genset.field - signals.excitation_command
    for side in range(SHAFTS):
        drive = x.drives[side]
        drive.locked = 1.0 if s.surge == 0 else 0.0
        if not drive.locked:
            drive.assist = drive.torque_current - s.drives[side].torque_command / ship.drive.rated_torque


@equation
def _pace(deviation: float) -> float:
    return clamp(1 - abs(deviation) / STRAINED, 0.1, 1.0)


@equation
def withdraw_assistance(s: ShipSignals, x: ShipState, dt: float) -> bool:
    """Returns whether the boards now carry the plant by themselves."""
    alone = True
    for number in range(SETS):
        signals, genset = s.gensets[number], x.gensets[number]
        genset.rack_assist = fade(genset.rack_assist, RACK_FADE * _pace(x.metered_speed - 1) * dt)
        genset.field_assist = fade(genset.field_assist, FIELD_FADE * _pace(x.metered_voltage - 1) * dt)
        if genset.eased:
            kept_running = signals.breaker_command > 0.5 and signals.fuel_valve > 0.5
            alone &= kept_running and genset.rack_assist == 0 and genset.field_assist == 0
    for side in range(SHAFTS):
        x.drives[side].assist = fade(x.drives[side].assist, TORQUE_FADE * dt)
        alone &= x.drives[side].assist == 0
    return alone


@equation
def show_machinery(ship: ShipParameters, s: ShipSignals, x: ShipState) -> None:
    bus, _ = _solve_bus(ship, x, service_admittance(ship, s))
    s.sets_on_bus = 0.0
    for number in range(SETS):
        show_genset(ship.genset, s.gensets[number], x.gensets[number], bus)
        s.sets_on_bus += x.gensets[number].closed
    for side in range(SHAFTS):
        show_drive(ship.drive, s.drives[side], x.drives[side])
    s.bus_voltage, s.bus_frequency = (
        x.metered_voltage * ship.genset.voltage_v,
        x.metered_speed * ship.genset.frequency_hz,
    )
    s.hotel_power = x.metered_service * ship.genset.apparent_power
