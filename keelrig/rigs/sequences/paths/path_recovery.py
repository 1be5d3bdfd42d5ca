import math
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from keelrig.analysis.series import settling_time
from keelrig.controllers.regulator.paths import Point, line
from keelrig.hil.bench import Bench
from keelrig.hil.fault_spec import parse_fault
from keelrig.hil.rig import Rig
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.paths import guidance
from keelrig.rigs.sequences.paths.conditions import in_conditions
from keelrig.rigs.sequences.paths.guidance import Length, Speed

ALARM_WITHIN_S = 1.0
MIDSHIPS_DEG, IDLE = 0.5, 0.01


def _refusal(rig: Rig, params: Mapping[str, Any]) -> str | None:
    parse_fault(params["fault"], rig, "path-recovery: fault")
    return "outage_s times the fault, so leave out its @" if "@" in params["fault"] else guidance.refusal(rig, params)


@sequence(
    needs=(*guidance.PATH_NEEDS, "regulator_alarm"),
    metrics=("alarm_s", "outage_rudder_deg", "outage_throttle", "alarm_cleared_s", "recovery_s"),
    refuse=_refusal,
)
@in_conditions
async def path_recovery(
    bench: Bench,
    fault: str = "north:not-available",
    outage_s: Annotated[float, Field(ge=2 * ALARM_WITHIN_S, le=3600)] = 3,
    speed_m_s: Speed | None = None,
    band_m: Length | None = None,
) -> None:
    """Lose a sensor or the bus while turning towards a line: the board must alarm, stop driving, and then resume."""
    length, speed = bench.vessel.length, guidance.prepare(bench, speed_m_s)
    bench.plot("Alarm", "regulator_alarm")
    guidance.send_path(bench, line(Point(0, 0), 0))
    await bench.start(east=length, speed=speed)
    log = guidance.follow_path(bench)
    await bench.hold(length / speed / 4)

    bench.mark("fault")
    outage, began = bench.inject(fault), bench.time
    alarmed = await bench.happens(lambda: bench["regulator_alarm"] > 0, within_s=ALARM_WITHIN_S)
    alarm_s = bench.time - began if alarmed else math.nan
    await bench.hold(outage_s - (bench.time - began))
    if math.isnan(bench["regulator_alarm"]):
        bench.note("the board could not be heard during the outage, so only its recovery is judged")
    else:
        hint = "the board drives on without its inputs"
        bench.check("alarm_s", alarm_s, "s", high=ALARM_WITHIN_S, hint=hint)
        if "rudder_command" in bench.rig.written:
            rudder_deg = abs(math.degrees(bench["rudder_command"]))
            bench.check("outage_rudder_deg", rudder_deg, "deg", high=MIDSHIPS_DEG, hint=hint)
        if "throttle_command" in bench.rig.written:
            bench.check("outage_throttle", bench["throttle_command"], high=IDLE, hint=hint)

    bench.mark("restored")
    outage.clear()
    ended = bench.time
    cleared = await bench.happens(lambda: bench["regulator_alarm"] == 0, within_s=ALARM_WITHIN_S)
    hint = "the board stays in alarm after its inputs are back"
    bench.check("alarm_cleared_s", bench.time - ended if cleared else math.nan, "s", high=ALARM_WITHIN_S, hint=hint)
    limit_s, band = (15 * length + 3 * abs(bench["east"])) / speed, band_m or length / 20
    await guidance.keep_near(bench, lambda: bench["east"], 1.2 * limit_s)
    time, error = log.time, log["east"]
    guidance.chart_distance(bench, "Cross-track error", time, error, -band, band)
    recovery_s = settling_time(time[time >= ended], error[time >= ended], band)
    bench.check("recovery_s", recovery_s, "s", high=limit_s, hint="the vessel did not come back to its line")
