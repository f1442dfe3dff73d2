"""Shear flow in a thin-walled section, its shear capacity, and the interaction with bending.

Along a wall the flow changes at the rate at which the bending stress changes along the ship. That
leaves one unknown constant for each wall. The constants follow from the nodes' warping, which
closes every cell without any search for cells:

    mean flow in a wall = G t / length * (warping at its end - warping at its start)

and the flows into each node balance. The force acts through the shear centre, without torsion.
"""

import math
from dataclasses import dataclass

import numpy as np
lazy from scipy import sparse
lazy from scipy.sparse.csgraph import connected_components
lazy from scipy.sparse.linalg import spsolve
lazy from scipy.spatial import KDTree

from hullsim.arrays import Floats, Ints, find_unique_columns
from hullsim.constants import KN
from hullsim.definition.material import Material
from hullsim.elements.elements import Elements, Parts
from hullsim.elements.layout import Layout, name_plate_fields
from hullsim.elements.properties import compute_bending_direction
from hullsim.errors import InputError, OverloadError
from hullsim.geometry.polyline import Y, Z, norm
from hullsim.geometry.segments import is_stiffener
from hullsim.plates import kitarovic
from hullsim.plates.elastic import compute_euler_stress, compute_rigidity

_ALL_WALLS = slice(None)
_MIN_THICKNESS_FRACTION = 1e-9  # a wall with less carries no shear
# DNV-RP-C202's coefficient for a curved panel, and its knock-down for imperfections.
_CYLINDER_COEFFICIENT = 0.856 * 0.6
# The coefficient of an infinite orthotropic plate. Any twisting stiffness would raise it.
_ORTHOTROPIC_COEFFICIENT = 32.5
_MAX_PANEL_ASPECT = 1e3  # a plate this many spans broad counts as infinite
_MIN_BREADTH = 1e-3  # mm
_MIN_STRENGTH_FACTOR = 1e-9
_SIMPSON_WEIGHTS = np.array([1, 4, 1]) / 6


@dataclass(frozen=True, eq=False)
class ShearFlow:
    """The flow in each wall under a force of 1 N, in N/mm, positive from its start to its end."""

    start_flow: Floats
    start_slope: Floats  # the flow is a parabola; its slopes are per length of the wall
    end_slope: Floats
    thickness: Floats  # that carries the flow, mm; 0 for a wall that carries no shear

    def compute_flow(self, fraction: Floats | float, walls: Ints | slice = _ALL_WALLS) -> Floats:
        """Return the flow at a `fraction` of the length of each of `walls`."""
        start_slope, end_slope = self.start_slope[walls], self.end_slope[walls]
        mean_slope = start_slope + (end_slope - start_slope) * fraction / 2
        return self.start_flow[walls] + fraction * mean_slope

    def compute_stress(self, fraction: Floats, walls: Ints | slice = _ALL_WALLS) -> Floats:
        """Return the magnitude of the shear stress, at locations as for `compute_flow`."""
        thickness = np.where(self.thickness > 0, self.thickness, np.inf)
        return np.abs(self.compute_flow(fraction, walls)) / thickness[walls]

    def find_peak_fraction(self) -> Floats:
        """Return where in each wall the flow is greatest, as a fraction of its length."""
        change = self.start_slope - self.end_slope
        vertex = self.start_slope / np.where(change == 0, 1.0, change)
        candidates = np.stack((np.zeros_like(vertex), vertex.clip(0, 1), np.ones_like(vertex)))
        greatest = np.abs(self.compute_flow(candidates)).argmax(axis=0)
        return np.asarray(np.choose(greatest, candidates))


@dataclass(frozen=True, eq=False)
class HullShear:
    """A section under a shear force, in N, mm and MPa.

    Attributes:
        capacity: The force at which the first plate field reaches its own capacity.
        limiting_plate, limiting_point, limiting_stress: That field's name, [y, z] and capacity.
        stress: For each element, the greatest magnitude of the shear stress in its plating.
        strength_factor: For each element, the fraction of its strength that is left, in (0, 1].
    """

    capacity: float
    limiting_plate: str
    limiting_point: tuple[float, float]
    limiting_stress: float
    stress: Floats
    strength_factor: Floats


def compute_shear_flow(layout: Layout, parts: Parts, direction: Floats) -> ShearFlow:
    """Return the flow under a unit force along `direction`, a unit [y, z]."""
    walls = layout.walls
    youngs_modulus = layout.material_columns.youngs_modulus[walls.material]
    poisson_ratio = layout.material_columns.poisson_ratio[walls.material]
    axial_stiffness = youngs_modulus * walls.thickness * walls.length * walls.effective_fraction

    # Partly effective plating counts as that much thinner. An opening carries no bending stress,
    # but the flow passes round it: it thins all the plating between two joints by its fraction.
    chain = np.cumsum(~is_stiffener(layout.plate_fields.start_support))[walls.plate_field]
    girth = np.bincount(chain, walls.length)
    open_girth = np.bincount(chain, np.where(walls.is_opening, walls.length, 0.0))
    fraction = walls.effectiveness * (1 - open_girth[chain] / girth[chain])
    thickness = np.where(fraction > _MIN_THICKNESS_FRACTION, fraction * walls.thickness, 0.0)
    shear_stiffness = youngs_modulus / (2 * (1 + poisson_ratio)) * thickness / walls.length

    # The walls are springs between the nodes, which move along the ship.
    wall_count = len(thickness)
    end_nodes = np.concatenate((walls.start_node, walls.end_node))
    rows = np.tile(np.arange(wall_count), 2)
    incidence = sparse.csr_array((np.repeat([-1.0, 1.0], wall_count), (rows, end_nodes)))
    stiffness = (incidence.T @ sparse.diags_array(shear_stiffness) @ incidence).tocsr()
    stiffness.eliminate_zeros()  # a wall that carries no shear joins nothing
    _, component = connected_components(stiffness, directed=False)

    # Webs, flanges and listed elements are lumps, on the node nearest to their element's first
    # such part. That is its web, so a flange loads the node at the foot of the web.
    is_lump = ~parts.is_plating
    _, first, element = np.unique(parts.element[is_lump], return_index=True, return_inverse=True)
    end_points = np.concatenate((walls.start, walls.end))
    _, nearest = KDTree(end_points).query(parts.start[is_lump][first])
    lump_nodes = end_nodes[nearest][element]
    lump_stiffness = (parts.area * parts.youngs_modulus)[is_lump]

    # Simpson's three points integrate a wall's first and second moments exactly.
    end_weight, middle_weight = axial_stiffness / 6, axial_stiffness * 2 / 3
    strain_rate = _compute_strain_rates(
        component[np.concatenate((end_nodes, walls.start_node, lump_nodes))],
        np.concatenate((end_points, (walls.start + walls.end) / 2, parts.centre[is_lump])),
        np.concatenate((end_weight, end_weight, middle_weight, lump_stiffness)),
        direction,
    )
    start_rate, end_rate, _, lump_rate = np.split(strain_rate, wall_count * np.arange(1, 4))

    # The load varies linearly along a wall. The warping that balances it gives the mean flow.
    start_load, end_load = axial_stiffness * start_rate, axial_stiffness * end_rate
    start_node_load = (2 * start_load + end_load) / 6
    end_node_load = (start_load + 2 * end_load) / 6
    load = np.bincount(
        np.concatenate((end_nodes, lump_nodes)),
        np.concatenate((start_node_load, end_node_load, lump_stiffness * lump_rate)),
    )
    _, fixed = np.unique(component, return_index=True)  # one node of each component
    free = np.delete(np.arange(len(load)), fixed)
    warping = np.zeros(len(load))
    warping[free] = spsolve(stiffness[free][:, free].tocsc(), load[free])
    mean_flow = shear_stiffness * (warping[walls.end_node] - warping[walls.start_node])
    return ShearFlow(mean_flow + start_node_load, -start_load, -end_load, thickness)


def _compute_strain_rates(
    component: Ints, points: Floats, axial_stiffness: Floats, direction: Floats
) -> Floats:
    """Return the rate at which the strain at `points` changes along the ship under 1 N."""
    # No flow passes between unconnected components, so each bends about its own centroid.
    total = np.bincount(component, axial_stiffness)
    total = np.where(total > 0, total, 1.0)  # a component may carry nothing
    centroid_y = np.bincount(component, axial_stiffness * points[:, Y]) / total
    centroid_z = np.bincount(component, axial_stiffness * points[:, Z]) / total
    lever = points - np.column_stack((centroid_y, centroid_z))[component]

    rigidity = (lever.T * axial_stiffness) @ lever
    curvature_rate = np.linalg.pinv(rigidity, rcond=1e-12) @ direction
    if not np.allclose(rigidity @ curvature_rate, direction, atol=1e-6):
        raise InputError(
            "the section's plating lies in one plane, and carries no shear force across it; "
            "add its webs"
        )
    return np.asarray(lever @ curvature_rate)


def compute_hull_shear(
    layout: Layout | None, elements: Elements, force: float = 0.0, angle: float = 0.0
) -> HullShear:
    """Return the shear capacity, and the strength that a shear force leaves in each element.

    `force` is in N, of either sign, at `angle` degrees from the vertical. Plating keeps
    sqrt(1 - (tau / tau_c)^2) of its strength, where tau_c is its capacity in shear alone.
    Stiffeners keep all of theirs.

    Raises:
        InputError: The force reaches the capacity, or there is no plating to carry it.
    """
    if layout is None:
        raise InputError(
            "shear flows through panels, and this section has only listed elements; draw its panels"
        )
    walls, parts = layout.walls, elements.parts
    flow = compute_shear_flow(layout, parts, compute_bending_direction(angle))
    wall_capacity = _compute_wall_capacities(layout)
    peak_fraction = flow.find_peak_fraction()
    utilisation = flow.compute_stress(peak_fraction) / wall_capacity  # under 1 N
    capacity = 1 / float(utilisation.max())

    # Of two mirror images, take the first, whichever rounding favours.
    worst = np.flatnonzero(utilisation >= utilisation.max() * (1 - 1e-9))[0]
    name = name_plate_fields(layout)[int(walls.plate_field[worst])]
    y, z = walls.start[worst] + peak_fraction[worst] * (walls.end[worst] - walls.start[worst])
    if not abs(force) < capacity:
        raise OverloadError(
            f"a shear force of {abs(force) / KN:.6g} kN is beyond the hull's shear capacity of "
            f'{capacity / KN:.6g} kN, at which "{name}" fails; give a smaller force, in kN, or '
            "strengthen that plate"
        )

    # Three rows: the start, the middle and the end of each part of plating.
    is_plating = parts.is_plating
    wall, element = parts.wall[is_plating], parts.element[is_plating]
    points = np.stack((parts.start[is_plating], parts.centre[is_plating], parts.end[is_plating]))
    fraction = norm(points - walls.start[wall]) / norm(walls.end - walls.start)[wall]
    tau = abs(force) * flow.compute_stress(fraction.clip(0, 1), wall)
    retained = np.sqrt(np.maximum(1 - (tau / wall_capacity[wall]) ** 2, 0))

    squash_load = (parts.area * parts.yield_stress)[is_plating]
    lost_load = np.bincount(element, _SIMPSON_WEIGHTS @ (1 - retained) * squash_load, len(elements))
    strength_factor = 1 - lost_load / (elements.area * elements.yield_stress)
    stress = np.zeros(len(elements))
    np.maximum.at(stress, element, tau.max(axis=0))
    return HullShear(
        capacity=capacity,
        limiting_plate=name,
        limiting_point=(float(y), float(z)),
        limiting_stress=float(wall_capacity[worst]),
        stress=stress,
        strength_factor=strength_factor.clip(_MIN_STRENGTH_FACTOR, 1),
    )


def _compute_wall_capacities(layout: Layout) -> Floats:
    """Return each wall's capacity in MPa: its plate field's, if all of that were like the wall."""
    walls, fields = layout.walls, layout.plate_fields
    columns = (
        walls.material,
        layout.spans[walls.plating],
        fields.buckling_breadth[walls.plate_field],
        walls.thickness,
        layout.wall_bilge_radii,
        fields.panel_breadth[walls.plate_field],
        _compute_stiffener_rigidities(layout)[walls.plate_field],
    )
    # Rounding lets mirror images and evenly spaced neighbours share one calculation.
    table = np.array(columns).round(6)
    first, inverse_index = find_unique_columns(table)
    capacities = []
    for material_index, *dimensions in table.T[first].tolist():
        capacities.append(_compute_capacity(layout.materials[int(material_index)], *dimensions))
    return np.array(capacities)[inverse_index]


def _compute_capacity(
    material: Material,
    span: float,
    breadth: float,
    thickness: float,
    radius: float,
    panel_breadth: float,
    stiffener_rigidity: float,
) -> float:
    """Return the shear capacity of a plate field, or of its stiffened panel if that is lower."""
    E, nu = material.youngs_modulus, material.poisson_ratio

    def compute_flat_stress(side: float) -> float:
        return kitarovic.buckling_stress(
            span=span, breadth=side, thickness=thickness, youngs_modulus=E, poisson_ratio=nu
        )

    # The panel may buckle as a whole between its frames. One estimate omits its stiffeners and the
    # other its edges, so the higher is still safe.
    D2 = compute_rigidity(thickness, E, nu)
    D1 = D2 + stiffener_rigidity
    orthotropic = _ORTHOTROPIC_COEFFICIENT * math.pow(D1**3 * D2, 0.25) / (span**2 * thickness)
    unstiffened = compute_flat_stress(min(panel_breadth, _MAX_PANEL_ASPECT * span))
    flat = min(compute_flat_stress(max(breadth, _MIN_BREADTH)), max(unstiffened, orthotropic))

    # A bilge's curvature adds to that, by Batdorf's parameter. A flat plate's radius is infinite.
    batdorf = span**2 / (radius * thickness) * math.sqrt(1 - nu**2)
    coefficient = _CYLINDER_COEFFICIENT * math.pow(batdorf, 0.75)
    elastic = math.hypot(flat, coefficient * compute_euler_stress(span, thickness, E, nu))
    return kitarovic.capacity(buckling_stress=elastic, yield_stress=material.yield_stress)


def _compute_stiffener_rigidities(layout: Layout) -> Floats:
    """Return E I / spacing of each plate field's weaker stiffener, N mm; infinite without one."""
    fields, stiffeners, profiles = layout.plate_fields, layout.longitudinals, layout.profile_columns
    edges = (fields.start_support, fields.end_support)

    spacing = np.zeros(len(stiffeners))
    for support in edges:
        has_stiffener = is_stiffener(support)
        spacing[support[has_stiffener]] += fields.breadth[has_stiffener] / 2
    spacing = spacing.clip(min=_MIN_BREADTH)

    # Two areas a distance d apart add d^2 / (1/A1 + 1/A2) about their common centroid.
    thickness = layout.walls.thickness[stiffeners.wall]
    distance = profiles.centroid[stiffeners.profile] + thickness / 2
    inverse_areas = 1 / profiles.area[stiffeners.profile] + 1 / (spacing * thickness)
    inertia = profiles.inertia[stiffeners.profile] + distance**2 / inverse_areas
    rigidity = layout.material_columns.youngs_modulus[stiffeners.material] * inertia / spacing

    # The panel's stress goes as rigidity^(3/4) / span^2, so a longer span counts as less rigidity.
    plating_span = layout.spans[layout.walls.plating[stiffeners.wall]]
    rigidity *= np.minimum(plating_span / stiffeners.span, 1.0) ** (8 / 3)

    weaker = np.full(len(fields), np.inf)
    for support in edges:
        has_stiffener = is_stiffener(support)
        weaker[has_stiffener] = np.minimum(weaker[has_stiffener], rigidity[support[has_stiffener]])
    return weaker
