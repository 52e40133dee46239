"""The version of the distribution, shared by both import packages."""

__version__ = "0.2.0"
