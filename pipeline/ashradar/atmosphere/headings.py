"""What each column of a sounding's CSV holds, and in which unit. No unit is ever guessed."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ashlut.grains.notation import has_word
from ashradar.atmosphere.levels import SPEED_UNITS_M_S, SoundingError
from ashradar.atmosphere.standard import ZERO_CELSIUS_K

HEADER = "height_m, wind_from_deg, wind_speed_m_s, temperature_c, pressure_hpa"
REQUIRED = ("height", "direction", "speed")


class Heading(NamedTuple):
    """The value in SI units is the cell times `scale`, plus `offset`."""

    column: int
    text: str
    scale: float = 1.0
    offset: float = 0.0


# In the order tried: `wind_speed_from_gps` is a speed.
_QUANTITIES = {
    "speed": r"speed|windspeed|wspd|spd|ws|sknt|sped",
    "direction": r"from|to|towards?|direction|winddirection|dir|wdir|wd|drct",
    "height": r"height|altitude|alt|hght|hgt|z",
    "temperature": r"temperature|temp|t",
    "pressure": r"pressure|pres|press|p",
    "latitude": r"latitude|lat",
    "longitude": r"longitude|lon|long",
    "time": r"time|datetime|timestamp",
    "date": r"date",
}
_OTHER_QUANTITY = (
    r"dew|dewpoint|ice|frost|potential|virtual|wet|vapou?r|gusts?|vertical|ascent|elapsed|since"
    r"|station|error|uncertainty"
)
# Each unit's spellings, with its scale and offset.
_UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "height": {
        r"ft|feet|foot": (0.3048, 0),
        r"km|kilomet\w+": (1000, 0),
        r"m|gpm|masl|met(?:er|re)s?": (1, 0),
    },
    "speed": {
        r"kts?|kn|knots?|sknt": (SPEED_UNITS_M_S["knots"], 0),
        r"km[\W_]*(?:per[\W_]*)?hr?|kph": (SPEED_UNITS_M_S["km/h"], 0),
        r"mph": (SPEED_UNITS_M_S["mph"], 0),
        r"m[\W_]*(?:per[\W_]*)?s(?:ec)?|mps|met(?:er|re)s[\W_]*per[\W_]*second": (1, 0),
    },
    "temperature": {
        r"c|degc|celsius": (1, ZERO_CELSIUS_K),
        r"k|kelvin": (1, 0),
        r"f|degf|fahrenheit": (5 / 9, ZERO_CELSIUS_K - 32 * 5 / 9),
    },
    "pressure": {r"hpa|mb|mbar|millibars?": (100, 0), r"kpa": (1000, 0), r"pa": (1, 0)},
}
_EXAMPLES = {
    "height": "height_m or height_ft",
    "speed": "wind_speed_m_s or wind_speed_kt",
    "temperature": "temperature_c or temperature_k",
    "pressure": "pressure_hpa or pressure_pa",
}


def quantity_in(cell: str) -> str | None:
    if has_word(cell, _OTHER_QUANTITY):
        return None
    if has_word(cell, "time") and has_word(cell, "z|utc"):
        return "time"
    return next((name for name, words in _QUANTITIES.items() if has_word(cell, words)), None)


def headings_of(cells: Sequence[str]) -> dict[str, Heading]:
    """By quantity. Columns of anything else are left out."""
    headings: dict[str, Heading] = {}
    for column, cell in enumerate(cells):
        if (quantity := quantity_in(cell)) is None:
            continue
        if quantity in headings:
            raise SoundingError(
                f"both {headings[quantity].text!r} and {cell!r} give the {quantity}; keep one"
            )
        headings[quantity] = Heading(column, cell, *_unit(quantity, cell))
    if missing := [name for name in REQUIRED if name not in headings]:
        name = missing[0] if missing[0] == "height" else f"wind {missing[0]}"
        raise SoundingError(f"no column gives the {name}; the header should be {HEADER}")
    return headings


def _unit(quantity: str, cell: str) -> tuple[float, float]:
    if quantity == "height" and has_word(cell, "agl|ground|vent"):
        raise SoundingError(f"{cell!r} is not above sea level; convert it, and name it height_m")
    if quantity == "direction":
        if has_word(cell, r"rad|radians?"):
            raise SoundingError(f"{cell!r} is not in degrees; convert it to wind_from_deg")
        return 1, 180 if has_word(cell, r"to|towards?") else 0
    if quantity not in _UNITS:
        return 1, 0
    plain = re.sub("[\u00b0\u00ba]|(?<=[ (\\[_])o(?=[CF]\\b)", " ", cell)
    for spellings, unit in _UNITS[quantity].items():
        if has_word(plain, spellings):
            return unit
    raise SoundingError(f"{cell!r} names no unit that is known; write {_EXAMPLES[quantity]}")
