"""Changing one thing in a small hull by degrees, and looking for a jump in its strength."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hullsim.arrays import Floats
from validation.fleet.builder import YIELD_STRESS, Table
from validation.fleet.profiles import YOUNGS_MODULUS
from validation.invariance.remodelling import convert_girders_to_panels
from validation.invariance.small_hull import SmallHull
from validation.invariance.strength import compute_strength

_FINEST = 1 / 2000  # of a sweep; a change within so short a step is a jump
_MIN_BISECTED_CHANGE = 0.004
_MAX_BISECTIONS = 60


class Sweep(NamedTuple):
    """A value to change between two limits, and the section that a hull has at each value."""

    low: float
    high: float
    section: Callable[[SmallHull, float], Table]
    setting: str = ""
    """A setting of the run that takes the value as well."""

    def compute_strength(self, hull: SmallHull, value: float, **settings: Any) -> Floats:
        """Return the magnitude of the hull's two ultimate moments at one value."""
        if self.setting:
            settings[self.setting] = value
        return compute_strength(self.section(hull, value), **settings)


class Jump(NamedTuple):
    """A change of strength, as a fraction of it, between two values of a sweep."""

    size: float
    before: float
    after: float


def _vary_field(field: str, **fixed: Any) -> Callable[[SmallHull, float], Table]:
    """Return the function that gives a hull's section with one field at a value."""

    def section(hull: SmallHull, value: float) -> Table:
        changes: dict[str, Any] = {**fixed, field: value}
        return hull._replace(**changes).build_section()

    return section


def _set_span_ratio(hull: SmallHull, ratio: float) -> Table:
    return hull._replace(framing="longitudinal", span=ratio * hull.spacing).build_section()


def _build_panel_girder(hull: SmallHull, height: float) -> Table:
    # Bulb flats, so that the girder is the only tee.
    hull = hull._replace(has_girder=True, girder_height=height, profile="HP 160x8")
    return convert_girders_to_panels(hull.build_section(), lowest=0)


def _build_thin_deck(hull: SmallHull, _wastage: float) -> Table:
    """Return the section with a deck of beta 4.7, which 15 % of wastage takes to 5.5."""
    thickness = hull.spacing / 4.7 * math.sqrt(YIELD_STRESS[hull.steel] / YOUNGS_MODULUS)
    return hull._replace(deck_thickness=thickness).build_section()


SWEEPS = {
    "spacing and breadth": Sweep(450, 900, _vary_field("spacing")),
    "depth": Sweep(1500, 3500, _vary_field("depth")),
    "deck thickness": Sweep(6, 16, _vary_field("deck_thickness")),
    "bilge radius": Sweep(150, 1000, _vary_field("bilge_radius", has_round_bilge=True)),
    "knuckle angle": Sweep(0, 45, _vary_field("knuckle", has_knuckle=True)),
    "a bar growing from nothing": Sweep(0, 120, _vary_field("bar_height")),
    "a bar's offset": Sweep(0.1, 0.85, _vary_field("bar_offset", bar_height=80)),
    "a girder of panels growing": Sweep(30, 300, _build_panel_girder),
    "span over spacing": Sweep(0.6, 2.2, _set_span_ratio),
    "wastage near beta 5": Sweep(0, 15, _build_thin_deck, setting="wastage_percent"),
}


def find_sweep_jump(hull: SmallHull, name: str, steps: int = 12, **settings: Any) -> Jump:
    """Return the largest jump in a hull's strength, in either direction, along one of `SWEEPS`."""
    sweep = SWEEPS[name]
    return find_largest_jump(
        lambda x: sweep.compute_strength(hull, x, **settings), sweep.low, sweep.high, steps
    )


def find_largest_jump(
    function: Callable[[float], Floats], low: float, high: float, steps: int
) -> Jump:
    """Find the largest jump of some positive quantities, as a value goes from `low` to `high`.

    The step that is steepest, when set against the slopes beside it, is halved again and again. A
    smooth change then melts away, however steep it is, and a jump stays. Steps that stand out by
    under 0.4 % are not followed, so a smaller result is an upper limit. Two jumps that cancel
    within one of the first steps are not seen.
    """
    logarithms = {x: np.log(function(x)) for x in np.linspace(low, high, steps + 1).tolist()}
    for bisections in range(_MAX_BISECTIONS + 1):
        values = np.array(sorted(logarithms))
        widths = np.diff(values)
        changes = np.diff([logarithms[x] for x in values], axis=0)
        is_finest = widths < _FINEST * (high - low)
        sizes = np.where(is_finest, np.abs(changes).max(axis=1), _subtract_trend(changes, widths))
        to_follow = np.where(is_finest, 0, sizes)
        if to_follow.max() < _MIN_BISECTED_CHANGE or bisections == _MAX_BISECTIONS:
            break
        step = to_follow.argmax()
        halfway = float(values[step] + widths[step] / 2)
        logarithms[halfway] = np.log(function(halfway))
    step = sizes.argmax()
    return Jump(math.expm1(sizes[step]), float(values[step]), float(values[step + 1]))


def _subtract_trend(changes: Floats, widths: Floats) -> Floats:
    """Return the part of each step's change that the slope of neither neighbour explains."""
    slopes = changes / widths[:, None]
    bends = np.abs(np.diff(slopes, axis=0))
    from_before = np.vstack([bends[:1], bends])
    from_after = np.vstack([bends, bends[-1:]])
    return np.minimum(from_before, from_after).max(axis=1) * widths
