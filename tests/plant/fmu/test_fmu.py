import math
import random
import runpy
import shutil
import sys
import tempfile
import zipfile
from contextlib import closing, suppress
from pathlib import Path

import pytest

from keelrig.errors import InputError, RigError
from keelrig.hil.rig import Rig
from keelrig.plant.base import Start
from tests.support import ROOT, failed_checks, need_tool

fmpy = pytest.importorskip("fmpy")
HERE = Path(__file__).parent
TURNER = """
[vessel]
model = "fmu"
fmu = "turner.fmu"
length_m = 10
beam_m = 3
service_speed_m_s = 2
outputs = { heading = "psi", yaw_rate = "r", steps = "steps", echo = "T" }
environment = { notch = "notch", sea_temperature = "T" }
"""


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    need_tool("gcc")
    home = shutil.copytree(ROOT / "examples" / "launch", tmp_path_factory.mktemp("fmus") / "launch")
    build = runpy.run_path(str(home / "fmu" / "build.py"), run_name="__main__")["build"]
    build(HERE / "turner.c", HERE / "turner.xml", home / "turner.fmu", version=3)
    (home / "turner.toml").write_text(TURNER)
    return home


def turner(home, **settings):
    return Rig(home / "turner.toml", {"vessel": settings}).plant


def values(plant):
    return dict(zip((signal.name for signal in plant.signals), plant.values, strict=True))


def repacked(home, target, edit=lambda xml: xml, library=lambda name, code: (name, code)):
    with zipfile.ZipFile(home / "turner.fmu") as source, zipfile.ZipFile(target, "w") as copy:
        xml, binary = source.namelist()
        copy.writestr(xml, edit(source.read(xml)))
        copy.writestr(*library(binary, source.read(binary)))
    return str(target)


@pytest.mark.parametrize("name", ["fmu/launch.fmu", "turner.fmu"])
def test_our_fmus_are_valid_by_fmpys_checker(home, name):
    from fmpy.validation import validate_fmu

    assert validate_fmu(str(home / name)) == []


def test_the_fmu_and_the_python_class_are_the_same_launch(home, run_rig):
    """The FMU works in knots and degrees, with its rudder positive to port."""
    as_fmu = run_rig(home / "fmu.toml", "acceptance", settings={"vessel.parameters.T": 2.5}).result
    in_python = run_rig(home / "rig.toml", "acceptance", settings={"vessel.yaw_lag_s": 2.5}).result
    assert as_fmu.verdict == "pass"
    for ours, theirs in zip(as_fmu.cases, in_python.cases, strict=True):
        assert ours.metrics == pytest.approx(theirs.metrics, abs=1e-6)


def test_a_fault_reaches_the_fmu(home, run_rig):
    assert failed_checks(run_rig(home / "fmu.toml", "zigzag", faults=["rudder:jam"]).result) == {"timeout"}


def test_wind_that_the_fmu_cannot_feel_proves_nothing(home, run_rig):
    result = run_rig(home / "fmu.toml", "zigzag", settings={"initial.wind_speed": "20 kn"}).result
    assert result.verdict == "invalid" and "wind_speed" in result.reason


def test_fmi_3_with_its_own_heading_and_sub_steps(home, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with closing(turner(home, start={"heading": "psi0"}, step_s=0.025, parameters={"helm": {"gain": 3}})) as plant:
        for _ in range(2):  # the second start must not see the first one's static variables
            assert values(plant)["sea_temperature"] == pytest.approx(293.15)
            plant.values[list(values(plant)).index("notch")] = 2
            plant.reset(Start(heading=math.radians(350)))
            for _ in range(50):
                plant.step(0.1)
            found = values(plant)
            assert (found["steps"], found["echo"]) == pytest.approx((200, 293.15))
            assert (found["heading"], found["yaw_rate"]) == pytest.approx((math.radians(20), math.radians(6)))
            radius = 2 / math.radians(6)
            assert found["north"] == pytest.approx(
                radius * (math.sin(math.radians(20)) + math.sin(math.radians(10))), abs=0.01
            )
    assert list(tmp_path.iterdir()) == []


def test_a_start_that_the_fmu_cannot_take_is_refused(home):
    with closing(turner(home)) as plant, pytest.raises(RigError, match=r"vessel\.start\.heading"):
        plant.reset(Start(heading=1.0))


@pytest.mark.parametrize(
    ("parameter", "message"), [("failAt", "It said: the solver diverged"), ("endAt", "asked to end")]
)
def test_an_fmu_that_gives_up_makes_the_run_invalid(home, run_rig, parameter, message):
    (home / "idle.py").write_text(
        "import keelrig\n@keelrig.sequence()\nasync def idle(bench):\n    await bench.hold(5)\n"
    )
    result = run_rig(home / "turner.toml", "idle.py:idle", settings={f"vessel.parameters.{parameter}": 1}).result
    assert result.verdict == "invalid" and message in result.reason


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"outputs": {"roll": "pis"}}, "Did you mean 'psi'"),
        ({"outputs": {"surge": "psi"}}, "does not measure the same quantity"),
        ({"outputs": {"surge": "failAt"}}, "declares no unit"),
        ({"outputs": {"speed": "r"}}, "the rig has speed itself"),
        ({"outputs": {"row": "table"}}, "is an array"),
        ({"outputs": {"north": {"variable": "failAt", "unit": "m"}}}, "east must be bound too"),
        ({"outputs": {"notch": "steps"}}, "bound twice"),
        ({"actuators": {"helm": "psi"}}, "not an input"),
        ({"actuators": {"helm": "notch"}}, "two writers"),
        ({"start": {"roll": "psi0"}}, "expected one of: north"),
        ({"parameters": {"psi": 1}}, "does not let psi be set"),
        ({"parameters": {"psi0": "5 deg"}}, "expected a number, in deg"),
        ({"parameters": {"helm.gain": 51}}, "allows -inf to 50"),
        ({"fmu": "turner.toml"}, "cannot be read as an FMU"),
    ],
)
def test_a_bad_binding_is_named(home, settings, message):
    with pytest.raises(InputError, match=message):
        turner(home, **settings)


def test_an_fmu_that_cannot_run_here_is_refused(home, tmp_path, run_rig):
    for change, message in (
        ({"edit": lambda xml: xml.replace(b"CoSimulation", b"ModelExchange")}, "for co-simulation"),
        ({"library": lambda _, code: ("binaries/x86-windows/turner.dll", code)}, "only: win32"),
        ({"library": lambda name, _: (name, b"not a library")}, "Failed to load"),
    ):
        before, path = Path.cwd(), repacked(home, tmp_path / "changed.fmu", **change)
        with pytest.raises(InputError, match=message):
            run_rig(home / "turner.toml", "manual", settings={"vessel.fmu": path})
        assert Path.cwd() == before


def test_a_damaged_description_is_read_or_refused(home, tmp_path):
    def damage(xml):
        words = xml.split(b'"')
        words[chance.randrange(1, len(words), 2)] = chance.choice([b"", b"-1", b"x", b"1e999", b"."])
        return b'"'.join(words)

    chance, read = random.Random(0), 0
    for _ in range(150):
        with suppress(InputError):
            read += bool(turner(home, fmu=repacked(home, tmp_path / "damaged.fmu", damage)))
    assert 0 < read < 150


def test_without_fmpy_the_extra_is_named(home, monkeypatch):
    monkeypatch.setitem(sys.modules, "fmpy", None)
    with pytest.raises(InputError, match="'fmu' extra"):
        turner(home)
