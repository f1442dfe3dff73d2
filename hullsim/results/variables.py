"""Conversion of a structure and its solutions to the variables of a result."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
lazy import xarray as xr

from hullsim.arrays import Bools, Floats, Ints
from hullsim.constants import DIRECTIONS
from hullsim.results.cautions import build_caution_attributes, get_cautions
from hullsim.results.schema import VARIABLES, make_variable, make_variables, stack_padded
lazy from hullsim.collapse.girder import Girder, MomentCurvature
lazy from hullsim.collapse.shear import HullShear
lazy from hullsim.collapse.solver import LoadHistory
lazy from hullsim.curves import Curve
lazy from hullsim.elements.structure import Structure, build_structure
lazy from hullsim.fe.case import FeSolution

type Variables = dict[str, xr.Variable]

_NEGLIGIBLE_FRACTION = 1e-9  # of the largest vector on a path; a shorter one has no direction
_STRAIN_ROUNDING = 1e-12  # so that a step which ends exactly on a limit counts as passing it


def build_structure_variables(structure: Structure) -> Variables:
    """Return the section's properties, its elements, their rectangles of steel and any damage."""
    properties, elements = structure.properties, structure.elements
    members, parts = elements.members, elements.parts
    y, z = elements.position.T
    part_y, part_z = np.stack((parts.start.T, parts.end.T), axis=-1)

    # `own_inertia` is the vertical inertia of the rectangles, less that of a point of their area.
    length, thickness = parts.compute_side_vectors()
    lever = parts.centre[:, 1] - properties.neutral_axis
    gyration_squared = (length[:, 1] ** 2 + thickness[:, 1] ** 2) / 12 + lever**2
    inertia = np.bincount(parts.element, parts.area * gyration_squared)
    point_inertia = elements.area * (z - properties.neutral_axis) ** 2

    def expand_to_elements(by_member: list[Any], dtype: type = float) -> np.ndarray:
        return np.array(by_member, dtype=dtype)[elements.member]

    data = make_variables(
        section_area=properties.area,
        weight=properties.weight,
        elastic_neutral_axis=properties.neutral_axis,
        centroid_y=properties.centroid_y,
        reference_modulus=properties.youngs_modulus,
        inertia=properties.inertia,
        horizontal_inertia=properties.horizontal_inertia,
        product_of_inertia=properties.product_of_inertia,
        deck_height=properties.deck_height,
        deck_modulus_height=properties.deck_modulus_height,
        deck_modulus=properties.deck_modulus,
        keel_modulus=properties.keel_modulus,
        first_yield_moment=properties.first_yield_moment,
        plastic_moment=properties.plastic_moment,
        plastic_neutral_axis=properties.plastic_neutral_axis,
        squash_load=properties.squash_load,
        element_name=list(elements.name),
        element_kind=expand_to_elements([str(member.kind) for member in members], object),
        panel=elements.panel,
        y=y,
        z=z,
        area=elements.area,
        own_inertia=inertia - point_inertia,
        element_weight=elements.weight,
        yield_stress=elements.yield_stress,
        youngs_modulus=elements.youngs_modulus,
        span=expand_to_elements([member.span for member in members]),
        breadth=expand_to_elements([member.breadth for member in members]),
        thickness=expand_to_elements([member.thickness for member in members]),
        profile=expand_to_elements([str(member.profile or "") for member in members], object),
        pressure=expand_to_elements([member.pressure for member in members]),
        part_y=part_y,
        part_z=part_z,
        part_thickness=parts.thickness,
        part_element=parts.element,
        part_is_plating=parts.is_plating,
    )
    regions = structure.damage_regions
    if regions:
        outlines = stack_padded([region.polygon.exterior.coords for region in regions])
        data |= make_variables(
            damage_name=[region.name for region in regions],
            damage_y=outlines[..., 0],
            damage_z=outlines[..., 1],
            intact_weight=build_structure(structure.section).properties.weight,
        )
    return data


def build_curve_variables(curves: Sequence[Curve], curve_index: Ints, girder: Girder) -> Variables:
    """Return the load-shortening curves, and each element's `curve_index` and failure mode."""
    modes = np.array([curve.mode for curve in curves], dtype=object)
    return make_variables(
        curve_strain_ratio=stack_padded([strain for strain, _ in girder.tables]),
        curve_stress_ratio=stack_padded([stress for _, stress in girder.tables]),
        element_curve=curve_index,
        failure_mode=modes[curve_index],
    )


def build_shear_variables(shear: HullShear) -> Variables:
    """Return the hull's shear capacity, and the plate that limits it."""
    return make_variables(shear_capacity=shear.capacity, shear_limiting_plate=shear.limiting_plate)


def build_history_variables(history: LoadHistory) -> Variables:
    """Return the steps of a load history, and the permanent set at each of its turning points."""
    return make_variables(
        history_curvature=history.path.curvature,
        history_moment=history.path.moment,
        history_force_residual=history.path.force_residual,
        turn_step=history.turns,
        permanent_set=history.permanent_set,
    )


def build_collapse_variables(
    paths: Sequence[MomentCurvature],
    girder: Girder,
    angle: float,
    curves: Sequence[Curve],
    curve_index: Ints,
) -> Variables:
    """Return the steps, the failures and the peak of the path in each direction."""
    strains = girder.compute_strains(stack_padded([path.strain_plane for path in paths]))
    stresses = stack_padded([path.stress_ratio for path in paths])
    stresses *= -girder.yield_stress  # a stress ratio is positive in compression
    by_direction = [
        compute_step_values(path, girder, angle)
        | _find_failures(path, strain, girder, curves, curve_index)
        for path, strain in zip(paths, strains, strict=True)
    ]
    found = np.array([path.peak_found for path in paths])
    return make_variables(
        **_stack_by_name(by_direction),
        stress=stresses,
        strain=strains,
        ultimate_moment=np.where(found, [path.ultimate_moment for path in paths], np.nan),
        ultimate_curvature=np.where(found, [path.curvature[path.peak] for path in paths], np.nan),
        ultimate_step=[path.peak for path in paths],
        peak_found=found,
    )


def _stack_by_name(records: Sequence[Mapping[str, Any]]) -> dict[str, np.ndarray]:
    return {name: stack_padded([record[name] for record in records]) for name in records[0]}


def compute_step_values(path: MomentCurvature, girder: Girder, angle: float) -> dict[str, Floats]:
    """Return the state of the whole section at each step, by its name in the schema."""
    sine, cosine = np.sin(np.radians(angle)), np.cos(np.radians(angle))
    axes = np.array([[sine, cosine], [cosine, -sine]])  # along the angle, and across it

    # The strain is e0 + g . r at r from the centroid, so the nearest point of the neutral axis is
    # at r = -g e0 / |g|^2. Without curvature there is no neutral axis, and the centroid is used.
    gradient_squared = (path.gradient**2).sum(axis=1)
    gradient_squared[path.curvature == 0] = np.inf
    scale = path.axial_strain / gradient_squared
    axis_y, axis_z = (girder.centroid - path.gradient * scale[:, np.newaxis]).T

    horizontal_moment, vertical_moment = path.moment_vector.T
    horizontal_curvature, vertical_curvature = path.gradient.T
    return {
        "curvature": path.curvature,
        "moment": path.moment,
        "neutral_axis": axis_z,
        "neutral_axis_y": axis_y,
        "neutral_axis_angle": angle + _compute_rotation(path.gradient, axes),
        "moment_angle": angle + _compute_rotation(path.moment_vector, axes),
        "vertical_moment": vertical_moment,
        "horizontal_moment": horizontal_moment,
        "off_axis_moment": path.moment_vector @ axes[1],
        "vertical_curvature": vertical_curvature,
        "horizontal_curvature": horizontal_curvature,
        "axial_strain": path.axial_strain,
        "force_residual": path.force_residual,
    }


def _compute_rotation(vectors: Floats, axes: Floats) -> Floats:
    """Return the degrees by which each vector is rotated from the first axis towards the second.

    A vector and its opposite give the same value, from -90 to 90: a sagging moment is at 0.
    """
    along, across = axes @ vectors.T
    rotation = np.degrees(np.arctan2(across * np.copysign(1, along), np.abs(along)))
    is_negligible = np.hypot(along, across) <= _NEGLIGIBLE_FRACTION * np.abs(along).max()
    return np.where(is_negligible, 0.0, rotation)


def _find_failures(
    path: MomentCurvature,
    strain: Floats,
    girder: Girder,
    curves: Sequence[Curve],
    curve_index: Ints,
) -> dict[str, Any]:
    """Find where each element first passes its peak or yields. `strain` is by step and element."""
    peak = np.array([curve.peak_strain_ratio for curve in curves], dtype=float)[curve_index]
    tension = np.array([curve.tension_strain_ratio for curve in curves], dtype=float)[curve_index]
    compressive_set, tensile_set = path.initial_sets

    # An element that the load history crushed fails again where it rejoins its curve.
    for i in np.flatnonzero(compressive_set > 0):
        curve_strain, curve_stress = curves[curve_index[i]].points()
        sets = np.maximum.accumulate(curve_strain - curve_stress)
        beyond_curve = max(compressive_set[i] - sets[-1], 0.0)
        peak[i] = max(peak[i], np.interp(compressive_set[i], sets, curve_strain) + beyond_curve)

    # The permanent sets shift both limits.
    lowest = _STRAIN_ROUNDING - (peak - tensile_set) * girder.yield_strain
    highest = (tension + (tensile_set - compressive_set)) * girder.yield_strain - _STRAIN_ROUNDING
    is_beyond = (strain < lowest) | (strain > highest)

    elements = np.arange(len(lowest))
    step_after = is_beyond.argmax(axis=0)
    step_before = np.maximum(step_after - 1, 0)
    has_failed = is_beyond[step_after, elements]
    strain_before, strain_after = strain[step_before, elements], strain[step_after, elements]
    is_in_tension = strain_after > highest

    # The failure lies between two steps, at a fractional step number.
    limit = np.where(is_in_tension, highest, lowest)
    change = np.where(strain_after != strain_before, strain_after - strain_before, np.inf)
    failure_step = np.where(has_failed, step_before + (limit - strain_before) / change, np.nan)
    first_step = np.nanmin(failure_step) if has_failed.any() else np.nan
    steps = np.arange(len(path.curvature))
    return {
        "failure_curvature": np.interp(failure_step, steps, path.curvature),
        "failure_moment": np.interp(failure_step, steps, path.moment),
        "failed_in_tension": has_failed & is_in_tension,
        "first_failure_curvature": np.interp(first_step, steps, path.curvature),
        "first_failure_moment": np.interp(first_step, steps, path.moment),
    }


def build_fe_variables(
    solutions: Sequence[FeSolution], signs: Sequence[float], panel_count: int
) -> Variables:
    """Return each direction's curve, peak, mesh and deformed shape; `signs` are +1 for hogging."""
    by_direction = []
    for solution, sign in zip(solutions, signs, strict=True):
        collapse = solution.collapse
        mesh, strips = collapse.mesh, collapse.mesh.strips
        areas = np.zeros((len(strips), panel_count))
        areas[np.arange(len(strips)), strips.panel] = strips.area
        peak_sign = sign if collapse.peak_found else np.nan
        initial_offset = np.pad(
            mesh.compute_initial_deflection(), ((0, 0), (0, 0), (1, 0))
        )  # none along x
        values = {
            "curvature": sign * collapse.curvature,
            "moment": sign * collapse.moment,
            "ultimate_moment": peak_sign * collapse.ultimate_moment,
            "ultimate_curvature": peak_sign * collapse.curvature[collapse.peak],
            "ultimate_step": collapse.peak,
            "peak_found": collapse.peak_found,
            "panel_stress": _average_by_panel(collapse.stress, areas),
            "shells": mesh.shell_count,
            "is_half": mesh.is_half,
            "mesh_fineness": solution.fineness,
            "solver_steps": collapse.steps,
            "expected_error": solution.expected_error,
            "converged": solution.has_converged,
            "refined_shells": solution.shell_counts,
            "refined_moment": sign * np.array(solution.moments),
            "node_x": mesh.x,
            "line_y": mesh.points[:, 0],
            "line_z": mesh.points[:, 1],
            "strip_lines": strips.lines,
            "strip_thickness": strips.thickness,
            "strip_panel": strips.panel,
            "strip_is_plating": strips.is_plating,
            "strip_is_mirrored": mesh.is_half & ~strips.is_central,
            "strip_bays": strips.bays,
            "strip_stress": collapse.stress[collapse.peak],
            "initial_offset": initial_offset.astype(np.float32),
            "displacement": collapse.displacement.astype(np.float32),
            "plastic_strain": collapse.plastic_strain.astype(np.float32),
        }
        by_direction.append(values)
    return make_variables(**_stack_by_name(by_direction))


def build_smith_variables(
    results: Mapping[str, xr.Dataset | None],
    directions: Sequence[str],
    curvature: xr.Variable,
    panels: Sequence[str],
) -> Variables:
    """Return each model's peaks and curves, and its panel stresses at the FE model's `curvature`.

    A model that could not be solved has None in `results`, and NaN in the variables.
    """
    by_model = []
    for result in results.values():
        by_direction = []
        for direction, fe_curvature in zip(directions, curvature.values, strict=True):
            stress = np.full((len(fe_curvature), len(panels)), np.nan)
            values = {
                "smith_moment": np.nan,
                "smith_curvature": [np.nan],
                "smith_curve_moment": [np.nan],
                "smith_panel_stress": stress,
            }
            by_direction.append(values)
            if result is None:
                continue
            smith = result.sel(direction=direction)
            values["smith_moment"] = float(smith.ultimate_moment)
            values["smith_curvature"] = smith.curvature.values
            values["smith_curve_moment"] = smith.moment.values
            smith = smith.dropna("step", subset=["curvature"])
            is_in_panel = smith.panel.values[:, None] == np.array(panels, dtype=object)
            means = _average_by_panel(smith.stress.values, smith.area.values[:, None] * is_in_panel)
            for panel, mean in enumerate(means.T):
                stress[:, panel] = np.interp(
                    abs(fe_curvature), abs(smith.curvature.values), mean, right=np.nan
                )
        by_model.append(_stack_by_name(by_direction))

    variables = {}  # the values are in the dataset's units already
    for name, stack in _stack_by_name(by_model).items():
        dimensions, units, long_name = VARIABLES[name]
        variables[name] = make_variable(dimensions, stack, units, long_name)
    return variables


def _average_by_panel(stress: Floats, areas: Floats) -> Floats:
    """Average `stress` (step, piece) over `areas` (piece, panel); NaN for a panel without area."""
    totals = areas.sum(axis=0)
    return stress @ areas / np.where(totals > 0, totals, np.nan)


def merge_directions(hogging: xr.Dataset, sagging: xr.Dataset) -> xr.Dataset:
    """Return the hogging direction of one collapse result with the sagging direction of another.

    This is for damage whose worst position depends on the direction. The result has the elements of
    both hulls, and their common ones only once; `element_is_present` and `damage_is_present` assign
    them to directions. What has neither a direction nor an element is that of `hogging`.
    """
    # Step 1: number the elements. Those of the sagging hull alone come last.
    index_by_key = {key: index for index, key in enumerate(_list_element_keys(hogging))}
    hogging_count = len(index_by_key)
    merged_index = np.array(
        [index_by_key.setdefault(key, len(index_by_key)) for key in _list_element_keys(sagging)]
    )
    is_new = merged_index >= hogging_count
    merged = np.arange(len(index_by_key))
    is_present = np.array([merged < hogging_count, np.isin(merged, merged_index)])

    # Step 2: select what the sagging hull adds along each dimension, and renumber it.
    is_new_part = is_new[sagging.part_element.values]
    is_new_damage = ~np.isin(sagging.damage_name.values, hogging.damage_name.values)
    added = sagging.isel(element=is_new, part=is_new_part, damage=is_new_damage).copy(deep=True)
    added.part_element.values = merged_index[added.part_element.values]
    added.element_curve.values += hogging.sizes["curve"]
    is_duplicate = np.isin(added.element_name.values, hogging.element_name.values)
    added.element_name.values[is_duplicate] += " (sagging)"

    # Step 3: join each variable along its first dimension.
    data: dict[Any, xr.Variable] = {}
    for name, array in hogging.data_vars.items():
        if name not in sagging:  # a validated range that applies to one hull only
            continue
        values = array.values
        if "direction" in array.dims:
            sagging_row = sagging[name].values[1]
            if "element" in array.dims:  # it is the last dimension
                fill_value = False if array.dtype == bool else np.nan
                renumbered = np.full((*sagging_row.shape[:-1], len(merged)), fill_value)
                renumbered[..., merged_index] = sagging_row
                sagging_row = renumbered
            values = stack_padded([values[0], sagging_row])
        elif {"element", "part", "curve", "damage"} & set(array.dims):
            rows = [*values, *added[name].values]
            values = stack_padded(rows) if array.ndim > 1 else np.array(rows, dtype=array.dtype)
        data[name] = xr.Variable(array.dims, values, array.attrs)
    if "validated_hulls" in data and "validated_lower_moment" not in data:
        data |= make_variables(validated_hulls=0)

    # Step 4: assign each element, damage region and warning to its direction.
    names = data["damage_name"].values
    has_damage = np.array([np.isin(names, hull.damage_name.values) for hull in (hogging, sagging)])
    cautions = []
    for direction, result, is_own in zip(DIRECTIONS, (hogging, sagging), has_damage, strict=True):
        names[is_own & ~has_damage.all(axis=0)] += f" ({direction})"
        for caution in get_cautions(result):
            if caution.values.get("direction", direction) == direction:
                cautions.append(caution)
    data |= make_variables(element_is_present=is_present, damage_is_present=has_damage)
    return xr.Dataset(data, hogging.coords, hogging.attrs | build_caution_attributes(cautions))


def _list_element_keys(result: xr.Dataset) -> list[Hashable]:
    """Return a key for each element, which is equal for equal elements of two hulls."""
    names = ("y", "z", "area", "pressure", "strength_factor")
    columns = np.array([result[name].values for name in names if name in result])
    points = np.hstack((result.curve_strain_ratio.values, result.curve_stress_ratio.values))
    curves = [row[np.isfinite(row)].astype(np.float32).tobytes() for row in points]
    element_curves = [curves[index] for index in result.element_curve.values]
    rows = map(tuple, columns.T.round(6).tolist())
    return list(zip(result.element_name.values.tolist(), rows, element_curves, strict=True))


def select_hogging_hull(dataset: xr.Dataset) -> xr.Dataset:
    """Return a dataset with only the elements, parts and damage that its properties describe."""
    if "element_is_present" not in dataset:
        return dataset
    is_present = dataset.element_is_present.values[0]  # these come first, so no index changes
    has_part = is_present[dataset.part_element.values]
    has_damage = dataset.damage_is_present.values[0]
    return dataset.isel(element=is_present, part=has_part, damage=has_damage)


def get_presence(bending: xr.Dataset, dimension: str) -> Bools:
    """Return which entries of "element" or "damage" belong to a result in one direction."""
    name = f"{dimension}_is_present"
    if name in bending:
        return bending[name].values
    return np.ones(bending.sizes.get(dimension, 0), dtype=bool)
