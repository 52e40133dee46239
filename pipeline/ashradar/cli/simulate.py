"""`ashradar simulate`: radar volumes of an eruption whose truth is known."""

import math
import shlex
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from ashradar.cli.options import reading_options, settings_from
from ashradar.errors import ConfigError


def _number(flag: str, default: float, low: float, high: float, unit: str, text: str) -> Any:
    def finite(ctx: click.Context, param: click.Parameter, value: float) -> float:
        if math.isnan(value):
            raise click.BadParameter("give a number")
        return value

    kind = click.FloatRange(low, high)
    return click.option(flag, default=default, type=kind, metavar=unit, help=text, callback=finite)


@click.command("simulate", context_settings={"show_default": True})
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Where volumes/, site.toml and truth.csv go.",
)
@_number("--height", 10, 0.5, 45, "KM", "Top of the plume above the vent.")
@_number("--onset", 7, -1440, 1440, "MIN", "From the first scan to the onset; may be negative.")
@_number("--duration", 21, 0.1, 14_400, "MIN", "How long the vent erupts.")
@_number("--wind", 12, 0, 100, "M/S", "Wind speed.")
@_number("--wind-from", 270, 0, 360, "DEG", "Where the wind comes from.")
@_number("--grain-size", 0.25, 0.002, 8, "MM", "Median diameter by mass, at the vent.")
@click.option("--wet", is_flag=True, help="Wet or icy ash, with the rhoHV and ZDR of weather.")
@_number("--distance", 45, 1, 400, "KM", "From the radar to the vent.")
@click.option("--vent", metavar="LAT,LON,ALT_M", help="Instead of --distance.")
@click.option("--polarimetric", is_flag=True, help="Also write rhoHV and ZDR.")
@click.option("--no-shower", is_flag=True, help="Leave out the rain shower.")
@click.option("--scans", default=10, type=click.IntRange(1), help="Volumes, 5 minutes apart.")
@click.option("--start", metavar="TIME", help="Of the first scan.  [default: 2025-01-01T12:00Z]")
@click.option(
    "--seed", default=0, type=click.IntRange(0), help="The same seed gives the same files."
)
@click.option(
    "--over",
    multiple=True,
    metavar="REAL_VOLUME",
    help="Lay the plume over one radar's real volumes: a file, folder or quoted glob.",
)
@reading_options
def command(output: Path, over: tuple[str, ...], scans: int, wind: float, **flags: Any) -> None:
    """Write ODIM volumes of a simulated eruption, with a site file and the truth.

    With no other flag this makes the sample data again. Without --over, the radar is made up:
    --band (C by default), --frequency, --site and --beam-width, or the site file, describe it.
    """
    from ashradar.simulate import Eruption, GrainSizes
    from ashradar.simulate.sequence import save, scans_by, scans_over
    from ashradar.simulate.staging import made_up_radar, reaching, real_volumes, vent_near

    settings = settings_from(flags)
    if over and flags["start"]:
        raise ConfigError("real volumes keep their own times; drop --start or --over")
    if over:
        volumes = real_volumes(over, settings, skip=output / "volumes")
        first = next(volumes)
        site = first.site
    else:
        radar = made_up_radar(settings, flags["polarimetric"])
        site = radar.site
    eruption = Eruption(
        vent=vent_near(site, settings, 1000 * flags["distance"]),
        height_m=1000 * flags["height"],
        duration_s=60 * flags["duration"],
        wind_speed_m_s=wind,
        wind_from_deg=flags["wind_from"],
        grains=GrainSizes(median_mm=flags["grain_size"]),
        wet=flags["wet"],
        seed=flags["seed"],
    )
    onset_s = 60 * flags["onset"]
    if over:
        series = scans_over(first, volumes, eruption, scans, onset_s)
    else:
        radar, start = reaching(radar, eruption.vent), _start(flags["start"])
        series = scans_by(radar, eruption, start, scans, onset_s, rain=not flags["no_shower"])

    truths = save(series, eruption, output)
    with_echo = sum(truth.echo_gates > 0 for truth in truths)
    click.echo(f"Wrote {len(truths)} simulated volume(s) to {output}; {with_echo} show ash.")
    if not with_echo:
        click.echo("The radar saw no ash: check --onset, --scans and the vent's place.", err=True)
    words = ["ashradar", "run", output / "volumes", "-c", output / "site.toml", "-o", "out"]
    click.echo(f"Next: {shlex.join(map(str, words))}")


def _start(text: str | None) -> datetime:
    from ashradar.simulate.radar import DEFAULT_TIME

    try:
        start = datetime.fromisoformat(text) if text else DEFAULT_TIME
    except ValueError:
        raise ConfigError(f"--start {text!r} is no time; write it as 2025-01-01T12:00Z") from None
    if not 1970 <= start.year <= 2200:
        raise ConfigError(f"--start {text!r} is out of range; give a year from 1970 to 2200")
    return start
