"""Solve a stiffened panel with CalculiX, and print its peak stress ratio.

    python -m validation.panel_fe SPAN BREADTH THICKNESS PROFILE YIELD_STRESS

The model is one stiffener with half a plate on each side, from mid-span over a frame to mid-span,
in 20-node bricks. Its four sides are planes of symmetry. The frame holds the plating down and the
web upright.
"""

import itertools
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from hullsim.arrays import Floats
from hullsim.definition.material import Material
from hullsim.definition.member import Member
from hullsim.definition.profile import Profile, parse_profile
from validation.cases import UNWELDED

_CORNERS = ((0, 0), (2, 0), (2, 2), (0, 2))
_EDGES = ((1, 0), (2, 1), (1, 2), (0, 1))
# A brick's nodes in CalculiX's order, as places on a 3 x 3 x 3 grid.
_BRICK = [
    *((i, j, 0) for i, j in _CORNERS),
    *((i, j, 2) for i, j in _CORNERS),
    *((i, j, 0) for i, j in _EDGES),
    *((i, j, 2) for i, j in _EDGES),
    *((i, j, 1) for i, j in _CORNERS),
]
# Yao's pattern (b): of four plates that meet, one diagonal pair sags this much of the other.
_WEAKER_PLATE = 0.9
_LAST_STRAIN = 1.15

Point = tuple[float, float, float]


def _generate_bricks(member: Member, profile: Profile) -> Iterator[list[Point]]:
    """Yield each brick's nodes: x from the frame, y from the web, z from the stiffened face."""
    half, web, height = member.breadth / 2, profile.web_thickness / 2, profile.web_height
    along = np.linspace(-1, 1, 2 * round(2.2 * member.span / member.breadth) + 1) * member.span / 2
    outward = web + (half - web) * np.array([0, 0.15, 0.4, 0.7, 1])
    blocks = [
        ([*-outward[::-1], 0, *outward], np.linspace(-member.thickness, 0, 3)),
        ([-web, 0, web], height * np.array([0, 0.12, 0.35, 0.6, 0.85, 1])),
    ]
    if profile.has_flange:
        width = profile.flange_width
        if profile.flange_offset == 0:
            blocks.append(([-width / 2, -web, 0, web, width / 2], [height, profile.height]))
        else:
            blocks.append(([-web, 0, web, width / 2, width - web], [height, profile.height]))
    for across, up in blocks:
        for x, y, z in itertools.product(
            _generate_cells(along), _generate_cells(across), _generate_cells(up)
        ):
            yield [(x[i], y[j], z[k]) for i, j, k in _BRICK]


def _generate_cells(lines: Iterable[float]) -> Iterator[list[float]]:
    """Yield the start, middle and end of each cell, rounded so that neighbours fraction nodes."""
    for low, high in itertools.pairwise(lines):
        yield [round(float(at), 4) + 0.0 for at in (low, (low + high) / 2, high)]


def _add_imperfections(member: Member, profile: Profile, point: Point) -> Point:
    """Move a point by the stiffener's bow and tilt, and by the plating's hungry horse."""
    x, y, z = point
    given = member.imperfections
    bow = given.stiffener_bow * member.span * np.sin(np.pi * x / member.span)
    if z > 0:
        return x, y + bow * z / profile.height, z + bow
    along = np.sin(np.pi * min(abs(x) / member.breadth, 0.5))
    across = np.sin(np.pi * abs(y) / member.breadth)
    depth = given.plate_deflection * member.plate_slenderness**2 * member.thickness
    if x * y <= 0:
        depth *= _WEAKER_PLATE
    return x, y, z + bow + depth * along * across


def _generate_deck(member: Member, profile: Profile) -> Iterator[str]:
    """Yield the lines of CalculiX's input."""
    bricks = list(_generate_bricks(member, profile))
    nodes = {point: i for i, point in enumerate(dict.fromkeys(itertools.chain(*bricks)), start=2)}

    def where(test: Callable[[float, float, float], bool]) -> list[int]:
        return [i for point, i in nodes.items() if test(*point)]

    yield "*NODE\n1, 0, 0, 0"  # its displacement is the spreading of the plating's edges
    yield from (
        "{}, {:.6f}, {:.6f}, {:.6f}".format(i, *_add_imperfections(member, profile, p))
        for p, i in nodes.items()
    )
    yield "*ELEMENT, TYPE=C3D20R, ELSET=ALL"
    for i, brick in enumerate(bricks, start=1):
        numbers = [str(nodes[point]) for point in brick]
        yield f"{i}, {', '.join(numbers[:15])},\n{', '.join(numbers[15:])}"
    end, edge = member.span / 2 - 1e-3, member.breadth / 2 - 1e-3
    for name, chosen in {
        "FIXED": where(lambda x, y, z: x < -end),
        "PUSHED": where(lambda x, y, z: x > end),
        "FRAME": where(lambda x, y, z: x == 0 and abs(z + member.thickness / 2) < 1e-3),
        "WEB": where(lambda x, y, z: x == 0 and y == 0),
    }.items():
        yield f"*NSET, NSET={name}"
        yield from map(str, chosen)
    yield "*EQUATION"
    yield from (
        f"2\n{i}, 2, 1, 1, 2, {np.sign(y)}" for (_, y, _), i in nodes.items() if abs(y) > edge
    )
    steel = member.material
    yield f"*MATERIAL, NAME=STEEL\n*ELASTIC\n{steel.youngs_modulus}, {steel.poisson_ratio}"
    yield f"*PLASTIC\n{steel.yield_stress}, 0\n{steel.yield_stress + 100}, 1"
    yield "*SOLID SECTION, ELSET=ALL, MATERIAL=STEEL"
    yield "*BOUNDARY\nFIXED, 1, 1\nFRAME, 3, 3\nWEB, 2, 2\n1, 1, 1\n1, 3, 3"
    yield "*STEP, NLGEOM, INC=70\n*STATIC\n0.025, 1, 0.0005, 0.025"
    yield f"*BOUNDARY\nPUSHED, 1, 1, {-_LAST_STRAIN * steel.yield_strain * member.span:.6f}"
    yield "*NODE PRINT, NSET=FIXED, TOTALS=ONLY\nRF\n*END STEP"


def solve_panel_curve(member: Member, profile: Profile) -> tuple[Floats, Floats]:
    """Return strain and stress ratios, to a little past yield or to a snap, which is not passed."""
    with tempfile.TemporaryDirectory() as directory:
        Path(directory, "panel.inp").write_text("\n".join(_generate_deck(member, profile)) + "\n")
        subprocess.run(["ccx", "panel"], cwd=directory, capture_output=True, check=False)
        found = re.findall(r"time\s+(\S+)\s+(\S+)", Path(directory, "panel.dat").read_text())
    times, forces = np.array(found, dtype=float).T
    return times * _LAST_STRAIN, forces / (member.area * member.yield_stress)


if __name__ == "__main__":
    span, breadth, thickness, designation, yield_stress = sys.argv[1:]
    stiffener = parse_profile(designation)
    panel = Member(
        "stiffened",
        float(span),
        float(breadth),
        float(thickness),
        Material(float(yield_stress)),
        stiffener,
        imperfections=UNWELDED,
    )
    _, stress_ratios = solve_panel_curve(panel, stiffener)
    print(f"{stress_ratios.max():.4f}")
