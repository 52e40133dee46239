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
    RAIN_CORRECTED_BY_PHASE = 8
    RAIN_CORRECTED_BY_REFLECTIVITY = 16


class Coating(IntEnum):
    """The `ash_coating` of an ash gate: what rhoHV and the freezing level say of ice and water."""

    UNKNOWN = 0  # no usable rhoHV
    DRY = 1
    POSSIBLY_ICY = 2
    POSSIBLY_WET = 3


class State(StrEnum):
    """The `state` column of the series."""

    ERUPTION = "eruption"
    POSSIBLE = "possible"
    OBSCURED = "obscured"
    NONE = "none"
    NOT_OBSERVED = "not_observed"
