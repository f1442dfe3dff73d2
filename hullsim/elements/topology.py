"""The geometry of a section that no scantling changes. All cases of a study use the same."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from hullsim.arrays import Bools, Floats, FrozenArrays, Ints
from hullsim.definition.member import OUTSTAND_WIDENING
from hullsim.elements.paths import Junctions, PlatingPaths, build_paths, find_junctions
from hullsim.errors import Caution
from hullsim.geometry.checks import check_geometry
from hullsim.geometry.damage import DamageRegion, apply_damage
from hullsim.geometry.graph import find_corner_nodes, find_edges, label_components
from hullsim.geometry.placement import MAX_CHORD_TURN, SHARP_TURN, Plating
from hullsim.geometry.polyline import dot, norm, normalize_vectors, rotate_left
from hullsim.geometry.segments import (
    FREE,
    PlateFields,
    StiffenerPositions,
    WallGeometry,
    unroll_platings,
)
from hullsim.section.section import Section, get_platings

TOPOLOGY_CACHE_SIZE = 32  # a grounding has one topology for each position that is tried

_COLUMN_WIDENING = 10  # a plate this many spans wide buckles like a column between the frames
_MIN_TURN = 1e-4  # radians; less is a straight line


@dataclass(frozen=True, eq=False)
class Topology(FrozenArrays):
    """A section's walls, stiffeners and plate fields, after any damage.

    A wall is a straight piece of plating in one strake. The walls lie end to end on one
    "unrolled" coordinate, in mm.

    Attributes:
        spans: The frame spacing of each plating, mm.
        wall_bilge_radii: The radius of each wall on a bilge that is modelled as an arc; else inf.
        forced_corners: The nodes at which the user forces a hard corner.
        forbidden_corners: The nodes at which the user forbids one.
        cautions: The warnings about the geometry and the damage.
    """

    platings: tuple[Plating, ...]
    panel_names: tuple[str, ...]
    spans: Floats
    walls: WallGeometry
    wall_panels: Ints
    wall_spans: Floats
    wall_bilge_radii: Floats
    is_opening: Bools
    stiffeners: StiffenerPositions
    plate_fields: PlateFields
    forced_corners: Ints
    forbidden_corners: Ints
    cautions: tuple[Caution, ...]

    @cached_property
    def paths(self) -> PlatingPaths:
        """The plating paths of the default subdivision."""
        corners = (self.forced_corners, self.forbidden_corners)
        return build_paths(self.walls, self.stiffeners, self.wall_spans, *corners)

    @cached_property
    def junctions(self) -> Junctions:
        """The plating that branches off the paths. There must be at least one junction."""
        return find_junctions(self.paths, self.wall_spans)

    @cached_property
    def default_fields(self) -> SupportedFields:
        """The plate fields of the default subdivision."""
        fields, wall_field = self.plate_fields, self.walls.plate_field
        radius = np.full(len(fields), np.inf)
        radius[wall_field] = self.wall_bilge_radii  # a bilge ends at joints, so it fills its fields
        supports = np.array((fields.start_support, fields.end_support))
        bounds = np.append(fields.start, fields.end[-1])
        return SupportedFields(self, bounds, supports, radius, wall_field)

    @cached_property
    def wall_nodes(self) -> Ints:
        """The start nodes of the walls in row 0, and their end nodes in row 1."""
        return np.array((self.walls.start_node, self.walls.end_node))

    @cached_property
    def is_forbidden(self) -> Bools:
        """Whether the user forbids a hard corner at each of `wall_nodes`."""
        return np.isin(self.wall_nodes, self.forbidden_corners)

    @cached_property
    def wall_order(self) -> tuple[Ints, Ints]:
        """Each wall's rank along the panels, and its direction along its panel: +1 or -1."""
        walls = self.walls
        panel_face = np.array([plating.unstiffened_face for plating in self.platings])
        rank = np.lexsort((walls.distance, walls.plating)).argsort()
        return rank, np.where(walls.unstiffened_face == panel_face[walls.plating], 1, -1)

    @cached_property
    def part_axes(self) -> Floats:
        """The local axes of the walls and then of the webs, indexed [vector, y or z, wall or web].

        The vectors are the origin, the change for each mm of girth or height, and its normal.
        """
        walls, stiffeners = self.walls, self.stiffeners
        tangent = (walls.end - walls.start) / walls.length[:, None]
        along = np.concatenate((tangent, stiffeners.direction))
        axes = np.array(
            (
                np.concatenate((walls.start, stiffeners.root)),
                along,
                rotate_left(normalize_vectors(along)),
            )
        )
        return axes.transpose(0, 2, 1).copy()

    @cached_property
    def pressure_signs(self) -> Ints:
        """For each stiffener, -1 if it stands on the left face of its wall, and otherwise +1."""
        left = rotate_left(self.walls.end - self.walls.start)[self.stiffeners.wall]
        return np.where(dot(self.stiffeners.direction, left) > 0, -1, 1)

    @cached_property
    def min_gyration_radius(self) -> float:
        """The least principal radius of gyration of the walls, all taken as equally thick, mm."""
        walls = self.walls
        weight = walls.length / walls.bounds[-1]
        chord = walls.end - walls.start
        centre = (walls.start + walls.end) / 2
        lever = centre - weight @ centre
        second_moments = (lever.T * weight) @ lever + (chord.T * weight) @ chord / 12
        return math.sqrt(max(np.linalg.eigvalsh(second_moments).min(), 0.0))

    @cached_property
    def rule_bilge_radii(self) -> Floats:
        """Each wall's bilge radius, whether it is modelled as an arc, several arcs or chords.

        A facet is a straight row of walls. Its radius is its length over the mean of the turns at
        its two ends. A bilge is a row of facets with radii no larger than the section, which
        together turn through more than 30 degrees. Other walls have an infinite radius.
        """
        walls = self.walls
        direction = normalize_vectors(walls.end - walls.start)

        # Pair the walls that nearly continue each other at a node. The bend of a pair is a vector
        # that points into the turn, and its length is about the angle in radians.
        order = self.wall_nodes.ravel().argsort(kind="stable")
        node, wall = self.wall_nodes.ravel()[order], order % len(direction)
        outwards = np.concatenate((direction, -direction))[order]
        pairs, bends = np.empty((0, 2), dtype=np.int64), np.empty((0, 2))
        for offset in range(1, np.bincount(node).max()):
            bend = outwards[:-offset] + outwards[offset:]
            is_smooth = (node[:-offset] == node[offset:]) & (norm(bend) <= MAX_CHORD_TURN)
            pairs = np.vstack((pairs, np.column_stack((wall[:-offset], wall[offset:]))[is_smooth]))
            bends = np.vstack((bends, bend[is_smooth]))

        # The bends are added as vectors, so that those of a zigzag cancel.
        is_straight = norm(bends) < _MIN_TURN
        facet = np.array(label_components(len(direction), pairs[is_straight].tolist()))
        facet_bend = np.zeros((facet.max() + 1, 2))
        for wall in pairs[~is_straight].T:
            np.add.at(facet_bend, facet[wall], bends[~is_straight] / 2)
        radius = (np.bincount(facet, walls.length) / np.maximum(norm(facet_bend), 1e-30))[facet]

        is_curved = radius <= np.ptp(np.concatenate((walls.start, walls.end)), axis=0).max()
        curved_pairs = facet[pairs[is_curved[pairs].all(axis=1)]]
        curve = np.array(label_components(len(facet_bend), curved_pairs.tolist()))[facet]
        radii = np.full(len(direction), np.inf)
        for index in np.unique(curve[is_curved]):
            on_curve = curve == index
            if np.abs(direction[on_curve] @ direction[on_curve].T).min() < math.cos(SHARP_TURN):
                radii[on_curve] = np.median(radius[on_curve])
        return np.where(np.isfinite(self.wall_bilge_radii), self.wall_bilge_radii, radii)

    @cached_property
    def bilge_ends(self) -> list[tuple[int, int, float]]:
        """Each node where a bilge meets one other wall, its nearest stiffener, and their gap."""
        if not len(self.stiffeners.root):
            return []
        nodes, points = self.wall_nodes, np.array((self.walls.start, self.walls.end))
        degree = np.bincount(nodes.ravel())
        bilge_nodes = nodes[:, np.isfinite(self.rule_bilge_radii)].ravel()
        bilge_degree = np.bincount(bilge_nodes, minlength=len(degree))
        ends = []
        for node in np.flatnonzero((degree == 2) & (bilge_degree == 1)).tolist():
            gap = norm(self.stiffeners.root - points[nodes == node].mean(axis=0))
            ends.append((node, int(gap.argmin()), float(gap.min())))
        return ends


@dataclass(frozen=True, eq=False)
class SupportedFields(FrozenArrays):
    """The plate fields of one subdivision. One beside a stiffener on a joint has no breadth.

    Attributes:
        bounds: The unrolled coordinate at which each field starts, and the last one ends.
        supports: The support at each field's start in row 0, and at its end in row 1: a
            stiffener's index, or a negative code such as JOINT or FREE.
        radius: Of the bilge that it is on, mm; infinite for the others.
        wall_field: The field of each wall.
    """

    topology: Topology
    bounds: Floats
    supports: Ints
    radius: Floats
    wall_field: Ints

    @cached_property
    def breadth(self) -> Floats:
        """The girth between the supports, mm."""
        return np.diff(self.bounds)

    @cached_property
    def span(self) -> Floats:
        """The mean frame spacing, mm."""
        return self.average_walls(self.topology.wall_spans)

    @cached_property
    def is_outstand(self) -> Bools:
        """Whether each field has a free edge."""
        return np.asarray((self.supports == FREE).any(axis=0))

    @cached_property
    def widening(self) -> Floats:
        """The buckling breadth over the breadth. A field with two free edges is a column."""
        widening = np.where(self.is_outstand, OUTSTAND_WIDENING, 1.0)
        is_column = (self.supports == FREE).all(axis=0)
        as_column = _COLUMN_WIDENING * self.span[is_column] / self.breadth[is_column]
        widening[is_column] = np.maximum(widening[is_column], as_column)
        return widening

    def average_walls(self, values: Floats) -> Floats:
        """Return each field's mean of its walls' values, by breadth; 0 if it has no wall."""
        totals = np.bincount(self.wall_field, self.topology.walls.length * values, len(self.radius))
        return totals / self._summed_breadth

    @cached_property
    def _summed_breadth(self) -> Floats:
        breadth = np.bincount(self.wall_field, self.topology.walls.length, len(self.radius))
        return np.maximum(breadth, 1e-300)


def get_topology(section: Section, damage_regions: Sequence[DamageRegion]) -> Topology:
    """Return the cached topology of a section that has at least one panel."""
    panel_spans = tuple(panel.span or section.span or 0.0 for panel in section.panels)
    names = tuple(section.panel_names)
    return _build_topology(get_platings(section), panel_spans, names, tuple(damage_regions))


@lru_cache(maxsize=TOPOLOGY_CACHE_SIZE)
def _build_topology(
    platings: tuple[Plating, ...],
    panel_spans: tuple[float, ...],
    panel_names: tuple[str, ...],
    damage_regions: tuple[DamageRegion, ...],
) -> Topology:
    spans = tuple(panel_spans[plating.panel] for plating in platings)
    cautions = list(check_geometry(platings, spans, panel_names))
    if damage_regions:
        remains, damage_cautions = apply_damage(platings, spans, damage_regions)
        platings = tuple(remains)
        spans = tuple(panel_spans[plating.panel] for plating in platings)
        cautions += damage_cautions
    walls, stiffeners, plate_fields = unroll_platings(platings, spans)

    forced: set[int] = set()
    forbidden: set[int] = set()
    if any(plating.forced_corners or plating.forbidden_corners for plating in platings):
        forced, forbidden = find_corner_nodes(platings, find_edges(platings))

    is_opening = np.zeros(len(walls.plating), dtype=bool)
    for index, plating in enumerate(platings):
        if plating.openings.size:
            on_plating = walls.plating == index
            is_opening[on_plating] = plating.is_in_opening(walls.distance[on_plating])
    return Topology(
        platings=platings,
        panel_names=panel_names,
        spans=np.array(spans),
        walls=walls,
        wall_panels=np.array([plating.panel for plating in platings])[walls.plating],
        wall_spans=np.array(spans)[walls.plating],
        wall_bilge_radii=np.array([plating.bilge_radius for plating in platings])[walls.plating],
        is_opening=is_opening,
        stiffeners=stiffeners,
        plate_fields=plate_fields,
        forced_corners=np.array(sorted(forced), dtype=np.int64),
        forbidden_corners=np.array(sorted(forbidden), dtype=np.int64),
        cautions=tuple(cautions),
    )
