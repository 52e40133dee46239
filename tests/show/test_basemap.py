import json

import numpy as np
import pytest

from ashradar.errors import ConfigError
from ashradar.radar.geometry import to_map_m
from ashradar.radar.volume import Site
from ashradar.settings.overlays import read_overlay
from ashradar.show.basemap import WATER_RGB, basemap_for
from ashradar.show.colours import AMOUNT, FIRST_ASH
from ashradar.show.framing import View
from ashradar.show.layout import Box
from ashradar.show.map_panel import MapPanel
from ashradar.show.sheet import Sheet
from ashradar.show.site_map import SiteMap
from show_cases import area

VIEW, SIDE = View(0, 0, 90e3), 200
ETNA = Site("Etna", 37.75, 15.0, 0)


def tint_at(site, latitude, longitude, site_map=SiteMap()):  # noqa: B008
    x_m, y_m = to_map_m(site, latitude, longitude)
    column, row = (int(SIDE / 2 * (1 + at_m / VIEW.half_m)) for at_m in (x_m, -y_m))
    return tuple(basemap_for(site, VIEW, SIDE, site_map).tint[row, column])


def geojson(path, *features):
    members = [
        {"type": "Feature", "properties": {"NAME": name}, "geometry": {"type": k, "coordinates": c}}
        for name, k, c in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": members}))
    return path


@pytest.mark.parametrize(
    ("land", "water"),
    [
        ((37.75, 15.0), (37.6, 15.6)),  # Etna, and the Ionian Sea
        ((-39.15, 175.65), (-38.8, 175.9)),  # Tongariro, and Lake Taupo
        ((-16.6, 179.5), (-16.3, -179.8)),  # Vanua Levu, and the sea across the date line
        ((-77.53, 167.17), (-77.0, 167.0)),  # Erebus, and the Ross Sea
    ],
)
def test_land_and_water_are_where_an_atlas_has_them(land, water):
    site = Site("here", *land, 0)
    assert (tint_at(site, *land), tint_at(site, *water)) == ((255, 255, 255), WATER_RGB)


def test_the_seam_in_the_data_is_no_coast():
    """Chukotka is cut in two at 180 degrees."""
    assert basemap_for(Site("", 67.5, 180, 0), View(0, 0, 5e3), SIDE, SiteMap()).coast is None
    assert basemap_for(ETNA, VIEW, SIDE, SiteMap(coast=False)).coast is None


def test_a_cone_is_lit_from_the_north_west(tmp_path):
    rasterio = pytest.importorskip("rasterio")
    north, east = np.mgrid[1:-1:200j, -1:1:200j]
    cone_m = np.maximum(3000 * (1 - 2 * np.hypot(north, east)), 0)
    layout = {"width": 200, "height": 200, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
    corner = rasterio.Affine(0.005, 0, 14.5, 0, -0.005, 38.25)
    with rasterio.open(tmp_path / "cone.tif", "w", transform=corner, **layout) as raster:
        raster.write(cone_m, 1)
    site_map = SiteMap(terrain=(str(tmp_path / "cone.tif"),))
    lit, flat, shaded = (
        sum(map(int, tint_at(ETNA, *at, site_map)))
        for at in ((37.85, 14.9), (37.75, 14.6), (37.65, 15.1))
    )
    assert lit > flat > shaded


def test_an_airway_is_drawn_and_named_though_both_its_ends_are_far_away(tmp_path):
    airway = ("<b>L12</b>", "LineString", [[5, 37.75], [25, 37.75, 9000]])
    path = geojson(tmp_path / "airways.geojson", airway, ("Far", "Point", [0, 0]))
    sheet, box = Sheet(SIDE, SIDE), Box(0, 0, SIDE, SIDE)
    panel = MapPanel(sheet, box, VIEW, ETNA, SiteMap(overlays=(str(path), "gone.json")))
    panel.draw_pixels(np.full((SIDE, SIDE), FIRST_ASH), AMOUNT.colours)
    panel.label_overlays()
    x_m, y_m = panel.basemap.overlays[0].lines
    assert np.nanmin(x_m) < -90e3 < 90e3 < np.nanmax(x_m)
    assert np.nanmax(np.abs(y_m)) < 1e3
    assert "<b>L12</b>" in sheet.written
    assert "Far" not in sheet.written
    assert "Not drawn: gone.json." in panel.basemap.notes
    assert area(sheet, box, AMOUNT.colours[:1]) > 0.7 * SIDE**2  # the sea does not tint ash


def test_every_kind_of_geometry_is_read(tmp_path):
    ring = [[0, 0], [1, 0], [1, 1], [0, 0]]
    kinds = {"MultiPoint": ring[:2], "Polygon": [ring, ring], "MultiPolygon": [[ring]], "Point": []}
    features = read_overlay(geojson(tmp_path / "all", *((k, k, c) for k, c in kinds.items())))
    assert [len(feature.positions) for feature in features] == [1, 1, 4, 4, 4]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"type": "Point", "coordinates": [500000, 4178000]}', "EPSG:4326"),
        ('{"type": "Point", "coordinates": [NaN, 1]}', "EPSG:4326"),
        ('{"type": "Topology"}', "not GeoJSON"),
        ("<kml/>", "not GeoJSON"),
        ("[" * 10_000, "not GeoJSON"),
    ],
    ids=["projected", "nan", "topojson", "kml", "nested"],
)
def test_other_files_are_refused_in_one_line(tmp_path, text, cause):
    (tmp_path / "roads").write_text(text)
    with pytest.raises(ConfigError, match=cause):
        read_overlay(tmp_path / "roads")
