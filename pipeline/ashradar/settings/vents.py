"""The vents, and the times when the operator knows that they erupted."""

from datetime import datetime
from typing import Annotated, Self

from pydantic import (
    Field,
    model_validator,
)

from ashradar.settings.section import Altitude, EndTime, Latitude, Longitude, Section, Time


class Vent(Section):
    """A place that may erupt."""

    name: Annotated[str, Field(min_length=1)] = "vent"
    number: str = ""
    latitude: Latitude
    longitude: Longitude
    altitude_m: Altitude
    area: str = ""


class KnownEruption(Section):
    """The operator's word that a vent (every vent, if none is named) was erupting."""

    start: Time
    end: EndTime | None = None
    vent: str | None = None

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end is not None and self.end < self.start:
            raise ValueError("the eruption ends before it starts")
        return self

    def covers(self, vent: Vent, time: datetime) -> bool:
        return self.vent in (None, vent.name) and self.start <= time <= (self.end or time)
