"""An FMU's file: what it declares. None of its code runs here."""

import re
import zipfile
from pathlib import Path
from typing import Any

from keelrig.errors import InputError, missing_extra, unknown
from keelrig.textfile import MIB

UNPACKED_LIMIT_MIB = 2048
DESCRIPTION_LIMIT_MIB = 64
DESCRIPTION = "modelDescription.xml"


class Archive:
    def __init__(self, path: Path) -> None:
        try:
            import fmpy
        except ImportError:
            raise missing_extra("an FMU", "fmu") from None
        self.path = path.absolute()
        try:
            with zipfile.ZipFile(path) as archive:
                sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
            if (
                sum(sizes.values()) > UNPACKED_LIMIT_MIB * MIB
                or sizes.get(DESCRIPTION, 0) > DESCRIPTION_LIMIT_MIB * MIB
            ):
                limits = f"{UNPACKED_LIMIT_MIB} MiB unpacked, and {DESCRIPTION_LIMIT_MIB} MiB for its {DESCRIPTION}"
                raise ValueError(f"it is over the limit of {limits}")
            # Exporters often stray from the schema in ways that do no harm.
            with path.open("rb") as file:
                self.description = description = fmpy.read_model_description(file, validate=False)
        except Exception as error:  # FMPy raises plain exceptions
            raise InputError(f"{path}: cannot be read as an FMU: {error}") from None
        if description.fmiVersion == "1.0" or description.coSimulation is None:
            raise InputError(f"{path}: expected an FMI 2 or 3 FMU for co-simulation. Export it as one.")
        self.is_fmi3: bool = description.fmiVersion.startswith("3")
        binaries = f"binaries/{fmpy.platform_tuple if self.is_fmi3 else fmpy.platform}"
        if (
            library := f"{binaries}/{description.coSimulation.modelIdentifier}{fmpy.sharedLibraryExtension}"
        ) not in sizes:
            platforms = fmpy.supported_platforms(path)
            advice = f"Run: fmpy compile {path}" if "c-code" in platforms else "Export it for this machine."
            raise InputError(f"{path}: it has no {library}, only: {', '.join(platforms) or 'nothing'}. {advice}")
        self._variables = {
            alias.name: variable for variable in description.modelVariables for alias in variable.aliases
        }
        self._variables |= {variable.name: variable for variable in description.modelVariables if variable.name}

    def variable(self, name: str, where: str) -> Any:
        if name not in self._variables:
            raise unknown(f"variable of {self.path.name}", name, self._variables, where)
        variable = self._variables[name]
        if variable.dimensions or variable.type in ("Binary", "Clock"):
            raise InputError(f"{where}: {name} is an array, a binary or a clock, and only single values can be bound")
        return variable

    def unit(self, variable: Any) -> str | None:
        """As Keelrig spells it. Modelica writes m/s as `m.s-1`."""
        name = variable.unit or getattr(variable.declaredType, "unit", None)
        return re.sub(r"(?<=[A-Za-z])(-\d)", r"^\1", name.replace(".", "*")) if name else None

    def fmi_type(self, variable: Any) -> str:
        """The type in the names of its get and set functions."""
        if variable.type == "Enumeration":
            return "Int64" if self.is_fmi3 else "Integer"
        return str(variable.type)
