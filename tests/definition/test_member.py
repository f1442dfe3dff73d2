import dataclasses

import pytest
from pytest import approx

from hullsim import Imperfections, InputError, Material, Member, Panel, example_section
from hullsim.definition.member import tabulate_members
from hullsim.elements.structure import build_structure
from tests.builders import build_box

STIFFENED = Member("stiffened", 2400, 800, 10, Material(235), "FB 200x10", Material(355))
PLATE = Member("plate", 600, 2400, 10, Material(235))
PROPERTIES = ["area", "yield_stress", "yield_strain", "inertia", "plate_slenderness", "column_slenderness"]


def test_member_properties_match_closed_form():
    # 8000 mm2 of plating and 2000 mm2 of web, with centroids 105 mm apart.
    assert (STIFFENED.area, STIFFENED.yield_stress) == approx((10_000, 259))
    assert STIFFENED.inertia == approx(800 * 10**3 / 12 + 10 * 200**3 / 12 + 1600 * 105**2)
    assert PLATE.plate_slenderness == approx(60 * (235 / 206_000) ** 0.5)


@pytest.mark.parametrize("name", PROPERTIES)
def test_table_properties_equal_member_properties(name):
    expected = [getattr(member, name) for member in (STIFFENED, PLATE)]
    assert all(type(value) is float for value in expected)
    assert getattr(tabulate_members([STIFFENED, PLATE]), name) == approx(expected, rel=1e-12)


def test_derived_properties_are_immutable():
    with pytest.raises(dataclasses.FrozenInstanceError):
        STIFFENED.area = 1.0


def test_support_states_survive_table_round_trip():
    members = [PLATE, *build_structure(example_section("G2"), with_supports=True).elements.members]
    copies = list(tabulate_members(members))
    assert any(member.support for member in members)
    assert copies == members
    assert list(map(hash, copies)) == list(map(hash, members))
    assert len(set(members)) == len(members)


@pytest.mark.parametrize(
    ("key", "value"), [("yield_stress", 4000), ("youngs_modulus", 2000), ("poisson_ratio", 0.5), ("density", 28)]
)
def test_material_limits_equal_section_limits(key, value):
    values = {"yield_stress": 235, key: value}
    with pytest.raises(InputError, match=key):
        Material(**values)
    with pytest.raises(InputError, match=key):
        build_box(materials={"own": values})


@pytest.mark.parametrize(
    ("field", "key", "limit"),
    [
        ("plate_deflection", "imperfection", 0.5),
        ("stiffener_bow", "stiffener_bow", 0.02),
        ("residual_stress", "residual_stress", 0.6),
    ],
)
def test_imperfection_limits_equal_section_limits(field, key, limit):
    panel = Panel(points=[(0, 0), (1000, 0)], thickness=10, **{key: limit})
    assert getattr(Imperfections(**{field: limit}), field) == limit
    with pytest.raises(InputError, match=field):
        Imperfections(**{field: 1.01 * limit})
    with pytest.raises(InputError, match=key):
        panel.replace(**{key: 1.01 * limit})


@pytest.mark.parametrize("name", ["AH36", "ah-36", "Grade AH 36"])
def test_grade_spellings(name):
    assert build_box(material=name).find_material() == Material(355)
