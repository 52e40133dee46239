"""A product described once, from which both its file and its xarray view are made."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ashradar.write.variables import VARIABLES, Variable

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class Array:
    """A small array, stored as it is.

    `lasting` are attributes that a radar's next volume will have too. They cost no time to write.
    """

    dimensions: tuple[str, ...]
    values: Any
    attributes: dict[str, Any] = field(default_factory=dict)
    lasting: dict[str, str | float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Field:
    """A large array from the table of variables. Its planes are made as they are needed."""

    dimensions: tuple[str, ...]
    planes: Callable[[Variable], Iterable[np.ndarray]]  # encoded, over the last two dimensions
    attributes: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Group:
    sizes: dict[str, int]
    arrays: dict[str, Array]
    fields: dict[str, Field] = field(default_factory=dict)
    attributes: dict[str, Any] = field(default_factory=dict)
    groups: dict[str, "Group"] = field(default_factory=dict)

    def shape(self, dimensions: tuple[str, ...]) -> tuple[int, ...]:
        return tuple(self.sizes[name] for name in dimensions)


def to_dataset(group: Group) -> "xr.Dataset":
    """The group as xarray would open it from the file."""
    import xarray as xr

    variables = {
        name: xr.Variable(array.dimensions, array.values, {**array.lasting, **array.attributes})
        for name, array in group.arrays.items()
    }
    for name, large in group.fields.items():
        variable, shape = VARIABLES[name], group.shape(large.dimensions)
        values = np.empty(shape, np.float32 if variable.units else np.int8)
        for target, plane in zip(
            values.reshape(-1, *shape[-2:]), large.planes(variable), strict=True
        ):
            target[:] = variable.decode(plane)
        attributes = {**variable.attributes(), **large.attributes}
        variables[name] = xr.Variable(large.dimensions, values, attributes)
    return xr.decode_cf(xr.Dataset(variables, attrs=group.attributes), decode_timedelta=False)
