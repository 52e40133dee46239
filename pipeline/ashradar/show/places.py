"""The site's named places. Each quicklook carries them, so the report needs no site file."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from PIL import Image

from ashradar.radar.geometry import to_map_m
from ashradar.radar.volume import Site
from ashradar.show.framing import Point

if TYPE_CHECKING:
    from ashradar.settings.model import Settings

Place = tuple[str, float, float]  # name, latitude, longitude
_KEY = "Places"


def places_of(settings: "Settings") -> list[Place]:
    return [(place.name, place.latitude, place.longitude) for place in settings.places]


def as_metadata(places: list[Place]) -> dict[str, str]:
    return {_KEY: json.dumps(places)}


def places_in(quicklook: Path) -> list[Place]:
    try:
        with Image.open(quicklook) as picture:
            return json.loads(picture.info[_KEY])
    except (OSError, KeyError, ValueError):
        return []


def on_map(site: Site, places: Iterable[Place]) -> list[tuple[str, str, Point]]:
    """As `MapPanel.draw_points` takes them."""
    found = ((name, to_map_m(site, *position)) for name, *position in places)
    return [("place", name, (float(x_m), float(y_m))) for name, (x_m, y_m) in found]
