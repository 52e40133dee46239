"""`ashradar export`"""

import importlib
import logging
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ashradar.errors import ConfigError, one_line

Command = Callable[..., Any]

_TIME = "Scans {} this time (ISO 8601, UTC)."
_SHARED = (
    click.argument(
        "out_dir", metavar="DIR", type=click.Path(exists=True, file_okay=False, path_type=Path)
    ),
    click.option(
        "-o",
        "--output",
        required=True,
        type=click.Path(dir_okay=False, readable=False, path_type=Path),
        metavar="FILE",
        help="The file to write.",
    ),
    click.option("--vent", metavar="NAME", help="Needed if several vents erupted."),
    click.option(
        "--radar", metavar="NAME", help="One radar's view [all combined; for a grid, the best one]."
    ),
    click.option("--start", metavar="TIME", help=_TIME.format("from")),
    click.option("--end", metavar="TIME", help=_TIME.format("up to and including")),
    click.option(
        "-c",
        "--config",
        type=click.Path(path_type=Path),
        metavar="SITE.toml",
        help="For the observatory's name and contact, the terrain and [forecast].",
    ),
)


class _Number(click.FloatRange):
    """A range lets NaN through."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail("give a number", param, ctx)
        return number


_SOURCE_TERM = (
    click.option(
        "--source",
        type=click.Choice(["fitted", "height"]),
        default="height",
        help="The fitted rate and grain sizes, or the rate from the plume's height [height].",
    ),
    click.option(
        "--max-pulses",
        type=click.IntRange(1),
        metavar="N",
        help="Merge pulses until there are no more than this; the mass is kept.",
    ),
    click.option(
        "--fine-ash-fraction",
        type=_Number(1e-6, 1),
        default=1.0,
        metavar="SHARE",
        help="The share of the erupted mass to release [1].",
    ),
)
_COLOUR = click.Choice(["green", "yellow", "orange", "red", "unassigned"], case_sensitive=False)
_NOTICE = (
    click.option("--colour", type=_COLOUR, help="The current aviation colour code."),
    click.option("--previous-colour", type=_COLOUR, help="That of the notice before."),
    click.option("--notice-number", metavar="YEAR/N", help="Such as 2026/4."),
    click.option("--next-notice", metavar="TEXT", help="When the next one will be issued."),
)
# These are made from one radar's grids. The others take the answer of all radars together.
_ONE_RADAR = ("qva", "deposit_file")
_WITH_SETTINGS = ("deposit_file", "forecast", "geojson")


@click.group("export")
def command() -> None:
    """Write a notice, a source term or a grid from the folder of a run.

    With no eruption in range, nothing is written and the exit status is 1.
    """


def _with(options: tuple[Callable[[Command], Command], ...]) -> Callable[[Command], Command]:
    def decorated(function: Command) -> Command:
        for option in reversed(options):
            function = option(function)
        return function

    return decorated


def _format(function: Command) -> click.Command:
    return command.command(function.__name__)(_with(_SHARED)(function))


@_format
@_with(_NOTICE)
def vona(**options: Any) -> None:
    """A draft Volcano Observatory Notice for Aviation."""
    _export("vona", **options)


@_format
@_with(_NOTICE)
def iwxxm(**options: Any) -> None:
    """The same draft as IWXXM 2025-2 XML."""
    _export("iwxxm", **options)


@_format
@click.option(
    "--resolution",
    "resolution_deg",
    type=_Number(0.01, 0.25),
    default=0.05,
    metavar="DEG",
    help="Cell size, 0.01 to 0.25 degrees [0.05].",
)
def qva(**options: Any) -> None:
    """Concentration on flight levels, with the detection limit (NetCDF)."""
    _export("qva", **options)


@_format
@_with(_SOURCE_TERM)
@click.option(
    "--ground-altitude",
    "ground_altitude_m",
    type=_Number(-500, 9000),
    metavar="M",
    help="The model's terrain at the vent, from which heights count [the vent's altitude].",
)
def hysplit(**options: Any) -> None:
    """An EMITIMES file for HYSPLIT."""
    _export("hysplit", **options)


@_format
@_with(_SOURCE_TERM)
def fall3d(**options: Any) -> None:
    """The SOURCE block of a FALL3D input file."""
    _export("fall3d", **options)


@_format
@_with(_SOURCE_TERM)
def ash3d(**options: Any) -> None:
    """The pulses of an Ash3d control file (block 2)."""
    _export("ash3d", **options)


@_format
def deposit(**options: Any) -> None:
    """Accumulated ashfall in kg m-2 (NetCDF)."""
    _export("deposit_file", **options)


@_format
def forecast(**options: Any) -> None:
    """The ashfall forecast for three hours (NetCDF)."""
    _export("forecast", **options)


@_format
def geojson(**options: Any) -> None:
    """The cloud's outline and the forecast's contours, for QGIS."""
    _export("geojson", **options)


def _export(module: str, out_dir: Path, output: Path, config: Path | None, **options: Any) -> None:
    from ashradar.export.selection import select
    from ashradar.settings.site_file import load_settings

    _check_output(output, out_dir, config)
    choices = {name: options.pop(name) for name in ("vent", "radar", "start", "end")}
    settings = load_settings(config)
    if module in _WITH_SETTINGS:
        options["settings"] = settings
    selection = select(
        out_dir, **choices, observatory=settings.observatory, combined=module not in _ONE_RADAR
    )
    writer = importlib.import_module(f"ashradar.export.{module}")
    for note in writer.write(selection, output.resolve(), **options):
        logging.getLogger("ashradar").warning("%s", one_line(note))
    click.echo(output)


def _check_output(output: Path, out_dir: Path, config: Path | None) -> None:
    from ashradar.plume.product_names import ENDINGS, FORECAST

    # The finished file is renamed into place, which would remove a pipe or a device.
    if output.exists() and not output.is_file():
        raise ConfigError(f"{output}: not an ordinary file; give -o a file name")
    target, folder = output.resolve(), out_dir.resolve()
    own = [folder / name for name in ("series.csv", "series.nc", "vents.csv", "places.csv")]
    own += [config.resolve()] if config else []
    is_product = target.is_relative_to(folder) and target.name.endswith((*ENDINGS, FORECAST))
    if target in own or (is_product and target.parent != folder and target.exists()):
        raise ConfigError(f"{output}: exports are made from this file; give -o another name")
