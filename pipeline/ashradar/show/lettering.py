"""Text as pixels. matplotlib ships Latin, Greek and Cyrillic; the system's fonts give the rest."""

import logging
import math
import unicodedata
from functools import cache, lru_cache

import numpy as np
from matplotlib import get_cachedir
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font

from ashradar.errors import one_line

log = logging.getLogger("ashradar")

ONE_PIXEL_A_POINT = 72
NO_GLYPH = "□"
_SHIPPED = "DejaVu Sans"

# A borrowed font may have no bold, which is no news for whoever reads the log.
logging.getLogger("matplotlib.font_manager").addFilter(
    lambda record: "Failed to find font weight" not in str(record.msg)
)


@lru_cache(maxsize=512)
def text_width(text: str, size_px: float, bold: bool) -> float:
    text, font = _typeset(text, size_px, bold)
    ruler = RendererAgg(1, 1, ONE_PIXEL_A_POINT)
    return ruler.get_text_width_height_descent(text, font, False)[0] if text else 0.0


@lru_cache(maxsize=256)
def text_mask(text: str, size_px: float, bold: bool) -> tuple[np.ndarray, int]:
    """The ink of each pixel from 0 to 255, and the row of the baseline.

    Letters are most of a picture's cost, and most labels are the same on every scan.
    """
    width, baseline = math.ceil(text_width(text, size_px, bold)) + 8, math.ceil(1.3 * size_px)
    agg = RendererAgg(width, math.ceil(1.7 * size_px), ONE_PIXEL_A_POINT)
    agg.clear()
    text, font = _typeset(text, size_px, bold)
    if text:
        agg.draw_text(agg.new_gc(), 0, baseline, text, font, 0)
    return np.asarray(agg.buffer_rgba())[..., 3].copy(), baseline


def _typeset(text: str, size_px: float, bold: bool) -> tuple[str, FontProperties]:
    """The text as it can be drawn, and fonts that between them hold all its letters."""
    text = unicodedata.normalize("NFC", one_line(text))
    weight = "bold" if bold else "normal"
    family = {letter: _family_with(letter, weight) for letter in text if not letter.isascii()}
    if None in family.values():
        _ask_for_fonts()
        text = "".join(letter if family.get(letter, _SHIPPED) else NO_GLYPH for letter in text)
    others = sorted({name for name in family.values() if name} - {_SHIPPED})
    return text, _font([_SHIPPED, *others], size_px, weight)


def _font(families: list[str], size_px: float, weight: str) -> FontProperties:
    return FontProperties(
        family=families, style="normal", stretch="normal", weight=weight, size=size_px
    )


@lru_cache(maxsize=1024)
def _family_with(letter: str, weight: str) -> str | None:
    # "Last Resort" has a placeholder for every letter, and "cm" fonts have their own encoding.
    installed = sorted({font.name for font in fontManager.ttflist})
    for name in (_SHIPPED, *(n for n in installed if not n.startswith(("Last Resort", "cm")))):
        try:
            if get_font(findfont(_font([name], 12, weight))).get_char_index(ord(letter)):
                return name
        except (OSError, RuntimeError, ValueError):  # a damaged or bitmap-only font
            continue
    return None


@cache
def _ask_for_fonts() -> None:
    log.warning(
        "Pictures show %s for letters that no font has: install one, such as fonts-noto-cjk,"
        " and delete the font list in %s",
        NO_GLYPH,
        get_cachedir(),
    )
