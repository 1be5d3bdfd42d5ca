"""An FMU at work, through FMPy. The differences between FMI 2 and 3 end here."""

import tempfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any

from keelrig.errors import RigError
from keelrig.plant.fmu.archive import Archive
from keelrig.plant.fmu.bindings import StartValue


class Instance:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._fmu: Any = None
        self._last_message = ""
        self._healthy = False
        self.time = 0.0

    def restart(self, start_values: Iterable[StartValue]) -> None:
        """A new instance of a newly loaded library: many FMUs keep some of their state through a reset."""
        self._free()
        self.time, self._last_message = 0.0, ""
        self._call(self._instantiate)
        for start in start_values:
            self.set(start.fmi_type, [start.reference], [start.value])
        if not self._archive.is_fmi3:
            self._call(self._fmu.setupExperiment)
        self._call(self._fmu.enterInitializationMode)
        self._call(self._fmu.exitInitializationMode)
        self._healthy = True

    def get(self, fmi_type: str, references: Sequence[int]) -> Any:
        return self._call(getattr(self._fmu, f"get{fmi_type}"), references)

    def set(self, fmi_type: str, references: Sequence[int], values: Sequence[Any]) -> None:
        self._call(getattr(self._fmu, f"set{fmi_type}"), references, values)

    def step(self, dt: float) -> None:
        outcome = self._call(self._fmu.doStep, self.time, dt)
        self.time += dt
        if self._archive.is_fmi3:
            _, asks_to_end, _, _ = outcome
            if asks_to_end:
                raise self._failure("it asked to end the simulation")

    def close(self) -> None:
        self._free()
        if self._folder:
            self._folder.cleanup()
            self._folder = None

    def _instantiate(self) -> None:
        import fmpy

        if self._folder is None:
            self._folder = tempfile.TemporaryDirectory(prefix="keelrig-fmu-", ignore_cleanup_errors=True)
            fmpy.extract(self._archive.path, self._folder.name)
        with chdir(Path.cwd()):  # FMPy stays in the library's folder if loading fails
            self._fmu = fmpy.instantiate_fmu(
                self._folder.name, self._archive.description, "CoSimulation", logger=self._log
            )

    def _log(self, *arguments: Any) -> None:
        self._last_message = (arguments[-1] or b"").decode(errors="replace")

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except Exception as error:  # FMPy raises plain exceptions
            self._healthy = False
            raise self._failure(str(error).rstrip(".")) from None

    def _failure(self, cause: str) -> RigError:
        said = f". It said: {self._last_message}" if self._last_message else ""
        return RigError(f"{self._archive.path.name}, at its time {self.time:.6g} s: {cause}{said}")

    def _free(self) -> None:
        fmu, self._fmu = self._fmu, None
        if fmu:
            with suppress(Exception):
                if self._healthy:
                    fmu.terminate()
            fmu.freeInstance()
        self._healthy = False
