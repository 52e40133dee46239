"""`ashradar run`"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ashradar.cli.plan_options import plan_from, plan_options
from ashradar.errors import one_line

if TYPE_CHECKING:
    from ashradar.operate.archive import Outcome


@click.command("run")
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@plan_options
def command(inputs: tuple[str, ...], **options: Any) -> None:
    """Process radar files, folders or globs: one scan or a whole archive.

    Volumes that are already made from the same inputs and settings are skipped.
    """
    from ashradar.operate import stopping
    from ashradar.operate.workers.calls import JOBS
    from ashradar.operate.workers.sandbox import Sandbox

    with stopping.gently(), Sandbox() as box:
        box.start(preload=[JOBS])  # its imports overlap ours
        from ashradar.operate.archive import run

        plan = plan_from(options)
        outcome = run(inputs, plan, box)
    for line in _summary(outcome, plan.out_dir):
        click.echo(one_line(line))
    sys.exit(outcome.stop_status or int(outcome.failed > 0))


def _summary(outcome: "Outcome", out_dir: Path) -> list[str]:
    from ashradar.write.summary import describe

    lines = [describe(row) for row in outcome.rows]
    if row := outcome.most_telling:
        if not lines:
            lines.append(f"For example: {describe(row)}")
        picture = out_dir / f"{row['product']}_quicklook.png"
        lines.append(f"Quicklook: {picture}" if picture.exists() else f"Products: {picture.parent}")
        lines.append(f"Series: {out_dir / 'series.csv'}")
    counts = f"{outcome.done} done, {outcome.skipped} skipped, {outcome.failed} failed"
    if outcome.outside_range:
        counts += f", {outcome.outside_range} outside the time range"
    if outcome.stop_status:
        counts += "; stopped early, and the same command carries on"
    return [*lines, counts]
