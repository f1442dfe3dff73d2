"""The cases that the rules require, the values taken for omitted inputs, and what the verdict leaves out."""

import json
from pathlib import Path

import pytest
from pytest import approx

from hullsim import (
    InputError,
    Section,
    collapse_analysis,
    example_section,
    read_section,
    rule_check,
    summarise,
    write_section,
)
from tests.builders import ROOT, expand_symmetry

DATA = ROOT / "tests/data/rules"
TANKER = read_section(DATA / "tanker_two_cases.toml")
BULKER = read_section(DATA / "bulker.toml")
CONTAINER_SHIP = example_section("container_ship")

# Of TANKER, in kN m, with C = 10.75 - 1.26^1.5 = 9.33565.
WAVE_SAGGING = -0.11 * 9.33565 * 174**2 * 32.2 * 1.5


def change_ship(section, **changes):
    return section.replace(ship=section.ship.replace(**changes))


def run_check(section, **changes):
    """Return the summary, with its checks by name and direction, and the codes of its warnings."""
    summary = summarise(rule_check(change_ship(section, **changes)))
    checks = {(check["name"], check["direction"]): check for check in summary["checks"]}
    return summary | {"checks": checks, "codes": [caution["code"] for caution in summary["cautions"]]}


@pytest.mark.parametrize(
    ("changes", "permissible", "full_load", "passed"),
    [
        ({}, -780_000, -780_000, False),
        ({"homogeneous_full_load": False}, -780_000, -780_000, False),
        ({"still_water_full_load": -500_000}, -780_000, -500_000, True),
        ({"still_water_full_load": 0}, -780_000, 0, True),
        ({"still_water_full_load": -900_000}, -900_000, -900_000, False),
    ],
)
def test_tanker_is_checked_in_both_scenarios(changes, permissible, full_load, passed):
    summary = run_check(TANKER, **changes)
    scenario_a, scenario_b = (summary["checks"][name, "sagging"] for name in ("ultimate", "ultimate_full_load"))
    assert scenario_a["demand"] == approx(permissible + 1.2 * 1.05 * WAVE_SAGGING, rel=1e-5)
    assert scenario_b["demand"] == approx(full_load + 1.3 * 1.05 * WAVE_SAGGING, rel=1e-5)
    assert scenario_b["capacity"] == scenario_a["capacity"]
    assert summary["passed"] == passed


@pytest.mark.parametrize(("changes", "gamma_db"), [({}, 1.25), ({"alternate_loading": False}, 1.1)])
def test_bulk_carrier_defaults_to_alternate_loading(tmp_path, changes, gamma_db):
    write_section(change_ship(BULKER, **changes), tmp_path / "bulker.toml")
    check = run_check(read_section(tmp_path / "bulker.toml"))["checks"]["ultimate", "hogging"]
    assert check["capacity"] == approx(check["ultimate_moment"] / (1.1 * gamma_db))


LOW_MOMENTS = {"still_water_hogging": 100_000, "still_water_sagging": -100_000}


@pytest.mark.parametrize("changes", [{}, {"wave_hogging": 1.2e6, "wave_sagging": -1.3e6}, {"still_water_sagging": 0}])
def test_minimum_still_water_moments_apply(changes):
    """X = 2 334 447, and the rule's wave moments are 1 383 376 and -1 501 691 kN m."""
    summary = run_check(TANKER, **LOW_MOMENTS | changes)
    expected = {"hogging": 2_334_447 - 1_383_376, "sagging": -0.85 * (2_334_447 - 1_501_691)}
    for (_, direction), check in summary["checks"].items():
        assert check["still_water_moment"] == approx(expected[direction], rel=1e-4)
    assert summary["codes"].count("still_water_moment_raised") == 2


@pytest.mark.parametrize(
    ("changes", "is_listed"),
    [({"factors": {"f_sw": 0}}, False), ({"wave_hogging": 200_000, "wave_sagging": -200_000}, True)],
)
def test_minimum_waived_by_override_or_shelter(changes, is_listed):
    summary = run_check(TANKER, **LOW_MOMENTS | changes)
    assert summary["checks"]["ultimate", "hogging"]["still_water_moment"] == 100_000
    assert any("minimum" in phrase for phrase in summary["not_checked"]) == is_listed


def test_hogging_only_still_water_moments():
    summary = run_check(CONTAINER_SHIP, still_water_sagging=4e6)
    check = summary["checks"]["ultimate", "sagging"]
    assert check["demand"] == approx(4e6 + 1.2 * check["wave_moment"])
    assert "ship_always_hogs" in summary["codes"]
    never_sags = run_check(CONTAINER_SHIP, still_water_sagging=4e6, wave_sagging=-1e6)
    assert never_sags["checks"]["ultimate", "sagging"]["utilisation"] == 0


@pytest.mark.parametrize(
    ("section", "key", "moment"),
    [
        (TANKER, "still_water_sagging", 780_000),
        (TANKER, "still_water_full_load", 500_000),
        (CONTAINER_SHIP, "still_water_sagging", 7e6),
    ],
)
def test_unsigned_sagging_moment_is_rejected(section, key, moment):
    with pytest.raises(InputError, match=key):
        change_ship(section, **{key: moment})


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"length": 180_000}, "length / breadth"),
        ({"length": 400_000}, "length / breadth"),
        ({"draught": 7000}, "breadth / draught"),
        ({"draught": 22_000}, "breadth / draught"),
        ({"block_coefficient": 0.45}, "block_coefficient"),
        ({"block_coefficient": 0.95}, "block_coefficient"),
    ],
)
def test_s11a_range_violation_needs_wave_moments(changes, name):
    with pytest.raises(InputError, match=name):
        run_check(CONTAINER_SHIP, wave_hogging=5e6, **changes)
    summary = run_check(CONTAINER_SHIP, wave_hogging=5e6, wave_sagging=-6e6, **changes)
    assert "ship_outside_rule_range" in summary["codes"]


def test_short_ship_has_no_wave_moments():
    with pytest.raises(InputError, match="length = 100000"):
        run_check(example_section("vlcc"), length=100_000)


@pytest.mark.parametrize(
    "factors",
    [{"gamma_m": 0.11}, {"gamma_w": 0.12}, {"gamma_wd": 0.067}, {"collision_height": 0.06}, {"grounding_width": 6}],
)
def test_out_of_range_factor_is_rejected(factors):
    (name,) = factors
    with pytest.raises(InputError, match=f"factor {name} = "):
        rule_check(TANKER, factors=factors)
    in_file = change_ship(TANKER, factors=factors)
    with pytest.raises(InputError, match=f"factor {name} = "):
        rule_check(in_file)


@pytest.mark.parametrize(
    ("section", "changes", "expected"),
    [
        (TANKER, {}, {"harbour"}),
        (BULKER, {}, {"harbour", "flooded"}),
        (CONTAINER_SHIP, {}, {"whipping"}),
        (CONTAINER_SHIP, {"breadth": 32_260, "wave_hogging": 4e6, "wave_sagging": -5e6}, set()),
    ],
)
def test_verdict_lists_unchecked_cases(section, changes, expected):
    listed = " ".join(run_check(section, **changes)["not_checked"])
    assert {case for case in ("harbour", "flooded", "whipping") if case in listed} == expected
    assert "shear stress" in listed and "stations" in listed


@pytest.mark.slow
def test_unchecked_cases_reach_every_output(cli, without_figures):
    printed = cli("check", DATA / "tanker_two_cases.toml", "-o", "check.nc", status=4).stdout
    not_checked = json.loads(cli("show", "check.nc", "--json", status=4).stdout)["not_checked"]
    cli("report", "check.nc", "-o", "check.html", "--no-steel")
    verdict = Path("check.html").read_text(encoding="utf-8").split("<h2>Verdict</h2>")[1].split("</section>")[0]
    assert len(not_checked) == 4
    assert all(phrase in printed and phrase in verdict for phrase in not_checked)


def damage_deck_edge(section, y, z):
    return section.replace(damage=[{"points": [[y, z], [y + 9000, z], [y + 9000, z + 9000], [y, z + 9000]]}])


def test_one_sided_damage_uses_free_axis():
    damaged = damage_deck_edge(CONTAINER_SHIP, 17_900, 24_000)
    free, level = (collapse_analysis(damaged, "csr", net=True, level_axis=flag) for flag in (False, True))
    check = run_check(damaged)["checks"]["ultimate", "hogging"]
    assert check["ultimate_moment"] == approx(free.ultimate_moment[0].item())
    assert check["ultimate_moment"] < 0.97 * level.ultimate_moment[0]
    assert not check["level_axis"]


@pytest.mark.slow
def test_asymmetric_residual_check_takes_lower_capacity():
    damaged = damage_deck_edge(TANKER, 8000, 18_900)
    checks = run_check(damaged)["checks"]
    for name, c_na, sides in (
        ("collision", 1.1, ["collision", "collision_starboard"]),
        ("grounding", 1, ["grounding"]),
    ):
        capacities = [
            -collapse_analysis(damaged, "csr", net=True, damage=side, level_axis=flag).ultimate_moment[1].item()
            / factor
            for side in sides
            for flag, factor in ((True, c_na), (False, 1))
        ]
        assert -checks[name, "sagging"]["capacity"] == approx(min(capacities))
    assert not checks["grounding", "hogging"]["level_axis"]


def test_half_and_whole_sections_agree():
    lines = [[[0, 0], [16_100, 0]], [[16_100, 0], [16_100, 19_000]], [[0, 19_000], [16_100, 19_000]]]
    panels = [{"points": points, "thickness": 40, "corrosion": 3} for points in lines]
    half = {"symmetric": True, "span": 800, "material": "A", "panels": panels, "ship": TANKER.ship}
    expected = rule_check(Section(**half)).utilisation.values
    assert rule_check(Section(**expand_symmetry(half))).utilisation.values == approx(expected, rel=1e-4)
