"""`ashradar lut response`: what a given ash would look like to the radar."""

from pathlib import Path
from typing import Any

import click

from ashlut.bands import DEFAULT_FREQUENCY_GHZ
from ashradar.cli.lut_options import BAND, microphysics_options, particle_options
from ashradar.errors import ConfigError

_MEANINGS = {
    "zh_water_dbz": "reflectivity ZH, as the radar shows it",
    "zh_ash_dbz": "the same, ash-equivalent",
    "zdr_db": "differential reflectivity",
    "kdp_deg_km": "specific differential phase, one way",
    "rho_hv": "copolar correlation",
    "delta_deg": "differential phase on backscatter",
    "ldr_db": "linear depolarisation ratio",
    "ah_db_km": "attenuation, horizontal, one way",
    "av_db_km": "attenuation, vertical, one way",
}


@click.command()
@click.option("--band", type=BAND, help="The radar's band.")
@click.option("--frequency", "frequency_ghz", type=float, metavar="GHZ", help="Instead of --band.")
@click.option(
    "--dn",
    "dn_mm",
    type=float,
    required=True,
    metavar="MM",
    help="Mean diameter of the dry grains, by number: 0.01 is fine ash, 0.1 coarse, 1 lapilli.",
)
@particle_options
@microphysics_options
@click.option(
    "--classes",
    type=click.Path(path_type=Path),
    help="Take the ash from this class file; flags override it.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def response(
    band: str | None,
    frequency_ghz: float | None,
    dn_mm: float,
    classes: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Print ZH, ZDR, KDP, rhoHV, LDR and attenuation of 1 g/m3 of ash.

    The gram is ash alone, whatever ice or water it carries. The beam is level.
    """
    import json
    import math

    from ashlut.class_file import ClassFile, read_class_file
    from ashlut.columns import aligned
    from ashlut.response import radar_response

    if band and frequency_ghz is None:
        frequency_ghz = DEFAULT_FREQUENCY_GHZ[band]
    elif band or frequency_ghz is None:
        raise ConfigError("give either --band (S, C, X or Ka) or --frequency")
    grains = (read_class_file(classes) if classes else ClassFile()).microphysics.changed(**options)
    found = radar_response(dn_mm, frequency_ghz, grains)
    # Rounding hides the last bits, which would show spheres as not quite round.
    values = {key: float(f"{round(getattr(found, key), 10):.6g}") + 0.0 for key in _MEANINGS}
    ash = f"{grains.distribution}; {grains.density_g_cm3:g} g/cm3; {grains.describe_particles()}"
    if as_json:
        finite = {key: value if math.isfinite(value) else None for key, value in values.items()}
        asked = {"frequency_ghz": frequency_ghz, "dn_mm": dn_mm, "ash_g_m3": 1.0, "ash": ash}
        click.echo(json.dumps({**finite, **asked, "scattering": found.scattering}))
        return
    click.echo(f"1 g/m3 of ash with Dn = {dn_mm:g} mm at {frequency_ghz:g} GHz")
    click.echo(f"{ash}\nComputed for {found.scattering}\n")
    rows = [(key, f"{values[key]:.5g}", meaning) for key, meaning in _MEANINGS.items()]
    click.echo("\n".join(aligned(rows, text_columns=3)))
