"""Sentences on the accuracy of a collapse result, for its summary and its warnings."""

import json
from collections.abc import Mapping

lazy import xarray as xr

from hullsim.constants import DIRECTIONS
from hullsim.definition.member import Imperfections
lazy from hullsim.section.section import format_fe_advice, format_fe_unsupported_keys

AS_WELDED = {
    "imperfection": Imperfections().plate_deflection,
    "residual_stress": Imperfections().residual_stress,
}
"""The settings of the strength as welded, which are the defaults."""

MAX_DIFFERENCE = 0.15
"""A summary reports two models whose ultimate moments differ by more than this fraction."""


def describe_accuracy(result: xr.Dataset) -> list[str]:
    """Return sentences on the validated range, the strength as welded and the cross-check."""
    model = result.attrs["model"]
    built_in_model = None if result.attrs.get("own_tables") else model
    unsupported_keys = get_fe_unsupported_keys(result)
    if "validated_lower_moment" in result:
        validation = (
            f"Validated range: on {int(result.validated_hulls)} hulls, the {model} model gave "
            f"{float(result.lowest_validated_ratio):.2f} to "
            f"{float(result.highest_validated_ratio):.2f} of the FE model's strength."
        )
        if unsupported_keys:
            features = format_fe_unsupported_keys(unsupported_keys)
            validation += f" None had {features}; any error from that is not in the range."
    elif built_in_model == "elastoplastic":
        validation = "No validated range: these curves never buckle, so this is an upper bound."
    else:
        validation = "No validated range: the warnings state why the validation does not apply."
    sentences = [validation]

    if "as_welded_moment" in result and not result.as_welded_moment.equals(result.ultimate_moment):
        sentences.append(
            "As welded: the analytical model, with a plate deflection of {imperfection:g} beta^2 t "
            "and a residual stress of {residual_stress:g} of yield.".format(**AS_WELDED)
        )
    if "compared_moment" in result and built_in_model != "elastoplastic":
        ratios = result.ultimate_moment.values / result.compared_moment.values
        difference = describe_model_difference(
            model,
            result.compared_model.item(),
            dict(zip(DIRECTIONS, ratios, strict=True)),
            is_best_estimate=built_in_model == "analytical",
        )
        if difference:
            advice = format_fe_advice(unsupported_keys)
            sentences.append(f"The models differ: {difference}. To decide between them, {advice}.")
    return sentences


def get_fe_unsupported_keys(result: xr.Dataset) -> list[str]:
    """Return the stored keys for which `hullsim fe` rejects the result's section."""
    return list(json.loads(result.attrs.get("keys_beyond_shells", "[]")))


def describe_model_difference(
    model: str, other: str, ratios: Mapping[str, float], is_best_estimate: bool
) -> str:
    """Describe how far two models differ and the probable sign of the error; "" if they agree.

    Args:
        model: The name of the run's model.
        other: The name of the model that it is compared with.
        ratios: The run's ultimate moment over the other's, by direction.
        is_best_estimate: Whether the run's model is the best estimate. If not, the other is.
    """
    excesses, amounts, errors = [], [], []
    for direction, ratio in ratios.items():
        excess = 1 / ratio - 1 if is_best_estimate else ratio - 1  # over the best estimate
        if abs(excess) > MAX_DIFFERENCE:
            comparative, error = ("more", "too high") if excess > 0 else ("less", "too low")
            excesses.append(excess)
            amounts.append(f"{100 * abs(excess):.0f} % {comparative} in {direction}")
            errors.append(f"{error} in {direction}")
    if not excesses:
        return ""

    amount = " and ".join(amounts)
    if not is_best_estimate:
        return (
            f"this run's {model} curves give {amount} than hullsim's best estimate, {other}, "
            f"so its strength is probably {' and '.join(errors)}"
        )
    text = f"the rule's curves, {other}, give {amount} than this run"
    if min(excesses) < 0:
        return f"{text}; this run is usually nearer to the FE model, but here it may be too high"
    return f"{text}; the rule is probably too high here, and this run may be too low"
