"""Pressure and shear never strengthen a girder by more than the 2 % that the finite-element panels show."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import hullsim
from hullsim.collapse.shear import compute_hull_shear
from hullsim.elements.structure import build_structure

pytestmark = pytest.mark.filterwarnings("ignore::hullsim.errors.HullsimWarning")

SECTIONS = sorted(Path(__file__).parents[2].glob("sections/*.toml"))
every_section = pytest.mark.parametrize("path", SECTIONS, ids=lambda path: path.stem)


def compute_moments(section, model="analytical", **settings):
    return hullsim.collapse_analysis(section, model, **settings).ultimate_moment.values


def compute_shear_capacity(section):
    structure = build_structure(section)
    return compute_hull_shear(structure.layout, structure.elements).capacity / 1e3


@pytest.mark.slow
@every_section
def test_sea_pressure_does_not_strengthen(path):
    section = hullsim.read_section(path)
    depth, dry = build_structure(section).properties.deck_height, compute_moments(section)
    for draught, heel in ((0.3, 0), (0.7, 0), (0.7, 15)):
        assert (compute_moments(section, draught=draught * depth, heel=heel, angle=0) / dry).max() <= 1.02


@pytest.mark.slow
@every_section
@pytest.mark.parametrize("model", ["analytical", "khedmati"])
def test_panel_pressure_does_not_strengthen(path, model):
    section = hullsim.read_section(path)
    unloaded = compute_moments(section, model)
    ratios = [
        compute_moments(section.replace(panels=[panel.replace(pressure=pressure) for panel in section.panels]), model)
        / unloaded
        for pressure in (-0.03, -0.01, 0.01, 0.03)
    ]
    assert np.max(ratios) <= 1.02
    assert np.min(ratios) < 1


@every_section
@pytest.mark.parametrize("model", ["analytical", "csr"])
def test_shear_force_weakens(path, model):
    section = hullsim.read_section(path)
    capacity, alone = compute_shear_capacity(section), compute_moments(section, model)
    light, medium, heavy = (
        compute_moments(section, model, shear_force=s * capacity) / alone for s in (0.1, -0.5, 0.95)
    )
    assert light.max() <= 1.001
    assert (heavy < medium).all() and (medium < light).all()


def test_box_plastic_moment_matches_von_mises_integral():
    corners = [(-1000, 0), (1000, 0), (1000, 2000), (-1000, 2000), (-1000, 0)]
    section = hullsim.Section(span=100, material="A", panels=[{"points": corners, "thickness": 10}])
    force, inertia = 4e6, 2 * 2e4 * 1000**2 + 20 * 2000**3 / 12
    s = np.linspace(0, 1000, 2001)

    def compute_strength(first_moment):
        return np.sqrt(235**2 - 3 * (force * first_moment / (inertia * 10)) ** 2)

    expected = (
        4 * 10 * np.trapezoid(1000 * compute_strength(1e4 * s) + s * compute_strength(1e7 + 5 * (1000**2 - s**2)), s)
    )
    assert expected < 0.9 * 235 * 6e7
    assert compute_moments(section, "elastoplastic", shear_force=force / 1e3) * 1e6 == approx(
        [expected, -expected], rel=5e-3
    )


def test_force_beyond_capacity_is_rejected(cli):
    path = SECTIONS[0]
    force = math.ceil(compute_shear_capacity(hullsim.read_section(path)))
    assert f"{force:.6g}" in cli("run", path, "--shear-force", force, status=2).stderr
