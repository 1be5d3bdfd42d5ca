import math
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from keelrig.analysis.turning_diagram import Turn, TurningDiagram, Vehicle, turn_charts
from keelrig.hil.bench import Bench
from keelrig.hil.rig import Rig
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.manoeuvres import helm
from keelrig.settings import Positive
from keelrig.units import KMH_PER_M_S

Shares = Annotated[list[Annotated[float, Field(ge=0.01, le=1)]], Field(min_length=1, max_length=20)]
STEADY_OVER_LENGTHS, STEADY_SHARE, MOST_TRIES = 4, 0.002, 50
HEADER = "speed [m/s],moment [N m],diameter [m],turn rate [deg/s],helm [deg],length [m],mass [kg]"


def _mass(rig: Rig, given: float | None) -> float | None:
    tables = (getattr(rig.plant.parameters, name, None) for name in ("hull", "body"))
    return given or next(filter(None, (getattr(table, "mass_kg", None) for table in tables)), None)


def _refusal(rig: Rig, params: Mapping[str, Any]) -> str | None:
    return None if _mass(rig, params["mass_kg"]) else "its vessel file has no mass_kg, so give mass_kg"


@sequence(
    needs=("steering_rudder_order", "rudder_angle", "turning_moment"),
    metrics=("widening_turns", "smallest_diameter_l", "rudder_error_deg"),
    refuse=_refusal,
)
async def turning_diagram(
    bench: Bench,
    speeds: Shares = [0.6, 0.8, 1.0],  # noqa: B006
    helms: Shares = [0.125, 0.25, 0.5, 0.75, 0.9, 1.0],  # noqa: B006
    mass_kg: Positive | None = None,
) -> None:
    """Turn steadily at shares of the service speed and of full helm, and draw D' and W' against M'."""
    vessel = bench.vessel
    vehicle = Vehicle(vessel.length, _mass(bench.rig, mass_kg) or math.nan)
    turns, by_helm, rows, errors = [], {}, [HEADER], []
    for speed in sorted({share * vessel.service_speed for share in speeds}):
        against_helm = by_helm[f"{KMH_PER_M_S * speed:.3g} km/h"] = list[Turn]()
        for angle in sorted({share * vessel.rudder_limit for share in helms}):
            turns.append(turn := await _steady_turn(bench, speed, angle))
            errors.append(helm.rudder_error_deg(bench))
            against_helm.append(shown := turn._replace(moment=math.degrees(angle), rate=math.degrees(turn.rate)))
            cells = (speed, turn.moment, turn.diameter, shown.rate, shown.moment, *vehicle)
            rows.append(",".join(f"{cell:.6g}" for cell in cells))

    diagram = TurningDiagram(vehicle.relative(turn) for turn in turns)
    for chart in (*diagram.charts(vehicle), *turn_charts(by_helm, "helm (deg)")):
        bench.chart(chart)
    bench.attach("turning-diagram.csv", "\n".join(rows) + "\n")
    bench.check("smallest_diameter_l", min(turn.diameter for turn in turns) / vessel.length, "L")
    bench.check("widening_turns", diagram.reversals, high=0, hint="more moment should never give a wider turn")
    helm.check_rudder(bench, max(errors))


async def _steady_turn(bench: Bench, speed: float, angle: float) -> Turn:
    helm.order_rudder(bench, 0.0)
    await bench.start(speed=speed)
    # The moment that counts is the one at the entry speed. That of jets grows as the turn slows the vessel.
    at_entry = (
        bench["full_turning_moment"] * angle / bench.vessel.rudder_limit if "full_turning_moment" in bench else None
    )
    await helm.put_rudder_over(bench, angle)
    diameter = math.nan
    for _ in range(MOST_TRIES):
        await bench.hold(STEADY_OVER_LENGTHS * bench.vessel.length / speed)
        rate, before = bench["yaw_rate"], diameter
        diameter = 2 * bench["speed"] / rate if rate > 0 else math.nan
        if abs(diameter - before) < STEADY_SHARE * diameter:
            break
    else:
        bench.fail("steady_turn", f"the turn with {math.degrees(angle):.3g} deg of helm never became steady")
    return Turn(speed, at_entry or bench["turning_moment"], diameter, rate)
