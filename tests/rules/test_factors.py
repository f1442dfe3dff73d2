"""Every partial factor and damage extent, taken from the rules' tables, and then followed through a whole check.

The checked box is so stocky that it reaches its plastic moment, which is summed here from thin slices.
"""

import numpy as np
import pytest
from pytest import approx

from hullsim import InputError, Section, Ship, describe_section, example_section, rule_check, summarise
from hullsim.definition.schema import Factors
from hullsim.results.cautions import get_cautions
from hullsim.rules.criteria import get_full_load_factors, get_residual_factors, get_ultimate_factors
from hullsim.rules.extents import get_collision_extents, get_grounding_extents
from tests.builders import build_box

BREADTH, DEPTH, THICKNESS = 1600, 1200, 60
STILL_WATER = {"hogging": 5000, "sagging": -4000}
WAVE = {"hogging": 8000, "sagging": -9000}
SHIP = {"length": 100_000, "breadth": BREADTH, "draught": 800, "block_coefficient": 0.8}
SHIP |= {f"still_water_{direction}": moment for direction, moment in STILL_WATER.items()}
SHIP |= {f"wave_{direction}": moment for direction, moment in WAVE.items()}

RESIDUAL = {"gamma_sd": 1.1, "gamma_wd": 0.67, "gamma_rd": 1.0}
NAMES = ("f_beta", "gamma_m", "w_hogging", "w_sagging", "db_hogging", "collision_height", "grounding_height")
RULES = {
    # type and option: the values in the order of NAMES; None where there is no residual check
    ("tanker", None):                            (1.05, 1.1,  1.2, 1.2, 1.10, 0.75, 1 / 15),
    ("tanker", "homogeneous_full_load"):         (1.05, 1.1,  1.2, 1.2, 1.10, 0.75, 1 / 15),
    ("tanker", "double_side"):                   (1.05, 1.1,  1.2, 1.2, 1.10, 0.60, 1 / 15),
    ("tanker", "alternate_loading"):             (1.05, 1.1,  1.2, 1.2, 1.25, 0.75, 1 / 15),
    ("bulk_carrier", None):                      (1.05, 1.1,  1.2, 1.2, 1.25, 0.75, 1 / 20),
    ("bulk_carrier", "homogeneous_full_load"):   (1.05, 1.1,  1.2, 1.2, 1.25, 0.75, 1 / 20),
    ("bulk_carrier", "double_side"):             (1.05, 1.1,  1.2, 1.2, 1.25, 0.60, 1 / 20),
    ("bulk_carrier", "alternate_loading"):       (1.05, 1.1,  1.2, 1.2, 1.25, 0.75, 1 / 20),
    ("container_ship", None):                    (1.0,  1.05, 1.2, 1.2, 1.15, None, None),
    ("container_ship", "homogeneous_full_load"): (1.0,  1.05, 1.2, 1.2, 1.15, None, None),
    ("container_ship", "alternate_loading"):     (1.0,  1.05, 1.2, 1.2, 1.15, None, None),
    ("other", None):                             (1.05, 1.1,  1.2, 1.2, 1.10, None, None),
    ("other", "homogeneous_full_load"):          (1.05, 1.1,  1.2, 1.2, 1.10, None, None),
    ("other", "alternate_loading"):              (1.05, 1.1,  1.2, 1.2, 1.25, None, None),
}  # fmt: skip


def build_ship(kind, option=None, **keys):
    return Ship(**SHIP | {"type": kind} | ({option: True} if option else {}) | keys)


def build_stocky_box(ship):
    section = build_box(BREADTH, DEPTH, THICKNESS, span=200, ship=ship)
    return section.replace(panels=[panel.replace(corrosion=0) for panel in section.panels])


def get_expected_factors(kind, option):
    """By check and direction."""
    rule = dict(zip(NAMES, RULES[kind, option], strict=True))
    expected = {}
    for direction, double_bottom in (("hogging", rule["db_hogging"]), ("sagging", 1.0)):
        expected["ultimate", direction] = {
            "gamma_s": 1.0,
            "gamma_w": rule[f"w_{direction}"],
            "f_beta": rule["f_beta"],
            "gamma_m": rule["gamma_m"],
            "gamma_db": double_bottom,
        }
        if rule["collision_height"]:
            collision = {"collision_depth": 1 / 16, "collision_height": rule["collision_height"]}
            grounding = {"grounding_width": 0.6, "grounding_height": rule["grounding_height"]}
            expected["collision", direction] = RESIDUAL | collision | {"c_na_collision": 1.1}
            expected["grounding", direction] = RESIDUAL | grounding | {"c_na_grounding": 1.0}
    if kind == "tanker":
        expected["ultimate_full_load", "sagging"] = expected["ultimate", "sagging"] | {"gamma_w": 1.3}
    return expected


def compute_plastic_moment(y_from=0, y_to=0, z_from=0, z_to=0):
    """In kN m, about a level axis, of the box in 1 mm slices without those inside these limits."""
    across = np.arange(-BREADTH / 2, BREADTH / 2) + 0.5
    up = np.arange(DEPTH) + 0.5
    y = np.concatenate([across, across, np.full(DEPTH, BREADTH / 2), np.full(DEPTH, -BREADTH / 2)])
    z = np.concatenate([np.zeros(BREADTH), np.full(BREADTH, DEPTH), up, up])
    z = z[~((y_from <= y) & (y <= y_to) & (z_from <= z) & (z <= z_to))]
    return 235 * THICKNESS * np.abs(z - np.median(z)).sum() / 1e6


def compute_by_hand(name, direction, f):
    """The demand, the ultimate moment, and what divides it."""
    side = BREADTH / 2
    if name.startswith("ultimate"):
        demand = f["gamma_s"] * STILL_WATER[direction] + f["gamma_w"] * f["f_beta"] * WAVE[direction]
        return demand, compute_plastic_moment(), f["gamma_m"] * f["gamma_db"]
    if name == "collision":
        left = compute_plastic_moment(
            side - f["collision_depth"] * BREADTH, side, (1 - f["collision_height"]) * DEPTH, DEPTH
        )
    else:  # worst at the side, where it takes the foot of the shell too
        left = compute_plastic_moment(side - f["grounding_width"] * BREADTH, side, 0, f["grounding_height"] * BREADTH)
    demand = f["gamma_sd"] * STILL_WATER[direction] + f["gamma_wd"] * WAVE[direction]
    return demand, left, f["gamma_rd"] * f[f"c_na_{name}"]


def assert_checks(section, expected, **keywords):
    checks = summarise(rule_check(section, **keywords))["checks"]
    assert {(check["name"], check["direction"]) for check in checks} == set(expected)
    for check in checks:
        factors = expected[check["name"], check["direction"]]
        demand, ultimate, divisor = compute_by_hand(check["name"], check["direction"], factors)
        assert {name: factor["value"] for name, factor in check["factors"].items()} == approx(factors)
        assert check["demand"] == approx(demand)
        assert check["capacity"] == approx(check["ultimate_moment"] / divisor)
        assert abs(check["capacity"]) == approx(ultimate / divisor, rel=0.005)
        assert check["utilisation"] == approx(demand / check["capacity"])


@pytest.mark.parametrize(("kind", "option"), RULES)
def test_every_factor_and_extent(kind, option):
    ship = build_ship(kind, option)
    for (name, direction), expected in get_expected_factors(kind, option).items():
        if name == "ultimate":
            found = get_ultimate_factors(ship, hogging=direction == "hogging")
        elif name == "ultimate_full_load":
            found = get_full_load_factors(ship)
        elif name == "collision":
            found = get_residual_factors(ship, "collision") | get_collision_extents(ship)
        else:
            found = get_residual_factors(ship, "grounding") | get_grounding_extents(ship, BREADTH)
        assert {key: constant.value for key, constant in found.items()} == approx(expected)


@pytest.mark.parametrize(
    ("kind", "option"),
    [
        ("tanker", "homogeneous_full_load"),
        ("tanker", "double_side"),
        ("bulk_carrier", "alternate_loading"),
        ("container_ship", None),
        ("other", None),
    ],
)
def test_demand_and_capacity_match_hand_calculation(kind, option):
    assert_checks(build_stocky_box(build_ship(kind, option)), get_expected_factors(kind, option))


def test_every_override_reaches_verdict():
    own = {name: 1.31 + 0.01 * i for i, name in enumerate(Factors.model_fields)}
    own |= {"collision_depth": 0.1, "collision_height": 0.5, "grounding_width": 0.9, "grounding_height": 0.1, "f_sw": 1}
    expected = {key: {name: own[name] for name in names} for key, names in get_expected_factors("tanker", None).items()}
    in_file = own | {"gamma_db": 9.0}
    assert_checks(
        build_stocky_box(build_ship("tanker", factors=in_file)), expected, factors={"gamma_db": own["gamma_db"]}
    )


@pytest.mark.parametrize(
    ("kind", "breadth", "height"),
    [
        ("tanker", 24_000, 1600),
        ("tanker", 45_000, 2000),
        ("bulk_carrier", 32_000, 1600),
        ("bulk_carrier", 45_000, 2000),
    ],
)
def test_grounding_height_is_capped(kind, breadth, height):
    assert get_grounding_extents(build_ship(kind), breadth)["grounding_height"].value * breadth == approx(height)


@pytest.mark.parametrize(("damage", "sign"), [("collision", 1), ("collision_starboard", -1)])
@pytest.mark.parametrize(("ship", "height"), [(None, 0.75), (build_ship("tanker", "double_side"), 0.6)])
def test_collision_on_either_side(damage, sign, ship, height):
    found = describe_section(build_stocky_box(ship), damage=damage)
    assert (sign * found.damage_y).min().item() == approx(BREADTH / 2 - BREADTH / 16)
    assert found.section_area.item() == approx(THICKNESS * (2 * (BREADTH + DEPTH) - BREADTH / 16 - height * DEPTH))


def test_default_grounding_is_tankers():
    found = describe_section(build_stocky_box(None), damage="grounding")
    assert np.ptp(found.damage_y.values) == approx(0.6 * BREADTH, rel=1e-5)
    assert found.damage_z.max().item() == approx(BREADTH / 15)


@pytest.mark.parametrize("name", ["still_water_hogging", "still_water_sagging", "wave_hogging", "wave_sagging"])
def test_thousands_point_in_moment_is_rejected(name):
    with pytest.raises(InputError, match=rf"{name} = .*{SHIP[name]}"):
        rule_check(build_stocky_box(build_ship("other", **{name: SHIP[name] / 1000})))


@pytest.mark.parametrize(
    ("example", "changes", "words"),
    [
        ("vlcc", {"breadth": 6000}, "breadth = 6000"),
        ("vlcc", {"breadth": 30_000}, "breadth = 30000"),
        ("vlcc", {"depth": 297_000}, "297000"),
        ("container_ship", {"draught": 1450}, "breadth / draught = 29.52"),
    ],
)
def test_unsafe_dimension_is_rejected(example, changes, words):
    section = example_section(example)
    with pytest.raises(InputError, match=words):
        rule_check(section.replace(ship=section.ship.replace(**changes)))


def test_unused_options_and_factors_warn():
    ship = build_ship("container_ship", "alternate_loading", homogeneous_full_load=True, factors={"gamma_wd": 0.8})
    found = {caution.places: caution.code for caution in get_cautions(rule_check(build_stocky_box(ship)))}
    assert found["alternate_loading",] == found["homogeneous_full_load",] == "ship_option_unused"
    assert found["gamma_wd",] == "factor_unused"


def test_damage_missing_listed_elements_warns():
    positions = [(y, z) for y in (-800, 800) for z in (200, 700)] + [(0, 0), (0, 1200)]
    rows = [{"y": y, "z": z, "area": 50_000, "thickness": 60, "kind": "corner", "corrosion": 0} for y, z in positions]
    ship = build_ship("tanker", factors={"collision_height": 0.3}, depth=1300)
    cautions = get_cautions(rule_check(Section(material="A", elements=rows, ship=ship)))
    assert ("rule_damage_removes_nothing", "collision to port") in [(each.code, *each.places) for each in cautions]
