"""The one table of product variables: what each means, and how it is stored."""

from dataclasses import dataclass
from enum import IntEnum, IntFlag
from typing import Any

import numpy as np

from ashradar.radar.status import Coating, Quality, Status

# Floats keep this many of their 23 mantissa bits, which is 0.05 %, and compress far better.
KEPT_MANTISSA_BITS = 10
PACKED_FILL = np.int16(-32768)


@dataclass(frozen=True)
class Variable:
    """`step` packs the values into 16-bit integers; `flags` makes them bytes; else float32."""

    long_name: str
    units: str | None = None
    standard_name: str | None = None
    step: float | None = None
    flags: type[IntEnum] | type[IntFlag] | None = None
    comment: str | None = None

    @property
    def dtype(self) -> np.dtype:
        return np.dtype("i2" if self.step else "f4" if self.units else "i1")

    @property
    def fill(self) -> np.generic | None:
        return PACKED_FILL if self.step else np.float32(np.nan) if self.units else None

    def attributes(self) -> dict[str, Any]:
        named = {
            key: getattr(self, key) for key in ("long_name", "units", "standard_name", "comment")
        }
        attributes = {key: value for key, value in named.items() if value}
        if self.flags:
            key = "flag_masks" if issubclass(self.flags, IntFlag) else "flag_values"
            attributes[key] = np.array(list(self.flags), "i1")
            attributes["flag_meanings"] = " ".join(name.lower() for name in self.flags.__members__)
        return attributes

    def encode(self, values: np.ndarray) -> np.ndarray:
        """The values as the file holds them."""
        if self.step:
            steps = np.rint(values * np.float32(1 / self.step)).clip(-32767, 32767)
            return np.fmax(steps, PACKED_FILL).astype(np.int16)  # fmax turns NaN into the fill
        if not self.units:
            return values.astype(np.int8)
        dropped = 23 - KEPT_MANTISSA_BITS
        bits = np.asarray(values, np.float32).view(np.uint32) + np.uint32(1 << dropped - 1)
        bits &= np.uint32(0xFFFFFFFF ^ ((1 << dropped) - 1))
        return bits.view(np.float32)

    def decode(self, stored: np.ndarray) -> np.ndarray:
        if not self.step:
            return stored
        return np.where(stored == PACKED_FILL, np.float32(np.nan), stored * np.float32(self.step))


_CONCENTRATION = "mass_concentration_of_volcanic_ash_in_air"
_ZERO = "0 where the radar looked and saw no ash echo; missing where it could not look"
_FITTED = f"{_ZERO}, and for ash that has no fit"
_INTERVAL = "Covers the ash that was detected, not what may lie below the detection limit"

VARIABLES = {
    "reflectivity": Variable(
        "reflectivity as measured, water-equivalent", "dBZ", "equivalent_reflectivity_factor", 0.01
    ),
    "differential_reflectivity": Variable(
        "ZDR at gates with echo", "dB", "radar_differential_reflectivity_hv", 0.01
    ),
    "cross_correlation_ratio": Variable(
        "rhoHV at gates with echo", "1", "radar_correlation_coefficient_hv", 0.001
    ),
    "specific_differential_phase": Variable(
        "KDP at ash gates, one way", "degrees km-1", "radar_specific_differential_phase_hv", 0.002
    ),
    "velocity": Variable(
        "radial velocity at gates with echo",
        "m s-1",
        "radial_velocity_of_scatterers_away_from_instrument",
        0.01,
    ),
    "ash_reflectivity": Variable(
        "ash-equivalent reflectivity, calibrated and with every correction", "dBZ", step=0.01
    ),
    "path_attenuation": Variable(
        "two-way attenuation correction applied",
        "dB",
        step=0.01,
        comment="By ash and rain together",
    ),
    "rain_attenuation": Variable(
        "the part of path_attenuation that is due to rain", "dB", step=0.01
    ),
    "blockage_correction": Variable(
        "correction applied for a partly blocked beam", "dB", step=0.01
    ),
    "ash_coating": Variable(
        "ice or water that the ash may carry",
        flags=Coating,
        comment="From rhoHV and the freezing level. Unknown also at gates without ash",
    ),
    "ash_class": Variable("most probable ash class"),
    "ash_concentration": Variable("ash concentration", "g m-3", _CONCENTRATION, comment=_ZERO),
    "ash_concentration_p05": Variable("ash concentration, 5 % bound", "g m-3", comment=_INTERVAL),
    "ash_concentration_p95": Variable("ash concentration, 95 % bound", "g m-3", comment=_INTERVAL),
    "ashfall_rate": Variable(
        "ashfall rate in still air", "kg m-2 h-1", comment="On the grid, at the lowest beam"
    ),
    "status": Variable("what the radar saw", flags=Status),
    "quality_flag": Variable("doubts about an ash gate", flags=Quality),
    "ash_column_mass": Variable(
        "ash mass in the observed part of the column",
        "kg m-2",
        "atmosphere_mass_content_of_volcanic_ash",
        comment=_ZERO,
    ),
    "ash_column_mass_p05": Variable("ash column mass, 5 % bound", "kg m-2", comment=_INTERVAL),
    "ash_column_mass_p95": Variable("ash column mass, 95 % bound", "kg m-2", comment=_INTERVAL),
    "echo_top": Variable("centre of the highest beam with ash, above sea level", "m", step=2.0),
    "lowest_observed_height": Variable("lowest height observed, above sea level", "m", step=10.0),
    "detection_limit": Variable(
        "most coarse ash (mean diameter 0.1 mm) that a zero in this column can hide", "g m-3"
    ),
    "detection_limit_fine_ash": Variable(
        "most fine ash (mean diameter 0.01 mm) that a zero in this column can hide", "g m-3"
    ),
    "detection_limit_reflectivity": Variable(
        "faintest echo that is sure to count as ash in this column", "dBZ", step=1.0
    ),
    "fitted_ash_concentration": Variable(
        "ash concentration by the source fit", "g m-3", _CONCENTRATION, comment=_FITTED
    ),
    "fitted_ash_column_mass": Variable(
        "ash mass in the observed part of the column, by the source fit",
        "kg m-2",
        "atmosphere_mass_content_of_volcanic_ash",
        comment=_FITTED,
    ),
    "fitted_ash_column_mass_p05": Variable("fitted column mass, 5 % bound", "kg m-2"),
    "fitted_ash_column_mass_p95": Variable("fitted column mass, 95 % bound", "kg m-2"),
}
