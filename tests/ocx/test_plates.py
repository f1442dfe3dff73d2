"""Offsets, overlaps and corrugations of plates."""

import math
from itertools import pairwise

import pytest

from tests.ocx.models import BOX_AREA, FRAMES, OCX, PLATING_AREA, A, B, C, D, get_panel


def build_level_plane(z):
    plane = OCX.build_point("Origin", (0, 0, z)) + OCX.build_vector("Normal", 0, 0, 1)
    return f"<UnboundedGeometry><Plane3D>{plane}</Plane3D></UnboundedGeometry>"


@pytest.mark.parametrize(
    ("offset", "plane", "z"), [(-8, 1500, 1500), (4, 1500, 1500), (96, 1500, 1600), (96, 1404, 1500)]
)
def test_only_large_offset_moves_plate(cut_model, offset, plane, z):
    plate = OCX.build_plate(OCX.build_polygon(A, B, C, D), 8, after=OCX.build_length("Offset", offset))
    bar = OCX.build_stiffener((0, 0, 1500), (12000, 0, 1500), (0, -1))
    tween = get_panel(
        cut_model(OCX.build_box() + OCX.build_panel("Tween", plate, bar, build_level_plane(plane)) + FRAMES)[0], "Tween"
    )
    assert (tween.points[0], len(tween.stiffeners)) == ((0, z), 1)


@pytest.mark.parametrize(("offset", "gained", "overlap_area"), [(0, 1000 * 8, 12_000), (12, 1000 * 20, 0)])
def test_insert_plate_and_doubler(cut_model, offset, gained, overlap_area):
    patch = OCX.build_plate(
        OCX.build_strip((-500, 3000), (500, 3000), 1000, 11000), 20, after=OCX.build_length("Offset", offset)
    )
    summary = cut_model(OCX.build_box() + OCX.build_panel("Patch", patch, more=build_level_plane(3000)) + FRAMES)[1]
    assert (summary["area"], summary["left_out_area"]) == pytest.approx((BOX_AREA + gained, overlap_area))


def build_zigzag(depth):
    return [(x, depth * (i // 2 % 2)) for i, x in enumerate(x + dx for x in range(0, 12000, 1200) for dx in (0, 800))]


@pytest.mark.parametrize(("depth", "effectiveness"), [(600, 0), (20, 1)])
@pytest.mark.parametrize("x", [3000, 3400])  # on a flange, and on a web
def test_vertical_corrugation_is_ineffective(cut_model, depth, effectiveness, x):
    line = build_zigzag(depth)
    contour = OCX.build_polygon(*((x, y, 0) for x, y in line), *((x, y, 3000) for x, y in line[::-1]))
    section, summary, _ = cut_model(
        OCX.build_box(bottom_bars="") + OCX.build_panel("Bulkhead", OCX.build_plate(contour, 10)) + FRAMES, x=x
    )
    assert get_panel(section, "Bulkhead").effectiveness == effectiveness
    assert summary["area"] == pytest.approx(PLATING_AREA + 30_000 * effectiveness)


def test_longitudinal_corrugation_is_effective(cut_model):
    corners = [(0, 0), (0, 800), (400, 1200), (400, 1800), (0, 2200), (0, 3000)]
    plates = "".join(OCX.build_plate(OCX.build_strip(a, b), 10) for a, b in pairwise(corners))
    summary = cut_model(OCX.build_box(bottom_bars="") + OCX.build_panel("Bulkhead", plates) + FRAMES)[1]
    assert summary["area"] == pytest.approx(PLATING_AREA + 10 * (2200 + 800 * math.sqrt(2)), rel=1e-5)
