from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.rigs.sequences.power import machinery


@sequence(needs=machinery.ORDERS, metrics=machinery.GOVERNOR_METRICS, refuse=machinery.without_power_plant)
async def load_rejection(
    bench: Bench, genset: machinery.SetNumber = 1, step_s: machinery.StepTime = 15, droop: bool = False
) -> None:
    """Throw the whole rated load off one set, and measure how far the frequency rises and how soon it is back."""
    machinery.plot_supply(bench)
    machinery.order_droop(bench, droop)
    machinery.set_load_bank(bench, 1.0)
    await machinery.start_in_harbour(bench, genset)
    await machinery.judge_governor(bench, (0,), step_s)
