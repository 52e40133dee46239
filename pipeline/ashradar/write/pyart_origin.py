"""The variables that `pyart.io.read_grid` needs to place a grid on the earth."""

import numpy as np

from ashradar.write.layout import Array


def pyart_origin(latitude_deg: float, longitude_deg: float) -> dict[str, Array]:
    """For an azimuthal equidistant map centred here, with heights above sea level."""
    latitude, longitude = float(latitude_deg), float(longitude_deg)
    origin = {
        "latitude": (latitude, "degrees_north"),
        "longitude": (longitude, "degrees_east"),
        "altitude": (0.0, "m"),
    }
    projection: dict[str, str | float] = {
        "long_name": "the map projection, as Py-ART reads it",
        "proj": "aeqd",
        "lat_0": latitude,
        "lon_0": longitude,
        "datum": "WGS84",
    }
    return {
        **{
            f"origin_{name}": Array(
                ("time",), [value], lasting={"long_name": f"{name} of the origin", "units": units}
            )
            for name, (value, units) in origin.items()
        },
        "projection": Array((), np.int32(0), lasting=projection),
    }
