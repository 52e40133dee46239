"""One volume, end to end. `run`, `ingest` and the Python interface all take these steps:

    prepare_scan -> detect_ash -> retrieve_plume -> estimate_source -> write_products

`detect_ash` and `estimate_source` need the scans in order. The first is light, and the second costs
nothing outside an event, so the rest can run in parallel.
"""

import math
from contextlib import ExitStack
from pathlib import Path

from ashlut.files import replacing
from ashradar.atmosphere.select import check_sounding
from ashradar.detect.detector import Detection, detect_ash
from ashradar.gridding.mountain import layers_under_ground
from ashradar.gridding.terrain import check_terrain
from ashradar.plume.grid import grid_ash
from ashradar.plume.limit import detection_limit
from ashradar.plume.product_names import FIT, GRID, POLAR, QUICKLOOK, product_stem
from ashradar.plume.rows import series_rows
from ashradar.plume.scan import Scan
from ashradar.process.atmosphere import atmosphere_columns, find_atmosphere
from ashradar.process.gates import retrieve_gates
from ashradar.process.labels import classify_echoes
from ashradar.process.prepare import prepare_scan
from ashradar.process.result import Result
from ashradar.process.source import estimate_source
from ashradar.radar.volume import Volume
from ashradar.retrieval.sensitivity import estimate_sensitivity
from ashradar.retrieval.tables import own_table
from ashradar.settings.model import Settings
from ashradar.write.grid import grid_product
from ashradar.write.netcdf import write_netcdf
from ashradar.write.polar import polar_product


def check_settings(settings: Settings, live: bool = False) -> None:
    """Refuse an unusable table, terrain file or sounding before any volume is read.

    A `live` service goes on without its sounding, which may be in the middle of being replaced.
    """
    if not live:
        check_sounding(settings)
    if settings.retrieval.lut is not None:
        own_table(settings.retrieval.lut)
    check_terrain(settings.plume.terrain)


def process_volume(volume: Volume, previous: Result | None, settings: Settings) -> Result:
    """Every step but the writing. `previous` is the result of the radar's scan before."""
    scan = prepare_scan(volume, settings)
    detection = detect_ash(scan.voxels, previous.track if previous else None, settings)
    result = retrieve_plume(scan, detection, settings)
    return estimate_source(result, previous.fit_state if previous else None, settings)


def retrieve_plume(scan: Scan, detection: Detection, settings: Settings) -> Result:
    """From the detector's decision to ash on gates, on the grid and in the series."""
    volume, echoes, coverage = scan.volume, scan.echoes, scan.coverage
    floor_dbz = settings.retrieval.floor_dbz if settings.vents else -math.inf
    # A terrain model knows the mountain better than a cone under each vent does.
    cones = () if scan.blockage else settings.vents

    labels = classify_echoes(scan, detection, settings)
    atmosphere = find_atmosphere(scan, detection, settings)
    ash = retrieve_gates(scan, labels.status, settings, atmosphere)
    buried = layers_under_ground(coverage, volume.site, cones)
    grid = grid_ash(coverage, echoes, labels.status, ash, buried)
    sensitivity = estimate_sensitivity(volume, echoes, settings.radar.sensitivity_dbz_at_1km)
    limit = detection_limit(coverage, grid, sensitivity, floor_dbz, scan.table)
    result = Result(scan, settings, labels, ash, grid, sensitivity, limit, detection, atmosphere)
    result.rows.extend(series_rows(result))
    for row in result.rows:
        row.update(atmosphere_columns(row, atmosphere))
    return result


def write_products(result: Result, out_dir: Path, settings: Settings) -> list[Path]:
    """Nothing takes its final name until everything has been written."""
    stem = product_stem(result.volume.site.name, result.volume.time)
    paths = [out_dir / (stem + POLAR), out_dir / (stem + GRID)]
    with ExitStack() as finished:
        write_netcdf(polar_product(result), finished.enter_context(replacing(paths[0])))
        write_netcdf(grid_product(result), finished.enter_context(replacing(paths[1])))
        if result.fits:
            from ashradar.write.fit import write_fits

            paths.append(out_dir / (stem + FIT))
            write_fits(result.fits, finished.enter_context(replacing(paths[-1])))
        if settings.output.plots:
            from ashradar.show.quicklook import draw_quicklook

            paths.append(out_dir / (stem + QUICKLOOK))
            draw_quicklook(result, finished.enter_context(replacing(paths[-1])))
    return paths
