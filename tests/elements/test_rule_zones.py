"""Expected breadths and areas are worked by hand from UR S11A, Annex 3, 2.2.2 and 2.3.1."""

import math
import warnings
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx

from hullsim import HullsimWarning, Section, collapse_analysis, read_section, rule_check
from hullsim.elements.structure import build_structure
from tests.builders import ROOT, build_box, half_hulls, reverse_panel

CASES = ROOT / "tests" / "data" / "division"


def subdivide_by_rule(section):
    return build_structure(section, rule_division=True)


def build_decked_box(*groups, span=800, corners=(), **keys):
    """A box whose deck is 4000 x 10 mm, so that 20 t is 200 mm."""
    plain = build_box(4000, 2000, 10, span=span, corner=list(corners))
    groups = [{"profile": "FB 100x10", "side": "down"} | group for group in groups]
    deck = {"name": "Deck", "points": [[-2000, 2000], [2000, 2000]], "thickness": 10, "stiffeners": groups}
    return plain.replace(panels=[*(panel for panel in plain.panels if panel.name != "Deck"), deck | keys])


def sum_areas(section, panel="Deck"):
    """The areas of a panel's stiffened, corner and plate elements, each kind added up."""
    elements = subdivide_by_rule(section).elements
    is_on_panel = np.array(elements.panel) == panel
    kinds = np.array(elements.kind)
    return [elements.area[is_on_panel & (kinds == kind)].sum() for kind in ("stiffened", "corner", "plate")]


def get_members(section, kind, panel="Deck"):
    elements = subdivide_by_rule(section).elements
    on_panel = [elements.members[i] for i, name in zip(elements.member, elements.panel, strict=True) if name == panel]
    return [member for member in on_panel if member.kind == kind]


def compute_moments(section):
    return collapse_analysis(section, "csr").ultimate_moment.values


@pytest.mark.parametrize(
    ("at", "attached", "corners", "fields"),
    [
        ([], [], 400, {4000}),
        ([2000], [400], 400, {2000}),  # neither field is longitudinal
        ([800, 1600, 2400, 3200], [800] * 4, 800, set()),  # square fields count as longitudinal
        ([600, 1400, 2000, 2600, 3400], [700, 700, 600, 700, 700], 600, set()),  # the mean spacing
        ([600], [600], 300 + 200, {3400}),  # one field is longitudinal
        ([1500, 2200], [700, 700], 400, {1500, 1800}),
        ([40], [40], 20 + 140 + 200, {3960}),  # the corner still reaches 20 t
    ],
)
def test_attached_plating_and_corners(at, attached, corners, fields):
    section = build_decked_box(*[{"at": [girth]} for girth in at])
    stiffened = get_members(section, "stiffened")
    assert [member.breadth for member in stiffened] == approx(attached)
    assert [member.buckling_breadth for member in stiffened] == approx(attached)
    assert {member.breadth for member in get_members(section, "plate")} == fields
    plates = 4000 - sum(attached) - corners
    assert sum_areas(section) == approx([10 * sum(attached) + 1000 * len(at), 10 * corners, 10 * plates])


def test_long_unstiffened_field_is_corner_and_warns():
    section = build_decked_box(span=5000)
    assert sum_areas(section) == approx([0, 40_000, 0])
    (caution,) = subdivide_by_rule(section).cautions
    betas = np.array([400, 400, 200, 200]) * math.sqrt(235 / 206000)
    kept = np.average(2.25 / betas - 1.25 / betas**2, weights=betas)
    assert (caution.code, caution.values["share"]) == ("hard_corner_overrated", approx(1 - kept))


def test_group_span_applies_only_to_column():
    section = build_decked_box({"at": [2000], "span": 4800})
    (girder,) = get_members(section, "stiffened")
    assert (girder.span, girder.breadth) == (4800, 400)
    assert {member.span for member in get_members(section, "plate")} == {800}


def test_sniped_stiffener_keeps_curve_without_area():
    whole, sniped = (build_decked_box({"at": [600], "continuous": flag}) for flag in (True, False))
    assert get_members(sniped, "stiffened") == get_members(whole, "stiffened")
    assert sum_areas(sniped) == approx([6000, 5000, 29_000])


def test_opening_changes_area_but_not_curve():
    section = build_decked_box(openings=[{"from": 1000, "to": 1700}])
    assert sum_areas(section) == approx([0, 4000, 29_000])
    assert set(get_members(section, "plate")) == set(get_members(build_decked_box(), "plate"))


def test_forced_and_forbidden_corners():
    forced = {"point": [500, 2000], "hard": True}
    assert sum_areas(build_decked_box(corners=[forced])) == approx([0, 8000, 32_000])
    assert {member.breadth for member in get_members(build_decked_box(corners=[forced]), "plate")} == {2500, 1500}
    assert sum_areas(build_decked_box({"at": [2500]}, corners=[forced])) == approx([0, 9000, 32_000])

    square = {"at": [800, 1600, 2400, 3200]}
    shelf = {"name": "Shelf", "points": [[2000, 2000], [2600, 2000]], "thickness": 10}
    section = build_decked_box(square, corners=[{"point": [2000, 2000], "hard": False}])
    section = section.replace(panels=[*section.panels, shelf])
    assert sum_areas(section) == approx([36_000, 4000, 4000])
    assert sum_areas(section, "Port") == approx([0, 2000, 18_000])


def build_barge(*deck_groups):
    section = read_section(CASES / "01c_girder_as_tee.toml")
    *others, deck = section.panels
    return section.replace(panels=[*others, deck.replace(stiffeners=list(deck_groups))])


@pytest.mark.parametrize("profile", ["FB 30x3", "T 350x8+120x10"])
def test_single_bar_does_not_pass_transverse_deck(profile):
    """The FE model gives 20660 and 26230 kN m, where the check needs about 32400."""
    section = build_barge({"profile": profile, "at": [0], "side": "down"})
    check = rule_check(section.replace(panels=[panel.replace(corrosion=0) for panel in section.panels]))
    assert check.utilisation.sel(check_model="csr").max() > 1.1


def test_girder_as_tee_matches_panels():
    tee, panels = (read_section(CASES / f"{name}.toml") for name in ("01c_girder_as_tee", "01d_girder_as_panels"))
    assert compute_moments(tee) == approx(compute_moments(panels), rel=0.01)


@pytest.mark.parametrize(("profile", "min_ratio"), [("FB 100x8", 1.0), ("FB 30x3", 0.99)])
@pytest.mark.parametrize("from_side", [0, 10, 100, 200, 590, 610])
def test_bar_near_side_does_not_weaken_deck(profile, min_ratio, from_side):
    """The rule itself turns some hard corner into the plating of the tiny bar, which is a weak column."""
    with_bar = build_barge({"profile": profile, "at": [5700 - from_side], "side": "down"})
    assert compute_moments(with_bar)[1] <= min_ratio * compute_moments(build_barge())[1]


def build_hull_with_bilge(name, pieces, as_arcs=False, as_panels=False):
    """The hull of one of the cases 04, with its bilge in equal pieces."""
    section = read_section(CASES / f"{name}.toml")
    turn = np.linspace(0, np.pi / 2, pieces + 1)
    points = np.column_stack((4200 + 1800 * np.sin(turn), 1800 - 1800 * np.cos(turn))).round(1).tolist()
    lines = list(pairwise(points)) if as_panels else [points]
    radius = {"radius": 1800} if as_arcs else {}
    bilge = [{"name": f"Bilge {i}", "points": line, "thickness": 12} | radius for i, line in enumerate(lines)]
    return section.replace(panels=[*(panel for panel in section.panels if panel.name != "Bilge"), *bilge])


@pytest.mark.parametrize("name", ["04a_bilge_one_arc", "04c_tangent_bars_on_flats"])
@pytest.mark.parametrize(
    ("pieces", "as_arcs", "as_panels"),
    [(2, True, True), (4, True, True), (8, False, False), (8, False, True), (16, False, True), (64, False, False)],
)
def test_bilge_independent_of_modelling(name, pieces, as_arcs, as_panels):
    section = build_hull_with_bilge(name, pieces, as_arcs, as_panels)
    assert subdivide_by_rule(section).cautions == []
    assert compute_moments(section) == approx(compute_moments(read_section(CASES / f"{name}.toml")), rel=0.003)


def test_coarse_chords_are_flat_and_warn():
    section = build_hull_with_bilge("04a_bilge_one_arc", 4)
    assert [caution.code for caution in subdivide_by_rule(section).cautions] == ["bilge_as_polyline"]
    assert sum_areas(section, "Bilge 0")[2] > 0.9 * 2 * 2827 * 12


def test_tangent_bars_independent_of_panel():
    names = ("04c_tangent_bars_on_flats", "04d_tangent_bars_on_arc")
    on_flats, on_arc = (read_section(CASES / f"{name}.toml") for name in names)
    assert [member.breadth for member in get_members(on_arc, "stiffened", "Bilge")] == approx([600] * 4, abs=1)
    assert compute_moments(on_arc) == approx(compute_moments(on_flats), rel=1e-3)


def test_wavy_flat_is_no_bilge():
    y = np.linspace(-2000, 2000, 41)
    wavy = build_decked_box(points=np.column_stack((y, 2000 + 2 * np.sin(np.pi * y / 400))).tolist())
    assert sum_areas(wavy)[1] == approx(4000)


def test_seam_has_no_effect():
    whole = build_decked_box({"at": [600, 2500]})
    *others, deck = whole.panels
    (group,) = deck.stiffeners
    left = deck.replace(points=[[-2000, 2000], [-1300, 2000]], stiffeners=[group.replace(at=[600])])
    right = deck.replace(name="Right", points=[[2000, 2000], [-1300, 2000]], stiffeners=[group.replace(at=[1500])])
    assert compute_moments(whole.replace(panels=[*others, left, right])) == approx(compute_moments(whole), rel=1e-6)


def test_round_shell_warns_unless_corner_forbidden():
    """The FE model gives 121990 kN m in hogging."""
    section = read_section(CASES / "05_round_hull.toml")
    assert sum_areas(section, "Shell") == approx([0, math.pi * 2900 * 10, 0])
    with pytest.warns(HullsimWarning) as warned:
        assert compute_moments(section)[0] > 1.5 * 121_990
    cautions = {each.message.caution.code: each.message.caution for each in warned}
    assert cautions["hard_corner_overrated"].places == ("Shell",)
    softened = section.replace(corners=[{"point": [2900, 2900], "hard": False}])
    with warnings.catch_warnings(action="error", category=HullsimWarning):
        assert compute_moments(softened)[0] < 121_990


@settings(max_examples=12)
@given(half_hulls())
def test_areas_independent_of_panel_direction(keys):
    def sum_areas_by_kind(structure):
        kinds = np.array(structure.elements.kind)
        return [structure.elements.area[kinds == kind].sum() for kind in ("stiffened", "corner", "plate")]

    forwards = subdivide_by_rule(Section(**keys))
    walls, bars = forwards.layout.walls, forwards.layout.longitudinals
    steel = walls.length @ walls.thickness + sum(forwards.layout.profiles[i].area for i in bars.profile)
    assert forwards.elements.area.sum() == approx(steel, rel=1e-10)
    turned = subdivide_by_rule(Section(**keys | {"panels": [reverse_panel(panel) for panel in keys["panels"]]}))
    assert sum_areas_by_kind(turned) == approx(sum_areas_by_kind(forwards), rel=1e-6)
