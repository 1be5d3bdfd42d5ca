import math
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from keelrig.analysis.pivot_forces import arm_for_pivot, pivot_from_forces
from keelrig.hil.bench import Bench
from keelrig.hil.rig import Rig
from keelrig.hil.sequence import sequence
from keelrig.plant.base import Particulars
from keelrig.rigs.sequences.handling import instrument
from keelrig.settings import Positive, Settings

WATER_DENSITY = 1025.0
DRIFT_SHARE = 0.1
"""The default tug pushes the hull sideways at about this share of its service speed."""
STEPS_PER_BEAM = 20
MOST_BEAMS = 80
STEADY_L = 0.0003
FARTHEST_L = 5.0


class Tug(Settings):
    force_n: Positive
    at_m: float
    """Ahead of midships."""
    angle_deg: float = 90.0
    """Of the push, from the bow to starboard."""

    @property
    def force(self) -> tuple[float, float, float]:
        return self.force_n, math.radians(self.angle_deg), self.at_m


def _usual_force(vessel: Particulars) -> float:
    """The cross-flow drag of a hull a third as deep as it is wide."""
    return WATER_DENSITY / 2 * vessel.length * vessel.beam / 3 * (DRIFT_SHARE * vessel.service_speed) ** 2


def _refusal(rig: Rig, params: Mapping[str, Any]) -> str | None:
    length, tugs = rig.plant.particulars.length, params["tugs"]
    if tugs:
        pivot = pivot_from_forces((tug.force for tug in tugs), length)
        if pivot is None or abs(pivot) > FARTHEST_L * length:
            return "these tugs move the hull without turning it, so it has no pivot point"
    elif params["pivot_l"] == 0 or abs(arm_for_pivot(params["pivot_l"], 1.0)) > 0.5:
        return "one tug cannot put the pivot within 0.141 L of midships. Give two opposed tugs"
    return None


@sequence(
    starts="rest",
    metrics=("pivot_l", "predicted_pivot_l", "prediction_error_l", "tug_at_m", *instrument.ERROR_METRICS),
    refuse=_refusal,
)
async def tug_push(
    bench: Bench,
    pivot_l: Annotated[float, Field(ge=-FARTHEST_L, le=FARTHEST_L)] = 0.2,
    tugs: Annotated[list[Tug], Field(max_length=16)] | None = None,
) -> None:
    """Push the vessel at rest with `tugs`, or with one placed for `pivot_l`. See where it pivots."""
    vessel, length = bench.vessel, bench.vessel.length
    if not tugs:
        tugs = [Tug(force_n=_usual_force(vessel), at_m=arm_for_pivot(pivot_l * length, length))]
        bench.check("tug_at_m", tugs[0].at_m, "m")
    predicted = (pivot_from_forces((tug.force for tug in tugs), length) or 0.0) / length
    if abs(predicted) > 1:
        bench.note("The pivot is more than a length from midships: the hull slides more than it turns.")
    await bench.start("rest")

    total = sum(tug.force_n for tug in tugs)
    beam_time = vessel.beam / (DRIFT_SHARE * vessel.service_speed) * math.sqrt(_usual_force(vessel) / total)
    line = _Line(bench, beam_time / STEPS_PER_BEAM)
    await line.weigh(total)
    lateral = [(size * math.sin(angle), at) for size, angle, at in (tug.force for tug in tugs)]
    bench.set(
        external_sway_force=sum(force for force, _ in lateral),
        external_yaw_moment=sum(force * at for force, at in lateral),
    )
    log, before = bench.watch(*instrument.WATCHED), math.nan
    for _ in range(MOST_BEAMS):
        since = bench.time
        await line.hold(STEPS_PER_BEAM)
        if abs(bench["pivot_point"] - before) < STEADY_L * max(length, abs(before)):
            break
        before = bench["pivot_point"]
    else:
        bench.fail("steady_pivot", "the pivot point never came to rest")

    bench.check("pivot_l", measured := bench["pivot_point"] / length, "L")
    bench.check("predicted_pivot_l", predicted, "L")
    # The formula is that of a uniform hull, so how closely a vessel must follow it is for its rig file to say.
    hint = "the hull's lateral drag is not that of a uniform section, or its own drive is pushing"
    bench.check("prediction_error_l", abs(measured - predicted), "L", hint=hint)
    instrument.check_and_draw(bench, log, since)


class _Line:
    """Keeps the hull from gathering way, as the formula assumes. It also takes up what tugs push fore and aft."""

    def __init__(self, bench: Bench, step_s: float) -> None:
        self._bench, self._step_s = bench, max(step_s, 2 * bench.period)
        self._mass = self._steady = 0.0

    async def weigh(self, force: float) -> None:
        bench = self._bench
        surge, time = bench["surge"], bench.time
        bench.set(external_surge_force=force)
        await bench.hold(self._step_s)
        if not bench["surge"] > surge:
            bench.fail("external_force", "the vessel does not answer to external forces")
        self._mass = force * (bench.time - time) / (bench["surge"] - surge)

    async def hold(self, steps: int) -> None:
        for _ in range(steps):
            to_stop = -self._mass * self._bench["surge"] / self._step_s
            self._steady += 0.1 * to_stop
            self._bench.set(external_surge_force=0.5 * to_stop + self._steady)
            await self._bench.hold(self._step_s)
