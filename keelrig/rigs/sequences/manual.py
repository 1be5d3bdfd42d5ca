from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.settings import Positive


@sequence()
async def manual(bench: Bench, duration_s: Positive | None = None) -> None:
    """Run until stopped, for bring-up. It checks nothing, so it never passes."""
    await bench.hold(duration_s or float("inf"))
