"""Compiling physics with numba, and the records that compiled code reads.

Kernels take numpy records, but are annotated with the classes that the records were made from. numba
ignores annotations; readers and mypy see named fields.
"""

import hashlib
import inspect
import sys
import warnings
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from pydantic import BaseModel

Function = TypeVar("Function", bound=Callable[..., Any])
Parameters = TypeVar("Parameters", bound=BaseModel)

# Every vessel's record begins with the navigation fields, so numba is right to reuse code that it compiled for those.
warnings.filterwarnings("ignore", "(?s).*has been considered a subtype", numba.NumbaExperimentalFeatureWarning)


def equation(function: Function) -> Function:
    """A function that kernels call. It is compiled into each of them."""
    return cast(Function, numba.njit(error_model="numpy", forceinline=True)(function))


def kernel(function: Function) -> Function:
    """A compiled entry point, called from Python and cached on disk."""
    # numba's cache watches only the kernel's own file, so the name carries a digest of what it calls.
    function.__qualname__ += f"_{_sources_digest(function.__module__)}"
    try:
        return cast(Function, numba.njit(error_model="numpy", cache=True)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache can be written to
        return cast(Function, numba.njit(error_model="numpy")(function))


@cache
def _sources_digest(module_name: str) -> str:
    seen: set[str] = set()
    waiting = [module_name]
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen.add(name)
            for value in vars(sys.modules[name]).values():
                source = value if inspect.ismodule(value) else getattr(value, "py_func", None)
                origin = getattr(source, "__module__", None) or getattr(source, "__name__", "")
                if origin.startswith("keelrig."):
                    waiting.append(origin)
    sources = (Path(str(sys.modules[name].__file__)).read_bytes() for name in sorted(seen))
    return hashlib.sha256(b"".join(sources)).hexdigest()[:8]


class Handle:
    """A record, as an argument for kernels. In Python its fields are attributes.

    numba finds a record's memory through its `data`, which numpy works out anew on every call, field by field.
    Keeping it, and the numba type, makes a call to a ship's kernel six times cheaper.
    """

    def __init__(self, array: Any) -> None:
        record = array.view(np.recarray)[0]
        vars(self).update(_record=record, _numba_type_=numba.typeof(record), data=array.view(np.uint8).data)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._record, name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._record, name, value)

    def __getitem__(self, name: str) -> Any:
        return self._record[name]

    def __setitem__(self, name: str, value: Any) -> None:
        self._record[name] = value


def as_record(parameters: Parameters) -> Parameters:
    """The numbers of a parameter table as a record: its fields, and its properties (SI and derived values).

    Nested tables become nested records, and tuples of numbers or of tables become arrays. Texts are left out.
    """
    return cast(Parameters, Handle(_pack(parameters)))


def _pack(parameters: BaseModel) -> Any:
    kind = type(parameters)
    derived = [
        name
        for name in dir(kind)
        if not hasattr(BaseModel, name) and isinstance(getattr(kind, name), property | cached_property)
    ]
    columns = {}
    for name in (*kind.model_fields, *derived):
        value = getattr(parameters, name)
        if isinstance(value, BaseModel):
            columns[name] = _pack(value)[0, ...]
        elif isinstance(value, list | tuple) and value and isinstance(value[0], BaseModel):
            columns[name] = np.concatenate([_pack(item) for item in value])
        elif (array := np.asarray(value)).dtype.kind in "biuf" and array.size:
            declared_real = name in kind.model_fields and kind.model_fields[name].annotation is float
            whole = array.dtype.kind != "f" and not declared_real
            columns[name] = array.astype(np.int64 if whole else np.float64)
    record = np.zeros(1, [(name, array.dtype, array.shape) for name, array in columns.items()])
    for name, array in columns.items():
        record[name][0] = array
    return record
