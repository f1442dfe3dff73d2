"""Checks of a study for numbers in other units, and for parameters that are not applied."""

from collections.abc import Container, Iterator
from itertools import combinations
from pathlib import Path
from statistics import fmean

import numpy as np

from hullsim.analysis.element_curves import get_base_model, resolve_model
from hullsim.analysis.plausibility import PLAUSIBLE_RANGES, check_magnitude
from hullsim.collapse.shear import compute_hull_shear
from hullsim.constants import DIRECTIONS, KN, KN_M
from hullsim.curves import Model
from hullsim.elements.structure import Structure, build_structure
from hullsim.errors import Caution, InputError, reject_unsafe
from hullsim.formatting import format_list
from hullsim.settings import IMPERFECTION_FIELDS
from hullsim.studies.cases import CasePlan, CaseTable
from hullsim.studies.parameters import Parameter
from hullsim.studies.study import Study

_MIN_USUAL_MOMENT = 0.02  # of the plastic moment
_MIN_COV = 0.002  # a real one is from 0.002 to 2, so a thousandth of it is below this

_THICKNESS_CHANGES = ("thickness_change", "thickness_factor")
_RELATIVE_QUANTITIES = (*_THICKNESS_CHANGES, "yield_factor", "wastage", "wastage_percent")
# The other quantities that a later parameter overwrites, besides its own.
_OVERWRITTEN_BY = {
    "thickness": _THICKNESS_CHANGES,
    "profile": _THICKNESS_CHANGES,
    "material": ("yield_stress", "yield_factor"),
    "yield_stress": ("yield_factor",),
}


def check_study(study: Study) -> list[Caution]:
    """Return the warnings about a study. Raise an InputError if no result could be right."""
    # The numbers that the file writes like 750.000. One of these that is too small is an error.
    ambiguous = {caution.values.get("as_read") for caution in study._reading_cautions}
    try:
        structure = build_structure(study.section)
        structure.check_is_safe()
        for name in ("axial_force", "shear_force"):
            force = getattr(study.settings, name)
            if force and name not in study._quantities:
                reference = _measure_reference(PLAUSIBLE_RANGES[name].reference, structure)
                reject_unsafe(check_magnitude(name, force, reference))
        plastic_moment = structure.properties.plastic_moment / KN_M
        cautions = list(_check_moments(study, plastic_moment, ambiguous))
        for parameter in study._parameters:
            if parameter.vary.quantity in PLAUSIBLE_RANGES:
                cautions += _check_magnitudes(parameter, structure, ambiguous)
    except InputError as error:
        prefix = f"{Path(study._files[0]).name}: " if study._files else ""
        raise InputError(*(prefix + problem for problem in error.problems)) from None
    return cautions + list(check_unused_inputs(study))


def _check_moments(
    study: Study, plastic_moment: float, ambiguous: Container[object]
) -> Iterator[Caution]:
    """Check the required moments, and the means and standard deviations of the loads."""
    plausible = PLAUSIBLE_RANGES["design_moment"]
    # Each row is a name, a moment, and the largest moment of the load that it belongs to.
    rows = [(f"required {name}", value, abs(value or 0)) for name, value in study.required or ()]
    for direction, parts in study._loads.items():
        largest = max((max(abs(part.mean), part.magnitude.deviation) for part in parts), default=0)
        for part in parts:
            rows.append((f"{direction} load, mean", part.mean, largest))
            rows.append((f"{direction} load, std", part.std, largest))
    for name, moment, largest in rows:
        if not moment:
            continue
        text = plausible.format_problem(name, moment, plastic_moment)
        is_deviation = name.endswith("std")
        minimum = plausible.low * plastic_moment
        if is_deviation and moment not in ambiguous:
            minimum = _MIN_COV * largest
        if abs(moment) < minimum:
            raise InputError(text)
        is_small = not is_deviation and largest < _MIN_USUAL_MOMENT * plastic_moment
        if is_small or plausible.is_too_large(moment, plastic_moment):
            values = {"moment": moment, "plastic_moment": plastic_moment}
            yield Caution(text, code="implausible_moment", values=values, places=(name,))


def _check_magnitudes(
    parameter: Parameter, structure: Structure, ambiguous: Container[object]
) -> list[Caution]:
    """Warn of a parameter's first implausible value. It is an error if all are too small."""
    vary, name = parameter.vary, f'"{parameter.name}"'
    plausible = PLAUSIBLE_RANGES[vary.quantity]
    if vary.std and vary.mean and vary.std < _MIN_COV * abs(vary.mean):
        raise InputError(
            f"{name}: std = {vary.std:g} is almost no scatter about {vary.mean:g}; "
            f"give it in {plausible.unit}, without a thousands point"
        )
    given = [vary.low, vary.high] if vary.distribution == "uniform" else [vary.mean or vary.std]
    numbers = [number for number in parameter.values or given if number]
    if not numbers:
        return []
    if plausible.reference is None:  # a loss or a change of thickness may start from nearly zero
        numbers = [max(numbers, key=abs)]
    reference = _measure_reference(plausible.reference, structure)
    too_small = [number for number in numbers if plausible.is_too_small(number, reference)]
    for number in too_small:
        if too_small == numbers or number in ambiguous:
            raise InputError(plausible.format_problem(name, number, reference))
    for number in numbers:
        if number in too_small or plausible.is_too_large(number, reference):
            text = plausible.format_problem(name, number, reference)
            values = {"value": number, "measure": str(plausible.reference), "size": reference}
            return [
                Caution(text, code="implausible_value", values=values, places=(parameter.name,))
            ]
    return []


def _measure_reference(reference: str | None, structure: Structure) -> float:
    """Return the value of a `reference` of `PLAUSIBLE_RANGES`, in kN or mm."""
    if reference is None:
        return 1.0
    if reference == "squash load":
        return structure.properties.squash_load / KN
    if reference == "shear capacity":
        return compute_hull_shear(structure.layout, structure.elements).capacity / KN
    if reference == "depth":
        return structure.heights.top - structure.heights.keel or np.nan  # NaN passes every check
    thicknesses = [element.thickness for element in structure.section.elements if element.thickness]
    for panel in structure.section.panels:
        thicknesses += [strake.thickness for strake in panel.plating]
    return fmean(thicknesses)


def check_unused_inputs(study: Study) -> Iterator[Caution]:
    """Yield a warning for each parameter or requirement that is wholly or partly not applied."""
    section, parameters = study.section, study._parameters
    models = [name for name in study._models if not _get_model(name).uses_imperfections]
    names = [each.name for each in parameters if each.vary.quantity in IMPERFECTION_FIELDS]
    if models and names:
        values = {"model": " and ".join(models)}
        text = f"the {values['model']} curves ignore {', '.join(names)}; analytical ones do not"
        yield Caution(text, code="parameter_ignored_by_model", values=values, places=tuple(names))
    elements = enumerate(section.elements, len(section.panels))
    tabulated = {index for index, element in elements if element.curve}
    names = [each.name for each in parameters if not tabulated.isdisjoint(each.indices)]
    if names:
        text = f"{', '.join(names)} cannot change the shape of a tabulated curve"
        yield Caution(text, code="parameter_on_tabulated_curve", places=tuple(names))
    if study.required and study.required.sagging == 0:
        text = "required sagging = 0, so sagging is not checked; give it in kN m, or leave it out"
        yield Caution(text, code="nothing_required", places=("required sagging",))

    for parameter in parameters:
        named = {name.casefold() for name in parameter.vary.panels}  # a pattern may match any panel
        skipped = [name for name in section.panel_names if name.casefold() in named]
        skipped = [name for name in skipped if name not in parameter.indices_by_panel]
        if skipped:
            text = f'"{parameter.name}" does not apply to {format_list(skipped)}, where there are '
            text += "no stiffeners"
            if parameter.vary.quantity == "spacing":
                text += ', or only those with their own "span"'
            values = {"parameter": parameter.name}
            yield Caution(text, code="panel_passed_over", values=values, places=tuple(skipped))


def check_parameter_effects(study: Study, plan: CasePlan | None, table: CaseTable) -> list[Caution]:
    """Warn of each parameter that is overwritten, or along which no ultimate moment changes."""
    models = [_get_model(name) for name in study._models]
    # Another warning reports the quantities that a model ignores.
    reported = [] if any(model.uses_pressure for model in models) else ["pressure"]
    if not all(model.uses_imperfections for model in models):
        reported += IMPERFECTION_FIELDS
    reasons = {}
    gauged = [gauging.panel.casefold() for gauging in study.settings.gauged]
    for index, parameter in enumerate(study._parameters):
        quantity = parameter.vary.quantity
        if plan and quantity not in reported and _is_constant(plan, table, index):
            reasons[parameter.name] = "the ultimate moments are the same for all its values"
        if gauged and quantity.startswith(("thickness", "wastage", "corrosion")):
            names = [name.casefold() for name in parameter.indices_by_panel]
            if all(_is_gauged(name, gauged) for name in names):
                reasons[parameter.name] = "the gauged thicknesses overwrite it"
    for earlier, later in combinations(study._parameters, 2):
        quantity = later.vary.quantity
        overwritten = (quantity, *_OVERWRITTEN_BY.get(quantity, ()))
        overwrites = quantity not in _RELATIVE_QUANTITIES and earlier.vary.quantity in overwritten
        if overwrites and earlier.find_steel(study.section) <= later.find_steel(study.section):
            reasons[earlier.name] = f'"{later.name}" overwrites it'

    cautions = []
    for name, reason in reasons.items():
        text = f'"{name}" makes no difference to the strength: {reason}'
        cautions.append(Caution(text, code="idle_parameter", places=(name,)))
    return cautions


def _get_model(name: str) -> Model:
    return get_base_model(resolve_model(name))


def _is_gauged(panel_name: str, gauged_names: list[str]) -> bool:
    return any(name.startswith(panel_name) for name in gauged_names)  # "deck p" is a side of "deck"


def _is_constant(plan: CasePlan, table: CaseTable, index: int) -> bool:
    """Return whether the parameter `index` varies, while no ultimate moment does."""
    if len(set(plan.study._parameters[index].values)) == 1:
        return False
    axis = index if plan.study.kind == "grid" else 0
    moments = np.stack([table.columns[name].reshape(plan.shape) for name in DIRECTIONS], axis=-1)
    return np.allclose(moments, moments.take([0], axis=axis), rtol=1e-12, atol=0)
