"""What the retrieval found in one volume."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ashlut.table import LookupTable
from ashradar.config import Settings
from ashradar.plume.grid import Grid
from ashradar.plume.limit import DetectionLimit
from ashradar.retrieval.ash import Ash
from ashradar.retrieval.sensitivity import Sensitivity
from ashradar.scan import Scan
from ashradar.status import Status
from ashradar.volume import Volume
from ashradar.write.grid import grid_product
from ashradar.write.layout import to_dataset
from ashradar.write.polar import polar_product
from ashradar.write.summary import EVERY_ECHO_IS_ASH, describe

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Public: `polar`, `grid`, `rows`, `volume`, `notes` and `to_pyart()`. The rest may change."""

    scan: Scan
    settings: Settings
    echo_status: np.ndarray
    ash: Ash
    gridded: Grid
    sensitivity: Sensitivity
    limit: DetectionLimit
    track: bytes
    rows: list[dict[str, Any]] = field(default_factory=list)  # of the series, one a vent

    @property
    def volume(self) -> Volume:
        return self.scan.volume

    @property
    def table(self) -> LookupTable:
        return self.scan.table

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed along the way."""
        return self.volume.notes + (self.scan.shadow.notes if self.scan.shadow else ())

    @cached_property
    def polar(self) -> "xr.DataTree":
        """The polar product, one node a sweep."""
        import xarray as xr

        product = polar_product(self)
        sweeps = {name: to_dataset(group) for name, group in product.groups.items()}
        return xr.DataTree.from_dict({"/": to_dataset(product), **sweeps})

    @cached_property
    def grid(self) -> "xr.Dataset":
        """The grid product."""
        return to_dataset(grid_product(self))

    def to_pyart(self) -> Any:
        """The polar product as a `pyart.core.Radar`."""
        from ashradar.write.radar import to_radar

        return to_radar(self)

    def gate_status(self, sweep_number: int) -> np.ndarray:
        """The `Status` of every gate of one sweep, as (ray, gate)."""
        observed = self.volume.sweeps[sweep_number].observed
        status = observed.astype(np.uint8, order="C")  # not observed, or no echo
        if self.scan.shadow:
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
            "terrain": json.dumps(self.scan.shadow.sources if self.scan.shadow else {}),
            "settings": settings.science_json(),
            "notes": "; ".join(self.notes) or "none",
        }

    def __repr__(self) -> str:
        return f"<Result {' | '.join(map(describe, self.rows))}>"


def inputs_json(volume: Volume) -> str:
    return json.dumps([{"name": source.name, "sha256": source.sha256} for source in volume.sources])
