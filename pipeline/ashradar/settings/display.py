"""What the pictures, the page and the notices show of the site."""

from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator

from ashradar.settings.section import Latitude, Longitude, Section

_OneOrMorePaths = Annotated[
    tuple[Path, ...], BeforeValidator(lambda v: [v] if isinstance(v, str | Path) else v)
]


class Place(Section):
    """A town or an airfield: it is named on the map, and gets an ashfall forecast."""

    name: str
    latitude: Latitude
    longitude: Longitude


class MapSettings(Section):
    places: Path | None = None  # a CSV file, whose places are added to `Settings.places`
    overlays: _OneOrMorePaths = ()  # GeoJSON files
    coast: bool = True


class Observatory(Section):
    name: str = ""
    contact: str = ""
