"""Which dates a radar scan can have."""

from collections.abc import Iterable
from datetime import UTC, date, datetime

from ashradar.readers.contents import Refusal

FIRST_YEAR = 1940  # before weather radar
MOST_YEARS_AHEAD = 50  # a nearer future is a clock that runs fast, which `ingest` holds back
_UNSET_CLOCK = date(1970, 1, 1)


def is_possible(time: datetime) -> bool:
    last_year = datetime.now(UTC).year + MOST_YEARS_AHEAD
    return FIRST_YEAR <= time.year <= last_year and time.date() != _UNSET_CLOCK


def check_dates(times: Iterable[datetime]) -> None:
    for time in times:
        if not is_possible(time):
            raise Refusal(
                f"it is dated {time.date().isoformat()}, which is impossible; "
                "correct the radar's clock or the file's date"
            )
