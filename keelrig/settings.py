"""Checked settings: the base of every table in a rig, vessel or plan file."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from keelrig.errors import InputError, unknown

FORMAT = 1
"""The version of every stored file."""

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]

Model = TypeVar("Model", bound=BaseModel)
Where = str | Callable[[str], str]
"""A file's name, or a function that knows which file each dotted key came from."""


class Settings(BaseModel):
    """A table whose keys are all known. A key's name ends in its unit."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def require_format(document: Mapping[str, Any], where: str) -> None:
    version = document.get("format", FORMAT)
    if type(version) is not int or version < 1:
        raise InputError(f"{where}: format: expected {FORMAT}, not {version!r}")
    if version > FORMAT:
        raise InputError(f"{where}: format {version} is newer than this Keelrig reads ({FORMAT}). Upgrade it.")


def validate(model: type[Model], data: object, where: Where, key: str = "") -> Model:
    """`data` as a `model`, or one message with the file (`where`), the dotted key and what was expected."""
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        # A misspelt key is also a missing one, and the spelling is the cause.
        errors = failure.errors()
        error = min(errors, key=lambda found: found["type"] != "extra_forbidden")
    path = error["loc"]
    if error["type"] == "extra_forbidden":
        raise unknown("key", str(path[-1]), _keys_at(model, path[:-1]), _place(where, key, path))
    place = _place(where, key, path)
    if error["type"] == "missing":
        others = [str(e["loc"][-1]) for e in errors if e["type"] == "missing" and e["loc"][:-1] == path[:-1]][1:]
        raise InputError(f"{place}: this key is required" + f", and so are {', '.join(others)}" * bool(others))
    if error["type"] == "literal_error" and (names := re.findall(r"'([^']*)'", error["ctx"]["expected"])):
        raise unknown("value", str(error["input"]), names, place)
    if error["type"] == "value_error":
        raise InputError(f"{place}: {error['ctx']['error']}")
    expected = "a table" if error["type"] in ("model_type", "dict_type") else error["msg"].split(", unable")[0]
    expected = re.sub(r"^\w+ should (be )?", "", expected)
    raise InputError(f"{place}: expected {expected}, not {str(error['input'])[:60]!r}")


def dotted_items(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every value in nested tables, by its dotted key."""
    for key, value in table.items():
        yield from dotted_items(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]


def _place(where: Where, key: str, path: tuple[int | str, ...]) -> str:
    dotted = key + "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)
    dotted = dotted.lstrip(".")
    file = where if isinstance(where, str) else where(dotted)
    return f"{file}: {dotted}" if dotted else file


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _keys_at(model: type[BaseModel], path: tuple[int | str, ...]) -> list[str]:
    remaining = list(path)
    while remaining:
        field = model.model_fields.get(str(remaining.pop(0)))
        if field and (inner := _model_in(field.annotation)):
            model = inner
    return [field.alias or name for name, field in model.model_fields.items()]
