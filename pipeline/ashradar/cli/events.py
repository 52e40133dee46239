"""`ashradar events`"""

import json
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from ashradar.cli.plan_options import OUTPUT_FOLDER, utc_time
from ashradar.errors import one_line


@click.command("events")
@OUTPUT_FOLDER
@click.option("--vent", metavar="NAME", help="This vent only.")
@click.option("--radar", metavar="NAME", help="As this radar saw them [all radars combined].")
@click.option("--start", metavar="TIME", callback=utc_time, help="Leave out earlier events.")
@click.option("--end", metavar="TIME", callback=utc_time, help="Leave out later events (UTC).")
@click.option("--json", "as_json", is_flag=True, help="For programs.")
def command(
    out_dir: Path,
    vent: str | None,
    radar: str | None,
    start: datetime | None,
    end: datetime | None,
    as_json: bool,
) -> None:
    """List the eruptions, and the possible ones, in an output folder."""
    from ashradar.operate.events import EVENTS_FORMAT_VERSION, list_events

    events = [
        event
        for event in list_events(out_dir, radar)
        if vent in (None, event["vent"])
        and (start is None or datetime.fromisoformat(event["last_scan"]) >= start)
        and (end is None or datetime.fromisoformat(event["first_scan"]) <= end)
    ]
    if as_json:
        click.echo(
            json.dumps({"format_version": EVENTS_FORMAT_VERSION, "events": events}, indent=2)
        )
    else:
        click.echo(
            "\n".join(map(_describe, events)) or "No events in the scans that were processed"
        )


def _describe(event: dict[str, Any]) -> str:
    from ashradar.plume.best_estimate import Estimate
    from ashradar.write.summary import describe_estimate, describe_top

    mark = " [SIMULATED]" if event["simulated"] else ""
    parts = [
        f"{event['first_scan']} to {event['last_scan']}{mark} {event['vent']}: {event['state']}",
        f"{event['scans']} scan{'s' * (event['scans'] > 1)} by {event['radars']}",
    ]
    if event["eruption_end"]:
        parts.append(f"ended about {event['eruption_end'][11:16]}")
    elif event["is_open"]:
        parts.append("not over by the last scan")
    if event["plume_top_m"] is not None:
        parts.append(f"highest top {describe_top(event)}")
    if event["erupted_mass_kg"]:
        mass = (event[f"erupted_mass{end}_kg"] for end in ("", "_low", "_high"))
        parts.append(f"erupted {describe_estimate(Estimate._make([*mass, event['mass_method']]))}")
    return one_line("; ".join(parts))
