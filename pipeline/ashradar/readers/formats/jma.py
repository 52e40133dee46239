"""The Japan Meteorological Agency's polar GRIB2, through recast-radar: one moment a file."""

import io
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ashradar.readers.coerce import centres_from_starts_deg
from ashradar.readers.contents import Contents, CutShort, Moment, StoredSweep
from ashradar.readers.formats.last_resort import missing_library, public_function
from ashradar.readers.formats.objects import tree_contents
from ashradar.settings.radar import Limits

_MEMBER_NAME = "Z__C_RJTD_00000000000000_RDR_JMAGPV_RS00000_grib2.bin"


@contextmanager
def open_file(path: Path, limits: Limits) -> Iterator[Contents]:
    if (open_tree := public_function("recast_radar.open")) is None:
        raise missing_library("JMA polar GRIB2", "recast_radar.open")
    data = path.read_bytes()
    if len(data) < (size_bytes := int.from_bytes(data[8:16])):
        raise CutShort(f"{len(data):,} of {size_bytes:,} bytes")
    tree = open_tree(_as_bundle(data), first_dim="time")
    contents = tree_contents(tree, limits)
    contents.format = "JMA GRIB2"
    contents.sweeps = [replace(sweep, read=partial(_read, sweep)) for sweep in contents.sweeps]
    contents.note("JMA GRIB2 is read by recast-radar, and has not been tried on a real file")
    yield contents


def _as_bundle(data: bytes) -> bytes:
    """The library knows the format only inside a tar, and by the member's name."""
    entry, bundle = tarfile.TarInfo(_MEMBER_NAME), io.BytesIO()
    entry.size = len(data)
    with tarfile.open(fileobj=bundle, mode="w", format=tarfile.USTAR_FORMAT) as tar:
        tar.addfile(entry, io.BytesIO(data))
    return bundle.getvalue()


def _read(sweep: StoredSweep, name: str) -> Moment:
    """Level 0, which arrives as NaN, is not observed. Level 1, at 0 dBZ, is no echo."""
    geometry, values, *_ = sweep.read(name)
    observed = np.isfinite(values)
    if name == "DBZH":
        values[values == 0] = np.nan
    geometry = geometry._replace(azimuth_deg=centres_from_starts_deg(geometry.azimuth_deg))
    return Moment(geometry, values, observed)
