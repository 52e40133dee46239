"""Furuno SCN and SCNX, one sweep a file, through xradar's decoder."""

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC
from pathlib import Path

import numpy as np

from ashradar.readers import coerce
from ashradar.readers.codes import decode, linear
from ashradar.readers.contents import Contents, CutShort, Geometry, Moment, StoredSweep, check_shape
from ashradar.readers.flags import Effect, Unseen
from ashradar.readers.formats.pointing import mode_and_angle
from ashradar.readers.formats.stacked import split_stacked
from ashradar.readers.quiet import decoder
from ashradar.settings.radar import Limits

_SCNX = 10
_RHI_MODE = 2
_RAY_HEADER_WORDS = 4
_MAKERS_FREQUENCY_GHZ = 9.4  # SCN does not say; these radars are built for X band only
# Gain and offset. The other moments are hundredths about the middle code.
_PACKING = {"RHOHV": (2 / 65534, -2 / 65534), "PHIDP": (360 / 65535, -360 * 32768 / 65535)}
_HUNDREDTHS = (0.01, -327.68)
# Bits of the quality moment. They come from another reader, not from a manual.
_QUALITY_BITS = {
    0: ("the beam is shielded", Effect.KEEP_ECHO),
    1: ("the signal is extinguished", Effect.KEEP_ECHO),
    6: ("the pulse leaves a blind area", Effect.DISCARD),
    7: ("a sector was blanked", Effect.DISCARD),
}


@contextmanager
def open_file(path: Path, limits: Limits) -> Iterator[Contents]:
    data = path.read_bytes()
    if data[2] == 4:  # laid out as version 3, which xradar knows
        data = data[:2] + b"\x03" + data[3:]
    library = decoder("xradar.io.backends.furuno", "FurunoFile.get_data")
    try:
        file = library.FurunoFile(io.BytesIO(data), loaddata=False)
    except struct.error as error:
        raise CutShort("it ends inside its header") from error
    header = file.header
    rays, gates = header["number_sweep_direction_data"], header["number_range_direction_data"]
    check_shape(rays, gates, limits)
    words = _RAY_HEADER_WORDS + gates * (header["record_item"] & 0x1FF).bit_count()
    if len(data) < (whole_bytes := header["size_of_header"] + 2 * rays * words):
        raise CutShort(f"{len(data):,} of {whole_bytes:,} bytes")
    stored = dict(file.get_data())
    azimuth_deg, elevation_deg = stored.pop("azimuth") / 100, stored.pop("elevation") / 100
    start = header["scan_start_time"]
    duration_s = ((header.get("scan_stop_time") or start) - start).total_seconds()
    start = start.replace(tzinfo=UTC)
    spacing_m = header["resolution_range_direction"] / (1 if file.version == _SCNX else 100)
    geometry = Geometry(
        azimuth_deg,
        elevation_deg,
        coerce.ray_times(start, (np.arange(rays) + 0.5) * duration_s / rays),
        (np.arange(gates) + 0.5) * spacing_m,
    )

    unseen = [
        Unseen(flagged, f"{cause} (QUAL bit {bit})", effect)
        for bit, (cause, effect) in _QUALITY_BITS.items()
        if "QUAL" in stored and (flagged := stored["QUAL"] >> bit & 1 == 1).any()
    ]

    def read(name: str) -> Moment:
        values, observed = decode(stored[name], linear(*_PACKING.get(name, _HUNDREDTHS)), [0])
        return Moment(geometry, values, observed, header.get("nyquist_velocity", 0) / 10, unseen)

    stated_mode = "rhi" if header.get("observation_mode") == _RHI_MODE else ""
    mode, angle_deg = mode_and_angle(azimuth_deg, elevation_deg, stated_mode)
    longitude, latitude, altitude_m = file.site_coords
    sweep = StoredSweep(mode, angle_deg, start, (rays, gates), tuple(stored), read)
    yield Contents(
        "Furuno",
        split_stacked(sweep, *geometry[:3]),
        latitude_deg=latitude,
        longitude_deg=longitude,
        altitude_m=altitude_m,
        frequency_ghz=coerce.frequency_ghz(header.get("tx_frequency")) or _MAKERS_FREQUENCY_GHZ,
        beam_width_deg=header.get("half_power_beam_width_v", 0) / 100,
    )
