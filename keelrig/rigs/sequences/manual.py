from keelrig.hil.bench import Bench
from keelrig.hil.sequence import sequence
from keelrig.settings import Positive


@sequence()
async def manual(bench: Bench, duration_s: Positive | None = None) -> None:
    """Run until stopped, for bring-up. It checks nothing, so it never passes."""
    for name in ("heading", "speed", "rudder_angle"):
        if name in bench:
            bench.plot(name, name)
    await bench.hold(duration_s or float("inf"))
