"""The input files as they are on disk now. Paths stay bytes: 100,000 Path objects are too slow."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from ashradar.operate.addresses import is_address
from ashradar.readers.find import find_files, walk

Listing = dict[bytes, str]  # absolute path: stamp
NO_STAMP = "0:0:0"

# What lies under the output folder, for when that is also the folder of the scans.
_OUR_OWN = (
    rb"(?:ledger\.sqlite(?:-journal)?|series\.nc|(?:series|vents|places)\.csv|index\.html"
    rb"|report/.+\.(?:js|json|png|npz|jpg|webp|svg)"
    rb"|(?:vents/[^/]+/\d{8}/[^/]+|([^/]+)/\d{8}/\1)_\d{8}T\d{6}Z_"
    rb"(?:polar\.nc|grid\.nc|forecast\.nc|fit\.json|quicklook\.png))"
)


def stamp_of(path: bytes) -> str:
    """The ctime shows a mended permission, and a copy that kept the old size and mtime."""
    try:
        status = os.stat(path)  # noqa: PTH116
    except OSError:
        return NO_STAMP
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


def is_unchanged(path: bytes, stamp: str) -> bool:
    """A remote file is taken to be as it was last listed."""
    return is_address(os.fsdecode(path)) or stamp_of(path) == stamp


def list_inputs(inputs: Sequence[str], out_dir: Path, own_files: list[Path]) -> Listing:
    listing = _stamped(map(_absolute, find_files(inputs, skip=out_dir)), out_dir, own_files)
    # A polar product is a valid input when it is asked for by name.
    named = (_absolute(given) for given in inputs if given.endswith("_polar.nc"))
    return listing | {path: stamp_of(path) for path in named if os.path.lexists(path)}


def list_inbox(folder: Path, out_dir: Path, own_files: list[Path]) -> Listing:
    with os.scandir(folder):  # a missing inbox is an error, not an empty one
        return _stamped(map(os.fsencode, walk(folder, skip=out_dir)), out_dir, own_files)


def path_range(folder: Path) -> tuple[bytes, bytes]:
    """Every path under `folder` sorts between these two."""
    name = _absolute(folder).rstrip(b"/")
    return name + b"/", name + b"0"


def _stamped(paths: Iterable[bytes], out_dir: Path, own_files: list[Path]) -> Listing:
    under = b"|".join(re.escape(path_range(each)[0]) for each in (out_dir, out_dir.resolve()))
    is_output = re.compile(b"(?:" + under + b")" + _OUR_OWN).fullmatch
    listing = {path: stamp_of(path) for path in paths if not is_output(path)}
    for path in own_files:
        for name in (path, path.resolve()):
            listing.pop(_absolute(name), None)
            if name.is_dir():  # of soundings, unless all the scans lie there too
                start = path_range(name)[0]
                listing = {p: s for p, s in listing.items() if not p.startswith(start)} or listing
    return listing


def _absolute(path: str | Path) -> bytes:
    return os.fsencode(os.path.abspath(path))  # noqa: PTH100
