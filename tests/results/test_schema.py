"""An edited result is rejected, since its summary or its drawing would be wrong."""

import numpy as np
import pytest
import xarray as xr

from hullsim import InputError, read_result, summarise, write_result
from hullsim.report import plot_result
from hullsim.results.schema import stack_padded
from tests.builders import ROOT

SAMPLES = ROOT / "tests/formats_v1"
EDITS = {
    "sorted elements": lambda result: result.sortby("z"),
    "fewer elements": lambda result: result.isel(element=slice(10)),
    "fewer steps": lambda result: result.isel(step=slice(0, None, 2)),
    "scalar direction": lambda result: result.sel(direction="hogging"),
    "one direction": lambda result: result.sel(direction=["sagging"]),
    "reversed directions": lambda result: result.isel(direction=[1, 0]),
    "transposed": lambda result: result.transpose(),
    "no checks": lambda result: result.drop_dims("check"),
    "later kind": lambda result: result.assign_attrs(hullsim_kind="later"),
    "no attributes": lambda result: result.drop_attrs(),
}


@pytest.mark.parametrize("edit", EDITS)
def test_edited_result_is_rejected(cli, edit):
    edited = EDITS[edit](xr.load_dataset(SAMPLES / "check.nc"))
    for function in (summarise, plot_result):
        with pytest.raises(InputError):
            function(edited)
    write_result(edited, "edited.nc")
    assert "edited.nc" in cli("show", "edited.nc", status=2).stderr


@pytest.mark.parametrize(
    ("sample", "variable"),
    [("collapse", "moment"), ("collapse", "strain"), ("check", "utilisation"), ("steel", "added_weight")],
)
def test_missing_variable_is_named(tmp_path, sample, variable):
    write_result(read_result(SAMPLES / f"{sample}.nc").drop_vars(variable), tmp_path / "smaller.nc")
    smaller = read_result(tmp_path / "smaller.nc")
    with pytest.raises(InputError, match=variable):
        summarise(smaller)


def test_non_dataset_is_rejected():
    with pytest.raises(InputError, match="dict"):
        summarise({})


@pytest.mark.parametrize(("value", "fill_value"), [(1.0, np.nan), (1, -1), (True, False)])
def test_padding_depends_on_dtype(value, fill_value):
    stack = stack_padded([[value], [value, value]])
    np.testing.assert_array_equal(stack, [[value, fill_value], [value, value]], strict=True)
