"""Which of a file's fields is the reflectivity, and which are the other moments."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ashradar.readers.coerce import text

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
    "kdp": """KDP2 KDP DB_KDP2 DB_KDP KD specific_differential_phase KDP_F KDPC
        corrected_specific_differential_phase""",
}
_STANDARD_NAMES = {
    "reflectivity": ("equivalent_reflectivity_factor", "radar_equivalent_reflectivity_factor"),
    "zdr": ("log_differential_reflectivity_hv", "radar_differential_reflectivity_hv"),
    "rhohv": ("cross_correlation_ratio_hv", "radar_correlation_coefficient_hv"),
    "velocity": ("radial_velocity_of_scatterers_away_from_instrument",),
    "phidp": ("differential_phase_hv", "radar_differential_phase_hv"),
    "kdp": ("specific_differential_phase_hv", "radar_specific_differential_phase_hv"),
}
_RANKS = {
    moment: {name: rank for rank, name in enumerate(names.lower().split())}
    for moment, names in NAMES.items()
}
_UNFILTERED_NAMES = frozenset(_UNFILTERED.lower().split())

# For names that are in no list.
_DBZ = "dBZ"
_CHANNEL = re.compile(r"[ _]?\((horizontal|vertical)\)$")
_LIKE_REFLECTIVITY = re.compile(r"^dbz|reflectivity")
_SECOND_BEST = re.compile(r"unfilt|uncorr|total|raw|vertical|_v$")
_NOT_ECHO = re.compile(
    r"noise|snr|diff|zdr|ldr|cross|xpol|_hv|_vh|minimum|min_|sensitiv|thresh|texture|std|sdev|error"
    r"|bias|flag|mask|quality|^qc_|spectral|correction|clutter_(power|map)|ash_"
)


def describe(attrs: Mapping[str, Any]) -> str:
    """What a field's attributes say that it is: a standard name that we know, "dBZ", or ""."""
    stated = {key.lower(): value for key, value in attrs.items()}
    standard_name = text(stated.get("standard_name")).removesuffix("_h")
    if any(standard_name in names for names in _STANDARD_NAMES.values()):
        return standard_name
    units = text(stated.get("units", stated.get("unit"))).lower()
    return _DBZ if units in ("dbz", "dbze", "dbzh", "dbuz") else ""


def rank(moment: str, field: str, description: str = "", wanted: str | None = None) -> float | None:
    """How good a field is for a moment, lower being better; None if it is something else."""
    name = field.lower()
    if wanted:
        return float(field != wanted) if name == wanted.lower() else None
    ranks = _RANKS[moment]
    if (known := _CHANNEL.sub("", name)) in ranks:
        return len(ranks) - 0.5 if "vertical)" in name else ranks[known]
    if description in _STANDARD_NAMES[moment]:
        return len(ranks)
    if moment != "reflectivity" or description not in ("", _DBZ) or _NOT_ECHO.search(name):
        return None
    if any(known in other for other in _RANKS.values()):
        return None
    if description == _DBZ or _LIKE_REFLECTIVITY.search(name):
        return len(ranks) + 1 + 2 * (not description) + bool(_SECOND_BEST.search(name))
    return None


def choose(
    moment: str, fields: Iterable[str], descriptions: Mapping[str, str], wanted: str | None = None
) -> str | None:
    ranks = {f: rank(moment, f, descriptions.get(f, ""), wanted) for f in fields}
    ranked = [(value, len(f), f) for f, value in ranks.items() if value is not None]
    return min(ranked)[-1] if ranked else None


def other_moment(field: str, descriptions: Mapping[str, str]) -> str | None:
    """The moment that a field is known to be, if that is not reflectivity."""
    known = [m for m in NAMES if rank(m, field, descriptions.get(field, "")) is not None]
    return known[0] if known and "reflectivity" not in known else None


def choice_notes(chosen: Iterable[str], descriptions: Mapping[str, str]) -> list[str]:
    """What a user should know of the reflectivity fields that were chosen for them."""
    notes = []
    for field in sorted(set(chosen)):
        if _CHANNEL.sub("", field.lower()) in _UNFILTERED_NAMES:
            notes.append(f"{field} is unfiltered reflectivity: ground clutter is still in it")
        if field.lower() not in _RANKS["reflectivity"]:
            reason = {_DBZ: "units", "": "name"}.get(descriptions.get(field, ""), "standard name")
            notes.append(
                f"{field} is taken as the reflectivity, by its {reason}; --field chooses another"
            )
    return notes
