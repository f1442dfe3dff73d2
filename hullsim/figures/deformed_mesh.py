"""The deformed mesh that an FE result stores, and the geometry of its three-dimensional views."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
lazy import xarray as xr
lazy from scipy.sparse import coo_array, csr_array
lazy from scipy.sparse.csgraph import connected_components

from hullsim.arrays import Bools, Floats, Ints
from hullsim.constants import DIRECTIONS
from hullsim.errors import InputError
from hullsim.figures.section import select_bending
from hullsim.results.comparison import find_weaker_direction
lazy from hullsim.figures.renderer import StripSurface

_CENTRELINE_TOLERANCE = 1e-6  # mm
_MAGNIFICATIONS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 75, 100)
_MAX_TYPICAL_SLOPE, _MAX_SLOPE = 0.45, 1.3  # magnified; the second is for a local kink
_MAX_DEFLECTION, _MAX_DEFLECTION_ELSEWHERE = 0.09, 0.27  # magnified, over the model's length
_MIN_SMOOTH_COSINE = 0.85  # strips that meet at a sharper angle keep their crease
_STUB_FRACTION = 0.15  # of a close-up's radius: the length shown of the adjoining plating


@dataclass(frozen=True, eq=False, kw_only=True)
class DeformedMesh:
    """The whole section's mesh at one peak, in mm. A strip is the elements between two node lines.

    Attributes:
        x: The nodes' coordinates along every line, from the middle of a bay.
        points: Each line's undeformed [y, z].
        initial_offset: [x, y, z] by line and node.
        displacement: [x, y, z] by line and node, without the bending of the whole girder.
        lines: The two lines of each strip. The fields that follow are by strip too.
        panel: The panel's index.
        bays: The number of frames that cross the strip.
        stress: The longitudinal mean in MPa, positive in tension.
        plastic_strain: By strip and element.
    """

    x: Floats
    points: Floats
    initial_offset: Floats
    displacement: Floats
    lines: Ints
    thickness: Floats
    panel: Ints
    is_plating: Bools
    bays: Ints
    stress: Floats
    plastic_strain: Floats

    @cached_property
    def midpoints(self) -> Floats:
        """Each strip's [y, z]."""
        return self.points[self.lines].mean(axis=1)

    @cached_property
    def chords(self) -> Floats:
        """Each strip's [y, z] vector from its first line to its second."""
        return self.points[self.lines[:, 1]] - self.points[self.lines[:, 0]]

    @cached_property
    def tangents(self) -> Floats:
        """The unit vectors along `chords`."""
        return self.chords / np.linalg.norm(self.chords, axis=1, keepdims=True).clip(min=1e-9)

    @cached_property
    def nodes(self) -> Floats:
        """[x, y, z] by line and node, for the perfect and unloaded hull."""
        nodes = np.empty((len(self.points), len(self.x), 3))
        nodes[..., 0] = self.x
        nodes[..., 1:] = self.points[:, None, :]
        return nodes

    @cached_property
    def deflection(self) -> Floats:
        """Each node's [x, y, z] from the straight line between its frames.

        This includes the initial deflection. It excludes the longitudinal displacement and that
        of the frames, which would hide the buckles.
        """
        deflection = self.initial_offset + self.displacement
        deflection[..., 0] = 0.0
        line_bays = np.ones(len(self.points), dtype=np.int64)
        np.maximum.at(line_bays, self.lines, self.bays[:, None])
        for bays in np.unique(line_bays).tolist():
            frames = self.get_frame_nodes(bays)
            weights = np.array([np.interp(self.x, self.x[frames], row) for row in np.eye(bays)])
            lines = np.flatnonzero(line_bays == bays)
            deflection[lines] -= np.einsum("fn,lfa->lna", weights, deflection[lines][:, frames])
        return deflection

    @cached_property
    def smoothing_weights(self) -> csr_array:
        """For each edge of each strip, the cosines to the strips that continue smoothly there.

        They include the strip itself, and are negative for a strip of the opposite orientation.
        """
        edge_strip = np.repeat(np.arange(len(self.lines)), 2)
        edge_line = self.lines.ravel()
        incidence = csr_array((np.ones(len(edge_line)), (edge_line, edge_strip)))
        edge, strip = incidence[edge_line].nonzero()
        cosine = (self.tangents[edge_strip[edge]] * self.tangents[strip]).sum(axis=1)
        cosine[abs(cosine) < _MIN_SMOOTH_COSINE] = 0.0
        return csr_array((cosine, (edge, strip)), shape=(len(edge_line), len(self.lines)))

    def get_frame_nodes(self, bays: int) -> Ints:
        """Return the indices of the nodes at the frames, on a strip with this many `bays`."""
        nodes_per_bay = (len(self.x) - 1) // bays
        return nodes_per_bay // 2 + nodes_per_bay * np.arange(bays)


def select_fe_bending(result: xr.Dataset, direction: str | None) -> xr.Dataset:
    """Return one direction of an FE result; by default the weaker of those that were run."""
    name = str(direction or find_weaker_direction(result)).lower()
    if name in DIRECTIONS and name not in result.direction.values:
        raise InputError(
            f"this result was run in {result.direction.item()} alone; "
            f"for {name}, run `hullsim fe` again without --direction"
        )
    return select_bending(result, name)


def read_deformed_mesh(bending: xr.Dataset) -> DeformedMesh:
    """Return one direction's mesh without its padding. A half model is mirrored."""
    node_count, line_count = int(bending.node_x.count()), int(bending.line_y.count())
    stored = bending.isel(
        node=slice(node_count),
        shell=slice(node_count - 1),
        line=slice(line_count),
        strip=slice(int(bending.strip_thickness.count())),
    )
    points = np.column_stack((stored.line_y.values, stored.line_z.values))
    strip_lines = stored.strip_lines.values

    # A line on the centreline is its own image, which joins the two halves.
    mirrored = np.flatnonzero(stored.strip_is_mirrored.values)
    copied = np.unique(strip_lines[mirrored])
    copied = copied[abs(stored.line_y.values[copied]) > _CENTRELINE_TOLERANCE]
    line_image = np.arange(line_count)
    line_image[copied] = line_count + np.arange(len(copied))

    def mirror_lines(vectors: xr.DataArray) -> Floats:
        return np.concatenate((vectors.values, vectors.values[copied] * [1.0, -1.0, 1.0]))

    def mirror_strips(values: xr.DataArray) -> np.ndarray:
        return np.concatenate((values.values, values.values[mirrored]))

    return DeformedMesh(
        x=stored.node_x.values,
        points=np.concatenate((points, points[copied] * [-1.0, 1.0])),
        initial_offset=mirror_lines(stored.initial_offset),
        displacement=mirror_lines(stored.displacement),
        # An image's two lines are swapped, so that its normal is the mirrored normal.
        lines=np.concatenate((strip_lines, line_image[strip_lines[mirrored, ::-1]])),
        thickness=mirror_strips(stored.strip_thickness),
        panel=mirror_strips(stored.strip_panel),
        is_plating=mirror_strips(stored.strip_is_plating).astype(bool),
        bays=mirror_strips(stored.strip_bays),
        stress=mirror_strips(stored.strip_stress),
        plastic_strain=mirror_strips(stored.plastic_strain),
    )


def find_buckled_panel(mesh: DeformedMesh) -> int:
    """Return the panel with the largest product of axial compression and growth in deflection.

    A light stringer may deflect further than the deck, but it carries little of the moment.
    """
    growth = np.linalg.norm(mesh.deflection - mesh.initial_offset, axis=-1).mean(axis=1)
    compression = np.linalg.norm(mesh.chords, axis=1) * mesh.thickness * (-mesh.stress).clip(min=0)
    scores = np.bincount(mesh.panel, compression * growth[mesh.lines].mean(axis=1))
    panels = np.unique(mesh.panel)  # damage may have removed some
    return int(panels[scores[panels].argmax()])


def choose_magnification(mesh: DeformedMesh, panel: int) -> int:
    """Return the largest round factor that keeps the slopes and deflections within their limits."""
    lines = np.unique(mesh.lines[mesh.panel == panel])
    slopes = np.linalg.norm(np.diff(mesh.deflection[lines], axis=1), axis=-1) / np.diff(mesh.x)
    deflections = np.linalg.norm(mesh.deflection, axis=-1) / mesh.x[-1]
    ratio = max(
        np.quantile(slopes, 0.99) / _MAX_TYPICAL_SLOPE,
        slopes.max() / _MAX_SLOPE,
        deflections[lines].max() / _MAX_DEFLECTION,
        deflections.max() / _MAX_DEFLECTION_ELSEWHERE,
    )
    return max((factor for factor in _MAGNIFICATIONS if factor * ratio <= 1), default=1)


def compute_nodal_strain(mesh: DeformedMesh) -> Floats:
    """Return the plastic strain by strip, edge and node, as the mean of the adjacent elements."""
    padded = np.pad(mesh.plastic_strain, ((0, 0), (1, 1)), mode="edge")
    at_nodes = (padded[:, :-1] + padded[:, 1:]) / 2
    weights = abs(mesh.smoothing_weights)
    means = weights @ at_nodes / weights.sum(axis=1).clip(min=1e-9)[:, None]
    return means.reshape(len(mesh.lines), 2, -1)


def build_surface(mesh: DeformedMesh, magnification: float, values: Floats) -> StripSurface:
    """Return the deflected mesh with smooth normals. `values` are by strip, edge and node."""
    points = (mesh.nodes + magnification * mesh.deflection)[mesh.lines]
    chords = points[:, 1] - points[:, 0]
    transverse = mesh.smoothing_weights @ chords.reshape(len(chords), -1)
    longitudinal = np.gradient(points, axis=2)
    longitudinal[:, :, [0, -1], 1:] = 0.0  # the ends are planes of symmetry
    normals = np.cross(longitudinal, transverse.reshape(points.shape))
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True).clip(min=1e-9)

    frame_distance = np.full(values.shape, mesh.x[-1])
    for bays in np.unique(mesh.bays).tolist():
        distances = abs(mesh.x[:, None] - mesh.x[mesh.get_frame_nodes(bays)]).min(axis=1)
        frame_distance[mesh.is_plating & (mesh.bays == bays)] = distances
    arrays = (points, normals, values, frame_distance)
    return StripSurface(*(array.astype(np.float32) for array in arrays))


def repeat_surface(
    surface: StripSurface, strips: Bools | slice, x: float, count: int
) -> StripSurface:
    """Reflect `strips` in the model's ends, to give `count` lengths with `x` near their middle."""
    step_count = surface.points.shape[2] - 1
    length = surface.points[0, 0, -1, 0]
    first_copy = round(x / length - count / 2)  # copy 0 is the model itself
    steps = np.arange(first_copy * step_count, (first_copy + count) * step_count + 1)
    copy, step = np.divmod(steps, step_count)
    is_reflected = copy % 2 == 1
    node = np.where(is_reflected, step_count - step, step)

    points, normals, values, frame_distance = (array[strips][:, :, node] for array in surface)
    local_x = points[..., 0]
    points[..., 0] = copy * length + np.where(is_reflected, length - local_x, local_x)
    normals[:, :, is_reflected, 0] *= -1
    return StripSurface(points, normals, values, frame_distance)


def find_close_up_centre(mesh: DeformedMesh, values: Floats, panel: int) -> tuple[int, float]:
    """Return the strip of plating nearest to the panel's highest value, and that value's x."""
    strips = np.flatnonzero(mesh.panel == panel)
    # In single precision mirror images tie, and the port one is taken.
    means = values[strips].mean(axis=1).astype(np.float32)
    index, node = np.unravel_index(means.argmax(), means.shape)
    strip, plating = strips[index], strips[mesh.is_plating[strips]]
    if len(plating):
        distances = np.linalg.norm(mesh.midpoints[plating] - mesh.midpoints[strip], axis=1)
        strip = plating[distances.argmin()]
    return int(strip), float(mesh.x[node])


def select_close_up(mesh: DeformedMesh, strip: int, radius: float) -> tuple[Bools, Floats]:
    """Return the strips within `radius` of a strip of plating, and its stiffened face's normal.

    Plating that would block the view, such as an inner bottom, is excluded.
    """
    offsets = mesh.midpoints - mesh.midpoints[strip]
    tangent_y, tangent_z = mesh.tangents[strip]
    normal = np.array([-tangent_z, tangent_y])
    heights = abs(offsets @ normal)
    is_near = mesh.is_plating & (np.linalg.norm(offsets, axis=1) <= radius)
    is_parallel = abs(mesh.tangents @ mesh.tangents[strip]) > _MIN_SMOOTH_COSINE
    is_in_panel = mesh.panel == mesh.panel[strip]
    continues_panel = is_in_panel & is_parallel & (heights < radius / 2)
    plating = is_near & ((heights <= _STUB_FRACTION * radius) | continues_panel)
    plating[strip] = True

    # Each stiffener is one connected component of the strips that are not plating.
    first, second = mesh.lines[~mesh.is_plating].T
    graph = coo_array((np.ones(len(first)), (first, second)), shape=(len(mesh.points),) * 2)
    _, component = connected_components(graph, directed=False)
    attached = component[mesh.lines[plating & is_parallel]]
    stiffeners = np.isin(component[mesh.lines], attached).any(axis=1) & ~mesh.is_plating

    if (stiffeners & is_in_panel).any():
        offsets = offsets[stiffeners & is_in_panel]
    if offsets.mean(axis=0) @ normal < 0:
        normal = -normal
    return plating | stiffeners, normal
