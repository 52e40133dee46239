"""What was detected at one vent in one volume."""

from dataclasses import dataclass, field

import numpy as np

from ashradar.radar.status import State
from ashradar.settings.vents import Vent


def _no_voxels() -> np.ndarray:
    return np.empty(0, np.intp)


@dataclass(frozen=True, eq=False)
class VentDetection:
    """Heights are above sea level. Voxels are positions in the volume's voxel arrays."""

    vent: Vent
    state: State
    reason: str
    overruled: bool = False
    phase: str = ""  # onset, ongoing or ended; empty outside an event
    onset_s: float | None = None  # since 1970
    eruption_end_s: float | None = None  # since 1970; None if it was never more than possible
    is_feeding: bool = False  # ash stands on the vent, so its height gives a rate
    foot_offset_m: float = np.inf  # from the vent to the plume's foot
    touches_weather: bool = False
    top_may_be_weather: bool = False  # the plume stands in weather about as tall
    has_lost_cloud: bool = False  # ash of earlier scans may be aloft where it cannot be seen
    peak_dbz: float | None = None  # of the ash near the vent
    rain_loss_db: float = 0.0  # two-way, in the lowest beam over the vent
    lowest_seen_m: float | None = None
    highest_seen_m: float | None = None
    obscured_top_m: float | None = None
    drift_toward_deg: float | None = None
    drift_speed_m_s: float | None = None
    ash: np.ndarray = field(default_factory=_no_voxels)
    plume: np.ndarray = field(default_factory=_no_voxels)  # the ash that gives the plume top
    ground: np.ndarray = field(default_factory=_no_voxels)
