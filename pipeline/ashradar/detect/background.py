"""The strength of widespread weather at each height, which ash must stand out from."""

from dataclasses import dataclass

import numpy as np

from ashradar.detect.window import NO_ECHO_DBZ, Window

STANDS_OUT_DB = 6.0

_BAND_M, _BANDS_UNDER_VENT, _BANDS = 1000.0, 5, 46


@dataclass(frozen=True, eq=False)
class Background:
    by_band_dbz: np.ndarray

    def dbz_at(self, above_vent_m: np.ndarray) -> np.ndarray:
        return self.by_band_dbz.take(_band(above_vent_m))

    @property
    def top_m(self) -> float:
        """Above the vent; 0 if there is no such weather."""
        bands = np.flatnonzero(self.by_band_dbz > NO_ECHO_DBZ)
        return float(max(bands.max(initial=0) + 1 - _BANDS_UNDER_VENT, 0) * _BAND_M)


def background_of(
    window: Window, weather: np.ndarray, around: np.ndarray, percentile: float
) -> Background:
    """From the `weather` voxels over the map `around`. Voxels without it count as no echo."""
    around = window.observed & around
    band = _band(window.height_m[around])
    dbz = np.where(weather[around], window.dbz[around], NO_ECHO_DBZ)
    with_echo = np.bincount(band[dbz > NO_ECHO_DBZ], minlength=_BANDS)
    by_band_dbz = np.full(_BANDS, NO_ECHO_DBZ, np.float32)
    enough = with_echo > np.bincount(band, minlength=_BANDS) * (1 - percentile / 100)
    for level in np.flatnonzero(enough):
        by_band_dbz[level] = np.percentile(dbz[band == level], percentile, method="lower")
    return Background(by_band_dbz)


def _band(above_vent_m: np.ndarray) -> np.ndarray:
    return (above_vent_m // _BAND_M + _BANDS_UNDER_VENT).clip(0, _BANDS - 1).astype(np.int8)
