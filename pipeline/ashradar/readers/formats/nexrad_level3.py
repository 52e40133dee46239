"""NEXRAD Level III base products, through Py-ART's public reader: one sweep and moment a file."""

import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ashradar.readers.coerce import centres_from_starts_deg
from ashradar.readers.contents import Contents, CutShort, NotAScan, Refusal, cartesian
from ashradar.readers.formats.last_resort import contents_of
from ashradar.readers.formats.nexrad_stations import TDWR, WSR_88D
from ashradar.readers.quiet import import_pyart
from ashradar.readers.unpacking import check_block
from ashradar.settings.radar import Limits

# By product code: the moment, and the length of a gate in metres.
_PRODUCTS = {
    **{19: ("REF", 1000), 20: ("REF", 2000), 94: ("REF", 1000), 153: ("REF", 250)},
    **{181: ("REF", 150), 186: ("REF", 300), 182: ("VEL", 150)},
    **{
        27: ("VEL", 1000),
        99: ("VEL", 250),
        154: ("VEL", 250),
        159: ("ZDR", 250),
        161: ("RHO", 250),
        163: ("KDP", 250),
    },
}
_FIRST_TDWR_CODE = 180
_SIXTEEN_LEVELS = (19, 20, 181)
_BULLETIN = re.compile(rb"SDUS\d\d [^\n]*\n\w{3}(\w{3}) *\r\r\n")
_HEADERS = struct.Struct(">H6xI95xB12x")  # the code, the length, and whether spots were blanked
_MOST_UNPACKED_BYTES = 2**24


@contextmanager
def open_file(path: Path, limits: Limits) -> Iterator[Contents]:
    data = path.read_bytes()
    bulletin = _BULLETIN.search(data, 0, 100)
    if bulletin is None or len(message := data[bulletin.end() :]) < _HEADERS.size:
        raise CutShort("it ends inside its header")
    if message[18:20] != b"\xff\xff":
        raise Refusal("NEXRAD Level III in a satellite feed's packing; unpack it first")
    code, size_bytes, blanked = _HEADERS.unpack_from(message)
    if code not in _PRODUCTS:
        instead = "base reflectivity, or better the Level II volume"
        raise NotAScan(cartesian(f"NEXRAD Level III, code {code}", instead))
    if len(message) < size_bytes:
        raise CutShort(f"{len(message):,} of {size_bytes:,} bytes")
    check_block(message[_HEADERS.size :], _MOST_UNPACKED_BYTES)
    name, gate_m = _PRODUCTS[code]
    radar = import_pyart().io.read_nexrad_level3(str(path.absolute()), field_names={code: name})
    # Py-ART gives the edges at which rays and gates begin, and ranges along the ground.
    radar.range["data"] = (np.arange(radar.ngates) + 0.5) * gate_m
    radar.azimuth["data"] = centres_from_starts_deg(radar.azimuth["data"].astype(float))
    contents = contents_of(radar, "pyart.io.read_nexrad_level3", limits)
    contents.format, contents.name = "NEXRAD Level III", bulletin[1].decode()
    contents.frequency_ghz, contents.beam_width_deg = TDWR if code >= _FIRST_TDWR_CODE else WSR_88D
    contents.note("Level III has only the lowest sweeps, and one time for all: tops read too low")
    if code in _SIXTEEN_LEVELS:
        contents.note("reflectivity comes in 16 steps, and each gate has the bottom of its step")
    if blanked:
        contents.note("spot blanking was on, and the file does not say where")
    yield contents
