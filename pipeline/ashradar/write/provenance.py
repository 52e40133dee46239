"""The attributes that say what a file is and how to make it again."""

from typing import Any

from ashlut.version import __version__

TIME_ATTRIBUTES = {
    "standard_name": "time",
    "long_name": "start of the volume",
    "units": "seconds since 1970-01-01 00:00:00",
    "calendar": "standard",
}

_CAUTION = (
    "No echo never means safe air: fine ash at aviation limits is far below what a weather radar"
    " can see. One reflectivity cannot separate grain size from amount; use the intervals."
)


def common_attributes(title: str, format_version: int, simulated: bool) -> dict[str, Any]:
    """No clock time is recorded, so that the same inputs give the same content."""
    return {
        "Conventions": "CF-1.8",
        "title": f"SIMULATED DATA: {title}" if simulated else title,
        "source": "simulated weather radar" if simulated else "weather radar",
        "history": f"made by ashradar {__version__}",
        "references": "Marzano, Vulpiani and Rose (2006), doi:10.1109/TGRS.2005.861010",
        "comment": _CAUTION,
        "format_version": str(format_version),
        "software_version": __version__,
        "simulated": str(simulated).lower(),
    }
