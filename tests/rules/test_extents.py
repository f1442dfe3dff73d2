"""The rule's damage runs from the moulded lines. The ship has B = 33.6 m, so B/16 = 2100 mm, and a 2 m grounding."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from hullsim import Panel, Section, collapse_analysis, describe_section, example_section, read_section
from hullsim.geometry.deck import find_moulded_lines
from hullsim.section.section import get_platings
from tests.builders import ROOT, half_hulls

TANKER = read_section(ROOT / "tests/data/rules/db2000.toml")
APPENDAGES = {
    "bar keel": [[0, 0], [0, -250]],
    "box keel": [[0, -250], [300, -250], [300, 0]],
    "flat fender": [[16_800, 12_000], [17_050, 12_000]],
    "box fender": [[16_800, 12_000], [17_050, 12_100], [17_050, 12_500], [16_800, 12_600]],
    "bilge keel": [[16_800, 0], [17_100, -300]],
}


def move_panel(name, points):
    return TANKER.replace(panels=[each.replace(points=points) if each.name == name else each for each in TANKER.panels])


def measure_panel_breadth(section, damage, name):
    """Return the length of a panel's plating that the damage leaves, on both sides."""
    result = describe_section(section, damage=damage)
    is_chosen = (result.panel.values[result.part_element.values] == name) & result.part_is_plating.values
    return (((result.part_y.diff("end") ** 2 + result.part_z.diff("end") ** 2) ** 0.5)[is_chosen]).sum().item()


@pytest.mark.parametrize(("height", "lost"), [(2001, 0), (2000, 0), (1999, 0.6 * 33_600)])
def test_inner_bottom_at_extent_stays(height, lost):
    section = move_panel("Inner bottom", [[0, height], [16_800, height]])
    assert measure_panel_breadth(section, "grounding", "Inner bottom") == approx(33_600 - lost, abs=1)


@pytest.mark.parametrize("damage", ["collision", "collision_starboard"])
@pytest.mark.parametrize(("distance", "lost"), [(2101, 0), (2100, 0), (2099, 0.6 * 18_400)])
def test_inner_hull_at_extent_stays(damage, distance, lost):
    section = move_panel("Inner side", [[16_800 - distance, 0], [16_800 - distance, 18_400]])
    assert measure_panel_breadth(section, damage, "Inner side") == approx(2 * 18_400 - lost, abs=1)


def test_open_ship_survives_grounding():
    result = collapse_analysis(example_section("container_ship"), "csr", damage="grounding")
    assert result.peak_found.all()


@pytest.mark.parametrize("ship", [TANKER.ship, None])
@pytest.mark.parametrize("points", APPENDAGES.values(), ids=APPENDAGES)
def test_appendage_does_not_move_extents(points, ship):
    section = TANKER.replace(ship=ship, panels=[*TANKER.panels, Panel(points=points, thickness=20)])
    collision, grounding = (describe_section(section, damage=name) for name in ("collision", "grounding"))
    assert collision.damage_y.min().item() == approx(16_800 - 2100)
    assert collision.damage_z.min().item() == approx((0.4 if ship else 0.25) * 18_400)
    assert collision.damage_y.max() > max(y for y, _ in points)
    assert grounding.damage_z.max().item() == approx(2000)
    assert grounding.damage_z.min() < min(z for _, z in points)


def test_moulded_lines_of_flared_hull():
    shell = {"points": [[0, 0], [3000, 800], [4000, 3000], [0, 3000]], "thickness": 10}
    keel = {"points": [[0, 0], [0, -400]], "thickness": 30}
    section = Section(symmetric=True, span=600, material="A", panels=[shell, keel])
    assert find_moulded_lines(get_platings(section)) == approx((-4000, 4000, 0))


@given(half_hulls(), st.integers(50, 600))
def test_moulded_lines_ignore_appendages(keys, size):
    side = max(y for panel in keys["panels"] for y, _ in panel["points"])
    appendages = [[[0, 0], [0, -size]], [[side, 3000], [side + size, 3150], [side, 3300]]]
    panels = keys["panels"] + [{"points": points, "thickness": 12} for points in appendages]
    assert find_moulded_lines(get_platings(Section(**keys | {"panels": panels}))) == approx((-side, side, 0))
