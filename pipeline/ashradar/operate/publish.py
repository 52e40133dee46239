"""From the ledger to the series files and the report. Only the sandbox child imports this."""

from pathlib import Path

from ashradar.operate.ledger.database import open_ledger
from ashradar.settings.model import Settings
from ashradar.write.series import write_series


def write_series_files(
    out_dir: Path, settings: Settings | None = None, changed_from_s: int | None = None
) -> None:
    with open_ledger(out_dir) as ledger:
        write_series(ledger.series_rows, out_dir)


def write_report_page(
    out_dir: Path, settings: Settings | float, changed_from_s: int | None = None
) -> None:
    from ashradar.show.report import write_report

    stale_after_s = settings.ingest.stale_after_s if isinstance(settings, Settings) else settings
    write_report(out_dir, stale_after_s=stale_after_s)
