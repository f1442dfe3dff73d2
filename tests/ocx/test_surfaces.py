"""Curved plates. Expected values are closed forms."""

import math

import pytest

from tests.ocx.models import FRAMES, OCX, PLATING_AREA, build_bilge, build_bilge_surface


@pytest.mark.parametrize("kind", ["extruded", "rows", "columns", None])
def test_bilge_becomes_arc(cut_model, kind, monkeypatch):
    if kind:  # the surface alone must give the shape
        monkeypatch.delattr("hullsim.formats.ocx.surfaces._interpolate_butts")
    section, summary, _ = cut_model(build_bilge(build_bilge_surface(kind) if kind else "<Cylinder3D/>") + FRAMES)
    assert section.panel_names == ["Shell bottom", "Shell bilge", "Shell side"]
    assert section.panels[1].radius == pytest.approx(1000, abs=1)
    assert summary["area"] == pytest.approx(2 * 10 * (3000 + 500 * math.pi), rel=2e-4)
    assert "shape_from_edges" not in summary["warnings"]


ON_AXIS = OCX.build_point("Origin", (0, 1000, 1000))


@pytest.mark.parametrize(
    "surface",
    [
        f"<Cylinder3D>{ON_AXIS}{OCX.build_vector('Axis', 1, 0, 0)}{OCX.build_length('Radius', 1000)}</Cylinder3D>",
        f"<Cone3D>{ON_AXIS}{OCX.build_point('Tip', (12000, 1000, 1000))}"
        f"{OCX.build_length('BaseRadius', 1000)}{OCX.build_length('TipRadius', 1000)}</Cone3D>",
    ],
    ids=["cylinder", "cone"],
)
def test_round_surfaces(cut_model, surface, monkeypatch):
    monkeypatch.delattr("hullsim.formats.ocx.surfaces._interpolate_butts")
    assert cut_model(build_bilge(surface) + FRAMES)[0].panels[1].radius == pytest.approx(1000, abs=1)


def test_tube_between_two_rings(cut_model):
    normal = OCX.build_vector("Normal", 1, 0, 0) + OCX.build_length("Diameter", 1000)
    ends = "".join(f"<Circle3D>{OCX.build_point('Center', (x, 0, 500))}{normal}</Circle3D>" for x in (0, 12000))
    summary = cut_model(OCX.build_box(bottom_bars="") + OCX.build_panel("Tunnel", OCX.build_plate(ends, 10)) + FRAMES)[
        1
    ]
    assert summary["area"] == pytest.approx(PLATING_AREA + 10_000 * math.pi, rel=1e-3)
