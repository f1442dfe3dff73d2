"""The plating that remains after damage."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from hullsim.arrays import Bools, Floats
from hullsim.errors import Caution, InputError
from hullsim.formatting import format_list
from hullsim.geometry.graph import find_edges, label_components, label_edges
from hullsim.geometry.placement import Plating, PlatingSegments
from hullsim.geometry.polyline import ROUNDING, Y, Z, merge_intervals, norm

NOTHING_LEFT = "the damage removes the whole section; make it smaller (its y and z are in mm)"

_MAX_LOOSE_FRACTION = 0.2  # damage that detaches more of the plating has cut the section in two

# The frames bridge a hole up to their spacing. These bound that size.
_MIN_BRIDGED_SIZE = 0.1  # of the section's larger dimension, however close the frames are
_MAX_BRIDGED_SIZE = 0.5  # of its smaller dimension
_HOLE_MERGE_DISTANCE = 0.2  # of the bridged size; holes that are closer together are one hole


@dataclass(frozen=True)
class DamageRegion:
    """A polygon of [y, z] in which the structure is lost, its boundary included.

    With `keeps_loose_pieces`, plating that it detaches still counts: the rule removes only what
    lies inside its extents.
    """

    name: str
    polygon: shapely.Polygon
    keeps_loose_pieces: bool = False

    @classmethod
    def from_box(
        cls, name: str, y0: float, z0: float, y1: float, z1: float, keeps_loose_pieces: bool = False
    ) -> DamageRegion:
        """Return the rectangle between any two opposite corners."""
        rectangle = shapely.box(min(y0, y1), min(z0, z1), max(y0, y1), max(z0, z1))
        return cls(name, rectangle, keeps_loose_pieces)


def is_lost(points: Floats, regions: Sequence[DamageRegion]) -> Bools:
    """Return which points lie in any of the damage regions."""
    lost = np.zeros(len(points), dtype=bool)
    for region in regions:
        lost |= shapely.intersects_xy(region.polygon, points[:, Y], points[:, Z])
    return lost


def apply_damage(
    platings: Sequence[Plating], spans: Sequence[float], regions: Sequence[DamageRegion]
) -> tuple[list[Plating], list[Caution]]:
    """Return the plating that still counts, and warnings if the damage has detached any.

    A hole is assumed to be about as long as it is wide. So a small one leaves frames before and
    behind it, which support the plating beyond it, and only a large one cuts plating off.
    `spans` has the frame spacing of each plating, in mm.

    Raises:
        InputError: If the damage leaves nothing, or cuts the section in two.
    """
    remains = _remove_plating(platings, regions)
    if not remains:
        raise InputError(NOTHING_LEFT)
    loose = _find_loose_plating(platings, remains)
    if not loose:
        return remains, []

    lines = [plating.path.points for plating in platings]
    lengths = [plating.path.length for plating in platings]
    median_span = np.quantile(spans, 0.5, weights=lengths, method="inverted_cdf")
    dimensions = np.ptp(np.concatenate(lines), axis=0)
    unbounded_size = max(median_span, _MIN_BRIDGED_SIZE * dimensions.max())
    bridged_size = float(min(unbounded_size, _MAX_BRIDGED_SIZE * dimensions.min()))

    # A hole is large if the plating that it removes is wider or higher than the bridged size.
    steel = shapely.MultiLineString(lines)
    polygons = np.array([region.polygon for region in regions])
    are_close = shapely.dwithin(polygons[:, None], polygons, _HOLE_MERGE_DISTANCE * bridged_size)
    holes = np.array(label_components(len(polygons), zip(*are_close.nonzero(), strict=True)))
    large_regions = []
    for region, hole in zip(regions, holes, strict=True):
        lost = shapely.get_coordinates(shapely.intersection(steel, polygons[holes == hole]))
        if len(lost) and np.ptp(lost, axis=0).max() > bridged_size:
            large_regions.append(region)
    detached = _find_loose_plating(platings, _remove_plating(platings, large_regions))
    cut_off = [each for each in remains if _is_contained(each, detached)]

    cautions = []
    names = tuple(plating.name for plating in loose if plating not in cut_off)
    if names:
        text = (
            f"the damage detaches {format_list(names)}; it still counts, as the frames bridge a "
            f"hole of up to {bridged_size:.0f} mm. If the hole is longer than that along the ship, "
            "include this plating in the damage"
        )
        values = {"bridged_size": bridged_size}
        cautions.append(Caution(text, code="loose_plating_kept", values=values, places=names))
    if not cut_off:
        return remains, cautions

    names = tuple(plating.name for plating in cut_off)
    fraction = sum(map(_estimate_area, cut_off)) / sum(map(_estimate_area, remains))
    if fraction > _MAX_LOOSE_FRACTION:
        causes = format_list(region.name for region in large_regions)
        raise InputError(
            f"the damage cuts the section in two (after {causes}, {format_list(names)}: "
            f"{fraction:.0%} of the plating is no longer joined to the rest), so it does not bend "
            "as one girder; make the damage smaller, or describe each part on its own"
        )
    text = f"the damage detaches {format_list(names)}"
    if all(region.keeps_loose_pieces for region in large_regions):
        text += "; as in the rule, it still counts, supported by the frames"
        return remains, [*cautions, Caution(text, code="loose_plating_kept", places=names)]
    text += f" ({fraction:.1%} of the plating), which is left out"
    values = {"per_cent": 100 * fraction}
    cautions.append(Caution(text, code="loose_plating_left_out", values=values, places=names))
    return [each for each in remains if each not in cut_off], cautions


def _remove_plating(platings: Sequence[Plating], regions: Sequence[DamageRegion]) -> list[Plating]:
    """Return the pieces of plating outside the regions that are longer than they are thick."""
    damage = shapely.union_all([region.polygon for region in regions])
    lines = [shapely.LineString(plating.path.points) for plating in platings]
    remains = []
    for plating, is_hit in zip(platings, shapely.intersects(damage, lines), strict=True):
        if not is_hit:
            remains.append(plating)
            continue
        # Cut the mid-line at its vertices, and where it enters or leaves the damage.
        segments = PlatingSegments([plating])
        inside = shapely.intersection(segments.lines, damage)
        crossings, index = shapely.get_coordinates(inside, return_index=True)
        fraction = norm(crossings - segments.start[index]) / shapely.length(segments.lines)[index]
        cuts = np.union1d(plating.path.distances, segments.interpolate_girth(index, fraction))
        cuts = cuts[np.diff(cuts, prepend=-np.inf) > ROUNDING]

        middles = plating.path.interpolate((cuts[:-1] + cuts[1:]) / 2)
        plating = replace(plating, webs=plating.webs.select(~is_lost(plating.webs.root, regions)))
        for start, end in merge_intervals(cuts, ~is_lost(middles, regions)):
            if end - start > plating.thickness:
                torn = replace(
                    plating, is_torn_at_start=start > cuts[0], is_torn_at_end=end < cuts[-1]
                )
                remains.append(torn.trim(start, end))
    return remains


def _is_contained(piece: Plating, others: Sequence[Plating]) -> bool:
    """Return whether a piece of plating lies within any other piece of the same plating."""
    middle = piece.path.distances[[0, -1]].mean()
    paths = [other.path for other in others if other.name == piece.name]
    return any(path.distances[0] < middle < path.distances[-1] for path in paths)


def _estimate_area(plating: Plating) -> float:
    return plating.path.length * plating.thickness


def _find_loose_plating(intact: Sequence[Plating], remains: Sequence[Plating]) -> list[Plating]:
    """Return the remains that are outside the largest piece of each intact component."""
    intact_labels = {plating.name: label for plating, label in _label_platings(intact).items()}
    labels = _label_platings(remains)
    areas: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for plating, label in labels.items():
        areas[intact_labels[plating.name]][label] += _estimate_area(plating)
    largest = {max(by_label, key=by_label.__getitem__) for by_label in areas.values()}
    return [plating for plating, label in labels.items() if label not in largest]


def _label_platings(platings: Sequence[Plating]) -> dict[Plating, int]:
    """Return the connected component of each plating."""
    edges = find_edges(platings)
    labels = label_edges(edges)
    return {platings[edge.plating]: label for edge, label in zip(edges, labels, strict=True)}
