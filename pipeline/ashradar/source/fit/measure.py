"""From one volume's gates to the strips of one vent."""

import math
from dataclasses import dataclass

import numpy as np

from ashradar.plume.retrieval import Retrieval
from ashradar.radar.echoes import gate_length_m
from ashradar.radar.geometry import beam_height_m, beam_position_m, to_map_m
from ashradar.radar.status import Coating, Status
from ashradar.radar.volume import Site, Sweep
from ashradar.settings.vents import Vent
from ashradar.source.fit.strips import StripFrame, Strips, encode_sums, slant_range_km

# The correction for ash feeds on itself, so more than this is not believed.
_MOST_ASH_ATTENUATION_DB = 6.0
_LEAST_SEEN_SHARE = 0.85
_STEEPEST_SWEEP_DEG = 65.0
# Without a terrain model, beams under a cone of this slope are taken to hit the mountain.
_MOUNTAIN_SLOPE = 0.25


@dataclass(frozen=True, eq=False)
class AshGates:
    """One vent's ash gates in the sweeps that the fit uses."""

    index: np.ndarray  # into the retrieval's ash
    sweep: np.ndarray  # counted among the sweeps used
    east_km: np.ndarray
    north_km: np.ndarray
    area_km2: np.ndarray
    reflectivity: np.ndarray  # linear, water-equivalent, corrected


class VentView:
    """One radar's volume, on the map centred on one vent."""

    def __init__(self, result: Retrieval, vent_number: int) -> None:
        self.result = result
        self.vent: Vent = result.detection.vents[vent_number].vent
        self.is_owned = result.labels.of_vent(vent_number)[0]
        self.sweep_numbers = [
            number
            for number, sweep in enumerate(result.volume.sweeps)
            if sweep.mode == "ppi"
            and min(sweep.observed.shape) > 1
            and _elevation_deg(sweep) <= _STEEPEST_SWEEP_DEG
        ]
        site, vent = result.volume.site, self.vent
        centre = Site(vent.name, vent.latitude, vent.longitude, vent.altitude_m)
        east_m, north_m = map(float, to_map_m(centre, site.latitude_deg, site.longitude_deg))
        self.radar_km = (east_m / 1000, north_m / 1000)
        # North at the radar is not north at the vent.
        x_m, y_m = map(float, to_map_m(site, vent.latitude, vent.longitude))
        is_apart = math.hypot(x_m, y_m) > 1
        self.turn = (math.atan2(-east_m, -north_m) - math.atan2(x_m, y_m)) * is_apart

    @property
    def elevations_deg(self) -> np.ndarray:
        return np.array([_elevation_deg(self.result.volume.sweeps[n]) for n in self.sweep_numbers])

    def ash_gates(self) -> AshGates:
        ash, table = self.result.ash, self.result.table
        index = np.flatnonzero(self.is_owned.take(ash.echo))
        used, sweep, east_km, north_km, area_km2 = self._place(ash.echo.take(index))
        index = index[used]
        in_ash_db = (ash.attenuation_db - ash.rain_attenuation_db).take(index)
        doubted_db = (in_ash_db - _MOST_ASH_ATTENUATION_DB).clip(0)
        dbz = ash.ash_dbz.take(index).astype(float) - table.water_to_ash_db - doubted_db
        return AshGates(index, sweep, east_km, north_km, area_km2, 10 ** (dbz / 10))

    def strips(self, gates: AshGates, plume_height_m: float) -> Strips:
        result, volume = self.result, self.result.volume
        echo = gates.reflectivity * gates.area_km2
        # A low power of Z lets the faint, far part of the cloud set the direction too.
        pull = gates.reflectivity**0.2 * gates.area_km2
        east_km, north_km = (float((pull * km).sum()) for km in (gates.east_km, gates.north_km))
        frame = StripFrame(
            toward_deg=round(math.degrees(math.atan2(east_km, north_km)), 1),
            scale=round(min(max(math.sqrt(plume_height_m / 10_000), 0.5), 1.5), 2),
        )
        cell = self._cell(frame, gates.sweep, gates.east_km, gates.north_km)
        ash = self._sum(frame, cell, echo)
        corrected_db = result.ash.attenuation_db.take(gates.index)
        mean_loss_db = self._sum(frame, cell, echo * corrected_db) / np.maximum(ash, 1e-30)
        seen_share, shadow_db = self._sight(frame, gates)
        hidden = np.where(seen_share < _LEAST_SEEN_SHARE, np.inf, self._other_echo(frame))
        coating = result.ash.coating.take(gates.index)
        shares = np.bincount(coating, pull, len(Coating)) / max(pull.sum(), 1e-30)
        return Strips(
            radar=volume.site.name,
            time_s=volume.time.timestamp(),
            simulated=volume.simulated,
            frequency_ghz=float(volume.frequency_ghz),
            beam_width_deg=float(volume.beam_width_deg),
            radar_east_km=round(self.radar_km[0], 3),
            radar_north_km=round(self.radar_km[1], 3),
            radar_altitude_m=float(volume.site.altitude_m),
            noise_dbz_at_1km=round(self._noise_dbz_at_1km(), 1),
            floor_dbz=max(result.settings.retrieval.floor_dbz, self._cutoff_dbz()),
            elevation_deg=self.elevations_deg.round(2),
            delay_s=self._delays_s(east_km, north_km, float(pull.sum())),
            frame=frame,
            ash_code=encode_sums(ash),
            hidden_code=encode_sums(hidden),
            loss_db=np.rint(np.where(ash > 0, mean_loss_db, shadow_db)).astype(np.int64),
            icy_share=round(float(shares[Coating.POSSIBLY_ICY]), 3),
            wet_share=round(float(shares[Coating.POSSIBLY_WET]), 3),
            unknown_share=round(float(shares[Coating.UNKNOWN]), 3),
            reaches_freezing=bool(result.ash.above_freezing.take(gates.index).any()),
        )

    def _noise_dbz_at_1km(self) -> float:
        """A sensitivity that was only assumed cannot be worse than the ash that was seen."""
        result = self.result
        noise_dbz = float(result.sensitivity.dbz_at_1km)
        for number in self.sweep_numbers:
            span, sweep = result.scan.echoes.sweep_spans[number], result.volume.sweeps[number]
            owned = np.flatnonzero(self.is_owned[span]) + span.start
            range_m = sweep.range_m.take(result.scan.echoes.gate.take(owned) % sweep.range_m.size)
            at_1km = result.scan.echoes.dbz.take(owned) - 20 * np.log10(range_m.clip(100) / 1000)
            noise_dbz = float(at_1km.min(initial=noise_dbz))
        return noise_dbz

    def _cutoff_dbz(self) -> float:
        return round(max(float(self.result.sensitivity.cutoff_dbz), -99.0), 1)

    def _place(self, echo: np.ndarray) -> tuple[np.ndarray, ...]:
        """For echoes in rising order: which are used, and their sweep, position and area."""
        echoes = self.result.scan.echoes
        parts = []
        for count, number in enumerate(self.sweep_numbers):
            span, sweep = echoes.sweep_spans[number], self.result.volume.sweeps[number]
            used = np.arange(*np.searchsorted(echo, [span.start, span.stop]))
            ray, gate = np.divmod(echoes.gate.take(echo[used]), sweep.range_m.size)
            elevation_deg = _elevation_deg(sweep)
            distance_km = beam_position_m(sweep.range_m, elevation_deg)[0] / 1000
            length_km = gate_length_m(sweep) / 1000 * math.cos(math.radians(elevation_deg))
            bearing = np.radians(sweep.azimuth_deg.astype(float)) + self.turn
            east_km = self.radar_km[0] + distance_km.take(gate) * np.sin(bearing).take(ray)
            north_km = self.radar_km[1] + distance_km.take(gate) * np.cos(bearing).take(ray)
            area_km2 = np.abs(distance_km * length_km).take(gate) * _ray_widths(sweep).take(ray)
            parts.append((used, np.full(used.size, count), east_km, north_km, area_km2))
        return tuple(map(np.concatenate, zip(*parts, strict=True)))

    def _cell(
        self, frame: StripFrame, sweep: np.ndarray, east_km: np.ndarray, north_km: np.ndarray
    ) -> np.ndarray:
        """An index into the cells, with a border all round for what lies outside."""
        along_km, across_km = frame.from_map(east_km, north_km)
        row = sweep * (frame.along_km.size + 1) + np.searchsorted(frame.along_km, along_km)
        return row * (frame.across_km.size + 1) + np.searchsorted(frame.across_km, across_km)

    def _sum(self, frame: StripFrame, cell: np.ndarray, values: np.ndarray) -> np.ndarray:
        shape = (len(self.sweep_numbers), frame.along_km.size + 1, frame.across_km.size + 1)
        return np.bincount(cell, values, math.prod(shape)).reshape(shape)[:, 1:-1, 1:-1]

    def _other_echo(self, frame: StripFrame) -> np.ndarray:
        """Weather, clutter and other vents' ash. This vent's could be hidden in any of it."""
        status, echoes = self.result.labels.status, self.result.scan.echoes
        echo = np.flatnonzero(~self.is_owned & (status != Status.BELOW_FLOOR))
        used, sweep, east_km, north_km, area_km2 = self._place(echo)
        sums = 10 ** (echoes.dbz.take(echo[used]) / 10) * area_km2
        return self._sum(frame, self._cell(frame, sweep, east_km, north_km), sums)

    def _sight(self, frame: StripFrame, gates: AshGates) -> tuple[np.ndarray, np.ndarray]:
        """The share of each cell that was observed, and the loss in ash that lies before it."""
        result = self.result
        east_km, north_km = frame.sample_points_km(3)
        mountain_m = self.vent.altitude_m - _MOUNTAIN_SLOPE * 1000 * np.hypot(east_km, north_km)
        east_km, north_km = east_km - self.radar_km[0], north_km - self.radar_km[1]
        distance_km = np.hypot(east_km, north_km)
        azimuth_deg = np.degrees(np.arctan2(east_km, north_km) - self.turn) % 360
        ranges_m = 1000 * slant_range_km(distance_km, self.elevations_deg)
        seen_share, shadow_db = np.zeros((2, *ranges_m.shape[:-1]))
        for count, number in enumerate(self.sweep_numbers):
            sweep, range_m = result.volume.sweeps[number], ranges_m[count]
            ray, is_scanned = _nearest_ray(sweep, azimuth_deg)
            gate = np.searchsorted(sweep.range_m, range_m)
            is_seen = is_scanned & (gate < sweep.range_m.size)
            is_seen &= result.scan.usable[number][ray, gate.clip(max=sweep.range_m.size - 1)]
            if not result.scan.blockage:
                beam_m = beam_height_m(distance_km * 1000, _elevation_deg(sweep))
                is_seen &= beam_m + result.volume.site.altitude_m > mountain_m
            seen_share[count] = is_seen.mean(axis=-1)

            index = gates.index[gates.sweep == count]
            flat = result.scan.echoes.gate.take(result.ash.echo.take(index))
            # Gates come ordered by ray and range, so this finds the last ash before each point.
            before = np.searchsorted(flat, ray * sweep.range_m.size + gate) - 1
            same_ray = np.append(flat // sweep.range_m.size, -1)[before] == ray
            loss_db = np.append(result.ash.attenuation_db.take(index), 0)[before]
            shadow_db[count] = (loss_db * same_ray).mean(axis=-1)
        return seen_share, shadow_db

    def _delays_s(self, east_km: float, north_km: float, weight: float) -> np.ndarray:
        """When each sweep pointed at the cloud's middle."""
        weight = max(weight, 1e-30)
        bearing = math.atan2(
            east_km / weight - self.radar_km[0], north_km / weight - self.radar_km[1]
        )
        azimuth_deg = np.array(math.degrees(bearing - self.turn) % 360)
        start = np.datetime64(int(self.result.volume.time.timestamp()), "s")
        sweeps = [self.result.volume.sweeps[number] for number in self.sweep_numbers]
        times = np.array([sweep.time[_nearest_ray(sweep, azimuth_deg)[0]] for sweep in sweeps])
        delay_s = np.nan_to_num((times - start) / np.timedelta64(1, "s"))
        return np.rint(delay_s.clip(-900, 1800)).astype(np.int64)


def _elevation_deg(sweep: Sweep) -> float:
    return float(np.median(sweep.elevation_deg))


def _ray_widths(sweep: Sweep) -> np.ndarray:
    """In radians. Rays that overlap share their ground, and none spans a missing sector."""
    order = np.argsort(sweep.azimuth_deg, kind="stable")
    azimuth_deg = sweep.azimuth_deg[order].astype(float)
    step_deg = np.diff(azimuth_deg, append=azimuth_deg[0] + 360)
    step_deg = np.minimum(step_deg, 2 * np.percentile(step_deg, 75))
    widths = np.empty(order.size)
    widths[order] = np.radians(step_deg + np.roll(step_deg, 1)) / 2
    return widths


def _nearest_ray(sweep: Sweep, azimuth_deg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ray nearest each azimuth, and whether it is near enough to have covered it."""
    order = np.argsort(sweep.azimuth_deg, kind="stable")
    after = np.searchsorted(sweep.azimuth_deg[order], azimuth_deg)
    pair = order[np.stack([after - 1, after % order.size])]
    off_deg = np.abs((sweep.azimuth_deg[pair] - azimuth_deg + 180) % 360 - 180)
    ray = np.where(off_deg[0] <= off_deg[1], pair[0], pair[1])
    return ray, off_deg.min(axis=0) <= np.degrees(_ray_widths(sweep))[ray]
