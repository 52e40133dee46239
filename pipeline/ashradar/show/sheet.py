"""A sheet to draw on, in pixels from the top left.

It paints straight on matplotlib's Agg renderer. Without figures and axes a picture takes a
fraction of the time, leaves no cycles for the collector, and never reads a name as mathtext.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgb, to_rgba
from matplotlib.path import Path as Outline
from matplotlib.transforms import Affine2D, Bbox
from numpy.typing import ArrayLike
from PIL import Image
from PIL.PngImagePlugin import PngInfo
from scipy import ndimage

from ashradar.show.colours import INK, PAPER
from ashradar.show.layout import Box
from ashradar.show.lettering import ONE_PIXEL_A_POINT, text_mask, text_width

Align = Literal["left", "centre", "right"]
_LONGEST_LINE = 400  # letters; more than any sheet holds


class Sheet:
    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self.written: list[str] = []
        self._agg = RendererAgg(width, height, ONE_PIXEL_A_POINT)
        self._flip = Affine2D().scale(1, -1).translate(0, height)
        self.pixels = np.asarray(self._agg.buffer_rgba())
        self.pixels.fill(255)

    def image(self, box: Box, rgb: np.ndarray) -> None:
        self.pixels[int(box.top) : int(box.bottom), int(box.left) : int(box.right), :3] = rgb

    def outline(self, box: Box, region: np.ndarray) -> None:
        """Black outside and white inside, to show on any colour. `region` is (row, column)."""
        inside = region > 0
        if inside.any():
            part = self.pixels[int(box.top) : int(box.bottom), int(box.left) : int(box.right), :3]
            part[inside & ~ndimage.binary_erosion(inside, border_value=1)] = 255
            part[~inside & ndimage.binary_dilation(inside, np.ones((3, 3), bool))] = 0

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: str = INK,
        width: float = 1,
        dashes: tuple[float, float] | None = None,
        clip: Box | None = None,
    ) -> None:
        pen = self._pen(colour, width)
        if dashes:
            pen.set_dashes(0, dashes)
        if clip:
            pen.set_clip_rectangle(
                Bbox.from_bounds(clip.left, self.height - clip.bottom, *clip[2:])
            )
        self._agg.draw_path(pen, Outline(np.column_stack([x, y])), self._flip)

    def shape(self, x: ArrayLike, y: ArrayLike, fill: str | None, edge: str | None = None) -> None:
        corners = np.column_stack([x, y])
        outline = Outline(np.vstack([corners, corners[:1]]), closed=True)
        pen = self._pen(edge or PAPER, 1.2 if edge else 0)
        self._agg.draw_path(pen, outline, self._flip, to_rgba(fill) if fill else None)

    def rectangle(self, box: Box, fill: str | None, edge: str | None = None) -> None:
        x, y = [box.left, box.right, box.right, box.left], [box.top] * 2 + [box.bottom] * 2
        self.shape(x, y, fill, edge)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float = 13,
        colour: str = INK,
        *,
        bold: bool = False,
        align: Align = "left",
        room: float | None = None,
    ) -> float:
        """Write one line on the baseline `y`, cut to fit `room`. Returns its width."""
        text = self.shorten(text, size, room, bold) if room is not None else text
        if not text:
            return 0.0
        width = self.measure(text, size, bold)
        mask, baseline = text_mask(text, size, bold)
        left = round(x - width * {"left": 0, "centre": 0.5, "right": 1}[align])
        top = round(y) - baseline
        under = self.pixels[max(top, 0) :, max(left, 0) :, :3]
        ink = mask[max(-top, 0) :, max(-left, 0) :, None][: len(under), : under.shape[1]] / 255
        under = under[: len(ink), : ink.shape[1]]
        under[:] = np.rint(under + ink * (np.multiply(to_rgb(colour), 255) - under))
        self.written.append(text)
        return width

    def measure(self, text: str, size: float, bold: bool = False) -> float:
        return text_width(text[:_LONGEST_LINE], size, bold)

    def shorten(self, text: str, size: float, room: float, bold: bool = False) -> str:
        text = text[:_LONGEST_LINE]
        while len(text) > 1 and (width := self.measure(text, size, bold)) > room:
            text = text[: min(int(len(text) * max(room, 0) / width), len(text) - 2)] + "…"
        return text

    def wrap(self, text: str, size: float, room: float, most: int) -> list[str]:
        """As at most `most` lines, of which the last is cut to fit."""
        lines: list[str] = []
        while text and len(lines) < most:
            line = self.shorten(text, size, room)
            if line != text and len(lines) < most - 1:
                line = line[:-1].rpartition(" ")[0] or line[:-1]
            lines.append(line)
            text = text[len(line) :].lstrip()
        return lines

    def save(self, path: Path, metadata: Mapping[str, str]) -> None:
        info = PngInfo()
        for key, value in metadata.items():
            info.add_text(key, value)
        # A palette makes the file a third of the size, and a radar writes 100,000 a year.
        image = Image.fromarray(self.pixels).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
        # Averaging leaves the paper just off white.
        image.putpalette([255 if level > 252 else level for level in image.getpalette() or []])
        image.save(path, format="png", pnginfo=info)

    def _pen(self, colour: str, width: float) -> GraphicsContextBase:
        pen = self._agg.new_gc()
        pen.set_foreground(colour)
        pen.set_linewidth(width)
        return pen
