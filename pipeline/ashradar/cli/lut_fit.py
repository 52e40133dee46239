"""`ashradar lut fit`: classes from a site's own grain sizes."""

from pathlib import Path
from typing import Any

import click

from ashlut.bands import DEFAULT_FREQUENCY_GHZ
from ashradar.cli.lut_options import BAND, SEED, AnyCase, microphysics_options
from ashradar.errors import ConfigError, one_line


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    default="ash_fit",
    show_default=True,
    help="A folder for classes.toml and classes.png, or a .toml file with the plot beside it.",
)
@click.option(
    "--max-diameter",
    "largest_mm",
    type=float,
    metavar="MM",
    help="The largest grain still aloft where the beam is. Coarser bins are dropped.",
)
@click.option("--unit", type=AnyCase(("phi", "mm", "um")), help="Of the sizes.")
@click.option(
    "--amount",
    type=AnyCase(("weight", "cumulative", "count", "number", "number-density")),
    help="count: grains that fell through a disdrometer. number: grains in a volume. "
    "number-density: N(D), per m3 and mm.",
)
@click.option(
    "--sizes",
    type=AnyCase(("centre", "retained", "passing")),
    default="centre",
    show_default=True,
    help="Whether a size is its bin's centre, the sieve that held it, or the sieve it passed.",
)
@click.option("--column", "columns", multiple=True, help="Use only this column; may be repeated.")
@click.option("--sheet", help="Use only this sheet of a workbook.")
@click.option("--decimal", type=AnyCase(("point", "comma")), help="The decimal mark.")
@click.option("--encoding", help="Of a text file, such as cp1251, if names come out wrong.")
@click.option(
    "--size-margin",
    type=float,
    default=1.5,
    show_default=True,
    help="The size prior reaches this factor past the samples.",
)
@click.option("--band", type=BAND, help="Keep the Mie echo at this band, not the Rayleigh echo.")
@click.option("--frequency", "frequency_ghz", type=float, metavar="GHZ", help="As --band.")
@microphysics_options
@click.option("--seed", type=SEED, default=0, show_default=True, help="For the bootstrap.")
@click.option("--no-plots", is_flag=True)
def fit(
    files: tuple[Path, ...],
    output: Path,
    largest_mm: float | None,
    size_margin: float,
    band: str | None,
    frequency_ghz: float | None,
    seed: int,
    no_plots: bool,
    **options: Any,
) -> None:
    """Fit sieve tables or disdrometer counts, and write classes for `lut build`.

    FILES are CSV, white-space text or xlsx: a column of sizes and one of amounts a sample.
    """
    import shlex
    from dataclasses import fields, replace

    from ashlut.class_file import write_class_file
    from ashlut.grains.fit import Echo
    from ashlut.grains.samples import Reading, read_samples
    from ashlut.grains.site import fit_site
    from ashlut.grains.summary import describe_site, plot_site
    from ashlut.microphysics import Microphysics
    from ashlut.version import __version__

    if band and frequency_ghz is not None:
        raise ConfigError("give --band or --frequency, not both")
    if output.suffix.lower() != ".toml":
        if output.is_file():
            raise ConfigError(f"{output}: a file is in the way; give -o a folder or a .toml name")
        output /= "classes.toml"
    options["decimal"] = {"point": ".", "comma": ","}.get(options["decimal"])
    reading = Reading(**{each.name: options.pop(each.name) for each in fields(Reading)})
    grains = Microphysics().changed(**options)

    sources = [read_samples(path, reading, grains) for path in dict.fromkeys(files)]
    samples = [
        replace(sample, name=f"{source.path.stem} {sample.name}") if len(sources) > 1 else sample
        for source in sources
        for sample in source.samples
    ]
    for source in sources:
        for note in source.notes:
            click.echo(one_line(f"{source.path}: {note}"), err=True)
    echo = Echo(grains, DEFAULT_FREQUENCY_GHZ[band] if band else frequency_ghz)
    site = fit_site(samples, echo, largest_mm, size_margin, seed)
    summary = describe_site(site)
    comments = [f"Made by `ashradar lut fit` {__version__} from:"]
    for source in sources:
        comments += [f"{source.path.name} (sha256 {source.sha256})", *source.notes]
    write_class_file(site.class_file, output, [*comments, "", *summary.splitlines()])
    click.echo(f"{summary}\n")
    if not no_plots:
        plot_site(site, output.with_suffix(".png"))
        click.echo(f"Plot: {output.with_suffix('.png')}")
    click.echo(f"Next: ashradar lut build --classes {shlex.quote(str(output))}")
