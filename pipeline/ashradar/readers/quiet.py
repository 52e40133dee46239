"""Import the radar libraries without their side effects."""

import importlib
import os
import warnings
from types import ModuleType


def import_pyart() -> ModuleType:
    """Py-ART, without its banner, and with the caller's warning filters left as they were."""
    was_set = "PYART_QUIET" in os.environ
    os.environ.setdefault("PYART_QUIET", "1")
    try:
        return import_quietly("pyart")
    finally:
        if not was_set:
            del os.environ["PYART_QUIET"]


def import_quietly(name: str) -> ModuleType:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return importlib.import_module(name)
