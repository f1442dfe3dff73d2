"""The support states of each element, in the form in which the curve models read them."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from hullsim.arrays import Bools, Floats, Ints, find_unique_columns
from hullsim.definition.support import (
    KNOCK_DOWN,
    LONG_PLATE_REACH,
    PlateStrips,
    Supports,
    compute_edge_fraction,
    compute_support_efficiency,
    compute_wide_plate_fraction,
)
from hullsim.elements.layout import Layout
from hullsim.elements.paths import NO_STIFFENER, PlatingPaths
from hullsim.elements.support_lines import SupportLines, WallProperties, find_support_lines
from hullsim.elements.support_ranking import (
    EFFECTIVE_BREADTH,
    StripStates,
    build_line_records,
    estimate_middle_strength,
    estimate_plate_strength,
    find_strip_states,
    rank_open_path,
    rank_ring,
)
from hullsim.elements.zones import Partition
from hullsim.geometry.polyline import ROUNDING

# Rounding gives mirror images and evenly spaced neighbours the same member. It is to binary
# digits, since round sizes often lie halfway between two decimals, and would then go either way.
_BITS = 26
_MIN_DISTANCE = 1e-6  # spans; less is rounding
_MAX_DISTANCE = 1.0  # spans; beyond it, the distance to a support has no effect
_MAX_SPACING = 5.0  # spans
_MIN_BREADTH = 1e-3  # mm, for a stiffener whose plating all goes to others at the same root
_MIN_SLENDERNESS = 0.02
_MIN_STRENGTH = 0.01  # of the plating's squash load


class SupportAssignment(NamedTuple):
    """The unique supports of a section's elements.

    Attributes:
        support_index: Of each element's support.
        buckling_breadth: Of the flat plate that is most like each element's plating, mm.
    """

    supports: Supports
    support_index: Ints
    buckling_breadth: Floats


def assign_supports(layout: Layout, partition: Partition) -> SupportAssignment:
    """Return the support of each element of the default subdivision."""
    paths, walls = layout.topology.paths, WallProperties(layout)
    lines = find_support_lines(layout, walls)
    factors = _compute_load_factors(paths, walls, lines)

    count, span = len(partition.kind), walls.span[partition.home_wall]
    part_breadth = partition.end - partition.start
    total_breadth = np.bincount(partition.element, part_breadth, count)
    breadth = np.maximum(total_breadth, _MIN_BREADTH)

    def average_walls(values: Floats) -> Floats:
        totals = np.bincount(partition.element, part_breadth * values[partition.wall], count)
        means = totals / np.maximum(total_breadth, 1e-300)
        return np.where(total_breadth > 0, means, values[partition.home_wall])

    unit_breadth = average_walls(walls.unit_breadth)
    plate_squash_load = average_walls(walls.thickness * walls.yield_stress)  # N/mm
    plate_euler_load = math.pi**2 * average_walls(walls.modulus * walls.thickness**3) / 12 / span**2

    # The values of each element's stiffener as a line; 0 for an element without one.
    own_factor, euler_load, squash_load, wide_fraction = np.zeros((4, count))
    is_primary = paths.is_primary[paths.root]
    stiffener = paths.stiffener[is_primary]
    line = np.flatnonzero(lines.stiffener != NO_STIFFENER)[is_primary]
    own_factor[stiffener] = factors[line]
    euler_load[stiffener], squash_load[stiffener] = lines.euler_load[line], lines.squash_load[line]
    root = paths.arc_length[paths.root]
    for half_field in (root - paths.attached_start, paths.attached_end - root):
        wide_fraction[stiffener] += (
            compute_wide_plate_fraction(2 * half_field[is_primary], span[stiffener]) / 2
        )

    piece_element, start, end = _find_pieces(paths, partition, own_factor > 0)
    pieces = (start, end, own_factor[piece_element])
    states = find_strip_states(paths.arc_length[lines.vertex], factors, lines.is_end, pieces)
    # From here on, the `piece` of a strip is its element.
    states = states._replace(piece=piece_element[states.piece])

    # While a stiffener is intact, its curve is that of its column. The curve models get only the
    # other states, and all those of unstiffened elements.
    is_failed = states.max_failed >= own_factor[states.piece]
    failed, intact = states.take(np.flatnonzero(is_failed)), states.take(np.flatnonzero(~is_failed))
    failed_span, failed_weight = span[failed.piece], _compute_state_weights(failed, count)

    # An intact strip's approximate strength is the difference between two long plates.
    near = np.minimum(intact.near, _MAX_SPACING * span[intact.piece])
    far = np.clip(intact.far, near + _MIN_BREADTH, near + span[intact.piece])
    within_near = near * estimate_plate_strength(2 * near / unit_breadth[intact.piece])
    within_far = far * estimate_plate_strength(2 * far / unit_breadth[intact.piece])
    strip_strength = (within_far - within_near) / (far - near)
    intact_weight = _compute_state_weights(intact, count)
    strength = np.bincount(intact.piece, intact_weight * strip_strength, count)

    # The ratio of a stiffener's load factor to the one that it has in an infinite, uniform panel.
    middle_strength = estimate_middle_strength(estimate_plate_strength(span / unit_breadth))
    force = breadth * plate_squash_load * np.maximum(strength - middle_strength, _MIN_STRENGTH)
    factor_ratio = own_factor * (force + squash_load) / np.maximum(euler_load, 1e-300)

    # The edge fraction vanishes as the stiffener becomes no stiffer than its plating.
    strip_fraction = compute_edge_fraction(
        failed.near, failed.far, failed.half_breadth, failed_span
    )
    edge_fraction = np.bincount(failed.piece, failed_weight * strip_fraction, count) * euler_load
    edge_fraction /= euler_load + KNOCK_DOWN * breadth * plate_euler_load

    # A stiffener's buckling breadth is that of the long plate with its strength. For the others,
    # a geometric mean keeps an unlikely state from making a bilge seem broad and flat.
    excess = np.maximum(np.maximum(strength, _MIN_STRENGTH) ** -3 - 1, 0.0)
    slenderness = np.maximum(EFFECTIVE_BREADTH * np.cbrt(excess), _MIN_SLENDERNESS)
    log_spacing = np.log(np.clip(2 * failed.far, _MIN_BREADTH, _MAX_SPACING * failed_span))
    spacing = np.exp(np.bincount(failed.piece, failed_weight * log_spacing, count))
    is_stiffened = np.arange(count) < len(layout.longitudinals)
    buckling_breadth = np.where(is_stiffened, slenderness * unit_breadth, spacing)

    strips, strip_element = _merge_strips(failed, lines.fixity[failed.line], span, breadth)
    strip_count = np.bincount(strip_element, minlength=count)
    stiffener_values = (
        np.where(is_stiffened, _round_significant(factor_ratio), 1.0),
        np.where(is_stiffened, _round_fraction(edge_fraction), 0.0),
        _round_fraction(wide_fraction),
    )

    # Supports are equal if these values are, and the sequences of their strips.
    _, strip_id = find_unique_columns(np.array(strips))
    strip_ids = np.full((count, strip_count.max()), -1.0)
    strip_ids[np.arange(strip_count.max()) < strip_count[:, None]] = strip_id
    first, inverse = find_unique_columns(np.vstack((*stiffener_values, strip_ids.T)))
    supports = Supports(*stiffener_values, strip_count, strips).take(first)
    return SupportAssignment(supports, inverse, _round_significant(buckling_breadth))


def _round_fraction(values: Floats) -> Floats:
    return np.asarray(np.rint(values * 2**_BITS) / 2**_BITS)


def _round_significant(values: Floats) -> Floats:
    mantissa, exponent = np.frexp(values)
    return np.asarray(np.ldexp(_round_fraction(mantissa), exponent))


def _compute_state_weights(states: StripStates, element_count: int) -> Floats:
    """Return the weight of each strip at the yield strain. Those of one element add up to 1."""
    lost = compute_support_efficiency(np.maximum(states.max_failed, 1e-30), np.array(1.0))
    efficiency = compute_support_efficiency(states.min_intact, np.array(1.0))
    weight = np.maximum(states.breadth * (efficiency - lost), 1e-100)
    return weight / np.bincount(states.piece, weight, element_count)[states.piece]


def _compute_load_factors(
    paths: PlatingPaths, walls: WallProperties, lines: SupportLines
) -> Floats:
    """Return each line's buckling load factor; infinite at the start and the end of a path."""
    # The plating on each side of a line is a mean over the breadth that an edge makes effective.
    start, path = paths.arc_length[lines.vertex], paths.path[lines.vertex]
    effective_breadth = paths.average_at(lines.vertex, walls.unit_breadth)
    wall_values = (walls.thickness * walls.yield_stress, walls.unit_breadth, walls.span)
    integrals = [paths.integrate(values) for values in wall_values]
    before = paths.clip_to_path(path, start - effective_breadth)
    after = paths.clip_to_path(path, start + effective_breadth)
    sides = []
    for end, opposite_end in ((before, after), (after, before)):
        end = np.where(np.abs(end - start) < ROUNDING, opposite_end, end)  # at the end of a path
        totals = [np.interp(end, paths.arc_length, each) - each[lines.vertex] for each in integrals]
        sides.append(np.array(totals) / (end - start))
    records = build_line_records(start, lines.euler_load, lines.squash_load, *sides)

    factors = np.full(len(records), math.inf)
    path_ends = np.flatnonzero(lines.is_end).reshape(-1, 2).tolist()
    for is_ring, (first, last) in zip(paths.is_ring, path_ends, strict=True):
        if last == first + 1:
            continue
        if not is_ring:
            factors[first : last + 1], _ = rank_open_path(records[first : last + 1])
            continue
        inner = np.arange(first + 1, last)
        primary = inner[paths.is_primary[lines.vertex[inner]]]
        ring_factors = rank_ring(records[primary[0] : primary[-1] + 2])
        factors[inner] = ring_factors[(inner - primary[0]) % len(primary)]
    factors = _round_significant(factors)
    _limit_branch_load_factors(paths, lines, factors, path_ends)
    return factors


def _limit_branch_load_factors(
    paths: PlatingPaths, lines: SupportLines, factors: Floats, path_ends: list[list[int]]
) -> None:
    """Limit the load factors of a light girder or a hat to that of the plating which it stands on.

    They fail together. A path's end is no stronger than the junction in the path that passes it,
    and a path is no stronger than the stronger of its ends. A flange has only its web to stand on.
    """
    is_junction = paths.is_junction[lines.vertex] & (lines.stiffener == NO_STIFFENER)
    junctions = np.flatnonzero(is_junction & ~lines.is_end)
    end_vertices = {*paths.first_vertex.tolist(), *paths.last_vertex.tolist()}

    passing: dict[int, float] = {}  # by node, the load factor in the path that passes it
    flanges: dict[int, int] = {}  # by node, the path that has no other line
    branch_ends: dict[int, list[tuple[int, int]]] = defaultdict(list)  # by path, nodes and lines
    for line, vertex in zip(junctions.tolist(), lines.vertex[junctions].tolist(), strict=True):
        path, node = paths.path.item(vertex), paths.node.item(vertex)
        if not paths.is_ring[path] and vertex in end_vertices:
            branch_ends[path].append((node, line))
        elif paths.is_primary[vertex]:
            passing[node] = max(passing.get(node, 0.0), factors.item(line))
            if not paths.is_ring[path] and path_ends[path] == [line - 1, line + 1]:
                flanges[node] = path

    for path, ends in branch_ends.items():
        for node, line in ends:
            factors[line] = min(factors.item(line), passing.get(node, math.inf))
        feet = [passing.get(node, math.inf) for node, _ in ends if node not in flanges]
        for branch in [path] + [flanges[node] for node, _ in ends if node in flanges]:
            first, last = path_ends[branch]
            inner = factors[first + 1 : last]
            np.minimum(inner, max(feet, default=math.inf), out=inner)


def _find_pieces(
    paths: PlatingPaths, partition: Partition, is_stiffened: Bools
) -> tuple[Ints, Floats, Floats]:
    """Return the unbroken pieces of plating: the element of each, and its two arc lengths."""
    is_primary = paths.is_primary[paths.root]
    start, end = paths.attached_start[is_primary], paths.attached_end[is_primary]
    margin = np.where(end - start < _MIN_BREADTH, _MIN_BREADTH, 0.0)

    middle = paths.compute_arc_length(partition.wall, (partition.start + partition.end) / 2)
    parts = np.flatnonzero(~is_stiffened[partition.element])
    parts = parts[middle[parts].argsort()]
    element, breadth = partition.element[parts], (partition.end - partition.start)[parts]
    low = middle[parts] - breadth / 2
    high = low + breadth
    is_first = np.ones(len(parts), dtype=bool)
    is_first[1:] = (element[1:] != element[:-1]) | (low[1:] - high[:-1] > _MIN_BREADTH)
    is_last = np.roll(is_first, -1)

    wall_vertex, _ = paths.wall_origins
    vertex = np.concatenate((paths.root[is_primary], wall_vertex[partition.wall[parts[is_first]]]))
    return (
        np.concatenate((paths.stiffener[is_primary], element[is_first])),
        paths.clip_to_path(paths.path[vertex], np.concatenate((start - margin, low[is_first]))),
        paths.clip_to_path(paths.path[vertex], np.concatenate((end + margin, high[is_last]))),
    )


def _merge_strips(
    states: StripStates, fixity: Floats, element_span: Floats, element_breadth: Floats
) -> tuple[PlateStrips, Ints]:
    """Return the strips, rounded and merged where they are equal, and the element of each."""
    span = element_span[states.piece]
    reach = LONG_PLATE_REACH * span
    is_distant = states.near >= _MAX_DISTANCE * span
    near = np.where(states.near > _MIN_DISTANCE * span, states.near, 0.0)
    columns = (
        states.piece,
        np.where(is_distant, np.inf, _round_significant(near)),
        np.where(is_distant, np.inf, _round_significant(states.far)),
        _round_significant(np.minimum(states.half_breadth, reach)),
        np.where((states.far > reach) & ~is_distant, fixity.round(3), 0.0),
        states.max_failed,
        states.min_intact,
    )
    order = np.lexsort(columns[::-1])
    table = np.array(columns, dtype=float).take(order, axis=1)
    first = np.flatnonzero(_find_column_changes(table))
    fraction = (states.breadth / element_breadth[states.piece])[order]
    fraction = _round_fraction(np.add.reduceat(fraction, first))
    element, *geometry, max_failed, min_intact = table.take(first, axis=1)

    # Merge consecutive states that differ only in more distant lines.
    is_first = _find_column_changes(np.array((element, fraction, *geometry)))
    is_first[1:] |= max_failed[1:] != min_intact[:-1]
    first, last = np.flatnonzero(is_first), np.flatnonzero(np.roll(is_first, -1))
    first, last = first[fraction[first] > 0], last[fraction[first] > 0]
    merged = [column[first] for column in (fraction, *geometry, max_failed)]
    return PlateStrips._make([*merged, min_intact[last]]), element[first].astype(np.int64)


def _find_column_changes(table: Floats) -> Bools:
    """Return whether each column differs from the previous one. The first does."""
    differs = np.ones(table.shape[1], dtype=bool)
    differs[1:] = (table[:, 1:] != table[:, :-1]).any(axis=0)
    return differs
