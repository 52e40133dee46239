"""The deposit as a CF grid, on the radar's own map."""

from pathlib import Path

import numpy as np

from ashradar.export import cf
from ashradar.export.deposit import Deposit, accumulate
from ashradar.export.forecast import latest_fits
from ashradar.export.notes import gap_notes, scan_notes, subject, vent_notes
from ashradar.export.selection import Selection
from ashradar.export.spans import iso
from ashradar.settings.model import Settings
from ashradar.source.forecast.deposit import drifted_deposit_kg_m2
from ashradar.source.forecast.place_row import SCOPE
from ashradar.write.grid import grid_mapping
from ashradar.write.provenance import TIME_ATTRIBUTES

DEPOSIT_FORMAT_VERSION = 1

_DRIFT = (
    "ash_deposit is the still-air fall rate at the lowest beam, summed over time. It ignores drift"
    " below the lowest beam, aggregation, and ash too fine or too near the ground to be seen."
)
_LOAD = {"units": "kg m-2", "cell_methods": "time: sum"}
_INTERVAL = {**_LOAD, "comment": "The load, scaled scan by scan as the column mass is to its bound"}
_FIELDS = {
    "ash_deposit": {
        **_LOAD,
        "long_name": "accumulated ashfall",
        "comment": "0 where no ash echo was seen to fall; missing where the radar never had a view",
        "ancillary_variables": "ash_deposit_p05 ash_deposit_p95 observed_fraction",
    },
    "ash_deposit_p05": {**_INTERVAL, "long_name": "accumulated ashfall, 5 % bound"},
    "ash_deposit_p95": {**_INTERVAL, "long_name": "accumulated ashfall, 95 % bound"},
    "observed_fraction": {
        "long_name": "share of the time for which the radar had a view free of weather",
        "units": "1",
        "comment": "Gaps count as unobserved. Under 1, the load may be only part of what fell",
    },
}
_DRIFTED = {
    **_LOAD,
    "comment": "The selected vent's fitted source, carried to the ground by an ensemble of winds",
}
_DRIFTED_FIELDS = {
    "ash_deposit_drifted": {
        **_DRIFTED,
        "long_name": "accumulated ashfall, allowing for drift",
        "ancillary_variables": "ash_deposit_drifted_p05 ash_deposit_drifted_p95",
    },
    "ash_deposit_drifted_p05": {**_DRIFTED, "long_name": "ashfall allowing for drift, 5 % bound"},
    "ash_deposit_drifted_p95": {**_DRIFTED, "long_name": "ashfall allowing for drift, 95 % bound"},
}


def write(selection: Selection, path: Path, settings: Settings | None = None) -> list[str]:
    sources, _ = cf.find_sources(selection)
    deposit: Deposit | None = None
    for episode in selection.track.episodes:
        deposit = accumulate(selection.out_dir, episode.rows, episode.following, deposit)
    if deposit is None:
        raise cf.no_grids(selection)
    drifted, drift_notes = _drifted(selection, deposit, settings.plume.terrain if settings else ())
    notes = _notes(selection, deposit) + drift_notes

    with cf.new_file(path) as file:
        title = "Accumulated ashfall from weather radar"
        file.setncatts(
            {
                **cf.global_attributes(
                    selection, sources, title, DEPOSIT_FORMAT_VERSION, deposit.gaps
                ),
                "time_coverage_start": iso(deposit.start),
                "time_coverage_end": iso(deposit.end),
                "gap_s": float(deposit.gap_s),
                "notes": " ".join(notes),
            }
        )
        period_s = [deposit.start.timestamp(), deposit.end.timestamp()]
        time = {**TIME_ATTRIBUTES, "long_name": "end of the period", "axis": "T"}
        cf.add_axis(file, "time", period_s[1:], time, period_s)
        for name, direction in (("y", "north"), ("x", "east")):
            axis = {"standard_name": f"projection_{name}_coordinate", "axis": name.upper()}
            axis |= {"long_name": f"distance {direction} of the radar", "units": "m"}
            cf.add_axis(file, name, deposit.axis_m, axis)
        file.createVariable("crs", "i4").setncatts(grid_mapping(deposit.site))
        maps = (
            deposit.load_kg_m2,
            deposit.low_kg_m2,
            deposit.high_kg_m2,
            deposit.observed_fraction,
        )
        for (name, attributes), values in zip(_FIELDS.items(), maps, strict=True):
            cf.add_field(file, name, ("time", "y", "x"), attributes)[0] = values
        for name, values in drifted.items():
            cf.add_field(file, name, ("time", "y", "x"), _DRIFTED_FIELDS[name])[0] = values
    return notes


def _drifted(
    selection: Selection, deposit: Deposit, terrain: tuple[Path, ...]
) -> tuple[dict[str, np.ndarray], list[str]]:
    """The maps that allow for drift, by name, and what to say of them."""
    by_onset = latest_fits(selection)
    fits = [fit for fit in by_onset.values() if fit]
    if not fits:
        return {}, ["There is no source fit, so no deposit that allows for drift."]
    period_s = selection.start.timestamp() if selection.start else -np.inf, deposit.end.timestamp()
    maps = drifted_deposit_kg_m2(fits, deposit.site, deposit.axis_m, period_s, terrain)
    ground = "the terrain model" if terrain else "level ground (-c can give a terrain model)"
    notes = [
        f"ash_deposit_drifted is the fitted source of {selection.track.vent}, carried by the wind"
        f" to {ground}: at most {maps[0].max():.2g} kg m-2. {SCOPE}",
        *(f"Its source fit is doubtful: {fit.note}." for fit in fits if fit.is_doubtful),
        *(
            f"It lacks the event of {t}, which has no fit."
            for t, fit in by_onset.items()
            if not fit
        ),
    ]
    return dict(zip(_DRIFTED_FIELDS, maps, strict=True)), notes


def _notes(selection: Selection, deposit: Deposit) -> list[str]:
    mass_kg, low_kg, high_kg = deposit.totals_kg
    notes = [
        *scan_notes(selection),
        *vent_notes(selection),
        f"Ashfall for {subject(selection)}: {mass_kg:.1e} kg (5 to 95 %: {low_kg:.1e} to"
        f" {high_kg:.1e}), at most {deposit.sums[0].max():.2g} kg m-2.",
        _DRIFT,
        *gap_notes(deposit.gaps, "for which no ashfall is counted"),
    ]
    if not mass_kg:
        notes.append("No ash echo reached the lowest beam, which does not mean that no ash fell.")
    if selection.track.latest["total_mass_kg"]:
        notes.append("Ash was still in the air at the last scan, so more will have fallen since.")
    return notes
