"""The electric ship as a bench: starts, orders, gains, and boards on real sockets."""

import json
import math
import socket
import subprocess

import pytest

from keelrig.controllers.steering import Mode
from keelrig.rigs.sequences.power import machinery
from tests.benches import passes, session
from tests.support import KEELRIG, WIDE_BUDGET_FLAGS, free_port, wait_for

BOARDS = ("genset1", "genset2", "genset3", "genset4", "drive-port", "drive-starboard", "pms", "steering")
# On a busy machine a process can go without a core for longer than a board's usual timeout.
PATIENT = {f"boards.{board}.timeout_s": 5 for board in BOARDS}


async def test_a_dead_ship_comes_to_life():
    async def steps(bench):
        machinery.order_shafts(bench, 0)
        await bench.start("dead")
        assert (bench["bus_voltage"], bench["sets_on_bus"], bench["drive_port_dc_voltage"]) == (0, 0, 0)
        await bench.until(lambda: bench["drive_port_enable"] == 1, timeout_s=80, what="the drives")
        assert (bench["hotel_groups_on"], bench["bus_frequency"]) == pytest.approx((3, 60), abs=0.2)

    await passes(steps, rig="electric-ship")


async def test_gains_and_set_points_go_over_the_bus():
    gains = {
        "genset1": ("governor_kp", "governor_ki", "voltage_kp", "voltage_ki"),
        "drive_port": ("speed_kp", "speed_ki"),
    }
    names = [(f"{board}_set_{gain}", f"{board}_{gain}") for board in gains for gain in gains[board]]

    async def steps(bench):
        await machinery.start_in_harbour(bench, 1, hotel_demand=0.5)
        wanted = {in_use: 0.75 * bench[in_use] for _, in_use in names}
        bench.set(**{order: wanted[in_use] for order, in_use in names})
        bench.set(genset1_frequency_order=60.5, genset1_voltage_order=10.8e3)
        await bench.hold(8)
        assert {name: bench[name] for name in wanted} == pytest.approx(wanted)
        assert (bench["bus_frequency"], bench["bus_voltage"]) == pytest.approx((60.5, 10.8e3), rel=5e-4)

    await passes(steps, rig="electric-ship")


async def test_the_autopilot_does_not_wind_up_in_120_s_at_rest():
    async def steps(bench):
        machinery.order_shafts(bench, 0)
        bench.set(steering_mode=Mode.HEADING, steering_heading_order=math.radians(1.5))  # within the integral's band
        await bench.start("rest")
        await bench.hold(120)
        proportional = 3 * 1.5  # a running integral would have added 2.7 deg
        assert math.degrees(bench["rudder_angle"]) == pytest.approx(proportional, abs=0.3)

    await passes(steps, rig="electric-ship")


async def test_without_the_machinery_bus_everything_stops():
    async def steps(bench):
        await bench.start()
        bench.inject("can:silence")
        await bench.hold(1)
        stopped = ("sets_on_bus", "genset1_fuel_flow", "drive_port_enable")
        assert [bench[name] for name in stopped] == [0, 0, 0]

    await passes(steps, rig="electric-ship")


@pytest.mark.long
@pytest.mark.realtime
async def test_a_generator_trip_passes_in_real_time():
    options = {"clock": "realtime", "settings": PATIENT, "params": {"duration_s": 8}}
    async with session("electric-ship", "generator-trip", **options) as running:
        assert not running.host.in_loop
        await running.run()
    assert running.result.verdict == "pass", running.result.reason


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.mark.long
@pytest.mark.realtime
def test_a_genset_board_started_cold_by_itself_passes_load_steps(tmp_path):
    port = free_port()
    shared = [
        word for key, value in (PATIENT | {"buses.can.port": port}).items() for word in ("--set", f"{key}={value}")
    ]
    run = [*KEELRIG, "run", "electric-ship", "load-steps", "-p", "step_s=8", "--mqtt", "off", "--out", tmp_path]
    with subprocess.Popen([*run, "--set", "boards.genset1.physical=true", *shared, *WIDE_BUDGET_FLAGS]) as rig:
        wait_for(lambda: rig.poll() is not None or _listens(port), "the rig's hub")
        with subprocess.Popen([*KEELRIG, "board", "electric-ship", "genset1", *shared]) as board:
            try:
                rig.wait(300)
            finally:
                board.terminate()
                rig.terminate()
    result = json.loads((tmp_path / "result.json").read_text())
    assert (result["verdict"], result["boards"]["genset1"]["kind"]) == ("pass", "physical"), result["reason"]
