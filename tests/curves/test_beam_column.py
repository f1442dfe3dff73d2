"""The beam-column solver against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest

from hullsim import ConvergenceError, Imperfections, Material, Member, parse_profile
from hullsim.curves import beam_column
from hullsim.curves.beam_column import INELASTIC_STRAINS, YIELD_LAW, ConstitutiveLaw
from hullsim.definition.member import tabulate_members

TEE = parse_profile("T 138x9+90x12")


def build_column(slenderness, bow=0.001, profile=TEE):
    member = Member(
        "stiffened", 1000, 800, 13.5, Material(315), profile, imperfections=Imperfections(stiffener_bow=bow)
    )
    return replace(member, span=1000 * slenderness / member.column_slenderness)


def solve_column(member, plating=YIELD_LAW):
    laws = (plating, YIELD_LAW, YIELD_LAW)
    (strain,), (stress,) = beam_column.solve_double_span(tabulate_members([member]), laws, tension_limit=np.ones(1))
    return strain, stress


def compute_collapse_pressure(member):
    return beam_column.compute_collapse_pressure(tabulate_members([member])).item()


@pytest.mark.parametrize("slenderness", [2.0, 3.0])
def test_straight_column_reaches_eulers_load(slenderness):
    assert solve_column(build_column(slenderness, bow=0))[1].max() == pytest.approx(1 / slenderness**2, rel=0.004)


def test_bow_amplification_follows_eq_36():
    member = build_column(2.0)
    strain, stress = solve_column(member)
    elastic = slice(1, int((stress > 0.2).argmax()))
    growth = 1 / (1 - 4 * stress[elastic]) ** 2 - 1
    bowing = (math.pi * 0.001 / 2) ** 2 * growth / member.yield_strain  # Eq. 44 for a sine wave
    np.testing.assert_allclose(strain[elastic] - stress[elastic], bowing, rtol=0.04)


def test_peak_lies_between_first_yield_and_euler():
    """Perry's formula gives the load at which the flange first yields."""
    member = build_column(1.0)
    tip = member.thickness / 2 + TEE.height - (member.thickness / 2 + TEE.centroid) * TEE.area / member.area
    half = 1 + 0.001 * member.span * tip * member.area / member.inertia / 2
    first_yield = half - math.sqrt(half**2 - 1)
    assert first_yield < solve_column(member)[1].max() < 1.08 * first_yield


def test_inflection_point_follows_eqs_40_to_42():
    """Soft plating loads in one span and unloads in the other, so P tends to (pi (sqrt EI1 + sqrt EI2) / 2a)^2."""
    member, softness = build_column(20.0, bow=0), 0.1
    stress = np.linspace(0, 1, len(INELASTIC_STRAINS))
    soft = ConstitutiveLaw(stress * (1 / softness - 1), stress)
    rigidity_ratio = replace(member, breadth=softness * member.breadth).inertia / member.inertia
    expected = ((1 + math.sqrt(rigidity_ratio)) / 2 / 20.0) ** 2
    assert solve_column(member, soft)[1].max() == pytest.approx(expected, rel=0.04)


def test_stocky_column_squashes():
    assert solve_column(build_column(0.1))[1].max() == pytest.approx(1.0, abs=0.01)


def test_tail_follows_plastic_hinge_mechanism():
    """With hinges at the mid-spans, P w is a constant and the strain goes as w^2."""
    strain, stress = solve_column(build_column(2.0))
    early, late = np.interp([5, 20], strain, stress)
    assert early / late == pytest.approx(2, rel=0.1)


def test_flat_bar_collapse_pressure():
    # Plating and bar of equal area: the plastic axis is their junction, and Mp = 315 x 3000 x (5 + 100).
    member = Member("stiffened", 3000, 300, 10, Material(315), parse_profile("FB 200x15"))
    assert compute_collapse_pressure(member) == pytest.approx(16 * 315 * 3000 * 105 / (300 * 3000**2))


def test_strength_vanishes_at_collapse_pressure():
    member = build_column(0.8)
    limit = compute_collapse_pressure(member)
    strengths = [
        solve_column(replace(member, pressure=fraction * limit))[1].max() for fraction in (0.3, 0.6, 0.9, 0.99)
    ]
    assert strengths == sorted(strengths, reverse=True)
    assert strengths[-1] < 0.2


def test_no_convergence_raises():
    member = build_column(0.5)
    object.__setattr__(member, "pressure", math.nan)  # past the member's own checks
    with pytest.raises(ConvergenceError):
        solve_column(member)
