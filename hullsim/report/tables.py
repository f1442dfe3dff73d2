"""Each kind of result as pandas tables, whose headers are variable names with their units."""

import json
from collections import Counter
from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hullsim.constants import DIRECTIONS
from hullsim.errors import InputError
from hullsim.figures.section import get_failure_modes, select_bending
from hullsim.formatting import format_list, make_unique_names, suggest_name
from hullsim.results.panels import get_panel_descriptions

ELEMENT_STEPS = "element-steps"

_UNIT_LABELS = {
    "1": "-",
    "m-1": "1/m",
    "t m-1": "t/m",
    "kN m2 t-1": "kN m per t/m",
    "percent": "%",
    "degree": "deg",
    "mm year-1": "mm/year",
}
_CURVE_COLUMNS = (
    "curvature",
    "moment",
    "ultimate_curvature",
    "ultimate_moment",
    "neutral_axis",
    "neutral_axis_y",
    "neutral_axis_angle",
    "vertical_moment",
    "horizontal_moment",
    "axial_strain",
    "force_residual",
)
_ELEMENT_COLUMNS = (
    "element_name",
    "panel",
    "element_kind",
    "y",
    "z",
    "area",
    "element_weight",
    "span",
    "breadth",
    "thickness",
    "profile",
    "yield_stress",
    "youngs_modulus",
    "pressure",
    "shear_stress",
    "strength_factor",
    "failure_mode",
    "element_curve",
)
_CASE_COLUMNS = (
    "weight",
    "ultimate_moment",
    "ultimate_curvature",
    "plastic_moment",
    "strength",
    "pareto",
    "sufficient",
)
_STATISTICS = (
    "strength_mean",
    "strength_std",
    "strength_percentile",
    "failure_probability",
    "reliability_index",
    "effective_cases",
    "explained_variance",
)
_STUDY_ATTRIBUTES = (
    "study_name",
    "study_description",
    "study_kind",
    "section_name",
    "model",
    "settings",
    "sampling",
    "seed",
    "confidence",
    "warnings",
)


def _format_header(name: str, variable: xr.DataArray) -> str:
    units = variable.attrs.get("units")
    return f"{name} ({_UNIT_LABELS.get(units, units)})" if units else name


def _get_columns(dataset: xr.Dataset, *names: str, prefix: str = "") -> dict[str, np.ndarray]:
    """Return those of the variables that exist, by header. Each direction gets its own column."""
    columns = {}
    for name in names:
        if name not in dataset:
            continue
        variable = dataset[name]
        if "direction" in variable.dims:
            for direction in variable.direction.values.tolist():
                header = _format_header(f"{direction}_{name}", variable)
                columns[header] = variable.sel(direction=direction).values
        elif variable.ndim > 0:
            columns[_format_header(prefix + name, variable)] = variable.values
    return columns


def _tabulate_variables(variables: xr.Dataset, *dimensions: str) -> pd.DataFrame:
    """Return a row for each index along `dimensions`, except where the first variable is NaN."""
    headers = {name: _format_header(str(name), variable) for name, variable in variables.items()}
    table = variables.to_dataframe(dimensions)[list(headers)]
    return table.dropna(subset=table.columns[0]).rename(columns=headers).reset_index()


def _tabulate_curve(result: xr.Dataset) -> pd.DataFrame:
    tables = {}
    for direction in result.direction.values.tolist():
        bending = select_bending(result, direction)
        tables[direction] = pd.DataFrame(_get_columns(bending, *_CURVE_COLUMNS))
    return pd.concat(tables, names=["direction", "step"]).reset_index()


def _tabulate_envelope(envelope: xr.Dataset) -> pd.DataFrame:
    return pd.DataFrame(_get_columns(envelope, "angle", *_CURVE_COLUMNS))


def _tabulate_elements(dataset: xr.Dataset) -> pd.DataFrame:
    """List the elements and, for a collapse, their failure and their state at each peak."""
    columns = _get_columns(dataset, *_ELEMENT_COLUMNS)
    if dataset.attrs["hullsim_kind"] != "collapse":
        return pd.DataFrame(columns)
    for direction in DIRECTIONS:
        bending = select_bending(dataset, direction)
        prefix = f"{direction}_"
        has_failed = np.isfinite(bending.failure_curvature.values)
        columns[f"{prefix}failure"] = np.where(has_failed, get_failure_modes(bending), "")
        columns |= _get_columns(bending, "failure_curvature", "failure_moment", prefix=prefix)
        at_peak = bending[["stress", "strain"]].isel(step=int(bending.ultimate_step))
        at_peak = at_peak.where(bending.peak_found)
        columns |= _get_columns(at_peak, "stress", "strain", prefix=f"{prefix}peak_")
    return pd.DataFrame(columns)


def _tabulate_element_curves(dataset: xr.Dataset) -> pd.DataFrame:
    strain, stress = dataset.curve_strain_ratio.values, dataset.curve_stress_ratio.values
    curve, point = np.nonzero(np.isfinite(strain))
    columns = {
        "element_curve (-)": curve,
        "shortening_over_yield_strain (-)": strain[curve, point],
        "compression_over_yield_stress (-)": stress[curve, point],
    }
    return pd.DataFrame(columns)


def tabulate_element_steps(result: xr.Dataset, elements: str | Iterable[str] = "*") -> pd.DataFrame:
    """Return a row for each direction and step, with the strain and stress of `elements`."""
    selected = result.isel(element=_find_elements(result, elements))
    headers = []
    for name in make_unique_names(selected.element_name.values.tolist()):
        headers.append(_format_header(f"{name} strain", result.strain))
        headers.append(_format_header(f"{name} stress", result.stress))
    tables = {}
    for direction in DIRECTIONS:
        bending = select_bending(selected, direction)
        curve = pd.DataFrame(_get_columns(bending, "curvature", "moment"))
        pairs = np.stack((bending.strain.values, bending.stress.values), axis=-1)
        tables[direction] = curve.join(pd.DataFrame(pairs.reshape(len(curve), -1), columns=headers))
    return pd.concat(tables, names=["direction", "step"]).reset_index()


def _find_elements(result: xr.Dataset, elements: str | Iterable[str]) -> list[int]:
    """Return the indices of the elements that the names or patterns select, once and in order."""
    queries = [str(elements)]
    if isinstance(elements, Iterable) and not isinstance(elements, str):
        queries = [str(query) for query in elements]
    if not queries:
        raise InputError('no element is selected; give a name, a pattern or "all"')

    names, panels = result.element_name.values.tolist(), result.panel.values.tolist()
    indices: list[int] = []
    problems = []
    for query in queries:
        matches = _match_elements(query, names, panels)
        indices += matches
        if matches:
            continue
        if _normalize_name(query) in map(_normalize_name, get_panel_descriptions(result)):
            problems.append(
                f'the panel "{query}" has no elements, as it carries no load or is lost to damage; '
                "choose another"
            )
            continue
        panel_names = list(filter(None, panels))
        remedy = suggest_name(query, [*panel_names, *names])
        if not remedy.endswith("?"):
            remedy = f'give a name such as "{names[0]}", a pattern with * and ?, or "all"'
            if panel_names:
                remedy += f"; the panels are {format_list(panel_names, max_count=12)}"
        problems.append(f'no element or panel matches "{query}"; {remedy}')
    if problems:
        raise InputError(*problems)
    return list(dict.fromkeys(indices))


def _match_elements(query: str, names: list[str], panels: list[str]) -> list[int]:
    """Return the elements whose name or panel is `query`, or else matches it as a pattern."""
    if query in names:
        return [names.index(query)]
    query = _normalize_name(query)
    if not query:
        return []
    pattern = "*" if query == "all" else query.replace("[", "[[]")  # a bracket is literal
    by_name, by_pattern = [], []
    for index, (name, panel) in enumerate(zip(names, panels, strict=True)):
        labels = (_normalize_name(name), _normalize_name(panel))
        if query in labels:
            by_name.append(index)
        elif any(fnmatchcase(label, pattern) for label in labels):
            by_pattern.append(index)
    return by_name or by_pattern


def _normalize_name(name: str) -> str:
    return " ".join(name.casefold().split())


def _tabulate_history(result: xr.Dataset) -> pd.DataFrame:
    return pd.DataFrame(_get_columns(result, "history_curvature", "history_moment"))


def _tabulate_checks(result: xr.Dataset) -> pd.DataFrame:
    columns = _get_columns(result, "check_name", "check_direction", "check_damage")
    columns |= _get_columns(result, "still_water_moment", "wave_moment", "demand")
    for model in result.check_model.values.tolist():
        checks = result.sel(check_model=model).rename(check_ultimate_moment="ultimate")
        columns |= _get_columns(checks, "ultimate", "capacity", "utilisation", prefix=f"{model}_")
    return pd.DataFrame(columns)


def _tabulate_smith_curves(result: xr.Dataset) -> pd.DataFrame:
    curves = result[["smith_curvature", "smith_curve_moment"]]
    return _tabulate_variables(curves, "smith_model", "direction", "smith_step")


def _collect_panel_stresses(result: xr.Dataset) -> xr.Dataset:
    """Return the panels' stresses, with a variable for the FE model and one per curve model."""
    stresses = {"shell_stress": result.panel_stress}
    for model in result.smith_model.values.tolist():
        stresses[f"{model}_stress"] = result.smith_panel_stress.sel(smith_model=model, drop=True)
    return xr.Dataset(stresses)


def _tabulate_panels(result: xr.Dataset) -> pd.DataFrame:
    """List each panel's index, as in a VTU file, and its stress at each peak."""
    names = result.panel_name.values
    columns = {"panel_name": names, "panel (-)": np.arange(len(names))}
    stresses = _collect_panel_stresses(result)
    at_peak = stresses.isel(step=result.ultimate_step).where(result.peak_found)
    return pd.DataFrame(columns | _get_columns(at_peak, *map(str, at_peak.data_vars)))


def _tabulate_panel_stresses(result: xr.Dataset) -> pd.DataFrame:
    stresses = result[["curvature"]].merge(_collect_panel_stresses(result))
    return _tabulate_variables(stresses, "direction", "panel_name", "step")


def _tabulate_refinements(result: xr.Dataset) -> pd.DataFrame:
    refinements = result[["refined_moment", "refined_shells"]]
    return _tabulate_variables(refinements, "direction", "refinement")


def _tabulate_designs(comparison: xr.Dataset) -> pd.DataFrame:
    columns = _get_columns(comparison, "design")
    for name, variable in comparison.items():
        if set(variable.dims) <= {"design", "direction"}:
            columns |= _get_columns(comparison, str(name))
    return pd.DataFrame(columns)


def _tabulate_design_curves(comparison: xr.Dataset) -> pd.DataFrame:
    names = comparison.design.values.tolist()
    tables = {name: _tabulate_curve(comparison.sel(design=name)) for name in names}
    return pd.concat(tables, names=["design"]).reset_index("design")


def _tabulate_ranking(ranking: xr.Dataset) -> pd.DataFrame:
    names = ("candidate_panel", "candidate_part", "added_weight", "moment_gain", "gain_per_tonne")
    return pd.DataFrame(_get_columns(ranking, *names))


def _tabulate_summary(dataset: xr.Dataset) -> pd.DataFrame:
    """List the inputs, each direction's results and the section's properties."""
    rows = {}
    for name in ("section_name", "section_file", "model", "settings", "imperfections", "warnings"):
        if dataset.attrs.get(name):
            rows[name] = dataset.attrs[name]
    if "smith_moment" in dataset:
        rows["mesh"] = dataset.attrs["mesh"]
        for model in dataset.smith_model.values.tolist():
            moment = dataset.smith_moment.sel(smith_model=model, drop=True)
            dataset = dataset.assign({f"{model}_moment": moment})
    for direction in DIRECTIONS:
        for key, variable in dataset.items():
            if variable.dims == ("direction",) and direction in variable.direction:
                header = _format_header(f"{direction}_{key}", variable)
                rows[header] = variable.sel(direction=direction).item()
    for key, variable in dataset.items():
        if variable.ndim == 0:
            rows[_format_header(str(key), variable)] = variable.item()
    return _append_provenance(rows, dataset)


def _append_provenance(rows: dict[str, Any], dataset: xr.Dataset) -> pd.DataFrame:
    """Return a summary table of `rows`, followed by the sign convention, version and date."""
    for name in ("sign_convention", "hullsim_version", "created"):
        rows[name] = dataset.attrs[name]
    return pd.DataFrame(list(rows.items()), columns=["quantity", "value"])


def _get_case_columns(study: xr.Dataset, *names: str) -> dict[str, np.ndarray]:
    """Return the cases' inputs or results `names`. Each direction or panel gets its own column."""
    case_sizes = dict(study["status"].sizes)
    columns = {}
    for name in names:
        if name not in study.variables:
            continue
        variable = study[name]
        parts = {name: variable}
        for dimension in set(variable.dims) - set(case_sizes):  # at most one
            parts = {}
            for index, label in enumerate(study[dimension].values.tolist()):
                title = f"{label}_{name}" if dimension == "direction" else f"{name} {label}"
                parts[title] = variable.isel({dimension: index})
        for title, part in parts.items():
            # A parameter of a grid has only its own dimension, and is repeated along the others.
            values = part.variable.set_dims(case_sizes).values.ravel()
            columns[_format_header(title, variable)] = values
    return columns


def _tabulate_cases(study: xr.Dataset) -> pd.DataFrame:
    parameters = json.loads(study.attrs["parameters"])
    columns = _get_case_columns(study, "case", "label", *parameters, *_CASE_COLUMNS)
    if "chosen" in study:
        columns["chosen (-)"] = study["case"].values == study["chosen"].item()
    return pd.DataFrame(columns | _get_case_columns(study, "status", "reason"))


def _tabulate_failed_cases(study: xr.Dataset) -> pd.DataFrame:
    parameters = json.loads(study.attrs["parameters"])
    table = pd.DataFrame(_get_case_columns(study, "case", "label", *parameters, "status", "reason"))
    return table[table["status"] != "solved"]


def _tabulate_statistics(study: xr.Dataset) -> pd.DataFrame:
    """List each direction's statistics, with the bounds of their confidence intervals."""
    statistics = []
    for name in _STATISTICS:
        if name == "strength_percentile":
            for percent in study["percentile"].values.tolist():
                statistics.append((f"{name}_{percent:g}", name, study.sel(percentile=percent)))
        elif name in study:
            statistics.append((name, name, study))

    rows = []
    for direction in DIRECTIONS:
        for title, name, dataset in statistics:
            selected = dataset.sel(direction=direction)
            lower = upper = np.nan
            if f"{name}_interval" in selected:
                lower, upper = selected[f"{name}_interval"].values.tolist()
            value = selected[name]
            rows.append((direction, _format_header(title, value), value.item(), lower, upper))
    return pd.DataFrame(rows, columns=["direction", "statistic", "value", "lower", "upper"])


def _tabulate_sensitivities(study: xr.Dataset) -> pd.DataFrame:
    inputs = {"parameter": study["input_parameter"].values, "panel": study["input_panel"].values}
    return pd.DataFrame(inputs | _get_columns(study, "sensitivity"))


def _tabulate_load(study: xr.Dataset) -> pd.DataFrame:
    return _tabulate_variables(study[["load_moment", "load_exceedance"]], "direction", "load_point")


def _tabulate_study_summary(study: xr.Dataset) -> pd.DataFrame:
    """List the inputs, the number of cases of each status, and a size study's result."""
    rows: dict[str, Any] = {}
    for name in _STUDY_ATTRIBUTES:
        value = np.asarray(study.attrs.get(name, "")).item()
        if value != "":
            rows[name] = value
    for name in json.loads(study.attrs["parameters"]):
        rows[f"parameter {name}"] = study[name].attrs["long_name"]
    rows["cases"] = study["status"].size
    for status, count in Counter(study["status"].values.flat).items():
        rows[f"cases {status}"] = count
    if "chosen" in study:
        rows["chosen"] = int(study["chosen"])
        rows["sufficient"] = bool(study["sufficient"][rows["chosen"] - 1])  # numbered from 1
        rows["proven"] = bool(study.attrs["proven"])
        rows["designs"] = study.attrs["designs"]
        for header, moment in _get_columns(study, "required_moment", "original_moment").items():
            rows[header] = moment.item()
        weight = study["original_weight"]
        rows[_format_header("original_weight", weight)] = weight.item()
    return _append_provenance(rows, study)


TableBuilder = Callable[[xr.Dataset], pd.DataFrame]

_STUDY_TABLES: dict[str, TableBuilder] = {
    "cases": _tabulate_cases,
    "failures": _tabulate_failed_cases,
    "statistics": _tabulate_statistics,
    "sensitivities": _tabulate_sensitivities,
    "load": _tabulate_load,
    "summary": _tabulate_study_summary,
}
TABLES_BY_KIND: dict[str, dict[str, TableBuilder]] = {
    "collapse": {
        "curve": _tabulate_curve,
        "elements": _tabulate_elements,
        "element-curves": _tabulate_element_curves,
        ELEMENT_STEPS: tabulate_element_steps,
        "history": _tabulate_history,
        "checks": _tabulate_checks,
        "summary": _tabulate_summary,
    },
    "envelope": {
        "curve": _tabulate_envelope,
        "elements": _tabulate_elements,
        "element-curves": _tabulate_element_curves,
        "summary": _tabulate_summary,
    },
    "fe": {
        "curve": _tabulate_curve,
        "smith-curves": _tabulate_smith_curves,
        "panels": _tabulate_panels,
        "panel-stress": _tabulate_panel_stresses,
        "refinements": _tabulate_refinements,
        "summary": _tabulate_summary,
    },
    "section": {"elements": _tabulate_elements, "summary": _tabulate_summary},
    "comparison": {"designs": _tabulate_designs, "curve": _tabulate_design_curves},
    "steel": {"ranking": _tabulate_ranking},
    "sweep": _STUDY_TABLES,
    "random": _STUDY_TABLES,
    "size": _STUDY_TABLES,
}
# A result has one of these tables only if it has the variable.
_OPTIONAL_TABLES = {
    "element-curves": "curve_strain_ratio",
    "history": "history_moment",
    "checks": "check_name",
    "statistics": "strength_mean",
    "sensitivities": "strength_mean",
    "load": "load_moment",
}


def get_table_builders(dataset: xr.Dataset) -> dict[str, TableBuilder]:
    """Return the function that builds each of a result's tables, by name, the main table first."""
    builders = TABLES_BY_KIND.get(dataset.attrs["hullsim_kind"], {})
    missing = [name for name, variable in _OPTIONAL_TABLES.items() if variable not in dataset]
    return {name: builder for name, builder in builders.items() if name not in missing}
