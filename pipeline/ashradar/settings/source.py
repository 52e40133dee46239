"""What the source fit assumes of a site's grains before the radar looks."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ashradar.settings.section import Section

Density = Annotated[float, Field(ge=200, le=4000)]
Share = Annotated[float, Field(ge=0, le=1)]


class SourceSettings(Section):
    """A value that is left out is drawn from a range wide enough for most volcanoes."""

    fit: bool = True
    coarse_density_kg_m3: Density | None = None  # of grains above 2 mm, known to 10 %
    fine_density_kg_m3: Density = 2500.0
    sphericity: Annotated[float, Field(ge=0.3, le=1)] | None = None  # known to 0.03
    permittivity: Literal["unknown", "solid", "porous"] = "unknown"
    aggregate_chance: Share = 0.5
    sizes: Literal["prior", "table"] = "prior"  # "table" takes those of `[retrieval] lut`
    median_phi: Annotated[float, Field(ge=-4, le=7)] = 1.5
    median_phi_spread: Annotated[float, Field(ge=0.1, le=3)] = 1.8
    sorting_phi: Annotated[float, Field(ge=0.3, le=4)] | None = None  # makes sizes log-normal
    largest_mm: Annotated[float, Field(ge=0.1, le=64)] | None = None

    @model_validator(mode="after")
    def _the_largest_grain_is_above_the_median(self) -> Self:
        if self.largest_mm is not None and self.largest_mm <= 2**-self.median_phi:
            raise ValueError("largest_mm is not above the median size; raise it or median_phi")
        return self
