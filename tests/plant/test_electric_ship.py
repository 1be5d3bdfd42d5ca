"""The electric ship's physics, without buses or boards."""

import math

import numpy as np
import pytest

from keelrig.errors import InputError
from keelrig.hil.rig import Rig
from keelrig.plant.base import Start
from keelrig.plant.compiled import as_record
from keelrig.plant.electric_ship.layout import DRIVES, GENSETS
from keelrig.plant.electric_ship.propeller import thrust_and_torque
from keelrig.rigs import find_rig

DT = 0.01


class Ship:
    """The plant, with its signals by name."""

    def __init__(self, start=None, rig="electric-ship", **settings):
        self.plant = Rig(find_rig(rig), {f"vessel.{key}": value for key, value in settings.items()}).plant
        self.slots = {signal.name: slot for slot, signal in enumerate(self.plant.signals)}
        self.plant.reset(start or Start())

    def __getitem__(self, name):
        return self.plant.values[self.slots[name]]

    def set(self, **values):
        for name, value in values.items():
            self.plant.values[self.slots[name]] = value

    def govern(self, integrals):
        """Boards of the plainest kind: PI laws in droop, whose integrals begin at zero."""

        def law(name, error, kp, ki):
            integrals[name] = integrals.get(name, 0.0) + ki * error * DT
            return kp * error + integrals[name]

        for name in GENSETS:
            speed_error = 1.02 - 0.04 * self[f"{name}_load"] - self[f"{name}_frequency"] / 60
            rack, field = law(name, speed_error, 15, 10), law(f"{name} field", 1 - self["bus_voltage"] / 11e3, 30, 25)
            commands = {"rack_command": rack, "excitation_command": field, "breaker_command": 1, "fuel_valve": 1}
            self.set(**{f"{name}_{key}": value for key, value in commands.items()})
        for name in DRIVES:
            torque = 730.5e3 * law(name, 1 - self[f"{name}_shaft_speed"] / (4 * math.pi), 4, 4)
            self.set(**{f"{name}_torque_command": torque, f"{name}_enable": 1})

    def ease_in(self, integrals):
        for _ in range(3000):
            self.govern(integrals)
            if self.plant.settle(DT):
                return
        pytest.fail("the plant never settled")

    def run(self, seconds, integrals, dt=DT):
        for _ in range(round(seconds / DT)):
            self.govern(integrals)
            for _ in range(round(DT / dt)):
                self.plant.step(dt)


@pytest.mark.parametrize(
    ("inflow", "revolutions", "thrust_kn", "torque_knm"),
    [
        (10.17, 2, 583.7, 730.5),
        (0, 1, 478.1, 467.8),
        (10.17, 0, -785.6, -766.4),
        (0, -1, -372.8, -441.2),
        (5, -1, -558.2, -552.3),
        (0, 0, 0, 0),
    ],
)
def test_the_propeller_in_its_quadrants(inflow, revolutions, thrust_kn, torque_knm):
    propeller = as_record(Ship().plant.parameters.propeller)
    loads = thrust_and_torque(propeller, 1025.0, float(inflow), revolutions * math.tau)
    assert np.array(loads) / 1e3 == pytest.approx((thrust_kn, torque_knm), abs=0.1)


@pytest.mark.parametrize("rig", ["electric-ship", "electric-ship-long"])
def test_the_published_speed_takes_the_published_revolutions_and_power(rig):
    ship = Ship(rig=rig)
    assert ship["drive_port_shaft_speed"] == pytest.approx(4 * math.pi, rel=0.002)
    assert ship["drive_port_shaft_speed"] * ship["drive_port_torque"] == pytest.approx(9.18e6, rel=0.005)


@pytest.mark.parametrize(
    ("rig", "published"),
    [
        # The paper prints C_l2 = 1.168 for the base ship, but its own added masses give 1.368.
        ("electric-ship", (0.104, 1.368, 0.736, 4.505, 47.76, 5.79, 3.73, 4.385, 7.454)),
        ("electric-ship-long", (0.1047, 1.351, 0.703, 4.654, 44.54, 5.98, 3.324, 4.813, 7.422)),
    ],
)
def test_similarity_parameters_are_the_papers_in_its_fresh_water(rig, published):
    facts = Ship(rig=rig, **{"hull.water_density_kg_m3": 1000}).plant.facts()["Similarity parameters"]
    names = ("N_X", "C_l2", "C_l21", "C12", "C22", "C23", "C61", "C63", "C65")
    assert [facts[name] for name in names] == pytest.approx(published, rel=0.01)


@pytest.mark.parametrize(("start", "sets"), [(Start(), 4), (Start(speed=8.5), 3), (Start("rest"), 2)])
def test_a_start_is_steady_and_its_power_balances(start, sets):
    ship = Ship(start)
    before = ship.plant.values.copy()
    generated = sum(ship[f"{name}_power"] for name in GENSETS)
    assert generated == pytest.approx(ship["hotel_power"] + sum(ship[f"{name}_power"] for name in DRIVES), rel=1e-6)
    assert ship["sets_on_bus"] == sets
    ship.set(drive_port_enable=1, drive_starboard_enable=1)
    ship.plant.settle(1e-4)
    assert ship.plant.values[ship.slots["bus_frequency"] :][:2] == pytest.approx((60, 11e3), rel=1e-5)
    assert ship["genset1_power"] == pytest.approx(before[ship.slots["genset1_power"]], rel=1e-4)


def test_cold_boards_are_eased_in_at_full_power_and_frozen_ones_never():
    ship, integrals = Ship(), {}
    ship.ease_in(integrals)
    assert (ship["north"], ship["surge"]) == (0, 11.3)
    ship.run(5, integrals)
    assert ship["bus_frequency"] == pytest.approx(60 * (1.02 - 0.04 * 0.853), abs=0.05)
    assert ship["drive_port_shaft_speed"] == pytest.approx(4 * math.pi, rel=0.002)

    ship.plant.reset(Start())
    assert not any(ship.plant.settle(DT) for _ in range(6000))


def test_the_rudder_shows_in_shaft_torque_generator_current_and_fuel():
    ship, integrals = Ship(), {}
    ship.ease_in(integrals)
    chain = ("drive_port_torque", "genset1_current", "genset1_fuel_flow")
    before = np.array([ship[name] for name in chain])
    ship.set(rudder_command=math.radians(20))
    ship.run(50, integrals)
    assert (np.array([ship[name] for name in chain]) / before > 1.04).all()


def test_a_load_step_does_not_depend_on_the_tick_or_the_sub_step():
    def response(dt, **settings):
        ship, integrals = Ship(**settings), {}
        ship.ease_in(integrals)
        ship.set(load_bank_power=3e6, load_bank_reactive_power=4e6)
        ship.run(0.3, integrals, dt)
        return ship["bus_frequency"] / 60, ship["bus_voltage"] / 11e3

    assert response(0.01) == pytest.approx(response(0.001, substep_s=0.0002), abs=5e-4)


@pytest.mark.parametrize("condition", ["under-way", "rest", "dead"])
def test_wild_commands_and_faults_never_break_the_model(condition):
    ship, random = Ship(Start(condition)), np.random.default_rng(1)
    signals = ship.plant.signals
    inputs = [slot for slot, signal in enumerate(signals) if signal.role in ("actuator", "fault")]
    sizes = np.array([{"N*m": 2e6, "W": 2e7}.get(signals[slot].unit, 3) for slot in inputs])
    in_use = np.array([0.1 if signals[slot].role == "fault" else 0.9 for slot in inputs])
    outputs = [slot for slot, signal in enumerate(signals) if signal.role == "output" and not signal.optional]
    for _ in range(200):
        chosen = random.random(len(inputs)) < in_use
        ship.plant.values[inputs] = sizes * random.uniform(-0.3, 1, len(inputs)) * chosen
        ship.plant.step(random.choice([0.01, 0.1, 1.0]))
        assert np.isfinite(ship.plant.values[outputs]).all()


@pytest.mark.parametrize(
    ("options", "message"), [({"genset": 1}, "Did you mean 'gensets'"), ({"gensets": 5}, "expected 1 to 4")]
)
def test_bad_start_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        Ship(Start(options=options))
