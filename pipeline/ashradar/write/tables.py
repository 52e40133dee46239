"""The three CSV tables of an output folder."""

from ashradar.network.vent_row import VENT_COLUMNS, VENTS_FORMAT_VERSION
from ashradar.plume.series_row import COLUMNS, SERIES_FORMAT_VERSION
from ashradar.source.forecast.place_row import PLACE_COLUMNS, PLACES_FORMAT_VERSION
from ashradar.write.csv_table import CsvTable

SERIES = CsvTable("series.csv", COLUMNS, SERIES_FORMAT_VERSION)
VENTS = CsvTable("vents.csv", VENT_COLUMNS, VENTS_FORMAT_VERSION)
PLACES = CsvTable("places.csv", PLACE_COLUMNS, PLACES_FORMAT_VERSION)
