"""The paper's experiment: random members of its nine classes, seen through the forward model."""

import numpy as np

from ashlut.bands import DEFAULT_FREQUENCY_GHZ
from ashlut.classes import PAPER_CLASSES, PAPER_DN_MM
from ashlut.forward import PAPER, Microphysics, bulk_properties
from ashlut.psd import COMPLETE

DRAWS_A_CLASS = 1000
GAMMA = PAPER.changed("gamma")
DIAMETER_RANGE_MM = {"fine": (0.0064, 0.064), "coarse": (0.064, 0.64), "lapilli": (0.64, 6.4)}

# Fig. 7: each shape against the best fit of its own family.
SHAPE_TRIALS = (
    (PAPER.changed(shape=-0.3), PAPER),
    (PAPER.changed(shape=-0.7), PAPER),
    (GAMMA.changed(shape=3), GAMMA),
    (GAMMA.changed(shape=0), GAMMA),
)
# Fig. 8, by year: g m-3, then the mean, least and greatest measured dBZ at C band.
ST_HELENS = {1980: (3.4, 13.0, 8.4, 17.6), 1982: (0.2, 4.5, 0.3, 8.6)}


class Ensemble:
    """Arrays are indexed [size, draw]; the three regimes of a size follow one another."""

    sizes = tuple(PAPER_DN_MM)

    def __init__(self, seed: int = 0) -> None:
        rng = np.random.default_rng(seed)
        draws = np.array([each.draw(rng, DRAWS_A_CLASS) for each in PAPER_CLASSES])
        self.dn_mm = draws[:, 0].reshape(3, -1)
        self.concentration_g_m3 = draws[:, 1].reshape(3, -1)

    def ash_dbz(
        self,
        band: str,
        grains: Microphysics = PAPER,
        *,
        rayleigh: bool = False,
        truncated: bool = False,
    ) -> np.ndarray:
        """`truncated` keeps only the diameters that Table II gives each size."""
        unit_dbz = [
            bulk_properties(
                dn_mm,
                DEFAULT_FREQUENCY_GHZ[band],
                grains,
                rayleigh=rayleigh,
                diameter_range_mm=DIAMETER_RANGE_MM[size] if truncated else COMPLETE,
            ).ash_dbz
            for size, dn_mm in zip(self.sizes, self.dn_mm, strict=True)
        ]
        return unit_dbz + 10 * np.log10(self.concentration_g_m3)

    def attenuation_db_km(self, band: str) -> np.ndarray:
        unit = bulk_properties(self.dn_mm, DEFAULT_FREQUENCY_GHZ[band])
        return unit.attenuation_db_km * self.concentration_g_m3

    def mie_minus_rayleigh_db(self, band: str) -> np.ndarray:
        return self.ash_dbz(band) - self.ash_dbz(band, rayleigh=True)
