"""What was understood of a file and of a volume, as plain values for `ashradar inspect`."""

from pathlib import Path
from typing import Any

import numpy as np

from ashradar.readers import fields
from ashradar.readers.assembly import FileInfo, VolumeFiles
from ashradar.readers.contents import Contents
from ashradar.readers.facts import settle_facts, stated_facts
from ashradar.readers.files import load, probe
from ashradar.readers.info import TIME_FORMAT
from ashradar.readers.sweeps import ATTRIBUTES, pointing
from ashradar.settings.model import Settings


def describe_file(
    path: Path, settings: Settings
) -> tuple[FileInfo, dict[FileInfo, dict[str, Any]]]:
    """The file's summary, and a description of each scan in it."""
    described = {}

    def describe(info: FileInfo, contents: Contents) -> None:
        described[info] = _description(info, contents, settings)

    return probe(path, settings, describe), described


def _description(info: FileInfo, contents: Contents, settings: Settings) -> dict[str, Any]:
    stored = [] if info.chunk else sorted(contents.complete(), key=lambda sweep: sweep.start)
    facts = settle_facts([contents], settings.radar)
    sweeps = [
        {
            "mode": pointing(sweep)[0],
            "fixed_angle_deg": round(pointing(sweep)[1], 2) + 0.0,
            "time": f"{sweep.start:{TIME_FORMAT}}",
            "rays": int(sweep.shape[0]),
            "gates": int(sweep.shape[1]),
            "field": fields.choose(
                "reflectivity", sweep.fields, contents.descriptions, settings.radar.field
            ),
        }
        for sweep in stored
    ]
    has_width = settings.radar.beam_width_deg or stated_facts([contents]).beam_width_deg
    return {
        "path": info.label,
        "format": contents.format,
        "radar": info.radar,
        "latitude": facts.latitude_deg,
        "longitude": facts.longitude_deg,
        "altitude_m": facts.altitude_m,
        "time": f"{info.time:{TIME_FORMAT}}",
        "band": facts.band,
        "frequency_ghz": facts.frequency_ghz,
        "beam_width_deg": facts.beam_width_deg if has_width else None,
        "simulated": contents.simulated,
        "sweeps": sweeps,
        "fields": sorted({*info.fields, *(name for sweep in stored for name in sweep.fields)}),
        "field": info.field,
        "missing": facts.missing,
        "notes": facts.notes + contents.notes,
    }


def measure_volume(volume_files: VolumeFiles, settings: Settings) -> dict[str, Any]:
    """Read the volume as a run would, which finds damage that headers do not show."""
    volume = load(volume_files, settings)
    peak_dbz = np.fmax.reduce(
        [np.fmax.reduce(s.reflectivity_dbz, axis=None) for s in volume.sweeps]
    )
    return {
        "sweeps": len(volume.sweeps),
        "field": ", ".join(dict.fromkeys(sweep.field for sweep in volume.sweeps)),
        "moments": [
            moment
            for moment, name in ATTRIBUTES.items()
            if any(getattr(sweep, name) is not None for sweep in volume.sweeps)
        ],
        "peak_dbz": round(float(peak_dbz), 2) if np.isfinite(peak_dbz) else None,
        "notes": list(volume.notes),
    }
