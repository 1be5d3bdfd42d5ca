"""Writing what an analysis found as a run's folder."""

import hashlib
import json
import math
import platform
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from keelrig import __version__
from keelrig.analysis.result import Case, Result, overall
from keelrig.analysis.run_folder import SIGNALS, complete, make_folder, replace_file, schema
from keelrig.analysis.trials.trial import Trial
from keelrig.errors import InputError
from keelrig.settings import FORMAT
from keelrig.signals import Floats, Signal

STORED = {
    "x": Signal("north", "m"),
    "y": Signal("east", "m"),
    "heading": Signal("heading", "rad", wraps=True),
    "rudder": Signal("rudder_angle", "rad"),
    "speed": Signal("speed", "m/s"),
    "pivot_point": Signal("pivot_point", "m"),
    "ground_pivot_point": Signal("ground_pivot_point", "m"),
    "lane_width": Signal("lane_width", "m"),
}


def new_result(name: str, sources: Sequence[Path], cases: list[Case], vessel: dict[str, float]) -> Result:
    verdict = overall(case.verdict for case in cases)
    return Result(
        verdict=verdict,
        reason=next(case.reason for case in cases if case.verdict is verdict),
        rig=sources[0].resolve().stem,
        name=name,
        clock="log",
        started=datetime.now(UTC).isoformat(timespec="seconds"),
        cases=cases,
        vessel=vessel,
        versions={"keelrig": __version__, "python": platform.python_version()},
        files={str(source): _digest(source / SIGNALS if source.is_dir() else source) for source in sources},
    )


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_folder(result: Result, out: Path | None, trials: Sequence[Trial] = ()) -> Path:
    folder = make_folder(out, result.rig, result.name)
    kept = {name: signal for name, signal in STORED.items() if any(name in trial for trial in trials)}
    signals = (Signal("time", "s"), *kept.values())
    columns = [{"name": s.name, "unit": s.unit, "shown": s.field_unit, "wraps": s.wraps} for s in signals]
    try:
        replace_file(folder / "result.json", result.model_dump_json(indent=1).encode())
        config = {"format": FORMAT, "rig": {"vessel": result.vessel}, "cases": [], "columns": columns}
        replace_file(folder / "config.json", json.dumps(config, indent=1).encode())
        if kept:
            with pq.ParquetWriter(folder / SIGNALS, layout := schema(columns), use_dictionary=False) as writer:
                for trial in trials:
                    writer.write_table(pa.table(_rows(trial, list(kept)), schema=layout))
        complete(folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error}") from None
    return folder


def _rows(trial: Trial, names: list[str]) -> list[Floats]:
    """Every signal at the times of the one that was sampled most."""
    time = max((trial[name].time for name in names if name in trial), key=len, default=np.empty(0))
    rows = {name: trial[name].on(time) if name in trial else time * math.nan for name in names}
    return [time, *(values % math.tau if STORED[name].wraps else values for name, values in rows.items())]
