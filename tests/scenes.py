"""Small simulated scenes for the pipeline's tests."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

import ashradar
from ashradar.radar.geometry import beam_position_m, to_map_m
from ashradar.simulate import Radar, observe, place_at
from ashradar.simulate.radar import DEFAULT_TIME

RADAR = Radar(max_range_m=100e3, elevations_deg=(0.5, 1.5, 2.5, 4, 6, 8, 11, 14, 18, 23, 30, 38))


def vent_at(distance_m, bearing_deg=60.0, altitude_m=1500.0, radar=RADAR):
    return (*place_at(radar.site, distance_m, bearing_deg), altitude_m)


def beside(vent, distance_m, bearing_deg):
    return place_at(ashradar.Site("vent", *vent), distance_m, bearing_deg)


def scan(*clouds, minute=0, radar=RADAR):
    return observe(radar, *clouds, time=DEFAULT_TIME + timedelta(minutes=minute), seed=minute)


def painted(volume, dbz_of):
    """The volume with `dbz_of(x_m, y_m, altitude_m, range_m)` laid on it where that is finite."""
    sweeps = []
    for sweep in volume.sweeps:
        distance_m, up_m = beam_position_m(sweep.range_m, sweep.elevation_deg[:, None])
        azimuth = np.radians(sweep.azimuth_deg)[:, None]
        x_m, y_m = np.sin(azimuth) * distance_m, np.cos(azimuth) * distance_m
        dbz = dbz_of(x_m, y_m, up_m + volume.site.altitude_m, sweep.range_m)
        dbz = np.where(sweep.observed, np.fmax(sweep.reflectivity_dbz, dbz), np.nan)
        sweeps.append(replace(sweep, reflectivity_dbz=dbz.astype(np.float32)))
    return replace(volume, sweeps=tuple(sweeps))


def with_mountain(volume, vent, peak_dbz=55.0):
    """Rock up to the summit, and above it what the skirt of a Gaussian beam picks up."""
    vent_x_m, vent_y_m = to_map_m(volume.site, *vent[:2])

    def dbz_of(x_m, y_m, altitude_m, range_m):
        apart_m = np.hypot(x_m - vent_x_m, y_m - vent_y_m)
        over_m = np.maximum(altitude_m - (vent[2] - 0.3 * apart_m), 0)
        dbz = peak_dbz - 24 * (over_m / (range_m * np.radians(volume.beam_width_deg))) ** 2
        return np.where((apart_m < 4000) & (dbz > -5), dbz, np.nan)

    return painted(volume, dbz_of)


def follow(volumes, **options):
    """The results of scans taken in order."""
    results = []
    for volume in volumes:
        previous = results[-1] if results else None
        results.append(ashradar.retrieve(volume, previous=previous, **options))
    return results
