"""How a typed record declares the columns of a table: their order, type, meaning and units."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, get_args, get_type_hints

# None where unknown, or for an interval without an upper end. Which columns are known follows from
# the state, which a type checker cannot see, so this is typeshed's `MaybeNone` and not `| None`.
Number = float | Any


class About(NamedTuple):
    """The annotation that makes a field a column."""

    meaning: str
    units: str | None = None
    of_event: bool = False


# The ends of an interval take their meaning and units from the column without `_low` or `_high`.
LOW, HIGH = About("lower end of the interval"), About("upper end of the interval")


class Column(NamedTuple):
    kind: type
    meaning: str
    units: str | None = None
    of_event: bool = False


def columns_of(record: type) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for name, hint in get_type_hints(record, include_extras=True).items():
        kind, about = (*get_args(hint), None, None)[:2]
        if about is LOW or about is HIGH:
            value = columns[name.replace("_low" if about is LOW else "_high", "")]
            columns[name] = value._replace(meaning=f"{value.meaning}, {about.meaning}")
        elif isinstance(about, About):
            columns[name] = Column(kind if kind in (str, bool) else float, *about)
    return columns


def blank_values(columns: Mapping[str, Column]) -> Any:
    """A record in which nothing is known."""
    return {name: {str: "", bool: False}.get(column.kind) for name, column in columns.items()}


def rounded(values: Mapping[str, Any]) -> Any:
    """Python's own types, with the last digits dropped: they differ between machines."""

    def plain(value: Any) -> Any:
        value = value.item() if hasattr(value, "item") else value
        if isinstance(value, float):
            return float(f"{value:.7g}") if math.isfinite(value) else None
        return value

    return {name: plain(value) for name, value in values.items()}


def is_unbounded(row: Mapping[str, object], name: str) -> bool:
    """An upper end that is absent beside a known value is infinite, and is written so."""
    return (
        "_high_" in name
        and row.get(name) is None
        and row.get(name.replace("_high", "")) is not None
    )
