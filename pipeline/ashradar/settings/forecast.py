"""What the ashfall forecast assumes."""

from typing import Annotated

from pydantic import Field

from ashradar.settings.section import Positive, Section


class ForecastSettings(Section):
    assumed_duration_s: Annotated[float, Field(ge=0, le=10_800)] = 1800.0
    threshold_kg_m2: Positive = 0.01
    deposit_density_kg_m3: Annotated[float, Field(ge=100, le=3000)] = 1000.0
