"""`ashradar report`"""

from pathlib import Path

import click

from ashradar.errors import AshradarError

_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command("report")
@click.argument(
    "out_dir", metavar="DIR", type=click.Path(exists=True, file_okay=False, path_type=Path)
)
@click.option(
    "--max-age",
    type=click.FloatRange(min=0, min_open=True),
    metavar="SECONDS",
    help="A live page warns when the last scan is older than this [1800].",
)
@click.option(
    "--live/--archive",
    default=None,
    help="Whether old scans mean an outage or a past event [live where `ingest` has run].",
)
@click.option(
    "-c", "--config", type=_FILE, help="Site file, for the maps [that of the folder's last run]."
)
@click.option("--truth", type=_FILE, help="The truth.csv of `simulate`, to show beside estimates.")
def command(
    out_dir: Path, max_age: float | None, live: bool | None, config: Path | None, truth: Path | None
) -> None:
    """Write DIR/index.html: each vent's state, the ashfall forecast, charts and every scan.

    The page needs no network. Open it from the folder, or serve DIR with any static server.
    """
    from ashradar.settings.site_file import load_settings
    from ashradar.show.report import write_report

    settings = load_settings(config) if config else None
    service_age_s = _stale_after_s_of_ingest(out_dir)
    # Who sets an age expects fresh scans.
    if live is None and (service_age_s or max_age):
        live = True
    stale_after_s = max_age or (None if settings else service_age_s)
    click.echo(write_report(out_dir, settings, stale_after_s=stale_after_s, live=live, truth=truth))


def _stale_after_s_of_ingest(out_dir: Path) -> float | None:
    """None if `ingest` has never run in this folder."""
    from ashradar.operate.ledger.database import NoLedgerError, open_ledger
    from ashradar.settings.service import IngestSettings

    usual_s = IngestSettings().stale_after_s
    try:
        with open_ledger(out_dir) as ledger:
            inbox = ledger.execute("SELECT stale_after_s FROM inboxes ORDER BY tick_s DESC")
            return next((age_s or usual_s for (age_s,) in inbox), None)
    except NoLedgerError:
        return None
    except AshradarError:  # a service whose ledger is damaged must not pass for an archive
        return usual_s
