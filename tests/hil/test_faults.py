import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from keelrig.errors import InputError
from keelrig.hil.fault_spec import parse_fault
from tests.benches import passes, result_of, run_steps, session

IDEAL = {"noise": False}


@pytest.fixture(scope="module")
def rig():
    return session().rig


async def heading_error(fault):
    """What the board is told less the truth, in degrees, for 3 s of a turn. The first value is at 0.01 s."""
    errors = []

    async def steps(bench):
        bench.set(steering_rudder_order=0.3)
        await bench.start(heading=1.0)
        await bench.hold(10)
        log = bench.watch("heading", "heading_measured")
        bench.inject(fault)
        await bench.hold(3)
        errors.extend(np.degrees(log["heading_measured"] - log["heading"])[1:])

    await passes(steps, settings=IDEAL)
    return np.array(errors)


async def test_bias_holds_from_its_start_to_its_end():
    assert await heading_error("heading:bias=5deg@1..2") == pytest.approx([0] * 99 + [5] * 100 + [0] * 101)


async def test_drift():
    errors = await heading_error("heading:drift=0.5 deg/s@1..+1500ms")
    assert errors[[99, 199, 248, 249]] == pytest.approx([0, 0.5, 0.745, 0])


async def test_spike():
    assert await heading_error("heading:spike=-9deg@1") == pytest.approx([0] * 99 + [-9] * 10 + [0] * 191)


async def test_noise_has_its_deviation_and_repeats():
    errors = await heading_error("heading:noise=2deg")
    assert errors.std() == pytest.approx(2, rel=0.15)
    assert (errors == await heading_error("heading:noise=2deg")).all()


async def test_freeze():
    errors = await heading_error("heading:freeze@1..2")
    assert (np.diff(errors[99:199]) < 0).all()
    assert not errors[199:].any()


async def test_a_condition_on_a_heading_is_not_met_by_the_other_side_of_north():
    async def steps(bench):
        await bench.start(heading=math.radians(358))
        bench.inject("heading:not-available@heading>1deg..+1")
        bench.set(steering_rudder_order=0.3)
        await bench.until(lambda: math.isnan(bench["heading_measured"]), timeout_s=60, what="the fault")
        assert math.degrees(bench["heading"]) == pytest.approx(1, abs=0.05)

    await passes(steps, settings=IDEAL)


async def test_a_fault_on_a_command_reaches_the_plant():
    async def steps(bench):
        bench.inject("rudder_valve:bias=0.5")
        await bench.hold(3)
        assert bench["rudder_angle"] == pytest.approx(0.5 / 50, rel=0.02)  # what the servo needs to cancel it

    await passes(steps, settings=IDEAL)


@pytest.mark.parametrize(("fault", "angle_deg"), [("rudder:jam", 0), ("rudder:hard-over=-1", -35)])
async def test_plant_faults_override_the_board_until_they_end(fault, angle_deg):
    async def steps(bench):
        await bench.start()
        bench.inject(f"{fault}@0..5")
        bench.set(steering_rudder_order=0.1)
        await bench.hold(4.9)
        assert math.degrees(bench["rudder_angle"]) == pytest.approx(angle_deg)
        await bench.hold(4)
        assert bench["rudder_angle"] == pytest.approx(0.1, abs=1e-3)

    await passes(steps, settings=IDEAL)


@pytest.mark.parametrize(("fault", "delay_s"), [("can.Orders:delay=200ms", 0.2), ("can:delay=0.2", 0.4)])
async def test_delay(fault, delay_s):
    async def steps(bench):
        await bench.start()
        injected = bench.inject(fault)
        await bench.hold(1)
        bench.set(steering_rudder_order=0.1)
        await bench.until(lambda: bench["rudder_command"] > 0, timeout_s=2, what="the answer")
        assert bench.time - 1 == pytest.approx(delay_s + 0.02, abs=0.011)
        injected.clear()
        bench.set(steering_rudder_order=0.2)
        await bench.hold(0.03)
        assert not await bench.happens(lambda: bench["rudder_command"] < 0.19, within_s=1), "an old order came last"

    await passes(steps)


@pytest.mark.parametrize(("kind", "arriving", "damaged"), [("drop=30%", 0.7, 0), ("corrupt=0.3", 1, 0.3)])
async def test_a_share_of_frames_is_dropped_or_corrupted(kind, arriving, damaged):
    running, frames = session(settings={"buses.can.cycle_ms.SetGain": 20}), []
    running.rig.wiring.buses["can"].segment.ports.append(frames.extend)

    async def steps(bench):
        bench.set(steering_mode=0)
        await bench.start()
        bench.inject(f"can.SetGain:{kind}")
        bench.set(steering_set_heading_kp=4)
        await bench.hold(10)

    await run_steps(running, steps)
    gains = [data for identifier, data in frames if identifier == 0x300]
    assert len(gains) / 500 == pytest.approx(arriving, abs=0.06)
    assert np.mean([data != bytes.fromhex("0000008040") for data in gains]) == pytest.approx(damaged, abs=0.06)


async def test_a_silent_sensor_does_not_stop_time_and_injected_silence_is_not_the_boards_fault():
    async def steps(bench):
        await bench.start()
        bench.inject("can.Sensors:silence")
        await bench.until(lambda: bench["steering_alarm"] == 2, timeout_s=1, what="the failsafe")
        bench.inject("steering:silence@0..2")
        await bench.hold(1)
        assert math.isnan(bench["steering_alarm"])
        await bench.hold(2)
        assert bench["steering_alarm"] == 2

    await passes(steps)


async def test_a_planned_fault_that_never_begins_makes_the_case_invalid():
    result = await result_of("kvlcc2-l7", "zigzag", faults=["rudder:jam@speed>9kn"])
    assert (result.verdict, "never began" in result.reason) == ("invalid", True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("heading", "expected TARGET:KIND"),
        ("headng:bias=1deg", "Did you mean 'heading'"),
        ("heading:bais=1deg", "Did you mean 'bias'"),
        ("north:bias=1m", "unknown fault target"),
        ("can:exception", "unknown fault of can"),
        ("heading:bias", "needs a value"),
        ("heading:bias=5", "needs a unit"),
        ("heading:bias=5m", "same quantity"),
        ("heading:drift=5deg", "per second"),
        ("heading:freeze=1", "takes no value"),
        ("heading:freeze@5..2", "end before it starts"),
        ("heading:freeze@-1", "negative"),
        ("heading:freeze@sped>1kn", "Did you mean 'speed'"),
        ("can:drop=30", "a share"),
        ("can:delay=5min", "at most 60 s"),
    ],
)
def test_bad_faults_are_refused(rig, text, message):
    with pytest.raises(InputError, match=message):
        parse_fault(text, rig)


PIECES = [*":=@+-<>. %\n\0", "..", "heading", "can", "rudder", "bias", "delay", "jam", "1", "1e99", "deg", "/s"]


@given(
    st.sampled_from(["", "heading:drift=", "can:delay=", "rudder:jam@"]), st.lists(st.sampled_from(PIECES), max_size=6)
)
def test_any_text_is_a_fault_or_an_input_error(rig, head, pieces):
    try:
        spec = parse_fault(head + "".join(pieces), rig)
    except InputError:
        return
    assert math.isfinite(spec.value)
