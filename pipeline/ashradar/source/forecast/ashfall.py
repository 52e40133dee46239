"""The ashfall forecast: the fitted source, carried to the ground by an ensemble of winds."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from ashradar.settings.display import Place
from ashradar.settings.model import Settings
from ashradar.source.fit.estimate import SourceEstimate
from ashradar.source.forecast.ensemble import sources_of
from ashradar.source.forecast.ground import Ground, ground_around
from ashradar.source.forecast.loads import loads_at
from ashradar.source.forecast.maps import QUANTILES, ensemble_quantiles, forecast_maps
from ashradar.source.forecast.place_row import FORECAST_S, PLACES_FORMAT_VERSION, PlaceRow
from ashradar.source.forecast.record import Forecast
from ashradar.source.forecast.transport import Puffs, landed_puffs


def forecast_ashfall(estimate: SourceEstimate, settings: Settings) -> Forecast:
    """For three hours from the fit's scan. The same fit always gives the same forecast."""
    options = settings.forecast
    continues_s = options.assumed_duration_s if estimate.is_erupting else 0.0
    ground, ensemble = carry_to_ground(estimate, settings.plume.terrain, continues_s, FORECAST_S)
    onset_s = estimate.history.edges_s[0] - estimate.time_s
    forecast = Forecast(
        vent=estimate.vent,
        vent_latitude_deg=estimate.latitude_deg,
        vent_longitude_deg=estimate.longitude_deg,
        time=datetime.fromtimestamp(round(estimate.time_s), UTC),
        radars=", ".join(estimate.radars),
        simulated=estimate.simulated,
        assumed_duration_s=continues_s,
        assumption=_assumption(estimate, continues_s),
        wind_source=estimate.atmosphere.describe(float(estimate.history.top_m[0].max())),
        note=_doubts(estimate),
        threshold_kg_m2=options.threshold_kg_m2,
        deposit_density_kg_m3=options.deposit_density_kg_m3,
        **forecast_maps(ensemble, ground, onset_s, options.threshold_kg_m2),
        places=[],
    )
    return replace(forecast, places=_place_rows(forecast, ensemble, ground, settings.places))


def carry_to_ground(
    estimate: SourceEstimate, terrain: tuple[Path, ...], continues_s: float, until_s: float
) -> tuple[Ground, list[Puffs]]:
    """Each member's puffs that land up to `until_s` after the fit's scan."""
    position_deg = estimate.latitude_deg, estimate.longitude_deg
    ground = ground_around(*position_deg, estimate.ground_m, terrain)
    return ground, [
        landed_puffs(source, ground, estimate.vent_altitude_m, member, until_s)
        for member, source in enumerate(sources_of(estimate, continues_s))
    ]


def _place_rows(
    forecast: Forecast, ensemble: Sequence[Puffs], ground: Ground, places: Sequence[Place]
) -> list[PlaceRow]:
    if not places:
        return []
    positions_m = ground.to_metres([p.latitude for p in places], [p.longitude for p in places])
    found = np.array(
        [loads_at(puffs, *positions_m, forecast.threshold_kg_m2) for puffs in ensemble]
    )
    loads_kg_m2, fallen_kg_m2 = ensemble_quantiles(found[:, 0]), ensemble_quantiles(found[:, 1])[0]
    return [
        _place_row(forecast, place, loads_kg_m2[:, at], fallen_kg_m2[at], found[:, 2, at])
        for at, place in enumerate(places)
    ]


def _place_row(
    forecast: Forecast,
    place: Place,
    load_kg_m2: np.ndarray,
    fallen_kg_m2: float,
    arrivals_s: np.ndarray,
) -> PlaceRow:
    arrived_s = arrivals_s[np.isfinite(arrivals_s)]
    arrival, early, late = (
        [
            _iso(forecast.time + timedelta(seconds=round(s)))
            for s in np.quantile(arrived_s, QUANTILES)
        ]
        if arrived_s.size
        else [""] * 3
    )
    load, load_low, load_high = map(_rounded, load_kg_m2)
    depth, depth_low, depth_high = map(_rounded, load_kg_m2 * 1000 / forecast.deposit_density_kg_m3)
    return {
        "time": _iso(forecast.time),
        "vent": forecast.vent,
        "place": place.name,
        "chance": round(arrived_s.size / arrivals_s.size, 2),
        "arrival": arrival,
        "arrival_early": early,
        "arrival_late": late,
        "load_kg_m2": load,
        "load_low_kg_m2": load_low,
        "load_high_kg_m2": load_high,
        "thickness_mm": depth,
        "thickness_low_mm": depth_low,
        "thickness_high_mm": depth_high,
        "deposit_density_kg_m3": forecast.deposit_density_kg_m3,
        "assumed_duration_s": forecast.assumed_duration_s,
        "assumption": forecast.assumption,
        "fallen_kg_m2": _rounded(fallen_kg_m2),
        "threshold_kg_m2": forecast.threshold_kg_m2,
        "valid_until": _iso(forecast.valid_until),
        "wind_source": forecast.wind_source,
        "note": forecast.note,
        "latitude": place.latitude,
        "longitude": place.longitude,
        "simulated": forecast.simulated,
        "format_version": PLACES_FORMAT_VERSION,
    }


def _assumption(estimate: SourceEstimate, continues_s: float) -> str:
    if not estimate.is_erupting:
        return "the source fit shows the eruption as over, and it is assumed not to resume"
    if not continues_s:
        return "the eruption is assumed to stop now"
    return (
        f"the eruption is assumed to last {continues_s / 60:.0f} more minutes at its present rate"
    )


def _doubts(estimate: SourceEstimate) -> str:
    doubts = []
    if estimate.is_doubtful:
        doubts.append(f"the source fit is doubtful ({estimate.note})")
    if estimate.atmosphere.kind in ("drift", "standard"):
        doubts.append("with no sounding, the wind below the cloud is a guess")
    return "; ".join(doubts)


def _iso(time: datetime) -> str:
    return f"{time:%Y-%m-%dT%H:%M:%SZ}"


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
