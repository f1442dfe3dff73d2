"""The collapse analysis and the section description, with the inputs that their results store."""

import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from typing import Any

lazy import xarray as xr

from hullsim.analysis.accuracy import AccuracyEstimate, assess_accuracy
from hullsim.analysis.case import (
    Case,
    CollapseSolution,
    Hull,
    get_reading_cautions,
    get_ultimate_moments,
    solve_collapse,
)
from hullsim.analysis.element_curves import ModelLike, get_base_model, is_built_in
from hullsim.analysis.plausibility import check_corrosion, check_sea
from hullsim.collapse.shear import compute_hull_shear
from hullsim.constants import DIRECTIONS
from hullsim.curves import MODELS, Curve
from hullsim.curves.models import BUILT_IN_MODELS, ELASTOPLASTIC
from hullsim.definition.member import Imperfections
from hullsim.elements.properties import (
    compute_bending_direction,
    compute_free_plastic_moment,
    compute_plastic_bending,
)
from hullsim.elements.structure import Structure
from hullsim.errors import Caution, InputError
from hullsim.formats.section_file import format_section, parse_section
from hullsim.results.cautions import build_caution_attributes, emit_warnings, get_cautions
from hullsim.results.panels import build_panel_attributes
from hullsim.results.schema import make_dataset, make_variables
from hullsim.results.variables import (
    build_collapse_variables,
    build_curve_variables,
    build_history_variables,
    build_shear_variables,
    build_structure_variables,
    merge_directions,
)
from hullsim.section.section import Section, find_fe_unsupported_keys, get_origin
from hullsim.settings import (
    IMPERFECTION_FIELDS,
    SettingGroup,
    Settings,
    document_settings,
    serialize_settings,
)

_MAX_RESIDUAL_RATIO = 1.005  # a larger ratio to the intact strength is more than rounding
TWO_GROUNDINGS = Caution(
    "the grounding is at its worst position for each direction; "
    "the section's properties and any load history are given for that of hogging",
    code="grounding_moves_with_angle",
    places=("damage",),
)


@document_settings()
def collapse_analysis(
    section: Section,
    model: ModelLike = "analytical",
    *,
    tables: Mapping[str, Curve] | None = None,
    cross_check: bool | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Bend a section to collapse in hogging and in sagging, by Smith's method.

    Args:
        section: The section, as from `read_section`.
        model: The source of the load-shortening curves: a name in `hullsim.curves.MODELS`, a
            `Model`, a function from a `Member` to a `Curve`, or one `Curve` for every element.
        tables: Curves that replace the model's, by an element's name, panel or kind.
        cross_check: Whether to compute a second model's strength, and the strength as welded. By
            default this is done except for "csr" and "elastoplastic", which it would slow down.
        **settings: The keywords below, which are the flags of `hullsim run`.

    Returns:
        A dataset whose `ultimate_moment` is the strength in each `direction`, in kN m: positive in
        hogging, negative in sagging, and NaN without a peak. It also has the validated range, the
        moment-curvature curves, and each element's stress (MPa, positive in tension) at each step.

    Raises:
        InputError: The section or a setting is invalid.
        ConvergenceError: No equilibrium was found.
    """
    if cross_check not in (True, False, None):
        raise InputError(f"cross_check = {cross_check!r} must be True, False or None")
    case = Case.from_section(section, model, Settings(**settings), tables)
    solution = solve_collapse(case, keep_stress=True)
    assess = partial(assess_accuracy, cross_check=cross_check)
    return emit_warnings(build_collapse_dataset(section, solution, assess))


def build_collapse_dataset(
    section: Section,
    solution: CollapseSolution,
    assess: Callable[[CollapseSolution], AccuracyEstimate] | None = None,
) -> xr.Dataset:
    """Return the dataset of a solution. `section` is the user's, before corrosion."""
    if solution.by_direction:
        datasets = [build_collapse_dataset(section, each, assess) for each in solution.by_direction]
        merged = merge_directions(*datasets)
        return merged.assign_attrs(
            build_caution_attributes([*get_cautions(merged), TWO_GROUNDINGS])
        )

    case, hull = solution.case, solution.hull
    assignment, parts = hull.assignment, hull.structure.elements.parts
    angle = case.settings.angle
    data = build_collapse_variables(
        solution.paths, hull.girder, angle, assignment.curves, assignment.curve_index
    )
    data |= build_hull_variables(hull)
    if any(path.rotated for path in solution.paths):
        plastic_moment = compute_free_plastic_moment(parts, angle)
    else:
        plastic_moment, _ = compute_plastic_bending(parts, compute_bending_direction(angle))
    data |= make_variables(directed_plastic_moment=plastic_moment)
    if solution.history:
        data |= build_history_variables(solution.history)

    accuracy = assess(solution) if assess else AccuracyEstimate(solution.cautions)
    data |= accuracy.data
    cautions = list(accuracy.cautions)
    if case.settings.axial_force and (data["first_failure_curvature"].values == 0).any():
        text = "the axial force alone fails some elements, before any bending"
        cautions.append(Caution(text, code="axial_force_fails_elements", places=("axial_force",)))
    if solution.history or hull.structure.damage_regions:
        intact_moments = get_ultimate_moments(case.solve_paths())
        data |= make_variables(intact_moment=intact_moments)
        cause = "locked-in stresses" if solution.history else "the shift of the neutral axis"
        for direction, path, intact in zip(DIRECTIONS, solution.paths, intact_moments, strict=True):
            if path.ultimate_moment / intact > _MAX_RESIDUAL_RATIO:
                text = (
                    f"the {direction} strength is above the intact one; "
                    f"that depends on {cause}, so do not rely on it"
                )
                values = {"direction": direction}
                cautions.append(Caution(text, code="stronger_than_intact", values=values))

    attributes = build_model_attributes(case, hull)
    attributes |= build_section_attributes(section, case, cautions)
    return make_dataset("collapse", data, {"direction": list(DIRECTIONS)}, **attributes)


def build_hull_variables(hull: Hull) -> dict[str, xr.Variable]:
    """Return the variables of a hull's structure, curves and shear stresses."""
    data = build_structure_variables(hull.structure)
    data |= build_curve_variables(hull.assignment.curves, hull.assignment.curve_index, hull.girder)
    if hull.shear is not None:
        data |= build_shear_variables(hull.shear)
        data |= make_variables(
            shear_stress=hull.shear.stress, strength_factor=hull.shear.strength_factor
        )
    return data


@document_settings(SettingGroup.CORROSION, SettingGroup.SEA, SettingGroup.DAMAGE)
def describe_section(section: Section, **settings: Any) -> xr.Dataset:
    """Compute a section's properties and elements, without bending it.

    Args:
        section: The section, as from `read_section`.
        **settings: The keywords below. The other settings of a run concern bending alone.

    Returns:
        A dataset with the area (mm2), inertia (mm4), section moduli (mm3), plastic moment (kN m),
        shear capacity (kN) and other properties, and each element's position and scantlings.

    Raises:
        InputError: The section or a setting is invalid.
    """
    dataset, _ = describe_structure(section, **settings)
    return dataset


def describe_structure(section: Section, **settings: Any) -> tuple[xr.Dataset, Structure]:
    """Return the dataset of `describe_section`, and its structure for a drawing."""
    case = Case.from_section(section, ELASTOPLASTIC, Settings(**settings))
    structure = case.build_structure(case.find_damage_regions())
    cautions = case.cautions + structure.cautions
    cautions += check_sea(case.settings, structure) + check_corrosion(case.settings, section)
    data = build_structure_variables(structure)
    with suppress(InputError):  # listed elements and a single flat plate have no shear flow
        data |= build_shear_variables(compute_hull_shear(structure.layout, structure.elements))
    attributes = build_section_attributes(section, case, cautions)
    return emit_warnings(make_dataset("section", data, None, **attributes)), structure


def build_section_attributes(
    section: Section, case: Case, cautions: Iterable[Caution]
) -> dict[str, Any]:
    """Return the attributes that store the user's section, the settings and the warnings."""
    _, _, file_name = (get_origin(section) or "").replace("\\", "/").rpartition("/")
    file_name = file_name.encode(errors="replace").decode()  # it may have undecodable bytes
    stem, _, _ = file_name.rpartition(".")
    has_name = "name" in section.model_fields_set
    attributes: dict[str, Any] = {"section_name": stem if stem and not has_name else section.name}
    if section.x is not None:
        attributes["section_x"] = section.x
    corners = []
    for corner in sorted(section.corners, key=lambda corner: corner.point):
        y, z = corner.point
        corners.append(f"{'forced' if corner.hard else 'forbidden'} at y = {y:g}, z = {z:g}")
    if corners:
        attributes["section_corners"] = "; ".join(corners)
    unsupported_keys = find_fe_unsupported_keys(section)
    if unsupported_keys:
        attributes["keys_beyond_shells"] = json.dumps(unsupported_keys)
    return attributes | {
        "section_description": section.description,
        "section_file": file_name,
        "section_text": format_section(section),
        **build_panel_attributes(case.section),
        "settings": serialize_settings(case.settings),
        **build_caution_attributes([*get_reading_cautions(section, case.settings), *cautions]),
    }


def build_model_attributes(case: Case, hull: Hull) -> dict[str, Any]:
    """Return the attributes that store the source of the curves, and their imperfections."""
    name = case.model.name
    attributes: dict[str, Any] = {"model": name, "own_tables": 0}  # netCDF has no booleans
    if case.tables or MODELS.get(name) is not case.model:
        attributes["own_tables"] = 1
    elif name in BUILT_IN_MODELS and not is_built_in(name):
        attributes |= {"own_tables": 1, "replaced_model": 1}
    attributes["elastic_unloading"] = int(hull.girder.elastic_unloading)

    imperfections: dict[str, Any] | None = None
    if get_base_model(case.model).uses_imperfections:
        default = hull.structure.imperfections
        imperfections = asdict(default) | {"panels_with_own": []}
        for panel_name, panel in zip(case.section.panel_names, case.section.panels, strict=True):
            if replace(default, **panel.get_given_imperfections()) != default:
                imperfections["panels_with_own"].append(panel_name)
    return attributes | {"imperfections": json.dumps(imperfections)}


def inputs_of(result: xr.Dataset) -> tuple[Section, str, dict[str, Any]]:
    """Return the inputs of a result, to repeat it or to run a variation of it.

    Args:
        result: A result of `collapse_analysis`, `envelope_analysis` or `rule_check`.

    Returns:
        The section before any corrosion, the model's name and the settings, so that
        `collapse_analysis(section, model, **settings)` repeats a collapse.

    Raises:
        InputError: The curves came from a model or tables given in Python, which no file stores.
    """
    model = result.attrs.get("model", "")
    is_still_replaced = result.attrs.get("replaced_model") and not is_built_in(model)
    if model not in MODELS or (result.attrs.get("own_tables") and not is_still_replaced):
        raise InputError(
            "this result came from a model or tables given in Python, "
            "so it cannot be rerun from its file"
        )
    origin = result.attrs["section_file"] or "the result's section"
    section = parse_section(result.attrs["section_text"], origin)
    settings = json.loads(result.attrs["settings"])
    if "heel" in settings and result.attrs["hullsim_version"] == "0.1.0" and "moment" in result:
        settings.setdefault("angle", 0.0)  # in that version, a heel did not rotate the moment

    # The defaults may have changed since the result was stored.
    stored = json.loads(result.attrs["imperfections"])
    if stored is not None:
        given = section.get_given_imperfections() | Settings(**settings).get_given_imperfections()
        current = asdict(Imperfections(**given))
        for setting_name, field_name in IMPERFECTION_FIELDS.items():
            if stored[field_name] != current[field_name]:
                settings[setting_name] = stored[field_name]
    return section, model, settings
