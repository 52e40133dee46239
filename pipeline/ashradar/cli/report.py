"""`ashradar report`"""

from pathlib import Path

import click


@click.command("report")
@click.argument(
    "out_dir", metavar="DIR", type=click.Path(exists=True, file_okay=False, path_type=Path)
)
@click.option(
    "--max-age",
    type=click.FloatRange(min=0, min_open=True),
    default=1800.0,
    metavar="SECONDS",
    help="The page warns when the last scan is older than this [1800].",
)
def command(out_dir: Path, max_age: float) -> None:
    """Write DIR/index.html: the present state, charts, every scan and the ashfall.

    The page needs no network. Open it from the folder, or serve DIR with any static server.
    """
    from ashradar.show.report import write_report

    click.echo(write_report(out_dir, stale_after_s=max_age))
