"""The map of accumulated ashfall."""

from pathlib import Path

import numpy as np

from ashradar.export.deposit import Deposit
from ashradar.plume.product_names import QUICKLOOK
from ashradar.plume.series_row import SeriesRow
from ashradar.radar.status import Status
from ashradar.show import legends
from ashradar.show.colours import AMOUNT
from ashradar.show.framing import corners, vent_point, view_around
from ashradar.show.report.ground_sheet import KEY_TOP, MAP, ground_panel
from ashradar.show.site_map import SiteMap, places_in_quicklook
from ashradar.write.summary import tonnes


def draw_ashfall(
    deposit: Deposit, row: SeriesRow, erupted: bool, site_map: SiteMap, out_dir: Path, path: Path
) -> None:
    """`row` is the last with ash."""
    load = deposit.load_kg_m2
    vent, reach_m = vent_point(deposit.site, row), float(deposit.axis_m[-1])
    anchor = vent if vent and np.hypot(*vent) < 2 * reach_m else (0.0, 0.0)
    places = site_map.places or places_in_quicklook(out_dir / (row["product"] + QUICKLOOK))
    title = "Ashfall" if erupted else "Ashfall, if the echo is ash"
    period = f"{deposit.start:%Y-%m-%d %H:%M} to {deposit.end:%Y-%m-%d %H:%M} UTC"
    panel = ground_panel(
        deposit.site,
        view_around([anchor, *corners(deposit.axis_m, load > 0)], reach_m),
        site_map._replace(places=places),
        title=f"{title}: {row['vent']}" if row["vent"] else f"{title} (no vent given)",
        subtitle=f"{period}, radar {row['radar']}",
        caution="Fall at the lowest beam. Drift below it is ignored, and fine ash is not seen.",
        simulated=deposit.simulated,
    )
    codes = np.where(load > 0, AMOUNT.codes(load), np.isfinite(load) * Status.NO_ECHO)
    panel.draw_cells(deposit.axis_m, codes, AMOUNT.colours)
    panel.draw_rings()
    vents = [("vent", row["vent"], vent)] if vent else []
    panel.draw_points([*vents, ("radar", "radar", (0.0, 0.0)), *panel.places()])
    panel.label_overlays()
    panel.label_rings()

    entries = (("none seen", (Status.NO_ECHO,)), ("never observed", (Status.NOT_OBSERVED,)))
    legends.draw_background_key(panel.sheet, MAP.left, KEY_TOP, entries)
    panel.sheet.save(
        path, {"Description": _caption(deposit, row["method"]), "Software": "ashradar"}
    )


def _caption(deposit: Deposit, method: str) -> str:
    value, low, high = map(tonnes, deposit.totals_kg)
    count = deposit.scan_count
    text = (
        f"{value} t on the map ({low} to {high}), from {count:,} scan{'s' * (count != 1)}."
        f" It is by the {method} method, and holds the ash of all of this radar's vents."
    )
    if deposit.gaps:
        causes = ", ".join(sorted({gap.cause for gap in deposit.gaps}))
        text += f" Nothing is counted for {deposit.gap_s / 60:,.0f} min ({causes})."
    share = deposit.observed_fraction
    if ((share < 0.99 * share.max()) & (deposit.load_kg_m2 > 0)).any():
        text += " Weather or missing beams hid part of the area for some of the time."
    return text
