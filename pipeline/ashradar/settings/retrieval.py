"""Settings of the retrieval, the plume and the grid."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import (
    Field,
    model_validator,
)

from ashradar.settings.section import Method, Positive, Section

_MOST_LEVELS = 400


class RetrievalSettings(Section):
    method: Method = "two-step"
    lut: Path | None = None
    floor_dbz: Annotated[float, Field(ge=-60, le=60)] = 0.0
    max_attenuation_db: Annotated[float, Field(ge=0, le=40)] = 10.0
    # Where rhoHV cannot tell, take ash above the freezing level as possibly icy.
    allow_for_unseen_ice: bool = False
    # Turn these off if the radar's own processing has made the correction.
    correct_rain: bool = True
    correct_blockage: bool = True


class PlumeSettings(Section):
    terrain: tuple[Path, ...] = ()
    wind_speed_m_s: Annotated[float, Field(ge=0, le=150)] | None = None
    max_gap_s: Positive = 1200.0


class GridSettings(Section):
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
