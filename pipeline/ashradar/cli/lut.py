"""`ashradar lut`: build, show and check lookup tables."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ashlut.bands import DEFAULT_FREQUENCY_GHZ
from ashradar.cli.lut_fit import fit
from ashradar.cli.lut_options import BAND, SEED, microphysics_options, particle_options
from ashradar.cli.lut_response import response
from ashradar.errors import ConfigError

if TYPE_CHECKING:
    from ashlut.table import LookupTable

_PATH = click.Path(path_type=Path)


@click.group("lut", commands=[fit, response])
def command() -> None:
    """Build, show and check lookup tables, fit a site's ash, or ask what ash looks like."""


@command.command()
@click.option(
    "-o",
    "--output",
    type=_PATH,
    default="ash_tables",
    show_default=True,
    help="A folder, or a .nc file for one table.",
)
@click.option("--band", "bands", type=BAND, multiple=True, help="May be repeated.")
@click.option(
    "--frequency",
    "frequencies_ghz",
    type=float,
    multiple=True,
    metavar="GHZ",
    help="From 1 to 110; may be repeated.",
)
@click.option("--classes", type=_PATH, help="TOML file of classes and prior; flags override it.")
@microphysics_options
@particle_options
@click.option("--noise", "noise_db", type=float, help="Of a measurement, in dB.  [default: 1.4]")
@click.option("--seed", type=SEED, help="For the random draws.  [default: 2006]")
@click.option("--draws", type=int, help="Random draws a class.  [default: 20000]")
def build(
    output: Path,
    bands: tuple[str, ...],
    frequencies_ghz: tuple[float, ...],
    classes: Path | None,
    **options: Any,
) -> None:
    """Build tables for `run --lut`: S, C, X and Ka, unless told which."""
    from ashlut.build import build_table
    from ashlut.class_file import ClassFile, read_class_file
    from ashlut.show import unused_classes
    from ashlut.table import table_file_name, write_table

    if not bands and not frequencies_ghz:
        bands = tuple(DEFAULT_FREQUENCY_GHZ)
    targets = {output / table_file_name(band): DEFAULT_FREQUENCY_GHZ[band] for band in bands}
    targets |= {output / table_file_name(f"{each:g}GHz"): each for each in frequencies_ghz}
    if output.suffix.lower() == ".nc" and not output.is_dir():
        if len(targets) > 1:
            raise ConfigError(
                f"{output}: a file holds one table; give one --band or --frequency, or a folder"
            )
        targets = {output: targets.popitem()[1]}
    elif output.is_file():
        raise ConfigError(f"{output}: a file is in the way; give -o a folder or a .nc name")

    drawing = {key: options.pop(key) for key in ("noise_db", "seed", "draws")}
    drawing = {key: value for key, value in drawing.items() if value is not None}
    content = read_class_file(classes) if classes else ClassFile()
    grains = content.microphysics.changed(**options)
    recipes = {path: content.recipe(each, grains, **drawing) for path, each in targets.items()}
    for path, recipe in recipes.items():
        table = build_table(recipe)
        write_table(table, path)
        click.echo(f"{path}: {table.frequency_ghz:g} GHz, {table.band} band")
        if unused := unused_classes(table):
            names = ", ".join(unused)
            click.echo(f"{path}: never chosen, as others have the same echo: {names}", err=True)


def _table(name: str | None, band: str | None) -> "LookupTable":
    from ashlut.table import default_table, read_table

    if name and band:
        raise ConfigError("give a table or --band, not both")
    name = name or band or "C"
    if name.capitalize() in DEFAULT_FREQUENCY_GHZ and not Path(name).is_file():
        return default_table(name.capitalize())
    return read_table(name)


@command.command()
@click.argument("table", required=False)
@click.option("--band", type=BAND, help="Show the shipped table of this band.")
@click.option("-o", "--plot", type=_PATH, help="Draw the table into this .png, .pdf or .svg file.")
def show(table: str | None, band: str | None, plot: Path | None) -> None:
    """Print a table's settings, class boundaries and coefficients, and plot them.

    TABLE is a file or the letter of a shipped band; the default is C.
    """
    from ashlut.show import describe_table, plot_table

    chosen = _table(table, band)
    if plot:
        plot_table(chosen, plot)
    click.echo(describe_table(chosen))
    click.echo(f"\nPlot: {plot}" if plot else "\nFor a plot, add -o table.png", err=True)


@command.command()
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    default="ash_validation",
    show_default=True,
    help="Folder for the figures and index.html.",
)
@click.option("--band", type=BAND, help="Measure the skill of this shipped table.  [default: C]")
@click.option("--lut", "table", metavar="FILE", help="Measure the skill of your own table.")
@click.option("--seed", type=SEED, default=0, show_default=True)
@click.option("--no-plots", is_flag=True, help="Only print; write nothing.")
def validate(output: Path, band: str | None, table: str | None, seed: int, no_plots: bool) -> None:
    """Recompute the paper's claims and figures, and measure retrieval skill.

    Some claims are known not to reproduce, so a difference is reported and is not a failure.
    """
    from ashlut.validation import report
    from ashlut.validation.ensemble import Ensemble

    chosen, ensemble = _table(table, band), Ensemble(seed)
    sections = report.claim_sections(ensemble) + report.skill_sections(chosen, seed)
    click.echo(report.as_text(sections))
    if not no_plots:
        click.echo(f"\nFigures: {report.write_folder(sections, ensemble, chosen, output)}")
