"""The deposit as a CF grid, on the radar's own map."""

from pathlib import Path

from ashradar.export import cf
from ashradar.export.deposit import Deposit, accumulate
from ashradar.export.notes import gap_notes, scan_notes, subject, vent_notes
from ashradar.export.selection import Selection
from ashradar.export.spans import iso
from ashradar.write.grid import grid_mapping
from ashradar.write.provenance import TIME_ATTRIBUTES

DEPOSIT_FORMAT_VERSION = 1

_DRIFT = (
    "The deposit is the still-air fall rate at the lowest beam, summed over time. It ignores drift"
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


def write(selection: Selection, path: Path) -> list[str]:
    sources, _ = cf.find_sources(selection)
    deposit: Deposit | None = None
    for episode in selection.track.episodes:
        deposit = accumulate(selection.out_dir, episode.rows, episode.following, deposit)
    if deposit is None:
        raise cf.no_grids(selection)
    notes = _notes(selection, deposit)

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
    return notes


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
