"""NCAR's MDV in antenna coordinates, through Py-ART's decoder."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ashradar.readers import coerce, fields
from ashradar.readers.codes import decode, linear
from ashradar.readers.contents import (
    Contents,
    CutShort,
    Geometry,
    Moment,
    NotAScan,
    Refusal,
    StoredSweep,
    cartesian,
    check_gates,
    check_shape,
)
from ashradar.readers.quiet import decoder
from ashradar.readers.unpacking import check_block
from ashradar.settings.radar import Limits

_RUN_LENGTH_CODED = 0xFE0103FD
_ENCODINGS = {1: ">u1", 2: ">u2", 5: ">f4"}
_LEVEL_HEADER = struct.Struct(">I8xI8x")  # how it is packed, and into how many bytes


@contextmanager
def open_file(path: Path, limits: Limits) -> Iterator[Contents]:
    library = decoder("pyart.io.mdv_common", "MdvFile.read_a_field")
    with path.open("rb") as stream:
        try:
            file = library.MdvFile(stream)
        except struct.error as error:
            raise CutShort("it ends before its headers do") from error
        if getattr(file, "projection", None) not in ("ppi", "rhi"):
            raise NotAScan(cartesian("an MDV grid", "the radar's polar MDV"))
        for header in file.field_headers:
            check_shape(header["ny"], header["nx"], limits)
            check_gates(header["nz"] * header["ny"] * header["nx"], limits)
            if header["field_data_offset"] + header["volume_size"] > path.stat().st_size:
                raise CutShort(f"it ends inside {header['field_name']}")
        yield _contents(file)


def _contents(file: Any) -> Contents:
    first, radar, master = file.field_headers[0], file.radar_info or {}, file.master_header
    angles_deg = file.vlevel_headers[0]["level"][: first["nz"]]
    start_s = master["time_begin"] or master["time_centroid"]
    sweep_s = max(master["time_end"] - start_s, 0) / max(len(angles_deg), 1)
    sweeps = []
    for level, angle_deg in enumerate(angles_deg):
        start = datetime.fromtimestamp(int(start_s + level * sweep_s), UTC)
        read = partial(_read, file, level, start, sweep_s)
        shape = (first["ny"], first["nx"])
        sweeps.append(
            StoredSweep(file.projection, angle_deg, start, shape, tuple(file.fields), read)
        )
    return Contents(
        "MDV",
        sweeps,
        name=coerce.text(radar.get("radar_name")),
        latitude_deg=radar.get("latitude_deg", master["sensor_lat"]),
        longitude_deg=radar.get("longitude_deg", master["sensor_lon"]),
        altitude_m=radar.get("altitude_km", master["sensor_alt"]) * 1000,
        frequency_ghz=coerce.frequency_of_wavelength_ghz(radar.get("wavelength_cm")),
        beam_width_deg=radar.get("vert_beam_width_deg"),
        descriptions={
            name: fields.describe({"units": header["units"]})
            for name, header in zip(file.fields, file.field_headers, strict=True)
        },
    )


def _check_levels(file: Any, header: dict[str, Any]) -> None:
    file.fileptr.seek(header["field_data_offset"] + 8 * header["nz"])  # past the levels' index
    for _ in range(header["nz"]):
        packing, size_bytes = _LEVEL_HEADER.unpack(file.fileptr.read(_LEVEL_HEADER.size))
        if packing == _RUN_LENGTH_CODED:
            return
        check_block(file.fileptr.read(size_bytes), header["ny"] * header["nx"] * 4)


def _codes(file: Any, index: int, level: int) -> np.ndarray:
    header = file.field_headers[index]
    if header["encoding_type"] not in _ENCODINGS:
        raise Refusal(f"{header['field_name']} is stored as colours, not values; convert it")
    if header["compression_type"] == 0:  # which Py-ART does not read
        dtype = np.dtype(_ENCODINGS[header["encoding_type"]])
        size_bytes = header["ny"] * header["nx"] * dtype.itemsize
        if header["volume_size"] == header["nz"] * size_bytes:
            file.fileptr.seek(header["field_data_offset"] + level * size_bytes)
            return np.frombuffer(file.fileptr.read(size_bytes), dtype).reshape(header["ny"], -1)
    if file.fields_data[index] is None:
        _check_levels(file, header)
    # Py-ART masks only one of the two codes for a gap, so have it leave the codes as they are.
    file.field_headers[index] = header | {"scale": 1, "bias": 0, "bad_data_value": np.nan}
    codes = file.read_a_field(index)[level]
    file.field_headers[index] = header
    return codes


def _read(file: Any, level: int, start: datetime, sweep_s: float, name: str) -> Moment:
    index = file.fields.index(name)
    header, codes = file.field_headers[index], _codes(file, index, level)
    rays, gates = codes.shape
    moving_deg = header["grid_miny"] + np.arange(rays) * header["grid_dy"]
    fixed_deg = np.full(rays, file.vlevel_headers[index]["level"][level])
    geometry = Geometry(
        fixed_deg if file.projection == "rhi" else moving_deg,
        moving_deg if file.projection == "rhi" else fixed_deg,
        coerce.ray_times(start, np.arange(rays) * sweep_s / rays),
        (header["grid_minx"] + np.arange(gates) * header["grid_dx"]) * 1000,
    )
    gaps = [header["bad_data_value"], header["missing_data_value"]]
    values, observed = decode(codes, linear(header["scale"] or 1, header["bias"]), gaps)
    return Moment(geometry, values, observed, (file.radar_info or {}).get("unambig_vel_mps"))
