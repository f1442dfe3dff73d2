"""The comparison of designs: its dataset, its warnings and its summary."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
lazy import xarray as xr

from hullsim.constants import DIRECTIONS
from hullsim.errors import Caution, InputError
from hullsim.formatting import make_unique_names
from hullsim.results.cautions import (
    build_caution_attributes,
    emit_warnings,
    get_cautions,
    get_warnings,
)
from hullsim.results.netcdf import get_source_names
from hullsim.results.panels import ASPECTS, UNREAD_PANELS, get_panel_descriptions
from hullsim.results.schema import (
    check_result,
    get_kind,
    make_dataset,
    make_variable,
    make_variables,
)
from hullsim.results.summary import Summary, failure_sequence, get_intact_weight, split_directions
from hullsim.results.upgrade import upgrade_result
from hullsim.settings import IMPERFECTION_FIELDS, SettingGroup, get_setting_names

DESIGN_KINDS = ("collapse", "fe")
"""The kinds of result that can be compared."""

_COPIED_VARIABLES = (
    *("ultimate_moment", "ultimate_curvature", "first_failure_moment", "first_failure_curvature"),
    *("peak_found", "weight", "section_area", "inertia", "directed_plastic_moment"),
    *("curvature", "moment"),
)
_COPIED_ATTRIBUTES = ("section_name", "section_file", "model", "settings", "hullsim_version")
_IMPERFECTIONS = tuple(IMPERFECTION_FIELDS.values())
_MAX_VALUE_LENGTH = 60
_TIE_TOLERANCE = 1e-9  # of the ultimate moment


def find_weaker_direction(result: xr.Dataset) -> str:
    """Return the weaker of the directions in which a result was run.

    A direction without a peak counts as the stronger, and a tie goes to sagging.
    """
    if result.sizes["direction"] == 1:
        return str(result.direction.item())
    hogging, sagging = np.nan_to_num(np.abs(result.ultimate_moment.values), nan=np.inf)
    return "hogging" if hogging < sagging * (1 - _TIE_TOLERANCE) else "sagging"


def name_results(results: Mapping[str, xr.Dataset] | Iterable[Any]) -> dict[str, xr.Dataset]:
    """Return one or more results by name. Those without a name take their section's."""
    if isinstance(results, xr.Dataset):
        results = [results]
    if isinstance(results, Mapping):
        return {str(name): result for name, result in results.items()}
    listed: list[Any] = list(results)
    # An item that is not a dataset gets a name too, so that `check_result` can reject it.
    names = [getattr(result, "attrs", {}).get("section_name") or "Design" for result in listed]
    return dict(zip(make_unique_names(names), listed, strict=True))


def compare_designs(results: Mapping[str, xr.Dataset] | Iterable[xr.Dataset]) -> xr.Dataset:
    """Set results side by side, and warn if their models or settings differ.

    Args:
        results: Two or more collapse or finite-element results, by name. In a list, they take
            their sections' names.

    Returns:
        A dataset along a `design` dimension: the ultimate moments (kN m, hogging positive), the
        weights without any damage (t/m), the curves, the first failures, and each panel's
        scantlings. `moment_change` and `weight_change` are in per cent of the first design's.
        An FE model has no first failure, so that is NaN. So are the values of a direction that was
        not run; the dataset then has `was_run` too. If the sections all lie at different positions
        along a ship, it has their `x` in mm.

    Raises:
        InputError: There are fewer than two, or one is not a complete result of those kinds.
    """
    designs = name_results(results)
    if len(designs) < 2:
        raise InputError(f"a comparison needs two designs or more, not {len(designs)}")
    for name, result in designs.items():
        check_result(result, "a comparison", *DESIGN_KINDS)
        designs[name] = upgrade_result(result)
    results = list(designs.values())

    data: dict[Any, xr.Variable] = {}
    positions = [result.attrs.get("section_x") for result in results]
    if None not in positions and len(set(positions)) == len(positions):
        data["x"] = make_variable("design", positions, "mm", "position along the ship")
    step_count = max(result.sizes["step"] for result in results)
    selected = [_select_compared(result, step_count) for result in results]
    for name in _COPIED_VARIABLES:
        data[name] = xr.Variable.concat([design[name] for design in selected], "design")
    was_run = np.array([np.isin(DIRECTIONS, result.direction) for result in results])
    if not was_run.all():
        long_name = "whether the design was bent in this direction"
        data["was_run"] = make_variable(("design", "direction"), was_run, "1", long_name)

    strength, weight = abs(data["ultimate_moment"]), data["weight"]
    for name, values, units, long_name in (
        ("strength_per_tonne", strength / weight, "kN m2 t-1", "ultimate moment over weight"),
        ("plastic_ratio", strength / data["directed_plastic_moment"], "1", "M_U / M_p"),
        ("moment_change", 100 * (strength / strength[0] - 1), "percent", "change from design 1"),
        ("weight_change", 100 * (weight / weight[0] - 1), "percent", "change from design 1"),
    ):
        data[name] = make_variable(values.dims, values.values, units, long_name)
    for name in ("first_failure_element", "first_failure_mode", *_COPIED_ATTRIBUTES):
        data[name] = xr.Variable.concat([design[name] for design in selected], "design")

    panel_names, data["scantlings"] = _tabulate_scantlings(results)
    coordinates = {
        "design": list(designs),
        "direction": list(DIRECTIONS),
        "panel": panel_names,
        "aspect": list(ASPECTS),
    }
    attributes = build_caution_attributes(_check_designs(designs))
    attributes["source_files"] = json.dumps(sorted(set().union(*map(get_source_names, results))))
    return emit_warnings(make_dataset("comparison", data, coordinates, **attributes))


def _select_compared(result: xr.Dataset, step_count: int) -> dict[str, xr.Variable]:
    """Return one design's variables in both directions, padded with NaN to `step_count`."""
    weight = get_intact_weight(result)
    first_failures: list[Summary] = [{}, {}]
    if get_kind(result) == "fe":  # it yields and buckles gradually
        nan = np.full(result.sizes["direction"], np.nan)
        no_failure = make_variables(first_failure_moment=nan, first_failure_curvature=nan)
        result = result.assign(no_failure)[list(_COPIED_VARIABLES)]
        result = result.reindex(direction=list(DIRECTIONS), fill_value={"peak_found": False})
    else:
        first_failures = [next(iter(failure_sequence(result, name)), {}) for name in DIRECTIONS]

    design = {name: result.variables[name].drop_encoding() for name in _COPIED_VARIABLES}
    for name in ("curvature", "moment"):
        design[name] = design[name].pad(step=(0, step_count - result.sizes["step"]))
    long_name = "weight of longitudinal steel without any damage"
    design["weight"] = make_variable((), weight, "t m-1", long_name)
    for key, long_name in (("element", "first element to fail"), ("mode", "its failure mode")):
        texts = [failure.get(key, "") for failure in first_failures]
        design[f"first_failure_{key}"] = make_variable("direction", texts, None, long_name)
    for name in _COPIED_ATTRIBUTES:
        design[name] = make_variable((), result.attrs[name], None, name.replace("_", " "))
    return design


def _tabulate_scantlings(results: list[xr.Dataset]) -> tuple[list[str], xr.Variable]:
    """Return the names of all the designs' panels, and their descriptions in each design."""
    designs = [get_panel_descriptions(result) for result in results]
    if not all(designs):
        # Beside a design whose panels are not known, every panel would seem to be new.
        designs = [{"": {}} for _ in results]
    names = list(dict.fromkeys(name for panels in designs for name in panels))
    texts = np.full((len(designs), len(names), len(ASPECTS)), "", dtype=object)
    for row, panels in enumerate(designs):
        for column, name in enumerate(names):
            texts[row, column] = [panels.get(name, {}).get(aspect, "") for aspect in ASPECTS]
    long_name = "the panel as it was run; empty if there is none"
    return names, make_variable(("design", "panel", "aspect"), texts, None, long_name)


def _check_designs(designs: dict[str, xr.Dataset]) -> list[Caution]:
    """Return a warning for each condition that differs, and then the warnings of each design."""
    conditions = {name: _get_conditions(result) for name, result in designs.items()}
    cautions = []
    for key in dict.fromkeys(key for own in conditions.values() for key in own):
        values = {}
        for name, own in conditions.items():
            # A model without imperfections or a mesh is reported as a different model.
            if key in own or key not in (*_IMPERFECTIONS, "mesh"):
                values[name] = str(own.get(key, "not set"))
        if len(set(values.values())) == 1:
            continue
        values = {name: value[:_MAX_VALUE_LENGTH] for name, value in values.items()}
        listed = ", ".join(f"{name}: {value}" for name, value in values.items())
        text = f"the designs differ in {key.replace('_', ' ')} ({listed})"
        text += ", so not all of the change is from the steel"
        if key in get_setting_names(SettingGroup.CORROSION):
            text += "; the weights are after corrosion, and that loss is no saving"
        cautions.append(Caution(text, code="designs_differ", values=values, places=(key,)))

    for name, result in designs.items():
        unread = [] if get_panel_descriptions(result) else [UNREAD_PANELS]
        for caution in unread + get_cautions(result):
            with_design = {**caution.values, "design": name}
            cautions.append(replace(caution, text=f"{name}: {caution.text}", values=with_design))
    return cautions


def _get_conditions(result: xr.Dataset) -> dict[str, Any]:
    """Return every input of a result except its steel."""
    conditions = {
        "model": result.attrs["model"],
        "hullsim_version": result.attrs["hullsim_version"],
        "damage": "; ".join(result.damage_name.values) if "damage_name" in result else "none",
        "hard_corners": result.attrs.get("section_corners", "none forced or forbidden"),
    }
    if result.attrs["own_tables"]:
        conditions["model"] += " with own tables"
    if get_kind(result) == "fe":
        conditions["mesh"] = result.attrs["mesh"]
        if result.attrs["converge"]:
            conditions["mesh"] += ", refined"
    # Damage and imperfections are compared as they applied, since the section may set them too.
    for name, value in json.loads(result.attrs["settings"]).items():
        if name not in ("damage", *IMPERFECTION_FIELDS) and value is not False:
            conditions[name] = value
    imperfections = json.loads(result.attrs["imperfections"]) or {}
    return conditions | {key: imperfections[key] for key in imperfections if key in _IMPERFECTIONS}


def summarise_comparison(comparison: xr.Dataset) -> Summary:
    """Return each design's values, and the panels in which it differs from the first."""
    scalars = comparison.drop_dims(["step", "panel", "aspect"])
    designs = []
    for index, name in enumerate(comparison.design.values.tolist()):
        design = {"name": name}
        for key, values in scalars.isel(design=index).data_vars.items():
            design[str(key)] = split_directions(values) if values.dims else values.item()
        design["settings"] = json.loads(design["settings"])
        design["panels_changed"] = _list_panel_changes(comparison, index)
        designs.append(design)
    return {
        "designs": designs,
        "panels_compared": any(comparison.scantlings.values.flat),
        "warnings": get_warnings(comparison),
    }


def _list_panel_changes(comparison: xr.Dataset, design_index: int) -> list[dict[str, str]]:
    first, other = comparison.scantlings.values[[0, design_index]].tolist()
    changes = []
    for panel, before, after in zip(comparison.panel.values.tolist(), first, other, strict=True):
        rows = list(zip(comparison.aspect.values.tolist(), before, after, strict=True))
        if any(before) and not any(after):
            rows = [("panel", "present", "absent")]
        elif any(after) and not any(before):
            rows = [("panel", "absent", "present")]
        changes += [
            {"panel": panel, "aspect": aspect, "from": old or "none", "to": new or "none"}
            for aspect, old, new in rows
            if old != new
        ]
    return changes
