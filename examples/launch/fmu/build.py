"""Compile launch.c, and pack it with its description as launch.fmu. Needs gcc, and FMPy for the FMI headers."""

import re
import subprocess
import tempfile
import zipfile
from pathlib import Path

import fmpy

HEADERS = Path(fmpy.__file__).parent / "c-code"
FMI_ERROR = 3


def refusals(code: str, version: int) -> str:
    """An FMU must export every function of the standard. Those that `code` lacks return an error."""
    names = set(
        re.findall(rf"#define (fmi{version}\w+) +fmi\dFullName", (HEADERS / f"fmi{version}Functions.h").read_text())
    )
    return "".join(f"int {name}() {{ return {FMI_ERROR}; }}\n" for name in sorted(names) if f"{name}(" not in code)


def build(source: Path, description: Path, fmu: Path, version: int = 2) -> None:
    with tempfile.TemporaryDirectory() as folder:
        library, rest = Path(folder, source.stem + fmpy.sharedLibraryExtension), Path(folder, "rest.c")
        rest.write_text(refusals(source.read_text(), version))
        subprocess.run(
            ["gcc", "-O2", "-shared", "-fPIC", "-I", HEADERS, source, rest, "-o", library, "-lm"], check=True
        )
        with zipfile.ZipFile(fmu, "w") as archive:
            archive.write(description, "modelDescription.xml")
            archive.write(library, f"binaries/{fmpy.platform if version == 2 else fmpy.platform_tuple}/{library.name}")


if __name__ == "__main__":
    here = Path(__file__).parent
    build(here / "launch.c", here / "modelDescription.xml", here / "launch.fmu")
