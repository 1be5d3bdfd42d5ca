from keelrig.cli import _options as flags
from keelrig.cli import run

# A first run should pass on a busy laptop too. The report still shows every missed tick.
WIDE_BUDGET = ["loop.missed_share=0.25", "loop.longest_stall_s=1"]


def command(out: flags.Out = None) -> None:
    """Run a 10/10 zigzag of the KVLCC2 model in real time (about a minute)."""
    run.command("kvlcc2-l7", "zigzag", overrides=WIDE_BUDGET, out=out)
