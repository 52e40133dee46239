"""A square map on a site's projection: cells, coast, graticule, range rings and named points."""

import math
from collections.abc import Iterable
from itertools import cycle

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ashradar.radar.geometry import from_map_deg, to_map_m
from ashradar.radar.volume import Site
from ashradar.show.basemap import basemap_for
from ashradar.show.colours import (
    COAST,
    FIRST_ASH,
    GUIDE,
    INK,
    MUTED,
    OVERLAY_STYLES,
    PAPER,
    VEIL,
    paint,
)
from ashradar.show.cut import Cut
from ashradar.show.framing import Point, View
from ashradar.show.layout import Box
from ashradar.show.sheet import Sheet
from ashradar.show.site_map import SiteMap
from ashradar.show.words import degrees

_DEGREE_STEPS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 90)
_KM_STEPS = (0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200)
_CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 241))
_MARKERS = {
    "vent": (np.array([-9j, 8 + 5j, -8 + 5j]), PAPER, INK),
    "radar": (np.array([-8j, 8, 8j, -8]), GUIDE, PAPER),
    "place": (4 * _CIRCLE[::20], INK, PAPER),
}
_LONGEST_NAME_PX = 190
_MOST_PLACES = 25
_MISTAKEN_WITHIN_PX = 18  # a name this near another place's dot may be read as that place's

NamedPoint = tuple[str, str, Point]  # the marker's kind, the name and the position


def km_step(span_m: float, most: float) -> float:
    """A round distance in metres that fits into the span no more than `most` times."""
    return 1e3 * next((km for km in _KM_STEPS if span_m / 1e3 / km <= most), _KM_STEPS[-1])


def draw_marker(sheet: Sheet, kind: str, x: float, y: float) -> None:
    outline, fill, edge = _MARKERS[kind]
    sheet.shape(x + outline.real, y + outline.imag, fill, edge)


class MapPanel:
    """Labels never overlap: those drawn first win."""

    def __init__(self, sheet: Sheet, box: Box, view: View, site: Site, site_map: SiteMap) -> None:
        self.sheet, self.box, self.view, self.site = sheet, box, view, site
        self.basemap = basemap_for(site, view, int(box.width), site_map)
        self._places = site_map.places
        self._m_per_px = 2 * view.half_m / box.width
        self._taken: list[Box] = []
        self._markers: list[tuple[float, float]] = []
        self._has_ash = np.zeros((sheet.height, sheet.width), bool)

    def to_px(self, x_m: ArrayLike, y_m: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        middle = self.box.width / 2
        return (
            self.box.left + middle + np.subtract(x_m, self.view.x_m) / self._m_per_px,
            self.box.top + middle - np.subtract(y_m, self.view.y_m) / self._m_per_px,
        )

    def sample(self, axis_m: np.ndarray, codes: np.ndarray) -> np.ndarray:
        """From (y, x) on a square grid to pixels. Ash shows even in cells smaller than a pixel."""
        spacing_m = axis_m[1] - axis_m[0]
        if (merged := math.ceil(self._m_per_px / spacing_m)) > 1:
            greatest = ndimage.maximum_filter(codes, merged)
            codes = np.where(greatest >= FIRST_ASH, greatest, codes)
        offset_m = (np.arange(self.box.width) + 0.5) * self._m_per_px - self.view.half_m
        rows, columns = (
            np.rint((at_m - axis_m[0]) / spacing_m).astype(int).clip(-1, axis_m.size)
            for at_m in (self.view.y_m - offset_m, self.view.x_m + offset_m)
        )
        return np.pad(codes, (0, 1))[np.ix_(rows, columns)]

    def draw_cells(self, axis_m: np.ndarray, codes: np.ndarray, colours: tuple[str, ...]) -> None:
        self.draw_pixels(self.sample(axis_m, codes), colours)

    def draw_pixels(self, codes: np.ndarray, colours: tuple[str, ...]) -> None:
        self.sheet.image(self.box, paint(codes, colours, self.basemap.tint))
        top, left, side = int(self.box.top), int(self.box.left), int(self.box.width)
        self._has_ash[top : top + side, left : left + side] = codes >= FIRST_ASH
        self._draw_graticule()
        self._draw_coast_and_overlays()
        self.sheet.rectangle(self.box, None, MUTED)
        self._draw_scale()

    def draw_cut(self, cut: Cut) -> list[Point]:
        """Returns the first and the last of its pixels on this map, if there are any."""
        x, y = self.to_px(*cut.at(np.linspace(cut.start_m, cut.end_m, 100)))
        self.sheet.line(x, y, f"{PAPER}a0", 1.1, clip=self.box)
        self.sheet.line(x, y, INK, 1.1, dashes=(5, 4), clip=self.box)
        inside = [point for point in zip(x, y, strict=True) if self.box.holds(*point)]
        return inside[:1] + inside[-1:]

    def places(self) -> list[NamedPoint]:
        """The first of the site's places that lie on this map."""
        if not self._places:
            return []
        names, latitude_deg, longitude_deg = zip(*self._places, strict=True)
        x_m, y_m = to_map_m(self.site, latitude_deg, longitude_deg)
        off_m = np.maximum(abs(x_m - self.view.x_m), abs(y_m - self.view.y_m))
        inside = np.flatnonzero(off_m < self.view.half_m)[:_MOST_PLACES]
        return [("place", names[at], (x_m[at], y_m[at])) for at in inside]

    def draw_points(self, points: Iterable[NamedPoint]) -> None:
        """The most important first. Only places, and points without a name, may be left out."""
        shown = []
        for kind, name, point in points:
            x, y = map(float, self.to_px(*point))
            if self.box.holds(x, y, margin=4):
                shown.append((kind, name, x, y))
                if kind != "place":
                    self._taken.append(Box(x - 8, y - 8, 16, 16))
            elif name and kind != "place":
                self._point_toward(name, x, y)
        self._markers += [(x, y) for *_, x, y in shown]
        for kind, name, x, y in shown:
            if kind != "place":
                draw_marker(self.sheet, kind, x, y)
                self.label(x, y, name, bold=True)
            elif not any(map((dot := Box(x - 4, y - 4, 8, 8)).meets, self._taken)) and self.label(
                x, y, name
            ):
                draw_marker(self.sheet, kind, x, y)
                self._taken.append(dot)

    def label_overlays(self) -> None:
        for overlay, (colour, _) in zip(self.basemap.overlays, cycle(OVERLAY_STYLES)):
            for name, point in overlay.names:
                x, y = map(float, self.to_px(*point))
                self.label(x, y, name, colour=colour)

    def draw_rings(self) -> None:
        for radius_m in self._ring_radii_m():
            ring = radius_m * _CIRCLE
            self.sheet.line(*self.to_px(ring.real, ring.imag), f"{GUIDE}70", 0.9, clip=self.box)

    def label_rings(self) -> None:
        bearing = np.angle(complex(self.view.x_m, self.view.y_m))
        turns = np.exp(1j * (bearing + np.radians([-35, 35, -20, 20, -60, 60, -8, 8, 120, 180])))
        for radius_m in self._ring_radii_m():
            text = f"{radius_m / 1e3:g} km"
            width = self.sheet.measure(text, 11)
            at = zip(*self.to_px((radius_m * turns).real, (radius_m * turns).imag), strict=True)
            self._write([Box(x - width / 2 - 2, y - 7, width + 4, 14) for x, y in at], text, GUIDE)

    def label(self, x: float, y: float, text: str, bold: bool = False, colour: str = INK) -> bool:
        if not text:
            return True
        text = self.sheet.shorten(text, 13, _LONGEST_NAME_PX, bold)
        width = self.sheet.measure(text, 13, bold) + 4
        centred = min(max(x - width / 2, self.box.left + 3), self.box.right - width - 3)
        lefts = (x - width - 10, x + 10, centred)
        boxes = [Box(left, y - 8, width, 16) for left in lefts[:2]]
        boxes += [Box(left, y + up, width, 16) for up in (-26, 10) for left in lefts[::-1]]
        others = [marker for marker in self._markers if marker != (x, y)]
        apart = [b for b in boxes if not any(b.holds(*at, -_MISTAKEN_WITHIN_PX) for at in others)]
        return self._write(apart, text, colour, bold) or self._write(boxes, text, colour, bold)

    def _write(self, boxes: list[Box], text: str, colour: str, bold: bool = False) -> bool:
        """In the free box that hides least ash."""
        free = [
            box
            for box in boxes
            if self.box.holds(box.left, box.top, 2)
            and self.box.holds(box.right, box.bottom, 2)
            and not any(map(box.meets, self._taken))
        ]
        if not free:
            return False
        box = min(free, key=self._ash_under)
        self._taken.append(box)
        self.sheet.rectangle(box, VEIL)
        self.sheet.text(box.left + 2, box.bottom - 3, text, box.height - 3, colour, bold=bold)
        return True

    def _ash_under(self, box: Box) -> int:
        return self._has_ash[int(box.top) : int(box.bottom), int(box.left) : int(box.right)].sum()

    def _point_toward(self, name: str, x: float, y: float) -> None:
        middle = complex(self.box.left, self.box.top) + self.box.width / 2 * (1 + 1j)
        away = complex(x, y) - middle
        tip = middle + away * (self.box.width / 2 - 4) / max(abs(away.real), abs(away.imag))
        arrow = tip + away / abs(away) * np.array([0, -15 + 6j, -11, -15 - 6j])
        self.sheet.shape(arrow.real, arrow.imag, INK, PAPER)
        beyond_km = abs(complex(x, y) - tip) * self._m_per_px / 1e3
        text = f"{beyond_km:,.0f} km to {name}"
        self.label(arrow[2].real, arrow[2].imag, text)

    def _ring_radii_m(self) -> np.ndarray:
        step_m = km_step(self.view.half_m, 3)
        distance_m, corner_m = math.hypot(self.view.x_m, self.view.y_m), 1.42 * self.view.half_m
        first = max(math.ceil((distance_m - corner_m) / step_m), 1)
        return step_m * np.arange(first, (distance_m + corner_m) // step_m + 1)

    def _draw_coast_and_overlays(self) -> None:
        if self.basemap.coast is not None:
            x, y = self.to_px(*self.basemap.coast)
            self.sheet.line(x, y, f"{PAPER}90", 2.4, clip=self.box)  # to show over dark ash
            self.sheet.line(x, y, COAST, 1.1, clip=self.box)
        for overlay, (colour, dashes) in zip(self.basemap.overlays, cycle(OVERLAY_STYLES)):
            self.sheet.line(*self.to_px(*overlay.lines), colour, 1.3, dashes, clip=self.box)
            x, y = self.to_px(*np.reshape(overlay.points, (-1, 2)).T)
            crosses = (x + 1j * y)[:, None] + np.array([-4, 4, np.nan, -4j, 4j, np.nan])
            self.sheet.line(crosses.real.ravel(), crosses.imag.ravel(), colour, 1.6, clip=self.box)

    def _draw_scale(self) -> None:
        length_m = km_step(self.view.half_m, 3)
        x, y, length = self.box.left + 12, self.box.bottom - 10, length_m / self._m_per_px
        self._taken.append(Box(x - 6, y - 20, length + 12, 25))
        self.sheet.rectangle(self._taken[-1], VEIL)
        self.sheet.line([x, x, x + length, x + length], [y - 5, y, y, y - 5], width=1.5)
        self.sheet.text(x + length / 2, y - 6, f"{length_m / 1e3:g} km", 12, align="centre")

    def _draw_graticule(self) -> None:
        across_m = np.linspace(-1, 1, 9) * self.view.half_m
        latitude, longitude = from_map_deg(
            self.site, self.view.x_m + across_m, self.view.y_m + across_m[:, None]
        )
        longitude = (longitude - longitude[4, 4] + 180) % 360 - 180 + longitude[4, 4]
        most = self.box.width // 75
        parallel, meridian = (np.linspace(v.min(), v.max(), 40) for v in (longitude, latitude))
        for value_deg, text in _graticule(latitude, "NS", most):
            x, y = self._draw_grid_line(value_deg, parallel)
            at = float(np.interp(self.box.left, x, y))
            if self.box.holds(self.box.left, at):
                self.sheet.text(self.box.left - 5, at + 4, text, 12, MUTED, align="right")
        for value_deg, text in _graticule(longitude, "EW", most):
            x, y = self._draw_grid_line(meridian, value_deg)
            at = float(np.interp(-self.box.bottom, -y, x))
            if self.box.holds(at, self.box.bottom):
                self.sheet.text(at, self.box.bottom + 16, text, 12, MUTED, align="centre")

    def _draw_grid_line(
        self, latitude_deg: ArrayLike, longitude_deg: ArrayLike
    ) -> tuple[np.ndarray, np.ndarray]:
        x, y = self.to_px(*to_map_m(self.site, latitude_deg, longitude_deg))
        self.sheet.line(x, y, f"{INK}50", 0.8, dashes=(1.5, 3.5), clip=self.box)
        return x, y


def _graticule(values_deg: np.ndarray, hemispheres: str, most: float) -> list[tuple[float, str]]:
    low, high = values_deg.min(), values_deg.max()
    step = next((s for s in _DEGREE_STEPS if (high - low) / s <= most), _DEGREE_STEPS[-1])
    digits = max(-math.floor(math.log10(step)), 0)
    lines_deg = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
    return [(value, degrees(value, hemispheres, digits)) for value in lines_deg.tolist()]
