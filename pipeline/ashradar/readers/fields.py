"""Which of a file's fields is the reflectivity, and which are the other moments."""

from collections.abc import Iterable, Mapping

# Best first: filtered before unfiltered, horizontal before vertical. Case does not matter.
_FILTERED = """DBZH DBZ DBZHC DBZH_CLEAN DBZHCC DBZ_H DBZ2 DB_DBZ2 DB_DBZ REF reflectivity
    corrected_reflectivity reflectivity_horizontal corrected_reflectivity_horizontal
    reflectivity_at_cor equivalent_reflectivity_factor Corrected_Intensity Filtered_Intensity
    DZ CZ ZH ZHH DBZHH Z DBZ_F DBZHC_F DBZH_F DBZC DBZ_S DBZC2 DBZE16 DBZE8 REFL
    reflectivity_h reflectivity_hh ReflectivityQC attenuation_corrected_reflectivity_h"""
_UNFILTERED = """TH DBTH DBT2 DBT dBuZ UZ UH UZH ZT DB_DBT2 DB_DBT DBZ_TOT total_power
    unfiltered_reflectivity uncorrected_reflectivity uncorrected_reflectivity_h Intensity
    Uncorrected_Intensity Total_Intensity"""
_VERTICAL = "DBZV DBZV16 DBZV8 DBZVC ZV reflectivity_v reflectivity_vv TV DBTV dBuZv UV UZV"

NAMES = {
    "reflectivity": f"{_FILTERED} {_UNFILTERED} {_VERTICAL}",
    "zdr": """ZDR2 ZDR ZDRC DB_ZDR2 DB_ZDR differential_reflectivity DR
        corrected_differential_reflectivity ZDRM UZDR ZDRU""",
    "rhohv": """RHOHV2 RHOHV RHO DB_RHOHV2 DB_RHOHV cross_correlation_ratio copol_correlation_coeff
        copol_coeff RH URHOHV RhoHVu uncorrected_cross_correlation_ratio""",
    "velocity": """VRADH VRAD VEL2 VEL DB_VEL2 DB_VEL velocity mean_doppler_velocity
        Radial_Velocity AliasedVelocity VR VH V VE VRADDH corrected_velocity VELC VEL_F
        VRADV UVRADH""",
    "phidp": """PHIDP2 PHIDP PHI DB_PHIDP2 DB_PHIDP differential_phase PH PSIDP UPHIDP PHIDPU
        uncorrected_differential_phase total_differential_phase PHIDP_F PHIDPC
        corrected_differential_phase unfolded_differential_phase""",
}
_STANDARD_NAMES = {
    "reflectivity": ("equivalent_reflectivity_factor", "radar_equivalent_reflectivity_factor"),
    "zdr": ("log_differential_reflectivity_hv", "radar_differential_reflectivity_hv"),
    "rhohv": ("cross_correlation_ratio_hv", "radar_correlation_coefficient_hv"),
    "velocity": ("radial_velocity_of_scatterers_away_from_instrument",),
    "phidp": ("differential_phase_hv", "radar_differential_phase_hv"),
}
_RANKS = {
    moment: {name: rank for rank, name in enumerate(names.lower().split())}
    for moment, names in NAMES.items()
}
UNFILTERED = frozenset(_UNFILTERED.lower().split())


def rank(
    moment: str, field: str, standard_name: str = "", wanted: str | None = None
) -> float | None:
    """How good a field is for a moment, lower being better; None if it is something else."""
    if wanted:
        return float(field != wanted) if field.lower() == wanted.lower() else None
    ranks = _RANKS[moment]
    if field.lower() in ranks:
        return ranks[field.lower()]
    if standard_name.removesuffix("_h") in _STANDARD_NAMES[moment]:
        return len(ranks)
    return None


def choose(
    moment: str,
    fields: Iterable[str],
    standard_names: Mapping[str, str],
    wanted: str | None = None,
) -> str | None:
    ranks = {f: rank(moment, f, standard_names.get(f, ""), wanted) for f in fields}
    ranked = [(value, len(f), f) for f, value in ranks.items() if value is not None]
    return min(ranked)[-1] if ranked else None


def other_moment(field: str, standard_names: Mapping[str, str]) -> str | None:
    """The moment that a field is known to be, if that is not reflectivity."""
    known = [m for m in NAMES if rank(m, field, standard_names.get(field, "")) is not None]
    return known[0] if known and "reflectivity" not in known else None
