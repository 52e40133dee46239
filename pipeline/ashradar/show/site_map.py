"""What the site puts on a map. A copy is kept in DIR, so that the report needs no site file."""

import json
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ashlut.files import replacing

if TYPE_CHECKING:
    from ashradar.settings.model import Settings

SITE_MAP_FORMAT_VERSION = 1
_NAME = ".map.json"


class SiteMap(NamedTuple):
    places: tuple[tuple[str, float, float], ...] = ()  # name, latitude, longitude
    overlays: tuple[str, ...] = ()
    terrain: tuple[str, ...] = ()
    coast: bool = True


def site_map_of(settings: "Settings") -> SiteMap:
    return SiteMap(
        places=tuple((place.name, place.latitude, place.longitude) for place in settings.places),
        overlays=tuple(str(path.absolute()) for path in settings.map.overlays),
        terrain=tuple(str(path.absolute()) for path in settings.plume.terrain),
        coast=settings.map.coast,
    )


def save_site_map(out_dir: Path, settings: "Settings") -> None:
    """Writes only if it has changed."""
    text = json.dumps({"format_version": SITE_MAP_FORMAT_VERSION} | site_map_of(settings)._asdict())
    with suppress(OSError):
        if (out_dir / _NAME).read_bytes() == text.encode():
            return
    with replacing(out_dir / _NAME) as path:
        path.write_text(text, "ascii")


def load_site_map(out_dir: Path) -> SiteMap:
    try:
        saved = json.loads((out_dir / _NAME).read_bytes())
        places = tuple((name, latitude, longitude) for name, latitude, longitude in saved["places"])
        return SiteMap(places, tuple(saved["overlays"]), tuple(saved["terrain"]), saved["coast"])
    except (OSError, ValueError, LookupError, TypeError):
        return SiteMap()


def places_in_quicklook(path: Path) -> tuple[tuple[str, float, float], ...]:
    """Version 0.1 kept the places in each picture."""
    from PIL import Image

    try:
        with Image.open(path) as picture:
            return tuple((name, y, x) for name, y, x in json.loads(picture.info["Places"]))
    except (OSError, KeyError, ValueError):
        return ()
