"""Compute the analytical model's table of plate laws: `python -m validation.plate_table`.

It takes about half a CPU hour.
"""

import itertools
import math
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from rich.progress import track
from threadpoolctl import threadpool_limits

from hullsim.arrays import Floats
from hullsim.curves import plate_table as table
from hullsim.curves.beam_column import INELASTIC_STRAINS
from hullsim.settings import DEFLECTION_LEVELS
from validation.plate_solver import solve_plate_curve

AXES = (table.RESIDUAL_STRESSES, table.DEFLECTIONS, table.ASPECTS, table.SLENDERNESSES)
AVERAGE_DEFLECTION = DEFLECTION_LEVELS["average"]
_LAST_USEFUL_STRAIN = 2.0  # inelastic; a hull has passed its peak by then


def compute_entry(parameters: tuple[float, ...], last_strain: float = 20.0) -> Floats:
    """Return the stress ratio at each of `INELASTIC_STRAINS`, for one value from each of `AXES`."""
    residual, deflection, aspect, slenderness = parameters
    with threadpool_limits(1, "blas"):
        strain, stress = solve_plate_curve(
            slenderness=slenderness,
            aspect=aspect,
            deflection=deflection,
            residual=residual,
            last_strain=last_strain,
        )
    stress = np.clip(stress, 0.0, 1.0)  # residual stress can snap a very slender plate into tension
    inelastic = np.maximum.accumulate(np.maximum(strain - stress, 0.0))
    stresses = np.interp(INELASTIC_STRAINS, inelastic, stress)
    stresses[0] = 0.0

    # Beyond the solution, the stress goes on falling as the same power of the inelastic strain.
    last = inelastic[-1]
    stress_halfway = np.interp(last / 2, inelastic, stress)
    power = np.clip(math.log2(stress_halfway / stress[-1]), 0.0, 0.5)
    within_reach = np.clip(INELASTIC_STRAINS, 1.0, INELASTIC_STRAINS[-2])
    return np.asarray(stresses * np.minimum(1.0, (last / within_reach) ** power))


def compute_lower_envelope(stresses: Floats, deflections: Sequence[float]) -> Floats:
    """Give no credit for imperfection, counting from the average deflection and no residual stress.

    A deep hungry horse does stiffen a slender plate against its buckling mode, but no designer
    should rely on that. The first two axes of `stresses` are the first two of `AXES`.
    """
    stresses = stresses.copy()
    average = deflections.index(AVERAGE_DEFLECTION)
    for slighter in reversed(range(average)):
        stresses[:, slighter] = np.maximum(stresses[:, slighter], stresses[:, slighter + 1])
    for deeper in range(average + 1, len(deflections)):
        stresses[:, deeper] = np.minimum(stresses[:, deeper], stresses[:, deeper - 1])
    return np.minimum.accumulate(stresses, axis=0)  # along the residual stresses


def remove_second_peaks(stress: Floats) -> Floats:
    """Return the law with one peak that lies under this one, and absorbs the most work.

    A slender hungry horse holds a high stress until it snaps into more half-waves, and then climbs
    again. The least disturbance would make it snap sooner, so the spike is cut off.
    """
    candidates = np.empty((len(stress), len(stress)))
    for peak in range(len(stress)):
        candidates[peak, peak::-1] = np.minimum.accumulate(stress[peak::-1])
        candidates[peak, peak:] = np.minimum.accumulate(stress[peak:])
    work = np.trapezoid(candidates, np.minimum(INELASTIC_STRAINS, _LAST_USEFUL_STRAIN))
    return np.asarray(candidates[work.argmax()])


def compute_design_envelope(
    stresses: Floats, deflections: Sequence[float] = table.DEFLECTIONS
) -> Floats:
    """Return what a ship can rely on, of some solutions along `AXES`.

    The mode into which a slender plate snaps is a matter of chance, and a thinner plate may happen
    on a stronger one. So no plate is taken as stronger than a thicker one.
    """
    stresses = np.apply_along_axis(
        remove_second_peaks, -1, compute_lower_envelope(stresses, deflections)
    )
    stresses = np.minimum.accumulate(stresses, axis=-2)  # along the slendernesses
    return compute_lower_envelope(
        stresses, deflections
    )  # cutting spikes may have undone some of it


def save_table(entries: list[Floats]) -> None:
    """Write the table, with its axes, beside the module that reads it."""
    stresses = compute_design_envelope(np.reshape(entries, (*map(len, AXES), -1)))
    arrays: dict[str, Any] = {
        "stress": np.round(stresses * table.FULL_SCALE).astype("<u2"),
        "full_scale": table.FULL_SCALE,
        **table.AXES,
    }
    np.savez_compressed(Path(table.__file__).with_name("plate_table.npz"), **arrays)


if __name__ == "__main__":
    plates = list(itertools.product(*AXES))
    with ProcessPoolExecutor() as pool:
        entries = pool.map(compute_entry, plates, chunksize=4)
        save_table(list(track(entries, "Solving plates", total=len(plates))))
