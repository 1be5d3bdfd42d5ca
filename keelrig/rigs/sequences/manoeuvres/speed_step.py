from typing import Annotated

from pydantic import Field

from keelrig.analysis.series import settling_time
from keelrig.controllers.speed import Mode
from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.settings import Positive

BAND = 0.1


@sequence(needs=("speed_mode", "speed_order"), metrics=("overshoot_pct", "settling_s"))
async def speed_step(
    bench: Bench,
    from_pct: Annotated[float, Field(ge=0, lt=100)] = 90,
    duration_s: Positive = 60,
) -> None:
    """From a share of the service speed, order the whole. Measure overshoot, and settling to a tenth of the step."""
    order = bench.vessel.service_speed
    start = order * from_pct / 100
    bench.plot("Speed", "surge", "speed_order")
    if "throttle_command" in bench:
        bench.plot("Throttle", "throttle_command")
    bench.set(speed_mode=Mode.SPEED, speed_order=start)
    await bench.start(speed=start)
    log = bench.watch("surge")
    bench.set(speed_order=order)
    await bench.hold(duration_s)

    error = (log["surge"] - order) / (order - start)
    hint = "the speed did not settle: the board does not act, its sign is reversed, or its gains are wrong"
    bench.check("settling_s", settling_time(log.time, error, BAND), "s", high=0.75 * duration_s, hint=hint)
    bench.check("overshoot_pct", 100 * max(error.max(), 0.0), "%", high=20, hint="the integral winds up")
