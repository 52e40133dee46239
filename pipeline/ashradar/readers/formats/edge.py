"""The netCDF that EEC's EDGE software writes: one moment of one sweep a file."""

import numpy as np

from ashradar.readers import coerce, fields
from ashradar.readers.codes import decode, linear
from ashradar.readers.coerce import number, text
from ashradar.readers.contents import (
    Contents,
    Geometry,
    Moment,
    NotAScan,
    Refusal,
    StoredSweep,
    cartesian,
    check_shape,
)
from ashradar.readers.formats.pointing import mode_and_angle
from ashradar.readers.formats.stacked import split_stacked
from ashradar.readers.formats.variables import Group
from ashradar.settings.radar import Limits

_MISSING, _RANGE_FOLDED, _UNAVAILABLE = -99900.0, -99901.0, -99903.0


def read_contents(root: Group, limits: Limits) -> Contents:
    attrs, name = root.attrs, text(root.attrs["TypeName"])
    tables = [variable for variable in root.variables.values() if len(variable.shape) == 2]
    variable = root.variables.get(name) or (tables[0] if len(tables) == 1 else None)
    if variable is None or len(variable.shape) != 2 or "Azimuth" not in root.variables:
        kind = text(attrs.get("DataType")) or "product"
        if "Radial" in kind:
            raise Refusal(
                f"an EEC or WDSS-II {kind}, not a table of rays; export it as a RadialSet"
            )
        raise NotAScan(cartesian(f"EEC or WDSS-II {kind}", "a RadialSet"))
    rays, gates = variable.shape
    check_shape(rays, gates, limits)
    epoch_s, reach_km = number(attrs.get("Time")), number(attrs.get("MaximumRange-value"))
    spacing_m = root.typical("GateWidth") or (reach_km and reach_km * 1000 / gates)
    elevation_deg = root.numbers("Elevation")
    if elevation_deg.size != rays:
        elevation_deg = np.full(rays, number(attrs.get("Elevation")), float)
    if epoch_s is None or not spacing_m or np.isnan(elevation_deg).all():
        raise Refusal("it lacks its Time, Elevation or GateWidth; it is damaged")
    start = coerce.from_epoch(epoch_s)
    geometry = Geometry(
        root.numbers("Azimuth"),
        elevation_deg,
        coerce.ray_times(start, np.zeros(rays)),
        (number(attrs.get("RangeToFirstGate")) or 0) + (np.arange(gates) + 0.5) * spacing_m,
    )

    nyquist_m_s = root.typical("NyquistVelocity") or number(
        attrs.get("NyquistVelocity-value", attrs.get("Nyquist_Vel-value"))
    )

    def read(_: str) -> Moment:
        no_echo = [number(attrs.get("MissingData", _MISSING))]
        not_observed = [number(attrs.get("RangeFolded", _RANGE_FOLDED)), _UNAVAILABLE]
        stored = variable.read(...)
        gates = decode(stored, linear(*variable.packing), no_echo, not_observed)
        return Moment(geometry, *gates, nyquist_m_s)

    mode, angle_deg = mode_and_angle(geometry.azimuth_deg, elevation_deg)
    sweep = StoredSweep(mode, angle_deg, start, (rays, gates), (name,), read)
    return Contents(
        "EEC netCDF",
        split_stacked(sweep, *geometry[:3]),
        descriptions={name: fields.describe(variable.attrs)},
        name=text(attrs.get("radarName-value")),
        latitude_deg=number(attrs.get("Latitude")),
        longitude_deg=number(attrs.get("Longitude")),
        altitude_m=number(attrs.get("Height")),
        frequency_ghz=coerce.frequency_of_wavelength_ghz(attrs.get("Wavelength-value")),
        # Its `Beamwidth` is how far the antenna turned during a ray, not the beam's width.
    )
