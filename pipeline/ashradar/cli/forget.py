"""`ashradar forget`"""

from datetime import datetime
from pathlib import Path

import click

from ashradar.cli.plan_options import OUTPUT_FOLDER, utc_time
from ashradar.errors import one_line


@click.command("forget")
@OUTPUT_FOLDER
@click.option("--radar", required=True, metavar="NAME", help="As in series.csv.")
@click.option("--time", required=True, metavar="TIME", callback=utc_time, help="As in series.csv.")
def command(out_dir: Path, radar: str, time: datetime) -> None:
    """Remove one scan from the ledger, the series and the products.

    Its input is left in place, and ingest does not take it up again.
    """
    from ashradar.operate.forget import forget
    from ashradar.operate.ledger.database import iso_time
    from ashradar.operate.ledger.volumes import Key

    forget(out_dir, Key(int(time.timestamp()), radar))
    click.echo(one_line(f"Forgot the scan of {radar} at {iso_time(time.timestamp())}"))
