"""The particle that ash grains become when they stick together or take up ice and water."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ashlut import scattering
from ashlut.layered_sphere import layered_cross_sections_mm2
from ashlut.microphysics import Microphysics
from ashlut.mixtures import bruggeman, maxwell_garnett, permittivity_of_substance


@dataclass(frozen=True)
class Particle:
    """`permittivity` is that of the uniform sphere that scatters alike while it is small."""

    frequency_ghz: float
    permittivity: complex
    layers: tuple[tuple[float, complex], ...]  # as ashlut.layered_sphere takes them

    def sphere_cross_sections_mm2(self, diameter_mm: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Backscatter and extinction, were the particle a sphere."""
        if len(self.layers) > 1:
            return layered_cross_sections_mm2(diameter_mm, self.frequency_ghz, self.layers)
        return scattering.mie_cross_sections_mm2(diameter_mm, self.frequency_ghz, self.permittivity)


def particle_of(grains: Microphysics, frequency_ghz: float) -> Particle:
    """The grains clump first, with their pores. Ice goes round that, and water round the ice."""
    volume = 1 / (1 - grains.porosity)
    permittivity = grains.grain_permittivity
    if grains.porosity:
        rule = "ash-inside" if grains.mixing == "coat" else grains.mixing
        permittivity = _mixed(permittivity, 1.0, grains.porosity, rule)
    layers = [(volume, permittivity)]
    for substance, added in grains.coat_volumes.items():
        other = permittivity_of_substance(substance, frequency_ghz)
        volume += added
        permittivity = _mixed(permittivity, other, added / volume, grains.mixing)
        layers = [*layers, (volume, other)] if grains.mixing == "coat" else [(volume, permittivity)]
    shares = tuple(((inside / volume) ** (1 / 3), material) for inside, material in layers)
    return Particle(frequency_ghz, permittivity, shares)


def _mixed(ash: complex, other: complex, other_share: float, rule: str) -> complex:
    if rule == "bruggeman":
        return complex(bruggeman(ash, other, other_share))
    if rule == "ash-host":
        return complex(maxwell_garnett(ash, other, other_share))
    return complex(maxwell_garnett(other, ash, 1 - other_share))
