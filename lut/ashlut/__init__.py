"""Volcanic ash as a radar sees it: the forward model, and lookup tables made from it.

Names are imported on first use, so that reading a table never loads the scattering code.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ashlut.errors import LutError
from ashlut.version import __version__

if TYPE_CHECKING:
    from ashlut.build import build_table
    from ashlut.class_file import read_class_file
    from ashlut.classes import AshClass, Prior
    from ashlut.fall import fall_speed_m_s
    from ashlut.forward import bulk_properties, fall_rate_kg_m2_h, grain_properties, water_to_ash_db
    from ashlut.grains.fit import fit_distribution
    from ashlut.grains.samples import Reading, Sample, read_samples
    from ashlut.microphysics import Microphysics
    from ashlut.psd import Distribution, mm_from_phi, phi_from_mm
    from ashlut.recipe import Recipe
    from ashlut.response import Response, radar_response
    from ashlut.scattering import rayleigh_limit_mm
    from ashlut.table import LookupTable, default_table, read_table, write_table

__all__ = [
    "AshClass",
    "Distribution",
    "LookupTable",
    "LutError",
    "Microphysics",
    "Prior",
    "Reading",
    "Recipe",
    "Response",
    "Sample",
    "__version__",
    "build_table",
    "bulk_properties",
    "default_table",
    "fall_rate_kg_m2_h",
    "fall_speed_m_s",
    "fit_distribution",
    "grain_properties",
    "mm_from_phi",
    "phi_from_mm",
    "radar_response",
    "rayleigh_limit_mm",
    "read_class_file",
    "read_samples",
    "read_table",
    "water_to_ash_db",
    "write_table",
]

# Searched in this order, the lightest first.
_MODULES = (
    "table",
    "scattering",
    "fall",
    "psd",
    "forward",
    "classes",
    "response",
    "recipe",
    "build",
    "class_file",
    "grains.samples",
    "grains.fit",
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for module_name in _MODULES:
            module = importlib.import_module(f"ashlut.{module_name}")
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module 'ashlut' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
