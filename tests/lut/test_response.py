"""Spheroids and mixtures, against closed forms and two tables of independent values."""

import csv
import json
import math
import sys
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import ashlut
from ashlut import Distribution, LutError, Microphysics, Recipe, radar_response, tmatrix
from ashlut.layered_sphere import layered_cross_sections_mm2
from ashlut.mixtures import bruggeman, coat, ice_permittivity, water_permittivity
from ashlut.scattering import mie_cross_sections_mm2
from ashradar.cli import lut

GAMMA = Microphysics(Distribution("gamma", 1))
SOLID = replace(GAMMA, density_g_cm3=2.5, solid_density_g_cm3=2.5)
MATERIALS = {"seed": GAMMA, "vesicular": replace(GAMMA, solid_density_g_cm3=2.5)}
RULES = {
    "coated_sphere": "coat",
    "maxwell_garnett_ash_inside": "ash-inside",
    "maxwell_garnett_ash_host": "ash-host",
    "bruggeman": "bruggeman",
}


@pytest.fixture
def no_library(monkeypatch):
    monkeypatch.setitem(sys.modules, "rustmatrix", None)
    tmatrix.amplitudes.cache_clear()


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def assert_spheroid_row(row, **wider):
    shape = {"axis_ratio": float(row["axis_ratio"]), "canting_deg": float(row["canting_sigma_deg"])}
    grains = replace(MATERIALS[row["material"]], **shape)
    found = radar_response(float(row["dn_mm"]), float(row["frequency_ghz"]), grains)
    limits = {"zh_water_dbz": 0.05, "zh_ash_dbz": 0.05, "zdr_db": 0.02, "rho_hv": 0.002}
    for name, limit in {**limits, "ldr_db": 0.2, "delta_deg": 0.1, **wider}.items():
        assert getattr(found, name) == pytest.approx(float(row[name]), abs=limit), (name, row)
    for name in ("kdp_deg_km", "ah_db_km", "av_db_km"):
        expected = pytest.approx(float(row[name]), rel=0.02, abs=1e-6)
        assert getattr(found, name) == expected, (name, row)


def test_every_spheroid_of_the_reference(reference):
    for row in rows_of(reference / "polarimetry.csv"):
        assert_spheroid_row(row)


def test_fine_and_coarse_spheroids_of_the_reference_need_no_library(reference, no_library):
    for row in rows_of(reference / "polarimetry.csv"):
        if (row["size_class"], row["band"]) == ("coarse_ash", "Ka"):
            assert_spheroid_row(row, zh_water_dbz=0.07, zh_ash_dbz=0.07, zdr_db=0.1)
        elif row["size_class"] != "lapilli":
            assert_spheroid_row(row)


def test_every_mixture_of_the_reference(reference):
    for row in rows_of(reference / "mixtures.csv"):
        amount = {f"{row['other']}_fraction": float(row["other_mass_fraction"])}
        if row["other"] == "air":
            amount = {"porosity": float(row["other_volume_fraction"])}
        grains = replace(
            SOLID if row["ash_density_g_cm3"] == "2.5" else GAMMA,
            mixing=RULES[row["rule"]],
            grains_per_particle=float(row["grains_per_particle"]),
            **amount,
        )
        found = radar_response(float(row["ash_dn_mm"]), float(row["frequency_ghz"]), grains)
        assert found.zh_water_dbz == pytest.approx(float(row["zh_water_dbz"]), abs=0.05), row
        assert found.ah_db_km == pytest.approx(float(row["a_db_km"]), rel=0.02), row


@pytest.mark.parametrize(
    ("mixture", "dbz", "db_km"),
    [
        ({"ice_fraction": 0.5}, 18.428, 0.0056048),
        ({"water_fraction": 0.1}, 14.027, 0.040901),
        ({"water_fraction": 0.1, "mixing": "ash-host"}, 12.934, 0.012615),
        ({"water_fraction": 0.3, "mixing": "bruggeman"}, 18.842, 0.045494),
        ({"porosity": 0.6, "grains_per_particle": 100}, 29.208, 0.0044043),
    ],
)
def test_mixtures_of_coarse_ash_at_c_band(mixture, dbz, db_km):
    grains = replace(SOLID, **mixture)
    found, bulk = radar_response(0.1, 5.6, grains), ashlut.bulk_properties(0.1, 5.6, grains)
    for ash_dbz in (found.zh_ash_dbz, bulk.ash_dbz):
        assert ash_dbz - ashlut.water_to_ash_db(grains) == pytest.approx(dbz, abs=0.005)
    assert [found.ah_db_km, bulk.attenuation_db_km] == pytest.approx([db_km] * 2, rel=0.002)


def test_the_closed_form_of_a_coat():
    assert coat("ice", 0.5, 5.6).change_db == pytest.approx(9.171, abs=0.002)
    assert coat("water", 0.1, 5.6).change_db == pytest.approx(4.776, abs=0.002)
    assert coat("ice", 0.5, 5.6).diameter_factor == pytest.approx(1.55033, abs=1e-5)
    assert water_permittivity(35) == pytest.approx(10.8 - 19.8j, abs=0.01)
    assert ice_permittivity(35).imag == pytest.approx(-0.0022, rel=0.01)


@given(st.floats(0, 1), st.sampled_from([1.0, 3.17 - 0.0002j, 79 - 25j, 11 - 20j]))
def test_bruggeman_solves_its_equation_with_a_lossy_root(share, other):
    ash, mixed = 6 - 0.15j, bruggeman(6 - 0.15j, other, share)
    parts = ((1 - share, ash), (share, other))
    assert abs(sum(v * (e - mixed) / (e + 2 * mixed) for v, e in parts)) < 1e-12
    assert mixed.real > 0.999
    assert mixed.imag < 1e-12


@pytest.mark.parametrize("material", [6 - 0.15j, 64 - 37j])
def test_layers_that_are_alike_or_of_air_scatter_as_a_plain_sphere(material):
    diameter_mm = np.array([1e-4, 0.1, 3, 40])
    plain = mie_cross_sections_mm2(diameter_mm, 35, material)
    alike = layered_cross_sections_mm2(diameter_mm, 35, [(share, material) for share in (0.3, 1)])
    in_air = layered_cross_sections_mm2(2 * diameter_mm, 35, [(0.5, material), (1, 1)])
    np.testing.assert_allclose([alike, in_air], [plain, plain], rtol=1e-3)


def test_lapilli_by_the_t_matrix():
    found = radar_response(1.0, 35.0, replace(GAMMA, axis_ratio=0.5, canting_deg=30))
    assert (found.zh_water_dbz, found.zdr_db) == pytest.approx((37.265, 1.379), abs=0.02)
    assert (found.kdp_deg_km, found.ah_db_km) == pytest.approx((7.6465, 4.4579), rel=0.01)
    tumbling = radar_response(1.0, 35.0, replace(GAMMA, axis_ratio=0.5, canting_deg=math.inf))
    assert (tumbling.zdr_db, tumbling.kdp_deg_km) == pytest.approx((0, 0), abs=1e-3)


def test_without_the_library_small_grains_work_and_large_ones_say_why_not(no_library):
    grains = replace(GAMMA, axis_ratio=0.9, canting_deg=10)
    found = radar_response(0.01, 3.0, grains)
    assert (found.zh_water_dbz, found.zdr_db) == pytest.approx((-16.547, 0.627), abs=0.002)
    assert (found.kdp_deg_km, found.ldr_db) == pytest.approx((0.24107, -38.25), rel=0.001)
    with pytest.raises(LutError, match=r"\[spheroids\] extra"):
        radar_response(1.0, 9.4, grains)


def test_the_library_fails_in_one_line_or_not_at_all(capfd):
    with pytest.raises(LutError, match="finite"):
        tmatrix.amplitudes(math.nan, 6 - 0.15j, 0.5)
    assert tmatrix.amplitudes(500.0, 6 - 0.15j, 0.2) is None
    assert not capfd.readouterr().err


@pytest.mark.parametrize(
    ("setting", "reason"),
    [
        ({"axis_ratio": 1.4}, "short over long"),
        ({"axis_ratio": math.nan}, "axis ratio is nan"),
        ({"canting_deg": -5}, "in degrees"),
        ({"ice_fraction": 30}, "30 % is 0.3"),
        ({"ice_fraction": 0.6, "water_fraction": 0.5}, "the rest is ash"),
        ({"mixing": "stirred"}, "one of coat"),
    ],
)
def test_an_unphysical_particle_is_refused(setting, reason):
    with pytest.raises(LutError, match=reason):
        Microphysics(**setting)


def test_the_command():
    words = "response --band s --dn 0.01 --axis-ratio 0.9 --distribution gamma --json"
    found = json.loads(CliRunner().invoke(lut.command, words).output)
    keys = ("zh_water_dbz", "zdr_db", "kdp_deg_km", "rho_hv", "ah_db_km")
    expected = [-16.528, 0.687, 0.26401, 1, 0.0060783]
    assert [found[key] for key in keys] == pytest.approx(expected, rel=0.002)
    assert found["ldr_db"] is None


def test_a_table_of_icy_ash_gives_the_ash_alone(tmp_path):
    (tmp_path / "icy.toml").write_text("[microphysics]\nice_fraction = 0.5\ncanting_deg = inf")
    words = ["build", "--band", "C", "--draws", "500", "--classes", str(tmp_path / "icy.toml")]
    assert CliRunner().invoke(lut.command, [*words, "-o", str(tmp_path / "t.nc")]).exit_code == 0
    icy, dry = ashlut.read_table(tmp_path / "t.nc"), ashlut.default_table("C")
    assert icy.unit_ash_dbz[:2] - dry.unit_ash_dbz[:2] == pytest.approx([4.922] * 2, abs=0.005)
    stronger = icy.look_up(icy.curves("two-step").concentration_g_m3, 13 + 4.922)
    assert stronger == pytest.approx(
        dry.look_up(dry.curves("two-step").concentration_g_m3, 13), 0.1
    )
    grains = Recipe.from_json(icy.settings_json).microphysics
    assert grains == Microphysics(ice_fraction=0.5, canting_deg=math.inf)
    # In Stokes flow speed goes as mass over diameter: twice the mass, and 1.279 times as wide.
    rates = [ashlut.fall_rate_kg_m2_h(0.001, each) for each in (grains, Microphysics())]
    assert rates[0] / rates[1] == pytest.approx(2 / 1.27865, rel=0.005)
