import numpy as np
import pytest
import xarray as xr

from hullsim import (
    InputError,
    collapse_analysis,
    example_section,
    inputs_of,
    read_result,
    read_section,
    summarise,
    write_result,
)
from hullsim.results.schema import VARIABLES
from tests.builders import ROOT


@pytest.fixture(scope="module")
def result():
    gauged = [{"panel": "Deck", "thickness": 10}]
    settings = {"angle": 10, "damage": [(0, -5, 500, 5)], "history": [5e-4], "shear_force": 500, "gauged": gauged}
    return collapse_analysis(example_section("G2").replace(name="\u8239 <b>"), imperfection="severe", **settings)


@pytest.mark.parametrize("directory", ["plain", "M\u00fcller \u8239"])
def test_plain_xarray_reads_identical_dataset(result, tmp_path, directory):
    write_result(result, tmp_path / directory / "result.nc")
    xr.testing.assert_identical(read_result(tmp_path / directory / "result.nc"), result)
    xr.testing.assert_identical(
        xr.load_dataset((tmp_path / directory / "result.nc").read_bytes(), engine="netcdf4"), result
    )


def test_variables_have_units_and_declarations(result):
    numeric = [variable for variable in result.variables.values() if variable.dtype.kind in "fib"]
    assert all({"units", "long_name"} <= variable.attrs.keys() for variable in numeric)
    assert result.data_vars.keys() <= VARIABLES.keys()


def test_result_can_be_rerun(result):
    section, model, settings = inputs_of(result)
    xr.testing.assert_equal(collapse_analysis(section, model, **settings), result)


def test_failed_write_keeps_old_file(result, tmp_path):
    path = tmp_path / "result.nc"
    path.write_bytes(b"old")
    with pytest.raises(TypeError):
        write_result(result.assign_attrs(unwritable=None), path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_invalid_file_is_named(result, tmp_path):
    write_result(result, tmp_path / "whole.nc")
    (tmp_path / "truncated.nc").write_bytes((tmp_path / "whole.nc").read_bytes()[:50_000])
    (tmp_path / "text.nc").write_text("format = 1")
    write_result(xr.Dataset({"a": ("x", np.ones(3))}), tmp_path / "other.nc")
    write_result(result.assign_attrs(hullsim_format=2), tmp_path / "newer.nc")
    for name in ("truncated", "text", "other", "newer", "missing"):
        with pytest.raises(InputError, match=rf"{name}\.nc"):
            read_result(tmp_path / f"{name}.nc")


@pytest.mark.parametrize("kind", ["collapse", "envelope", "check"])
def test_format_1_results_open(kind, cli):
    path = ROOT / f"tests/formats_v1/{kind}.nc"
    stored = read_result(path)
    assert summarise(stored)["name"] == inputs_of(stored)[0].name == "Format 1 sample"
    assert "Format 1 sample" in cli("show", path).stdout


def test_format_1_section_gives_stored_values():
    # Regression values: those stored with the format's first release.
    stored = read_result(ROOT / "tests/formats_v1/collapse.nc")
    section, model, settings = inputs_of(stored)
    assert section == read_section(ROOT / "tests/formats_v1/every_key.toml")
    rerun = collapse_analysis(section, model, **settings)
    xr.testing.assert_allclose(rerun[["inertia", "ultimate_moment"]], stored[["inertia", "ultimate_moment"]], rtol=1e-3)
