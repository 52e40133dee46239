"""The top of the quicklook: state, time, and the figures with their ranges."""

import textwrap

from ashradar.plume.retrieval import Retrieval
from ashradar.show import words
from ashradar.show.colours import INK, MUTED, PAPER, RULE, WARNING
from ashradar.show.sheet import Box, Sheet
from ashradar.show.words import LOOKS, Figure, Row

MARGIN = 22
_COLUMNS = (MARGIN, 372, 722, 1010)
_MOST_OTHER_VENTS = 4


def draw_headline(sheet: Sheet, result: Retrieval, rows: list[Row]) -> None:
    """`rows` has the most urgent vent first."""
    _draw_banner(sheet, result, rows[0])
    reason = words.reason(rows[0])
    room = sheet.width - 2 * MARGIN
    if size := next((px for px in (16, 14) if sheet.measure(reason, px) <= room), 0):
        sheet.text(MARGIN, 96, reason, size)
    else:
        first = textwrap.wrap(reason, 140)[0]
        sheet.text(MARGIN, 87, first, room=room)
        sheet.text(MARGIN, 103, reason[len(first) :], room=room)
    sheet.line([MARGIN, sheet.width - MARGIN], [111, 111], RULE)

    shown = list(words.figures(rows[0]))
    if len(rows) > 1:
        _draw_other_vents(sheet, _COLUMNS[-1], rows[1:])
    elif rows[0]["drift_toward_deg"] is not None:
        shown.append(_drift(rows[0]))
    for figure, left, right in zip(shown, _COLUMNS, (*_COLUMNS[1:], sheet.width), strict=False):
        room, colour = right - left - 14, INK if figure.is_known else MUTED
        sheet.text(left, 132, figure.label, 14, MUTED)
        sheet.text(left, 164, figure.value, 28, colour, bold=figure.is_known, room=room)
        sheet.text(left, 186, figure.span, 15, room=room)
        # A caveat runs on to the next one, or to the last column.
        ends = (x for later, x in zip(shown, _COLUMNS, strict=False) if later.caveat and x > left)
        caveat_room = next(ends, max(_COLUMNS[-1], right)) - left - 4
        sheet.text(left, 204, figure.caveat, 13, WARNING, room=caveat_room)


def draw_simulated_tag(sheet: Sheet, right: float, top: float) -> float:
    """Returns the tag's left edge."""
    box = Box(right - 168, top, 168, 28)
    sheet.rectangle(box, INK, PAPER)
    sheet.text(right - 84, top + 20, "SIMULATED DATA", 15, PAPER, bold=True, align="centre")
    return box.left


def _draw_banner(sheet: Sheet, result: Retrieval, row: Row) -> None:
    volume, look = result.volume, LOOKS[words.look_key(row)]
    sheet.rectangle(Box(0, 0, sheet.width, 70), look.fill)
    right: float = sheet.width - MARGIN
    band = f"{volume.band} band" if volume.band else f"{volume.frequency_ghz:g} GHz"
    radar = f"radar {sheet.shorten(volume.site.name, 14, 180)}, {band}"
    sheet.text(right, 57, radar, 14, look.ink, align="right")
    time = f"{volume.time:%Y-%m-%d %H:%M} UTC"
    right -= sheet.text(right, 34, time, 22, look.ink, bold=True, align="right") + 20
    if volume.simulated:
        right = draw_simulated_tag(sheet, right, 21) - 16

    left = MARGIN + sheet.text(MARGIN, 47, look.title, 32, look.ink, bold=True) + 26
    name, where = "all echo is taken as ash", "set a vent to tell ash from weather"
    if row["vent"]:
        name = row["vent"]
        latitude = words.degrees(row["vent_latitude"], "NS", 3)
        longitude = words.degrees(row["vent_longitude"], "EW", 3)
        where = f"{latitude} {longitude}, vent at {row['vent_altitude_m']:,.0f} m"
    size = 24 if sheet.measure(name, 24, True) <= right - left else 17
    sheet.text(left, 34, name, size, look.ink, bold=True, room=right - left)
    sheet.text(left, 57, where, 14, look.ink, room=right - left)


def _draw_other_vents(sheet: Sheet, left: float, rows: list[Row]) -> None:
    more = len(rows) - _MOST_OTHER_VENTS
    sheet.text(left, 132, f"Other vents{f' ({more} not listed)' if more > 0 else ''}", 14, MUTED)
    for number, row in enumerate(rows[:_MOST_OTHER_VENTS]):
        look, top = LOOKS[words.look_key(row)], 139 + 18 * number
        state = words.look_key(row).replace("_", " ")
        if row["plume_top_m"] is not None:
            bound = "≥" if row["plume_top_high_m"] is None else ""
            state += f" {bound}{words.km(row['plume_top_m'])} km"
        width = sheet.measure(state, 12, True) + 10
        sheet.rectangle(Box(left, top, width, 16), look.fill)
        sheet.text(left + 5, top + 12, state, 12, look.ink, bold=True)
        sheet.text(left + width + 6, top + 12, row["vent"], room=sheet.width - left - width - 16)


def _drift(row: Row) -> Figure:
    toward_deg, speed_m_s = row["drift_toward_deg"], row["drift_speed_m_s"]
    value, bearing = f"toward {words.compass(toward_deg)}", f"{round(toward_deg) % 360:03d}°"
    if speed_m_s is None:
        return Figure("Cloud extends", value, bearing)
    return Figure("Cloud drifts", value, f"{bearing}, about {speed_m_s:.0f} m/s")
