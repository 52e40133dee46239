"""Times as they stand in the names and the headings of soundings."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_YEAR_FIRST = re.compile(
    r"(?<!\d)((?:19|20)\d\d)([-_./]?)(\d\d)\2(\d\d)"
    r"(?:[-_./ T]{0,2}(\d\d)(?:[-_.:h]?(\d\d)(?:[:]?\d\d)?)?)?(?!\d)",
    re.IGNORECASE,
)
_NAMED_MONTH = re.compile(r"(\d\d?)[-. ]+([a-z]{3})[a-z]*[-. ]+((?:19|20)\d\d)", re.IGNORECASE)
_HOUR = re.compile(r"(?<![\d:])(\d\d?)(?::(\d\d)|(?: ?(?:Z|UTC)\b))", re.IGNORECASE)
_FORECAST_HOUR = re.compile(r"[._]f(\d{2,3})(?!\d)")
# A day without an hour is taken at noon, which is never more than 12 hours out.
_NOON = 12


def time_in_name(name: str) -> datetime | None:
    """Year first, such as 20250101_12 or 2025/01/01/1200, plus a forecast hour such as .f006."""
    times = [time for match in _YEAR_FIRST.finditer(name) if (time := _year_first(match))]
    lead = _FORECAST_HOUR.search(name)
    return times[-1] + timedelta(hours=int(lead[1]) if lead else 0) if times else None


def time_in_text(text: str) -> datetime | None:
    """ISO 8601, year first with other marks, or with the month's name. UTC unless it says so."""
    if len(text) > len("2025-01-01"):
        with suppress(ValueError, OverflowError):
            time = datetime.fromisoformat(text.removesuffix("UTC").strip())
            return time.replace(tzinfo=UTC) if time.tzinfo is None else time.astimezone(UTC)
    if match := _YEAR_FIRST.search(text):
        return _year_first(match)
    if (match := _NAMED_MONTH.search(text)) and match[2].lower() in _MONTHS.split():
        clock = _HOUR.search(text)
        hour, minute = (clock[1], clock[2]) if clock else (None, None)
        if clock and (half := re.search(r"\b([ap])m\b", text.lower())):
            hour = str(int(clock[1]) % 12 + 12 * (half[1] == "p"))
        return _time(
            match[3], str(_MONTHS.split().index(match[2].lower()) + 1), match[1], hour, minute
        )
    return None


def _year_first(match: re.Match[str]) -> datetime | None:
    year, _, month, day, hour, minute = match.groups()
    return _time(year, month, day, hour, minute) or _time(year, month, day, None, None)


def _time(year: str, month: str, day: str, hour: str | None, minute: str | None) -> datetime | None:
    try:
        return datetime(
            int(year), int(month), int(day), int(hour or _NOON), int(minute or 0), tzinfo=UTC
        )
    except ValueError:
        return None
