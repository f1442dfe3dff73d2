"""The summary of each kind of result: the commands' JSON, in the dataset's units."""

import json
import math
from collections import Counter
from typing import Any

import numpy as np
lazy import xarray as xr

from hullsim.constants import DIRECTIONS
from hullsim.errors import InputError
from hullsim.formatting import suggest_name
from hullsim.results.cautions import get_warnings
from hullsim.results.variables import select_hogging_hull
lazy from hullsim.results.accuracy import describe_accuracy, get_fe_unsupported_keys
lazy from hullsim.results.upgrade import upgrade_result
lazy from hullsim.section.section import format_fe_advice

Summary = dict[str, Any]

TENSION_MODE = "yield in tension"

_MAX_LISTED = 5  # groups of failed elements, and panels that differ from the FE model
_PROPERTIES = (
    "weight",
    "centroid_y",
    "inertia",
    "horizontal_inertia",
    "product_of_inertia",
    "deck_modulus",
    "keel_modulus",
    "first_yield_moment",
    "plastic_moment",
    "plastic_neutral_axis",
    "squash_load",
    "shear_capacity",
    "shear_limiting_plate",
    "deck_height",
    "deck_modulus_height",
    "intact_weight",
)


def split_directions(values: xr.DataArray) -> dict[str, Any]:
    """Return a variable's value for each direction, by the direction's name."""
    return dict(zip(values.direction.values.tolist(), values.values.tolist(), strict=True))


def summarise_section(dataset: xr.Dataset) -> Summary:
    """Return a section's name, properties, element counts, damage and warnings."""
    counts = Counter(select_hogging_hull(dataset).element_kind.values.tolist())
    counts_by_kind = {kind: counts[kind] for kind in ("stiffened", "plate", "corner")}
    return {
        "name": dataset.attrs["section_name"],
        "area": dataset.section_area.item(),
        "neutral_axis": dataset.elastic_neutral_axis.item(),
        **{name: dataset[name].item() for name in _PROPERTIES if name in dataset},
        "elements": {"total": counts.total(), **counts_by_kind},
        "damage": dataset.damage_name.values.tolist() if "damage_name" in dataset else [],
        "warnings": get_warnings(dataset),
    }


def _summarise_inputs(dataset: xr.Dataset) -> Summary:
    return {
        "name": dataset.attrs["section_name"],
        "model": dataset.attrs["model"],
        "settings": json.loads(dataset.attrs["settings"]),
        "imperfections": json.loads(dataset.attrs["imperfections"]),
    }


def _summarise_peaks(dataset: xr.Dataset, *more_names: str) -> Summary:
    """Return the inputs, and by direction the peak and the variables in `more_names`."""
    summary = _summarise_inputs(dataset)
    for name in ("ultimate_moment", "ultimate_curvature", "peak_found", *more_names):
        summary[name] = split_directions(dataset[name])
    plastic_ratio = abs(dataset.ultimate_moment) / dataset.directed_plastic_moment
    return summary | {"plastic_ratio": split_directions(plastic_ratio)}


def summarise_envelope(dataset: xr.Dataset) -> Summary:
    """Return the peak at each angle, with the inputs and the section's properties."""
    summary = _summarise_inputs(dataset)
    moments = ("ultimate_moment", "vertical_moment", "horizontal_moment")
    for name in ("angle", *moments, "neutral_axis_angle", "peak_found"):
        summary[name] = dataset[name].values.tolist()
    return summary | summarise_section(dataset)


def summarise_collapse(dataset: xr.Dataset) -> Summary:
    """Return the strength in each direction and any rule check, with the section's properties."""
    summary = _summarise_peaks(dataset, "first_failure_moment")
    summary["first_failures"] = {
        direction: failure_sequence(dataset, direction)[:_MAX_LISTED] for direction in DIRECTIONS
    }
    for name in ("vertical_moment", "horizontal_moment", "moment_angle", "neutral_axis_angle"):
        summary[name] = split_directions(dataset[name].isel(step=dataset.ultimate_step))
    summary["largest_force_residual"] = float(abs(dataset.force_residual).max())
    if "intact_moment" in dataset:
        residual_ratio = dataset.ultimate_moment / dataset.intact_moment
        summary["intact_moment"] = split_directions(dataset.intact_moment)
        summary["residual_ratio"] = split_directions(residual_ratio)
    if "validated_hulls" in dataset:
        summary |= _summarise_accuracy(dataset)
    if "turn_step" in dataset:
        summary["history"] = [
            {
                "curvature": float(dataset.history_curvature[step]),
                "moment": float(dataset.history_moment[step]),
                "permanent_set": float(dataset.permanent_set[turn]),
            }
            for turn, step in enumerate(dataset.turn_step.values)
        ]
    if "check" in dataset.dims:
        summary |= _summarise_rule_check(dataset)
    return summary | summarise_section(dataset)


def _summarise_accuracy(dataset: xr.Dataset) -> Summary:
    summary: Summary = {"validated_range": None, "validation": None}
    if "validated_lower_moment" in dataset:
        lower = split_directions(dataset.validated_lower_moment)
        upper = split_directions(dataset.validated_upper_moment)
        summary["validated_range"] = {name: [lower[name], upper[name]] for name in DIRECTIONS}
        summary["validation"] = {
            "hulls": int(dataset.validated_hulls),
            "lowest_ratio": float(dataset.lowest_validated_ratio),
            "highest_ratio": float(dataset.highest_validated_ratio),
        }
    for name in ("as_welded_moment", "compared_moment"):
        if name in dataset:
            summary[name] = split_directions(dataset[name])
    if "compared_model" in dataset:
        summary["compared_model"] = dataset.compared_model.item()
    advice = format_fe_advice(get_fe_unsupported_keys(dataset))
    return summary | {"trust": describe_accuracy(dataset), "fe_advice": advice}


def _summarise_rule_check(dataset: xr.Dataset) -> Summary:
    checks = [_summarise_check(dataset.isel(check=i)) for i in range(dataset.sizes["check"])]
    passed = all(check["passed"] for check in checks)
    best_estimate_passed = all(check["analytical"]["passed"] for check in checks)
    verdict = "PASS" if passed else "FAIL"
    if passed and not best_estimate_passed:
        verdict = "PASS by the rule, but the best estimate FAILS"
    summary = {
        "rule": dataset.attrs["rule"],
        "assumed": json.loads(dataset.attrs["assumed"]),
        "checks": checks,
        "not_checked": ["unknown, as this result does not record it; run the check again"],
        "verdict": verdict,
        "passed": passed,
        "best_estimate_passed": best_estimate_passed,
    }
    if "not_checked" in dataset.attrs:
        summary["not_checked"] = json.loads(dataset.attrs["not_checked"])
    if "as_built_deck_area" in dataset:
        survey = summary["survey"] = {}
        for key in ("deck_area", "bottom_area", "deck_modulus", "keel_modulus"):
            as_built = float(dataset[f"as_built_{key}"])
            surveyed = float(dataset[f"surveyed_{key}"])
            loss = 100 * (1 - surveyed / as_built) if as_built > 0 else math.nan  # without a deck
            survey[key] = {"as_built": as_built, "surveyed": surveyed, "loss_percent": loss}
    return summary


def _summarise_check(check: xr.Dataset) -> Summary:
    capacities = {}
    for model in ("csr", "analytical"):
        by_model = check.sel(check_model=model)
        capacities[model] = {
            "ultimate_moment": by_model.check_ultimate_moment.item(),
            "capacity": by_model.capacity.item(),
            "utilisation": by_model.utilisation.item(),
            "passed": by_model.utilisation.item() <= 1,
        }
    factors = {}
    for index, name in enumerate(check.factor.values.tolist()):
        status = str(check.factor_status.values[index])
        if status:  # a factor that this check does not use has none
            factors[name] = {"value": float(check.factor_value.values[index]), "status": status}
    return {
        "name": check.check_name.item(),
        "direction": check.check_direction.item(),
        "damage": check.check_damage.item(),
        "level_axis": bool(check.get("check_level_axis", True)),
        **{name: check[name].item() for name in ("still_water_moment", "wave_moment", "demand")},
        **capacities["csr"],
        "analytical": capacities["analytical"],
        "factors": factors,
    }


def failure_sequence(dataset: xr.Dataset, direction: str) -> list[dict[str, Any]]:
    """List the groups of elements in the order in which they start to fail.

    The elements of a group have the same panel and failure mode.

    Args:
        dataset: A result of `collapse_analysis` or `rule_check`.
        direction: "hogging" or "sagging".

    Returns:
        A dict for each group. `element`, `panel`, `kind` and `mode` describe its first element to
        fail, which does so at `curvature` (1/m) and `moment` (kN m), both positive in hogging.
        `count` is how many of the group have failed by the peak.

    Raises:
        InputError: The direction is not known.
    """
    if direction not in DIRECTIONS:
        remedy = suggest_name(str(direction), DIRECTIONS)
        raise InputError(f'direction "{direction}" is not known; {remedy}')
    result = dataset.sel(direction=direction)
    sign = 1 if direction == "hogging" else -1
    curvatures, moments = result.failure_curvature.values, result.failure_moment.values
    names, kinds = result.element_name.values, result.element_kind.values
    panels = result.panel.values
    modes = np.where(result.failed_in_tension.values, TENSION_MODE, result.failure_mode.values)

    # The elements that cause a sharp peak fail within the step after it.
    peak = int(result.ultimate_step)
    just_past_peak = np.nanmax(sign * result.curvature.values[peak : peak + 2])

    # Mirror images fail together except for rounding. In single precision they keep their order.
    order = np.argsort((sign * curvatures).astype(np.float32), kind="stable")
    groups: dict[tuple[str, str], Summary] = {}
    for i in order[np.isfinite(curvatures[order])]:
        key = (panels[i], modes[i])
        if key not in groups:
            groups[key] = {
                "element": str(names[i]),
                "panel": str(panels[i]),
                "kind": str(kinds[i]),
                "mode": str(modes[i]),
                "curvature": float(curvatures[i]),
                "moment": float(moments[i]),
                "count": 0,
            }
        if sign * curvatures[i] <= just_past_peak:
            groups[key]["count"] += 1
    return list(groups.values())


def summarise_fe(dataset: xr.Dataset) -> Summary:
    """Return the FE model's strength beside Smith's, its mesh and error, and the properties."""
    refinements, differences = {}, {}
    for direction in dataset.direction.values.tolist():
        result = dataset.sel(direction=direction)
        refinements[direction] = [
            {"shells": int(count), "moment": float(moment)}
            for count, moment in zip(result.refined_shells, result.refined_moment, strict=True)
            if count > 0
        ]
        differences[direction] = compare_panel_stresses(result)[:_MAX_LISTED]
    return {
        **_summarise_peaks(dataset, "expected_error", "converged"),
        "smith_moment": split_directions(dataset.smith_moment.sel(smith_model="analytical")),
        "csr_moment": split_directions(dataset.smith_moment.sel(smith_model="csr")),
        "shells": int(dataset.shells.max()),
        "mesh": dataset.attrs["mesh"],
        "converge": bool(dataset.attrs["converge"]),
        "half_model": bool(dataset.is_half.any()),
        "refinements": refinements,
        "panel_differences": differences,
        **summarise_section(dataset),
    }


def compare_panel_stresses(result: xr.Dataset) -> list[Summary]:
    """Return each panel's mean FE stress at one direction's peak, and the analytical model's.

    Both are in MPa, positive in tension, at the same curvature. The panels whose forces differ most
    come first.
    """
    at_peak = result.isel(step=int(result.ultimate_step))
    rows = []
    for name in result.panel_name.values.tolist():
        stress = float(at_peak.panel_stress.sel(panel_name=name))
        smith = float(at_peak.smith_panel_stress.sel(panel_name=name, smith_model="analytical"))
        area = float(result.area.values[result.panel.values == name].sum())
        if np.isfinite(stress) and np.isfinite(smith):
            rows.append({"panel": name, "stress": stress, "smith_stress": smith, "area": area})
    return sorted(rows, key=lambda row: -abs(row["stress"] - row["smith_stress"]) * row["area"])


def summarise_plate_check(result: xr.Dataset) -> Summary:
    """Return the verdict and every plate field."""
    by_field = result.drop_dims("wall").rename(field="name")
    fields = by_field.to_dataframe().reset_index().to_dict("records")
    ranked = sort_worst_first(fields)
    failed = [field["name"] for field in ranked if field["utilisation"] > 1]
    return {
        "moment": float(result.attrs["moment"]),
        "settings": json.loads(result.attrs["settings"]),
        "passed": not failed,
        "utilisation": ranked[0]["utilisation"],
        "worst_field": ranked[0]["name"],
        "failed": failed,
        "fields": fields,
        "warnings": get_warnings(result),
    }


def sort_worst_first(fields: list[Any]) -> list[Any]:
    """Sort plate fields by utilisation. Mirror images, equal but for rounding, keep their order."""
    return sorted(fields, key=lambda field: -round(field["utilisation"], 9))


def summarise_deflection(result: xr.Dataset) -> Summary:
    """Return a plate's deflections, its highest stress and its load path."""
    path_names = ("pressure_fraction", "edge_load_fraction", "max_deflection")
    path = {name: result[name].values.tolist() for name in path_names}
    half_waves = np.column_stack((result.half_waves_along, result.half_waves_across)).tolist()
    mode_changes = []
    for step in range(1, len(half_waves)):
        before, after = half_waves[step - 1], half_waves[step]
        if after != before and path["max_deflection"][step - 1] > 0:
            loads = {name: values[step] for name, values in path.items()}
            mode_changes.append({**loads, "from": before, "to": after})

    quarter = result.sizes["x"] // 4
    quarter_points = result.isel(x=slice(quarter, -1, quarter), y=result.sizes["y"] // 2)
    buckling_factor = float(result.buckling_factor)
    summary = {
        **{name: float(result.attrs[name]) for name in ("span", "breadth", "thickness")},
        "max_deflection": path["max_deflection"][-1],
        "uniform_max_deflection": None,
        "quarter_point_deflections": quarter_points.deflection.values.tolist(),
        "uniform_quarter_point_deflections": None,
        "max_stress": float(result.max_stress),
        "buckling_factor": buckling_factor if math.isfinite(buckling_factor) else None,
        "terms": [result.sizes["m"], result.sizes["n"]],
        "half_waves": half_waves[-1],
        "mode_changes": mode_changes,
        "path": path,
        "warnings": get_warnings(result),
    }
    if "uniform_max_deflection" in result:
        uniform = quarter_points.uniform_deflection
        summary["uniform_max_deflection"] = float(result.uniform_max_deflection[-1])
        summary["uniform_quarter_point_deflections"] = uniform.values.tolist()
    return summary


def get_intact_weight(result: xr.Dataset) -> float:
    """Return the weight in t/m without any damage, or NaN if the result does not store it.

    A local hole does not make a ship lighter. Corrosion does, since it thins the whole length.
    """
    if "damage_name" not in result:
        return float(result.weight)
    return float(result.get("intact_weight", math.nan))


def compute_strength_per_tonne(ranking: xr.Dataset) -> dict[str, float]:
    """Return the whole section's ultimate moment over its weight, in kN m per t/m, by direction."""
    weight = get_intact_weight(upgrade_result(ranking))
    return split_directions(abs(ranking.ultimate_moment) / weight)


def summarise_steel(ranking: xr.Dataset) -> Summary:
    """Return the sensitivity to added steel of each candidate, the highest first."""
    candidates = [ranking.isel(candidate=index) for index in range(ranking.sizes["candidate"])]
    return {
        "name": ranking.attrs["section_name"],
        "model": ranking.attrs["model"],
        "increase": float(ranking.attrs["increase"]),
        "ranked_by": ranking.attrs["ranked_by"],
        "ultimate_moment": split_directions(ranking.ultimate_moment),
        "strength_per_tonne": compute_strength_per_tonne(ranking),
        "ranking": [
            {
                "panel": str(candidate.candidate_panel.item()),
                "part": str(candidate.candidate_part.item()),
                "added_weight": float(candidate.added_weight),
                "moment_gain": split_directions(candidate.moment_gain),
                "gain_per_tonne": split_directions(candidate.gain_per_tonne),
            }
            for candidate in candidates
        ],
        "warnings": get_warnings(ranking),
    }


SUMMARY_FUNCTIONS = {
    "collapse": summarise_collapse,
    "envelope": summarise_envelope,
    "fe": summarise_fe,
    "section": summarise_section,
    "steel": summarise_steel,
    "plate_check": summarise_plate_check,
    "plate_deflection": summarise_deflection,
}
"""By the kind of result. Comparisons and studies are summarised in their own modules."""
