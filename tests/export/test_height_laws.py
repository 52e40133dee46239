import runpy
from pathlib import Path

import pytest

from ashradar.plume.rate import degruyter_kg_s


def test_the_wind_term_has_the_fitted_entrainment():
    """pi rho / g' b^2 N^2 v H^3 / 6, with rho 1.225, g' 41.4, b 0.2 and N 0.0107."""
    assert degruyter_kg_s(10e3, 30) - degruyter_kg_s(10e3, 0) == pytest.approx(2.13e6, rel=0.01)


@pytest.mark.parametrize("law", ["Aubry", "Degruyter"])
def test_the_laws_are_unbiased_on_past_eruptions(reference, law):
    benchmark = runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "height_laws.py")
    bias, _, held = benchmark["score"](law, benchmark["read_events"](reference / "ivespa.csv"))
    assert 0.85 < bias < 1.15 and held > 0.85
