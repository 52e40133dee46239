"""Rain in front of the ash. The rays are built here, with a loss that is known gate by gate."""

from dataclasses import replace

import numpy as np
import pytest

import ashradar
from ashlut.mixtures import water_permittivity
from ashlut.scattering import mie_cross_sections_mm2, wavelength_mm
from ashradar.process.gates import retrieve_gates
from ashradar.process.prepare import prepare_scan
from ashradar.radar.status import Quality, Status
from ashradar.retrieval.phase import clean_profile, kdp_deg_km
from ashradar.retrieval.rain import rain_law
from ashradar.settings.model import Settings
from ashradar.simulate import Radar, place_at, shower, steady_plume
from scenes import RADAR, scan, vent_at

RAYS, GATE_KM = 40, 0.15
RANGE_KM = (np.arange(400) + 0.5) * GATE_KM
IS_ASH = (RANGE_KM > 45) & (RANGE_KM < 48)
CELLS = {
    "slab": (RANGE_KM > 10) & (RANGE_KM < 20),
    "shower": np.exp(-(((RANGE_KM - 20) / 3) ** 2)),
    "two cells": sum(np.exp(-(((RANGE_KM - km) / 2) ** 2)) for km in (8, 30)),
}


def behind_rain(cell, loss_db=6.0, offset_deg=150.0, period_deg=360, phase_sign=1, **retrieval):
    """The retrieval of ash of 10 dBZ at X band."""
    rng = np.random.default_rng(1)
    db_km = CELLS[cell] * loss_db / (2 * CELLS[cell].sum() * GATE_KM)
    path_db = 2 * GATE_KM * (np.cumsum(db_km) - db_km / 2)
    # Not the product's own law: A = 1e-4 Z^0.8.
    rain_dbz = 12.5 * np.log10(np.maximum(db_km, 1e-9) / 1e-4)
    true_dbz = np.where(IS_ASH, 10, np.where(rain_dbz > 10, rain_dbz, np.nan))
    dbz = true_dbz - path_db + rng.normal(0, 1, (RAYS, RANGE_KM.size)) * ~IS_ASH
    phase_deg = offset_deg + phase_sign * path_db / 0.28 + rng.normal(0, 4, dbz.shape)
    phase_deg[rng.random(dbz.shape) < 0.02] = 17  # wild gates
    volume = Radar(
        frequency_ghz=9.4, elevations_deg=(0.5,), rays=RAYS, gate_m=150, max_range_m=60e3
    ).clear_volume()
    sweep = replace(
        volume.sweeps[0],
        reflectivity_dbz=dbz.astype("f4"),
        phidp_deg=(phase_deg % period_deg).astype("f4") if period_deg else None,
    )
    settings = Settings(retrieval=retrieval)
    prepared = prepare_scan(replace(volume, sweeps=(sweep,)), settings)
    status = np.where(IS_ASH[prepared.echoes.gate % RANGE_KM.size], Status.ASH, Status.WEATHER)
    return retrieve_gates(prepared, status.astype("u1"), settings)


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize(("offset_deg", "period_deg"), [(0, 360), (350, 360), (170, 180)])
def test_ash_behind_6_db_of_rain_is_recovered_from_the_phase(cell, offset_deg, period_deg):
    ash = behind_rain(cell, offset_deg=offset_deg, period_deg=period_deg)
    error_db = ash.ash_dbz - 3.77 - 10
    assert abs(error_db.mean()) < 0.3
    assert np.percentile(abs(error_db), 95) < 1.5
    assert (ash.quality == Quality.SEEN_THROUGH_RAIN | Quality.RAIN_CORRECTED_BY_PHASE).all()


@pytest.mark.parametrize("phase", [{"period_deg": None}, {"phase_sign": -1}])
def test_without_a_usable_phase_reflectivity_serves(phase):
    ash = behind_rain("shower", 3.0, **phase)
    by_reflectivity = (ash.quality & Quality.RAIN_CORRECTED_BY_REFLECTIVITY) > 0
    assert by_reflectivity.all()
    np.testing.assert_allclose(ash.rain_attenuation_db, 3, atol=0.5)


def test_a_step_in_the_phase_where_there_is_no_rain_is_no_loss():
    along = np.arange(200)
    progress = np.minimum(along / 100, 1)
    profile = clean_profile(20 * progress + 60 * (along > 150), 360)
    assert profile.rise_deg(progress, 0.25)[0] > 80
    assert profile.without_jumps(progress, 80).rise_deg(progress, 0.25)[0] == pytest.approx(20)


def test_ground_clutter_in_front_is_not_taken_for_rain(monkeypatch):
    ragged = 10 ** np.random.default_rng(2).uniform(-3, 0, RANGE_KM.size)
    monkeypatch.setitem(CELLS, "clutter", CELLS["slab"] * ragged)
    assert behind_rain("clutter", period_deg=None).rain_attenuation_db.max() < 1


def test_both_corrections_are_capped():
    for ash, cap_db in (
        (behind_rain("shower", 15.0, period_deg=None), 6),
        (behind_rain("shower", 15.0), 10),
        (behind_rain("shower", max_attenuation_db=2), 2),
    ):
        np.testing.assert_allclose(ash.rain_attenuation_db, cap_db)
        assert (ash.quality & Quality.ATTENUATION_CAPPED).all()


def test_a_site_can_turn_the_correction_off_and_keep_the_flag():
    ash = behind_rain("shower", correct_rain=False)
    assert not ash.rain_attenuation_db.any()
    assert (ash.quality == Quality.SEEN_THROUGH_RAIN).all()


@pytest.mark.parametrize("ghz", [3.0, 5.6, 9.4, 35.0])
def test_the_law_is_that_of_marshall_palmer_rain(ghz):
    diameter_mm = np.arange(0.05, 6, 0.1)
    drops_m3 = 8000 * np.exp(-4.1 * 10**-0.21 * diameter_mm) * 0.1  # 10 mm/h
    echo, loss = mie_cross_sections_mm2(diameter_mm, ghz, water_permittivity(ghz, 10))
    z = drops_m3 @ echo * wavelength_mm(ghz) ** 4 / np.pi**5 / 0.93
    factor, exponent = rain_law(ghz)
    assert factor * z**exponent == pytest.approx(4.343e-3 * drops_m3 @ loss, rel=0.15)


def test_kdp_is_half_the_slope_of_a_folded_phase():
    sweep = (
        Radar(elevations_deg=(0.5,), rays=2, gate_m=150, max_range_m=60e3).clear_volume().sweeps[0]
    )
    phase_deg = (np.array([[3.0], [-8.0]]) * RANGE_KM + 300 + 180) % 360 - 180
    gate = np.r_[10:13, 100:800]  # a run too short, and one over the ends of both rays
    kdp = kdp_deg_km(replace(sweep, phidp_deg=phase_deg.astype("f4")), gate)
    np.testing.assert_allclose(kdp, [np.nan] * 3 + [1.5] * 300 + [-4] * 400, atol=1e-3)


def test_the_polar_product_says_what_was_applied():
    vent, radar = vent_at(60e3), replace(RADAR, frequency_ghz=9.4, polarimetric=True)
    plume = steady_plume(vent, 10e3, concentration_g_m3=3)
    rain = shower(place_at(radar.site, 25e3, 60), peak_dbz=51, top_m=3500)
    wet, clear = (
        ashradar.retrieve(
            scan(*clouds, radar=radar)[0], config=Settings(source={"fit": False}), vent=vent
        ).polar
        for clouds in ((plume, rain), (plume,))
    )
    under, over = wet["sweep_2"].ds, wet["sweep_6"].ds
    behind = under.rain_attenuation > 2
    assert behind.sum() > 10
    assert (
        abs((under.ash_reflectivity - clear["sweep_2"].ash_reflectivity).where(behind).mean()) < 1
    )
    gain_db = under.ash_reflectivity - under.reflectivity - under.path_attenuation
    assert abs(gain_db - wet.water_to_ash_db).max() < 0.02
    assert (over.status == Status.ASH).any()
    assert over.rain_attenuation.max() == 0
    assert "rain (from differential phase" in wet.corrections
