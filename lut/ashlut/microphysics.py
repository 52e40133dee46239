"""What the grains are made of, and how their sizes spread about the mean."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ashlut.checks import require_within
from ashlut.errors import LutError
from ashlut.fall import DEFAULT_SPHERICITY
from ashlut.mixtures import DENSITY_G_CM3, Substance
from ashlut.psd import DEFAULT_SHAPE, Distribution, grain_mass_g
from ashlut.scattering import dielectric_factor, permittivity_of

PAPER_SOLID_DENSITY_G_CM3 = 1.0
MIXING_RULES = ("coat", "ash-inside", "ash-host", "bruggeman")
# Files leave these out while they have their defaults, so that a dry table keeps its checksum.
_PARTICLE_SETTINGS = (
    "ice_fraction",
    "water_fraction",
    "porosity",
    "grains_per_particle",
    "mixing",
    "axis_ratio",
    "canting_deg",
)


@dataclass(frozen=True)
class Microphysics:
    """The defaults are the paper's. `permittivity` is that of solid ash, eps' - j eps''.

    Sizes, density and concentration are those of the dry ash grains. A particle is
    `grains_per_particle` equal grains, with `porosity` of their clump's volume in air, and with
    ice and water as fractions of its whole mass.
    """

    distribution: Distribution = Distribution()  # noqa: RUF009 (frozen)
    density_g_cm3: float = 1.0
    solid_density_g_cm3: float = PAPER_SOLID_DENSITY_G_CM3
    permittivity: complex = 6 - 0.15j
    sphericity: float = DEFAULT_SPHERICITY
    ice_fraction: float = 0.0
    water_fraction: float = 0.0
    porosity: float = 0.0
    grains_per_particle: float = 1.0
    mixing: str = "coat"
    axis_ratio: float = 1.0  # short over long
    canting_deg: float = 0.0  # spread of the tilt; inf is random tumbling

    def __post_init__(self) -> None:
        density, solid = self.density_g_cm3, self.solid_density_g_cm3
        require_within("the density", density, 0.1, 5.0, "in g cm-3: 2500 kg m-3 is 2.5")
        require_within("the solid density", solid, 0.5, 5.0, "in g cm-3: 2500 kg m-3 is 2.5")
        require_within("sphericity", self.sphericity, 0.1, 1.0, "1 is a sphere")
        why = "air is 1 and water about 80"
        require_within("the real part of the permittivity", self.permittivity.real, 1.1, 90, why)
        why = "write 6-0.15j: a positive part would amplify the wave"
        require_within(
            "the imaginary part of the permittivity", self.permittivity.imag, -50, 0, why
        )
        # The paper's solid density is a convention, under which it goes on to denser grains.
        if density > solid != PAPER_SOLID_DENSITY_G_CM3:
            raise LutError(
                f"the density ({density:g} g cm-3) is above the solid density ({solid:g}), "
                "but bubbles can only make a grain lighter; lower one or raise the other"
            )
        if abs(self.dielectric_factor) >= 1:
            raise LutError(
                f"a density of {density:g} g cm-3 over a solid density of {solid:g} gives |K|^2 = "
                f"{abs(self.dielectric_factor) ** 2:.2f}, and no dielectric reaches 1; "
                "give the real solid density, such as --solid-density 2.5"
            )
        self._check_particles()

    def _check_particles(self) -> None:
        why = "a fraction of the particle's mass: 30 % is 0.3"
        require_within("the ice fraction", self.ice_fraction, 0, 0.95, why)
        require_within("the water fraction", self.water_fraction, 0, 0.95, why)
        both = round(self.ice_fraction + self.water_fraction, 9)
        require_within("ice and water together", both, 0, 0.95, "the rest is ash")
        require_within("the porosity", self.porosity, 0, 0.9, "a fraction of the volume")
        require_within("the number of grains a particle", self.grains_per_particle, 1, 1e6)
        require_within("the axis ratio", self.axis_ratio, 0.2, 1, "short over long")
        why = "in degrees; inf is random tumbling"
        require_within("the canting", self.canting_deg, 0, math.inf, why)
        if self.mixing not in MIXING_RULES:
            rules = ", ".join(MIXING_RULES)
            raise LutError(f"the mixing is {self.mixing!r}, but must be one of {rules}")

    @property
    def coat_volumes(self) -> dict[Substance, float]:
        """The volume of ice and of water, where there is any, over that of the ash grains."""
        fractions: dict[Substance, float] = {"ice": self.ice_fraction, "water": self.water_fraction}
        return {
            name: fraction / self._ash_fraction * self.density_g_cm3 / DENSITY_G_CM3[name]
            for name, fraction in fractions.items()
            if fraction
        }

    @property
    def diameter_factor(self) -> float:
        """A particle's diameter over that of one of its grains."""
        return (self.grains_per_particle * self._volume_factor) ** (1 / 3)

    @property
    def particle_density_g_cm3(self) -> float:
        return self.density_g_cm3 / self._ash_fraction / self._volume_factor

    @property
    def _ash_fraction(self) -> float:
        return 1 - self.ice_fraction - self.water_fraction

    @property
    def _volume_factor(self) -> float:
        return 1 / (1 - self.porosity) + sum(self.coat_volumes.values())

    def ash_mass_g(self, grain_mm: ArrayLike) -> np.ndarray:
        """The ash in one particle whose grains have this diameter."""
        return self.grains_per_particle * grain_mass_g(grain_mm, self.density_g_cm3)

    def refuse_blocks(self, dn_mm: float, largest_mm: float) -> None:
        if self.distribution.share_below(largest_mm / self.diameter_factor, dn_mm) < 0.95:
            grown = f", grown {self.diameter_factor:.3g} times," if self.diameter_factor > 1 else ""
            raise LutError(
                f"{self.distribution} with Dn = {dn_mm:g} mm{grown} puts over 5 % of the mass in "
                f"blocks above {largest_mm:g} mm; use a larger shape, or smaller sizes"
            )

    def describe_particles(self) -> str:
        grains = self.grains_per_particle
        mixture = [
            *[f"{grains:g} grains a particle"] * (grains > 1),
            *[f"{100 * self.porosity:g} % pores"] * (self.porosity > 0),
            *[f"{100 * self.ice_fraction:g} % ice"] * (self.ice_fraction > 0),
            *[f"{100 * self.water_fraction:g} % water"] * (self.water_fraction > 0),
        ]
        if self.coat_volumes or (self.porosity and self.mixing != "coat"):
            mixture[-1] += f" ({self.mixing})"
        shape = f"axis ratio {self.axis_ratio:g}, canting {self.canting_deg:g} degrees"
        return ", ".join([*(mixture or ["dry"]), "spheres" if self.axis_ratio == 1 else shape])

    def stored_settings(self) -> dict[str, Any]:
        """The fields that a class file or a table records."""
        return {
            name: value
            for name, value in vars(self).items()
            if name not in _PARTICLE_SETTINGS or value != getattr(Microphysics, name)
        }

    @property
    def dielectric_factor(self) -> complex:
        """K of a vesicular grain: that of the solid, times the solid's share of volume (eq. 12)."""
        return self.density_g_cm3 / self.solid_density_g_cm3 * dielectric_factor(self.permittivity)

    @property
    def grain_permittivity(self) -> complex:
        return permittivity_of(self.dielectric_factor)

    def changed(
        self,
        distribution: str | None = None,
        shape: float | None = None,
        permittivity: str | complex | None = None,
        mixing: str | None = None,
        **numbers: float | None,
    ) -> "Microphysics":
        """A copy with settings as a user gives them. None keeps what is there."""
        changes: dict[str, Any] = {key: new for key, new in numbers.items() if new is not None}
        if permittivity is not None:
            changes["permittivity"] = parse_permittivity(str(permittivity))
        if mixing is not None:
            changes["mixing"] = re.sub(r"[\s_]+", "-", mixing.strip().lower())
        old = self.distribution
        family = old.family if distribution is None else distribution.strip().lower()
        if shape is None:
            shape = old.shape if family == old.family else DEFAULT_SHAPE.get(family, 0.0)
        return replace(self, distribution=Distribution(family, shape), **changes)


def parse_permittivity(text: str) -> complex:
    """Takes 6-0.15j, 6 - j0.15 and 6-0.15i alike."""
    plain = "".join(text.lower().split()).replace("\N{MINUS SIGN}", "-").replace("i", "j")
    try:
        return complex(re.sub(r"j([\d.]+)$", r"\1j", plain))
    except ValueError:
        raise LutError(f"the permittivity is {text!r}; write it like 6-0.15j") from None
