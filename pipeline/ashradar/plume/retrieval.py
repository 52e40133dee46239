"""What the retrieval found in one volume."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ashlut.table import LookupTable
from ashradar.atmosphere.profile import Atmosphere
from ashradar.detect.detector import Detection
from ashradar.detect.labels import Labels
from ashradar.plume.grid import Grid
from ashradar.plume.limit import DetectionLimit
from ashradar.plume.scan import Scan
from ashradar.plume.series_row import EVERY_ECHO_IS_ASH, SeriesRow
from ashradar.plume.vent_doubts import doubts_about_vents
from ashradar.radar.status import Status
from ashradar.radar.volume import Volume
from ashradar.retrieval.ash import Ash
from ashradar.retrieval.sensitivity import Sensitivity
from ashradar.settings.model import Settings


@dataclass(frozen=True, eq=False, repr=False)
class Retrieval:
    """The ash on the gates and on the grid, and the rows of the series."""

    scan: Scan
    settings: Settings
    labels: Labels
    ash: Ash
    gridded: Grid
    sensitivity: Sensitivity
    limit: DetectionLimit
    detection: Detection
    atmosphere: Atmosphere | None  # only where there is ash to carry
    rows: list[SeriesRow] = field(default_factory=list)  # of the series, one a vent
    fits: Mapping[str, Any] = field(default_factory=dict)  # a SourceEstimate for each fitted vent
    fit_state: bytes = b""  # what the next scan's fit needs of this one
    fitted_grid: Grid | None = None

    @property
    def volume(self) -> Volume:
        return self.scan.volume

    @property
    def echo_status(self) -> np.ndarray:
        return self.labels.status

    @property
    def track(self) -> bytes:
        return self.detection.track

    @property
    def table(self) -> LookupTable:
        return self.scan.table

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed along the way."""
        blockage = self.scan.blockage.notes if self.scan.blockage else ()
        air = self.atmosphere.notes if self.atmosphere else ()
        return (
            *self.volume.notes,
            *blockage,
            *air,
            *doubts_about_vents(self.volume, self.settings),
        )

    def gate_status(self, sweep_number: int) -> np.ndarray:
        """The `Status` of every gate of one sweep, as (ray, gate)."""
        observed = self.volume.sweeps[sweep_number].observed
        status = observed.astype(np.uint8, order="C")  # not observed, or no echo
        if self.scan.blockage:
            status[observed & ~self.scan.usable[sweep_number]] = Status.BLOCKED
        span = self.scan.echoes.sweep_spans[sweep_number]
        status.ravel()[self.scan.echoes.gate[span]] = self.echo_status[span]
        return status

    @property
    def provenance(self) -> dict[str, Any]:
        """Global attributes: what was decided, and all that is needed to decide it again."""
        volume, settings = self.volume, self.settings
        verdicts = [f"{row['vent']}: {row['state']} ({row['reason']})" for row in self.rows]
        return {
            "ash_detection": "; ".join(verdicts) if settings.vents else EVERY_ECHO_IS_ASH,
            "operator_override": str(any(row.get("overruled") for row in self.rows)).lower(),
            "radar": volume.site.name,
            "radar_altitude_m": float(volume.site.altitude_m),
            "band": volume.band or "",
            "frequency_ghz": float(volume.frequency_ghz),
            "beam_width_deg": float(volume.beam_width_deg),
            "input_format": volume.format,
            "inputs": inputs_json(volume),
            "reflectivity_field": ", ".join(sorted({sweep.field for sweep in volume.sweeps})),
            "method": settings.retrieval.method,
            "water_to_ash_db": self.table.water_to_ash_db,
            "sensitivity_dbz_at_1km": round(self.sensitivity.dbz_at_1km, 1),
            "sensitivity_source": self.sensitivity.source,
            "table_sha256": self.table.checksum,
            "table_settings": self.table.settings_json,
            "terrain": json.dumps(self.scan.blockage.sources if self.scan.blockage else {}),
            "atmosphere": json.dumps(self.atmosphere.to_json() if self.atmosphere else None),
            "settings": settings.science_json(),
            "notes": "; ".join(self.notes) or "none",
        }


def inputs_json(volume: Volume) -> str:
    return json.dumps([{"name": source.name, "sha256": source.sha256} for source in volume.sources])
