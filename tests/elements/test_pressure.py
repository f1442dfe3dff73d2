"""Expected pressures are rho g h, by hand."""

import numpy as np
import pytest
from pytest import approx

from hullsim import InputError, describe_section, example_section
from hullsim.elements.pressure import Pressures, Sea
from hullsim.elements.structure import build_structure

SEA = 1.025 * 9.81e-6  # MPa for each mm of depth


def get_pressure(dataset, name):
    return dataset.pressure.values[dataset.element_name.values == name].item()


def test_sea_loads_only_shell():
    result = describe_section(example_section("vlcc"), draught=20_000)
    assert set(result.panel.values[result.pressure.values != 0]) == {"Bottom", "Bilge", "Side"}
    assert get_pressure(result, "Bottom P stiffener 5") == approx(20_000 * SEA, rel=1e-4)
    assert get_pressure(result, "Side S stiffener 6") == approx((20_000 - 6900) * SEA, rel=1e-4)


def test_open_hold_floods_only_when_holed():
    ship = example_section("container_ship")
    result = describe_section(ship, draught=14_000)
    assert set(result.panel.values[result.pressure.values != 0]) == {"Bottom", "Bilge", "Side"}
    holed = describe_section(ship, draught=14_000, damage=(21_000, 11_000, 22_000, 12_000))
    assert get_pressure(holed, "Inner side P stiffener 7") == approx(-(14_000 - 11_380) * SEA, rel=1e-4)
    assert get_pressure(holed, "Inner side S stiffener 7") == 0


@pytest.mark.parametrize("heel", [0, 10, -20])
def test_pressures_sum_to_buoyancy(heel):
    layout = build_structure(example_section("G2")).layout
    walls, fractions = layout.walls, (np.arange(200) + 0.5) / 200
    along, pressures = walls.end - walls.start, Pressures(layout, Sea(1600, heel))
    mean = np.mean(
        [pressures.compute_pressure(np.arange(len(along)), walls.start + f * along) for f in fractions], axis=0
    )
    force = mean @ np.column_stack((along[:, 1], -along[:, 0]))
    upward = np.array([np.sin(np.radians(heel)), np.cos(np.radians(heel))])
    assert force == approx(SEA * 4800 * 1600 * upward, abs=1e-3)


def test_heads_and_sea_pressures_add():
    girder = example_section("G2")
    cargo = {"level": 3000, "density": 0.85, "side": "up"}
    loaded = girder.replace(panels=[girder.panels[0].replace(heads=[cargo], pressure=0.01), *girder.panels[1:]])
    result = describe_section(loaded, draught=2000)
    assert get_pressure(result, "Bottom stiffener 2") == approx(2000 * SEA + 0.01 - 3000 * 0.85 * 9.81e-6, abs=1e-6)


@pytest.mark.parametrize("draught", [20, 40_000])
def test_draught_out_of_range_raises(draught):
    with pytest.raises(InputError, match=f"draught = {draught}"):
        describe_section(example_section("vlcc"), draught=draught)
