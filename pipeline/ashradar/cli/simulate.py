"""`ashradar simulate`: radar volumes of an eruption whose truth is known."""

import math
import shlex
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ashradar.errors import ConfigError

if TYPE_CHECKING:
    from ashradar.volume import Volume

_VENT_BEARING_DEG = 340.0
_VENT_ABOVE_RADAR_M = 1400.0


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
@click.option(
    "--vent", metavar="LAT,LON,ALT_M", help="With --over: the vent, in place of --distance."
)
@click.option(
    "--band",
    type=click.Choice(["S", "C", "X", "Ka"], case_sensitive=False),
    metavar="S|C|X|Ka",
    help="C if not given; with --over, the files' own.",
)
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
def command(output: Path, over: tuple[str, ...], scans: int, **flags: Any) -> None:
    """Write ODIM volumes of a simulated eruption, with a site file and the truth.

    With no other flag this makes the sample data again.
    """
    from ashlut.bands import DEFAULT_FREQUENCY_GHZ
    from ashradar.simulate import Eruption, GrainSizes, Radar, place_at
    from ashradar.simulate.sequence import save, scans_by, scans_over
    from ashradar.volume import Site

    def eruption_near(site: Site) -> Eruption:
        place = place_at(site, 1000 * flags["distance"], _VENT_BEARING_DEG)
        altitude_m = site.altitude_m + _VENT_ABOVE_RADAR_M
        return Eruption(
            vent=vent or (round(place[0], 5), round(place[1], 5), round(altitude_m)),
            height_m=1000 * flags["height"],
            duration_s=60 * flags["duration"],
            wind_speed_m_s=flags["wind"],
            wind_from_deg=flags["wind_from"],
            grains=GrainSizes(median_mm=flags["grain_size"]),
            wet=flags["wet"],
            seed=flags["seed"],
        )

    if over and flags["start"]:
        raise ConfigError("real volumes keep their own times; drop --start or --over")
    if flags["vent"] and not over:
        raise ConfigError("--vent goes with --over; place the made-up volcano with --distance")
    vent = _vent(flags["vent"]) if flags["vent"] else None
    onset_s = 60 * flags["onset"]
    if over:
        volumes = _real_volumes(over, flags["band"], output)
        first = next(volumes)
        eruption = eruption_near(first.site)
        series = scans_over(first, volumes, eruption, scans, onset_s)
    else:
        radar = Radar(
            frequency_ghz=DEFAULT_FREQUENCY_GHZ[flags["band"] or "C"],
            max_range_m=max(Radar.max_range_m, 1000 * flags["distance"] + 50_000),
            polarimetric=flags["polarimetric"],
        )
        eruption, start = eruption_near(radar.site), _start(flags["start"])
        series = scans_by(radar, eruption, start, scans, onset_s, rain=not flags["no_shower"])

    truths = save(series, eruption, output)
    with_echo = sum(truth.echo_gates > 0 for truth in truths)
    click.echo(f"Wrote {len(truths)} simulated volume(s) to {output}; {with_echo} show ash.")
    if not with_echo:
        click.echo("The radar saw no ash: check --onset, --scans and the vent's place.", err=True)
    words = ["ashradar", "run", output / "volumes", "-c", output / "site.toml", "-o", "out"]
    click.echo(f"Next: {shlex.join(map(str, words))}")


def _vent(text: str) -> tuple[float, float, float]:
    from ashradar.config import Vent

    try:
        names = ("latitude", "longitude", "altitude_m")
        vent = Vent.model_validate(dict(zip(names, text.split(","), strict=True)))
    except ValueError:
        raise ConfigError(f"--vent {text!r} is no place; write it as 63.63,-19.62,1666") from None
    return vent.latitude, vent.longitude, vent.altitude_m


def _start(text: str | None) -> datetime:
    from ashradar.simulate.radar import DEFAULT_TIME

    try:
        return datetime.fromisoformat(text) if text else DEFAULT_TIME
    except ValueError:
        raise ConfigError(f"--start {text!r} is no time; write it as 2025-01-01T12:00Z") from None


def _real_volumes(inputs: tuple[str, ...], band: str | None, output: Path) -> Iterator["Volume"]:
    from ashradar.config import Settings
    from ashradar.readers.delivery import assemble
    from ashradar.readers.files import load, probe
    from ashradar.readers.find import find_files

    settings = Settings.model_validate({"radar": {"band": band}})
    paths = find_files(inputs, skip=output / "volumes")
    deliveries = assemble(probe(path, settings) for path in paths)
    radars = sorted({delivery.radar for delivery in deliveries})
    if len(radars) != 1:
        raise ConfigError(f"--over holds {len(radars)} radars {radars}; give the files of one")
    return (load(delivery, settings) for delivery in deliveries)
