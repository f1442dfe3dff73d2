"""Values that have no effect, or are in other units, give a warning; ordinary values do not."""

from collections import defaultdict

import pytest
from pytest import approx

from hullsim import InputError, Material, Section, collapse_analysis, describe_section, example_section, parse_section
from hullsim.results.cautions import get_cautions
from tests.builders import SECTIONS, build_box

SEA = 1.025 * 9.81e-6  # MPa for each mm of depth
METRES = "length_in_metres"
SHELL = [[0, 0], [2400, 0], [2400, 3200], [0, 3200]]
ROWS = [{"z": z, "breadth": 800, "thickness": 16, "profile": "T 235x10+90x15"} for z in (0, 3200)]


def get_warnings(section, **settings):
    """Return the texts of the warnings, by code."""
    texts = defaultdict(str)
    for caution in get_cautions(describe_section(section, **settings)):
        texts[caution.code] += caution.text
    return dict(texts)


def build_girder(*more, top=None, **keys):
    shell = {"name": "Shell", "points": SHELL, "thickness": 12, **keys}
    return Section(**{"symmetric": True, "span": 2400, "material": "A", "panels": [shell, *more], **(top or {})})


def build_listed(rows=ROWS, **keys):
    return Section(span=2400, material="A", elements=rows, **keys)


def build_girder_with_material(name, **keys):
    return build_girder(top={"material": name, "materials": {name: {"yield_stress": 215, **keys}}})


@pytest.mark.parametrize("path", sorted(SECTIONS.glob("*.toml")), ids=lambda path: path.stem)
def test_examples_do_not_warn(path):
    assert get_warnings(example_section(path.stem)) == {}


@pytest.mark.parametrize("points", [SHELL, SHELL[::-1]])
@pytest.mark.parametrize(("side", "sign"), [("up", -1), ("inboard", -1), ("down", 1), ("outboard", 1)])
def test_head_wets_one_face_of_bent_panel(points, side, sign):
    groups = [{"profile": "FB 150x14", "first": 400, "spacing": 800, "count": 10}]
    section = build_girder(points=points, stiffeners=groups, heads=[{"level": 12_000, "side": side}])
    for damage in ([], [(1500, -100, 1700, 100)]):
        result = describe_section(section, damage=damage)
        stiffened = result.element_kind.values == "stiffened"
        depth = 12_000 - result.z.values[stiffened]
        assert result.pressure.values[stiffened] == approx(sign * SEA * depth, rel=0.003)
    assert ("head_on_both_faces" in get_warnings(section)) == (side in ("up", "down"))


def test_head_on_no_face_stops_analysis():
    section = build_girder(
        {"points": [[0, 1000], [2400, 1000]], "thickness": 8, "heads": [{"level": 3000, "side": "inboard"}]}
    )
    assert "head_on_no_face" in get_warnings(section)
    with pytest.raises(InputError, match=r"Panel 2.*inboard"):
        collapse_analysis(section)


def test_low_density_with_steel_modulus_stops_analysis():
    in_code = build_girder(top={"material": "hull", "materials": {"hull": Material(215, density=2.66)}})
    for section in (build_girder_with_material("hull", density=2.66), in_code):
        assert "material_too_light_for_steel" in get_warnings(section)
        with pytest.raises(InputError, match="youngs_modulus"):
            collapse_analysis(section)


@pytest.mark.parametrize("name", ["5083-H116", "AA5383", "EN AW-6082 T6", "Al", "alu", "Aluminum", "AlMg4.5Mn"])
def test_light_metal_name_warns(name):
    assert "material_named_like_light_metal" in get_warnings(build_girder_with_material(name))
    assert get_warnings(build_girder_with_material(name, youngs_modulus=70_000, density=2.66)) == {}


@pytest.mark.parametrize("name", ["normal", "S355", "alloy steel", "HY-80", "material 1", "heat 150831", "1.4404"])
def test_steel_name_does_not_warn(name):
    assert get_warnings(build_girder_with_material(name)) == {}


SPARE = {"yield_stress": 690}
CURVE = {"strain_ratio": [0, 1, 5], "stress_ratio": [0, 0.9, 0.6]}
SMALL_HOLE = [[2.3, 1], [2.5, 1], [2.5, 2], [2.3, 2]]


@pytest.mark.parametrize(
    ("section", "code", "quoted"),
    [
        (
            build_girder(stiffeners=[{"profile": "FB 90x8", "first": 0.4, "spacing": 800, "count": 9}]),
            METRES,
            "first = 0.4",
        ),
        (build_girder(stiffeners=[{"profile": "FB 90x8", "at": [1.2, 3000]}]), METRES, "at = 1.2"),
        (build_girder(thickness=None, strakes=[{"width": 6, "thickness": 5}, {"thickness": 6}]), METRES, "width = 6"),
        (build_girder(points=[[0, 0], [2400, 0], [2400, 3200], [0, 3.3]]), METRES, "[0.0, 3.3]"),
        (build_girder(stiffeners=[{"profile": "T 300x10+100x0.015", "at": [800]}]), METRES, "100x0.015"),
        (build_girder(thickness=5, span=24), METRES, "span = 24"),
        (build_girder(corrosion=0.003), METRES, "corrosion = 0.003"),
        (build_girder(corrosion_rate=0.0001), METRES, "corrosion_rate = 0.0001"),
        (build_girder({"points": [[1.2, 0], [1.2, 3.2]], "thickness": 8}), METRES, "Panel 2"),
        (build_listed([row | {"y": y} for row in ROWS for y in (-2.4, 2.4)]), "axis_in_metres", "4.8"),
        (build_listed([*ROWS, ROWS[0] | {"y": 2.4, "z": 1.6}]), METRES, "y = 2.4, z = 1.6"),
        (build_listed([*ROWS, {"z": 900, "area": 1.5, "kind": "corner"}]), METRES, "area = 1.5"),
        (build_girder(top={"damage": [{"points": SMALL_HOLE}]}), "damage_in_metres", "damage 1"),
        (build_girder_with_material("hull", yield_stress=36), "material_too_weak_for_steel", "36"),
        (
            build_girder(
                {"points": [[0, 2000], [2400, 2000]], "thickness": 8, "heads": [{"level": 1500, "side": "up"}]}
            ),
            "head_below_panel",
            "1500",
        ),
        (build_girder(top={"materials": {"S690": SPARE}}), "material_unused", "S690"),
        (build_girder(material="own", top={"materials": {"own": SPARE, "Own.": SPARE}}), "material_unused", "Own."),
        (build_girder(top={"curves": {"tested": CURVE}}), "curve_unused", "tested"),
        (
            build_listed([*ROWS, {"z": 900, "breadth": 500, "thickness": 9, "profile_material": "A"}]),
            "profile_material_unused",
            "Element 3",
        ),
        (build_listed([ROWS[0] | {"y": 800}, ROWS[1]], symmetric=True), "element_without_y", "Element 2"),
        (build_listed([ROWS[0] | {"area": 30_000}, ROWS[1]]), "element_area_mismatch", "Element 1"),
        (build_girder_with_material("alloy", youngs_modulus=70_000), "material_has_steels_density", "alloy"),
    ],
)
def test_implausible_value_warns(section, code, quoted):
    assert quoted in get_warnings(section)[code]


def test_spare_tables_and_explicit_centreline_do_not_warn():
    assert get_warnings(build_girder(material="own", top={"materials": {"own": SPARE, "5083": SPARE}})) == {}
    assert get_warnings(build_listed([ROWS[0] | {"curve": "a"}, ROWS[1]], curves={"a": CURVE, "b": CURVE})) == {}
    assert get_warnings(build_listed([ROWS[0] | {"y": 800}, ROWS[1] | {"y": 0}], symmetric=True)) == {}


def test_symmetric_list_without_offsets_is_doubled():
    row = '[[element]]\nz = {}\nbreadth = 800\nthickness = 16\nprofile = "T 235x10+90x15"\n'
    text = 'symmetric = true\nspan = 2400\nmaterial = "A"\n' + row.format(0) + row.format(3200)
    whole = collapse_analysis(build_listed())
    for half in (parse_section(text, "half.toml"), build_listed(symmetric=True)):
        result = collapse_analysis(half)
        assert result.section_area.item() == approx(4 * (800 * 16 + 235 * 10 + 90 * 15))
        assert result.ultimate_moment.values == approx(2 * whole.ultimate_moment.values)
        assert "elements_count_twice" in [caution.code for caution in get_cautions(result)]


@pytest.mark.parametrize(
    ("section", "extent", "code"),
    [
        (build_box(), (1.5, 0, 2.5, 1), "damage_in_metres"),
        (build_box(), (-500, 500, 500, 1500), "damage_removes_nothing"),
        (build_box(), (2000, 2000, 3000, 3000), "damage_removes_nothing"),  # it touches the corner alone
        (build_listed(), (-500, 500, 500, 1500), "damage_removes_nothing"),
    ],
)
def test_ineffective_damage_warns(section, extent, code):
    assert code in get_warnings(section, damage=extent)


def test_damage_of_listed_element_does_not_warn():
    section = build_box(elements=[{"z": 1000, "area": 5000, "kind": "corner"}])
    assert get_warnings(section, damage=(-500, 500, 500, 1500)) == {}


def build_gauging(*thicknesses):
    return {"gauged": [{"panel": "Shell", "thickness": thickness} for thickness in thicknesses]}


@pytest.mark.parametrize(
    ("keys", "settings", "code"),
    [
        ({"corrosion": 0}, {"net": True}, "corrosion_additions_zero"),
        ({}, build_gauging(12), "gauged_as_built"),
        ({}, build_gauging(11.5, 9.5), "gauged_readings_averaged"),
        ({}, build_gauging(1.1), "gauged_far_below_as_built"),
    ],
)
def test_implausible_corrosion_warns(keys, settings, code):
    assert code in get_warnings(build_girder(**keys), **settings)


def test_ordinary_corrosion_does_not_warn():
    assert (
        get_warnings(
            build_girder(corrosion=2), net=True, wastage=0.5, corrosion_rate=0.1, age=10, **build_gauging(10, 10)
        )
        == {}
    )


def test_draught_in_metres_raises_under_heel():
    with pytest.raises(InputError, match=r"draught = 1\.5"):
        describe_section(build_box(), draught=1.5, heel=10)


def test_flooded_hull_warns():
    assert "sea_presses_on_nothing" in get_warnings(build_box(), draught=1500, damage=(-500, -50, 500, 50))


@pytest.mark.parametrize(
    ("section", "code", "values", "places"),
    [
        (build_girder(corrosion=0.003), "length_in_metres", {"corrosion": 0.003}, ("Shell",)),
        (build_girder_with_material("5083"), "material_named_like_light_metal", {"youngs_modulus": 206_000}, ("5083",)),
        (build_girder(top={"materials": {"spare": {"yield_stress": 300}}}), "material_unused", {}, ("spare",)),
    ],
)
def test_caution_has_code_values_and_places(section, code, values, places):
    (caution,) = get_cautions(describe_section(section))
    assert (caution.code, caution.values, caution.places) == (code, values, places)
