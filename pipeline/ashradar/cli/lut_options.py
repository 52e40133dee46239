"""Options that several `ashradar lut` commands share."""

from collections.abc import Callable
from typing import Any

import click

from ashlut.bands import DEFAULT_FREQUENCY_GHZ


class AnyCase(click.Choice):
    """A choice that takes any letter case, and still shows its own in --help."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        known = {choice.casefold(): choice for choice in self.choices}
        return super().convert(known.get(str(value).casefold(), value), param, ctx)


BAND = AnyCase(tuple(DEFAULT_FREQUENCY_GHZ))
SEED = click.IntRange(min=0)

# Named as `Microphysics.changed` takes them.
_MICROPHYSICS = (
    click.option(
        "--distribution",
        type=AnyCase(("weibull", "gamma")),
        help="Size distribution of the table.  [default: weibull]",
    ),
    click.option("--shape", type=float, help="Weibull gamma or Gamma mu.  [default: -0.5 or 1]"),
    click.option(
        "--density", "density_g_cm3", type=float, help="Of a grain, in g/cm3.  [default: 1]"
    ),
    click.option(
        "--solid-density",
        "solid_density_g_cm3",
        type=float,
        help="Of ash without bubbles, in g/cm3.  [default: 1, as in the paper]",
    ),
    click.option("--permittivity", metavar="COMPLEX", help="Of solid ash.  [default: 6-0.15j]"),
    click.option("--sphericity", type=float, help="For fall speed.  [default: 0.7]"),
)


def microphysics_options(function: Callable) -> Callable:
    for option in reversed(_MICROPHYSICS):
        function = option(function)
    return function
