"""Volcanic ash from weather-radar scans. `__all__` is the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ashlut.version import __version__
from ashradar.errors import AshradarError, ConfigError, InputError

if TYPE_CHECKING:
    from ashradar.api import read, retrieve, retrieve_sequence
    from ashradar.process.result import Result
    from ashradar.process.sequence import SequenceResult
    from ashradar.radar.volume import Site, Sweep, Volume

__all__ = [
    "AshradarError",
    "ConfigError",
    "InputError",
    "Result",
    "SequenceResult",
    "Site",
    "Sweep",
    "Volume",
    "__version__",
    "read",
    "retrieve",
    "retrieve_sequence",
]

# Imported on first use, so that `--help` and an idle cron tick load no array library.
_HOMES = {
    "read": "api",
    "retrieve": "api",
    "retrieve_sequence": "api",
    "Result": "process.result",
    "SequenceResult": "process.sequence",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'ashradar' has no attribute {name!r}")
    return getattr(import_module(f"ashradar.{_HOMES.get(name, 'radar.volume')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
