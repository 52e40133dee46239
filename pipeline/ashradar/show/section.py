"""What the radar's gates hold along a vertical cut, as colour codes."""

from collections.abc import Callable

import numpy as np

from ashradar.gridding.layers import sweep_elevation_deg
from ashradar.gridding.samples import nearest_gate, nearest_ray
from ashradar.plume.retrieval import Retrieval
from ashradar.radar.echoes import gate_length_m
from ashradar.radar.geometry import line_of_sight
from ashradar.radar.status import Status
from ashradar.radar.volume import Sweep
from ashradar.show.colours import DBZ, FIRST_ASH, HEAVY_WEATHER, HEAVY_WEATHER_DBZ
from ashradar.show.cut import Cut, rhi_azimuth_deg

# (result, sweep's number, flat indices of gates, which of them exist) -> codes
Colouring = Callable[[Retrieval, int, np.ndarray, np.ndarray], np.ndarray]


def class_codes(result: Retrieval, number: int, gate: np.ndarray, found: np.ndarray) -> np.ndarray:
    """Ash by its class, and other echo by what it was taken for."""
    sweep, echoes = result.volume.sweeps[number], result.scan.echoes
    codes = (result.gate_status(number).take(gate) * found).astype(np.int16)
    is_heavy = sweep.reflectivity_dbz.take(gate) >= HEAVY_WEATHER_DBZ
    codes[(codes == Status.WEATHER) & is_heavy] = HEAVY_WEATHER

    is_ash, span = codes == Status.ASH, echoes.sweep_spans[number]
    echo = (span.start + np.searchsorted(echoes.gate[span], gate[is_ash])).astype(np.int32)
    ash_class = result.ash.ash_class.take(np.searchsorted(result.ash.echo, echo))
    codes[is_ash] = ash_class.astype(np.int16) + FIRST_ASH - 1
    return codes


def dbz_codes(result: Retrieval, number: int, gate: np.ndarray, found: np.ndarray) -> np.ndarray:
    """All echo by its strength."""
    sweep = result.volume.sweeps[number]
    dbz = sweep.reflectivity_dbz.take(gate) + result.settings.radar.calibration_offset_db
    looked = result.scan.usable[number].take(gate) * Status.NO_ECHO
    return (np.where(np.isfinite(dbz), DBZ.codes(dbz), looked) * found).astype(np.int16)


def section_codes(
    result: Retrieval,
    cut: Cut,
    along_m: np.ndarray,
    height_m: np.ndarray,
    colouring: Colouring = class_codes,
) -> np.ndarray:
    """(height, along). A PPI's beam fills the same slab of air as it does in the grid."""
    x_m, y_m = cut.at(along_m)
    if cut.sweep is not None:
        return _rhi_codes(result, cut.sweep, x_m, y_m, height_m, colouring)
    volume, layers = result.volume, result.scan.coverage.layers
    distance_m, azimuth_deg = np.hypot(x_m, y_m), np.degrees(np.arctan2(x_m, y_m))
    rings_m = result.gridded.frame.ring_distance_m
    codes = np.zeros((height_m.size, along_m.size), np.int16)
    for layer, numbers in enumerate(layers.sweeps):
        bottom_m, top_m, centre_m = (
            np.interp(distance_m, rings_m, heights_m[layer], right=np.nan)
            for heights_m in (layers.bottom_m, layers.top_m, layers.centre_m)
        )
        range_m = line_of_sight(distance_m, centre_m - volume.site.altitude_m)[0]
        beam = np.zeros(along_m.size, np.int16)
        for number in numbers:
            sweep = volume.sweeps[number]
            settled = np.abs(sweep.elevation_deg - sweep_elevation_deg(sweep)) <= 1
            ray = nearest_ray(sweep.azimuth_deg, settled, azimuth_deg, volume.beam_width_deg)
            found = colouring(result, number, *_gates_at(sweep, ray, range_m))
            beam = np.where(beam == Status.BLOCKED, found, np.maximum(beam, found))
        in_slab = (height_m[:, None] >= bottom_m) & (height_m[:, None] < top_m)
        np.copyto(codes, beam, where=in_slab)
    return codes


def _rhi_codes(
    result: Retrieval,
    number: int,
    x_m: np.ndarray,
    y_m: np.ndarray,
    height_m: np.ndarray,
    colouring: Colouring,
) -> np.ndarray:
    volume, sweep = result.volume, result.volume.sweeps[number]
    azimuth = np.radians(rhi_azimuth_deg(sweep))
    out_m = x_m * np.sin(azimuth) + y_m * np.cos(azimuth)
    range_m, elevation_deg = line_of_sight(out_m, height_m[:, None] - volume.site.altitude_m)
    every_ray = np.ones(sweep.elevation_deg.size, bool)
    ray = nearest_ray(sweep.elevation_deg, every_ray, elevation_deg.ravel(), volume.beam_width_deg)
    return colouring(result, number, *_gates_at(sweep, ray, range_m.ravel())).reshape(range_m.shape)


def _gates_at(sweep: Sweep, ray: np.ndarray, range_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    along = nearest_gate(sweep.range_m, gate_length_m(sweep) / 2, range_m)
    found = (ray >= 0) & (along >= 0)
    return np.where(found, ray * sweep.range_m.size + along, 0).astype(np.int32), found
