import csv
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from keelrig.errors import InputError
from keelrig.io.modbus.places import Place
from tests.io.parties import Party, make_bus, run_for, wire
from tests.support import sample

CLEAN = "Name,Address,Type,Scale,Unit\nspeed,40001,uint16,0.1,rpm\ncoolant,40002,int16,0.5,°C\n"
VICTRON = {"name": [1, 2], "unit": 4, "address": 5, "type": 6, "scale": 7}


def mapped(path, addressing="4xxxx", **entry):
    entry = {"file": path.name, "scale": "multiply"} | entry
    return make_bus("modbus", path.parent, role="client", addressing=addressing, map=entry)


def coolant(tmp_path, content, **settings):
    (path := tmp_path / "map.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return mapped(path, **settings).map.register("coolant", typed=False, scaled=False)


async def read_through(bus, raw, wires):
    """The rig polls a device that has these numbers in its holding registers, by wire address."""
    rig = Party(bus, [], wires)
    prefix = "4{:04}" if bus.parameters.addressing == "4xxxx" else "holding {}"
    base = bus.parameters.addressing == "4xxxx"
    device = Party(bus, [wire(str(address), prefix.format(address + base)) for address in raw], [], "device")
    for address, word in raw.items():
        device[str(address)] = word
    for party in (device, rig):
        await party.link.open()
    run_for(0.05, rig, device)
    return rig


async def test_the_victron_map():
    path = sample("modbus/victron_attributes.csv")
    bus = mapped(path, "wire", scale="divide", table="holding", columns=VICTRON)
    assert sum(map(len, bus.map.rows.values())) == 1003
    wires = [
        wire("speed", "com.victronenergy.genset/Engine/Speed", "rpm"),
        wire("frequency", "com.victronenergy.genset/Ac/Frequency", "Hz"),
        wire("coolant", "com.victronenergy.genset/Engine/CoolantTemperature", "K"),
        wire("status", "com.victronenergy.genset/StatusCode"),
        wire("latitude", "com.victronenergy.gps/Position/Latitude", "deg"),
    ]
    rig = await read_through(bus, {3217: 1500, 3209: 4998, 3219: 0xFF9C, 3213: 8, 2800: 0x08B3, 2801: 0x4F68}, wires)
    assert [rig[signal.name] for signal, _ in wires] == pytest.approx([1500, 49.98, 263.15, 8, 14.5969])

    numbers = [row for row in csv.reader(path.read_text().splitlines()) if "int" in row[5]]
    single = [row for row in numbers if len(bus.map.rows[row[0] + "/" + row[1].strip("/")]) == 1]
    assert len(single) == 781  # the other names stand twice, as a short and a long register
    for service, name, _, _, address, kind, scale, _ in single:
        register = bus.map.register(f"{service}/{name.strip('/')}", typed=False, scaled=False)
        assert (register.place.address, register.type, register.scale) == (int(address), kind, 1 / float(scale or 1))
    with pytest.raises(InputError, match=r"on lines \d+ and \d+"):
        bus.map.register("com.victronenergy.battery/Dc/0/Power", typed=False, scaled=False)


async def test_the_ion_meter_map():
    bus = mapped(sample("modbus/ion6200_map.csv"))
    assert len([bus.map.register(name, typed=False, scaled=False) for name in bus.map.rows]) == 19
    wires = [wire("volts", "vln_a", "V"), wire("power", "kw_sum", "W"), wire("energy", "kwh_del", "kWh")]
    rig = await read_through(bus, {99: 2301, 119: 0xFFF6, 137: 5678, 138: 1234}, wires)
    assert (rig["volts"], rig["power"], rig["energy"]) == pytest.approx((230.1, -1000, 12_345_678))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ";").replace("0.", "0,"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Generator controller, issue 4\n\n" + CLEAN.replace("\nco", "\n,,,,\nEngine\n# a note\nco"),
        CLEAN.replace(",", " , ").replace("40002", "40002.0").replace("int16", "INT_16"),
        CLEAN.replace("0.5", "1/2").replace("40002", '"40,002"'),
        CLEAN.replace("0.5", '"0,5"'),
        "Units,Data Type,Register Address,Multiplier,Tag\n°C,S16,400002,x0.5,coolant\n",
    ],
)
def test_a_map_as_people_save_it(tmp_path, content):
    register = coolant(tmp_path, content)
    assert (register.place, register.type, register.scale, register.unit) == (Place("holding", 1), "int16", 0.5, "°C")


@pytest.mark.parametrize(
    ("content", "settings", "message"),
    [
        (CLEAN, {"scale": None}, "map.scale: say how map.csv means its scale"),
        (CLEAN.replace("Scale", "Koeff"), {}, "the scale column of map.csv cannot be told"),
        (CLEAN.replace("Unit", "Register"), {}, "could be 'Address' or 'Register'"),
        (CLEAN.replace("Unit", "Offset"), {}, "may be the value's offset or the address's"),
        (CLEAN, {"columns": {"unit": "Unti"}}, "Did you mean 'Unit'"),
        (CLEAN, {"columns": {"unit": 6}}, "has columns 1 to 5"),
        (CLEAN, {"addressing": "wire"}, "line 3: it names no table"),
        (CLEAN.replace("0.5", '"1,000"'), {}, "decimal mark or a thousands mark"),
        (CLEAN.replace("0.5", "0,5"), {}, "more cells than there are headings"),
        (CLEAN.replace("0.5", "0"), {}, "a scale cannot be 0"),
        (CLEAN.replace(",int16", ",string[4]"), {}, "does not say a number's width"),
        (CLEAN.replace("40002", "4O002"), {}, "line 3: expected an address"),
        (CLEAN.replace("coolant", "coolent"), {}, "Did you mean 'coolent'"),
        ("", {}, "no rows"),
        ("x" * (5 << 20), {}, "over the limit of 4 MiB"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_cannot_be_told_is_asked_for(tmp_path, content, settings, message):
    with pytest.raises(InputError, match=message):
        coolant(tmp_path, content, **settings)


@given(st.integers(0, len(CLEAN)), st.integers(0, 12), st.text('",;\t\n0.9-eE/x( \x00²', max_size=8))
def test_a_damaged_map_is_read_or_refused(tmp_path_factory, start, length, text):
    with suppress(InputError):
        register = coolant(tmp_path_factory.getbasetemp(), CLEAN[:start] + text + CLEAN[start + length :])
        assert 0 <= register.place.address < 65536 and register.scale
