import math

import numpy as np
import pytest
from pytest import approx

import hullsim
from hullsim.analysis.plate_check import plate_check
from hullsim.errors import HullsimWarning, InputError
from hullsim.plates import paik

pytestmark = pytest.mark.filterwarnings("ignore::hullsim.errors.HullsimWarning")

BOX = """
format = 1
name = "Box $x^$"
span = 2400
material = "AH32"

[[panel]]
name = "Bottom"
points = [[-1200, 0], [1200, 0]]
thickness = 14
corrosion = 4
stiffeners = [{ profile = "FB 200x15", at = [800, 1600], side = "up" }]

[[panel]]
name = "Deck"
points = [[-1200, 3000], [1200, 3000]]
thickness = 14
stiffeners = [{ profile = "FB 200x15", at = [800, 1600], side = "down" }]

[[panel]]
name = "Port"
points = [[1200, 0], [1200, 3000]]
thickness = 10
span = 600

[[panel]]
name = "Starboard"
points = [[-1200, 0], [-1200, 3000]]
thickness = 10
span = 600
"""
INERTIA = 2 * 2400 * 14 * 1500**2 + 2 * 10 * 3000**3 / 12 + 4 * 3000 * (1393**2 + 200**2 / 12)
MOMENT = 60 * INERTIA / 1500 / 1e6  # 60 MPa at the keel
SEA = 1.025 * 9.81e-6


def run_check(text=BOX, **keys):
    return plate_check(hullsim.parse_section(text), **{"moment": MOMENT, "draught": 2500, "worst": 0} | keys)


def compute_required_thickness(width, pressure, factor):
    """p s^2 / 12 = C_a (2 / sqrt 3) sigma_Y t^2 / 4."""
    return width * math.sqrt(pressure / (2 * math.sqrt(3) * 315 * factor))


def test_box_matches_hand_calculation():
    hogging, sagging = run_check(), run_check(moment=-MOMENT, draught=1400)
    assert list(hogging.field) == [*(f"Bottom field {i}" for i in (1, 2, 3)), "Port field 1", "Starboard field 1"]
    bottom, side = hogging.sel(field="Bottom field 2"), hogging.sel(field="Port field 1")
    assert (bottom.stress, bottom.pressure, side.z) == approx((-60, 2500 * SEA, 0), rel=1e-4)
    stress_ratio = 60 / 315
    assert bottom.required_thickness == approx(
        compute_required_thickness(800, 2500 * SEA, math.sqrt(1 - stress_ratio**2)), rel=1e-4
    )
    # The side is so slender that Eq. 19 governs: a clamped beam-column just forms its end hinges.
    thickness = side.required_thickness.item()
    u = 300 * math.sqrt(60 * thickness / (206_000 * thickness**3 / (12 * (1 - 0.3**2))))
    end_moment = 2500 * SEA * 600**2 / 12 * 3 * (1 - u / math.tan(u)) / u**2
    assert end_moment == approx(2 / math.sqrt(3) * 315 * thickness**2 / 4 * (1 - stress_ratio**2), rel=1e-3)
    assert side.utilisation == approx(thickness / 10)
    assert thickness > compute_required_thickness(600, 2500 * SEA, 1 - stress_ratio)
    in_tension = sagging.required_thickness.sel(field="Port field 1")
    assert in_tension == approx(compute_required_thickness(600, 1400 * SEA, 1 - stress_ratio**2), rel=1e-4)


def test_worst_fields_get_deflection():
    result = run_check(worst=2)
    assert np.isfinite(result.max_deflection).values.tolist() == [False] * 3 + [True] * 2
    plate, loads = paik.Plate(span=2400, breadth=800, thickness=14), paik.Loads(pressure=2500 * SEA, thrust=60)
    expected = paik.large_deflection(plate=plate, loads=loads, steps=2).max_deflection()
    assert run_check(worst=5).max_deflection.sel(field="Bottom field 2") == approx(expected, rel=3e-3)

    wide = paik.Plate(span=600, breadth=3000, thickness=10)
    loads = paik.Loads(pressure=(3000 * SEA, 0, 0, 3000 * SEA), bending=60)
    expected = paik.large_deflection(plate=wide, loads=loads, steps=5).max_deflection()
    assert run_check(draught=3000, worst=2).max_deflection.sel(field="Port field 1") == approx(expected, rel=5e-3)


def test_opposite_heel_mirrors_result():
    one, other = run_check(heel=10), run_check(heel=-10)
    assert one.pressure.sel(field="Starboard field 1") > one.pressure.sel(field="Port field 1")
    assert one.utilisation.values[[2, 1, 0, 4, 3]] == approx(other.utilisation.values)


def test_thin_strake_governs_field():
    strakes = "strakes = [{ width = 1000, thickness = 10 }, { thickness = 6 }]\nspan = 600"
    side = run_check(BOX.replace("thickness = 10\nspan = 600", strakes), moment=0).sel(field="Port field 1")
    assert (side.z, side.thickness, side.pressure) == approx((1000, 6, 1500 * SEA))


def test_unsymmetric_section_bends_sideways():
    """An angle with equal legs a has M / (t a^2) times 4.5 at the upright tip and 1.5 at the level one."""
    legs = [{"points": [(0, 0), tip], "thickness": 20, "pressure": 0.01} for tip in ((0, 2000), (2000, 0))]
    result = plate_check(hullsim.Section(span=600, material="A", panels=legs), moment=-800)
    assert result.stress.values == approx([-45, -15], rel=1e-3)


def test_yielding_fails_and_buckling_warns():
    with pytest.warns(HullsimWarning) as caught:
        result = run_check(moment=6 * MOMENT, worst=9)
    assert result.utilisation.sel(field="Deck field 1") == math.inf
    assert "plate_buckles" in [warning.message.caution.code for warning in caught]


def test_unchecked_bilge_warns():
    with pytest.warns(HullsimWarning) as caught:
        result = plate_check(hullsim.example_section("vlcc"), moment=1e7, draught=20000, worst=0)
    cautions = {warning.message.caution.code: warning.message.caution for warning in caught}
    assert cautions["curved_plate_not_checked"].places[0].startswith("Bilge")
    assert set(result.panel.values) == {"Bottom", "Side"}


@pytest.mark.parametrize("keys", [{"draught": None}, {"moment": math.nan}, {"shear_force": 10}])
def test_invalid_input_is_rejected(keys):
    with pytest.raises(InputError):
        run_check(**keys)


def test_command(cli, cli_json, tmp_path):
    (tmp_path / "box.toml").write_text(BOX)
    (tmp_path / "pressed.toml").write_text(BOX.replace("corrosion = 4", "corrosion = 4\npressure = 0.3"))
    assert "PASS" in cli("plate", "check", "box.toml", "--moment", MOMENT, "--draught", 2500, "--worst", 1).stdout
    gross = cli_json("plate", "check", "pressed.toml", "--moment", 0)
    assert gross["passed"] and gross["utilisation"] == approx(compute_required_thickness(800, 0.3, 1) / 14)
    net = cli_json("plate", "check", "pressed.toml", "--moment", 0, "--net", "--plot", "net.png", status=4)
    assert len(net["failed"]) == 3 and net["fields"][0]["thickness"] == 12
    assert (tmp_path / "net.png").read_bytes().startswith(b"\x89PNG")
    assert "FAIL" in cli("plate", "check", "pressed.toml", "--moment", 6 * MOMENT, status=4).stdout
