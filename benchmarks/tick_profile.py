"""Where a tick's time goes on kvlcc2-l7, back to back and at two rates. The stopwatches add a little of their own."""

import time
from collections import defaultdict
from contextlib import ExitStack
from unittest.mock import patch

import numpy as np

from benchmarks import ANY_LATENESS, Figure, run_result
from keelrig.hil.exchange import Exchange
from keelrig.hil.loop import Loop
from keelrig.hil.recorder import Recorder
from keelrig.io.can.hub import _ServerEnd
from keelrig.io.can.link import CanLink

PARTS = {
    "the whole tick": [(Loop, "tick")],
    "decoding frames": [(CanLink, "receive")],
    "the plant": [(Loop, "in_plant")],
    "table, noise and limits": [
        (Exchange, n) for n in ("take_commands", "read_sensors", "fill_row", "needs_attention")
    ],
    "encoding and sending frames": [(CanLink, "send")],
    "of that, the socket's write": [(_ServerEnd, "_write")],
    "a batch to the recorder, four times a second": [(Recorder, "flush")],
}
PACES = {"lockstep": ("lockstep", 100), "1 kHz": ("realtime", 1000), "100 Hz": ("realtime", 100)}


def timed(method, laps):
    def call(*arguments):
        began = time.perf_counter()
        outcome = method(*arguments)
        laps.append(time.perf_counter() - began)
        return outcome

    return call


def measure():
    for pace, (clock, rate_hz) in PACES.items():
        laps = defaultdict(list)
        with ExitStack() as patches:
            for owner, name in (method for methods in PARTS.values() for method in methods):
                patches.enter_context(patch.object(owner, name, timed(getattr(owner, name), laps[owner, name])))
            settings = ANY_LATENESS | {"loop.rate_hz": rate_hz}
            run_result("kvlcc2-l7", "heading-step", clock=clock, params={"duration_s": 10}, settings=settings)
        for part, methods in PARTS.items():
            if all(laps[method] for method in methods):
                yield Figure(f"Median, {pace}: {part}", 1e6 * sum(np.median(laps[method]) for method in methods), "us")
