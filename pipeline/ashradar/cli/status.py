"""`ashradar status`"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from ashradar.errors import one_line


@click.command("status")
@click.argument(
    "out_dir", metavar="DIR", type=click.Path(exists=True, file_okay=False, path_type=Path)
)
@click.option(
    "--max-age",
    type=click.FloatRange(min=0, min_open=True),
    metavar="SECONDS",
    help="A radar is silent after this long [ingest.stale_after_s, or 1800].",
)
@click.option("--radar", multiple=True, metavar="NAME", help="Judge this radar only; repeatable.")
@click.option("--json", "as_json", is_flag=True, help="For programs.")
def command(out_dir: Path, max_age: float | None, radar: tuple[str, ...], as_json: bool) -> None:
    """Show the last scan and its age, each vent's state, the backlog and failures.

    Exit status 0 is healthy. 1 is a silent radar, a failed tick, a full disk or a stuck alert.
    """
    from ashradar.operate.ingest.health import read_status

    status = read_status(out_dir, max_age, radar)
    if as_json:
        click.echo(json.dumps(status, indent=2))
    else:
        click.echo("\n".join(_lines(status)))
    sys.exit(int(not status["healthy"]))


def _lines(status: dict[str, Any]) -> Iterator[str]:
    from ashradar.operate.ingest.health import span
    from ashradar.write.summary import describe

    yield (
        "HEALTHY" if status["healthy"] else one_line(f"UNHEALTHY: {'; '.join(status['problems'])}")
    )
    for radar in status["radars"]:
        if radar["last_scan"]:
            age_s = radar["age_s"]
            age = f"{span(age_s)} ago" if age_s >= 0 else f"{span(-age_s)} ahead"
            stale = "; the present state is unknown" if age_s > status["max_age_s"] else ""
            yield f"Radar {radar['radar']}: last scan {radar['last_scan']}, {age}{stale}"
            yield from (f"  {one_line(describe(row))}" for row in radar["vents"])
    for inbox in status["inboxes"]:
        yield f"Inbox {inbox['path']}: last tick {span(inbox['age_s'])} ago"
    yield f"Backlog: {status['backlog']} files"
    yield f"Alerts waiting: {status['alerts_waiting']}"
    yield f"Failures: {status['failed']}"
    yield from (f"  {failure['time']} {failure['message']}" for failure in status["failures"])
    if status["failed"] > len(status["failures"]):
        yield f"  and {status['failed'] - len(status['failures'])} earlier"
