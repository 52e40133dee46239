"""The quicklook, put together from its panels."""

import numpy as np

from ashradar.plume.retrieval import Retrieval
from ashradar.radar.status import Status
from ashradar.show import colours, legends
from ashradar.show.cut import Cut, cut_scan
from ashradar.show.framing import frame_scan, vent_point
from ashradar.show.headline import MARGIN, draw_headline
from ashradar.show.layout import HEIGHT, HEIGHT_WITH_MEASURED, KEYS_TOP, MAP, SECTION, WIDTH, Box
from ashradar.show.map_panel import MapPanel, NamedPoint
from ashradar.show.measured import draw_measured
from ashradar.show.section_panel import draw_section, section_title
from ashradar.show.sheet import Sheet
from ashradar.show.site_map import site_map_of
from ashradar.show.words import NOT_SAFE_AIR, Row, has_ash, look_key, urgency

_TALL_ECHO_M = 2000.0  # above the vent; lower echo is mostly the mountain's own


def compose(result: Retrieval) -> Sheet:
    rows: list[Row] = sorted(result.rows, key=urgency)
    lead, site, site_map = rows[0], result.volume.site, site_map_of(result.settings)
    with_measured = any(map(_is_worth_checking, rows))
    sheet = Sheet(WIDTH, HEIGHT_WITH_MEASURED if with_measured else HEIGHT)
    view = frame_scan(result, lead)
    cut = cut_scan(result, lead, view)
    sites = [("vent", row["vent"], at) for row in rows if (at := vent_point(site, row))]
    sites.insert(1, ("radar", "radar", (0.0, 0.0)))
    draw_headline(sheet, result, rows)

    panel = MapPanel(sheet, MAP, view, site, site_map)
    _draw_map(panel, result, lead, cut, sites)
    sheet.text(SECTION.left, SECTION.top - 9, section_title(result, lead, cut), 15, bold=True)
    draw_section(sheet, SECTION, result, lead, cut)
    key = Box(SECTION.left, KEYS_TOP, SECTION.width, 60)
    legends.draw_class_key(sheet, key, result.table.class_names)
    if with_measured:
        draw_measured(sheet, result, lead, view, cut, site_map, sites)
    _draw_footer(sheet, result, panel.basemap.notes)
    return sheet


def _is_worth_checking(row: Row) -> bool:
    """Whether some echo was judged to be ash, or a tall one at the vent to be weather."""
    if not row["vent"]:
        return False
    if look_key(row) == "obscured" and not has_ash(row):
        return (row["obscured_top_m"] or 0) - row["vent_altitude_m"] >= _TALL_ECHO_M
    return has_ash(row) or look_key(row) not in ("none", "not_observed")


def _draw_map(
    panel: MapPanel, result: Retrieval, lead: Row, cut: Cut, sites: list[NamedPoint]
) -> None:
    grid, sheet = result.gridded, panel.sheet
    column_kg_m2, method = grid.column_mass_kg_m2, str(result.settings.retrieval.method)
    if result.fitted_grid is not None:
        # A vent without a fit keeps the other method's values.
        fitted_kg_m2 = result.fitted_grid.column_mass_kg_m2
        is_partly = any(has_ash(row) and row["vent"] not in result.fits for row in result.rows)
        column_kg_m2 = np.where(fitted_kg_m2 > 0, fitted_kg_m2, column_kg_m2)
        method = f"source fit, or else {method}" if is_partly else "source fit"
    title = "Ash in the column" if lead["vent"] else "All echo, as if it were ash"
    sheet.text(MAP.left, MAP.top - 9, f"{title} ({method})", 15, bold=True)

    codes = grid.status.copy()
    is_heavy = grid.other_echo_dbz >= colours.HEAVY_WEATHER_DBZ
    codes[(codes == Status.WEATHER) & is_heavy] = colours.HEAVY_WEATHER
    is_ash = codes == Status.ASH
    codes[is_ash] = colours.AMOUNT.codes(column_kg_m2[is_ash])
    panel.draw_cells(grid.frame.axis_m, codes, colours.AMOUNT.colours)
    panel.draw_rings()
    ends = panel.draw_cut(cut)
    panel.draw_points([*sites, *panel.places()])
    for (x, y), letter in zip(ends, "AB", strict=False):
        panel.label(x, y, letter, bold=True)
    panel.label_overlays()
    panel.label_rings()

    legends.draw_scale_key(sheet, MAP.left, KEYS_TOP, MAP.width, colours.AMOUNT)
    entries = legends.BACKGROUNDS if lead["vent"] else legends.BACKGROUNDS[:2]
    legends.draw_background_key(sheet, MAP.left, KEYS_TOP + 40, entries)
    legends.draw_basemap_key(sheet, MAP.left, KEYS_TOP + 62, MAP.width + 30, panel.basemap)


def _draw_footer(sheet: Sheet, result: Retrieval, map_notes: list[str]) -> None:
    top = sheet.height - 42
    sheet.line([MARGIN, WIDTH - MARGIN], np.full(2, top), colours.RULE)
    sheet.text(MARGIN, top + 18, NOT_SAFE_AIR, 14, colours.WARNING, bold=True)
    has_pressure = result.atmosphere is not None and result.atmosphere.has_pressure
    levels = "follow the day's pressures" if has_pressure else "assume the standard atmosphere"
    notes = [
        f"Heights are above sea level, and flight levels {levels}.",
        "Blue lines: range rings and beam centres.",
        *map_notes,
    ]
    sheet.text(MARGIN, top + 35, " ".join(notes), 12, colours.MUTED, room=WIDTH - 2 * MARGIN)
    observatory = result.settings.observatory.name
    sheet.text(WIDTH - MARGIN, top + 18, observatory, 13, colours.MUTED, align="right", room=560)
