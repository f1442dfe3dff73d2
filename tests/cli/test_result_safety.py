"""Regression tests for plausible wrong answers and lost files."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from pytest import approx

import hullsim
from tests.builders import SECTIONS

G1, G2 = SECTIONS / "G1.toml", SECTIONS / "G2.toml"


def test_gaugings_and_read_only_files_are_kept(cli):
    Path("survey.csv").write_text("panel,thickness\nDeck,10\n")
    assert "survey.csv" in cli("steel", G2, "--gauged", "survey.csv", "-o", "survey.csv", status=2).stderr
    Path("kept.nc").touch(0o444)
    assert "kept.nc" in cli("run", G2, "-o", "kept.nc", status=2).stderr


@pytest.mark.slow
def test_crushed_ships_have_zero_strength(cli):
    vary = '[[vary]]\nquantity = "axial_force"\nvalues = [0, 70000]\n'
    Path("study.toml").write_text(f'kind = "grid"\nexample = "G2"\n{vary}')
    assert "Warning" in cli("sweep", "study.toml", "--workers", 1, "--plot", "study.png").stderr
    assert xr.load_dataset("runs/study.nc").strength.values[1] == 0
    vary = '[[vary]]\nquantity = "axial_force"\ndistribution = "uniform"\nlow = 70000\nhigh = 71000\n'
    load = '[[load]]\ndirection = "sagging"\ndistribution = "normal"\nmean = -1000\ncov = 0.1\n'
    Path("random.toml").write_text(f'kind = "random"\nexample = "G2"\nsamples = 16\n{vary}{load}')
    cli("sweep", "random.toml", "--workers", 1, "--plot", "random.png")
    assert xr.load_dataset("runs/random.nc").failure_probability.sel(direction="sagging") == approx(1)


def test_study_file_is_not_run_as_section(cli):
    Path("study.toml").write_text('kind = "grid"\nexample = "G1"\n[[vary]]\nquantity = "wastage"\nvalues = [0, 1]\n')
    assert "study.toml" in cli("run", "study.toml", status=2).stderr


@pytest.mark.slow
def test_failed_check_leads_combined_report(cli, without_figures):
    cli("run", SECTIONS / "barge.toml", "-o", "passing.nc")
    cli("check", SECTIONS / "barge.toml", "--factor", "gamma_w=9", "-o", "weak.nc", status=4)
    cli("report", "passing.nc", "weak.nc", "--no-steel", "-o", "both.html")
    page = Path("both.html").read_text(encoding="utf-8")
    assert page.index('class="badge fail"') < page.index('class="card ')


@pytest.mark.parametrize("breadth", [800, 1600])
def test_hinge_pressure_is_continuous_in_breadth(cli_json, breadth):
    plate = ("plate", "thickness", "--span", 800, "--thickness", 12, "--yield-stress", 315, "--stress", -100)
    below, above = (cli_json(*plate, "--breadth", breadth + step)["three_hinge_pressure"] for step in (-1, 1))
    assert below == approx(above, rel=0.01)


def test_numpy_scalars_are_valid_settings():
    girder = hullsim.example_section("G1")
    given = hullsim.collapse_analysis(girder, steps=np.int64(50), level_axis=np.True_)
    assert given.settings == hullsim.collapse_analysis(girder, steps=50, level_axis=True).settings
