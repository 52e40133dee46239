"""The retrieval on the gates that hold ash."""

import numpy as np

from ashradar.plume.scan import Scan
from ashradar.radar.status import Quality
from ashradar.retrieval.ash import Ash, retrieve_ash
from ashradar.settings.model import Settings


def retrieve_gates(scan: Scan, status: np.ndarray, settings: Settings) -> Ash:
    """Recalibrate, correct attenuation, and look up class, concentration and fall rate."""
    ash = retrieve_ash(scan.echoes, status, scan.table, settings.retrieval)
    if scan.blockage:
        ash.quality[scan.blockage.partly_blocked.take(ash.echo)] |= np.uint8(Quality.PARTLY_BLOCKED)
    return ash
