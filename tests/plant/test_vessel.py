import math

import pytest

from keelrig import InputError, Vessel, actuator, output
from keelrig.plant.base import Start
from tests.support import ROOT, failed_checks

LAUNCH = ROOT / "examples" / "launch" / "rig.toml"
SIZE = Vessel.Parameters(length_m=10, beam_m=3, service_speed_m_s=2)


class Circling(Vessel):
    def begin(self, start):
        self.yaw_rate = 0.1

    def advance(self, dt):
        pass


class OwnHeading(Circling):
    def advance(self, dt):
        self.heading += self.yaw_rate * dt


@pytest.mark.parametrize("kind", [Circling, OwnHeading])
def test_a_steady_turn_in_a_current_is_a_drifting_circle(kind):
    vessel = kind(SIZE)
    vessel.current_speed, vessel.current_direction = 0.5, math.pi / 2
    vessel.reset(Start(heading=math.pi, north=100))
    for _ in range(4000):
        vessel.step(0.01)
    heading, radius = math.pi + 4, 2 / 0.1
    assert vessel.heading == pytest.approx(heading - math.tau)
    assert vessel.north == pytest.approx(100 + radius * math.sin(heading), abs=1e-4)
    assert vessel.east == pytest.approx(-radius * (math.cos(heading) + 1) + 0.5 * 40, abs=1e-4)
    assert vessel.ground_speed == pytest.approx(math.hypot(2 * math.cos(heading), 2 * math.sin(heading) + 0.5))


@pytest.mark.parametrize(("condition", "speed", "surge"), [("under-way", None, 2), ("under-way", 1, 1), ("rest", 1, 0)])
def test_only_a_start_under_way_has_speed(condition, speed, surge):
    vessel = Circling(SIZE)
    vessel.reset(Start(condition, speed=speed))
    assert vessel.surge == surge


def test_a_subclass_adds_signals_and_gives_shared_ones_a_range():
    class Base(Circling):
        roll = output("rad", "")

    class Derived(Base):
        surge = output("m/s", "", valid=(1, 5))
        throttle = actuator("1", "", default=0.25)

    vessel = Derived(SIZE)
    vessel.roll, vessel.surge = 0.5, 3
    found = {signal.name: (signal, value) for signal, value in zip(vessel.signals, vessel.values, strict=True)}
    assert [found[name][1] for name in ("roll", "surge", "throttle")] == [0.5, 3, 0.25]
    assert found["surge"][0].valid == (1, 5)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"roll": output("deg", "")}, "Declare it in 'rad'"),
        ({"roll": output("furlong", "")}, "unknown unit"),
        ({"Parameters": object}, "must derive from"),
        ({"step": output("m", "")}, "cannot be called step"),
        ({"heading": actuator("rad", "")}, "cannot be actuator"),
    ],
)
def test_a_bad_declaration_is_named(members, message):
    with pytest.raises(InputError, match=message):
        type("Mine", (Circling,), members)(SIZE)


def test_the_example_passes_and_turns_as_nomotos_model_says(run_rig):
    result = run_rig(LAUNCH, "acceptance").result
    assert result.verdict == "pass"
    diameter = 2 * 12 / (0.9 * math.radians(35))  # 2 U / r = 2 L / (K' delta)
    assert result.cases[1].metrics["steady_diameter_m"] == pytest.approx(diameter, rel=0.01)


def test_the_examples_fault_is_caught(run_rig):
    assert failed_checks(run_rig(LAUNCH, "zigzag", faults=["rudder:jam"]).result) == {"timeout"}


def test_wind_proves_nothing_unless_the_model_reads_it(run_rig, tmp_path):
    windy = {"initial.wind_speed": "3 kn"}
    result = run_rig(LAUNCH, "zigzag", settings=windy).result
    assert (result.verdict, result.reason) == ("invalid", "wind_speed is set, but Launch.advance does not read it")

    (tmp_path / "leeway_table.py").write_text("PER_WIND = 0.01")
    (tmp_path / "light.py").write_text(
        "from leeway_table import PER_WIND\n"
        "from examples.launch.launch import Launch\n"
        "class Light(Launch):\n"
        "    def advance(self, dt):\n"
        "        super().advance(dt)\n"
        "        self.sway = PER_WIND * self.apparent_wind_speed\n"
    )
    windy["vessel.model"] = f"{tmp_path / 'light.py'}:Light"
    assert run_rig(LAUNCH, "zigzag", settings=windy).result.verdict == "pass"
