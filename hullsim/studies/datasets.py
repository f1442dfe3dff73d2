"""The dataset of each kind of study, and its summary as plain values."""

import json
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
lazy import xarray as xr

from hullsim.arrays import Bools, Floats, IdentityKey, Ints
from hullsim.constants import DIRECTIONS, KN_M
from hullsim.errors import Caution, InputError
from hullsim.results.cautions import (
    build_caution_attributes,
    get_cautions,
    get_warnings,
    serialize_caution,
)
from hullsim.results.schema import make_dataset, make_variable, make_variables
from hullsim.settings import serialize_settings

# A summary needs none of these.
lazy from hullsim.formats.section_file import format_section, parse_section
lazy from hullsim.section.section import Section
lazy from hullsim.studies import reliability
lazy from hullsim.studies.cases import CasePlan, CaseTable, build_design, solve_case
lazy from hullsim.studies.parameters import QUANTITIES, Parameter, format_label
lazy from hullsim.studies.sizing import SearchResult, get_design_values, get_required_moments
lazy from hullsim.studies.study import Study

_PERCENTILES = (1.0, 5.0, 50.0, 95.0, 99.0)
_MIN_SOLVED_CASES = 4  # for any statistic
_LOAD_POINT_COUNT = 200
_PARETO_TOLERANCE = 1e-9  # weights or strengths this close, relatively, are equal
_MAX_CASES_LISTED = 1000
_MAX_FAILURES_LISTED = 20

# The dimensions after "direction", the units and the long name of each statistic.
_STATISTICS = {
    "strength_mean": ((), "kN m", "mean magnitude of the ultimate moment"),
    "strength_std": ((), "kN m", "standard deviation of the ultimate moment"),
    "strength_percentile": (("percentile",), "kN m", "percentile of strength"),
    "sensitivity": (("input",), "1", "standardised regression coefficient"),
    "explained_variance": ((), "1", "fraction of the variance that a linear fit explains"),
    "failure_probability": ((), "1", "probability of failure"),
    "reliability_index": ((), "1", "reliability index"),
    "effective_cases": ((), "1", "effective number of cases behind the probability"),
    "load_moment": (("load_point",), "kN m", "magnitude of a bending moment"),
    "load_exceedance": (("load_point",), "1", "probability that the load is larger"),
}

type _Variables = dict[str, xr.Variable]


def build_sweep_dataset(plan: CasePlan, table: CaseTable, cautions: list[Caution]) -> xr.Dataset:
    """Return the result of a grid, which has a dimension for each parameter, or of a list."""
    study = plan.study
    is_grid = study.kind == "grid"
    coordinates = {}
    # Only the cases that differ in nothing but their design compete for a Pareto front.
    group_codes = [np.zeros(len(plan), dtype=np.int64)]
    for axis, parameter in enumerate(study._parameters):
        dimension = parameter.name if is_grid else "case"
        variable = _build_parameter_variable(parameter, dimension, parameter.values)
        coordinates[parameter.name] = variable
        if parameter.vary.scope != "design":
            _, codes = np.unique(variable.values, return_inverse=True)
            positions = np.unravel_index(np.arange(len(plan)), plan.shape)[axis if is_grid else 0]
            group_codes.append(codes[positions])
    _, group = np.unique(group_codes, axis=1, return_inverse=True)
    dimensions = tuple(coordinates) if is_grid else ("case",)
    if study.labels:
        coordinates["label"] = make_variable("case", study.labels, None, "name of the case")

    data = _build_case_variables(table, dimensions, plan.shape)
    moments = np.abs(data["ultimate_moment"].values)
    strength = moments.min(axis=-1)
    if study.strength in DIRECTIONS:
        strength = moments[..., DIRECTIONS.index(study.strength)]
    front = find_pareto_front(table.columns["weight"], strength.ravel(), group.ravel())
    long_name = f"{study.strength} ultimate moment"
    data["strength"] = make_variable(dimensions, strength, "kN m", long_name)
    data["pareto"] = make_variable(
        dimensions, front.reshape(plan.shape), "1", "whether no design is lighter and stronger"
    )
    return _build_dataset("sweep", study, data, coordinates, cautions)


def find_pareto_front(weight: Floats, strength: Floats, group: Ints) -> Bools:
    """Return whether each case is solved, and is dominated by no other case of its group."""
    front = np.zeros(len(weight), dtype=bool)
    solved = np.flatnonzero(np.isfinite(weight) & np.isfinite(strength))
    weight = np.round(weight / (weight[solved].max(initial=0) or 1) / _PARETO_TOLERANCE)
    strength = np.round(strength / (strength[solved].max(initial=0) or 1) / _PARETO_TOLERANCE)

    # Traverse each group from light to heavy. Of equal weights, the strongest comes first.
    order = np.lexsort((-strength[solved], weight[solved], group[solved]))
    best = None  # the last case that joined the front
    for case in solved[order].tolist():
        if best is None or group[case] != group[best] or strength[case] > strength[best]:
            front[case] = True
            best = case
        elif strength[case] == strength[best] and weight[case] == weight[best]:
            front[case] = True
    return front


def build_random_dataset(plan: CasePlan, table: CaseTable, cautions: list[Caution]) -> xr.Dataset:
    """Return the result of a random study: its draws, its cases and their statistics."""
    study = plan.study
    data = _build_case_variables(table, ("case",), plan.shape)
    del data["weight"]
    coordinates = {
        "bound": make_variable("bound", ["lower", "upper"], None, "end of a confidence interval"),
        "percentile": make_variable("percentile", _PERCENTILES, "%", "fraction of weaker ships"),
    }
    input_parameters, input_panels = [], []
    for parameter, drawn in zip(study._parameters, plan.draws, strict=True):
        dimensions, panels = ["case"], [""]
        if parameter.vary.per == "panel":
            dimension, panels = f"{parameter.name}_panel", list(parameter.indices_by_panel)
            dimensions.append(dimension)
            coordinates[dimension] = make_variable(dimension, panels, None, "panel name")
        data[parameter.name] = _build_parameter_variable(parameter, dimensions, drawn)
        input_parameters += [parameter.name] * len(panels)
        input_panels += panels
    coordinates["input_parameter"] = make_variable("input", input_parameters, None, "parameter")
    coordinates["input_panel"] = make_variable("input", input_panels, None, "panel, if per panel")

    cautions = list(cautions)
    if (table.status != "solved").any():
        text = "the statistics are of the solved cases alone, and the others may be the weakest"
        cautions.append(Caution(text, code="statistics_without_failed_cases"))
    inputs = np.column_stack(plan.draws)
    by_direction = []
    for direction, strength in zip(DIRECTIONS, abs(data["ultimate_moment"].values.T), strict=True):
        statistics = _compute_statistics(strength, inputs)
        if study.load:
            statistics |= _compute_reliability(strength, study._loads[direction])
        by_direction.append(statistics)
        count = statistics.get("effective_cases", math.nan)
        if count < reliability.MIN_EFFECTIVE_CASES:
            text = (
                f"the probability of failure in {direction} depends on about {count:.0f} of the "
                "cases, so it may be far too low; use its upper bound, or take more samples"
            )
            values = {"direction": direction, "effective_cases": count}
            cautions.append(Caution(text, code="few_effective_cases", values=values))

    for name in by_direction[0]:
        inner_dimensions, units, long_name = _STATISTICS[name]
        dimensions = ["direction", *inner_dimensions]
        array = np.array([statistics[name] for statistics in by_direction])
        has_interval = array.ndim > len(dimensions)  # the last axis is that of an Estimate
        value = array[..., 0] if has_interval else array
        data[name] = make_variable(dimensions, value, units, long_name)
        if has_interval:
            data[f"{name}_interval"] = make_variable(
                [*dimensions, "bound"], array[..., 1:], units, f"confidence interval of {long_name}"
            )
    method = {"sampling": study.sampling, "seed": study.seed, "confidence": reliability.CONFIDENCE}
    return _build_dataset("random", study, data, coordinates, cautions, **method)


def _compute_statistics(strength: Floats, inputs: Floats) -> dict[str, Any]:
    is_solved = np.isfinite(strength)
    sample = strength[is_solved]
    sensitivity, explained = reliability.estimate_sensitivities(inputs[is_solved], sample)
    mean = deviation = reliability.Estimate()
    percentiles = [reliability.Estimate()] * len(_PERCENTILES)
    if len(sample) >= _MIN_SOLVED_CASES:
        mean, deviation = reliability.estimate_mean(sample), reliability.estimate_deviation(sample)
        percentiles = [reliability.estimate_percentile(sample, each) for each in _PERCENTILES]
    return {
        "strength_mean": mean,
        "strength_std": deviation,
        "strength_percentile": percentiles,
        "sensitivity": sensitivity,
        "explained_variance": explained,
    }


def _compute_reliability(strength: Floats, parts: list[reliability.Load]) -> dict[str, Any]:
    sample = strength[np.isfinite(strength)]
    probability, effective_cases = reliability.Estimate(), math.nan
    moments = exceedance = np.full(_LOAD_POINT_COUNT, math.nan)
    if parts and len(sample) >= _MIN_SOLVED_CASES:
        probability, effective_cases = reliability.estimate_failure_probability(
            reliability.compute_exceedance(parts, sample), len(strength) - len(sample)
        )
        # The load's curve extends a little beyond both the load and the strengths.
        mean = reliability.compute_mean_load(parts)
        deviation = math.hypot(*(part.magnitude.deviation for part in parts))
        lowest = min(mean - 3 * deviation, sample.min())
        highest = max(mean + 3 * deviation, sample.max())
        moments = np.linspace(max(0.98 * lowest, 0.0), 1.02 * highest, _LOAD_POINT_COUNT)
        exceedance = reliability.compute_exceedance(parts, moments)
    return {
        "failure_probability": probability,
        "reliability_index": reliability.compute_reliability_index(probability),
        "effective_cases": effective_cases,
        "load_moment": moments,
        "load_exceedance": exceedance,
    }


def build_size_dataset(
    study: Study, search: SearchResult, table: CaseTable, cautions: list[Caution]
) -> xr.Dataset:
    """Return the result of a size study, with a case for each design in the order solved."""
    coordinates = {}
    for index, parameter in enumerate(study._parameters):
        values = [parameter.values[design[index]] for design in search.tried]
        coordinates[parameter.name] = _build_parameter_variable(parameter, "case", values)

    data = _build_case_variables(table, ("case",), (len(search.tried),))
    required = get_required_moments(study) / KN_M
    is_reached = data["ultimate_moment"].values / required >= 1
    is_sufficient = (is_reached | np.isnan(required)).all(axis=1)
    best = search.tried.index(search.best)
    original = solve_case(study, ())
    original_moments = np.array([original.hogging, original.sagging]) / KN_M
    data |= {
        "required_moment": make_variable("direction", required, "kN m", "ultimate moment to reach"),
        "sufficient": make_variable("case", is_sufficient, "1", "whether the design is sufficient"),
        "chosen": make_variable((), best + 1, "1", "lightest sufficient case, or else the nearest"),
        "original_moment": make_variable(
            "direction", original_moments, "kN m", "ultimate moment of the section as given"
        ),
        "original_weight": make_variable((), original.weight, "t m-1", "weight as given"),
    }
    text = ""
    if is_sufficient[best]:
        changes = tuple(zip(study._parameters, get_design_values(study, search.best), strict=True))
        built = build_design(IdentityKey(study.section), changes)
        text = (
            f'# The lightest sufficient design that the study "{study.name}" found, by the '
            f"{study.model} model.\n{format_section(built)}"
        )
    attributes = {
        "proven": int(search.proven),  # netCDF has no booleans
        "designs": str(math.prod(study._value_counts)),  # it may not fit in 64 bits
        "sized_section_text": text,
    }
    return _build_dataset("size", study, data, coordinates, cautions, **attributes)


def _build_parameter_variable(
    parameter: Parameter, dimensions: str | Sequence[str], values: Any
) -> xr.Variable:
    vary = parameter.vary
    if not vary.distribution:
        values = [format_label(vary.quantity, value) for value in values]
    targets = [", ".join(vary.panels)] if vary.panels else []
    if vary.strakes:
        targets.append("strake " + ", ".join(map(str, vary.strakes)))
    if vary.part and vary.part != "all":
        targets.append(vary.part)
    long_name = vary.quantity.replace("_", " ")
    if targets:
        long_name += f" of {' '.join(targets)}"
    variable = make_variable(dimensions, values, QUANTITIES[vary.quantity].units, long_name)
    variable.attrs.update(quantity=vary.quantity, scope=vary.scope)
    return variable


def _build_case_variables(
    table: CaseTable, dimensions: tuple[str, ...], shape: tuple[int, ...]
) -> _Variables:
    columns = {name: column.reshape(shape) for name, column in table.columns.items()}
    moments = np.stack([columns[name] for name in DIRECTIONS], axis=-1)
    curvatures = np.stack([columns[f"{name}_curvature"] for name in DIRECTIONS], axis=-1)
    status, reason = table.status.reshape(shape), table.reason.reshape(shape)
    by_direction = (*dimensions, "direction")
    data = make_variables(by_direction, ultimate_moment=moments, ultimate_curvature=curvatures)
    data |= make_variables(dimensions, plastic_moment=columns["plastic_moment"])
    return data | {
        "weight": make_variable(dimensions, columns["weight"], "t m-1", "weight of steel as built"),
        "status": make_variable(dimensions, status, None, "solved, refused or not converged"),
        "reason": make_variable(dimensions, reason, None, "why the case failed"),
    }


def _build_dataset(
    kind: str,
    study: Study,
    data: _Variables,
    coordinates: _Variables,
    cautions: list[Caution],
    **attributes: Any,
) -> xr.Dataset:
    status = data["status"]
    numbers = np.arange(1, status.size + 1).reshape(status.shape)
    case = make_variable(status.dims, numbers, "1", "case number")
    return make_dataset(
        kind,
        data,
        {"case": case, "direction": list(DIRECTIONS), **coordinates},
        study_name=study.name,
        study_description=study.description,
        study_kind=study.kind,
        study=study.model_dump_json(exclude={"section"}, exclude_unset=True),
        parameters=json.dumps([parameter.name for parameter in study._parameters]),
        model=", ".join(study._models),
        settings=serialize_settings(study.settings),
        section_name=study.section.name,
        section_text=format_section(study.section),
        **build_caution_attributes(cautions),
        **attributes,
    )


def sized_section(result: xr.Dataset) -> Section:
    """Return the lightest sufficient design, as built, from the `result` of a size study.

    Raises:
        InputError: It is another kind of result, or no design was sufficient.
    """
    text = result.attrs.get("sized_section_text")
    if not text:
        raise InputError("this is not the result of a size study with a sufficient design")
    return parse_section(text, "the sized section")


def summarise_study(result: xr.Dataset) -> dict[str, Any]:
    """Return the headline figures of a study, as `--json` prints them.

    Args:
        result: The result of a study, from `run_study` or `read_result`.

    Returns:
        Plain dicts, lists and numbers. Moments are in kN m, and weights in t/m. An ultimate or
        required moment is negative in sagging, and a statistic is of its magnitude. More than 1000
        cases are not listed, but left to the dataset.

    Raises:
        InputError: It is another kind of result.
    """
    summarisers = {"sweep": _summarise_sweep, "random": _summarise_random, "size": _summarise_size}
    kind = result.attrs.get("hullsim_kind")
    if kind not in summarisers:
        raise InputError("this is not the result of a study; use `hullsim.summarise`")
    status, reason = result.status.values.ravel(), result.reason.values.ravel()
    failures = []
    for index in np.flatnonzero(status != "solved")[:_MAX_FAILURES_LISTED].tolist():
        failure = {"case": index + 1, "status": str(status[index]), "reason": str(reason[index])}
        failures.append(failure)
    return {
        "name": result.attrs["study_name"],
        "kind": result.attrs["study_kind"],
        "section": result.attrs["section_name"],
        "model": result.attrs["model"],
        "settings": json.loads(result.attrs["settings"]),
        "parameters": {name: result[name].attrs.get("units") for name in _get_parameters(result)},
        "case_count": len(status),
        "status": dict(Counter(status.tolist())),
        **summarisers[kind](result),
        "failures": failures,
        "warnings": get_warnings(result),
        "cautions": [serialize_caution(caution) for caution in get_cautions(result)],
    }


def list_cases(
    result: xr.Dataset, indices: Sequence[int], extra_names: Sequence[str]
) -> list[dict[str, Any]]:
    """Summarise the cases at `indices`, with the variables in `extra_names` too."""
    names = ["case", *extra_names, "weight", "status"]
    parameters = _get_parameters(result)
    columns = {}
    for name in (*names, *parameters):  # a grid's parameter has only one of the dimensions
        values = result[name].variable.set_dims(dict(result.status.sizes)).values
        columns[name] = values.flat[list(indices)].tolist()
    moments = result.ultimate_moment.values.reshape(-1, len(DIRECTIONS))
    cases = []
    for row, index in enumerate(indices):
        case = {name: columns[name][row] for name in names}
        case["values"] = {name: columns[name][row] for name in parameters}
        case["ultimate_moment"] = _split_directions(moments[index])
        cases.append(case)
    return cases


def _get_parameters(result: xr.Dataset) -> list[str]:
    return list(json.loads(result.attrs["parameters"]))


def _split_directions(values: Any) -> dict[str, float]:
    return dict(zip(DIRECTIONS, np.asarray(values).tolist(), strict=True))


def _summarise_sweep(result: xr.Dataset) -> dict[str, Any]:
    names = ["label", "strength", "pareto"] if "label" in result.coords else ["strength", "pareto"]
    strength, weight = result.strength.values.ravel(), result.weight.values.ravel()
    front = sorted(np.flatnonzero(result.pareto.values).tolist(), key=lambda case: weight[case])
    scopes = [result[name].attrs["scope"] for name in _get_parameters(result)]
    summary: dict[str, Any] = {
        "strength": result.strength.attrs["long_name"],
        "varies_design": "design" in scopes,
        "pareto_count": len(front),
    }
    if np.isfinite(strength).any():
        extremes = [int(np.nanargmin(strength)), int(np.nanargmax(strength))]
        summary["weakest"], summary["strongest"] = list_cases(result, extremes, names)
    if len(front) <= _MAX_CASES_LISTED:
        summary["pareto"] = list_cases(result, front, names)
    if len(strength) <= _MAX_CASES_LISTED:
        summary["cases"] = list_cases(result, range(len(strength)), names)
    return summary


def _summarise_random(result: xr.Dataset) -> dict[str, Any]:
    names = ("sampling", "seed", "confidence")
    summary = {name: np.asarray(result.attrs[name]).item() for name in names}
    for direction in DIRECTIONS:
        data = result.sel(direction=direction)
        mean, std = _get_estimate(data, "strength_mean"), _get_estimate(data, "strength_std")
        percentiles, variance_fractions = {}, {}
        for percent in data.percentile.values:
            at_percent = data.sel(percentile=percent)
            percentiles[f"{percent:g}"] = _get_estimate(at_percent, "strength_percentile")
        for name in _get_parameters(result):
            sensitivities = data.sensitivity.values[data.input_parameter.values == name]
            variance_fractions[name] = float(np.sum(sensitivities**2))
        statistics = summary[direction] = {
            "mean": mean,
            "std": std,
            "cov": std["value"] / mean["value"] if mean["value"] else math.nan,
            "percentiles": percentiles,
            "variance_share": variance_fractions,
            "explained_variance": data.explained_variance.item(),
        }
        if "failure_probability" in data and data.failure_probability.notnull():
            statistics["failure_probability"] = _get_estimate(data, "failure_probability")
            statistics["reliability_index"] = _get_estimate(data, "reliability_index")
            statistics["effective_cases"] = data.effective_cases.item()
    return summary


def _get_estimate(result: xr.Dataset, name: str) -> dict[str, Any]:
    return {"value": result[name].item(), "interval": result[f"{name}_interval"].values.tolist()}


def _summarise_size(result: xr.Dataset) -> dict[str, Any]:
    (chosen,) = list_cases(result, [int(result.chosen) - 1], ["sufficient"])
    del chosen["status"]
    return chosen | {
        "proven": bool(result.attrs["proven"]),
        "designs": int(result.attrs["designs"]),
        "required_moment": _split_directions(result.required_moment),
        "original": {
            "weight": result.original_weight.item(),
            "ultimate_moment": _split_directions(result.original_moment),
        },
    }
