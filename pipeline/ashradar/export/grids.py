"""Reading a scan's grid product back."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from ashradar.atmosphere.profile import Atmosphere
from ashradar.errors import ConfigError
from ashradar.plume.series_row import SeriesRow
from ashradar.radar.volume import Site
from ashradar.write.grid import GRID_FORMAT_VERSION


class NoGrid(Exception):
    """This scan has no grid to use. The message is the cause, in a few words."""


class GridFile:
    def __init__(self, file: netCDF4.Dataset) -> None:
        self._file = file
        self.attributes: dict[str, Any] = {name: file.getncattr(name) for name in file.ncattrs()}
        self.axis_m: np.ndarray = np.asarray(file["x"][:])
        self.spacing_m = float(self.axis_m[1] - self.axis_m[0])
        self.level_bounds_m: np.ndarray = np.asarray(file["z_bounds"][:])
        self.site = Site(
            name=file.radar,
            latitude_deg=float(file["crs"].latitude_of_projection_origin),
            longitude_deg=float(file["crs"].longitude_of_projection_origin),
            altitude_m=float(file.radar_altitude_m),
        )

    @cached_property
    def atmosphere(self) -> Atmosphere:
        """The one that the scan was processed with."""
        stored = json.loads(self.attributes.get("atmosphere", "null"))
        return Atmosphere.from_json(stored) if stored else Atmosphere.standard()

    def plane(self, name: str, *level: int | np.integer) -> np.ndarray:
        """A map as (y, x), NaN where it is missing."""
        return np.ma.filled(self._file[name][(0, *level)].astype(np.float32), np.nan)


@contextmanager
def open_grid(out_dir: Path, row: SeriesRow) -> Iterator[GridFile]:
    path = Path(out_dir) / f"{row['product']}_grid.nc"
    try:
        with netCDF4.Dataset(path) as file:
            if int(file.format_version) > GRID_FORMAT_VERSION:
                raise ConfigError(
                    f"{path}: format version {file.format_version} needs a newer ashradar"
                )
            yield GridFile(file)
    except FileNotFoundError:
        raise NoGrid("grid file removed") from None
    except (OSError, RuntimeError, AttributeError, IndexError) as error:
        # What netCDF4 raises for a damaged file, chunk, attribute and variable.
        raise NoGrid("grid file unreadable") from error
