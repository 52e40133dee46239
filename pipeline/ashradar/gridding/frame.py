"""The grid's cells: square, centred on the radar, with levels from sea level up."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ashradar.errors import InputError
from ashradar.radar.geometry import beam_position_m, line_of_sight
from ashradar.radar.volume import Sweep, Volume
from ashradar.settings.retrieval import GridSettings

AZIMUTH_BINS = 3600
RINGS_PER_CELL = 2

_SPACINGS_M = (100.0, 250.0, 500.0, 1000.0)
_MOST_CELLS_TO_THE_EDGE = 200  # below 1 km spacing
_FEWEST_LEVELS_CHARGED = 30  # the maps cost memory however few levels there are


@dataclass(frozen=True)
class Frame:
    spacing_m: float
    cells_to_edge: int
    level_m: float
    level_count: int

    @property
    def side(self) -> int:
        return 2 * self.cells_to_edge + 1

    @property
    def cell_count(self) -> int:
        return self.side**2

    @property
    def axis_m(self) -> np.ndarray:
        """Cell centres, east or north of the radar."""
        return np.arange(-self.cells_to_edge, self.cells_to_edge + 1) * self.spacing_m

    @property
    def level_edges_m(self) -> np.ndarray:
        return np.arange(self.level_count + 1) * self.level_m

    @property
    def top_m(self) -> float:
        return self.level_count * self.level_m

    @property
    def ring_distance_m(self) -> np.ndarray:
        """Beam heights depend on distance alone, so they are tabulated on these thin rings."""
        count = math.ceil(self.cells_to_edge * math.sqrt(2) * RINGS_PER_CELL) + 1
        return np.arange(count) * self.spacing_m / RINGS_PER_CELL

    @property
    def ring(self) -> np.ndarray:
        """The ring of each cell. Cells are numbered row by row from the south-west."""
        return _polar_bins(self.cells_to_edge)[0]

    @property
    def azimuth_bin(self) -> np.ndarray:
        return _polar_bins(self.cells_to_edge)[1]

    def cell_at(self, x_m: np.ndarray, y_m: np.ndarray) -> np.ndarray:
        """The cell under each point, or `cell_count` off the grid."""
        column, row = (np.rint(v / self.spacing_m).astype(np.int32) for v in (x_m, y_m))
        outside = np.maximum(np.abs(column), np.abs(row)) > self.cells_to_edge
        cell = row * self.side + column + self.cell_count // 2
        cell[outside] = self.cell_count
        return cell

    def cell_along(self, azimuth_rad: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
        """As `cell_at`, for a column of azimuths by a row of distances, in fewer passes."""
        steps = distance_m / self.spacing_m
        column, row = np.sin(azimuth_rad) * steps, np.cos(azimuth_rad) * steps
        cell = np.rint(row, out=row).astype(np.int32)
        cell *= self.side
        cell += np.rint(column, out=column).astype(np.int32)
        cell += self.cell_count // 2
        if (far := steps > self.cells_to_edge).any():
            outside = np.maximum(np.abs(column[:, far]), np.abs(row[:, far])) > self.cells_to_edge
            cell[:, far] = np.where(outside, self.cell_count, cell[:, far])
        return cell

    def rows_within(self, distance_m: float) -> slice:
        """The cells of every row that comes this near the radar."""
        rows = min(math.ceil(distance_m / self.spacing_m) + 1, self.cells_to_edge)
        middle = self.cells_to_edge
        return slice((middle - rows) * self.side, (middle + rows + 1) * self.side)


def frame_for(volume: Volume, settings: GridSettings, max_cells: int) -> Frame:
    """The configured grid, or one that follows the radar's coverage."""
    half_width_m = settings.half_width_m or max(
        _reach_m(sweep, settings.top_m - volume.site.altitude_m) for sweep in volume.sweeps
    )
    spacing_m = settings.spacing_m or next(
        (m for m in _SPACINGS_M if half_width_m / m <= _MOST_CELLS_TO_THE_EDGE), _SPACINGS_M[-1]
    )
    frame = Frame(
        spacing_m=spacing_m,
        cells_to_edge=max(math.ceil(half_width_m / spacing_m), 1),
        level_m=settings.level_m,
        level_count=math.ceil(settings.top_m / settings.level_m),
    )
    if frame.cell_count * max(frame.level_count, _FEWEST_LEVELS_CHARGED) > max_cells:
        raise InputError(
            volume.label,
            f"a grid of {frame.level_count} x {frame.side} x {frame.side} cells is over the limit"
            f" of {max_cells}; raise --grid-spacing or --max-grid-cells",
        )
    return frame


def _reach_m(sweep: Sweep, top_m: float) -> float:
    """How far out a sweep stays under the grid's top."""
    distance_m, height_m = beam_position_m(sweep.range_m[-1], sweep.elevation_deg)
    farthest = np.argmax(np.abs(distance_m))
    if height_m[farthest] <= top_m:
        return float(abs(distance_m[farthest]))
    trial_m = np.linspace(0, min(abs(distance_m[farthest]), 2e6), 2001)
    elevation_deg = 90 - abs(90 - sweep.elevation_deg[farthest])
    return float(trial_m[line_of_sight(trial_m, top_m)[1] >= elevation_deg].max(initial=0))


@lru_cache(maxsize=2)
def _polar_bins(cells_to_edge: int) -> tuple[np.ndarray, np.ndarray]:
    east = np.arange(-cells_to_edge, cells_to_edge + 1, dtype=np.float32)
    north = east[:, None]
    ring = np.rint(np.hypot(east, north) * RINGS_PER_CELL).astype(np.intp).ravel()
    turns = np.arctan2(east, north) / (2 * np.pi)
    return ring, (np.floor(turns * AZIMUTH_BINS).astype(np.intp) % AZIMUTH_BINS).ravel()
