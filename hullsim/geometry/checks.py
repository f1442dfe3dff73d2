"""Checks of the geometry: errors for steel that is modelled twice, and warnings about joints."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np
import shapely

from hullsim.arrays import Floats, Ints
from hullsim.definition.profile import parse_profile
from hullsim.definition.schema import SectionInput
from hullsim.errors import Caution, InputError
from hullsim.formatting import format_list
from hullsim.geometry.graph import Edge, label_edges
from hullsim.geometry.placement import MAX_CHORD_TURN, SHARP_TURN, Plating, PlatingSegments
from hullsim.geometry.polyline import Y, dot, norm, normalize_vectors, rotate_left
from hullsim.geometry.supports import find_supports

RULE_SUBDIVISION_CODES = ("joint_supports_nothing", "bilge_as_polyline")
"""The codes of the warnings that apply only to the rule's subdivision."""

_MAX_NEIGHBOUR_COUNT = 2_000_000
_BATCH_SIZE = 256  # shapes at a time, so that coincident ones are rejected before memory runs out
_MAX_PARALLEL_ANGLE = np.radians(0.5)  # under the angle between an arc's chord and its tangent
_MIN_GAP = 0.45  # of two thicknesses together; a doubler's mid-line lies at 0.5
_MIN_GAP_CHANGE = 1e-6  # mm; a gap that changes by less is constant
_MIN_SAME_FACE_COSINE = 0.8  # of the angle between two webs
_NEAR_MISS = 10  # plate thicknesses
_CENTRELINE_TOLERANCE = 1.0  # mm
_MIN_ROUND_KNUCKLES = 3  # so many mild knuckles in a row look like an arc
_MIN_TURN = 1e-3  # radians; less is a straight line

_WARNING_TEMPLATES = {
    "panel_not_joined": (
        "panel {} is joined to nothing in the rest of the section; put an end within one "
        'plate thickness of another panel, or give it an "effectiveness" from 0 to 1 if frames '
        "make it bend with the hull"
    ),
    "end_stops_short": (
        "the end at {} stops just short of another panel, so it is a free edge; "
        "a joint needs it within one plate thickness"
    ),
    "half_not_symmetric": (
        "the section stops at the centreline with a free edge; if this is one half, "
        "set symmetric = true"
    ),
    "joint_supports_nothing": (
        "the joint or knuckle at {} is too shallow for its span, or its flange too narrow, "
        "and supports nothing in the rule's method; give a bar or a tee as a stiffener, and a "
        "doubler as a thicker strake"
    ),
    "bilge_as_polyline": (
        "panel {} turns like a bilge, but the rule takes such coarse chords as flat plating, "
        'which is much weaker; give a round bilge more chords, or two points and a "radius"'
    ),
}


class Clash(NamedTuple):
    """An error message, and the lines of [y, z] to which it refers. A line may be one point."""

    text: str
    locations: list[Floats]


def find_overlapping_panels(section: SectionInput, platings: Sequence[Plating]) -> list[Clash]:
    """Return a clash for each two platings that overlap for more than their thickness."""
    segments = PlatingSegments(platings)
    first, second = _find_neighbours(segments.lines, segments.thickness.max())
    start, tangent = segments.start[first], segments.tangent[first]
    other_ends = np.array((segments.start[second], segments.end[second]))
    other_normal = rotate_left(segments.tangent[second])

    # The second lies beside the first from `near` to `far`, measured along the first.
    near, far = np.sort(dot(other_ends - start, tangent), axis=0).clip(0, segments.length[first])
    ends = np.array((start + tangent * near[:, None], start + tangent * far[:, None]))

    # The mid-lines may diverge, so the signed gap between them changes linearly.
    gaps = dot(ends - other_ends[0], other_normal)
    min_gap = _MIN_GAP * (segments.thickness[first] + segments.thickness[second])
    change = np.ptp(gaps, axis=0)
    fraction = np.ptp(gaps.clip(-min_gap, min_gap), axis=0) / np.maximum(change, _MIN_GAP_CHANGE)
    fraction = np.where(change > _MIN_GAP_CHANGE, fraction, np.abs(gaps[0]) < min_gap)
    overlaps = (far - near) * fraction
    is_parallel = np.abs(dot(tangent, other_normal)) < _MAX_PARALLEL_ANGLE

    indices_by_pair = defaultdict(list)
    for index in np.flatnonzero(is_parallel & (overlaps > 0)):
        pair = platings[segments.plating[first[index]]], platings[segments.plating[second[index]]]
        indices_by_pair[pair].append(index)
    names = section.panel_names
    clashes = []
    for (one, other), indices in indices_by_pair.items():
        length = overlaps[indices].sum()
        if length > max(one.thickness, other.thickness):
            target = "itself" if one.panel == other.panel else f'panel "{names[other.panel]}"'
            text = (
                f'panel "{names[one.panel]}" overlaps {target} for {length:.0f} mm, '
                "so that steel would count twice; shorten or remove one"
            )
            clashes.append(Clash(text, [ends[:, index] for index in indices]))
    return clashes


def find_overlapping_stiffeners(section: SectionInput, platings: Sequence[Plating]) -> list[Clash]:
    """Return a clash for each panel on which two webs overlap."""
    root = np.concatenate([plating.webs.root for plating in platings])
    if len(root) == 0:
        return []
    direction = np.concatenate([plating.webs.direction for plating in platings])
    panel = np.concatenate([np.full(len(each.webs.run), each.panel) for each in platings])
    thicknesses = []
    for plating in platings:
        profiles = [
            parse_profile(each.profile) for each in section.panels[plating.panel].stiffeners
        ]
        thicknesses += [profiles[index].web_thickness for index in plating.webs.run.tolist()]
    thickness = np.array(thicknesses)

    first, second = _find_neighbours(np.asarray(shapely.points(root)), thickness.max())
    gap = norm(root[first] - root[second])
    is_touching = gap < (thickness[first] + thickness[second]) / 2
    is_on_one_face = dot(direction[first], direction[second]) > _MIN_SAME_FACE_COSINE
    pairs = np.flatnonzero(is_touching & is_on_one_face)
    _, first_on_each_panel = np.unique(panel[first[pairs]], return_index=True)

    names = section.panel_names
    clashes = []
    for pair in pairs[first_on_each_panel]:
        y, z = root[first[pair]]
        text = (
            f'panel "{names[panel[first[pair]]]}": two stiffeners are {gap[pair]:.3g} mm apart '
            f"at y = {y:.6g}, z = {z:.6g}; remove one, or give their positions in mm, not metres"
        )
        clashes.append(Clash(text, [np.array([[y, z]])]))
    return clashes


def _find_neighbours(shapes: np.ndarray, reach: float) -> Ints:
    """Return the pairs of shapes that come within `reach` of each other, as two rows of indices."""
    tree = shapely.STRtree(shapes)
    batches = []
    pair_count = 0
    for offset in range(0, len(shapes), _BATCH_SIZE):
        pairs = tree.query(shapes[offset : offset + _BATCH_SIZE], "dwithin", distance=reach)
        pairs[0] += offset
        batches.append(pairs[:, pairs[0] < pairs[1]])
        pair_count += pairs.shape[1]
        if pair_count > _MAX_NEIGHBOUR_COUNT:
            raise InputError("thousands of panels or stiffeners overlap; check their coordinates")
    return np.hstack(batches)


@lru_cache(maxsize=4)  # a study needs it for every set of scantlings
def check_geometry(
    platings: tuple[Plating, ...], spans: tuple[float, ...], panel_names: tuple[str, ...]
) -> tuple[Caution, ...]:
    """Return the warnings about an undamaged section; `spans` has each plating's, in mm."""
    supports = find_supports(platings, spans)
    cautions = []

    def add_warning(code: str, indices: Sequence[int], nodes: Sequence[Edge] = ()) -> None:
        """Warn about the platings at `indices`, or about the `nodes` at which some edges start."""
        names = tuple(panel_names[platings[index].panel] for index in indices)
        subject = format_list(f'"{name}"' for name in names)
        values = {}
        if nodes:
            y, z = _find_start_point(platings, nodes[0])
            values = {"y": y, "z": z, "count": len(nodes)}
            rest = f" and {len(nodes) - 1} more" if len(nodes) > 1 else ""
            subject = f"y = {y:.0f}, z = {z:.0f}{rest} (panel {subject})"
        text = _WARNING_TEMPLATES[code].format(subject)
        cautions.append(Caution(text, code=code, values=values, places=names))

    edges = list(chain.from_iterable(supports.chains))
    labels = label_edges(edges)
    lengths: Counter[int] = Counter()
    for edge, label in zip(edges, labels, strict=True):
        lengths[label] += round(edge.length)
    ((longest, _),) = lengths.most_common(1)
    unjoined = [edge.plating for edge, label in zip(edges, labels, strict=True) if label != longest]
    if unjoined:
        add_warning("panel_not_joined", unjoined)

    tips = [tip for tip in find_near_misses(platings, supports.tips) if tip.plating not in unjoined]
    if tips:
        add_warning("end_stops_short", [tip.plating for tip in tips], tips)

    tip_points = [_find_start_point(platings, tip) for tip in supports.tips]
    if any(abs(point[Y]) < _CENTRELINE_TOLERANCE for point in tip_points):
        y = np.concatenate([plating.path.points[:, Y] for plating in platings])
        if (y.max() >= _CENTRELINE_TOLERANCE) != (y.min() <= -_CENTRELINE_TOLERANCE):
            add_warning("half_not_symmetric", [])

    if supports.ignored:
        indices = [edge.plating for edge in chain.from_iterable(supports.ignored)]
        add_warning("joint_supports_nothing", indices, [joint[0] for joint in supports.ignored])
    bilges = [index for index, plating in enumerate(platings) if _is_coarse_bilge(plating)]
    if bilges:
        add_warning("bilge_as_polyline", bilges)
    return tuple(cautions)


def _find_start_point(platings: Sequence[Plating], edge: Edge) -> list[float]:
    (point,) = platings[edge.plating].path.interpolate(np.array([edge.start]))
    return (point.round(6) + 0.0).tolist()  # adding zero turns -0.0 into 0.0


def find_near_misses(platings: Sequence[Plating], tips: Sequence[Edge]) -> list[Edge]:
    """Return the tips that come close to another plating without touching it."""
    if not tips:
        return []
    segments = PlatingSegments(platings)
    tree = shapely.STRtree(segments.lines)
    misses = []
    for tip in tips:
        # The end of a short fin is near the plating that it stands on, as intended.
        reach = min(_NEAR_MISS * platings[tip.plating].thickness, tip.length / 3)
        point = shapely.Point(_find_start_point(platings, tip))
        if (segments.plating[tree.query(point, "dwithin", distance=reach)] != tip.plating).any():
            misses.append(tip)
    return misses


def _is_coarse_bilge(plating: Plating) -> bool:
    """Return whether a coarse polyline turns, within one plate field, as far as a bilge does."""
    path = plating.path
    if len(path.points) < _MIN_ROUND_KNUCKLES + 2 or plating.is_bilge:
        return False
    tangents = normalize_vectors(np.diff(path.points, axis=0))
    turn = np.arccos(dot(tangents[:-1], tangents[1:]).clip(-1, 1))
    is_sharp = turn > SHARP_TURN
    is_mild = (turn > _MIN_TURN) & ~is_sharp
    if not np.any(is_mild & (turn > MAX_CHORD_TURN)):
        return False

    # A plate field ends at each stiffener and at each sharp knuckle.
    plate_field = plating.webs.distance.searchsorted(path.distances[1:-1]) + np.cumsum(is_sharp)
    total_turn = np.bincount(plate_field[is_mild], turn[is_mild])
    knuckle_count = np.bincount(plate_field[is_mild])
    return bool(np.any((total_turn > SHARP_TURN) & (knuckle_count >= _MIN_ROUND_KNUCKLES)))
