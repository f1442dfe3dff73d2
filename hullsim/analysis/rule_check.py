"""The rule check: ultimate and residual strength against the design moments.

Each `_build_*_checks` function applies one criterion of `hullsim.rules`, and returns `_Check`s.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np
import shapely
lazy import xarray as xr

from hullsim.analysis.accuracy import add_comparison, assess_validity
from hullsim.analysis.case import (
    Case,
    CollapseSolution,
    HullCache,
    get_ultimate_moments,
    solve_collapse,
)
from hullsim.analysis.collapse import build_collapse_dataset
from hullsim.arrays import Bools, Floats
from hullsim.collapse.girder import MomentCurvature
from hullsim.constants import DIRECTIONS, KN_M
from hullsim.definition.schema import CompleteShip, Factors, find_missing_particulars
from hullsim.elements.layout import Walls
from hullsim.elements.listed import locate_listed_elements
from hullsim.elements.plausibility import check_damage_effect
from hullsim.elements.structure import Structure, build_damage_regions, build_structure
from hullsim.errors import Caution, ConvergenceError, InputError
from hullsim.formatting import format_list, suggest_name
from hullsim.geometry.damage import DamageRegion
from hullsim.geometry.polyline import Z
from hullsim.results.accuracy import get_fe_unsupported_keys
from hullsim.results.cautions import build_caution_attributes, emit_warnings, get_cautions
from hullsim.results.schema import make_variables
from hullsim.rules import criteria
from hullsim.rules.extents import RuleDamage, get_collision_extents, get_grounding_extents
from hullsim.rules.loads import (
    DesignMoments,
    check_particulars,
    compute_design_moments,
    has_minimum_moments,
    list_not_checked,
)
from hullsim.section.section import Section, attach_source, format_fe_advice, get_origin
from hullsim.settings import SettingGroup, Settings, document_settings, get_setting_names

_MODELS = ("csr", "analytical")  # the verdict's, and the best estimate's
_MAX_SYMMETRIC_ROTATION = 0.25  # degrees, of a free neutral axis without the rule's damage
_MAX_VERTICAL_SLOPE = 0.01  # run over rise

# Fractions of the deck's height above the keel.
_DECK_TOLERANCE = 0.02  # plating this far below the deck at side is still the deck
_LISTED_FLANGE_DEPTH = 0.05  # listed elements this near the deck or the keel belong to it


@dataclass(frozen=True)
class _Check:
    """One criterion in one direction.

    Attributes:
        name: "ultimate", "ultimate_full_load", "collision" or "grounding".
        factors: The partial factors, and the extents of any damage.
        ultimate_moments: By each of `_MODELS`, in N mm.
        damage: The rule's damage at its worst position, for a check of residual strength.
    """

    name: str
    direction: str
    loads: DesignMoments
    factors: criteria.RuleConstants
    ultimate_moments: Sequence[float]
    damage: DamageRegion | None = None
    level_axis: bool = False

    def evaluate(self, ultimate_moment: float) -> criteria.CriterionResult:
        """Return the demand and the capacity, in N mm."""
        M_sw, M_wv = self.loads.still_water * KN_M, self.loads.wave * KN_M
        if self.damage is None:
            return criteria.check_ultimate_strength(
                M_sw=M_sw, M_wv=M_wv, M_U=ultimate_moment, factors=self.factors
            )
        return criteria.check_residual_strength(
            self.name, M_sw=M_sw, M_wv=M_wv, M_UD=ultimate_moment, factors=self.factors
        )


@document_settings(SettingGroup.CORROSION, without=("net",))
def rule_check(
    section: Section,
    *,
    factors: Mapping[str, float] | None = None,
    progress: Callable[[int, int], None] | None = None,
    **survey: Any,
) -> xr.Dataset:
    """Check the hull girder's strength by the method of the class rules.

    A container ship is checked by UR S11A, and any other by the IACS Common Structural Rules.
    Tankers and bulk carriers are also checked after a collision and after a grounding. The verdict
    uses the `csr` curves and net scantlings. hullsim is not class-approved.

    Args:
        section: A section with a `ship`.
        factors: Overrides of the rules' constants and of the ship's own `factors`, by the same
            names, such as {"gamma_wd": 0.7}.
        progress: Called with the number of damaged hulls that are solved, and their total.
        **survey: The keywords below, for a ship in service. Gauged steel has its reading. The rest
            is as built less any wastage or corrosion by age; without those it is net.

    Returns:
        The collapse result of the net section, with the checks along the dimension `check`. Its
        `demand` and `capacity` are in kN m, positive in hogging. The ship passes if every
        `utilisation` of the `check_model` "csr" is at most 1; that of "analytical" is the best
        estimate, and gets a warning if it alone is above 1. With a survey, the result also has the
        areas of deck and bottom and the moduli, as built and as surveyed. The attribute
        `not_checked` lists, as JSON, what the rule requires and the verdict does not cover.

    Raises:
        InputError: The particulars are missing, appear to be in other units or are outside the
            range of the rule's wave moments, or a factor is out of range.
        ConvergenceError: A moment-curvature curve has no peak.
    """
    origin = get_origin(section) or "section"
    if section.ship is None:
        raise InputError(
            f"{origin}: the check needs a [ship] table with type, length, breadth, draught, "
            "block_coefficient, still_water_hogging and still_water_sagging; "
            "`hullsim example vlcc` shows one"
        )
    missing = find_missing_particulars(section.ship)
    if missing:
        raise InputError(f"{origin}: the check needs more under [ship]; add {', '.join(missing)}")
    ship = CompleteShip(**dict(section.ship))
    if factors:
        overrides = ship.factors.model_dump(exclude_none=True) | dict(factors)
        ship = ship.replace(factors=Factors(**overrides))
        section = attach_source(section.replace(ship=ship), get_origin(section))
    try:
        loads, load_cautions = compute_design_moments(ship)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    settings, survey_cautions = _build_settings(section, survey)
    rule_case, best_case = (Case.from_section(section, model, settings) for model in _MODELS)
    intact = rule_case.build_structure()
    cautions = check_particulars(ship, intact) + load_cautions + survey_cautions

    solution = solve_collapse(rule_case, keep_stress=True)
    hulls: HullCache = {}
    best_moments = _require_peaks(best_case.solve_paths(build_damage_regions(section), hulls))
    moments = np.array([_require_peaks(solution.paths), best_moments])
    if section.damage:  # the hull is intact next to its damage, and no stronger than it is there
        undamaged = [_require_peaks(case.solve_paths()) for case in (rule_case, best_case)]
        moments = np.copysign(np.minimum(np.abs(moments), np.abs(undamaged)), moments)
    checks = _build_ultimate_checks(ship, loads, moments)
    if criteria.is_csr_ship(ship):
        checks += _build_residual_checks(ship, loads, solution, best_case, intact, progress)

    accuracy = assess_validity(solution)
    (best_hull,) = hulls.values()
    add_comparison(accuracy, solution, best_case.model.name, best_hull, best_moments)
    result = _add_checks(build_collapse_dataset(section, solution, lambda _: accuracy), checks)
    if settings.gauged or not settings.net:
        as_built = build_structure(section, rule_division=True)
        result = result.assign(_build_survey_variables(as_built, intact))
    cautions += _check_verdict(ship, section, checks, result)
    result = result.assign_attrs(
        settings=json.dumps(json.loads(result.attrs["settings"]) | {"level_axis": False}),
        rule="UR S11A" if ship.type == "container_ship" else "CSR",
        assumed=json.dumps(ship.assumed),
        not_checked=json.dumps(list_not_checked(ship, is_net=settings.net)),
        **build_caution_attributes(get_cautions(result) + best_case.cautions + cautions),
    )
    return emit_warnings(result)


def _build_settings(section: Section, survey: Mapping[str, Any]) -> tuple[Settings, list[Caution]]:
    """Return settings that deduct corrosion once, and their warnings.

    Net scantlings allow for unknown wastage. So a gauging replaces them where it was made, and a
    wastage or an age replaces them everywhere.
    """
    if "net" in survey:
        raise InputError("the check is on net scantlings unless a survey is given; leave out net")
    known = [name for name in get_setting_names(SettingGroup.CORROSION) if name != "net"]
    for name in survey:
        if name not in known:
            raise InputError(f'the check does not take "{name}"; {suggest_name(name, known)}')
    given = {name: value for name, value in survey.items() if value is not None}
    settings = Settings(**given, net=given.keys().isdisjoint({"wastage", "wastage_percent", "age"}))

    if settings.age is not None and settings.corrosion_rate is None:
        panels = zip(section.panel_names, section.panels, strict=True)
        without_rate = [name for name, panel in panels if panel.corrosion_rate is None]
        if len(without_rate) < len(section.panels) and (without_rate or section.elements):
            names = format_list([*without_rate, *section.element_names])
            raise InputError(
                f'there is no "corrosion_rate" for {names}, which would be checked as built; '
                "give a corrosion rate for the whole ship too, in mm a year"
            )
    if settings.net or settings.wastage or settings.wastage_percent or settings.age:
        return settings, []
    text = (
        "the loss is given as zero, so steel without a gauging is checked as built; "
        "leave it out to check on net scantlings"
    )
    return settings, [Caution(text, code="checked_as_built")]


def _require_peaks(paths: Sequence[MomentCurvature]) -> Floats:
    moments = get_ultimate_moments(paths)
    if np.isnan(moments).any():
        raise ConvergenceError("no peak was found, so there is no capacity to check")
    return moments


def _build_ultimate_checks(
    ship: CompleteShip, loads: Mapping[str, DesignMoments], moments: Floats
) -> list[_Check]:
    """Return the checks without the rule's damage. `moments` is by model and by direction."""
    by_direction = dict(zip(DIRECTIONS, moments.T.tolist(), strict=True))
    checks = []
    for direction, strength in by_direction.items():
        factors = criteria.get_ultimate_factors(ship, hogging=direction == "hogging")
        if has_minimum_moments(ship):
            factors |= criteria.get_still_water_factors(ship)
        checks.append(_Check("ultimate", direction, loads[direction], factors, strength))
    if ship.type == "tanker":
        factors, strength = criteria.get_full_load_factors(ship), by_direction["sagging"]
        checks.append(
            _Check("ultimate_full_load", "sagging", loads["full_load"], factors, strength)
        )
    return checks


def _build_residual_checks(
    ship: CompleteShip,
    loads: Mapping[str, DesignMoments],
    solution: CollapseSolution,
    best_case: Case,
    intact: Structure,
    progress: Callable[[int, int], None] | None,
) -> list[_Check]:
    """Return the checks after a collision and after a grounding, each at its worst position.

    The rule's level axis and C_NA allow for the rule's damage alone. So an asymmetric section is
    also solved with a free axis and without C_NA, and the lower capacity counts.
    """
    horizontal, vertical = np.abs([path.gradient[path.peak] for path in solution.paths]).T
    is_asymmetric = np.degrees(np.arctan2(horizontal, vertical)).max() > _MAX_SYMMETRIC_ROTATION
    port_only = intact.section.symmetric and not intact.section.damage and not is_asymmetric
    rule_damage = RuleDamage(intact)
    sides = (True,) if port_only else (True, False)
    damages = [("collision", rule_damage.build_collision(to_port)) for to_port in sides]
    damages += [("grounding", region) for region in rule_damage.build_groundings(port_only)]
    extents = {
        "collision": get_collision_extents(ship),
        "grounding": get_grounding_extents(ship, ship.breadth),
    }
    trials = list(product(damages, (True, False) if is_asymmetric else (True,)))

    @cache
    def solve_damaged(case: Case, region: DamageRegion, level_axis: bool) -> dict[str, float]:
        regions = [*build_damage_regions(case.section), region]
        paths = case.replace_settings(level_axis=level_axis).solve_paths(regions)
        return dict(zip(DIRECTIONS, _require_peaks(paths).tolist(), strict=True))

    worst: dict[tuple[str, str], tuple[float, _Check]] = {}
    for number, ((name, region), level_axis) in enumerate(trials, 1):
        factors = criteria.get_residual_factors(ship, name, level_axis) | extents[name]
        for direction, moment in solve_damaged(solution.case, region, level_axis).items():
            check = _Check(name, direction, loads[direction], factors, [moment], region, level_axis)
            capacity = abs(check.evaluate(moment).capacity)
            if (name, direction) not in worst or capacity < worst[name, direction][0]:
                worst[name, direction] = capacity, check
        if progress:
            progress(number, len(trials))

    checks = []
    for _, check in worst.values():
        best_moment = solve_damaged(best_case, check.damage, check.level_axis)[check.direction]
        checks.append(replace(check, ultimate_moments=[*check.ultimate_moments, best_moment]))
    return checks


def _add_checks(result: xr.Dataset, checks: list[_Check]) -> xr.Dataset:
    """Return `result` with the variables along the dimension `check`."""
    factor_names: list[str] = []
    for check in checks:
        factor_names += [name for name in check.factors if name not in factor_names]
    factor_values = np.full((len(checks), len(factor_names)), np.nan)
    factor_statuses = np.full(factor_values.shape, "", dtype=object)
    demands, capacities, utilisations = [], [], []
    for row, check in enumerate(checks):
        by_rule, by_best = map(check.evaluate, check.ultimate_moments)
        demands.append(by_rule.demand)
        capacities.append([by_rule.capacity, by_best.capacity])
        utilisations.append([by_rule.utilisation, by_best.utilisation])
        for name, constant in check.factors.items():
            column = factor_names.index(name)
            factor_values[row, column], factor_statuses[row, column] = constant

    data = make_variables(
        check_name=[check.name for check in checks],
        check_direction=[check.direction for check in checks],
        check_damage=[check.damage.name if check.damage else "" for check in checks],
        check_level_axis=[check.level_axis for check in checks],
        still_water_moment=[check.loads.still_water * KN_M for check in checks],
        wave_moment=[check.loads.wave * KN_M for check in checks],
        demand=demands,
        check_ultimate_moment=[check.ultimate_moments for check in checks],
        capacity=capacities,
        utilisation=utilisations,
        factor_value=factor_values,
        factor_status=factor_statuses,
    )
    return result.assign(data).assign_coords(check_model=list(_MODELS), factor=factor_names)


def _check_verdict(
    ship: CompleteShip, section: Section, checks: list[_Check], result: xr.Dataset
) -> list[Caution]:
    """Return the warnings about what the verdict depends on."""
    damage_regions = dict.fromkeys(check.damage for check in checks if check.damage)
    cautions = check_damage_effect(section, list(damage_regions))
    overrides = ship.factors.model_dump(exclude_none=True)
    unused = tuple(name for name in overrides if name not in result.factor.values)
    if unused:
        text = f"factor {format_list(unused)} has no effect: no check of this ship uses it"
        cautions.append(Caution(text, code="factor_unused", places=unused))
    if any(element.curve for element in section.elements):
        text = "elements keep their tabulated curves, so the verdict is not by csr curves alone"
        cautions.append(Caution(text, code="check_keeps_tabulated_curve"))

    by_rule, by_best = result.utilisation.values.T
    if by_rule.max() <= 1 < by_best.max():
        worst = checks[by_best.argmax()]
        advice = format_fe_advice(get_fe_unsupported_keys(result))
        text = (
            f"the ship passes by the rule, but its best estimate fails the {worst.name} check in "
            f"{worst.direction}, with a utilisation of {by_best.max():.3f}; {advice}"
        )
        values = {"check": worst.name, "direction": worst.direction, "utilisation": by_best.max()}
        cautions.append(Caution(text, code="best_estimate_fails", values=values))
    return cautions


def _build_survey_variables(as_built: Structure, surveyed: Structure) -> dict[str, xr.Variable]:
    """Return the flange areas and the section moduli of two undamaged structures."""
    values = {}
    for prefix, structure in (("surveyed", surveyed), ("as_built", as_built)):
        deck_area, bottom_area = _compute_flange_areas(structure, as_built)
        values[f"{prefix}_deck_area"] = deck_area
        values[f"{prefix}_bottom_area"] = bottom_area
        values[f"{prefix}_deck_modulus"] = structure.properties.deck_modulus
        values[f"{prefix}_keel_modulus"] = structure.properties.keel_modulus
    return make_variables(**values)


def _compute_flange_areas(structure: Structure, as_built: Structure) -> tuple[float, float]:
    """Return the effective areas of the deck and the bottom, in mm2, which `as_built` locates.

    Each is plating that slopes by less than 45 degrees, with its longitudinals.
    """
    deck, keel = as_built.heights.deck, as_built.heights.keel
    depth = deck - keel
    elements, layout = structure.elements, structure.layout
    is_listed = np.isin(
        elements.name, [each.name for each in locate_listed_elements(structure.section)]
    )
    height = elements.position[:, Z]
    deck_area = elements.area[is_listed & (height >= deck - _LISTED_FLANGE_DEPTH * depth)].sum()
    bottom_area = elements.area[is_listed & (height <= keel + _LISTED_FLANGE_DEPTH * depth)].sum()
    if layout is not None:
        walls, longitudinals = layout.walls, layout.longitudinals
        area = walls.length * walls.thickness * walls.effective_fraction
        profile_area = layout.profile_columns.area[longitudinals.profile]
        np.add.at(area, longitudinals.wall, profile_area * longitudinals.effective_fraction)
        along_y, along_z = np.abs(walls.end - walls.start).T
        is_level = along_z < along_y
        height = (walls.start[:, Z] + walls.end[:, Z]) / 2
        is_low = height < as_built.properties.neutral_axis
        deck_area += area[is_level & (height >= deck - _DECK_TOLERANCE * depth)].sum()
        bottom_area += area[is_level & is_low & _is_lowest_plating(walls)].sum()
    return float(deck_area), float(bottom_area)


def _is_lowest_plating(walls: Walls) -> Bools:
    """Return whether each wall has no load-carrying plating directly below its midpoint."""
    segments = np.stack((walls.start, walls.end), axis=1)
    along_y, along_z = np.abs(walls.end - walls.start).T
    is_vertical = along_y < _MAX_VERTICAL_SLOPE * along_z  # such as a bar keel
    tree = shapely.STRtree(shapely.linestrings(segments[(walls.effectiveness > 0) & ~is_vertical]))

    just_below = segments.mean(axis=1)
    just_below[:, Z] -= walls.thickness
    far_below = just_below.copy()
    far_below[:, Z] = segments[:, :, Z].min() - 2 * walls.thickness
    rays = shapely.linestrings(np.stack((just_below, far_below), axis=1))
    covered, _ = tree.query(rays, "intersects")
    return np.isin(np.arange(len(segments)), covered, invert=True)
