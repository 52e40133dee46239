"""What the grains are made of, and how their sizes spread about the mean."""

from dataclasses import dataclass

from ashlut.checks import require_within
from ashlut.errors import LutError
from ashlut.fall import DEFAULT_SPHERICITY
from ashlut.psd import Distribution
from ashlut.scattering import dielectric_factor, permittivity_of

PAPER_SOLID_DENSITY_G_CM3 = 1.0


@dataclass(frozen=True)
class Microphysics:
    """The defaults are the paper's. `permittivity` is that of solid ash, eps' - j eps''."""

    distribution: Distribution = Distribution()  # noqa: RUF009 (frozen)
    density_g_cm3: float = 1.0
    solid_density_g_cm3: float = PAPER_SOLID_DENSITY_G_CM3
    permittivity: complex = 6 - 0.15j
    sphericity: float = DEFAULT_SPHERICITY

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

    @property
    def dielectric_factor(self) -> complex:
        """K of a vesicular grain: that of the solid, times the solid's share of volume (eq. 12)."""
        return self.density_g_cm3 / self.solid_density_g_cm3 * dielectric_factor(self.permittivity)

    @property
    def grain_permittivity(self) -> complex:
        return permittivity_of(self.dielectric_factor)
