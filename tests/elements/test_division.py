"""Expected counts and areas are worked by hand from the default subdivision in docs/elements.md."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from pytest import approx

from hullsim import (
    Section,
    collapse_analysis,
    describe_section,
    example_section,
    parse_profile,
)
from hullsim.elements.structure import build_structure
from hullsim.results.cautions import get_cautions
from tests.builders import build_box, half_hulls


def get_members(section, panel, kind):
    elements = build_structure(section).elements
    chosen = [elements.members[m] for m, name in zip(elements.member, elements.panel, strict=True) if name == panel]
    return [member for member in chosen if member.kind == kind]


def get_plate_breadths(section, panel):
    return {round(member.breadth) for member in get_members(section, panel, "plate")}


def index_cautions(result):
    return {caution.code: caution for caution in get_cautions(result)}


def test_stiffened_box_element_counts_and_areas():
    elements = build_structure(example_section("G1")).elements
    assert Counter(zip(elements.kind, elements.area.round(6), strict=True)) == {
        ("stiffened", 701.5): 12,
        ("corner", 274.5): 8,
    }
    assert elements.name[:3] == ["Bottom corner 1", "Bottom stiffener 1", "Bottom stiffener 2"]


def test_unstiffened_corner_is_twenty_thicknesses():
    section = build_box(4000, 2000, 20)
    elements = build_structure(section).elements
    assert elements.area[np.array(elements.kind) == "corner"].sum() == approx(8 * 20 * 20**2)
    assert get_plate_breadths(section, "Deck") == {4000}


@pytest.mark.parametrize(("gap", "expected"), [(0, {1500, 2500}), (19, {1500, 2500}), (21, {4000})])
def test_end_within_one_thickness_is_joint(gap, expected):
    bulkhead = {"points": [[500, 0], [500, 2000 - gap]], "thickness": 10}
    assert get_plate_breadths(build_box(more=[bulkhead]), "Deck") == expected


def test_crossing_is_joint():
    upright = {"name": "Upright", "points": [[500, 0], [500, 2000]], "thickness": 10}
    level = {"name": "Level", "points": [[-2000, 1200], [2000, 1200]], "thickness": 10}
    section = build_box(more=[upright, level])
    assert (get_plate_breadths(section, "Upright"), get_plate_breadths(section, "Level")) == ({1200, 800}, {2500, 1500})


@pytest.mark.parametrize("in_one_panel", [True, False])
@pytest.mark.parametrize(("rise", "halves"), [(0, 2), (500, 2), (600, 1)])  # the ridge turns 0, 28 and 33 degrees
def test_only_sharp_knuckle_bounds_field(rise, halves, in_one_panel):
    ridge = [[-2000, 2000], [0, 2000 + rise], [2000, 2000]]
    lines = [ridge] if in_one_panel else [ridge[:2], ridge[:0:-1]]
    decks = [{"name": f"Deck {i}", "points": line, "thickness": 20} for i, line in enumerate(lines)]
    section = build_box().replace(panels=[*(panel for panel in build_box().panels if panel.name != "Deck"), *decks])
    assert get_plate_breadths(section, "Deck 0") == {round(halves * np.hypot(2000, rise))}


def test_centreline_is_no_joint_and_counts_once():
    bar = {"profile": "FB 100x10", "at": [0, 1000]}
    shell = {"name": "Shell", "points": [[0, 0], [2000, 0], [2000, 2000], [0, 2000]], "thickness": 20}
    half = Section(symmetric=True, span=800, material="A", panels=[shell])
    assert get_plate_breadths(half, "Shell") == {4000, 2000}
    closed = {**shell, "points": [*shell["points"], [0, 0]], "stiffeners": [bar]}
    assert build_structure(half.replace(panels=[closed])).properties.area == approx((12000 + 2000) * 20 + 3 * 1000)


def test_free_edge_makes_outstand():
    def build_box_with_fin(depth):
        return build_box(more=[{"name": "Fin", "points": [[500, 2000], [500, 2000 - depth]], "thickness": 10}])

    assert all(member.free_edge for member in get_members(build_box_with_fin(600), "Fin", "plate"))
    assert get_plate_breadths(build_box_with_fin(600), "Deck") == {1500, 2500}
    assert get_plate_breadths(build_box_with_fin(30), "Deck") == {4000}


def build_fitting(*points):
    return {"name": "Fitting", "points": points, "thickness": 10}


@pytest.mark.parametrize(
    "small",
    [
        [build_fitting([-1900, 2015], [500, 2015])],  # a doubler
        [build_fitting([0, 2000], [0, 1875])],  # a flat bar
        [build_fitting([0, 2000], [0, 1920]), build_fitting([-20, 1920], [20, 1920])],  # a small tee
        [build_fitting([-100, 2000], [-100, 1950], [100, 1950], [100, 2000])],  # a hat
    ],
)
@pytest.mark.parametrize("model", ["analytical", "csr"])
def test_shallow_panels_give_no_support(small, model):
    unstiffened, fitted = build_box(span=3000), build_box(span=3000, more=small)
    assert get_plate_breadths(fitted, "Deck") == {4000}
    result = collapse_analysis(fitted, model)
    assert ("joint_supports_nothing" in index_cautions(result)) == (model == "csr")
    plain = collapse_analysis(unstiffened, model)
    max_gain = (result.squash_load - plain.squash_load) * 2  # kN m: the added steel at yield, over the whole depth
    assert abs(result.ultimate_moment[1]) < abs(plain.ultimate_moment[1]) + max_gain


def test_suspect_geometry_warns():
    caution = index_cautions(describe_section(build_box(more=[build_fitting([0, 0], [0, 1979])])))["end_stops_short"]
    assert caution.values["z"] == 1979 and "Fitting" in caution.places
    half_barge = example_section("barge").replace(symmetric=False, panels=example_section("barge").panels[:4])
    assert "half_not_symmetric" in index_cautions(describe_section(half_barge))
    turn = np.linspace(0, np.pi, 12)
    bowl = build_fitting(*np.column_stack((2000 * np.cos(turn), -900 * np.sin(turn))).tolist())
    assert "bilge_as_polyline" in index_cautions(collapse_analysis(build_box(more=[bowl]), "csr"))


def test_arc_bulge_direction():
    arc = {**build_fitting([-1000, 2000], [1000, 2000]), "radius": 1000}
    usual, turned = (describe_section(build_box(more=[arc | keys])) for keys in ({}, {"bulge": "down"}))
    assert (usual.part_z.max(), turned.part_z.max()) == approx((3000, 2000))


def test_bilge_is_corner_and_camber_is_plate():
    assert {member.radius for member in get_members(example_section("vlcc"), "Bilge", "corner")} == {2600}
    cambered = build_box().replace(
        panels=[p.replace(radius=40_000) if p.name == "Deck" else p for p in build_box().panels]
    )
    assert get_plate_breadths(cambered, "Deck") == {4002}


def test_attached_plating_crosses_seam():
    left = {"name": "Left", "points": [[-2000, 2000], [0, 2000]], "thickness": 10, "material": "AH36"}
    right = {"name": "Right", "points": [[2000, 2000], [0, 2000]], "thickness": 30}
    right["stiffeners"] = [{"profile": "FB 200x20", "at": [2000]}]
    section = build_box(span=4000).replace(
        panels=[*(panel for panel in build_box().panels if panel.name != "Deck"), left, right]
    )
    (member,) = get_members(section, "Right", "stiffened")
    assert (member.breadth, member.thickness, member.material.yield_stress) == approx((2000, 20, (355 + 3 * 235) / 4))


def test_attached_plating_limited_to_half_span():
    shelf = {**build_fitting([-2000, 1000], [2000, 1000]), "stiffeners": [{"profile": "FB 200x20", "at": [300]}]}
    (member,) = get_members(build_box(span=800, more=[shelf]), "Fitting", "stiffened")
    assert member.breadth == approx(300 / 2 + 800 / 2)


def test_unjoined_panel_warns():
    result = describe_section(build_box(more=[{"name": "Shelf", "points": [[-500, 900], [500, 900]], "thickness": 10}]))
    assert index_cautions(result)["panel_not_joined"].places == ("Shelf",)


@given(half_hulls())
def test_element_areas_sum_to_section_area(keys):
    section = Section(**keys)
    area = 0.0
    for panel in section.panels:
        length = panel.radius * np.pi / 2 if panel.radius else np.hypot(*np.subtract(*panel.points))
        widths = [strake.width or length - (panel.plating[0].width or 0) for strake in panel.plating]
        steel = np.dot(widths, [strake.thickness for strake in panel.plating])
        steel += sum(len(group.at) * parse_profile(group.profile).area for group in panel.stiffeners)
        area += steel * (2 if any(y for y, _ in panel.points) else 1)
    elements = build_structure(section).elements
    assert elements.area.sum() == approx(area, rel=1e-10)
    assert len(set(elements.name)) == len(elements)


@pytest.mark.parametrize("name", ["vlcc", "bulk_carrier", "container_ship", "barge", "G4", "stocky"])
def test_point_elements_preserve_inertia(name):
    result = describe_section(build_box(1000, 1000, 30) if name == "stocky" else example_section(name))
    assert (result.area * (result.z - result.elastic_neutral_axis) ** 2).sum() == approx(
        float(result.inertia), rel=0.005
    )
