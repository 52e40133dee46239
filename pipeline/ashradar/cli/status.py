"""`ashradar status`"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from ashradar.cli.plan_options import OUTPUT_FOLDER
from ashradar.errors import one_line


@click.command("status")
@OUTPUT_FOLDER
@click.option(
    "--max-age",
    type=click.FloatRange(min=0, min_open=True),
    metavar="SECONDS",
    help="A radar is silent after this long [ingest.stale_after_s, or 1800].",
)
@click.option("--radar", multiple=True, metavar="NAME", help="Judge this radar only; repeatable.")
@click.option("--json", "as_json", is_flag=True, help="For programs.")
@click.option("--prometheus", is_flag=True, help="As metrics, in Prometheus's text format.")
def command(
    out_dir: Path, max_age: float | None, radar: tuple[str, ...], as_json: bool, prometheus: bool
) -> None:
    """Show each vent's state, each radar's last scan, the backlog and failures.

    Exit status 0 is healthy. 1 is a silent radar, a vent that no radar can see, a failed tick,
    a full disk or a stuck alert.
    """
    from ashradar.operate.ingest.health import read_status
    from ashradar.operate.ingest.prometheus import as_prometheus

    if as_json and prometheus:
        raise click.UsageError("give --json or --prometheus, not both")
    status = read_status(out_dir, max_age, radar)
    if prometheus:
        click.echo(as_prometheus(status), nl=False)
    elif as_json:
        click.echo(json.dumps(status, indent=2))
    else:
        click.echo("\n".join(_lines(status)))
    sys.exit(int(not status["healthy"]))


def _lines(status: dict[str, Any]) -> Iterator[str]:
    from ashradar.operate.progress import span
    from ashradar.write.summary import describe

    def staleness(age_s: float) -> str:
        return "; the present state is unknown" if age_s > status["max_age_s"] else ""

    yield (
        "HEALTHY" if status["healthy"] else one_line(f"UNHEALTHY: {'; '.join(status['problems'])}")
    )
    yield from (describe(vent) + staleness(vent["age_s"]) for vent in status["vents"])
    for late in status["late_eruptions"]:
        yield one_line(
            f"Found late: an eruption of {late['vent']} from {late['first_scan']} to"
            f" {late['last_scan']}, in a backlog of {late['radar']}"
        )
    for radar in status["radars"]:
        if radar["last_scan"]:
            age_s = radar["age_s"]
            age = f"{span(age_s)} ago" if age_s >= 0 else f"{span(-age_s)} ahead"
            yield f"Radar {radar['radar']}: last scan {radar['last_scan']}, {age}{staleness(age_s)}"
            if len(status["radars"]) > 1 or not status["vents"]:
                yield from (f"  {describe(row)}" for row in radar["vents"])
    for inbox in status["inboxes"]:
        yield f"Inbox {inbox['path']}: last tick {span(inbox['age_s'])} ago"
    yield f"Backlog: {status['backlog']} files"
    yield f"Alerts waiting: {status['alerts_waiting']}"
    if status["duplicates"]:
        yield f"Duplicates: {status['duplicates']}"
    if status["held_back"]:
        yield from _listed("Held back", status["held_back"], status["held_back_scans"])
    yield from _listed("Failures", status["failed"], status["failures"])


def _listed(heading: str, count: int, latest: list[dict[str, str]]) -> Iterator[str]:
    yield f"{heading}: {count}"
    yield from (f"  {each['time']} {each['message']}" for each in latest)
    if count > len(latest):
        yield f"  and {count - len(latest)} earlier"
