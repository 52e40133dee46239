"""`ashradar init`."""

from importlib import resources
from pathlib import Path

import click

from ashlut.files import replacing
from ashradar.errors import ConfigError


@click.command("init")
@click.argument("file", type=click.Path(dir_okay=False, allow_dash=True), required=False)
@click.option("-o", "--output", type=click.Path(dir_okay=False), help="The same as FILE.")
def command(file: str | None, output: str | None) -> None:
    """Write a commented site file.

    FILE is site.toml by default, or - for standard output. An existing file is never replaced.
    """
    text = (
        resources.files("ashradar.settings")
        .joinpath("site_template.toml")
        .read_text(encoding="utf-8")
    )
    name = file or output or "site.toml"
    if name == "-":
        click.echo(text, nl=False)
        return
    if Path(name).exists():
        raise ConfigError(
            f"{name}: already there; name another file, as in `ashradar init new.toml`"
        )
    with replacing(Path(name)) as partial:
        partial.write_text(text, encoding="utf-8")
    click.echo(f"Wrote {name}. Add your vent to it, then: ashradar check INPUT -c {name}")
    click.echo('For alerts, we recommend alert_per = "vent" under [ingest].')
