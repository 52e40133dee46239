"""Universal Format, through Py-ART's record decoder. Fields may differ from ray to ray."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from ashradar.readers import coerce, flags
from ashradar.readers.codes import decode, linear
from ashradar.readers.coerce import text
from ashradar.readers.contents import (
    Contents,
    CutShort,
    Geometry,
    Moment,
    Refusal,
    StoredSweep,
    check_shape,
    check_sweep_count,
)
from ashradar.readers.formats.pointing import mode_and_angle
from ashradar.readers.formats.stacked import split_stacked
from ashradar.readers.quiet import decoder
from ashradar.settings.radar import Limits

_SIXTY_FOURTHS = 64
_RHI_MODE, _IDLE_MODE = 3, 7
_SHORTEST_RECORD_BYTES = 96
_PYARTS_FACILITY = "XXXXXXXX"


@contextmanager
def open_file(path: Path, limits: Limits) -> Iterator[Contents]:
    library = decoder("pyart.io.uffile", "UFRay.get_location", "UFRay.get_datetime")
    rays = [library.UFRay(record) for record in _records(path.read_bytes())]
    groups = [list(g) for _, g in groupby(rays, lambda ray: ray.mandatory_header["sweep_number"])]
    check_sweep_count(len(groups))
    sweeps = [_sweep(group, limits) for group in groups]
    whole_turns = [
        _is_whole_turn(g) for g, s in zip(groups, sweeps, strict=True) if s.mode == "ppi"
    ]
    # The format has no ending, but a last turn that stops early shows.
    if len(whole_turns) == len(sweeps) > 1 and all(whole_turns[:-1]) and not whole_turns[-1]:
        raise CutShort(f"it stops in sweep {len(sweeps)}")
    header, field = rays[0].mandatory_header, rays[0].field_headers[0]
    latitude, longitude, altitude_m = rays[0].get_location()
    wavelength_cm = coerce.within(field["wavelength_cm"] / _SIXTY_FOURTHS, 0.27, 27)
    contents = Contents(
        "UF",
        [part for g, sweep in zip(groups, sweeps, strict=True) for part in _unstacked(sweep, g)],
        name=text(header["radar_name"]) or text(header["site_name"]),
        latitude_deg=latitude,
        longitude_deg=longitude,
        altitude_m=altitude_m,
        frequency_ghz=coerce.frequency_of_wavelength_ghz(wavelength_cm),
        beam_width_deg=field["beam_width_v"] / _SIXTY_FOURTHS,
    )
    if (zone := text(header["time_zone"]).upper()) not in ("", "UT", "GM", "Z", "U"):
        contents.note(f"its time zone is {zone}, but its times are taken as UTC")
    yield contents


def _records(data: bytes) -> Iterator[bytes]:
    """Fortran may have put a record's length before and after it."""
    padding = data.index(b"UF")
    start = padding
    while data[start - padding : start + 4].strip(b"\0"):
        size = 2 * int.from_bytes(data[start + 2 : start + 4])
        if start + max(size, 4) > len(data):
            raise CutShort("it ends inside a ray")
        if data[start : start + 2] != b"UF" or size < _SHORTEST_RECORD_BYTES:
            raise Refusal(f"no UF record at byte {start:,}; it is damaged")
        yield data[start : start + size]
        start += size + 2 * padding


def _angles_deg(rays: list[Any], name: str) -> np.ndarray:
    return np.array([ray.mandatory_header[name] for ray in rays]) / _SIXTY_FOURTHS


def _is_whole_turn(rays: list[Any]) -> bool:
    return np.unique(_angles_deg(rays, "azimuth") % 360 // 30).size == 12


def _time(ray: Any) -> datetime:
    time = ray.get_datetime().replace(tzinfo=UTC)
    # Py-ART takes the year 99 for 2099.
    return time.replace(year=time.year - 100) if 70 <= ray.mandatory_header["year"] < 200 else time


def _sweep(rays: list[Any], limits: Limits) -> StoredSweep:
    fields: dict[str, list[tuple[Any, int]]] = {}
    for ray in rays:
        for index, position in enumerate(ray.field_positions):
            fields.setdefault(text(position["data_type"]), []).append((ray, index))
    count = max(map(len, fields.values()), default=0)
    gates = max((len(data) for ray in rays for data in ray.field_raw_data), default=0)
    check_shape(count, gates, limits)
    header = rays[0].mandatory_header
    mode, angle_deg = mode_and_angle(
        _angles_deg(rays, "azimuth"),
        _angles_deg(rays, "elevation"),
        "rhi" if header["sweep_mode"] == _RHI_MODE else "",
        header["fixed_angle"] / _SIXTY_FOURTHS,
    )
    start = min(map(_time, rays))
    read = partial(_read, fields, start)
    return StoredSweep(mode, angle_deg, start, (count, gates), tuple(fields), read)


def _unstacked(sweep: StoredSweep, rays: list[Any]) -> list[StoredSweep]:
    """Some writers never advance the sweep's number."""
    if len({len(ray.field_positions) for ray in rays}) > 1:
        return [sweep]  # its moments lie on different rays
    return split_stacked(sweep, *_pointing(rays, sweep.start))


def _pointing(rays: list[Any], start: datetime) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    time = coerce.ray_times(start, [(_time(ray) - start).total_seconds() for ray in rays])
    return _angles_deg(rays, "azimuth"), _angles_deg(rays, "elevation"), time


def _first_gate_m(ray: Any, header: dict[str, Any]) -> float:
    """The format gives the centre. Py-ART writes the near edge, and so does whoever writes 0."""
    stated_m = header["range_start_km"] * 1000 + header["range_start_m"]
    by_pyart = text(ray.mandatory_header["generation_facility_name"]) == _PYARTS_FACILITY
    return stated_m + header["range_spacing_m"] / 2 * (by_pyart or stated_m == 0)


def _read(fields: dict[str, list[tuple[Any, int]]], start: datetime, name: str) -> Moment:
    rays = [ray for ray, _ in fields[name]]
    stored = [ray.field_raw_data[index] for ray, index in fields[name]]
    header = rays[0].field_headers[fields[name][0][1]]
    missing = rays[0].mandatory_header["missing_data_value"]
    held = np.arange(max(map(len, stored))) < np.array([len(data) for data in stored])[:, None]
    codes = np.full(held.shape, missing, np.int16)
    codes[held] = np.concatenate(stored)
    values, _ = decode(codes, linear(1, 0), [missing])
    scales = np.array([ray.field_headers[index]["scale_factor"] for ray, index in fields[name]])
    if (scales <= 0).any():
        raise Refusal(f"{name} has no scale factor; it is damaged")
    values /= scales[:, None].astype(np.float32)
    range_m = _first_gate_m(rays[0], header) + np.arange(held.shape[1]) * header["range_spacing_m"]
    idle = np.array([ray.mandatory_header["sweep_mode"] == _IDLE_MODE for ray in rays])
    return Moment(
        Geometry(*_pointing(rays, start), range_m.astype(float)),
        values,
        held,
        header.get("nyquist", 0) / header["scale_factor"],
        flags.flagged_rays(idle, "the radar was idle (sweep mode 7)", flags.Effect.KEEP_ECHO),
    )
