"""How well plumes are found: `python benchmarks/detection.py`.

The smoke and the weather are real (ASHRADAR_SCENES, ASHRADAR_CORPUS). All ash is simulated.
"""

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
from matplotlib.path import Path
from scipy import ndimage

import ashradar
from ashlut.bands import DEFAULT_FREQUENCY_GHZ
from ashradar.detect.texture import VoxelKind
from ashradar.detect.voxels import EchoVoxels
from ashradar.radar.geometry import to_map_m
from ashradar.radar.volume import Site, Volume
from ashradar.settings.vents import Vent
from ashradar.simulate import Radar, Truth, observe, place_at, random_scenario, shower
from ashradar.simulate.radar import sensitivity_of
from detection_cases import (
    SETS,
    Scene,
    Weather,
    cached,
    parse_options,
    print_table,
    random_plume,
    share,
    turned,
    voxels_of,
    watch,
)

# Model-labelled, from plots: each fire, and the outline of its smoke in kilometres east and north.
# fmt: off
_NORTH_KM = (
    -5+5j, 40, 85-12j, 125-42j, 155-60j, 165-85j, 120-110j, 85-85j, 50-55j, 15-20j, -5-5j,
)
_SOUTH_KM = (-4+2j, 20+1j, 40-5j, 55-25j, 60-40j, 42-40j, 15-14j, -4-3j)
# fmt: on
FIRES = {"north": ((-33.43, 150.24, 1100), _NORTH_KM), "south": ((-34.305, 150.60, 400), _SOUTH_KM)}
SMOKE_DBZ = 10.0
NEARBY_M, LEAD_M = 30_000.0, 3000.0
STORM_SCANS, SCANS_OF_HISTORY = range(14, 24), 3


def smoke(seed: int, sets: list[str]) -> None:
    """There is one volume a radar. The second scan is that volume again, with fresh noise."""

    def rows() -> Iterator[list]:
        scene, rng = Scene("fire_plumes"), np.random.default_rng(seed)
        for number, (name, (vent, outline_km)) in itertools.product(range(3), FIRES.items()):
            volume = scene.volume(number)
            visible_km2 = _area_km2(scene.weather(number), vent, outline_km)
            first = ashradar.retrieve(volume, vent=vent)
            second = ashradar.retrieve(_again(volume, rng), vent=vent, previous=first)
            states, area_km2 = (
                [r.rows[0]["state"] for r in (first, second)],
                first.rows[0]["area_km2"],
            )
            distance_km = round(first.rows[0]["radar_distance_km"])
            areas = (
                f"{area_km2 or 0:,.0f} of {visible_km2:,}",
                f"{(area_km2 or 0) / visible_km2:.2f}",
            )
            yield [f"{volume.site.name}, {distance_km} km", name, *states, *areas]

    print_table(["Radar", "Fire", "First scan", "Second", "Mapped, km²", "Share"], rows())


def _area_km2(echo: Weather, vent: tuple, outline_km: tuple[complex, ...]) -> int:
    """Of the whole kilometre squares in the outline that hold or lie between gates with smoke."""
    x_m, y_m = to_map_m(echo.site, *vent[:2])
    cell_km = np.rint(np.column_stack([echo.x_m - x_m, echo.y_m - y_m]) / 1000).astype(int)
    cell_km = np.unique(cell_km[echo.dbz >= SMOKE_DBZ], axis=0)
    cell_km = cell_km[Path([(p.real, p.imag) for p in outline_km]).contains_points(cell_km)]
    covered = np.zeros((400, 400), bool)
    covered[tuple((cell_km + 200).T)] = True
    return int(ndimage.binary_closing(covered, iterations=2).sum())


def _again(volume: Volume, rng: np.random.Generator) -> Volume:
    def noisy(dbz: np.ndarray) -> np.ndarray:
        return dbz + rng.normal(0, 1.5, dbz.shape).astype(np.float32)

    sweeps = (replace(s, reflectivity_dbz=noisy(s.reflectivity_dbz)) for s in volume.sweeps)
    return replace(volume, sweeps=tuple(sweeps), time=volume.time + timedelta(minutes=6))


@dataclass(frozen=True)
class PlumeInWeather:
    vent: Vent
    weather_m: float
    first: int  # the scene's scan on which it starts
    scans: list[EchoVoxels]
    truth: Truth  # of the first


def plumes_in_weather(scene: Scene, seed: int) -> tuple[list[EchoVoxels], list[PlumeInWeather]]:
    """The scans without a plume, and the plumes. A third of the vents lie under rain."""
    is_long = len(scene) > 2 * SCANS_OF_HISTORY

    def volume(number: int) -> Volume:
        return scene.volume(number) if is_long else turned(scene.volume(0), number - 1)

    def laid(rng: np.random.Generator) -> PlumeInWeather:
        starts = range(SCANS_OF_HISTORY, len(scene) - 1) if is_long else [1]
        first = int(rng.choice(STORM_SCANS if scene.name == "storm_day" else starts))
        volumes = [volume(first), volume(first + 1)]
        weather = scene.weather(first if is_long else 0)
        vent = weather.vent_under(weather.dbz > 20, rng) if rng.random() < 1 / 3 else None
        vent = vent or scene.random_vent(rng)
        weather_m = weather.top_m(vent, NEARBY_M)
        height_m = min(weather_m - vent.altitude_m + rng.uniform(LEAD_M, 8000), 26_000)
        cloud_at, age_s = random_plume(vent, height_m, rng), rng.uniform(240, 600)
        limit = sensitivity_of(scene.volume(first if is_long else 0))
        scans = [
            observe(
                each,
                cloud_at(age_s + (each.time - volumes[0].time).total_seconds()),
                seed=int(rng.integers(2**31)),
                sensitivity=limit,
            )
            for each in volumes
        ]
        voxels = [voxels_of(scan.volume) for scan in scans]
        return PlumeInWeather(vent, weather_m, first, voxels, scans[0].truth)

    def made() -> tuple[list[EchoVoxels], list[PlumeInWeather]]:
        rng, count = scene.rng(seed, "plumes"), 50 if len(scene) > 20 else 12
        return [] if is_long else [voxels_of(volume(0))], [laid(rng) for _ in range(count)]

    before, plumes = cached(f"plumes-{scene.name}-{seed}", made)
    return before or scene.voxels, plumes


def over_weather(seed: int, sets: list[str]) -> None:
    def rows() -> Iterator[list]:
        for chosen in sets:
            counts = {label: Counter() for label in ("seen to start", "there from the first scan")}
            for scene in map(Scene, SETS[chosen]):
                quiet, plumes = plumes_in_weather(scene, seed)
                for plume in plumes:
                    history = quiet[max(plume.first - SCANS_OF_HISTORY, 0) : plume.first]
                    for before, count in zip((history, []), counts.values(), strict=True):
                        found = list(watch([*before, *plume.scans], plume.vent))[-2:]
                        if stands_over_weather(plume, found[0].highest_seen_m):
                            states = [str(each.state) for each in found]
                            count.update(["all", *{*states}, f"first {states[0]}"])
            for label, count in counts.items():
                names = ("first eruption", "eruption", "none")
                yield [f"{chosen}, {label}", *(share(count[n], count["all"]) for n in names)]

    print_table(["3 km over weather", "`eruption` at once", "Within two", "Ever `none`"], rows())


def stands_over_weather(plume: PlumeInWeather, highest_seen_m: float | None) -> bool:
    top_m = min(plume.truth.detectable_top_m or 0, highest_seen_m or 0)
    return plume.truth.echo_gates > 0 and top_m >= plume.weather_m + LEAD_M


def beside_a_shower(seed: int, band: str) -> list[tuple[Vent, EchoVoxels]]:
    rng, cases = np.random.default_rng([seed, *band.encode()]), []
    radar = Radar(frequency_ghz=DEFAULT_FREQUENCY_GHZ[band], max_range_m=100e3)
    for height_m, distance_m, _ in itertools.product((4e3, 8e3, 14e3), (30e3, 60e3), range(3)):
        place = place_at(radar.site, distance_m, rng.uniform(0, 360))
        vent = Vent(latitude=place[0], longitude=place[1], altitude_m=1500)
        rain = shower(
            place_at(Site("vent", *place, 0), NEARBY_M, rng.uniform(0, 360)),
            peak_dbz=rng.uniform(35, 52),
            top_m=rng.uniform(4000, 10_000),
        )
        plume = random_plume(vent, height_m, rng)(rng.uniform(240, 900))
        cases.append((vent, voxels_of(observe(radar, plume, rain).volume)))
    return cases


def clear_air(seed: int, sets: list[str]) -> None:
    def row(band: str) -> list:
        cases = cached(f"shower-{band}-{seed}", lambda: beside_a_shower(seed, band))
        states = [next(watch([voxels], vent)).state for vent, voxels in cases]
        return [band, f"{states.count('eruption')} of {len(states)}"]

    print_table(["Beside a shower: band", "`eruption` at once"], map(row, DEFAULT_FREQUENCY_GHZ))


def whole_eruption(seed: int, bent: bool) -> tuple[Vent, list[EchoVoxels], list[Truth]]:
    """From before the onset to 40 minutes after the end, which comes within an hour."""

    def made() -> tuple[Vent, list[EchoVoxels], list[Truth]]:
        scenario = random_scenario(seed, bent=bent, pulses=1, polarimetric=seed % 3 == 0)
        duration_s = min(scenario.eruption.duration_s, 3600)
        eruption = replace(scenario.eruption, duration_s=duration_s, pulses=(), moving=False)
        scans = list(replace(scenario, eruption=eruption).scans(duration_s + 2400))
        latitude, longitude, altitude_m = eruption.vent
        vent = Vent(latitude=latitude, longitude=longitude, altitude_m=altitude_m)
        return vent, [voxels_of(scan.volume) for scan in scans], [scan.truth for scan in scans]

    return cached(f"eruption-{seed}-{bent}", made)


def start_to_end(seed: int, sets: list[str]) -> None:
    def row(bent: bool) -> list:
        outlasts, during, kept = [], [], []
        for number in range(20):
            vent, scans, truths = whole_eruption(1000 * seed + number, bent)
            found = list(watch(scans, vent))
            erupting = np.flatnonzero([truth.erupting for truth in truths])
            reads = np.flatnonzero([each.state == "eruption" for each in found])
            during += [n in reads for n in erupting[2:] if truths[n].echo_gates >= 50]
            if reads.size:
                outlasts.append(reads[-1] - erupting[-1])
                for voxels, each in list(zip(scans, found, strict=True))[reads[0] :]:
                    if (echo := (voxels.kind > VoxelKind.FAINT).sum()) >= 20:
                        kept.append(each.ash.size / echo)
        return [
            "Bent" if bent else "Upright",
            f"{len(outlasts)} of 20",
            share(sum(during), len(during)),
            f"{sum(scans <= 2 for scans in outlasts)} of {len(outlasts)}; at most {max(outlasts)}",
            share(sum(part >= 0.8 for part in kept), len(kept)),
        ]

    heads = ["Eruptions", "Found", "`eruption` from the third scan on", "Over within two scans"]
    print_table([*heads, "Scans with 80 % of the echo kept"], map(row, (False, True)))


PARTS = {"smoke": smoke, "weather": over_weather, "clear": clear_air, "end": start_to_end}

if __name__ == "__main__":
    options = parse_options(__doc__, PARTS)
    for part in options.parts:
        PARTS[part](options.seed, options.sets)
