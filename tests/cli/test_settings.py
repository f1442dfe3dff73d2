"""Each setting's flag changes the result, just as its keyword does in Python."""

from pathlib import Path

import pytest
import xarray as xr

import hullsim
from hullsim.settings import SETTINGS

AGEING = {"age": 20, "corrosion_rate": 0.05}
SEA = {"draught": 1800}

# For each setting: its arguments, the keyword's value, and the other settings that it needs.
CASES = {
    "imperfection": (["Slight"], 0.025, {}),
    "imperfection_shape": (["buckling-mode"], "buckling_mode", {}),
    "stiffener_bow": (["0.004"], 0.004, {}),
    "residual_stress": (["0.2"], 0.2, {}),
    "net": ([], True, {}),
    "wastage": (["0,5"], 0.5, {}),
    "wastage_percent": (["10"], 10, {}),
    "corrosion_rate": (["0.1"], 0.1, AGEING),
    "age": (["10"], 10, AGEING),
    "coating_life": (["5"], 5, AGEING),
    "gauged": (["gauged.csv"], [{"panel": "Shell", "thickness": 10}], {}),
    "steps": (["30"], 30, {}),
    "angle": (["20"], 20, {}),
    "level_axis": ([], True, {"angle": 20}),
    "axial_force": (["9000"], 9000, {}),
    "shear_force": (["3000"], 3000, {}),
    "draught": (["1800"], 1800, {}),
    "heel": (["-20"], -20, SEA),
    "damage": (
        ["-500,-50,100,50", "--damage", "100,-50,400,50"],
        [(-500, -50, 100, 50), (100, -50, 400, 50)],
        {},
    ),
    "history": (["-2e-3,1e-3"], [-2e-3, 1e-3], {}),
}


@pytest.fixture(scope="module")
def section():
    shell = {
        "name": "Shell",
        "points": [(0, 0), (1600, 0), (1600, 2400), (0, 2400)],
        "thickness": 12,
        "corrosion": 2,
        "stiffeners": [{"profile": "FB 150x14", "at": [800, 2400, 3200, 4800]}],
    }
    return hullsim.Section(panels=[shell], symmetric=True, span=2400, material="AH32")


@pytest.mark.parametrize("name", SETTINGS)
def test_flag_matches_keyword(cli, section, name):
    arguments, value, prerequisites = CASES[name]
    others = {"steps": 20} | prerequisites
    flags = [f"{SETTINGS[key].flag}={others[key]}" for key in others if key != name]
    hullsim.write_section(section, "ship.toml")
    Path("gauged.csv").write_text("panel,thickness\nShell,10\n")
    cli("run", "ship.toml", "-o", "ship.nc", *flags, SETTINGS[name].flag, *arguments)
    from_flag = hullsim.read_result("ship.nc")

    from_keyword = hullsim.collapse_analysis(section, **(others | {name: value}))
    xr.testing.assert_equal(from_flag.moment, from_keyword.moment)
    without = hullsim.collapse_analysis(section, **others)
    assert not from_flag.moment.equals(without.moment)
