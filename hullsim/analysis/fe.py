"""The collapse of a section in nonlinear shell finite elements, compared with Smith's method."""

import json
import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import Any

lazy import xarray as xr

from hullsim.analysis.case import Case, Hull, solve_collapse
from hullsim.analysis.collapse import (
    TWO_GROUNDINGS,
    build_collapse_dataset,
    build_model_attributes,
    build_section_attributes,
)
from hullsim.constants import DIRECTIONS, KN, KN_M
from hullsim.curves.analytical import ANALYTICAL
from hullsim.curves.csr import CSR
from hullsim.definition.member import Imperfections
from hullsim.elements.pressure import get_sea
from hullsim.elements.properties import (
    compute_bending_direction,
    compute_free_plastic_moment,
    compute_plastic_bending,
)
from hullsim.errors import Caution, ConvergenceError, InputError, reject_unsafe, warn
from hullsim.fe.calculix import generate_deck
from hullsim.fe.case import (
    CONVERGENCE_TOLERANCE,
    MESH_FINENESS,
    FeCase,
    FeSolution,
    solve_and_refine,
)
from hullsim.files import PathLike, check_destination, write_atomically
from hullsim.formatting import format_list, suggest_name
from hullsim.results.cautions import emit_warnings
from hullsim.results.schema import make_dataset, make_variables
from hullsim.results.variables import (
    build_fe_variables,
    build_smith_variables,
    build_structure_variables,
)
from hullsim.section.section import Section, find_discontinuous_panels, get_origin
from hullsim.settings import (
    DEFLECTION_LEVELS,
    Settings,
    document_settings,
    get_given_settings,
    reject_settings,
)

DIRECTION_SIGNS = {"hogging": 1.0, "sagging": -1.0}

_UNSUPPORTED_SETTINGS = ("shear_force", "history", "steps")
_UNSUPPORTED_KEYS = {
    "effectiveness": 'an "effectiveness" below 1',
    "openings": '"openings"',
    "continuous": "stiffeners with continuous = false",
    "span": 'stiffeners with a "span" of their own',
}
_MAX_SPAN_ERROR = 0.01
_MAX_GAIN_OVER_SMITH = 0.05
_MAX_WIDE_PLATE_FRACTION = 1 / 3
_MIN_IMPERFECTION = 0.2  # of the slight deflection, and of the default bow


@document_settings(without=_UNSUPPORTED_SETTINGS)
def fe_analysis(
    section: Section,
    *,
    direction: str | None = None,
    mesh: str = "normal",
    converge: bool = False,
    whole: bool = False,
    progress: Callable[[int, int], None] | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Bend one bay of a section to collapse in nonlinear shell finite elements.

    Args:
        section: The section, as from `read_section`. It must be made of panels alone.
        direction: "hogging" or "sagging"; by default both.
        mesh: "coarse", "normal" or "fine".
        converge: Refine the mesh and slow the loading until the peak changes by under 1 %.
        whole: Model both sides, even where the section and its loads are symmetric.
        progress: Called with the percentage done and 100. It restarts for each refinement.
        **settings: The keywords below, which are those of `collapse_analysis`. A shear force and a
            load history cannot be modelled, and are rejected.

    Returns:
        A dataset whose `ultimate_moment` is the strength in each `direction`, in kN m: positive in
        hogging, negative in sagging, and NaN if no peak was found. `expected_error` is its relative
        discretisation error, and `smith_moment` is the strength by Smith's method. The dataset also
        has the moment-curvature curves, each panel's mean stress (MPa, positive in tension)
        beside Smith's, and the shape at the peak (mm).

    Raises:
        InputError: The section or a setting is invalid, or the model needs too much memory.
        ConvergenceError: The solution became unstable.
    """
    directions = list(DIRECTIONS)
    if direction is not None:
        directions = [_parse_choice("direction", direction, DIRECTIONS)]
    mesh = _parse_choice("mesh", mesh, MESH_FINENESS)
    case = _build_smith_case(section, settings)

    # The analytical solution has already found the worst grounding for each direction.
    smith: dict[str, xr.Dataset | None] = {}
    smith_cautions, hulls = [], []
    for model in (ANALYTICAL, CSR):
        try:
            result = solve_collapse(replace(case, model=model), keep_stress=True)
            smith[model.name] = build_collapse_dataset(section, result)
            if model is ANALYTICAL:
                hulls = [each.hull for each in result.by_direction or (result, result)]
        except (ConvergenceError, InputError) as error:
            smith[model.name] = None
            text = f"the {model.name} model gives no moment to compare with: {error}"
            values = {"model": model.name}
            smith_cautions.append(Caution(text, code="no_smith_result", values=values))
    hulls = hulls or [case.build_hull(regions) for regions in case.find_worst_damage()]
    hull, last_hull = (hulls[DIRECTIONS.index(name)] for name in (directions[0], directions[-1]))
    fe_case = _convert_case(case, hull, mesh, whole)
    cautions = list(_check_model(case, hull, fe_case))

    def report_progress(fraction: float) -> None:
        if progress is not None:
            progress(math.floor(100 * fraction), 100)

    signs = [DIRECTION_SIGNS[name] for name in directions]
    if last_hull.structure.damage_regions == hull.structure.damage_regions:
        solutions = solve_and_refine(fe_case, signs, bool(converge), report_progress)
    else:
        cautions.append(TWO_GROUNDINGS)
        last_case = _convert_case(case, last_hull, mesh, whole)
        solutions = solve_and_refine(fe_case, signs[:1], bool(converge), report_progress)
        solutions += solve_and_refine(last_case, signs[1:], bool(converge), report_progress)
    cautions += smith_cautions
    for name, solution in zip(directions, solutions, strict=True):
        cautions += _check_solution(name, solution, bool(converge), smith[ANALYTICAL.name])

    parts, angle = hull.structure.elements.parts, case.settings.angle
    if case.settings.level_axis:
        plastic_moment, *_ = compute_plastic_bending(parts, compute_bending_direction(angle))
    else:
        plastic_moment = compute_free_plastic_moment(parts, angle)
    data = build_structure_variables(hull.structure) | make_variables(
        directed_plastic_moment=plastic_moment
    )
    data |= build_fe_variables(solutions, signs, len(section.panels))
    data |= build_smith_variables(smith, directions, data["curvature"], section.panel_names)
    coordinates = {
        "direction": directions,
        "smith_model": list(smith),
        "panel_name": section.panel_names,
        "axis": ["x", "y", "z"],
    }
    attributes = build_model_attributes(case, hull) | build_section_attributes(
        section, case, cautions
    )
    attributes |= {"model": "fe", "own_tables": 0, "mesh": mesh, "converge": int(bool(converge))}
    attributes["settings"] = json.dumps(get_given_settings(case.settings))  # without `steps`
    return emit_warnings(make_dataset("fe", data, coordinates, **attributes))


@document_settings(without=_UNSUPPORTED_SETTINGS)
def write_fe_deck(
    section: Section,
    path: PathLike,
    *,
    direction: str = "sagging",
    mesh: str = "normal",
    whole: bool = False,
    **settings: Any,
) -> None:
    """Write the imperfect model of `fe_analysis`, with its supports and loads, for CalculiX.

    Comments in the deck explain how to read the moment and the curvature from CalculiX's output.
    Abaqus's similar format is untested.

    Args:
        section: The section, as from `read_section`. It must be made of panels alone.
        path: The file to write. Its name must end with .inp.
        direction: "hogging" or "sagging".
        mesh: "coarse", "normal" or "fine".
        whole: Model both sides, even where the section and its loads are symmetric.
        **settings: The keywords below, which are those of `fe_analysis`. A shear force and a load
            history cannot be modelled, and are rejected.

    Raises:
        InputError: The section or a setting is invalid, or the file cannot be written.
    """
    direction = _parse_choice("direction", direction, DIRECTIONS)
    case, hull, fe_case = build_fe_case(section, mesh, whole, settings, direction)
    path = check_destination(path, (".inp",))
    for caution in _check_model(case, hull, fe_case):
        warn(caution)

    # Axial compression may reach the tension side of the bending.
    sign = DIRECTION_SIGNS[direction]
    model = fe_case.build_mesh(sign, full_density=fe_case.axial_force < 0)
    bending = fe_case.build_bending(sign, model)
    lines = generate_deck(model, bending, f"A hull girder in {direction}", section.panel_names)
    with (
        write_atomically(path) as temporary,
        temporary.open("w", encoding="ascii", newline="\n") as file,
    ):
        file.writelines(f"{line}\n" for line in lines)


def build_fe_case(
    section: Section, mesh: str, whole: bool, settings: dict[str, Any], direction: str = "hogging"
) -> tuple[Case, Hull, FeCase]:
    """Check a user's arguments, and return Smith's case and hull for them, and the FE case.

    The rule's grounding is at its worst position for `direction`.
    """
    mesh = _parse_choice("mesh", mesh, MESH_FINENESS)
    case = _build_smith_case(section, settings)
    hull = case.build_hull(case.find_damage_regions(direction))
    return case, hull, _convert_case(case, hull, mesh, whole)


def _parse_choice(keyword: str, value: str, choices: Collection[str]) -> str:
    name = str(value).lower()
    if name not in choices:
        raise InputError(f'{keyword} "{value}" is not known; {suggest_name(name, choices)}')
    return name


def _build_smith_case(section: Section, given_settings: dict[str, Any]) -> Case:
    """Return the analytical case, and reject the input that the FE model cannot represent."""
    settings = Settings(**given_settings)
    reason = "the FE model takes bending, axial force and pressure alone, and sets its own steps"
    reject_settings(settings, _UNSUPPORTED_SETTINGS, reason)
    case = Case.from_section(section, ANALYTICAL, settings)
    origin = get_origin(section) or "section"
    if section.elements:
        raise InputError(
            f"{origin}: listed elements have no shape to mesh "
            f"({format_list(section.element_names)}); model them as panels, or use `hullsim run`"
        )
    panels_by_key = find_discontinuous_panels(section).items()
    keys = [f"{_UNSUPPORTED_KEYS[key]} ({format_list(names)})" for key, names in panels_by_key]
    if keys:
        raise InputError(
            f"{origin}: the FE model is one bay of continuous steel, so it cannot model "
            f"{' or '.join(keys)}; use `hullsim run`, or remove those keys from a copy of the file"
        )
    return case


def _convert_case(case: Case, hull: Hull, mesh: str, whole: bool) -> FeCase:
    assert hull.structure.layout is not None  # listed elements were rejected
    return FeCase(
        structure=hull.structure,
        layout=hull.structure.layout,
        sea=get_sea(case.settings),
        angle=case.settings.angle,
        level_axis=case.settings.level_axis,
        axial_force=-case.settings.axial_force * KN,
        fineness=MESH_FINENESS[mesh],
        whole=bool(whole),
    )


def _check_model(case: Case, hull: Hull, fe_case: FeCase) -> Iterator[Caution]:
    """Yield the warnings about the input, and about where the FE model departs from it."""
    input_cautions = [*case.cautions, *hull.structure.cautions, *case.check_settings(hull)]
    reject_unsafe(input_cautions)
    yield from input_cautions

    section, mesher = case.section, fe_case.mesher
    panels = list(zip(section.panel_names, section.panels, strict=True))
    length = float(mesher.x[-1])
    for span, bay_count in mesher.bay_counts.items():
        modelled = length / bay_count
        if abs(modelled / span - 1) > _MAX_SPAN_ERROR:
            names = tuple(name for name, panel in panels if (panel.span or section.span) == span)
            effect = "weaker" if modelled > span else "stronger"
            text = (
                f"the span of {format_list(names)} is modelled as {modelled:.0f} mm, not {span:g}, "
                f"so that it divides the longest, {length:g}; that makes the plating there {effect}"
            )
            values = {"span": span, "modelled_span": modelled}
            yield Caution(text, code="span_changed", values=values, places=names)

    fraction = mesher.compute_wide_plate_fraction()
    if fraction >= _MAX_WIDE_PLATE_FRACTION:
        text = (
            "neighbouring wide plates start with the same deflection, which supports the corners "
            "between them; in another pattern this hull may be 5 to 20 % weaker, as "
            "--imperfection-shape buckling-mode will show"
        )
        yield Caution(text, code="wide_plates_alike", values={"share": fraction})

    names = tuple(name for name, panel in panels if panel.frame)
    if names:
        text = f"the FE model omits the torsional stiffness of the frames of {format_list(names)}"
        yield Caution(f"{text}, which is conservative", code="frame_torsion_left_out", places=names)
    if section.corners:
        text = "a [[corner]] applies to Smith's method alone, and has no effect on the FE model"
        yield Caution(text, code="corners_left_out")

    perfect = []
    for (name, panel), given in zip(panels, mesher.imperfections, strict=True):
        is_flat = given.plate_deflection < _MIN_IMPERFECTION * DEFLECTION_LEVELS["slight"]
        is_straight = given.stiffener_bow < _MIN_IMPERFECTION * Imperfections().stiffener_bow
        if is_flat or (panel.stiffeners and is_straight):
            perfect.append(name)
    if perfect:
        text = (
            f"the plating or stiffeners of {format_list(perfect)} are nearly perfect, and a "
            "perfect FE model can pass its buckling load, so the strength may be too high; give "
            "them some imperfection"
        )
        yield Caution(text, code="nearly_perfect", places=tuple(perfect))


def _check_solution(
    direction: str, solution: FeSolution, converge: bool, smith: xr.Dataset | None
) -> Iterator[Caution]:
    """Yield the warnings about one direction's peak."""
    values = {"direction": direction}
    if not solution.collapse.peak_found:
        text = f"no peak was found in {direction}: the moment was still rising at the end"
        yield Caution(text, code="no_peak", values=values)
        return
    if converge and not solution.has_converged:
        text = (
            f"the {direction} peak has not converged to {CONVERGENCE_TOLERANCE:.0%}: "
            f"{solution.stop_reason}; allow for an error of {solution.expected_error:.1%}"
        )
        yield Caution(text, code="mesh_not_converged", values=values)
    if smith is None:
        return
    smith_moment = smith.ultimate_moment.sel(direction=direction).item() * KN_M
    gain = abs(solution.collapse.ultimate_moment / smith_moment) - 1  # NaN if Smith has no peak
    if gain > _MAX_GAIN_OVER_SMITH:
        text = (
            f"the FE model is {gain:.0%} stronger than Smith's method in {direction}, for one "
            "regular pattern of imperfections; before you rely on that, try the other "
            "--imperfection-shape, and omit any pressure, which can keep plates in a stronger shape"
        )
        yield Caution(text, code="stronger_than_smith", values={**values, "gain": gain})
