"""What the pictures, the page and the notices show of the site."""

from ashradar.settings.section import Latitude, Longitude, Section


class Place(Section):
    """A name to draw on the map."""

    name: str
    latitude: Latitude
    longitude: Longitude


class Observatory(Section):
    name: str = ""
    contact: str = ""
