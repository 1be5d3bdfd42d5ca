"""Finding a steering board's signs and scales with the loop open: the rudder is held, so nothing runs away."""

import math

from keelrig.controllers.steering import Mode
from keelrig.hil.bench import Bench
from keelrig.hil.loop import Loop

ANSWER_S = 1.0
STEADY_S = 0.3
MOST_WAITS = 8
NO_ANSWER = 1e-3
HEADING_DEG = 355
# A radian is 57 degrees. A board's limits hide the exact ratio, so anything past this is taken for that.
UNIT_RATIO = 10


async def probe_steering(loop: Loop, bench: Bench) -> list[str]:
    """The likely cause of the first thing that is wrong. Later probes would only repeat it."""
    rig = bench.rig
    if "steering_rudder_order" not in rig.sent or not rig.written & {"rudder_valve", "rudder_command"}:
        return []
    helm = _Helm(loop, bench)
    probes = (
        (_probe_servo, "rudder_valve" in rig.written and "rudder_angle" in rig.sent),
        (_probe_command, "rudder_command" in rig.written),
        (_probe_autopilot, {"steering_mode", "steering_heading_order", "heading"} <= rig.sent),
    )
    for probe, possible in probes:
        # A board that lags for a moment can spoil one probe, so a problem must show twice.
        if possible and await probe(helm) and (problem := await probe(helm)):
            return [problem]
    return []


class _Helm:
    def __init__(self, loop: Loop, bench: Bench) -> None:
        self._loop, self.bench = loop, bench
        self.tell("heading", HEADING_DEG)  # early, for a board that differentiates it

    def tell(self, sensor: str, degrees: float) -> None:
        self.bench.offset_sensor(sensor, lambda: math.radians(degrees) - self.bench[sensor])

    def order(self, mode: Mode, name: str, degrees: float) -> None:
        self.bench.set(**{name: math.radians(degrees)})
        if "steering_mode" in self.bench:
            self.bench.set(steering_mode=mode)

    async def answer(self, command: str) -> float:
        """The command, once it has changed and come to rest."""
        value = self.bench[command]
        await self._loop.wait(lambda: abs(self.bench[command] - value) > NO_ANSWER, ANSWER_S)
        for _ in range(MOST_WAITS):
            value = self.bench[command]
            await self._loop.wait(None, STEADY_S)
            if abs(self.bench[command] - value) <= 0.05 * abs(value):
                break
        return self.bench[command]

    async def rudder(self, command: str, order_deg: float, feedback_deg: float) -> float:
        self.order(Mode.RUDDER, "steering_rudder_order", order_deg)
        self.tell("rudder_angle", feedback_deg)
        return await self.answer(command)

    async def heading(self, command: str, order_deg: float) -> float:
        self.order(Mode.HEADING, "steering_heading_order", order_deg)
        return await self.answer(command)


def _ignored(command: str) -> str:
    return f"no action: {command} does not answer a rudder order. Check the mode's values, and the board's alarms"


def _reversed(what: str, ports: str) -> str:
    return f"reversed sign: {what}. Correct the board, or if it is meant, put reverse = true on {ports}"


async def _probe_servo(helm: _Helm) -> str | None:
    valve = "rudder_valve"
    to_order, to_feedback = await helm.rudder(valve, 4, 0), await helm.rudder(valve, 0, 4)
    if not abs(to_order) > NO_ANSWER:
        return _ignored(valve)
    if not abs(to_feedback) > NO_ANSWER:
        return "no feedback: rudder_valve does not answer a change of rudder_angle, so the rudder would run away"
    if to_order < 0 and to_feedback < 0:
        what = "the board takes a positive rudder angle as port: an order to starboard opens the valve to port"
        return _reversed(what, "rudder_angle, rudder_valve and rudder_command")
    if to_order < 0:
        return _reversed("the valve opens away from the order, so the rudder would run away", valve)
    if to_feedback > 0:
        return _reversed("the board reads the rudder's feedback backwards, so it would run away", "rudder_angle")
    # The valve must open towards whichever is the larger, the order or the feedback.
    if await helm.rudder(valve, 4, 2) <= 0:
        larger, smaller, by_far = "rudder_angle", "rudder_order", await helm.rudder(valve, UNIT_RATIO, 1) <= 0
    elif await helm.rudder(valve, 2, 4) >= 0:
        larger, smaller, by_far = "rudder_order", "rudder_angle", await helm.rudder(valve, 1, UNIT_RATIO) >= 0
    else:
        return None
    cause, ratio = ("degrees for radians", UNIT_RATIO) if by_far else ("wrong scale", 2)
    return f"{cause}: the board takes {larger} as over {ratio} times the same {smaller}. Check both wires' units"


async def _probe_command(helm: _Helm) -> str | None:
    order_deg = 3
    command_deg = math.degrees(await helm.rudder("rudder_command", order_deg, 0))
    ratio, what = command_deg / order_deg, f"an order of {order_deg} deg gave a rudder_command of {command_deg:.3g} deg"
    if not abs(ratio) > NO_ANSWER:
        return _ignored("rudder_command")
    if ratio < 0:
        return _reversed(what, "rudder_command")
    if not 1 / UNIT_RATIO < ratio < UNIT_RATIO:
        return f"degrees for radians: {what}. Check both wires' units"
    return None if 0.8 < ratio < 1.25 else f"wrong scale: {what}. Check both wires' scales and units"


async def _probe_autopilot(helm: _Helm) -> str | None:
    bench = helm.bench
    command = "rudder_command" if "rudder_command" in bench.rig.written else "rudder_valve"
    helm.tell("yaw_rate", 0)
    await helm.rudder(command, 0, 0)
    to_starboard, to_port = await helm.heading(command, HEADING_DEG + 3), await helm.heading(command, HEADING_DEG - 3)
    if to_starboard < 0 < to_port:
        what = "the autopilot steers away from the ordered heading: a gain is negative, or positive rudder is to port"
        return _reversed(what, "rudder_angle, rudder_order, rudder_valve and rudder_command")
    if not max(abs(to_starboard), abs(to_port)) > NO_ANSWER:
        return f"no action: {command} does not answer a heading order. Check the mode's values"
    if not to_port < 0 < to_starboard:
        return (
            "degrees for radians, or a reversed heading: the autopilot steers the same way for orders on either "
            "side of the heading. Check the units and signs of heading and heading_order"
        )
    if await helm.heading(command, 2) < 0:
        return (
            f"from {HEADING_DEG} to 002 deg the autopilot turns the long way: it does not wrap the heading error, "
            "or takes degrees for radians"
        )
    if "yaw_rate" in bench.rig.sent:
        steady = await helm.heading(command, HEADING_DEG)
        helm.tell("yaw_rate", math.degrees(0.05 / bench.vessel.ship_length_time))
        if await helm.answer(command) > steady + math.radians(1):
            return _reversed("the autopilot answers a turn to starboard with starboard rudder", "yaw_rate")
    return None
