"""How ash leaves the column, rises, spreads and settles. The fit and the forecast share this.

Heights here are above the vent, unless a name says altitude. All arrays broadcast.
"""

from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import ArrayLike

# Fall speeds are those at this altitude, the middle of a usual cloud.
REFERENCE_ALTITUDE_M = 5000.0
# Geometric classes. The radar sees those from 0.2 to 40 m/s; the slower hold fine ash.
SPEED_RATIO = 200 ** (1 / 17)
UNSEEN_SPEEDS = 10
FALL_SPEEDS_M_S = 0.2 * SPEED_RATIO ** np.arange(-UNSEEN_SPEEDS, 18)
SEEN_SPEEDS_M_S = FALL_SPEEDS_M_S[UNSEEN_SPEEDS:]

_SLUMP_S = 200.0
_UMBRELLA_AGE_S = 600.0
_VENT_WIDTH_M = 150.0


def speed_growth_per_m(speed_m_s: ArrayLike) -> np.ndarray:
    """The rate k in v(z) = v exp(k (z - 5 km)), from Ganser's drag in standard air.

    Slow grains feel only the viscosity, and fast ones the square root of the density.
    """
    speeds_m_s = np.log([0.05, 0.3, 1.0, 3.0, 8.0])
    return np.interp(np.log(speed_m_s), speeds_m_s, [23e-6, 30e-6, 39e-6, 48e-6, 56e-6])


def fall_speed_at_m_s(speed_m_s: ArrayLike, altitude_m: ArrayLike) -> np.ndarray:
    """The speed of a class at any altitude."""
    above_m = np.subtract(altitude_m, REFERENCE_ALTITUDE_M)
    return np.multiply(speed_m_s, np.exp(speed_growth_per_m(speed_m_s) * above_m))


def altitude_after_m(speed_m_s: ArrayLike, altitude_m: ArrayLike, fall_s: ArrayLike) -> np.ndarray:
    """Where a grain is after falling so long through still air."""
    growth = speed_growth_per_m(speed_m_s)
    fallen_m = np.log1p(growth * fall_speed_at_m_s(speed_m_s, altitude_m) * fall_s) / growth
    return altitude_m - fallen_m


def fall_time_s(speed_m_s: ArrayLike, from_m: ArrayLike, to_m: ArrayLike) -> np.ndarray:
    """How long a grain takes between two altitudes in still air."""
    slowness = 1 / fall_speed_at_m_s(speed_m_s, to_m) - 1 / fall_speed_at_m_s(speed_m_s, from_m)
    return slowness / speed_growth_per_m(speed_m_s)


@dataclass(frozen=True)
class PlumeShape:
    """The fitted form of the column and the cloud."""

    suzuki: float = 5.0  # the release peaks at 1 - 1/suzuki of the highest release
    even_share: float = 0.1  # of slow grains, shed evenly along the column instead
    shedding_speed_m_s: float = 20.0  # most grains this fast are shed in that way
    halving_speed_m_s: float = 40.0  # grains this fast get half as high
    overshoot: float = 0.08  # ash rises this share above its release height, and sinks back
    rise_m_s: float = 50.0
    rising_drift: float = 0.6  # the share of the wind that rising ash takes up
    updraught_m_s: float = 0.0  # of the air around the cloud
    column_width: float = 0.12  # one standard deviation, over the height
    umbrella_width: float = 0.25  # the same for the gravity current, after ten minutes
    umbrella_power: float = 1.5  # its width goes as this power of the release height
    umbrella_depth: float = 0.4  # over the height: a grain that has fallen so far has left it
    diffusivity_m2_s: float = 800.0
    vertical_diffusivity_m2_s: float = 20.0
    umbrella_height_m: float = 8000.0  # at which `umbrella_width` holds. It is not fitted

    def rounded(self) -> "PlumeShape":
        return PlumeShape(*(float(f"{number:.4g}") for number in astuple(self)))

    def highest_release_m(self, top_m: ArrayLike, speed_m_s: ArrayLike) -> np.ndarray:
        """`top_m` is the plume's top above the vent, overshoot included."""
        lowering = 1 + np.divide(speed_m_s, self.halving_speed_m_s)
        return np.divide(top_m, (1 + self.overshoot) * lowering)

    def share_released_below(self, fraction: ArrayLike, speed_m_s: ArrayLike) -> np.ndarray:
        """Of a class's mass, below a fraction of its highest release."""
        carried = self.carried_share(speed_m_s)
        return carried * self.peaked_share_below(fraction) + (1 - carried) * np.clip(fraction, 0, 1)

    def carried_share(self, speed_m_s: ArrayLike) -> np.ndarray:
        """The share of a class that is not shed evenly along the column."""
        return (1 - self.even_share) * np.exp(-np.divide(speed_m_s, self.shedding_speed_m_s))

    def peaked_share_below(self, fraction: ArrayLike) -> np.ndarray:
        """Of the carried mass, by the profile of Suzuki (1983)."""
        rest = 1 - np.clip(fraction, 0, 1)
        at_vent = (1 + self.suzuki) * np.exp(-self.suzuki)
        return ((1 + self.suzuki * rest) * np.exp(-self.suzuki * rest) - at_vent) / (1 - at_vent)

    def release_fractions(self, count: int, speed_m_s: ArrayLike = 1.0) -> np.ndarray:
        """Fractions of the highest release that stand for equal shares, on a last axis."""
        fractions = np.linspace(0, 1, 101)
        shares = (np.arange(count) + 0.5) / count
        below = self.share_released_below(fractions, np.reshape(speed_m_s, (-1, 1)))
        by_speed = [np.interp(shares, row, fractions) for row in below]
        return np.reshape(by_speed, (*np.shape(speed_m_s), count))

    def rise_s(self, release_m: ArrayLike) -> np.ndarray:
        return np.divide(release_m, self.rise_m_s)

    def altitude_m(
        self, vent_altitude_m: float, release_m: ArrayLike, speed_m_s: ArrayLike, age_s: ArrayLike
    ) -> np.ndarray:
        """Above sea level, `age_s` after leaving the vent. The ground does not stop it."""
        rise_s = self.rise_s(release_m)
        to_rise = (1 - np.divide(age_s, rise_s)).clip(0)
        fall_s = (age_s - rise_s).clip(0)
        slump = self.overshoot * np.exp(-fall_s / _SLUMP_S)
        fallen_m = altitude_after_m(speed_m_s, np.add(release_m, vent_altitude_m), fall_s)
        lifted_m = np.multiply(release_m, slump - (1 + self.overshoot) * to_rise)
        return fallen_m + lifted_m + self.updraught_m_s * fall_s

    def width_m(self, release_m: ArrayLike, speed_m_s: ArrayLike, age_s: ArrayLike) -> np.ndarray:
        """One standard deviation sideways. The umbrella spreads a grain until it falls out."""
        rise_s = self.rise_s(release_m)
        risen_m = np.multiply(release_m, np.minimum(np.divide(age_s, rise_s), 1))
        fall_s = (age_s - rise_s).clip(0)
        carried_s = fall_s / (1 + fall_s * speed_m_s / (self.umbrella_depth * risen_m + 1))
        share = (risen_m / self.umbrella_height_m) ** self.umbrella_power
        umbrella_m = self.umbrella_width * self.umbrella_height_m * share
        umbrella_m = umbrella_m * np.cbrt(carried_s / _UMBRELLA_AGE_S) ** 2
        column_m = _VENT_WIDTH_M + self.column_width * risen_m
        return np.sqrt(column_m**2 + umbrella_m**2 + 2 * self.diffusivity_m2_s * fall_s)
