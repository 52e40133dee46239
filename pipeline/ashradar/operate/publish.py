"""From the ledger to the series files and the report. Only the sandbox child imports this."""

from pathlib import Path

from ashradar.operate.ledger.database import open_ledger
from ashradar.write.series import write_series


def write_series_files(out_dir: Path) -> None:
    with open_ledger(out_dir) as ledger:
        write_series(ledger.series_rows, out_dir)


def write_report_page(out_dir: Path, stale_after_s: float) -> None:
    from ashradar.show.report import write_report

    write_report(out_dir, stale_after_s=stale_after_s)
