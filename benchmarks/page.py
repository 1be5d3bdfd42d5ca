"""What an open bench page costs the loop: the same run, by turns with and without a browser watching."""

import tempfile
import time
from pathlib import Path

from benchmarks import Figure
from tests.support import signals
from tests.ui.browser import opened, served

ROUNDS, ROUND_S = 3, 15


def missed_ticks(folder, page, address, watching):
    page.click("#start")
    page.expect("#state", "running")
    if not watching:
        page.driver.get("about:blank")
    time.sleep(ROUND_S)
    if not watching:
        page.driver.get(address)
    page.click("#stop")
    page.expect("#state", "aborted")
    missed = signals(max((folder / "logs").iterdir()))["loop_missed"]
    return missed[100 * ROUND_S] - missed[400]  # clear of the browser's coming and going


def measure():
    missed = {True: 0, False: 0}
    with tempfile.TemporaryDirectory() as name, served(name, "kvlcc2-l7") as address, opened(address) as page:
        for watching in (True, False) * ROUNDS:
            missed[watching] += missed_ticks(Path(name), page, address, watching)
    peer = f"with no page open: {missed[False]:.0f}"
    yield Figure(
        "Missed ticks at 100 Hz with the page open in Chromium", missed[True], "", at_most=missed[False], peer=peer
    )
