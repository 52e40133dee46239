"""What one `run` or `ingest` is asked to do."""

import hashlib
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import ashlut
from ashlut.version import __version__
from ashradar.errors import ConfigError
from ashradar.readers.info import HEADER_REVISION
from ashradar.settings.model import Settings
from ashradar.settings.service import IngestSettings


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


@dataclass(frozen=True)
class Plan:
    settings: Settings
    out_dir: Path
    force: bool = False
    start: datetime | None = None
    end: datetime | None = None
    workers: int = 1
    scheduler: str | None = None
    site_file: Path | None = None
    storage_options: dict[str, Any] = field(default_factory=dict, repr=False)  # for fsspec

    @cached_property
    def shared_settings(self) -> Settings:
        """For workers and the ledger: without the alert addresses, which hold secrets."""
        ingest = IngestSettings(stale_after_s=self.settings.ingest.stale_after_s)
        return self.settings.model_copy(update={"ingest": ingest})

    @cached_property
    def recipe(self) -> str:
        """Changes when results could."""
        shipped = sorted(Path(ashlut.__file__).with_name("tables").glob("*.nc"))
        tables = [hashlib.sha256(table.read_bytes()).digest() for table in shipped]
        try:
            return digest(self.settings.fingerprint(), __version__, tables)
        except OSError as error:
            raise ConfigError(f"{error.filename}: {error.strerror}; check the path") from error

    @cached_property
    def reading(self) -> str:
        """Changes when the understanding of a file could."""
        radar, limits = self.settings.radar, self.settings.limits
        return digest(
            radar.name, radar.field, limits.model_dump_json(), __version__, HEADER_REVISION
        )

    @cached_property
    def setup(self) -> str:
        """Changes when a volume that failed or was left out could succeed."""
        output = self.settings.output.model_dump_json()
        return digest(self.recipe, self.reading, output, self.start, self.end)

    @property
    def own_files(self) -> list[Path]:
        """These may lie among the scans, and are no bad input."""
        settings = self.settings
        named = (
            self.site_file,
            settings.retrieval.lut,
            settings.atmosphere.sounding,
            *settings.plume.terrain,
        )
        return [path for path in named if path is not None]

    def covers(self, time: datetime) -> bool:
        return (self.start or time) <= time <= (self.end or time)
