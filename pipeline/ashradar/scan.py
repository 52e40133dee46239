"""A volume made ready: everything that does not depend on the scans before it."""

from dataclasses import dataclass

import numpy as np

from ashlut.table import LookupTable
from ashradar.detect.survey import Survey
from ashradar.detect.terrain import Shadow
from ashradar.echoes import Echoes
from ashradar.plume.coverage import Coverage
from ashradar.volume import Volume


@dataclass(frozen=True, eq=False)
class Scan:
    volume: Volume
    table: LookupTable
    echoes: Echoes
    usable: tuple[np.ndarray, ...]  # for each sweep, the gates observed and not blocked
    shadow: Shadow | None  # with a terrain model
    coverage: Coverage  # on the product's grid
    detector_coverage: Coverage  # on the detector's, which no setting changes
    survey: Survey | None  # with vents
