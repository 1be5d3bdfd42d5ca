import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from keelrig.analysis.series import settling_time
from keelrig.controllers.regulator.paths import Point, line
from keelrig.controllers.regulator.ports import Mode
from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.paths import guidance
from keelrig.rigs.sequences.paths.conditions import in_conditions
from keelrig.rigs.sequences.paths.guidance import Metres, Speed, largest

Sea = Literal["calm", "head", "oblique"]
WAVES_FROM_DEG = {"head": 0, "oblique": 315}
FORCES, MOMENTS = ("surge_force", "sway_force", "heave_force"), ("roll_moment", "pitch_moment", "yaw_moment")
STEADY_FROM_S = 30.0
METRICS = (
    *("settling_s", "depth_error_mm", "pitch_error_deg", "speed_error_m_s", "cross_track_m", "force_angle_deg"),
    *(f"{name}_n" for name in FORCES),
    *(f"{name}_n_m" for name in MOMENTS),
)


@sequence(
    needs=(*guidance.PATH_NEEDS, "regulator_fully_actuated", "regulator_depth_order", "wave_amplitude", *MOMENTS),
    starts="rest",
    metrics=METRICS,
    refuse=guidance.refusal,
)
@in_conditions
async def seaway(
    bench: Bench,
    sea: Sea = "calm",
    speed_m_s: Speed = 10,
    depth_m: Annotated[float, Field(ge=-3, le=3)] = 0.46,
    pitch_deg: Annotated[float, Field(ge=-45, le=45)] = 10,
    offset_m: Metres = 0,
    roll_deg: Annotated[float, Field(ge=-45, le=45)] = 0,
    duration_s: Annotated[float, Field(ge=STEADY_FROM_S + 5, le=36_000)] = 90,
) -> None:
    """Hold a line, depth, pitch and speed with six ideal forces, in calm water or in waves from ahead or 45 deg."""
    pitch = math.radians(pitch_deg)
    bench.set(steering_mode=Mode.STANDBY, regulator_fully_actuated=1, regulator_speed_order=speed_m_s)
    bench.set(regulator_depth_order=depth_m, regulator_pitch_order=pitch)
    if sea != "calm":
        bench.set(wave_amplitude=1.0, wave_length=3.0, wave_direction=math.radians(WAVES_FROM_DEG[sea]))
    guidance.send_path(bench, line(Point(0, 0), 0))
    bench.plot("Required forces", *FORCES, unit="kN")
    bench.plot("Required moments", *MOMENTS, unit="kN*m")
    bench.plot("Depth", "down", levels={"order": depth_m})
    bench.plot("Roll and pitch", "roll", "pitch", levels={"order": pitch_deg})
    bench.plot("Speed", "ground_speed", unit="m/s", levels={"order": speed_m_s})
    await bench.start("rest", east=offset_m, options={"roll": math.radians(roll_deg)})
    log = guidance.follow_path(bench, "down", "pitch", "ground_speed", *FORCES, *MOMENTS)
    await guidance.keep_near(bench, lambda: bench["east"], duration_s)

    time = log.time
    steady = time >= STEADY_FROM_S
    noisy, _ = bench.rig.sensors.get(bench.rig.table.slot("down"), (0, 0))
    errors = (
        ("speed_error_m_s", log["ground_speed"] - speed_m_s, "m/s", 0.1),
        ("depth_error_mm", 1000 * (log["down"] - depth_m), "mm", 15 if noisy else 2),
        ("pitch_error_deg", np.degrees(log["pitch"] - pitch), "deg", 0.1),
        ("cross_track_m", log["east"], "m", 0.05),
    )
    hint = "the regulator does not make up for what its model lacks"
    for name, error, unit, limit in errors:
        bench.check(name, largest(error[steady]), unit, high=limit, hint=hint)
    bench.check("settling_s", float(np.max([settling_time(time, error, limit) for _, error, _, limit in errors])), "s")
    means = {name: float(log[name][steady].mean()) for name in (*FORCES, *MOMENTS)}
    for name, mean in means.items():
        bench.check(*((f"{name}_n", mean, "N") if name in FORCES else (f"{name}_n_m", mean, "N m")))
    bench.check("force_angle_deg", math.degrees(math.atan2(means["heave_force"], means["surge_force"])), "deg")
