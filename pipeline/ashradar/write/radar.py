"""A result as a `pyart.core.Radar`."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ashradar.radar.echoes import gate_length_m
from ashradar.radar.volume import Sweep
from ashradar.readers.quiet import import_pyart
from ashradar.write.polar import SWEEP_MODES, sweep_planes
from ashradar.write.variables import VARIABLES

if TYPE_CHECKING:
    from ashradar.plume.retrieval import Retrieval


def to_radar(result: "Retrieval") -> Any:
    """A Radar has one range axis, so sweeps with other gates are put on it by nearest gate."""
    pyart = import_pyart()
    volume, sweeps = result.volume, result.volume.sweeps
    range_m = _common_range_m(sweeps)
    ends = np.cumsum([sweep.azimuth_deg.size for sweep in sweeps])
    starts = np.concatenate([[0], ends[:-1]])

    fields: dict[str, dict[str, Any]] = {}
    for number, sweep in enumerate(sweeps):
        gate = np.searchsorted((sweep.range_m[:-1] + sweep.range_m[1:]) / 2, range_m)
        inside = np.abs(sweep.range_m[gate] - range_m) <= 0.501 * gate_length_m(sweep)[gate]
        for name, planes in sweep_planes(result, number).items():
            variable = VARIABLES[name]
            if name not in fields:
                dtype = np.float32 if variable.units else np.int8
                data = np.ma.array(np.zeros((ends[-1], range_m.size), dtype), mask=True)
                fields[name] = {**variable.attributes(), "data": data}
                fields[name].setdefault("units", "1")
            values = np.ma.masked_invalid(variable.decode(planes(variable)[0])[:, gate[inside]])
            fields[name]["data"][starts[number] : ends[number], inside] = values

    def entry(name: str, data: Any, **attributes: str) -> dict[str, Any]:
        return {**pyart.config.get_metadata(name), **attributes, "data": np.asarray(data)}

    start = np.datetime64(volume.time.replace(tzinfo=None), "ms")
    seconds = (np.concatenate([sweep.time for sweep in sweeps]) - start) / np.timedelta64(1, "s")
    modes = [sweep.mode for sweep in sweeps]
    return pyart.core.Radar(
        time=entry("time", seconds, units=f"seconds since {volume.time:%Y-%m-%dT%H:%M:%SZ}"),
        _range=entry("range", range_m.astype(np.float32)),
        fields=fields,
        metadata={
            "instrument_name": volume.site.name,
            "simulated": str(volume.simulated).lower(),
            **result.provenance,
        },
        scan_type="ppi" if "ppi" in modes else "rhi" if "rhi" in modes else "vpt",
        latitude=entry("latitude", [volume.site.latitude_deg]),
        longitude=entry("longitude", [volume.site.longitude_deg]),
        altitude=entry("altitude", [volume.site.altitude_m]),
        sweep_number=entry("sweep_number", np.arange(len(sweeps), dtype=np.int32)),
        sweep_mode=entry("sweep_mode", [SWEEP_MODES[mode].encode() for mode in modes]),
        fixed_angle=entry("fixed_angle", [sweep.fixed_angle_deg for sweep in sweeps]),
        sweep_start_ray_index=entry("sweep_start_ray_index", starts.astype(np.int32)),
        sweep_end_ray_index=entry("sweep_end_ray_index", (ends - 1).astype(np.int32)),
        azimuth=entry("azimuth", np.concatenate([sweep.azimuth_deg for sweep in sweeps])),
        elevation=entry("elevation", np.concatenate([sweep.elevation_deg for sweep in sweeps])),
        instrument_parameters={
            "frequency": entry("frequency", [volume.frequency_ghz * 1e9]),
            "radar_beam_width_h": entry("radar_beam_width_h", [volume.beam_width_deg]),
        },
    )


def _common_range_m(sweeps: tuple[Sweep, ...]) -> np.ndarray:
    longest = max((sweep.range_m for sweep in sweeps), key=len)
    if all(np.allclose(sweep.range_m, longest[: sweep.range_m.size]) for sweep in sweeps):
        return longest
    step_m = min(float(np.median(gate_length_m(sweep))) for sweep in sweeps)
    first_m = min(float(sweep.range_m[0]) for sweep in sweeps)
    return np.arange(
        first_m, max(float(sweep.range_m[-1]) for sweep in sweeps) + step_m / 2, step_m
    )
