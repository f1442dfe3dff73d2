"""The largest differences and jumps that `analytical` shows over a fixed set of hulls."""

from functools import cache

from validation.fleet.builder import Table
from validation.fleet.hulls import build_fleet
from validation.invariance.remodelling import REMODELLINGS, measure_remodelling_differences
from validation.invariance.small_hull import sample_hull
from validation.invariance.sweeps import SWEEPS, find_sweep_jump

SWEPT_HULLS = 3  # one of each framing
_REMODELLED_SMALL_HULLS = 9


def list_remodelled_sections() -> list[Table]:
    """Return some small hulls, and one intact calibration hull of each type."""
    small = [sample_hull(seed).build_section() for seed in range(_REMODELLED_SMALL_HULLS)]
    intact = [hull for hull in build_fleet() if hull.condition == "intact" and not hull.is_held_out]
    one_of_each_type = {hull.ship_type: hull.section for hull in intact}
    return small + list(one_of_each_type.values())


@cache
def measure_differences() -> dict[str, list[float]]:
    """Return, for each remodelling, the relative change of each hull that it applies to."""
    found: dict[str, list[float]] = {name: [] for name in REMODELLINGS}
    for section in list_remodelled_sections():
        for name, difference in measure_remodelling_differences(section).items():
            found[name].append(difference)
    return found


@cache
def measure_jumps() -> dict[str, float]:
    """Return the largest jump along each sweep, as a fraction of the strength."""
    hulls = [sample_hull(seed) for seed in range(SWEPT_HULLS)]
    return {name: max(find_sweep_jump(hull, name).size for hull in hulls) for name in SWEEPS}
