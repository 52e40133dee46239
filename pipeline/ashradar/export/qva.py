"""Observed concentration in the layout of the advisory centres' Quantitative Volcanic Ash grid."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from pyproj import CRS

from ashradar.errors import InputError
from ashradar.export import cf
from ashradar.export.flight_levels import (
    LAYER_EDGES_HFT,
    THRESHOLDS_MG_M3,
    CellStatus,
    has_ash_above,
    layers,
)
from ashradar.export.grids import NoGrid, open_grid
from ashradar.export.lattice import Lattice, Regridder, lattice_over
from ashradar.export.notes import gap_notes, scan_notes, subject, vent_notes
from ashradar.export.selection import Selection
from ashradar.export.spans import time_of
from ashradar.write.provenance import TIME_ATTRIBUTES

QVA_FORMAT_VERSION = 1

_DIMENSIONS = ("time", "flight_level", "latitude", "longitude")
_MISSING = (
    "Missing does not mean clear: ash_concentration is missing wherever the radar cannot rule out"
    f" {THRESHOLDS_MG_M3[0]} mg m-3 of fine ash. A value counts only the ash that was detected, so"
    " it never rules out a higher threshold."
)
_LEVELS = (
    "Flight levels follow the pressures of the run's sounding, and the standard atmosphere where"
    " it had none."
)


def _concentration(long_name: str, **more: str) -> dict[str, Any]:
    return {"long_name": long_name, "units": "mg m-3", **more}


_FIELDS = {
    "ash_concentration": _concentration(
        "volcanic ash mass concentration in air, as observed by radar",
        standard_name="mass_concentration_of_volcanic_ash_in_air",
        cell_methods="time: point flight_level: latitude: longitude: mean",
        ancillary_variables="status detection_limit detection_limit_fine_ash observed_fraction",
        comment=_MISSING,
    ),
    "ash_concentration_p05": _concentration("detected ash concentration, 5 % bound"),
    "ash_concentration_p95": _concentration("detected ash concentration, 95 % bound"),
    "ash_concentration_max": _concentration("highest concentration detected within the cell"),
    "detection_limit": _concentration(
        "most coarse ash (mean diameter 0.1 mm) that the observed part of the cell can hide"
    ),
    "detection_limit_fine_ash": _concentration(
        "most fine ash (mean diameter 0.01 mm) that the observed part of the cell can hide"
    ),
    "observed_fraction": {"long_name": "share of the cell's volume observed", "units": "1"},
    "status": {
        "long_name": "what the radar can say of the cell",
        "flag_values": np.array(list(CellStatus), "i1"),
        "flag_meanings": " ".join(status.name.lower() for status in CellStatus),
    },
}


def write(selection: Selection, path: Path, resolution_deg: float = 0.05) -> list[str]:
    sources, gaps = cf.find_sources(selection)
    lattice = lattice_over(((s.site, s.half_width_m) for s in sources), resolution_deg)
    notes = [
        *scan_notes(selection),
        *vent_notes(selection),
        f"An observation, not a forecast, of {subject(selection)}.",
        _MISSING,
        *gap_notes(gaps, "without a time step"),
    ]
    with cf.new_file(path) as file:
        _add_axes(file, sources, lattice)
        for name, attributes in _FIELDS.items():
            cf.add_field(file, name, _DIMENSIONS, attributes)
        for step, level, variables in _planes(selection.out_dir, sources, lattice, notes):
            for name, values in variables.items():
                file[name][step, level] = values
        title = "Volcanic ash air concentration observed by weather radar"
        file.setncatts(
            {
                **cf.global_attributes(
                    selection, sources, title, QVA_FORMAT_VERSION, gaps, resolution=resolution_deg
                ),
                "product_type": "volcanic ash observation",
                # Only an advisory centre can make a product operational, or call it a REAL EVENT.
                "event_type": "TEST",
                "report_status": "NORMAL",
                "permissible_usage": "NON_OPERATIONAL",
                "permissible_usage_reason": "TEST",
                # The specification's former names, for programs written against version 0.1.
                "reportStatus": "NORMAL",
                "permissableUsage": "NON-OPERATIONAL",
                "permissableUsageReason": "TEST",
                "thresholds_mg_m3": np.array(THRESHOLDS_MG_M3),
                "remarks": " ".join(notes),
            }
        )
    return notes


def _planes(
    out_dir: Path, sources: list[cf.Source], lattice: Lattice, notes: list[str]
) -> Iterator[tuple[int, int, dict[str, np.ndarray]]]:
    """Time step, layer and variables, one layer at a time. Adds to the notes what it finds."""
    too_high, without_pressure, last_map = 0, 0, None
    for step, source in enumerate(sources):
        try:
            with open_grid(out_dir, source.row) as grid:
                if (this_map := (grid.site, grid.axis_m.size, grid.spacing_m)) != last_map:
                    regrid, last_map = Regridder(lattice, grid.site, grid.axis_m), this_map
                for level, variables in enumerate(layers(grid, regrid)):
                    yield step, level, variables
                too_high += has_ash_above(grid)
                without_pressure += not grid.atmosphere.has_pressure
        except NoGrid as cause:
            path = out_dir / f"{source.row['product']}_grid.nc"
            raise InputError(path, f"{cause}; delete it, or repeat the run with --force") from None
    if without_pressure:
        notes.append(
            f"In {without_pressure} of {len(sources)} scans flight levels are heights in the"
            " standard atmosphere, as no sounding gave the pressure."
        )
    if too_high:
        notes.append(f"In {too_high} scan(s) ash lies above FL600, the top of this grid.")


def _add_axes(file: netCDF4.Dataset, sources: list[cf.Source], lattice: Lattice) -> None:
    times = [time_of(source.row) for source in sources]
    hours = [(time - times[0]).total_seconds() / 3600 for time in times]
    units = f"hours since {times[0]:%Y-%m-%d %H:%M:%S}Z"
    cf.add_axis(file, "time", hours, {**TIME_ATTRIBUTES, "units": units, "axis": "T"})
    level = {
        "long_name": "flight level",
        "units": "hft",
        "axis": "Z",
        "positive": "up",
        "reference_datum": "sea level pressure datum of 1013.25 hPa",
        "comment": _LEVELS,
    }
    north = {"standard_name": "latitude", "units": "degrees_north", "axis": "Y"}
    east = {"standard_name": "longitude", "units": "degrees_east", "axis": "X"}
    for name, edges, attributes in (
        ("flight_level", LAYER_EDGES_HFT, level),
        ("latitude", lattice.latitude_edges_deg, north),
        ("longitude", lattice.longitude_edges_deg, east),
    ):
        centres = np.round((edges[:-1] + edges[1:]) / 2, 9)
        cf.add_axis(file, name, centres, {"long_name": name, **attributes}, edges)
    crs = CRS.from_epsg(4326)
    mapping = {**crs.to_cf(), "crs_wkt": crs.to_wkt("WKT1_GDAL"), "long_name": "WGS 84"}
    file.createVariable("crs", "i4").setncatts(mapping)
