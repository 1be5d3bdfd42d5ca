"""Importing python-can and pint without the optional packages that they would load if installed.

With the `export` and `cluster` extras, asammdf, pandas and Dask would add a second and 100 MB to a loop that uses
none of them. Only Keelrig's own processes call this: a user's program keeps python-can's MF4 support.
"""

import importlib
import sys

_UNUSED = ("asammdf", "dask")


def import_leanly(modules: tuple[str, ...] = ("can", "pint")) -> None:
    hidden = [name for name in _UNUSED if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        for name in modules:
            importlib.import_module(name)
    finally:
        for name in hidden:
            del sys.modules[name]
