"""The ashfall forecast in words, for the page and the alerts. It needs no array library."""

import math
from collections.abc import Iterable
from datetime import datetime, timedelta

from ashradar.source.forecast.place_row import SCOPE, PlaceRow

# Under this chance the 95th percentile is below the threshold, so there is no load to give.
_WORTH_NAMING = 0.05
_SAID_PLAINLY = 0.9
_STEP = timedelta(minutes=5)


def ashfall_sentence(row: PlaceRow) -> str:
    """Such as "Town: ash from about 12:35 (12:25 to 12:50), 2 kg/m2 (0.4 to 9), about 2 mm".

    Times are UTC, to five minutes. The interval is rounded outward.
    """
    now = datetime.fromisoformat(row["time"])
    if not is_threatened(row):
        until = _clock(datetime.fromisoformat(row["valid_until"]), now)
        return f"{row['place']}: coarse ash unlikely by {until}"

    arrival, early, late = (
        datetime.fromisoformat(text)
        for text in (row["arrival"], row["arrival_early"], row["arrival_late"])
    )
    when = (
        f"{'since' if late <= now else 'from'} about {_clock(_floored(arrival + _STEP / 2), now)}"
        f" ({_clock(_floored(early), now)} to"
        f" {_clock(_floored(late + _STEP - timedelta(seconds=1)), now)})"
    )
    what = "ash"
    if row["chance"] < _SAID_PLAINLY:
        what = f"{max(round(row['chance'] * 10) * 10, 5)} % chance of ash"
    return f"{row['place']}: {what} {when}, {_amount(row)}"


def is_threatened(row: PlaceRow) -> bool:
    return row["chance"] >= _WORTH_NAMING and bool(row["arrival"])


def most_urgent_first(rows: Iterable[PlaceRow]) -> list[PlaceRow]:
    """Likely ashfall by its arrival, then the rest by their chance."""
    return sorted(
        rows,
        key=lambda row: (
            (0, 0, row["arrival"]) if row["chance"] >= 0.5 else (1, -row["chance"], ""),
            row["place"],
        ),
    )


def ashfall_caveat(row: PlaceRow) -> str:
    """What to say once under a forecast's sentences, from any one of its rows."""
    facts = [
        row["assumption"],
        f"times are UTC, and thickness is for {row['deposit_density_kg_m3']:.0f} kg/m3",
        row["note"],
    ]
    return " ".join([*(f"{fact[0].upper()}{fact[1:]}." for fact in facts if fact), SCOPE])


def _amount(row: PlaceRow) -> str:
    high = _figure(row["load_high_kg_m2"])
    if row["load_kg_m2"] < row["threshold_kg_m2"]:
        return f"up to {high} kg/m2, {_depth(row['thickness_high_mm'], 'up to')}"
    low = "0" if row["load_low_kg_m2"] < row["threshold_kg_m2"] else _figure(row["load_low_kg_m2"])
    load = f"{_figure(row['load_kg_m2'])} kg/m2 ({low} to {high})"
    return f"{load}, {_depth(row['thickness_mm'], 'about')}"


def _depth(thickness_mm: float, qualifier: str) -> str:
    return "under 0.1 mm" if thickness_mm < 0.095 else f"{qualifier} {_figure(thickness_mm)} mm"


def _figure(value: float) -> str:
    """One significant digit, which is all that the forecast knows."""
    if value <= 0:
        return "0"
    places = -math.floor(math.log10(float(f"{value:.0e}")))
    return f"{round(value, places):.{max(places, 0)}f}"


def _floored(time: datetime) -> datetime:
    return time.replace(minute=time.minute // 5 * 5, second=0, microsecond=0)


def _clock(time: datetime, now: datetime) -> str:
    is_near = abs(time - now) < timedelta(hours=12)
    return f"{time:%H:%M}" if is_near else f"{time.day} {time:%b %H:%M}"
