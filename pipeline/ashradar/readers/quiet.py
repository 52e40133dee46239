"""Import the radar libraries without their side effects."""

import importlib
import os
import warnings
from functools import reduce
from types import ModuleType


class DecoderGone(Exception):
    """This version of a library lacks a low-level name. Its public reader must do instead."""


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


def decoder(module: str, *names: str) -> ModuleType:
    """A module below a library's public readers. Raises DecoderGone unless it has these names."""
    try:
        if module.startswith("pyart."):
            import_pyart()
        found = import_quietly(module)
        for name in names:
            reduce(getattr, name.split("."), found)
    except (ImportError, AttributeError) as error:
        raise DecoderGone(module) from error
    return found
