"""Sections for tests: a plain box, and a strategy for random hulls."""

import math
from pathlib import Path

from hypothesis import strategies as st

from hullsim import Section

ROOT = Path(__file__).parent.parent
SECTIONS = ROOT / "sections"


def build_box(breadth=4000, depth=2000, thickness=20, *, more=(), **keys):
    """An unstiffened box of 235 MPa steel on mid-lines, keel at z = 0."""
    half = breadth / 2
    lines = {
        "Bottom": [[-half, 0], [half, 0]],
        "Deck": [[-half, depth], [half, depth]],
        "Port": [[half, 0], [half, depth]],
        "Starboard": [[-half, 0], [-half, depth]],
    }
    panels = [{"name": name, "points": points, "thickness": thickness} for name, points in lines.items()]
    return Section(**{"span": 800, "material": "A", "panels": [*panels, *more], **keys})


@st.composite
def half_hulls(draw):
    """The keys of a symmetric section, perhaps with a bilge, camber, an inner bottom, a bulkhead or an open hatch."""
    half, depth = draw(st.integers(3000, 15000)), draw(st.integers(4000, 16000))
    radius, camber = draw(st.sampled_from([0, 700, 1300])), draw(st.sampled_from([0, 130]))
    hatch = draw(st.sampled_from([0, 0, 0, half // 2]))
    lines = [
        ([[0, 0], [half - radius, 0]], "up"),
        ([[half, radius], [half, depth]], "inboard"),
        ([[hatch, depth + camber], [half, depth]], "down"),
    ]
    if draw(st.booleans()):
        lines += [([[0, 1500], [half, 1500]], "down"), ([[half // 3, 0], [half // 3, 1500]], "outboard")]
    if not hatch and draw(st.booleans()):
        lines.append(([[0, 0], [0, depth + camber]], None))

    grades = st.sampled_from(["A", "AH32", "AH36", "AH40", "soft"])
    profiles = st.sampled_from(["FB 160x12", "T 300x10+100x15", "L 250x90x9/15", "HP 220x10", "L 400x11+120x18"])
    panels = []
    for points, side in lines:
        length, thickness = math.dist(*points), draw(st.integers(9, 28))
        panel = {"points": points, "material": draw(grades), "thickness": thickness}
        if draw(st.booleans()):
            first = {"width": round(0.37 * length), "thickness": thickness + 3, "material": draw(grades)}
            panel = {**panel, "thickness": None, "strakes": [first, {"thickness": thickness}]}
        if side and draw(st.integers(0, 4)):
            spacing = draw(st.integers(550, 900))
            places = [spacing * i for i in range(1, int((length - 150) / spacing) + 1)]
            panel["stiffeners"] = [{"profile": draw(profiles), "at": places, "side": side, "material": draw(grades)}]
        else:
            panel["span"] = 700
        panels.append(panel)
    if radius:
        panels.append({"points": [[half - radius, 0], [half, radius]], "radius": radius, "thickness": 15})
    soft = {"yield_stress": 260, "youngs_modulus": 150_000}
    span = draw(st.integers(1800, 4500))
    return {"symmetric": True, "span": span, "material": "A", "materials": {"soft": soft}, "panels": panels}


def expand_symmetry(half):
    """The same hull with both sides written out."""
    mirrored = [
        {**panel, "points": [[-y, z] for y, z in panel["points"]]}
        for panel in half["panels"]
        if any(y for y, _ in panel["points"])
    ]
    return {**half, "symmetric": False, "panels": half["panels"] + mirrored}


def reverse_panel(panel):
    """The same panel, drawn from its other end."""
    length = math.dist(*panel["points"])
    runs = [{**run, "at": [length - girth for girth in run["at"]]} for run in panel.get("stiffeners", [])]
    turned = {**panel, "points": panel["points"][::-1], "stiffeners": runs}
    if "strakes" in panel:
        first, last = panel["strakes"]
        turned["strakes"] = [{**last, "width": length - first["width"]}, {**first, "width": None}]
    return turned
