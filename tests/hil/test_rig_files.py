"""Whatever is wrong with a rig, vessel or plan is said in one message, before anything starts."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from keelrig import InputError
from keelrig.hil.plan import plan_cases
from keelrig.hil.rig import Rig
from keelrig.rigs import find_rig, shipped_rigs
from keelrig.rigs.editable import copy_rig

VESSEL, PLAN = "vessels/kvlcc2-l7.toml", "plans/kvlcc2.toml"


@pytest.fixture
def folder(tmp_path):
    copy_rig(find_rig("kvlcc2-l7"), folder := tmp_path / "mon banc d'été")
    return folder


def load(folder, **options):
    rig = Rig(folder / "rig.toml", **options)
    return rig.document.data, [case.stored() for case in plan_cases(rig, "acceptance")]


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("rig.toml", "rate_hz", "rate_hx", ["rig.toml: loop.rate_hx", "Did you mean 'rate_hz'"]),
        ("rig.toml", "[vessel]", "[vesel]", ["Did you mean 'vessel'"]),
        ("rig.toml", "rate_hz = 100", "rate_hz = 1e9", ["loop.rate_hz", "less than or equal to 5000"]),
        ("rig.toml", "heading_kp = 4.0", "heading_kp = 4,0", ["line", "decimal point"]),
        ("rig.toml", "Sensors.Heading", "Sensors.Heding", ["reads.heading", "Did you mean 'Sensors.Heading'"]),
        ("rig.toml", '"Sensors.Heading"', '{ at = "Sensors.Heading", unit = "kn" }', ["reads.heading", "'kn'"]),
        ("rig.toml", '"Sensors.Heading"', '{ at = "Sensors.Heading", unit = "dge" }', ["Did you mean 'deg'"]),
        ("rig.toml", 'yaw_rate = "Sensors', 'yawrate = "Sensors', ["Did you mean 'yaw_rate'"]),
        ("rig.toml", 'alarm = "Helm.Alarm"', 'speed = "Helm.Alarm"', ["speed has two writers"]),
        ("rig.toml", '"Helm.Alarm"', '"Helm.Valve"', ["cannot carry both rudder_valve and steering_alarm"]),
        ("rig.toml", 'type = "steering"', 'type = "steerin"', ["boards.steering.type", "Did you mean 'steering'"]),
        ("rig.toml", "500_000", "20_000", ["buses.can", "of 20000 bit/s"]),
        ("rig.toml", '"0.02 deg"', '"0.02 m"', ["sensors.heading", "same quantity"]),
        ("rig.toml", "steering.dbc", "stering.dbc", ["rig.toml: buses.can.dbc", "Did you mean 'steering.dbc'"]),
        ("rig.toml", "heading_kp = 4.0\nheading_ki = 0.04", "", ["heading_kp: this key is required", "heading_ki"]),
        ("rig.toml", "format = 1", 'include = ["gone/x.toml"]', ["rig.toml: include", "no such file"]),
        ("rig.toml", "format = 1", "format = 2", ["format 2 is newer"]),
        ("rig.toml", "format = 1", 'include = ["rig.toml"]', ["include one another"]),
        ("rig.toml", "format = 1", "a = " + "[" * 5000, ["nested too deeply"]),
        ("rig.toml", "format = 1", "#" * 2_000_000, ["over the limit of 1 MiB"]),
        (VESSEL, "draught_m", "draft_m", ["kvlcc2-l7.toml: vessel.hull.draft_m", "Did you mean 'draught_m'"]),
        (VESSEL, "beam_m = 1.27", "beam_m = -1", ["kvlcc2-l7.toml: vessel.hull.beam_m", "greater than 0"]),
        (VESSEL, "format = 1", "format = 2", ["format 2 is newer"]),
        (PLAN, '"zigzag"', '"zigzog"', ["kvlcc2.toml: cases[1]", "Did you mean 'zigzag'"]),
        (PLAN, '"port"', '"prot"', ["cases[2]", "Did you mean 'port'"]),
        (PLAN, "params = {", "limits = { overshoot = { high = 1 } }\nparams = {", ["unknown metric 'overshoot'"]),
        (PLAN, "format = 1", "format = 2", ["format 2 is newer"]),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_mistake_is_named(folder, file, old, new, words):
    text = (folder / file).read_text()
    assert old in text
    (folder / file).write_text(text.replace(old, new, 1))
    with pytest.raises(InputError) as raised:
        load(folder)
    assert [word for word in words if word not in str(raised.value)] == [], str(raised.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_as_windows_saves_them_load_the_same(folder, encoding):
    clean = load(folder)
    for path in folder.rglob("*.toml"):
        path.write_bytes(("# ±5 °\n\n" + path.read_text()).replace("\n", "\r\n").encode(encoding))
    assert load(folder) == clean


@pytest.mark.parametrize(("text", "encoding"), [("Танкер", "cp1251"), ("油轮", "gbk")])
def test_a_text_in_another_code_page_is_refused_but_not_a_comment(folder, text, encoding):
    rig = (folder / "rig.toml").read_text().replace("é", "e")
    (folder / "rig.toml").write_bytes(f"# {text}\n{rig}".encode(encoding))
    load(folder)
    (folder / "rig.toml").write_bytes(rig.replace("KVLCC2 tanker", text).encode(encoding))
    with pytest.raises(InputError, match="Save it as UTF-8"):
        load(folder)


def test_a_rig_in_another_folder_can_be_included(folder):
    (folder.parent / "rig.toml").write_text(f'include = ["{folder.name}/rig.toml"]', encoding="utf-8")
    assert load(folder.parent) == load(folder)


def test_saved_gains_that_no_bus_carries_are_refused(folder):
    unbound = {"boards.steering.reads.set_heading_kp": [], "initial.steering_set_heading_kp": 3}
    with pytest.raises(InputError, match="steering_set_heading_kp: no board reads this order"):
        load(folder, settings=unbound)


def test_a_plan_given_as_a_rig_is_called_a_plan(folder):
    with pytest.raises(InputError, match="this is a plan"):
        Rig(folder / PLAN)


@pytest.mark.parametrize("name", shipped_rigs())
def test_a_copy_of_each_shipped_rig_is_the_same_rig_without_its_includes(tmp_path, name):
    copy_rig(find_rig(name), tmp_path)
    original, copy = Rig(find_rig(name)), Rig(tmp_path / "rig.toml")
    assert copy.document.data == original.document.data | {"name": tmp_path.name}
    assert len(plan_cases(copy, "acceptance")) == len(plan_cases(original, "acceptance"))
    with pytest.raises(InputError, match="overwrites nothing"):
        copy_rig(find_rig(name), tmp_path)


def test_set_overrides_the_vessel_file(folder):
    assert Rig(folder / "rig.toml", {"vessel.hull.length_m": 8}).plant.particulars.length == 8
    with pytest.raises(InputError, match=r"--set: vessel\.hull\.lenght_m"):
        load(folder, settings={"vessel.hull.lenght_m": 8})


def dotted_keys(table, under=""):
    for key, value in table.items():
        yield under + key
        if isinstance(value, dict) and key != "hull":
            yield from dotted_keys(value, f"{under}{key}.")


KEYS = list(dotted_keys(Rig(find_rig("kvlcc2-l7")).document.data))
PLAIN = st.booleans() | st.integers() | st.floats() | st.text(max_size=4)
ANY_VALUE = st.recursive(PLAIN, lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("at"), inner))


@settings(max_examples=300)
@given(st.sampled_from(KEYS), ANY_VALUE)
def test_any_value_under_any_key_loads_or_is_refused(key, value):
    try:
        assert plan_cases(Rig(find_rig("kvlcc2-l7"), {key: value}), "acceptance")
    except InputError as error:
        assert str(error)


def test_a_limit_cannot_be_lost_to_a_misspelt_sequence(folder):
    limit = {"signal": "speed", "high": "1 kn", "sequences": ["turning_circle"]}
    with pytest.raises(InputError, match=r"limits\[1\].sequences.*Did you mean 'turning-circle'"):
        load(folder, settings={"limits": [limit]})
