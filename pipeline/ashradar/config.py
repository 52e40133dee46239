"""The settings of a site, as the site file and the flags give them."""

import hashlib
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

CONFIG_FORMAT_VERSION = 1
_MOST_LEVELS = 400


def _utc(time: datetime) -> datetime:
    return time.replace(tzinfo=UTC) if time.tzinfo is None else time.astimezone(UTC)


def _folded(change_case: Any) -> BeforeValidator:
    return BeforeValidator(lambda v: change_case(v.strip()) if isinstance(v, str) else v)


Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[
    float, Field(ge=-180, le=360), AfterValidator(lambda v: v - 360 if v > 180 else v)
]
Altitude = Annotated[float, Field(ge=-500, le=9000)]
Positive = Annotated[float, Field(gt=0)]
Time = Annotated[datetime, AfterValidator(_utc)]
Band = Annotated[Literal["S", "C", "X", "Ka"], _folded(str.capitalize)]
Method = Annotated[Literal["two-step", "bayes"], _folded(str.lower)]


class _Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _true_is_no_number(cls, value: Any, info: ValidationInfo) -> Any:
        if (
            isinstance(value, bool)
            and cls.model_fields[str(info.field_name)].annotation is not bool
        ):
            raise ValueError("true or false is not a value for this setting")
        return value


class RadarSettings(_Section):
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


class Vent(_Section):
    """A place that may erupt."""

    name: Annotated[str, Field(min_length=1)] = "vent"
    number: str = ""
    latitude: Latitude
    longitude: Longitude
    altitude_m: Altitude
    area: str = ""


class Place(_Section):
    """A name to draw on the map."""

    name: str
    latitude: Latitude
    longitude: Longitude


class KnownEruption(_Section):
    """The operator's word that a vent (every vent, if none is named) was erupting."""

    start: Time
    end: Time | None = None
    vent: str | None = None

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end is not None and self.end < self.start:
            raise ValueError("the eruption ends before it starts")
        return self

    def covers(self, vent: Vent, time: datetime) -> bool:
        return self.vent in (None, vent.name) and self.start <= time <= (self.end or time)


class RetrievalSettings(_Section):
    method: Method = "two-step"
    lut: Path | None = None
    floor_dbz: Annotated[float, Field(ge=-60, le=60)] = 0.0
    max_attenuation_db: Annotated[float, Field(ge=0, le=40)] = 10.0


class PlumeSettings(_Section):
    terrain: tuple[Path, ...] = ()
    wind_speed_m_s: Annotated[float, Field(ge=0, le=150)] | None = None
    max_gap_s: Positive = 1200.0


class GridSettings(_Section):
    """Spacing and half width follow the radar's coverage unless given."""

    spacing_m: Annotated[float, Field(ge=10)] | None = None
    half_width_m: Annotated[float, Field(ge=1000)] | None = None
    level_m: Annotated[float, Field(ge=25)] = 500.0
    top_m: Annotated[float, Field(ge=1000, le=60_000)] = 30_000.0

    @model_validator(mode="after")
    def _levels_are_not_finer_than_any_beam(self) -> Self:
        if self.top_m / self.level_m > _MOST_LEVELS:
            raise ValueError(f"that is over {_MOST_LEVELS} levels; raise level_m or lower top_m")
        return self


class Limits(_Section):
    max_unpacked_bytes: Annotated[int, Field(gt=0)] = 2**30
    max_gates: Annotated[int, Field(gt=0)] = 200_000_000
    max_grid_cells: Annotated[int, Field(gt=0)] = 250_000_000
    max_volume_s: Positive = 120.0


class OutputSettings(_Section):
    plots: bool = True


class IngestSettings(_Section):
    settle_s: Annotated[float, Field(ge=0)] = 60.0
    poll_s: Positive = 10.0
    stale_after_s: Positive = 1800.0
    recent_s: Positive = 21_600.0  # before a radar's newest scan; older ones raise no alert
    on_change: tuple[str, ...] = ()
    on_change_timeout_s: Positive = 30.0
    keep_quiet_days: Positive | None = None
    report: bool = False


class Observatory(_Section):
    name: str = ""
    contact: str = ""


class Settings(_Section):
    """Everything that a user can set. The defaults need no file."""

    format_version: Literal[1] = 1
    radar: RadarSettings = RadarSettings()
    vents: tuple[Vent, ...] = ()
    places: tuple[Place, ...] = ()
    eruptions: tuple[KnownEruption, ...] = ()
    retrieval: RetrievalSettings = RetrievalSettings()
    plume: PlumeSettings = PlumeSettings()
    grid: GridSettings = GridSettings()
    limits: Limits = Limits()
    output: OutputSettings = OutputSettings()
    ingest: IngestSettings = IngestSettings()
    observatory: Observatory = Observatory()

    @model_validator(mode="after")
    def _vents_are_told_apart(self) -> Self:
        names = [vent.name for vent in self.vents]
        if len(set(names)) < len(names):
            raise ValueError("two vents share a name; give each its own")
        for eruption in self.eruptions:
            if not names:
                raise ValueError("an eruption needs a vent; add --vent=LAT,LON,ALT_M")
            if eruption.vent not in (None, *names):
                raise ValueError(f"no vent is named {eruption.vent!r}; use one of {names}")
        return self

    def science_json(self) -> str:
        """The settings that decide the numbers. Files count by checksum, not by where they lie."""
        return self.model_dump_json(
            exclude={
                **dict.fromkeys(("places", "limits", "output", "ingest", "observatory"), True),
                "retrieval": {"lut"},
                "plume": {"terrain"},
            }
        )

    def fingerprint(self) -> str:
        """Changes whenever the settings, or a table or terrain file they name, would."""
        digest = hashlib.sha256(self.science_json().encode())
        for path in (self.retrieval.lut, *self.plume.terrain):
            if path is not None:
                with path.open("rb") as file:
                    digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()
