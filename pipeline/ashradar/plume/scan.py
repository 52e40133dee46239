"""A volume made ready: everything that does not depend on the scans before it."""

from dataclasses import dataclass

import numpy as np

from ashlut.table import LookupTable
from ashradar.detect.voxels import EchoVoxels
from ashradar.gridding.blockage import BeamBlockage
from ashradar.gridding.coverage import Coverage
from ashradar.radar.echoes import Echoes
from ashradar.radar.volume import Volume


@dataclass(frozen=True, eq=False)
class Scan:
    volume: Volume
    table: LookupTable
    echoes: Echoes
    usable: tuple[np.ndarray, ...]  # for each sweep, the gates observed and not blocked
    blockage: BeamBlockage | None  # with a terrain model
    coverage: Coverage  # on the product's grid
    detector_coverage: Coverage  # on the detector's, which no setting changes
    voxels: EchoVoxels | None  # with vents
