"""An elasto-plastic, large-deflection Ritz solution for a plate in axial compression.

The edges are simply supported and stay straight. The strains are von Karman's, all three
displacements are double Fourier series, and the steel flows by von Mises, in layers. One quarter
of the plate is solved. Each step minimises the incremental potential, so the path is stable and
passes through snaps.

Lengths are over the shorter side, deflections over the thickness, and stress and strain over their
yield values.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from hullsim.arrays import Floats
from hullsim.errors import ConvergenceError
from validation import plate_steel
from validation.plate_steel import COMPONENTS, LAYERS, MODULI, WEIGHTS

# The derivatives of the displacements, from which the strains follow. The unloaded edges are free
# to spread, but stay straight.
_DERIVATIVES = 10
_W_X, _W_Y, _W_XX, _W_YY, _W_XY, _U_X, _U_Y, _V_X, _V_Y, _SPREAD = range(_DERIVATIVES)
_SLOPES = slice(_W_X, _W_Y + 1)
_MEMBRANE = slice(0, COMPONENTS)
_BENDING = slice(COMPONENTS, 2 * COMPONENTS)

# A unit strain in x, in y and in shear, in the components of `plate_steel`.
_X, _Y, _XY = math.sqrt(0.5) * np.array([(1, 1, 0), (1, -1, 0), (0, 0, 1)])
# The membrane strain of two slopes, by component and by the direction of each slope.
_BOWING = np.array([[_X, _XY], [_XY, _Y]]).transpose(2, 0, 1)

_MAX_ITERATIONS = 400
_MIN_DAMPING = 1e-5


def _build_linear_strains() -> Floats:
    """Return the membrane strains and the curvatures that each derivative gives by itself."""
    strains = np.zeros((2 * COMPONENTS, _DERIVATIVES))
    in_plane = {_U_X: _X, _V_Y: _Y, _SPREAD: _Y, _U_Y: _XY, _V_X: _XY}
    for derivative, strain in in_plane.items():
        strains[_MEMBRANE, derivative] = strain
    for derivative, curvature in {_W_XX: _X, _W_YY: _Y, _W_XY: 2 * _XY}.items():
        strains[_BENDING, derivative] = curvature
    return strains


_LINEAR = _build_linear_strains()
_IS_USED = _LINEAR != 0
_IS_USED[_MEMBRANE, _SLOPES] = True


class _State(NamedTuple):
    """The incremental potential at one trial. The Hessian is dear, so it is computed on demand."""

    energy: float
    gradient: Floats
    hessian: Callable[[], Floats]
    plastic: Floats
    thrust: float


class _Series(NamedTuple):
    """The terms of a series along one side and their derivatives, each by point and term."""

    value: Floats
    slope: Floats
    curvature: Floats


def _evaluate_series(waves: Floats, at: Floats, side: float, quarter_turns: int = 0) -> _Series:
    """Evaluate sines of these numbers of half-waves; a quarter turn makes them cosines."""
    k = np.pi * waves / side
    derivatives = [
        k**order * np.sin(np.outer(at, k) + (order + quarter_turns) * np.pi / 2)
        for order in range(3)
    ]
    return _Series(*derivatives)


def _evaluate_hungry_horse(along: Floats, length: float) -> Floats:
    """Return Yao's shape (Table 2): level, with a quarter wave half a breadth long at each end."""
    from_end = np.minimum(along, length - along)
    return np.sin(np.pi * np.minimum(from_end, 0.5))


class _Displacement:
    """One displacement's double series. Each derivative is a factor in x times one in y."""

    def __init__(self, factors: dict[int, tuple[Floats, Floats]], first_unknown: int) -> None:
        self.in_x = np.array([in_x for in_x, _ in factors.values()])
        self.in_y = np.array([in_y for _, in_y in factors.values()])
        self.at_points = np.vstack([np.kron(in_x, in_y) for in_x, in_y in factors.values()])
        self.derivatives = slice(min(factors), max(factors) + 1)
        self.unknowns = slice(first_unknown, first_unknown + self.at_points.shape[-1])


class _Coupling:
    """The block of the Hessian between two displacements.

    Summing over y first, and then over x, takes a tenth of the work of summing over the points.
    """

    def __init__(self, one: _Displacement, other: _Displacement) -> None:
        self.one, self.other = one, other
        in_x = np.einsum("pxi,qxk->ikpqx", one.in_x, other.in_x)
        in_y = np.einsum("pyj,qyl->pqyjl", one.in_y, other.in_y)
        self.terms = in_x.shape[:2] + in_y.shape[-2:]
        self.in_x = np.ascontiguousarray(in_x.reshape(math.prod(in_x.shape[:2]), -1))
        self.in_y = np.ascontiguousarray(in_y.reshape(*in_y.shape[:-2], -1))

    def fill(self, hessian: Floats, moduli: Floats) -> None:
        """Write the block, from the moduli by derivative, derivative, x and y."""
        over_y = moduli[self.one.derivatives, self.other.derivatives] @ self.in_y
        over_both = self.in_x @ over_y.reshape(-1, over_y.shape[-1])
        block = hessian[self.one.unknowns, self.other.unknowns]
        block[:] = over_both.reshape(self.terms).swapaxes(1, 2).reshape(block.shape)


def _build_in_plane_displacements(
    x: Floats, y: Floats, sides: tuple[float, float], terms: tuple[int, int], first_unknown: int
) -> list[_Displacement]:
    """Return the displacements along the plate and across it, and the spreading of its edges."""
    (length, breadth), (terms_x, terms_y) = sides, terms
    even_x = 2.0 * np.arange(terms_x + 1)
    even_y = 2.0 * np.arange(terms_y + 1)
    along, across = _evaluate_series(even_x[1:], x, length), _evaluate_series(even_y, y, breadth, 1)
    factors = {_U_X: (along.slope, across.value), _U_Y: (along.value, across.slope)}
    u = _Displacement(factors, first_unknown)
    along, across = _evaluate_series(even_x, x, length, 1), _evaluate_series(even_y[1:], y, breadth)
    factors = {_V_X: (along.slope, across.value), _V_Y: (along.value, across.slope)}
    v = _Displacement(factors, u.unknowns.stop)
    factors = {_SPREAD: (np.ones((len(x), 1)), np.ones((len(y), 1)))}
    return [u, v, _Displacement(factors, v.unknowns.stop)]


def _compute_nonlinear_strains(slopes: Floats) -> tuple[Floats, Floats]:
    """Return the membrane strains of a deflection's slopes, and their rates with those slopes."""
    rates = _BOWING @ slopes
    return (rates * slopes).sum(axis=1) / 2, rates


class Plate:
    """The discretised plate. Its unknowns are the terms of the deflection, then those in plane.

    A long plate starts as a hungry horse, and a square or wide one as one half-wave each way.
    """

    def __init__(
        self, slenderness: float, aspect: float, deflection: float, residual: float, fineness: float
    ) -> None:
        length, breadth = max(aspect, 1.0), max(1 / aspect, 1.0)
        terms_x = round(fineness * (1 + 4 * aspect if aspect >= 1 else 4))
        terms_y = round(fineness * (0.8 + 2.4 * breadth**0.8))
        cells_x = 2 * terms_x
        cells_y = 8 * math.ceil(terms_y / 5.5)  # eighths, so that the weld fills whole cells
        x = (np.arange(cells_x) + 0.5) / cells_x * length / 2
        y = (np.arange(cells_y) + 0.5) / cells_y * breadth / 2
        self.cells = (cells_x, cells_y)

        along = _evaluate_series(2.0 * np.arange(terms_x) + 1, x, length)
        across = _evaluate_series(2.0 * np.arange(terms_y) + 1, y, breadth)
        factors = {
            _W_X: (along.slope / slenderness, across.value),
            _W_Y: (along.value / slenderness, across.slope),
            _W_XX: (along.curvature / slenderness**2, across.value),
            _W_YY: (along.value / slenderness**2, across.curvature),
            _W_XY: (along.slope / slenderness**2, across.slope),
        }
        w = _Displacement(factors, 0)
        self.deflections = terms_x * terms_y
        in_plane = _build_in_plane_displacements(
            x, y, (length, breadth), (terms_x, terms_y), self.deflections
        )
        self.displacements = [w, *in_plane]
        self.unknowns = self.displacements[-1].unknowns.stop
        pairs = itertools.combinations_with_replacement(self.displacements, 2)
        self.couplings = [_Coupling(one, other) for one, other in pairs]

        shape_along = _evaluate_hungry_horse(x, length) @ along.value * 2 / cells_x
        one_wave_across = np.eye(terms_y)[0]
        initial = deflection * slenderness**2 * np.kron(shape_along, one_wave_across)
        self.points = cells_x * cells_y
        self.initial_slopes = (w.at_points @ initial).reshape(-1, self.points)[_SLOPES]
        self.initial_bowing, _ = _compute_nonlinear_strains(self.initial_slopes)
        self.strain_rates = np.repeat(_LINEAR[:, :, None], self.points, axis=-1)

        # Residual stress is a plastic strain, locked in from the start.
        in_weld = np.clip(residual / (1 + residual) * cells_y - np.arange(cells_y), 0, 1)
        locked = np.tile(in_weld - residual * (1 - in_weld), cells_x)
        self.plastic = np.tile(-np.outer(_X / MODULI, locked), (LAYERS, 1, 1))

    def state(self, unknowns: Floats, shortening: float) -> _State:
        """Return the incremental potential from the committed plastic strains."""
        by_displacement = [each.at_points @ unknowns[each.unknowns] for each in self.displacements]
        derivatives = np.concatenate(by_displacement).reshape(_DERIVATIVES, -1)
        derivatives[_U_X] -= shortening
        bowing, bowing_rates = _compute_nonlinear_strains(
            self.initial_slopes + derivatives[_SLOPES]
        )
        strains = _LINEAR @ derivatives
        strains[_MEMBRANE] += bowing - self.initial_bowing
        energy, resultants, stresses, plastic, flows = plate_steel.compute_response(
            strains, self.plastic
        )

        forces = resultants[_MEMBRANE]
        work = _LINEAR.T @ resultants
        work[_SLOPES] = (forces[:, None] * bowing_rates).sum(axis=0)
        gradient = [work[each.derivatives].ravel() @ each.at_points for each in self.displacements]
        return _State(
            energy=energy / self.points,
            gradient=np.concatenate(gradient) / self.points,
            hessian=lambda: self._hessian(stresses, flows, forces, bowing_rates),
            plastic=plastic,
            thrust=-float(WEIGHTS @ stresses.sum(axis=-1) @ _X) / self.points,
        )

    def _hessian(
        self, stresses: Floats, flows: Floats, forces: Floats, bowing_rates: Floats
    ) -> Floats:
        """Return the second derivatives of the potential, on and above the diagonal."""
        self.strain_rates[_MEMBRANE, _SLOPES] = bowing_rates
        stiffness = plate_steel.compute_tangent(stresses, flows)
        moduli = plate_steel.transform_stiffness(stiffness, self.strain_rates, _IS_USED)
        moduli[_SLOPES, _SLOPES] += _BOWING.T @ forces
        moduli = moduli.reshape(_DERIVATIVES, _DERIVATIVES, *self.cells)
        hessian = np.zeros((self.unknowns, self.unknowns))
        for coupling in self.couplings:
            coupling.fill(hessian, moduli)
        return hessian / self.points


def _find_descent_direction(state: _State, damping: float, scale: Floats) -> tuple[Floats, float]:
    """Return Newton's direction, and the damping that it took to make the Hessian positive."""
    hessian = state.hessian()
    while True:
        damped = hessian.copy()
        damped.flat[:: len(scale) + 1] += damping * scale
        _, uphill, failed = dposv(damped.T, state.gradient, lower=True, overwrite_a=True)
        if not failed:
            return -uphill, damping
        damping = max(3 * damping, _MIN_DAMPING)


def _minimise_potential(
    plate: Plate, unknowns: Floats, shortening: float, scale: Floats
) -> tuple[Floats, _State]:
    """Return the nearest stable equilibrium at this average strain, and its state."""
    state = plate.state(unknowns, shortening)
    damping = 0.0
    for _ in range(_MAX_ITERATIONS):
        damping = damping / 10 if damping > _MIN_DAMPING else 0.0
        direction, damping = _find_descent_direction(state, damping, scale)
        gain = -float(direction @ state.gradient)
        if gain < 1e-12:
            return unknowns, state

        # Moving a quarter of the thickness or so at a time keeps the search in its own valley.
        deflection = np.abs(unknowns[: plate.deflections]).max()
        change = np.abs(direction[: plate.deflections]).max()
        reach = min(1.0, 0.25 * (1 + deflection / 2) / (change + 1e-30))
        trial = plate.state(unknowns + reach * direction, shortening)
        while trial.energy > state.energy and reach > 1e-6:
            reach /= 2.5
            trial = plate.state(unknowns + reach * direction, shortening)
        unknowns, state = unknowns + reach * direction, trial
        if gain < 1e-6 * (0.02 + shortening) and damping == 0 and reach == 1:
            return unknowns, state
    raise ConvergenceError(f"the plate did not converge at {shortening:.4g} yield strains")


def _shorten_plate(plate: Plate, last_strain: float, scale: Floats) -> tuple[Floats, Floats]:
    """Return average strains and axial forces, in steps that shrink where the curve bends."""
    unknowns, state = _minimise_potential(plate, np.zeros(plate.unknowns), 0.0, scale)
    plate.plastic = state.plastic
    strains, stresses = [0.0], [state.thrust]
    rate = np.zeros(plate.unknowns)
    step = 0.02
    slope = None
    while strains[-1] < last_strain:
        strain, stress = strains[-1], stresses[-1]
        min_step = 0.005 + 0.01 * strain
        step = max(min(step, 0.1 * max(1.0, strain) ** 1.3), min_step)
        trial, state = _minimise_potential(plate, unknowns + step * rate, strain + step, scale)
        rise = state.thrust - stress
        error = 0.0
        if slope is not None:
            error = abs(rise - slope * step) / (0.012 * (0.1 + abs(stress)))
        if error > 1 and step > min_step:
            step *= 0.4
            continue

        if error > 3:  # it snapped, so this step is no guide to the next
            rate, slope = np.zeros(plate.unknowns), 0.0
        else:
            rate, slope = (trial - unknowns) / step, rise / step
        unknowns = trial
        plate.plastic = state.plastic
        strains.append(strain + step)
        stresses.append(state.thrust)
        step *= min(2.0, max(0.7, 0.7 / math.sqrt(error + 1e-9)))
    return np.array(strains), np.array(stresses)


def solve_plate_curve(
    *,
    slenderness: float,
    aspect: float,
    deflection: float,
    residual: float = 0.0,
    last_strain: float = 20.0,
    fineness: float = 1.0,
) -> tuple[Floats, Floats]:
    """Return the average strain ratios and stress ratios, positive in compression.

    `slenderness` is beta on the shorter side, `deflection` is over beta^2 t, and `residual` is
    over yield. `fineness` multiplies the numbers of terms.
    """
    plate = Plate(slenderness, aspect, deflection, residual, fineness)
    unwelded = Plate(slenderness, aspect, deflection, 0.0, fineness)
    elastic_stiffness = np.diag(unwelded.state(np.zeros(plate.unknowns), 0.0).hessian())
    strain, stress = _shorten_plate(plate, last_strain, elastic_stiffness)

    # Residual stress deepens the initial deflection, which shortens the plate before any load.
    first = max(1, int((stress > 1e-6).argmax()))
    crossing = slice(first - 1, first + 1)
    origin = np.interp(0.0, stress[crossing], strain[crossing])
    return np.append(0.0, strain[first:] - origin), np.append(0.0, stress[first:])
