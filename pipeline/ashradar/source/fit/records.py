"""Dataclasses to and from what JSON holds, guided by their type annotations."""

import dataclasses
import types
import typing
from typing import Any, TypeVar

import numpy as np

Record = TypeVar("Record")
_DIGITS = 5


def to_plain(value: Any) -> Any:
    """Dictionaries, lists and numbers. Arrays of floats keep five digits."""
    if dataclasses.is_dataclass(value):
        fields = dataclasses.fields(value)
        return {field.name: _part_to_plain(getattr(value, field.name)) for field in fields}
    if isinstance(value, np.ndarray):
        if value.dtype.kind != "f":
            return value.tolist()
        rounded = [float(f"{number:.{_DIGITS}g}") for number in value.ravel().tolist()]
        return np.reshape(rounded, value.shape).tolist()
    if isinstance(value, tuple | list):
        return [_part_to_plain(each) for each in value]
    if isinstance(value, dict):
        return {key: _part_to_plain(each) for key, each in value.items()}
    return value.item() if isinstance(value, np.generic) else value


def from_plain(kind: type[Record], plain: dict[str, Any]) -> Record:
    """The inverse of `to_plain`. Fields that `plain` lacks keep their defaults."""
    kinds = typing.get_type_hints(kind)
    return kind(
        **{name: _part_from_plain(kinds[name], plain[name]) for name in kinds if name in plain}
    )


def _part_to_plain(value: Any) -> Any:
    return value.to_json() if hasattr(value, "to_json") else to_plain(value)


def _part_from_plain(kind: Any, plain: Any) -> Any:
    if plain is None:
        return None
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin is types.UnionType:
        return _part_from_plain(arguments[0], plain)
    if origin is tuple:
        return tuple(_part_from_plain(arguments[0], each) for each in plain)
    if kind is np.ndarray:
        return np.array(plain)
    if hasattr(kind, "from_json"):
        return kind.from_json(plain)
    return from_plain(kind, plain) if hasattr(kind, "__dataclass_fields__") else plain
