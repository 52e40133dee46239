"""From the ledger to the published tables and the report. Only the child process imports this."""

from collections.abc import Iterator
from pathlib import Path

from ashradar.operate.ledger.database import BEFORE_ALL_TIME_S, open_ledger
from ashradar.operate.publish_vents import KeptSteps
from ashradar.plume.series_row import SeriesRow
from ashradar.settings.model import Settings
from ashradar.show.site_map import save_site_map
from ashradar.write.growing import open_cache
from ashradar.write.series_files import grow_series
from ashradar.write.vent_files import grow_vent_files


def write_series_files(out_dir: Path, settings: Settings, changed_from_s: int | None) -> int | None:
    """Update the series, vents.csv and places.csv. Returns the time from which they changed."""
    with open_ledger(out_dir) as ledger:
        save_site_map(out_dir, settings)

        def rows_from(from_s: float) -> Iterator[SeriesRow]:
            return ledger.series_rows(_whole_seconds(from_s))

        series_from_s = grow_series(out_dir, rows_from, changed_from_s)
        with open_cache(out_dir) as cache:
            steps = KeptSteps(ledger, cache, settings, changed_from_s)
            vents_from_s = grow_vent_files(out_dir, cache, rows_from, steps, changed_from_s)
    changes_s = [from_s for from_s in (series_from_s, vents_from_s) if from_s is not None]
    return _whole_seconds(min(changes_s)) if changes_s else None


def write_report_page(out_dir: Path, settings: Settings, changed_from_s: float | None) -> None:
    """`changed_from_s` is None to make the page anew, and infinite if no row has changed."""
    from ashradar.show.report import write_report

    write_report(out_dir, settings, changed_from_s, live=True)


def _whole_seconds(time_s: float) -> int:
    return int(max(time_s, BEFORE_ALL_TIME_S))
