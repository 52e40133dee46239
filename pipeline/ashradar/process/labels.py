"""Carry the detector's decision from its voxels to the radar's gates."""

from ashradar.detect.detector import Detection
from ashradar.detect.labels import Labels, label_echoes, label_without_vents
from ashradar.plume.scan import Scan
from ashradar.settings.model import Settings


def classify_echoes(scan: Scan, detection: Detection, settings: Settings) -> Labels:
    """Mark each echo as ash, weather, clutter, blocked or below the floor."""
    if scan.voxels is None:
        return label_without_vents(scan.echoes, scan.blockage)
    return label_echoes(
        scan.echoes,
        scan.detector_coverage,
        scan.blockage,
        scan.voxels,
        detection,
        settings.retrieval.floor_dbz,
    )
