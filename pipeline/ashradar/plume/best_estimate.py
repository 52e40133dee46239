"""Which of a row's several masses and rates to lead with. Everything that people read uses this."""

from collections.abc import Mapping
from typing import Any, NamedTuple

FIT, BAYES, HEIGHT_LAW = "fit", "Bayes median", "height law"
AT_LEAST_ALOFT = "no less than is aloft"


class Estimate(NamedTuple):
    """A value and its 5-95 % interval, in kg or kg/s. `high` is None if there is no upper end."""

    value: float
    low: float
    high: float | None
    method: str


def best_airborne(row: Mapping[str, Any]) -> Estimate | None:
    """The fit, else the Bayes median. Never more than the fit says was erupted."""
    aloft = (
        _estimate(row, "fitted_airborne_mass", "kg", FIT)
        or _estimate(row, "bayes_mass", "kg", BAYES)
        # Rows of version 0.1 have only the mass by the method that was chosen.
        or _estimate(row, "total_mass", "kg", BAYES if row.get("method") == "bayes" else "two-step")
    )
    erupted = _estimate(row, "fitted_erupted_mass", "kg", FIT)
    if aloft is None or erupted is None:
        return aloft
    highs = [high for high in (aloft.high, erupted.high) if high is not None]
    return Estimate(
        min(aloft.value, erupted.value),
        min(aloft.low, erupted.low),
        min(highs, default=None),
        aloft.method,
    )


def best_erupted(row: Mapping[str, Any]) -> Estimate | None:
    """The fit, else the height law, raised to the mass aloft where that is more."""
    if fitted := _estimate(row, "fitted_erupted_mass", "kg", FIT):
        return fitted
    erupted, aloft = _estimate(row, "erupted_mass", "kg", HEIGHT_LAW), best_airborne(row)
    if erupted is None or aloft is None:
        return erupted
    return Estimate(
        max(erupted.value, aloft.value),
        max(erupted.low, aloft.low),
        None if erupted.high is None or aloft.high is None else max(erupted.high, aloft.high),
        HEIGHT_LAW if erupted.value >= aloft.value else f"{HEIGHT_LAW}, {AT_LEAST_ALOFT}",
    )


def best_rate(row: Mapping[str, Any]) -> Estimate | None:
    """The present eruption rate: the fit, else the height law. None once the eruption has ended."""
    if row.get("phase") == "ended":
        return None
    rates = (
        _estimate(row, "fitted_rate", "kg_s", FIT),
        _estimate(row, "mass_eruption_rate", "kg_s", HEIGHT_LAW),
    )
    return next((rate for rate in rates if rate and rate.value), None)


def _estimate(row: Mapping[str, Any], stem: str, suffix: str, method: str) -> Estimate | None:
    if (value := row.get(f"{stem}_{suffix}")) is None:
        return None
    low, high = row.get(f"{stem}_low_{suffix}"), row.get(f"{stem}_high_{suffix}")
    return Estimate(value, low or 0.0, high, method)
