"""CfRadial 1 (all rays in one table) and CfRadial 2 (a group a sweep)."""

import re
from datetime import UTC, datetime
from functools import partial

import numpy as np

from ashradar.readers import coerce
from ashradar.readers.coerce import number, text, turn_deg
from ashradar.readers.contents import (
    Contents,
    Geometry,
    Moment,
    Refusal,
    StoredSweep,
    check_shape,
    check_sweep_count,
)
from ashradar.readers.formats.pointing import mode_and_angle
from ashradar.readers.formats.variables import Group, Variable, read_gates
from ashradar.settings.radar import Limits

_FARTHEST_DRIFT_DEG = 0.01  # about a kilometre
_OFF_COURSE_DEG = 0.5


def sweep_groups(root: Group) -> list[Group]:
    named = [(n, g) for n, g in root.groups.items() if {"range", "azimuth"} <= set(g.variables)]
    named.sort(key=lambda item: [int(digits) for digits in re.findall(r"\d+", item[0])])
    return [group for _, group in named]


def read_version_1(root: Group, limits: Limits) -> Contents:
    table = _Table(root, root, limits)
    firsts, lasts = root.numbers("sweep_start_ray_index"), root.numbers("sweep_end_ray_index")
    check_sweep_count(firsts.size)
    modes, angles_deg = root.words("sweep_mode"), root.numbers("fixed_angle", "sweep_fixed_angle")
    if firsts.size != lasts.size or not (lasts < table.rays + 1).all() or not (firsts >= 0).all():
        raise Refusal("its sweeps do not match its rays; it is damaged or still being written")
    sweeps = [
        table.sweep(slice(int(a), int(b) + 1), "".join(modes[i : i + 1]), number(angles_deg[i:]), i)
        for i, (a, b) in enumerate(zip(firsts, lasts, strict=True))
    ]
    return _contents("CfRadial 1", root, [table], sweeps)


def read_version_2(root: Group, limits: Limits) -> Contents:
    tables = [_Table(group, root, limits) for group in sweep_groups(root)]
    sweeps = [
        table.sweep(
            slice(0, table.rays),
            "".join(table.group.words("sweep_mode")[:1]),
            table.group.typical("sweep_fixed_angle", "fixed_angle"),
        )
        for table in tables
    ]
    return _contents("CfRadial 2", root, tables, sweeps)


def _contents(
    name: str, root: Group, tables: list["_Table"], sweeps: list[StoredSweep | None]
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
        [sweep for sweep in sweeps if sweep],
        name=next((n for n in names if n.lower() not in ("", "none", "unknown")), ""),
        latitude_deg=first("latitude"),
        longitude_deg=first("longitude"),
        altitude_m=altitude_m and altitude_m * _metres_per(root.units("altitude")),
        frequency_ghz=coerce.frequency_ghz(first("frequency", "radar_frequency"))
        or coerce.frequency_of_wavelength_ghz(first("wavelength", "radar_wavelength")),
        beam_width_deg=first("radar_beam_width_v", "radar_beam_width_h", "beam_width_deg"),
        simulated=coerce.is_true(root.attrs.get("simulated")),
        derived="ash_concentration" in variables,
        standard_names={k: text(v.attrs.get("standard_name")) for k, v in variables.items()},
    )


def _metres_per(units: str) -> float:
    return 1000.0 if units.lower() == "km" or units.lower().startswith("kilomet") else 1.0


class _Table:
    """Rays by gates: a whole file of version 1, or a sweep of version 2."""

    def __init__(self, group: Group, root: Group, limits: Limits) -> None:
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

    def sweep(
        self, rays: slice, stated_mode: str, stated_deg: float | None, index: int = 0
    ) -> StoredSweep | None:
        azimuth_deg, elevation_deg = self.azimuth_deg[rays].copy(), self.elevation_deg[rays]
        if not (self.gates and np.isfinite(azimuth_deg + elevation_deg).any()):
            return None
        mode, angle_deg = mode_and_angle(azimuth_deg, elevation_deg, stated_mode, stated_deg)
        if self.turning.size == self.rays:
            off_deg = np.abs(turn_deg(azimuth_deg if mode == "rhi" else elevation_deg, angle_deg))
            off_deg = np.minimum(off_deg, 180 - off_deg)  # an RHI's far side is on course
            azimuth_deg[self.turning[rays] & (off_deg > _OFF_COURSE_DEG)] = np.nan
        range_m = self.range_m[min(index, len(self.range_m) - 1)]
        geometry = Geometry(azimuth_deg, elevation_deg, self.time[rays], range_m)
        read = partial(self._read, rays, geometry)
        shape = (azimuth_deg.size, self.gates)
        return StoredSweep(mode, angle_deg, self._start(rays), shape, tuple(self.fields), read)

    def _start(self, rays: slice) -> datetime:
        known = np.sort(self.time[rays][~np.isnat(self.time[rays])])
        if known.size:  # a stray time, such as a zero, must not set the start
            recent = known[known > known[known.size // 2] - np.timedelta64(1, "h")]
            return coerce.to_datetime(recent[0])
        try:
            start = datetime.fromisoformat(self.root.words("time_coverage_start")[0])
        except (IndexError, ValueError):
            raise Refusal("its rays have no time; it is damaged") from None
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
        if status := self.fields.get("status"):  # as our own products have it
            meanings = text(status.attrs.get("flag_meanings")).split()
            flags = dict(zip(meanings, status.codes("flag_values"), strict=False))
            if "not_observed" in flags:
                observed = (status.read(rays) != flags["not_observed"]) | np.isfinite(values)
        gates = values.shape[1]
        geometry = geometry._replace(range_m=self._ranges_m(rays, geometry)[:gates])
        return Moment(geometry, values, observed, self._nyquist_m_s(rays))

    def _nyquist_m_s(self, rays: slice) -> float | None:
        for group in (self.group, self.root):
            if (stated := group.numbers("nyquist_velocity")).size:
                return number(np.nanmedian(stated[rays] if stated.size == self.rays else stated))
        return None

    def _ranges_m(self, rays: slice, geometry: Geometry) -> np.ndarray:
        """Gate spacing may differ from sweep to sweep; `range` then describes only one."""
        start_m, spacing_m = (
            number(np.nanmedian(self.group.numbers(name)[rays]))
            for name in ("ray_start_range", "ray_gate_spacing")
        )
        spacings_m = self.group.numbers("ray_gate_spacing")
        if start_m is None or not spacing_m or np.nanmin(spacings_m) == np.nanmax(spacings_m):
            return geometry.range_m
        scale = _metres_per(self.group.units("ray_gate_spacing"))
        return (start_m + np.arange(self.gates) * spacing_m) * scale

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
