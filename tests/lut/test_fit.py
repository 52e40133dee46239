"""Appendix C, and classes that keep a sample's echo."""

import numpy as np
import pytest

from ashlut import Distribution, LutError, Sample, build_table, default_table, fit_distribution
from ashlut.grains.bins import widths_mm
from ashlut.grains.fit import Echo, number_mean_mm
from ashlut.grains.samples import read_samples
from ashlut.grains.site import fit_site


def sieved(distribution, dn_mm, step_phi=0.25):
    centres = 2.0 ** np.arange(-12, 5, step_phi)
    lower, upper = (
        distribution.share_below(centres * 2 ** (s * step_phi), dn_mm) for s in (-0.5, 0.5)
    )
    return Sample("simulated", centres, widths_mm(centres, True), upper - lower)


@pytest.fixture
def broad():
    """Log-normal in mass, as poorly sorted as a real deposit."""
    phi = np.arange(10.0, -3, -1)
    weight = np.exp(-0.5 * ((phi - 4) / 2.2) ** 2)
    return Sample("broad", 2**-phi, widths_mm(2**-phi, True), weight / weight.sum())


@pytest.mark.parametrize(
    "truth", [Distribution(), Distribution("weibull", -0.3), Distribution("gamma", 3)], ids=str
)
def test_a_known_distribution_comes_back(truth):
    fit = fit_distribution([sieved(truth, 0.2)], truth.family)
    assert fit.distribution.shape == pytest.approx(truth.shape, rel=0.03)
    assert fit.dn_mm == pytest.approx(0.2, rel=0.01)
    assert (fit.is_poor, fit.shape_interval) == (False, None)


def test_the_bootstrap_is_seeded_and_narrows_with_more_samples():
    pairs = ((1.0, 0.1), (1.6, 0.3), (2.4, 0.15), (3.0, 0.2))
    samples = [sieved(Distribution("gamma", mu), dn_mm) for mu, dn_mm in pairs]
    few, many = fit_distribution(samples, "gamma"), fit_distribution(samples * 4, "gamma")
    assert few == fit_distribution(samples, "gamma")
    assert few.shape_interval[0] < many.shape_interval[0] < 1.9 < many.shape_interval[1]
    assert few.dn_interval_mm[0] < many.dn_interval_mm[0] < 0.173 < many.dn_interval_mm[1]


@pytest.mark.parametrize("frequency_ghz", [None, 35.0])
def test_the_table_keeps_the_echo_that_appendix_c_loses(broad, frequency_ghz):
    echo = Echo(frequency_ghz=frequency_ghz)
    own_dbz = echo.of_sample(broad)
    assert echo.of_curve(Distribution(), number_mean_mm(broad)) < own_dbz - 50
    content = fit_site([broad], echo).class_file
    table = build_table(content.recipe(frequency_ghz or 3.0, draws=2000))
    for method in ("two-step", "bayes"):
        curve = table.curves(method).concentration_g_m3
        assert table.look_up(curve, own_dbz - table.water_to_ash_db) == pytest.approx(1, rel=0.15)


@pytest.mark.parametrize("method", ["two-step", "bayes"])
def test_a_site_table_reaches_past_the_papers_densest_class(broad, method):
    table = build_table(fit_site([broad], Echo()).class_file.recipe(3.0, draws=2000))
    dbz = Echo().of_sample(broad) + 10 * np.log10(16) - table.water_to_ash_db
    curves = table.curves(method)
    assert table.look_up(curves.concentration_g_m3, dbz) == pytest.approx(16, rel=0.3)
    assert table.look_up(curves.p95_g_m3, dbz) > 32


def test_a_sites_prior_narrows_the_interval(broad):
    site = build_table(fit_site([broad], Echo(), 1.0).class_file.recipe(5.6, draws=100))
    narrow, wide = (
        table.look_up(table.curves("bayes").p95_g_m3 / table.curves("bayes").p05_g_m3, 13)
        for table in (site, default_table("C"))
    )
    assert 5 < narrow < wide / 10


def test_unlike_samples_get_their_own_sizes():
    samples = [sieved(Distribution(), dn_mm) for dn_mm in (0.05, 0.06, 1.0)]
    content = fit_site(samples, Echo()).class_file
    assert sorted({each.dn_mm for each in content.classes}) == pytest.approx([0.055, 1], rel=0.02)
    assert content.prior.dn_mm == pytest.approx((0.05 / 1.5, 1.5), rel=0.02)


def test_a_limit_below_every_grain_is_refused(broad):
    with pytest.raises(LutError, match="raise --max-diameter"):
        broad.up_to(1e-4)


def test_mount_st_helens(corpus):
    """The 18 May 1980 sample of the USGS Ash3d examples, against an independent calculation."""
    path = corpus.parent / "reference" / "st_helens_1980_grain_size.dat"
    if not path.exists():
        pytest.skip("no Mount St Helens grain sizes beside the corpus")
    (sample,) = read_samples(path).samples
    assert Echo().of_sample(sample) == pytest.approx(34, abs=0.5)
    assert Echo().of_curve(Distribution(), number_mean_mm(sample)) == pytest.approx(-30, abs=0.5)
    amounts = [10 ** ((16.77 - Echo().of_sample(sample.up_to(mm))) / 10) for mm in (1, 0.5, 0.25)]
    assert amounts == pytest.approx([1.2, 3.8, 16], rel=0.03)
