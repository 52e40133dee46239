"""ODIM_H5 2.0 to 2.4: polar volumes, single scans, sectors and RHIs."""

import re
from datetime import UTC, datetime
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
    NotAScan,
    Refusal,
    StoredSweep,
    cartesian,
    check_shape,
    check_sweep_count,
)
from ashradar.readers.cycles import LONGEST_CYCLE_S
from ashradar.readers.formats import odim_flags, odim_geometry
from ashradar.readers.formats.hdf5 import Attributes, member, numbered, read_array
from ashradar.readers.formats.stacked import split_stacked
from ashradar.readers.times import is_possible
from ashradar.settings.radar import Limits

_CARTESIAN = {"IMAGE", "COMP", "CVOL", "XSEC", "VP", "PIC"}
_SOURCE_KEYS = ("NOD", "RAD", "PLC", "WMO", "WIGOS")
_CLOCK_ERROR_S = 3 * 3600


def read_contents(file: h5py.File, limits: Limits) -> Contents:
    what, where, how = (Attributes(file, name) for name in ("what", "where", "how"))
    kind = text(what["object"]).upper()
    if kind in _CARTESIAN:
        raise NotAScan(cartesian(f"ODIM_H5 {kind}", "the PVOL or SCAN file"))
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
    from_2_4 = bool(version and (int(version[1]), int(version[2])) >= (2, 4))
    check_sweep_count(len(names := numbered(file, "dataset")))
    datasets = [
        _Dataset(member(file, name), what, where, how, from_2_4, contents, limits) for name in names
    ]
    filled = [dataset for dataset in datasets if dataset.quantities]
    for dataset, start in zip(filled, _starts(filled, contents), strict=True):
        contents.sweeps += dataset.describe(kind, start)
    if empty := [dataset.name_with_angle() for dataset in datasets if not dataset.quantities]:
        contents.note(f"no gates in {', '.join(empty)}: that air is not observed")
    elif datasets:
        contents.planned_sweeps = int(number(datasets[0].how["scan_count"]) or 0)
    wheres, hows = [where, *(d.where for d in datasets)], [how, *(d.how for d in datasets)]
    contents.latitude_deg, contents.longitude_deg, contents.altitude_m = (
        next((v for w in wheres if (v := number(w.own(name))) is not None), None)
        for name in ("lat", "lon", "height")
    )
    contents.simulated = any(coerce.is_true(h.own("simulated")) for h in hows)
    contents.frequency_ghz = next(filter(None, map(_frequency_ghz, hows)), None)
    contents.beam_width_deg = next(filter(None, map(_beam_width_deg, hows)), None)
    return contents


def _starts(datasets: list["_Dataset"], contents: Contents) -> list[datetime]:
    """The sweeps' own times. The nominal time may be stale, and only stands in for lost ones."""
    nominal = contents.nominal_time
    stated = [_time(d.what["startdate"], d.what["starttime"]) for d in datasets]
    possible = sorted(time for time in stated if time and is_possible(time))
    if not possible:
        if (fallback := nominal or next(filter(None, stated), None)) is None and datasets:
            raise Refusal("it has no date and time (what/date, what/time); it is damaged")
        if any(stated):
            contents.note("the sweeps' own times are impossible: the nominal time is used")
        return [fallback] * len(datasets) if fallback else []

    def near(one: datetime | None, other: datetime) -> bool:
        return one is not None and abs((one - other).total_seconds()) <= _CLOCK_ERROR_S

    usual = max(possible, key=lambda t: (sum(near(s, t) for s in possible), near(nominal, t)))
    first = next(time for time in possible if near(time, usual))
    if nominal is None or abs((nominal - first).total_seconds()) > LONGEST_CYCLE_S:
        if nominal and not first <= nominal <= possible[-1]:
            contents.note(
                "the nominal time (what/time) is far from the sweeps' own, which are used"
            )
        nominal = first
    return [time if time and near(time, usual) else nominal for time in stated]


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
        from_2_4: bool,
        contents: Contents,
        limits: Limits,
    ) -> None:
        self.group = group
        self.what = Attributes(group, "what", what)
        self.where = Attributes(group, "where", where)
        self.how = Attributes(group, "how", how)
        self.label = group.name.lstrip("/")
        self.from_2_4, self.contents, self.limits = from_2_4, contents, limits
        self.quantities: dict[str, tuple[h5py.Group, Attributes]] = {}
        for name in numbered(group, "data"):
            data = member(group, name)
            what = Attributes(data, "what", self.what)
            # A writer that was interrupted leaves a group with no name or no gates.
            if (quantity := text(what["quantity"])) and data.id.links.exists(b"data"):
                self.quantities.setdefault(quantity, (data, what))
        self._geometries: dict[tuple[int, int], Geometry] = {}

    def name_with_angle(self) -> str:
        angle_deg = number(self.where["elangle"])
        return self.label if angle_deg is None else f"{self.label} ({angle_deg:g} degrees)"

    def describe(self, kind: str, start: datetime) -> list[StoredSweep]:
        self.start = start
        self.shape = self._array(next(iter(self.quantities))).shape
        azimuth_deg = odim_geometry.rhi_azimuth_deg(kind, self.what, self.where, self.how)
        self.rhi = azimuth_deg is not None
        angle_deg = azimuth_deg if self.rhi else odim_geometry.elevation_deg(self.where, self.how)
        if angle_deg is None:
            raise Refusal(f"{self.label} has no elevation (where/elangle); it is not a polar scan")
        self.angle_deg = angle_deg
        names = tuple(self.quantities)
        sweep = StoredSweep(
            "rhi" if self.rhi else "ppi", angle_deg, start, self.shape, names, self.read
        )
        if self.rhi or not odim_geometry.is_stacked(self.how, self.shape[0]):
            return [sweep]
        return split_stacked(sweep, *self._geometry(self.shape)[:3])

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
        data = self.quantities[quantity][0]
        how = Attributes(data, "how", self.how)
        unseen = odim_flags.from_how(how, values, self.from_2_4)
        if fields.other_moment(quantity, {}) is None:
            groups = [*(member(g, n) for g in (self.group, data) for n in numbered(g, "quality"))]
            groups += [g for q, (g, _) in self.quantities.items() if q in odim_flags.QUANTITIES]
            unseen += odim_flags.from_quality(groups, values, self.limits)
        is_velocity = fields.rank("velocity", quantity) is not None
        nyquist_m_s = self._nyquist_m_s(how) if is_velocity else None
        return Moment(self._geometry(codes.shape), values, observed, nyquist_m_s, unseen)

    def _nyquist_m_s(self, how: Attributes) -> float | None:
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
            end = _time(self.what["enddate"], self.what["endtime"])
            if self.rhi:
                angles = odim_geometry.rhi_angles(self.where, self.how, rays, self.angle_deg)
            else:
                groups = self.what, self.where, self.how
                angles = odim_geometry.ppi_angles(*groups, rays, self.angle_deg)
                duration_s = (end - self.start).total_seconds() if end else 0
                odim_geometry.check_whole_turn(*groups, rays, duration_s)
            self._geometries[shape] = Geometry(
                *angles,
                odim_geometry.times(self.where, self.how, rays, self.start, end),
                odim_geometry.ranges_m(self.where, gates, self.from_2_4),
            )
        return self._geometries[shape]
