"""The forward model against closed forms and an independent implementation."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import ashlut
from ashlut import Distribution, LutError, Microphysics, bulk_properties, fall_rate_kg_m2_h
from ashlut.fall import fall_speed_m_s, standard_air, terminal_speed_m_s
from ashlut.forward import size_share
from ashlut.scattering import dielectric_factor, mie_cross_sections_mm2, rayleigh_cross_sections_mm2

DN_MM = [0.01, 0.1, 1.0]
# From an independent implementation, for 1 g m-3 at DN_MM: ash dBZ, then one-way dB/km.
REFERENCE = {
    (3.0, "weibull"): ([-15.07, 14.93, 44.93], [0.005758, 0.005759, 0.005918]),
    (3.0, "gamma"): ([-13.0, 17.0, 46.99], [0.005758, 0.005759, 0.006002]),
    (5.6, "weibull"): ([-15.07, 14.93, 44.91], [0.01075, 0.01075, 0.01243]),
    (5.6, "gamma"): ([-13.0, 17.0, 46.97], [0.01075, 0.01075, 0.0134]),
    (9.4, "weibull"): ([-15.07, 14.93, 44.87], [0.01804, 0.01807, 0.03081]),
    (9.4, "gamma"): ([-13.0, 17.0, 46.84], [0.01804, 0.01808, 0.03889]),
    (35.0, "weibull"): ([-15.07, 14.93, 40.99], [0.06719, 0.07002, 3.106]),
    (35.0, "gamma"): ([-13.0, 16.99, 42.12], [0.06719, 0.07154, 3.697]),
}
REFERENCE_FALL_KG_M2_H = {"weibull": [0.05316, 2.199, 13.56], "gamma": [0.06904, 2.509, 14.21]}

distributions = st.one_of(
    st.builds(Distribution, st.just("weibull"), st.floats(-0.75, 0)),
    st.builds(Distribution, st.just("gamma"), st.floats(-0.5, 20)),
)


@pytest.mark.parametrize(("frequency_ghz", "family"), REFERENCE)
def test_agrees_with_the_reference_values(frequency_ghz, family):
    grains = Microphysics().changed(family)
    ash_dbz, attenuation = REFERENCE[frequency_ghz, family]
    bulk = bulk_properties(DN_MM, frequency_ghz, grains)
    assert bulk.ash_dbz == pytest.approx(ash_dbz, abs=0.01)
    assert bulk.attenuation_db_km == pytest.approx(attenuation, rel=0.002)
    fall_rate = fall_rate_kg_m2_h(DN_MM, grains)
    assert fall_rate == pytest.approx(REFERENCE_FALL_KG_M2_H[family], rel=0.002)


@pytest.mark.parametrize(("family", "coefficient"), [("gamma", 50_134), ("weibull", 31_152)])
def test_rayleigh_reflectivity_is_eq_16(family, coefficient):
    grains = Microphysics().changed(family, density_g_cm3=0.8)
    expected = coefficient * 0.3**3 / 0.8
    assert grains.distribution.moment(6, 0.3, 1, 0.8) == pytest.approx(expected, rel=1e-4)
    ash_dbz = bulk_properties(0.3, 35, grains, rayleigh=True).ash_dbz
    assert 10 ** (ash_dbz / 10) == pytest.approx(expected, rel=1e-4)


def test_number_density_is_the_papers_formula():
    diameter, dn, amount, density = np.array([0.05, 0.2, 0.7]), 0.2, 2.0, 1.5e-3
    eq_3 = 8 * amount / (math.pi * density * dn**4) * diameter / dn * np.exp(-2 * diameter / dn)
    assert Distribution("gamma", 1).number_m3_mm(diameter, dn, 2, 1.5) == pytest.approx(eq_3)
    scale = math.gamma(1 + 1 / 1.5)
    intercept = 9 * scale**4.5 * amount / (dn**4 * math.pi * density * math.gamma(3))
    eq_a22 = intercept * (diameter / dn) ** 0.5 * np.exp(-((scale * diameter / dn) ** 1.5))
    assert Distribution().number_m3_mm(diameter, dn, 2, 1.5) == pytest.approx(eq_a22)


@given(distributions, st.floats(0.01, 2), st.sampled_from([0, 1, 3, 6]))
def test_moments_are_the_integrals_that_they_claim(distribution, dn_mm, order):
    ends = (dn_mm / 2, dn_mm * 3)
    integral, _ = quad(lambda d: d**order * distribution.number_m3_mm(d, dn_mm), *ends, epsabs=0)
    assert distribution.moment(order, dn_mm, diameter_range_mm=ends) == pytest.approx(integral)
    assert distribution.moment(1, dn_mm) / distribution.moment(0, dn_mm) == pytest.approx(dn_mm)
    assert math.pi / 6 * 1e-3 * distribution.moment(3, dn_mm, 2.5) == pytest.approx(2.5)


@given(distributions, st.floats(0.02, 0.5))
def test_quadrature_agrees_with_truncated_moments(distribution, dn_mm):
    ends = (0.01, 0.8)
    grains = Microphysics(distribution)
    bulk = bulk_properties(dn_mm, 5.6, grains, rayleigh=True, diameter_range_mm=ends)
    exact = distribution.moment(6, dn_mm, diameter_range_mm=ends)
    assert bulk.ash_dbz == pytest.approx(10 * np.log10(exact), abs=0.02)


def test_mie_meets_rayleigh_for_small_grains_and_optics_for_large():
    small = [
        model(0.02, 9.4, 6 - 0.15j)
        for model in (mie_cross_sections_mm2, rayleigh_cross_sections_mm2)
    ]
    np.testing.assert_allclose(*small, rtol=1e-3)
    backscatter, extinction = np.divide(mie_cross_sections_mm2(400, 110, 6 - 0.15j), 4e4 * math.pi)
    assert extinction == pytest.approx(2, rel=0.02)
    assert backscatter == pytest.approx(((6**0.5 - 1) / (6**0.5 + 1)) ** 2, rel=0.01)


def test_bubbles_weaken_the_echo():
    grains = Microphysics(solid_density_g_cm3=2.5)
    assert abs(dielectric_factor(grains.grain_permittivity)) ** 2 == pytest.approx(0.0625, abs=1e-3)
    assert ashlut.water_to_ash_db() == pytest.approx(3.77, abs=0.01)
    assert ashlut.water_to_ash_db(grains) == pytest.approx(3.77 + 7.96, abs=0.02)


def test_ganser_speeds():
    speeds = terminal_speed_m_s([0.01, 0.025, 0.05, 0.1], 2.3, 1.2, 1.82e-5)
    assert speeds == pytest.approx([0.00605, 0.0365, 0.132, 0.404], rel=0.004)
    stokes = 9.80665 * (2300 - 1.2) * 1e-12 / (18 * 1.82e-5)
    assert terminal_speed_m_s(0.001, 2.3, 1.2, 1.82e-5, 1.0) == pytest.approx(stokes, rel=1e-3)


def test_standard_air_and_faster_fall_aloft():
    density, viscosity = standard_air([0, 10e3, 20e3, 40e3])
    assert density == pytest.approx([1.225, 0.4135, 0.08891, 0.003996], rel=1e-3)
    assert viscosity[0] == pytest.approx(1.789e-5, rel=1e-3)
    low, high = fall_speed_m_s(60, 1.0, np.array([0, 10e3]))
    assert high / low == pytest.approx(math.sqrt(1.225 / 0.4135), rel=0.01)


def test_an_updraught_holds_ash_up():
    still = fall_rate_kg_m2_h(0.1)
    assert fall_rate_kg_m2_h(0.1, updraught_m_s=2, net=True) == pytest.approx(still - 7.2)
    assert still - 3.6 * 0.5 < fall_rate_kg_m2_h(0.1, updraught_m_s=0.5) < still
    assert fall_rate_kg_m2_h(0.1, updraught_m_s=20) == pytest.approx(0)


def test_each_size_holds_most_of_its_own_mass():
    assert size_share(DN_MM) == pytest.approx(np.eye(3), abs=0.02)


def test_phi():
    assert ashlut.phi_from_mm([2, 0.125]) == pytest.approx([-1, 3])
    assert ashlut.mm_from_phi(4) == 0.0625


@pytest.mark.parametrize("text", ["5.5-0.2j", "5.5 - j0.2", "5.5-0.2i", "(5.5-0.2J)"])
def test_permittivity_as_people_write_it(text):
    assert Microphysics().changed(permittivity=text).permittivity == 5.5 - 0.2j


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"density_g_cm3": 1.7}, "no dielectric reaches 1"),
        ({"density_g_cm3": 2500}, "2500 kg m-3 is 2.5"),
        ({"density_g_cm3": math.nan}, "the density is nan"),
        ({"density_g_cm3": 2.6, "solid_density_g_cm3": 2.5}, "above the solid density"),
        ({"permittivity": "6+0.15j"}, "amplify"),
        ({"permittivity": "0.5"}, "air is 1"),
        ({"permittivity": "glass"}, "write it like"),
        ({"shape": -1}, "diverge"),
        ({"distribution": "gamma", "shape": -1}, "infinite"),
        ({"distribution": "lognormal"}, "weibull or gamma"),
        ({"sphericity": 1.2}, "1 is a sphere"),
    ],
)
def test_unphysical_settings_are_refused_with_the_reason(changes, reason):
    with pytest.raises(LutError, match=reason):
        Microphysics().changed(**changes)
