import math
from typing import Annotated

from pydantic import Field

from keelrig.analysis.judged import ZIGZAG_METRICS
from keelrig.analysis.series import first_crossing
from keelrig.hil.bench import Bench
from keelrig.hil.rigfile import Quantity
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.manoeuvres import helm
from keelrig.rigs.sequences.manoeuvres.acceleration import lacks_orders
from keelrig.rigs.sequences.manoeuvres.zigzag import SWING_TIMEOUT_LENGTHS, run_zigzag
from keelrig.rigs.sequences.power import machinery
from keelrig.units import conversion

# The service speed is only ever approached.
TEST_SPEED = 0.99
RUN_UP_TIMEOUT_LENGTHS = 45
UNDER_WAY, UNDER_WAY_TIMEOUT_LENGTHS = 0.02, 3
HIGHEST_LOAD_PCT = 95.0
AT_EACH_POINT = ("time_s", "distance_m", "speed_kn", "heading_deg")


@sequence(
    needs=("steering_rudder_order", "steering_heading_order", "rudder_angle"),
    starts="rest",
    metrics=(
        *(*ZIGZAG_METRICS, "rudder_error_deg", "zigzag_s", "highest_set_load_pct"),
        *(f"a{point}_{quantity}" for point in range(7) for quantity in AT_EACH_POINT),
    ),
    refuse=lambda rig, params: lacks_orders(rig, params, "acceleration-zigzag", "full_ahead"),
)
async def acceleration_zigzag(
    bench: Bench,
    angle_deg: Annotated[float, Field(ge=1, le=35)] = 10,
    first: helm.Side = "starboard",
    full_ahead: dict[str, Quantity] | None = None,
) -> None:
    """Shumylo's trial: from rest (A0) to the test speed (A1), then a zigzag until the heading is back (A6)."""
    vessel, side, angle = bench.vessel, helm.SIGN[first], math.radians(angle_deg)
    loads = machinery.LOADS if machinery.is_aboard(bench) else ()
    bench.plot("Speed", "speed")
    machinery.plot_response(bench)
    helm.order_heading(bench, 0.0)
    await bench.start("rest")
    log = bench.watch(*helm.TRACK, "speed")
    bench.set(**bench.rig.settable_values(full_ahead or {}, "full_ahead"))
    await _reach(bench, UNDER_WAY, UNDER_WAY_TIMEOUT_LENGTHS)
    await _reach(bench, TEST_SPEED, RUN_UP_TIMEOUT_LENGTHS)

    execute, turned, load_log = bench.time, helm.turn_counter(bench), bench.watch(*loads)
    peaks = (await run_zigzag(bench, angle_deg, first)).peak_times
    timeout_s = SWING_TIMEOUT_LENGTHS * vessel.ship_length_time
    await bench.until(lambda: side * turned() >= 0, timeout_s=timeout_s, what="the heading to come back")

    track = helm.track_of(log)
    swing = side * (track.turned - track.at(execute, track.turned))
    reversals = [first_crossing(track.time, sign * swing, angle, after=execute) for sign in (1, -1)]
    for point, time in enumerate((0.0, execute, reversals[0], peaks[0], reversals[1], peaks[1], bench.time)):
        bench.mark(f"A{point}", time)
        bench.check(f"a{point}_time_s", time, "s")
        bench.check(f"a{point}_distance_m", track.at(time, track.distance), "m")
        bench.check(f"a{point}_speed_kn", conversion("m/s", "kn")(track.at(time, log["speed"])), "kn")
        bench.check(f"a{point}_heading_deg", math.degrees(track.at(time, track.turned)), "deg")
    bench.check("zigzag_s", bench.time - execute, "s")
    if loads:
        highest, hint = 100 * max(load_log[name].max() for name in loads), "the drives' torque limit is too high"
        bench.check("highest_set_load_pct", highest, "%", high=HIGHEST_LOAD_PCT, hint=hint)


async def _reach(bench: Bench, share: float, timeout_lengths: float) -> None:
    speed, timeout_s = share * bench.vessel.service_speed, timeout_lengths * bench.vessel.ship_length_time
    await bench.until(lambda: bench["surge"] >= speed, timeout_s=timeout_s, what=f"{share:.0%} of the service speed")
