"""Ground height from terrain models: GeoTIFF, SRTM tiles, or any raster that GDAL reads."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ashradar.errors import ConfigError, one_line


def check_terrain(paths: Iterable[Path]) -> None:
    """Raise ConfigError for a file that is no usable terrain model."""
    for path in paths:
        _open(path).close()


def terrain_height_m(
    paths: Iterable[Path], latitude_deg: ArrayLike, longitude_deg: ArrayLike
) -> np.ndarray:
    """Ground height above sea level at each point, or NaN where no file has it.

    It is the nearest pixel, of the highest file where they overlap. The sea floor reads as 0.
    """
    latitude, longitude = np.broadcast_arrays(latitude_deg, longitude_deg)
    altitude_m = np.full(latitude.size, np.nan)
    for path in paths:
        altitude_m = np.fmax(altitude_m, _sample_m(path, latitude.ravel(), longitude.ravel()))
    return altitude_m.reshape(latitude.shape)


def _sample_m(path: Path, latitude_deg: np.ndarray, longitude_deg: np.ndarray) -> np.ndarray:
    """The model's height at each point, or NaN. Only the part that is needed is read."""
    from pyproj import Transformer

    altitude_m = np.full(latitude_deg.shape, np.nan)
    with _open(path) as raster:
        to_raster = Transformer.from_crs("EPSG:4326", raster.crs.to_wkt(), always_xy=True)
        # pyproj tries a one-element array as a scalar first, which numpy deprecates.
        east, north = (a.tolist() if a.size == 1 else a for a in (longitude_deg, latitude_deg))
        x, y = map(np.asarray, to_raster.transform(east, north))
        inverse = ~raster.transform
        column, row = (
            inverse.a * x + inverse.b * y + inverse.c,
            inverse.d * x + inverse.e * y + inverse.f,
        )
        inside = (column >= 0) & (column < raster.width) & (row >= 0) & (row < raster.height)
        if inside.any():
            row, column = row[inside].astype(int), column[inside].astype(int)
            window = ((row.min(), row.max() + 1), (column.min(), column.max() + 1))
            heights_m = raster.read(1, window=window)[row - row.min(), column - column.min()]
            # A model with sea floor in it must not lower the horizon below the sea.
            known = (heights_m != raster.nodata) & (heights_m > -12_000) & (heights_m < 9000)
            altitude_m[inside] = np.where(known, np.maximum(heights_m, 0), np.nan)
    return altitude_m


def _open(path: Path) -> Any:
    try:
        import rasterio
    except ImportError:
        raise ConfigError(
            f"{path}: a terrain model needs rasterio; install ashradar with its [terrain] extra"
        ) from None
    if not path.is_file():
        raise ConfigError(f"{path}: no such terrain file; give each tile by name")
    try:
        raster = rasterio.open(path)
    except rasterio.errors.RasterioError as error:
        raise ConfigError(
            f"{path}: not a terrain model ({one_line(str(error))}); give a GeoTIFF or an SRTM tile"
        ) from None
    if raster.crs is None:
        raster.close()
        raise ConfigError(f"{path}: the terrain model has no coordinate system; assign it one")
    return raster
