"""A section's elastic and plastic properties, from its exact geometry rather than its elements."""

import math
from dataclasses import dataclass

import numpy as np
lazy from scipy.optimize import minimize_scalar

from hullsim.arrays import Floats
from hullsim.elements.elements import Parts
from hullsim.elements.listed import locate_listed_elements
from hullsim.geometry.deck import Deck, find_moulded_lines, find_strength_deck
from hullsim.geometry.polyline import Y, Z
from hullsim.jit import jit_without_refcounts
from hullsim.section.section import Section, get_platings

UP = np.array([0.0, 1.0])

# These three are fractions of the section's height.
_MIN_LEVER = 0.1  # a section modulus taken nearer to the neutral axis has no meaning
_MAX_FITTING_HEIGHT = 0.2  # listed elements that rise no further above the panels stand on them
_MAX_KEEL_OFFSET = 0.25  # a keel further from z = 0 is modelled about another origin

_BISECTION_COUNT = 56  # the binary digits of a float, and a few more
_MAX_AXIS_ROTATION = 89  # degrees from square to the moment


@dataclass(frozen=True)
class Heights:
    """The heights of the undamaged section, in mm.

    Attributes:
        keel: The lowest z.
        top: The highest z.
        drawn: The deck that the geometry has.
        given_deck: The z of the deck by `depth` under [ship], if that is given.
        breadth: The ship's, or else that of the geometry.
    """

    keel: float
    top: float
    drawn: Deck
    given_deck: float | None
    breadth: float

    @property
    def deck(self) -> float:
        """The z of the deck at side."""
        if self.given_deck is None:
            return self.drawn.height
        return self.given_deck

    def compute_modulus_height(self, neutral_axis: float) -> float:
        """Return the z for the deck modulus: the deck at side, or the rules' height of a trunk."""
        trunk = neutral_axis + self.drawn.compute_trunk_lever(neutral_axis, self.breadth)
        lowest = neutral_axis + _MIN_LEVER * (self.top - self.keel)
        for deck in (self.deck, self.drawn.height):
            height = max(deck, trunk)
            if height > lowest:
                return height
        return self.top


def find_heights(section: Section) -> Heights:
    """Find a section's keel, deck and top, without the steel that has an effectiveness of 0.

    Listed elements have no outline. Where they make up the top, the highest of them is the deck.
    """
    panels = section.panels
    listed = [each for each in locate_listed_elements(section) if each.element.effectiveness > 0]
    platings = tuple(each for each in get_platings(section) if panels[each.panel].effectiveness > 0)
    if not listed and not platings:  # only stiffeners carry load
        platings = get_platings(section)
    listed_points = np.reshape([placed.point for placed in listed], (-1, 2))
    plating_points = [plating.path.points for plating in platings]
    y, z = np.concatenate([listed_points, *plating_points]).T
    keel, top = float(z.min()), float(z.max())
    height = top - keel

    drawn = Deck.from_dimensions(top, float(np.ptp(y)))
    if plating_points:
        top_of_plating = np.concatenate(plating_points)[:, Z].max()
        if top_of_plating >= top - _MAX_FITTING_HEIGHT * height:
            partly_effective = [each for each in platings if panels[each.panel].effectiveness < 1]
            drawn = find_strength_deck(platings, tuple(partly_effective))

    ship = section.ship
    if ship is None:
        return Heights(keel, top, drawn, None, drawn.breadth)
    given_deck = None
    if ship.depth:
        baseline = 0.0
        if abs(keel) > _MAX_KEEL_OFFSET * height:
            baseline = keel if listed else find_moulded_lines(platings).baseline
        given_deck = baseline + ship.depth
    return Heights(keel, top, drawn, given_deck, ship.breadth)


@dataclass(frozen=True)
class Properties:
    """A section's properties, in N, mm and MPa.

    Where Young's moduli differ, the axes and inertias are those of the section transformed to one.

    Attributes:
        area: The area that carries load.
        weight: Of all the steel, in t for each metre of the ship's length.
        youngs_modulus: The modulus of most of the area.
        neutral_axis: The z of the elastic centroid.
        inertia: The second moment for vertical bending, about the centroid.
        product_of_inertia: The sum of area times y times z, from the centroid.
        deck_height: The z of the deck at side, in the undamaged section.
        deck_modulus_height: The same, or higher under a trunk or a coaming.
        keel_height: The z at which the keel modulus is taken.
        first_yield_moment: Under a vertical moment, with the neutral axis free to rotate.
        plastic_moment: Under a vertical moment, with the neutral axis level.
        plastic_neutral_axis: The z of that axis.
    """

    area: float
    weight: float
    youngs_modulus: float
    neutral_axis: float
    centroid_y: float
    inertia: float
    horizontal_inertia: float
    product_of_inertia: float
    deck_height: float
    deck_modulus_height: float
    keel_height: float
    first_yield_moment: float
    plastic_moment: float
    plastic_neutral_axis: float
    squash_load: float

    @property
    def centroid(self) -> Floats:
        """[y, z] of the elastic centroid."""
        return np.array([self.centroid_y, self.neutral_axis])

    @property
    def deck_modulus(self) -> float:
        """The section modulus at the deck, in mm3."""
        return self.inertia / (self.deck_modulus_height - self.neutral_axis)

    @property
    def keel_modulus(self) -> float:
        """The section modulus at the keel, in mm3."""
        return self.inertia / (self.neutral_axis - self.keel_height)

    def compute_elastic_strain(self, moment: float, points: Floats) -> Floats:
        """Return the strain at these points, tension positive, under a hogging moment in N mm.

        An unsymmetric section also bends sideways under a vertical moment.
        """
        product = self.product_of_inertia
        inertias = np.array([[self.horizontal_inertia, product], [product, self.inertia]])
        curvature = np.linalg.solve(inertias, UP * moment / self.youngs_modulus)
        return (points - self.centroid) @ curvature


def compute_properties(parts: Parts, heights: Heights, weight: float) -> Properties:
    """Sum the properties of a section over its effective parts."""
    moduli, inverse = np.unique(parts.youngs_modulus, return_inverse=True)
    modulus = float(moduli[np.bincount(inverse, parts.area).argmax()])
    transformed_area = parts.area * parts.youngs_modulus / modulus
    centre = parts.centre
    centroid = transformed_area @ centre / transformed_area.sum()

    def sum_second_moments(vectors: Floats) -> Floats:
        return (vectors.T * transformed_area) @ vectors

    length, thickness = parts.compute_side_vectors()
    own_inertias = (sum_second_moments(length) + sum_second_moments(thickness)) / 12
    inertias = sum_second_moments(centre - centroid) + own_inertias

    curvature = np.linalg.solve(modulus * inertias, UP)  # under a unit vertical moment
    at_start = np.abs((parts.start - centroid) @ curvature)
    at_end = np.abs((parts.end - centroid) @ curvature)
    at_face = np.abs(thickness @ curvature) / 2  # governs a plate that lies on the neutral axis
    strain = np.maximum(np.maximum(at_start, at_end), at_face)
    first_yield_moment = 1 / (strain * parts.youngs_modulus / parts.yield_stress).max()

    neutral_axis = float(centroid[Z])
    min_lever = float(parts.thickness.min()) / 2  # for a single flat plate
    modulus_height = max(heights.compute_modulus_height(neutral_axis), neutral_axis + min_lever)
    keel = float(parts.get_outline()[:, Z].min())
    if keel > neutral_axis:  # the bottom is made of listed elements
        keel = float(centre[:, Z].min())
    plastic_moment, plastic_axis = compute_plastic_bending(parts, UP)
    return Properties(
        area=float(parts.area.sum()),
        weight=weight,
        youngs_modulus=modulus,
        neutral_axis=neutral_axis,
        centroid_y=float(centroid[Y]),
        inertia=float(inertias[Z, Z]),
        horizontal_inertia=float(inertias[Y, Y]),
        product_of_inertia=float(inertias[Y, Z]),
        deck_height=heights.deck,
        deck_modulus_height=modulus_height,
        keel_height=min(keel, neutral_axis - min_lever),
        first_yield_moment=float(first_yield_moment),
        plastic_moment=plastic_moment,
        plastic_neutral_axis=plastic_axis,
        squash_load=float(parts.area @ parts.yield_stress),
    )


def compute_plastic_bending(parts: Parts, direction: Floats) -> tuple[float, float]:
    """Return the plastic moment, and the coordinate of its neutral axis along `direction`.

    The axis is square to `direction`, a unit [y, z]. Each rectangle is spread evenly over the
    depth that keeps its own inertia, which is exact when it is level or upright.
    """
    ends = (np.ascontiguousarray(parts.start.T), np.ascontiguousarray(parts.end.T))
    force, buffers = parts.area * parts.yield_stress, np.empty((2, len(parts.area)))
    return _solve_plastic_bending(*ends, parts.thickness, force, *direction.tolist(), *buffers)


@jit_without_refcounts
def _solve_plastic_bending(
    start: Floats,
    end: Floats,
    thickness: Floats,
    force: Floats,
    y: float,
    z: float,
    level: Floats,
    inverse_depth: Floats,
) -> tuple[float, float]:
    low, high = math.inf, -math.inf
    for i in range(len(force)):
        chord_y, chord_z = end[Y, i] - start[Y, i], end[Z, i] - start[Z, i]
        rise, run = chord_y * y + chord_z * z, chord_z * y - chord_y * z
        depth = math.sqrt(rise**2 + (thickness[i] * run) ** 2 / (rise**2 + run**2))
        level[i] = ((start[Y, i] + end[Y, i]) * y + (start[Z, i] + end[Z, i]) * z) / 2
        inverse_depth[i] = 1 / depth
        low, high = min(low, level[i] - depth / 2), max(high, level[i] + depth / 2)

    # The axis has as much force below it as above.
    for _ in range(_BISECTION_COUNT):
        axis, excess_below = (low + high) / 2, 0.0
        for i in range(len(level)):
            excess_below += force[i] * min(max((axis - level[i]) * inverse_depth[i], -0.5), 0.5)
        if excess_below > 0:
            high = axis
        else:
            low = axis

    moment = 0.0
    for i in range(len(level)):
        lever = abs(level[i] - low)
        if lever * inverse_depth[i] < 0.5:  # the axis cuts the part, which has steel on each side
            lever = 0.25 / inverse_depth[i] + lever**2 * inverse_depth[i]
        moment += force[i] * lever
    return moment, low


def compute_free_plastic_moment(parts: Parts, angle: float) -> float:
    """Return the plastic moment at an angle in degrees, with the neutral axis free to rotate.

    Each slope of the axis gives an upper bound, and the least of them is the result.
    """

    def compute_upper_bound(rotation: float) -> float:
        moment, _ = compute_plastic_bending(parts, compute_bending_direction(angle + rotation))
        return moment / math.cos(math.radians(rotation))

    bounds = (-_MAX_AXIS_ROTATION, _MAX_AXIS_ROTATION)
    minimum = minimize_scalar(compute_upper_bound, bounds=bounds, method="bounded")
    return min(float(minimum.fun), compute_upper_bound(0.0))


def compute_bending_direction(angle: float) -> Floats:
    """Return the unit [y, z] towards the side that a moment at `angle` degrees puts in tension."""
    # Rounding makes right angles exact, and adding zero turns -0.0 into 0.0.
    y = round(math.sin(math.radians(angle)), 15) + 0.0
    z = round(math.cos(math.radians(angle)), 15) + 0.0
    return np.array([y, z])
