"""What the source fit knows of one vent at one time: plain data, to and from JSON.

Times are seconds since 1970 in UTC, and heights are above sea level. An array said to hold
intervals has three rows: the estimate, then its 5 and 95 % bounds.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Self

import numpy as np

from ashradar.atmosphere.profile import Atmosphere
from ashradar.plume.series_row import SeriesRow
from ashradar.source.fit.records import from_plain, to_plain
from ashradar.source.fit.shape import PlumeShape

FIT_FORMAT_VERSION = 1


def clock(time_s: float) -> str:
    return f"{datetime.fromtimestamp(time_s, UTC):%H:%M} UTC"


@dataclass(frozen=True)
class Interval:
    """A median, with its 5 and 95 % bounds."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class History:
    """The whole event, in bins of time. Old bins of a long event are merged."""

    edges_s: np.ndarray  # whole seconds, one more than there are bins
    rate_kg_s: np.ndarray  # intervals; 0 in a pause. The estimate sums to the erupted mass
    top_m: np.ndarray  # intervals
    erupted_kg: np.ndarray  # intervals, by the end of each bin
    wind_m_s: np.ndarray  # (east and north, bin): the mean under the top, in the bin's last fit


@dataclass(frozen=True, eq=False)
class Grains:
    """The erupted grains in bins one phi wide, coarsest first. Aggregates count as their parts."""

    phi: np.ndarray  # bin centres
    mass_share: np.ndarray  # intervals. The estimate sums to 1
    density_kg_m3: np.ndarray
    sphericity: float


@dataclass(frozen=True, eq=False)
class EchoMatch:
    """Measured against modelled echo. Each is linear Z times ground area, in mm6 m-3 km2."""

    radar: tuple[str, ...]  # one element a scan that was fitted
    time_s: np.ndarray
    measured: np.ndarray  # summed over all sweeps
    modelled: np.ndarray
    distance_km: np.ndarray  # one element a strip along the drift, in the latest scan
    measured_along: np.ndarray
    modelled_along: np.ndarray
    height_m: np.ndarray  # one element a layer, in the latest scan
    measured_by_height: np.ndarray
    modelled_by_height: np.ndarray
    misfit_db: float  # the median difference, over the strips that hold echo
    explained_share: float  # of those strips, matched within 5 dB


@dataclass(frozen=True, eq=False)
class Member:
    """One plausible source. All members are equally likely."""

    rate_kg_s: np.ndarray  # in the bins of the history
    top_m: np.ndarray
    mass_share: np.ndarray  # in each of shape.FALL_SPEEDS_M_S
    shape: PlumeShape
    wind_m_s: np.ndarray  # (east and north, height), at the estimate's `wind_heights_m`


@dataclass(frozen=True, eq=False)
class SourceEstimate:
    """The fit at one scan. It revises the whole past, so an event's latest fit is its best."""

    vent: str
    latitude_deg: float
    longitude_deg: float
    vent_altitude_m: float
    ground_m: float  # where ash is taken to land
    time_s: float
    radars: tuple[str, ...]
    simulated: bool
    onset_s: float
    end_s: float | None  # None while it erupts
    erupted_mass_kg: Interval  # of all sizes, since the onset
    coarse_mass_kg: Interval  # the part in grains of 0.125 mm and larger
    airborne_mass_kg: Interval
    rate_kg_s: Interval  # now: 0 once it has ended
    median_phi: Interval
    icy_mass_low_kg: float | None  # None when the plume is seen to be dry, or is too low to freeze
    history: History
    airborne_times_s: np.ndarray  # whole seconds, from the onset to now
    airborne_history_kg: np.ndarray  # intervals, at those times
    grains: Grains
    echo: EchoMatch
    atmosphere: Atmosphere
    wind_heights_m: np.ndarray
    ensemble: tuple[Member, ...]
    # How many dB each radar reads above the others. Empty with one radar.
    calibration_offsets_db: dict[str, float] = field(default_factory=dict)
    note: str = ""
    is_doubtful: bool = False  # the model explains the echo poorly, and the intervals were widened

    @property
    def is_erupting(self) -> bool:
        return self.end_s is None

    def columns(self) -> SeriesRow:
        """Its columns of the series."""
        erupted, airborne = self.erupted_mass_kg, self.airborne_mass_kg
        return {
            "fitted_erupted_mass_kg": erupted.value,
            "fitted_erupted_mass_low_kg": erupted.low,
            "fitted_erupted_mass_high_kg": erupted.high,
            "fitted_coarse_mass_kg": self.coarse_mass_kg.value,
            "fitted_icy_mass_low_kg": self.icy_mass_low_kg,
            "fitted_airborne_mass_kg": airborne.value,
            "fitted_airborne_mass_low_kg": airborne.low,
            "fitted_airborne_mass_high_kg": airborne.high,
            "fitted_rate_kg_s": self.rate_kg_s.value,
            "fitted_rate_low_kg_s": self.rate_kg_s.low,
            "fitted_rate_high_kg_s": self.rate_kg_s.high,
            "fitted_median_phi": self.median_phi.value,
            "fitted_median_low_phi": self.median_phi.low,
            "fitted_median_high_phi": self.median_phi.high,
            "fit_note": self.note,
        }

    def end_columns(self, row: SeriesRow) -> SeriesRow:
        """The fit's end replaces the detector's, which waits for the echo on the vent to fade."""
        if not row["eruption_end"] or self.end_s is None or self.is_doubtful:
            return {}
        return {"eruption_end": f"{datetime.fromtimestamp(self.end_s, UTC):%Y-%m-%dT%H:%M:%SZ}"}

    def to_json(self) -> dict[str, Any]:
        """What `json.dumps` takes."""
        return {"format_version": FIT_FORMAT_VERSION, **to_plain(self)}

    @classmethod
    def from_json(cls, plain: Mapping[str, Any]) -> Self:
        """Raises ValueError for a later format."""
        if plain["format_version"] > FIT_FORMAT_VERSION:
            raise ValueError(f"format version {plain['format_version']} needs a newer ashradar")
        return from_plain(cls, dict(plain))
