"""The `ashradar` command: arguments in, one library call, a summary out."""

import importlib
import io
import logging
import sys

import click

from ashlut.errors import LutError
from ashlut.version import __version__
from ashradar.errors import AshradarError, ConfigError, one_line

# Each is the `command` of the module of that name, imported only when it is asked for.
COMMANDS = (
    "run",
    "ingest",
    "status",
    "inspect",
    "init",
    "check",
    "events",
    "forget",
    "simulate",
    "report",
    "export",
    "lut",
)


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return importlib.import_module(f"ashradar.cli.{cmd_name}").command


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="ashradar")
def cli() -> None:
    """Volcanic ash from weather-radar scans: where, how much, how high, how fast.

    Exit status: 0 all done, 1 some input failed, 2 wrong usage or configuration.
    Add --debug to any command to see tracebacks.
    """


def main() -> None:
    debug = "--debug" in sys.argv[1:]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # cron's locale may lack a name's letters
    log = logging.getLogger("ashradar")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.DEBUG if debug else logging.INFO)
    try:
        cli([word for word in sys.argv[1:] if word != "--debug"], prog_name="ashradar")
    except Exception as error:
        if debug:
            raise
        click.echo(f"ashradar: {one_line(_describe(error))}", err=True)
        sys.exit(2 if isinstance(error, ConfigError | LutError) else 1)


def _describe(error: Exception) -> str:
    if isinstance(error, AshradarError | LutError):
        return str(error)
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return f"unexpected {type(error).__name__}: {error}; run again with --debug and report it"
