"""The sweeps of a NEXRAD volume as stored codes: from recast-radar if it can, else from Py-ART."""

import io
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ashradar.readers.coerce import number, ray_times
from ashradar.readers.contents import check_bytes, check_gates, check_shape
from ashradar.readers.formats.nexrad_headers import CODED_ANGLE_DEG, DAY_ZERO, FIELDS, RayHeader
from ashradar.readers.formats.nexrad_records import Records
from ashradar.readers.quiet import decoder, import_quietly
from ashradar.settings.radar import Limits

BELOW_THRESHOLD, RANGE_FOLDED = 0, 1
_FINE_GATE_M = 250
_MOST_RECORDS = 400  # of 120 rays each; no scan pattern has half as many
_RECAST_NAMES = {"REF": "DBZH", "VEL": "VRADH", "ZDR": "ZDR", "RHO": "RHOHV", "SW": "WRADH"}
_RECAST_NAMES |= {"PHI": "PHIDP", "CFP": "CCORH"}

_Ray = dict[str, Any]


class Codes(NamedTuple):
    table: np.ndarray  # (ray, gate)
    gain: float
    offset: float
    range_m: np.ndarray


class Cut(NamedTuple):
    """The rays of one elevation number."""

    number: int
    azimuth_deg: np.ndarray
    elevation_deg: np.ndarray
    time: np.ndarray
    status: np.ndarray
    spot_blanking: np.ndarray
    nyquist_m_s: float | None
    gates: int
    fields: tuple[str, ...]
    codes: Callable[[str], Codes]


def cuts_by_pyart(records: Records, limits: Limits) -> list[Cut]:
    messages = list(records.rays())
    check_shape(len(messages), 1, limits)
    # Seven moments take at most ten bytes a gate. This refuses before Py-ART copies them.
    check_gates(sum(map(len, messages)) // 16, limits)
    library = decoder("pyart.io.nexrad_level2", "NEXRADLevel2File")
    file = library.NEXRADLevel2File(io.BytesIO(records.joined(messages)))
    grouped = groupby(file.radial_records, lambda ray: ray["msg_header"]["elevation_number"])
    return [_pyart_cut(cut_number, list(rays)) for cut_number, rays in grouped]


def _pyart_cut(cut_number: int, rays: list[_Ray]) -> Cut:
    is_old = rays[0]["header"]["type"] == 1

    def column(name: str) -> np.ndarray:
        return np.array([ray["msg_header"][name] for ray in rays])

    fields = tuple(name for name in FIELDS if any(name in ray for ray in rays))
    return Cut(
        cut_number,
        column("azimuth_angle") * (CODED_ANGLE_DEG if is_old else 1.0),
        column("elevation_angle") * (CODED_ANGLE_DEG if is_old else 1.0),
        ray_times(DAY_ZERO, column("collect_date") * 86400 + column("collect_ms") / 1e3),
        column("radial_status" if is_old else "radial_spacing"),  # as Py-ART calls the status
        column("spot_blank_status" if is_old else "radial_blanking"),
        (rays[0].get("RAD") or rays[0]["msg_header"]).get("nyquist_vel", 0) / 100,
        max((ray[name]["ngates"] for name in fields for ray in rays if name in ray), default=0),
        fields,
        partial(_pyart_codes, rays),
    )


def _pyart_codes(rays: list[_Ray], name: str) -> Codes:
    blocks = [(i, ray[name]) for i, ray in enumerate(rays) if name in ray]
    first = blocks[0][1]
    gates = max(len(block["data"]) for _, block in blocks)
    # Whatever a ray does not fill stays not observed.
    table = np.full((len(rays), gates), RANGE_FOLDED, f"u{first['data'].itemsize}")
    for i, block in blocks:
        table[i, : len(block["data"])] = block["data"]
    first_gate_m = (first["first_gate"] + 2**15) % 2**16 - 2**15  # signed, whatever Py-ART says
    range_m = first_gate_m + np.arange(gates) * first["gate_spacing"]
    return Codes(table, 1 / first["scale"], -first["offset"] / first["scale"], range_m)


def cuts_by_recast(
    records: Records, first: RayHeader, last: RayHeader, limits: Limits
) -> list[Cut] | None:
    """None if recast-radar is not installed, or might not give exactly what Py-ART gives.

    It repeats coarse gates to match fine ones, and pads a short ray as if it had no echo. So it
    gets only volumes whose gates are all fine and whose rays are alike within each sweep.
    It has size limits of its own, which cannot be lowered.
    """
    usual = Limits()
    if limits.max_unpacked_bytes < usual.max_unpacked_bytes or limits.max_gates < usual.max_gates:
        return None
    if set(first.gate_m.values()) != {_FINE_GATE_M} or len(records) > _MOST_RECORDS:
        return None
    if find_spec("recast_radar") is None:
        return None
    try:
        tree = import_quietly("recast_radar").open(
            records.without_metadata(), decode=False, decode_times=False, first_dim="time"
        )
        sweeps = [node.variables for name, node in tree.children.items() if "sweep" in name]
        sizes = [sweep["nexrad_message_size"].values for sweep in sweeps]
        cuts = [_recast_cut(sweep) for sweep in sweeps]
    except Exception:  # it is young; Py-ART then gives the gates, or the reason
        return None
    check_bytes(sum(2 * int(size.sum()) for size in sizes), limits)
    whole = all(np.ptp(size) == 0 for size in sizes) and len(cuts) == last.place[0]
    return [cut._replace(number=i) for i, cut in enumerate(cuts, 1)] if whole else None


def _recast_cut(sweep: Any) -> Cut:
    def column(name: str) -> np.ndarray:
        return sweep[name].values

    def codes(name: str) -> Codes:
        field = sweep[_RECAST_NAMES[name]]
        gain, offset = (float(field.attrs[key]) for key in ("scale_factor", "add_offset"))
        return Codes(field.values, gain, offset, column("range").astype(float))

    start = np.datetime64(sweep["time"].attrs["units"].split()[-1].removesuffix("Z"), "ms")
    return Cut(
        0,
        column("azimuth").astype(float),
        column("elevation").astype(float),
        start + (column("time") * 1000).round().astype("timedelta64[ms]"),
        column("nexrad_radial_status"),
        column("nexrad_spot_blanking_status"),
        round(number(column("nyquist_velocity")) or 0, 2) if "nyquist_velocity" in sweep else None,
        sweep["range"].size,
        tuple(name for name in FIELDS if _RECAST_NAMES[name] in sweep),
        codes,
    )
