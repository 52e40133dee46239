"""`ashradar ingest`"""

import sys
from pathlib import Path
from typing import Any

import click

from ashradar.cli.plan_options import plan_from, plan_options
from ashradar.errors import ConfigError


@click.command("ingest")
@click.argument("inbox", type=click.Path(readable=False, path_type=Path))
@plan_options
@click.option(
    "--settle",
    type=click.FloatRange(min=0),
    metavar="SECONDS",
    help="A file waits until it has not changed for this long [60].",
)
@click.option("--watch", is_flag=True, help="Keep going until SIGTERM or Ctrl-C.")
@click.option(
    "--poll",
    type=click.FloatRange(min=0, min_open=True),
    metavar="SECONDS",
    help="The pause between the ticks of --watch [10].",
)
@click.option("--report", is_flag=True, help="Keep DIR/index.html up to date.")
def command(
    inbox: Path, settle: float | None, watch: bool, poll: float | None, report: bool, **options: Any
) -> None:
    """Process what is new in INBOX, alerts first: one line in a crontab.

    Inputs are never changed. With nothing to do it prints nothing.
    """
    from ashradar.operate import stopping

    with stopping.gently():
        from ashradar.operate.ingest.tick import ingest
        from ashradar.operate.ingest.tick_record import record_failure

        folder, out_dir = inbox.resolve(), options["out_dir"]
        try:
            if not folder.is_dir():
                raise ConfigError(f"{inbox}: no such folder; create the inbox, or mount it")
            plan = plan_from(options, settle_s=settle, poll_s=poll, report=report or None)
            _ = plan.setup  # a missing table is told at once
        except Exception as error:
            record_failure(out_dir, folder, error)
            raise
        failures = ingest(folder, plan, watch)
    sys.exit(int(failures > 0))
