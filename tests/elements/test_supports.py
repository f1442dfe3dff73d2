"""Support lines, against an exhaustive search, closed forms and invariants."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from hullsim import Material, Member, Section, collapse_analysis
from hullsim.curves import MODELS
from hullsim.elements.structure import build_structure
from hullsim.elements.support_lines import sum_decaying_weights
from hullsim.elements.support_ranking import build_line_records, rank_open_path
from tests.builders import build_box
from validation.cases import UNWELDED, UNWELDED_SETTINGS

SPAN, UNIT_BREADTH, SQUASH_LOAD = 2400.0, 300.0, 3000.0
SORTED = st.lists(st.integers(-2000, 2000), min_size=1, max_size=12, unique=True).map(lambda x: np.sort(x) / 4)


def compute_edge_force(half_breadth):
    """The force that an edge adds to endless plating, by the approximate strength in docs/elements.md."""

    def compute_strength(breadth):
        return (1 + (breadth / UNIT_BREADTH / 2.05) ** 3) ** (-1 / 3)

    reach = min(half_breadth, SPAN / 2)
    return SQUASH_LOAD * reach * (compute_strength(2 * reach) - 0.7 * compute_strength(SPAN) ** 4)


def search_load_factors(positions, loads):
    """Try every set of the intact lines, and let the weakest fail."""

    def compute_force(lines):
        return sum(2 * compute_edge_force((b - a) / 2) for a, b in pairwise(positions[[0, *lines, -1]]))

    intact, factors = list(range(1, len(positions) - 1)), {}
    while intact:
        sets = [chosen for n in range(len(intact)) for chosen in combinations(intact, n + 1)]
        ratios = [
            loads[list(failed)].sum() / (compute_force(intact) - compute_force([i for i in intact if i not in failed]))
            for failed in sets
        ]
        weakest = sets[int(np.argmin(ratios))]
        factors |= dict.fromkeys(weakest, min(ratios))
        intact = [i for i in intact if i not in weakest]
    return [factors[i] for i in sorted(factors)]


@given(st.lists(st.tuples(st.floats(200, 3000), st.floats(3, 7)), min_size=2, max_size=7))
@settings(max_examples=25)
def test_load_factors_match_exhaustive_search(lines):
    positions = np.cumsum([0.0] + [breadth for breadth, _ in lines])
    loads = np.array([0.0] + [10**power for _, power in lines[:-1]] + [0.0])
    plating = [np.full(len(positions), value) for value in (SQUASH_LOAD, UNIT_BREADTH, SPAN)]
    records = build_line_records(positions, loads, np.zeros(len(positions)), plating, plating)
    factors, _ = rank_open_path(records, has_free_ends=False)
    assert factors[1:-1] == approx(search_load_factors(positions, loads), rel=1e-6)


@given(SORTED, SORTED)
def test_decaying_sums_match_pairwise_sums(source, target):
    weight, offset = 2 + np.cos(source), source - target[:, None]
    terms = weight * np.exp(-np.abs(offset))
    expected = [(terms * (offset < 0)).sum(axis=1), (terms * (offset > 0)).sum(axis=1)]
    np.testing.assert_allclose(sum_decaying_weights(source, weight, target), expected, rtol=1e-12, atol=1e-300)


def compute_mean_stress(section, panel, strain):
    """The mean stress ratio of a panel at one strain ratio."""
    elements = build_structure(section, with_supports=True).elements
    chosen = np.flatnonzero(np.array(elements.panel) == panel)
    stresses = [MODELS["analytical"].curve(elements.members[elements.member[i]])(strain) for i in chosen]
    return np.average(stresses, weights=elements.area[chosen])


@pytest.mark.parametrize("strain", [0.5, 1.0, 1.5])
def test_long_plate_strips_sum_to_plate_curve(strain):
    corners = [{"point": (y, z)} for y in (-400, 400) for z in (0, 800)]
    section = build_box(800, 800, 12, span=2400).replace(corners=corners, **UNWELDED_SETTINGS)
    whole = MODELS["analytical"].curve(Member("corner", 2400, 800, 12, Material(235), imperfections=UNWELDED))
    assert compute_mean_stress(section, "Deck", strain) == approx(whole(strain), abs=0.005)


def test_wide_plate_middle_carries_euler_stress():
    elements = build_structure(build_box(12_000, 3000, 8, span=600), with_supports=True).elements
    middle = elements.members[elements.member[np.abs(elements.position - (0, 3000)).sum(axis=1).argmin()]]
    euler = np.pi**2 * 206_000 / (12 * (1 - 0.3**2)) * (8 / 600) ** 2
    assert 235 * MODELS["analytical"].curve(middle).ultimate_ratio == approx(euler, rel=0.06)


def test_thin_tube_buckles_at_half_classical_stress():
    halves = [{"name": "Shell", "points": [[0, 0], [0, 8000]], "radius": 4000, "thickness": 8}]
    tube = Section(span=3000, material="AH36", panels=[halves[0] | {"bulge": "outboard"}], symmetric=True)
    elements = build_structure(tube.replace(**UNWELDED_SETTINGS), with_supports=True).elements
    strengths = [355 * MODELS["analytical"].curve(member).ultimate_ratio for member in elements.members]
    assert strengths == approx([0.5 * 0.605 * 206_000 * 8 / 4000] * len(strengths), rel=0.1)


def test_knuckle_support_increases_with_angle():
    def compute_sagging(degrees):
        rise = 2000 * np.tan(np.radians(degrees) / 2)
        ridge = {"name": "Deck", "points": [[-2000, 2000], [0, 2000 + rise], [2000, 2000]], "thickness": 8}
        flat = build_box(span=600)
        section = flat.replace(panels=[*(panel for panel in flat.panels if panel.name != "Deck"), ridge])
        return compute_mean_stress(section, "Deck", 1.0)

    stresses = [compute_sagging(degrees) for degrees in (0, 0.01, 2, 5, 10, 25)]
    assert stresses[1] == approx(stresses[0], rel=1e-3)
    assert (np.diff(stresses[1:]) > 0).all()


def test_longer_girder_span_is_weaker():
    def compute_sagging(**span):
        girder = {"profile": "T 150x8+80x10", "at": [2000], "side": "down", **span}
        flat = build_box(span=600, thickness=8)
        panels = [panel.replace(stiffeners=[girder]) if panel.name == "Deck" else panel for panel in flat.panels]
        return -collapse_analysis(flat.replace(panels=panels), cross_check=False).ultimate_moment.values[1]

    assert compute_sagging(span=7200) < 0.95 * compute_sagging()
