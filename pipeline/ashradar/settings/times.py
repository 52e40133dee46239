"""The one reading of a time that a person typed, in the site file or in a flag."""

import re
from datetime import UTC, date, datetime, time

_DAY = r"\d{4}-\d\d-\d\d|\d{8}|\d{4}-?W\d\d-?\d"
# Python takes any character between the date and the clock, even a digit or a zone's sign.
_ISO_8601 = re.compile(rf"(?P<day>{_DAY})(?:[T_ ] *(?P<clock>\d.*?))? *(?:UTC)?", re.IGNORECASE)


def parse_time(text: object, end: bool = False) -> datetime:
    """An ISO 8601 date or time, as UTC unless it names a zone. Raises ValueError in one line.

    A date alone stands for the whole day: its first moment, or its last when `end` is set.
    A bare number is refused, since it could be a date, Unix seconds or a spreadsheet's days.
    """
    try:
        moment = _from_text(text) if isinstance(text, str) else text
        if isinstance(moment, datetime):
            return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
        if isinstance(moment, date):
            return datetime.combine(moment, time.max if end else time.min, UTC)
    except (ValueError, OverflowError):
        pass
    is_number = re.fullmatch(r"[-+]?[\d.]+", str(text).strip())
    raise ValueError(
        f"{text!r} is {'a bare number, not a' if is_number else 'no'} time;"
        " write it like 2026-05-18 or 2026-05-18T15:32:00Z"
    )


def _from_text(text: str) -> date | None:
    match = _ISO_8601.fullmatch(text.strip())
    if match is None:
        return None
    if match["clock"] is None:
        return date.fromisoformat(match["day"])
    return datetime.fromisoformat(f"{match['day']}T{match['clock'].upper()}")
