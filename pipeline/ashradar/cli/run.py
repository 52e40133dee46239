"""`ashradar run`"""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ashradar.cli.plan_options import plan_from, plan_options
from ashradar.errors import one_line

if TYPE_CHECKING:
    from ashradar.operate.tally import Tally


def _storage_options(
    _: click.Context, __: click.Parameter, given: tuple[str, ...]
) -> dict[str, Any]:
    options = {}
    for name, equals, text in (each.partition("=") for each in given):
        if not equals:
            raise click.BadParameter("write it like anon=true")
        try:
            options[name] = json.loads(text.lower() if text in ("True", "False") else text)
        except ValueError:
            options[name] = text
    return options


@click.command("run")
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@plan_options
@click.option(
    "--storage-option",
    multiple=True,
    metavar="KEY=VALUE",
    callback=_storage_options,
    help="For inputs such as s3://, like anon=true or endpoint_url=URL; repeatable.",
)
def command(inputs: tuple[str, ...], **options: Any) -> None:
    """Process radar files, folders, globs or s3:// addresses: one scan or a whole archive.

    Volumes that are already made from the same inputs and settings are skipped.
    """
    from ashradar.operate import stopping
    from ashradar.operate.workers import JOBS
    from ashradar.operate.workers.sandbox import Sandbox

    with stopping.gently(), Sandbox() as box:
        box.start(preload=[JOBS])  # its imports overlap ours
        from ashradar.operate.archive import run

        plan = plan_from(options)
        tally = run(inputs, plan, box)
    for line in (*_findings(tally, plan.out_dir), *_counts(tally)):
        click.echo(one_line(line))
    sys.exit(tally.stop_status or int(tally.failures > 0))


def _findings(tally: "Tally", out_dir: Path) -> list[str]:
    from ashradar.write.summary import describe

    lines = [describe(row) for row in tally.rows]
    if row := tally.most_telling:
        if not lines:
            lines.append(f"For example: {describe(row)}")
        picture = out_dir / f"{row['product']}_quicklook.png"
        if picture.exists():
            lines.append(f"Quicklook: {picture}")
        elif picture.parent.exists():
            lines.append(f"Products: {picture.parent}")
        lines.append(f"Series: {out_dir / 'series.csv'}")
    return lines


def _counts(tally: "Tally") -> list[str]:
    """The last line counts volumes. One before it counts inputs, where those are not the same."""
    volumes, inputs = tally.volumes, +tally.inputs
    counts = f"{volumes['done']} done, {volumes['skipped']} skipped, {tally.failures} failed"
    for name in ("duplicate", "superseded", "ignored"):
        counts += f", {inputs[name]} {name}" if inputs[name] else ""
    if outside := volumes["outside the time range"]:
        counts += f", {outside} outside the time range"
    if tally.stop_status:
        counts += "; stopped early, and the same command carries on"
    unreadable = {"failed": tally.unreadable}
    if all(inputs[fate] == count + unreadable.get(fate, 0) for fate, count in volumes.items()):
        return [counts]
    fates = ", ".join(f"{count} {fate}" for fate, count in sorted(inputs.items()))
    return [f"Of {inputs.total()} files: {fates}. Counted as volumes:", counts]
