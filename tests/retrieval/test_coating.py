"""Marking ice and water from rhoHV, and what that does to the estimate."""

from dataclasses import replace

import numpy as np
import pytest

import ashlut
from ashlut.coated_posterior import coated_posterior
from ashlut.mixtures import coat, plausible_mass_fraction
from ashradar.atmosphere.profile import Atmosphere
from ashradar.process.gates import retrieve_gates
from ashradar.process.prepare import prepare_scan
from ashradar.radar.status import Coating, Status
from ashradar.settings.model import Settings
from ashradar.simulate import Radar

# A beam at 10 degrees passes the standard freezing level, 2.3 km, at 12.7 km.
CLEAR = Radar(elevations_deg=(10.0,), rays=24, gate_m=250, max_range_m=30e3).clear_volume()
RANGE_KM = CLEAR.sweeps[0].range_m / 1000


def retrieved(rhohv, dbz=48.0, atmosphere=None, **retrieval):
    sweep = CLEAR.sweeps[0]
    plane = np.ones(sweep.observed.shape, "f4")
    if rhohv is not None:
        scatter = 1 + 0.4 * np.random.default_rng(0).normal(size=plane.shape)
        rhohv = (1 - (1 - rhohv) * scatter).astype("f4")
    sweep = replace(sweep, reflectivity_dbz=(plane * dbz).astype("f4"), rhohv=rhohv)
    settings = Settings(retrieval={"max_attenuation_db": 0, **retrieval})
    scan = prepare_scan(replace(CLEAR, sweeps=(sweep,)), settings)
    status = np.full(len(scan.echoes), Status.ASH, "u1")
    return retrieve_gates(scan, status, settings, atmosphere)


def marks(ash, *ranges_km):
    by_range = ash.coating.reshape(-1, RANGE_KM.size)
    return [set(by_range[:, np.searchsorted(RANGE_KM, km)]) for km in ranges_km]


def test_each_part_is_marked_from_its_rhohv_and_the_freezing_level():
    rhohv = np.where(RANGE_KM < 6, 0.8, 0.97)
    expected = [{Coating.DRY}, {Coating.POSSIBLY_WET}, {Coating.POSSIBLY_ICY}]
    assert marks(retrieved(rhohv), 3, 10, 20) == expected
    tropics = Atmosphere(temperature_heights_m=(0, 10e3), temperatures_k=(303, 243))
    assert marks(retrieved(rhohv, atmosphere=tropics), 20, 29) == expected[1:]
    assert marks(retrieved(None), 3, 20) == [{Coating.UNKNOWN}] * 2
    assert marks(retrieved(np.nan), 3, 20) == [{Coating.UNKNOWN}] * 2


def test_the_low_rhohv_of_echo_at_the_noise_is_not_taken_for_dry_ash():
    faint = RANGE_KM > 24
    ash = retrieved(np.where(faint, 0.7, 0.98), np.where(faint, 3, 30))
    assert marks(ash, 28) == [{Coating.POSSIBLY_ICY}]


@pytest.mark.parametrize("method", ["two-step", "bayes"])
def test_a_coat_lowers_the_bayes_estimate_and_only_widens_the_interval(method):
    single, dry, coated = (retrieved(rhohv, method=method) for rhohv in (None, 0.8, 0.98))
    curves = ashlut.default_table("C").curves(method)
    for name in ("concentration_g_m3", "p05_g_m3", "p95_g_m3"):
        released = getattr(curves, name)[dry.table_index]
        np.testing.assert_allclose([getattr(single, name), getattr(dry, name)], [released] * 2)
    assert (coated.bayes_g_m3 < 0.85 * dry.bayes_g_m3).all()
    assert (coated.p05_g_m3 < 0.7 * dry.p05_g_m3).all()
    np.testing.assert_array_equal(coated.p95_g_m3, dry.p95_g_m3)
    value = dry.concentration_g_m3 if method == "two-step" else coated.bayes_g_m3
    np.testing.assert_array_equal(coated.concentration_g_m3, value)


def test_one_polarisation_gives_the_icy_bound_beside_its_own_or_as_the_default():
    plain, wary, icy = retrieved(None), retrieved(None, allow_for_unseen_ice=True), retrieved(0.98)
    expected = np.where(plain.above_freezing, icy.p05_g_m3, plain.p05_g_m3)
    np.testing.assert_array_equal([plain.bayes_p05_if_icy_g_m3, wary.p05_g_m3], [expected] * 2)
    assert (expected < plain.p05_g_m3).any()


@pytest.mark.parametrize("substance", ["ice", "water"])
def test_the_interval_of_a_site_table_holds_coated_ash(substance):
    recipe = ashlut.Recipe(5.6, prior=ashlut.Prior((0.1, 0.15), (0.01, 50)), draws=100)
    table, rng = ashlut.build_table(recipe), np.random.default_rng(3)
    dn_mm, g_m3 = recipe.prior.draw(rng, 20_000)
    fraction = plausible_mass_fraction(substance, rng.random(g_m3.size))
    dbz = recipe.observe(rng, dn_mm, g_m3) + coat(substance, fraction, 5.6, 1.0).change_db
    posterior = coated_posterior(table, substance)
    dry_low, low, median = (
        table.look_up(curve, dbz - table.water_to_ash_db)
        for curve in (table.curves("bayes").p05_g_m3, posterior.p05_g_m3, posterior.median_g_m3)
    )
    assert (g_m3 < dry_low).mean() > 0.25
    assert 0.02 < (g_m3 < low).mean() < 0.07
    assert (g_m3 < median).mean() == pytest.approx(0.5, abs=0.05)


def test_a_table_that_states_its_coat_gets_no_second_one():
    recipe = ashlut.Recipe(5.6, ashlut.Microphysics(ice_fraction=0.3), draws=100)
    table = ashlut.build_table(recipe)
    np.testing.assert_allclose(
        coated_posterior(table, "ice").median_g_m3, table.posterior("bayes_median"), rtol=0.01
    )
