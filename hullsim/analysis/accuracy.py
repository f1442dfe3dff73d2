"""The accuracy of a run: its validated range, a second model's strength, and that as welded."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
lazy import xarray as xr

from hullsim.analysis.case import Case, CollapseSolution, Hull, get_ultimate_moments
from hullsim.analysis.element_curves import get_panel_names, is_built_in
from hullsim.analysis.validated import VALIDATED
from hullsim.arrays import Bools, Floats
from hullsim.collapse.girder import MomentCurvature
from hullsim.constants import DIRECTIONS, KN, YOUNGS_MODULUS
from hullsim.curves.analytical import ANALYTICAL
from hullsim.curves.csr import CSR
from hullsim.curves.models import ELASTOPLASTIC
from hullsim.definition.member import CORNER, Imperfections, tabulate_members
from hullsim.elements.elements import Elements
from hullsim.elements.properties import compute_bending_direction, compute_plastic_bending
from hullsim.elements.structure import Structure
from hullsim.errors import Caution, HullsimError
from hullsim.formatting import format_list
from hullsim.results.accuracy import AS_WELDED, MAX_DIFFERENCE, describe_model_difference
from hullsim.results.schema import make_variables
from hullsim.section.section import find_fe_unsupported_keys, format_fe_advice
from hullsim.settings import IMPERFECTION_FIELDS

_MIN_AREA_FRACTION = 0.02  # less steel changes the strength by less than the models' scatter
_MARGIN = 1.1  # a proportion within this factor of the validated hulls' counts as validated
_MIN_SHEAR_FRACTION = 0.2  # of the capacity; below it, no plating loses over 2 % of its strength
_MIN_AXIAL_FRACTION = 0.1  # of the squash load; below it, a box loses under 2 % of its M_p
_MIN_PLASTIC_SET = 0.1  # yield strains; a load history that leaves less was nearly elastic
# On ordinary ships, csr exceeds the best estimate and the FE model by up to this fraction.
_USUAL_CSR_EXCESS = 0.3
_MIN_LISTED_DIFFERENCE = 1 / 3  # of the largest difference in a panel

_OVERESTIMATE_REASONS = {
    "yield_stress": "such steel has little reserve after yield, and fracture is not modelled",
    "plate_slenderness": "such plating is sensitive to its deflection and to its edge support",
    "column_slenderness": "such stiffeners are sensitive to their bow and to the frames' support",
}
# The curve models' own warnings of members out of range, and the quantity that each one covers.
_QUANTITY_BY_CURVE_CODE = {
    "plate_too_slender": "plate_slenderness",
    "column_too_slender": "column_slenderness",
    "plate_too_wide": "",
    "arc_too_thin": "",
}


@dataclass
class AccuracyEstimate:
    """All the warnings of a run, and the variables that describe its accuracy."""

    cautions: list[Caution]
    data: dict[str, xr.Variable] = field(default_factory=dict)


def assess_accuracy(solution: CollapseSolution, cross_check: bool | None) -> AccuracyEstimate:
    """Compare a solution with the validation and, if `cross_check`, with further solutions."""
    case, structure = solution.case, solution.hull.structure
    accuracy = assess_validity(solution)
    if cross_check is None:  # it takes several times as long as these two models do
        cross_check = case.model is not CSR and case.model is not ELASTOPLASTIC
    if not cross_check or len(structure.elements.user_curves) == len(structure.elements):
        return accuracy

    def solve_other(other: Case, subject: str) -> tuple[Hull, Floats] | None:
        try:
            hull = other.build_hull(structure.damage_regions)
            solver, _ = other.create_solver(hull)
            paths = [solver.branch().collapse(sign).get_path() for sign in (1.0, -1.0)]
        except HullsimError as error:  # the run's own result is still valid
            text = f"{subject} could not be found: {error}"
            values = {"reason": str(error)}
            accuracy.cautions.append(Caution(text, code="cross_check_failed", values=values))
            return None
        return hull, get_ultimate_moments(paths)

    best = replace(case, model=ANALYTICAL, tables={})
    other = replace(best, model=CSR) if _is_best_estimate(case) else best
    compared = solve_other(other, f"the strength by {other.model.name}")
    if compared is not None:
        add_comparison(accuracy, solution, other.model.name, *compared)

    used = {name: getattr(structure.imperfections, IMPERFECTION_FIELDS[name]) for name in AS_WELDED}
    if used != AS_WELDED:
        as_welded = solve_other(best.replace_settings(**AS_WELDED), "the strength as welded")
    elif _is_best_estimate(case):
        as_welded = solution.hull, get_ultimate_moments(solution.paths)
    else:
        as_welded = compared
    if as_welded is not None:
        accuracy.data |= make_variables(as_welded_moment=as_welded[1])
    return accuracy


def assess_validity(solution: CollapseSolution) -> AccuracyEstimate:
    """Return a solution's validated range, or the warnings that explain why it has none."""
    case = solution.case
    outside = check_validity(case, solution.hull, solution.paths)
    cautions = merge_validity_cautions(solution.cautions, outside, case)
    record = VALIDATED.get(case.model.name) if is_built_in(case.model) else None
    is_overrated = any(caution.code == "hard_corner_overrated" for caution in cautions)
    if record is None or outside or is_overrated:
        return AccuracyEstimate(cautions, make_variables(validated_hulls=0))

    moments = get_ultimate_moments(solution.paths)
    parts = solution.hull.structure.elements.parts
    plastic_moment, _ = compute_plastic_bending(
        parts, compute_bending_direction(case.settings.angle)
    )
    limit = np.fmax(plastic_moment, np.abs(moments))  # strain hardening can exceed M_p
    data = make_variables(
        validated_hulls=record.hulls,
        lowest_validated_ratio=record.lowest_ratio,
        highest_validated_ratio=record.highest_ratio,
        validated_lower_moment=moments / record.highest_ratio,
        validated_upper_moment=(moments / record.lowest_ratio).clip(-limit, limit),
    )
    return AccuracyEstimate(cautions, data)


def check_validity(case: Case, hull: Hull, paths: Sequence[MomentCurvature] = ()) -> list[Caution]:
    """Return a warning for each way in which the case lies outside the validation."""
    settings, elements = case.settings, hull.structure.elements
    cautions = []

    def report(quantity: str, text: str, places: list[str], note: str = "", **found: float) -> None:
        text += f"; {format_fe_advice(find_fe_unsupported_keys(case.section))}{note}"
        values: dict[str, float | str] = {"quantity": quantity, **found}
        cautions.append(Caution(text, code="outside_validation", values=values, places=(*places,)))

    def find_panels(is_selected: Bools) -> list[str]:
        if elements.area[is_selected].sum() <= _MIN_AREA_FRACTION * elements.area.sum():
            return []
        return get_panel_names(elements, np.flatnonzero(is_selected).tolist())

    is_custom = np.full(len(elements), not is_built_in(case.model))
    is_custom[hull.assignment.tabulated] = True
    panels = find_panels(is_custom)
    if panels:
        text = (
            f"the curves of {format_list(panels)} are your own, so the validation does not cover "
            "them; the strength is too high wherever they omit a buckling mode"
        )
        report("curves", text, panels, share=elements.area[is_custom].sum() / elements.area.sum())
    if not is_built_in(case.model) or case.model.name not in VALIDATED:
        return cautions

    panels = find_panels(elements.youngs_modulus < YOUNGS_MODULUS / _MARGIN)
    if panels:
        modulus = float(elements.youngs_modulus.min())
        text = (
            f"only steel was validated, but Young's modulus is {modulus:.0f} MPa in "
            f"{format_list(panels)}; for aluminium the strength is probably too high, as gradual "
            "yielding and heat-affected zones are not modelled"
        )
        report("youngs_modulus", text, panels, ", which omits those too", value=modulus)
    for name, values in _compute_element_proportions(elements).items():
        validated = getattr(VALIDATED[case.model.name], name)
        panels = find_panels(values > _MARGIN * validated)
        if panels:
            text = (
                f"a {name.replace('_', ' ')} of up to {values.max():.3g} in {format_list(panels)} "
                f"exceeds the {validated:.3g} of the validated hulls; the strength may be too "
                f"high, as {_OVERESTIMATE_REASONS[name]}"
            )
            report(name, text, panels, value=float(values.max()), validated=validated)

    fraction = abs(settings.shear_force) * KN / hull.shear.capacity if hull.shear else 0.0
    if fraction > _MIN_SHEAR_FRACTION:
        text = (
            f"the shear force is {fraction:.0%} of the capacity, and no hull was validated under "
            "shear; the strength is probably too low, as shear is not redistributed, unless the "
            "hull twists"
        )
        report("shear_force", text, ["shear_force"], ", without the shear", share=fraction)
    fraction = abs(settings.axial_force) * KN / hull.structure.properties.squash_load
    if fraction > _MIN_AXIAL_FRACTION:
        text = (
            f"the axial force is {fraction:.0%} of the squash load, and no hull was validated "
            "under one; the strength may be too high, as any error in the elements' strength "
            "falls wholly on the bending capacity"
        )
        report("axial_force", text, ["axial_force"], share=fraction)
    if settings.history and any(abs(path.initial_sets).max() >= _MIN_PLASTIC_SET for path in paths):
        text = (
            "no hull was validated after a load history; the residual strength may be too high, "
            "as the Bauschinger effect and cracks are not modelled"
        )
        report("history", text, ["history"], ", without the history")
    return cautions


def merge_validity_cautions(
    cautions: Sequence[Caution], outside: Sequence[Caution], case: Case
) -> list[Caution]:
    """Return `cautions`, and those of `outside` whose quantity no curve model has reported."""
    merged = []
    reported = []
    for caution in cautions:
        if caution.code in _QUANTITY_BY_CURVE_CODE:
            reported.append(_QUANTITY_BY_CURVE_CODE[caution.code])
            advice = format_fe_advice(find_fe_unsupported_keys(case.section))
            text = f"{caution.text}; the strength may be too high; {advice}"
            caution = replace(caution, text=text)
        merged.append(caution)
    return merged + [caution for caution in outside if caution.values["quantity"] not in reported]


def compute_proportions(structure: Structure) -> dict[str, float]:
    """Return the highest value of each field of `Validated` that a significant area reaches."""
    area = structure.elements.area
    highest = {}
    for name, values in _compute_element_proportions(structure.elements).items():
        order = np.argsort(-values)
        is_significant = np.cumsum(area[order]) / area.sum() > _MIN_AREA_FRACTION
        highest[name] = float(values[order[is_significant.argmax()]])
    return highest


def _compute_element_proportions(elements: Elements) -> dict[str, Floats]:
    members = tabulate_members(elements.members)
    # The beta of a corner, an outstand or an arc is only nominal.
    is_nominal = (members.kind == CORNER) | members.free_edge | np.isfinite(members.radius)
    plate_slenderness = np.where(is_nominal, 0.0, members.plate_slenderness)
    column_slenderness = np.where(members.has_profile, members.column_slenderness, 0.0)
    return {
        "yield_stress": elements.yield_stress,
        "plate_slenderness": plate_slenderness[elements.member],
        "column_slenderness": column_slenderness[elements.member],
    }


def add_comparison(
    accuracy: AccuracyEstimate,
    solution: CollapseSolution,
    model_name: str,
    hull: Hull,
    moments: Floats,
) -> None:
    """Add another model's ultimate `moments`, and a warning if they cast doubt on the run's."""
    case = solution.case
    accuracy.data |= make_variables(compared_model=model_name, compared_moment=moments)
    ratio_values = get_ultimate_moments(solution.paths) / moments
    ratios = dict(zip(DIRECTIONS, ratio_values.tolist(), strict=True))
    doubtful = {name: ratio for name, ratio in ratios.items() if _is_doubtful(solution, ratio)}
    if not doubtful:
        return
    if not _is_best_estimate(case):  # a range about a doubtful moment would mislead
        kept = {name: value for name, value in accuracy.data.items() if "validated" not in name}
        accuracy.data = kept | make_variables(validated_hulls=0)

    panels = []
    for direction in doubtful:
        sign = 1 if direction == "hogging" else -1
        towards_compression = -sign * compute_bending_direction(case.settings.angle)
        panels += _find_differing_panels(solution.hull, hull, towards_compression)
    text = describe_model_difference(case.model.name, model_name, ratios, _is_best_estimate(case))
    if panels:
        text += f"; they differ most in {format_list(panels)}"
    text += f"; {format_fe_advice(find_fe_unsupported_keys(case.section))}"
    values: dict[str, float | str] = {"compared_model": model_name, **doubtful}
    accuracy.cautions.append(Caution(text, code="models_differ", values=values, places=(*panels,)))


def _is_best_estimate(case: Case) -> bool:
    return case.model is ANALYTICAL and not case.tables


def _is_doubtful(solution: CollapseSolution, ratio: float) -> bool:
    """Return whether the run's moment is in doubt, at this ratio to the other model's."""
    if solution.case.model is ELASTOPLASTIC:  # it is meant as an upper bound
        return False
    if not _is_best_estimate(solution.case):
        return abs(ratio - 1) > MAX_DIFFERENCE
    csr_excess = 1 / ratio - 1
    if csr_excess > _USUAL_CSR_EXCESS:
        # Pressure and unusual imperfections, which csr ignores, would explain the excess.
        default = Imperfections()
        members = solution.hull.structure.elements.members
        return not any(member.pressure or member.imperfections != default for member in members)
    return csr_excess < -MAX_DIFFERENCE


def _find_differing_panels(first: Hull, second: Hull, towards_compression: Floats) -> list[str]:
    """Return the panels whose loss of moment by buckling differs most, in descending order."""
    differences: dict[str, float] = defaultdict(float)
    for sign, hull in ((1, first), (-1, second)):
        elements, assignment = hull.structure.elements, hull.assignment
        curve_strength = np.array([curve.ultimate_ratio for curve in assignment.curves])
        lost_fraction = 1 - curve_strength[assignment.curve_index]
        lever = (elements.position - hull.structure.properties.centroid) @ towards_compression
        lost_moment = lost_fraction * elements.area * elements.yield_stress * lever.clip(min=0)
        for panel, moment in zip(elements.panel, lost_moment.tolist(), strict=True):
            differences[panel] += sign * moment
    threshold = _MIN_LISTED_DIFFERENCE * max(map(abs, differences.values()))
    panels = [panel for panel, difference in differences.items() if abs(difference) > threshold]
    return sorted(panels, key=lambda panel: -abs(differences[panel]))
