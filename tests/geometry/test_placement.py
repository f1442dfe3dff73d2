"""Stiffeners located by y or z, the inside of a hull, and corners. Expected values are by plane geometry."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from hullsim import InputError, parse_section
from hullsim.elements.pressure import Pressures
from hullsim.elements.structure import build_structure
from hullsim.section.section import get_platings, get_stiffener_girths
from tests.section.houses import HULL, SAMPLE, build_half_section, build_housed_box

BAR = {"profile": "FB 100x8"}


def build_panel(points, *groups, **keys):
    return {"points": points, "thickness": 10, "stiffeners": [BAR | group for group in groups], **keys}


def get_web_directions(section, panel):
    plating = next(each for each in get_platings(section) if each.panel == panel)
    return (plating.webs.direction.round(6) + 0.0).tolist()


def test_coordinates_and_girths_agree():
    bent = [[0, 0], [3000, 0], [6000, 4000], [6000, 8000]]
    by_coordinate = build_half_section([build_panel(bent, {"at_y": [1000, 4500]}, {"at_z": [800, 4000, 8000]})])
    by_girth = build_half_section([build_panel(bent, {"at": [1000, 5500]}, {"at": [4000, 8000, 12_000]})])
    assert get_stiffener_girths(by_coordinate, 0) == [approx([1000, 5500]), approx([4000, 8000, 12_000])]
    assert build_structure(by_coordinate).properties.inertia == approx(build_structure(by_girth).properties.inertia)


@given(st.integers(0, 90), st.booleans())
def test_girths_lie_on_true_arc(degrees, is_backwards):
    angle, ends = math.radians(degrees), [[3000, 0], [4000, 1000]]
    girth = 1000 * angle
    if is_backwards:
        ends, girth = ends[::-1], 500 * math.pi - girth
    for group in ({"at_y": [3000 + 1000 * math.sin(angle)]}, {"at_z": [1000 - 1000 * math.cos(angle)]}):
        section = build_half_section([build_panel(ends, group, radius=1000), build_panel([[0, 3000], [4000, 3000]])])
        assert get_stiffener_girths(section, 0) == [approx([girth], abs=1e-3)]


@pytest.mark.parametrize(
    ("panel", "expected"),
    [
        (build_panel([[0, 500], [1000, 0], [2000, 500]], {"at_z": [250]}), "at_z = 250"),
        (build_panel([[0, 900], [1800, 900]], {"at_z": [500]}, radius=900, bulge="down"), "at_z = 500"),
        (build_panel([[0, 0], [1000, 0], [1000, 900]], {"at_z": [0]}), 'at_z = 0.*"at_y"'),
        (build_panel([[0, 0], [1000, 900]], {"at_z": [1200]}), "at_z = 1200.* 0 to 900"),
        (build_panel([[0, 0], [1000, 900]], {"at_z": [300], "at": [300]}), '"at_y"'),
        (build_panel([[0, 0], [1000, 900]], {"at_y": []}), '"at_y"'),
        (build_panel([[0, 0], [0, 1000]], {"at": [300], "side": "inside"}), 'side = "inside"'),
        (build_panel([[0, 0], [1000, 0]], {"at": [300], "span": 7.2}), "span = 7.2"),
        (
            build_panel([[0, 0], [1000, 0]], {"at": [300], "continuous": False, "effectiveness": 1}),
            "effectiveness = 1.*continuous",
        ),
        (build_panel([[0, 0], [1000, 0]], effectiveness=50), "effectiveness = 50"),
        (build_panel([[0, 0], [1000, 0]], openings=[{"from": 600, "to": 1200}]), "600 to 1200.* 1000 mm"),
        (build_panel([[0, 0], [1000, 0]], openings=[{"from": 600, "to": 200}]), "opening 1: to = 200"),
        (build_panel([[0, 0], [1000, 0]], openings=[{"from": 0.2, "to": 0.6}]), "0.2 to 0.6"),
        (build_panel([[0, 0], [1000, 0]], openings=[{"from": 200}]), '"to"'),
        (
            build_panel([[0, 0], [1000, 0]], openings=[{"from": 0, "to": 500}, {"from": 400, "to": 600}]),
            "400 to 600.* 0 to 500",
        ),
    ],
)
def test_invalid_panel_rejected(panel, expected):
    with pytest.raises(InputError, match=expected):
        build_half_section([panel])


@pytest.mark.parametrize(("old", "new"), [("at_z = [1000]", "at_z = [1,200]"), ("[1000, 2000]", "[1,500, 2000]")])
def test_ambiguous_comma_rejected(old, new):
    with pytest.raises(InputError, match=r"1,[25]00"):
        parse_section(SAMPLE.read_text(encoding="utf-8").replace(old, new))


def test_height_in_metres_warns():
    section = build_half_section([HULL[0], build_panel([[2000, 0], [2000, 2000]], {"at_z": [1.2]}), HULL[2]])
    assert ("length_in_metres", {"at_z": 1.2}) in [
        (each.code, each.values) for each in build_structure(section).cautions
    ]


@pytest.mark.parametrize("deck", [[], [build_panel([[0, 2000], [2000, 2000]])]], ids=["open", "decked"])
@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(("side", "sign"), [("inside", 1), ("outside", -1)])
def test_hull_sides_follow_bent_shell(deck, backwards, side, sign):
    points = [[0, 0], [2000, 0], [2000, 2000]]
    expected = [[0, sign], [-sign, 0]]
    if backwards:
        points, expected = points[::-1], expected[::-1]
    assert (
        get_web_directions(build_half_section([build_panel(points, {"at": [1000, 3000], "side": side}), *deck]), 0)
        == expected
    )


@pytest.mark.parametrize("side", [None, "inside"])
@pytest.mark.parametrize("hatch", [0, 4000], ids=["decked", "open amidships"])
def test_catamaran_stiffeners_point_inside(side, hatch):
    demihull = build_panel([[3000, 2500], [3000, 0], [6000, 0], [6000, 4000]], {"at": [1000, 4000, 7000], "side": side})
    deck = build_panel([[hatch, 4000], [6000, 4000]], {"at": [1000], "side": side})
    wet_deck = build_panel([[0, 2500], [3000, 2500]], {"at": [1000], "side": side})
    section = build_half_section([demihull, deck, wet_deck])
    assert get_web_directions(section, 0) == [[1, 0], [0, 1], [-1, 0]]
    assert get_web_directions(section, 1) == [[0, -1]]
    warned = [each.places for each in build_structure(section).cautions if each.code == "stiffeners_in_tunnel"]
    if hatch and side is None:  # a wet deck that is open above may well have them below
        assert get_web_directions(section, 2) == [[0, -1]] and warned == [("Panel 3",)]
    else:
        assert get_web_directions(section, 2) == [[0, 1]] and not warned


def test_overhanging_deck_stiffeners_point_down():
    assert get_web_directions(
        build_half_section([*HULL, build_panel([[2000, 2000], [3000, 2000]], {"at": [500]})]), 3
    ) == [[0, -1]]


def test_outside_head_presses_inwards():
    shell = build_panel([[0, 0], [2000, 0], [2000, 2000]], heads=[{"level": 3000, "side": "outside", "density": 1}])
    layout = build_structure(build_half_section([shell, HULL[2]])).layout
    walls = np.flatnonzero(layout.wall_panels == 0)
    start, end = layout.walls.start[walls], layout.walls.end[walls]
    middle = (start + end) / 2
    along = end - start
    left_is_outside = along[:, 0] * (middle[:, 1] - 1000) - along[:, 1] * middle[:, 0] > 0
    expected = np.where(left_is_outside, 1, -1) * 9.81e-6 * (3000 - middle[:, 1])
    assert Pressures(layout).compute_pressure(walls, middle) == approx(expected, rel=1e-3)


def compute_field_breadths(section):
    return sorted(build_structure(section).layout.plate_fields.breadth.round().tolist())


def test_forced_corner_is_mirrored_support():
    section = build_half_section(HULL, corners=[{"point": [1200, 2005]}])
    assert compute_field_breadths(section) == [800, 800, 2000, 2000, 2400, 4000]
    layout = build_structure(section).layout
    walls = layout.walls
    points = np.concatenate((walls.start, walls.end))
    is_forced = np.isin(np.concatenate((walls.start_node, walls.end_node)), layout.forced_corners)
    assert np.unique(points[is_forced].round(), axis=0).tolist() == [[-1200, 2000], [1200, 2000]]


def test_forbidden_knuckle_is_no_support():
    assert compute_field_breadths(build_half_section(HULL, corners=[{"point": [2010, 2010], "hard": False}])) == [
        4000,
        8000,
    ]


def test_forbidden_joint_still_supports_plating():
    assert compute_field_breadths(
        build_housed_box().replace(corners=[{"point": [2000, 2000], "hard": False}])
    ) == compute_field_breadths(build_housed_box())


@pytest.mark.parametrize(
    ("corners", "expected"),
    [
        ([{"point": [1000, 1000]}], "y = 1000, z = 1000.* 1000 mm"),
        ([{"point": [1000, 0], "hard": False}], "y = 1000, z = 0"),
        ([{"point": [2000, 0]}, {"point": [-2000, 5], "hard": False}], "y = -2000, z = 5"),
    ],
)
def test_invalid_corner_rejected(corners, expected):
    with pytest.raises(InputError, match=expected):
        build_half_section(HULL, corners=corners)
