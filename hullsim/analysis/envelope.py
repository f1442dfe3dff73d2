"""The ultimate moment at every angle: the interaction of vertical and horizontal bending."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
lazy import xarray as xr

from hullsim.analysis.accuracy import check_validity, merge_validity_cautions
from hullsim.analysis.case import Case, HullCache, check_peak, report_extrapolation
from hullsim.analysis.collapse import (
    build_hull_variables,
    build_model_attributes,
    build_section_attributes,
)
from hullsim.analysis.element_curves import ModelLike
from hullsim.collapse.solver import solve_both_directions
from hullsim.errors import Caution, InputError, OverloadError, reject_unsafe
from hullsim.geometry.damage import DamageRegion
from hullsim.results.cautions import emit_warnings
from hullsim.results.schema import make_dataset, make_variable, make_variables
from hullsim.results.variables import compute_step_values
from hullsim.section.section import Section
from hullsim.settings import Settings, document_settings, reject_settings


@document_settings(without=("angle", "history"))
def envelope_analysis(
    section: Section,
    model: ModelLike = "analytical",
    *,
    directions: int = 72,
    progress: Callable[[int, int], None] | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Find the ultimate moment at every angle between vertical and horizontal bending.

    Each angle gives what `collapse_analysis` gives in hogging at that angle: a shear force rotates
    with the moment, and a grounding is at its worst position for that angle.

    Args:
        section: The section, as from `read_section`.
        model: The source of the load-shortening curves, as for `collapse_analysis`.
        directions: The number of angles, evenly spaced, from 4 to 3600.
        progress: Called with the number of finished angles, and their total.
        **settings: The keywords below, which are the flags of `hullsim envelope`.

    Returns:
        A dataset with `ultimate_moment`, `vertical_moment` and `horizontal_moment`, in kN m, along
        `angle`, in degrees: 0 is hogging, 90 puts the port side in tension and 180 is sagging. The
        last angle, 360, repeats the first and closes the curve.

    Raises:
        InputError: The section or a setting is invalid.
        ConvergenceError: No equilibrium was found.
    """
    if not isinstance(directions, int | np.integer) or not 4 <= directions <= 3600:
        raise InputError(f"directions = {directions!r} is out of range; give an integer, 4 to 3600")
    case = Case.from_section(section, model, Settings(**settings))
    reason = "an envelope covers every angle of a hull with no load history"
    reject_settings(case.settings, ("angle", "history"), reason)

    angles = np.linspace(0, 360, directions + 1)
    cache: HullCache = {}
    damage_by_angle: dict[float, list[DamageRegion]] = {}
    columns = defaultdict(list)
    used_damage = set()
    extrapolated_panels = []
    for number, angle in enumerate(angles[:-1].tolist(), 1):
        rotated = case.replace_settings(angle=angle)
        key, opposite = round(angle, 9), round(angle + 180, 9)
        try:
            if key not in damage_by_angle:  # sagging at one angle is hogging at the opposite one
                damage_by_angle[key], damage_by_angle[opposite] = rotated.find_worst_damage(cache)
            hull = rotated.build_hull(damage_by_angle[key], cache)
            solver, _ = rotated.create_solver(hull)
            path, _ = solve_both_directions(solver)
        except OverloadError as error:
            raise OverloadError(f"at {angle:g} degrees, {error}") from error
        extrapolated_panels += check_peak(case, hull, path)
        used_damage.add(tuple(damage_by_angle[key]))
        if angle == 0:
            upright = hull
            cautions = hull.cautions + case.check_settings(hull)
            reject_unsafe(cautions)
        for name, steps in compute_step_values(path, hull.girder, angle).items():
            if name in ("force_residual", "off_axis_moment"):
                columns[name].append(np.abs(steps).max())
            else:
                name = f"ultimate_{name}" if name in ("moment", "curvature") else name
                columns[name].append(steps[path.peak] if path.peak_found else np.nan)
        columns["peak_found"].append(path.peak_found)
        if progress:
            progress(number, directions)

    missing_count = columns["peak_found"].count(False)
    if missing_count:
        text = f"no peak was found at {missing_count} of the angles"
        cautions.append(Caution(text, code="no_peak", values={"angles": missing_count}))
    cautions += report_extrapolation(extrapolated_panels, "some peaks", {})
    if len(used_damage) > 1:
        text = (
            "the grounding is at its worst position for each angle; "
            "the section is described as at 0 degrees"
        )
        cautions.append(Caution(text, code="grounding_moves_with_angle", places=("damage",)))
    cautions = merge_validity_cautions(cautions, check_validity(case, upright), case)

    for name, column in columns.items():  # close the curve
        column.append(column[0] + 360 if name.endswith("_angle") else column[0])
    data = make_variables(("angle",), **columns) | build_hull_variables(upright)
    coordinates = {"angle": make_variable("angle", angles, "degree", "angle of the moment")}
    attributes = build_model_attributes(case, upright)
    attributes |= build_section_attributes(section, case, cautions)
    return emit_warnings(make_dataset("envelope", data, coordinates, **attributes))
