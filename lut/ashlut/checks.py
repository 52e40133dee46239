"""Refusing unphysical settings, with the reason."""

from ashlut.errors import LutError


def require_within(name: str, value: float, lowest: float, highest: float, why: str = "") -> None:
    """Raise LutError unless `value` is in the closed range. NaN is in no range."""
    if not lowest <= value <= highest:
        reason = f" ({why})" if why else ""
        shown = value if isinstance(value, int) else f"{value:g}"
        raise LutError(f"{name} is {shown}, but must be from {lowest:g} to {highest:g}{reason}")


def require_range(name: str, bounds: tuple[float, float], lowest: float, highest: float) -> None:
    for bound in bounds:
        require_within(f"an end of {name}", bound, lowest, highest)
    if bounds[0] >= bounds[1]:
        raise LutError(f"{name} is {list(bounds)}, but must be [low, high] with low below high")
