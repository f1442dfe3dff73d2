"""Elastic large deflection of a simply supported plate under uneven pressure and in-plane loads.

J. K. Paik, J. H. Park and B. J. Kim, "Analysis of the Elastic Large Deflection Behavior for Metal
Plates under Nonuniformly Distributed Lateral Pressure with In-Plane Loads" (2012). The equations
are derived from Eqs. 2.1, 2.2 and 3.2-3.4. x runs along the span and y across the breadth.
Deflection is positive along the pressure.

This applies while the steel stays elastic and the slopes small. The edges stay straight, but are
free to move in the plane.
"""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hullsim.arrays import Floats
from hullsim.constants import POISSON_RATIO, YOUNGS_MODULUS
from hullsim.errors import Caution, ConvergenceError, InputError
from hullsim.plates.elastic import compute_rigidity, integrate_slope_products, limit_blas_threads

__all__ = [
    "Loads",
    "Plate",
    "Solution",
    "Stresses",
    "buckling_factor",
    "cautions",
    "large_deflection",
]

_MIN_TERMS, _MAX_TERMS = 7, 61  # along a side, by default
_MAX_UNKNOWNS = 1000  # memory goes as their square
_GRID_POINTS_PER_TERM = 8
_MAX_TRUNCATION_ERROR = 0.02
_MAX_SLOPE = 0.2
_MAX_ITERATIONS = 500
_TOLERANCE = 1e-7  # of the thickness, on the last increment
_MAX_INCREMENT = 0.1  # of thickness plus deflection; more could jump over an energy barrier
_ROUNDING = 1e-12


@dataclass(frozen=True, kw_only=True)
class Plate:
    """A plate as it was built, in mm and MPa.

    Attributes:
        span, breadth: The sides along x and along y.
        thickness, youngs_modulus, poisson_ratio: Of the plate.
        yield_stress: Needed only with residual stress, and for the cautions.
        initial_deflection: The amplitudes of Eq. 3.2, positive along the pressure, by the numbers
            of half-waves along the span and across it.
        residual_stress, transverse_residual_stress: The compression that welding has left along x
            and along y. Bands at yield in tension, beside the two welded edges, balance each.
    """

    span: float
    breadth: float
    thickness: float
    youngs_modulus: float = YOUNGS_MODULUS
    poisson_ratio: float = POISSON_RATIO
    yield_stress: float = math.inf
    initial_deflection: Mapping[tuple[int, int], float] = field(default_factory=dict)
    residual_stress: float = 0.0
    transverse_residual_stress: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Loads:
    """The loads at the last step, in MPa.

    Attributes:
        pressure: Uniform, or as in Eq. 3.14 at the corners (x, y) = (0, 0), (0, breadth),
            (span, breadth) and (span, 0).
        thrust, transverse_thrust: The mean stresses along x and y, positive in compression.
        bending: In-plane bending: the compression that is added to `thrust` at y = 0, and
            subtracted at y = breadth.
        transverse_bending: The same for `transverse_thrust`, at x = 0 and x = span.
        shear: The shear stress on the edges, positive along y on the edge x = span.
    """

    pressure: float | tuple[float, float, float, float] = 0.0
    thrust: float = 0.0
    transverse_thrust: float = 0.0
    bending: float = 0.0
    transverse_bending: float = 0.0
    shear: float = 0.0

    @property
    def corner_pressures(self) -> Floats:
        """The pressure at each of the four corners, in the order of `pressure`, MPa."""
        return np.zeros(4) + self.pressure

    @property
    def has_edge_loads(self) -> bool:
        """Whether there is any load in the plate's plane."""
        return any(
            (self.thrust, self.transverse_thrust, self.bending, self.transverse_bending, self.shear)
        )


class Stresses(NamedTuple):
    """The stresses `along` the span, `across` it and in `shear`, by x and y; tension positive."""

    along: Floats
    across: Floats
    shear: Floats

    @property
    def von_mises(self) -> Floats:
        """The equivalent stress, MPa."""
        direct = self.along**2 + self.across**2 - self.along * self.across
        return np.sqrt(direct + 3 * self.shear**2)


class GalerkinEquations:
    """Marguerre's equations, whose unknowns are the M x N sine terms of the total deflection.

    They are the gradient of the plate's potential energy, and their Jacobian is its Hessian. So
    each load step is a minimisation: it ends on a stable shape, and snaps from an unstable one.

    Attributes:
        initial: The terms of the initial deflection, flattened as the unknowns are, mm.
        bending_stiffness: Of each term.
        weld_stiffness, edge_stiffness: The geometric matrices of the residual and edge stresses.
        pressure_load: On each term.
    """

    def __init__(self, plate: Plate, loads: Loads, terms: tuple[int, int]) -> None:
        self._plate = plate
        m_count, n_count = terms
        initial = np.zeros(terms)
        for (m, n), amplitude in plate.initial_deflection.items():
            if not (1 <= m <= m_count and 1 <= n <= n_count):
                raise InputError(
                    f"the initial deflection has {m} x {n} half-waves, which {m_count} x {n_count} "
                    "terms cannot represent; use more terms, or another shape"
                )
            initial[m - 1, n - 1] = amplitude
        self.initial = initial.ravel()
        self._assemble_plate(m_count, n_count)

        yield_stress = plate.yield_stress
        self.weld_stiffness = self._assemble_geometric(
            _integrate_residual_stress(n_count, plate.residual_stress, yield_stress),
            _integrate_residual_stress(m_count, plate.transverse_residual_stress, yield_stress),
        )
        self.edge_stiffness = self._assemble_geometric(
            _integrate_edge_stress(n_count, loads.thrust, loads.bending),
            _integrate_edge_stress(m_count, loads.transverse_thrust, loads.transverse_bending),
        )
        slopes = np.kron(integrate_slope_products(m_count), integrate_slope_products(n_count))
        self.edge_stiffness -= 2 * plate.thickness * loads.shear * slopes
        p1, p2, p3, p4 = loads.corner_pressures
        corners = np.array([[p1, p2], [p4, p3]])  # by x and y
        integrals = _integrate_ramps(m_count) @ corners @ _integrate_ramps(n_count).T
        self.pressure_load = plate.span * plate.breadth * integrals.ravel()

    def _assemble_plate(self, m_count: int, n_count: int) -> None:
        """Compute the bending stiffness, and the constants of the membrane energy."""
        plate = self._plate
        m, n = np.indices((m_count, n_count)).reshape(2, -1) + 1
        alpha, beta = m * np.pi / plate.span, n * np.pi / plate.breadth
        D = compute_rigidity(plate.thickness, plate.youngs_modulus, plate.poisson_ratio)
        self.bending_stiffness = D * plate.span * plate.breadth / 4 * (alpha**2 + beta**2) ** 2

        # The bracket w,xx v,yy + w,yy v,xx - 2 w,xy v,xy of two sine terms is four cosine terms,
        # at the sums and differences of their wave numbers. These are their indices and amplitudes.
        self._cosine_shape = (2 * m_count + 1, 2 * n_count + 1)
        self._cosine_index = np.empty((4, m.size, m.size), dtype=np.int64)
        self._bracket = np.empty((4, m.size, m.size))
        products = np.outer(alpha, beta)
        for i, (sign_x, sign_y) in enumerate(itertools.product((-1, 1), repeat=2)):
            p, q = abs(m[:, None] + sign_x * m), abs(n[:, None] + sign_y * n)
            self._cosine_index[i] = np.ravel_multi_index((p, q), self._cosine_shape)
            sign = sign_x * sign_y
            self._bracket[i] = sign / 4 * (products - sign * products.T) ** 2
        self._coupling_index = (self._cosine_index * m.size + np.arange(m.size)[:, None]).ravel()

        p, q = np.indices(self._cosine_shape).reshape(2, -1)
        biharmonic = ((p * np.pi / plate.span) ** 2 + (q * np.pi / plate.breadth) ** 2) ** 2
        biharmonic[0] = np.inf  # a constant in the stress function is no stress
        mean_square = np.where((p > 0) & (q > 0), 1 / 4, 1 / 2)
        self._airy = -plate.youngs_modulus / biharmonic
        self._membrane = -self._airy * plate.thickness * plate.span * plate.breadth * mean_square
        self._initial_curvature = self._compute_coupling(self.initial) @ self.initial / 2

    def _assemble_geometric(self, tension_x: Floats, tension_y: Floats) -> Floats:
        """Return the stiffness from two tensions, each integrated with the sines across it."""
        slopes_x = np.diag((np.pi * np.arange(1, len(tension_y) + 1)) ** 2 / 2)
        slopes_y = np.diag((np.pi * np.arange(1, len(tension_x) + 1)) ** 2 / 2)
        aspect = self._plate.span / self._plate.breadth
        matrix = np.kron(slopes_x, tension_x) / aspect + np.kron(tension_y, slopes_y) * aspect
        return self._plate.thickness * matrix

    def _compute_coupling(self, total: Floats) -> Floats:
        """Return the bracket of the deflection with each sine term, by cosine and sine term."""
        amplitudes = (self._bracket * total).ravel()
        sums = np.bincount(self._coupling_index, amplitudes, self._airy.size * total.size)
        return sums.reshape(-1, total.size)

    def compute_stress_function(self, total: Floats) -> Floats:
        """Return the particular solution of Eq. 2.2, in terms cos(p pi x / a) cos(q pi y / b)."""
        curvature_change = self._compute_coupling(total) @ total / 2 - self._initial_curvature
        return (self._airy * curvature_change).reshape(self._cosine_shape)

    def compute_energy(
        self, total: Floats, geometric: Floats, load: Floats
    ) -> tuple[float, Floats, Floats]:
        """Return the potential energy of the shape `total`, with its gradient and its Hessian."""
        added = total - self.initial
        coupling = self._compute_coupling(total)
        curvature_change = coupling @ total / 2 - self._initial_curvature  # Gaussian
        membrane = self._membrane * curvature_change
        bending = self.bending_stiffness * added
        in_plane = geometric @ total

        energy = (bending @ added + membrane @ curvature_change + in_plane @ total) / 2
        energy -= load @ added
        gradient = bending + membrane @ coupling + in_plane - load
        hessian = geometric + (coupling.T * self._membrane) @ coupling
        hessian += np.einsum("ijk,ijk->jk", self._bracket, membrane[self._cosine_index])
        hessian.flat[:: total.size + 1] += self.bending_stiffness  # the diagonal
        return float(energy), gradient, hessian

    def solve(self, total: Floats, pressure_fraction: float, edge_load_fraction: float) -> Floats:
        """Return the stable equilibrium that the plate reaches from the shape `total`."""
        geometric = self.weld_stiffness + edge_load_fraction * self.edge_stiffness
        load = pressure_fraction * self.pressure_load
        with limit_blas_threads():
            energy, gradient, hessian = self.compute_energy(total, geometric, load)
            for _ in range(_MAX_ITERATIONS):
                size = self._plate.thickness + abs(total).max()
                increment = _compute_increment(gradient, hessian, _MAX_INCREMENT * size)
                if abs(increment).max() < _TOLERANCE * self._plate.thickness:
                    return total + increment
                ceiling = energy + _ROUNDING * (abs(energy) + self.bending_stiffness[0] * size**2)
                energy, gradient, hessian = self.compute_energy(total + increment, geometric, load)
                while energy > ceiling:
                    increment /= 2
                    trial = total + increment
                    energy, gradient, hessian = self.compute_energy(trial, geometric, load)
                total = total + increment
        raise ConvergenceError(
            "the plate's deflection did not converge; use more load steps, or smaller loads"
        )


def _compute_increment(gradient: Floats, hessian: Floats, limit: float) -> Floats:
    """Return an increment that lowers the energy, and changes no term by more than `limit`."""
    try:
        np.linalg.cholesky(hessian)  # this fails unless the shape is stable
        increment = np.linalg.solve(hessian, -gradient)
    except np.linalg.LinAlgError:
        # Take Newton's step on a stiffness made positive, and a full one along the softest mode.
        stiffness, modes = np.linalg.eigh(hessian)
        # A mode's sign is arbitrary. Its largest term is made positive, so that all machines agree.
        modes *= np.sign(modes[abs(modes).argmax(axis=0), np.arange(len(modes))])
        floor = _ROUNDING * abs(stiffness).max()
        amplitudes = -(gradient @ modes) / np.maximum(abs(stiffness), floor)
        softest = stiffness.argmin()
        if stiffness[softest] < -floor:
            is_negative = amplitudes[softest] < -_TOLERANCE * limit
            amplitudes[softest] = -limit if is_negative else limit
        increment = modes @ amplitudes
    return np.asarray(increment * (limit / max(abs(increment).max(), limit)))


def _integrate_ramps(count: int) -> Floats:
    """Integrate sin(m pi x) over 0..1, times 1 - x in one column and times x in the other."""
    m = np.arange(1, count + 1)
    falling = 1 / (np.pi * m)
    return np.column_stack((falling, -((-1.0) ** m) * falling))


def _integrate_edge_stress(count: int, thrust: float, bending: float) -> Floats:
    """Integrate sin(m pi x) sin(k pi x) over 0..1, times the tension of linear edge loads."""
    m, k = np.ogrid[1 : count + 1, 1 : count + 1]
    is_odd = (m + k) % 2 == 1
    denominator = (np.pi * (k**2 - m**2)) ** 2
    linear_part = np.divide(8.0 * m * k, denominator, out=np.zeros((count, count)), where=is_odd)
    return -thrust * np.eye(count) / 2 - bending * linear_part


def _integrate_residual_stress(count: int, compression: float, yield_stress: float) -> Floats:
    """Integrate sin(m pi x) sin(k pi x) over 0..1, times the residual tension."""
    if not compression:
        return np.zeros((count, count))
    if not 0 < compression <= yield_stress < math.inf:
        raise InputError(
            f"a residual stress of {compression:g} MPa must be positive, "
            "and needs a yield stress above it"
        )
    m, k = np.ogrid[1 : count + 1, 1 : count + 1]
    width = _compute_band_width(compression, yield_stress)
    bands = width * (np.sinc((m - k) * width) - np.sinc((m + k) * width))
    bands = np.where((m + k) % 2 == 0, bands, 0.0)
    return (yield_stress + compression) * bands - compression * np.eye(count) / 2


def _compute_band_width(compression: float, yield_stress: float) -> float:
    """Return the width of each weld's band of tension, as a fraction of the side."""
    return compression / (2 * (compression + yield_stress))


def _compute_residual_stress(position: Floats, compression: float, yield_stress: float) -> Floats:
    """Return the residual stress, positive in tension, at fractions `position` of a side."""
    is_in_band = np.minimum(position, 1 - position) < _compute_band_width(compression, yield_stress)
    return np.where(is_in_band, yield_stress, -compression)


@dataclass(frozen=True, eq=False)
class Solution:
    """The `plate` at every step towards its `loads`. Deflections include the initial one.

    In the methods, `step` is the load step and by default the last. `x` and `y` are one or more
    distances along the span and across the breadth, mm.

    Attributes:
        pressure_fraction, edge_load_fraction: By step, the fraction of those loads that acts.
        coefficients: At [step, m - 1, n - 1], the amplitude of
            sin(m pi x / span) sin(n pi y / breadth), mm.
    """

    plate: Plate
    loads: Loads
    pressure_fraction: Floats
    edge_load_fraction: Floats
    coefficients: Floats
    _equations: GalerkinEquations = field(repr=False)

    @property
    def initial_coefficients(self) -> Floats:
        """The amplitudes before any load or residual stress, mm."""
        return self._equations.initial.reshape(self.coefficients.shape[1:])

    def grid(self) -> tuple[Floats, Floats]:
        """Return x and y in mm: fine enough for the shortest wave, and with the quarter points."""
        _, m_count, n_count = self.coefficients.shape
        x = np.linspace(0, self.plate.span, _GRID_POINTS_PER_TERM * max(m_count, _MIN_TERMS) + 1)
        y = np.linspace(0, self.plate.breadth, _GRID_POINTS_PER_TERM * max(n_count, _MIN_TERMS) + 1)
        return x, y

    def deflection(self, x: ArrayLike, y: ArrayLike, step: int = -1) -> Floats:
        """Return the deflection at a `step` by `x` and `y`, mm, positive along the pressure."""
        terms = self.coefficients[step]
        return _sum_series(terms, np.sin, self._get_wave_numbers(terms, first=1), x, y)

    def max_deflection(self, step: int = -1) -> float:
        """Return the largest magnitude of the deflection at a `step`, mm."""
        x, y = self.grid()
        coarse = abs(self.deflection(x, y, step))
        i, j = np.unravel_index(coarse.argmax(), coarse.shape)
        # Search again, ten times as finely, in the cells around that point.
        offsets = np.linspace(-1, 1, 21)
        fine_x, fine_y = x[i] + x[1] * offsets, y[j] + y[1] * offsets
        return float(abs(self.deflection(fine_x, fine_y, step)).max())

    def half_waves(self, step: int = -1) -> tuple[int, int]:
        """Return the numbers of half-waves, along and across, of the largest term at a `step`."""
        magnitudes = abs(self.coefficients[step])
        row, column = np.unravel_index(magnitudes.argmax(), magnitudes.shape)
        return int(row) + 1, int(column) + 1

    def stresses(self, x: ArrayLike, y: ArrayLike, step: int = -1, level: float = 0.0) -> Stresses:
        """Return the stresses at a `step` by `x` and `y`, by Eq. 2.3 and with the residual stress.

        `level` is 0 on the mid-plane, -1 on the face that the pressure acts on, and 1 on the other.
        """
        plate, loads, nu = self.plate, self.loads, self.plate.poisson_ratio
        # The membrane stresses, from the stretching that the deflection causes.
        airy = self._equations.compute_stress_function(self.coefficients[step].ravel())
        p, q = self._get_wave_numbers(airy, first=0)
        along = _sum_series(-airy * q**2, np.cos, (p, q), x, y)
        across = _sum_series(-airy * p**2, np.cos, (p, q), x, y)
        shear = _sum_series(-airy * p * q, np.sin, (p, q), x, y)

        # The bending stresses, from the curvature that the loads have added.
        added = self.coefficients[step] - self.initial_coefficients
        m, n = self._get_wave_numbers(added, first=1)
        bending = added * level * plate.thickness / 2 * plate.youngs_modulus / (1 - nu**2)
        along += _sum_series(bending * (m**2 + nu * n**2), np.sin, (m, n), x, y)
        across += _sum_series(bending * (n**2 + nu * m**2), np.sin, (m, n), x, y)
        shear += _sum_series(-bending * (1 - nu) * m * n, np.cos, (m, n), x, y)

        xi, eta = np.atleast_1d(x)[:, None] / plate.span, np.atleast_1d(y) / plate.breadth
        along += _compute_residual_stress(eta, plate.residual_stress, plate.yield_stress)
        across += _compute_residual_stress(xi, plate.transverse_residual_stress, plate.yield_stress)
        fraction = self.edge_load_fraction[step]
        along -= fraction * (loads.thrust + loads.bending * (1 - 2 * eta))
        across -= fraction * (loads.transverse_thrust + loads.transverse_bending * (1 - 2 * xi))
        return Stresses(along, across, shear + fraction * loads.shear)

    def max_stress(self, step: int = -1) -> float:
        """Return the highest von Mises stress at a `step`, outside the welds' yielded bands."""
        plate = self.plate
        x, y = self.grid()
        xi, eta, yield_stress = x / plate.span, y / plate.breadth, plate.yield_stress
        x = x[_compute_residual_stress(xi, plate.transverse_residual_stress, yield_stress) <= 0]
        y = y[_compute_residual_stress(eta, plate.residual_stress, yield_stress) <= 0]
        return max(float(self.stresses(x, y, step, level).von_mises.max()) for level in (-1, 1))

    def _get_wave_numbers(self, terms: Floats, first: int) -> tuple[Floats, Floats]:
        """Return a column along x and a row along y, for terms that start at `first` half-waves."""
        m, n = np.ogrid[first : first + len(terms), first : first + terms.shape[1]]
        return np.pi * m / self.plate.span, np.pi * n / self.plate.breadth


def _sum_series(
    terms: Floats, wave: np.ufunc, wave_numbers: tuple[Floats, Floats], x: ArrayLike, y: ArrayLike
) -> Floats:
    """Sum a double series of sines or of cosines on the grid of x and y."""
    along, across = wave_numbers
    waves_x, waves_y = wave(np.outer(np.ravel(x), along)), wave(np.outer(across, np.ravel(y)))
    return np.asarray(waves_x @ terms @ waves_y)


def large_deflection(
    *,
    plate: Plate,
    loads: Loads,
    terms: tuple[int, int] | None = None,
    steps: int = 100,
    progress: Callable[[int, int], None] | None = None,
) -> Solution:
    """Apply the pressure and then all the edge loads in steps, as in section 4.

    Args:
        plate: The plate as it was built.
        loads: The loads at the last step.
        terms: M and N, the numbers of sine terms along and across. They must cover the initial
            deflection. By default they follow the aspect ratio: 11 x 7 for 2 to 1.
        steps: The number of steps for the edge loads, after a fifth as many for the pressure.
            Pressure alone takes all of them.
        progress: Is called after each step, with the number of steps done and their total.

    Raises:
        InputError: The terms or the residual stress are out of range.
        ConvergenceError: A step finds no stable equilibrium.
    """
    terms = _choose_terms(plate, terms)
    equations = GalerkinEquations(plate, loads, terms)
    if not loads.has_edge_loads:
        pressure_steps, edge_steps = steps, 0
    elif equations.pressure_load.any():
        pressure_steps, edge_steps = math.ceil(steps / 5), steps
    else:
        pressure_steps, edge_steps = 0, steps
    pressure_fraction = np.append(np.linspace(0, 1, pressure_steps + 1), np.ones(edge_steps))
    edge_fraction = np.append(np.zeros(pressure_steps), np.linspace(0, 1, edge_steps + 1))

    total = equations.initial
    coefficients = np.empty((len(edge_fraction), *terms))
    for step in range(len(coefficients)):
        total = equations.solve(total, pressure_fraction[step], edge_fraction[step])
        coefficients[step] = total.reshape(terms)
        if progress:
            progress(step + 1, len(coefficients))
    return Solution(plate, loads, pressure_fraction, edge_fraction, coefficients, equations)


def buckling_factor(*, plate: Plate, loads: Loads, terms: tuple[int, int] | None = None) -> float:
    """Return the multiple of the edge `loads` that buckles the flat `plate`.

    It is infinite if they never buckle it, and 0 if the residual stress alone does. The pressure
    does not count. `terms` is as for `large_deflection`.
    """
    equations = GalerkinEquations(plate, loads, _choose_terms(plate, terms))
    stiffness = np.diag(equations.bending_stiffness) + equations.weld_stiffness
    try:
        inverse = np.linalg.inv(np.linalg.cholesky(stiffness))
    except np.linalg.LinAlgError:
        return 0.0
    largest = float(np.linalg.eigvalsh(-inverse @ equations.edge_stiffness @ inverse.T).max())
    return 1 / largest if largest > 0 else math.inf


def cautions(solution: Solution) -> list[str]:
    """Return the text of each warning that a `solution` is out of range, or has too few terms."""
    return [caution.text for caution in check_solution(solution)]


def check_solution(solution: Solution) -> list[Caution]:
    """Return the warnings of `cautions`. This solves the last step again with more terms."""
    plate = solution.plate
    found = []
    stress = solution.max_stress()
    if stress > plate.yield_stress:
        text = (
            f"the stress reaches {stress:.4g} MPa, above the yield stress of "
            f"{plate.yield_stress:g} MPa; the solution is elastic, so the real plate deflects more"
        )
        values = {"stress": stress, "yield_stress": plate.yield_stress}
        found.append(Caution(text, code="plate_yields", values=values))

    deflection = solution.max_deflection()
    if math.pi * deflection > _MAX_SLOPE * min(plate.span, plate.breadth):
        text = f"a deflection of {deflection:.4g} mm is too large for this theory of small slopes"
        found.append(Caution(text, code="slope_too_large", values={"deflection": deflection}))

    _, m_count, n_count = solution.coefficients.shape
    default_m, default_n = _get_default_terms(plate)
    terms = (max(m_count + 2, default_m), max(n_count + 2, default_n))
    if math.prod(terms) > _MAX_UNKNOWNS:
        terms = (m_count + 2, n_count + 2)
    guess = np.zeros(terms)
    guess[:m_count, :n_count] = solution.coefficients[-1]
    total = GalerkinEquations(plate, solution.loads, terms).solve(guess.ravel(), 1.0, 1.0)
    finer = replace(solution, coefficients=total.reshape(1, *terms)).max_deflection()
    if abs(finer - deflection) > _MAX_TRUNCATION_ERROR * finer:
        text = (
            f"{m_count} x {n_count} terms are too few: "
            f"with more, the deflection is {finer:.4g} mm, not {deflection:.4g}"
        )
        values = {"deflection": deflection, "finer_deflection": finer}
        found.append(Caution(text, code="too_few_terms", values=values))
    return found


def _choose_terms(plate: Plate, given: tuple[int, int] | None) -> tuple[int, int]:
    """Return the `given` terms or else the default ones, after checking their range."""
    m_count, n_count = given or _get_default_terms(plate)
    if min(m_count, n_count) < 1 or m_count * n_count > _MAX_UNKNOWNS:
        raise InputError(
            f"{m_count} x {n_count} terms is out of range; "
            f"give 1 or more each way, {_MAX_UNKNOWNS} in all"
        )
    return m_count, n_count


def _get_default_terms(plate: Plate) -> tuple[int, int]:
    m_count, n_count = count_terms(plate, _MIN_TERMS, _MAX_TERMS)
    for m, n in plate.initial_deflection:
        m_count, n_count = max(m_count, m), max(n_count, n)
    return m_count, n_count


def count_terms(plate: Plate, min_count: int, max_count: int) -> tuple[int, int]:
    """Return M and N: `min_count` along the short side, and 4 more for each further square."""
    aspect = max(plate.span, plate.breadth) / min(plate.span, plate.breadth)
    long_count = min(min_count + 2 * round(2 * (aspect - 1)), max_count)
    return (long_count, min_count) if plate.span > plate.breadth else (min_count, long_count)
