"""A row of the series in words, to no more digits than it deserves."""

from collections.abc import Mapping
from typing import Any

from ashradar.errors import one_line
from ashradar.plume.best_estimate import Estimate, best_airborne, best_erupted, best_rate
from ashradar.plume.series_row import EVERY_ECHO_IS_ASH


def describe(row: Mapping[str, Any]) -> str:
    """One line for a row of series.csv or vents.csv. It leads with the best estimates."""
    subject = f"{row['vent']}: {row['state']}" if row["vent"] else EVERY_ECHO_IS_ASH
    radars = row.get("radars") or row["radar"]
    parts = [f"{row['time']} {radars}{' [SIMULATED]' if row.get('simulated') else ''} {subject}"]
    if row["vent"]:
        parts[0] += f" ({row['reason']})"
    if row.get("disagreement"):
        parts.append(f"radars disagree: {row['disagreement']}")
    if row.get("phase") == "ended":
        end = row.get("eruption_end") or ""
        parts.append(f"ended about {end[11:16]}" if end else "ended")
    if row.get("plume_top_m") is not None:
        parts.append(f"top {describe_top(row)}")
    if (aloft := best_airborne(row)) and aloft.value:
        partial = f", partial: {row['partial_reason']}" if row.get("mass_is_partial") else ""
        parts.append(f"mass aloft {describe_estimate(aloft)}{partial}")
    elif not row["vent"]:
        parts.append("no echo, which does not mean no ash")
    if (erupted := best_erupted(row)) and erupted.value:
        parts.append(f"erupted {describe_estimate(erupted)}")
    if rate := best_rate(row):
        parts.append(f"rate {describe_estimate(rate, 't/s')}")
    return one_line("; ".join(parts))


def describe_top(row: Mapping[str, Any]) -> str:
    top_km, low_km = row["plume_top_m"] / 1000, row["plume_top_low_m"] / 1000
    if row.get("plume_top_high_m") is None:
        return f"at least {top_km:.1f} km a.s.l. ({low_km:.1f} or more)"
    return f"{top_km:.1f} km a.s.l. ({low_km:.1f} to {row['plume_top_high_m'] / 1000:.1f})"


def describe_estimate(estimate: Estimate, unit: str = "t") -> str:
    value, low, high, method = estimate
    if high is None:
        return f"at least {tonnes(value)} {unit} ({tonnes(low)} or more; {method})"
    return f"{tonnes(value)} {unit} ({tonnes(low)} to {tonnes(high)}; {method})"


def describe_mass(row: Mapping[str, Any]) -> str:
    text = _amount(row, "total_mass", "kg", "t")
    return f"{text}, partial: {row['partial_reason']}" if row.get("mass_is_partial") else text


def describe_rate(row: Mapping[str, Any]) -> str:
    return _amount(row, "mass_eruption_rate", "kg_s", "t/s")


def tonnes(kg: float) -> str:
    """Two significant digits, with thousands set apart."""
    rounded = float(f"{kg / 1000:.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:g}"


def _amount(row: Mapping[str, Any], stem: str, suffix: str, unit: str) -> str:
    value, low, high = (row.get(f"{stem}{end}_{suffix}") for end in ("", "_low", "_high"))
    if high is None:
        return f"at least {tonnes(value or 0)} {unit} ({tonnes(low or 0)} or more)"
    return f"{tonnes(value or 0)} {unit} ({tonnes(low or 0)} to {tonnes(high)})"
