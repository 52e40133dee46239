"""What the radar's files lack or get wrong, and the limits on their size."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ashradar.settings.section import Altitude, Band, Latitude, Longitude, Positive, Section

Azimuth = Annotated[float, Field(ge=-360, le=360)]
Elevation = Annotated[float, Field(ge=-90, le=90)]


class BlankedSector(Section):
    """Where a radar does not transmit, or cannot see: clockwise from one azimuth to the other."""

    from_deg: Azimuth
    to_deg: Azimuth
    radar: str | None = None  # as the products name it; by default, every radar
    min_elevation_deg: Elevation = -90.0
    max_elevation_deg: Elevation = 90.0

    @property
    def width_deg(self) -> float:
        return (self.to_deg - self.from_deg) % 360 or 360.0

    @model_validator(mode="after")
    def _is_not_empty(self) -> Self:
        if self.from_deg == self.to_deg:
            raise ValueError("from_deg equals to_deg; the whole circle is 0 to 360")
        if self.min_elevation_deg > self.max_elevation_deg:
            raise ValueError("min_elevation_deg is above max_elevation_deg; swap them")
        return self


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
    ignore_fault_flags: bool = False
    blanked_sectors: tuple[BlankedSector, ...] = ()


class Limits(Section):
    max_unpacked_bytes: Annotated[int, Field(gt=0)] = 2**30
    max_gates: Annotated[int, Field(gt=0)] = 200_000_000
    max_grid_cells: Annotated[int, Field(gt=0)] = 250_000_000
    max_volume_s: Positive = 120.0
