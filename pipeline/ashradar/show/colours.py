"""Fixed colour scales. Amounts darken steadily, so they read without seeing hue."""

import numpy as np

from ashradar.radar.status import Status

INK, MUTED, RULE, PAPER = "#1b1f24", "#545d68", "#c5ccd3", "#ffffff"
VEIL = f"{PAPER}c8"  # under labels
WARNING = "#a50f15"
GUIDE = "#1f5f9e"  # the radar, its rings and its beams

AMOUNT_EDGES_KG_M2 = (0.03, 0.1, 0.3, 1, 3, 10, 30, 100)
AMOUNT_COLOURS = (
    *("#fff0a0", "#fdd85d", "#fbb336", "#f58a2a", "#e35d2f"),
    *("#c2373f", "#921f50", "#5c1454", "#230c3d"),
)
# Other hues than the amounts', so that the section is not read with the map's key.
_NINE_CLASSES = (
    *("#eff7a8", "#d3ec7c", "#addb62"),
    *("#7fd3ee", "#41ace0", "#1a82c6"),
    *("#6247bd", "#43218a", "#1f0845"),
)

# A panel is an array of codes: a Status, heavy weather, or from FIRST_ASH on an ash colour.
HEAVY_WEATHER = len(Status)
HEAVY_WEATHER_DBZ = 35.0
FIRST_ASH = HEAVY_WEATHER + 1
_UNSEEN, _HATCH = "#e9eef4", "#aab8c8"
_BACKGROUND = {
    Status.NOT_OBSERVED: _UNSEEN,
    Status.BLOCKED: _UNSEEN,
    Status.NO_ECHO: PAPER,
    Status.BELOW_FLOOR: "#ececec",
    Status.WEATHER: "#c9c9c9",
    HEAVY_WEATHER: "#9c9c9c",
    Status.CLUTTER: "#bfd3c4",
}


def class_colours(count: int) -> tuple[str, ...]:
    """Three sizes in three strengths, or a steady ramp for a table with other classes."""
    if count == len(_NINE_CLASSES):
        return _NINE_CLASSES
    steps = np.linspace(1, len(_NINE_CLASSES) - 1, count)
    channels = [np.interp(steps, range(len(c)), c) for c in _rgb(_NINE_CLASSES).T]
    return tuple(f"#{bytes(rgb).hex()}" for rgb in np.transpose(channels).astype(np.uint8, "C"))


def amount_codes(amount_kg_m2: np.ndarray) -> np.ndarray:
    return FIRST_ASH + np.digitize(amount_kg_m2, AMOUNT_EDGES_KG_M2)


def paint(codes: np.ndarray, ash_colours: tuple[str, ...] = ()) -> np.ndarray:
    """(row, column, RGB). Unobserved air is hatched, so that it never passes for clear air."""
    palette = _rgb((*(_BACKGROUND.get(code, PAPER) for code in range(FIRST_ASH)), *ash_colours))
    pixels = palette.take(codes, axis=0)
    rows, columns = np.ogrid[: codes.shape[0], : codes.shape[1]]
    unseen = (codes == Status.NOT_OBSERVED) | (codes == Status.BLOCKED)
    pixels[unseen & ((rows + columns) % 7 == 0)] = _rgb((_HATCH,))
    return pixels


def _rgb(colours: tuple[str, ...]) -> np.ndarray:
    return np.array([list(bytes.fromhex(colour[1:])) for colour in colours], np.uint8)
