import shlex
from pathlib import Path

import pytest
import xarray as xr
from pytest import approx

import hullsim
from hullsim.figures.plates import plot_deflection

LONG = "--span 8000 --breadth 800 --thickness 20 --yield-stress 315"
WIDE = "--span 800 --breadth 8000 --thickness 20 --yield-stress 315"
YAO = "--span 800 --breadth 2400 --thickness 13.5"
SHEARED = "--span 6400 --breadth 3200 --thickness 16"
PAIK = "--span 1660 --breadth 830 --thickness 16 --youngs-modulus 205800 --initial-deflection 0.8 --terms 5x1"


@pytest.fixture
def run_plate(cli_json):
    return lambda line: cli_json("plate", *shlex.split(line))


@pytest.mark.parametrize(
    ("line", "two", "three"),
    [
        (LONG, 0.682, 0.9093),
        (WIDE, 0.682, 0.9093),
        (f"{WIDE} --stress 100", 0.6952, 1.1208),
        (f"{WIDE} --stress -80", 0.5621, 0.6211),
    ],
)
def test_hinge_pressures_match_independent_program(run_plate, line, two, three):
    """The program that gave these is not in this repository; test_okada.py evaluates the printed equations."""
    result = run_plate(f"thickness {line} --pressure 0.3")
    assert (result["two_hinge_pressure"], result["three_hinge_pressure"]) == approx((two, three), abs=5e-5)


def test_okada_example_matches_paper(run_plate):
    assert run_plate(f"thickness {LONG} --stress 200")["two_hinge_pressure"] == approx(0.527, abs=5e-4)
    result = run_plate("thickness --span 8000 --breadth 800 --yield-stress 315 --stress 200 --pressure 0.527")
    assert result["required_thickness"] == approx(20, abs=0.01)


def test_slender_plate_fails_by_eq_19(run_plate):
    result = run_plate(
        "thickness --span 800 --breadth 8000 --thickness 12 --yield-stress 315 --stress -35 --pressure 0.215"
    )
    assert result["two_hinge_pressure"] < 0.215 and result["utilisation"] > 1


def test_buckling_matches_eq_6(run_plate):
    assert run_plate(f"buckling {YAO}")["buckling_stress"] == approx(65.46, abs=0.005)
    loaded = run_plate(f"buckling {YAO} --pressure 0.3 --yield-stress 120 --youngs-modulus 206000")
    assert loaded["pressure_factor"] == approx(1.345, abs=5e-4)
    assert loaded["plastic_buckling_stress"] == approx(120 * (1 - 30 / (65.46 * 1.345)), rel=1e-3)
    assert loaded["cautions"][0]["code"] == "rise_beyond_yao"
    framed = run_plate(f"buckling {YAO} --frame 'L 250x90x9/15'")
    assert framed["buckling_stress"] == approx(65.46 * framed["restraint_factor"], rel=1e-3)
    assert framed["restraint_factor"] > 1


def test_shear_matches_eqs_2_to_5(run_plate):
    assert run_plate(f"shear {SHEARED}")["buckling_stress"] == approx(29.51, abs=0.005)
    for sizes in (SHEARED, "--span 3200 --breadth 6400 --thickness 16"):
        assert run_plate(f"shear {sizes} --stiffeners 1 --profile FB200x16")["buckling_stress"] == approx(
            64.95, abs=0.005
        )
    assert run_plate(f"shear {SHEARED} --stiffeners 4 --profile FB200x16")["method"] == "ritz"


def test_paik_example_matches_paper_and_file(run_plate):
    result = run_plate(f"deflection {PAIK} --pressure 0.1,0.1,0.3,0.3 --thrust 331.778 -o plate.nc")
    assert result["quarter_point_deflections"][1:] == approx([15.496, 17.645], abs=6e-4)
    assert result["uniform_quarter_point_deflections"][1:] == approx([15.482, 16.833], abs=6e-4)
    assert result["buckling_factor"] == approx(1 / 1.2)
    saved = xr.load_dataset("plate.nc")
    assert saved.deflection.sel(x=1245, y=415, method="nearest") == approx(17.645, abs=6e-4)
    assert saved.max_deflection[-1] == result["max_deflection"]
    assert all({"units", "long_name"} <= set(variable.attrs) for variable in saved.data_vars.values())


def test_format_1_file_opens_and_draws():
    saved = hullsim.read_result(Path(__file__).parents[1] / "formats_v1" / "plate_deflection.nc", "plate_deflection")
    assert saved.deflection.sel(x=1245, y=415, method="nearest") == approx(17.645, abs=6e-4)
    assert any(axes.has_data() for axes in plot_deflection(saved).axes)


def test_deflection_matches_navier(run_plate):
    result = run_plate("deflection --span 1000 --breadth 1000 --thickness 10 --pressure 1e-5 --steps 1")
    assert result["max_deflection"] == approx(0.004062 * 1e-5 * 1e12 / (206e6 / 10.92), rel=2e-4)


def test_mode_change_is_reported(run_plate):
    result = run_plate("deflection --span 2400 --breadth 800 --thickness 8 --pressure 0.03 --thrust 300 --terms 9x3")
    assert result["mode_changes"][0]["from"] == [1, 1]
    assert result["mode_changes"][-1]["to"] == result["half_waves"] != [1, 1]


@pytest.mark.parametrize(
    ("line", "text"),
    [
        (f"thickness {WIDE} --pressure 0.3 --stress -80", "0.5621"),
        (f"buckling {YAO} --pressure 0.2 --frame HP200x10 --yield-stress 235", "65.46"),
        (f"shear {SHEARED} --yield-stress 315 --wanted 60", "22.9"),
        (f"deflection {PAIK} --pressure -0.1,-0.1,0.1,0.1 --shear 50 --steps 10", "1660"),
    ],
)
def test_text_and_figures(cli, tmp_path, line, text):
    assert text in cli("plate", *shlex.split(line), "--plot", "figure.svg").stdout
    assert "<svg" in (tmp_path / "figure.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "fragment"),
    [
        (f"thickness {LONG} --pressure 0.1 --stress -315", "-315"),
        ("thickness --span 800 --breadth 800 --yield-stress 315", "--pressure"),
        ("buckling --span 0.8 --breadth 2.4 --thickness 13.5", "mm"),
        ("buckling --span 80 --breadth 240 --thickness 30", "30"),
        (f"buckling {YAO} --frame Z200", "Z200"),
        (f"buckling {YAO} --plot figure.doc", ".png"),
        (f"shear {SHEARED} --stiffeners 2", "--profile"),
        (f"shear {SHEARED} --wanted 100", "--yield-stress"),
        ("shear --span 90000 --breadth 200 --thickness 5 --stiffeners 9 --profile FB50x5", "450"),
        (f"deflection {PAIK}", "--pressure"),
        (f"deflection {PAIK} --pressure 0,1", "--pressure"),
        (f"deflection {PAIK} --pressure 100", "MPa"),
        (f"deflection {PAIK} --thrust 10 --residual-stress 0.1", "--yield-stress"),
        (f"deflection {PAIK} --thrust 10 --terms 99x99", "600"),
        (f"deflection {PAIK} --thrust 10 --terms 1x1", "1 x 1"),
    ],
)
def test_invalid_options_are_rejected(cli, line, fragment):
    assert fragment in cli("plate", *shlex.split(line), status=2).stderr
