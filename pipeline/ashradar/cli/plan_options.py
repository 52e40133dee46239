"""The flags that `run` and `ingest` share, beyond the settings."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ashradar.cli.options import Command, settings_from, settings_options

if TYPE_CHECKING:
    from ashradar.operate.plan import Plan


def utc_time(_: click.Context, option: click.Parameter, text: str | None) -> datetime | None:
    """A date alone stands for the whole day."""
    from ashradar.settings.times import parse_time

    try:
        return None if text is None else parse_time(text, end=option.name == "end")
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


OUTPUT_FOLDER = click.argument(
    "out_dir", metavar="DIR", type=click.Path(exists=True, file_okay=False, path_type=Path)
)
_OUT = click.option(
    "-o",
    "--out",
    "out_dir",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="For the products, the series and the ledger.",
)
_OTHERS = (
    click.option("--start", metavar="TIME", callback=utc_time, help="Leave out earlier scans."),
    click.option("--end", metavar="TIME", callback=utc_time, help="Leave out later scans (UTC)."),
    click.option("--workers", type=click.IntRange(min=1), metavar="N", help="Use N cores [1]."),
    click.option("--scheduler", metavar="ADDRESS", help="Use this dask cluster."),
    click.option("--force", is_flag=True, help="Make finished volumes again."),
)


def plan_options(command: Command) -> Command:
    for option in reversed(_OTHERS):
        command = option(command)
    return _OUT(settings_options(command))


def plan_from(options: dict[str, Any], **ingest: object) -> "Plan":
    """`ingest` holds flags that overrule that section of the settings."""
    from ashradar.operate.plan import Plan

    start, end = options["start"], options["end"]
    if start and end and end < start:
        raise click.UsageError("--end is before --start")
    if options["workers"] and options["scheduler"]:
        raise click.UsageError("give --workers or --scheduler, not both")
    site_file = options["config"]
    settings = settings_from(options)
    given = {name: value for name, value in ingest.items() if value is not None}
    return Plan(
        settings.model_copy(update={"ingest": settings.ingest.model_copy(update=given)}),
        out_dir=options["out_dir"],
        force=options["force"],
        start=start,
        end=end,
        workers=options["workers"] or 1,
        scheduler=options["scheduler"],
        site_file=site_file,
        storage_options=options.get("storage_option") or {},
    )
