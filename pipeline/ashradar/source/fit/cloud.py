"""The model cloud: Gaussian puffs by age, fall speed and release height.

In a steady wind a puff's path depends on its age alone, so one table of paths serves every scan.
"""

from dataclasses import dataclass

import numpy as np

from ashradar.source.fit.beam_sums import PLUME_SLOTS, PROFILE_SLOTS, sum_puffs
from ashradar.source.fit.grains import band_gain
from ashradar.source.fit.shape import SEEN_SPEEDS_M_S, PlumeShape
from ashradar.source.fit.strips import Strips
from ashradar.source.fit.unknowns import SHAPE_PRIORS, WIND_LEVELS, Unknowns, hat_weights
from ashradar.source.fit.window import OLDEST_ASH_S

_HEIGHTS = 13
_MOMENT_S = 150.0
_SPEED_BLUR = 0.1  # a class holds speeds that differ by this share, as one deviation
_SLOTS = {name: slot for slot, name in enumerate(SHAPE_PRIORS)}
_NUDGE = 2e-3  # for slopes by finite differences
_SPEEDS_M_S = SEEN_SPEEDS_M_S[:, None]
# Ages are cut finely while the ash rises, and coarsely once it has spread.
_AGE_EDGES_S = np.append(0, np.cumsum(45 * 1.085 ** np.arange(36)))
_AGE_EDGES_S = _AGE_EDGES_S[: np.searchsorted(_AGE_EDGES_S, OLDEST_ASH_S) + 1]
# A Gaussian beam, there and back, has this deviation for each unit of its width.
_BEAM_DEVIATION = 0.3003
# A puff is passed over where it is this much fainter than the radar can see.
_NEGLIGIBLE = 3e-3


@dataclass(frozen=True, eq=False)
class ScanEcho:
    """The modelled sums of one scan, flattened, and how they depend on the unknowns."""

    echo: np.ndarray
    parts: tuple[np.ndarray, ...] = ()  # slopes by amounts, timing, tops and plume, (cell, n)


class Cloud:
    """The cloud that one set of values describes."""

    def __init__(self, unknowns: Unknowns, values: np.ndarray, with_slopes: bool) -> None:
        self.unknowns, self.values, self.with_slopes = unknowns, values, with_slopes
        evidence = unknowns.evidence
        first_s = unknowns.pulse_times_s(values)[0].min()
        oldest_s = max(scan.time_s + scan.delay_s.max() for scan in evidence.scans) - first_s
        self._age_edges_s = _AGE_EDGES_S[
            : max(np.searchsorted(_AGE_EDGES_S, 1.2 * oldest_s + 200), 2) + 1
        ]
        self._layer_edges_m = np.linspace(0, unknowns.ceiling_m, _HEIGHTS + 1)
        self._release_m = self._layer_edges_m[1:] - self._layer_edges_m[1] / 2
        self._age_s = ((self._age_edges_s[1:] + self._age_edges_s[:-1]) / 2)[:, None, None]
        knots_s = unknowns.top_times_s
        self._moments_s = np.arange(knots_s[0], knots_s[-1] + _MOMENT_S, _MOMENT_S)

        self._puffs, path_m = self._paths(values)
        self._release = self._release_shares(values)
        self._puff_slopes = np.zeros((*self._puffs.shape, PLUME_SLOTS if with_slopes else 0), "f4")
        self._release_slopes = np.zeros((*self._release.shape, PROFILE_SLOTS + 1), "f4")
        if with_slopes:
            self._fill_slopes(path_m)

    def echo_of(self, scan: Strips, values: np.ndarray | None = None) -> ScanEcho:
        """`values` may differ from the cloud's own in amounts, rates and later starts or ends."""
        unknowns, frame = self.unknowns, scan.frame
        values = self.values if values is None else values
        step_s = np.diff(self._age_edges_s)
        released_s = (scan.time_s + scan.delay_s)[:, None] - (self._age_edges_s[1:] - step_s / 2)
        rate, by_timing = unknowns.relative_rate(values, released_s, np.maximum(0.4 * step_s, 30))
        moment = np.rint((released_s - self._moments_s[0]) / _MOMENT_S)
        moment = moment.clip(0, self._moments_s.size - 1).astype(np.int64)

        shape = scan.ash_code.shape
        echo = np.zeros(shape)
        widths = (SEEN_SPEEDS_M_S.size, step_s.size, step_s.size, PLUME_SLOTS)
        slopes = [np.zeros((*shape, width * self.with_slopes), np.float32) for width in widths]
        position_km = (scan.radar_east_km, scan.radar_north_km, scan.radar_altitude_m / 1000)
        beam = np.radians(scan.beam_width_deg) * _BEAM_DEVIATION
        sum_puffs(
            self._puffs,
            self._puff_slopes,
            self._release,
            self._release_slopes,
            moment,
            rate * step_s,
            np.exp(values[unknowns.amounts] + log_gain(unknowns, values, scan)),
            np.array([*position_km, beam, *frame.axis]),
            np.tan(np.radians(scan.elevation_deg)),
            frame.along_km,
            frame.across_km,
            _NEGLIGIBLE * float((scan.limit / frame.area_km2).min()),
            self.with_slopes,
            echo,
            *slopes,
        )
        if not self.with_slopes:
            return ScanEcho(echo.ravel())
        by_speed, by_rate, by_top, by_plume = (s.reshape(shape[0], -1, s.shape[-1]) for s in slopes)
        top_weights = hat_weights(self._moments_s[moment], unknowns.top_times_s)
        parts = (
            by_speed,
            by_rate @ by_timing.astype(np.float32),
            by_top @ top_weights.astype(np.float32),
            by_plume[..., : unknowns.plume.stop - unknowns.plume.start],
        )
        return ScanEcho(echo.ravel(), tuple(part.reshape(echo.size, -1) for part in parts))

    def _paths(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each puff's place and size in km, and its altitude in m."""
        unknowns, shape = self.unknowns, self.unknowns.plume_shape(values)
        vent_m, layer_m = unknowns.evidence.vent_altitude_m, self._layer_edges_m[1]
        release_m, age_s, edges_s = self._release_m, self._age_s, self._age_edges_s[:, None, None]
        at_edges_m = shape.altitude_m(vent_m, release_m, _SPEEDS_M_S, edges_s)
        altitude_m = (at_edges_m[1:] + at_edges_m[:-1]) / 2
        east_m, north_m = unknowns.wind_m_s(values, altitude_m) * self._drifting_s(shape)

        # A puff also stands for its neighbours in age, speed and height, so it fills the gaps.
        flat_m2 = self._spread_m2(shape) + (east_m**2 + north_m**2) / 16
        fallen_m = (vent_m + release_m - altitude_m).clip(0) * (age_s > shape.rise_s(release_m))
        upright_m2 = (0.42 * layer_m) ** 2 + (_SPEED_BLUR * fallen_m) ** 2
        upright_m2 += np.diff(at_edges_m, axis=0) ** 2 / 8
        upright_m2 += 2 * shape.vertical_diffusivity_m2_s * age_s
        places_km = [_travelled(east_m) / 1000, _travelled(north_m) / 1000, altitude_m / 1000]
        return np.stack([*places_km, flat_m2 / 1e6, upright_m2 / 1e6], axis=-1), altitude_m

    def _spread_m2(self, shape: PlumeShape) -> np.ndarray:
        return shape.width_m(self._release_m, _SPEEDS_M_S, self._age_s) ** 2

    def _drifting_s(self, shape: PlumeShape) -> np.ndarray:
        """For how long in each step of age a puff moves with the wind."""
        edges_s = self._age_edges_s[:, None, None]
        lag_s = (1 - shape.rising_drift) * np.minimum(edges_s, shape.rise_s(self._release_m))
        return np.diff(edges_s - lag_s, axis=0)

    def _release_shares(self, values: np.ndarray) -> np.ndarray:
        shape = self.unknowns.plume_shape(values)
        height_m = self.unknowns.height_m(values, self._moments_s)[:, None, None]
        highest_m = shape.highest_release_m(height_m, _SPEEDS_M_S)
        below = shape.share_released_below(self._layer_edges_m / highest_m, _SPEEDS_M_S)
        below[..., -1] = 1
        return np.diff(below, axis=-1)

    def _fill_slopes(self, altitude_m: np.ndarray) -> None:
        unknowns = self.unknowns

        def nudged(which: int | slice) -> np.ndarray:
            values = self.values.copy()
            values[which] += _NUDGE
            return values

        def release_slope(which: int | slice) -> np.ndarray:
            change = self._release_shares(nudged(which)) - self._release
            return change / (_NUDGE * np.maximum(self._release, 1e-6))

        first = unknowns.shape.start
        for slot in range(PROFILE_SLOTS):
            self._release_slopes[..., slot] = release_slope(first + slot)
        self._release_slopes[..., PROFILE_SLOTS] = release_slope(unknowns.tops)
        for slot in range(_SLOTS["overshoot"], _SLOTS["column_width"]):
            moved = self._paths(nudged(first + slot))[0]
            self._puff_slopes[..., slot] = (moved - self._puffs) / _NUDGE
        # The rest leave the paths alone, and only change the puffs' sizes.
        shape = unknowns.plume_shape(self.values)
        flat_m2 = self._spread_m2(shape)
        for slot in range(_SLOTS["column_width"], _SLOTS["vertical_diffusivity_m2_s"]):
            wider_m2 = self._spread_m2(unknowns.plume_shape(nudged(first + slot)))
            self._puff_slopes[..., 3, slot] = (wider_m2 - flat_m2) / (1e6 * _NUDGE)
        mixed_km2 = 2 * shape.vertical_diffusivity_m2_s * self._age_s / 1e6
        self._puff_slopes[..., 4, _SLOTS["vertical_diffusivity_m2_s"]] = mixed_km2

        drifting_s = self._drifting_s(shape)[..., None]
        weights = hat_weights(altitude_m.astype("f4"), unknowns.wind_heights_m.astype("f4"))
        km_per_m_s = _travelled(weights * (drifting_s / 1000).astype("f4"))
        east, north = len(SHAPE_PRIORS), len(SHAPE_PRIORS) + WIND_LEVELS
        self._puff_slopes[..., 0, east:north] = km_per_m_s
        self._puff_slopes[..., 1, north : north + WIND_LEVELS] = km_per_m_s


def log_gain(unknowns: Unknowns, values: np.ndarray, scan: Strips) -> np.ndarray:
    """How much more of each speed's echo this radar shows, by its band and its calibration."""
    evidence = unknowns.evidence
    gain = band_gain(scan.frequency_ghz, evidence.frequency_ghz)
    if len(evidence.radars) == 1:
        return gain
    radar = evidence.radars.index(scan.radar)
    return values[unknowns.offsets][radar] + (1 + values[unknowns.tilts][radar]) * gain


def _travelled(steps: np.ndarray) -> np.ndarray:
    """By the middle of each step of age."""
    return np.cumsum(steps, axis=0) - steps / 2
