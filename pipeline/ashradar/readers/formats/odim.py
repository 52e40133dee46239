"""ODIM_H5 2.0 to 2.4: polar volumes, single scans, sectors and RHIs."""

import re
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import h5py
import numpy as np

from ashlut.bands import SPEED_OF_LIGHT_M_S
from ashradar.readers import coerce, fields
from ashradar.readers.codes import converter_floor, decode, linear
from ashradar.readers.coerce import number, text
from ashradar.readers.contents import (
    Contents,
    Geometry,
    Moment,
    Refusal,
    StoredSweep,
    check_shape,
    check_sweep_count,
)
from ashradar.readers.formats import odim_geometry
from ashradar.readers.formats.hdf5 import Attributes, member, numbered, read_array
from ashradar.settings.radar import Limits

_CARTESIAN = {"IMAGE", "COMP", "CVOL", "XSEC", "VP", "PIC"}
_SOURCE_KEYS = ("NOD", "RAD", "PLC", "WMO", "WIGOS")
_CLOCK_ERROR_S = 3 * 3600


def read_contents(file: h5py.File, limits: Limits) -> Contents:
    what, where, how = (Attributes(file, name) for name in ("what", "where", "how"))
    kind = text(what["object"]).upper()
    if kind in _CARTESIAN:
        raise Refusal(f"an ODIM_H5 product ({kind}), not a polar scan; use the PVOL or SCAN file")
    version = re.search(
        r"(\d+)[._](\d+)", text(file.attrs.get("Conventions")) + " " + text(what["version"])
    )
    name, *other_names = _names(text(what["source"]))
    contents = Contents(
        "ODIM_H5",
        [],
        name=name,
        other_names=tuple(other_names),
        nominal_time=_time(what["date"], what["time"]),
    )
    in_metres = bool(version and (int(version[1]), int(version[2])) >= (2, 4))
    check_sweep_count(len(names := numbered(file, "dataset")))
    datasets = [
        _Dataset(member(file, name), what, where, how, in_metres, contents, limits)
        for name in names
    ]
    contents.sweeps = [dataset.describe(kind) for dataset in datasets if dataset.quantities]
    if empty := [dataset.label for dataset in datasets if not dataset.quantities]:
        contents.note(f"no gates in {', '.join(empty)}")
    wheres, hows = [where, *(d.where for d in datasets)], [how, *(d.how for d in datasets)]
    contents.latitude_deg, contents.longitude_deg, contents.altitude_m = (
        next((v for w in wheres if (v := number(w.own(name))) is not None), None)
        for name in ("lat", "lon", "height")
    )
    contents.simulated = any(coerce.is_true(h.own("simulated")) for h in hows)
    contents.frequency_ghz = next(filter(None, map(_frequency_ghz, hows)), None)
    contents.beam_width_deg = next(filter(None, map(_beam_width_deg, hows)), None)
    return contents


def _names(source: str) -> list[str]:
    """Best first. A WMO number of zeros stands for none."""
    pairs = (item.partition(":") for item in re.split("[,;]", source))
    given = {key.strip().upper(): value.strip() for key, _, value in pairs}
    names = [name for key in _SOURCE_KEYS if (name := given.get(key, "")).strip("0")]
    return names or ["" if ":" in source else source]


def _frequency_ghz(how: Attributes) -> float | None:
    return (
        coerce.frequency_of_wavelength_ghz(how.own("wavelength"))
        or coerce.frequency_ghz(how.own("frequency"))
        or coerce.frequency_ghz(how.own("rapic_FREQUENCY"))
    )


def _beam_width_deg(how: Attributes) -> float | None:
    widths = (coerce.within(how.own(n), 0.05, 10) for n in ("beamwV", "beamwidth", "beamwH"))
    return next(filter(None, widths), None)


def _time(date: Any, time: Any) -> datetime | None:
    day, clock = (re.sub(r"\.\d*$|[-:Z]", "", text(value)) for value in (date, time))
    if not clock or len(day) != 8:
        return None
    # Stored as a number it has lost its leading zeros; as text it may lack its seconds.
    is_text = np.asarray(time).dtype.kind in "SUO"
    clock = clock + "00" if is_text and len(clock) == 4 else clock.zfill(6)
    try:
        return datetime.fromisoformat(f"{day}T{clock}").replace(tzinfo=UTC)
    except ValueError:
        return None


class _Dataset:
    """One sweep. What a group does not say, it inherits from the level above."""

    def __init__(
        self,
        group: h5py.Group,
        what: Attributes,
        where: Attributes,
        how: Attributes,
        rstart_in_metres: bool,
        contents: Contents,
        limits: Limits,
    ) -> None:
        self.what = Attributes(group, "what", what)
        self.where = Attributes(group, "where", where)
        self.how = Attributes(group, "how", how)
        self.label = group.name.lstrip("/")
        self.rstart_in_metres, self.contents, self.limits = rstart_in_metres, contents, limits
        self.quantities: dict[str, tuple[h5py.Group, Attributes]] = {}
        for name in numbered(group, "data"):
            data = member(group, name)
            what = Attributes(data, "what", self.what)
            if not (quantity := text(what["quantity"])):
                raise Refusal(f"{self.label}/{name} does not name its quantity; it is damaged")
            self.quantities.setdefault(quantity, (data, what))
        self._geometries: dict[tuple[int, int], Geometry] = {}

    def describe(self, kind: str) -> StoredSweep:
        self.shape = self._array(next(iter(self.quantities))).shape
        azimuth_deg = odim_geometry.rhi_azimuth_deg(kind, self.what, self.where, self.how)
        self.rhi = azimuth_deg is not None
        angle_deg = azimuth_deg if self.rhi else odim_geometry.elevation_deg(self.where, self.how)
        if angle_deg is None:
            raise Refusal(f"{self.label} has no elevation (where/elangle); it is not a polar scan")
        self.angle_deg = angle_deg
        names = tuple(self.quantities)
        return StoredSweep(
            "rhi" if self.rhi else "ppi", angle_deg, self.start, self.shape, names, self.read
        )

    @cached_property
    def start(self) -> datetime:
        nominal = self.contents.nominal_time
        start = _time(self.what["startdate"], self.what["starttime"])
        if start is None or (nominal and abs((start - nominal).total_seconds()) > _CLOCK_ERROR_S):
            start = nominal
        if start is None:
            raise Refusal("it has no date and time (what/date, what/time); it is damaged")
        return start

    def _array(self, quantity: str) -> h5py.Dataset:
        array = member(self.quantities[quantity][0], "data")
        if not isinstance(array, h5py.Dataset) or array.ndim != 2 or array.dtype.kind not in "iuf":
            raise Refusal(f"{self.label} has no table of gates for {quantity}; it is damaged")
        check_shape(array.shape[0], array.shape[1], self.limits)
        return array

    def read(self, quantity: str) -> Moment:
        array, what = self._array(quantity), self.quantities[quantity][1]
        if array.size > 4 * self.shape[0] * self.shape[1]:
            raise Refusal(f"the moments of {self.label} differ wildly in size; it is damaged")
        gain, offset = number(what["gain"]), number(what["offset"])
        undetect, nodata = number(what["undetect"]), number(what["nodata"])
        if array.dtype.kind == "f":
            gain, offset = gain or 1.0, offset or 0.0
            if text(what["undetect"]).lower() == "nan":
                undetect = np.nan
        elif not gain or offset is None:
            raise Refusal(f"{quantity} in {self.label} lacks its gain or offset; it is damaged")
        elif undetect is None or nodata is None:
            lowest, highest = np.iinfo(array.dtype).min, np.iinfo(array.dtype).max
            undetect = lowest if undetect is None else undetect
            nodata = highest if nodata is None else nodata
            self.contents.note(f"{quantity} lacks undetect or nodata: the usual codes are assumed")
        codes = read_array(array, self.limits)
        no_echo = [undetect]
        if fields.rank("reflectivity", quantity) is not None:
            no_echo.append(self._undeclared_no_echo(codes, (gain, offset), undetect, nodata))
        values, observed = decode(codes, linear(gain, offset), no_echo, [nodata])
        is_velocity = fields.rank("velocity", quantity) is not None
        nyquist_m_s = self._nyquist_m_s(quantity) if is_velocity else None
        return Moment(self._geometry(codes.shape), values, observed, nyquist_m_s)

    def _nyquist_m_s(self, quantity: str) -> float | None:
        how = Attributes(self.quantities[quantity][0], "how", self.how)
        if stated_m_s := number(how["NI"]):
            return abs(stated_m_s)
        high_hz, low_hz = number(how["highprf"]), number(how["lowprf"])
        if not (high_hz and self.contents.frequency_ghz):
            return None
        prf_hz = (
            high_hz * low_hz / abs(high_hz - low_hz) if low_hz and low_hz != high_hz else high_hz
        )
        return prf_hz * SPEED_OF_LIGHT_M_S / (4e9 * self.contents.frequency_ghz)

    def _undeclared_no_echo(
        self,
        codes: np.ndarray,
        packing: tuple[float, float],
        undetect: float | None,
        nodata: float | None,
    ) -> float | None:
        """Converters such as xradar declare an `undetect` code, and then store another."""
        if undetect != nodata and (codes == undetect).any():
            return None
        fills = [code for code in (undetect, nodata) if code is not None]
        floor = converter_floor(codes, packing, fills, is_dbz=True)
        if floor is not None:
            dbz = floor * packing[0] + packing[1]
            self.contents.note(
                f"undetect is not used for clear air: {dbz:g} dBZ is taken as no echo"
            )
        elif undetect != nodata and (codes == nodata).mean() > 0.5:
            self.contents.note(
                "a sweep is mostly nodata and has no undetect: its gaps count as not observed, "
                "so clear air cannot be reported there"
            )
        return floor

    def _geometry(self, shape: Any) -> Geometry:
        if shape not in self._geometries:
            rays, gates = shape
            if (number(self.where["nrays"]), number(self.where["nbins"])) == (gates, rays) != shape:
                raise Refusal(f"{self.label} stores gates by rays, against the standard")
            if self.rhi:
                angles = odim_geometry.rhi_angles(self.where, self.how, rays, self.angle_deg)
            else:
                groups = self.what, self.where, self.how
                angles = odim_geometry.ppi_angles(*groups, rays, self.angle_deg)
            end = _time(self.what["enddate"], self.what["endtime"])
            self._geometries[shape] = Geometry(
                *angles,
                odim_geometry.times(self.where, self.how, rays, self.start, end),
                odim_geometry.ranges_m(self.where, gates, self.rstart_in_metres),
            )
        return self._geometries[shape]
