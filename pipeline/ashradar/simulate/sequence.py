"""A run of scans through one eruption, saved with its site file and its truth."""

import csv
import logging
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from ashlut.files import replacing
from ashradar.errors import ConfigError
from ashradar.radar.geometry import to_map_m
from ashradar.radar.volume import Site, Volume
from ashradar.settings.model import CONFIG_FORMAT_VERSION
from ashradar.simulate.eruption import Eruption
from ashradar.simulate.odim import write_odim
from ashradar.simulate.radar import Radar, place_at
from ashradar.simulate.scan import SimulatedScan, Truth, observe
from ashradar.simulate.shapes import shower

TRUTH_FORMAT_VERSION = 1
INTERVAL = timedelta(minutes=5)

_SITE_HEADING = "# A simulated eruption, written by `ashradar simulate`. No place here exists."
_SHOWER_ASIDE_M = 55_000.0

log = logging.getLogger("ashradar")


def scans_by(
    radar: Radar, eruption: Eruption, start: datetime, count: int, onset_s: float, rain: bool = True
) -> Iterator[SimulatedScan]:
    """Five-minute scans. The shower starts abreast of the vent and drifts beside the plume."""
    vent = Site("vent", *eruption.vent)
    either_side = [place_at(vent, _SHOWER_ASIDE_M, eruption.wind_from_deg + t) for t in (-90, 90)]
    nearer = min(either_side, key=lambda place: np.hypot(*to_map_m(radar.site, *place)))
    for number in range(count):
        since_start = number * INTERVAL
        elapsed_s = since_start.total_seconds()
        clouds = [eruption.at(elapsed_s - onset_s)]
        if rain:
            clouds.append(
                shower(
                    nearer,
                    wind_speed_m_s=eruption.wind_speed_m_s,
                    wind_from_deg=eruption.wind_from_deg,
                    elapsed_s=elapsed_s,
                    seed=eruption.seed,
                )
            )
        yield observe(radar, *clouds, time=start + since_start, seed=_seed(eruption, number))


def scans_over(
    first: Volume, later: Iterator[Volume], eruption: Eruption, count: int, onset_s: float
) -> Iterator[SimulatedScan]:
    """Scans over real volumes in time order. When they run out, the last one repeats."""
    volume, start = first, first.time
    for number in range(count):
        if number:
            volume = next(later, None) or _repeated(volume)
        cloud = eruption.at((volume.time - start).total_seconds() - onset_s)
        yield observe(volume, cloud, seed=_seed(eruption, number))


def save(scans: Iterable[SimulatedScan], eruption: Eruption, folder: Path) -> list[Truth]:
    """Write volumes/*.h5, site.toml and truth.csv under `folder`."""
    site_path = folder / "site.toml"
    if site_path.exists() and not site_path.read_bytes().startswith(_SITE_HEADING.encode()):
        raise ConfigError(f"{site_path}: not from a simulation, and would be lost; use another -o")
    truths = {}
    for volume, truth in scans:
        path = folder / "volumes" / f"{volume.site.name}_{volume.time:%Y%m%dT%H%M%SZ}.h5"
        truths[write_odim(volume, path, bits=8)] = truth
        log.debug("wrote %s", path)
    with replacing(site_path) as partial:
        partial.write_text(_site_text(eruption), encoding="utf-8")
    _write_truth(truths, folder / "truth.csv")
    if others := set(folder.joinpath("volumes").glob("*.h5")) - set(truths):
        log.warning(
            "%s also holds %d volume(s) that truth.csv does not describe; move them before a run",
            folder / "volumes",
            len(others),
        )
    return list(truths.values())


def _seed(eruption: Eruption, scan_number: int) -> int:
    return int(np.random.SeedSequence([eruption.seed, scan_number]).generate_state(1)[0])


def _repeated(volume: Volume) -> Volume:
    sweeps = tuple(replace(s, time=s.time + np.timedelta64(INTERVAL)) for s in volume.sweeps)
    return replace(volume, time=volume.time + INTERVAL, sweeps=sweeps)


def _site_text(eruption: Eruption) -> str:
    vent = Site("vent", *eruption.vent)
    town = place_at(vent, 24_000, eruption.wind_from_deg + 190)
    airfield = place_at(vent, 28_000, eruption.wind_from_deg - 60)
    return f"""{_SITE_HEADING}
format_version = {CONFIG_FORMAT_VERSION}

[[vents]]
name = "Simulated Volcano"
latitude = {vent.latitude_deg:.5f}
longitude = {vent.longitude_deg:.5f}
altitude_m = {vent.altitude_m:.1f}
area = "Simulated Island"

[[places]]
name = "Sample Town"
latitude = {town[0]:.5f}
longitude = {town[1]:.5f}

[[places]]
name = "Sample Airfield"
latitude = {airfield[0]:.5f}
longitude = {airfield[1]:.5f}

[plume]
wind_speed_m_s = {eruption.wind_speed_m_s:.1f}

[observatory]
name = "Simulated Observatory"
contact = "duty@observatory.example"
"""


def _write_truth(truths: dict[Path, Truth], path: Path) -> None:
    rows = [
        {name: _cell(value) for name, value in asdict(truth).items()}
        | {"file": f"volumes/{volume.name}", "simulated": "true"}
        | {"format_version": str(TRUTH_FORMAT_VERSION)}
        for volume, truth in truths.items()
    ]
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def _cell(value: object) -> str:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%dT%H:%M:%SZ}"
    if isinstance(value, float):
        return f"{value:.6g}"
    return "" if value is None else str(value).lower()
