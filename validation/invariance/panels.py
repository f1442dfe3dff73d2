"""Measuring and cutting the panels of a section file, with none of hullsim's own geometry."""

import math
from itertools import pairwise

import numpy as np

from hullsim.arrays import Floats
from validation.fleet.builder import Table

LENGTH_TOLERANCE = 1e-6  # mm

_DIRECTIONS = {"up": (0, 1), "down": (0, -1), "outboard": (1, 0), "inboard": (-1, 0)}


class Line:
    """The mid-line of a panel in the port half of a section. Its stiffeners are placed by `at`."""

    def __init__(self, panel: Table, section: Table) -> None:
        self.panel = panel
        self.points = np.array(panel["points"], dtype=float)
        self.radius = panel.get("radius")
        heights = [z for other in section["panel"] for _, z in other["points"]]
        self.middle = np.array([0, (min(heights) + max(heights)) / 2])
        lengths = [math.dist(start, end) for start, end in pairwise(self.points)]
        if self.radius:
            (chord,) = lengths
            lengths = [2 * self.radius * math.asin(chord / 2 / self.radius)]
        self.vertices = np.cumsum([0, *lengths])
        self.length = float(self.vertices[-1])

    def locate_point(self, girth: float) -> Floats:
        """Return the point at a distance along the panel."""
        if not self.radius:
            return np.array([np.interp(girth, self.vertices, values) for values in self.points.T])
        start, end = self.points
        along = _normalize_vector(end - start)
        half_angle = self.length / 2 / self.radius
        angle = girth / self.radius - half_angle
        rise = math.cos(angle) - math.cos(half_angle)
        return (start + end) / 2 + self.radius * (
            math.sin(angle) * along + rise * self.compute_bulge()
        )

    def compute_bulge(self) -> Floats:
        """Return the unit vector from the middle of an arc's chord to its crown."""
        start, end = self.points
        outwards = _DIRECTIONS.get(self.panel.get("bulge", ""), (start + end) / 2 - self.middle)
        return _compute_normal(end - start, np.array(outwards))

    def compute_web_direction(self, run: Table, girth: float) -> Floats:
        """Return the unit vector up the web of a stiffener."""
        along = self.locate_point(min(girth + 0.01, self.length)) - self.locate_point(
            max(girth - 0.01, 0)
        )
        towards = _DIRECTIONS.get(run.get("side", ""), self.middle - self.locate_point(girth))
        return _compute_normal(along, np.array(towards))

    def list_strakes(self) -> list[tuple[float, float, Table]]:
        """Return the girths at which each strake starts and ends, and its other keys."""
        strakes = self.panel.get("strakes") or [{"thickness": self.panel["thickness"]}]
        seams = np.cumsum([0, *(strake["width"] for strake in strakes[:-1])]).tolist()
        return [
            (start, end, drop_keys(strake, "width"))
            for start, end, strake in zip(seams, [*seams[1:], self.length], strakes, strict=True)
        ]

    def cut(self, girths: list[float]) -> list[Table]:
        """Return the panel in pieces. A stiffener on a cut goes to the piece after it."""
        ends = [0.0, *sorted(set(girths)), self.length]
        pieces = [self._extract_piece(start, end) for start, end in pairwise(ends)]
        for number, piece in enumerate(pieces, start=1):
            piece["name"] = f"{self.panel['name']}, part {number}"
        return pieces

    def _extract_piece(self, start: float, end: float) -> Table:
        piece = drop_keys(self.panel, "thickness")
        knuckles = [
            g for g in self.vertices if start + LENGTH_TOLERANCE < g < end - LENGTH_TOLERANCE
        ]
        piece["points"] = [self.locate_point(girth).tolist() for girth in [start, *knuckles, end]]
        if self.radius:
            halfway = (self.locate_point(start) + self.locate_point(end)) / 2
            piece["bulge"] = find_nearest_side(self.locate_point((start + end) / 2) - halfway)

        piece["strakes"] = []
        for first, last, keys in self.list_strakes():
            width = min(last, end) - max(first, start)
            if width > LENGTH_TOLERANCE:
                piece["strakes"].append(keys | {"width": width})

        piece["stiffeners"] = []
        stop = math.inf if end == self.length else end
        for run in self.panel.get("stiffeners", []):
            girths = [girth - start for girth in run["at"] if start <= girth < stop]
            if girths:
                piece["stiffeners"].append(run | {"at": girths})
        return piece


def find_nearest_side(vector: Floats) -> str:
    """Return the word, such as "up", for the direction that is nearest to a vector."""
    return max(_DIRECTIONS, key=lambda side: vector @ _DIRECTIONS[side])


def drop_keys(table: Table, *keys: str) -> Table:
    """Return a copy of a table that lacks some keys."""
    return {key: value for key, value in table.items() if key not in keys}


def _normalize_vector(vector: Floats) -> Floats:
    return vector / math.hypot(*vector)


def _compute_normal(along: Floats, towards: Floats) -> Floats:
    y, z = _normalize_vector(along)
    normal = np.array([-z, y])
    if normal @ towards < 0:
        return -normal
    return normal
