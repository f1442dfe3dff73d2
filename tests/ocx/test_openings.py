"""Holes in plates and stiffeners. Expected areas are closed forms."""

import math

import pytest

from hullsim.errors import FaultySectionError
from tests.ocx.models import (
    BOX_AREA,
    FRAMES,
    OCX,
    PLATING_AREA,
    build_bilge,
    build_circle,
    build_hole,
    build_hole_shape,
    get_panel,
)


@pytest.mark.parametrize(
    ("opening", "lost"),
    [(build_hole("hatch"), 2000), (build_circle(1500), 1500), (build_circle(600), 0)],
    ids=lambda _: "",
)
def test_only_large_openings_are_deducted(cut_model, opening, lost):
    sizes = OCX.build_length("Height", 2000) + OCX.build_length("Width", 4000) + OCX.build_length("FilletRadius", 300)
    hatch = f'<Hole2D id="hatch"><RectangularHole>{sizes}</RectangularHole></Hole2D>'
    _, summary, notes = cut_model(OCX.build_box(deck=f"<CutBy>{opening}</CutBy>") + FRAMES, hatch)
    assert summary["area"] == pytest.approx(BOX_AREA - 12 * lost, rel=1e-4)
    assert f"Deck ({12 * (lost or 600)} mm2)" in notes


HATCH = OCX.build_strip((-700, 1500), (700, 1500), 2000, 5000)
PLACED = build_hole("h").replace("3.0 0.0 3.0", "3.0 0.0 1.5")
RECTANGLE = build_hole_shape("RectangularHole", Width=3000, Height=1400, FilletRadius=0)


def build_tween_deck(in_plate="", in_panel=""):
    return OCX.build_panel(
        "Tween", OCX.build_plate(OCX.build_strip((-2000, 1500), (2000, 1500)), 8, after=in_plate), more=in_panel
    )


@pytest.mark.parametrize(
    "holes",
    [
        {"in_plate": f"<InnerContour>{HATCH}</InnerContour>"},
        {"in_plate": f"<CutBy><InnerContour>{HATCH}</InnerContour></CutBy>"},
        {"in_plate": f"<PlateCutBy><InnerContour>{HATCH}</InnerContour></PlateCutBy>"},
        {"in_plate": f"<PlateCutBy><OuterContour>{HATCH}</OuterContour></PlateCutBy>"},
        {"in_plate": f"<PlateCutBy>{PLACED}</PlateCutBy>"},
        {"in_plate": f"<PlateCutBy>{PLACED.replace('Hole2DContour', 'SlotContour')}</PlateCutBy>"},
        {"in_panel": f"<CutBy><InnerContour>{HATCH}</InnerContour></CutBy>"},
    ],
    ids=range(7),
)
def test_hole_is_deducted_under_each_tag(cut_model, holes):
    summary = cut_model(OCX.build_box() + build_tween_deck(**holes) + FRAMES, RECTANGLE)[1]
    assert summary["area"] == pytest.approx(BOX_AREA + 2600 * 8)


def test_hole_across_knuckle_cuts_both_plates(cut_model):
    corners = [(1000, 1500), (0, 1500), (0, 500)]
    contour = OCX.build_polygon(*((1500, *each) for each in corners), *((4500, *each) for each in corners[::-1]))
    plates = OCX.build_plate(OCX.build_strip((2000, 1500), (0, 1500)), 8) + OCX.build_plate(
        OCX.build_strip((0, 1500), (0, 0)), 8
    )
    tank = OCX.build_panel("Tank", plates, more=f"<CutBy><InnerContour>{contour}</InnerContour></CutBy>")
    assert cut_model(OCX.build_box(bottom_bars="") + tank + FRAMES)[1]["area"] == pytest.approx(
        PLATING_AREA + 1500 * 8, abs=10
    )


@pytest.mark.parametrize(("height", "deducted"), [(400, 400), (200, 0)])
def test_manhole_in_girder_is_deducted(cut_model, height, deducted):
    manhole = f"<InnerContour>{OCX.build_strip((0, 500), (0, 500 + height), 2700, 3300)}</InnerContour>"
    girder = OCX.build_panel("Girder", OCX.build_plate(OCX.build_strip((0, 0), (0, 3000)), 10, after=manhole))
    assert cut_model(OCX.build_box(bottom_bars="") + girder + FRAMES)[1]["area"] == pytest.approx(
        PLATING_AREA + 10 * (3000 - deducted)
    )


def build_holed_bar(*gaps):
    contours = "".join(f"<InnerContour>{OCX.build_strip(*gap, 2800, 3200)}</InnerContour>" for gap in gaps)
    return OCX.build_stiffener((0, 0, 0), (12000, 0, 0), (0, 1), more=f"<CutBy>{contours}</CutBy>")


@pytest.mark.parametrize(
    ("gaps", "x", "deducted"),
    [
        ([((0, 50), (0, 150))], 3000, 100 * 10),
        ([((0, 50), (0, 150))], 4000, 0),
        ([((0, -40), (0, 40))], 3000, 40 * 10),
        ([((0, 50), (0, 150)), ((0, 100), (0, 170))], 3000, 120 * 10),
        ([((0, 150), (0, 300))], 3000, 50 * 10 + 100 * 15),
        ([((10, 215), (40, 215))], 3000, 30 * 15),
        ([((0, -10), (0, 300))], 3000, 3500),
    ],
    ids=["web", "elsewhere", "scallop", "overlapping", "notch", "flange", "severed"],
)
def test_stiffener_hole_is_deducted(cut_model, gaps, x, deducted):
    summary = cut_model(OCX.build_box(bottom_bars=build_holed_bar(*gaps)) + FRAMES, x=x)[1]
    assert (summary["area"], summary["left_out"]) == (pytest.approx(PLATING_AREA + 3500 - deducted, abs=0.1), [])


@pytest.mark.parametrize("owner", ["plate", "stiffener"])
def test_invalid_hole_near_cut_is_rejected(cut_model, owner):
    cut_by = f"<CutBy>{build_hole('unknown')}</CutBy>"
    structure = OCX.build_box(deck=cut_by)
    if owner == "stiffener":
        structure = OCX.build_box(bottom_bars=OCX.build_stiffener((0, 0, 0), (12000, 0, 0), (0, 1), more=cut_by))
    with pytest.raises(FaultySectionError, match="catalogue") as failure:
        cut_model(structure + FRAMES)
    assert "catalogue" in failure.value.text


@pytest.mark.parametrize(
    ("entry", "from_centre", "lost"),
    [
        (build_hole_shape("ParametricCircle", Diameter=1000), 300, 800),
        (build_hole_shape("ParametricCircle", Diameter=900), 0, 0),
        (build_hole_shape("Ellipse", MajorDiameter=3000, MinorDiameter=1000), 900, 800),
        (build_hole_shape("SuperElliptical", MajorDiameter=3000, MinorDiameter=1000), 900, 800),
        (build_hole_shape("SuperElliptical", 'exponent="2"', Width=1500, Height=500), 900, 800),  # half axes
        (build_hole_shape("SuperElliptical", 'exponent="4"', Width=1500, Height=500), 900, 1000 * (1 - 0.6**4) ** 0.25),
        (
            build_hole_shape("SuperElliptical", 'exponent="2"', Width=3000, Height=2000),
            900,
            1600,
        ),  # too wide for half axes
        (build_hole_shape("SymmetricalHole", Width=3000, Height=1000), 1300, 800),
        (build_hole_shape("RectangularHole", Width=3000, Height=1000), 1300, 800),
        (build_hole_shape("RectangularHole", Width=3000, Height=1000, FilletRadius=0), 1450, 1000),
        (build_hole_shape("RectangularHole", Width=2500, Height=1200, FilletRadius=50), 0, 0),
        (
            build_hole_shape("RectangularMickeyMouseEars", Width=3000, Height=1000, Radius=100, Displacement=100),
            1440,
            1160,
        ),
    ],
    ids=lambda value: value[16:30] if isinstance(value, str) else None,
)
def test_hole_shapes(cut_model, entry, from_centre, lost):
    summary = cut_model(
        OCX.build_box(deck=f"<CutBy>{build_hole('h')}</CutBy>") + FRAMES, entry, x=3000 + from_centre - 0.37
    )[1]
    assert (BOX_AREA - summary["area"]) / 12 == pytest.approx(lost, abs=1)


def test_hole_contour_in_ship_coordinates(cut_model):
    corners = [(x, y, 3000) for x, y in ((1500, -700), (4500, -700), (4500, 700), (1500, 700))]
    entry = f'<Hole2D id="h"><Contour>{OCX.build_polygon(*corners)}</Contour></Hole2D>'
    assert (
        cut_model(OCX.build_box(deck=f"<CutBy>{build_hole('h')}</CutBy>") + FRAMES, entry)[1]["area"]
        == BOX_AREA - 12 * 1400
    )


@pytest.mark.parametrize(("length", "openings"), [(3000, 1), (9000, 0)])
def test_only_short_hole_becomes_opening(cut_model, length, openings):
    bar = OCX.build_stiffener((0, 0, 3000), (12000, 0, 3000), (0, -1))
    deck = f"<CutBy>{build_hole('h')}</CutBy><StiffenedBy>{bar}</StiffenedBy>"
    section, summary, _ = cut_model(
        OCX.build_box(deck=deck) + FRAMES, build_hole_shape("RectangularHole", Width=length, Height=2000)
    )
    assert len(get_panel(section, "Deck").openings) == openings
    assert summary["area"] == pytest.approx(BOX_AREA - 12 * 2000)
    assert summary["left_out"] == [("stiffener_in_opening", 3500)]


def test_notch_in_two_plates_becomes_opening(cut_model):
    def build_half(sign):
        corners = [(0, 0), (2600, 0), (2600, 300), (3400, 300), (3400, 0), (12000, 0), (12000, 2000), (0, 2000)]
        return OCX.build_plate(OCX.build_polygon(*((x, sign * y, 1500) for x, y in corners)), 8)

    section, summary, _ = cut_model(OCX.build_box() + OCX.build_panel("Tween", build_half(1) + build_half(-1)) + FRAMES)
    assert summary["area"] == pytest.approx(BOX_AREA + 3400 * 8)
    assert [(each.start, each.end) for each in get_panel(section, "Tween").openings] == [(0, 300)]


def test_hole_in_bilge(cut_model):
    root = math.sqrt(0.5)
    centre = OCX.build_point("Center", (3000, 1000 + 1000 * root, 1000 - 1000 * root))
    inner = f"<Circle3D>{OCX.build_length('Diameter', 1000)}{centre}{OCX.build_vector('Normal', 0, 1, -1)}</Circle3D>"
    shell = build_bilge("").replace("<ComposedOf>", f"<CutBy><InnerContour>{inner}</InnerContour></CutBy><ComposedOf>")
    arc_left = 1000 * (math.pi / 2 - math.pi / 3)  # a chord of one radius takes 60 degrees
    assert cut_model(shell + FRAMES)[1]["area"] == pytest.approx(2 * 10 * (3000 + arc_left), rel=2e-3)


def test_small_hole_is_listed_with_area(cut_model):
    assert "Deck (7200 mm2)" in cut_model(OCX.build_box(deck=f"<CutBy>{build_circle(600)}</CutBy>") + FRAMES)[2]
