"""The layout of a table's NetCDF file. Changing an axis or a variable needs a new version."""

from collections.abc import Mapping

import netCDF4
import numpy as np

from ashlut.version import __version__

FORMAT_VERSION = 1
ALTITUDE_M = np.linspace(0.0, 40_000.0, 41)
POSTERIOR_DBZ = np.linspace(-60.0, 100.0, 321)
ALTITUDE_M.flags.writeable = POSTERIOR_DBZ.flags.writeable = False

_LAW = "(a, b) of a Z^b, with Z ash-equivalent in mm6 m-3, for"
_SIZES = "fine ash, coarse ash and lapilli"

# name: dimensions, units, meaning
VARIABLES = {
    "unit_ash_dbz": ("size", "dBZ", "ash reflectivity of 1 g m-3 with Dn of 0.01, 0.1 and 1 mm"),
    "class_mean_dbz": ("ash_class", "dBZ", "mean ash reflectivity"),
    "class_deviation_db": ("ash_class", "1", "standard deviation of reflectivity in dB"),
    "class_concentration_law": ("ash_class coefficient", "1", f"{_LAW} concentration in g m-3"),
    "class_attenuation_law": ("ash_class coefficient", "1", f"{_LAW} one-way loss in dB km-1"),
    "class_fall_rate_law": ("ash_class altitude coefficient", "1", f"{_LAW} fall in kg m-2 h-1"),
    "class_size_share": ("ash_class size", "1", f"mass share of {_SIZES}"),
    "bayes_median": ("ash_dbz", "g m-3", "posterior median of concentration"),
    "bayes_mean": ("ash_dbz", "g m-3", "posterior mean of concentration"),
    "bayes_p05": ("ash_dbz", "g m-3", "posterior 5th percentile of concentration"),
    "bayes_p95": ("ash_dbz", "g m-3", "posterior 95th percentile of concentration"),
    "bayes_attenuation": ("ash_dbz", "km-1", "one-way loss in dB"),
    "bayes_fall_rate": ("altitude ash_dbz", "kg m-2 h-1", "fall rate in still air"),
    "bayes_size_share": ("size ash_dbz", "1", f"expected mass share of {_SIZES}"),
}


def write_layout(
    file: netCDF4.Dataset, class_names: tuple[str, ...], arrays: Mapping[str, np.ndarray]
) -> None:
    file.title = "Lookup table from radar reflectivity to volcanic ash"
    file.source = "simulated by the ashlut forward model"
    file.references = "Marzano, Vulpiani and Rose (2006), doi:10.1109/TGRS.2005.861010"
    file.ashlut_format_version = np.int32(FORMAT_VERSION)
    file.software_version = __version__
    file.createDimension("size", 3)
    file.createDimension("coefficient", 2)

    def add(name: str, dimensions: str, values: np.ndarray, **attributes: object) -> None:
        if name == dimensions:
            file.createDimension(name, values.size)
        variable = file.createVariable(name, values.dtype, dimensions.split())
        variable.setncatts(attributes)
        variable[:] = values

    numbers = np.arange(1, len(class_names) + 1, dtype=np.int16)
    add("ash_class", "ash_class", numbers, flag_values=numbers, flag_meanings=" ".join(class_names))
    add("altitude", "altitude", ALTITUDE_M, units="m", standard_name="altitude", positive="up")
    add("ash_dbz", "ash_dbz", POSTERIOR_DBZ, units="dBZ", long_name="ash-equivalent reflectivity")
    for name, (dimensions, units, meaning) in VARIABLES.items():
        add(name, dimensions, arrays[name], units=units, long_name=meaning)
