"""The deck's heights are read off the drawings; moduli and first yield are worked by hand from thin-walled formulas."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from hullsim import Section, collapse_analysis, describe_section, example_section
from tests.builders import build_box, expand_symmetry, half_hulls

SHIP = {"type": "other", "length": 100_000, "breadth": 16_000, "draught": 5000, "block_coefficient": 0.7}
SHIP |= {"still_water_hogging": 0, "still_water_sagging": 0}

BOTTOM = [[0, 0], [8000, 0]]
SIDE = [[8000, 0], [8000, 10_000]]
DECK = [[0, 10_000], [8000, 10_000]]
PARABOLA = [[y, 10_000 + 320 * (1 - (y / 8000) ** 2)] for y in range(0, 8001, 100)]
LOW_SIDE = [[8000, 0], [8000, 9000]]
NARROW_DECK = [[0, 10_000], [7000, 10_000]]
ROUND = {"points": [[8000, 9000], [7000, 10_000]], "radius": 1000}
TRUNK = [[5000, 10_000], [5000, 12_000], [0, 12_000]]


def build_gunwale_chords(count):
    angles = np.linspace(0, math.pi / 2, count + 1)
    return [[7000 + 1000 * math.cos(angle), 9000 + 1000 * math.sin(angle)] for angle in angles]


def build_hull(*lines, **keys):
    panels = [line if isinstance(line, dict) else {"points": line} for line in lines]
    panels = [{"thickness": 12, **panel} for panel in panels]
    return Section(symmetric=True, span=2400, material="A", panels=panels, **keys)


PLAIN = {
    "box": [BOTTOM, SIDE, DECK],
    "tumblehome": [BOTTOM, [[8000, 0], [8000, 7000], [7000, 10_000]], NARROW_DECK],
    "tumblehome from the bilge": [BOTTOM, [[8000, 0], [7000, 10_000]], NARROW_DECK],
    "tumblehome above a lower deck": [
        [*BOTTOM, [8000, 9000], [7000, 10_000], [0, 10_000]],
        [[0, 9000], [8000, 9000]],
    ],
    "flare": [[[0, 0], [5000, 0], [8000, 10_000]], DECK],
    "gunwale as an arc": [BOTTOM, LOW_SIDE, ROUND, NARROW_DECK],
    "gunwale as an arc, with camber": [BOTTOM, LOW_SIDE, ROUND, [[0, 10_200], [7000, 10_000]]],
    **{
        f"gunwale as {count} chords": [BOTTOM, LOW_SIDE, build_gunwale_chords(count), NARROW_DECK]
        for count in (1, 2, 4, 8, 16)
    },
    "straight camber": [BOTTOM, SIDE, [[0, 10_300], [8000, 10_000]]],
    "knuckled camber over a bulkhead": [
        BOTTOM,
        SIDE,
        [[0, 10_250], [6500, 10_250], [8000, 10_000]],
        [[6500, 0], [6500, 10_250]],
    ],
    "parabolic camber": [BOTTOM, SIDE, PARABOLA],
    "sheer strake above the deck": [BOTTOM, [[8000, 0], [8000, 10_060]], DECK],
    "sheer strake above a cambered deck": [BOTTOM, [[8000, 0], [8000, 10_150]], PARABOLA],
    "bulwark": [BOTTOM, SIDE, DECK, [[8000, 10_000], [8000, 11_100]]],
    "bulwark with a rail": [BOTTOM, SIDE, DECK, [[8000, 10_000], [8000, 11_100], [7750, 11_100]]],
    "bulwark leaning out": [BOTTOM, SIDE, DECK, [[8000, 10_000], [8300, 11_100]]],
    "bulwark leaning in": [BOTTOM, SIDE, DECK, [[8000, 10_000], [7600, 11_100]]],
    "bulwark set in": [BOTTOM, SIDE, DECK, [[7800, 10_000], [7800, 11_100]]],
    "fender": [BOTTOM, SIDE, DECK, [[8000, 7000], [8250, 7000], [8250, 7300], [8000, 7300]]],
    "low sponson": [BOTTOM, SIDE, DECK, [[8000, 1000], [9500, 1500], [9500, 3000], [8000, 3000]]],
    "overhanging deck": [BOTTOM, SIDE, [[0, 10_000], [9000, 10_000]]],
    "open hull": [BOTTOM, SIDE],
    "open hull with an inner bottom and a stringer": [
        BOTTOM,
        SIDE,
        [[0, 1500], [8000, 1500]],
        [[7400, 8800], [8000, 8800]],
    ],
    "catamaran": [
        [[0, 6000], [4000, 6000], [5000, 0], [7000, 0], [8000, 6000], [7700, 10_000]],
        [[0, 10_000], [7700, 10_000]],
    ],
    "wing tank": [BOTTOM, SIDE, [[4000, 10_000], [8000, 10_000]], [[8000, 7000], [4000, 9500], [4000, 10_000]]],
}


@pytest.mark.parametrize("name", PLAIN)
def test_deck_height_and_modulus(name):
    result = describe_section(build_hull(*PLAIN[name]))
    assert result.deck_height.item() == approx(10_000)
    assert result.deck_modulus.item() == approx((result.inertia / (10_000 - result.elastic_neutral_axis)).item())


@pytest.mark.parametrize(
    ("above", "y", "z"),
    [
        ([DECK, TRUNK], 5000, 12_000),
        ([[[5000, 10_000], [8000, 10_000]], [[5000, 10_000], [4000, 12_000], [0, 12_000]]], 4000, 12_000),
        ([[[7000, 10_000], [8000, 10_000]], [[7000, 10_000], [7000, 11_400], [7300, 11_400]]], 7300, 11_400),
        ([DECK, [[6000, 10_000], [6000, 24_000], [0, 24_000]]], 6000, 24_000),
        ([DECK, TRUNK, [[8000, 10_000], [8000, 11_000]]], 5000, 12_000),
    ],
    ids=["trunk", "sloping trunk", "coaming", "superstructure", "trunk and bulwark"],
)
def test_trunk_modulus_uses_rule_lever(above, y, z):
    result = describe_section(build_hull(BOTTOM, SIDE, *above))
    lever = (z - result.elastic_neutral_axis.item()) * (0.9 + 0.2 * y / 16_000)
    assert result.deck_height.item() == approx(10_000)
    assert result.deck_modulus.item() == approx(result.inertia.item() / lever)
    assert result.deck_modulus_height.item() == approx(result.elastic_neutral_axis.item() + lever)


def test_low_coaming_keeps_deck_modulus():
    result = describe_section(build_hull(BOTTOM, SIDE, DECK, [[2000, 10_000], [2000, 10_200]]))
    assert result.deck_modulus_height.item() == approx(10_000)


def test_tumblehome_modulus_matches_closed_form():
    # Half: bottom 7400 at 0, side 8300 at 4150, tumblehome 2500.5 at 9550, deck 7350 at 10800; all 12 mm.
    # z_n = 5389.5 mm and I = 12.843 m4, so Z = 12.843 / 5.4105.
    section = build_hull([[0, 0], [7400, 0], [7400, 8300], [7350, 10_800]], [[0, 10_800], [7350, 10_800]])
    assert describe_section(section).deck_modulus.item() == approx(2.374e9, rel=3e-4)


def test_ship_depth_overrides_deck_height():
    result = describe_section(build_hull(BOTTOM, SIDE, DECK, ship=SHIP | {"depth": 9500}), damage="collision")
    assert result.deck_height.item() == 9500
    assert result.deck_modulus.item() == approx((result.inertia / (9500 - result.elastic_neutral_axis)).item())
    assert result.damage_z.min().item() == approx(0.25 * 9500)


def test_depth_ignores_bar_keel():
    section = build_hull(BOTTOM, SIDE, DECK, [[0, -400], [0, 0]], ship=SHIP | {"depth": 10_000})
    assert describe_section(section).deck_height.item() == 10_000


@pytest.mark.parametrize("name", ["tumblehome", "gunwale as an arc", "bulwark"])
def test_collision_starts_at_deck_height(name):
    result = describe_section(build_hull(*PLAIN[name]), damage="collision")
    assert result.damage_z.min().item() == approx(0.25 * 10_000)


def test_damage_keeps_deck_and_intact_weight():
    result = describe_section(build_box(), damage=(-3000, 1500, 3000, 3000))
    assert result.deck_height.item() == 2000
    assert result.intact_weight.item() == approx(12_000 * 20 * 7.85e-6)
    assert result.weight.item() == approx(7000 * 20 * 7.85e-6)


def test_listed_elements_deck_at_highest():
    rows = [{"y": y, "z": z, "area": 10_000, "kind": "corner"} for y, z in ((2000, 0), (2400, 2000), (2000, 3000))]
    section = Section(symmetric=True, material="A", elements=rows)
    assert describe_section(section).deck_height.item() == 3000
    assert describe_section(section, damage=(-9000, 2500, 9000, 4000)).deck_height.item() == 3000
    with_a_bottom = section.replace(span=800, panels=[{"points": [[0, 0], [1900, 0]], "thickness": 10}])
    assert describe_section(with_a_bottom).deck_height.item() == 3000


@given(half_hulls(), st.integers(-5000, 5000))
@pytest.mark.slow
def test_deck_height_independent_of_modelling(half, shift):
    _, depth = half["panels"][1]["points"][1]
    full = expand_symmetry(half)
    shifted = [
        {**panel, "points": [[y + shift, z] for y, z in panel["points"]], "stiffeners": []} for panel in full["panels"]
    ]
    for keys in (half, full | {"panels": shifted[::-1]}):
        assert describe_section(Section(**keys)).deck_height.item() == approx(depth)


def test_angle_first_yield_matches_unsymmetric_bending():
    # Equal legs a: I_y = I_z = 5 t a^3 / 24 and I_yz = -t a^3 / 8, so the upright leg's tip has 4.5 M / (t a^2).
    angle = Section(span=800, material="A", panels=[{"points": [[2000, 0], [0, 0], [0, 2000]], "thickness": 10}])
    assert describe_section(angle).first_yield_moment.item() == approx(235 * 10 * 2000**2 / 4.5 / 1e6, rel=1e-4)


def test_damaged_first_yield_matches_smith_method():
    result = collapse_analysis(example_section("G2"), "elastoplastic", damage=(1500, 1000, 3000, 4000))
    # Smith's method takes each element as a point, so it has neither the outermost steel nor their own inertia.
    assert result.first_yield_moment.item() == approx(result.first_failure_moment[0].item(), rel=0.01)
