"""Contours in every layout. Expected areas are girth times thickness."""

import math
import random
from itertools import pairwise, product

import pytest

from tests.ocx.models import BOX_AREA, FRAMES, OCX, PLATING_AREA, A, B, C, D, get_panel

THICKNESS = 10


def list_edges(corners, stations=(0, 12000), taper=0.0, *, has_whole_butts=False):
    """Return the butts and the seams of a plate through `corners`, which shrinks by `taper` over 12 m."""

    def locate(x, corner):
        return x, *(value * (1 - taper * x / 12000) for value in corner)

    edges = []
    for x in stations:
        points = [locate(x, corner) for corner in corners]
        if has_whole_butts:
            edges.append(OCX.build_polygon(*points).replace('isClosed="true"', ""))
        else:
            edges += [OCX.build_line(*pair) for pair in pairwise(points)]
    for aft, forward in pairwise(stations):
        edges += [OCX.build_line(locate(aft, corner), locate(forward, corner)) for corner in dict.fromkeys(corners)]
    return edges


def cut_shell(cut_model, edges, **options):
    return cut_model(
        OCX.build_panel("Shell", OCX.build_plate("".join(edges), THICKNESS)), span=700, half=False, **options
    )[1]


def measure_area(corners):
    return THICKNESS * sum(math.dist(*pair) for pair in pairwise(corners))


def generate_corners(generator):
    """Return the corners of a random open or closed plate round the x axis."""
    is_closed = generator.random() < 0.4
    sectors = sorted(generator.sample(range(9), generator.randint(5, 8)))
    angles = [math.tau * (sector + generator.uniform(0, 0.6)) / 9 for sector in sectors]
    breadth, depth = generator.uniform(1500, 6000), generator.uniform(1500, 6000)
    corners = [(round(breadth * math.cos(angle)), round(depth * (1 + math.sin(angle)))) for angle in angles]
    return corners + corners[:1] if is_closed else corners


@pytest.mark.parametrize("seed", range(30))
def test_wrapped_plate_keeps_girth(cut_model, seed):
    generator = random.Random(seed)
    corners = generate_corners(generator)
    stations = generator.choice([(0, 12000), (0, 2000, 12000), (0, 2500, 4000, 12000)])
    taper = generator.choice([0, 0.1, -0.1])
    edges = list_edges(corners, stations, taper, has_whole_butts=generator.random() < 0.5)
    edges += generator.sample(edges, generator.randint(0, 3))
    generator.shuffle(edges)
    summary = cut_shell(cut_model, edges)
    assert summary["area"] == pytest.approx(measure_area(corners) * (1 - taper / 4), rel=1e-3)
    assert summary["left_out"] == []


U_SHAPE = [(-4000, 4500), (-4000, 800), (-3200, 0), (0, 0), (3200, 0), (4000, 800), (4000, 4500)]
SQUARE_TUBE = [(-2000, 0), (2000, 0), (2000, 3000), (-2000, 3000), (-2000, 0)]


@pytest.mark.parametrize("corners", [U_SHAPE, SQUARE_TUBE, [(y, 0) for y in (-3000, -1000, 500, 3000)]])
def test_missing_edge_is_never_silent(cut_model, corners):
    edges = list_edges(corners)
    deck = OCX.build_panel("Deck", OCX.build_plate(OCX.build_strip((-2000, 6000), (2000, 6000)), THICKNESS))
    for index in range(len(edges)):
        shell = OCX.build_panel("Shell", OCX.build_plate("".join(edges[:index] + edges[index + 1 :]), THICKNESS))
        summary = cut_model(shell + deck, span=700, half=False)[1]
        is_whole = summary["area"] == pytest.approx(measure_area(corners) + 4000 * THICKNESS, rel=1e-3)
        assert is_whole or "flawed_member" in dict(summary["left_out"]), index


def test_bilge_between_flat_faces(cut_model):
    edges = list_edges([(0, 0), (3000, 0)]) + list_edges([(4000, 1000), (4000, 4000)])
    middle = (3000 + 1000 * math.sqrt(0.5), 1000 - 1000 * math.sqrt(0.5))
    edges += [OCX.build_arc((x, 3000, 0), (x, *middle), (x, 4000, 1000)) for x in (0, 12000)]
    assert cut_shell(cut_model, edges)["area"] == pytest.approx(THICKNESS * (6000 + 500 * math.pi), rel=1e-4)


def build_tube_end(x, tilt=0.0):
    normal = OCX.build_vector("Normal", 1, 0, tilt) + OCX.build_length("Diameter", 1000)
    return f"<Circle3D>{OCX.build_point('Center', (x, 0, 1000))}{normal}</Circle3D>"


@pytest.mark.parametrize("seam_count", [1, 2])
def test_round_tube_with_seams(cut_model, seam_count):
    seams = [OCX.build_line((0, y, 1000), (12000, y, 1000)) for y in (500, -500)[:seam_count]]
    summary = cut_shell(cut_model, [build_tube_end(0), build_tube_end(12000), *seams])
    assert (summary["area"], summary["left_out"]) == (pytest.approx(THICKNESS * 1000 * math.pi, rel=1e-3), [])


WARPED = [(0, 0, 0), (4000, 1000, 1500), (0, 1800, 0), (12000, 1800, 0), (8000, 1000, 1500), (12000, 0, 0)]


@pytest.mark.parametrize(
    ("contour", "code"),
    [
        (build_tube_end(0, tilt=0.3) + build_tube_end(12000), "flawed_member"),
        (OCX.build_polygon(*WARPED), "flawed_member"),
        (build_tube_end(2950) + build_tube_end(3050), "transverse_left_out"),
    ],
    ids=["tube with a raked end", "no butts", "short tube"],
)
def test_plate_without_shape_is_omitted(cut_model, contour, code):
    summary = cut_model(OCX.build_box() + OCX.build_panel("Odd", OCX.build_plate(contour, THICKNESS)) + FRAMES)[1]
    assert (summary["area"], list(dict(summary["left_out"]))) == (BOX_AREA, [code])


def test_open_contour_with_hole_is_omitted(cut_model):
    corners = [(0, -2000, 1500), (12000, -2000, 1500), (12000, 2000, 1500), (0, 2000, 1500)]
    contour = "".join(OCX.build_line(*pair) for pair in pairwise(corners)) + OCX.build_strip(
        (-700, 1500), (700, 1500), 2000, 5000
    )
    summary = cut_model(OCX.build_box() + OCX.build_panel("Tween", OCX.build_plate(contour, 8)) + FRAMES)[1]
    assert (summary["area"], summary["left_out"]) == (BOX_AREA, [("flawed_member", 4000 * 8)])


@pytest.mark.parametrize("corners", [U_SHAPE, [(-3200, 0), (0, 0), (3200, 0)]], ids=["wrapped", "flat"])
def test_hole_across_inner_edge_is_deducted(cut_model, corners):
    edges = list_edges(corners)
    edges.remove(OCX.build_line((0, 0, 0), (12000, 0, 0)))
    edges += [OCX.build_line((0, 0, 0), (2000, 0, 0)), OCX.build_line((5000, 0, 0), (12000, 0, 0))]
    edges.append(OCX.build_strip((-700, 0), (700, 0), 2000, 5000))
    summary = cut_shell(cut_model, edges)
    assert summary["area"] == pytest.approx(measure_area(corners) - 1400 * THICKNESS, rel=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_faces_with_inexact_duplicate_edges(cut_model, seed):
    generator = random.Random(seed)
    edges = []
    for (start, end), (aft, forward) in product(pairwise(U_SHAPE), pairwise((0, 2000, 7000, 12000))):
        points = [(aft, *start), (forward, *start), (forward, *end), (aft, *end)]
        points = [[value + 0.5 + generator.uniform(-0.4, 0.4) for value in point] for point in points]
        edges += [OCX.build_line(*pair) for pair in pairwise([*points, points[0]])]
    summary = cut_shell(cut_model, edges)
    assert (summary["area"], summary["left_out"]) == (pytest.approx(measure_area(U_SHAPE), rel=1e-3), [])


def build_edges(*points):
    return [OCX.build_line(a, b) for a, b in pairwise(points)]


SEAMS = [((0, y, 1500), (12000, y, 1500)) for y in (-500, 500)]
(P, Q), (R, S) = SEAMS


@pytest.mark.parametrize(
    "contour",
    [
        build_edges(A, B, C, D, A),
        build_edges(A, B) + build_edges(D, C) + build_edges(A, D) + build_edges(C, B),
        build_edges(A, B, C, D, A) * 2,
        build_edges(A, B) + build_edges((12000, -1990, 1500), C, D, (0, -1990, 1500)),
        build_edges(A, B, C, D, A) + build_edges(P, Q) + build_edges(R, S),
        build_edges(A, B, Q, S, C, D, R, P, A) + build_edges(P, Q) + build_edges(R, S),
        build_edges(A, B, Q, P, A) + build_edges(P, Q, C, D, P),
        build_edges(A, B, C, D, A) + build_edges(A, C),
        [OCX.build_polygon(A, B, Q, P), "</OuterContour><OuterContour>", OCX.build_polygon(P, Q, C, D)],
        [OCX.build_polygon(A, B, C, D), OCX.build_polygon((2800, 0, 1500), (3200, 0, 1500), (3000, 400, 1500))],
    ],
    ids=[
        "ordered",
        "shuffled",
        "twice",
        "gaps",
        "inner-edges",
        "net",
        "faces",
        "diagonal",
        "two-contours",
        "small-inner-loop",
    ],
)
def test_contour_layouts(cut_model, contour):
    section, summary, _ = cut_model(
        OCX.build_box() + OCX.build_panel("Tween", OCX.build_plate("".join(contour), 8)) + FRAMES
    )
    assert summary["area"] == pytest.approx(BOX_AREA + 4000 * 8)
    assert get_panel(section, "Tween").points == ((0, 1500), (2000, 1500))


def test_knuckled_plate_without_surface(cut_model):
    corners = [(1000, 0), (1000, 600), (2000, 1200)]
    aft, forward = ([(x, *corner) for corner in corners] for x in (0, 12000))
    contour = build_edges(*aft, *forward[::-1], aft[0]) + build_edges(aft[1], forward[1])
    random.Random(0).shuffle(contour)
    summary = cut_model(
        OCX.build_box(bottom_bars="") + OCX.build_panel("Hopper", OCX.build_plate("".join(contour), 10)) + FRAMES
    )[1]
    assert summary["area"] == pytest.approx(PLATING_AREA + 10 * (600 + math.hypot(1000, 600)), rel=1e-5)
