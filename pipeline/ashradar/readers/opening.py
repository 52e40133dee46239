"""Tell a file's format from its first bytes, unpacking it first if need be."""

import importlib
import re
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ashradar.readers.contents import (
    Contents,
    CutShort,
    Refusal,
    check_gates,
    check_sweep_count,
)
from ashradar.readers.unpacking import unpacked
from ashradar.settings.radar import Limits

_HDF5 = b"\x89HDF\r\n\x1a\n"

# The module in `formats`, and how its files begin.
_SIGNATURES = {
    "hdf5": rb"(.{512}|.{1024}|.{2048})?" + re.escape(_HDF5),
    "netcdf": rb"CDF[\x01\x02\x05]",
    "nexrad": rb"AR2V|ARCHIVE2",
    "rainbow": rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<volume[\s>]",
    "iris": rb"\x1b\x00.{10}\x1a\x00",
    "uf": rb"(.{2}|.{4})?UF.{2}\x00[\x00\x2e-\xff]",
    "mdv": rb"\x00\x00\x03\xf8\x00\x00\x37\x3e",
    "furuno": rb"[\x40-\xff]\x00[\x03\x0a\x67]\x00[\xd0-\xff]\x07[\x01-\x0c]",
}
_OTHER_THINGS = {
    rb"PK\x03\x04|.{257}ustar": "a zip or tar archive; unpack it first if it holds radar scans",
    rb"\x1f\x9d|\xfd7zXZ|\x28\xb5\x2f\xfd": "packed with compress, xz or zstd; unpack it first",
    rb"\s*<(!doctype )?html": "a web page, not a radar scan; the download may have failed",
    rb".{0,40}(SDUS\d\d|NXUS\d\d) ": "a NEXRAD Level III product; use the Level II volume",
    rb".{0,40}BUFR": "BUFR, which is not read; convert it to ODIM_H5",
    rb"(\xef\xbb\xbf)?\s*<product[\s>]": "a Rainbow product, not a scan; use the .vol file",
}


@contextmanager
def opened(path: Path, limits: Limits) -> Iterator[tuple[Contents, Path]]:
    """The contents and the unpacked file. Gates can be read until the context ends."""
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        next(path.iterdir(), None)  # says why, if it cannot be listed
    if not stat.S_ISREG(status.st_mode):
        raise Refusal("not a regular file")
    with ExitStack() as stack:
        plain, head = unpacked(path, limits, stack, vet=_format_of)
        module = importlib.import_module(f"ashradar.readers.formats.{_format_of(head)}")
        contents = stack.enter_context(module.open_file(plain, limits))
        check_sweeps(contents, limits)
        yield contents, plain


def check_sweeps(contents: Contents, limits: Limits) -> None:
    check_gates(sum(sweep.shape[0] * sweep.shape[1] for sweep in contents.sweeps), limits)
    if not contents.sweeps:
        raise Refusal(f"{contents.format} without any sweep of gates; use the raw polar scan")
    check_sweep_count(len(contents.sweeps))


def _format_of(head: bytes) -> str:
    if not head:
        raise CutShort("the file is empty")
    for name, signature in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return name
    if any(start.startswith(head) for start in (_HDF5, b"ARCHIVE2", b"AR2V", b"CDF", b"<volume")):
        raise CutShort(f"only {len(head)} bytes")
    for signature, what in _OTHER_THINGS.items():
        if re.match(signature, head, re.DOTALL | re.IGNORECASE):
            raise Refusal(what)
    raise Refusal("not a radar scan in a known format; move it away, or convert it to ODIM_H5")
