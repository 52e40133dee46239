"""CfRadial 1 (all rays in one table) and CfRadial 2 (a group a sweep)."""

import re
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial

import numpy as np

from ashradar.readers import coerce, fields
from ashradar.readers.coerce import number, text, turn_deg
from ashradar.readers.contents import (
    Contents,
    CutShort,
    Geometry,
    Moment,
    Refusal,
    StoredSweep,
    check_shape,
    check_sweep_count,
)
from ashradar.readers.formats.cfradial_flags import unseen_gates
from ashradar.readers.formats.pointing import mode_and_angle
from ashradar.readers.formats.stacked import split_stacked
from ashradar.readers.formats.variables import Group, Variable, read_gates
from ashradar.settings.radar import Limits

_FARTHEST_DRIFT_DEG = 0.01  # about a kilometre
_OFF_COURSE_DEG = 0.5
# What else writers call the coordinates: as a variable's name, or as its standard name.
_COORDINATES = {
    "range": r"(gate_)?ranges?(_(m|km|meters|metres))?|projection_range_coordinate",
    "azimuth": r"(ray_|beam_|sensor_to_target_)?az(imuths?)?(_angle)?(_(deg|degrees))?",
    "elevation": r"(ray_|beam_|sensor_to_target_)?el(evations?)?(_angle)?(_(deg|degrees))?",
    "time": r"(ray_)?times?(_(s|utc))?",
}


def with_usual_names(group: Group) -> Group:
    """The group, with its coordinates also under the names that the standard gives them."""
    variables = dict(group.variables)
    for usual, pattern in _COORDINATES.items():
        for name, variable in group.variables.items() if usual not in variables else ():
            names = (name, text(variable.attrs.get("standard_name")))
            if len(variable.shape) == 1 and any(re.fullmatch(pattern, n.lower()) for n in names):
                attrs = (
                    {"units": "km", **variable.attrs} if name.endswith("_km") else variable.attrs
                )
                variables.setdefault(usual, replace(variable, attrs=attrs))
    return replace(group, variables=variables)


def has_rays(group: Group) -> bool:
    return {"range", "azimuth"} <= set(with_usual_names(group).variables)


def sweep_groups(root: Group) -> list[Group]:
    named = [(name, group) for name, group in root.groups.items() if has_rays(group)]
    named.sort(key=lambda item: [int(digits) for digits in re.findall(r"\d+", item[0])])
    return [group for _, group in named]


def read_version_1(root: Group, limits: Limits) -> Contents:
    table = _Table(root, root, limits)
    firsts, lasts = root.numbers("sweep_start_ray_index"), root.numbers("sweep_end_ray_index")
    check_sweep_count(firsts.size)
    modes, angles_deg = root.words("sweep_mode"), root.numbers("fixed_angle", "sweep_fixed_angle")
    if not firsts.size:
        firsts, lasts = np.zeros(1), np.full(1, table.rays - 1)
    if not (firsts >= 0).all() or (firsts >= table.rays).any():
        raise CutShort("it declares sweeps for which it has no rays")
    # A sweep ends at the last ray, or where the next begins, whatever its end index says.
    following = np.array([firsts[firsts > first].min(initial=table.rays) for first in firsts])
    ends = np.fmin(lasts + 1, following) if lasts.size == firsts.size else following
    ends = np.where(ends > firsts, ends, following)
    sweeps = [
        table.sweeps(slice(int(a), int(b)), "".join(modes[i : i + 1]), number(angles_deg[i:]), i)
        for i, (a, b) in enumerate(zip(firsts, ends, strict=True))
    ]
    contents = _contents("CfRadial 1", root, [table], sweeps)
    if (lasts > table.rays).any():
        contents.note("a sweep's end index is past the last ray: the rays that are there are used")
    return contents


def read_version_2(root: Group, limits: Limits) -> Contents:
    tables = [_Table(group, root, limits) for group in sweep_groups(root)]
    sweeps = [
        table.sweeps(
            slice(0, table.rays),
            "".join(table.group.words("sweep_mode")[:1]),
            table.group.typical("sweep_fixed_angle", "fixed_angle"),
        )
        for table in tables
    ]
    return _contents("CfRadial 2", root, tables, sweeps)


def _contents(
    name: str, root: Group, tables: list["_Table"], sweeps: list[list[StoredSweep]]
) -> Contents:
    groups = [root, *root.groups.values()]

    def first(*names: str) -> float | None:
        stored = (group.typical(name) for name in names for group in groups)
        given = (number(root.attrs.get(name)) for name in names)
        return next((v for source in (stored, given) for v in source if v is not None), None)

    for axis in ("latitude", "longitude"):
        track = root.numbers(axis)
        track = track[np.isfinite(track) & (track != 0)]
        if (
            track.size
            and np.ptp(np.percentile(turn_deg(track[0], track), [5, 95])) > _FARTHEST_DRIFT_DEG
        ):
            raise Refusal("the radar moved during the scan; only a standing radar can be used")
    names = [text(root.attrs.get(key)) for key in ("instrument_name", "site_name", "radar_name")]
    variables = {key: v for table in tables for key, v in table.fields.items()}
    altitude_m = first("altitude")
    return Contents(
        name,
        [sweep for parts in sweeps for sweep in parts],
        name=next((n for n in names if n.lower() not in ("", "none", "unknown")), ""),
        latitude_deg=first("latitude"),
        longitude_deg=first("longitude"),
        altitude_m=altitude_m and altitude_m * _metres_per(root.units("altitude")),
        frequency_ghz=coerce.frequency_ghz(first("frequency", "radar_frequency"))
        or coerce.frequency_of_wavelength_ghz(first("wavelength", "radar_wavelength")),
        beam_width_deg=first("radar_beam_width_v", "radar_beam_width_h", "beam_width_deg"),
        simulated=coerce.is_true(root.attrs.get("simulated")),
        derived="ash_concentration" in variables,
        descriptions={k: fields.describe(v.attrs) for k, v in variables.items()},
        planned_sweeps=len(sweeps),
    )


def _metres_per(units: str) -> float:
    return 1000.0 if units.lower() == "km" or units.lower().startswith("kilomet") else 1.0


class _Table:
    """Rays by gates: a whole file of version 1, or a sweep of version 2."""

    def __init__(self, group: Group, root: Group, limits: Limits) -> None:
        group = with_usual_names(group)
        if absent := {"azimuth", "elevation", "range"} - set(group.variables):
            raise Refusal(f"CfRadial without {' or '.join(sorted(absent))}; it is damaged")
        self.group, self.root = group, root
        ranges = group.variables["range"]
        self.rays, self.gates = max(group.variables["azimuth"].shape, default=1), ranges.shape[-1]
        check_shape(self.rays, self.gates, limits)
        self.azimuth_deg, self.elevation_deg = (
            np.broadcast_to(group.numbers(name), self.rays) for name in ("azimuth", "elevation")
        )
        self.range_m = group.numbers("range").reshape(-1, max(self.gates, 1))
        self.range_m *= _metres_per(group.units("range"))
        self.time = group.times()
        if self.time.size != self.rays:
            self.time = np.full(self.rays, self.time[0] if self.time.size else "NaT", "M8[ms]")
        self.turning = group.numbers("antenna_transition") == 1
        self.fields = {
            name: variable
            for name, variable in group.variables.items()
            if variable.dimensions == ("n_points",)
            or (variable.shape == (self.rays, self.gates) and name != "range")
        }

    def sweeps(
        self, rays: slice, stated_mode: str, stated_deg: float | None, index: int = 0
    ) -> list[StoredSweep]:
        azimuth_deg, elevation_deg = self.azimuth_deg[rays].copy(), self.elevation_deg[rays]
        if not (self.gates and np.isfinite(azimuth_deg + elevation_deg).any()):
            return []
        mode, angle_deg = mode_and_angle(azimuth_deg, elevation_deg, stated_mode, stated_deg)
        range_m = self.range_m[min(index, len(self.range_m) - 1)]
        geometry = Geometry(azimuth_deg, elevation_deg, self.time[rays], range_m)
        read = partial(self._read, rays, geometry)
        shape = (azimuth_deg.size, self.gates)
        sweep = StoredSweep(mode, angle_deg, self._start(rays), shape, tuple(self.fields), read)
        parts = split_stacked(sweep, *geometry[:3])
        if self.turning.size == self.rays and len(parts) == 1:
            off_deg = np.abs(turn_deg(azimuth_deg if mode == "rhi" else elevation_deg, angle_deg))
            off_deg = np.minimum(off_deg, 180 - off_deg)  # an RHI's far side is on course
            azimuth_deg[self.turning[rays] & (off_deg > _OFF_COURSE_DEG)] = np.nan
        return parts

    def _start(self, rays: slice) -> datetime:
        known = np.sort(self.time[rays][~np.isnat(self.time[rays])])
        if known.size:  # a stray time, such as a zero, must not set the start
            recent = known[known > known[known.size // 2] - np.timedelta64(1, "h")]
            return coerce.to_datetime(recent[0])
        try:
            start = datetime.fromisoformat(self.root.words("time_coverage_start")[0])
        except (IndexError, ValueError):
            raise Refusal(
                "its rays have no time, or an impossible one; correct the file's date"
            ) from None
        return start.replace(microsecond=0, tzinfo=start.tzinfo or UTC).astimezone(UTC)

    def _read(self, rays: slice, geometry: Geometry, name: str) -> Moment:
        variable = self.fields[name]
        if len(variable.shape) == 1:
            values, observed = self._ragged(variable, rays)
        else:
            values, observed = read_gates(variable, variable.read(rays))
        if re.match(r"mm\W*6", text(variable.attrs.get("units"))):
            values = 10 * np.log10(np.where(values > 0, values, np.nan))
        if text(variable.attrs.get("units")).lower() in ("rad", "radian", "radians"):
            values = np.degrees(values)
        status = self.fields.get("status")
        meanings = text(status.attrs.get("flag_meanings")).split() if status else []
        if status and "not_observed" in meanings:  # as our own products have it
            code = status.codes("flag_values")[meanings.index("not_observed")]
            observed, unseen = (status.read(rays) != code) | np.isfinite(values), []
        else:
            pointed = np.isfinite(geometry.azimuth_deg)
            unseen = unseen_gates(self.group, name, rays, values, pointed)
        gates = values.shape[1]
        geometry = geometry._replace(range_m=self._ranges_m(rays, geometry)[:gates])
        return Moment(geometry, values, observed, self._nyquist_m_s(rays), unseen)

    def _nyquist_m_s(self, rays: slice) -> float | None:
        for group in (self.group, self.root):
            if (stated := group.numbers("nyquist_velocity")).size:
                return number(np.nanmedian(stated[rays] if stated.size == self.rays else stated))
        return None

    def _ranges_m(self, rays: slice, geometry: Geometry) -> np.ndarray:
        """Gates may differ from sweep to sweep; `range` then describes only one."""
        starts_m, spacings_m = (
            self.group.numbers(name) * _metres_per(self.group.units(name))
            for name in ("ray_start_range", "ray_gate_spacing")
        )
        varies = any(np.unique(v[np.isfinite(v)].round()).size > 1 for v in (starts_m, spacings_m))
        if not varies or len(self.range_m) > 1:
            return geometry.range_m
        start_m, spacing_m = (number(np.nanmedian(v[rays])) for v in (starts_m, spacings_m))
        start_m = geometry.range_m[0] if start_m is None else start_m
        if not spacing_m:
            return geometry.range_m - geometry.range_m[0] + start_m
        return start_m + np.arange(self.gates) * spacing_m

    def _ragged(self, variable: Variable, rays: slice) -> tuple[np.ndarray, np.ndarray]:
        counts = np.nan_to_num(self.group.numbers("ray_n_gates")[rays]).astype(int)
        starts = np.nan_to_num(self.group.numbers("ray_start_index")[rays]).astype(int)
        gate = np.arange(min(counts.max(), self.gates))
        held = gate < counts[:, None]
        points = variable.read(slice(starts.min(), (starts + counts).max()))
        index = np.where(held, (starts - starts.min())[:, None] + gate, 0)
        values, observed = read_gates(variable, points[index])
        values[~held] = np.nan
        return values, observed & held
