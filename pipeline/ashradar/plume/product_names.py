"""Where a volume's products lie under the output folder."""

from datetime import datetime

POLAR, GRID, QUICKLOOK, FIT = ENDINGS = ("_polar.nc", "_grid.nc", "_quicklook.png", "_fit.json")
# Under this folder, a vent's files over all radars are laid out as a radar's are.
VENTS_FOLDER, FORECAST = "vents", "_forecast.nc"


def product_stem(radar: str, time: datetime) -> str:
    """Their path, less the endings."""
    return f"{radar}/{time:%Y%m%d}/{radar}_{time:%Y%m%dT%H%M%SZ}"
