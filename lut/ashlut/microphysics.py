"""What the grains are made of, and how their sizes spread about the mean."""

import re
from dataclasses import dataclass, replace
from typing import Any

from ashlut.checks import require_within
from ashlut.errors import LutError
from ashlut.fall import DEFAULT_SPHERICITY
from ashlut.psd import DEFAULT_SHAPE, Distribution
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

    def changed(
        self,
        distribution: str | None = None,
        shape: float | None = None,
        permittivity: str | complex | None = None,
        **numbers: float | None,
    ) -> "Microphysics":
        """A copy with settings as a user gives them. None keeps what is there."""
        changes: dict[str, Any] = {key: new for key, new in numbers.items() if new is not None}
        if permittivity is not None:
            changes["permittivity"] = parse_permittivity(str(permittivity))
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
