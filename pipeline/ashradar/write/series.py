"""Reading an output folder's tables back. `since` makes the cost follow what is read."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from ashradar.network.vent_row import VentRow
from ashradar.plume.series_row import SeriesRow
from ashradar.source.forecast.place_row import PlaceRow
from ashradar.write.tables import PLACES, SERIES, VENTS

Since = datetime | float | None  # a time, or seconds since 1970


def read_series(out_dir: Path, since: Since = None) -> Iterator[SeriesRow]:
    """One row a volume and vent."""
    return SERIES.read(out_dir, since)


def read_vents(out_dir: Path, since: Since = None) -> Iterator[VentRow]:
    """One row a vent and time, over all radars. A folder of version 0.1 has none."""
    return VENTS.read(out_dir, since) if (Path(out_dir) / VENTS.name).exists() else iter(())


def read_places(out_dir: Path, since: Since = None) -> Iterator[PlaceRow]:
    """One row a place and forecast. A folder of version 0.1 has none."""
    return PLACES.read(out_dir, since) if (Path(out_dir) / PLACES.name).exists() else iter(())
