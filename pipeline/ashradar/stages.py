"""One volume, end to end. `run`, `ingest` and the Python API all come through here.

    survey_volume -> decide -> finish -> write_products

Only `decide` needs the scans in order, and it is light, so the rest can run in parallel.
"""

from contextlib import ExitStack
from pathlib import Path

import numpy as np

from ashlut.files import replacing
from ashradar.config import Settings
from ashradar.detect.decide import Decision
from ashradar.detect.labels import label_echoes, label_without_vents
from ashradar.detect.survey import DETECTOR_GRID, survey_echoes
from ashradar.detect.terrain import cast_shadow, check_terrain
from ashradar.echoes import find_echoes
from ashradar.plume.coverage import cover
from ashradar.plume.frame import frame_for
from ashradar.plume.grid import grid_ash
from ashradar.plume.limit import detection_limit
from ashradar.plume.mountain import layers_under_ground
from ashradar.product_names import GRID, POLAR, QUICKLOOK, product_stem
from ashradar.result import Result
from ashradar.retrieval.ash import retrieve_ash
from ashradar.retrieval.sensitivity import estimate_sensitivity
from ashradar.retrieval.tables import own_table, table_for
from ashradar.rows import row_for_vent, row_without_vent
from ashradar.scan import Scan
from ashradar.status import Quality
from ashradar.volume import Volume
from ashradar.write.grid import grid_product
from ashradar.write.netcdf import write_netcdf
from ashradar.write.polar import polar_product


def check_settings(settings: Settings) -> None:
    """Refuse an unusable table or terrain file before any volume is read."""
    if settings.retrieval.lut is not None:
        own_table(settings.retrieval.lut)
    check_terrain(settings.plume.terrain)


def survey_volume(volume: Volume, settings: Settings) -> Scan:
    table = table_for(volume, settings.retrieval.lut)
    frame = frame_for(volume, settings.grid, settings.limits.max_grid_cells)
    echoes = find_echoes(volume, settings.radar.calibration_offset_db)
    shadow = cast_shadow(volume, echoes, settings.plume.terrain) if settings.plume.terrain else None
    usable = shadow.usable if shadow else tuple(sweep.observed for sweep in volume.sweeps)
    coverage = detector_coverage = cover(volume, echoes, frame, usable)

    survey = None
    if settings.vents:
        detector_frame = frame_for(volume, DETECTOR_GRID, settings.limits.max_grid_cells)
        if detector_frame != frame:
            detector_coverage = cover(volume, echoes, detector_frame, usable)
        survey = survey_echoes(volume, echoes, detector_coverage, shadow, settings)
    return Scan(volume, table, echoes, usable, shadow, coverage, detector_coverage, survey)


def finish(scan: Scan, decision: Decision, settings: Settings) -> Result:
    if scan.survey is None:
        labels, floor_dbz = label_without_vents(scan.echoes, scan.shadow), -np.inf
    else:
        floor_dbz = settings.retrieval.floor_dbz
        labels = label_echoes(
            scan.echoes, scan.detector_coverage, scan.shadow, scan.survey, decision, floor_dbz
        )
    ash = retrieve_ash(scan.echoes, labels.status, scan.table, settings.retrieval)
    if scan.shadow:
        ash.quality[scan.shadow.partly_blocked.take(ash.echo)] |= np.uint8(Quality.PARTLY_BLOCKED)

    buried = layers_under_ground(
        scan.coverage, scan.volume.site, () if scan.shadow else settings.vents
    )
    grid = grid_ash(scan.coverage, scan.echoes, labels.status, ash, buried)
    sensitivity = estimate_sensitivity(
        scan.volume, scan.echoes, settings.radar.sensitivity_dbz_at_1km
    )
    limit = detection_limit(scan.coverage, grid, sensitivity, floor_dbz, scan.table)
    result = Result(scan, settings, labels.status, ash, grid, sensitivity, limit, decision.track)

    for number, finding in enumerate(decision.findings):
        result.rows.append(row_for_vent(result, finding, *labels.of_vent(number)))
    if scan.survey is None:
        result.rows.append(row_without_vent(result))
    return result


def write_products(result: Result, out_dir: Path, settings: Settings) -> list[Path]:
    """Nothing takes its final name until everything has been written."""
    stem = product_stem(result.volume.site.name, result.volume.time)
    paths = [out_dir / (stem + POLAR), out_dir / (stem + GRID)]
    with ExitStack() as finished:
        write_netcdf(polar_product(result), finished.enter_context(replacing(paths[0])))
        write_netcdf(grid_product(result), finished.enter_context(replacing(paths[1])))
        if settings.output.plots:
            from ashradar.show.quicklook import draw_quicklook

            paths.append(out_dir / (stem + QUICKLOOK))
            draw_quicklook(result, finished.enter_context(replacing(paths[2])))
    return paths
