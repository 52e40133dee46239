"""The top of the quicklook: state, time, the figures with their ranges, and the doubts."""

from ashradar.plume.retrieval import Retrieval
from ashradar.show import words
from ashradar.show.colours import INK, MUTED, PAPER, RULE, WARNING
from ashradar.show.sheet import Box, Sheet
from ashradar.show.words import LOOKS, Row

MARGIN = 22
_COLUMNS = (MARGIN, 352, 652, 992)
_NOTE_BASELINES = (222, 238, 254, 270)
_MOST_OTHER_VENTS = 4


def draw_headline(sheet: Sheet, result: Retrieval, rows: list[Row]) -> None:
    """`rows` has the most urgent vent first."""
    _draw_banner(sheet, result, rows[0])
    reason = words.reason(rows[0])
    room = sheet.width - 2 * MARGIN
    if size := next((px for px in (16, 14) if sheet.measure(reason, px) <= room), 0):
        sheet.text(MARGIN, 96, reason, size)
    else:
        for baseline, line in zip((87, 103), sheet.wrap(reason, 13, room, 2), strict=False):
            sheet.text(MARGIN, baseline, line)
    sheet.line([MARGIN, sheet.width - MARGIN], [111, 111], RULE)
    _draw_figures(sheet, rows[0])
    if len(rows) > 1:
        _draw_other_vents(sheet, _NOTE_BASELINES[-1], rows[1:])
    _draw_notes(sheet, _NOTE_BASELINES[: -1 if len(rows) > 1 else None], rows[0])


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
    sheet.text(right, 59, radar, 14, look.ink, align="right")
    time = f"{volume.time:%Y-%m-%d %H:%M} UTC"
    right -= sheet.text(right, 33, time, 22, look.ink, bold=True, align="right") + 20
    if volume.simulated:
        right = draw_simulated_tag(sheet, right, 21) - 16

    title, room = words.headline(row), right - MARGIN
    size = next((px for px in (29, 24) if sheet.measure(title, px, True) <= room), 21)
    sheet.text(MARGIN, 34, title, size, look.ink, bold=True, room=room)
    name, where = "all echo is taken as ash", "set a vent to tell ash from weather"
    if row["vent"]:
        name = row["vent"]
        latitude = words.degrees(row["vent_latitude"], "NS", 3)
        longitude = words.degrees(row["vent_longitude"], "EW", 3)
        where = f"{latitude} {longitude}, vent at {row['vent_altitude_m']:,.0f} m"
    room -= sheet.measure(where, 14) + 16
    width = sheet.text(MARGIN, 60, name, 19, look.ink, bold=True, room=room)
    sheet.text(MARGIN + width + 16, 60, where, 14, look.ink)


def _draw_figures(sheet: Sheet, row: Row) -> None:
    shown = words.figures(row)
    for figure, left, right in zip(shown, _COLUMNS, (*_COLUMNS[1:], sheet.width), strict=True):
        room, colour = right - left - 12, INK if figure.is_known else MUTED
        size = 14 if sheet.measure(figure.label, 14) <= room else 11.5
        sheet.text(left, 131, figure.label, size, MUTED, room=room)
        sheet.text(left, 162, figure.value, 28, colour, bold=figure.is_known, room=room)
        sheet.text(left, 184, figure.span, 15, room=room)
        # A caveat runs on to the next one.
        ends = (x for later, x in zip(shown, _COLUMNS, strict=True) if later.caveat and x > left)
        sheet.text(left, 202, figure.caveat, 13, WARNING, room=next(ends, sheet.width) - left - 4)


def _draw_notes(sheet: Sheet, baselines: tuple[int, ...], row: Row) -> None:
    """The doubts first, but they leave a line for the wind."""
    room, count = sheet.width - 2 * MARGIN, len(baselines)
    doubts, background = " ".join(words.doubts(row)), " ".join(words.background(row))
    lines = [(line, WARNING) for line in sheet.wrap(doubts, 13, room, count - bool(background))]
    lines += [(line, INK) for line in sheet.wrap(background, 13, room, count - len(lines))]
    for baseline, (line, colour) in zip(baselines, lines, strict=False):
        sheet.text(MARGIN, baseline, line, 13, colour)


def _draw_other_vents(sheet: Sheet, baseline: float, rows: list[Row]) -> None:
    more = len(rows) - _MOST_OTHER_VENTS
    title = f"Other vents{f' ({more} not listed)' if more > 0 else ''}"
    left = MARGIN + sheet.text(MARGIN, baseline + 1, title, 13, MUTED) + 12
    share = (sheet.width - left) / min(len(rows), _MOST_OTHER_VENTS)
    for row in rows[:_MOST_OTHER_VENTS]:
        key = words.look_key(row)
        state = "no plume" if key == "none" else key.replace("_", " ")
        if row["plume_top_m"] is not None:
            bound = "≥" if row["plume_top_high_m"] is None else ""
            state += f" {bound}{words.km(row['plume_top_m'])} km"
        width = sheet.measure(state, 12, True) + 10
        left += sheet.text(left, baseline + 1, row["vent"], bold=True, room=share - width - 26) + 6
        sheet.rectangle(Box(left, baseline - 11, width, 16), LOOKS[key].fill)
        sheet.text(left + 5, baseline + 1, state, 12, LOOKS[key].ink, bold=True)
        left += width + 20
