"""The wind over the radar from its own radial velocities: the velocity-azimuth display.

Py-ART unfolds the velocities and fits the wind (Browning and Wexler 1968). That needs echo on
most sides of the radar, which an ash cloud alone does not give. So the rings are checked first,
and Py-ART, which takes seconds to import, is left alone when none is fit for it.
"""

import io
import warnings
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ashradar.atmosphere.profile import Atmosphere
from ashradar.radar.geometry import beam_position_m
from ashradar.radar.volume import Sweep, Volume

LAYER_M = 500.0
_WIND_ERROR_M_S = 4.0
_ELEVATIONS_DEG = (1.0, 30.0)  # lower beams see clutter, and higher ones see the fall speed
_RANGES_M = (4000.0, 60_000.0)
_MOST_SWEEPS = 6
_RAYS, _RING_M = 120, 500.0
_SECTORS = 12
# Each sector counts with the one opposite. Four of six pairs leave no gap wider than 60 degrees.
_FEWEST_SECTORS = 8
_FEWEST_RINGS = 3
_WORST_MISFIT_M_S = 4.0
_WORST_DISAGREEMENT_M_S = 5.0
_STILL_M_S = 0.5
_LIGHTEST_WIND_M_S = 2.0  # less cannot be told from clutter
_NARROWEST_M_S = 3.0  # some files give velocity as a share of the Nyquist velocity
_FEWEST_LAYERS = 2


@dataclass(frozen=True, eq=False)
class _Rings:
    """One sweep, thinned to evenly spaced rays. Velocities are (ray, ring), NaN without echo."""

    elevation_deg: float
    azimuth_deg: np.ndarray
    range_m: np.ndarray
    velocity_m_s: np.ndarray
    nyquist_m_s: float


def doppler_wind(volume: Volume) -> Atmosphere | None:
    """None unless the velocities give a consistent wind in two layers or more."""
    sweeps = [rings for sweep in volume.sweeps if (rings := _rings(sweep)) is not None]
    if not sweeps:
        return None
    spread = np.unique(np.linspace(0, len(sweeps) - 1, _MOST_SWEEPS).round().astype(int))
    layers: dict[float, list[np.ndarray]] = {}
    # Py-ART prints on import and as it goes, and warns of every empty ring.
    with redirect_stdout(io.StringIO()), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        import pyart

        for number in spread:
            for height_m, wind_m_s in _sweep_winds(pyart, sweeps[number]).items():
                layers.setdefault(height_m, []).append(wind_m_s)

    winds = {height_m: np.median(each, axis=0) for height_m, each in sorted(layers.items())}
    winds = {
        height_m: wind
        for height_m, wind in winds.items()
        if np.median(np.hypot(*(layers[height_m] - wind).T)) < _WORST_DISAGREEMENT_M_S
        and np.hypot(*wind) > _LIGHTEST_WIND_M_S
    }
    if len(winds) < _FEWEST_LAYERS:
        return None
    east_m_s, north_m_s = np.round(list(winds.values()), 2).T.tolist()
    return Atmosphere(
        "doppler",
        volume.site.name,
        wind_heights_m=tuple(float(round(h + volume.site.altitude_m)) for h in winds),
        wind_east_m_s=tuple(east_m_s),
        wind_north_m_s=tuple(north_m_s),
        time=volume.time,
        latitude_deg=volume.site.latitude_deg,
        longitude_deg=volume.site.longitude_deg,
        age_s=0.0,
        level_wind_error_m_s=_WIND_ERROR_M_S,
    )


def _rings(sweep: Sweep) -> _Rings | None:
    elevation_deg = float(sweep.fixed_angle_deg)
    is_steep_enough = _ELEVATIONS_DEG[0] <= elevation_deg <= _ELEVATIONS_DEG[1]
    if sweep.mode != "ppi" or sweep.velocity_m_s is None or not is_steep_enough:
        return None
    wanted_deg = np.arange(_RAYS) * 360 / _RAYS
    apart_deg = np.abs((sweep.azimuth_deg - wanted_deg[:, None] + 180) % 360 - 180)
    ray = apart_deg.argmin(axis=1)
    wanted_m = np.arange(_RANGES_M[0], min(_RANGES_M[1], sweep.range_m[-1]), _RING_M)
    gate = np.unique(np.searchsorted(sweep.range_m, wanted_m))
    at = np.ix_(ray, gate)
    is_echo = np.isfinite(sweep.reflectivity_dbz[at]) & (apart_deg.min(axis=1) < 2)[:, None]
    velocity_m_s = np.where(is_echo, sweep.velocity_m_s[at], np.nan)
    # Clutter stands still, and a ring of it would pass for a calm.
    moving = np.where(np.abs(velocity_m_s) > _STILL_M_S, velocity_m_s, np.nan)
    if np.isfinite(_paired(moving)).any(axis=0).sum() < _FEWEST_RINGS:
        return None
    # Folded velocities fill their interval. Where none is folded, a low guess unfolds nothing.
    fastest_m_s = float(np.nanmax(np.abs(sweep.velocity_m_s)))
    if fastest_m_s < _NARROWEST_M_S:
        return None
    nyquist_m_s = sweep.nyquist_m_s or fastest_m_s
    return _Rings(elevation_deg, sweep.azimuth_deg[ray], sweep.range_m[gate], moving, nyquist_m_s)


def _paired(velocity_m_s: np.ndarray) -> np.ndarray:
    """Only well filled rings, and in them only gates whose opposite has echo too.

    Py-ART removes a ring's mean before it fits, which is right only if the ring is balanced.
    """
    has_echo = np.isfinite(velocity_m_s)
    has_pair = has_echo & np.roll(has_echo, _RAYS // 2, axis=0)
    by_sector = has_pair.reshape(_SECTORS, _RAYS // _SECTORS, has_pair.shape[1]).sum(axis=1)
    is_filled = (by_sector >= 2).sum(axis=0) >= _FEWEST_SECTORS
    return np.where(has_pair & is_filled, velocity_m_s, np.nan)


def _sweep_winds(pyart: Any, rings: _Rings) -> dict[float, np.ndarray]:
    """East and north wind by height over the radar, in the layers where it explains the rings."""
    radar = _radar(pyart, rings)
    unfolded = pyart.correct.dealias_region_based(
        radar, vel_field="velocity", nyquist_vel=rings.nyquist_m_s, rays_wrap_around=True
    )
    velocity_m_s = _paired(np.ma.filled(unfolded["data"].astype(float), np.nan))
    rings = replace(rings, velocity_m_s=velocity_m_s)
    ring_height_m = beam_position_m(rings.range_m, rings.elevation_deg)[1]
    heights_m = np.arange(0, ring_height_m.max() + 2 * LAYER_M, LAYER_M)
    # With a first height of 0 and this window, Py-ART averages one spacing up and down.
    profile = pyart.retrieve.vad_browning(
        _radar(pyart, rings), "velocity", z_want=np.arange(0, heights_m[-1] + 1, LAYER_M / 2)
    )
    winds_m_s = np.ma.filled(np.ma.stack([profile.u_wind, profile.v_wind], axis=1), np.nan)[::2]
    has_values = np.isfinite(velocity_m_s).any(axis=0)
    winds = {}
    for height_m, wind_m_s in zip(heights_m, winds_m_s, strict=True):
        inside = has_values & (np.abs(ring_height_m - height_m) < LAYER_M / 2)
        if inside.sum() >= 2 and _misfit_m_s(rings, inside, wind_m_s) < _WORST_MISFIT_M_S:
            winds[float(height_m)] = wind_m_s
    return winds


def _misfit_m_s(rings: _Rings, inside: np.ndarray, wind_m_s: np.ndarray) -> float:
    """Root mean square. It is large for noise, for storms, and where the unfolding failed."""
    azimuth = np.radians(rings.azimuth_deg)[:, None]
    along_m_s = wind_m_s[0] * np.sin(azimuth) + wind_m_s[1] * np.cos(azimuth)
    left_m_s = rings.velocity_m_s[:, inside] - along_m_s * np.cos(np.radians(rings.elevation_deg))
    misfit_m_s = np.sqrt(np.nanmean((left_m_s - np.nanmean(left_m_s, axis=0)) ** 2))
    # Noise that fills a narrow interval would otherwise pass for a calm.
    return float(misfit_m_s) if misfit_m_s < 0.35 * rings.nyquist_m_s else np.inf


def _radar(pyart: Any, rings: _Rings) -> Any:
    def entry(*values: Any) -> dict[str, np.ndarray]:
        return {"data": np.ravel(values)}

    return pyart.core.Radar(
        time=entry(np.zeros(_RAYS)),
        _range=entry(rings.range_m),
        fields={"velocity": {"data": np.ma.masked_invalid(rings.velocity_m_s)}},
        metadata={},
        scan_type="ppi",
        latitude=entry(0.0),
        longitude=entry(0.0),
        altitude=entry(0.0),
        sweep_number=entry(0),
        sweep_mode=entry(b"azimuth_surveillance"),
        fixed_angle=entry(rings.elevation_deg),
        sweep_start_ray_index=entry(0),
        sweep_end_ray_index=entry(_RAYS - 1),
        azimuth=entry(rings.azimuth_deg),
        elevation=entry(np.full(_RAYS, rings.elevation_deg)),
    )
