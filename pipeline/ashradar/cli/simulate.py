"""`ashradar simulate`: radar volumes of an eruption whose truth is known."""

import math
import shlex
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ashradar.cli.options import reading_options, settings_from
from ashradar.errors import ConfigError

if TYPE_CHECKING:
    from ashradar.simulate import Eruption

_DRAWN_BY_RANDOM = ("height", "duration", "wind", "wind_from", "grain_size", "model")


def _number(flag: str, default: float | None, low: float, high: float, unit: str, text: str) -> Any:
    def finite(ctx: click.Context, param: click.Parameter, value: float | None) -> float | None:
        if value is not None and math.isnan(value):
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
    help="Where the volumes, the site file, the sounding and the truth go.",
)
@_number("--height", 10, 0.5, 45, "KM", "Top of the plume above the vent.")
@_number("--onset", 7, -1440, 1440, "MIN", "From the first scan to the onset; may be negative.")
@_number("--duration", 21, 0.1, 14_400, "MIN", "How long the vent erupts.")
@_number("--wind", 12, 0, 100, "M/S", "Wind speed, at 0.7 of the plume's height.")
@_number("--wind-from", 270, 0, 360, "DEG", "Where the wind comes from.")
@_number("--grain-size", 0.25, 0.002, 8, "MM", "Median diameter by mass, at the vent.")
@_number("--rate", None, 1, 1e11, "KG/S", "Mean eruption rate.  [default: from the height]")
@click.option("--pulses", type=click.IntRange(1, 100), help="Split the eruption, with pauses.")
@click.option(
    "--bent", is_flag=True, help="A weak plume, bent over by the wind; of 0.03 mm ash by default."
)
@_number("--ice-fraction", 0, 0, 0.9, "F", "Of the particles' mass, above the freezing level.")
@_number("--water-fraction", 0, 0, 0.9, "F", "Of the particles' mass; it freezes aloft.")
@click.option("--wet", is_flag=True, help="The rhoHV and ZDR of weather, with the echo of dry ash.")
@click.option(
    "--model",
    default="realistic",
    type=click.Choice(["realistic", "simple"]),
    help="simple: a steady rate, a uniform wind and grains of 1 g cm-3.",
)
@click.option("--random", is_flag=True, help="Draw the eruption and its wind from --seed.")
@_number("--sounding-error", 0, 0, 20, "M/S", "Of the wind in sounding.csv, one sigma.")
@_number("--distance", 45, 1, 400, "KM", "From the radar to the vent.")
@click.option("--vent", metavar="LAT,LON,ALT_M", help="Instead of --distance.")
@click.option("--polarimetric", is_flag=True, help="Also write rhoHV, ZDR and differential phase.")
@click.option("--doppler", is_flag=True, help="Also write the radial velocity.")
@_number("--calibration", 0, -30, 30, "DB", "The radar reads this much too high.")
@click.option(
    "--add-radar",
    multiple=True,
    metavar="BAND,KM,DEG[,DB[,S]]",
    help="Another radar, at this distance and bearing from the vent, with its calibration error "
    "and the seconds by which it scans later. May be repeated.",
)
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
def command(output: Path, over: tuple[str, ...], scans: int, **flags: Any) -> None:
    """Write ODIM volumes of a simulated eruption, with a site file, a sounding and the truth.

    With --polarimetric alone this makes the sample data again. Without --over, the radar is made
    up: --band (C by default), --frequency, --site and --beam-width, or the site file, describe it.
    """
    from ashradar.simulate import staging
    from ashradar.simulate.folder import save
    from ashradar.simulate.sequence import scans_by, scans_over

    wind_m_s = flags.pop("wind")  # to the settings, --wind is another flag
    settings = settings_from(flags)
    flags["wind"] = wind_m_s
    distance_m, onset_s = 1000 * flags["distance"], 60 * flags["onset"]
    if over:
        _refuse(("start",), "--over", "real volumes keep their own times")
        _refuse(("add_radar", "calibration", "doppler"), "--over", "the radar is the real one")
        volumes = staging.real_volumes(over, settings, skip=output / "volumes")
        first = next(volumes)
        eruption = _eruption(staging.vent_near(first.site, settings, distance_m), flags)
        start, series = first.time, scans_over(first, volumes, eruption, scans, onset_s)
    else:
        radar = staging.made_up_radar(settings, flags["polarimetric"])
        radar = replace(radar, calibration_db=flags["calibration"], doppler=flags["doppler"])
        eruption = _eruption(staging.vent_near(radar.site, settings, distance_m), flags)
        radars = [(staging.reaching(radar, eruption.vent), 0.0)] + [
            staging.further_radar(text, radar, eruption.vent, number)
            for number, text in enumerate(flags["add_radar"], 2)
        ]
        start = _start(flags["start"])
        series = scans_by(radars, eruption, start, scans, onset_s, rain=not flags["no_shower"])

    sounding = eruption.true_air
    if error_m_s := flags["sounding_error"]:
        sounding = sounding.perturbed(eruption.seed, error_m_s)
    truths = save(series, eruption, start + timedelta(seconds=onset_s), sounding, output)
    with_echo = sum(truth.echo_gates > 0 for truth in truths)
    click.echo(f"Wrote {len(truths)} simulated volume(s) to {output}; {with_echo} show ash.")
    if not with_echo:
        click.echo("The radar saw no ash: check --onset, --scans and the vent's place.", err=True)
    words = ["ashradar", "run", output / "volumes", "-c", output / "site.toml", "-o", "out"]
    click.echo(f"Next: {shlex.join(map(str, words))}")


def _eruption(vent: tuple[float, float, float], flags: dict[str, Any]) -> "Eruption":
    from ashradar.simulate import Coat, Eruption, GrainSizes, random_eruption, staging

    if flags["random"]:
        _refuse(_DRAWN_BY_RANDOM, "--random", "that is drawn at random")
        eruption = random_eruption(flags["seed"], vent, bent=flags["bent"])
    else:
        fine = flags["bent"] and not _given("grain_size")
        eruption = Eruption(
            vent,
            height_m=1000 * flags["height"],
            duration_s=60 * flags["duration"],
            wind_speed_m_s=flags["wind"],
            wind_from_deg=flags["wind_from"],
            grains=GrainSizes(median_mm=0.03 if fine else flags["grain_size"]),
            seed=flags["seed"],
        )
        if flags["model"] == "realistic":
            eruption = staging.made_realistic(eruption)
        if flags["bent"]:
            eruption = staging.made_bent(eruption)
    if flags["pulses"]:
        pulses = staging.equal_pulses(flags["pulses"], eruption.duration_s)
        eruption = replace(eruption, pulses=pulses)
    return replace(
        eruption,
        rate_kg_s=flags["rate"] or eruption.rate_kg_s,
        coat=Coat(flags["ice_fraction"], flags["water_fraction"]),
        wet=flags["wet"],
        moving=True,
        quick=False,
    )


def _given(name: str) -> bool:
    source = click.get_current_context().get_parameter_source(name)
    return source is click.core.ParameterSource.COMMANDLINE


def _refuse(names: tuple[str, ...], beside: str, why: str) -> None:
    for name in filter(_given, names):
        raise ConfigError(f"{why}; drop --{name.replace('_', '-')} or {beside}")


def _start(text: str | None) -> datetime:
    from ashradar.settings.times import parse_time
    from ashradar.simulate.radar import DEFAULT_TIME

    try:
        start = parse_time(text) if text else DEFAULT_TIME
    except ValueError as error:
        raise ConfigError(f"--start {error}") from None
    if not 1970 <= start.year <= 2200:
        raise ConfigError(f"--start {text!r} is out of range; give a year from 1970 to 2200")
    return start
