"""One picture of one volume."""

import logging
import textwrap
import threading
from pathlib import Path

from PIL import Image, ImageDraw

from ashradar.errors import one_line
from ashradar.plume.retrieval import Retrieval
from ashradar.show.font_cache import settle_font_cache
from ashradar.show.words import NOT_SAFE_AIR
from ashradar.write.summary import describe

__all__ = ["draw_quicklook"]

log = logging.getLogger("ashradar")
_DRAWING = threading.Lock()  # matplotlib's font objects are not thread-safe


def draw_quicklook(result: Retrieval, path: Path) -> None:
    """Write a PNG. If drawing fails it holds the figures in words, so that no product is lost."""
    summary = [describe(row) for row in result.rows]
    try:
        with _DRAWING:
            settle_font_cache()
            from ashradar.show.picture import compose

            sheet = compose(result)
    except Exception as error:
        cause = one_line(f"The map could not be drawn ({type(error).__name__}: {error})")
        debug = log.isEnabledFor(logging.DEBUG)
        log.warning("%s: %s; please report it", result.volume.label, cause, exc_info=debug)
        _write_words([*summary, NOT_SAFE_AIR, cause], path)
    else:
        sheet.save(path, {"Description": "\n".join(summary), "Software": "ashradar"})


def _write_words(paragraphs: list[str], path: Path) -> None:
    """Without matplotlib, which may be what failed."""
    image = Image.new("RGB", (1280, 880), "white")
    text = "\n\n".join(textwrap.fill(paragraph, 95) for paragraph in paragraphs)
    ImageDraw.Draw(image).multiline_text((24, 24), text, "black", font_size=24)
    image.save(path, format="png")
