"""Listening to connected boards and nudging their inputs, while the vessel is held still."""

import math
import statistics
from dataclasses import dataclass, field

from keelrig.analysis.result import Verdict
from keelrig.errors import RigError
from keelrig.hil.bench import Bench
from keelrig.hil.loop import Loop
from keelrig.hil.plan import PlannedCase
from keelrig.hil.session import Session
from keelrig.hil.wiring import WiredBoard
from keelrig.rigs.checking.steering import probe_steering
from keelrig.signals import Role, Signal

WAKE_S = 5.0
LISTEN_S = 2.0
STEADY_S = 0.4
ANSWER_S = 1.0
TRIALS = 5
NUDGE_SHARE = 0.02
NUDGE_ANGLE = math.radians(2)


@dataclass
class LiveCheck:
    observations: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    response_s: dict[str, list[float]] = field(default_factory=dict)
    """By board, the time of each trial."""


async def check_live(session: Session) -> LiveCheck:
    """Raises RigError if the rig itself fails meanwhile."""
    found, finished = LiveCheck(), False
    async with session, session.case(PlannedCase("check")) as bench:
        await _examine(session, bench, found)
        finished = True
    if not finished and session.result.verdict is not Verdict.ABORTED:
        raise RigError(session.result.reason)
    return found


async def _examine(session: Session, bench: Bench, found: LiveCheck) -> None:
    loop, wiring = session.loop, session.rig.wiring
    for link in loop.links:
        link.investigate()
    expected = [binding.slot for binding in wiring.received()]
    if await loop.wait(lambda: all(math.isfinite(loop.inbox.heard[slot]) for slot in expected), WAKE_S):
        await loop.wait(None, LISTEN_S)
    found.observations += [f"noticed: {message}" for message in session.events.flags().values()]
    silent = loop.supervisor.not_heard_since(0.0)
    found.problems += [f"board {name}: its commands were not heard within {WAKE_S:g} s" for name in silent]
    for name, board in wiring.boards.items():
        if name not in silent:
            found.response_s[name] = times = await _response_times(loop, bench, board)
            found.observations.append(f"board {name}: {_describe(times)}")
    signs = [] if silent else await probe_steering(loop, bench)
    # Asked last, since a command that rests at zero reads the same in any byte order. Listed first, as root causes.
    links = zip(wiring.buses, loop.links, strict=True)
    found.problems[:0] = [f"bus {name}: {finding}" for name, link in links for finding in link.findings()]
    caveat = " (mend the bus first: it may be the cause)" * bool(found.problems)
    found.problems += [f"steering{caveat}: {problem}" for problem in signs]


def _describe(times: list[float]) -> str:
    if not times:
        return "response time not measured: its commands did not answer a small step with the vessel held"
    median, worst = 1e3 * statistics.median(times), 1e3 * max(times)
    return f"responds in {median:.0f} ms, at worst {worst:.0f} ms (answered {len(times)} of {TRIALS} steps)"


def _nudge(signal: Signal, value: float) -> float:
    """A sensor moves towards the middle of its span, and an ordered angle to starboard."""
    if signal.role is Role.OUTPUT and signal.span:
        low, high = signal.span
        return NUDGE_SHARE * (high - low) * (1 if value < (low + high) / 2 else -1)
    return NUDGE_ANGLE if signal.role is Role.ORDER and signal.unit == "rad" else 0.0


async def _response_times(loop: Loop, bench: Bench, board: WiredBoard) -> list[float]:
    """From a step in the board's inputs leaving the rig, to the first change in its commands arriving."""
    signals = [connection.binding.signal for connection in board.reads]
    nudges = {signal.name: _nudge(signal, bench[signal.name]) for signal in signals}
    commands = [c.binding.slot for c in board.writes if c.binding.signal.role is Role.ACTUATOR]
    times = []
    try:
        for trial in range(TRIALS):
            # Uneven waits meet the board's cycle at different phases.
            bands = await _bands(loop, commands, STEADY_S + trial * 0.013)
            for name, size in nudges.items():
                bench.offset_sensor(name, (lambda size=size: size) if trial % 2 == 0 else None)  # type: ignore[misc]
            sent = loop.time + bench.period
            if not await loop.wait(lambda bands=bands: _any_outside(loop, bands), ANSWER_S):  # type: ignore[misc]
                break
            times.append(loop.time - sent)
            await loop.wait(None, STEADY_S)
    finally:
        for name in nudges:
            bench.offset_sensor(name, None)
    return times


async def _bands(loop: Loop, slots: list[int], seconds: float) -> dict[int, tuple[float, float]]:
    """For each command, a band that its own ripple or drift will not leave while we wait for an answer."""
    seen: dict[int, list[float]] = {slot: [] for slot in slots}

    def note() -> bool:
        for slot, values in seen.items():
            values.append(loop.values[slot])
        return False

    await loop.wait(note, seconds)
    margins = {slot: 2 * (max(values) - min(values)) * ANSWER_S / seconds + 1e-3 for slot, values in seen.items()}
    return {slot: (seen[slot][-1] - margin, seen[slot][-1] + margin) for slot, margin in margins.items()}


def _any_outside(loop: Loop, bands: dict[int, tuple[float, float]]) -> bool:
    return any(loop.values[slot] < low or loop.values[slot] > high for slot, (low, high) in bands.items())
