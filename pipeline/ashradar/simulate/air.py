"""The air that a simulated eruption rises into, and a sounding of it."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np

from ashlut.files import replacing
from ashradar.errors import ConfigError

LEVEL_M = 250.0
LEVELS_M = np.arange(0, 60_000, LEVEL_M) + LEVEL_M / 2

_LAPSE_K_M = 0.0065
_GAS_CONSTANT_J_KG_K = 287.05
_GRAVITY_M_S2 = 9.80665
_ZERO_C_K = 273.15
_SOUNDING_M = np.arange(0.0, 32_001.0, 500.0)
_ERROR_DEPTH_M = 3000.0  # a sounding's errors are alike over about this depth


@dataclass(frozen=True)
class Air:
    """Steady air, the same everywhere. The wind is linear between heights and constant beyond.

    Temperature falls by 6.5 K a km up to the tropopause. The defaults are the standard atmosphere.
    """

    heights_m: tuple[float, ...] = (0.0,)
    east_m_s: tuple[float, ...] = (0.0,)
    north_m_s: tuple[float, ...] = (0.0,)
    sea_level_c: float = 15.0
    tropopause_m: float = 11_000.0

    def __post_init__(self) -> None:
        if not 0 < len(self.heights_m) == len(self.east_m_s) == len(self.north_m_s):
            raise ConfigError("the wind's lists differ in length; give one wind for each height")
        numbers = (*self.heights_m, *self.east_m_s, *self.north_m_s, self.sea_level_c)
        if not np.isfinite(numbers).all() or np.any(np.diff(self.heights_m) <= 0):
            raise ConfigError("the air cannot be used; give finite numbers, with rising heights")

    @classmethod
    def uniform(cls, speed_m_s: float, from_deg: float) -> "Air":
        east_m_s, north_m_s = downwind(speed_m_s, from_deg)
        return cls((0.0,), (east_m_s,), (north_m_s,))

    @classmethod
    def sheared(
        cls,
        speed_m_s: float,
        from_deg: float,
        at_m: float,
        *,
        turn_deg: float = 30.0,
        ground_share: float = 0.4,
    ) -> "Air":
        """A wind that has this speed and direction at the height `at_m`, and weakens above.

        At sea level it has `ground_share` of the speed, and from there up it veers by `turn_deg`.
        """
        risen = np.linspace(0, 2, 17)
        speeds = speed_m_s * np.interp(risen, (0, 1, 1.25, 2), (ground_share, 1, 1, 0.6))
        bearings = from_deg + turn_deg * np.interp(risen, (0, 1, 2), (-1, 0, 0.3))
        east, north = zip(*map(downwind, speeds, bearings), strict=True)
        return cls(tuple((risen * at_m).tolist()), east, north)

    @property
    def freezing_level_m(self) -> float:
        return self.sea_level_c / _LAPSE_K_M

    def wind_m_s(self, altitude_m: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """Towards east and north."""
        return (
            np.asarray(np.interp(altitude_m, self.heights_m, self.east_m_s)),
            np.asarray(np.interp(altitude_m, self.heights_m, self.north_m_s)),
        )

    def temperature_k(self, altitude_m: np.ndarray) -> np.ndarray:
        cooling = _LAPSE_K_M * np.minimum(altitude_m, self.tropopause_m)
        return _ZERO_C_K + self.sea_level_c - cooling + 0.001 * np.maximum(altitude_m - 20_000, 0)

    def pressure_pa(self, altitude_m: np.ndarray) -> np.ndarray:
        """Hydrostatic, from 1013.25 hPa at sea level."""
        drop = _GRAVITY_M_S2 * LEVEL_M / (_GAS_CONSTANT_J_KG_K * self.temperature_k(LEVELS_M))
        edges_m = np.append(0, LEVELS_M + LEVEL_M / 2)
        return 101_325 * np.exp(-np.interp(altitude_m, edges_m, np.append(0, np.cumsum(drop))))

    def density_and_viscosity(self, altitude_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """In kg m-3, and in Pa s by Sutherland's law."""
        kelvin = self.temperature_k(altitude_m)
        density = self.pressure_pa(altitude_m) / (_GAS_CONSTANT_J_KG_K * kelvin)
        return density, 1.458e-6 * kelvin**1.5 / (kelvin + 110.4)

    def perturbed(self, seed: int, wind_m_s: float = 2.5, temperature_k: float = 1.5) -> "Air":
        """The air as a sounding some hours old or some way off has it. Errors are one sigma."""
        rng = np.random.default_rng([seed, 1])
        nodes_m = np.arange(0, _SOUNDING_M[-1] + _ERROR_DEPTH_M, _ERROR_DEPTH_M)

        def blurred(values: np.ndarray) -> tuple[float, ...]:
            # Half of the variance is common to all heights. Interpolation keeps 2/3 of the rest.
            error = rng.normal(0, 0.5**0.5) + rng.normal(0, 0.75**0.5, nodes_m.size)
            return tuple((values + wind_m_s * np.interp(_SOUNDING_M, nodes_m, error)).tolist())

        east, north = map(blurred, self.wind_m_s(_SOUNDING_M))
        return replace(
            self,
            heights_m=tuple(_SOUNDING_M.tolist()),
            east_m_s=east,
            north_m_s=north,
            sea_level_c=self.sea_level_c + rng.normal(0, temperature_k),
        )

    def write_sounding(self, path: str | PathLike[str]) -> Path:
        """Write the CSV that `--sounding` reads, every 500 m up to 32 km."""
        east, north = self.wind_m_s(_SOUNDING_M)
        rows = zip(
            _SOUNDING_M,
            np.round(np.degrees(np.arctan2(-east, -north)), 1) % 360,
            np.hypot(east, north),
            self.temperature_k(_SOUNDING_M) - _ZERO_C_K,
            self.pressure_pa(_SOUNDING_M) / 100,
            strict=True,
        )
        lines = ["height_m,wind_from_deg,wind_speed_m_s,temperature_c,pressure_hpa"]
        lines += ["{:.0f},{:.1f},{:.1f},{:.1f},{:.1f}".format(*row) for row in rows]
        with replacing(Path(path)) as partial:
            partial.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return Path(path)


def downwind(amount: float, wind_from_deg: float) -> tuple[float, float]:
    """East and north parts of a speed or distance along the wind."""
    bearing = np.radians(wind_from_deg)
    return float(-amount * np.sin(bearing)), float(-amount * np.cos(bearing))
