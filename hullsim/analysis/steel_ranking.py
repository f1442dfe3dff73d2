"""The sensitivity of the ultimate moment to added steel, panel by panel."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
lazy import xarray as xr

from hullsim.analysis.case import Case, HullCache
from hullsim.analysis.collapse import inputs_of
from hullsim.analysis.element_curves import check_model
from hullsim.arrays import Floats
from hullsim.constants import DIRECTIONS, KN_M
from hullsim.definition.material import convert_to_float
from hullsim.errors import Caution, ConvergenceError, InputError
from hullsim.formatting import suggest_name
from hullsim.geometry.damage import DamageRegion
from hullsim.results.cautions import build_caution_attributes, emit_warnings
from hullsim.results.comparison import find_weaker_direction
from hullsim.results.schema import check_result, make_dataset, make_variable
from hullsim.section.scantlings import PLATING, STIFFENERS, Scantlings
from hullsim.section.section import Section
from hullsim.settings import Settings

# A run locates its peak within 0.04 %, which is more than a small panel adds, so the peak is
# traversed again in this many steps.
_FINE_STEP_COUNT = 200
_MIN_ADDED_WEIGHT = 1e-9  # of the section's; with less, damage has removed the candidate
_STORED_MOMENT_TOLERANCE = 2e-3

_ROLES = {"plating": [PLATING], "stiffeners": [STIFFENERS], "elements": [PLATING, STIFFENERS]}

# A ranking keeps the result's section and its description, but not its steps or checks.
_DROPPED_DIMENSIONS = ("step", "curve", "history_step", "turn", "check", "check_model", "factor")
_KEPT_ATTRIBUTES = (
    "section_name",
    "section_description",
    "section_file",
    "section_text",
    "panel_descriptions",
    "model",
    "settings",
)


def steel_ranking(
    result: xr.Dataset,
    *,
    increase: float = 5.0,
    direction: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> xr.Dataset:
    """Rank each panel's plating, and its stiffeners, by the strength gained for a tonne of steel.

    The result's section is solved again with each of them thicker in turn, under the same loads
    and with any damage in the same position. Listed elements are grouped by their `panel`.

    Args:
        result: A result of `collapse_analysis` or of `rule_check`.
        increase: The increase in thickness, from 0.5 to 100 per cent.
        direction: "hogging" or "sagging", whose gain gives the order. By default it is the weaker
            one, or that of a rule check's highest utilisation.
        progress: Called with the number of finished candidates, and their total.

    Returns:
        A dataset along the dimension `candidate`, best first. It has the `added_weight` in t/m,
        and for both directions the `moment_gain` in kN m and the `gain_per_tonne`. A gain is
        positive where the hull becomes stronger, in sagging too.

    Raises:
        InputError: The result is of another kind or cannot be rerun, or an option is invalid.
        ConvergenceError: A moment-curvature curve has no peak.
    """
    check_result(result, "the sensitivity to added steel", "collapse")
    increase = convert_to_float(increase, "increase")
    if not 0.5 <= increase <= 100:
        raise InputError(f"increase = {increase:g} is out of range; give 0.5 to 100 per cent")
    if not direction and "utilisation" in result:
        highest = result.utilisation.sel(check_model="csr").values.argmax()
        direction = str(result.check_direction.values[highest])
    direction = direction or find_weaker_direction(result)
    if direction not in DIRECTIONS:
        remedy = suggest_name(direction, DIRECTIONS)
        raise InputError(f'direction "{direction}" is not known; {remedy}')
    section, model, settings = inputs_of(result)
    case = Case.from_section(section, model, Settings(**settings))

    damage = case.find_worst_damage()
    base_weight, base_strength = _solve_design(case, damage)
    candidates = list(_list_candidates(case.section))
    weights, strengths = np.empty(len(candidates)), np.empty((len(candidates), len(DIRECTIONS)))
    for row, (_, part, indices) in enumerate(candidates):
        thicker = _thicken_section(case.section, part, indices, 1 + increase / 100)
        weights[row], strengths[row] = _solve_design(replace(case, section=thicker), damage)
        if progress:
            progress(row + 1, len(candidates))

    rows = np.flatnonzero(weights - base_weight > _MIN_ADDED_WEIGHT * base_weight)
    added_weight, gain = weights[rows] - base_weight, strengths[rows] - base_strength
    per_tonne = gain / added_weight[:, np.newaxis]
    # In single precision, mirror images tie, and keep the section's order.
    order = np.argsort(-per_tonne[:, DIRECTIONS.index(direction)].astype("f4"), kind="stable")
    panels, parts, _ = zip(*[candidates[row] for row in rows[order]], strict=True)

    kept = result.drop_dims(_DROPPED_DIMENSIONS, errors="ignore")
    data = {str(name): variable for name, variable in kept.variables.items()}
    by_direction = ("candidate", "direction")
    data |= {
        "candidate_panel": make_variable("candidate", panels, None, "panel made thicker"),
        "candidate_part": make_variable(
            "candidate", parts, None, "plating, stiffeners or elements"
        ),
        "added_weight": make_variable("candidate", added_weight[order], "t m-1", "steel added"),
        "moment_gain": make_variable(
            by_direction, gain[order], "kN m", "gain in the magnitude of the ultimate moment"
        ),
        "gain_per_tonne": make_variable(
            by_direction, per_tonne[order], "kN m2 t-1", "gain per tonne added in a metre"
        ),
    }
    cautions = check_model(model)
    if not np.allclose(base_strength, abs(result.ultimate_moment), rtol=_STORED_MOMENT_TOLERANCE):
        text = (
            "this hullsim no longer gives the stored ultimate moments, "
            "so the gains are relative to its own; run the section again"
        )
        cautions.append(Caution(text, code="stored_result_differs"))
    attributes = {name: result.attrs[name] for name in _KEPT_ATTRIBUTES if name in result.attrs}
    attributes |= {"increase": increase, "ranked_by": direction} | build_caution_attributes(
        cautions
    )
    return emit_warnings(make_dataset("steel", data, None, **attributes))


def _list_candidates(section: Section) -> Iterator[tuple[str, str, list[int]]]:
    """Yield each candidate's name, part, and indices among the panels and then the elements."""
    for index, name in enumerate(section.panel_names):
        yield name, "plating", [index]
        if section.panels[index].stiffeners:
            yield name, "stiffeners", [index]
    groups: dict[str | None, list[int]] = {}
    for index, element in enumerate(section.elements, len(section.panels)):
        groups.setdefault(element.panel, []).append(index)
    for group, indices in groups.items():
        yield group or "Listed elements", "elements", indices


def _thicken_section(section: Section, part: str, indices: list[int], factor: float) -> Section:
    scantlings = Scantlings(section)
    if part == "elements":
        for index in indices:
            area = section.elements[index - len(section.panels)].area
            if area:  # an element may have no other dimension
                scantlings.other_keys[index]["area"] = area * factor
    entries = scantlings.schedule.find(indices, _ROLES[part])
    scantlings.set_thicknesses(entries, factor * scantlings.thicknesses[entries])
    return scantlings.build_section()


def _solve_design(case: Case, damage: Sequence[Sequence[DamageRegion]]) -> tuple[float, Floats]:
    """Return the weight in t/m, and the magnitudes of both ultimate moments in kN m."""
    cache: HullCache = {}
    strength = []
    for sign, damage_regions in zip((1.0, -1.0), damage, strict=True):
        solver, _ = case.create_solver(case.build_hull(damage_regions, cache))
        coarse = solver.branch().collapse(sign).get_path()
        if not coarse.peak_found:
            raise ConvergenceError("no peak was found, so there is no ultimate moment to rank by")
        curvature = coarse.curvature
        before, after = max(coarse.peak - 1, 0), min(coarse.peak + 1, len(curvature) - 1)
        across_peak = np.linspace(curvature[before], curvature[after], _FINE_STEP_COUNT + 1)
        fine = solver.branch()
        with suppress(ConvergenceError):  # under an axial force, the path may end at its peak
            fine.apply_curvatures(np.concatenate((curvature[1 : before + 1], across_peak[1:])))
        strength.append(max(sign * coarse.ultimate_moment, (sign * fine.get_path().moment).max()))
    weight = float(np.mean([hull.structure.properties.weight for hull in cache.values()]))
    return weight, np.array(strength) / KN_M
