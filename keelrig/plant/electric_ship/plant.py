"""The ship as the loop sees it."""

import math

import numpy as np

from keelrig.errors import InputError, unknown
from keelrig.plant.base import Particulars, Plant, Start
from keelrig.plant.compiled import as_record
from keelrig.plant.electric_ship import kernels
from keelrig.plant.electric_ship.layout import DRIVES, GENSETS, SETS, ShipParameters, ShipSignals, ShipState
from keelrig.plant.electric_ship.similarity import similarity_parameters
from keelrig.plant.navigation import place

RING_ROWS = 2048  # the longest firing delay, at the shortest sub-step
OPTIONS = ("gensets", "first_genset")
STEADY_S = 1.0
# How far each may move within STEADY_S, as a share of its rating.
STEADY_FREQUENCY, STEADY_VOLTAGE, STEADY_LOAD, STEADY_SHAFT = 0.0005, 0.001, 0.005, 0.001


class ElectricShip(Plant):
    Parameters = ShipParameters
    conditions = ("under-way", "rest", "dead")
    parameters: ShipParameters

    def __init__(self, parameters: ShipParameters) -> None:
        super().__init__(parameters)
        hull, genset, speed = parameters.hull, parameters.genset, parameters.service_speed_m_s
        self.particulars = Particulars(hull.length_m, hull.beam_m, speed, parameters.steering_gear.limit, imo=True)
        spans = {name: {"span": span} for name, span in _spans(parameters).items()}
        values = self.declare(ShipSignals.signals(), **spans)
        self._ship, self._signals = as_record(parameters), ShipSignals.over(values)
        self._states = np.zeros(len(ShipState.signals()))
        self._state = ShipState.over(self._states)
        self._racks = np.zeros((RING_ROWS, SETS))

        tolerances = {
            "bus_frequency": STEADY_FREQUENCY * genset.frequency_hz,
            "bus_voltage": STEADY_VOLTAGE * genset.voltage_v,
            **{f"{name}_load": STEADY_LOAD for name in GENSETS},
            **{f"{name}_shaft_speed": STEADY_SHAFT * parameters.drive.rated_speed for name in DRIVES},
        }
        self._tolerances = np.array([tolerances.get(signal.name, math.inf) for signal in self.signals])
        self._steady_values, self._steady_for = values.copy(), 0.0
        self._easing = False

    def reset(self, start: Start) -> None:
        s, x = self._signals, self._state
        for option in start.options.keys() - OPTIONS:
            raise unknown("start option", option, OPTIONS)
        count, first = (_set_number(start, option) for option in OPTIONS)
        place(s, start)
        self._states[:] = 0
        if start.condition == "under-way":
            s.surge = self.particulars.service_speed if start.speed is None else start.speed
        if start.condition != "dead":
            kernels.start(self._ship, s, x, max(first - 1, 0), count)
        self._racks[:] = [genset.rack for genset in x.gensets]
        self._easing, self._steady_for = False, 0.0
        kernels.step(self._ship, s, x, self._racks, 0.0, True)

    def step(self, dt: float) -> None:
        if self._easing:
            self._let_go()
        kernels.step(self._ship, self._signals, self._state, self._racks, dt, False)

    def settle(self, dt: float) -> bool:
        """The machinery runs, on help that fades as the boards' integrals take up the load."""
        unaided = kernels.ease(self._ship, self._signals, self._state, dt, not self._easing)
        self._easing = True
        kernels.step(self._ship, self._signals, self._state, self._racks, dt, True)
        self._steady_for += dt
        if not unaided or (np.abs(self.values - self._steady_values) > self._tolerances).any():
            self._steady_values[:], self._steady_for = self.values, 0.0
        return self._steady_for >= STEADY_S

    def _let_go(self) -> None:
        self._easing = False
        for genset in self._state.gensets:
            genset.eased = 0.0
        for drive in self._state.drives:
            drive.locked = 0.0

    def facts(self) -> dict[str, dict[str, float]]:
        return {"Similarity parameters": similarity_parameters(self.parameters)}


def _set_number(start: Start, option: str) -> int:
    """0 if it is not given."""
    if option in start.options and start.options[option] not in range(1, SETS + 1):
        raise InputError(f"start option {option}: expected 1 to {SETS}, not {start.options[option]:g}")
    return int(start.options.get(option, 0))


def _spans(ship: ShipParameters) -> dict[str, tuple[float, float]]:
    genset, drive, speed = ship.genset, ship.drive, ship.service_speed_m_s
    electrical = {"frequency": (0.0, 1.2 * genset.frequency_hz), "voltage": (0.0, 1.3 * genset.voltage_v)}
    of_set = electrical | {"power": (-0.3 * genset.rated_power, 1.5 * genset.rated_power)}
    rated = {"shaft_speed": drive.rated_speed, "torque_command": drive.rated_torque, "power": drive.rated_power}
    fastest_turn = speed / ship.hull.length_m
    return {
        "speed": (0.0, speed),
        "yaw_rate": (-fastest_turn, fastest_turn),
        **{f"bus_{quantity}": span for quantity, span in electrical.items()},
        **{f"{name}_{quantity}": span for name in GENSETS for quantity, span in of_set.items()},
        **{f"{name}_{quantity}": (-1.2 * size, 1.2 * size) for name in DRIVES for quantity, size in rated.items()},
    }
