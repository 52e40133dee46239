"""The rows of the series that one result gives."""

import math
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, cast

import numpy as np

from ashradar.detect.detection import VentDetection
from ashradar.gridding.frame import RINGS_PER_CELL
from ashradar.plume.columns import blank_values
from ashradar.plume.product_names import product_stem
from ashradar.plume.retrieval import Retrieval, inputs_json
from ashradar.plume.series_row import EVERY_ECHO_IS_ASH, SCAN_COLUMNS, SeriesRow
from ashradar.plume.source_terms import (
    bayes_mass_terms,
    footprint,
    mass_terms,
    rate_terms,
    top_terms,
    why_partial,
)
from ashradar.plume.top import plume_top, without_specks
from ashradar.radar.geometry import to_map_m
from ashradar.radar.status import State


def series_rows(result: Retrieval) -> list[SeriesRow]:
    """One row a vent, or one for all echo when there is no vent."""
    if result.scan.voxels is None:
        return [row_without_vent(result)]
    return [
        row_for_vent(result, found, *result.labels.of_vent(number))
        for number, found in enumerate(result.detection.vents)
    ]


def row_without_vent(result: Retrieval) -> SeriesRow:
    terms = _cloud_terms(result, slice(None))
    coverage, echoes = result.scan.coverage, result.scan.echoes
    top = plume_top(coverage, echoes, without_specks(coverage, echoes, result.ash.echo))
    covered = result.gridded.column_mass_kg_m2 > 0
    partial = why_partial(coverage, result.gridded, covered, top)
    if not partial and _is_sector(result):
        partial = "a sector only"
    if np.isnan(result.gridded.column_mass_kg_m2).all():
        terms = {}
    return _row(
        result,
        {"vent": "", "state": "", "reason": EVERY_ECHO_IS_ASH, **terms, **top_terms(top)},
        covered,
        partial,
    )


def row_for_vent(
    result: Retrieval, found: VentDetection, is_owned: np.ndarray, in_plume: np.ndarray
) -> SeriesRow:
    """The masks pick echoes: all of this vent's ash, and the part that gives its plume top."""
    scan, vent = result.scan, found.vent
    top = plume_top(scan.detector_coverage, scan.echoes, np.flatnonzero(in_plume))
    if top and found.top_may_be_weather:
        top = replace(top, low_m=min(vent.altitude_m, top.low_m))
    covered = footprint(scan.coverage, is_owned)
    distance_m = math.hypot(*to_map_m(scan.volume.site, vent.latitude, vent.longitude))
    terms: SeriesRow = {
        "vent": vent.name,
        "state": str(found.state),
        "reason": found.reason,
        "overruled": found.overruled,
        "phase": found.phase,
        "eruption_end": _iso(found.eruption_end_s),
        "first_seen": _iso(found.onset_s),
        "radar_distance_km": round(distance_m / 1000, 1),
        "peak_dbz": None if found.peak_dbz is None else round(found.peak_dbz, 1),
        "detection_limit_dbz": _detection_limit_dbz(result, found, distance_m),
        "vent_number": vent.number,
        "vent_area": vent.area,
        "vent_latitude": vent.latitude,
        "vent_longitude": vent.longitude,
        "vent_altitude_m": vent.altitude_m,
        "lowest_seen_m": found.lowest_seen_m,
        "highest_seen_m": found.highest_seen_m,
        "obscured_top_m": found.obscured_top_m,
        "drift_toward_deg": found.drift_toward_deg,
        "drift_speed_m_s": found.drift_speed_m_s,
        **top_terms(top),
    }
    # A vent or a cloud that could not be seen has an unknown mass, not a zero one.
    is_clear = found.state == State.NONE and not (is_owned.any() or found.has_lost_cloud)
    if covered.any() or is_clear:
        terms.update(_cloud_terms(result, is_owned.take(result.ash.echo)))
    if found.is_feeding:
        terms.update(rate_terms(top, vent, result.settings.plume.wind_speed_m_s))
    partial = ""
    if is_owned.any():
        partial = why_partial(scan.coverage, result.gridded, covered, top)
        if found.touches_weather:
            # Never hidden by another reason: only this one can make the mass too high.
            partial = "; ".join(filter(None, ["weather touches the cloud", partial]))
        partial = partial if covered.any() else "the cloud lies outside the grid"
    return _row(result, terms, covered, partial)


def _detection_limit_dbz(
    result: Retrieval, found: VentDetection, distance_m: float
) -> float | None:
    """The noise or the floor, plus what rain takes from the lowest beam on the way."""
    if found.lowest_seen_m is None:
        return None
    noise_dbz = float(result.sensitivity.faintest_dbz(np.array(distance_m)))
    return round(max(noise_dbz, result.settings.retrieval.floor_dbz) + found.rain_loss_db, 1)


def _cloud_terms(result: Retrieval, owned: np.ndarray | slice) -> SeriesRow:
    curves = result.table.curves(result.settings.retrieval.method)
    return {
        **mass_terms(result.gridded, result.ash, curves, owned),
        **bayes_mass_terms(result.gridded, result.ash, owned),
    }


def _iso(time_s: float | None) -> str:
    return "" if time_s is None else f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%dT%H:%M:%SZ}"


def _is_sector(result: Retrieval) -> bool:
    frame = result.gridded.frame
    observed = result.gridded.status.ravel() > 0
    # Ten-degree bins, away from the radar, where every bin has cells.
    seen = np.bincount(
        frame.azimuth_bin[observed & (frame.ring > 10 * RINGS_PER_CELL)] // 100, minlength=36
    )
    return bool(seen.any() and not seen.all())


def _row(result: Retrieval, terms: SeriesRow, covered: np.ndarray, partial: str) -> SeriesRow:
    volume = result.volume
    if "total_mass_kg" in terms:
        terms["area_km2"] = covered.sum() * (result.gridded.frame.spacing_m / 1000) ** 2
    row = {
        **blank_values(SCAN_COLUMNS),
        "time": f"{volume.time:%Y-%m-%dT%H:%M:%SZ}",
        "radar": volume.site.name,
        **terms,
        "mass_is_partial": bool(partial),
        "partial_reason": partial,
        "method": result.settings.retrieval.method,
        "simulated": volume.simulated,
        "product": product_stem(volume.site.name, volume.time),
        "max_gap_s": result.settings.plume.max_gap_s,
        "inputs": inputs_json(volume),
        "table_sha256": result.table.checksum,
        "settings": result.settings.science_json(),
    }
    return cast(SeriesRow, {name: _plain(value) for name, value in row.items()})


def _plain(value: Any) -> Any:
    """Python's own types, with the last digits dropped: they differ between machines."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return float(f"{value:.7g}") if math.isfinite(value) else None
    return value
