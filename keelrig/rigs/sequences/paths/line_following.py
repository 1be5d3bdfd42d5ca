from keelrig.analysis import paths
from keelrig.analysis.series import settling_time
from keelrig.controllers.regulator.paths import Point, line
from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.paths import guidance
from keelrig.rigs.sequences.paths.conditions import in_conditions
from keelrig.rigs.sequences.paths.guidance import Duration, Length, Metres, Speed, largest

METRICS = ("settling_s", "final_cross_track_m", "overshoot_m", "peak_cross_track_m", "final_speed_m_s", "peak_roll_deg")


@sequence(needs=guidance.PATH_NEEDS, metrics=METRICS, refuse=guidance.refusal)
@in_conditions
async def line_following(
    bench: Bench,
    offset_m: Metres | None = None,
    speed_m_s: Speed | None = None,
    band_m: Length | None = None,
    start: guidance.Start = "under-way",
    fully_actuated: bool = False,
    duration_s: Duration | None = None,
) -> None:
    """Start offset_m to starboard of a line that runs north, and settle on it to within band_m."""
    length, speed = bench.vessel.length, guidance.prepare(bench, speed_m_s, fully_actuated)
    offset, band = 2 * length if offset_m is None else offset_m, band_m or length / 20
    settling_limit_s = (15 * length + 3 * abs(offset)) / speed
    guidance.note_if_idle(bench, abs(offset) > band)
    guidance.send_path(bench, line(Point(0, 0), 0))
    await bench.start(start, east=offset, speed=speed)
    log = guidance.follow_path(bench, "ground_speed")
    await guidance.keep_near(bench, lambda: bench["east"], duration_s or 1.5 * settling_limit_s)

    time, error = log.time, log["east"]
    last = time >= 0.9 * time[-1]
    guidance.chart_distance(bench, "Cross-track error", time, error, -band, band)
    hint = "the vessel did not move" if log["north"][-1] < length else guidance.OFF_THE_PATH
    bench.check("settling_s", settling_time(time, error, band), "s", high=settling_limit_s, hint=hint)
    bench.check("final_cross_track_m", largest(error[last]), "m", high=band, hint=hint)
    if abs(offset) > band:
        bench.check("overshoot_m", paths.overshoot(error), "m", high=band + abs(offset) / 4, hint="too little damping")
    bench.check("peak_cross_track_m", largest(error), "m")
    hint = "the vessel does not make its ordered speed"
    bench.check("final_speed_m_s", float(log["ground_speed"][last].mean()), "m/s", low=speed / 2, hint=hint)
    guidance.check_roll(bench, log)
