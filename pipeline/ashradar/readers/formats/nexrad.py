"""NEXRAD Level II, messages 1 and 31, from WSR-88D and TDWR radars: archive files and chunks."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from ashradar.readers.codes import decode, linear
from ashradar.readers.coerce import to_datetime, turn_deg
from ashradar.readers.contents import Contents, CutShort, Geometry, Moment, Refusal, StoredSweep
from ashradar.readers.flags import Unseen, flagged_rays
from ashradar.readers.formats import nexrad_cuts, nexrad_headers
from ashradar.readers.formats.nexrad_cuts import BELOW_THRESHOLD, RANGE_FOLDED, Cut
from ashradar.readers.formats.nexrad_headers import RayHeader, ray_header
from ashradar.readers.formats.nexrad_records import PATTERN_TYPE, STATUS_TYPE, Records
from ashradar.readers.formats.nexrad_stations import (
    TDWR,
    WSR_88D,
    complete_station,
    is_tdwr,
    position_of,
)
from ashradar.readers.info import Chunk
from ashradar.readers.quiet import DecoderGone
from ashradar.settings.radar import Limits

FORMAT = "NEXRAD Level II"
_THIS_RAY_BLANKED, _BAD_DATA = 0x01, 0x80
_STRAY_RAYS = 20  # old tapes may run on into the next volume
_MOST_CHUNK_RECORDS = 3


@contextmanager
def open_file(path: Path, limits: Limits) -> Iterator[Contents]:
    records = Records(path.read_bytes(), limits)
    metadata, first_message = records.opening()
    if first_message is None:
        if not (records.header and records.is_packed and len(records) == 1):
            raise CutShort("it ends before its first ray")
        start, station = nexrad_headers.volume_header(records.header)
        yield _chunk(start, (), Chunk((0, 0), (0, 0)), station, None)
        return
    first = ray_header(first_message)
    ending = [ray_header(ray) for ray in islice(records.rays(backwards=True), _STRAY_RAYS)]
    last = ending[0]
    planned_deg = (
        nexrad_headers.planned_deg(metadata[PATTERN_TYPE]) if PATTERN_TYPE in metadata else []
    )
    if not records.header and len(records) <= _MOST_CHUNK_RECORDS:
        chunk = Chunk(first.place, last.place, last.ends_sweep, last.ends_volume)
        contents = _chunk(first.time, tuple(first.gate_m), chunk, first.station, first.position)
    else:
        _check_ending(ending, len(planned_deg))
        contents = Contents(FORMAT, [_outline(first.time, tuple(first.gate_m))], partial=False)
        _locate(contents, records, first, path.name)
    unseen = []
    if STATUS_TYPE in metadata:
        unseen = nexrad_headers.faults(metadata[STATUS_TYPE], not is_tdwr(contents.name))

    def all_sweeps() -> list[StoredSweep]:
        try:
            cuts = nexrad_cuts.cuts_by_recast(records, first, last, limits)
            return _sweeps(
                cuts or nexrad_cuts.cuts_by_pyart(records, limits), planned_deg, unseen, contents
            )
        except DecoderGone:
            from ashradar.readers.formats.last_resort import read_publicly

            public = read_publicly("nexrad", path, limits)
            contents.notes += public.notes
            return public.sweeps

    contents.all_sweeps = all_sweeps
    yield contents


def _outline(start: datetime, fields: tuple[str, ...]) -> StoredSweep:
    """Stands for the sweeps until they are listed, which takes a full decode."""

    def read(_: str) -> Moment:
        raise Refusal("a chunk holds only part of a volume; give all of its chunks")

    return StoredSweep("ppi", 0.0, start, (0, 0), fields, read)


def _chunk(
    start: datetime,
    fields: tuple[str, ...],
    chunk: Chunk,
    station: str,
    position: tuple[float, float, float] | None,
) -> Contents:
    contents = Contents(FORMAT, [_outline(start, fields)], station, partial=True, chunk=chunk)
    contents.frequency_ghz, contents.beam_width_deg = TDWR if is_tdwr(station) else WSR_88D
    if position:
        contents.latitude_deg, contents.longitude_deg, contents.altitude_m = position
    return contents


def _check_ending(ending: list[RayHeader], planned: int) -> None:
    """The radar marks its last ray, also when it ends a volume early on purpose (AVSET)."""
    number = ending[0].place[0]
    if not any(ray.ends_volume for ray in ending) and not (
        ending[0].ends_sweep and number == planned
    ):
        raise CutShort(f"it stops in sweep {number}" + (f" of {planned}" if planned else ""))


def _locate(contents: Contents, records: Records, ray: RayHeader, file_name: str) -> None:
    given = (nexrad_headers.volume_header(records.header)[1] if records.header else "", ray.station)
    name = next((name for name in given if re.fullmatch(r"[A-Z]\w{3}", name)), "")
    if not name and re.match(r"[A-Z]{4}_?\d{8}", file_name) and position_of(file_name[:4]):
        name = file_name[:4]
        contents.note(f"the station, {name}, is known only from the file's name")
    contents.name = name
    if ray.position:
        contents.latitude_deg, contents.longitude_deg, contents.altitude_m = ray.position
    complete_station(contents)


def _sweeps(
    cuts: list[Cut], planned_deg: list[float], unseen: list[Unseen], contents: Contents
) -> list[StoredSweep]:
    numbers = {cut.number for cut in cuts}
    if lost := sorted(set(range(1, max(numbers))) - numbers):
        contents.note(f"sweeps {', '.join(map(str, lost))} of the scan pattern are not in the file")
    return [
        _sweep(cut, following, planned_deg[cut.number - 1 :][:1], unseen)
        for cut, following in zip(cuts, [*cuts[1:], None], strict=True)
        if cut.time.size > 1
    ]


def _sweep(
    cut: Cut, following: Cut | None, planned_deg: list[float], unseen: list[Unseen]
) -> StoredSweep:
    angle_deg = _median_elevation_deg(cut)
    if planned_deg and abs(turn_deg(angle_deg, planned_deg[0])) < 0.5:
        angle_deg = planned_deg[0]
    held = dict.fromkeys(cut.fields, cut)
    # Message 1 keeps the velocity of a low elevation in the next pass, which has no reflectivity.
    doppler_only = following and "VEL" in following.fields and "REF" not in following.fields
    if following and doppler_only and abs(_median_elevation_deg(following) - angle_deg) < 0.3:
        held.setdefault("VEL", following)
    start, shape = to_datetime(cut.time[0]), (cut.time.size, cut.gates)
    return StoredSweep("ppi", angle_deg, start, shape, tuple(held), partial(_read, held, unseen))


def _median_elevation_deg(cut: Cut) -> float:
    return round(float(np.median(turn_deg(0, cut.elevation_deg))), 2)


def _read(held: dict[str, Cut], unseen: list[Unseen], name: str) -> Moment:
    cut = held[name]
    table, gain, offset, range_m = cut.codes(name)
    values, observed = decode(table, linear(gain, offset), [BELOW_THRESHOLD], [RANGE_FOLDED])
    unseen = [
        *(unseen if name == "REF" else ()),
        *flagged_rays(cut.spot_blanking & _THIS_RAY_BLANKED > 0, "rays were spot blanked"),
        *flagged_rays(cut.status & _BAD_DATA > 0, "rays are marked as bad data"),
    ]
    geometry = Geometry(cut.azimuth_deg, cut.elevation_deg, cut.time, range_m)
    return Moment(geometry, values, observed, cut.nyquist_m_s, unseen)
