"""The flags that `run`, `ingest` and `inspect` share."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from ashradar.settings.model import Settings

Command = Callable[..., Any]

_FILE = click.Path(path_type=Path)
_READING = (
    click.option("-c", "--config", type=_FILE, metavar="SITE.toml", help="Flags overrule it."),
    click.option("--band", metavar="S|C|X|Ka", help="For files that do not give their band."),
    click.option("--frequency", type=float, metavar="GHZ", help="Instead of --band."),
    click.option("--site", metavar="LAT,LON,ALT_M", help="The antenna, if the files lack it."),
    click.option("--beam-width", type=float, metavar="DEG", help="If the files lack it."),
    click.option("--field", metavar="NAME", help="The reflectivity field to use."),
    click.option("--radar-name", metavar="NAME", help="The radar's name in the products."),
    click.option("--max-unpacked-bytes", type=int, metavar="N", help="Largest file [1 GiB]."),
    click.option("--max-gates", type=int, metavar="N", help="Largest volume [200 million]."),
    click.option("--time-limit", type=float, metavar="SECONDS", help="For one volume [120]."),
)
_PROCESSING = (
    click.option(
        "--vent",
        multiple=True,
        metavar="LAT,LON,ALT_M[,NAME[,NUMBER]]",
        help="May be repeated. Without a vent, every echo is taken as ash.",
    ),
    click.option(
        "--eruption",
        multiple=True,
        metavar="START[/END]",
        help="You know that the vent was erupting then (ISO 8601, UTC).",
    ),
    click.option("--method", metavar="two-step|bayes", help="The retrieval [two-step]."),
    click.option("--lut", type=_FILE, metavar="FILE", help="A table from `lut build`."),
    click.option("--terrain", type=_FILE, multiple=True, metavar="FILE", help="A terrain tile."),
    click.option("--sounding", type=_FILE, metavar="PATH", help="A sounding, or a folder of them."),
    click.option("--wind", type=float, metavar="M_S", help="Mean wind over the plume's height."),
    click.option("--grid-spacing", type=float, metavar="M", help="[follows the radar's range]"),
    click.option("--grid-half-width", type=float, metavar="M", help="[the radar's range]"),
    click.option("--max-grid-cells", type=int, metavar="N", help="Largest grid [250 million]."),
    click.option("--no-plots", is_flag=True, help="Draw no quicklooks."),
)


def reading_options(command: Command) -> Command:
    return _decorated(command, _READING)


def settings_options(command: Command) -> Command:
    return _decorated(command, _READING + _PROCESSING)


def settings_from(options: dict[str, Any]) -> "Settings":
    """Take the shared flags out of `options`, and give the settings that they make."""
    from ashradar.settings.overrides import OPTION_NAMES, build_settings

    config = options.pop("config", None)
    return build_settings(config, {name: options.pop(name, None) for name in OPTION_NAMES})


def _decorated(command: Command, options: tuple[Callable[[Command], Command], ...]) -> Command:
    for option in reversed(options):
        command = option(command)
    return command
