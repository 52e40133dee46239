"""Polar formats that only the public readers of Py-ART, xradar or recast-radar open."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ashradar.readers.contents import Contents, Refusal
from ashradar.readers.formats.objects import radar_contents, tree_contents
from ashradar.readers.formats.variables import Group
from ashradar.readers.quiet import import_pyart, import_quietly
from ashradar.settings.radar import Limits

_METEK_FREQUENCY_GHZ = 24.23
_FILE_NAMES = {"file_field_names": True}


class _Reader(NamedTuple):
    format: str
    function: str  # by its public, dotted name
    options: dict[str, Any] = {}  # noqa: RUF012 (never changed)


# For each kind, the first of these that works is used.
_READERS = {
    "chl": [_Reader("CHL", "pyart.io.read_chl")],
    "metek": [_Reader("Metek MRR", "xradar.io.open_metek_datatree")],
    "datamet": [_Reader("DataMet", "xradar.io.open_datamet_datatree")],
    "dorade": [_Reader("DORADE", "recast_radar.open", {"first_dim": "time"})],
    "nexrad_cdm": [_Reader("NEXRAD Level II as netCDF", "pyart.io.read_nexrad_cdm")],
    "d3r": [_Reader("D3R netCDF", "pyart.aux_io.read_d3r_gcpex_nc")],
    "noxp": [_Reader("NOXP netCDF", "pyart.aux_io.read_noxp_iphex_nc")],
    "pattern": [_Reader("PATTERN netCDF", "pyart.aux_io.read_pattern")],
    "rxm25": [_Reader("RXM-25 netCDF", "pyart.aux_io.read_rxm25")],
    "kazr": [_Reader("ARM KAZR netCDF", "pyart.aux_io.read_kazr")],
    # These have readers of our own, which stand on a library's lower levels.
    "iris": [
        _Reader("IRIS RAW", "pyart.io.read_sigmet", _FILE_NAMES),
        _Reader("IRIS RAW", "xradar.io.open_iris_datatree"),
    ],
    "nexrad": [
        _Reader("NEXRAD Level II", "pyart.io.read_nexrad_archive", _FILE_NAMES),
        _Reader("NEXRAD Level II", "xradar.io.open_nexradlevel2_datatree"),
    ],
    "uf": [
        _Reader("UF", "pyart.io.read_uf", _FILE_NAMES),
        _Reader("UF", "xradar.io.open_uf_datatree"),
    ],
    "mdv": [_Reader("MDV", "pyart.io.read_mdv", _FILE_NAMES)],
    "rainbow": [_Reader("Rainbow 5", "xradar.io.open_rainbow_datatree")],
    "furuno": [_Reader("Furuno", "xradar.io.open_furuno_datatree")],
}
# The variables by which each kind of netCDF is known.
_NETCDF_KINDS = {
    "d3r": {"Azimuth", "Elevation", "StartRange", "GateWidth", "Reflectivity"},
    "noxp": {"AZ", "EL", "Range", "Latitude"},
    "pattern": {"Azimuth", "Distance", "Corrected_Reflectivity"},
    "kazr": {"range", "lat", "lon", "alt", "reflectivity_copol"},
}


def netcdf_kind(root: Group) -> str | None:
    if root.attrs.get("cdm_data_type") == "RADIAL":
        return "nexrad_cdm"
    if {"Azimuth", "CorrectedReflectivity"} <= set(root.variables) and "Height" in root.attrs:
        return "rxm25"
    return next(
        (kind for kind, names in _NETCDF_KINDS.items() if names <= set(root.variables)), None
    )


def read_publicly(kind: str, path: Path, limits: Limits) -> Contents:
    *preferred, last = _READERS[kind]
    for reader in preferred:
        with suppress(Exception):
            return _read(reader, path, limits)
    contents = _read(last, path, limits)
    if kind == "metek":
        contents.frequency_ghz = _METEK_FREQUENCY_GHZ
    return contents


def _read(reader: _Reader, path: Path, limits: Limits) -> Contents:
    if (function := public_function(reader.function)) is None:
        raise missing_library(reader.format, reader.function)
    source = function(str(path.absolute()), **reader.options)
    return replace(contents_of(source, reader.function, limits), format=reader.format)


def public_function(name: str) -> Callable[..., Any] | None:
    package, *inner = name.split(".")
    try:
        found: Any = import_pyart() if package == "pyart" else import_quietly(package)
    except ImportError:
        return None
    for part in inner:
        found = getattr(found, part, None)
    return found


def missing_library(what: str, function: str) -> Refusal:
    fix = "pip install 'ashradar[nexrad]'" if "recast" in function else "convert it to ODIM_H5"
    return Refusal(f"{what}, which needs {function}; {fix}")


def contents_of(source: Any, function: str, limits: Limits) -> Contents:
    """From what a public reader returned, with a note on what that leaves unknown."""
    if hasattr(source, "children"):
        with source:
            contents = tree_contents(source.load(), limits)
    else:
        contents = radar_contents(source, limits)
    contents.note(
        f"read by {function}, as a last resort: gates that were blanked or not measured cannot be "
        "told from clear air, nor a file cut short from a whole one"
    )
    return contents
