"""`ashradar ingest`"""

import sys
from pathlib import Path
from typing import Any

import click

from ashradar.cli.plan_options import plan_from, plan_options


@click.command("ingest")
@click.argument("inbox", type=click.Path(exists=True, file_okay=False, path_type=Path))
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
    """Process what is new in INBOX, oldest first, exactly once: one line in a crontab.

    Inputs are never changed. With nothing to do it prints nothing.
    """
    from ashradar.operate import stopping

    with stopping.gently():
        from ashradar.operate.ingest.tick import ingest

        plan = plan_from(options, settle_s=settle, poll_s=poll, report=report or None)
        failures = ingest(inbox, plan, watch)
    sys.exit(int(failures > 0))
