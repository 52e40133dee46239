from hypothesis import given
from hypothesis import strategies as st

from ashradar.plume.best_estimate import best_airborne, best_erupted, best_rate

STEMS = ("total_mass", "bayes_mass", "erupted_mass", "fitted_airborne_mass", "fitted_erupted_mass")


def columns(stem, value, suffix="kg"):
    factors = {"": 1, "_low": 0.2, "_high": 5}
    return {f"{stem}{end}_{suffix}": value * factor for end, factor in factors.items()}


def test_the_fit_leads_then_the_bayes_median_then_what_an_old_row_has():
    row = columns("total_mass", 900)
    assert best_airborne(row) == (900, 180, 4500, "two-step")
    row |= columns("bayes_mass", 300)
    assert best_airborne(row) == (300, 60, 1500, "Bayes median")
    row |= columns("fitted_airborne_mass", 100)
    assert best_airborne(row) == (100, 20, 500, "fit")
    assert best_airborne({}) is None


@given(st.dictionaries(st.sampled_from(STEMS), st.floats(1, 1e12)))
def test_there_is_never_more_aloft_than_was_erupted(masses):
    row = {k: v for stem, kg in masses.items() for k, v in columns(stem, kg).items()}
    aloft, erupted = best_airborne(row), best_erupted(row)
    if aloft and erupted:
        assert all(up <= out for up, out in zip(aloft[:3], erupted[:3], strict=True))
        assert aloft.low <= aloft.value <= aloft.high


def test_an_ended_eruption_has_no_rate():
    row = columns("mass_eruption_rate", 10, "kg_s")
    assert best_rate(row).method == "height law"
    assert best_rate({**row, "phase": "ended"}) is None
