"""Laws of simply supported plates, from a table of elasto-plastic large-deflection solutions.

`python -m validation.plate_table` computes the table with hullsim's own Ritz solver. No reference
result enters it.
"""

from functools import cache
from importlib.resources import files

import numpy as np

from hullsim.arrays import Floats
from hullsim.curves.beam_column import INELASTIC_STRAINS, YIELD_LAW, ConstitutiveLaw

RESIDUAL_STRESSES = (0.0, 1 / 7, 1 / 3, 0.6)
DEFLECTIONS = (0.002, 0.0125, 0.05, 0.1, 0.3)
"""Over beta^2 t."""
ASPECTS = (0.1, 0.2, 1 / 3, 0.5, 0.7, 0.85, 1.0, 1.2, 1.45, 1.75, 2.0, 2.3, 2.6, 3.0, 5.0)
"""Span over breadth. Up to 1 a plate starts in its buckling mode, and beyond as a hungry horse."""
SLENDERNESSES = (
    0.4, 0.7, 0.9, 1.05, 1.2, 1.35, 1.5, 1.65, 1.8, 2.0,
    2.25, 2.5, 2.8, 3.0, 3.2, 3.45, 3.7, 4.3, 5.0, 6.5,
)  # fmt: skip
"""On the shorter side."""
FULL_SCALE = 65535
"""The stored integer that represents the yield stress."""

AXES = {
    "residual_stress": RESIDUAL_STRESSES,
    "deflection": DEFLECTIONS,
    "aspect": ASPECTS,
    "slenderness": SLENDERNESSES,
    "inelastic_strain": tuple(INELASTIC_STRAINS.tolist()),
}
"""In the order of the table's dimensions. The file stores them too, under these names."""

_GRID = (
    np.array(RESIDUAL_STRESSES),
    np.sqrt(DEFLECTIONS),
    np.array(ASPECTS),
    np.array(SLENDERNESSES),
)


@cache
def load_stress_table() -> Floats:
    """Return the stress ratios along `AXES`, after checking that the file has those axes."""
    with (files(__package__) / "plate_table.npz").open("rb") as file, np.load(file) as stored:
        for name, values in AXES.items():
            axis = stored[name]
            if len(axis) != len(values) or not np.allclose(axis, values, rtol=1e-12, atol=0):
                raise RuntimeError(
                    f"plate_table.npz was computed for another {name} axis; "
                    "run python -m validation.plate_table"
                )
        return np.asarray(stored["stress"] / stored["full_scale"])


def interpolate_plate_law(
    *, slenderness: Floats, aspect: Floats, deflection: Floats, residual_stress: Floats
) -> ConstitutiveLaw:
    """Interpolate the laws of plates linearly, with the square root of `deflection` as its axis."""
    coordinates = (residual_stress, np.sqrt(deflection), aspect, slenderness)
    # Each axis doubles the corners of the cell around a plate, unless all plates lie on the grid.
    rows = np.zeros((1, len(slenderness)), dtype=np.int64)
    weights = np.ones(rows.shape)
    for axis, value in zip(_GRID, coordinates, strict=True):
        lower = axis[1:-1].searchsorted(value, "right")
        fraction = ((value - axis[lower]) / (axis[lower + 1] - axis[lower])).clip(0.0, 1.0)
        rows = rows * len(axis) + lower
        if fraction.any():
            rows = np.vstack((rows, rows + 1))
            weights = np.vstack((weights * (1 - fraction), weights * fraction))
    corners = load_stress_table().reshape(-1, len(INELASTIC_STRAINS)).take(rows, axis=0)
    stress = np.einsum("cn,cnp->np", weights, corners)

    # Beyond the table, the stress follows von Karman's effective breadth, or tends to yield.
    lowest, highest = SLENDERNESSES[0], SLENDERNESSES[-1]
    is_slender, is_stocky = slenderness > highest, slenderness < lowest
    stress[is_slender] *= highest / slenderness[is_slender, None]
    yield_weight = 1 - slenderness[is_stocky, None] / lowest
    stress[is_stocky] += (YIELD_LAW.stress - stress[is_stocky]) * yield_weight
    return ConstitutiveLaw(INELASTIC_STRAINS, stress)
