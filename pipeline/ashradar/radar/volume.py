"""A radar volume, as every stage after the reader sees it."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np

from ashlut.bands import band_of

SweepMode = Literal["ppi", "rhi", "vertical"]


@dataclass(frozen=True)
class Site:
    """Where the antenna is. The name is safe to use in a file name."""

    name: str
    latitude_deg: float
    longitude_deg: float
    altitude_m: float


@dataclass(frozen=True)
class Source:
    """An input file, for provenance."""

    name: str
    sha256: str


@dataclass(frozen=True, eq=False)
class Sweep:
    """One turn or nod of the antenna, with its own geometry. Moments are (ray, gate) float32.

    A gate is in one of three states: echo (finite `reflectivity_dbz`), no echo (NaN and
    `observed`), or not observed (NaN and not `observed`).

    Angles and ranges are centres, all finite. Azimuths lie in [0, 360) and come in any order;
    elevations may be negative, and pass 90 in an RHI; ranges rise. A sector scan is a "ppi".
    """

    mode: SweepMode
    fixed_angle_deg: float
    azimuth_deg: np.ndarray
    elevation_deg: np.ndarray
    time: np.ndarray  # datetime64[ms], UTC, one a ray
    range_m: np.ndarray
    reflectivity_dbz: np.ndarray  # water-equivalent, as measured
    observed: np.ndarray
    field: str = "DBZH"  # the file's name for the reflectivity that was chosen
    zdr_db: np.ndarray | None = None
    rhohv: np.ndarray | None = None
    velocity_m_s: np.ndarray | None = None  # away from the radar, aliased as measured
    phidp_deg: np.ndarray | None = None  # differential phase, with the system's offset and folds
    nyquist_m_s: float | None = None  # where velocity_m_s folds; None if the file does not say
    kdp_deg_km: np.ndarray | None = None  # specific differential phase, if the radar gives it

    @property
    def echo(self) -> np.ndarray:
        return np.isfinite(self.reflectivity_dbz)

    @property
    def moments(self) -> list[np.ndarray]:
        """The reflectivity, then whichever other moments the sweep has."""
        others = (self.velocity_m_s, self.rhohv, self.zdr_db, self.phidp_deg, self.kdp_deg_km)
        return [self.reflectivity_dbz, *(values for values in others if values is not None)]


@dataclass(frozen=True, eq=False)
class Volume:
    """A site and its sweeps, in the order scanned. Only sweeps with reflectivity are kept."""

    site: Site
    time: datetime  # UTC, whole seconds: the start of the volume
    sweeps: tuple[Sweep, ...]
    frequency_ghz: float
    beam_width_deg: float
    format: str = "memory"
    sources: tuple[Source, ...] = ()
    simulated: bool = False
    notes: tuple[str, ...] = ()  # what was assumed or overruled while reading

    @property
    def band(self) -> str | None:
        return band_of(self.frequency_ghz)

    @property
    def label(self) -> str:
        """What to call this volume in a message."""
        return self.sources[0].name if self.sources else self.site.name
