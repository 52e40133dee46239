"""A lookup table and its NetCDF file: all that radar processing needs of ashlut.

The file holds coefficients and a coarse posterior. `curves` spreads them over the fine axis.
Only numpy and netCDF4 are imported.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path

import netCDF4
import numpy as np
from numpy.typing import ArrayLike

from ashlut.bands import DEFAULT_FREQUENCY_GHZ, band_of
from ashlut.errors import LutError
from ashlut.files import replacing
from ashlut.table_format import (
    ALTITUDE_M,
    FORMAT_VERSION,
    POSTERIOR_DBZ,
    VARIABLES,
    write_layout,
)

__all__ = ["Curves", "LookupTable", "default_table", "read_table", "write_table"]

METHODS = ("two-step", "bayes")
ASH_DBZ = np.linspace(-60.0, 100.0, 8001)
ASH_DBZ.flags.writeable = False
# Ash as heavy as the air around it is no longer a dilute cloud, so no curve goes past this.
MAX_CONCENTRATION_G_M3 = 1000.0


@dataclass(frozen=True, eq=False)
class Curves:
    """One method's answers, as float32, with `ash_dbz` along the last axis."""

    concentration_g_m3: np.ndarray
    p05_g_m3: np.ndarray
    p95_g_m3: np.ndarray
    attenuation_db_km: np.ndarray  # one way
    fall_rate_kg_m2_h: np.ndarray  # [altitude, dBZ], in still air
    size_share: np.ndarray  # [fine | coarse | lapilli, dBZ], by mass


@dataclass(frozen=True, eq=False)
class LookupTable:
    """Ash dBZ is measured dBZ plus `water_to_ash_db`. `arrays` are the file's variables."""

    frequency_ghz: float
    water_to_ash_db: float
    settings_json: str = field(repr=False)
    class_names: tuple[str, ...]
    arrays: Mapping[str, np.ndarray] = field(repr=False)
    _curves: dict[str, Curves] = field(default_factory=dict, init=False, repr=False)

    @property
    def band(self) -> str:
        return str(band_of(self.frequency_ghz))

    @property
    def ash_dbz(self) -> np.ndarray:
        return ASH_DBZ

    @property
    def altitude_m(self) -> np.ndarray:
        return ALTITUDE_M

    @property
    def unit_ash_dbz(self) -> np.ndarray:
        """Of 1 g m-3 with Dn = 0.01, 0.1 and 1 mm."""
        return self.arrays["unit_ash_dbz"]

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of the content, whatever library wrote the file."""
        header = [self.frequency_ghz, self.water_to_ash_db, self.settings_json, self.class_names]
        digest = hashlib.sha256(json.dumps(header).encode())
        for name in VARIABLES:
            digest.update(self.arrays[name].astype("<f4").tobytes())
        return digest.hexdigest()

    @cached_property
    def ash_class(self) -> np.ndarray:
        """The most probable class, from 1, given one Gaussian each and equal priors."""
        mean = self.arrays["class_mean_dbz"][:, None]
        deviation = self.arrays["class_deviation_db"][:, None]
        # Far out the widest Gaussian wins, which would call the strongest echo a light class.
        held_dbz = np.clip(ASH_DBZ, mean.min(), mean.max())
        surprise = 0.5 * ((held_dbz - mean) / deviation) ** 2 + np.log(deviation)
        return _frozen(surprise.argmin(axis=0) + 1, np.uint8)

    def curves(self, method: str) -> Curves:
        """The curves of "two-step" or "bayes". Both carry the posterior's interval."""
        if method not in METHODS:
            raise LutError(f"the method is {method!r}, but must be two-step or bayes")
        if method not in self._curves:
            value, *others = self._two_step() if method == "two-step" else self._bayes()
            p05 = np.minimum(self.posterior("bayes_p05"), value)
            p95 = np.maximum(self.posterior("bayes_p95"), value)
            self._curves[method] = Curves(*map(_frozen, (value, p05, p95, *others)))
        return self._curves[method]

    def look_up(self, curve: np.ndarray, measured_dbz: ArrayLike) -> np.ndarray:
        """The nearest entries of a curve along `ash_dbz`, for finite water-equivalent dBZ."""
        steps = (np.add(measured_dbz, self.water_to_ash_db) - ASH_DBZ[0]) / (
            ASH_DBZ[1] - ASH_DBZ[0]
        )
        return curve.take(np.rint(steps).astype(np.intp), axis=-1, mode="clip")

    def posterior(self, name: str) -> np.ndarray:
        """A stored `bayes_*` array along `ash_dbz`."""
        stored = self.arrays[name]
        rows = [np.interp(ASH_DBZ, POSTERIOR_DBZ, row) for row in np.atleast_2d(stored)]
        return np.reshape(rows, (*stored.shape[:-1], -1))

    def _bayes(self) -> list[np.ndarray]:
        names = ("bayes_median", "bayes_attenuation", "bayes_fall_rate", "bayes_size_share")
        return [self.posterior(name) for name in names]

    def _two_step(self) -> list[np.ndarray]:
        index = self.ash_class - 1
        log_z = ASH_DBZ * np.log(10) / 10

        def law(name: str) -> np.ndarray:
            factor, exponent = self.arrays[name].T
            return factor.take(index, axis=-1) * np.exp(exponent.take(index, axis=-1) * log_z)

        concentration = law("class_concentration_law")
        held = np.minimum(1, MAX_CONCENTRATION_G_M3 / concentration)
        return [
            concentration * held,
            law("class_attenuation_law") * held,
            law("class_fall_rate_law") * held,
            self.arrays["class_size_share"][index].T,
        ]


def _frozen(values: np.ndarray, dtype: type = np.float32) -> np.ndarray:
    """Tables are cached and shared, so nobody may write to their arrays."""
    frozen: np.ndarray = np.ascontiguousarray(values, dtype)
    frozen.flags.writeable = False
    return frozen


def table_file_name(band: str) -> str:
    return f"ash_{band}.nc"


@cache
def default_table(band: str) -> LookupTable:
    """The shipped table of "S", "C", "X" or "Ka"."""
    if band not in DEFAULT_FREQUENCY_GHZ:
        raise LutError(
            f"no table is shipped for {band} band; make one with "
            "`ashradar lut build --frequency GHZ -o table.nc` and give it with --lut"
        )
    return read_table(Path(__file__).with_name("tables") / table_file_name(band))


def write_table(table: LookupTable, path: Path | str) -> None:
    with replacing(Path(path)) as partial, netCDF4.Dataset(partial, "w") as file:
        write_layout(file, table.class_names, table.arrays)
        file.band = table.band
        file.frequency_ghz = table.frequency_ghz
        file.water_to_ash_db = table.water_to_ash_db
        file.settings = table.settings_json
        file.checksum = table.checksum


def read_table(path: Path | str) -> LookupTable:
    """Raises LutError for anything but a whole, unchanged table of a known format."""
    fix = "make one with `ashradar lut build`"
    # netCDF4 would take a name that is no file for an address to fetch.
    if not Path(path).is_file():
        cause = "a folder; name one table in it" if Path(path).is_dir() else f"no such file; {fix}"
        raise LutError(f"{path}: {cause}")
    try:
        with netCDF4.Dataset(path) as file:
            version = int(file.ashlut_format_version)
            if version <= FORMAT_VERSION:
                table, checksum = _read_content(file), file.checksum
    except PermissionError as error:
        raise LutError(f"{path}: {error.strerror}") from error
    except (OSError, RuntimeError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise LutError(f"{path}: not an ashradar lookup table, or a damaged one; {fix}") from error
    if version > FORMAT_VERSION:
        raise LutError(
            f"{path}: table format {version} is newer than this ashradar reads "
            f"({FORMAT_VERSION}); upgrade ashradar, or {fix}"
        )
    if table.checksum != checksum:
        raise LutError(f"{path}: damaged or edited, as it fails its own checksum; {fix}")
    return table


def _read_content(file: netCDF4.Dataset) -> LookupTable:
    file.set_auto_mask(False)
    return LookupTable(
        frequency_ghz=float(file.frequency_ghz),
        water_to_ash_db=float(file.water_to_ash_db),
        settings_json=str(file.settings),
        class_names=tuple(file["ash_class"].flag_meanings.split()),
        arrays={name: _frozen(file[name][:]) for name in VARIABLES},
    )
