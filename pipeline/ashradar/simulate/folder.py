"""Save a simulation as a folder: volumes, a site file, a sounding and the truth."""

import csv
import logging
from collections.abc import Iterable
from dataclasses import asdict
from datetime import datetime, timedelta
from pathlib import Path

from ashlut.files import replacing
from ashradar.errors import ConfigError
from ashradar.radar.volume import Site
from ashradar.settings.model import CONFIG_FORMAT_VERSION
from ashradar.simulate.air import Air
from ashradar.simulate.eruption import Eruption
from ashradar.simulate.odim import write_odim
from ashradar.simulate.radar import place_at
from ashradar.simulate.scan import SimulatedScan, Truth

TRUTH_FORMAT_VERSION = 1

_SITE_HEADING = "# A simulated eruption, written by `ashradar simulate`. No place here exists."
# Metres from the vent, and degrees clockwise from where the wind comes from.
_PLACES = {
    "Sample Town": (24_000, 190),
    "Sample Airfield": (28_000, -60),
    "Sample Harbour": (42_000, 187),
}

log = logging.getLogger("ashradar")


def save(
    scans: Iterable[SimulatedScan], eruption: Eruption, onset: datetime, sounding: Air, folder: Path
) -> list[Truth]:
    """Write volumes/*.h5, site.toml, sounding.csv, truth.csv and truth_places.csv."""
    _refuse_to_overwrite(folder)
    truths, rows = {}, []
    for volume, truth in scans:
        name = f"volumes/{volume.site.name}_{volume.time:%Y%m%dT%H%M%SZ}.h5"
        several_moments = volume.sweeps[0].rhohv is not None
        truths[write_odim(volume, folder / name, bits=8, compact=several_moments)] = truth
        rows.append(_truth_row(truth, name, volume.site.name))
        log.debug("wrote %s", folder / name)
    vent = Site("vent", *eruption.vent)
    places = {
        name: place_at(vent, distance_m, eruption.wind_from_deg + turn_deg)
        for name, (distance_m, turn_deg) in _PLACES.items()
    }
    with replacing(folder / "site.toml") as partial:
        partial.write_text(_site_text(eruption, places), encoding="utf-8")
    sounding.write_sounding(folder / "sounding.csv")
    _write_rows(rows, folder / "truth.csv")
    ashfall = [_ashfall_row(eruption, onset, *place) for place in places.items()]
    _write_rows(ashfall, folder / "truth_places.csv")
    if others := set(folder.joinpath("volumes").glob("*.h5")) - set(truths):
        log.warning(
            "%s also holds %d volume(s) that truth.csv does not describe; move them before a run",
            folder / "volumes",
            len(others),
        )
    return list(truths.values())


def _refuse_to_overwrite(folder: Path) -> None:
    """A site file, or a sounding, that no simulation wrote."""
    site, sounding = folder / "site.toml", folder / "sounding.csv"
    text = site.read_text("utf-8", "replace") if site.exists() else ""
    for path, ours in ((site, text.startswith(_SITE_HEADING)), (sounding, sounding.name in text)):
        if path.exists() and not ours:
            raise ConfigError(f"{path}: not from a simulation, and would be lost; use another -o")


def _site_text(eruption: Eruption, places: dict[str, tuple[float, float]]) -> str:
    latitude, longitude, altitude_m = eruption.vent
    listed = "".join(
        f'[[places]]\nname = "{name}"\nlatitude = {north:.5f}\nlongitude = {east:.5f}\n\n'
        for name, (north, east) in places.items()
    )
    return f"""{_SITE_HEADING}
format_version = {CONFIG_FORMAT_VERSION}

[[vents]]
name = "Simulated Volcano"
latitude = {latitude:.5f}
longitude = {longitude:.5f}
altitude_m = {altitude_m:.1f}
area = "Simulated Island"

{listed}[atmosphere]
sounding = "sounding.csv"

[plume]
wind_speed_m_s = {eruption.wind_speed_m_s:.1f}

[observatory]
name = "Simulated Observatory"
contact = "duty@observatory.example"
"""


def _truth_row(truth: Truth, file: str, radar: str) -> dict[str, object]:
    """Columns that came after the first release go last."""
    row = asdict(truth)
    later = {name: row.pop(name) for name in ("coarse_mass_kg", "median_phi")}
    return row | {"file": file} | _marks() | later | {"radar": radar}


def _ashfall_row(
    eruption: Eruption, onset: datetime, name: str, place: tuple[float, float]
) -> dict[str, object]:
    ashfall = eruption.ashfall(*place)
    arrival_s = ashfall.arrival_s()
    arrival = None if arrival_s is None else onset + timedelta(seconds=arrival_s)
    return {"place": name, "arrival": arrival, "load_kg_m2": ashfall.load_kg_m2()} | _marks()


def _marks() -> dict[str, object]:
    return {"simulated": True, "format_version": TRUTH_FORMAT_VERSION}


def _write_rows(rows: list[dict[str, object]], path: Path) -> None:
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(rows[0])
        writer.writerows(map(_cell, row.values()) for row in rows)


def _cell(value: object) -> str:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%dT%H:%M:%SZ}"
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)
