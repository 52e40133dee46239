"""The unknowns of the fit, their priors, and the source that a set of their values describes."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ashradar.atmosphere.profile import Atmosphere
from ashradar.source.fit.shape import SEEN_SPEEDS_M_S, PlumeShape
from ashradar.source.fit.strips import Strips
from ashradar.source.fit.window import OLDEST_ASH_S, Pulse, Sighting

WIND_LEVELS = 9
# Each of the shape's numbers: one deviation, its bounds, and whether it varies by factors.
# The prior's centre is the default of `PlumeShape`. The order matters: the release profile's
# come first, then those that move the puffs, then those that only widen them.
SHAPE_PRIORS = {
    "suzuki": (0.8, 1.0, 30.0, True),
    "even_share": (1.3, 0.005, 0.9, True),
    "shedding_speed_m_s": (1.5, 1.0, 1000.0, True),
    "halving_speed_m_s": (1.0, 3.0, 1000.0, True),
    "overshoot": (0.08, 0.0, 0.6, False),
    "rise_m_s": (0.5, 5.0, 300.0, True),
    "rising_drift": (0.3, 0.0, 1.2, False),
    # Air moves faster than this, but a freer value takes up other errors and biases the mass.
    "updraught_m_s": (0.05, -0.4, 0.4, False),
    "column_width": (0.6, 0.01, 0.5, True),
    "umbrella_width": (0.9, 0.005, 3.0, True),
    "umbrella_power": (0.5, 0.3, 5.0, True),
    "umbrella_depth": (0.8, 0.03, 5.0, True),
    "diffusivity_m2_s": (1.2, 10.0, 30_000.0, True),
    "vertical_diffusivity_m2_s": (1.2, 1.0, 1000.0, True),
}
RATE_HEIGHT_EXPONENT = 3.54  # Aubry et al. (2023)
TIME_UNIT_S = 300.0  # starts and ends count in these from the latest scan
_LOWEST_PLUME_M, _TALLEST_PLUME_M = 800.0, 40_000.0
# Few grains fall faster. Left free, those speeds would stand in for the echo of the column.
_LAPILLI_M_S = 10.0
_HEAVY_TAILS, _GAUSSIAN = 3.0, 1e6  # degrees of freedom of Student's t


@dataclass(frozen=True, eq=False)
class Evidence:
    """All that one fit is made from."""

    scans: tuple[Strips, ...]  # in time order, of one radar or several
    sightings: tuple[Sighting, ...]
    pulses: tuple[Pulse, ...]
    vent_altitude_m: float
    atmosphere: Atmosphere
    time_s: float
    max_gap_s: float

    @property
    def radars(self) -> list[str]:
        return sorted({scan.radar for scan in self.scans})

    @property
    def frequency_ghz(self) -> float:
        """Amounts of echo are those at the longest wavelength."""
        return min(scan.frequency_ghz for scan in self.scans)

    @property
    def ground_m(self) -> float:
        return min(self.vent_altitude_m, *(scan.radar_altitude_m for scan in self.scans))

    @property
    def may_be_erupting(self) -> bool:
        last = self.pulses[-1]
        return last.stopped_by_s is None and self.time_s - last.last_s <= self.max_gap_s


class Unknowns:
    """Where each unknown stands in the vector of values, and its prior.

    amounts: log of the echo released each second at each fall speed, in mm6 m-3 km3.
    rates: log of the relative rate, at `rate_times_s`. tops: log of the height above the vent.
    starts, ends: of each pulse. shape: see SHAPE_PRIORS. winds: corrections, east then north.
    offsets: log of each radar's calibration. tilts: the error of each one's Mie correction.
    """

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        pulses, now_s = evidence.pulses, evidence.time_s
        first_s = max(pulses[0].first_s - 300, evidence.scans[0].time_s - OLDEST_ASH_S / 2)
        first_s = min(first_s, pulses[-1].last_s - 300)
        last_s = now_s + 150 if evidence.may_be_erupting else pulses[-1].last_s
        self.rate_times_s = _knots(first_s, last_s, 300.0, 24)
        self.top_times_s = _knots(first_s, last_s, 600.0, 10)
        self.seen_heights_m, self.ceiling_m = self._seen_heights()
        top_m = evidence.vent_altitude_m + self.ceiling_m
        self.wind_heights_m = np.linspace(evidence.ground_m, top_m, WIND_LEVELS)

        radar_count = len(evidence.radars) if len(evidence.radars) > 1 else 0
        sizes = [SEEN_SPEEDS_M_S.size, self.rate_times_s.size, len(pulses), len(pulses)]
        sizes += [self.top_times_s.size, len(SHAPE_PRIORS), 2 * WIND_LEVELS, *[radar_count] * 2]
        stops = np.cumsum(sizes).tolist()
        spans = [slice(stop - size, stop) for size, stop in zip(sizes, stops, strict=True)]
        self.amounts, self.rates, self.starts, self.ends, self.tops = spans[:5]
        self.shape, self.winds, self.offsets, self.tilts = spans[5:]
        self.timing = slice(self.rates.start, self.ends.stop)
        self.plume = slice(self.shape.start, self.winds.stop)
        self.count = stops[-1]

        self.centre = self._prior_centre()
        self.lowest, self.highest = self._bounds()
        self._rows, self._freedom = self._prior_rows()

    def as_value(self, time_s: float) -> float:
        return (time_s - self.evidence.time_s) / TIME_UNIT_S

    def pulse_times_s(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        now_s = self.evidence.time_s
        return now_s + TIME_UNIT_S * values[self.starts], now_s + TIME_UNIT_S * values[self.ends]

    def plume_shape(self, values: np.ndarray) -> PlumeShape:
        numbers = zip(SHAPE_PRIORS.items(), values[self.shape].tolist(), strict=True)
        fitted = {name: math.exp(v) if prior[3] else v for (name, prior), v in numbers}
        return PlumeShape(**fitted, umbrella_height_m=0.8 * float(self.seen_heights_m.mean()))

    def wind_m_s(self, values: np.ndarray, altitude_m: np.ndarray) -> np.ndarray:
        """East and north, stacked first."""
        given = self.evidence.atmosphere.wind_m_s(altitude_m)
        corrections = values[self.winds].reshape(2, -1)
        return np.stack(
            [
                wind + np.interp(altitude_m, self.wind_heights_m, correction)
                for wind, correction in zip(given, corrections, strict=True)
            ]
        )

    def height_m(self, values: np.ndarray, time_s: np.ndarray) -> np.ndarray:
        """Of the plume's top above the vent. `values` may be a stack of vectors."""
        return np.exp(values[..., self.tops] @ hat_weights(time_s, self.top_times_s).T)

    def relative_rate(
        self, values: np.ndarray, time_s: np.ndarray, blur_s: np.ndarray | float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The rate, and the slopes of its log by the `timing` unknowns, on a last axis."""
        starts_s, ends_s = self.pulse_times_s(values)
        blur_s = np.asarray(blur_s)[..., None]
        since, until = (
            (time_s[..., None] - starts_s) / blur_s,
            (ends_s - time_s[..., None]) / blur_s,
        )
        begun, unfinished = ndtr(since), ndtr(until)
        is_on = (begun * unfinished).sum(axis=-1)
        scale = TIME_UNIT_S / blur_s / math.sqrt(2 * math.pi) / (is_on[..., None] + 1e-12)
        by_start = -np.exp(-(since**2) / 2) * unfinished * scale
        by_end = np.exp(-(until**2) / 2) * begun * scale
        weights = hat_weights(time_s, self.rate_times_s)
        rate = np.exp(weights @ values[self.rates]) * is_on * (is_on > 1e-5)
        return rate, np.concatenate([weights, by_start, by_end], axis=-1)

    def prior(
        self, values: np.ndarray, with_amounts: bool = True
    ) -> tuple[float, np.ndarray, np.ndarray]:
        """Minus the log of the prior, with its gradient and its Gauss-Newton curvature."""
        used = slice(0 if with_amounts else self.amounts.stop, None)
        rows, freedom = self._rows[used], self._freedom[used]
        residual = rows @ (values - self.centre)
        weight = (freedom + 1) / (freedom + residual**2)
        cost = ((freedom + 1) / 2 * np.log1p(residual**2 / freedom)).sum()
        return float(cost), rows.T @ (weight * residual), (rows.T * weight) @ rows

    def _seen_heights(self) -> tuple[np.ndarray, float]:
        """The detector's plume heights at the top's knots, and the most that the fit allows."""
        evidence = self.evidence
        seen = [each for each in evidence.sightings if each.is_feeding and each.top_m is not None]
        seen = [each for each in seen if each.time_s >= self.top_times_s[0]] or seen[-1:]
        times_s = np.array([each.time_s for each in seen] or [evidence.time_s])
        tops_m = np.array([each.top_m for each in seen] or [0.0], float)
        heights_m = (tops_m - evidence.vent_altitude_m).clip(_LOWEST_PLUME_M, _TALLEST_PLUME_M)
        # A plume that is still rising, or already sinking, is lower than its source would make it.
        apart_s = np.abs(times_s - self.top_times_s[:, None])
        is_near = apart_s <= apart_s.min(axis=1, keepdims=True) + 450
        is_cut_off = any(each.top_is_lower_bound for each in seen) or len(seen) < 2
        return (heights_m * is_near).max(axis=1), heights_m.max() * (1.6 if is_cut_off else 1.2)

    def _prior_centre(self) -> np.ndarray:
        centre, evidence = np.zeros(self.count), self.evidence
        centre[self.amounts] = -(np.log(SEEN_SPEEDS_M_S / 6) ** 2) / 2
        centre[self.amounts] -= 6 * np.log(SEEN_SPEEDS_M_S / _LAPILLI_M_S).clip(0) ** 2
        centre[self.starts] = [self.as_value(pulse.first_s - 200) for pulse in evidence.pulses]
        centre[self.ends] = [self.as_value(pulse.last_s + 60) for pulse in evidence.pulses]
        if evidence.may_be_erupting:
            centre[self.ends.stop - 1] = self.as_value(evidence.time_s + 3600)
        centre[self.tops] = np.log(self.seen_heights_m)
        at_rates = hat_weights(self.rate_times_s, self.top_times_s) @ centre[self.tops]
        centre[self.rates] = RATE_HEIGHT_EXPONENT * (at_rates - at_rates.max())
        usual = PlumeShape()
        centre[self.shape] = [
            math.log(getattr(usual, name)) if prior[3] else getattr(usual, name)
            for name, prior in SHAPE_PRIORS.items()
        ]
        return centre

    def _bounds(self) -> tuple[np.ndarray, np.ndarray]:
        lowest, highest = np.full(self.count, -np.inf), np.full(self.count, np.inf)
        bounds = [np.log(each[1:3]) if each[3] else each[1:3] for each in SHAPE_PRIORS.values()]
        lowest[self.shape], highest[self.shape] = np.array(bounds).T
        lowest[self.tops], highest[self.tops] = np.log([0.1 * self.ceiling_m, 1.1 * self.ceiling_m])
        lowest[self.starts] = self.as_value(self.evidence.scans[0].time_s - OLDEST_ASH_S)
        lowest[self.tilts], highest[self.tilts] = -1.0, 1.0
        return lowest, highest

    def _prior_rows(self) -> tuple[np.ndarray, np.ndarray]:
        """Linear combinations of the values that are independent, each with unit scale."""
        pick = np.eye(self.count)
        # A parabola of any height, centre and width, with smooth wiggles on it.
        speed = np.log(SEEN_SPEEDS_M_S / 4)
        powers = np.outer(*[np.log(np.minimum(SEEN_SPEEDS_M_S, _LAPILLI_M_S) / 4)] * 2)
        amounts = 10.0**2 + 2.0**2 * powers + 0.7**2 * powers**2
        amounts += 1.2**2 * np.exp(-(np.subtract.outer(speed, speed) ** 2) / (2 * 0.6**2))
        amounts += 0.3**2 * np.eye(speed.size)

        wind_error = self.evidence.atmosphere.wind_error_m_s(self.wind_heights_m)
        apart_m = np.abs(np.subtract.outer(self.wind_heights_m, self.wind_heights_m))
        winds = np.outer(wind_error, wind_error) * (0.3 + 0.7 * np.exp(-apart_m / 3000))

        # The rate follows the height law, but may depart from it, slowly or in a jump.
        at_rates = hat_weights(self.rate_times_s, self.top_times_s)
        tops = pick[self.tops]
        departure = pick[self.rates] - RATE_HEIGHT_EXPONENT * at_rates @ (tops - tops.mean(axis=0))
        shape_deviation = np.array([prior[0] for prior in SHAPE_PRIORS.values()])
        blocks = [
            (_whitening(amounts) @ pick[self.amounts], _GAUSSIAN),
            (departure / 1.0, _HEAVY_TAILS),
            (np.diff(departure, axis=0) / 0.45, _HEAVY_TAILS),
            (pick[self.starts], _HEAVY_TAILS),
            (pick[self.ends], _HEAVY_TAILS),
            (tops / 0.25, _HEAVY_TAILS),
            (np.diff(tops, axis=0) / 0.2, _HEAVY_TAILS),
            (pick[self.shape] / shape_deviation[:, None], _GAUSSIAN),
            (np.kron(np.eye(2), _whitening(winds)) @ pick[self.winds], _GAUSSIAN),
            (pick[self.offsets] / 0.25, _HEAVY_TAILS),
            (pick[self.tilts] / 0.3, _GAUSSIAN),
        ]
        freedom = np.concatenate([np.full(len(rows), degrees) for rows, degrees in blocks])
        return np.concatenate([rows for rows, _ in blocks]), freedom


def hat_weights(points: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """Linear interpolation between evenly spaced knots, as weights on a last axis."""
    position = ((points - knots[0]) / (knots[1] - knots[0])).clip(0, knots.size - 1)
    return (1 - np.abs(position[..., None] - np.arange(knots.size, dtype=position.dtype))).clip(0)


def _knots(first_s: float, last_s: float, step_s: float, most: int) -> np.ndarray:
    steps = min(max(round((last_s - first_s) / step_s), 1), most)
    return np.linspace(first_s, last_s, steps + 1)


def _whitening(covariance: np.ndarray) -> np.ndarray:
    return np.linalg.inv(np.linalg.cholesky(covariance))
