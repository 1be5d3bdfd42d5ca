"""The relays that protect a set while it is on the bus. Values are per unit."""

from keelrig.controllers.genset.interface import GensetParameters, Trip

OVERLOAD, OVERLOAD_S = 1.2, 20.0
SHORT_CIRCUIT, SHORT_CIRCUIT_S = 2.5, 0.3
FREQUENCY_BAND, FREQUENCY_S = 0.1, 5.0
VOLTAGE_BAND, VOLTAGE_S = 0.2, 2.0


class Relays:
    def __init__(self, parameters: GensetParameters) -> None:
        self.reverse_power, self.lost_excitation = parameters.reverse_power, parameters.lost_excitation
        self.delays = (
            (Trip.REVERSE_POWER, parameters.reverse_power_s),
            (Trip.LOST_EXCITATION, parameters.lost_excitation_s),
            (Trip.OVERCURRENT, OVERLOAD_S),
            (Trip.OVERCURRENT, SHORT_CIRCUIT_S),
            (Trip.FREQUENCY, FREQUENCY_S),
            (Trip.VOLTAGE, VOLTAGE_S),
        )
        self.picked_up_for: list[float] = []

    def step(
        self, dt: float, speed: float, voltage: float, power: float, reactive: float, current: float
    ) -> Trip | None:
        picked_up = (
            power < -self.reverse_power,
            reactive < -self.lost_excitation,
            current > OVERLOAD,
            current > SHORT_CIRCUIT,
            abs(speed - 1) > FREQUENCY_BAND,
            abs(voltage - 1) > VOLTAGE_BAND,
        )
        if True not in picked_up:
            self.picked_up_for = []
            return None
        before = self.picked_up_for or [0.0] * len(picked_up)
        self.picked_up_for = [(time + dt) * up for time, up in zip(before, picked_up, strict=True)]
        due = (trip for (trip, delay), time in zip(self.delays, self.picked_up_for, strict=True) if time > delay)
        return next(due, None)
