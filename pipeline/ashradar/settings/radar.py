"""What the radar's files lack or get wrong, and the limits on their size."""

from typing import Annotated

from pydantic import (
    Field,
)

from ashradar.settings.section import Altitude, Band, Latitude, Longitude, Positive, Section


class RadarSettings(Section):
    """What the radar's files lack or get wrong. A value given here overrules the files."""

    name: str | None = None
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    altitude_m: Altitude | None = None
    band: Band | None = None
    frequency_ghz: Annotated[float, Field(ge=1, le=110)] | None = None
    beam_width_deg: Annotated[float, Field(gt=0, le=10)] | None = None
    field: str | None = None
    calibration_offset_db: Annotated[float, Field(ge=-30, le=30)] = 0.0
    sensitivity_dbz_at_1km: Annotated[float, Field(ge=-90, le=30)] | None = None


class Limits(Section):
    max_unpacked_bytes: Annotated[int, Field(gt=0)] = 2**30
    max_gates: Annotated[int, Field(gt=0)] = 200_000_000
    max_grid_cells: Annotated[int, Field(gt=0)] = 250_000_000
    max_volume_s: Positive = 120.0
