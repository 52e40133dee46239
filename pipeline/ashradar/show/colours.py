"""Fixed colour scales. Amounts darken steadily, so they read without seeing hue."""

from typing import NamedTuple

import numpy as np

from ashradar.radar.status import Status

INK, MUTED, RULE, PAPER = "#1b1f24", "#545d68", "#c5ccd3", "#ffffff"
VEIL = f"{PAPER}c8"  # under labels
WARNING = "#a50f15"
GUIDE = "#1f5f9e"  # the radar, its rings and its beams

COAST = "#33506b"
# For the user's GeoJSON files in turn: a colour, and dashes that tell them apart without it.
OVERLAY_STYLES = (
    ("#00705a", None),
    ("#a1228c", (7.0, 3.0)),
    ("#5b4a00", (2.0, 2.5)),
    ("#00705a", (12.0, 6.0)),
)


class Scale(NamedTuple):
    edges: tuple[float, ...]
    colours: tuple[str, ...]  # one more than the edges
    unit: str = ""

    def codes(self, values: np.ndarray) -> np.ndarray:
        return FIRST_ASH + np.digitize(values, self.edges)


AMOUNT = Scale(
    (0.03, 0.1, 0.3, 1, 3, 10, 30, 100),
    (
        *("#fff0a0", "#fdd85d", "#fbb336", "#f58a2a", "#e35d2f"),
        *("#c2373f", "#921f50", "#5c1454", "#230c3d"),
    ),
    "kg/m²",
)
DBZ = Scale(
    (0, 10, 20, 30, 40, 50, 60),
    ("#e6f2c2", "#bfe39a", "#83cc85", "#3fae8b", "#1f8792", "#2a5a9c", "#472a86", "#3a062f"),
    "dBZ",
)
# Dark is low, as in dry ash. Rain and snow lie above 0.97, and are grey as on the ash map.
RHOHV = Scale(
    (0.7, 0.8, 0.9, 0.94, 0.97), ("#4a1005", "#8f2d10", "#cf6326", "#eda463", "#bfbfbf", "#d6d6d6")
)
# Other hues than the amounts', so that the section is not read with the map's key.
_NINE_CLASSES = (
    *("#eff7a8", "#d3ec7c", "#addb62"),
    *("#7fd3ee", "#41ace0", "#1a82c6"),
    *("#6247bd", "#43218a", "#1f0845"),
)

# A panel is an array of codes: a Status, one of these two, or from FIRST_ASH on a scale's colour.
HEAVY_WEATHER, COULD_REACH = len(Status), len(Status) + 1
HEAVY_WEATHER_DBZ = 35.0
FIRST_ASH = COULD_REACH + 1
_UNSEEN, _HATCH, _DOT = "#e9eef4", "#aab8c8", "#5c3a00"
_BACKGROUND = {
    Status.NOT_OBSERVED: _UNSEEN,
    Status.BLOCKED: _UNSEEN,
    Status.NO_ECHO: PAPER,
    Status.BELOW_FLOOR: "#ececec",
    Status.WEATHER: "#c9c9c9",
    HEAVY_WEATHER: "#9c9c9c",
    COULD_REACH: "#fffbe6",
    Status.CLUTTER: "#bfd3c4",
}


def class_colours(count: int) -> tuple[str, ...]:
    """Three sizes in three strengths, or a steady ramp for a table with other classes."""
    if count == len(_NINE_CLASSES):
        return _NINE_CLASSES
    steps = np.linspace(1, len(_NINE_CLASSES) - 1, count)
    channels = [np.interp(steps, range(len(c)), c) for c in _rgb(_NINE_CLASSES).T]
    return tuple(f"#{bytes(rgb).hex()}" for rgb in np.transpose(channels).astype(np.uint8, "C"))


def paint(
    codes: np.ndarray, scale_colours: tuple[str, ...] = (), ground: np.ndarray | None = None
) -> np.ndarray:
    """(row, column, RGB). Unobserved air is hatched, so that it never passes for clear air.

    `ground` tints the pixels that have no echo, so that no colour of a key is changed.
    """
    palette = _rgb((*(_BACKGROUND.get(code, PAPER) for code in range(FIRST_ASH)), *scale_colours))
    pixels = palette.take(codes, axis=0)
    unseen = (codes == Status.NOT_OBSERVED) | (codes == Status.BLOCKED)
    if ground is not None:
        is_bare = (unseen | (codes == Status.NO_ECHO) | (codes == COULD_REACH))[..., None]
        np.minimum(pixels, ground, out=pixels, where=is_bare)
    rows, columns = np.ogrid[: codes.shape[0], : codes.shape[1]]
    pixels[unseen & (rows % 7 == -columns % 7)] = _rgb((_HATCH,))
    dots = pixels[2::5, 2::5]
    dots[codes[2::5, 2::5] == COULD_REACH] = _rgb((_DOT,))
    return pixels


def _rgb(colours: tuple[str, ...]) -> np.ndarray:
    return np.array([list(bytes.fromhex(colour[1:])) for colour in colours], np.uint8)
