"""What `ashradar simulate` knows to be true, to show beside the estimates."""

import csv
from pathlib import Path
from typing import NamedTuple

from ashradar.errors import ConfigError
from ashradar.show.report.scans import seconds
from ashradar.show.report.scripts import rounded
from ashradar.show.words import km
from ashradar.write.summary import tonnes

# In the order of the page's figures. Its top is that of the echo.
_COLUMNS = ("detectable_top_m", "airborne_mass_kg", "erupted_mass_kg", "eruption_rate_kg_s")
_PLACES = "truth_places.csv"


class Truth(NamedTuple):
    scans: dict[int, list[float | None]]  # by time
    median_phi: dict[int, float]
    places: dict[str, str]  # in words, by name

    def beside_figures(self, time_s: int) -> list[str]:
        if time_s not in self.scans:
            return []
        top_m, *amounts = self.scans[time_s]
        units = ("t", "t", "t/s")
        masses = (f"{tonnes(kg or 0)} {unit}" for kg, unit in zip(amounts, units, strict=True))
        return [f"{km(top_m)} km" if top_m else "", *masses]


def read_truth(path: Path) -> Truth:
    """From truth.csv, and from the true ashfall at places if that lies beside it."""
    try:
        rows = {seconds(row["time"]): row for row in _rows(path)}
        phi = {at: float(row["median_phi"]) for at, row in rows.items() if row.get("median_phi")}
        scans = {
            at: [rounded(float(row[name] or 0)) for name in _COLUMNS] for at, row in rows.items()
        }
        beside = path.with_name(_PLACES)
        places = {row["place"]: _ashfall(row) for row in _rows(beside)} if beside.exists() else {}
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}; `ashradar simulate` writes it") from None
    except (ValueError, LookupError, TypeError, csv.Error):
        raise ConfigError(f"{path}: not the truth.csv that `ashradar simulate` writes") from None
    return Truth(dict(sorted(scans.items())), phi, places)


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as text:
        return list(csv.DictReader(text))


def _ashfall(row: dict[str, str]) -> str:
    if not row["arrival"]:
        return "no ashfall"
    load_kg_m2 = float(row["load_kg_m2"])
    return f"from {row['arrival'][11:16]}, {float(f'{load_kg_m2:.2g}'):g} kg/m2"
