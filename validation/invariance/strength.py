"""The ultimate moments of a section that is given as the tables of its file."""

from typing import Any

import numpy as np

import hullsim
from hullsim.arrays import Floats
from validation.cases import analyse_quietly
from validation.fleet.builder import Table


def compute_strength(section: Table, **settings: Any) -> Floats:
    """Return the magnitude of the ultimate moments in hogging and in sagging, in kN m."""
    result = analyse_quietly(hullsim.Section(**section), **settings)
    moments = np.abs(result.ultimate_moment.sel(direction=["hogging", "sagging"]).values)
    if not np.isfinite(moments).all():
        raise hullsim.ConvergenceError(f"no peak was found for {section}")
    return moments


def compute_difference(first: Floats, second: Floats) -> float:
    """Return the larger relative difference between two pairs of moments."""
    return float(np.max(np.maximum(first, second) / np.minimum(first, second)) - 1)
