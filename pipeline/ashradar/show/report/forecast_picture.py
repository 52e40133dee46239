"""The map of the ashfall forecast."""

from pathlib import Path

import numpy as np
from scipy import ndimage

from ashradar.radar.geometry import to_map_m
from ashradar.radar.status import Status
from ashradar.radar.volume import Site
from ashradar.show import legends
from ashradar.show.basemap import pixel_positions_deg
from ashradar.show.colours import AMOUNT, COULD_REACH
from ashradar.show.framing import View, view_around
from ashradar.show.report.ground_sheet import KEY_TOP, MAP, ground_panel
from ashradar.show.site_map import SiteMap
from ashradar.source.forecast.place_row import SCOPE, PlaceRow
from ashradar.source.forecast.record import Forecast
from ashradar.write.forecast import read_forecast

_POSSIBLE, _LIKELY = 0.05, 0.5
_CLOSEST_REACH_M = 30e3
_FRAMED_KG_M2 = 0.1  # the thin far edge would leave the places near the vent a few pixels


def draw_forecast(
    source: Path, places: list[PlaceRow], title: str, site_map: SiteMap, path: Path
) -> None:
    """`places` has the most urgent first, and those are named first."""
    forecast = read_forecast(source)
    vent = Site(forecast.vent, forecast.vent_latitude_deg, forecast.vent_longitude_deg, 0.0)
    view = _view(forecast, vent, places)
    named = tuple((place["place"], place["latitude"], place["longitude"]) for place in places)
    made = forecast.time
    panel = ground_panel(
        vent,
        view,
        site_map._replace(places=named or site_map.places),
        title=f"{title}: {vent.name}",
        subtitle=f"Load by {forecast.valid_until:%H:%M}, as forecast at {made:%Y-%m-%d %H:%M} UTC",
        caution=SCOPE,
        simulated=forecast.simulated,
    )

    latitude_deg, longitude_deg = pixel_positions_deg(vent, view, int(MAP.width))
    longitude_deg += 360 * round((forecast.longitude_deg.mean() - longitude_deg.mean()) / 360)
    at = [
        (wanted - axis[0]) / (axis[1] - axis[0])
        for wanted, axis in (
            (latitude_deg, forecast.latitude_deg),
            (longitude_deg, forecast.longitude_deg),
        )
    ]
    load_kg_m2, chance = (
        ndimage.map_coordinates(np.asarray(field, float), at, order=1, cval=np.nan)
        for field in (forecast.load_kg_m2, forecast.chance)
    )
    # Beyond the grid ash is unlikely too, unless it has reached the grid's edge.
    edges = [forecast.chance[[0, -1]], forecast.chance[:, [0, -1]]]
    is_cut_off = max(edge.max() for edge in edges) >= _POSSIBLE
    codes = np.select(
        [chance >= _LIKELY, chance >= _POSSIBLE, np.isnan(chance) & is_cut_off],
        [AMOUNT.codes(load_kg_m2), COULD_REACH, Status.NOT_OBSERVED],
        Status.NO_ECHO,
    )
    panel.draw_pixels(codes, AMOUNT.colours)
    panel.draw_points([("vent", vent.name, (0.0, 0.0)), *panel.places()])
    panel.label_overlays()

    entries = [("5 to 50 % chance", (COULD_REACH,)), ("unlikely", (Status.NO_ECHO,))]
    entries += [("no forecast", (Status.NOT_OBSERVED,))] * bool((codes == 0).any())
    legends.draw_background_key(panel.sheet, MAP.left, KEY_TOP, entries)
    caption = (
        "The median load, of ash that has fallen and is still to fall. Dots show where else it"
        " may reach."
    )
    panel.sheet.save(path, {"Description": caption, "Software": "ashradar"})


def _view(forecast: Forecast, vent: Site, places: list[PlaceRow]) -> View:
    """Around the vent, the heavier ash and the places that are likely to get some."""
    is_framed = forecast.load_kg_m2 >= min(_FRAMED_KG_M2, forecast.load_kg_m2.max() / 30)
    rows, columns = np.nonzero(is_framed & (forecast.chance >= _LIKELY))
    likely = [place for place in places if place["chance"] >= _LIKELY]
    x_m, y_m = to_map_m(
        vent,
        [vent.latitude_deg, *forecast.latitude_deg[rows], *(p["latitude"] for p in likely)],
        [vent.longitude_deg, *forecast.longitude_deg[columns], *(p["longitude"] for p in likely)],
    )
    corners = [(x_m.min(), y_m.min()), (x_m.max(), y_m.max())]
    return view_around([(0.0, 0.0), *corners], _CLOSEST_REACH_M)
