"""Trace lines, offsets, orientations and end cuts of stiffeners."""

import re

import pytest

from hullsim.section.section import get_platings
from tests.ocx.models import BOX_AREA, FRAMES, OCX, PLATING_AREA, build_hole, build_hole_shape, get_panel


def test_trace_line_gap_omits_stiffener(cut_model):
    bar = OCX.build_stiffener((0, 0, 0), (2900, 0, 0), (0, 1))
    bar = bar.replace("</CompositeCurve3D>", OCX.build_line((3100, 0, 0), (12000, 0, 0)) + "</CompositeCurve3D>")
    assert cut_model(OCX.build_box(bottom_bars=bar) + FRAMES)[1]["left_out"] == [("flawed_member", 3500)]


def test_stiffener_of_transverse_panel_is_omitted(cut_model):
    bar = OCX.build_stiffener((0, 0, 1500), (8000, 0, 1500), (0, 1))
    frames = FRAMES.replace("<StiffenedBy>", f"<StiffenedBy>{bar}", 1)
    assert cut_model(OCX.build_box() + frames)[1]["left_out"] == [("transverse_left_out", 3500)]


FLAT = OCX.build_section("flat", "FlatBar", Height=200, Width=20)


def build_girder(bars="", more=""):
    return OCX.build_panel("Girder", OCX.build_plate(OCX.build_strip((1000, 0), (1000, 800)), 10), bars, more)


def build_edge_bar(trace, sizes, web=(1, 0)):
    references = f'<MaterialRef localRef="steel"/><SectionRef localRef="flat">{sizes}</SectionRef>'
    directions = OCX.build_vector("WebDirection", 0, *web) + OCX.build_vector("FlangeDirection", 0, 0, 1)
    return f"<EdgeReinforcement>{trace}{references}<Inclination>{directions}</Inclination></EdgeReinforcement>"


EDGE = OCX.build_line((0, 1000, 800), (12000, 1000, 800))
PLANE = f'<RefPlane id="z">{OCX.build_length("ReferenceLocation", 800)}</RefPlane>'
GRID = f"<CoordinateSystem><ZRefPlanes>{PLANE}</ZRefPlanes></CoordinateSystem>"


@pytest.mark.parametrize(
    "trace", [f"<TraceLine>{EDGE}</TraceLine>" * 2, EDGE, '<EdgeCurveRef localRef="edge"/>', '<GridRef localRef="z"/>']
)
def test_trace_line_forms(cut_model, trace):
    limits = f'<LimitedBy><FreeEdgeCurve3D id="edge">{EDGE}</FreeEdgeCurve3D></LimitedBy>'
    bar = build_edge_bar(trace, OCX.build_length("OffsetV", -50))
    section = cut_model(GRID + OCX.build_box(bottom_bars="") + build_girder(bar, limits) + FRAMES, FLAT)[0]
    assert get_panel(section, "Girder face plate").points == ((950, 800), (1150, 800))


def test_ring_counts_along_long_opening(cut_model):
    rim = build_edge_bar('<HoleContourRef localRef="cut"/>', "", web=(0, -1))
    opening = build_hole("h").replace("<Hole2DContour>", '<Hole2DContour id="cut">')
    deck = f"<CutBy>{opening}</CutBy><StiffenedBy>{rim}</StiffenedBy>"
    summary = cut_model(
        OCX.build_box(deck=deck) + FRAMES, FLAT + build_hole_shape("RectangularHole", Width=5000, Height=2000)
    )[1]
    assert summary["area"] == pytest.approx(BOX_AREA - 12 * 2000 + 2 * 4000)


def list_webs(section):
    found = [(plating.webs.root, plating.webs.direction) for plating in get_platings(section)]
    return [
        (*root, *direction) for roots, directions in found for root, direction in zip(roots, directions, strict=True)
    ]


@pytest.mark.parametrize(
    ("profile", "offsets", "expected"),
    [
        ("tee", {"OffsetU": -50}, (500, 0, 0, 1)),  # half the flange: the web is on the trace line
        ("tee", {"OffsetU": 0}, (500, 0, 0, 1)),
        ("tee", {"OffsetU": 100}, (650, 0, 0, 1)),
        ("flat", {"OffsetU": -20, "OffsetV": 14}, (500, 0, 0, 1)),
        ("flat", {"OffsetV": -200}, (500, 0, 0, -1)),
    ],
)
def test_profile_offsets(cut_model, profile, offsets, expected):
    sizes = "".join(OCX.build_length(tag, size) for tag, size in offsets.items())
    bar = OCX.build_stiffener((0, 500, 0), (12000, 500, 0), (0, 1), profile, sizes=sizes, flange=(1, 0))
    assert list_webs(cut_model(OCX.build_box(bottom_bars=bar) + FRAMES, FLAT)[0]) == [pytest.approx(expected)]


def build_inclination(x, *web):
    return (
        f"<Inclination>{OCX.build_vector('WebDirection', *web)}{OCX.build_point('Position', (x, 500, 0))}</Inclination>"
    )


@pytest.mark.parametrize(
    ("inclinations", "rule", "rise"),
    [
        (build_inclination(0, 0, 1, 0) + build_inclination(7000, 0, 0, -1), "Twisted", -1),
        (build_inclination(0, 0, 1, -0.1), "Z-plane", -1),
        (f"<MassProperties>{OCX.build_point('PhysicalCenterOfGravity', (6000, 500, -90))}</MassProperties>", "", -1),
        (build_inclination(0, 0, 0, 0), "", 1),  # towards the middle
    ],
    ids=["twisted", "rule", "centroid", "none"],
)
def test_web_orientations(cut_model, inclinations, rule, rise):
    bar = re.sub(
        "<Inclination>.*</Inclination>", inclinations, OCX.build_stiffener((0, 500, 0), (12000, 500, 0), (0, 1))
    )
    bar = bar.replace("<Stiffener ", f'<Stiffener orientationRule="{rule}" ')
    assert list_webs(cut_model(OCX.build_box(bottom_bars=bar) + FRAMES)[0]) == [pytest.approx((500, 0, 0, rise))]


@pytest.mark.parametrize(
    ("end_cuts", "x", "is_continuous"),
    [
        ('<EndCutEnd1 sniped="true"/><EndCutEnd2 sniped="1"/>', 6000, False),
        ('<EndCutEnd1 sniped="true"/>', 1000, False),
        ('<EndCutEnd1 sniped="true"/>', 6000, True),
        ('<EndCutEnd2 sniped="true"/>', 1000, True),
        (f"<EndCutEnd1>{OCX.build_length('WebNoseHeight', 15)}</EndCutEnd1>", 1000, False),
        (f"<EndCutEnd1>{OCX.build_length('FlangeNoseHeight', 15)}</EndCutEnd1>", 1000, True),
        ('<EndCutEnd1 sniped="false"/><EndCutEnd2 sniped="false"/>', 1000, True),
    ],
)
def test_end_cuts(cut_model, end_cuts, x, is_continuous):
    bar = OCX.build_stiffener((0, 0, 0), (12000, 0, 0), (0, 1), more=end_cuts)
    assert (
        cut_model(OCX.build_box(bottom_bars=bar) + FRAMES, x=x)[0].panels[0].stiffeners[0].continuous == is_continuous
    )


def test_longitudinal_in_short_pieces_is_continuous(cut_model):
    bars = "".join(OCX.build_stiffener((x, 0, 0), (x + 1000, 0, 0), (0, 1)) for x in range(0, 12000, 1000))
    assert cut_model(OCX.build_box(bottom_bars=bars) + FRAMES)[1]["area"] == PLATING_AREA + 3500
