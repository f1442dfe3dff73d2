"""Lateral pressure on the plating: from the sea, from heads, and as given on panels."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from hullsim.arrays import Bools, Floats, Ints
from hullsim.constants import MPA_PER_MM_OF_WATER, SEA_DENSITY
from hullsim.definition.schema import Head
from hullsim.elements.layout import Layout
from hullsim.errors import InputError
from hullsim.geometry.placement import HULL_SIDES, LEFT, NEITHER, RIGHT, Plating, find_faces
from hullsim.geometry.polyline import Y, Z, normalize_vectors, rotate_left
from hullsim.section.section import Section, get_platings
from hullsim.settings import Settings

_MIN_DRAUGHT = 50.0  # mm, and at most a twentieth of the section's height; less is in metres
_PROBES = np.array([0.03, 0.25, 0.5, 0.75, 0.97])  # the fractions of a wall tested for contact


@dataclass(frozen=True)
class Sea:
    """Still water.

    Attributes:
        draught: The waterline's z on the centreline, mm.
        heel: In degrees, positive with the starboard side down.
    """

    draught: float
    heel: float = 0.0

    def compute_depth(self, points: Floats) -> Floats:
        """Return each point's depth below the surface, mm; negative above it."""
        heel = math.radians(self.heel)
        return (self.draught - points[..., Z]) * math.cos(heel) - points[..., Y] * math.sin(heel)


def get_sea(settings: Settings) -> Sea | None:
    """Return the waterline of `settings`, or None if there is no draught."""
    if settings.draught is None:
        return None
    return Sea(settings.draught, settings.heel)


class Pressures:
    """The net pressure on each wall, positive on its left face going from start to end.

    Attributes:
        wetted: The face of each wall that the sea is on: LEFT (+1), RIGHT (-1), or NEITHER (0) if
            it is on both or on none.
    """

    def __init__(self, layout: Layout, sea: Sea | None = None) -> None:
        self._layout = layout
        self._sea = sea
        self.wetted = np.full(len(layout.wall_panels), NEITHER)
        if sea:
            self.wetted = _find_wetted_faces(layout, sea)

    def compute_pressure(self, walls: Ints, points: Floats) -> Floats:
        """Return the pressure in MPa at a point on each of these walls."""
        section = self._layout.section
        panel = self._layout.wall_panels[walls]
        unstiffened_face = self._layout.walls.unstiffened_face[walls]

        # A panel's own `pressure` acts on its unstiffened face.
        pressure = np.array([each.pressure for each in section.panels])[panel] * unstiffened_face

        if self._sea:
            depth = self._sea.compute_depth(points).clip(min=0)
            pressure += self.wetted[walls] * SEA_DENSITY * MPA_PER_MM_OF_WATER * depth

        for plating, head, faces, _ in find_head_faces(section):
            if faces.size:
                # A liquid cannot change faces, so the lowest segment decides for the whole panel.
                on_panel = np.flatnonzero(panel == plating.panel)
                face = faces[0] * plating.unstiffened_face * unstiffened_face[on_panel]
                depth = (head.level - points[on_panel, Z]).clip(min=0)
                pressure[on_panel] += face * head.density * MPA_PER_MM_OF_WATER * depth
        return pressure


def find_head_faces(section: Section) -> Iterator[tuple[Plating, Head, Floats, Floats]]:
    """Yield each head with its panel's plating, undamaged and not mirrored, and two arrays.

    They have each segment's face towards the head's side, and the segment's lowest z. The lowest
    segment comes first, and segments that are edge-on to that side are omitted.
    """
    platings: dict[int, Plating] = {}
    for plating in get_platings(section):
        platings.setdefault(plating.panel, plating)
    for panel, plating in platings.items():
        for head in section.panels[panel].heads:
            start, end = plating.path.points[:-1], plating.path.points[1:]
            middle = (start + end) / 2
            if head.side in HULL_SIDES:
                faces = np.full(len(middle), HULL_SIDES[head.side] * plating.outside_face)
            else:
                left = rotate_left(normalize_vectors(end - start))
                faces = find_faces(head.side, middle, left, plating.thickness / 2)
            order = middle[:, Z].argsort(kind="stable")
            order = order[faces[order] != NEITHER]
            yield plating, head, faces[order], np.minimum(start[order, Z], end[order, Z])


def _find_wetted_faces(layout: Layout, sea: Sea) -> Floats:
    walls = layout.walls
    ends = np.concatenate((walls.start, walls.end))
    low, high = ends[:, Z].min(), ends[:, Z].max()
    is_in_metres = sea.draught < min(_MIN_DRAUGHT, (high - low) / 20)
    if sea.compute_depth(ends).max() <= 0 or is_in_metres or sea.draught > high:
        raise InputError(
            f"draught = {sea.draught:g} does not float a section that runs from z = {low:g} to "
            f"{high:g}; give it in mm above the baseline"
        )

    # The open water is the largest space below the surface that no plating divides.
    gap = float(walls.thickness.max())  # the widest that counts as a joint, and must be closed
    heel, extent = math.radians(sea.heel), 4 * float(np.abs(ends).max())
    across = extent * np.array([math.cos(heel), -math.sin(heel)])
    down = extent * np.array([-math.sin(heel), -math.cos(heel)])
    corners = np.array([-across, across, down + across, down - across])
    below_surface = shapely.Polygon(np.array([0.0, sea.draught]) + corners)
    lines = [shapely.LineString(plating.path.points) for plating in layout.platings]
    steel = shapely.union_all(shapely.buffer(lines, 0.6 * gap))
    water = max(shapely.get_parts(below_surface.difference(steel)), key=shapely.area)

    def is_wet(probes: Floats) -> Bools:
        # A plate field is wet as a whole, so a probe inside a joint's steel has no effect.
        in_water = shapely.contains_xy(water, probes[..., Y], probes[..., Z])
        return np.isin(walls.plate_field, walls.plate_field[in_water.any(axis=0)])

    chord = walls.end - walls.start
    on_walls = walls.start + _PROBES[:, None, None] * chord
    to_left = gap * rotate_left(normalize_vectors(chord))
    is_left_wet, is_right_wet = is_wet(on_walls + to_left), is_wet(on_walls - to_left)
    faces = np.full(len(chord), NEITHER)
    faces[is_left_wet & ~is_right_wet] = LEFT
    faces[is_right_wet & ~is_left_wet] = RIGHT
    return faces
