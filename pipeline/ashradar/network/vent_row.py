"""A row of vents.csv: one vent at one time, over all radars."""

from typing import Annotated

from ashradar.plume.columns import About, columns_of
from ashradar.plume.series_row import SeriesRow

VENTS_FORMAT_VERSION = 1


class VentRow(SeriesRow, total=False):
    """The series' columns, of which `radar` is the lead radar, and these."""

    radars: Annotated[str, About("the radars whose latest scan is fresh enough to count")]
    disagreement: Annotated[str, About("what the radars disagree on; empty if nothing")]
    calibration_offsets: Annotated[str, About("each radar's fitted offset against the others")]
    fit_file: Annotated[str, About("path of the source fit")]
    grid_file: Annotated[str, About("path of the merged grid; empty with one radar")]
    forecast_file: Annotated[str, About("path of the ashfall forecast")]


_DECLARED = columns_of(VentRow)
_FIRST = ("time", "vent", "state", "radars", "plume_top_m", "plume_top_low_m", "plume_top_high_m")
VENT_COLUMNS = {name: _DECLARED[name] for name in (*_FIRST, *_DECLARED)}
