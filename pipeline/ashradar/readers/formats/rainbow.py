"""Rainbow 5 (Gematronik, Selex, Leonardo) volumes, sweeps and RHIs, through xradar's decoder."""

import io
import re
from collections import ChainMap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ashradar.readers import coerce, flags
from ashradar.readers.codes import decode, linear
from ashradar.readers.coerce import number, text
from ashradar.readers.contents import (
    Contents,
    CutShort,
    Geometry,
    Moment,
    NotAScan,
    StoredSweep,
    cartesian,
    check_shape,
)
from ashradar.readers.quiet import decoder
from ashradar.readers.unpacking import check_block
from ashradar.settings.radar import Limits

_END_OF_HEADER = b"<!-- END XML -->"
_LONGEST_HEADER_BYTES = 2**22
_BLOB_TAG = re.compile(rb'<BLOB blobid="(\d+)"[^>]{0,200} size="(\d+)"[^>]{0,200}>\n')

_Xml = Mapping[str, Any]


@contextmanager
def open_file(path: Path, limits: Limits) -> Iterator[Contents]:
    data = path.read_bytes()
    end = data.find(_END_OF_HEADER, 0, _LONGEST_HEADER_BYTES)
    if end < 0:
        raise CutShort("it ends inside its header")
    xml = re.sub(r"<\?xml[^>]*>", "", text(data[:end])).lstrip("\ufeff \r\n")
    volume = _library().get_rb_header(io.BytesIO(xml.encode() + b"\n" + _END_OF_HEADER))["volume"]
    if volume.get("@type") not in ("vol", "azi", "ele"):
        raise NotAScan(cartesian(f"Rainbow {volume.get('@type')}", "a vol, azi or ele scan"))
    scan, blobs = volume["scan"], _blobs(data, end)
    slices = _listed(scan.get("slice"))
    groups = sorted(_listed(scan.get("pargroup")), key=lambda g: g.get("@refid") != "sdfbase")
    common = ChainMap(*groups)
    # A slice lists only what differs from the first, and that what differs from the scan's.
    sweeps = [
        _sweep(ChainMap(one, slices[0], common), volume["@type"], blobs, limits)
        for one in slices
        if (one.get("slicedata") or {}).get("rawdata")
    ]
    sensor = ChainMap(*_listed(volume.get("sensorinfo")), *_listed(volume.get("radarinfo")))

    def said(name: str) -> Any:
        return sensor.get(name, sensor.get(f"@{name}"))

    planned = number(common.get("numele")) if volume["@type"] == "vol" else 0
    yield Contents(
        "Rainbow 5",
        sweeps,
        name=text(said("id") or said("name")),
        latitude_deg=number(said("lat")),
        longitude_deg=number(said("lon")),
        altitude_m=number(said("alt")),
        frequency_ghz=coerce.frequency_of_wavelength_ghz(said("wavelen")),
        beam_width_deg=number(said("beamwidth")),
        nominal_time=_time(scan) if "@time" in scan else None,
        partial=len(sweeps) < max(planned or 0, 2),
        planned_sweeps=max(int(planned or 0), len(slices)),
        notes=[
            f"the radar gives a warning ({name}: {flags.quoted(state)}); its data are used"
            for name, state in dict.fromkeys(r for one in slices for r in _reports(one, "warning"))
        ],
    )


def _library() -> Any:
    return decoder("xradar.io.backends.rainbow", "get_rb_header", "get_rb_blob_from_string")


def _listed(item: Any) -> list[Any]:
    return [one for one in (item if isinstance(item, list) else [item]) if one]


def _reports(slice_: _Xml, kind: str) -> list[tuple[str, str]]:
    """The parts of the radar, such as `txfaultstat`, that do not report OK."""
    states = ((name, text(slice_[name])) for name in sorted(slice_) if f"{kind}stat" in name)
    return [(name, state) for name, state in states if state.upper() not in ("OK", "")]


def _time(element: _Xml) -> datetime:
    time = datetime.fromisoformat(f"{element['@date']}T{element['@time']}")
    return time.replace(microsecond=0, tzinfo=UTC)


def _blobs(data: bytes, start: int) -> dict[int, memoryview]:
    """Each whole blob, with its tag."""
    blobs = {}
    while (tag := _BLOB_TAG.search(data, start)) and tag.end() + int(tag[2]) <= len(data):
        start = tag.end() + int(tag[2])
        blobs[int(tag[1])] = memoryview(data)[tag.start() : start]
    return blobs


def _sweep(slice_: _Xml, kind: str, blobs: dict[int, memoryview], limits: Limits) -> StoredSweep:
    stored = slice_["slicedata"]
    fields = {raw["@type"]: raw for raw in _listed(stored["rawdata"])}
    for part in (*fields.values(), *_listed(stored.get("rayinfo"))):
        check_shape(int(part["@rays"]), int(part.get("@bins", 1)), limits)
        if int(part["@blobid"]) not in blobs:
            raise CutShort(f"it stops before blob {part['@blobid']}")
    rays, gates = (max(int(raw[key]) for raw in fields.values()) for key in ("@rays", "@bins"))
    return StoredSweep(
        "rhi" if kind == "ele" else "ppi",
        float(slice_["posangle"]),
        _time(stored),
        (rays, gates),
        tuple(fields),
        lambda name: _read(slice_, kind, partial(_array, blobs), fields[name]),
    )


def _array(blobs: dict[int, memoryview], part: _Xml) -> np.ndarray:
    blob = bytes(blobs[int(part["@blobid"])])
    most_bytes = int(part["@rays"]) * int(part.get("@bins", 1)) * 4
    check_block(blob.partition(b">\n")[2][4:], most_bytes)  # a length precedes the zlib stream
    return _library().get_rb_blob_from_string(blob, part)


def _read(slice_: _Xml, kind: str, array: Any, raw: _Xml) -> Moment:
    codes = array(raw)
    rays, gates = codes.shape
    edges_deg = {
        info["@refid"]: array(info) * (360 / 2 ** int(info["@depth"]))
        for info in _listed(slice_["slicedata"]["rayinfo"])
        if info["@refid"] in ("startangle", "stopangle")
    }
    if "stopangle" in edges_deg:
        moving_deg = coerce.midway_deg(edges_deg["startangle"], edges_deg["stopangle"])
    else:
        moving_deg = coerce.centres_from_starts_deg(edges_deg["startangle"])
    fixed_deg = np.full(rays, float(slice_["posangle"]))
    step_deg, speed_deg_s = number(slice_.get("anglestep")), number(slice_.get("antspeed"))
    ray_s = step_deg / speed_deg_s if step_deg and speed_deg_s else 0
    start_km = number(slice_.get("start_range", slice_.get("startrange"))) or 0
    geometry = Geometry(
        fixed_deg if kind == "ele" else moving_deg,
        moving_deg if kind == "ele" else fixed_deg,
        coerce.ray_times(_time(slice_["slicedata"]), (np.arange(rays) + 0.5) * ray_s),
        (start_km + (np.arange(gates) + 0.5) * float(slice_["rangestep"])) * 1000,
    )
    # Code 0 is below the threshold; code 1 is the minimum and the last code the maximum.
    lowest = float(raw["@min"])
    gain = (float(raw["@max"]) - lowest) / (2 ** int(raw["@depth"]) - 2)
    values, observed = decode(codes, linear(gain, lowest - gain), [0])
    return Moment(geometry, values, observed, float(raw["@max"]), _unseen(slice_, array, values))


def _unseen(slice_: _Xml, array: Any, values: np.ndarray) -> list[flags.Unseen]:
    unseen = [
        flags.Unseen(
            True, f"the radar reports a fault ({name}: {flags.quoted(state)})", is_fault=True
        )
        for name, state in _reports(slice_, "fault")
    ]
    for info in _listed(slice_["slicedata"]["rayinfo"]):
        if (name := info["@refid"]) == "dataflag" and int(info["@rays"]) == len(values):
            unseen += flags.rainbow_flags(array(info), name)
        elif name == "txpower":
            unseen += flags.transmitter_off(array(info).astype(float), name, values)
    return unseen
