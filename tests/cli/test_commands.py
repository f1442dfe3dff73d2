import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

import hullsim
from hullsim.curves import MODELS
from hullsim.examples import list_example_files
from hullsim.formatting import format_moment
from tests.builders import ROOT, SECTIONS

G2 = SECTIONS / "G2.toml"
PLATE = ("--span", 4000, "--breadth", 800, "--thickness", 15, "--yield-stress", 315)


def test_show_repeats_run_summary(cli):
    ran = cli("run", G2)
    for moment in hullsim.read_result("runs/G2.nc").ultimate_moment.values:
        assert format_moment(moment) in ran.stdout
    assert ran.stdout.isascii()
    assert cli("show", "runs/G2.nc").stdout == ran.stdout


def test_json_has_documented_keys(cli_json):
    ran = cli_json("run", G2, "--model", "csr")
    assert ran["ultimate_moment"] == approx(
        {"hogging": 86579, "sagging": -58959}, rel=0.002
    )  # the separate rule program
    assert cli_json("show", "runs/G2.nc") == ran
    assert {"area", "neutral_axis", "inertia", "plastic_moment"} <= cli_json("section", G2).keys()
    curve = cli_json("curve", *PLATE, "--profile", "FB 250x16", "--model", "csr")
    assert curve["stress_ratio"][curve["strain_ratio"].index(2)] == approx(
        168.4 / 315, abs=2e-4
    )  # the rule's reference value


def test_imperfection_precedence_is_panel_run_file():
    girder = hullsim.example_section("G2")

    def compute_sagging(section, **settings):
        return hullsim.collapse_analysis(section, **settings).ultimate_moment.values[1]

    welded = compute_sagging(girder, residual_stress=0.2)
    own = girder.replace(panels=[panel.replace(residual_stress=0.2) for panel in girder.panels])
    assert welded != compute_sagging(girder)
    assert compute_sagging(girder.replace(residual_stress=0.2)) == compute_sagging(own, residual_stress=0) == welded
    assert compute_sagging(girder.replace(residual_stress=0.2), residual_stress=0.15) == compute_sagging(girder)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (("run", "absent.toml"), "absent.toml"),
        (("run", G2, "-o", "ship.toml"), "ship.toml"),
        (("run", G2, "--damage", "1,2,3"), "1,2,3"),
        (("run", G2, "--damage", "iceberg"), "collision"),
        (("run", G2, "--angle", "nan"), "--angle"),
        (("run", G2, "--steps", 10**9), "steps"),
        (("run", G2, "--heel", 5), "draught"),
        (("run", G2, "--imperfection", "sever"), '"severe"'),
        (("section", G2, "--plot", "ship.bmp"), ".png"),
        (("curve", *PLATE, "--profile", "Z 100"), "Z 100"),
        (("curve", *PLATE, "--span", 2.4), "--span"),
        (("example", "vlc"), "vlcc"),
    ],
)
def test_invalid_input_exits_2(cli, arguments, expected):
    rejected = cli(*arguments, status=2)
    assert expected in rejected.stderr and not rejected.stdout


def test_missing_peak_exits_3(cli, cli_json):
    lumps = "".join(f'[[element]]\nz = {z}\narea = 1000\ncurve = "rising"\n' for z in (0, 1000))
    curve = "[curves.rising]\nstrain_ratio = [-5000, 0, 5000]\nstress_ratio = [-2, 0, 2]\n"
    Path("rising.toml").write_text(f'material = "A"\n{curve}{lumps}')
    assert "NO PEAK" in cli("run", "rising.toml", status=3).stdout
    assert cli_json("show", "runs/rising.nc", status=3)["ultimate_moment"] == {"hogging": None, "sagging": None}


def test_warnings_are_printed_once(cli):
    Path("ship.toml").write_text(G2.read_text().replace("thickness = 11", "thickness = 11\npressure = 0.6"))
    lines = cli("run", "ship.toml").stderr.splitlines()
    assert len(set(lines)) == len(lines) and any(line.startswith("Warning") and "Deck" in line for line in lines)


@pytest.mark.slow
@pytest.mark.parametrize("name", list_example_files())
def test_example_is_listed_written_and_drawn(cli, name):
    assert name in cli("example").stdout
    cli("example", name.upper())
    assert cli("section", f"{name}.toml", "--plot", "section.svg").stderr == ""
    assert "<svg" in Path("section.svg").read_text(encoding="utf-8")


def test_edited_example_is_not_overwritten(cli):
    Path("vlcc.toml").write_text("mine")
    assert "--force" in cli("example", "vlcc", status=2).stderr
    assert Path("vlcc.toml").read_text() == "mine"


def test_imperfection_ignored_by_curve_model_warns(cli_json):
    plate = ("--span", 800, "--breadth", 2400, "--thickness", 13.5, "--yield-stress", 315, "--residual-stress", 0.3)
    for model, expected in (("csr", ["flag_without_effect"]), ("analytical", [])):
        assert [caution["code"] for caution in cli_json("curve", *plate, "--model", model)["cautions"]] == expected


@pytest.mark.slow
def test_envelope_and_curve_write_figures(cli):
    ran = cli("envelope", G2, "--directions", 8, "--plot", "envelope.png")
    assert cli("show", "runs/G2-envelope.nc").stdout == ran.stdout
    cli("curve", *PLATE, "--plot", "curve.png")
    assert all(Path(name).read_bytes().startswith(b"\x89PNG") for name in ("envelope.png", "curve.png"))


def test_help_imports_no_numerical_library():
    script = "import sys; from hullsim.cli import main; main(['--help'], standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True, cwd=ROOT)
    assert not {"numpy", "rich", "matplotlib", "xarray"} & set(loaded.stdout.splitlines()[-1].split())


@pytest.mark.slow
def test_run_imports_no_report_library(tmp_path):
    script = "import sys; from hullsim.cli import main; main(standalone_mode=False); print(*sys.modules)"
    command = [sys.executable, "-c", script, "run", G2]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True, cwd=tmp_path)
    assert not {"hullsim.report.html", "matplotlib", "hullsim.studies"} & set(loaded.stdout.splitlines()[-1].split())


@pytest.mark.slow
def test_names_outside_code_page_are_printed(tmp_path):
    (tmp_path / "ship.toml").write_text(G2.read_text().replace("Box with", "\u03b2\u8239"), encoding="utf-8")
    script = "import sys; sys.stdout.reconfigure(encoding='cp1252'); from hullsim.cli import main; main()"
    command = [sys.executable, "-c", script, "section", tmp_path / "ship.toml"]
    assert b"a light deck" in subprocess.run(command, capture_output=True, check=True, cwd=ROOT).stdout


def test_model_option_lists_all_models(cli):
    assert f"[{'|'.join(MODELS)}]" in cli("run", "--help").stdout


def test_weakest_envelope_angle_has_peak(cli):
    envelope = hullsim.envelope_analysis(hullsim.read_section(G2), "csr", directions=4)
    for name in ("ultimate_moment", "vertical_moment", "horizontal_moment"):
        envelope[name].values[[0, -1]] = float("nan")
    envelope.peak_found.values[[0, -1]] = False
    hullsim.write_result(envelope, "envelope.nc")
    # The box has a light deck, so it is weakest in sagging.
    assert "at 180 degrees" in cli("show", "envelope.nc", status=3).stdout
