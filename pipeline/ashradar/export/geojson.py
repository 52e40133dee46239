"""The cloud's outline and the forecast's contours as GeoJSON, for QGIS and web maps."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

from ashlut.files import replacing
from ashlut.version import __version__
from ashradar.export.cf import no_grids
from ashradar.export.forecast import forecast_notes, latest_forecast
from ashradar.export.grids import GridFile, NoGrid, open_grid
from ashradar.export.notes import vent_notes
from ashradar.export.polygons import area_over
from ashradar.export.selection import Selection
from ashradar.export.spans import iso
from ashradar.plume.series_row import SeriesRow
from ashradar.radar.geometry import from_map_deg, to_map_m
from ashradar.settings.model import Settings
from ashradar.source.forecast.place_row import SCOPE
from ashradar.source.forecast.record import Forecast

GEOJSON_FORMAT_VERSION = 1
LOADS_KG_M2 = (0.01, 0.1, 1.0, 10.0, 100.0, 1000.0)
CHANCES = (0.05, 0.5, 0.95)

Feature = dict[str, Any]

_ECHO_ONLY = "The ash echo of one scan. No echo never means safe air."
_SAMPLES_A_CELL = 2
_MOST_SAMPLES = 1000


def write(selection: Selection, path: Path, settings: Settings | None = None) -> list[str]:
    """Every feature is a MultiPolygon, so that QGIS opens one layer. Larger areas come first."""
    forecast, cloud = latest_forecast(selection, settings), _latest_cloud(selection)
    if forecast is None and cloud is None:
        raise no_grids(selection)
    features = [*(_contours(forecast) if forecast else []), *([cloud] if cloud else [])]
    for feature in features:
        feature["properties"] |= {"vent": selection.track.vent, "simulated": selection.simulated}
    notes = [
        *(forecast_notes(forecast) if forecast else ["There is no source fit, so no forecast."]),
        f"The cloud's outline is that of {cloud['properties']['time']}. {_ECHO_ONLY}"
        if cloud
        else "No scan's grid with ash is left, so there is no outline of the cloud.",
        *vent_notes(selection),
    ]
    collection = {
        "type": "FeatureCollection",
        "name": f"{'SIMULATED ' if selection.simulated else ''}ash from {selection.track.vent}",
        "format_version": GEOJSON_FORMAT_VERSION,
        "software_version": __version__,
        "description": " ".join(notes),
        "features": features,
    }
    text = json.dumps(collection, separators=(",", ":"), allow_nan=False)
    with replacing(path) as partial:
        partial.write_text(f"{text}\n", "utf-8")
    return notes


def _contours(forecast: Forecast) -> list[Feature]:
    shared = {
        "time": iso(forecast.time),
        "valid_until": iso(forecast.valid_until),
        "radars": forecast.radars,
        "note": f"{forecast.assumption.capitalize()}. {SCOPE}",
    }
    threshold = forecast.threshold_kg_m2
    areas: list[tuple[np.ndarray, float, dict[str, Any]]] = []
    for chance in CHANCES:
        label = f"{chance * 100:g} % chance or more of {threshold:g} kg/m2"
        properties = {"kind": "ashfall_chance", "label": label, "chance": chance}
        areas.append((forecast.chance, chance, properties | {"load_kg_m2": threshold}))
    for load in LOADS_KG_M2:
        properties = {
            "kind": "ashfall_load",
            "label": f"{load:g} kg/m2 or more",
            "load_kg_m2": load,
        }
        properties["thickness_mm"] = round(load * 1000 / forecast.deposit_density_kg_m3, 4)
        areas.append((forecast.load_kg_m2, load, properties))
    return [
        {"type": "Feature", "geometry": geometry, "properties": properties | shared}
        for values, level, properties in areas
        if (geometry := area_over(forecast.latitude_deg, forecast.longitude_deg, values, level))
    ]


def _latest_cloud(selection: Selection) -> Feature | None:
    """From the last scan that held ash and still has its grid."""
    for row in reversed(selection.track.episodes[-1].rows if selection.track.episodes else []):
        try:
            with open_grid(selection.out_dir, row) as grid:
                geometry = _outline(grid) if row["total_mass_kg"] else None
        except NoGrid:
            continue
        if geometry:
            return {"type": "Feature", "geometry": geometry, "properties": _about_cloud(row)}
    return None


def _outline(grid: GridFile) -> dict[str, Any] | None:
    has_ash = grid.plane("ash_column_mass") > 0
    rows, columns = np.nonzero(has_ash)
    if not rows.size:
        return None
    margins_m = np.array([[-2], [-2], [2], [2]]) * grid.spacing_m
    east_m, north_m = grid.axis_m[columns] + margins_m, grid.axis_m[rows] + margins_m[[0, 2, 0, 2]]
    latitude_deg, longitude_deg = from_map_deg(grid.site, east_m, north_m)
    middle_deg = grid.site.longitude_deg
    longitude_deg = (longitude_deg - middle_deg + 180) % 360 - 180 + middle_deg
    latitudes_deg, longitudes_deg = (
        np.linspace(degrees.min(), degrees.max(), min(_SAMPLES_A_CELL * int(cells), _MOST_SAMPLES))
        for degrees, cells in (
            (latitude_deg, np.ptp(rows) + 5),
            (longitude_deg, np.ptp(columns) + 5),
        )
    )
    x_m, y_m = to_map_m(grid.site, latitudes_deg[:, None], longitudes_deg)
    cells = (np.array([y_m, x_m]) - grid.axis_m[0]) / grid.spacing_m
    share = ndimage.map_coordinates(has_ash.astype(float), cells, order=1, mode="grid-constant")
    return area_over(latitudes_deg, longitudes_deg, share, 0.5)


def _about_cloud(row: SeriesRow) -> dict[str, Any]:
    return {
        "kind": "cloud",
        "label": "ash echo",
        "time": row["time"],
        "radars": row["radar"],
        "state": row["state"],
        "plume_top_m": row["plume_top_m"],
        "note": _ECHO_ONLY,
    }
