"""Everything about a volume that does not depend on the scans before it."""

from ashradar.detect.voxels import DETECTOR_GRID, echo_voxels
from ashradar.gridding.blockage import beam_blockage
from ashradar.gridding.coverage import map_coverage
from ashradar.gridding.frame import frame_for
from ashradar.plume.scan import Scan
from ashradar.radar.echoes import find_echoes
from ashradar.radar.volume import Volume
from ashradar.retrieval.tables import table_for
from ashradar.settings.model import Settings


def prepare_scan(volume: Volume, settings: Settings) -> Scan:
    """Find the echoes, the blocked beams and where the radar looked, and make the voxels."""
    table = table_for(volume, settings.retrieval.lut)
    frame = frame_for(volume, settings.grid, settings.limits.max_grid_cells)
    echoes = find_echoes(volume, settings.radar.calibration_offset_db)
    terrain = settings.plume.terrain
    blockage = beam_blockage(volume, echoes, terrain) if terrain else None
    usable = blockage.usable if blockage else tuple(sweep.observed for sweep in volume.sweeps)
    coverage = detector_coverage = map_coverage(volume, echoes, frame, usable)

    voxels = None
    if settings.vents:
        detector_frame = frame_for(volume, DETECTOR_GRID, settings.limits.max_grid_cells)
        if detector_frame != frame:
            detector_coverage = map_coverage(volume, echoes, detector_frame, usable)
        voxels = echo_voxels(volume, echoes, detector_coverage, blockage, settings)
    return Scan(volume, table, echoes, usable, blockage, coverage, detector_coverage, voxels)
