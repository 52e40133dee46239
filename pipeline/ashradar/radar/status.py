"""What a gate or a column holds, and what was decided about a vent."""

from enum import IntEnum, IntFlag, StrEnum


class Status(IntEnum):
    """The `status` variable of both products."""

    NOT_OBSERVED = 0
    NO_ECHO = 1
    ASH = 2
    WEATHER = 3
    CLUTTER = 4
    BELOW_FLOOR = 5
    BLOCKED = 6


class Quality(IntFlag):
    """The `quality_flag` bits of an ash gate."""

    ATTENUATION_CAPPED = 1
    SEEN_THROUGH_RAIN = 2
    PARTLY_BLOCKED = 4


class State(StrEnum):
    """The `state` column of the series."""

    ERUPTION = "eruption"
    POSSIBLE = "possible"
    OBSCURED = "obscured"
    NONE = "none"
    NOT_OBSERVED = "not_observed"
