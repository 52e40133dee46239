from datetime import UTC, datetime

import numpy as np
import pytest
import xarray as xr

LEVELS_HPA = np.array([1000.0, 700, 500, 300, 100])
HEIGHTS_M = np.array([100.0, 2900, 5400, 8900, 15_900])
KELVIN = np.array([280.0, 262, 246, 222, 215])
HOURS = np.array([6.0, 12, 18])
LATITUDES, LONGITUDES = np.array([64.0, 63.5, 63]), np.array([339.5, 340, 340.5, 341])
SINCE = "hours since 2025-01-01 00:00:00"


def model(names, axes, *, in_pa=False, geopotential=False):
    """The east wind tells the hour, and the north wind the longitude."""
    ones = np.ones((3, 5, 3, 4))
    height = HEIGHTS_M * (9.80665 if geopotential else 1)
    fields = [
        (ones * HOURS[:, None, None, None] + HEIGHTS_M[:, None, None] / 1000, "m s**-1"),
        (ones * (LONGITUDES - 340), "m s**-1"),
        (ones * KELVIN[:, None, None], "K"),
        (ones * height[:, None, None], "m**2 s**-2" if geopotential else "gpm"),
    ]
    coordinates = [
        (HOURS, SINCE),
        (LEVELS_HPA * 100, "Pa") if in_pa else (LEVELS_HPA, "millibars"),
        (LATITUDES, "degrees_north"),
        (LONGITUDES, "degrees_east"),
    ]
    axes = axes.split()
    return xr.Dataset(
        {n: (axes, v, {"units": u}) for n, (v, u) in zip(names.split(), fields, strict=True)},
        {n: (n, v, {"units": u}) for n, (v, u) in zip(axes, coordinates, strict=True)},
    )


def new_era5(path):
    data = model("u v t z", "valid_time pressure_level latitude longitude", geopotential=True)
    data = data.assign_coords(number=0, expver=("valid_time", ["0001"] * 3))
    data.assign_coords(longitude=LONGITUDES - 360).to_netcdf(path)


def old_era5(path):
    data = model("u v t z", "time level latitude longitude", geopotential=True)
    data = xr.concat([data.where(False), data], "expver").transpose("time", "expver", ...)
    packing = {
        name: {
            "dtype": "int16",
            "scale_factor": float(np.abs(variable).max()) / 30_000,
            "_FillValue": -32767,
        }
        for name, variable in data.data_vars.items()
    }
    data.to_netcdf(path, format="NETCDF3_64BIT", encoding=packing)


def thredds_gfs(path):
    names = "u-component_of_wind v-component_of_wind Temperature Geopotential_height"
    data = model(
        names.replace(" ", "_isobaric ") + "_isobaric", "time1 isobaric lat lon", in_pa=True
    )
    warmth = data["Temperature_isobaric"][:, :4].rename(isobaric="isobaric3")
    made = ((), 0.0, {"units": "Hour since 2025-01-01T00:00:00Z"})
    data.assign(Temperature_isobaric=warmth).assign_coords(reftime=made).to_netcdf(path)


def nomads_gfs(path):
    data = model("ugrdprs vgrdprs tmpprs hgtprs", "time lev lat lon")
    days = ("time", 739_253 + HOURS / 24, {"units": "days since 1-1-1 00:00:0.0"})
    for variable in data.data_vars.values():
        variable.attrs.clear()
    data.assign_coords(time=days).to_netcdf(path)


def wgrib2_gfs(path):
    data = model("UGRD VGRD TMP HGT", "time level latitude longitude")
    levels = {
        f"{name}_{level:.0f}mb": data[name].sel(level=level, drop=True)
        for name in data.data_vars
        for level in LEVELS_HPA
    }
    xr.Dataset(levels).to_netcdf(path)


def cfgrib_gfs(path):
    data = model("u v t gh", "valid_time isobaricInhPa latitude longitude").isel(valid_time=1)
    data.assign_coords(time=((), 0.0, {"units": SINCE})).to_netcdf(path)


@pytest.mark.parametrize(
    "write", [new_era5, old_era5, thredds_gfs, nomads_gfs, wgrib2_gfs, cfgrib_gfs]
)
def test_each_layout_gives_the_column_nearest_in_time_and_place(tmp_path, air_from, write):
    write(path := tmp_path / "levels.nc")
    air = air_from(path, datetime(2025, 1, 1, 13, tzinfo=UTC))
    assert (air.kind, air.age_s) == ("model", 3600), air.describe()
    assert (air.latitude_deg, air.longitude_deg) == (63.5, -19.5)
    assert air.wind_m_s(5400) == pytest.approx((12 + 5.4, 0.5), abs=0.02)
    assert air.temperature_k(5400) == pytest.approx(246, abs=0.05)
    assert air.pressure_pa(8900) == pytest.approx(30_000, rel=1e-3)


@pytest.mark.parametrize("write", [new_era5, old_era5])
def test_a_download_that_was_cut_short_is_named(tmp_path, air_from, write):
    write(path := tmp_path / "levels.nc")
    path.write_bytes(path.read_bytes()[:-1200])
    air = air_from(path)
    assert air.kind == "standard"
    assert "passed over levels.nc" in air.describe()


def test_a_model_of_another_region_is_passed_over(tmp_path, air_from):
    new_era5(path := tmp_path / "levels.nc")
    assert (
        "km away, beyond [atmosphere] max_distance_km" in air_from(path, vent=(37.7, 15)).notes[0]
    )


def test_surface_fields_are_refused(tmp_path, air_from):
    model("u10 v10 t2m z", "time level lat lon").isel(level=0).to_netcdf(tmp_path / "a.nc")
    assert "no u and v wind on pressure levels" in air_from(tmp_path / "a.nc").describe()


def test_grib_with_other_levels_in_it(tmp_path, air_from):
    eccodes = pytest.importorskip("eccodes")
    grid = {"Ni": 4, "Nj": 3, "iDirectionIncrementInDegrees": 0.5}
    grid |= {"jDirectionIncrementInDegrees": 0.5, "dataDate": 20250101, "dataTime": 600, "step": 6}
    grid |= {"latitudeOfFirstGridPointInDegrees": 64, "latitudeOfLastGridPointInDegrees": 63}
    grid |= {"longitudeOfFirstGridPointInDegrees": 339.5, "longitudeOfLastGridPointInDegrees": 341}
    data = model("u v t gh", "time level lat lon").isel(time=1)
    fields = [(name, "isobaricInhPa", level) for name in data.data_vars for level in LEVELS_HPA]
    with (tmp_path / "gfs.f006").open("wb") as file:
        for name, kind, level in [("t", "heightAboveGround", 100), *fields]:
            message = eccodes.codes_grib_new_from_samples("regular_ll_pl_grib2")
            keys = {**grid, "shortName": name, "typeOfLevel": kind, "level": int(level)}
            for key, value in keys.items():
                eccodes.codes_set(message, key, value)
            eccodes.codes_set_values(message, data[name].sel(level=level).to_numpy().ravel())
            eccodes.codes_write(message, file)
            eccodes.codes_release(message)
    air = air_from(tmp_path)
    assert air.age_s == 0, air.describe()
    assert air.wind_m_s(5400) == pytest.approx((12 + 5.4, 0.5), abs=0.02)
    assert [path.name for path in tmp_path.iterdir()] == ["gfs.f006"]
