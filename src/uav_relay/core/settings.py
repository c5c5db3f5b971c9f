"""The base of every settings block, and its errors in plain words."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from uav_relay.core.errors import InputError, suggest

MAX_COORDINATE_M = 100_000.0

Coordinate = Annotated[float, Field(ge=-MAX_COORDINATE_M, le=MAX_COORDINATE_M)]
Point = tuple[Coordinate, Coordinate, Coordinate]


def _local_path(name: object) -> str:
    if not isinstance(name, str | Path) or "\0" in str(name) or not str(name).strip():
        raise ValueError("expected the name of a file")
    if "://" in str(name):
        raise ValueError("addresses are never fetched; download the file and give its path")
    return str(name).strip().replace("\\", "/")


LocalPath = Annotated[Path, BeforeValidator(_local_path)]


class Settings(BaseModel):
    """Frozen and finite. One field gives a setting's type, default, range and description."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if data is None:
            return {}
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"unknown key '{key}'; {suggest(str(key), cls.model_fields)}")
        return data


S = TypeVar("S", bound=BaseModel)


def validate(model: type[S], data: Any, source: str) -> S:
    """Build a model, or raise an `InputError` about the first fault."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        fault = error.errors()[0]
        field = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in fault["loc"])
        cause = fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "missing":
            cause = "missing"
        elif fault["input"] is None:
            cause = "the value is empty"
        elif fault["type"] == "model_type":
            cause = "expected a block of 'key: value'"
        elif fault["type"] == "finite_number":
            cause = "must be a finite number, not NaN or infinity"
        elif fault["type"] in ("too_short", "too_long"):
            sizes, short = fault["ctx"], fault["type"] == "too_short"
            limit = sizes["min_length" if short else "max_length"]
            cause = f"needs at {'least' if short else 'most'} {limit} item{'s' * (limit != 1)}"
            cause += f", but has {sizes['actual_length'] or ('none' if short else 'more')}"
        elif fault["type"] != "value_error":
            cause = f"{cause.replace('tuple', 'list')}, not {str(fault['input'])[:60]!r}"
        parts = (source, field.lstrip("."), cause)
        raise InputError(": ".join(filter(None, parts))) from None


def override(data: Mapping[str, Any], changes: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """A copy of nested settings with values replaced at dotted keys."""
    result = dict(data)
    for key, value in changes:
        head, _, rest = key.partition(".")
        inner = result.get(head)
        if rest:
            value = override(inner if isinstance(inner, Mapping) else {}, [(rest, value)])
        result[head] = value
    return result
