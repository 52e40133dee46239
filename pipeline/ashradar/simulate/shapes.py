"""Clouds simple enough to check by hand: a steady column of ash, and a rain shower."""

from functools import lru_cache

import numpy as np

from ashlut.forward import bulk_properties, water_to_ash_db
from ashradar.simulate.air import downwind
from ashradar.simulate.cloud import (
    DRY_ASH,
    RAIN,
    WET_ASH,
    Axis,
    Budget,
    Cloud,
    Grid,
    LatLonAlt,
    Optics,
    require_positive,
)

_LEVEL_M = 250.0
_CELLS_A_RADIUS = 12

# One-way loss in rain is a R^b dB/km with R in mm/h. Round figures for S, C, X and Ka.
_RAIN_GHZ = (3.0, 5.6, 9.4, 35.0)
_RAIN_A = (0.0003, 0.002, 0.01, 0.25)
_RAIN_B = (1.0, 1.05, 1.2, 1.0)
# Loss over differential phase. It varies with the drops and their temperature, by about 15 %.
_RAIN_DB_PER_DEG = (0.02, 0.08, 0.28, 1.5)
_RAIN_SCATTER = 0.15


def steady_plume(
    vent: LatLonAlt,
    height_m: float,
    *,
    radius_m: float = 4000.0,
    concentration_g_m3: float = 1.0,
    dn_mm: float = 0.1,
    lean: float = 0.0,
    wind_from_deg: float = 270.0,
    wet: bool = False,
) -> Cloud:
    """A uniform cylinder of one size distribution, `height_m` tall above the vent.

    Its mass is concentration x pi radius^2 x height. It moves `lean` metres downwind for each
    metre of height. The defaults are the paper's moderate coarse ash.
    """
    require_positive(
        height_m=height_m, radius_m=radius_m, concentration_g_m3=concentration_g_m3, dn_mm=dn_mm
    )
    latitude_deg, longitude_deg, vent_m = vent
    step_m = radius_m / _CELLS_A_RADIUS
    top_east_m, top_north_m = downwind(lean * height_m, wind_from_deg)
    grid = Grid(
        Axis.between(vent_m, vent_m + height_m, _LEVEL_M),
        _around(0.0, top_north_m, radius_m + step_m, step_m),
        _around(0.0, top_east_m, radius_m + step_m, step_m),
    )
    altitude_m, north_m, east_m = grid.centres_m
    risen = (altitude_m - vent_m) / height_m
    off_axis_m = np.hypot(east_m - risen * top_east_m, north_m - risen * top_north_m)
    inside = np.clip((radius_m - off_axis_m) / step_m + 0.5, 0, 1)
    mass_kg = concentration_g_m3 * np.pi * radius_m**2 * height_m / 1000
    ash_g_m3 = (inside * (1000 * mass_kg / (inside.sum() * grid.cell_m3))).astype(np.float32)

    def optics(frequency_ghz: float) -> Optics:
        reflectivity_mm6_m3, attenuation_db_km = _one_gram(dn_mm, frequency_ghz)
        return Optics(ash_g_m3 * reflectivity_mm6_m3, ash_g_m3 * attenuation_db_km)

    signature = WET_ASH if wet else DRY_ASH
    budget = Budget(erupting=True, airborne_mass_kg=mass_kg)
    return Cloud(latitude_deg, longitude_deg, grid, ash_g_m3, optics, signature, budget=budget)


def shower(
    place: tuple[float, float],
    *,
    peak_dbz: float = 42.0,
    top_m: float = 6000.0,
    radius_m: float = 6000.0,
    wind_speed_m_s: float = 0.0,
    wind_from_deg: float = 270.0,
    elapsed_s: float = 0.0,
    seed: int = 0,
) -> Cloud:
    """A lobed cell of rain that was at `place` (latitude, longitude) `elapsed_s` ago.

    It fades by 45 dB from its core to its edge, and reaches `top_m` above sea level.
    """
    require_positive(top_m=top_m, radius_m=radius_m)
    east0_m, north0_m = downwind(wind_speed_m_s * elapsed_s, wind_from_deg)
    step_m, reach_m = radius_m / 20, 1.3 * radius_m
    grid = Grid(
        Axis.between(0.0, top_m, _LEVEL_M),
        _around(north0_m, north0_m, reach_m, step_m),
        _around(east0_m, east0_m, reach_m, step_m),
    )
    altitude_m, north_m, east_m = grid.centres_m
    offset_m = (east_m - east0_m) + 1j * (north_m - north0_m)
    rng = np.random.default_rng(seed)
    phases, drops = rng.uniform(0, 2 * np.pi, 3), rng.lognormal(0, _RAIN_SCATTER)
    lobes = sum(0.1 * np.sin(n * np.angle(offset_m) + phases[n - 2]) for n in (2, 3, 4))
    outward = (np.abs(offset_m) / (radius_m * (1 + lobes))) ** 2 + (altitude_m / top_m) ** 4
    reflectivity = np.where(outward < 1, 10 ** ((peak_dbz - 45 * outward) / 10), 0)
    rain_mm_h = (reflectivity / 200) ** (1 / 1.6)  # Marshall and Palmer

    def optics(frequency_ghz: float) -> Optics:
        at, known = np.log(frequency_ghz), np.log(_RAIN_GHZ)
        a, b = np.exp(np.interp(at, known, np.log(_RAIN_A))), np.interp(at, known, _RAIN_B)
        return Optics(reflectivity, a * rain_mm_h**b)

    def loss_db_per_deg(frequency_ghz: float) -> float:
        usual = np.interp(np.log(frequency_ghz), np.log(_RAIN_GHZ), np.log(_RAIN_DB_PER_DEG))
        return float(drops * np.exp(usual))

    return Cloud(
        place[0],
        place[1],
        grid,
        np.zeros(grid.shape, np.float32),
        optics,
        RAIN,
        downwind(wind_speed_m_s, wind_from_deg),
        loss_db_per_deg=loss_db_per_deg,
    )


def _around(one_m: float, other_m: float, margin_m: float, step_m: float) -> Axis:
    return Axis.between(min(one_m, other_m) - margin_m, max(one_m, other_m) + margin_m, step_m)


@lru_cache(maxsize=64)
def _one_gram(dn_mm: float, frequency_ghz: float) -> tuple[float, float]:
    """Water-equivalent reflectivity (mm6 m-3) and one-way loss (dB/km) of 1 g m-3."""
    bulk = bulk_properties(np.array([dn_mm]), frequency_ghz)
    measured_dbz = float(bulk.ash_dbz[0]) - water_to_ash_db()
    return 10 ** (measured_dbz / 10), float(bulk.attenuation_db_km[0])
