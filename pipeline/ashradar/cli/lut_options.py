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
        help="Size distribution.  [default: weibull]",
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

_PARTICLES = (
    click.option(
        "--axis-ratio",
        type=float,
        metavar="R",
        help="Short over long, from 0.2 to 1.  [default: 1, spheres]",
    ),
    click.option(
        "--canting",
        "canting_deg",
        type=float,
        metavar="DEG",
        help="Spread of a spheroid's tilt; inf is random tumbling.  [default: 0]",
    ),
    click.option(
        "--ice-fraction", type=float, metavar="F", help="Of the particle's mass.  [default: 0]"
    ),
    click.option(
        "--water-fraction", type=float, metavar="F", help="Of the particle's mass.  [default: 0]"
    ),
    click.option(
        "--porosity",
        type=float,
        metavar="F",
        help="Share of the volume that is air, before any coat.  [default: 0]",
    ),
    click.option(
        "--grains-per-particle",
        type=float,
        metavar="N",
        help="Equal grains stuck together in an aggregate.  [default: 1]",
    ),
    click.option(
        "--mixing",
        type=AnyCase(("coat", "ash-inside", "ash-host", "bruggeman")),
        help="Ice and water as a shell, or mixed through by one of three rules.  [default: coat]",
    ),
)


def _all_of(options: tuple[Callable, ...]) -> Callable[[Callable], Callable]:
    def decorate(function: Callable) -> Callable:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


microphysics_options, particle_options = _all_of(_MICROPHYSICS), _all_of(_PARTICLES)
