"""A source fit as the page draws it: its history, how well it explains the echo, and the grains."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

import numpy as np

from ashradar.show.report.scripts import rounded
from ashradar.show.words import sentence
from ashradar.source.fit.estimate import SourceEstimate
from ashradar.write.summary import tonnes


def fit_curves(fit: SourceEstimate, true_phi: float | None) -> dict[str, Any]:
    """Times are seconds since 1970, and an interval is its value, its low and its high end."""
    history, echo, grains = fit.history, fit.echo, fit.grains
    radars = sorted(set(echo.radar))
    by_scan = _compared(echo.time_s, echo.measured, echo.modelled)
    return {
        "time": round(fit.time_s),
        "first": round(history.edges_s[0]),
        "mass": _curve(fit.airborne_times_s, fit.airborne_history_kg),
        "erupted": _curve(
            np.append(history.edges_s[1:], fit.time_s),
            np.column_stack([history.erupted_kg, history.erupted_kg[:, -1]]),
        ),
        # A step for each bin.
        "rate": _curve(history.edges_s.repeat(2)[1:-1], history.rate_kg_s.repeat(2, axis=1)),
        "by_scan": [
            [radar, [at for at, name in zip(by_scan, echo.radar, strict=True) if name == radar]]
            for radar in radars
        ],
        "along": _compared(echo.distance_km, echo.measured_along, echo.modelled_along),
        "by_height": _compared(
            echo.height_m / 1000, echo.measured_by_height, echo.modelled_by_height
        ),
        "phi": grains.phi.tolist(),
        "shares": _intervals(100 * grains.mass_share),
        "match": _match(fit),
        "note": sentence(fit.note) if fit.note else "",
        "grains": _grains(fit),
        "truth": "" if true_phi is None else f"Simulated truth: {_millimetres(true_phi)} mm",
    }


def _millimetres(phi: float) -> str:
    return f"{float(f'{2**-phi:.2g}'):g}"


def _match(fit: SourceEstimate) -> str:
    count, echo = len(fit.echo.radar), fit.echo
    radars = f"radar{'s' * (len(fit.radars) > 1)} {', '.join(fit.radars)}"
    return (
        f"The fit of {datetime.fromtimestamp(fit.time_s, UTC):%Y-%m-%d %H:%M} UTC, to"
        f" {count} scan{'s' * (count != 1)} of {radars}, matches"
        f" {100 * echo.explained_share:.0f} % of the cloud within 5 dB. Its typical error is"
        f" {echo.misfit_db:.1f} dB."
    )


def _grains(fit: SourceEstimate) -> str:
    phi, coarse = fit.median_phi, fit.coarse_mass_kg
    return (
        f"Median grain size {_millimetres(phi.value)} mm ({_millimetres(phi.high)} to"
        f" {_millimetres(phi.low)}), or {phi.value:.1f} phi. Grains of 0.125 mm and larger make"
        f" {tonnes(coarse.value)} t ({tonnes(coarse.low)} to {tonnes(coarse.high)}). The radar"
        " hardly sees finer ones, so their mass is extrapolated."
    )


def _curve(times_s: np.ndarray, rows: np.ndarray) -> list[list[Any]]:
    return [
        list(point) for point in zip(map(round, times_s.tolist()), _intervals(rows), strict=True)
    ]


def _intervals(rows: np.ndarray) -> list[list[float | None]]:
    return [[rounded(value) for value in interval] for interval in rows.T.tolist()]


def _compared(x: np.ndarray, measured: np.ndarray, modelled: np.ndarray) -> list[list[Any]]:
    """Each x with both echoes in dB, or None where there is none."""

    def in_db(echo: np.ndarray) -> Iterable[float | None]:
        return (round(10 * float(np.log10(z)), 1) if z > 0 else None for z in echo)

    rows = zip(np.round(x, 2).tolist(), in_db(measured), in_db(modelled), strict=True)
    return [list(row) for row in rows]
