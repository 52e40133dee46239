"""Tell a file's format from its first bytes, unpacking it first if need be."""

import importlib
import re
import stat
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

from ashradar.readers import bundles
from ashradar.readers.contents import (
    Contents,
    CutShort,
    NotAScan,
    Refusal,
    cartesian,
    check_gates,
    check_sweep_count,
)
from ashradar.readers.quiet import DecoderGone
from ashradar.readers.times import check_dates
from ashradar.readers.unpacking import unpacked
from ashradar.settings.radar import Limits

BUNDLE = "bundle"
_HDF5 = b"\x89HDF\r\n\x1a\n"

# How files begin, by the module in `formats` that reads them.
_SIGNATURES = {
    BUNDLE: bundles.SIGNATURE,  # first, since a tar's first member lies where HDF5 may begin
    "hdf5": rb"(.{512}|.{1024}|.{2048})?" + re.escape(_HDF5),
    "netcdf": rb"CDF[\x01\x02\x05]",
    "nexrad": rb"AR2V|ARCHIVE2|.{4}BZh[1-9]1AY&SY",
    "rainbow": rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<volume[\s>]",
    "iris": rb"\x1b\x00.{10}\x1a\x00",
    "uf": rb"(.{2}|.{4})?UF.{2}\x00[\x00\x2e-\xff]",
    "mdv": rb"\x00\x00\x03\xf8\x00\x00\x37\x3e",
    "furuno": rb"[\x40-\xff]\x00[\x03\x04\x0a\x67]\x00[\xd0-\xff]\x07[\x01-\x0c]",
    "nexrad_level3": rb".{0,40}SDUS\d\d ",
    "jma": rb"GRIB...\x02.{29}\x00.{3}\x03.{7}\xc3[\xc8\xc9]",
}
# And those that `formats.last_resort` hands to a library's public reader.
_LAST_RESORTS = {
    "chl": rb"\x04\x00\xa8Z",
    "metek": rb"MRR \d{12} ",
    "dorade": rb"(SSWB|VOLD|COMM)(\x00\x00|..\x00\x00)",
}
_OTHER_THINGS = {
    rb"\x1f\x9d|\x28\xb5\x2f\xfd": "packed with compress or zstd; unpack it first",
    rb".{0,40}BUFR": "BUFR, which is not read; convert it to ODIM_H5",
}
_NO_SCANS = {
    rb"\s*<(!doctype )?html": "a web page, not a radar scan; the download may have failed",
    rb".{0,40}NXUS\d\d ": "a NEXRAD status message, not a scan; move it away",
    rb"Filename:.*System ID:": "a Halo lidar scan, which has no radar reflectivity",
    rb"(\xef\xbb\xbf)?\s*<product[\s>]": cartesian("Rainbow", "the .vol file"),
    rb"II\*\x00|MM\x00\*": cartesian("TIFF"),
    rb"GRIB...[\x01\x02]": cartesian("GRIB"),
    rb"\x89PNG|GIF8|\xff\xd8\xff": "a picture, not a radar scan; move it away",
}


class Plain(NamedTuple):
    """A file with its compression undone."""

    path: Path
    format: str  # a key of the signatures


def unwrap(path: Path, limits: Limits, stack: ExitStack) -> Plain:
    """Any temporary copy lasts as long as `stack`."""
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        next(path.iterdir(), None)  # says why, if it cannot be listed
    if not stat.S_ISREG(status.st_mode):
        raise Refusal("not a regular file")
    plain, head = unpacked(path, limits, stack, vet=_format_of)
    name = _format_of(head)
    if name == BUNDLE:
        with bundles.open_bundle(plain, limits) as members:
            if {"./navigation.txt", "./archiviation.txt"} <= {member.name for member in members}:
                name = "datamet"  # one volume, stored as a tar of many parts
    return Plain(plain, name)


def open_contents(plain: Plain, limits: Limits, stack: ExitStack) -> Contents:
    """The headers. Gates can be read as long as `stack` lasts."""
    if plain.format == BUNDLE:
        raise Refusal("a bundle within a bundle; unpack the outer one first")
    contents = None
    if plain.format in _SIGNATURES:
        module = importlib.import_module(f"ashradar.readers.formats.{plain.format}")
        with suppress(DecoderGone):
            contents = stack.enter_context(module.open_file(plain.path, limits))
    if contents is None:
        from ashradar.readers.formats.last_resort import read_publicly

        contents = read_publicly(plain.format, plain.path, limits)
    check_contents(contents, limits)
    return contents


def check_contents(contents: Contents, limits: Limits) -> None:
    check_gates(sum(sweep.shape[0] * sweep.shape[1] for sweep in contents.sweeps), limits)
    if not contents.sweeps:
        raise Refusal(f"{contents.format} without any sweep of gates; use the raw polar scan")
    check_sweep_count(len(contents.sweeps))
    check_dates(sweep.start for sweep in contents.sweeps)


def _format_of(head: bytes) -> str:
    if not head:
        raise CutShort("the file is empty")
    for name, signature in (_SIGNATURES | _LAST_RESORTS).items():
        if re.match(signature, head, re.DOTALL):
            return name
    if any(start.startswith(head) for start in (_HDF5, b"ARCHIVE2", b"AR2V", b"CDF", b"<volume")):
        raise CutShort(f"only {len(head)} bytes")
    for signature, what in _OTHER_THINGS.items():
        if re.match(signature, head, re.DOTALL):
            raise Refusal(what)
    for signature, what in _NO_SCANS.items():
        if re.match(signature, head, re.DOTALL | re.IGNORECASE):
            raise NotAScan(what)
    raise NotAScan("not a radar scan in a known format; move it away, or convert it to ODIM_H5")
