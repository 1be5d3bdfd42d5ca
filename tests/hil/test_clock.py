import asyncio
import time

import pytest

from keelrig.hil import clock
from keelrig.hil.health import Durations, Health


def test_timing_gives_the_worst_and_percentiles_when_a_coarse_clock_hides_in_the_mean():
    health = Health()
    for lateness in [0.0] * 97 + [0.0156] * 2 + [0.018]:
        health.lateness.add(lateness)
    timing = health.timing(0.02)
    assert (timing.lateness_p50_us, timing.lateness_max_us) == (0, 18_000)
    assert timing.lateness_p99_us == pytest.approx(15_600, abs=1)


def test_a_duration_past_the_histogram_keeps_its_size():
    durations = Durations()
    durations.add(3.0)
    assert (durations.longest, durations.percentile_us(50)) == (3.0, Durations.BINS - 1)


@pytest.mark.parametrize("platform", ["linux", "darwin"])
async def test_no_tick_is_early_and_catching_up_is_capped(monkeypatch, platform):
    if platform != "linux":
        monkeypatch.setattr(clock.sys, "platform", platform)
    began = time.perf_counter()
    wall = clock.WallClock(period=0.01, catch_up_s=0.05, polled_s=0.0002)
    for count in range(1, 6):
        await wall.next_tick()
        assert time.perf_counter() - began >= count * 0.01
    await asyncio.sleep(0.3)
    lateness, skipped = await wall.next_tick()
    wall.close()
    assert lateness >= 0.29
    assert 0.04 < lateness - skipped * 0.01 <= 0.06
