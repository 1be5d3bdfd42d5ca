"""The compiled entry points, which join the hull to the machinery."""

import math

from keelrig.plant.compiled import equation, kernel
from keelrig.plant.electric_ship import machinery
from keelrig.plant.electric_ship.hull import accelerate, hull_load, resistance, rudder_load
from keelrig.plant.electric_ship.layout import SETS, SHAFTS, ShipParameters, ShipSignals, ShipState
from keelrig.plant.navigation import update_navigation
from keelrig.plant.planar import Load, Motion, add, external_load, runge_kutta
from keelrig.plant.steering_gear import move_rudder
from keelrig.plant.weather import wave_drift_load, wind_load
from keelrig.signals import Floats

HULL_STEP_S = 0.01
STARTING_LOAD = 0.9
"""A case begins with enough sets on the bus to keep each below this, and at least two."""


@equation
def _accelerations(ship: ShipParameters, s: ShipSignals, motion: Motion) -> tuple[float, float, float]:
    hull, propeller = ship.hull, ship.propeller
    port, starboard = s.drives[0].thrust, s.drives[1].thrust
    net = 1 - propeller.thrust_deduction
    load = Load(net * (port + starboard), 0.0, propeller.offset_m * net * (port - starboard))
    load = add(load, hull_load(hull, ship.service_speed_m_s, motion))
    inflow, disc_pressure = (1 - propeller.wake) * motion.surge, (port + starboard) / 2 / propeller.disc_area
    load = add(load, rudder_load(hull, ship.rudder, motion, inflow, disc_pressure, s.rudder_angle))
    load = add(load, wind_load(ship.windage, hull.length_m, s, motion))
    waves = wave_drift_load(ship.wave_drift, hull.length_m, hull.beam_m, hull.water_density_kg_m3, s, motion)
    return accelerate(hull, motion, add(add(load, waves), external_load(s)))


_advance = runge_kutta(_accelerations)


@kernel
def step(ship: ShipParameters, s: ShipSignals, x: ShipState, racks: Floats, dt: float, held: bool) -> None:
    """`held` keeps the hull, the rudder and the switchgear as they are, while the machinery runs."""
    hull_steps = math.ceil(dt / HULL_STEP_S - 1e-9)
    for _ in range(hull_steps):
        span = dt / hull_steps
        substeps = math.ceil(span / ship.substep_s - 1e-9)
        for _ in range(substeps):
            if not held:
                machinery.switch(ship, s, x, span / substeps)
            machinery.step_machinery(ship, s, x, racks, span / substeps)
        if not held:
            for side in range(SHAFTS):
                s.drives[side].thrust = x.drives[side].thrust
            move_rudder(ship.steering_gear, s, span / 2)
            _advance(ship, s, span)
            move_rudder(ship.steering_gear, s, span / 2)
    machinery.show_machinery(ship, s, x)
    update_navigation(s, ship.hull.length_m, ship.hull.beam_m)


@equation
def _self_propulsion(ship: ShipParameters, surge: float) -> float:
    """The shaft speed, per unit, that keeps up this speed."""
    needed = resistance(ship.hull, ship.service_speed_m_s, surge) / (SHAFTS * (1 - ship.propeller.thrust_deduction))
    low, high = 0.0, 4 * surge / ship.service_speed_m_s
    for _ in range(50):
        middle = (low + high) / 2
        if abs(needed) > math.copysign(1.0, surge) * machinery.propeller_load(ship, surge, middle)[0]:
            low = middle
        else:
            high = middle
    return low


@kernel
def start(ship: ShipParameters, s: ShipSignals, x: ShipState, first: int, count: int) -> None:
    """Steady at the present speed, on `count` sets from `first` on. A count of 0 takes as many as are needed."""
    demand = machinery.start_machinery(ship, s, x, _self_propulsion(ship, s.surge))
    needed = math.ceil(demand.real / ship.genset.power_factor / STARTING_LOAD)
    machinery.share_load(ship, x, demand, first, count or min(max(needed, 2), SETS))


@kernel
def ease(ship: ShipParameters, s: ShipSignals, x: ShipState, dt: float, beginning: bool) -> bool:
    """Hand the machinery over to the boards, a little each tick. True once they have all of it."""
    if beginning:
        machinery.lend_assistance(ship, s, x)
    return machinery.withdraw_assistance(s, x, dt)
