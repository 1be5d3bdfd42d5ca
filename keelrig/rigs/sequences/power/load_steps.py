from typing import Annotated

from pydantic import Field

from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.power import machinery

Loads = Annotated[tuple[Annotated[float, Field(ge=0, le=110)], ...], Field(min_length=1, max_length=50)]


@sequence(needs=machinery.ORDERS, metrics=machinery.GOVERNOR_METRICS, refuse=machinery.without_power_plant)
async def load_steps(
    bench: Bench,
    genset: machinery.SetNumber = 1,
    loads_pct: Loads = (33, 67, 100),
    step_s: machinery.StepTime = 30,
    droop: bool = False,
) -> None:
    """Load one set in steps from no load, and measure how far the frequency falls and how soon it is back."""
    machinery.plot_supply(bench)
    bench.plot("Fuel and air", f"genset{genset}_rack_command", f"genset{genset}_boost")
    machinery.order_droop(bench, droop)
    await machinery.start_in_harbour(bench, genset)
    await machinery.judge_governor(bench, loads_pct, step_s)
