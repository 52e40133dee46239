"""The lower row of the quicklook: the echo as measured, with the outline of what was called ash."""

import numpy as np

from ashradar.plume.retrieval import Retrieval
from ashradar.radar.status import Status
from ashradar.show import legends
from ashradar.show.colours import DBZ, FIRST_ASH, RHOHV, Scale
from ashradar.show.cut import Cut
from ashradar.show.framing import View, widened
from ashradar.show.layout import MEASURED_MAPS, MEASURED_SECTION
from ashradar.show.map_panel import MapPanel, NamedPoint
from ashradar.show.section_panel import draw_measured_section
from ashradar.show.sheet import Box, Sheet
from ashradar.show.site_map import SiteMap
from ashradar.show.words import Row

# In fainter echo, noise alone lowers rhoHV.
_RHOHV_FROM_DBZ = 5.0


def draw_measured(
    sheet: Sheet,
    result: Retrieval,
    lead: Row,
    view: View,
    cut: Cut,
    site_map: SiteMap,
    sites: list[NamedPoint],
) -> None:
    """The maps are wider than `view`, to show the weather around the vent."""
    grid = result.gridded
    view = widened(view, float(grid.frame.axis_m[-1]))
    site_map = site_map._replace(terrain=())  # at this size, relief would pass for echo
    looked = np.minimum(grid.status, Status.NO_ECHO).astype(np.int16)
    for box, (title, values, scale) in zip(MEASURED_MAPS, _maps(result), strict=True):
        _draw_title(sheet, box, title)
        values = values.reshape(looked.shape)
        panel = MapPanel(sheet, box, view, result.volume.site, site_map)
        codes = np.where(np.isfinite(values), scale.codes(values), looked)
        panel.draw_cells(grid.frame.axis_m, codes, scale.colours)
        sheet.outline(box, panel.sample(grid.frame.axis_m, (grid.status == Status.ASH) * FIRST_ASH))
        panel.draw_cut(cut)
        panel.draw_points([(kind, "", point) for kind, _, point in sites])
        legends.draw_scale_key(sheet, box.left, box.bottom + 28, box.width, scale)

    box = MEASURED_SECTION
    _draw_title(sheet, box, "Measured echo along the section")
    draw_measured_section(sheet, box, result, lead, cut)
    legends.draw_outline_key(sheet, box.left, box.bottom + 28, "what was called ash")


def strongest_echo_dbz(result: Retrieval, layers: slice = slice(None)) -> np.ndarray:
    """For each cell, whatever the echo was taken for. It is -inf where there is none."""
    coverage = result.scan.coverage
    dbz = np.full(coverage.frame.cell_count, -np.inf, np.float32)
    for cell, echo in zip(coverage.sample_cell[layers], coverage.sample_echo[layers], strict=True):
        np.maximum.at(dbz, cell, result.scan.echoes.dbz.take(echo))
    return dbz


def column_rhohv(result: Retrieval) -> np.ndarray:
    """For each cell, the mean over its gates weighted by reflectivity. NaN where there is none."""
    coverage, echoes = result.scan.coverage, result.scan.echoes
    rhohv = np.full(len(echoes), np.nan, np.float32)
    for sweep, span in zip(result.volume.sweeps, echoes.sweep_spans, strict=True):
        if sweep.rhohv is not None:
            rhohv[span] = sweep.rhohv.take(echoes.gate[span])
    usable = np.isfinite(rhohv) & (echoes.dbz >= _RHOHV_FROM_DBZ)
    cell, echo = map(np.concatenate, (coverage.sample_cell, coverage.sample_echo))
    cell, echo = cell[usable.take(echo)], echo[usable.take(echo)]
    weight = 10 ** (echoes.dbz.take(echo) / 10)
    total, weights = (
        np.bincount(cell, each, coverage.frame.cell_count)
        for each in (weight * rhohv.take(echo), weight)
    )
    return np.divide(total, weights, np.full(total.size, np.nan), where=weights > 0)


def _maps(result: Retrieval) -> list[tuple[str, np.ndarray, Scale]]:
    maps = [("Measured: strongest echo in the column", strongest_echo_dbz(result), DBZ)]
    if any(sweep.rhohv is not None for sweep in result.volume.sweeps):
        return [*maps, ("rhoHV: rain is high, dry ash lower", column_rhohv(result), RHOHV)]
    lowest = "Lowest beam" if result.scan.coverage.layers.is_ppi else "Lowest level"
    return [
        *maps,
        (f"{lowest} (this scan has no rhoHV)", strongest_echo_dbz(result, slice(1)), DBZ),
    ]


def _draw_title(sheet: Sheet, box: Box, title: str) -> None:
    sheet.text(box.left, box.top - 9, title, 14, bold=True)
