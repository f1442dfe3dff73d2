"""Smith's method by OpenSeesPy: a fibre section of zero length, with a material for each curve.

OpenSeesPy holds one model for the whole process, so each `PeerSolver` replaces the last.
"""

from typing import Any

import numpy as np

import hullsim
from hullsim.analysis.case import Case
from hullsim.arrays import Floats
from hullsim.collapse.girder import Girder, Loading
from hullsim.collapse.solver import SmithSolver

STEPS = 300
LEVEL_AXIS = Loading(level_axis=True)

_FAR_STRAIN = 1e3  # yield strains; the material extrapolates its end slopes, which must be level
_TOLERANCE = 1e-8  # of the squash load; hullsim holds itself to 1e-10


def import_opensees() -> Any:
    """Return the module, or None where it is missing or its binary does not load."""
    try:
        import openseespy.opensees as ops
    except ImportError, RuntimeError:
        return None
    return ops


def build_bending_job(section: hullsim.Section) -> tuple[Girder, float]:
    """Return a section's `csr` girder, and the step that takes it to three times first yield."""
    girder = Case.from_section(section, "csr", hullsim.Settings()).build_hull().girder
    return girder, SmithSolver(girder, LEVEL_AXIS).first_range / STEPS


class PeerSolver:
    """A girder in OpenSees, which bends about a level axis and without unloading.

    It takes equal steps of curvature, in 1/mm and positive in hogging.
    """

    def __init__(self, girder: Girder, step: float) -> None:
        ops = import_opensees()
        self._ops = ops
        _, heights = girder.position.T
        _, centroid_height = girder.centroid
        levers = heights - centroid_height
        # With these units of force and length, one tolerance suits both the force and the moment.
        squash_load = float(girder.area @ girder.yield_stress)
        longest_lever = float(np.abs(levers).max())
        self._unit_moment = squash_load * longest_lever

        ops.wipe()
        ops.model("basic", "-ndm", 2, "-ndf", 3)
        materials = self._define_materials(girder)
        ops.section("Fiber", 1)
        fibres = zip(levers / longest_lever, girder.area / squash_load, materials, strict=True)
        for lever, area, material in fibres:
            # In OpenSees, a positive curvature shortens the fibres of positive y.
            ops.fiber(-lever, 0.0, area, material)
        self._define_analysis(step * longest_lever)

    def advance(self, steps: int) -> float:
        """Take the steps with no Python between them, and return the last moment in N mm."""
        if self._ops.analyze(steps):
            raise RuntimeError("OpenSees did not converge")
        return float(self._ops.getLoadFactor(1)) * self._unit_moment

    def _define_materials(self, girder: Girder) -> list[int]:
        """Define a material for each different curve and steel, and return each element's tag."""
        steels = np.column_stack((girder.table, girder.yield_stress, girder.yield_strain))
        distinct, steel_of_element = np.unique(steels.round(12), axis=0, return_inverse=True)
        for tag, (table, yield_stress, yield_strain) in enumerate(distinct, 1):
            strain_ratio, stress_ratio = girder.tables[int(table)]
            # In OpenSees, tension is positive.
            strain = np.r_[-_FAR_STRAIN, -strain_ratio[::-1], _FAR_STRAIN] * yield_strain
            stress = np.pad(-stress_ratio[::-1], 1, "edge") * yield_stress
            self._ops.uniaxialMaterial(
                "ElasticMultiLinear", tag, 0.0, "-strain", *strain, "-stress", *stress
            )
        return (steel_of_element + 1).tolist()

    def _define_analysis(self, rotation_step: float) -> None:
        """Put the section between a fixed node and one that is free to stretch and is turned."""
        ops = self._ops
        ops.node(1, 0.0, 0.0)
        ops.node(2, 0.0, 0.0)
        ops.fix(1, 1, 1, 1)
        ops.fix(2, 0, 1, 0)
        ops.element("zeroLengthSection", 1, 1, 2, 1)
        ops.timeSeries("Linear", 1)
        ops.pattern("Plain", 1, 1)
        ops.load(2, 0.0, 0.0, 1.0)
        ops.constraints("Plain")
        ops.numberer("Plain")
        ops.system("BandGeneral")
        ops.test("NormUnbalance", _TOLERANCE, 50)
        ops.algorithm("Newton")
        ops.integrator("DisplacementControl", 2, 3, rotation_step)
        ops.analysis("Static")


def compute_peer_moments(girder: Girder, step: float, steps: int) -> Floats:
    """Return OpenSees's moment after each step, in N mm."""
    solver = PeerSolver(girder, step)
    return np.array([solver.advance(1) for _ in range(steps)])
