"""The meshing of a section's layout, with its initial deflections and residual stress.

The plating is divided into plate fields at stiffeners, joints and knuckles. Seams and the ends of
panels have no effect, so a ship gets the same mesh however it was modelled. `x` runs from the
middle of a bay, so frames are at odd multiples of half the span.

A `fineness` of 1 is the normal mesh, and 2 halves the element size each way. A `density` is the
fraction of the full number of elements across, which is under 1 for steel that stays in tension.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from hullsim.arrays import Floats, Ints
from hullsim.definition.member import Imperfections
from hullsim.definition.profile import Profile
from hullsim.elements.layout import Layout
from hullsim.elements.pressure import Pressures
from hullsim.fe.mesh import Mesh, MeshBuilder, Strips
from hullsim.fe.simd import LANES
from hullsim.geometry.polyline import dot, norm, normalize_vectors, rotate_left
from hullsim.geometry.segments import HalfEdge, find_wall_chains, group_half_edges
from hullsim.settings import DEFLECTION_LEVELS

_SHELLS_ACROSS = 8  # between two stiffeners, in the normal mesh
_ALONG_TO_ACROSS = 6.5 / 8  # elements along a buckle, over those across it
_MIN_ALONG_FRACTION = 0.9  # of that number, which must be rounded to whole lanes
_SHORT_BUCKLE_QUANTILE = 0.25  # the elements along the ship suit all but this much of the plating
_MIN_BUCKLE_SIZE = 20.0  # thicknesses: a stocky plate needs fewer elements
_MAX_GRADING = 3.0  # the elements' width in the middle of a wide plate, over that at its edges
_MAX_SHELL_WIDTH = 1 / 12  # of the section's depth, so that elements follow the strain gradient
_MAX_SPAN_SHORTENING = 0.04  # the error that is stated for the normal mesh
_SPAN_TOLERANCE = 0.01
_MIN_BUCKLING_DENSITY = 0.3  # wider elements cannot buckle as the steel would
_GRADING_SAMPLES = 200

# These affect only the mesh and the initial deflections: the solution decides what a knuckle
# supports.
_MIN_KNUCKLE_ANGLE = math.radians(10)
_MIN_BEND_ANGLE = 1e-4  # radians
_MIN_FLAT_RADIUS = 1000  # thicknesses

# No two plates have the same deflection, and without a difference none would start to buckle. The
# shallower plates have these fractions of the deflection, in a chequerboard.
_SHALLOW_LONG_PLATE, _SHALLOW_WIDE_PLATE = 0.8, 0.6
_MAX_ARC_DEFLECTION = 0.5  # thicknesses, for the average imperfection
_OUTSTAND_DEFLECTION = 0.01  # of the breadth, for the average imperfection

_MATERIAL_KEYS = ("yield_stress", "youngs_modulus", "poisson_ratio")


@dataclass(frozen=True, eq=False)
class _MeshField:
    """The plating from one stiffener, joint, knuckle or free edge to the next, wall by wall."""

    walls: Ints
    sign: Floats  # +1 where the field runs from the wall's start to its end, else -1
    start: Floats
    end: Floats
    girth: Floats  # from the field's first edge to each wall's start, and to its other edge
    nodes: tuple[int, int]  # the layout's nodes at its two edges
    radius: float  # infinite for flat plating
    index: int = 0  # along its plating path, so that neighbours can be deflected differently

    @property
    def breadth(self) -> float:
        return float(self.girth[-1])

    def find_walls(self, girths: Floats) -> Ints:
        """Return the index, into this field's arrays, of the wall at each girth."""
        return self.girth[1:-1].searchsorted(girths)

    def compute_points(self, girths: Floats) -> Floats:
        wall = self.find_walls(girths)
        fraction = (girths - self.girth[wall]) / np.diff(self.girth)[wall]
        return self.start[wall] + fraction[:, None] * (self.end - self.start)[wall]

    def compute_means(self, wall_values: Floats, girths: Floats) -> Floats:
        """Return the mean of one of the layout's wall arrays between successive girths."""
        integral = np.append(0.0, np.cumsum(wall_values[self.walls] * np.diff(self.girth)))
        return np.diff(np.interp(girths, self.girth, integral)) / np.diff(girths)


@dataclass(frozen=True)
class _FieldProperties:
    """What determines a field's mesh and its imperfections."""

    thickness: float
    yield_strain: float
    bay_count: int
    span: float  # as modelled
    short_side: float
    weld_band: float  # the width at tensile yield along each welded edge
    imperfections: Imperfections
    face_sign: float  # +1 if the stiffened face is to the left along the field, else -1


def _find_fields(layout: Layout) -> tuple[list[_MeshField], list[int]]:
    """Return the plate fields, path by path, and the node of each stiffener."""
    half_edges = group_half_edges(layout.walls)
    joints = {node for node, edges in half_edges.items() if len(edges) != 2}
    supports = joints | set(layout.longitudinals.node.tolist())
    merged_into: dict[int, int] = {}

    def resolve_node(node: int) -> int:
        while node in merged_into:
            node = merged_into[node]
        return node

    # A field narrower than half its thickness, as beside a stiffener on a joint, is collapsed.
    kept = []
    for path in find_wall_chains(layout.walls, half_edges, supports):
        for field in _split_path(layout, path.half_edges, supports):
            first, last = map(resolve_node, field.nodes)
            if field.breadth >= layout.walls.thickness[field.walls[0]] / 2:
                kept.append(field)
            elif first != last:
                merged_into[last] = first
    fields: list[_MeshField] = []
    for field in kept:
        first, last = map(resolve_node, field.nodes)
        index = fields[-1].index + 1 if fields and fields[-1].nodes[1] == first else 0
        fields.append(replace(field, nodes=(first, last), index=index))
    return fields, [resolve_node(node) for node in layout.longitudinals.node.tolist()]


def _split_path(layout: Layout, path: list[HalfEdge], supports: set[int]) -> Iterator[_MeshField]:
    """Split a plating path at supports and knuckles, and where its span or curvature changes."""
    walls = layout.walls
    index = np.array([edge.wall for edge in path])
    is_forwards = np.array([edge.is_forwards for edge in path])
    start = np.where(is_forwards[:, None], walls.start[index], walls.end[index])
    end = np.where(is_forwards[:, None], walls.end[index], walls.start[index])
    first_node = np.where(is_forwards, walls.start_node[index], walls.end_node[index])
    last_node = np.where(is_forwards, walls.end_node[index], walls.start_node[index])
    lengths, spans = walls.length[index], layout.spans[walls.plating[index]]

    # A wall's radius is the length of its straight piece over the smaller turn at its two ends.
    along = normalize_vectors(end - start)
    turns = np.abs(np.arctan2(dot(rotate_left(along[:-1]), along[1:]), dot(along[:-1], along[1:])))
    is_bend, is_knuckle = turns > _MIN_BEND_ANGLE, turns > _MIN_KNUCKLE_ANGLE
    piece = np.append(0, np.cumsum(is_bend))
    bends = np.where(is_knuckle, np.nan, turns)[is_bend]
    smaller_turn = np.fmin(np.append(np.nan, bends), np.append(bends, np.nan))
    radii = np.nan_to_num(np.bincount(piece, lengths) / smaller_turn, nan=np.inf)[piece]
    is_curved = radii < _MIN_FLAT_RADIUS * walls.thickness[index]
    is_split = is_knuckle | (spans[1:] != spans[:-1]) | (is_curved[1:] != is_curved[:-1])
    is_split |= np.array([node in supports for node in first_node[1:].tolist()], dtype=bool)

    for first, last in pairwise([0, *(np.flatnonzero(is_split) + 1), len(path)]):
        yield _MeshField(
            walls=index[first:last],
            sign=np.where(is_forwards[first:last], 1.0, -1.0),
            start=start[first:last],
            end=end[first:last],
            girth=np.append(0.0, np.cumsum(lengths[first:last])),
            nodes=(int(first_node[first]), int(last_node[last - 1])),
            radius=float(np.median(radii[first:last])) if is_curved[first] else math.inf,
        )


def _divide_length(target_count: float, spans: list[float]) -> tuple[int, dict[float, int]]:
    """Return the number of elements along the longest span, and the number of bays by span.

    Every frame must fall on a node, so a bay has an even number of elements. A shorter bay
    overrates the plating, so its shortening is limited. The coarsest mesh that fits best is taken.
    """
    length = max(spans)
    min_per_lane = math.ceil(_MIN_ALONG_FRACTION * target_count / LANES)
    choices = []
    for per_lane in range(min_per_lane, min_per_lane + max(min_per_lane // 2, 3) + 1):
        count = LANES * per_lane
        divisors = np.array([bays for bays in range(1, count // 2 + 1) if count % (2 * bays) == 0])
        bay_counts = {}
        for span in spans:
            allowed = divisors[length / divisors >= (1 - _MAX_SPAN_SHORTENING) * span]
            bay_counts[span] = int(allowed[np.abs(np.log(allowed * span / length)).argmin()])
        error = max(abs(math.log(length / bay_counts[span] / span)) for span in spans)
        choices.append((error, count, bay_counts))
    max_error = min(error for error, _, _ in choices) + _SPAN_TOLERANCE
    return next((count, bay_counts) for error, count, bay_counts in choices if error <= max_error)


def count_half_waves(aspect_ratio: float) -> int:
    """Return the odd number of half-waves in which a plate buckles first.

    The model ends at the middle of a bay, so it has no even modes. By Bryan's formula, m + 2 takes
    over from m at an aspect ratio of sqrt(m (m + 2)).
    """
    return 2 * math.floor(math.hypot(aspect_ratio, 1) / 2) + 1


class Mesher:
    """Meshes a whole section, field by field. `imperfections` apply where a panel sets none."""

    def __init__(
        self, layout: Layout, pressures: Pressures, imperfections: Imperfections, fineness: float
    ) -> None:
        self._layout, self._pressures, self._fineness = layout, pressures, fineness
        self._across_count = _SHELLS_ACROSS * fineness
        walls, panels = layout.walls, layout.section.panels
        self.imperfections = [
            replace(imperfections, **panel.get_given_imperfections()) for panel in panels
        ]
        # These three are by wall.
        self._panel = np.array([plating.panel for plating in layout.platings])[walls.plating]
        self._span = layout.spans[walls.plating]
        self._material = {
            key: getattr(layout.material_columns, key)[walls.material] for key in _MATERIAL_KEYS
        }
        sizes = np.ptp(np.vstack((walls.start, walls.end)), axis=0)
        self._max_width = _MAX_SHELL_WIDTH * max(sizes.min(), sizes.max() / 4)

        fields, stiffener_nodes = _find_fields(layout)
        self._node_degrees = Counter(node for field in fields for node in field.nodes)
        self._stiffeners_by_node: dict[int, list[int]] = defaultdict(list)
        for index, node in enumerate(stiffener_nodes):
            self._stiffeners_by_node[node].append(index)

        # A buckle is as long as a long plate's breadth, or a wide plate's span.
        breadths = np.array([field.breadth for field in fields])
        buckles = np.minimum(breadths, [self._span[field.walls[0]] for field in fields])
        buckle = np.quantile(
            buckles, _SHORT_BUCKLE_QUANTILE, weights=breadths, method="inverted_cdf"
        )
        spans = sorted(set(layout.spans.tolist()))
        target_count = _ALONG_TO_ACROSS * self._across_count * spans[-1] / float(buckle)
        count, self.bay_counts = _divide_length(target_count, spans)
        self.x = np.linspace(0, spans[-1], count + 1)
        self._fields = {field: self._compute_properties(field) for field in fields}

    def estimate_shell_count(self) -> int:
        """Estimate the number of elements in the whole section at full density."""
        strip_count = sum(len(self._compute_girths(field, 1.0)) - 1 for field in self._fields)
        for index in self._layout.longitudinals.profile:
            profile = self._layout.profiles[index]
            strip_count += self._count_web_strips(profile, 1.0)
            strip_count += 2 * math.ceil(self._fineness) if profile.flange_width else 0
        return strip_count * (len(self.x) - 1)

    def compute_wide_plate_fraction(self) -> float:
        """Return the fraction of the girth in wide plates that all deflect the same way."""
        wide_girth = 0.0
        for field, plate in self._fields.items():
            if field.breadth > plate.span and plate.imperfections.shape == "hungry_horse":
                wide_girth += field.breadth
        return wide_girth / sum(field.breadth for field in self._fields)

    def build_mesh(self, get_density: Callable[[Floats], float]) -> Mesh:
        """Return the mesh. `get_density` maps some points [y, z] to the density between them."""
        builder = MeshBuilder(self.x)
        node_lines: dict[int, int] = {}
        web_lines: dict[int, list[int]] = {}
        node_loads: dict[int, Floats] = defaultdict(lambda: np.zeros(2))

        def add_node(node: int, point: Floats) -> int:
            """Return a node's line. It is added on first use, so its stiffeners follow it."""
            if node not in node_lines:
                (node_lines[node],) = builder.add_lines(point[None])
                bow, wave = self._compute_node_bow(node)
                builder.add_deflection([node_lines[node]], bow, wave)
                for index in self._stiffeners_by_node[node]:
                    root_line = node_lines[node]
                    web_lines[node] = self._add_stiffener(
                        builder, index, root_line, bow, get_density
                    )
            return node_lines[node]

        for field, plate in self._fields.items():
            density = get_density(np.vstack((field.start, field.end)))
            girths = self._compute_girths(field, density)
            points = field.compute_points(girths)
            first, last = field.nodes
            lines = [add_node(first, points[0]), *builder.add_lines(points[1:-1])]
            lines.append(add_node(last, points[-1]))
            strips = self._add_plating(builder, field, girths, lines, density)
            self._add_plate_deflection(builder, field, girths / field.breadth, lines, strips)

            # Each edge takes the pressure that is nearer to it than to a frame.
            middles = (girths[:-1] + girths[1:]) / 2
            for node, distance in ((first, middles), (last, girths[-1] - middles)):
                fraction = np.maximum(1 - 2 * distance / plate.span, 0)
                fraction[distance >= girths[-1] / 2] = 0
                node_loads[node] += (fraction * strips.lateral_load) @ strips.normal

        reactions: dict[int, Floats] = {}
        for node, web in web_lines.items():
            reactions |= dict.fromkeys(web, -node_loads[node] / len(web))
        return builder.build_mesh(reactions)

    def _compute_properties(self, field: _MeshField) -> _FieldProperties:
        walls, edges = self._layout.walls, field.girth[[0, -1]]
        widest = int(np.diff(field.girth).argmax())
        wall = field.walls[widest]
        bay_count = self.bay_counts[self._span[wall]]
        short_side = min(field.breadth, self.x[-1] / bay_count)
        given = self.imperfections[self._panel[wall]]
        (yield_stress,) = field.compute_means(self._material["yield_stress"], edges)
        (modulus,) = field.compute_means(self._material["youngs_modulus"], edges)
        return _FieldProperties(
            thickness=float(field.compute_means(walls.thickness, edges)[0]),
            yield_strain=float(yield_stress / modulus),
            bay_count=bay_count,
            span=self.x[-1] / bay_count,
            short_side=short_side,
            weld_band=short_side / 2 * given.residual_stress / (1 + given.residual_stress),
            imperfections=given,
            face_sign=-float(walls.unstiffened_face[wall] * field.sign[widest]),
        )

    def _compute_girths(self, field: _MeshField, density: float) -> Floats:
        """Return the girths of a field's lines. There is always one in the middle.

        A wide plate's elements are narrowest at its edges, where the load concentrates. A band of
        residual stress gets a strip of its own.
        """
        plate, breadth, count = self._fields[field], field.breadth, self._across_count
        samples = np.linspace(0, breadth, _GRADING_SAMPLES + 1)
        edge_distance = np.minimum(samples, breadth - samples)
        grading = np.clip(2 * edge_distance / plate.short_side, 1, _MAX_GRADING)
        size = max(plate.short_side, _MIN_BUCKLE_SIZE * plate.thickness) / count * grading
        # A cylinder's buckles are a few times sqrt(R t) in size.
        size = np.minimum(size, 6 * math.sqrt(field.radius * plate.thickness) / count)
        size = np.minimum(size / density, min(self._max_width, field.radius / count))
        cumulative = np.append(0.0, np.cumsum(np.diff(samples) / ((size[:-1] + size[1:]) / 2)))
        strip_count = 2 * max(math.ceil(cumulative[-1] / 2 - 0.05), 1)
        girths = np.interp(np.linspace(0, cumulative[-1], strip_count + 1), cumulative, samples)
        band = plate.weld_band
        if band > plate.thickness / 2:
            girths = np.concatenate(([0.0], band + girths * (1 - 2 * band / breadth), [breadth]))
        return girths

    def _add_plating(
        self,
        builder: MeshBuilder,
        field: _MeshField,
        girths: Floats,
        lines: list[int],
        density: float,
    ) -> Strips:
        """Add a field's strips. One across a seam has the means of the two sides."""
        walls, plate = self._layout.walls, self._fields[field]
        points, middles = field.compute_points(girths), (girths[:-1] + girths[1:]) / 2
        wall = field.find_walls(middles)
        thickness = field.compute_means(walls.thickness, girths)
        material = {}
        for key, values in self._material.items():
            material[key] = field.compute_means(values * walls.thickness, girths) / thickness
        left_pressure = self._pressures.compute_pressure(
            field.walls[wall], field.compute_points(middles)
        )

        # The residual stress is tensile yield in the two bands, and has no resultant.
        breadth, band = girths[-1], plate.weld_band
        band_widths = np.diff(np.minimum(girths, band) + np.maximum(girths, breadth - band))
        band_fraction = band_widths / np.diff(girths)
        compression = 2 * band / (breadth - 2 * band)
        return builder.add_strips(
            lines,
            points,
            thickness=thickness,
            weight=np.diff(girths) / norm(np.diff(points, axis=0)),
            residual_stress=band_fraction - compression * (1 - band_fraction),
            pressure=-(left_pressure * field.sign[wall]),
            bays=plate.bay_count,
            panel=self._panel[field.walls[wall]],
            stiffener=-1,
            is_flange=False,
            is_coarse=density < _MIN_BUCKLING_DENSITY,
            **material,
        )

    def _add_plate_deflection(
        self,
        builder: MeshBuilder,
        field: _MeshField,
        fractions: Floats,
        lines: list[int],
        strips: Strips,
    ) -> None:
        """Make a field follow the bows of its two edges, and add its own deflection."""
        is_free = []
        for node, weights in zip(field.nodes, (1 - fractions, fractions), strict=True):
            bow, wave = self._compute_node_bow(node)
            builder.add_deflection(lines[1:-1], np.outer(weights[1:-1], bow), wave)
            is_free.append(self._node_degrees[node] == 1 and not self._stiffeners_by_node[node])

        plate, average = self._fields[field], DEFLECTION_LEVELS["average"]
        level = plate.imperfections.plate_deflection
        if any(is_free):
            shape = np.interp(fractions, (0, 1), np.where(is_free, 1.0, 0.0))
            amplitude = _OUTSTAND_DEFLECTION * plate.short_side * level / average
            wave = np.cos(np.pi * self.x / plate.span)
        else:
            shape = np.sin(np.pi * fractions)
            slenderness_squared = (plate.short_side / plate.thickness) ** 2 * plate.yield_strain
            if math.isfinite(field.radius):
                slenderness_squared = min(slenderness_squared, _MAX_ARC_DEFLECTION / average)
            amplitude = level * slenderness_squared * plate.thickness
            wave = self._compute_plate_wave(field)
        normals = strips.normal
        line_normals = normalize_vectors(
            np.vstack((normals[0], normals[:-1] + normals[1:], normals[-1]))
        )
        towards_stiffeners = plate.face_sign * line_normals
        builder.add_deflection(lines, amplitude * shape[:, None] * towards_stiffeners, wave)

    def _compute_plate_wave(self, field: _MeshField) -> Floats:
        """Return a plate's deflection along the ship: at most 1, positive towards stiffeners."""
        plate, x, span = self._fields[field], self.x, self._fields[field].span
        if plate.imperfections.shape == "buckling_mode":
            half_wave_count = count_half_waves(span / field.breadth)
            return (-1) ** field.index * np.cos(half_wave_count * np.pi * x / span)
        bay = np.round(x / span)
        frame_distance = span / 2 - np.abs(x - bay * span)
        hungry_horse = np.sin(np.pi * np.minimum(frame_distance / plate.short_side, 0.5))
        if field.breadth > span:
            return hungry_horse * np.where(bay % 2 == 0, 1.0, _SHALLOW_WIDE_PLATE)
        return hungry_horse * np.where((bay + field.index) % 2 == 0, 1.0, _SHALLOW_LONG_PLATE)

    def _compute_node_bow(self, node: int) -> tuple[Floats, Floats]:
        """Return the bow of the stiffener at a node. A joint stays straight."""
        if self._node_degrees[node] > 2 or not self._stiffeners_by_node[node]:
            return np.zeros(2), np.zeros_like(self.x)
        return self._compute_stiffener_bow(self._stiffeners_by_node[node][0])

    def _compute_stiffener_bow(self, index: int) -> tuple[Floats, Floats]:
        """Return a stiffener's bow [y, z] at x = 0, and its wave, which reverses at each frame."""
        walls, longitudinals = self._layout.walls, self._layout.longitudinals
        wall, up = longitudinals.wall[index], longitudinals.direction[index]
        bay_count = self.bay_counts[self._span[wall]]
        amplitude = self.imperfections[self._panel[wall]].stiffener_bow * self.x[-1] / bay_count
        # A panel's stiffeners all bow the same way, including those on its other face.
        face_normal = -walls.unstiffened_face[wall] * rotate_left(
            walls.end[wall] - walls.start[wall]
        )
        wave = np.cos(np.pi * self.x / (self.x[-1] / bay_count))
        return math.copysign(amplitude, up @ face_normal) * up, wave

    def _count_web_strips(self, profile: Profile, density: float) -> int:
        """Return the number of strips in a web. A slender web folds as it trips, so has more."""
        count = np.clip(profile.web_height / profile.web_thickness / 6, 3, 6) * self._fineness
        return max(round(count * density), 1)

    def _add_stiffener(
        self,
        builder: MeshBuilder,
        index: int,
        root_line: int,
        root_bow: Floats,
        get_density: Callable[[Floats], float],
    ) -> list[int]:
        """Add a web between the mid-planes of plating and flange, and the flange; return the web.

        The stiffener follows `root_bow`, the bow of its root's line, and tilts about that line so
        that its top moves sideways by its own bow.
        """
        layout, longitudinals = self._layout, self._layout.longitudinals
        profile = layout.profiles[longitudinals.profile[index]]
        material = layout.materials[longitudinals.material[index]]
        root, up = longitudinals.root[index], longitudinals.direction[index]
        wall = longitudinals.wall[index]
        density = get_density(np.array([root, root + profile.height * up]))
        values = {key: getattr(material, key) for key in _MATERIAL_KEYS} | {
            "residual_stress": 0.0,
            "pressure": 0.0,
            "bays": self.bay_counts[self._span[wall]],
            "panel": self._panel[wall],
            "stiffener": index,
            "is_coarse": density < _MIN_BUCKLING_DENSITY,
        }
        # No input gives the direction of an angle's flange, so it points inboard, or else down.
        sideways = rotate_left(up)
        y, z = sideways
        if abs(z) > abs(y):
            sideways = -math.copysign(1, z) * sideways
        else:
            sideways = -math.copysign(1, root[0]) * math.copysign(1, y) * sideways

        count = self._count_web_strips(profile, density)
        heights = layout.walls.thickness[wall] / 2 + np.linspace(0, profile.web_height, count + 1)
        heights[0] = 0.0
        heights[-1] += profile.flange_thickness / 2
        web_points = root + np.outer(heights, up)
        web = [root_line, *builder.add_lines(web_points[1:])]
        # The end elements extend into the plating and the flange, whose steel must not count twice.
        weight = profile.web_height / count / np.diff(heights)
        values |= {"thickness": profile.web_thickness, "is_flange": False}
        builder.add_strips(web, web_points, weight=weight, **values)
        bow, wave = self._compute_stiffener_bow(index)
        tilt = float(np.hypot(*bow)) / heights[-1]
        builder.add_deflection(web[1:], root_bow + np.outer(tilt * heights[1:], sideways), wave)
        if not profile.has_flange:
            return web

        # An outstand that ends at the face of the web is merged into the other one.
        edges = [profile.flange_offset + side * profile.flange_width / 2 for side in (1, -1)]
        outstands = [edge for edge in edges if abs(edge) > profile.web_thickness * 0.6] or edges[:1]
        weight = profile.flange_width / np.abs(outstands).sum()
        values |= {"thickness": profile.flange_thickness, "is_flange": True}
        for outstand in outstands:
            slenderness = abs(outstand) / profile.flange_thickness
            count = max(round(np.clip(slenderness / 4, 1, 3) * self._fineness * density), 1)
            offsets = np.linspace(0, outstand, count + 1)
            flange_points = web_points[-1] + np.outer(offsets, sideways)
            flange = [web[-1], *builder.add_lines(flange_points[1:])]
            builder.add_strips(flange, flange_points, weight=weight, **values)
            from_tilt = tilt * (heights[-1] * sideways - np.outer(offsets[1:], up))
            builder.add_deflection(flange[1:], root_bow + from_tilt, wave)
        return web
