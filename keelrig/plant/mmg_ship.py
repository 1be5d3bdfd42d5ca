"""A single-screw ship by the MMG standard method, at constant revolutions."""

import math

from keelrig.plant import mmg
from keelrig.plant.base import Particulars, Plant, Start
from keelrig.plant.compiled import as_record, equation, kernel
from keelrig.plant.navigation import Navigation, place, update_navigation
from keelrig.plant.planar import Motion, add, external_load, runge_kutta
from keelrig.plant.record import output
from keelrig.plant.steering_gear import SteeringGear, SteeringGearSignals, move_rudder
from keelrig.plant.weather import SeaSignals, WaveDrift, Windage, wave_drift_load, wind_load
from keelrig.settings import Positive, Settings

# Below this share of the service speed, r' = r L / U grows past what captive tests measured.
SLOWEST = 0.1


class ShipParameters(Settings):
    service_speed_m_s: Positive
    scale: Positive = 1.0
    substep_s: Positive = 0.05
    hull: mmg.Hull
    propeller: mmg.Propeller
    rudder: mmg.Rudder
    steering_gear: SteeringGear
    windage: Windage
    wave_drift: WaveDrift = WaveDrift()


class ShipSignals(SeaSignals, SteeringGearSignals, Navigation):
    shaft_speed: float = output("rad/s", "propeller revolutions", shown="rpm")


@equation
def _accelerations(ship: ShipParameters, s: ShipSignals, motion: Motion) -> tuple[float, float, float]:
    hull, propeller = ship.hull, ship.propeller
    flow = mmg.flow_past(hull, motion)
    inflow = mmg.propeller_inflow(propeller, flow, motion.surge)
    loading = mmg.propeller_loading(propeller, inflow, s.shaft_speed / math.tau)
    race = mmg.rudder_inflow(ship.rudder, propeller, inflow, loading)
    load = add(mmg.hull_load(hull, flow), mmg.propeller_load(hull, propeller, loading))
    load = add(load, mmg.rudder_load(hull, ship.rudder, flow, race, s.rudder_angle))
    load = add(load, wind_load(ship.windage, hull.length_m, s, motion))
    waves = wave_drift_load(ship.wave_drift, hull.length_m, hull.beam_m, hull.water_density_kg_m3, s, motion)
    return mmg.accelerate(hull, motion, add(add(load, waves), external_load(s)))


_advance = runge_kutta(_accelerations)


@kernel
def _step(ship: ShipParameters, s: ShipSignals, dt: float) -> None:
    count = math.ceil(dt / ship.substep_s - 1e-9)
    for _ in range(count):
        # The hull sees the rudder's angle at mid-step, which keeps the step second-order while it moves.
        move_rudder(ship.steering_gear, s, dt / count / 2)
        _advance(ship, s, dt / count)
        move_rudder(ship.steering_gear, s, dt / count / 2)
    update_navigation(s, ship.hull.length_m, ship.hull.beam_m)


class MmgShip(Plant):
    Parameters = ShipParameters

    def __init__(self, parameters: ShipParameters) -> None:
        super().__init__(parameters)
        hull, speed = parameters.hull, parameters.service_speed_m_s
        self.particulars = Particulars(
            hull.length_m, hull.beam_m, speed, parameters.steering_gear.limit, parameters.scale, imo=True
        )
        fastest_turn = 0.5 * speed / hull.length_m
        values = self.declare(
            ShipSignals.signals(),
            surge={"valid": (SLOWEST * speed, math.inf), "span": (0.0, speed)},
            speed={"span": (0.0, speed)},
            yaw_rate={"span": (-fastest_turn, fastest_turn)},
        )
        self._ship = as_record(parameters)
        self._signals = ShipSignals.over(values)

    def reset(self, start: Start) -> None:
        s = self._signals
        place(s, start)
        s.surge = self.particulars.service_speed if start.speed is None else start.speed
        s.shaft_speed = math.tau * mmg.self_propulsion(self.parameters.hull, self.parameters.propeller, s.surge)
        self.step(0.0)

    def step(self, dt: float) -> None:
        _step(self._ship, self._signals, dt)


PLANT = MmgShip
