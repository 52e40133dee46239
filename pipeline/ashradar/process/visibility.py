"""What a radar can see over each vent, from one of its volumes. `ashradar check` prints it."""

import math
from dataclasses import dataclass, field

import numpy as np

from ashradar.detect.detector import detect_ash
from ashradar.plume.limit import DetectionLimit
from ashradar.plume.series_row import SeriesRow
from ashradar.process.result import Result
from ashradar.process.steps import prepare_scan, retrieve_plume
from ashradar.radar.geometry import to_map_m
from ashradar.radar.status import State
from ashradar.radar.volume import Volume
from ashradar.settings.model import Settings
from ashradar.settings.vent_doubts import distance_km
from ashradar.settings.vents import Vent

_GAP_WORTH_NAMING_M = 100.0
_HIGHEST_PLUME_M = 30_000.0


@dataclass(frozen=True)
class Visibility:
    """Heights are above sea level. All but the distance are None if the vent cannot be seen."""

    vent: str
    radar: str
    distance_km: float
    is_seen: bool
    lowest_seen_m: float | None = None
    highest_seen_m: float | None = None
    beam_width_m: float | None = None
    gaps_m: list[tuple[float, float]] = field(default_factory=list)  # between half-power edges
    faintest_dbz: float | None = None
    faintest_coarse_ash_g_m3: float | None = None
    faintest_fine_ash_g_m3: float | None = None


def visibility_of_vents(volume: Volume, settings: Settings) -> tuple[list[Visibility], list[str]]:
    """With the notes on what was assumed or looks wrong."""
    settings = settings.model_copy(update={"eruptions": ()})
    scan = prepare_scan(volume, settings)
    result = retrieve_plume(scan, detect_ash(scan.voxels, None, settings), settings)
    views = [
        _visibility(result, v, row) for v, row in zip(settings.vents, result.rows, strict=False)
    ]
    return views, list(result.notes)


def _visibility(result: Result, vent: Vent, row: SeriesRow) -> Visibility:
    site, position_deg = result.volume.site, (vent.latitude, vent.longitude)
    distance_m = 1000 * distance_km((site.latitude_deg, site.longitude_deg), position_deg)
    known = vent.name, row["radar"], round(distance_m / 1000, 1), row["state"] != State.NOT_OBSERVED
    if row["state"] == State.NOT_OBSERVED:
        return Visibility(*known)

    noise_dbz = float(result.sensitivity.faintest_dbz(np.array(distance_m)))
    faintest_dbz = np.ceil([max(noise_dbz, result.settings.retrieval.floor_dbz)])
    limit = DetectionLimit(faintest_dbz, result.table)
    return Visibility(
        *known,
        lowest_seen_m=row["lowest_seen_m"],
        highest_seen_m=row["highest_seen_m"],
        beam_width_m=round(distance_m * math.radians(result.volume.beam_width_deg)),
        gaps_m=_gaps_m(result, vent),
        faintest_dbz=float(faintest_dbz[0]),
        faintest_coarse_ash_g_m3=float(f"{limit.coarse_g_m3[0]:.2g}"),
        faintest_fine_ash_g_m3=float(f"{limit.fine_g_m3[0]:.2g}"),
    )


def _gaps_m(result: Result, vent: Vent) -> list[tuple[float, float]]:
    coverage = result.scan.detector_coverage
    x_m, y_m = to_map_m(result.volume.site, [vent.latitude], [vent.longitude])
    cell = int(coverage.frame.cell_at(x_m, y_m)[0])
    if cell == coverage.frame.cell_count:
        return []
    looked, ring = coverage.sample_count[:, cell] > 0, coverage.frame.ring[cell]
    centre_m = coverage.layers.centre_m[looked, ring]
    half_m = coverage.layers.beam_width_m[looked, ring] / 2
    from_m, to_m = np.maximum((centre_m + half_m)[:-1], vent.altitude_m), (centre_m - half_m)[1:]
    return [
        (round(float(low)), round(float(high)))
        for low, high in zip(from_m, to_m, strict=True)
        if high - low >= _GAP_WORTH_NAMING_M and high < _HIGHEST_PLUME_M
    ]
