"""A section with its model and settings, and its solution by Smith's method."""

import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hullsim.analysis import plausibility
from hullsim.analysis.element_curves import (
    CurveAssignment,
    ModelLike,
    assign_curves,
    check_assignment,
    check_model,
    get_base_model,
    get_panel_names,
    is_built_in,
    resolve_model,
)
from hullsim.arrays import Floats
from hullsim.collapse.girder import Girder, Loading, MomentCurvature
from hullsim.collapse.shear import HullShear, compute_hull_shear
from hullsim.collapse.solver import (
    FIRST_RANGE,
    LoadHistory,
    SmithSolver,
    apply_load_history,
    solve_both_directions,
)
from hullsim.constants import DIRECTIONS, KN, PER_METRE
from hullsim.curves import Curve, Model
from hullsim.elements.pressure import get_sea
from hullsim.elements.properties import compute_bending_direction
from hullsim.elements.structure import Structure, build_damage_regions, build_structure
from hullsim.errors import Caution, InputError, reject_unsafe
from hullsim.formatting import format_list
from hullsim.geometry.damage import DamageRegion
from hullsim.rules.extents import RuleDamage
from hullsim.section.corrosion import corrode_section
from hullsim.section.scantlings import Scantlings
from hullsim.section.section import Section
from hullsim.settings import Settings

_MAX_USUAL_STRESS_RATIO = 1.5  # ship steel hardens less than this
_MAX_STRESS_RATIO = 3.0  # no metal hardens this much, so the curve is in MPa or in per cent
_MAX_STORED_STRESSES = 30_000_000
_MAX_EXTRAPOLATION_ERROR = 0.02  # of the ultimate moment, from holding curves level past their ends


@dataclass(frozen=True, eq=False)
class Hull:
    """A structure with a load-shortening curve for each element."""

    structure: Structure
    assignment: CurveAssignment
    girder: Girder
    shear: HullShear | None
    cautions: list[Caution]


HullCache = dict[tuple[DamageRegion, ...], Hull]
"""Hulls by their damage, which cases that differ only in their angle can share."""


@dataclass(frozen=True, eq=False)
class Case:
    """A corroded section with its model and settings. Any `scantlings` replace the section's."""

    section: Section
    model: Model
    settings: Settings
    tables: Mapping[str, Curve]
    cautions: list[Caution]
    scantlings: Scantlings | None = None

    @classmethod
    def from_section(
        cls, section: Section, model: ModelLike, settings: Settings, tables: Any = None
    ) -> Case:
        """Validate a user's arguments, and corrode the section by `settings`."""
        if not isinstance(section, Section):
            raise InputError(
                f"a Section is needed, not {type(section).__name__}; "
                "read a file with read_section(path)"
            )
        tables = {} if tables is None else tables
        if not isinstance(tables, Mapping) or not all(isinstance(key, str) for key in tables):
            raise InputError('tables must be a dict by element, panel or kind: {"plate": curve}')
        corroded, cautions = corrode_section(section, settings)
        return cls(corroded, resolve_model(model), settings, tables, check_model(model) + cautions)

    def replace_settings(self, **changes: Any) -> Case:
        """Return a copy with other settings, which must not be those of corrosion."""
        return replace(self, settings=self.settings.replace(**changes))

    def build_structure(
        self, damage_regions: Sequence[DamageRegion] = (), *, with_supports: bool = False
    ) -> Structure:
        """Subdivide the section into elements, without the steel in `damage_regions`."""
        return build_structure(
            self.section,
            damage_regions,
            get_sea(self.settings),
            scantlings=self.scantlings,
            rule_division=self.model.rule_division,
            with_supports=with_supports,
            **self.settings.get_given_imperfections(),
        )

    def build_hull(
        self, damage_regions: Sequence[DamageRegion] = (), cache: HullCache | None = None
    ) -> Hull:
        """Build the structure and its curves. Raise an InputError if its strength is unsafe."""
        cache = {} if cache is None else cache
        key = tuple(damage_regions)
        if key not in cache:
            structure = self.build_structure(damage_regions, with_supports=True)
            structure.check_is_safe()
            assignment = assign_curves(structure, self.model, self.tables)
        elif cache[key].shear is None:
            return cache[key]
        else:  # the shear force rotates with the moment, so its stresses cannot be reused
            structure, assignment = cache[key].structure, cache[key].assignment

        elements = structure.elements
        shear = None
        yield_stress = elements.yield_stress
        if self.settings.shear_force:
            force = self.settings.shear_force * KN
            shear = compute_hull_shear(structure.layout, elements, force, self.settings.angle)
            yield_stress = yield_stress * shear.strength_factor
        girder = Girder(
            position=elements.position,
            area=elements.area,
            yield_stress=yield_stress,
            youngs_modulus=elements.youngs_modulus,
            table=assignment.curve_index,
            strain_ratios=assignment.points.strain,
            stress_ratios=assignment.points.stress,
            # Without elastic unloading, a load history would have no effect.
            elastic_unloading=self.model.elastic_unloading or bool(self.settings.history),
        )
        cautions = self.cautions + structure.cautions
        cautions += check_assignment(elements, self.model, assignment)
        ratio = girder.highest_stress_ratio
        if ratio > _MAX_USUAL_STRESS_RATIO:
            text = f"a curve reaches {ratio:.3g} times the yield stress; ship steel hardens less"
            values = {"stress_ratio": ratio}
            cautions.append(Caution(text, code="curve_far_above_yield", values=values))
        cache[key] = Hull(structure, assignment, girder, shear, cautions)
        return cache[key]

    def check_settings(self, hull: Hull) -> list[Caution]:
        """Check for settings that appear to be in another unit, or are not applied to `hull`."""
        settings, elements = self.settings, hull.structure.elements
        squash_load = float(elements.area @ elements.yield_stress) / KN
        cautions = plausibility.check_magnitude("axial_force", settings.axial_force, squash_load)
        if hull.shear is not None:
            capacity = hull.shear.capacity / KN
            cautions += plausibility.check_magnitude("shear_force", settings.shear_force, capacity)
        cautions += plausibility.check_sea(settings, hull.structure)
        cautions += plausibility.check_corrosion(settings, self.section)
        ignored_by = None
        if not get_base_model(self.model).uses_imperfections:
            ignored_by = self.model.name
        elif len(hull.assignment.tabulated) == len(elements):
            ignored_by = "tabulated"
        return cautions + plausibility.check_imperfections(settings, self.section, ignored_by)

    def create_solver(self, hull: Hull) -> tuple[SmithSolver, LoadHistory | None]:
        """Return a solver under the axial force and after the load history, and that history."""
        settings = self.settings
        y, z = compute_bending_direction(settings.angle)
        loading = Loading((y, z), settings.level_axis, -settings.axial_force * KN)
        solver = SmithSolver(hull.girder, loading, steps=settings.steps)
        if not settings.history:
            return solver, None
        plausible = plausibility.PLAUSIBLE_RANGES["history"]
        first_yield = solver.first_range / FIRST_RANGE / PER_METRE
        for value in settings.history:
            reject_unsafe(plausibility.check_magnitude("history", value, first_yield))
            if plausible.is_too_large(value, first_yield):
                problem = plausible.format_problem("history", value, first_yield)
                raise InputError(f"the history goes far beyond collapse: {problem}")
        return solver, apply_load_history(solver, [value * PER_METRE for value in settings.history])

    def solve_paths(
        self, damage_regions: Sequence[DamageRegion] = (), cache: HullCache | None = None
    ) -> tuple[MomentCurvature, MomentCurvature]:
        """Bend the hull to collapse in hogging and in sagging, without the load history."""
        case = self.replace_settings(history=()) if self.settings.history else self
        solver, _ = case.create_solver(self.build_hull(damage_regions, cache))
        return solve_both_directions(solver)

    def find_damage_regions(self, direction: str = "hogging") -> list[DamageRegion]:
        """Return all the damage, with any grounding at its worst position for `direction`."""
        return self.find_worst_damage()[DIRECTIONS.index(direction)]

    def find_worst_damage(self, cache: HullCache | None = None) -> list[list[DamageRegion]]:
        """Return all the damage for hogging and for sagging, which differ only in a grounding."""
        settings = self.settings
        regions = build_damage_regions(self.section)
        rule_extents = []
        for extent in settings.damage:
            if not isinstance(extent, str):
                corners = ",".join(f"{value:g}" for value in extent)
                regions.append(DamageRegion.from_box(f"damage {corners}", *extent))
            elif extent not in rule_extents:
                rule_extents.append(extent)
        if not rule_extents:
            return [regions, regions]

        rule = RuleDamage(self.build_structure())
        for name in rule_extents:
            if name != "grounding":
                regions.append(rule.build_collision(to_port=name == "collision"))
        if "grounding" not in rule_extents:
            return [regions, regions]

        is_symmetric = self.section.symmetric and not (regions or settings.angle or settings.heel)
        candidates = [[*regions, each] for each in rule.build_groundings(port_only=is_symmetric)]
        if cache is None or settings.angle == 0:  # an envelope logs it once
            logging.getLogger("hullsim").info(
                "Trying the grounding at %d positions across the breadth.", len(candidates)
            )
        strengths = []
        for candidate in candidates:
            paths = self.solve_paths(candidate, cache)
            strengths.append([path.sign * path.ultimate_moment for path in paths])
        # In single precision, mirror images tie, so both directions take the same side.
        return [candidates[index] for index in np.array(strengths, np.float32).argmin(axis=0)]


@dataclass(frozen=True, eq=False)
class CollapseSolution:
    """The result of Smith's method for a case.

    Attributes:
        hull: The hull with its damage; that of hogging, if the directions differ.
        paths: Hogging and sagging. They start at the end of any load history.
        by_direction: If the directions differ in their damage, the solution for each one's hull.
    """

    case: Case
    hull: Hull
    paths: tuple[MomentCurvature, MomentCurvature]
    history: LoadHistory | None
    cautions: list[Caution]
    by_direction: tuple[CollapseSolution, CollapseSolution] | None = None


def get_reading_cautions(section: Section, settings: Settings) -> list[Caution]:
    """Return the warnings from reading the section's file and the table of gaugings."""
    cautions = list(section._reading_cautions)
    for gauging in settings.gauged:
        cautions += gauging._reading_cautions
    return list(dict.fromkeys(cautions))


def get_ultimate_moments(paths: Sequence[MomentCurvature]) -> Floats:
    """Return the signed moment at each path's peak, in N mm, or NaN if it has no peak."""
    return np.array([path.ultimate_moment if path.peak_found else np.nan for path in paths])


def solve_collapse(
    case: Case, keep_stress: bool = False, varied: Collection[str] = ()
) -> CollapseSolution:
    """Apply any load history, and then bend the hull to collapse in both directions.

    `keep_stress` stores each element's stress at every step. The settings in `varied` are a
    study's parameters, which may pass through small values.
    """
    hogging_damage, sagging_damage = case.find_worst_damage()
    hogging = _solve_hull(case, case.build_hull(hogging_damage), keep_stress, varied)
    if sagging_damage == hogging_damage:
        return hogging
    sagging = _solve_hull(case, case.build_hull(sagging_damage), keep_stress, varied)
    return replace(
        hogging,
        paths=(hogging.paths[0], sagging.paths[1]),
        cautions=list(dict.fromkeys(hogging.cautions + sagging.cautions)),
        by_direction=(hogging, sagging),
    )


def _solve_hull(
    case: Case, hull: Hull, keep_stress: bool, varied: Collection[str]
) -> CollapseSolution:
    steps, element_count = case.settings.steps, len(hull.girder.area)
    if keep_stress and steps * element_count > _MAX_STORED_STRESSES:
        raise InputError(
            f"steps = {steps} on {element_count} elements is too much to store; use fewer"
        )
    cautions = list(hull.cautions)
    for caution in case.check_settings(hull):
        if caution.code != "setting_too_small" or caution.places[0] not in varied:
            cautions.append(caution)
    reject_unsafe(cautions)

    solver, history = case.create_solver(hull)
    paths = solve_both_directions(solver, keep_stress)
    for direction, path in zip(DIRECTIONS, paths, strict=True):
        values = {"direction": direction}
        if not path.peak_found:
            end = "the analysis ended"
            if path.equilibrium_lost:
                end = "equilibrium under the axial force was lost"
            text = f"no peak was found in {direction}: the moment was still rising where {end}"
            cautions.append(Caution(text, code="no_peak", values=values | {"end": end}))
        panels = check_peak(case, hull, path)
        cautions += report_extrapolation(panels, f"the {direction} peak", values)
    return CollapseSolution(case, hull, paths, history, cautions)


def report_extrapolation(panels: list[str], peak: str, values: dict[str, str]) -> list[Caution]:
    """Return the warning for the `panels` that `check_peak` found, if there are any."""
    if not panels:
        return []
    text = (
        f"at {peak}, {format_list(panels)} passed the end of a falling curve, "
        "beyond which the stress is taken as constant"
    )
    return [Caution(text, code="past_end_of_curve", values=values, places=tuple(panels))]


def check_peak(case: Case, hull: Hull, path: MomentCurvature) -> list[str]:
    """Return the panels that are shortened beyond the end of a falling curve at the peak.

    Raises:
        InputError: The peak depends on a user's curve that is in other units, or ends too early.
    """
    girder, assignment, elements = hull.girder, hull.assignment, hull.structure.elements
    if path.peak_found and girder.highest_stress_ratio > _MAX_STRESS_RATIO:
        raise InputError(
            f"a curve reaches {girder.highest_stress_ratio:.3g} times the yield stress; "
            "give stress over yield stress, not MPa"
        )
    shortening = path.shortening_at_peak
    past_end = (shortening > assignment.strain_limit).nonzero()[0].tolist()
    given = past_end if path.peak_found else []
    if is_built_in(case.model):
        given = [element for element in given if element in assignment.tabulated]

    # The moment that these elements would lose if their curves kept their last slopes.
    lost_moment = 0.0
    for element in given:
        strain, stress = assignment.curves[assignment.curve_index[element]].points()
        slope = (stress[-2] - stress[-1]) / (strain[-1] - strain[-2])
        lost_ratio = min(slope * (shortening[element] - strain[-1]), stress[-1])
        lever = (girder.position[element] - girder.centroid) @ path.gradient[path.peak]
        lever /= np.linalg.norm(path.gradient[path.peak])
        lost_moment += lost_ratio * girder.yield_stress[element] * girder.area[element] * abs(lever)
    if given and lost_moment > _MAX_EXTRAPOLATION_ERROR * abs(path.ultimate_moment):
        raise InputError(
            f"the curve of {format_list(get_panel_names(elements, given))} ends while it is "
            "falling, and the ultimate moment depends on how it continues; give points up to a "
            f"strain ratio of at least {shortening[given].max():.3g}, or end with a level segment"
        )
    return get_panel_names(elements, past_end)
