"""Where a volume's products lie under the output folder."""

from datetime import datetime

POLAR, GRID, QUICKLOOK = ENDINGS = ("_polar.nc", "_grid.nc", "_quicklook.png")


def product_stem(radar: str, time: datetime) -> str:
    """Their path, less the endings."""
    return f"{radar}/{time:%Y%m%d}/{radar}_{time:%Y%m%dT%H%M%SZ}"
