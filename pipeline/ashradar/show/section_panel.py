"""The vertical section: ash classes, the beams that saw them, the vent and the plume top."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ashradar.gridding.layers import sweep_elevation_deg
from ashradar.plume.retrieval import Retrieval
from ashradar.radar.geometry import beam_position_m
from ashradar.radar.status import Status
from ashradar.show.colours import DBZ, FIRST_ASH, GUIDE, INK, MUTED, VEIL, class_colours, paint
from ashradar.show.cut import Cut, rhi_azimuth_deg
from ashradar.show.framing import vent_point
from ashradar.show.layout import Box
from ashradar.show.map_panel import draw_marker, km_step
from ashradar.show.section import dbz_codes, section_codes
from ashradar.show.sheet import Sheet
from ashradar.show.words import METRES_A_FLIGHT_LEVEL, Row, compass, has_ash, hidden_reach, km

_CEILINGS_M = (4e3, 8e3, 16e3, 24e3, 32e3, 48e3, 64e3)
_MOST_RHI_BEAMS = 8
_BEAM = f"{GUIDE}90"


@dataclass(frozen=True)
class _Scale:
    box: Box
    cut: Cut
    ceiling_m: float

    def x(self, along_m: ArrayLike) -> np.ndarray:
        share = np.subtract(along_m, self.cut.start_m) / (self.cut.end_m - self.cut.start_m)
        return self.box.left + self.box.width * share

    def y(self, height_m: ArrayLike) -> np.ndarray:
        return self.box.bottom - self.box.height * np.divide(height_m, self.ceiling_m)

    def pixel_centres_m(self) -> tuple[np.ndarray, np.ndarray]:
        """Along the cut for each column, and above sea level for each row."""
        across, down = ((np.arange(count) + 0.5) / count for count in self.box[2:])
        length_m = self.cut.end_m - self.cut.start_m
        return self.cut.start_m + across * length_m, self.ceiling_m * (1 - down)


def draw_section(sheet: Sheet, box: Box, result: Retrieval, lead: Row, cut: Cut) -> None:
    scale = _Scale(box, cut, _ceiling_m(result, lead))
    along_m, height_m = scale.pixel_centres_m()
    codes = section_codes(result, cut, along_m, height_m)
    sheet.image(box, paint(codes, class_colours(len(result.table.class_names))))

    if cut.sweep is None:
        _draw_ppi_beams(sheet, scale, result, along_m, codes)
    else:
        _draw_rhi_beams(sheet, scale, result, cut.sweep)
    _draw_axes(sheet, scale)
    _draw_flight_levels(sheet, scale, result)
    _draw_top(sheet, scale, lead, codes >= FIRST_ASH)
    _draw_sites(sheet, scale, result)


def draw_measured_section(sheet: Sheet, box: Box, result: Retrieval, lead: Row, cut: Cut) -> None:
    scale = _Scale(box, cut, _ceiling_m(result, lead))
    pixels_m = scale.pixel_centres_m()
    sheet.image(box, paint(section_codes(result, cut, *pixels_m, dbz_codes), DBZ.colours))
    if result.ash.echo.size:
        sheet.outline(box, section_codes(result, cut, *pixels_m) >= FIRST_ASH)
    _draw_axes(sheet, scale)
    _draw_flight_levels(sheet, scale, result)
    _draw_sites(sheet, scale, result)


def section_title(result: Retrieval, lead: Row, cut: Cut) -> str:
    vent = vent_point(result.volume.site, lead)
    if cut.sweep is not None:
        title = f"RHI at azimuth {rhi_azimuth_deg(result.volume.sweeps[cut.sweep]):.0f}°"
        return f"{title}, in a plane {km(cut.project(vent)[1])} km from the vent" if vent else title
    if vent is None:
        has_echo = lead["total_mass_kg"]
        return f"Section from the radar{' through the heaviest column' if has_echo else ''}"
    if cut.origin != vent:
        return "Section from the radar toward the vent"
    way = f"along the {'bent ' * cut.is_bent}plume" if has_ash(lead) else "in line with the radar"
    return f"Section through the vent, {way}"


def _ceiling_m(result: Retrieval, lead: Row) -> float:
    """16 km, unless the plume is higher or the whole scan is far lower."""
    scanned_m = result.volume.site.altitude_m + max(
        beam_position_m(sweep.range_m[-1], sweep.elevation_deg)[1].max()
        for sweep in result.volume.sweeps
    )
    keys = ("plume_top_m", "plume_top_high_m", "obscured_top_m", "vent_altitude_m")
    needed_m = max(min(1.3 * scanned_m, 15e3), *(lead[key] or 0 for key in keys))
    return next((m for m in _CEILINGS_M if m >= 1.04 * needed_m), _CEILINGS_M[-1])


def _draw_ppi_beams(
    sheet: Sheet, scale: _Scale, result: Retrieval, along_m: np.ndarray, codes: np.ndarray
) -> None:
    layers, box = result.scan.coverage.layers, scale.box
    distance_m, rings_m = np.hypot(*scale.cut.at(along_m)), result.gridded.frame.ring_distance_m
    x, labelled = scale.x(along_m), list[Box]()
    for layer, numbers in enumerate(layers.sweeps):
        reached = layers.top_m[layer] > layers.bottom_m[layer]
        centre_m = np.interp(distance_m, rings_m, np.where(reached, layers.centre_m[layer], np.nan))
        y = scale.y(np.minimum(centre_m, 2 * scale.ceiling_m))
        row = np.nan_to_num(y - box.top).astype(int).clip(0, len(codes) - 1)
        y[np.isin(codes[row, np.arange(row.size)], (Status.NOT_OBSERVED, Status.BLOCKED))] = np.nan
        sheet.line(x, y, _BEAM, 0.8, clip=box)
        inside = np.flatnonzero((y > box.top + 30) & (x > box.left + 20) & (x < box.right - 20))
        if not inside.size:
            continue
        far = inside[distance_m[inside].argmax()]
        spot = Box(x[far] - 17, y[far] - 7, 34, 13)
        if spot.bottom < box.bottom and not any(map(spot.meets, labelled)):
            labelled.append(spot)
            text = f"{sweep_elevation_deg(result.volume.sweeps[numbers[0]]):.1f}°"
            sheet.rectangle(spot, VEIL)
            sheet.text(x[far], y[far] + 3, text, 11, GUIDE, align="centre")


def _draw_rhi_beams(sheet: Sheet, scale: _Scale, result: Retrieval, number: int) -> None:
    """A few of the rays: all of them would hide the echo."""
    sweep, cut = result.volume.sweeps[number], scale.cut
    sign = math.copysign(1, math.cos(math.radians(rhi_azimuth_deg(sweep) - cut.bearing_deg)))
    range_m = np.linspace(0, sweep.range_m[-1], 60)
    for elevation_deg in np.quantile(sweep.elevation_deg, np.linspace(0, 1, _MOST_RHI_BEAMS)):
        out_m, up_m = beam_position_m(range_m, elevation_deg)
        y = scale.y(up_m + result.volume.site.altitude_m)
        sheet.line(scale.x(sign * out_m), y, _BEAM, 0.8, clip=scale.box)


def _draw_axes(sheet: Sheet, scale: _Scale) -> None:
    box, cut = scale.box, scale.cut
    sheet.rectangle(box, None, MUTED)
    for height_m in np.linspace(0, scale.ceiling_m, 9):
        y = float(scale.y(height_m))
        sheet.line([box.left - 4, box.left], [y, y], MUTED)
        sheet.text(box.left - 7, y + 4, f"{height_m / 1e3:g} km", 12, MUTED, align="right")
    step_m = km_step(cut.end_m - cut.start_m, box.width // 65)
    for along_m in step_m * np.arange(math.ceil(cut.start_m / step_m), cut.end_m // step_m + 1):
        x = float(scale.x(along_m))
        sheet.line([x, x], [box.bottom, box.bottom + 4], MUTED)
        sheet.text(x, box.bottom + 17, f"{abs(along_m) / 1e3:g} km", 12, MUTED, align="centre")
    for left, text in (
        (box.left + 2, f"A ({compass(cut.bearing_deg + 180)})"),
        (box.right - 62, f"B ({compass(cut.bearing_deg)})"),
    ):
        sheet.rectangle(Box(left, box.top + 2, 60, 19), VEIL)
        sheet.text(left + 30, box.top + 16, text, bold=True, align="centre")


def _draw_flight_levels(sheet: Sheet, scale: _Scale, result: Retrieval) -> None:
    box, air = scale.box, result.atmosphere
    step = 50 if scale.ceiling_m < 10e3 else 100 if scale.ceiling_m < 30e3 else 200
    for level in range(step, 999, step):
        height_m = air.height_of_flight_level_m(level) if air else level * METRES_A_FLIGHT_LEVEL
        if (y := float(scale.y(height_m))) > box.top:
            sheet.line([box.right, box.right + 4], [y, y], MUTED)
            sheet.text(box.right + 7, y + 4, f"FL{level:03d}", 12, MUTED)


def _draw_top(sheet: Sheet, scale: _Scale, lead: Row, is_ash: np.ndarray) -> None:
    box = scale.box
    height_m = lead["plume_top_m"] or lead["obscured_top_m"]
    if height_m is None or not 0 < height_m < scale.ceiling_m:
        return
    y = float(scale.y(height_m))
    sheet.line([box.left, box.right], [y, y], INK, 1.3, dashes=(7, 4))
    row = int(y - box.top)
    beside = is_ash[max(row - 40, 0) : row + 20]
    x = box.left + min((260, 340, 160, 390, 60), key=lambda at: beside[:, at - 8 : at + 120].sum())
    if lead["plume_top_m"]:
        is_open = lead["plume_top_high_m"] is None
        text = f"top {'≥ ' if is_open else ''}{km(height_m)} km"
        low = min(float(scale.y(lead["plume_top_low_m"])), box.bottom)
        high = y - 50 if is_open else float(scale.y(lead["plume_top_high_m"]))
        high = max(high, box.top + 2)
        sheet.line([x - 5, x + 5, x, x], [low, low, low, high], INK, 1.8)
        barb = high + 8 * is_open
        sheet.line([x - 5, x, x + 5], [barb, high, barb], INK, 1.8)
    else:
        text = f"could hide a plume {hidden_reach(lead)}"
    top = y - 19 if y - 19 > box.top else y + 3
    sheet.rectangle(Box(x + 6, top, sheet.measure(text, 13, True) + 6, 17), VEIL)
    sheet.text(x + 9, top + 13, text, bold=True)


def _draw_sites(sheet: Sheet, scale: _Scale, result: Retrieval) -> None:
    site, cut = result.volume.site, scale.cut
    sites = [("radar", (0.0, 0.0), site.altitude_m)]
    sites += [("vent", p, r["vent_altitude_m"]) for r in result.rows if (p := vent_point(site, r))]
    for kind, point, altitude_m in sites:
        along_m, off_m = cut.project(point)
        if off_m <= 3e3 and cut.start_m - 1 <= along_m <= cut.end_m + 1:
            x, y = float(scale.x(along_m)), float(scale.y(max(altitude_m, 0)))
            sheet.line([x, x], [y, scale.box.bottom], INK, 1.5)
            draw_marker(sheet, kind, x, min(y + 9 * (kind == "vent"), scale.box.bottom - 5))
