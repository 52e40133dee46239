"""Each quantitative claim of the paper, recomputed and judged by fixed rules."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ashlut.bands import BAND_LIMITS_GHZ, DEFAULT_FREQUENCY_GHZ
from ashlut.classes import PAPER_DN_MM
from ashlut.forward import PAPER, bulk_properties, water_to_ash_db
from ashlut.psd import phi_from_mm
from ashlut.scattering import WATER_K_SQUARED, dielectric_factor, rayleigh_limit_mm
from ashlut.table import default_table
from ashlut.validation.ensemble import (
    DIAMETER_RANGE_MM,
    GAMMA,
    SHAPE_TRIALS,
    ST_HELENS,
    Ensemble,
)

RULES = (
    'A printed figure agrees within 1 % or its last digit; "about" and "up to" within 25 %; a '
    "bound must hold. Gaussian draws have no maximum, so our extreme is the 99th percentile of "
    "the size class that comes nearest. Moments are complete unless a line says otherwise. The "
    "best shapes of Appendix C are not recomputed, as the paper does not give its samples."
)

TABLE_III_MM = {
    "L": (19.49, 9.75),
    "S": (9.75, 4.87),
    "C": (3.57, 2.44),
    "X": (2.44, 1.62),
    "Ku": (1.62, 1.08),
    "K": (1.08, 0.72),
    "Ka": (0.72, 0.49),
    "V": (0.49, 0.26),
    "W": (0.26, 0.18),
}


@dataclass(frozen=True)
class Claim:
    subject: str
    paper: str
    ours: str
    agrees: bool


def check_claims(ensemble: Ensemble) -> dict[str, list[Claim]]:
    """The claims, under their headings."""
    return {
        "Constants": list(_constants()),
        "Table III: largest Rayleigh diameter, mm": list(_table_iii()),
        "Mie against Rayleigh (Fig. 5), dB": list(_mie(ensemble)),
        "One-way attenuation (Fig. 4), dB/km": list(_attenuation(ensemble)),
        "Gamma against Weibull (Fig. 6), dB": list(_families(ensemble)),
        "Shape (Fig. 7), density and truncation, dB": [*_shapes(ensemble), *_grains(ensemble)],
        "Mount St Helens (Fig. 8)": list(_st_helens()),
    }


def _printed(subject: str, paper: tuple[float, ...], ours: object, digits: int = 2) -> Claim:
    values = np.atleast_1d(np.asarray(ours, dtype=float))
    tolerance = np.maximum(0.01 * np.abs(paper), 10.0**-digits)
    texts = (", ".join(f"{value:z.{digits}f}" for value in each) for each in (paper, values))
    return Claim(subject, next(texts), next(texts), bool(np.all(abs(values - paper) <= tolerance)))


def _about(subject: str, paper: float, ours: float, word: str = "about") -> Claim:
    return Claim(subject, f"{word} {paper:g}", f"{ours:.3g}", bool(abs(ours / paper - 1) <= 0.25))


def _under(subject: str, paper: float, ours: float) -> Claim:
    return Claim(subject, f"under {paper:g}", f"{ours:.2g}", bool(ours < paper))


def _extreme(values: np.ndarray) -> float:
    return float(np.percentile(values, 99, axis=-1).max())


def _constants() -> Iterator[Claim]:
    k_squared = abs(PAPER.dielectric_factor) ** 2
    yield _printed("|K|^2 of solid ash", (0.39,), k_squared)
    ends = [abs(dielectric_factor(each)) ** 2 for each in (5.5 - 0.08j, 6.5 - 0.27j)]
    yield _printed("|K|^2 over the measured permittivities", (0.37, 0.41), ends)
    ratios = (WATER_K_SQUARED / k_squared, k_squared / 0.197)
    yield _printed("Water over ash, and ash over ice", (2.4, 2.0), ratios, 1)
    yield _printed("Refractive index", (2.45,), math.sqrt(abs(PAPER.permittivity)))
    yield _printed("Water to ash reflectivity, dB", (3.77,), water_to_ash_db())
    yield _printed("Eq. 16 coefficient, over 1000", (50.13,), GAMMA.distribution.moment(6, 1) / 1e3)
    intercepts = GAMMA.distribution.number_m3_mm([1, 10], [1, 10])
    yield _printed("Eq. 3 exponent of Dn", (-5,), np.diff(np.log10(intercepts)), 1)
    yield _printed("Phi of the three sizes", (9.97, 6.64, 0), phi_from_mm([*PAPER_DN_MM.values()]))


def _table_iii() -> Iterator[Claim]:
    for band, paper_mm in TABLE_III_MM.items():
        ours_mm = [rayleigh_limit_mm(frequency) for frequency in BAND_LIMITS_GHZ[band]]
        yield _printed(f"{band} band", paper_mm, ours_mm)


def _mie(ensemble: Ensemble) -> Iterator[Claim]:
    gap = {band: abs(ensemble.mie_minus_rayleigh_db(band)) for band in DEFAULT_FREQUENCY_GHZ}
    for band in ("S", "C"):
        yield _under(f"{band} band, every size", 0.1, _extreme(gap[band]))
    for band in ("X", "Ka"):
        ash, lapilli = _extreme(gap[band][:2]), _extreme(gap[band][2])
        ours = f"ash {ash:.2g}, lapilli {lapilli:.2g}"
        yield Claim(f"{band} band", "only lapilli differ", ours, ash < 0.1 < lapilli)
    drop = (ensemble.ash_dbz("C") - ensemble.ash_dbz("Ka"))[2, ensemble.concentration_g_m3[2] > 5]
    yield _about("C minus Ka, lapilli above 5 g/m3", 6, _extreme(drop), "up to")


def _attenuation(ensemble: Ensemble) -> Iterator[Claim]:
    loss = {band: ensemble.attenuation_db_km(band) for band in DEFAULT_FREQUENCY_GHZ}
    worst = max(_extreme(each[:2]) for each in loss.values())
    yield _under("Fine and coarse ash, every band", 0.5, worst)
    yield _about("Ka over X for fine and coarse ash", 3, np.median(loss["Ka"][:2] / loss["X"][:2]))
    lapilli = {band: _extreme(each[2]) for band, each in loss.items()}
    yield _about("Lapilli at S and C", 0.15, max(lapilli["S"], lapilli["C"]), "up to")
    yield _under("Coarse ash at X", 0.12, _extreme(loss["X"][1]))
    yield _about("Lapilli at X", 1, lapilli["X"], "up to")
    yield Claim(
        "Lapilli at Ka", "several (2 to 10)", f"{lapilli['Ka']:.3g}", 2 <= lapilli["Ka"] <= 10
    )


def _families(ensemble: Ensemble) -> Iterator[Claim]:
    for band in ("C", "X", "Ka"):
        gap = ensemble.ash_dbz(band, GAMMA) - ensemble.ash_dbz(band)
        yield _about(f"Gamma minus Weibull at {band}", 2.5, _extreme(gap), "up to")
    positive = np.mean(ensemble.ash_dbz("C", GAMMA) > ensemble.ash_dbz("C"))
    yield Claim("Positive differences at C", "most", f"{positive:.0%}", bool(positive > 0.5))
    fine = (ensemble.ash_dbz("C", GAMMA) - ensemble.ash_dbz("C"))[0].min()
    yield Claim("Least difference for fine ash", "negative", f"{fine:+.2f}", bool(fine < 0))


def _shapes(ensemble: Ensemble) -> Iterator[Claim]:
    def change_db(trial: int, truncated: bool = False) -> float:
        new, old = (
            ensemble.ash_dbz("C", each, truncated=truncated) for each in SHAPE_TRIALS[trial]
        )
        return float(np.mean(new - old))

    yield _about("Weibull gamma -0.3 against -0.5", -4, change_db(0))
    yield _about("Weibull gamma -0.7 against -0.5", -0.5, change_db(1))
    yield _about("The same within Table II's diameters", -0.5, change_db(1, truncated=True))
    yield Claim("Gamma mu 3 against 1", "lower", f"{change_db(2):+.2f}", change_db(2) < 0)
    yield Claim("Gamma mu 0 against 1", "higher", f"{change_db(3):+.2f}", change_db(3) > 0)


def _grains(ensemble: Ensemble) -> Iterator[Claim]:
    # Eq. 12 as printed has |K|^2 above 1 at 2 g cm-3, so the solid gets a real density.
    light, dense = (PAPER.changed(density_g_cm3=each, solid_density_g_cm3=2.5) for each in (1, 2))
    change_db = np.mean(ensemble.ash_dbz("C", dense) - ensemble.ash_dbz("C", light))
    yield _about("Ash dBZ at density 2 against 1 (solid 2.5)", -3, change_db)
    frequency_ghz = DEFAULT_FREQUENCY_GHZ["C"]
    for name, grains in (("Weibull", PAPER), ("Gamma", GAMMA)):
        costs_db = [
            bulk_properties(dn_mm, frequency_ghz, grains).ash_dbz
            - bulk_properties(
                dn_mm, frequency_ghz, grains, diameter_range_mm=DIAMETER_RANGE_MM[size]
            ).ash_dbz
            for size, dn_mm in PAPER_DN_MM.items()
        ]
        yield _under(f"Truncation at the mean Dn, {name}", 0.1, float(np.max(costs_db)))


def _st_helens() -> Iterator[Claim]:
    table = default_table("C")
    curves = table.curves("two-step")
    for year, (amount, dbz, _, _) in ST_HELENS.items():
        for name, grains in (("Weibull", PAPER), ("Gamma", GAMMA)):
            unit_z = 10 ** ((dbz + water_to_ash_db()) / 10) / amount
            dn_mm = float(unit_z / grains.distribution.moment(6, 1.0)) ** (1 / 3)
            subject = f"{year}: Dn for {dbz:g} dBZ and {amount:g} g/m3, {name}"
            # Two standard deviations either side of the class's mean.
            yield Claim(subject, "coarse: 0.06 to 0.14 mm", f"{dn_mm:.3f}", 0.06 <= dn_mm <= 0.14)
        value, low, high = (
            table.look_up(each, dbz)
            for each in (curves.concentration_g_m3, curves.p05_g_m3, curves.p95_g_m3)
        )
        ours = f"{value:.2g} ({low:.2g} to {high:.2g})"
        subject = f"{year}: two-step g/m3, with its interval"
        yield Claim(subject, f"{amount:g}", ours, bool(low <= amount <= high))
    yield _about("1980 concentration over 1982", 100, ST_HELENS[1980][0] / ST_HELENS[1982][0])
