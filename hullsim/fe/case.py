"""An FE case: its mesh for each direction, its solution on all cores, and mesh refinement.

A `sign` is +1 for hogging and -1 for sagging.
"""

import logging
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import psutil

from hullsim.arrays import Floats
from hullsim.elements.layout import Layout
from hullsim.elements.pressure import Pressures, Sea
from hullsim.elements.properties import compute_bending_direction, compute_plastic_bending
from hullsim.elements.structure import Structure
from hullsim.errors import InputError
from hullsim.fe.assembly import Bending
from hullsim.fe.mesh import Mesh, extract_port_half
from hullsim.fe.meshing import Mesher
from hullsim.fe.solver import FeCollapse, Relaxation, bend_to_collapse
from hullsim.geometry.polyline import normalize_vectors

MESH_FINENESS = {"coarse": 0.75, "normal": 1.0, "fine": 1.5}
CONVERGENCE_TOLERANCE = 0.01
# The discretisation error of the peak on each of those meshes; see docs/fe-validation.md.
_MESH_ERRORS = (0.10, 0.04, 0.02)
_REFINEMENT_FACTOR = 1.5  # on the fineness and on the load duration
_MAX_REFINEMENTS = 3

_MIN_SHELLS_TO_HALVE = 12_000  # a smaller model is fast, and a half model is less exact
# The fractions of the tension side's depth beyond which a half and a quarter of the elements do.
_HALF_DENSITY_DEPTH, _QUARTER_DENSITY_DEPTH = 0.15, 0.6
_MAX_COARSE_COMPRESSION = 0.1  # of yield
_MIN_SHELLS_PER_CORE = 10_000
_BYTES_PER_SHELL = 2000  # with the checkpoints
_SECONDS_PER_SHELL = 4e-4  # of one core, roughly

_PARALLEL_LOCK = threading.Lock()  # some of numba's threading layers serve one caller at a time


@dataclass(frozen=True, eq=False)
class FeCase:
    """A structure made of panels, with its loads and the fineness of its mesh."""

    structure: Structure
    layout: Layout
    sea: Sea | None
    angle: float  # of the moment, degrees
    level_axis: bool
    axial_force: float  # N, positive in tension
    fineness: float
    whole: bool = False  # whether to model both sides even if they are symmetric

    @cached_property
    def mesher(self) -> Mesher:
        """The mesher of this case."""
        pressures = Pressures(self.layout, self.sea)
        return Mesher(self.layout, pressures, self.structure.imperfections, self.fineness)

    @cached_property
    def max_shell_count(self) -> int:
        """An estimate of the most elements in one direction's mesh."""
        count = self.mesher.estimate_shell_count()
        return max(count // 2, round(min(count, self._min_count_to_halve)))

    @property
    def _min_count_to_halve(self) -> float:
        is_upright = self.angle % 180 == 0 and not (self.sea and self.sea.heel)
        is_symmetric = self.layout.section.symmetric and not self.structure.damage_regions
        if is_symmetric and is_upright and not self.whole:
            return _MIN_SHELLS_TO_HALVE * self.fineness**2
        return np.inf

    def build_bending(self, sign: float, mesh: Mesh) -> Bending:
        """Return the loading of one direction's mesh."""
        return Bending(
            centroid=self.structure.properties.centroid,
            direction=sign * compute_bending_direction(self.angle),
            can_axis_rotate=not (self.level_axis or mesh.is_half),
            axial_force=self.axial_force,
        )

    def build_mesh(self, sign: float, full_density: bool = False) -> Mesh:
        """Return one direction's mesh: coarser on the tension side, and halved if possible."""
        properties, walls = self.structure.properties, self.layout.walls
        towards_tension = sign * compute_bending_direction(self.angle)
        if not (self.level_axis or full_density):
            product = properties.product_of_inertia
            inertias = [[properties.horizontal_inertia, product], [product, properties.inertia]]
            towards_tension = normalize_vectors(np.linalg.solve(inertias, towards_tension))
        _, plastic_axis = compute_plastic_bending(self.structure.elements.parts, towards_tension)
        axis = max(float(properties.centroid @ towards_tension), plastic_axis)
        depth = float((np.vstack((walls.start, walls.end)) @ towards_tension).max()) - axis
        # Plating under pressure also bends, and needs the elements to resolve that.
        panels = self.layout.section.panels
        has_pressure = bool(self.sea) or any(panel.pressure or panel.heads for panel in panels)

        def get_density(points: Floats) -> float:
            distance = float((points @ towards_tension).min()) - axis
            if full_density or distance <= _HALF_DENSITY_DEPTH * max(depth, 0.0):
                return 1.0
            return 0.5 if distance <= _QUARTER_DENSITY_DEPTH * depth or has_pressure else 0.25

        mesh = self.mesher.build_mesh(get_density)
        if mesh.shell_count < self._min_count_to_halve:
            return mesh
        return extract_port_half(mesh) or mesh


@dataclass
class FeSolution:
    """One direction's solutions on successively finer meshes."""

    collapse: FeCollapse  # on the finest mesh
    fineness: float
    shell_counts: list[int] = field(default_factory=list)
    moments: list[float] = field(default_factory=list)  # the peak on each mesh, N mm
    stop_reason: str = f"it still changed after {_MAX_REFINEMENTS} refinements"

    @property
    def last_change(self) -> float:
        """The relative change of the peak in the last refinement; infinite if there was none."""
        return abs(self.moments[-2] / self.moments[-1] - 1) if len(self.moments) > 1 else np.inf

    @property
    def has_converged(self) -> bool:
        """Whether refinement no longer changes the peak."""
        return self.last_change < CONVERGENCE_TOLERANCE

    @property
    def expected_error(self) -> float:
        """The estimated relative error of the peak, from the mesh and the rate of loading."""
        if self.has_converged:
            return CONVERGENCE_TOLERANCE
        error = float(np.interp(self.fineness, list(MESH_FINENESS.values()), _MESH_ERRORS))
        return max(error, self.last_change) if len(self.moments) > 1 else error


def solve_and_refine(
    case: FeCase, signs: Sequence[float], converge: bool, report_progress: Callable[[float], None]
) -> list[FeSolution]:
    """Solve a case in each direction. To `converge`, repeat with finer meshes, loaded slower."""
    problem = _check_memory(case, len(signs))
    if problem:
        raise InputError(
            f"{problem}; use a coarser mesh, solve one direction at a time, or close other "
            f"programs. The model is as long as the longest span, {case.mesher.x[-1]:g} mm"
        )

    solutions: dict[float, FeSolution] = {}
    pending, duration_factor = list(signs), max(case.fineness, 1.0)
    for _ in range(1 + _MAX_REFINEMENTS):
        collapses = _solve_directions(case, pending, duration_factor, report_progress)
        for sign, collapse in zip(list(pending), collapses, strict=True):
            solution = solutions.setdefault(sign, FeSolution(collapse, case.fineness))
            solution.collapse, solution.fineness = collapse, case.fineness
            solution.shell_counts.append(collapse.mesh.shell_count)
            solution.moments.append(collapse.ultimate_moment)
            if solution.has_converged or not collapse.peak_found:
                pending.remove(sign)
        if not (converge and pending):
            break
        case = replace(case, fineness=case.fineness * _REFINEMENT_FACTOR)
        duration_factor *= _REFINEMENT_FACTOR
        problem = _check_memory(case, len(pending))
        if problem:
            for sign in pending:
                solutions[sign].stop_reason = f"to refine it, {problem}"
            break
    return [solutions[sign] for sign in signs]


def _check_memory(case: FeCase, direction_count: int) -> str | None:
    """Return a message if the case needs more memory than is free."""
    needed = case.max_shell_count * direction_count * _BYTES_PER_SHELL
    free = psutil.virtual_memory().available
    if needed <= free:
        return None
    return f"the model needs about {needed / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB is free"


def _solve_directions(
    case: FeCase,
    signs: Sequence[float],
    duration_factor: float,
    report_progress: Callable[[float], None],
) -> list[FeCollapse]:
    """Solve each direction in a thread of its own. `report_progress` is called in this thread.

    With few cores each direction has one of them; with more, each direction in turn has them all.
    """
    core_count = os.process_cpu_count() or 1
    seconds = case.max_shell_count * len(signs) * duration_factor * _SECONDS_PER_SHELL
    seconds /= min(core_count, 2 * len(signs))
    duration = f"{max(seconds, 1):.0f} s" if seconds < 90 else f"{seconds / 60:.0f} min"
    message = "Solving up to about %d shell elements; expect roughly %s."
    logging.getLogger("hullsim").info(message, float(f"{case.max_shell_count:.2g}"), duration)
    progress, cancelled = dict.fromkeys(signs, 0.0), threading.Event()

    def solve_direction(sign: float) -> FeCollapse:
        def record_progress(fraction: float) -> None:
            if cancelled.is_set():
                raise CancelledError
            progress[sign] = max(progress[sign], fraction)

        for full_density in (False, True):
            mesh = case.build_mesh(sign, full_density)
            partition_count = 1
            if core_count >= 2 * len(signs):
                partition_count = max(min(core_count, mesh.shell_count // _MIN_SHELLS_PER_CORE), 1)
            model = Relaxation(mesh, case.build_bending(sign, mesh), partition_count)
            with _PARALLEL_LOCK if partition_count > 1 else nullcontext():
                collapse = bend_to_collapse(model, duration_factor, record_progress)
            # The neutral axis may move so far that steel meshed for tension is compressed. A weld's
            # band is not checked, since it has yielded and lost its residual stress.
            strips = mesh.strips
            stress = collapse.stress[collapse.peak] / strips.yield_stress - strips.residual_stress
            is_checked = strips.is_coarse & (np.abs(strips.residual_stress) < 0.9)
            if not (stress[is_checked] < -_MAX_COARSE_COMPRESSION).any():
                break
        progress[sign] = 1.0
        return collapse

    with ThreadPoolExecutor(min(core_count, len(signs))) as threads:
        futures = [threads.submit(solve_direction, sign) for sign in signs]
        try:
            pending = set(futures)
            while pending:
                finished, pending = wait(pending, timeout=0.2)
                for future in finished:
                    future.result()  # a failure in one direction ends the other
                report_progress(sum(progress.values()) / len(signs))
        finally:
            cancelled.set()
    return [future.result() for future in futures]
