"""Classical plate theory, which the papers and the curve models share. Units are N, mm and MPa."""

import math
from contextlib import AbstractContextManager
from functools import cache

lazy import numpy as np
lazy from threadpoolctl import ThreadpoolController

lazy from hullsim.arrays import Floats


def compute_rigidity[Number: (float, Floats)](
    thickness: Number, youngs_modulus: Number | float, poisson_ratio: Number
) -> Number:
    """Return a plate's flexural rigidity D, N mm."""
    return youngs_modulus * thickness**3 / (12 * (1 - poisson_ratio**2))


def compute_euler_stress(
    width: float, thickness: float, youngs_modulus: float, poisson_ratio: float
) -> float:
    """Return pi^2 D / (width^2 t), the stress that a buckling coefficient multiplies."""
    D = compute_rigidity(thickness, youngs_modulus, poisson_ratio)
    return math.pi**2 * D / (width**2 * thickness)


def count_half_waves(aspect: float) -> int:
    """Return how many half-waves a simply supported plate of this span over breadth buckles in."""
    root = (math.sqrt(1 + 4 * aspect**2) - 1) / 2  # of m (m + 1) = aspect^2
    return max(math.ceil(root), 1)


def compute_buckling_stress(
    span: float, breadth: float, thickness: float, youngs_modulus: float, poisson_ratio: float
) -> float:
    """Return the compressive stress along the span that buckles a simply supported plate."""
    aspect = span / breadth
    m = count_half_waves(aspect)
    coefficient = (m / aspect + aspect / m) ** 2
    return coefficient * compute_euler_stress(breadth, thickness, youngs_modulus, poisson_ratio)


def apply_johnson_correction(elastic: float, at_yield: float) -> float:
    """Correct an elastic buckling stress for plasticity, by Johnson and Ostenfeld's parabola."""
    if elastic <= at_yield / 2:
        return elastic
    return at_yield * (1 - at_yield / (4 * elastic))


def integrate_slope_products(count: int) -> Floats:
    """Integrate the slope of sin(m pi x) times sin(k pi x) over 0..1, for m and k in 1..`count`."""
    m, k = np.ogrid[1 : count + 1, 1 : count + 1]
    is_odd = (m + k) % 2 == 1
    return np.divide(2.0 * m * k, k**2 - m**2, out=np.zeros((count, count)), where=is_odd)


def limit_blas_threads() -> AbstractContextManager[object]:
    """Return a context in which BLAS uses one thread.

    The plate solvers make thousands of calls on small matrices. More threads gain nothing there,
    and on a busy machine their synchronisation makes a solution thirty times slower.
    """
    return _get_thread_controller().limit(limits=1, user_api="blas")


@cache
def _get_thread_controller() -> ThreadpoolController:
    return ThreadpoolController()
