"""Volcanic ash from weather-radar scans."""

from ashlut.version import __version__

__all__ = ["__version__"]
