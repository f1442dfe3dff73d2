"""The FE model as an input deck for CalculiX.

CalculiX would expand its own shells into bricks, and join them with rigid knots. The deck gives it
20-node bricks instead, so that every joint and support is a linear equation. A brick is one strip
wide, two elements long and half the thickness. Where strips differ in thickness or direction, they
share only their mid-surface nodes, and each has its own *face* through the thickness.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hullsim.arrays import Floats, Ints
from hullsim.fe.assembly import Bending
from hullsim.fe.mesh import FrameMember, Mesh, find_frame_members
from hullsim.fe.shell import HARDENING_MODULUS
from hullsim.geometry.polyline import norm, normalize_vectors, rotate_left

_LEVELS = (-0.5, -0.25, 0.0, 0.25, 0.5)  # of the nodes, in thicknesses from the mid-surface
_BOTTOM, _MIDDLE, _TOP = 0, 2, 4
_FACE_TOLERANCE = 1e-6

_CORNERS = ((0, 0), (2, 0), (2, 2), (0, 2))
_SIDES = ((1, 0), (2, 1), (1, 2), (0, 1))
# A brick's nodes in CalculiX's order, as indices along, across and through a 3 x 3 x 3 grid.
_BRICK = (
    *((along, across, 0) for along, across in _CORNERS),
    *((along, across, 2) for along, across in _CORNERS),
    *((along, across, 0) for along, across in _SIDES),
    *((along, across, 2) for along, across in _SIDES),
    *((along, across, 1) for along, across in _CORNERS),
)

_MAX_CURVATURE = 5.0  # first-yield curvatures
_INCREMENT, _MIN_INCREMENT = 0.05, 0.0005  # first-yield curvatures
_ARM = 1000.0  # mm: the end rotation is a displacement at this distance, so its force is in N m
_DRIFT_STIFFNESS = 1.0  # N/mm at a node: enough to stop rigid motion, too little to carry load
_DRIVE_STIFFNESS = 1000  # over the girder's bending stiffness
_MIN_COEFFICIENT = 1e-9
_MAX_COMMENT_LENGTH = 80  # CalculiX reads lines of limited length
_PRINT_REQUEST = "*NODE PRINT, NSET=END\nU\n*NODE PRINT, NSET=DRIVE\nRF"

_X, _Y, _Z = 1, 2, 3
_EXTENSION, _ROTATION, _SIDE_ROTATION = 1, 2, 3  # the DOFs of the node that drives the ends

type _Term = tuple[int, int, float]  # a node, one of its DOFs, and a coefficient


class _BrickFace(NamedTuple):
    """A cut through the thickness of the plating, along one line of the mesh."""

    tangent: Floats
    thickness: float
    nodes: Ints  # by station along the ship and by level; 0 where there is no node


class _BrickMesh:
    """The bricks that fill a mesh. Nodes are numbered from 1.

    Attributes:
        points: [x, y, z] of each node, with the initial deflection.
        nodes: The twenty nodes, by strip and brick.
        weight: By strip, a factor on its stiffness and strength.
        line_nodes: The mid-surface nodes, by line and station.
        strip_nodes: The mid-surface nodes between two lines, by strip and every second station.
    """

    def __init__(self, mesh: Mesh) -> None:
        self._x = mesh.x
        self._node_count = 0
        self._blocks: list[Floats] = []
        self._deflected = mesh.points[:, None] + mesh.compute_initial_deflection()
        self.line_nodes = np.array([self._add_nodes(line) for line in self._deflected])
        self.faces: list[list[_BrickFace]] = [[] for _ in mesh.points]

        # A strip extends to its lines, even where the section has a small gap at a joint.
        strips = mesh.strips
        start, end = mesh.points[strips.lines].swapaxes(0, 1)
        stations = np.arange(0, len(mesh.x) - 1, 2)
        bricks, strip_nodes = [], []
        for strip, (a, b) in enumerate(strips.lines.tolist()):
            tangent, thickness = (
                normalize_vectors(end[strip] - start[strip]),
                float(strips.thickness[strip]),
            )
            middle = (self._deflected[a] + self._deflected[b]) / 2
            between = np.zeros((len(mesh.x), len(_LEVELS)), dtype=np.int64)
            for level in (_BOTTOM, _MIDDLE, _TOP):
                points = middle + _LEVELS[level] * thickness * rotate_left(tangent)
                between[::2, level] = self._add_nodes(points, 2)
            strip_nodes.append(between[::2, _MIDDLE])
            on_a, on_b = (self._add_face(line, tangent, thickness) for line in (a, b))
            grid = np.array([on_a, between, on_b])
            along, across, through = np.transpose(_BRICK)
            for level in (_BOTTOM, _MIDDLE):
                bricks.append(grid[across, stations[:, None] + along, level + through])
        self.points = np.concatenate(self._blocks)
        self.nodes = np.reshape(bricks, (len(strips), -1, len(_BRICK)))
        self.weight = strips.weight * strips.breadth / norm(end - start)
        self.strip_nodes = np.array(strip_nodes)

    def _add_face(self, line: int, tangent: Floats, thickness: float) -> Ints:
        """Return a strip's nodes at a line: its neighbour's, if the plating runs straight on."""
        for face in self.faces[line]:
            is_parallel = abs(rotate_left(face.tangent) @ tangent) < _FACE_TOLERANCE
            if is_parallel and abs(face.thickness / thickness - 1) < _FACE_TOLERANCE:
                return face.nodes if face.tangent @ tangent > 0 else face.nodes[:, ::-1]

        nodes = np.zeros((len(self._x), len(_LEVELS)), dtype=np.int64)
        nodes[:, _MIDDLE] = self.line_nodes[line]
        for level, height in enumerate(_LEVELS):
            if level != _MIDDLE:
                stride = 1 if level in (_BOTTOM, _TOP) else 2
                points = self._deflected[line] + height * thickness * rotate_left(tangent)
                nodes[::stride, level] = self._add_nodes(points, stride)
        self.faces[line].append(_BrickFace(tangent, thickness, nodes))
        return nodes

    def _add_nodes(self, points: Floats, stride: int = 1) -> Ints:
        """Add a node at every `stride` stations of a line of [y, z], and return their numbers."""
        self._blocks.append(np.column_stack((self._x, points))[::stride])
        first = self._node_count + 1
        self._node_count += len(self._blocks[-1])
        return np.arange(first, self._node_count + 1)


def generate_deck(
    mesh: Mesh,
    bending: Bending,
    title: str,
    panel_names: Sequence[str],
    max_curvature: float = _MAX_CURVATURE,
) -> Iterator[str]:
    """Yield the lines of a deck that bends a mesh to `max_curvature` first-yield curvatures."""
    deck = _DeckWriter(mesh, bending)
    yield from deck.format_heading(title)
    yield from deck.format_bricks(panel_names)
    yield from deck.format_materials()
    yield from deck.format_ends()
    yield from deck.format_drive()
    yield from deck.format_joints()
    yield from deck.format_frames()
    yield from deck.format_initial_temperature()
    yield from deck.format_preload_step()
    yield from deck.format_bending_step(max_curvature)


def _format_row(*values: float) -> str:
    """Format numbers for CalculiX, which reads only twenty characters of each."""
    return ", ".join(f"{value:.11g}" for value in values)


def _format_comment(text: str) -> str:
    """Format any text as one short comment line in ASCII."""
    return "** " + text.encode("unicode_escape").decode("ascii")[:_MAX_COMMENT_LENGTH]


def _format_equation(terms: Iterable[_Term]) -> Iterator[str]:
    """Yield an equation that makes the sum of the terms zero, and eliminates the first."""
    kept = [(node, dof, factor) for node, dof, factor in terms if abs(factor) > _MIN_COEFFICIENT]
    yield f"*EQUATION\n{len(kept)}"
    for term in kept:
        yield _format_row(*term)


def _build_displacement_terms(node: int, direction: Floats) -> list[_Term]:
    """Return a node's displacement along a vector [y, z], with the larger term first."""
    y, z = direction
    if abs(y) >= abs(z):
        return [(node, _Y, y), (node, _Z, z)]
    return [(node, _Z, z), (node, _Y, y)]


class _DeckWriter:
    """The parts of a deck, which number their own nodes and springs as they are written."""

    def __init__(self, mesh: Mesh, bending: Bending) -> None:
        self._mesh, self._bending = mesh, bending
        self._bricks = _BrickMesh(mesh)
        self._members = find_frame_members(mesh)
        self._symmetry_factor = 2 if mesh.is_half else 1
        strips, nodes = mesh.strips, self._bricks.nodes
        self._elements = np.arange(nodes[..., 0].size).reshape(len(strips), -1) + 1
        self._new_elements = itertools.count(self._elements.size + 1)
        self._end = len(self._bricks.points) + 1
        self._drive = self._end + 1
        self._new_nodes = itertools.count(self._drive + 1)
        self._tie_stiffness = float(np.median(strips.youngs_modulus * strips.thickness))

    def format_heading(self, title: str) -> Iterator[str]:
        """Yield the comments that explain the deck and its results."""
        yield _format_comment(title)
        yield "** Written by hullsim for CalculiX. Abaqus's similar format is untested."
        yield "** Units are N, mm and MPa; x is along the ship, y to port and z up."
        if self._mesh.is_half:
            yield "** This is the port half; what stands on the centreline has half its strength."
        yield "** The .dat file gets the displacement U of END, and the force RF of DRIVE."
        yield "** With the second component of each, and both positive along the bending:"
        yield f"**   curvature in 1/m = U2 / {self._mesh.length:.11g}"
        yield f"**   moment in kN m = RF2 * {self._symmetry_factor / 1000:g}"
        yield "** The highest moment is the strength only if the moment falls after it."

    def format_bricks(self, panel_names: Sequence[str]) -> Iterator[str]:
        """Yield the imperfect shape, with a set of bricks for each panel and its stiffeners."""
        yield "*NODE, NSET=STEEL"
        for number, point in enumerate(self._bricks.points.round(7).tolist(), start=1):
            yield _format_row(number, *point)
        panels = self._mesh.strips.panel
        for panel in np.unique(panels).tolist():
            yield _format_comment(f"Panel {panel_names[panel]}")
            yield f"*ELEMENT, TYPE=C3D20R, ELSET=PANEL{panel + 1}"
            numbers = self._elements[panels == panel].ravel()
            bricks = self._bricks.nodes[panels == panel].reshape(len(numbers), -1)
            for number, nodes in zip(numbers.tolist(), bricks.tolist(), strict=True):
                yield _format_row(number, *nodes[:10]) + ","
                yield _format_row(*nodes[10:])

    def format_materials(self) -> Iterator[str]:
        """Yield a material for each steel, weight and residual stress."""
        strips = self._mesh.strips
        weight = self._bricks.weight.round(6)
        residual_strain = (strips.residual_stress * strips.yield_strain).round(10)
        elastic = (strips.youngs_modulus.round(2), strips.poisson_ratio.round(6))
        values = np.column_stack((*elastic, strips.yield_stress.round(4), weight, residual_strain))
        materials, material_index = np.unique(values, axis=0, return_inverse=True)
        yield "** A weight scales a steel's stiffness and strength, where bricks overlap or stand"
        yield "** on the centreline. Divide a stress in the results by it."
        for index, (modulus, poisson, yield_stress, weight, strain) in enumerate(
            materials.tolist()
        ):
            name = f"STEEL{index + 1}"
            yield f"** Yield stress {yield_stress:g} MPa, weight {weight:g}"
            yield f"*ELSET, ELSET={name}"
            yield from map(str, self._elements[material_index.ravel() == index].ravel())
            yield f"*MATERIAL, NAME={name}\n*ELASTIC\n{_format_row(weight * modulus, poisson)}"
            yield f"*PLASTIC\n{_format_row(weight * yield_stress, 0)}"
            yield _format_row(weight * (yield_stress + HARDENING_MODULUS), 1)
            if strips.residual_stress.any():
                yield "** Residual stress: the thermal strain for a temperature rise of 1 degree."
                yield "*EXPANSION, TYPE=ORTHO"
                yield _format_row(-strain, poisson * strain, poisson * strain)
            yield f"*SOLID SECTION, ELSET={name}, MATERIAL={name}"

    def format_ends(self) -> Iterator[str]:
        """Yield the equations that keep both ends plane, and let them separate and rotate.

        Each end takes half of the rotation. Its forces stay along x, so an end that took all would
        push only its own bay sideways, which acts as a larger bow of the stiffeners.
        """
        points, bending = self._bricks.points, self._bending
        x, positions = points[:, 0], points[:, 1:]
        yield "** The ends stay plane, and follow END: 1 opens them (mm), 2 turns one against the"
        yield "** other to bend the girder, and 3 does so sideways (both in mrad)."
        yield f"*NODE, NSET=END\n{_format_row(self._end, self._mesh.length, *bending.centroid)}"
        for at_end, factor in ((x == 0, -0.5), (x == self._mesh.length, 0.5)):
            for index in np.flatnonzero(at_end).tolist():
                arm = (positions[index] - bending.centroid) / _ARM
                terms = [
                    (index + 1, _X, -1.0),
                    (self._end, _EXTENSION, factor),
                    (self._end, _ROTATION, factor * arm @ bending.direction),
                    (self._end, _SIDE_ROTATION, factor * arm @ rotate_left(bending.direction)),
                ]
                yield from _format_equation(terms)

        if not bending.can_axis_rotate:
            yield f"*BOUNDARY\n{_format_row(self._end, _SIDE_ROTATION, _SIDE_ROTATION)}"
        if self._mesh.on_centreline.any():
            yield "** The plane of symmetry.\n*BOUNDARY"
        for node in self._bricks.line_nodes[self._mesh.on_centreline].ravel().tolist():
            yield _format_row(node, _Y, _Y)

        yield "** Soft springs keep the model from drifting."
        at_aft_end = self._bricks.line_nodes[:, 0].tolist()
        yield from self._format_springs("DRIFTY", at_aft_end, _Y, _DRIFT_STIFFNESS)
        yield from self._format_springs("DRIFTZ", at_aft_end, _Z, _DRIFT_STIFFNESS)

    def format_drive(self) -> Iterator[str]:
        """Yield the stiff spring through which the ends are rotated."""
        mesh, bending = self._mesh, self._bending
        arms = (mesh.strips.middle - bending.centroid) @ bending.direction
        rigidity = (mesh.strips.youngs_modulus * mesh.strips.area) @ arms**2
        stiffness = _DRIVE_STIFFNESS * rigidity / mesh.length / _ARM**2
        yield "** DRIVE turns END through a stiff spring: CalculiX prints only elements' forces."
        yield "*NODE, NSET=DRIVE"
        yield _format_row(self._drive, mesh.length + _ARM, *bending.centroid)
        yield "*ELEMENT, TYPE=SPRING2, ELSET=DRIVER"
        yield _format_row(next(self._new_elements), self._end, self._drive)
        yield f"*SPRING, ELSET=DRIVER\n{_format_row(_ROTATION, _ROTATION)}\n{stiffness:.6e}"
        yield f"*BOUNDARY\n{_format_row(self._drive, _X, _Z)}"

    def format_joints(self) -> Iterator[str]:
        """Yield the equations that make the faces on a line rotate together about it."""
        mesh = self._mesh
        is_clamped = mesh.is_clamped
        yield "** Plates that meet share their mid-surface nodes, and turn together."
        for line, (first, *others) in enumerate(self._bricks.faces):
            for station in range(len(mesh.x)):
                if is_clamped[line]:
                    yield from _format_equation(_build_rotation_terms(first, station, 1.0))
                for face in others:
                    terms = _build_rotation_terms(face, station, 1.0) + _build_rotation_terms(
                        first, station, -1.0
                    )
                    yield from _format_equation(terms)

    def format_frames(self) -> Iterator[str]:
        """Yield the stiff springs that tie the plating and webs to the frames."""
        yield "** Frames. Each member has a node for each free translation, rotation or dilation."
        yield "** A spring resists the gap between the member and the plating, along the normal."
        gap_nodes: list[int] = []
        for member in self._members:
            if member.stiffness_fraction.any():
                yield from self._format_ties(member, gap_nodes)
        yield from self._format_springs("FRAMES", gap_nodes, _X, self._tie_stiffness)
        yield "*BOUNDARY"
        for node in gap_nodes:
            yield _format_row(node, _Y, _Z)

    def format_initial_temperature(self) -> Iterator[str]:
        """Give every node a temperature if the residual stress needs one, as CalculiX requires."""
        if self._mesh.strips.residual_stress.any():
            last_node = next(self._new_nodes) - 1
            yield f"*NSET, NSET=ALLNODES, GENERATE\n{_format_row(1, last_node)}"
            yield "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nALLNODES, 0"

    def format_preload_step(self) -> Iterator[str]:
        """Yield the step that applies the constant loads to the straight girder."""
        forces, axial_force = self._compute_lateral_forces(), self._bending.axial_force
        has_residual_stress = self._mesh.strips.residual_stress.any()
        first_increment = 0.5 if forces or axial_force or has_residual_stress else 1.0
        yield "** Step 1: the axial force, residual stress, and pressure with its reactions."
        yield "*STEP, NLGEOM, INC=1000\n*STATIC"
        yield _format_row(first_increment, 1, _MIN_INCREMENT, 1)
        yield f"*CLOAD\n{_format_row(self._end, _EXTENSION, axial_force / self._symmetry_factor)}"
        for node, force in sorted(forces.items()):
            for term in _build_displacement_terms(node, force):
                yield _format_row(*term)
        if has_residual_stress:
            yield "*TEMPERATURE\nSTEEL, 1"
        yield f"{_PRINT_REQUEST}\n*END STEP"

    def format_bending_step(self, max_curvature: float) -> Iterator[str]:
        """Yield the step that rotates the ends."""
        mesh, bending = self._mesh, self._bending
        arms = (mesh.points[mesh.strips.lines] - bending.centroid) @ bending.direction
        yield_curvature = 1 / (np.abs(arms) / mesh.strips.yield_strain[:, None]).max()
        rotation = max_curvature * yield_curvature * mesh.length * _ARM
        yield "** Step 2: bending. Its time is the curvature over that at first yield."
        yield "*STEP, NLGEOM, INC=1000\n*STATIC"
        yield _format_row(_INCREMENT, max_curvature, _MIN_INCREMENT, _INCREMENT)
        yield f"*BOUNDARY\n{_format_row(self._drive, _ROTATION, _ROTATION, rotation)}"
        yield _PRINT_REQUEST
        yield "*NODE FILE\nU\n*EL FILE\nS, PEEQ\n*END STEP"

    def _format_ties(self, member: FrameMember, gap_nodes: list[int]) -> Iterator[str]:
        """Yield the equations for one member's gaps, and add their nodes to `gap_nodes`."""
        mesh, direction = self._mesh, self._bending.direction
        mode_nodes = [next(self._new_nodes) for _ in member.modes.T]
        modes = member.modes / np.abs(member.modes).max(axis=0)
        for node in mode_nodes:
            yield f"*NODE\n{_format_row(node, 0, 0, 0)}"
        for station in mesh.find_frame_nodes(member.bay_count).tolist():
            # The frames follow the girder's own deflection.
            from_middle = mesh.x[station] - mesh.length / 2
            deflection = from_middle**2 / (2 * mesh.length * _ARM)
            for tie, normal in enumerate(member.normal):
                gap_nodes.append(next(self._new_nodes))
                yield f"*NODE\n{_format_row(gap_nodes[-1], 0, 0, 0)}"
                terms = [
                    (gap_nodes[-1], _X, -1 / np.sqrt(member.stiffness_fraction[tie])),
                    *_build_displacement_terms(
                        self._bricks.line_nodes[member.line[tie], station], normal
                    ),
                    (self._end, _ROTATION, deflection * normal @ direction),
                    (self._end, _SIDE_ROTATION, deflection * normal @ rotate_left(direction)),
                ]
                for node, mode in zip(mode_nodes, modes[tie], strict=True):
                    terms.append((node, _X, -mode))
                yield from _format_equation(terms)

    def _format_springs(self, name: str, nodes: list[int], dof: int, stiffness: float) -> list[str]:
        """Return a spring to the ground for each node."""
        lines = [f"*ELEMENT, TYPE=SPRING1, ELSET={name}"]
        lines += [_format_row(next(self._new_elements), node) for node in nodes]
        # CalculiX distinguishes the stiffness from the dof by its decimal point.
        return [*lines, f"*SPRING, ELSET={name}\n{dof}\n{stiffness:.6e}"]

    def _compute_lateral_forces(self) -> dict[int, Floats]:
        """Return by node the force [y, z] of the pressure, and of the frames that carry it."""
        mesh, bricks, strips = self._mesh, self._bricks, self._mesh.strips
        forces: dict[int, Floats] = defaultdict(lambda: np.zeros(2))
        on_brick = strips.lateral_load[:, None] * strips.normal * mesh.x[2]
        for strip in np.flatnonzero(strips.pressure).tolist():
            edges = bricks.line_nodes[strips.lines[strip]]
            between = bricks.strip_nodes[strip]
            # An eight-node face takes 1/3 of a uniform load at each side, and -1/12 at a corner.
            for node in np.concatenate((*edges[:, 1::2], between[:-1], between[1:])).tolist():
                forces[node] += on_brick[strip] / 3
            for node in np.concatenate((*edges[:, :-1:2], *edges[:, 2::2])).tolist():
                forces[node] -= on_brick[strip] / 12

        for member in self._members:
            if not member.load.any():
                continue
            _, reactions = member.compute_modes_and_reactions(member.stiffness_fraction)
            on_frame = reactions[:, None] * member.normal * mesh.length / member.bay_count
            for line, force in zip(member.line, on_frame, strict=True):
                for node in bricks.line_nodes[
                    line, mesh.find_frame_nodes(member.bay_count)
                ].tolist():
                    forces[node] += force
        return forces


def _build_rotation_terms(face: _BrickFace, station: int, sign: float) -> list[_Term]:
    """Return the rotation of a face about its line, times `sign`."""
    slope = sign * face.tangent / face.thickness
    nodes = face.nodes[station]
    return _build_displacement_terms(nodes[_BOTTOM], slope) + _build_displacement_terms(
        nodes[_TOP], -slope
    )
