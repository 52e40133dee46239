from dataclasses import replace

import numpy as np
import pytest
import rasterio

import ashradar
from ashradar.gridding.terrain import terrain_height_m
from ashradar.radar.geometry import to_map_m
from ashradar.radar.status import Quality, Status
from ashradar.settings.model import Settings
from ashradar.simulate import place_at, steady_plume
from scenes import RADAR, painted, scan, vent_at, with_mountain

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")

VOLCANO = vent_at(30e3, 90, altitude_m=2000)
BEHIND = vent_at(60e3, 90, altitude_m=500)


@pytest.fixture(scope="module")
def terrain(tmp_path_factory):
    """One cone, on a plain at sea level."""
    step_deg, north, west = 0.002, 45.3, -34.9
    latitude, longitude = np.meshgrid(
        north - (np.arange(300) + 0.5) * step_deg,
        west + (np.arange(300) + 0.5) * step_deg,
        indexing="ij",
    )
    apart_m = np.hypot(*to_map_m(ashradar.Site("cone", *VOLCANO), latitude, longitude))
    path = tmp_path_factory.mktemp("terrain") / "cone.tif"
    layout = {"width": 300, "height": 300, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
    transform = rasterio.Affine(step_deg, 0, west, 0, -step_deg, north)
    with rasterio.open(path, "w", driver="GTiff", transform=transform, **layout) as raster:
        raster.write(np.maximum(2000 - 0.3 * apart_m, 0), 1)
    return path


def test_the_shadow_is_not_clear_air(terrain):
    result = ashradar.retrieve(RADAR.clear_volume(), vent=BEHIND, terrain=terrain)
    sweep = result.polar["sweep_1"].ds.swap_dims(time="azimuth")
    behind, before = (sweep.sel(azimuth=90.5, range=r, method="nearest") for r in (60e3, 15e3))
    assert (behind.status, before.status) == (Status.BLOCKED, Status.NO_ECHO)
    assert np.isnan(behind.ash_concentration)
    # The summit stands 3.5 degrees high, so the lowest beam over it is the one at 4.
    assert result.rows[0]["lowest_seen_m"] == pytest.approx(
        100 + 60e3 * np.tan(np.radians(3.5)) + 212, abs=60
    )
    assert "cone.tif" in result.grid.terrain


def test_ground_echo_is_clutter_even_without_a_vent(terrain):
    volume = with_mountain(RADAR.clear_volume(), VOLCANO)
    bare_kg = ashradar.retrieve(volume).rows[0]["total_mass_kg"]
    result = ashradar.retrieve(volume, terrain=terrain)
    assert result.rows[0]["total_mass_kg"] < 0.1 * bare_kg  # the beam's far skirt remains
    assert (result.polar["sweep_2"].status == Status.CLUTTER).any()
    assert ashradar.retrieve(volume, vent=VOLCANO, terrain=terrain).rows[0]["state"] == "none"


def test_a_plume_is_still_found_on_the_mountain(terrain):
    volume, truth = scan(steady_plume(VOLCANO, 8e3))
    row = ashradar.retrieve(with_mountain(volume, VOLCANO), vent=VOLCANO, terrain=terrain).rows[0]
    assert row["state"] == "eruption"
    assert 2 / 3 < row["total_mass_kg"] / truth.airborne_mass_kg < 1.5


def test_the_ground_is_sampled_at_a_point_and_unknown_outside(terrain):
    assert terrain_height_m([terrain], *VOLCANO[:2]) == pytest.approx(2000, abs=40)
    assert np.isnan(terrain_height_m([terrain], [0, 1], [0, 1])).all()


def test_a_partly_blocked_beam_is_corrected_by_what_the_ridge_takes(terrain):
    # The summit stands 3.5 degrees high. These beams clear it by little, by more, and by far.
    radar = replace(RADAR, elevations_deg=(3.5, 3.8, 6.0))
    volume = painted(
        radar.clear_volume(), lambda x, y, z, r: np.where(abs(r - 60e3) < 300, 9, np.nan)
    )
    polar = ashradar.retrieve(volume, terrain=terrain).polar
    gates = [
        polar[f"sweep_{n}"].ds.isel(time=90).sel(range=60e3, method="nearest") for n in range(3)
    ]
    distance_m = np.arange(20e3, 40e3, 250)
    ground_m = terrain_height_m(
        [terrain], *np.transpose([place_at(radar.site, m, 90.5) for m in distance_m])
    )
    horizon_deg = np.degrees((ground_m - 100) / distance_m - distance_m / (2 * 8495e3)).max()
    off_axis_deg = np.linspace(-3, 3, 6001)
    two_way = 0.5 ** (2 * (2 * off_axis_deg / radar.beam_width_deg) ** 2)
    for gate in gates:
        clear = two_way[float(gate.elevation) + off_axis_deg > horizon_deg].sum() / two_way.sum()
        assert gate.blockage_correction == pytest.approx(-10 * np.log10(clear), abs=0.15)
        assert gate.ash_reflectivity == pytest.approx(
            12.77 + float(gate.blockage_correction), abs=0.05
        )
    assert gates[0].blockage_correction > 1
    assert gates[0].quality_flag & Quality.PARTLY_BLOCKED
    off = Settings(retrieval={"correct_blockage": False})
    assert (
        ashradar.retrieve(volume, config=off, terrain=terrain)
        .polar["sweep_0"]
        .blockage_correction.max()
        == 0
    )


def test_a_file_that_is_no_terrain_is_refused(tmp_path):
    (tmp_path / "notes.tif").write_text("not a raster")
    with pytest.raises(ashradar.ConfigError, match=r"notes\.tif: not a terrain model"):
        ashradar.retrieve(RADAR.clear_volume(), terrain=tmp_path / "notes.tif")


def test_real_hills_block_the_low_beams_only(corpus):
    volume = ashradar.read(corpus / "rainbow_per_moment_x")
    vent = (*place_at(volume.site, 25e3, 135), 1200)
    result = ashradar.retrieve(volume, vent=vent, terrain=sorted((corpus / "terrain").iterdir()))
    by_elevation = sorted(result.polar.children.values(), key=lambda s: s.sweep_fixed_angle.item())
    lowest, highest = ((by_elevation[n].status == Status.BLOCKED).mean() for n in (0, -1))
    assert lowest > 0.1
    assert highest == 0
