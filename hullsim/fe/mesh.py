"""The mesh, which is the section's lines and strips extruded along the ship, and its frames.

Frames are rigid members, hinged to each other, that restrain their nodes along the plating's normal
only. A member may translate, rotate and dilate as a whole, since real frames hardly restrain the
plating's Poisson strain. All the frames of one member move together.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, fields, replace
from itertools import product
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from hullsim.arrays import Bools, Floats, Ints
from hullsim.geometry.polyline import norm, normalize_vectors, rotate_left

_MIN_RIGID_COSINE = math.cos(math.radians(59))  # a sharper knuckle is a hinge in the frame
_MIN_MODE_FRACTION = 0.01  # of a mode's motion that is along the normals, for it to be kept


@dataclass(frozen=True, eq=False)
class Strips:
    """Rows of equal elements along the ship, each between two lines of nodes, in N and mm."""

    lines: Ints  # [a, b]
    start: Floats  # [y, z]: the point of line a, unless the section has a small gap at a joint
    end: Floats
    thickness: Floats
    weight: Floats  # a factor on its forces, for the overlap of web and plating or a half model
    yield_stress: Floats
    youngs_modulus: Floats
    poisson_ratio: Floats
    residual_stress: Floats  # over yield, positive in tension
    pressure: Floats  # along the normal
    bays: Ints  # the number of frames that cross the strip
    panel: Ints  # an index into the section's panels
    stiffener: Ints  # the index of its stiffener; -1 for plating
    is_flange: Bools
    is_central: Bools  # whether it is on the centreline of a half model, without a mirror image
    is_coarse: Bools  # whether it is too wide to buckle, because it should stay in tension

    def __len__(self) -> int:
        return len(self.thickness)

    def select(self, indices: Bools | Ints) -> Strips:
        """Return some of the strips."""
        return Strips(*(getattr(self, field.name)[indices] for field in fields(self)))

    @property
    def breadth(self) -> Floats:
        """The distance from line a to line b."""
        return norm(self.end - self.start)

    @property
    def tangent(self) -> Floats:
        """The unit [y, z] from line a to line b."""
        return normalize_vectors(self.end - self.start)

    @property
    def normal(self) -> Floats:
        """The tangent rotated by a right angle, from y towards z."""
        return rotate_left(self.tangent)

    @property
    def middle(self) -> Floats:
        """The [y, z] midway between the lines."""
        return (self.start + self.end) / 2

    @property
    def area(self) -> Floats:
        """The area of the steel that the strip represents."""
        return self.breadth * self.thickness * self.weight

    @property
    def lateral_load(self) -> Floats:
        """The pressure's force along the normal, in N per mm of the ship's length."""
        return self.pressure * self.breadth * self.weight

    @property
    def yield_strain(self) -> Floats:
        """The yield stress over Young's modulus."""
        return self.yield_stress / self.youngs_modulus

    @property
    def is_plating(self) -> Bools:
        """Whether the strip is plating, and not part of a stiffener."""
        return self.stiffener < 0


@dataclass(frozen=True, eq=False)
class Deflections:
    """Initial deflections as a sum of terms. Each moves one line by a vector times a wave."""

    line: Ints
    vector: Floats
    wave: Ints  # an index into `waves`
    waves: Floats  # by wave and node along the ship


@dataclass(frozen=True, eq=False)
class Mesh:
    """The hull girder from the middle of one bay to the middle of the next."""

    x: Floats  # of the nodes on every line, from 0
    points: Floats  # [y, z] of each line
    strips: Strips
    deflections: Deflections
    web_reaction: Floats  # [y, z] by line: the frames' force on a web, N per mm of length
    on_centreline: Bools  # by line: whether plating continues into an omitted mirror image
    is_half: bool = False  # whether this is the port half, with central members at half weight

    @property
    def length(self) -> float:
        """The length along the ship."""
        return float(self.x[-1])

    @property
    def shell_count(self) -> int:
        """The number of elements."""
        return len(self.strips) * (len(self.x) - 1)

    @property
    def is_clamped(self) -> Bools:
        """By line: whether symmetry prevents its rotation about x.

        Where a member stands on the centreline, the plating rotates with it, so that it can buckle.
        """
        return self.on_centreline & (np.bincount(self.strips.lines.ravel()) == 1)

    def compute_initial_deflection(self) -> Floats:
        """Return [y, z] by line and node along the ship."""
        terms = self.deflections
        deflection = np.zeros((len(self.points), len(self.x), 2))
        values = terms.waves[terms.wave][:, :, None] * terms.vector[:, None, :]
        np.add.at(deflection, terms.line, values)
        return deflection

    def find_frame_nodes(self, bay_count: int) -> Ints:
        """Return the node indices of the frames on a line with `bay_count` bays."""
        shells_per_bay = (len(self.x) - 1) // bay_count
        return shells_per_bay // 2 + shells_per_bay * np.arange(bay_count)

    def replace_strips(self, strips: Strips) -> Mesh:
        """Return the mesh of `strips` alone, with their lines numbered in order of first use."""
        used, first_use = np.unique(strips.lines, return_index=True)
        kept = used[first_use.argsort()]
        new_index = np.full(len(self.points), -1)
        new_index[kept] = np.arange(len(kept))
        terms = self.deflections
        line = new_index[terms.line]
        is_kept = line >= 0
        return replace(
            self,
            points=self.points[kept],
            strips=replace(strips, lines=new_index[strips.lines]),
            deflections=Deflections(
                line[is_kept], terms.vector[is_kept], terms.wave[is_kept], terms.waves
            ),
            web_reaction=self.web_reaction[kept],
            on_centreline=self.on_centreline[kept],
        )


class MeshBuilder:
    """Collects the lines, strips and initial deflections of a mesh whose nodes are at `x`."""

    def __init__(self, x: Floats) -> None:
        self.x = x
        self._points: list[Floats] = []
        self._strips: list[Strips] = []
        self._terms: list[tuple[Ints, Floats, Ints]] = []
        self._wave_indices: dict[bytes, int] = {}

    def add_lines(self, points: Floats) -> list[int]:
        """Add a line at each point [y, z], and return their indices."""
        first = len(self._points)
        self._points += list(points)
        return list(range(first, len(self._points)))

    def add_strips(self, lines: list[int], points: Floats, **values: Any) -> Strips:
        """Add and return the strips between successive `lines`. `values` are broadcast fields."""
        values["is_central"] = False
        columns = {name: np.broadcast_to(value, len(lines) - 1) for name, value in values.items()}
        pairs = np.column_stack((lines[:-1], lines[1:]))
        self._strips.append(Strips(lines=pairs, start=points[:-1], end=points[1:], **columns))
        return self._strips[-1]

    def add_deflection(self, lines: list[int], vectors: Floats, wave: Floats) -> None:
        """Add to each line's initial deflection its vector [y, z], times a wave along the ship."""
        index = self._wave_indices.setdefault(wave.tobytes(), len(self._wave_indices))
        vectors = np.broadcast_to(vectors, (len(lines), 2))
        self._terms.append((np.array(lines, dtype=np.int64), vectors, np.full(len(lines), index)))

    def build_mesh(self, web_reactions: dict[int, Floats]) -> Mesh:
        """Return the mesh. `web_reactions` are the nonzero rows of `Mesh.web_reaction`."""
        line, vector, wave = (np.concatenate(column) for column in zip(*self._terms, strict=True))
        waves = np.array([np.frombuffer(key) for key in self._wave_indices])
        deflections = Deflections(line, vector, wave, waves)
        reaction = np.zeros((len(self._points), 2))
        for index, force in web_reactions.items():
            reaction[index] = force
        columns = zip(*(vars(strips).values() for strips in self._strips), strict=True)
        strips = Strips(*map(np.concatenate, columns))
        on_centreline = np.zeros(len(self._points), dtype=bool)
        mesh = Mesh(self.x, np.array(self._points), strips, deflections, reaction, on_centreline)
        return mesh.replace_strips(strips)


def _label_components(pairs: Ints, count: int) -> Ints:
    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def extract_port_half(mesh: Mesh) -> Mesh | None:
    """Return half of a symmetric section's mesh, or None if a strip crosses the centreline.

    A member on the centreline is kept whole, at half weight, and may buckle to either side.
    """
    strips, line_indices = mesh.strips, np.arange(len(mesh.points))
    thickness = np.zeros(len(mesh.points))
    np.maximum.at(thickness, strips.lines, strips.thickness[:, None])
    is_near = np.abs(mesh.points[:, 0]) <= thickness / 2
    is_upright = np.abs(strips.tangent[:, 1]) > np.abs(strips.tangent[:, 0])
    is_central = is_near[strips.lines].all(axis=1) & is_upright
    # A strip that joins the hull only through central strips is central too.
    line_component = _label_components(strips.lines[~is_central], len(mesh.points))
    component = line_component[strips.lines[:, 0]]
    hull = np.bincount(component[~is_central], strips.area[~is_central]).argmax()
    is_central |= np.isin(component, line_component[strips.lines[is_central]]) & (component != hull)

    sides = np.sign(mesh.points[strips.lines, 0]) * ~is_near[strips.lines]
    if (~is_central & (sides.prod(axis=1) < 0)).any():
        return None
    is_port = ~is_central & (strips.middle[:, 0] > 0)
    on_centreline = is_near & np.isin(line_indices, strips.lines[is_port & strips.is_plating])
    line_weight = np.where(np.isin(line_indices, strips.lines[is_central]), 0.5, 1.0)
    web_reaction = mesh.web_reaction * line_weight[:, None]
    half = replace(mesh, is_half=True, on_centreline=on_centreline, web_reaction=web_reaction)
    weight = strips.weight * np.where(is_central, 0.5, 1.0)
    strips = replace(strips, weight=weight, is_central=is_central)
    return half.replace_strips(strips.select(is_port | is_central))


@dataclass(frozen=True, eq=False)
class FrameMember:
    """One member of the frames. Its arrays are by tie: a line, and a direction to restrain."""

    line: Ints
    normal: Floats
    stiffness_fraction: Floats  # of what its node can take: a half where two ties meet in a bend
    modes: Floats  # by tie and mode: its displacement in each free motion of the member
    load: Floats  # the pressure on its line less what the webs take, N per mm of length
    bay_count: int

    def compute_modes_and_reactions(self, stiffness: Floats) -> tuple[Floats, Floats]:
        """Return the modes, orthonormal under the ties' `stiffness`, and the ties' reactions.

        The reactions balance all the load that would move the member as a whole, so none reaches
        its neighbours.
        """
        if not self.stiffness_fraction.any():
            return self.modes, -self.load
        root = np.sqrt(stiffness)[:, None]
        modes = np.linalg.qr(root * self.modes)[0] / root
        return modes, -stiffness * (modes @ (self.load @ modes))


def find_frame_members(mesh: Mesh) -> list[FrameMember]:
    """Return the frame members: the plating between hinges, and each web and flange."""
    strips = mesh.strips
    in_cell = _find_cell_strips(mesh)

    # There is a hinge where cells meet, at a sharp knuckle, and where plating turns from level to
    # upright, as in a bilge.
    tangent = strips.tangent
    is_upright = np.abs(tangent[:, 1]) > 1.01 * np.abs(tangent[:, 0])
    groups = defaultdict(list)
    for strip, ends in enumerate(strips.lines.tolist()):
        for end in ends:
            key = (end, strips.stiffener[strip], strips.is_flange[strip], in_cell[strip])
            groups[key].append(strip)
    pairs = []
    for group in groups.values():
        if len(group) > 2 and in_cell[group[0]]:
            continue
        for one, other in product(group, group):
            is_smooth = abs(tangent[one] @ tangent[other]) > _MIN_RIGID_COSINE
            has_same_span = strips.bays[one] == strips.bays[other]
            if is_smooth and has_same_span and is_upright[one] == is_upright[other]:
                pairs.append((one, other))
    label = _label_components(np.array(pairs, dtype=np.int64).reshape(-1, 2), len(strips))

    root_loads: dict[int, Floats] = {}  # the frames' total force on each web, by its root's line
    root_lines: dict[int, int] = {}
    for strip in np.flatnonzero(~strips.is_plating & ~strips.is_flange).tolist():
        lower, upper = strips.lines[strip].tolist()
        root = root_lines.setdefault(strips.stiffener[strip], lower)
        root_loads[root] = root_loads.get(root, mesh.web_reaction[root]) + mesh.web_reaction[upper]
    order = label.argsort(kind="stable")
    members = []
    for indices in np.split(order, np.flatnonzero(np.diff(label[order])) + 1):
        can_rotate = bool(in_cell[indices].all())
        members.append(_build_frame_member(mesh, strips.select(indices), can_rotate, root_loads))

    # Ties without stiffness support each web under pressure over its whole depth.
    webs = strips.select(~strips.is_plating)
    bay_counts = np.zeros(len(mesh.points), dtype=np.int64)
    bay_counts[webs.lines] = webs.bays[:, None]
    force = norm(mesh.web_reaction)
    for count in np.unique(bay_counts[force > 0]).tolist():
        line = np.flatnonzero((bay_counts == count) & (force > 0))
        normal = mesh.web_reaction[line] / force[line, None]
        modes = np.zeros((len(line), 0))
        members.append(FrameMember(line, normal, np.zeros(len(line)), modes, -force[line], count))
    return members


def _find_cell_strips(mesh: Mesh) -> Bools:
    """Find the strips that remain when all branches with a free edge are pruned."""
    lines = mesh.strips.lines
    strips_by_line = defaultdict(set)
    for strip, ends in enumerate(lines.tolist()):
        for line in ends:
            strips_by_line[line].add(strip)
    in_cell = np.ones(len(lines), dtype=bool)
    pending = list(strips_by_line)
    while pending:
        line = pending.pop()
        if len(strips_by_line[line]) == 1 and not mesh.on_centreline[line]:
            (strip,) = strips_by_line[line]
            in_cell[strip] = False
            for end in lines[strip].tolist():
                strips_by_line[end].discard(strip)
                pending.append(end)
    return in_cell


def _build_frame_member(
    mesh: Mesh, strips: Strips, can_rotate: bool, root_loads: dict[int, Floats]
) -> FrameMember:
    """Tie both edges of each strip, and take from `root_loads` those on this member's plating."""
    line = strips.lines.ravel()
    normal = strips.normal.repeat(2, axis=0)
    load = (strips.lateral_load / 2).repeat(2)
    is_flipped = normal @ normal[0] < 0
    normal[is_flipped], load[is_flipped] = -normal[is_flipped], -load[is_flipped]
    keys = np.column_stack((line, normal.round(4)))  # collinear strips share a tie
    _, first, tie = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    line, normal, load = line[first], normal[first], np.bincount(tie.ravel(), load)
    if strips.is_plating.all():
        for index, root in enumerate(line.tolist()):
            if root in root_loads:
                load[index] += root_loads.pop(root) @ normal[index]

    arms = mesh.points[line] - mesh.points[line].mean(axis=0)
    arms /= np.sqrt((arms**2).sum(axis=1).mean())
    motions = [np.array([1.0, 0.0]), np.array([0.0, 1.0]), arms]  # translations and dilation
    # Symmetry prevents the rotation of a member that crosses the centreline.
    is_crossing = mesh.on_centreline[line] & (np.abs(normal[:, 1]) > math.cos(math.radians(30)))
    if can_rotate and not is_crossing.any():
        motions.append(rotate_left(arms))
    normal_motions = np.column_stack([(motion * normal).sum(axis=1) for motion in motions])
    modes, singular_values, _ = np.linalg.svd(normal_motions, full_matrices=False)
    modes = modes[:, singular_values > _MIN_MODE_FRACTION * singular_values[0]]
    _, inverse_index, tie_counts = np.unique(line, return_inverse=True, return_counts=True)
    stiffness_fraction = 1 / tie_counts[inverse_index]
    return FrameMember(line, normal, stiffness_fraction, modes, load, int(strips.bays[0]))
