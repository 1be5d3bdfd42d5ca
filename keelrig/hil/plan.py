"""From a sequence's name or a plan file to a list of checked cases."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import Field

from keelrig.analysis.result import Case
from keelrig.errors import InputError, unknown
from keelrig.files import SHIPPED_PREFIX
from keelrig.hil.document import read_toml
from keelrig.hil.fault_spec import FaultSpec, parse_fault
from keelrig.hil.rig import Rig
from keelrig.hil.rigfile import MetricLimit, Quantity, SequenceEntry
from keelrig.hil.sequence import Sequence
from keelrig.plugins import SEQUENCES
from keelrig.settings import Settings, validate
from keelrig.textfile import is_file


class CaseEntry(Settings):
    sequence: str
    name: str = Field(default="", max_length=200)
    params: dict[str, Any] = Field(default_factory=dict)
    limits: dict[str, MetricLimit] = Field(default_factory=dict)
    initial: dict[str, Quantity] = Field(default_factory=dict)
    faults: list[str] = Field(default_factory=list)


class PlanFile(Settings):
    description: str = ""
    cases: list[CaseEntry] = Field(min_length=1, max_length=10_000)


@dataclass(frozen=True)
class PlannedCase:
    name: str
    sequence: Sequence | None = None
    params: dict[str, Any] = field(default_factory=dict)
    limits: dict[str, MetricLimit] = field(default_factory=dict)
    initial: dict[str, float] = field(default_factory=dict)
    faults: tuple[FaultSpec, ...] = ()
    title: str = ""
    """The case's own name, where its plan gives one."""

    def blank(self) -> Case:
        return Case(sequence=self.name, name=self.title, params=self.params, faults=[spec.text for spec in self.faults])

    def stored(self) -> dict[str, Any]:
        limits = {name: limit.model_dump() for name, limit in self.limits.items()}
        faults = [fault.text for fault in self.faults]
        return {
            "sequence": self.name,
            "name": self.title,
            "params": self.params,
            "limits": limits,
            "initial": self.initial,
            "faults": faults,
        }


def sequence_names(rig: Rig) -> list[str]:
    return sorted({*SEQUENCES.names(), *(name for name, entry in rig.config.sequences.items() if entry.use)})


def find_sequence(rig: Rig, name: str, where: str = "") -> Sequence:
    use = rig.config.sequences.get(name, SequenceEntry()).use
    where = rig.document.place(f"sequences.{name}.use") if use else where
    in_working_folder = not use and is_file(Path(name.rpartition(":")[0]))
    try:
        found = SEQUENCES.find(str(Path(name).absolute()) if in_working_folder else use or name, rig.files, where)
    except InputError:
        if use or ":" in name:
            raise
        if name == "acceptance" and not rig.config.plans:
            advice = "Give a plan file, or start from a shipped rig with its plan: keelrig init DIR --from RIG"
            raise InputError(f"{rig.path} has no [plans]. {advice}") from None
        raise unknown("sequence or plan", name, [*sequence_names(rig), *rig.config.plans], where) from None
    if not isinstance(found, Sequence):
        raise InputError(f"{where}: {use or name} is not a sequence. Decorate it with @keelrig.sequence().")
    return found


def runnable_sequences(rig: Rig) -> dict[str, Sequence]:
    """Those that the rig can run as they stand, or might once their required parameters are given."""
    runnable = {}
    for name in sequence_names(rig):
        found = find_sequence(rig, name)
        if not found.lacks(rig):
            with suppress(InputError):
                if not any(field.is_required() for field in found.parameters.model_fields.values()):
                    _plan(rig, CaseEntry(sequence=name), (), "")
                runnable[name] = found
    return runnable


def plan_cases(
    rig: Rig, name: str, params: Mapping[str, Any] | None = None, faults: Iterable[str] = ()
) -> list[PlannedCase]:
    """`name` is a plan of the rig, a plan file, or a sequence. `params` and `faults` go to every case."""
    params, extra_faults = params or {}, tuple(parse_fault(text, rig) for text in faults)
    for configured in rig.config.sequences:
        find_sequence(rig, configured, rig.document.place(f"sequences.{configured}"))
    for number, limit in enumerate(rig.config.limits, 1):
        for limited in limit.sequences or ():  # a misspelt one would silently go without its limit
            find_sequence(rig, limited, rig.document.place(f"limits[{number}].sequences"))
    if name in rig.config.plans:
        path = rig.plan_file(name)
    elif name.startswith(SHIPPED_PREFIX):
        path = rig.files.find(name)
    elif name.lower().endswith(".toml"):
        path = Path(name)
    else:
        return [_plan(rig, CaseEntry(sequence=name, params=dict(params)), extra_faults, "")]
    entries = validate(PlanFile, read_toml(path), str(path)).cases
    if path not in rig.files.used.values():
        rig.files.used[path.name] = path
    cases, known = [], set()
    for number, entry in enumerate(entries, 1):
        where = f"{path}: cases[{number}]"
        known |= (own := set(find_sequence(rig, entry.sequence, where).parameters.model_fields))
        given = entry.params | {key: value for key, value in params.items() if key in own}
        cases.append(_plan(rig, entry.model_copy(update={"params": given}), extra_faults, where))
    for key in params.keys() - known:
        raise unknown("parameter", key, known, "-p")
    return cases


def _plan(rig: Rig, entry: CaseEntry, extra_faults: tuple[FaultSpec, ...], where: str) -> PlannedCase:
    name = entry.sequence
    found = find_sequence(rig, name, where)
    where = f"{where} ({name})" if where else name
    defaults = rig.config.sequences.get(name, SequenceEntry())
    params = dict(validate(found.parameters, defaults.params | entry.params, where))
    if reason := found.lacks(rig) or (found.refuse and found.refuse(rig, params)):
        raise InputError(f"{where}: cannot run on {rig.name}: {reason}")
    limits = defaults.limits | entry.limits
    for metric in limits.keys() - found.metrics:
        raise unknown("metric", metric, found.metrics, f"{where}: limits")
    faults = (*(parse_fault(text, rig, f"{where}: fault") for text in entry.faults), *extra_faults)
    initial = rig.initial_values(defaults.initial | entry.initial, f"{where}: initial")
    return PlannedCase(name, found, params, limits, initial, faults, entry.name)


def plan_title(name: str) -> str:
    return Path(name).stem if name.lower().endswith(".toml") else name
