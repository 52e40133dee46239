"""The settings of a site, as the site file and the flags give them."""

import hashlib
import os
from typing import Literal, Self

from pydantic import (
    model_validator,
)

from ashradar.settings.atmosphere import AtmosphereSettings
from ashradar.settings.display import MapSettings, Observatory, Place
from ashradar.settings.forecast import ForecastSettings
from ashradar.settings.radar import Limits, RadarSettings
from ashradar.settings.retrieval import GridSettings, PlumeSettings, RetrievalSettings
from ashradar.settings.section import (
    Section,
)
from ashradar.settings.service import IngestSettings, OutputSettings
from ashradar.settings.source import SourceSettings
from ashradar.settings.vents import KnownEruption, Vent

CONFIG_FORMAT_VERSION = 1
_NO_BEARING_ON_A_SCAN = ("places", "map", "forecast", "limits", "output", "ingest", "observatory")


class Settings(Section):
    """Everything that a user can set. The defaults need no file."""

    format_version: Literal[1] = 1
    radar: RadarSettings = RadarSettings()
    vents: tuple[Vent, ...] = ()
    places: tuple[Place, ...] = ()
    map: MapSettings = MapSettings()
    eruptions: tuple[KnownEruption, ...] = ()
    retrieval: RetrievalSettings = RetrievalSettings()
    plume: PlumeSettings = PlumeSettings()
    atmosphere: AtmosphereSettings = AtmosphereSettings()
    source: SourceSettings = SourceSettings()
    forecast: ForecastSettings = ForecastSettings()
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
                **dict.fromkeys(_NO_BEARING_ON_A_SCAN, True),
                "atmosphere": {"sounding"},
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
        if self.atmosphere.sounding is not None:
            # By name alone: a new sounding, in that folder or over that file, redoes no scan.
            digest.update(os.fsencode(self.atmosphere.sounding.name))
        return digest.hexdigest()
