"""The two experiments on a closed loop. Each starts afresh, and sees only what the buses carry."""

import math
from typing import NoReturn

import numpy as np

from keelrig.analysis.tuning.multisine import fade_in, harmonics, multisine, phasors
from keelrig.analysis.tuning.pid import Pid
from keelrig.analysis.tuning.response import Response, Sensed, Step, loop_response
from keelrig.angles import wrap
from keelrig.hil.bench import MEASURED, Bench
from keelrig.hil.control_loop import ControlLoop, Point
from keelrig.signals import Floats

PERIODS = 2
LEAD_IN_PERIODS = 0.25
PROBE_CYCLES = 4
PROBE_SHARE = 0.2
"""Of the step: the size of the single tone that shows how strongly the board answers."""
COMMAND_SHARE = 0.4
"""Of the command's limits. The rest is for the closed loop's resonance, and for noise."""


class Experiments:
    def __init__(self, bench: Bench, loop: ControlLoop) -> None:
        self._bench, self._loop = bench, loop
        self._measured, self._command = loop.measurement.name + MEASURED, loop.command.name
        self._rate = loop.entry.rate and loop.entry.rate + MEASURED
        self._log = bench.watch(*filter(None, (self._measured, self._command, self._rate)))
        self._rest = self._command_at_rest = self._added = 0.0
        self._set_point = bench[loop.set_point.name]
        self._before = {name: bench[name] for point in loop.points for name in point.orders}

    async def settle(self, point: Point) -> None:
        """Start at an operating point, and note where the loop rests."""
        bench, loop = self._bench, self._loop
        bench.set(**{loop.set_point.name: self._set_point} | self._before | point.orders)
        await bench.start(point.start, speed=point.speed, options=point.options)
        await bench.hold(loop.entry.settle_s)
        ticks = max(round(min(loop.entry.settle_s / 2, loop.entry.step_s / 10) / bench.period), 1)
        self._rest = bench[self._measured]
        self._rest += float(self._changes(ticks).mean())
        self._command_at_rest = float(self._log[self._command][-ticks:].mean())

    async def step(self) -> Step:
        bench, loop = self._bench, self._loop
        order = bench[loop.set_point.name]
        order = (self._rest if math.isnan(order) else order) + loop.step
        bench.set(**{loop.set_point.name: order % math.tau if loop.set_point.wraps else order})
        ticks = max(round(loop.entry.step_s / bench.period), 2)
        await self._run(ticks, command_limit=math.inf)
        time, command = (
            bench.period * np.arange(ticks, dtype=np.float64),
            self._log[self._command][-ticks:] - self._command_at_rest,
        )
        return Step.smoothed(loop.step, time, self._changes(ticks), command)

    async def response(self, pid: Pid) -> Response:
        """`pid` is in use. It only sizes the test signal: the result does not depend on it."""
        bench, loop = self._bench, self._loop
        omega = harmonics(*loop.entry.band_hz)
        kp, _, kd = pid.parallel
        steepness = np.abs(Pid({"kp": 1, "kd": kd / kp}, derivative_filter_s=pid.derivative_filter_s).response(omega))
        line = int(np.searchsorted(omega, omega[-1] / 3))
        board_gain = await self._probe(omega[line], PROBE_SHARE * loop.step / steepness[line]) / steepness[line]
        command_room = COMMAND_SHARE * np.minimum(loop.command_swing, loop.command_rate / omega)
        # The plant follows the slow lines, but hardly the fast ones, which can be larger.
        sensor_room = np.clip(loop.step * omega / math.sqrt(omega[0] * omega[-1]), loop.step, loop.error_limit)
        amplitudes = np.minimum(sensor_room, command_room / (board_gain * steepness))

        ticks = round(PERIODS * math.tau / omega[0] / bench.period)
        added = await bench.compute(_test_signal, omega, amplitudes, ticks, bench.period)
        slope = np.gradient(added, bench.period)
        await self._add(added, slope)
        measurement = Sensed(added[-ticks:], self._changes(ticks))
        rate = Sensed(slope[-ticks:], self._log[self._rate][-ticks:]) if self._rate else None
        command = self._log[self._command][-ticks:]
        found = await bench.compute(loop_response, omega, bench.period, measurement, rate, command)
        if not len(found.omega[found.clear]):
            cause = "the loop is open, or its answer is lost in noise: try a larger step and command_swing"
            bench.fail("loop_answers", f"{loop.measurement.name} does not follow the test signal: {cause}")
        return found

    async def _probe(self, omega: float, amplitude: float) -> float:
        """How far the command moves for each unit of the measurement, at one frequency."""
        bench, loop = self._bench, self._loop
        time = np.arange(0, max(PROBE_CYCLES * math.tau / omega, 200 * bench.period), bench.period)
        added = amplitude * np.sin(omega * time) * np.sin(math.pi * time / time[-1]) ** 2
        await self._add(added, np.gradient(added, bench.period))
        command = self._log[self._command][-len(time) :]
        told, answer = (
            phasors(values, bench.period, np.array([omega])) for values in (self._changes(len(time)), command)
        )
        if np.ptp(command) == 0:
            cause = "the board is not in this loop's mode, is at a limit, or is frozen"
            bench.fail("board_answers", f"{self._command} does not answer {loop.measurement.name}: {cause}")
        return float(np.hypot(abs(answer.value[0]), answer.deviation[0] / 2) / abs(told.value[0]))

    async def _add(self, added: Floats, slope: Floats) -> None:
        """Add a value to the sensor at each tick, and its slope to the rate sensor."""
        bench, loop, values = self._bench, self._loop, iter(added.data)

        def next_value() -> float:
            self._added = next(values)
            return self._added

        offsets = {loop.measurement.name: next_value, loop.entry.rate: iter(slope.data).__next__}
        try:
            for name in filter(None, offsets):
                bench.offset_sensor(name, offsets[name])
            await self._run(len(added), loop.command_swing)
        finally:
            self._added = 0.0
            for name in filter(None, offsets):
                bench.offset_sensor(name, None)

    async def _run(self, ticks: int, command_limit: float) -> None:
        """Let time pass, for as long as the loop stays within its limits."""
        bench, limit = self._bench, self._loop.error_limit

        def outside() -> bool:
            error, swing = self._change(), bench[self._command] - self._command_at_rest
            return not (abs(error) <= limit and abs(swing) <= command_limit)

        if await bench.happens(outside, within_s=(ticks - 0.5) * bench.period):
            self._stop()

    def _stop(self) -> NoReturn:
        bench, loop, error = self._bench, self._loop, self._change()
        if math.isnan(error + bench[self._command] + self._command_at_rest):
            bench.fail("loop_data", f"{loop.measurement.name} or {self._command} lost its value during the test")
        if abs(error) > loop.error_limit:
            moved = f"{loop.measurement.name} moved more than {loop.measurement.show(loop.error_limit)}"
            bench.fail("error_limit", f"{moved}: a sign is reversed, or the loop is unstable with these gains")
        moved = f"{self._command} moved more than {loop.command.show(loop.command_swing)}"
        bench.fail("command_swing", f"{moved}: a sign is reversed, or the loop rings or is unstable with these gains")

    def _change(self) -> float:
        change = self._bench[self._measured] - self._added - self._rest
        return wrap(change) if self._loop.measurement.wraps else change

    def _changes(self, ticks: int) -> Floats:
        changes = self._log[self._measured][-ticks:] - self._rest
        return wrap(changes) if self._loop.measurement.wraps else changes


def _test_signal(omega: Floats, amplitudes: Floats, ticks: int, period: float) -> Floats:
    """`ticks` of it after a lead-in. Each amplitude is what that line could have if it were alone."""
    lead_in = round(ticks * LEAD_IN_PERIODS / PERIODS)
    time = period * np.arange(lead_in + ticks, dtype=np.float64)
    # With phases that do not line up, the peak of n sines is about 2 sqrt(n) of one.
    total = multisine(time, omega, amplitudes / (2 * math.sqrt(len(omega))))
    return np.asarray(total * fade_in(time, lead_in * period / 2))
