"""The envelope is the ultimate moment of a run at each of its angles, whatever the settings."""

import pytest
from pytest import approx

from hullsim import InputError, collapse_analysis, describe_section, envelope_analysis, example_section


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        ("csr", {"shear_force": 4000}),
        ("csr", {"damage": "grounding"}),
        ("csr", {"damage": "grounding", "shear_force": 500, "level_axis": True}),
        ("elastoplastic", {"axial_force": 9000, "wastage": 1}),
        ("analytical", {"draught": 1500, "heel": 10, "residual_stress": 0.1, "axial_force": -5000}),
    ],
)
@pytest.mark.slow
def test_each_angle_matches_run(model, settings):
    girder = example_section("G2")
    envelope = envelope_analysis(girder, model, directions=6, steps=40, **settings)
    for angle in (0, 60, 240, 300):
        run = collapse_analysis(girder, model, angle=angle, steps=40, **settings)
        expected = run.ultimate_moment.sel(direction="hogging").item()
        assert envelope.ultimate_moment.sel(angle=angle).item() == approx(expected, rel=1e-9)


def test_shear_overload_names_angle():
    ship = example_section("container_ship")
    force = 0.99 * describe_section(ship).shear_capacity.item()
    with pytest.raises(InputError, match=r"at \d+ degrees"):
        envelope_analysis(ship, "csr", directions=8, shear_force=force)


@pytest.mark.parametrize("directions", [3, 7.5, "8", None])
def test_directions_must_be_integer(directions):
    with pytest.raises(InputError, match="directions"):
        envelope_analysis(example_section("G2"), directions=directions)
