"""The plating of each element: two sets of rules, and the partition that applies either.

    zones     |  attached  |            middle           | corner |    by either set of rules
    pieces    |  attached  |  plate  |  plate  |  plate  | corner |    one element each
    walls     |------------------|--------------------------------|
    parts     |------------|-----|---|---------|---------|--------|    cut at both

Plate and corner zones are cut into equal pieces, so that the elements follow the strain.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from hullsim.arrays import Bools, Floats, Ints
from hullsim.definition.member import CORNER, PLATE, STIFFENED
from hullsim.elements.layout import Layout
from hullsim.elements.paths import NO_STIFFENER
from hullsim.elements.topology import TOPOLOGY_CACHE_SIZE, SupportedFields, Topology
from hullsim.errors import Caution
from hullsim.formatting import format_list
from hullsim.geometry.placement import SHARP_TURN
from hullsim.geometry.polyline import ROUNDING
from hullsim.geometry.segments import JOINT, is_stiffener
from hullsim.jit import jit_without_refcounts
from hullsim.plates.elastic import apply_johnson_correction

_CORNER_THICKNESSES = 20
# Pieces in each length of the section's radius of gyration. The inertia that a piece loses as a
# point is then under 0.06 % of its fraction of the section's, or 0.5 % at an edge.
_MIDDLE_PIECES = 12
_EDGE_PIECES = 4
_MAX_PIECES = 40

_SOFT_JOINT = -3  # a support like JOINT, at which the user forbids a hard corner
_MAX_BILGE_END_GAP = 2  # thicknesses; a stiffener this near to the end of a bilge stands on it
_CYLINDER_COEFFICIENT = 0.3  # of E t / R; half of the classical value, for imperfection
_MAX_OVERRATING = 0.05  # of the section's squash load


class Zones(NamedTuple):
    """The zones of all plate fields. In the arrays, a row is a zone and a column is a field.

    Attributes:
        kind: The kind of element that each piece becomes, unless a stiffener takes it.
        stiffener: The stiffener that takes the whole zone; negative for none.
        intervals: The walls, cut where stiffeners take plating regardless of the zones: the bounds
            of the intervals, the wall of each, and its stiffener or NO_STIFFENER.
        stiffener_kind: The kind of each stiffener's element.
    """

    breadth: Floats
    piece_count: Ints
    kind: Ints
    stiffener: Ints
    intervals: tuple[Floats, Ints, Ints]
    stiffener_kind: Ints


class Partition(NamedTuple):
    """The elements, of which the stiffeners' come first, and their plating parts in unrolled order.

    Attributes:
        kind: By element: STIFFENED, CORNER or PLATE.
        home_wall: By element: the wall of its stiffener, or else of its widest part. The element
            takes its name, span and frames from there.
        element: By part, like `wall` and the unrolled coordinates `start` and `end`.
    """

    kind: Ints
    home_wall: Ints
    element: Ints
    wall: Ints
    start: Floats
    end: Floats


def partition_plating(layout: Layout, fields: SupportedFields, zones: Zones) -> Partition:
    """Cut the zones into pieces and the walls into parts, and assign each part to an element."""
    # Each zone that has pieces extends to the next one, which closes any gap from rounding.
    used = np.flatnonzero(zones.piece_count.T > 0)
    zone_start = fields.bounds[:-1] + zones.breadth.cumsum(axis=0) - zones.breadth
    zone_bounds = np.concatenate((zone_start.T.take(used), fields.bounds[-1:]))

    stiffener_count = len(zones.stiffener_kind)
    capacity = stiffener_count + int(zones.piece_count.sum()) + len(zones.intervals[0])
    out = Partition(*np.empty((4, capacity), dtype=np.int64), *np.empty((2, capacity)))
    element_count, part_count = _fill_partition(zones, used, zone_bounds, out)
    out.kind[:stiffener_count] = zones.stiffener_kind
    out.home_wall[:stiffener_count] = layout.longitudinals.wall
    by_element = [column[:element_count] for column in out[:2]]
    return Partition._make([*by_element, *(column[:part_count] for column in out[2:])])


@jit_without_refcounts
def _fill_partition(zones: Zones, used: Ints, zone_bounds: Floats, out: Partition) -> tuple:
    """Traverse the `used` zones, numbered field by field; return the element and part counts."""
    bounds, interval_wall, interval_stiffener = zones.intervals
    element_count, part_count, interval = len(zones.stiffener_kind), 0, 0
    start = bounds[0]
    for i in range(len(used)):
        field, zone = divmod(used[i], len(zones.breadth))
        breadth, piece_count = zones.breadth[zone, field], zones.piece_count[zone, field]
        for piece in range(1, piece_count + 1):
            piece_end = min(zone_bounds[i + 1], bounds[-1])
            if piece < piece_count:
                piece_end = zone_bounds[i] + piece * breadth / piece_count
            piece_element, max_breadth = zones.stiffener[zone, field], 0.0
            while piece_end - start > ROUNDING:
                while bounds[interval + 1] - start <= ROUNDING:
                    interval += 1
                end, wall = min(piece_end, bounds[interval + 1]), interval_wall[interval]
                element = interval_stiffener[interval]
                if element == NO_STIFFENER:
                    if piece_element < 0:  # what the stiffeners leave of a piece is a new element
                        piece_element = element_count
                        out.kind[piece_element] = zones.kind[zone, field]
                        element_count += 1
                    element = piece_element
                    if end - start > max_breadth - ROUNDING / 2:
                        max_breadth, out.home_wall[element] = end - start, wall
                out.element[part_count], out.wall[part_count] = element, wall
                out.start[part_count], out.end[part_count] = start, end
                part_count += 1
                start = end
    return element_count, part_count


def _count_pieces(layout: Layout, breadth: Floats, pieces_per_radius: int) -> Ints:
    """Return the piece count of each zone, which scaling, rotation and corrosion do not change."""
    # The mid-line of a single flat plate has no radius of gyration.
    radius = max(layout.topology.min_gyration_radius, layout.walls.thickness.min())
    count = np.ceil(breadth * pieces_per_radius / radius - 1e-6)  # rounding must not add a piece
    return np.minimum(np.maximum(count, 0), _MAX_PIECES).astype(np.int64)


def find_default_zones(layout: Layout, fields: SupportedFields) -> Zones:
    """Return the zones of the default subdivision. The paths give the attached plating.

        stiffener       stiffener         joint                    joint           free edge
            T---------------T---------------+------------------------+-----------------o
            |  b/2  |  b/2  |  b/2  |  b/2  | 20 t |  middle  | 20 t | 20 t |  middle  |
          stiffened |   stiffened   |   corners    |  plates  |   corners   |  plates  |

    A bilge is all corner. The zones set only the cuts and the names: the strength of a piece
    follows from its support states, and hardly depends on the cuts.
    """
    topology = layout.topology
    breadth, supports = fields.breadth, fields.supports
    is_bilge, at_joint = np.isfinite(fields.radius), supports == JOINT

    twenty_t = _CORNER_THICKNESSES * fields.average_walls(layout.walls.thickness)
    edge = np.where(at_joint & ~is_bilge, np.minimum(twenty_t, breadth / 2), 0.0)
    faces_stiffener = at_joint & is_stiffener(supports[::-1]) & (breadth <= fields.span)
    takes_half = is_stiffener(supports) | faces_stiffener
    edge = np.where(takes_half, np.minimum(breadth, fields.span) / 2, edge)
    edge_pieces = _count_pieces(layout, edge, _EDGE_PIECES)
    edge_pieces[takes_half & (edge > 0)] = 1
    middle = breadth - (edge[0] + edge[1])

    is_hard = at_joint.copy()
    side, wall = np.nonzero(topology.is_forbidden)
    is_hard[side, fields.wall_field[wall]] = False
    middle_pieces = _count_pieces(layout, middle, _MIDDLE_PIECES)
    return Zones(
        breadth=np.array((edge[0], middle, edge[1])),
        piece_count=np.array((edge_pieces[0], middle_pieces, edge_pieces[1])),
        kind=np.where((is_hard[0] | is_bilge, is_bilge, is_hard[1] | is_bilge), CORNER, PLATE),
        stiffener=np.full((3, len(breadth)), NO_STIFFENER),
        intervals=topology.paths.attached_intervals,
        stiffener_kind=np.full(len(layout.longitudinals), STIFFENED),
    )


def find_rule_zones(layout: Layout, fields: RuleFields) -> Zones:
    """Return the zones of UR S11A, Annex 3, 2.2.2 and 2.3.1.

        joint     stiffener     stiffener                      stiffener                   joint
          +-----------T-------------T------------------------------T-------------------------+
          | s/2 | s/2 |  s/2 |  s/2 | s/2 |      middle     | 20 t | 20 t |  middle   | 20 t |
          corner| stiffened  | stiffened  |      plates     |  stiffened  |  plates   |corner
            longitudinal fields                      transverse fields

    From each edge of a field come the attached plating and then the hard corner.
    """
    half = fields.breadth / 2
    twenty_t = _CORNER_THICKNESSES * fields.average_walls(layout.walls.thickness)
    attached = fields.attached_breadth
    attached = np.where(np.isnan(attached), np.minimum(twenty_t, half), attached)

    # A stiffener within a corner's 20 thicknesses leaves the rest of them to the corner.
    # Otherwise a small bar there would weaken the hull.
    corner = np.minimum(twenty_t - fields.corner_distance, half) - attached
    corner = np.where(fields.corner_takes_half, half, np.maximum(corner, 0.0))
    corner *= ~fields.is_hard  # on a hard bilge, the middle is a corner too
    corner_pieces = _count_pieces(layout, corner, _EDGE_PIECES)
    corner_pieces[fields.faces_stiffener & (corner > 0)] = 1
    edge = attached + corner
    middle = fields.breadth - (edge[0] + edge[1])
    middle_pieces = _count_pieces(layout, middle, _MIDDLE_PIECES)

    is_attached = attached > 0
    pieces = (is_attached[0], corner_pieces[0], middle_pieces, corner_pieces[1], is_attached[1])
    breadth = (attached[0], corner[0], middle, corner[1], attached[1])
    return Zones(np.array(breadth), np.array(pieces), *fields.zone_constants)


@dataclass(frozen=True, eq=False)
class RuleFields(SupportedFields):
    """The rule's plate fields, which also end where bilges do, and all that needs no thickness.

    Attributes:
        is_hard: Whether each field is on a bilge that counts as a hard corner.
    """

    is_hard: Bools

    @cached_property
    def is_longitudinal(self) -> Bools:
        """Whether its longer side runs along the ship. That excludes an unstiffened bilge."""
        return (self.breadth <= self.span + ROUNDING) & (self.breadth <= SHARP_TURN * self.radius)

    @cached_property
    def corner_takes_half(self) -> Bools:
        """Whether a hard corner at each edge takes half of the field."""
        return self.is_longitudinal & ~self.is_outstand & (self.supports == JOINT)

    @cached_property
    def faces_stiffener(self) -> Bools:
        """Whether each edge is on a longitudinal field that has a stiffener at its other edge."""
        return self.is_longitudinal & is_stiffener(self.supports[::-1])

    @cached_property
    def zone_constants(self) -> tuple[Ints, Ints, tuple[Floats, Ints, Ints], Ints]:
        """The fields of `Zones` from `kind` on."""
        topology, wall_count = self.topology, len(self.wall_field)
        kind = np.full((5, len(self.is_hard)), CORNER)
        kind[2, ~self.is_hard] = PLATE
        stiffener = np.full(kind.shape, NO_STIFFENER)
        stiffener[[0, -1]] = self.supports
        walls = (topology.walls.bounds.copy(), np.arange(wall_count))
        intervals = (*walls, np.full(wall_count, NO_STIFFENER))
        is_forced = np.isin(topology.stiffeners.node, topology.forced_corners)
        return kind, stiffener, intervals, np.where(is_forced, CORNER, STIFFENED)

    @cached_property
    def attached_breadth(self) -> Floats:
        """The breadth that the stiffener at each edge takes, mm; 0 if there is none.

        It takes half of a longitudinal field, and as much of a transverse one. The value is NaN
        for a stiffener that has no longitudinal field to set its spacing.
        """
        supports, half = self.supports, self.breadth / 2
        at_stiffener = is_stiffener(supports)
        # A sliver between a stiffener and the end of a bilge has that stiffener at both edges.
        sets_spacing = self.is_longitudinal & ~self.is_outstand & (supports[0] != supports[1])
        field, side = np.nonzero((at_stiffener & sets_spacing).T)
        half_spacing = np.full(len(self.topology.stiffeners.wall), np.nan)
        half_spacing[supports[side, field]] = half[field]

        breadth = np.zeros(supports.shape)
        breadth[at_stiffener] = half_spacing[supports[at_stiffener]]
        return np.where(at_stiffener & self.is_longitudinal, half, np.minimum(breadth, half))

    @cached_property
    def corner_distance(self) -> Floats:
        """The girth from each edge to the hard corner behind it; inf beyond the first stiffener."""
        start, end = self.supports
        distance = np.where(self.supports == JOINT, 0.0, np.inf)
        is_linked = is_stiffener(end[:-1]) & (end[:-1] == start[1:])  # each field to the next
        after_corner = np.flatnonzero(is_linked & (start[:-1] == JOINT))
        distance[0, after_corner + 1] = self.breadth[after_corner]
        before_corner = np.flatnonzero(is_linked & (end[1:] == JOINT))
        distance[1, before_corner] = self.breadth[before_corner + 1]
        return distance

    @cached_property
    def is_all_corner(self) -> Bools:
        """Whether it is an unstiffened bilge, or a longitudinal field between two hard corners."""
        is_stiffened = self.is_longitudinal & is_stiffener(self.supports).any(axis=0)
        is_between_corners = self.is_longitudinal & (self.supports == JOINT).all(axis=0)
        return np.asarray((self.is_hard & ~is_stiffened) | is_between_corners)


def get_rule_fields(layout: Layout) -> RuleFields:
    """Return the rule's fields, in which a stiffener at the end of a bilge replaces that joint.

    Such a stiffener then has the same plating, whichever of the two panels lists it.
    """
    replaced_joints = []
    for node, stiffener, gap in layout.topology.bilge_ends:
        if gap <= _MAX_BILGE_END_GAP * layout.walls.thickness[layout.longitudinals.wall[stiffener]]:
            replaced_joints.append((node, stiffener))
    return _build_rule_fields(layout.topology, tuple(replaced_joints))


@lru_cache(maxsize=TOPOLOGY_CACHE_SIZE)
def _build_rule_fields(
    topology: Topology, replaced_joints: tuple[tuple[int, int], ...]
) -> RuleFields:
    walls, default = topology.walls, topology.default_fields

    # The end of a bilge is a joint, which may split a field.
    is_on_bilge = np.isfinite(topology.rule_bilge_radii)
    is_same_field = walls.plate_field[:-1] == walls.plate_field[1:]
    split_wall = 1 + np.flatnonzero((is_on_bilge[:-1] != is_on_bilge[1:]) & is_same_field)
    split_field = walls.plate_field[split_wall]
    bounds = np.insert(default.bounds, split_field + 1, walls.bounds[split_wall])
    start_support = np.insert(default.supports[0], split_field + 1, JOINT)
    supports = np.array((start_support, np.insert(default.supports[1], split_field, JOINT)))
    wall_field = bounds.searchsorted((walls.bounds[:-1] + walls.bounds[1:]) / 2) - 1

    count = len(start_support)
    radius = np.full(count, np.inf)
    np.minimum.at(radius, wall_field, topology.rule_bilge_radii)
    is_hard = np.isfinite(radius)
    is_hard[wall_field[topology.is_forbidden.any(axis=0)]] = False

    # Find the node at each edge. A field without walls lies at the root of a stiffener.
    first_wall = wall_field.searchsorted(np.arange(count)).clip(max=len(wall_field) - 1)
    last_wall = wall_field.searchsorted(np.arange(count), "right") - 1
    nodes = np.array((walls.start_node[first_wall], walls.end_node[last_wall]))
    edge_stiffener = supports.max(axis=0)
    is_empty = (np.diff(bounds) == 0) & is_stiffener(edge_stiffener)
    nodes[:, is_empty] = topology.stiffeners.node[edge_stiffener[is_empty]]
    for node, stiffener in replaced_joints:
        supports[(nodes == node) & (supports == JOINT)] = stiffener
    supports[(supports == JOINT) & np.isin(nodes, topology.forbidden_corners)] = _SOFT_JOINT
    return RuleFields(topology, bounds, supports, radius, wall_field, is_hard)


def check_rule_corners(layout: Layout) -> list[Caution]:
    """Warn if the rule takes much of the section as a hard corner, although it would buckle."""
    walls, stiffeners, materials = layout.walls, layout.longitudinals, layout.material_columns
    fields = get_rule_fields(layout)
    area = walls.length * walls.thickness * walls.effective_fraction
    squash_load = area * materials.yield_stress[walls.material]
    if squash_load @ fields.is_all_corner[fields.wall_field] <= _MAX_OVERRATING * squash_load.sum():
        return []

    # Estimate each field's strength as a cylinder, or by the rule's effective breadth.
    thickness = fields.average_walls(walls.thickness)
    strength_ratio = np.ones(len(thickness))
    for field in np.intersect1d(np.flatnonzero(fields.is_all_corner), fields.wall_field).tolist():
        yield_strain = materials.yield_strain[walls.material[fields.wall_field == field]].max()
        cylinder = _CYLINDER_COEFFICIENT * thickness[field] / (fields.radius[field] * yield_strain)
        beta = max(fields.breadth[field] / thickness[field] * yield_strain**0.5, 1.25)
        strength_ratio[field] = max(
            apply_johnson_correction(cylinder, at_yield=1.0), 2.25 / beta - 1.25 / beta**2
        )
    overrating = (1 - strength_ratio[fields.wall_field]) * squash_load

    stiffener_area = layout.profile_columns.area[stiffeners.profile] * stiffeners.effective_fraction
    total = squash_load.sum() + stiffener_area @ materials.yield_stress[stiffeners.material]
    fraction = float(overrating.sum() / total)
    if fraction <= _MAX_OVERRATING:
        return []

    by_panel = np.bincount(layout.wall_panels, overrating)
    worst_first = np.argsort(-by_panel, kind="stable")[: np.count_nonzero(by_panel > 0)]
    panels = tuple(layout.topology.panel_names[panel] for panel in worst_first)
    names = format_list(f'"{panel}"' for panel in panels)
    text = (
        f"the rule takes the unstiffened plating of {names} as a hard corner, which cannot buckle; "
        f"its buckling would cost about {100 * fraction:.0f} % of the section's squash load, so "
        "the strength is too high where it is in compression; compare the analytical model"
    )
    return [Caution(text, code="hard_corner_overrated", values={"share": fraction}, places=panels)]
