"""The expected figures are worked by hand from the formulas in docs/rule-check.md."""

import pytest
from pytest import approx

from hullsim import InputError, Ship, collapse_analysis, example_section, rule_check, summarise
from hullsim.results.cautions import get_cautions
from hullsim.rules.loads import compute_wave_moments
from tests.builders import SECTIONS, build_box

TANKER = {"type": "tanker", "length": 200_000, "breadth": 30_000, "draught": 12_000, "block_coefficient": 0.8}
TANKER |= {"still_water_hogging": 1e6, "still_water_sagging": -1e6}


@pytest.mark.parametrize(
    ("changes", "hogging", "sagging"),
    [
        ({}, 1_778_400, -1_930_500),  # C = 9.75
        ({"block_coefficient": 0.5}, 1_333_800, -1_673_100),  # taken as 0.6
        ({"length": 500_000}, 11_115_000, -12_065_625),  # C = 9.75 again
        ({"length": 320_000}, 5_019_648, -5_448_960),  # C = 10.75
        ({"wave_hogging": 5}, 5, -1_930_500),
        ({"wave_sagging": -5}, 1_778_400, -5),
        # L_ref = 421.01 m, C = 0.88532, linear moment 1583689 kN m, f_NL = 1.03923 and 1.53975
        ({"type": "container_ship", "waterplane_coefficient": 0.8, "bow_flare_coefficient": 1}, 1_645_818, -2_438_483),
    ],
)
def test_wave_moments(changes, hogging, sagging):
    assert compute_wave_moments(Ship(**TANKER | changes)) == approx((hogging, sagging), rel=2e-4)


def run_checks(section):
    return {(check["name"], check["direction"]): check for check in summarise(rule_check(section))["checks"]}


@pytest.fixture(scope="module")
def stocky_checks():
    """Of a box so stocky that it reaches its plastic moment: net 38 mm, 235 MPa, 1600 by 1200."""
    ship = TANKER | {"breadth": 1600, "still_water_hogging": 5000, "still_water_sagging": -4000}
    stocky = build_box(1600, 1200, 42, span=200, ship=ship | {"wave_hogging": 8000, "wave_sagging": -9000})
    return run_checks(stocky.replace(panels=[panel.replace(corrosion=8) for panel in stocky.panels]))


def test_ultimate_check_matches_hand_calculation(stocky_checks):
    plastic = 235 * 38 * (1600 * 1200 + 1200**2 / 2) / 1e6
    hogging, sagging = stocky_checks["ultimate", "hogging"], stocky_checks["ultimate", "sagging"]
    assert (hogging["demand"], sagging["demand"]) == approx((5000 + 1.26 * 8000, -4000 - 1.26 * 9000))
    assert (hogging["capacity"], sagging["capacity"]) == approx((plastic / 1.21, -plastic / 1.1), rel=0.005)
    assert (hogging["utilisation"], sagging["utilisation"]) == approx((0.7740, 0.7158), rel=0.005)


def test_collision_check_matches_hand_calculation(stocky_checks):
    # The collision takes 100 mm of the deck and the top 900 mm of one side. Half of the 4600 mm that are left lie
    # below z = 400. These are the first moments about that height.
    bottom, deck, whole_side, stump = 1600 * 400, 1500 * 800, (400**2 + 800**2) / 2, 300 * 250
    plastic = 235 * 38 * (bottom + deck + whole_side + stump) / 1e6
    hogging, sagging = stocky_checks["collision", "hogging"], stocky_checks["collision", "sagging"]
    assert (hogging["demand"], sagging["demand"]) == approx((1.1 * 5000 + 0.67 * 8000, -1.1 * 4000 - 0.67 * 9000))
    assert (hogging["capacity"], sagging["capacity"]) == approx((plastic / 1.1, -plastic / 1.1), rel=0.005)


def test_vlcc_collision_check_matches_run():
    # The demand and the damage's corners are by hand. The capacity shows only that the check and a run agree.
    vlcc = example_section("vlcc")
    check = run_checks(vlcc)["collision", "sagging"]
    damaged = collapse_analysis(vlcc, "csr", net=True, level_axis=True, damage=(26_250, 11_882.2, 31_000, 32_000))
    assert check["demand"] == approx(-1.1 * 6.2e6 - 0.67 * 0.11 * 10.75 * 321.58**2 * 60 * 1.52)
    assert check["capacity"] == approx(damaged.ultimate_moment.values[1] / 1.1)
    assert check["factors"]["gamma_wd"] == {"value": 0.67, "status": "unverified"}


@pytest.mark.parametrize(("name", "count"), [("bulk_carrier", 6), ("container_ship", 2), ("barge", 2)])
def test_example_ships_pass(cli_json, name, count):
    found = cli_json("check", SECTIONS / f"{name}.toml")
    assert len(found["checks"]) == count and "still_water_hogging" in found["assumed"]


def test_failed_check_exits_4(cli):
    ran = cli("check", SECTIONS / "container_ship.toml", "--factor", "gamma_W=2", "-o", "check.nc", status=4)
    assert "FAIL" in ran.stdout and "overridden" in ran.stdout
    assert cli("show", "check.nc", status=4).stdout == ran.stdout


def test_particulars_in_other_units_warn():
    barge = example_section("barge")
    result = rule_check(barge.replace(ship=barge.ship.replace(wave_hogging=1000, depth=2000)))
    cautions = {(caution.code, caution.places): caution for caution in get_cautions(result)}
    assert cautions["ship_moment_small", ("wave_hogging",)].values["moment"] == 1000
    assert cautions["ship_size_mismatch", ("depth",)].values["given"] == 2


def test_invalid_particulars_are_rejected():
    with pytest.raises(InputError, match=r"\[ship\]"):
        rule_check(build_box())
    with pytest.raises(InputError, match="length = 60"):
        rule_check(build_box(ship=TANKER | {"length": 60_000}))
    with pytest.raises(InputError, match="length = 200"):
        Ship(**TANKER | {"length": 200})
    with pytest.raises(InputError, match="still_water_sagging"):
        Ship(**TANKER | {"still_water_sagging": 1e6})


def test_incomplete_ship_rejected_at_check():
    section = build_box(ship={"length": 200_000, "breadth": 1600, "draught": 900, "still_water_hogging": 0})
    with pytest.raises(InputError, match=r"type, block_coefficient, still_water_sagging$"):
        rule_check(section)
