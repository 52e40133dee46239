"""Import the radar libraries without their side effects."""

import functools
import importlib
import importlib.util
import os
import warnings
from pathlib import Path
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


@functools.cache
def pyart_decoder(name: str) -> ModuleType:
    """A private copy of one self-contained module of `pyart.io`.

    This spares the seconds and the memory that the whole package takes. It also keeps the
    NEXRAD station table in feet: Py-ART converts an entry in place at every look-up.
    """
    try:
        package = importlib.util.find_spec("pyart")
        assert package and package.origin
        path = Path(package.origin).parent / "io" / f"{name}.py"
        spec = importlib.util.spec_from_file_location(f"_pyart_{name}", path)
        assert spec and spec.loader
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    except (ImportError, OSError):  # it no longer stands alone
        return getattr(import_pyart().io, name)
    return module
