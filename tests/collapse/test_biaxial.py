import numpy as np
import pytest
from pytest import approx

from hullsim import InputError, Section, collapse_analysis, envelope_analysis, example_section
from tests.builders import build_box


def test_box_plastic_envelope_matches_closed_form():
    # A plastic axis through the centre cuts the sides at +-h, or the flanges at +-w.
    b, d, t = 4000, 2000, 20
    h, w = np.linspace(0, d / 2, 500), np.linspace(b / 2, 0, 500)
    vertical = np.concatenate((b * d + d**2 / 2 - 2 * h**2, 2 * w * d)) * 235 * t / 1e6
    horizontal = np.concatenate((2 * h * b, b * d + b**2 / 2 - 2 * w**2)) * 235 * t / 1e6

    envelope = envelope_analysis(build_box(b, d, t), "elastoplastic")
    quadrant = np.degrees(np.arcsin(np.abs(np.sin(np.radians(envelope.angle.values)))))
    expected = np.interp(quadrant, np.degrees(np.arctan2(horizontal, vertical)), np.hypot(horizontal, vertical))
    assert envelope.ultimate_moment.values == approx(expected, rel=0.01)
    assert envelope.moment_angle.values == approx(envelope.angle.values, abs=0.01)
    assert envelope.sizes["angle"] == 73 and envelope.vertical_moment[0] == envelope.vertical_moment[-1]


@pytest.mark.parametrize("model", ["analytical", "csr"])
@pytest.mark.parametrize("angle", [17, 40, -125])
def test_rotated_section_matches_upright(model, angle):
    upright = example_section("G2")
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    panels = [
        panel.replace(
            points=[(y * cos + z * sin, z * cos - y * sin) for y, z in panel.points],
            stiffeners=[group.replace(side=None) for group in panel.stiffeners],
        )
        for panel in upright.panels
    ]
    rotated = collapse_analysis(upright.replace(panels=panels), model, angle=angle)
    assert rotated.moment.values == approx(collapse_analysis(upright, model).moment.values, rel=1e-6, abs=1e-3)
    assert rotated.neutral_axis_angle.values == approx(angle)


def test_elastic_angle_section_matches_beam_theory():
    legs = [{"points": [[0, 0], end], "thickness": 20} for end in ([3000, 0], [0, 2000])]
    section = Section(span=800, material="A", panels=legs)
    free, level = (
        collapse_analysis(section, "elastoplastic", level_axis=level_axis).isel(step=5) for level_axis in (False, True)
    )
    slope = float(free.product_of_inertia / free.horizontal_inertia)
    assert np.tan(np.radians(free.neutral_axis_angle.values)) == approx(-slope, rel=0.01)
    assert free.horizontal_moment.values == approx(0, abs=1e-5)
    assert level.neutral_axis_angle.values == approx(0)
    assert (level.horizontal_moment / level.moment).values == approx(
        float(free.product_of_inertia / free.inertia), rel=0.01
    )


@pytest.mark.parametrize("model", ["analytical", "csr"])
@pytest.mark.parametrize("settings", [{}, {"angle": 35}, {"damage": "collision"}, {"angle": -70, "axial_force": 4e5}])
def test_moment_keeps_direction_past_peak(model, settings):
    result = collapse_analysis(example_section("vlcc"), model, **settings)
    radians = np.radians(settings.get("angle", 0))
    across = (result.y - result.centroid_y) * np.cos(radians) - (result.z - result.elastic_neutral_axis) * np.sin(
        radians
    )
    assert abs((result.stress * result.area * across).sum("element") / 1e6).max() < 1e-4 * result.plastic_moment


def test_collinear_section_rejects_angle():
    section = Section(material="A", elements=[{"z": z, "area": 1e4, "kind": "corner"} for z in (0, 1000)])
    with pytest.raises(InputError):
        collapse_analysis(section, angle=30)


@pytest.mark.parametrize("force", [10_000, -10_000])
def test_axial_force_matches_plastic_interaction(force):
    b, d, t = 4000, 2000, 20
    band = abs(force) * 1e3 / (2 * t * 235)  # the depth of the sides that carries the force
    expected = 235 * t * (b * d + (d**2 - band**2) / 2) / 1e6
    result = collapse_analysis(build_box(b, d, t), "elastoplastic", axial_force=force)
    assert result.ultimate_moment.values == approx([expected, -expected], rel=0.003)
    assert (result.stress * result.area).sum("element").values / 1e3 == approx(-force)


def test_axial_compression_ends_path():
    girder = example_section("G2")
    result = collapse_analysis(girder, axial_force=40_000)
    assert result.peak_found.all()
    assert (abs(result.ultimate_moment) < 0.7 * abs(collapse_analysis(girder).ultimate_moment)).all()
    with pytest.raises(InputError, match="75000"):
        collapse_analysis(girder, axial_force=75_000)


def test_axial_compression_never_reverses_strength():
    girder, rejected_count = example_section("G2"), 0
    for force in range(44_000, 54_000, 500):
        try:
            hogging, sagging = collapse_analysis(girder, axial_force=force, cross_check=False).ultimate_moment.values
        except InputError:
            rejected_count += 1
        else:
            assert sagging < 0 < hogging and not rejected_count
    assert 0 < rejected_count < 20
