import math

from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.manoeuvres import helm
from keelrig.rigs.sequences.power import machinery

BASIS = "SOLAS II-1/29 (unverified)"
HARD_OVER, NEARLY_OVER, WITHIN_S = math.radians(35), math.radians(30), 28.0
SETTLED_S = 4.0


@sequence(
    needs=("steering_rudder_order", "rudder_angle"),
    metrics=("time_to_port_s", "time_to_starboard_s", "rudder_error_deg"),
    refuse=lambda rig, _: (
        "its rudder stops short of 35 deg" if rig.plant.particulars.rudder_limit < HARD_OVER else None
    ),
)
async def steering_gear(bench: Bench) -> None:
    """At full speed, time the rudder from 35 deg on one side to 30 deg on the other, both ways."""
    bench.plot("Rudder", "steering_rudder_order", "rudder_angle")
    machinery.plot_response(bench)
    await bench.start()
    await _swing(bench, "starboard")
    errors = []
    for side in ("port", "starboard"):
        await bench.hold(SETTLED_S)
        errors.append(helm.rudder_error_deg(bench))
        taken = await _swing(bench, side)
        limit = WITHIN_S / math.sqrt(bench.vessel.scale)  # a model's time, by Froude's law
        hint = "the valve does not open fully, or the order reaches the board late"
        bench.check(f"time_to_{side}_s", taken, "s", high=limit, basis=BASIS, hint=hint)
    helm.check_rudder(bench, max(errors))


async def _swing(bench: Bench, side: helm.Side) -> float:
    began, sign = bench.time, helm.SIGN[side]
    await helm.put_rudder_over(bench, sign * HARD_OVER)
    what = f"the rudder to reach 30 deg to {side}"
    await bench.until(lambda: sign * bench["rudder_angle"] >= NEARLY_OVER, timeout_s=3 * WITHIN_S, what=what)
    return bench.time - began
