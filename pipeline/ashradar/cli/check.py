"""`ashradar check`: will this set-up work?"""

import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ashradar.cli.options import settings_from, settings_options
from ashradar.errors import one_line

if TYPE_CHECKING:
    from ashradar.operate.check import Report

REPORT_FORMAT_VERSION = 1


@click.command("check")
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@click.option("-o", "--out", type=click.Path(path_type=Path), metavar="DIR", help="Check it too.")
@click.option("--test-alert", is_flag=True, help="Send an alert that is marked as a test.")
@click.option("--json", "as_json", is_flag=True, help="For scripts.")
@settings_options
def command(
    inputs: tuple[str, ...], out: Path | None, test_alert: bool, as_json: bool, **options: Any
) -> None:
    """Try a set-up before trusting it.

    Shows what each radar can see over each vent, from the newest scans in INPUT. Checks the
    alert command, the folders and the clock. Run it as the user that the service runs as.
    Nothing is written. The exit status is 1 if the set-up will not work.
    """
    from ashradar.operate.check import check_setup

    site_file = options["config"]
    settings = settings_from(options)
    report = check_setup(inputs, settings, out, [site_file] if site_file else [], test_alert)
    if as_json:
        click.echo(
            json.dumps({"format_version": REPORT_FORMAT_VERSION, **asdict(report)}, indent=2)
        )
    else:
        for line in _lines(report):
            click.echo("  " * line.startswith(" ") + one_line(line))
    if report.problems:
        raise SystemExit(1)


def _lines(report: "Report") -> Iterator[str]:
    for view in sorted(report.views, key=lambda view: (view["vent"], view["distance_km"])):
        yield f"{view['vent']}, {view['distance_km']:,.0f} km from radar {view['radar']}"
        yield from (f" {line}" for line in _view_lines(view))
    for mark, lines in (("ok", report.passed), ("warning", report.warnings)):
        yield from (f"{mark}: {line}" for line in lines)
    yield from (f"PROBLEM: {line}" for line in report.problems)
    yield "This set-up will NOT work." if report.problems else "This set-up will work."


def _view_lines(view: dict[str, Any]) -> Iterator[str]:
    if not view["is_seen"]:
        yield "no usable beam passes over it"
        return
    if view["lowest_seen_m"] is not None:
        yield (
            f"seen from {view['lowest_seen_m'] / 1000:.1f} to {view['highest_seen_m'] / 1000:.1f}"
            f" km a.s.l., by beams {view['beam_width_m'] / 1000:.1f} km wide"
        )
    gaps = [f"{low / 1000:.1f}-{high / 1000:.1f}" for low, high in view["gaps_m"]]
    yield f"gaps between beams: {', '.join(gaps)} km" if gaps else "no gaps between beams"
    yield (
        f"faintest ash: {view['faintest_dbz']:.0f} dBZ, which is"
        f" {view['faintest_coarse_ash_g_m3']:g} g/m3 of coarse ash (0.1 mm) or"
        f" {view['faintest_fine_ash_g_m3']:g} g/m3 of fine ash (0.01 mm)"
    )
