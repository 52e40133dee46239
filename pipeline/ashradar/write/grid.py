"""The grid product: CF-1.8, on an azimuthal equidistant map centred on the radar."""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ashradar.plume.grid import Grid
from ashradar.radar.volume import Site
from ashradar.write.layout import Array, Field, Group
from ashradar.write.provenance import TIME_ATTRIBUTES, common_attributes
from ashradar.write.variables import Variable

if TYPE_CHECKING:
    from ashradar.plume.retrieval import Retrieval

GRID_FORMAT_VERSION = 1
_MAPPED = {"grid_mapping": "crs"}


def grid_product(result: "Retrieval") -> Group:
    grid, limit, volume = result.gridded, result.limit, result.volume
    frame = grid.frame
    maps = {
        "ash_column_mass": grid.column_mass_kg_m2,
        "ash_column_mass_p05": grid.column_p05_kg_m2,
        "ash_column_mass_p95": grid.column_p95_kg_m2,
        "echo_top": grid.echo_top_m,
        "ashfall_rate": grid.fall_rate_kg_m2_h,
        "status": grid.status,
        "lowest_observed_height": grid.lowest_observed_m,
        "detection_limit": limit.coarse_g_m3,
        "detection_limit_fine_ash": limit.fine_g_m3,
        "detection_limit_reflectivity": limit.dbz,
    }
    volumes = {"ash_concentration": grid}
    if fitted := result.fitted_grid:
        volumes["fitted_ash_concentration"] = fitted
        maps["fitted_ash_column_mass"] = fitted.column_mass_kg_m2
        maps["fitted_ash_column_mass_p05"] = fitted.column_p05_kg_m2
        maps["fitted_ash_column_mass_p95"] = fitted.column_p95_kg_m2
    partial_reasons = sorted({row["partial_reason"] for row in result.rows} - {""})
    coverage = {
        "coverage": "; ".join(["partial", *partial_reasons]) if partial_reasons else "whole"
    }

    def total(column_kg_m2: np.ndarray, long_name: str) -> Array:
        attributes = {"long_name": long_name, "units": "kg", **coverage}
        return Array(("time",), [grid.total_kg(column_kg_m2)], attributes)

    edges_m = frame.level_edges_m
    title = "Volcanic ash from weather radar, on a grid"
    return Group(
        sizes={"time": 1, "z": frame.level_count, "y": frame.side, "x": frame.side, "bounds": 2},
        arrays={
            "time": Array(("time",), [volume.time.timestamp()], {**TIME_ATTRIBUTES, "axis": "T"}),
            "z": Array(("z",), edges_m[:-1] + frame.level_m / 2, _Z_ATTRIBUTES),
            "z_bounds": Array(("z", "bounds"), np.column_stack([edges_m[:-1], edges_m[1:]])),
            "y": _map_axis("y", "north", frame.axis_m),
            "x": _map_axis("x", "east", frame.axis_m),
            "crs": Array((), np.int32(0), grid_mapping(volume.site)),
            **_pyart_origin(volume.site),
            "total_mass": total(grid.column_mass_kg_m2, "ash mass on the grid"),
            "total_mass_p05": total(grid.column_p05_kg_m2, "ash mass on the grid, 5 % bound"),
            "total_mass_p95": total(grid.column_p95_kg_m2, "ash mass on the grid, 95 % bound"),
        },
        fields={
            **{
                name: Field(("time", "z", "y", "x"), partial(_each_level, gridded), _MAPPED)
                for name, gridded in volumes.items()
            },
            **{
                name: Field(("time", "y", "x"), partial(_one_plane, values), _MAPPED)
                for name, values in maps.items()
            },
        },
        attributes={
            **common_attributes(title, GRID_FORMAT_VERSION, volume.simulated),
            **result.provenance,
            "institution": result.settings.observatory.name or "not given",
            "mass_is_partial": str(bool(partial_reasons)).lower(),
        },
    )


@lru_cache(maxsize=8)
def grid_mapping(site: Site) -> dict[str, Any]:
    """CF attributes, with the WKT that GDAL prefers."""
    latitude, longitude = float(site.latitude_deg), float(site.longitude_deg)
    return {
        "long_name": "map projection",
        "grid_mapping_name": "azimuthal_equidistant",
        "latitude_of_projection_origin": latitude,
        "longitude_of_projection_origin": longitude,
        "false_easting": 0.0,
        "false_northing": 0.0,
        "semi_major_axis": 6378137.0,
        "inverse_flattening": 298.257223563,
        "crs_wkt": (
            'PROJCS["Radar map",GEOGCS["WGS 84",DATUM["WGS_1984",'
            'SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],'
            'UNIT["degree",0.0174532925199433]],PROJECTION["Azimuthal_Equidistant"],'
            f'PARAMETER["latitude_of_center",{latitude!r}],'
            f'PARAMETER["longitude_of_center",{longitude!r}],'
            'PARAMETER["false_easting",0],PARAMETER["false_northing",0],UNIT["metre",1]]'
        ),
    }


def _pyart_origin(site: Site) -> dict[str, Array]:
    """What `pyart.io.read_grid` needs. It counts z from the origin, so that is at sea level."""
    origin = {
        "latitude": (site.latitude_deg, "degree"),
        "longitude": (site.longitude_deg, "degree"),
        "altitude": (0.0, "m"),
    }
    arrays = {
        f"origin_{name}": Array(
            ("time",), [float(value)], {"long_name": f"{name} of the grid's origin", "units": units}
        )
        for name, (value, units) in origin.items()
    }
    # Py-ART hands every attribute of this variable to PROJ.
    centre = {"lat_0": float(site.latitude_deg), "lon_0": float(site.longitude_deg)}
    projection = {"proj": "aeqd", "ellps": "WGS84", **centre}
    return {**arrays, "projection": Array((), np.int32(0), projection)}


_Z_ATTRIBUTES = {
    "standard_name": "altitude",
    "long_name": "height above sea level",
    "units": "m",
    "positive": "up",
    "axis": "Z",
    "bounds": "z_bounds",
}


def _map_axis(name: str, direction: str, values_m: np.ndarray) -> Array:
    attributes = {
        "standard_name": f"projection_{name}_coordinate",
        "long_name": f"distance {direction} of the radar",
        "units": "m",
        "axis": name.upper(),
    }
    return Array((name,), values_m, attributes)


def _each_level(grid: Grid, variable: Variable) -> Iterator[np.ndarray]:
    return map(variable.encode, grid.concentration_levels())


def _one_plane(values: np.ndarray, variable: Variable) -> list[np.ndarray]:
    return [variable.encode(values)]
