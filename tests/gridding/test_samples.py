"""Samples that are kept for a repeated scan geometry must never stand in for another scan's."""

from dataclasses import replace

import numpy as np

from ashradar.gridding.coverage import map_coverage
from ashradar.gridding.frame import Frame
from ashradar.radar.echoes import find_echoes
from ashradar.simulate import Eruption, Radar, observe, place_at

RADAR = Radar(elevations_deg=(1, 4, 9), rays=180, gate_m=500, max_range_m=40_000)
FRAME = Frame(spacing_m=1000, cells_to_edge=30, level_m=500, level_count=40)


def plume_volume():
    eruption = Eruption((*place_at(RADAR.site, 20e3, 90), 500), 6000, quick=True)
    return observe(RADAR, eruption.at(300)).volume


def coverage_of(volume, usable=None):
    usable = usable or [sweep.observed for sweep in volume.sweeps]
    return map_coverage(volume, find_echoes(volume), FRAME, usable)


def mean_east_m(coverage):
    return FRAME.axis_m[np.concatenate(coverage.sample_cell) % FRAME.side].mean()


def test_a_repeated_geometry_gives_the_same_cells_and_a_turned_one_does_not():
    volume = plume_volume()
    first, *repeats = (coverage_of(volume) for _ in range(3))
    for again in repeats:
        assert np.array_equal(again.sample_count, first.sample_count)
        assert np.array_equal(again.voxel, first.voxel)
    turned = tuple(replace(s, azimuth_deg=(s.azimuth_deg + 180) % 360) for s in volume.sweeps)
    assert mean_east_m(first) > 15_000
    assert mean_east_m(coverage_of(replace(volume, sweeps=turned))) < -15_000


def test_a_sector_that_goes_blind_is_not_covered_by_what_was_kept():
    volume = plume_volume()
    for _ in range(3):
        whole = coverage_of(volume)
    usable = [s.observed & (s.azimuth_deg > 180)[:, None] for s in volume.sweeps]
    half = coverage_of(volume, usable).sample_count.reshape(-1, FRAME.side, FRAME.side)
    west, east = FRAME.axis_m < -2000, FRAME.axis_m > 2000
    assert not half[..., east].any()
    assert np.array_equal(half[..., west], whole.sample_count.reshape(half.shape)[..., west])


def test_cells_along_rays_are_the_cells_at_their_points():
    azimuth = np.random.default_rng(0).uniform(0, 2 * np.pi, (50, 1))
    distance_m = np.arange(130.0, 50_000, 370)
    expected = FRAME.cell_at(np.sin(azimuth) * distance_m, np.cos(azimuth) * distance_m)
    assert (expected == FRAME.cell_count).any()
    assert np.array_equal(FRAME.cell_along(azimuth, distance_m), expected)
