import asyncio
import math

import pytest

from keelrig.hil.plan import PlannedCase
from tests.benches import result_of, run_steps, session

ORDERS = 0x120


def tapped(**options):
    running, frames = session(**options), []
    running.rig.wiring.buses["can"].segment.ports.append(frames.extend)
    return running, lambda: [data for identifier, data in frames if identifier == ORDERS]


@pytest.mark.parametrize("ending", ["pass", "fail", "invalid", "aborted", "cancelled"])
async def test_the_safe_values_are_the_last_thing_sent_even_on_a_silenced_bus(ending):
    running, orders = tapped()

    async def run():
        async with running, running.case(PlannedCase("steps")) as bench:
            await bench.hold(0.1)
            bench.inject("can:silence")
            await bench.hold(0.1)
            bench.check("x", 1 / (ending != "invalid"), high=float(ending != "fail"))
            if ending == "aborted":
                running.abort("stopped")
            if ending == "cancelled":
                asyncio.current_task().cancel()
            await bench.hold(0.1)

    await asyncio.wait([asyncio.create_task(run())])
    assert running.result.verdict == ending.replace("cancelled", "aborted")
    assert [data[0] for data in orders()[-2:]] == [1, 0]


async def test_the_heartbeat_counts_ten_a_second_and_wraps():
    running, orders = tapped()
    await run_steps(running, lambda bench: bench.hold(30))
    assert [data[6] for data in orders()[5::10]][:300] == [count % 256 for count in range(300)]


async def test_a_limit_stops_the_whole_run_at_once():
    limits = [{"signal": "yaw_rate", "high": "1 deg/s"}]
    result = await result_of("kvlcc2-l7", "acceptance", settings={"limits": limits})
    [case] = result.cases
    assert (result.verdict, case.checks[-1].name) == ("fail", "yaw_rate_highest")
    assert case.checks[-1].value == pytest.approx(1, abs=0.01)


async def test_an_order_without_a_value_is_withheld_but_the_safe_values_beside_it_are_not():
    running, orders = tapped()

    async def steps(bench):
        await bench.start()
        bench.set(steering_rudder_order=math.nan)
        await bench.until(lambda: bench["steering_alarm"] == 3, timeout_s=1, what="the board to miss its orders")
        bench.check("alarmed", 1, low=1)

    assert (await run_steps(running, steps)).verdict == "pass"
    assert {data[2:4] for data in orders()} == {bytes(2)}
    assert orders()[-1][0] == 0
