"""The keys under the panels."""

import math

import numpy as np

from ashradar.radar.status import Status
from ashradar.show.colours import (
    AMOUNT_COLOURS,
    AMOUNT_EDGES_KG_M2,
    HEAVY_WEATHER,
    MUTED,
    class_colours,
    paint,
)
from ashradar.show.sheet import Box, Sheet

BACKGROUNDS = (
    ("no echo", (Status.NO_ECHO,)),
    ("not observed", (Status.NOT_OBSERVED,)),
    ("weather", (Status.WEATHER, HEAVY_WEATHER)),
    ("faint echo", (Status.BELOW_FLOOR,)),
    ("clutter", (Status.CLUTTER,)),
)
_CLASS_ROWS, _MOST_CLASS_COLUMNS = 3, 4


def draw_amount_key(sheet: Sheet, left: float, top: float, width: float) -> None:
    step = (width - 55) // len(AMOUNT_COLOURS)
    for number, colour in enumerate(AMOUNT_COLOURS):
        sheet.rectangle(Box(left + number * step, top, step, 14), colour)
    for number, edge in enumerate(AMOUNT_EDGES_KG_M2, 1):
        sheet.text(left + number * step, top + 28, f"{edge:g}", 12, align="centre")
    sheet.text(left + width, top + 12, "kg/m²", align="right")


def draw_background_key(
    sheet: Sheet, left: float, top: float, entries: tuple[tuple[str, tuple[int, ...]], ...]
) -> None:
    for name, codes in entries:
        box = Box(round(left), top, 22, 14)
        sheet.image(box, paint(np.tile(np.repeat(codes, 22 // len(codes)), (14, 1))))
        sheet.rectangle(box, None, MUTED)
        left += 41 + sheet.text(left + 27, top + 12, name)


def draw_class_key(sheet: Sheet, box: Box, names: tuple[str, ...]) -> None:
    """A table with more classes than fit shows evenly spaced ones, as its colours are a ramp."""
    colours = class_colours(len(names))
    count = min(len(names), _CLASS_ROWS * _MOST_CLASS_COLUMNS)
    width = box.width // max(math.ceil(count / _CLASS_ROWS), 2)
    for slot, number in enumerate(np.linspace(0, len(names) - 1, count).round().astype(int)):
        column, row = divmod(slot, _CLASS_ROWS)
        left, top = box.left + column * width, box.top + row * box.height // _CLASS_ROWS
        sheet.rectangle(Box(left, top, 22, 14), colours[number])
        sheet.text(left + 28, top + 12, names[number].replace("_", " "), room=width - 34)
