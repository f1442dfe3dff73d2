"""Format 1 of a result dataset: the variables of each kind, and how to build and check one."""

from collections.abc import Hashable, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np
lazy import xarray as xr

from hullsim.constants import DIRECTIONS, KN, KN_M, PER_METRE, __version__
from hullsim.errors import InputError
from hullsim.formatting import format_list

FORMAT = 1
SIGN_CONVENTION = (
    "Hogging moment and curvature are positive, sagging negative. "
    "Element stress and strain are positive in tension; curve ratios are positive in compression. "
    "y is to port of the centreline, z up from the baseline. "
    "A positive horizontal moment stretches the port side; angles turn from z towards y."
)

_UNIT_FACTORS = {"kN": KN, "kN m": KN_M, "m-1": PER_METRE}
_FILL_VALUES = {"f": np.nan, "i": -1, "b": False}  # by the kind of the dtype


class VariableSpec(NamedTuple):
    """The dimensions, units and meaning of a dataset's variable. Text has None for its units."""

    dimensions: tuple[str, ...]
    units: str | None
    long_name: str


def _declare(dimensions: str, **meanings: tuple[str | None, str]) -> dict[str, VariableSpec]:
    """Declare variables, each by its units and long name, on dimensions separated by spaces."""
    return {name: VariableSpec(tuple(dimensions.split()), *meanings[name]) for name in meanings}


_SECTION_VARIABLES = {
    **_declare(
        "",
        section_area=("mm2", "cross-sectional area"),
        weight=("t m-1", "weight of longitudinal steel"),
        elastic_neutral_axis=("mm", "height of the elastic neutral axis"),
        centroid_y=("mm", "offset of the elastic centroid"),
        reference_modulus=("MPa", "Young's modulus to which the inertias are transformed"),
        inertia=("mm4", "inertia for vertical bending"),
        horizontal_inertia=("mm4", "inertia for horizontal bending"),
        product_of_inertia=("mm4", "product of inertia"),
        deck_modulus=("mm3", "section modulus at the deck"),
        keel_modulus=("mm3", "section modulus at the keel"),
        first_yield_moment=("kN m", "vertical moment at first yield"),
        plastic_moment=("kN m", "vertical plastic moment"),
        plastic_neutral_axis=("mm", "height of the plastic neutral axis"),
        squash_load=("kN", "axial force that yields the whole section"),
    ),
    **_declare(
        "element",
        element_name=(None, "element name"),
        element_kind=(None, "stiffened, plate or corner"),
        panel=(None, "panel name"),
        y=("mm", "element offset to port"),
        z=("mm", "element height"),
        area=("mm2", "element area"),
        own_inertia=("mm4", "vertical inertia omitted by taking the element as a point"),
        element_weight=("t m-1", "element weight"),
        yield_stress=("MPa", "area-weighted yield stress"),
        youngs_modulus=("MPa", "area-weighted Young's modulus"),
        span=("mm", "distance between transverse supports"),
        breadth=("mm", "breadth of the stiffener's plating, or of the plate field"),
        thickness=("mm", "plate thickness"),
        profile=(None, "stiffener profile"),
        pressure=("MPa", "lateral pressure, positive on the unstiffened face"),
    ),
    **_declare(
        "part end",
        part_y=("mm", "y of a rectangle's mid-line"),
        part_z=("mm", "z of a rectangle's mid-line"),
    ),
    **_declare(
        "part",
        part_thickness=("mm", "thickness of a rectangle of steel"),
        part_element=("1", "index of the element that a rectangle belongs to"),
        part_is_plating=("1", "whether a rectangle is plating"),
    ),
}

_MOMENT_CURVATURE_VARIABLES = {
    **_declare("", directed_plastic_moment=("kN m", "plastic moment at the run's angle")),
    **_declare("direction step", curvature=("m-1", "curvature"), moment=("kN m", "bending moment")),
    **_declare(
        "direction",
        ultimate_moment=("kN m", "ultimate bending moment"),
        ultimate_curvature=("m-1", "curvature at the ultimate moment"),
        ultimate_step=("1", "step of the ultimate moment"),
        peak_found=("1", "whether the moment passed its peak"),
    ),
}

_COLLAPSE_VARIABLES = {
    **_declare(
        "element",
        failure_mode=(None, "failure mode in compression"),
        element_curve=("1", "index of the element's curve"),
    ),
    **_declare(
        "curve point",
        curve_strain_ratio=("1", "strain over yield strain, positive in compression"),
        curve_stress_ratio=("1", "stress over yield stress, positive in compression"),
    ),
    **_declare(
        "direction step",
        neutral_axis=("mm", "height of the neutral axis"),
        neutral_axis_y=("mm", "offset of the point where the neutral axis's height is given"),
        neutral_axis_angle=("degree", "angle of the neutral axis"),
        moment_angle=("degree", "angle of the moment"),
        vertical_moment=("kN m", "vertical bending moment"),
        horizontal_moment=("kN m", "horizontal bending moment"),
        off_axis_moment=("kN m", "moment perpendicular to the run's angle"),
        vertical_curvature=("m-1", "vertical curvature"),
        horizontal_curvature=("m-1", "horizontal curvature"),
        axial_strain=("1", "strain at the elastic centroid"),
        force_residual=("kN", "unbalanced axial force"),
    ),
    **_declare(
        "direction step element", stress=("MPa", "average stress"), strain=("1", "average strain")
    ),
    **_declare(
        "direction",
        first_failure_moment=("kN m", "moment at the first failure"),
        first_failure_curvature=("m-1", "curvature at the first failure"),
    ),
    **_declare(
        "direction element",
        failure_curvature=("m-1", "curvature at which the element passed its peak or yielded"),
        failure_moment=("kN m", "moment at which the element passed its peak or yielded"),
        failed_in_tension=("1", "whether the element failed in tension"),
    ),
}

_RULE_CHECK_VARIABLES = {
    **_declare(
        "check",
        check_name=(None, "ultimate, ultimate_full_load, collision or grounding"),
        check_direction=(None, "hogging or sagging"),
        check_damage=(None, "the worst damage"),
        still_water_moment=("kN m", "still-water bending moment"),
        wave_moment=("kN m", "wave bending moment"),
        demand=("kN m", "factored bending moment"),
    ),
    **_declare(
        "check check_model",
        check_ultimate_moment=("kN m", "ultimate moment on net or surveyed scantlings"),
        capacity=("kN m", "factored ultimate moment"),
        utilisation=("1", "demand over capacity"),
    ),
    **_declare(
        "check factor",
        factor_value=("1", "partial factor or damage extent"),
        factor_status=(None, "rule text, secondary source, unverified or overridden"),
    ),
}

# Each direction has a mesh of its own, so arrays are padded with NaN, -1 or false.
_FE_VARIABLES = {
    **_declare(
        "direction",
        shells=("1", "number of shell elements"),
        is_half=("1", "whether only the port half was modelled"),
        mesh_fineness=("1", "fineness of the mesh; 1 is the normal one"),
        solver_steps=("1", "number of time steps"),
        expected_error=("1", "estimated relative error from the mesh and the loading rate"),
        converged=("1", "whether the last refinement moved the peak by under 1 %"),
    ),
    **_declare(
        "direction refinement",
        refined_shells=("1", "number of shell elements in each mesh"),
        refined_moment=("kN m", "peak moment on each mesh"),
    ),
    **_declare("direction step panel_name", panel_stress=("MPa", "mean FE stress of a panel")),
    **_declare("smith_model direction", smith_moment=("kN m", "ultimate moment by Smith's method")),
    **_declare(
        "smith_model direction smith_step",
        smith_curvature=("m-1", "curvature in Smith's method"),
        smith_curve_moment=("kN m", "bending moment in Smith's method"),
    ),
    **_declare(
        "smith_model direction step panel_name",
        smith_panel_stress=("MPa", "mean stress of a panel's elements at the same curvature"),
    ),
    **_declare("direction node", node_x=("mm", "distance along the ship")),
    **_declare(
        "direction line",
        line_y=("mm", "y of a line of nodes"),
        line_z=("mm", "z of a line of nodes"),
    ),
    **_declare("direction strip edge", strip_lines=("1", "index of the line at a strip's edge")),
    **_declare(
        "direction strip",
        strip_thickness=("mm", "thickness of a strip of shell elements"),
        strip_panel=("1", "index of a strip's panel in panel_name"),
        strip_is_plating=("1", "whether a strip is plating"),
        strip_is_mirrored=("1", "whether a strip also represents its mirror image"),
        strip_bays=("1", "number of frames that cross a strip"),
        strip_stress=("MPa", "mean stress of a strip at the peak"),
    ),
    **_declare(
        "direction line node axis",
        initial_offset=("mm", "initial deflection of a node"),
        displacement=("mm", "displacement at the peak, less the bending of the whole girder"),
    ),
    **_declare(
        "direction strip shell",
        plastic_strain=("1", "equivalent plastic strain at the peak, in the worst layer"),
    ),
}

VARIABLES = {
    **_SECTION_VARIABLES,
    **_MOMENT_CURVATURE_VARIABLES,
    **_COLLAPSE_VARIABLES,
    **_RULE_CHECK_VARIABLES,
    **_FE_VARIABLES,
    # The rest are optional: they do not always apply, or not every release has written them.
    **_declare(
        "",
        intact_weight=("t m-1", "weight of longitudinal steel without the damage"),
        deck_height=("mm", "height of the deck at side"),
        deck_modulus_height=("mm", "height at which the deck modulus is taken"),
        shear_capacity=("kN", "vertical shear force at which the first plate fails"),
        shear_limiting_plate=(None, "plate that limits the shear capacity"),
        validated_hulls=("1", "number of hulls behind the validated range; 0 without a range"),
        lowest_validated_ratio=("1", "lowest ratio of the model to the FE model on those hulls"),
        highest_validated_ratio=("1", "highest ratio of the model to the FE model on those hulls"),
        compared_model=(None, "model that the run is compared with"),
        as_built_deck_area=("mm2", "area of the deck and its longitudinals, as built"),
        as_built_bottom_area=("mm2", "area of the bottom shell and its longitudinals, as built"),
        as_built_deck_modulus=("mm3", "section modulus at the deck, as built"),
        as_built_keel_modulus=("mm3", "section modulus at the keel, as built"),
        surveyed_deck_area=("mm2", "area of the deck and its longitudinals, as surveyed"),
        surveyed_bottom_area=("mm2", "area of the bottom shell and its longitudinals, as surveyed"),
        surveyed_deck_modulus=("mm3", "section modulus at the deck, as surveyed"),
        surveyed_keel_modulus=("mm3", "section modulus at the keel, as surveyed"),
    ),
    **_declare(
        "element",
        shear_stress=("MPa", "shear stress in the plating"),
        strength_factor=("1", "factor on both axes of the curve, for shear"),
    ),
    **_declare(
        "direction",
        intact_moment=("kN m", "ultimate moment without the damage and the load history"),
        validated_lower_moment=("kN m", "weaker end of the validated range"),
        validated_upper_moment=("kN m", "stronger end of the validated range"),
        as_welded_moment=("kN m", "ultimate moment as welded, by the analytical model"),
        compared_moment=("kN m", "ultimate moment by the compared model"),
    ),
    **_declare("direction element", element_is_present=("1", "whether it is in this direction")),
    **_declare("damage", damage_name=(None, "damage name")),
    **_declare("direction damage", damage_is_present=("1", "whether a direction has this damage")),
    **_declare(
        "damage corner",
        damage_y=("mm", "y of a damage outline"),
        damage_z=("mm", "z of a damage outline"),
    ),
    **_declare(
        "history_step",
        history_curvature=("m-1", "curvature"),
        history_moment=("kN m", "bending moment"),
        history_force_residual=("kN", "unbalanced axial force"),
    ),
    **_declare(
        "turn",
        turn_step=("1", "step of the history at a turning point"),
        permanent_set=("m-1", "curvature left on unloading from a turning point"),
    ),
    **_declare("check", check_level_axis=("1", "whether the neutral axis was held level")),
}

_STUDY_VARIABLES = dict.fromkeys(["ultimate_moment", "status", "reason"])

# The variables that each kind requires. Those with a VariableSpec must have its dimensions.
_REQUIRED_VARIABLES: dict[str, Mapping[str, VariableSpec | None]] = {
    "collapse": _SECTION_VARIABLES | _MOMENT_CURVATURE_VARIABLES | _COLLAPSE_VARIABLES,
    "envelope": _SECTION_VARIABLES
    | dict.fromkeys(["ultimate_moment", "vertical_moment", "horizontal_moment", "peak_found"]),
    "fe": _SECTION_VARIABLES | _MOMENT_CURVATURE_VARIABLES | _FE_VARIABLES,
    "section": _SECTION_VARIABLES,
    "comparison": dict.fromkeys(["ultimate_moment", "peak_found", "weight", "scantlings"]),
    "steel": dict.fromkeys(["candidate_panel", "candidate_part", "added_weight", "moment_gain"]),
    "plate_check": dict.fromkeys(["thickness", "required_thickness", "utilisation"]),
    "plate_deflection": dict.fromkeys(["deflection", "max_deflection", "max_stress"]),
    "sweep": _STUDY_VARIABLES,
    "random": _STUDY_VARIABLES,
    "size": _STUDY_VARIABLES,
}
KINDS = tuple(_REQUIRED_VARIABLES)
KINDS_WITH_SECTION = ("collapse", "envelope", "fe", "section", "steel")
"""The values of the attribute `hullsim_kind`. A rule check is of kind "collapse"."""


def make_variable(
    dimensions: str | Sequence[Hashable], values: Any, units: str | None, long_name: str
) -> xr.Variable:
    """Make a variable from values that are already in its units, which are None for text."""
    attributes = {"long_name": long_name}
    if units is None:
        data = np.asarray(values, dtype=object)
    else:
        data = np.asarray(values)
        attributes["units"] = units
    # The fast path skips xarray's search for dates among the values.
    return xr.Variable(dimensions, data, attributes, fastpath=data.ndim > 0)


def make_variables(
    dimensions: tuple[str, ...] | None = None, /, **values: Any
) -> dict[str, xr.Variable]:
    """Make the schema's variables from values in N and mm, on its dimensions or on those given."""
    variables = {}
    for name, value in values.items():
        spec = VARIABLES[name]
        if dimensions is not None:
            spec = spec._replace(dimensions=dimensions)
        if spec.units in _UNIT_FACTORS:
            value = np.asarray(value) / _UNIT_FACTORS[spec.units]
        variables[name] = make_variable(spec.dimensions, value, spec.units, spec.long_name)
    return variables


def make_dataset(
    kind: str,
    data: Mapping[str, Any],
    coordinates: Mapping[str, Any] | None = None,
    **attributes: str | float,
) -> xr.Dataset:
    """Make a result of one of the `KINDS`, stamped with its format and version."""
    stamp = {
        "hullsim_format": FORMAT,
        "hullsim_kind": kind,
        "hullsim_version": __version__,
        "created": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        "sign_convention": SIGN_CONVENTION,
    }
    return xr.Dataset(data, coordinates, stamp | attributes)


def stack_padded(values: Sequence[Any]) -> np.ndarray:
    """Stack arrays of unequal shape, padded with NaN, -1 or False according to their dtype."""
    arrays = [np.asarray(value) for value in values]
    shapes = {array.shape for array in arrays}
    if len(shapes) == 1:
        return np.array(arrays)
    shape = tuple(map(max, *shapes, strict=True))
    stack = np.empty((len(arrays), *shape), dtype=arrays[0].dtype)
    for index, array in enumerate(arrays):
        if array.shape != shape:
            stack[index] = _FILL_VALUES[stack.dtype.kind]
        stack[index : index + 1, *map(slice, array.shape)] = array
    return stack


def get_kind(dataset: object) -> str | None:
    """Return the kind of a result, or None if `dataset` is not a result."""
    if not isinstance(dataset, xr.Dataset) or "hullsim_kind" not in dataset.attrs:
        return None
    return str(dataset.attrs["hullsim_kind"])


def require_kind(dataset: xr.Dataset, purpose: str, *kinds: str) -> str:
    """Return the kind of a result. Raise an InputError if `kinds` are given and do not have it.

    `purpose`, such as "a report", starts the message.
    """
    kind = get_kind(dataset)
    if kind is None or kind not in (kinds or KINDS):
        given = f"one of kind {kind}" if kind else f"this {type(dataset).__name__}"
        problem = f"{purpose} needs a hullsim result of kind {' or '.join(kinds or KINDS)}"
        remedy = "; upgrade hullsim" if kind and kind not in KINDS else ""
        raise InputError(f"{problem}, not {given}{remedy}")
    return kind


def check_result(dataset: xr.Dataset, purpose: str, *kinds: str) -> None:
    """Call `require_kind`, and raise an InputError if the result is not complete."""
    required = dict(_REQUIRED_VARIABLES[require_kind(dataset, purpose, *kinds)])
    if "rule" in dataset.attrs:
        required |= _RULE_CHECK_VARIABLES
    missing = []
    for name, spec in required.items():
        variable = dataset.variables.get(name)
        if variable is None or (spec and variable.dims != spec.dimensions):
            missing.append(name)
    if not missing and not _has_valid_indices(dataset):
        missing.append("its original directions, steps or elements")
    if missing:
        raise InputError(
            f"{purpose} needs the complete result, but it lacks {format_list(missing)}; "
            "use it as hullsim returned it"
        )


def _has_valid_indices(dataset: xr.Dataset) -> bool:
    """Return False if selecting or sorting has invalidated `ultimate_step` or `part_element`."""
    kind = get_kind(dataset)
    directions = np.ravel(dataset.variables.get("direction", DIRECTIONS))
    if kind != "fe" and tuple(directions) != DIRECTIONS:
        return False
    if kind in ("collapse", "fe"):
        peaks = dataset.ultimate_step.values
        if peaks.max() >= dataset.sizes["step"]:
            return False
        at_peaks = dataset.curvature.values[np.arange(len(peaks)), peaks]
        if (abs(at_peaks - dataset.ultimate_curvature.values) > 0).any():  # NaN without a peak
            return False
    if "part_element" not in dataset:
        return True

    # Each element's centroid must lie within the range of its parts, in y and in z.
    element, margin = dataset.part_element.values, dataset.part_thickness.values
    if element.max() >= dataset.sizes["element"]:
        return False
    for axis in ("y", "z"):
        offsets = np.array(dataset[f"part_{axis}"].values.T, order="C")
        offsets -= dataset[axis].values[element]
        for is_reached in (offsets.min(axis=0) <= margin, offsets.max(axis=0) >= -margin):
            if not np.bincount(element, is_reached).all():
                return False
    return True
