"""The latest ashfall forecast of the selected eruption, as CF-NetCDF."""

from contextlib import suppress
from pathlib import Path

from ashradar.errors import InputError, one_line
from ashradar.export.fitted_source import latest_fit
from ashradar.export.selection import NothingToExport, Selection
from ashradar.export.spans import iso, time_of
from ashradar.settings.model import Settings
from ashradar.source.fit.estimate import SourceEstimate
from ashradar.source.forecast.ashfall import forecast_ashfall
from ashradar.source.forecast.place_row import SCOPE
from ashradar.source.forecast.record import Forecast
from ashradar.write.forecast import read_forecast, write_forecast
from ashradar.write.series import read_vents


def write(selection: Selection, path: Path, settings: Settings | None = None) -> list[str]:
    forecast = latest_forecast(selection, settings)
    if forecast is None:
        why = selection.track.rows[-1].get("fit_note") or "its file is gone, or was never made"
        raise NothingToExport(
            f"{selection.out_dir}: this eruption has no source fit to forecast from ({why});"
            " nothing was written"
        )
    notes = forecast_notes(forecast)
    observatory = selection.observatory
    attributes = {
        "institution": one_line(observatory.name) or "not given",
        "contact": one_line(observatory.contact) or "not given",
        "notes": " ".join(notes),
    }
    write_forecast(forecast, path, attributes)
    return notes


def latest_forecast(selection: Selection, settings: Settings | None) -> Forecast | None:
    """The one that was issued last in the latest event. If it is gone, it is made again."""
    onset = selection.vent_row["onset"]
    issued = [
        row["forecast_file"]
        for row in read_vents(selection.out_dir, time_of({"time": onset}))
        if row["vent"] == selection.track.vent
        and row["forecast_file"]
        and (selection.end is None or time_of(row) <= selection.end)
    ]
    if issued:
        with suppress(InputError):
            return read_forecast(selection.out_dir / issued[-1])
    fit = latest_fits(selection).get(onset)
    return forecast_ashfall(fit, settings or Settings()) if fit else None


def latest_fits(selection: Selection) -> dict[str, SourceEstimate | None]:
    """The last fit of each event, by its onset. None where there is none that can be read."""
    fits: dict[str, SourceEstimate | None] = {}
    for onset in dict.fromkeys(row["onset"] for row in selection.track.eruptions):
        fits[onset] = None
        with suppress(InputError):
            event = [row for row in selection.track.rows if row["onset"] == onset]
            fits[onset] = latest_fit(selection, event)
    return fits


def forecast_notes(forecast: Forecast) -> list[str]:
    return [
        *(["SIMULATED DATA."] if forecast.simulated else []),
        f"Ashfall from {forecast.vent}, forecast at {iso(forecast.time)} until"
        f" {iso(forecast.valid_until)}: {forecast.assumption}.",
        f"Wind: {forecast.wind_source}.",
        *([f"Caution: {forecast.note}."] if forecast.note else []),
        SCOPE,
    ]
