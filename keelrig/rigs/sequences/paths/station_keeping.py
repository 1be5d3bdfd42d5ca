import math

from keelrig.analysis import paths
from keelrig.analysis.series import first_crossing
from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.manoeuvres import helm
from keelrig.rigs.sequences.paths import guidance
from keelrig.rigs.sequences.paths.conditions import in_conditions
from keelrig.rigs.sequences.paths.guidance import Duration, Length, Metres, Speed, largest

WATCH_CIRCLE_M, LOOPING_CIRCLE_M = 6.0, 20.0


@sequence(
    needs=guidance.ROUTE_NEEDS,
    starts="rest",
    metrics=("arrival_s", "farthest_m", "final_distance_m", "peak_roll_deg"),
    refuse=guidance.refusal,
)
@in_conditions
async def station_keeping(
    bench: Bench,
    north_m: Metres = 60,
    east_m: Metres = 20,
    arrival_m: Length = 2,
    watch_circle_m: Length | None = None,
    speed_m_s: Speed | None = None,
    fully_actuated: bool = False,
    duration_s: Duration = 60,
) -> None:
    """From rest, come within arrival_m of a point, and stay within watch_circle_m of it for duration_s."""
    point, speed = (north_m, east_m), guidance.prepare(bench, speed_m_s, fully_actuated)
    # With one drive, a vessel that is set off its point has to come round in a loop.
    loops = not fully_actuated and guidance.is_loaded(bench)
    watch_circle_m = watch_circle_m or (LOOPING_CIRCLE_M if loops else WATCH_CIRCLE_M)
    await bench.start("rest")
    log = await guidance.follow_route(bench, [point])
    await bench.until(
        lambda: math.dist((bench["north"], bench["east"]), point) <= arrival_m,
        timeout_s=120 + 2 * math.hypot(*point) / speed,
        what=f"the vessel to come within {arrival_m:g} m of the point",
    )
    bench.mark("arrived")
    await bench.hold(duration_s)

    time, distance = log.time, paths.distance_to(helm.track_of(log), point)
    arrival = first_crossing(time, -distance, -arrival_m)
    guidance.chart_distance(bench, "Distance from the point", time, distance, watch_circle_m)
    bench.check("arrival_s", arrival, "s")
    hint = "the vessel does not hold its point against the loads"
    bench.check("farthest_m", largest(distance[time >= arrival]), "m", high=watch_circle_m, hint=hint)
    bench.check("final_distance_m", float(distance[-1]), "m")
    guidance.check_roll(bench, log)
