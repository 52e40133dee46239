"""The map of accumulated ashfall."""

from pathlib import Path

import numpy as np

from ashradar.export.deposit import Deposit
from ashradar.radar.status import Status
from ashradar.show import legends
from ashradar.show.colours import MUTED, WARNING, amount_codes
from ashradar.show.episodes import Episode
from ashradar.show.framing import corners, vent_point, view_around
from ashradar.show.headline import draw_simulated_tag
from ashradar.show.map_panel import MapPanel
from ashradar.show.places import on_map, places_in
from ashradar.show.sheet import Box, Sheet
from ashradar.write.summary import tonnes

_MAP = Box(72, 66, 560, 560)


def draw_ashfall(deposit: Deposit, episode: Episode, out_dir: Path, path: Path) -> None:
    sheet, row, load = Sheet(656, 742), episode.closing_row, deposit.load_kg_m2
    right = draw_simulated_tag(sheet, _MAP.right, 8) - 10 if deposit.simulated else _MAP.right
    title = "Ashfall" if episode.erupted else "Ashfall, if the echo is ash"
    title += f": {row['vent']}" if row["vent"] else " (no vent given)"
    sheet.text(_MAP.left, 29, title, 18, bold=True, room=right - _MAP.left)
    period = f"{deposit.start:%Y-%m-%d %H:%M} to {deposit.end:%Y-%m-%d %H:%M} UTC"
    sheet.text(_MAP.left, 54, f"{period}, radar {row['radar']}", 14, MUTED, room=_MAP.width)

    vent, reach_m = vent_point(deposit.site, row), float(deposit.axis_m[-1])
    anchor = vent if vent and np.hypot(*vent) < 2 * reach_m else (0.0, 0.0)
    view = view_around([anchor, *corners(deposit.axis_m, load > 0)], reach_m)
    panel = MapPanel(sheet, _MAP, view, deposit.site)
    codes = np.where(load > 0, amount_codes(load), np.isfinite(load) * Status.NO_ECHO)
    panel.draw_cells(deposit.axis_m, codes)
    panel.draw_rings()
    vents = [("vent", row["vent"], vent)] if vent else []
    places = on_map(deposit.site, places_in(out_dir / f"{row['product']}_quicklook.png"))
    panel.draw_points([*vents, ("radar", "radar", (0.0, 0.0)), *places])
    panel.label_rings()

    legends.draw_amount_key(sheet, _MAP.left, 654, _MAP.width)
    entries = (("none seen", (Status.NO_ECHO,)), ("never observed", (Status.NOT_OBSERVED,)))
    legends.draw_background_key(sheet, _MAP.left, 692, entries)
    caution = "Fall at the lowest beam. Drift below it is ignored, and fine ash is not seen."
    sheet.text(_MAP.left, 729, caution, 13, WARNING)
    sheet.save(path, {"Description": _caption(deposit), "Software": "ashradar"})


def _caption(deposit: Deposit) -> str:
    value, low, high = map(tonnes, deposit.totals_kg)
    count = deposit.scan_count
    text = (
        f"{value} t on the map ({low} to {high}), from {count:,} scan{'s' * (count != 1)}."
        " It holds the ash of all of this radar's vents."
    )
    if deposit.gaps:
        causes = ", ".join(sorted({gap.cause for gap in deposit.gaps}))
        text += f" Nothing is counted for {deposit.gap_s / 60:,.0f} min ({causes})."
    share = deposit.observed_fraction
    if ((share < 0.99 * share.max()) & (deposit.load_kg_m2 > 0)).any():
        text += " Weather or missing beams hid part of the area for some of the time."
    return text
