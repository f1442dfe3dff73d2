"""A software renderer for strips of shell elements, with a depth buffer and lighting."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from matplotlib.cm import ScalarMappable
from numpy.typing import NDArray
from scipy import ndimage

from hullsim.arrays import Floats
from hullsim.jit import jit, jit_callee

Singles = NDArray[np.float32]

# The columns of a vertex. Its depth is in samples, and increases towards the camera.
_COLUMN, _ROW, _DEPTH, _FIRST_ATTRIBUTE = range(4)
_OVERLAP = 1e-4  # of a triangle, so that rounding leaves no gaps between two

_SAMPLES = 2  # across each pixel, for antialiasing
_MARGIN = 6  # samples
_CAMERA_DISTANCE = 2.4  # diagonals of the subject

# The lights are fixed to the camera: [right, up, towards the camera]. The main light is to one
# side, since shallow waves show best in grazing light. The ambient light is slightly blue.
_MAIN_DIRECTION = np.array([-0.55, 0.70, 0.45], dtype=np.float32)
_FILL_DIRECTION = np.array([0.75, -0.10, 0.65], dtype=np.float32)
_AMBIENT_COLOUR = np.array([0.44, 0.48, 0.56], dtype=np.float32)
_MAIN_COLOUR = np.array([0.60, 0.56, 0.48], dtype=np.float32)
_FILL_INTENSITY, _SPECULAR_INTENSITY = 0.24, 0.22
_SHININESS = 40
_SHADOWS = ((0.006, 0.15), (0.08, 0.15))  # width, as a fraction of the image, and darkness
_MIN_EDGE_STEP = 6  # samples of depth
_FRAME_COLOUR = np.array([0.10, 0.14, 0.20], dtype=np.float32)
_FRAME_HALF_WIDTH = 1.8  # samples


class StripSurface(NamedTuple):
    """Strips to render. Each array is indexed by strip, edge and node.

    Attributes:
        points: [x, y, z] in mm.
        normals: Unit [x, y, z], on either face.
        values: The quantity that the colour shows.
        frame_distance: The longitudinal distance to the nearest frame, in mm.
    """

    points: Singles
    normals: Singles
    values: Singles
    frame_distance: Singles


@dataclass(frozen=True, eq=False)
class Camera:
    """A perspective view of `centre`. `axes` are unit vectors: right, up, towards the camera."""

    centre: Floats
    axes: Floats
    distance: float
    is_below: bool

    @classmethod
    def from_points(cls, points: Singles, to_camera: Floats, up: Floats) -> Self:
        """Create a camera that views all `points` from the direction `to_camera`."""
        low, high = points.reshape(-1, 3).min(axis=0), points.reshape(-1, 3).max(axis=0)
        to_camera = to_camera / np.linalg.norm(to_camera)
        right = np.cross(up, to_camera)
        right /= np.linalg.norm(right)
        axes = np.array([right, np.cross(to_camera, right), to_camera])
        distance = _CAMERA_DISTANCE * float(np.linalg.norm(high - low))
        return cls((low + high) / 2, axes, distance, is_below=bool(to_camera @ up < 0))

    def project_points(self, points: Floats | Singles) -> Floats:
        """Return [right, up, depth] for each point, in mm at the distance of the centre."""
        local = (points - self.centre) @ self.axes.T
        return local * (self.distance / (self.distance - local[..., 2:]))


def render_surface(
    surface: StripSurface, camera: Camera, colours: ScalarMappable, size: int
) -> tuple[NDArray[np.uint8], tuple[float, float, float, float]]:
    """Return an RGBA image, lowest row first and `size` pixels long, and its projected extent."""
    projected = camera.project_points(surface.points)
    low, high = projected.reshape(-1, 3).min(axis=0), projected.reshape(-1, 3).max(axis=0)
    sample_size = float((high - low)[:2].max()) / (_SAMPLES * size)  # mm
    low -= _MARGIN * sample_size
    columns, rows = np.ceil(((high - low)[:2] / sample_size + _MARGIN) / _SAMPLES).astype(int)

    # A hull that is viewed from below is lit from below.
    light_axes = camera.axes.astype(np.float32)
    if camera.is_below:
        light_axes[1] *= -1
    layers = (
        (projected - low) / sample_size,
        surface.normals @ light_axes.T,
        surface.values[..., None],
        surface.frame_distance[..., None] / sample_size,
    )
    vertices = np.concatenate(layers, axis=-1, dtype=np.float32)
    depth, attributes = _rasterise_strips(vertices, _SAMPLES * rows, _SAMPLES * columns)
    is_covered = depth > 0
    normals, values, frame_distance = np.split(attributes[is_covered], [3, 4], axis=1)

    albedo = colours.to_rgba(values.ravel(), bytes=True)[:, :3] / np.float32(255)
    frame_opacity = 0.75 * (_FRAME_HALF_WIDTH + 0.5 - frame_distance).clip(0, 1)
    albedo += frame_opacity * (_FRAME_COLOUR - albedo)
    occlusion = _compute_occlusion(depth)[is_covered]
    samples = np.zeros((*depth.shape, 4), dtype=np.float32)
    samples[is_covered, :3] = _apply_lighting(albedo, normals) * occlusion[:, None]
    samples[is_covered, 3] = 1.0

    blocks = samples.reshape(rows, _SAMPLES, columns, _SAMPLES, 4)
    pixels = np.einsum("rscta->rca", blocks) / _SAMPLES**2
    pixels[..., :3] /= pixels[..., 3:].clip(min=1e-6)
    left, bottom, _ = low
    pixel_size = _SAMPLES * sample_size
    extent = (left, left + columns * pixel_size, bottom, bottom + rows * pixel_size)
    return (255 * pixels.clip(0, 1)).round().astype(np.uint8), extent


@jit
def _rasterise_strips(vertices: Singles, rows: int, columns: int) -> tuple[Singles, Singles]:
    """Return the depth buffer, which is 0 where nothing is drawn, and the attributes by sample.

    `vertices` is indexed by strip, edge and node, and all their depths are positive.
    """
    strip_count, _, node_count, width = vertices.shape
    depth = np.zeros((rows, columns), dtype=np.float32)
    attributes = np.zeros((rows, columns, width - _FIRST_ATTRIBUTE), dtype=np.float32)
    for strip in range(strip_count):
        first, second = vertices[strip, 0], vertices[strip, 1]
        for node in range(node_count - 1):
            _fill_triangle(first[node], first[node + 1], second[node + 1], depth, attributes)
            _fill_triangle(first[node], second[node + 1], second[node], depth, attributes)
    return depth, attributes


@jit_callee
def _fill_triangle(a: Singles, b: Singles, c: Singles, depth: Singles, attributes: Singles) -> None:
    """Interpolate the vertices `a`, `b` and `c` at each sample that passes the depth test."""
    b_right, b_up = b[_COLUMN] - a[_COLUMN], b[_ROW] - a[_ROW]
    c_right, c_up = c[_COLUMN] - a[_COLUMN], c[_ROW] - a[_ROW]
    twice_area = b_right * c_up - c_right * b_up
    if twice_area == 0:
        return
    rows, columns = depth.shape
    first_row = max(math.ceil(min(a[_ROW], b[_ROW], c[_ROW])), 0)
    last_row = min(math.floor(max(a[_ROW], b[_ROW], c[_ROW])), rows - 1)
    first_column = max(math.ceil(min(a[_COLUMN], b[_COLUMN], c[_COLUMN])), 0)
    last_column = min(math.floor(max(a[_COLUMN], b[_COLUMN], c[_COLUMN])), columns - 1)

    for row in range(first_row, last_row + 1):
        for column in range(first_column, last_column + 1):
            right, up = column - a[_COLUMN], row - a[_ROW]
            b_weight = (right * c_up - c_right * up) / twice_area
            c_weight = (b_right * up - right * b_up) / twice_area
            a_weight = 1 - b_weight - c_weight
            if min(a_weight, b_weight, c_weight) < -_OVERLAP:
                continue
            sample_depth = a_weight * a[_DEPTH] + b_weight * b[_DEPTH] + c_weight * c[_DEPTH]
            if sample_depth > depth[row, column]:
                depth[row, column] = sample_depth
                for index in range(_FIRST_ATTRIBUTE, len(a)):
                    value = a_weight * a[index] + b_weight * b[index] + c_weight * c[index]
                    attributes[row, column, index - _FIRST_ATTRIBUTE] = value


def _apply_lighting(albedo: Singles, normals: Singles) -> Singles:
    """Return the Blinn-Phong colour of each sample. `normals` are in the camera's axes."""
    lengths = np.sqrt(np.einsum("pa,pa->p", normals, normals)).clip(min=1e-9)
    normals = normals / np.copysign(lengths, normals[:, 2])[:, None]
    main = (normals @ _MAIN_DIRECTION).clip(min=0)
    fill = (normals @ _FILL_DIRECTION).clip(min=0)
    halfway = _MAIN_DIRECTION + np.array([0, 0, 1], dtype=np.float32)
    specular = (normals @ halfway / np.linalg.norm(halfway)).clip(min=0.5) ** _SHININESS
    diffuse = _AMBIENT_COLOUR + _MAIN_COLOUR * main[:, None] + _FILL_INTENSITY * fill[:, None]
    return albedo * diffuse + _SPECULAR_INTENSITY * specular[:, None]


def _compute_occlusion(depth: Singles) -> Singles:
    """Return a factor that darkens the samples behind their neighbours, and outlines each edge."""
    # The shadows are soft, so one sample per pixel is enough.
    coarse = depth[::_SAMPLES, ::_SAMPLES]
    coverage = (coarse > 0).astype(np.float32)
    factor = np.ones_like(depth)
    for fraction, darkness in _SHADOWS:
        width = 1 + 2 * math.ceil(fraction * max(coarse.shape) / 2)
        mean_depth = _blur_image(coarse, width) / _blur_image(coverage, width).clip(min=1e-3)
        shadow = darkness * ((mean_depth - coarse) / (_SAMPLES * width)).clip(0, 1)
        factor *= 1 - shadow.repeat(_SAMPLES, axis=0).repeat(_SAMPLES, axis=1)
    is_edge = abs(ndimage.laplace(depth)) > _MIN_EDGE_STEP
    factor[is_edge] *= 0.65
    return factor


def _blur_image(image: Singles, width: int) -> Singles:
    return ndimage.uniform_filter(ndimage.uniform_filter(image, width), width)
