"""What the two NetCDF exports share: their record of how they were made, and safe writing."""

import errno
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import ArrayLike

from ashlut.files import replacing
from ashradar.errors import one_line
from ashradar.export.grids import NoGrid, open_grid
from ashradar.export.selection import NothingToExport, Selection
from ashradar.export.spans import Gap, iso, joined, spans
from ashradar.plume.series_row import SeriesRow
from ashradar.radar.volume import Site
from ashradar.write.provenance import common_attributes

_CARRIED = ("inputs", "table_sha256", "settings", "institution")
_UNKNOWN_VOLCANO, _TEST_VOLCANO = "600000", "999999"


@dataclass(frozen=True)
class Source:
    """A scan whose grid can be opened."""

    row: SeriesRow
    site: Site
    half_width_m: float
    attributes: dict[str, str]


def find_sources(selection: Selection) -> tuple[list[Source], tuple[Gap, ...]]:
    """The scans that still have a grid, and the time for which none stands."""
    sources, gaps = [], []
    for episode in selection.track.episodes:
        for span in spans(episode.rows, episode.following):
            try:
                with open_grid(selection.out_dir, span.row) as grid:
                    carried = {name: grid.attributes.get(name, "") for name in _CARRIED}
                    half_width_m = grid.axis_m[-1] + grid.spacing_m / 2
                    sources.append(Source(span.row, grid.site, half_width_m, carried))
            except NoGrid as cause:
                gaps.append(Gap(span.start, span.end, str(cause)))
            if span.gap_after:
                gaps.append(span.gap_after)
    if not sources:
        raise no_grids(selection)
    return sources, joined(gaps)


def no_grids(selection: Selection) -> NothingToExport:
    return NothingToExport(
        f"{selection.out_dir}: the grid files of these scans are gone or unreadable; nothing was"
        " written. `run --force` on the radar files makes them again"
    )


def global_attributes(
    selection: Selection,
    sources: Sequence[Source],
    title: str,
    format_version: int,
    gaps: Sequence[Gap],
    **options: float,
) -> dict[str, Any]:
    def distinct(name: str) -> list[str]:
        return list(dict.fromkeys(source.attributes[name] for source in sources))

    track = selection.track
    limits = {"start": selection.start, "end": selection.end}
    chosen = {name: iso(time) if time else None for name, time in limits.items()}
    unnumbered = _TEST_VOLCANO if selection.simulated else _UNKNOWN_VOLCANO
    return {
        **common_attributes(title, format_version, selection.simulated),
        "institution": one_line(selection.observatory.name or distinct("institution")[-1]),
        "contact": one_line(selection.observatory.contact) or "not given",
        "radar": track.radar,
        "volcano_name": one_line(track.vent),
        "volcano_id": one_line(selection.vent_row["vent_number"]) or unnumbered,
        "gaps": "; ".join(map(str, gaps)) or "none",
        "inputs": json.dumps([one for many in distinct("inputs") for one in json.loads(many)]),
        "table_sha256": " ".join(distinct("table_sha256")),
        "settings": f"[{','.join(distinct('settings'))}]",
        "export_settings": json.dumps(
            {"vent": track.vent, "radar": track.radar} | chosen | options
        ),
    }


@contextmanager
def new_file(path: Path) -> Iterator[netCDF4.Dataset]:
    try:
        with replacing(path) as partial, netCDF4.Dataset(partial, "w") as file:
            file.createDimension("bnds", 2)
            yield file
    except RuntimeError as error:
        raise OSError(errno.EIO, f"cannot write ({error}); is the disk full?", str(path)) from error


def add_axis(
    file: netCDF4.Dataset,
    name: str,
    values: ArrayLike,
    attributes: dict[str, Any],
    edges: ArrayLike | None = None,
) -> None:
    file.createDimension(name, np.size(values))
    axis = file.createVariable(name, "f8", (name,))
    axis.setncatts(attributes)
    axis[:] = values
    if edges is not None:
        edges = np.asarray(edges)
        axis.bounds = f"{name}_bounds"
        bounds = file.createVariable(axis.bounds, "f8", (name, "bnds"))
        bounds[:] = np.column_stack([edges[:-1], edges[1:]])


def add_field(
    file: netCDF4.Dataset, name: str, dimensions: tuple[str, ...], attributes: dict[str, Any]
) -> netCDF4.Variable:
    is_flag = "flag_values" in attributes
    plane = [len(file.dimensions[dimension]) for dimension in dimensions[-2:]]
    variable = file.createVariable(
        name,
        "i1" if is_flag else "f4",
        dimensions,
        compression="zlib",
        complevel=1,
        chunksizes=[1] * (len(dimensions) - 2) + plane,
        fill_value=None if is_flag else np.float32(np.nan),
    )
    # The default cache would hold finished planes that are never read again.
    variable.set_var_chunk_cache(size=1, nelems=1)
    variable.setncatts({**attributes, "grid_mapping": "crs"})
    return variable
