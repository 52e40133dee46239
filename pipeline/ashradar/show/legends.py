"""The keys under the panels."""

import math
from collections.abc import Iterable

import numpy as np

from ashradar.radar.status import Status
from ashradar.show.basemap import WATER_RGB, Basemap
from ashradar.show.colours import (
    DBZ,
    HEAVY_WEATHER,
    MUTED,
    OVERLAY_STYLES,
    Scale,
    class_colours,
    paint,
)
from ashradar.show.layout import Box
from ashradar.show.sheet import Sheet

BACKGROUNDS = (
    ("no echo", (Status.NO_ECHO,)),
    ("not observed", (Status.NOT_OBSERVED,)),
    ("weather", (Status.WEATHER, HEAVY_WEATHER)),
    ("faint echo", (Status.BELOW_FLOOR,)),
    ("clutter", (Status.CLUTTER,)),
)
_CLASS_ROWS, _MOST_CLASS_COLUMNS = 3, 4


def draw_scale_key(sheet: Sheet, left: float, top: float, width: float, scale: Scale) -> None:
    step = (width - sheet.measure(scale.unit, 13) - 8 * bool(scale.unit)) // len(scale.colours)
    for number, colour in enumerate(scale.colours):
        sheet.rectangle(Box(left + number * step, top, step, 14), colour)
    for number, edge in enumerate(scale.edges, 1):
        sheet.text(left + number * step, top + 28, f"{edge:g}", 12, align="centre")
    sheet.text(left + width, top + 12, scale.unit, align="right")


def draw_outline_key(sheet: Sheet, left: float, top: float, name: str) -> None:
    box = Box(left, top - 2, 30, 20)
    sheet.rectangle(box, DBZ.colours[2])
    sheet.outline(box, np.pad(np.ones((10, 20), bool), 5))
    sheet.text(left + 36, top + 12, name)


def draw_basemap_key(sheet: Sheet, left: float, top: float, width: float, basemap: Basemap) -> None:
    right = left + width
    if basemap.coast is not None:
        sheet.rectangle(Box(left, top, 22, 14), f"#{bytes(WATER_RGB).hex()}", MUTED)
        left += 41 + sheet.text(left + 27, top + 12, "water")
    styled = list(zip(basemap.overlays, OVERLAY_STYLES, strict=False))
    for number, (overlay, (colour, dashes)) in enumerate(styled):
        room = (right - left) / (len(styled) - number) - 41
        sheet.line([left, left + 24], [top + 7, top + 7], colour, 1.5, dashes)
        left += 41 + sheet.text(left + 29, top + 12, overlay.title, room=room)


def draw_background_key(
    sheet: Sheet, left: float, top: float, entries: Iterable[tuple[str, tuple[int, ...]]]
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
