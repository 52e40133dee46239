"""Where the paper reproduces, it must go on doing so; where it does not, we must say so."""

import pytest

from ashlut.validation.claims import check_claims
from ashlut.validation.ensemble import Ensemble

# What we get instead. docs/physics.md lists the same.
DIFFERENCES = {
    "Eq. 3 exponent of Dn": [-4],
    "Phi of the three sizes": [6.64, 3.32, 0],
    "C band": [4.87, 2.43],
    "Fine and coarse ash, every band": [0.54],
    "Lapilli at S and C": [0.10],
    "Coarse ash at X": [0.14],
    "Lapilli at X": [0.30],
    "Lapilli at Ka": [31],
    "Least difference for fine ash": [2.07],
    "Weibull gamma -0.7 against -0.5": [11.5],
    "The same within Table II's diameters": [5.4],
    "Truncation at the mean Dn, Gamma": [0.27],
    "1980 concentration over 1982": [17],
}


@pytest.fixture(scope="module")
def claims():
    return [claim for group in check_claims(Ensemble()).values() for claim in group]


def test_every_other_claim_agrees(claims):
    assert {claim.subject for claim in claims if not claim.agrees} == set(DIFFERENCES)
    assert sum(claim.agrees for claim in claims) == 35


@pytest.mark.parametrize(("subject", "expected"), DIFFERENCES.items())
def test_our_value_where_the_paper_differs(claims, subject, expected):
    (claim,) = (claim for claim in claims if claim.subject == subject)
    assert [float(each) for each in claim.ours.split(",")] == pytest.approx(expected, rel=0.04)
