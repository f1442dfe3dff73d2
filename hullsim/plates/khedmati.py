"""A plate's average stress against its strain: elastic large deflection, then a plastic mechanism.

M. R. Khedmati, "Simulation of Average Stress-Average Strain Relationship of Ship
Unstiffened/Stiffened Plates Subject to in-Plane Compression". Stress and strain are ratios to
yield, positive in compression. Deflections are over the thickness, `slenderness` is beta on the
breadth, and `aspect` is the length of a half-wave over the breadth.
"""

import math

import numpy as np

from hullsim.arrays import Floats

__all__ = ["elastic_branch", "half_waves", "mechanism_branch", "ultimate_ratio"]


def half_waves(*, span: float, breadth: float) -> int:
    """Return how many half-waves are stable in a buckled plate `span` by `breadth`: Eq. 10."""
    return max(1, math.floor(span / breadth + 0.7))


def ultimate_ratio(*, slenderness: float) -> float:
    """Return the strength over yield of a long plate, by Eq. 32.

    It is limited to 1, which the printed equation exceeds just above a `slenderness` of 1.73.
    """
    return min(1.0, 0.1 + 1.571 / slenderness)


def elastic_branch(
    deflection: Floats, *, initial: float, slenderness: float, aspect: float, buckling_ratio: float
) -> tuple[Floats, Floats]:
    """Return the strain ratio and the stress ratio at each deflection, by Eqs. 21 and 29.

    `deflection` is the total, from `initial` upwards, of a half-wave with this `slenderness` and
    `aspect`. `buckling_ratio` is the elastic buckling stress of Eq. 22, over yield.
    """
    growth = (math.pi / slenderness) ** 2 * (deflection - initial) * (deflection + initial)
    membrane = (aspect**2 + aspect**-2) / 16 * growth
    bending = buckling_ratio * (1 - initial / deflection)
    stress = membrane + bending
    strain = stress + growth / (8 * aspect**2)
    return strain, stress


def mechanism_branch(
    stress: Floats, *, initial: float, slenderness: float, aspect: float
) -> tuple[Floats, Floats]:
    """Return the strain ratio and the total deflection at each stress, by Eqs. 23-27, 30 and 31.

    `stress` is above 0 and up to 1, in a half-wave with this `initial` deflection, `slenderness`
    and `aspect`. Two misprints are corrected: Eq. 24 takes m0 for m90, and Eq. 31 takes 2m/(ab)
    for 2m^2/(ab).
    """
    # The plastic moments of hinge lines at 90, 0 and 45 degrees to the compression.
    m90 = 1 - stress**2
    m0 = 2 * m90 / np.sqrt(1 + 3 * m90)
    m45 = 4 * m90 / np.sqrt(1 + 15 * m90)
    if aspect <= 1:
        deflection = (m45 + (1 / aspect - 1) * m90 / 2) / ((2 / aspect - 1) * stress)
    else:
        deflection = (m45 + (aspect - 1) * m0 / 2) / stress
    folding = 2 * (deflection**2 - initial**2) / (slenderness**2 * aspect * min(aspect, 1.0))
    return stress + folding, deflection
