"""GAMIC HDF5: a group a sweep, with a table of ray headers."""

import re
from datetime import UTC, datetime

import h5py
import numpy as np

from ashradar.readers import coerce, fields, flags
from ashradar.readers.codes import decode, linear
from ashradar.readers.coerce import number, text
from ashradar.readers.contents import (
    Contents,
    Geometry,
    Moment,
    Refusal,
    StoredSweep,
    check_shape,
    check_sweep_count,
)
from ashradar.readers.formats.hdf5 import Attributes, member, numbered, read_array
from ashradar.readers.formats.pointing import mode_and_angle
from ashradar.readers.formats.stacked import split_stacked
from ashradar.settings.radar import Limits


def read_contents(file: h5py.File, limits: Limits) -> Contents:
    what, where, how = (Attributes(file, name) for name in ("what", "where", "how"))
    names = numbered(file, "scan")
    check_sweep_count(len(names))
    scans = [member(file, name) for name in names]
    descriptions: dict[str, str] = {}
    sweeps = [sweep for scan in scans for sweep in _sweeps(scan, descriptions, limits)]
    first_how = Attributes(scans[0], "how", how)
    return Contents(
        "GAMIC HDF5",
        sweeps,
        name=text(how["site_name"]),
        latitude_deg=number(where["lat"]),
        longitude_deg=number(where["lon"]),
        altitude_m=number(where["height"]),
        frequency_ghz=coerce.frequency_of_wavelength_ghz(first_how["radar_wave_length"]),
        beam_width_deg=number(how["elevation_beam"]) or number(how["azimuth_beam"]),
        partial=len(sweeps) < max(number(what["sets"]) or 0, 2),
        descriptions=descriptions,
        planned_sweeps=max(int(number(what["sets"]) or 0), len(scans)),
    )


def _sweeps(scan: h5py.Group, descriptions: dict[str, str], limits: Limits) -> list[StoredSweep]:
    arrays = [member(scan, name) for name in numbered(scan, "moment_")]
    moments = {text(array.attrs.get("moment")): array for array in arrays if array.ndim == 2}
    headers, how = member(scan, "ray_header"), Attributes(scan, "how")
    if not moments or headers is None or not headers.size:
        return []
    descriptions.update({name: fields.describe(array.attrs) for name, array in moments.items()})
    rays, gates = headers.size, max(array.shape[1] for array in moments.values())
    check_shape(max(rays, *(len(array) for array in moments.values())), gates, limits)
    table = read_array(headers, limits).ravel()
    azimuth_deg, elevation_deg = (
        coerce.midway_deg(table[f"{axis}_start"], table[f"{axis}_stop"])
        for axis in ("azimuth", "elevation")
    )
    stated_mode = text(Attributes(scan, "what")["scan_type"])
    stated_deg = number(how["azimuth" if stated_mode.upper() == "RHI" else "elevation"])
    mode, angle_deg = mode_and_angle(azimuth_deg, elevation_deg, stated_mode, stated_deg)
    time = table["timestamp"].astype("datetime64[us]")
    try:
        start = datetime.fromisoformat(text(how["timestamp"]))
        start = start.replace(microsecond=0, tzinfo=start.tzinfo or UTC).astimezone(UTC)
    except ValueError:
        start = coerce.to_datetime(time.min())

    def read(name: str) -> Moment:
        step_m, samples = number(how["range_step"]), number(how["range_samples"])
        if not step_m or not samples:
            raise Refusal("a sweep lacks its range_step or range_samples; it is damaged")
        values, observed = _decoded(moments[name], limits)
        range_m = (np.arange(values.shape[1]) + 0.5) * step_m * samples
        range_m += number(how["range_start"]) or 0
        geometry = Geometry(azimuth_deg, elevation_deg, time, range_m)
        # A velocity's codes span the Nyquist interval.
        nyquist_m_s = number(moments[name].attrs.get("dyn_range_max"))
        return Moment(geometry, values, observed, nyquist_m_s, _unseen(table, values))

    sweep = StoredSweep(mode, angle_deg, start, (rays, gates), tuple(moments), read)
    return split_stacked(sweep, azimuth_deg, elevation_deg, time)


def _unseen(table: np.ndarray, values: np.ndarray) -> list[flags.Unseen]:
    """The ray header's columns differ between signal processors, so they are known by name."""
    unseen: list[flags.Unseen] = []
    for name in table.dtype.names or () if len(table) == len(values) else ():
        if table[name].ndim != 1 or table[name].dtype.kind not in "iufb":
            continue
        column = table[name].astype(float)
        if effect := flags.effect_of(name):
            unseen += flags.flagged_rays(column != 0, f"the ray header says {name}", effect)
        elif re.search(r"(tx|transmit)\w*_?(power|pwr)", name, re.IGNORECASE):
            unseen += flags.transmitter_off(column, name, values)
        elif re.search(r"flag-pwr|burst_?power", name, re.IGNORECASE):
            # Their scales are not published, so the echo must agree.
            weak = column == 0 if "flag" in name.lower() else column < np.nanmax(column) - 20
            off = flags.silent_sectors(weak, values)
            unseen += flags.flagged_rays(off, f"the transmitter was off ({name})")
    return unseen


def _decoded(array: h5py.Dataset, limits: Limits) -> tuple[np.ndarray, np.ndarray]:
    codes = read_array(array, limits)
    if codes.dtype.kind == "f":
        return decode(codes, linear(1, 0), [np.nan])
    lowest, highest = (number(array.attrs.get(f"dyn_range_{end}")) for end in ("min", "max"))
    if lowest is None or highest is None:
        raise Refusal("a moment lacks its dyn_range_min or dyn_range_max; it is damaged")
    # Code 0 is below the threshold; code 1 is the minimum and the last code the maximum.
    gain = (highest - lowest) / (np.iinfo(codes.dtype).max - 1)
    return decode(codes, linear(gain, lowest - gain), [0])
