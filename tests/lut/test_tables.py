"""The shipped tables, tables from any recipe, and the file."""

import subprocess
import sys

import netCDF4
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ashlut
from ashlut import AshClass, LutError, Microphysics, Prior, Recipe, build_table, default_table
from ashlut.bands import DEFAULT_FREQUENCY_GHZ
from ashlut.table import METHODS, read_table, write_table
from ashlut.validation.skill import measure_skill

every_band = pytest.mark.parametrize("band", DEFAULT_FREQUENCY_GHZ)


def assert_sane(table):
    for method in METHODS:
        curves = table.curves(method)
        for values in vars(curves).values():
            assert values.dtype == np.float32
            assert values.shape[-1] == table.ash_dbz.size
            assert np.isfinite(values).all()
            assert values.min() >= 0
        assert curves.p05_g_m3.min() > 0
        assert (curves.p05_g_m3 <= curves.concentration_g_m3).all()
        assert (curves.concentration_g_m3 <= curves.p95_g_m3).all()
        assert curves.p95_g_m3.max() <= 1000
        np.testing.assert_allclose(curves.size_share.sum(axis=0), 1, rtol=1e-5)
        assert curves.fall_rate_kg_m2_h.shape[0] == table.altitude_m.size


@every_band
def test_the_shipped_table_is_what_a_rebuild_gives(band):
    shipped, rebuilt = default_table(band), build_table(Recipe(DEFAULT_FREQUENCY_GHZ[band]))
    assert (rebuilt.settings_json, rebuilt.band) == (shipped.settings_json, band)
    assert rebuilt.water_to_ash_db == pytest.approx(shipped.water_to_ash_db, abs=1e-5)
    for name, values in shipped.arrays.items():
        np.testing.assert_allclose(
            rebuilt.arrays[name], values, rtol=1e-3, atol=1e-12, err_msg=name
        )
    assert_sane(shipped)


def test_c_band_agrees_with_an_independent_implementation():
    table, dbz = default_table("C"), [-10, 0, 4.5, 13, 22, 28, 35, 42, 50]
    assert table.look_up(table.ash_class, dbz).tolist() == [3, 4, 4, 5, 6, 7, 7, 8, 9]
    retrieved = table.look_up(table.curves("two-step").concentration_g_m3, dbz)
    assert retrieved == pytest.approx(
        [5.5, 0.095, 0.14, 1.2, 6.0, 0.08, 0.145, 1.15, 5.5], rel=0.03
    )


@every_band
def test_classes_rise_with_the_echo_to_both_ends(band):
    classes = default_table(band).ash_class.astype(int)
    assert (classes[0], classes[-1]) == (1, 9)
    assert set(np.diff(classes)) == {0, 1}


@every_band
def test_bayes_has_no_cliffs(band):
    table = default_table(band)
    curve, dbz = table.curves("bayes").concentration_g_m3, np.arange(0, 60, 0.02)
    ratio = table.look_up(curve, dbz + 0.5) / table.look_up(curve, dbz)
    assert 1 / 1.5 < ratio.min() < ratio.max() < 1.5


@every_band
def test_the_interval_covers_fresh_draws_and_two_step_masses_add_up(band):
    scores = measure_skill(default_table(band), seed=1).scores
    assert 0.85 < scores["prior"]["bayes"].coverage < 0.95
    assert scores["prior"]["(posterior mean)"].mass_ratio == pytest.approx(1, abs=0.1)
    assert scores["classes"]["two-step"].mass_ratio == pytest.approx(1, abs=0.05)


def test_skill_between_the_classes_matches_an_independent_implementation():
    scores = measure_skill(default_table("C")).scores["prior, above 0 dBZ"]
    for method, expected in {"two-step": (0.92, 0.31), "bayes": (0.65, 0.14)}.items():
        assert (scores[method].rms_log10, scores[method].tenfold) == pytest.approx(
            expected, abs=0.02
        )


def test_mid_range_echo_leaves_the_prior_as_it_was():
    table = default_table("S")
    curves = table.curves("bayes")
    found = [
        table.look_up(c, 22) for c in (curves.p05_g_m3, curves.concentration_g_m3, curves.p95_g_m3)
    ]
    assert found == pytest.approx(0.03 * (8 / 0.03) ** np.array([0.05, 0.5, 0.95]), rel=0.06)


@every_band
def test_the_interval_widens_outside_the_prior(band):
    table = default_table(band)
    curves = table.curves("bayes")
    width = curves.p95_g_m3 / curves.p05_g_m3
    # A prior with hard edges would shrink this towards 1.
    assert width[(table.ash_dbz < -20) | (table.ash_dbz > 80)].min() > 10
    # Fine ash at the aviation limit of 2 mg m-3 returns -46 dBZ.
    assert table.look_up(curves.p05_g_m3, -46) < 0.002 < table.look_up(curves.p95_g_m3, -46)


@pytest.mark.parametrize("method", METHODS)
def test_a_known_size_gives_back_the_forward_model(method):
    known = AshClass("known", 1.0, 1.0, (0.1, 4.0), dn_spread=0.01)
    recipe = Recipe(35.0, classes=(known,), prior=Prior((0.99, 1.01)), noise_db=0, draws=500)
    table = build_table(recipe)
    curves, dbz = table.curves(method), 40.99 + 3.01 - table.water_to_ash_db
    assert table.look_up(curves.concentration_g_m3, dbz) == pytest.approx(2, rel=0.02)
    assert table.look_up(curves.attenuation_db_km, dbz) == pytest.approx(2 * 3.106, rel=0.03)
    fall_rate = table.look_up(curves.fall_rate_kg_m2_h, dbz)
    assert fall_rate[0] == pytest.approx(2 * 13.56, rel=0.03)
    assert (np.diff(fall_rate) > 0).all()
    assert table.look_up(curves.size_share, dbz)[2] > 0.95


@settings(max_examples=8)
@given(
    frequency_ghz=st.sampled_from([1.0, 13.6, 110.0]),
    shape=st.sampled_from([("weibull", -0.75), ("weibull", 0), ("gamma", 50)]),
    log_dn=st.floats(-4, 0.5),
    log_amount=st.floats(-5, 2),
    spread=st.floats(0.01, 1),
    noise_db=st.floats(0, 10),
)
def test_any_recipe_gives_sane_curves(frequency_ghz, shape, log_dn, log_amount, spread, noise_db):
    dn_mm, amount = 10**log_dn, 10**log_amount
    own = AshClass("own", dn_mm, amount, (amount / 5, amount * 5), spread, spread)
    prior = Prior((dn_mm, dn_mm * 1.1), (amount, amount * 2))
    grains = Microphysics().changed(*shape)
    assert_sane(build_table(Recipe(frequency_ghz, grains, (own,), prior, noise_db, draws=100)))


def test_a_lossless_grain_and_the_largest_sizes_stay_finite():
    own = AshClass("blocks", 20, 1, (0.5, 2), dn_spread=1)
    grains = Microphysics(permittivity=6 + 0j)
    assert_sane(build_table(Recipe(94.0, grains, (own,), Prior((1e-4, 20)), draws=100)))


def test_a_table_holds_what_makes_it_again(tmp_path):
    recipe = Recipe(5.6, seed=5, draws=200, inputs=(("site.toml", "ab12"),))
    write_table(build_table(recipe), tmp_path / "table.nc")
    table = read_table(tmp_path / "table.nc")
    assert Recipe.from_json(table.settings_json) == recipe
    assert build_table(recipe).checksum == table.checksum
    other_seed = build_table(Recipe(5.6, seed=6, draws=200))
    assert (other_seed.arrays["class_mean_dbz"] != table.arrays["class_mean_dbz"]).all()


def edit_a_value(path):
    with netCDF4.Dataset(path, "a") as file:
        file["bayes_p95"][100] = 1


def raise_the_version(path):
    with netCDF4.Dataset(path, "a") as file:
        file.ashlut_format_version = 2


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (edit_a_value, "fails its own checksum"),
        (raise_the_version, "format 2 is newer"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
        (lambda path: netCDF4.Dataset(path, "w").close(), "not an ashradar lookup table"),
        (lambda path: path.unlink(), "no such file"),
    ],
)
def test_an_unusable_file_is_refused(tmp_path, spoil, reason):
    write_table(default_table("X"), tmp_path / "x.nc")
    spoil(tmp_path / "x.nc")
    with pytest.raises(LutError, match=f"x.nc: .*{reason}"):
        read_table(tmp_path / "x.nc")


def test_a_band_without_a_table_names_the_fix():
    with pytest.raises(LutError, match="lut build --frequency"):
        default_table("W")


def test_reading_a_table_stays_light():
    code = "import sys, ashlut; ashlut.default_table('C').curves('bayes'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy", "miepython", "matplotlib", "xarray", "ashradar"} & set(loaded)


def test_every_public_name_resolves():
    assert all(getattr(ashlut, name) for name in ashlut.__all__)
    assert not hasattr(ashlut, "np")
