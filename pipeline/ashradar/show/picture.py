"""The layout of the quicklook."""

import numpy as np

from ashradar.plume.retrieval import Retrieval
from ashradar.radar.status import Status
from ashradar.show import colours, legends
from ashradar.show.framing import Cut, cut_scan, frame_scan, vent_point
from ashradar.show.headline import MARGIN, draw_headline
from ashradar.show.map_panel import MapPanel
from ashradar.show.places import on_map, places_of
from ashradar.show.section_panel import draw_section, section_title
from ashradar.show.sheet import Box, Sheet
from ashradar.show.words import NOT_SAFE_AIR, Row, urgency

WIDTH, HEIGHT = 1280, 880
MAP = Box(74, 242, 500, 500)
SECTION = Box(650, 242, 570, 500)
_KEYS_TOP = 772


def compose(result: Retrieval) -> Sheet:
    sheet = Sheet(WIDTH, HEIGHT)
    rows: list[Row] = sorted(result.rows, key=urgency)
    view = frame_scan(result, rows[0])
    cut = cut_scan(result, rows[0], view)
    draw_headline(sheet, result, rows)

    title = "Ash in the column" if rows[0]["vent"] else "All echo, as if it were ash"
    sheet.text(MAP.left, MAP.top - 9, title, 15, bold=True)
    _draw_map(MapPanel(sheet, MAP, view, result.volume.site), result, rows, cut)
    legends.draw_amount_key(sheet, MAP.left, _KEYS_TOP, MAP.width)
    entries = legends.BACKGROUNDS if rows[0]["vent"] else legends.BACKGROUNDS[:2]
    legends.draw_background_key(sheet, MAP.left, _KEYS_TOP + 40, entries)

    sheet.text(SECTION.left, SECTION.top - 9, section_title(result, rows[0], cut), 15, bold=True)
    draw_section(sheet, SECTION, result, rows[0], cut)
    key = Box(SECTION.left, _KEYS_TOP, SECTION.width, 60)
    legends.draw_class_key(sheet, key, result.table.class_names)

    sheet.line([MARGIN, WIDTH - MARGIN], [838, 838], colours.RULE)
    sheet.text(MARGIN, 856, NOT_SAFE_AIR, 14, colours.WARNING, bold=True)
    notes = (
        "Heights are above sea level, and flight levels assume the standard atmosphere."
        " Blue lines: range rings and beam centres."
        f" Method: {result.settings.retrieval.method}."
    )
    sheet.text(MARGIN, 873, notes, 12, colours.MUTED)
    observatory = result.settings.observatory.name
    sheet.text(WIDTH - MARGIN, 856, observatory, 13, colours.MUTED, align="right", room=560)
    return sheet


def _draw_map(panel: MapPanel, result: Retrieval, rows: list[Row], cut: Cut) -> None:
    grid, site = result.gridded, result.volume.site
    codes = grid.status.copy()
    is_heavy = grid.other_echo_dbz >= colours.HEAVY_WEATHER_DBZ
    codes[(codes == Status.WEATHER) & is_heavy] = colours.HEAVY_WEATHER
    is_ash = codes == Status.ASH
    codes[is_ash] = colours.amount_codes(grid.column_mass_kg_m2[is_ash])
    panel.draw_cells(grid.frame.axis_m, codes)
    panel.draw_rings()

    x, y = panel.to_px(*cut.at(np.linspace(cut.start_m, cut.end_m, 100)))
    panel.sheet.line(x[[0, -1]], y[[0, -1]], colours.INK, 1.1, dashes=(5, 4), clip=MAP)
    points = [("vent", row["vent"], at) for row in rows if (at := vent_point(site, row))]
    points.insert(1, ("radar", "radar", (0.0, 0.0)))
    panel.draw_points([*points, *on_map(site, places_of(result.settings))])
    if inside := [point for point in zip(x, y, strict=True) if MAP.holds(*point)]:
        panel.label(*inside[0], "A", bold=True)
        panel.label(*inside[-1], "B", bold=True)
    panel.label_rings()
