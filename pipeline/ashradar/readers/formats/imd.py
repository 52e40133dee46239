"""The netCDF of the India Meteorological Department: one sweep a file, made from IRIS data."""

from functools import partial

import numpy as np

from ashradar.readers import coerce, fields
from ashradar.readers.codes import decode, linear
from ashradar.readers.contents import Contents, Geometry, Moment, Refusal, StoredSweep, check_shape
from ashradar.readers.formats.pointing import mode_and_angle
from ashradar.readers.formats.stacked import split_stacked
from ashradar.readers.formats.variables import Group, Variable
from ashradar.settings.radar import Limits

_RHI_SCAN = 2
_RENAMED = {"T": "DBT"}  # total power; elsewhere T is a temperature


def read_contents(root: Group, limits: Limits) -> Contents:
    azimuth_deg, elevation_deg = root.numbers("radialAzim"), root.numbers("radialElev")
    moments = {
        _RENAMED.get(name, name): variable
        for name, variable in root.variables.items()
        if len(variable.shape) == 2 and variable.shape[0] == azimuth_deg.size
    }
    start_s, spacing_m = root.typical("esStartTime", "radialTime"), root.typical("gateSize")
    if not (moments and spacing_m) or start_s is None or elevation_deg.size != azimuth_deg.size:
        raise Refusal("it lacks its gates, radialElev, esStartTime or gateSize; it is damaged")
    shape = (azimuth_deg.size, max(variable.shape[1] for variable in moments.values()))
    check_shape(*shape, limits)
    start, times_s = coerce.from_epoch(start_s), root.numbers("radialTime")
    offsets_s = times_s - int(start_s) if times_s.size == shape[0] else np.zeros(shape[0])
    first_m = root.typical("firstGateRange") or spacing_m / 2  # as in IRIS
    time = coerce.ray_times(start, offsets_s)
    geometry = Geometry(azimuth_deg, elevation_deg, time, first_m + np.arange(shape[1]) * spacing_m)
    is_rhi = root.typical("scanType") == _RHI_SCAN
    mode, angle_deg = mode_and_angle(
        azimuth_deg,
        elevation_deg,
        "rhi" * is_rhi,
        None if is_rhi else root.typical("elevationAngle"),
    )
    read = partial(_read, moments, geometry, root.typical("nyquist"))
    sweep = StoredSweep(mode, angle_deg, start, shape, tuple(moments), read)
    return Contents(
        "IMD netCDF",
        split_stacked(sweep, azimuth_deg, elevation_deg, time),
        latitude_deg=root.typical("siteLat"),
        longitude_deg=root.typical("siteLon"),
        altitude_m=root.typical("siteAlt"),
        frequency_ghz=coerce.frequency_of_wavelength_ghz(root.typical("waveLength")),
        beam_width_deg=root.typical("beamWidthVert", "beamWidthHori"),
        descriptions={name: fields.describe(variable.attrs) for name, variable in moments.items()},
        planned_sweeps=0 if is_rhi else root.numbers("elevationList").size,
    )


def _read(
    moments: dict[str, Variable], geometry: Geometry, nyquist_m_s: float | None, name: str
) -> Moment:
    variable = moments[name]
    no_echo = variable.codes("below_threshold") or variable.codes("_FillValue")
    gates = decode(
        variable.read(...), linear(*variable.packing), no_echo, variable.codes("_FillValue")
    )
    return Moment(
        geometry._replace(range_m=geometry.range_m[: variable.shape[1]]), *gates, nyquist_m_s
    )
