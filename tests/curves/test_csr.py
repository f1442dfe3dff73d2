"""Reference values are those on which two separate transcriptions of the rule agree.

Those programs are not in this repository, so the values cannot be regenerated here.
"""

import pytest
from pytest import approx

from hullsim import Material, Member, parse_profile
from hullsim.curves import MODELS
from hullsim.curves.csr import compute_elastic_torsional_stress
from hullsim.definition.member import tabulate_members

STEEL = Material(315)


@pytest.mark.parametrize(
    ("profile", "torsional", "at_one", "at_two", "mode"),
    [
        ("T 400x11+150x15", 608.0, 258.2, 208.7, "tripping"),
        ("L 300x10+90x15", 898.8, 251.6, 202.5, "beam-column"),
        ("FB 250x16", 559.3, 230.1, 168.4, "beam-column"),
    ],
)
def test_reference_values(profile, torsional, at_one, at_two, mode):
    member = Member("stiffened", 4000, 800, 15, STEEL, parse_profile(profile))
    curve = MODELS["csr"].curve(member)
    assert compute_elastic_torsional_stress(tabulate_members([member])).item() == approx(torsional, abs=0.06)
    assert 315 * curve([1, 2]) == approx([at_one, at_two], abs=0.06)
    assert curve.mode == mode


def compute_effective_fraction(slenderness):
    return 2.25 / slenderness - 1.25 / slenderness**2


BETA = 800 / 15 * (315 / 206000) ** 0.5


def test_slender_web_matches_hand_calculation():
    curve = MODELS["csr"].curve(Member("stiffened", 1500, 800, 15, STEEL, parse_profile("T 800x8+300x20")))
    web = compute_effective_fraction(100 * (315 / 206000) ** 0.5) * 6400
    assert (curve(1), curve.mode) == (
        approx((compute_effective_fraction(BETA) * 12000 + web + 6000) / 24400),
        "web buckling",
    )


def test_thin_arc_as_hard_corner_warns():
    curves = [MODELS["csr"].curve(Member("corner", 4000, 4000, 10, STEEL, radius=radius)) for radius in (2000, 8000)]
    assert [[caution.value for caution in curve.cautions] for curve in curves] == [[], [800]]


def test_plates_match_hand_calculation():
    wide, long = (MODELS["csr"].curve(Member("plate", *sides, 15, STEEL)) for sides in ((800, 3200), (3200, 800)))
    assert wide(1) == approx(compute_effective_fraction(BETA) / 4 + 0.075 * (1 + 1 / BETA**2) ** 2)
    assert long([1, -2]) == approx([compute_effective_fraction(BETA), -1])
