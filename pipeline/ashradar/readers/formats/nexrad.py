"""NEXRAD Level II, messages 1 and 31, from WSR-88D and TDWR radars, through Py-ART's decoder."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from itertools import groupby, islice
from pathlib import Path
from typing import Any

import numpy as np

from ashradar.readers.codes import decode, linear
from ashradar.readers.coerce import ray_times, text, to_datetime, turn_deg
from ashradar.readers.contents import (
    Contents,
    CutShort,
    Geometry,
    Moment,
    StoredSweep,
    check_gates,
    check_shape,
)
from ashradar.readers.formats.nexrad_records import RADIAL_TYPES, Records, joined, message_type
from ashradar.readers.quiet import pyart_decoder
from ashradar.settings.radar import Limits

# Frequency (GHz, the middle of the network's band) and beam width (degrees).
_WSR_88D, _TDWR = (2.85, 0.95), (5.625, 0.55)
_FIELDS = ("REF", "VEL", "ZDR", "RHO", "SW", "PHI", "CFP")
_BELOW_THRESHOLD, _RANGE_FOLDED = 0, 1
_END_OF_SWEEP, _END_OF_VOLUME = 2, 4
_CODED_ANGLE_DEG = 360 / 2**16
_STRAY_RAYS = 20  # old tapes may run on into the next volume
_FOOT_M = 0.3048
_DAY_ZERO = datetime(1969, 12, 31, tzinfo=UTC)

_Ray = dict[str, Any]


@contextmanager
def open_file(path: Path, limits: Limits) -> Iterator[Contents]:
    records = Records(path.read_bytes(), limits)
    opening = []
    for message in records.messages():
        opening.append(message)
        if message_type(message) in RADIAL_TYPES:
            break
    else:
        raise CutShort("it ends before its first ray")
    first = _decoded(records, opening)
    _check_ending(records, first)
    contents = Contents("NEXRAD Level II", [_sweep(first.radial_records, [], first)], partial=False)
    contents.all_sweeps = partial(_all_sweeps, records, contents, limits)
    _locate(contents, first, path.name)
    yield contents


def _decoded(records: Records, messages: list[memoryview]) -> Any:
    file = io.BytesIO(joined(records.header, messages))
    return pyart_decoder("nexrad_level2").NEXRADLevel2File(file)


def _planned_deg(file: Any) -> list[float]:
    cuts = file.vcp.get("cut_parameters", []) if file.vcp else []
    return [cut["elevation_angle"] * _CODED_ANGLE_DEG for cut in cuts]


def _check_ending(records: Records, first: Any) -> None:
    """The radar marks its last ray, also when it ends a volume early on purpose (AVSET)."""
    rays = (m for m in records.messages(backwards=True) if message_type(m) in RADIAL_TYPES)
    ending = _decoded(records, list(islice(rays, _STRAY_RAYS))).radial_records
    headers = [ray["msg_header"] for ray in ending]
    # Py-ART calls the status of message 31 "radial_spacing".
    statuses = [h.get("radial_status", h.get("radial_spacing")) & 0x0F for h in headers]
    number, planned = _cut_number(ending[0]), len(_planned_deg(first))
    if _END_OF_VOLUME not in statuses and (statuses[0], number) != (_END_OF_SWEEP, planned):
        raise CutShort(f"it stops in sweep {number}" + (f" of {planned}" if planned else ""))


def _locate(contents: Contents, file: Any, file_name: str) -> None:
    ray = file.radial_records[0]
    stations = pyart_decoder("nexrad_common").NEXRAD_LOCATIONS
    given = (text(file.volume_header["icao"]), text(ray["msg_header"].get("id")))
    name = next((name for name in given if re.fullmatch(r"[A-Z]\w{3}", name)), "")
    if not name and re.match(r"[A-Z]{4}_?\d{8}", file_name) and file_name[:4] in stations:
        name = file_name[:4]
        contents.note(f"the station, {name}, is known only from the file's name")
    contents.name = name
    if "VOL" in ray:
        contents.latitude_deg, contents.longitude_deg, contents.altitude_m = file.location()
    complete_station(contents)


def complete_station(contents: Contents) -> None:
    """Add what the network's files leave out: the band, and in old ones the position."""
    is_tdwr = contents.name.startswith("T") and contents.name != "TJUA"  # San Juan's WSR-88D
    frequency_ghz, beam_width_deg = _TDWR if is_tdwr else _WSR_88D
    contents.frequency_ghz = contents.frequency_ghz or frequency_ghz
    contents.beam_width_deg = contents.beam_width_deg or beam_width_deg
    station = pyart_decoder("nexrad_common").NEXRAD_LOCATIONS.get(contents.name)
    if station and not 0 < abs(contents.latitude_deg or 0) <= 90:
        contents.latitude_deg, contents.longitude_deg = station["lat"], station["lon"]
        contents.altitude_m = station["elev"] * _FOOT_M
        contents.note(
            "position from Py-ART's station table, whose altitude leaves out the tower; "
            "--site corrects it"
        )


def _all_sweeps(records: Records, contents: Contents, limits: Limits) -> list[StoredSweep]:
    messages = list(records.messages())
    check_shape(len(messages), 1, limits)
    # Seven moments take at most ten bytes a gate. This refuses before Py-ART copies them.
    check_gates(sum(map(len, messages)) // 16, limits)
    file = _decoded(records, messages)
    cuts = [list(rays) for _, rays in groupby(file.radial_records, _cut_number)]
    numbers = {_cut_number(rays[0]) for rays in cuts}
    if lost := sorted(set(range(1, max(numbers))) - numbers):
        contents.note(f"sweeps {', '.join(map(str, lost))} of the scan pattern are not in the file")
    sweeps = [_sweep(rays, after, file) for rays, after in zip(cuts, [*cuts[1:], []], strict=True)]
    return [sweep for sweep in sweeps if sweep.shape[0] > 1]


def _cut_number(ray: _Ray) -> int:
    return ray["msg_header"]["elevation_number"]


def _sweep(rays: list[_Ray], following: list[_Ray], file: Any) -> StoredSweep:
    angle_deg = _median_elevation_deg(rays)
    planned_deg = _planned_deg(file)[_cut_number(rays[0]) - 1 :][:1]
    if planned_deg and abs(turn_deg(angle_deg, planned_deg[0])) < 0.5:
        angle_deg = planned_deg[0]
    held = {name: rays for name in _FIELDS if any(name in ray for ray in rays)}
    # Message 1 keeps the velocity of a low elevation in the next pass, which has no reflectivity.
    doppler_only = following and "VEL" in following[0] and "REF" not in following[0]
    if doppler_only and abs(_median_elevation_deg(following) - angle_deg) < 0.3:
        held.setdefault("VEL", following)
    gates = max((ray[name]["ngates"] for name in held for ray in rays if name in ray), default=0)
    start = to_datetime(_times(rays[:1])[0])
    shape = (len(rays), gates)
    return StoredSweep("ppi", angle_deg, start, shape, tuple(held), lambda f: _read(held[f], f))


def _angles_deg(rays: list[_Ray], name: str) -> np.ndarray:
    scale = _CODED_ANGLE_DEG if rays[0]["header"]["type"] == 1 else 1.0
    return np.array([ray["msg_header"][name] for ray in rays]) * scale


def _median_elevation_deg(rays: list[_Ray]) -> float:
    return round(float(np.median(turn_deg(0, _angles_deg(rays, "elevation_angle")))), 2)


def _times(rays: list[_Ray]) -> np.ndarray:
    headers = (ray["msg_header"] for ray in rays)
    return ray_times(
        _DAY_ZERO, [h["collect_date"] * 86400 + h["collect_ms"] / 1e3 for h in headers]
    )


def _read(rays: list[_Ray], name: str) -> Moment:
    blocks = [(i, ray[name]) for i, ray in enumerate(rays) if name in ray]
    first = blocks[0][1]
    gates = max(len(block["data"]) for _, block in blocks)
    # Whatever a ray does not fill stays not observed.
    codes = np.full((len(rays), gates), _RANGE_FOLDED, f"u{first['data'].itemsize}")
    for i, block in blocks:
        header = rays[i]["msg_header"]
        if not header.get("radial_blanking", header.get("spot_blank_status")) & 1:
            codes[i, : len(block["data"])] = block["data"]
    convert = linear(1 / first["scale"], -first["offset"] / first["scale"])
    first_gate_m = (first["first_gate"] + 2**15) % 2**16 - 2**15  # signed, whatever Py-ART says
    geometry = Geometry(
        _angles_deg(rays, "azimuth_angle"),
        _angles_deg(rays, "elevation_angle"),
        _times(rays),
        first_gate_m + np.arange(gates) * first["gate_spacing"],
    )
    values, observed = decode(codes, convert, [_BELOW_THRESHOLD], [_RANGE_FOLDED])
    ray = rays[blocks[0][0]]
    nyquist_m_s = (ray.get("RAD") or ray["msg_header"]).get("nyquist_vel", 0) / 100
    return Moment(geometry, values, observed, nyquist_m_s)
