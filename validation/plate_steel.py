"""The layers of a plate at each of its points: von Mises flow, and its tangent.

Stress and strain are ratios to yield, and are held as (x + y, x - y, shear) over sqrt(2).
Elasticity and yield are then both diagonal. The last axis of every array counts the points.
"""

import math

import numpy as np

from hullsim.arrays import Bools, Floats
from hullsim.constants import POISSON_RATIO
from hullsim.jit import jit

SUM, DIFFERENCE, SHEAR = range(3)
COMPONENTS = 3
MODULI = 1 / np.array([1 - POISSON_RATIO, 1 + POISSON_RATIO, 1 + POISSON_RATIO])
LAYERS = 6

_MISES = np.array([0.5, 1.5, 1.5])
_MEAN_RATE, _DEVIATOR_RATE, _ = (MODULI * _MISES).tolist()
_HARDENING = 1e-4  # of the elastic stiffness; without it a fully yielded plate has no unique flow
_LEVELS, WEIGHTS = (values / 2 for values in np.polynomial.legendre.leggauss(LAYERS))
_RETURN_ITERATIONS = 4


@jit
def _update_multiplier(flow: float, mean: float, deviator: float) -> float:
    """Take a step of Newton's method on the equivalent stress's reciprocal, which is near linear.

    `mean` and `deviator` are the two parts of the square of the trial's equivalent stress.
    """
    mean_shrink = 1 / (1 + _MEAN_RATE * flow)
    deviator_shrink = 1 / (1 + _DEVIATOR_RATE * flow)
    of_mean = mean * mean_shrink**2
    of_deviator = deviator * deviator_shrink**2
    square = of_mean + of_deviator
    slope = of_mean * mean_shrink * _MEAN_RATE + of_deviator * deviator_shrink * _DEVIATOR_RATE
    return max(flow + square * (math.sqrt(square) - 1) / slope, 0.0)


@jit
def _solve_multipliers(elastic: Floats) -> Floats:
    """Return the plastic multiplier that brings each trial back to yield, by backward Euler."""
    points = elastic.shape[-1]
    mean = np.full(points, 1e-30)
    deviator = np.zeros(points)
    for p in range(points):
        mean[p] += _MISES[SUM] * (MODULI[SUM] * elastic[SUM, p]) ** 2
        distortion = elastic[DIFFERENCE, p] ** 2 + elastic[SHEAR, p] ** 2
        deviator[p] = _MISES[SHEAR] * MODULI[SHEAR] ** 2 * distortion
    flow = np.zeros(points)
    for _ in range(_RETURN_ITERATIONS):
        for p in range(points):
            flow[p] = _update_multiplier(flow[p], mean[p], deviator[p])
    return flow


@jit
def compute_response(
    strains: Floats, plastic: Floats
) -> tuple[float, Floats, Floats, Floats, Floats]:
    """Strain the layers from their last plastic strains, which are by layer and component.

    The rows of `strains` are the three membrane strains and then the three curvatures.

    Returns:
        The sum of the incremental potentials; the membrane forces and the moments, in the rows of
        `strains`; the layers' stresses and plastic strains; and their plastic multipliers.
    """
    points = strains.shape[-1]
    energy = 0.0
    resultants = np.zeros(strains.shape)
    stresses = np.empty(plastic.shape)
    new_plastic = np.empty(plastic.shape)
    flows = np.empty((LAYERS, points))
    elastic = np.empty((COMPONENTS, points))
    for layer in range(LAYERS):
        level, weight = _LEVELS[layer], WEIGHTS[layer]
        for c in range(COMPONENTS):
            for p in range(points):
                strain = strains[c, p] + level * strains[COMPONENTS + c, p]
                elastic[c, p] = strain - plastic[layer, c, p]
        flow = _solve_multipliers(elastic)
        for p in range(points):
            flows[layer, p] = flow[p]
        for c in range(COMPONENTS):
            modulus, rate = MODULI[c], MODULI[c] * _MISES[c]
            for p in range(points):
                strain = elastic[c, p] + plastic[layer, c, p]
                kept = elastic[c, p] / (1 + rate * flow[p])
                stress = modulus * kept
                hardening = _HARDENING * modulus * strain
                stresses[layer, c, p] = stress
                new_plastic[layer, c, p] = strain - kept
                energy += weight * (stress * (elastic[c, p] - kept / 2) + hardening * strain / 2)
                resultants[c, p] += weight * (stress + hardening)
                resultants[COMPONENTS + c, p] += weight * level * (stress + hardening)
    return energy, resultants, stresses, new_plastic, flows


@jit
def compute_tangent(stresses: Floats, flows: Floats) -> Floats:
    """Return the consistent stiffness at each point, [[A, B], [B, D]] as of a laminate."""
    points = stresses.shape[-1]
    stiffness = np.zeros((2 * COMPONENTS, 2 * COMPONENTS, points))
    secant = np.empty((COMPONENTS, points))
    lost = np.empty((COMPONENTS, points))  # yielding takes away the stiffness in this direction
    for layer in range(LAYERS):
        level, weight = _LEVELS[layer], WEIGHTS[layer]
        size = np.full(points, 1e-30)
        for c in range(COMPONENTS):
            for p in range(points):
                normal = _MISES[c] * stresses[layer, c, p]
                secant[c, p] = MODULI[c] / (1 + MODULI[c] * _MISES[c] * flows[layer, p])
                lost[c, p] = secant[c, p] * normal
                size[p] += lost[c, p] * normal
        fraction = np.zeros(points)
        for p in range(points):
            if flows[layer, p] > 0:
                fraction[p] = 1 / size[p]

        for c in range(COMPONENTS):
            for d in range(COMPONENTS):
                for p in range(points):
                    modulus = -fraction[p] * lost[c, p] * lost[d, p]
                    if c == d:
                        modulus += secant[c, p] + _HARDENING * MODULI[c]
                    stiffness[c, d, p] += weight * modulus
                    stiffness[c, COMPONENTS + d, p] += weight * level * modulus
                    stiffness[COMPONENTS + c, d, p] += weight * level * modulus
                    stiffness[COMPONENTS + c, COMPONENTS + d, p] += weight * level**2 * modulus
    return stiffness


@jit
def transform_stiffness(stiffness: Floats, rates: Floats, is_used: Bools) -> Floats:
    """Return the product rates' stiffness rates at each point. The unused rates are zero."""
    rows, columns, points = rates.shape
    half = np.zeros(rates.shape)
    product = np.zeros((columns, columns, points))
    for row in range(rows):
        for column in range(columns):
            if is_used[row, column]:
                for other in range(rows):
                    for p in range(points):
                        half[other, column, p] += stiffness[other, row, p] * rates[row, column, p]
    for row in range(rows):
        for column in range(columns):
            if is_used[row, column]:
                for other in range(columns):
                    for p in range(points):
                        product[column, other, p] += rates[row, column, p] * half[row, other, p]
    return product
