"""The version of the distribution, shared by both import packages."""

__version__ = "0.1.0"
