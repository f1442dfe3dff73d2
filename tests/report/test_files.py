"""The commands' handling of invalid result files and failed writes."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import hullsim

COMMANDS = [
    ("plot", "-o", "out.png"),
    ("report", "-o", "out.html"),
    ("export", "-o", "out.csv"),
    ("steel",),
    ("compare", "bad.nc"),
]
INVALID_WRITERS = {
    "not netCDF": lambda box, path: path.write_text("moment,curvature"),
    "not a result": lambda box, path: hullsim.write_result(xr.Dataset({"a": 1}), path),
    "truncated": lambda box, path: (hullsim.write_result(box, path), path.write_bytes(path.read_bytes()[:40_000])),
    "newer format": lambda box, path: hullsim.write_result(box.assign_attrs(hullsim_format=2), path),
    "missing variable": lambda box, path: hullsim.write_result(box.drop_vars("strain"), path),
    "missing direction": lambda box, path: hullsim.write_result(box.sel(direction=["hogging"]), path),
}


@pytest.mark.parametrize("case", INVALID_WRITERS)
def test_invalid_result_file_is_named(cli, result, tmp_path, case):
    INVALID_WRITERS[case](result("box"), tmp_path / "bad.nc")
    for command, *options in COMMANDS:
        assert "bad.nc" in cli(command, "bad.nc", *options, status=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["bad.nc"]


@pytest.mark.parametrize(("failure", "status"), [(OSError(28, "No space left"), 2), (KeyboardInterrupt(), 130)])
@pytest.mark.parametrize(
    ("command", "name"),
    [("plot", "a.svg"), ("report", "a.html"), ("export", "a.csv"), ("export", "a.xlsx"), ("export", "a.dxf")],
)
def test_failed_write_keeps_old_file(cli, result_file, tmp_path, monkeypatch, command, name, failure, status):
    def raise_failure(*_):
        raise failure

    source = result_file("section")
    (tmp_path / name).write_text("old")
    monkeypatch.setattr(Path, "replace", raise_failure)  # after the whole temporary file is written
    cli(command, source, "-o", name, status=status)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "old"}


def test_output_never_replaces_input(cli, result, result_file, tmp_path):
    hullsim.write_result(result("box"), tmp_path / "box.nc")
    assert "box.nc" in cli("compare", "box.nc", result_file("thrust"), "-o", "./box.nc", status=2).stderr
    assert "box.nc" in cli("steel", "box.nc", "-o", "box.nc", status=2).stderr


@pytest.mark.parametrize(
    ("name", "header", "values"),
    [
        ("comparison.nc", "sagging_ultimate_moment (kN m)", [-4700, -7050]),
        ("steel.nc", "sagging_moment_gain (kN m)", [235, 0]),
    ],
)
def test_format_1_files_plot_and_export(cli, name, header, values):
    """They contain two yielding flanges, 2 m apart; the deck is 10,000 mm2 at 235 MPa, or half as much again."""
    sample = Path(__file__).parents[1] / "formats_v1" / name
    cli("plot", sample, "-o", "figure.svg")
    cli("export", sample, "-o", "table.csv")
    assert pd.read_csv("table.csv")[header].tolist() == pytest.approx(values, abs=1e-3)


@pytest.mark.slow
def test_plot_curve_imports_neither_pyplot_nor_numba():
    code = "import sys; from hullsim.report import plot_curve; print({'matplotlib.pyplot', 'numba'} & {*sys.modules})"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
