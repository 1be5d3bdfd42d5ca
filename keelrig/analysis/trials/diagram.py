"""A turning diagram from a table of steady turns, and the questions that it answers."""

import math
from collections.abc import Mapping
from typing import Annotated

import numpy as np
from pydantic import Field

from keelrig.analysis.result import Case
from keelrig.analysis.tables.columns import Column, Quantity, missing, read_columns
from keelrig.analysis.tables.table import Table
from keelrig.analysis.trials import inference
from keelrig.analysis.trials.verdicts import Size, record
from keelrig.analysis.turning_diagram import Axis, Turn, TurningDiagram, Vehicle, turn_charts
from keelrig.errors import InputError
from keelrig.settings import Positive, Settings
from keelrig.units import KMH_PER_M_S

MOST_TURNS = 2000
QUANTITIES = {
    "speed": Quantity("m/s", ("(entry|approach) speed", "speed|v")),
    "moment": Quantity("N*m", ("(turning )?moment|m",)),
    "diameter": Quantity("m", ("(steady |turning )?diameter|d",)),
    "rate": Quantity("rad/s", ("(turn|yaw) rate|rate( of turn)?|rot|w",)),
    "length": Quantity("m", ("length|l",)),
    "mass": Quantity("kg", ("mass",)),
}
USUAL_UNITS = {"speed": ("km/h", "kn", "m/s"), "rate": ("deg/s", "deg/min", "rad/s"), "mass": ("kg", "t")}


class DiagramParams(Settings):
    """Length and mass are of the vehicle asked about, and of the table's too if it does not give them."""

    length_m: Size | None = None
    mass_kg: Positive | None = None
    speed_kmh: Size | None = None
    moment_nm: Positive | None = None
    diameter_m: Positive | None = None
    turn_rate_deg_s: Positive | None = None
    jet_spacing_m: Size | None = None
    steering: Annotated[list[tuple[float, Positive]], Field(max_length=200)] = Field(default_factory=list)
    """A steering arrangement: each angle or engine speed, with its moment in N m."""


def judge(table: Table, given: Mapping[str, str], params: DiagramParams) -> Case:
    case = Case(sequence="turning-diagram", params=params.model_dump(exclude_defaults=True))
    diagram, tested = _read(table, given, params, case.notes)
    vehicle = Vehicle(params.length_m or tested.length, params.mass_kg or tested.mass)
    case.charts += diagram.charts(vehicle)
    if case.params.keys() - {"length_m", "mass_kg"}:
        _answer(case, diagram, vehicle, params)
    record(case, "widening_turns", diagram.reversals, "", high=0, hint="more moment should never give a wider turn")
    case.conclude()
    return case


def _read(
    table: Table, given: Mapping[str, str], params: DiagramParams, notes: list[str]
) -> tuple[TurningDiagram, Vehicle]:
    columns = read_columns(table, QUANTITIES, given)
    values = {name: np.abs(_in_si(table, column, notes)) for name, column in columns.items()}
    notes += table.notes
    for name in ("speed", "moment", "diameter"):
        if name not in values:
            raise missing(table, name, USUAL_UNITS.get(name, (QUANTITIES[name].unit,))[0])
    if (count := len(values["speed"])) > MOST_TURNS:
        raise InputError(f"{table.name}: expected one row for each steady turn, and at most {MOST_TURNS}")
    for name, key, value in (("length", "length_m", params.length_m), ("mass", "mass_kg", params.mass_kg)):
        if name not in values and value is None:
            raise InputError(f"{table.name}: has no column of the vehicle's {name}, so give it with -p {key}=")
        values.setdefault(name, np.full(count, value))
    values.setdefault("rate", np.full(count, math.nan))
    rows = np.column_stack([values[name] for name in QUANTITIES])
    rows[rows == 0] = math.nan
    rows = rows[np.isfinite(np.delete(rows, list(QUANTITIES).index("rate"), axis=1)).all(axis=1)]
    if not len(rows):
        raise InputError(f"{table.name}: no row has a speed, a moment and a diameter")
    notes.append(f"{len(rows)} turns.")
    turns = [(Vehicle(length, mass), Turn(*turn)) for *turn, length, mass in rows.tolist()]
    return TurningDiagram(vehicle.relative(turn) for vehicle, turn in turns), turns[0][0]


def _in_si(table: Table, column: Column, notes: list[str]) -> np.ndarray:
    name, si = column.quantity, QUANTITIES[column.quantity].unit
    unit = "N*m" if name == "moment" and column.unit == "nmi" else column.unit  # "Nm"
    if not unit and name in USUAL_UNITS:
        raise inference.in_doubt(table, column, *USUAL_UNITS[name])
    notes.append(f"{name}: {column.title}, {'in' if unit else 'taken to be in'} {unit or si}")
    return column.convert(unit or si, si)


def _answer(case: Case, diagram: TurningDiagram, vehicle: Vehicle, params: DiagramParams) -> None:
    if params.speed_kmh is None:
        raise InputError("give the entry speed, as in -p speed_kmh=10")
    speed = params.speed_kmh / KMH_PER_M_S
    units = vehicle.units(speed)
    record(case, "froude_number", froude := speed / units.speed, "")
    has_rates = any(math.isfinite(turn.rate) for curve in diagram.curves.values() for turn in curve)

    def read(given: Axis, value: float, wanted: Axis) -> float:
        return float(diagram.read(froude, given, value / getattr(units, given), wanted) * getattr(units, wanted))

    def forward(moment: float) -> Turn:
        rate = math.degrees(read("moment", moment, "rate")) if has_rates else math.nan
        return Turn(speed, moment, read("moment", moment, "diameter"), rate)

    if params.moment_nm:
        turn = forward(params.moment_nm)
        record(case, "relative_moment", turn.moment / units.moment, "")
        record(case, "diameter_m", turn.diameter, "m")
        record(case, "turn_rate_deg_s", turn.rate, "deg/s")
    if params.steering:
        turns = [forward(moment)._replace(moment=setting) for setting, moment in sorted(params.steering)]
        case.charts += turn_charts({f"{params.speed_kmh:g} km/h": turns}, "setting")
        case.notes += [f"At {turn.moment:g}: {turn.diameter:.4g} m across." for turn in turns]

    moments = {}
    if params.diameter_m:
        record(case, "relative_diameter", params.diameter_m / vehicle.length, "")
        moments["moment_for_diameter_nm"] = read("diameter", params.diameter_m, "moment")
    if params.turn_rate_deg_s:
        record(case, "relative_rate", math.radians(params.turn_rate_deg_s) / units.rate, "")
        moments["moment_for_rate_nm"] = read("rate", math.radians(params.turn_rate_deg_s), "moment")
    for name, moment in moments.items():
        record(case, name, moment, "N m")
    if moments and params.jet_spacing_m:
        # M = b P / 2, with one jet's flap closed.
        record(case, "jet_thrust_n", thrust := 2 * max(moments.values()) / params.jet_spacing_m, "N")
        case.notes.append(f"It takes {max(moments.values()):,.0f} N m, which is {thrust:,.0f} N from each of two jets.")
