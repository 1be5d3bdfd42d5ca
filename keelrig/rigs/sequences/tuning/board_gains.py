"""Reading, writing and restoring a board's gains over its bus."""

import math
from collections.abc import Mapping
from contextlib import suppress

from keelrig.hil.bench import Bench
from keelrig.hil.control_loop import ControlLoop
from keelrig.hil.loop import GRACE_S
from keelrig.hil.supervisor import Interruption
from keelrig.settings import FORMAT

READ_BACK_TOLERANCE = 0.005
PATIENCE_S = 0.8 * GRACE_S
STEADY_S = 2.0
"""A report that is already on its way says nothing of the last write, so agreement has to last."""
INTERRUPTIONS = 3


def shown(gains: Mapping[str, float]) -> str:
    return ", ".join(f"{term} = {'no value' if math.isnan(gain) else f'{gain:.4g}'}" for term, gain in gains.items())


def in_use(bench: Bench, loop: ControlLoop) -> dict[str, float]:
    return {
        term: bench[gain.in_use] if gain.in_use in bench.rig.written else gain.value or 0.0
        for term, gain in loop.gains.items()
    }


async def read(bench: Bench, loop: ControlLoop) -> dict[str, float]:
    """The gains in use, once the board has had time to take any that the rig file orders."""
    await bench.hold(STEADY_S)
    await bench.until(
        lambda: all(map(math.isfinite, in_use(bench, loop).values())),
        timeout_s=PATIENCE_S,
        what=f"the board to report the gains of {loop.name}",
    )
    gains = in_use(bench, loop)
    if gains["kp"] <= 0 or min(gains.values()) < 0:
        cause = "A negative gain usually hides a reversed sign, which is better put right where it arises"
        bench.fail("gains_positive", f"the board reports {shown(gains)}. {cause}")
    return gains


def agree(bench: Bench, loop: ControlLoop, gains: Mapping[str, float]) -> bool:
    return all(
        math.isclose(reported, gains[term], rel_tol=READ_BACK_TOLERANCE, abs_tol=loop.gains[term].resolution / 2)
        for term, reported in in_use(bench, loop).items()
    )


async def write(bench: Bench, loop: ControlLoop, gains: Mapping[str, float]) -> bool:
    """Whether the board reads them back."""
    bench.set(**{gain.set: gains[term] for term, gain in loop.gains.items() if gain.set})
    since = bench.time

    def steady() -> bool:
        nonlocal since
        since = since if agree(bench, loop, gains) else bench.time
        return bench.time - since >= STEADY_S

    return await bench.happens(steady, within_s=PATIENCE_S)


async def restore(bench: Bench, loop: ControlLoop, old: Mapping[str, float]) -> None:
    """Put the old gains back and say how that went. An interruption meanwhile still ends the case, afterwards."""
    confirmed = False
    for _ in range(INTERRUPTIONS):
        with suppress(Interruption):
            confirmed = await write(bench, loop, old)
            break
    if confirmed:
        bench.note(f"The old gains are in place, and the board reads them back: {shown(old)}.")
    else:
        reported = shown(in_use(bench, loop))
        bench.note(f"CHECK THE BOARD. The old gains were sent ({shown(old)}), but it reports {reported}.")


def as_toml(bench: Bench, loop: ControlLoop, gains: dict[str, float]) -> str:
    lines = [f"# Gains of the loop {loop.name}, from keelrig tune. Name this file in a rig's `include`."]
    lines += [f"format = {FORMAT}", "", "[initial]"]
    for order, gain in loop.orders_for(gains).items():
        signal = bench.rig.table[order]
        lines.append(f"{order} = {gain!r}" if signal.field_unit == signal.unit else f'{order} = "{gain} {signal.unit}"')
    return "\n".join(lines) + "\n"
