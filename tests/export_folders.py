"""Output folders to export from: a series alone, or a small simulated run."""

from datetime import UTC, datetime, timedelta

from ashradar.api import retrieve
from ashradar.process.steps import write_products
from ashradar.radar.volume import Site
from ashradar.settings.model import Settings
from ashradar.simulate import Radar, observe, place_at, steady_plume
from series_files import write_series

NOON = datetime(2025, 1, 1, 12, tzinfo=UTC)
HOME = Site("near", 45.0, -35.0, 100.0)


def scan(seconds, state="eruption", top_m=9000.0, rate_kg_s=1e6, start=NOON, **more):
    """A row of the series, as the pipeline gives it before events are added."""
    row = {
        "time": f"{start + timedelta(seconds=seconds):%Y-%m-%dT%H:%M:%SZ}",
        "radar": "near",
        "vent": "Test Peak",
        "state": state,
        "vent_latitude": 54.049,
        "vent_longitude": 159.443,
        "vent_altitude_m": 1536.0,
        "max_gap_s": 1200.0,
        "product": "gone",
    }
    if state in ("eruption", "possible") and rate_kg_s:
        row |= {"plume_top_m": top_m, "plume_top_low_m": top_m - 800, "total_mass_kg": 1e8}
        row |= {"plume_top_high_m": top_m + 1500, "mass_eruption_rate_kg_s": rate_kg_s}
        row |= {"mass_eruption_rate_low_kg_s": rate_kg_s / 20}
        row |= {"mass_eruption_rate_high_kg_s": rate_kg_s * 20}
    return row | more


OPEN_TOP = {
    "plume_top_is_lower_bound": True,
    "plume_top_high_m": None,
    "mass_eruption_rate_high_kg_s": None,
}


def series_folder(folder, rows):
    rows = sorted(rows, key=lambda row: (row["time"], row["radar"], row["vent"]))
    write_series(rows, folder)
    return folder


def vent_near(site, bearing_deg=90.0):
    return (*place_at(site, 25e3, bearing_deg), 1500.0)


def simulated_scan(
    folder, seconds=0, site=HOME, vents=None, height_m=7000.0, clouds=(), lowest_deg=4, **options
):
    """Writes the products of a plume of 1 g m-3 over each vent, and gives the scan's rows."""
    elevations_deg = (lowest_deg, 5, 6, 7, 9, 11, 13, 15, 18, 21, 25, 30, 36, 43)
    radar = Radar(site, elevations_deg=elevations_deg, rays=180, gate_m=1000.0, max_range_m=45e3)
    vents = vents or [vent_near(site)]
    volume = radar.clear_volume(NOON + timedelta(seconds=seconds))
    for cloud in (*(steady_plume(vent[:3], height_m) for vent in vents), *clouds):
        volume, _ = observe(volume, cloud, seed=1)
    options = {"grid_spacing": 1000.0, "config": Settings(source={"fit": False}), **options}
    result = retrieve(volume, vent=vents, no_plots=True, **options)
    write_products(result, folder, result.settings)
    return result.rows
