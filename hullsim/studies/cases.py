"""The cases of a study: their parameter values, their sections, and their results."""

import math
import sys
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby, pairwise
from typing import Any, Literal, NamedTuple

import numpy as np
lazy from scipy.stats import qmc

from hullsim.analysis.case import Case, get_ultimate_moments, solve_collapse
from hullsim.analysis.element_curves import check_model, resolve_model
from hullsim.arrays import Floats, IdentityKey, Ints
from hullsim.constants import DIRECTIONS, MAX_THICKNESS, MIN_THICKNESS
from hullsim.elements.plausibility import MIN_STEEL_YIELD_STRESS
from hullsim.elements.properties import UP, compute_plastic_bending
from hullsim.elements.structure import build_structure
from hullsim.errors import Caution, ConvergenceError, InputError, OverloadError
from hullsim.geometry.graph import Edge, find_edges
from hullsim.section.corrosion import corrode_scantlings
from hullsim.section.scantlings import FRAMES, PLATING, STIFFENERS, WEB, Scantlings, Schedule
from hullsim.section.section import Section, get_platings
from hullsim.settings import Settings, get_given_settings
from hullsim.studies.parameters import Parameter, parse_value
from hullsim.studies.study import Study

_MIN_PROBABILITY = 1e-12  # the quantile of exactly 0 or 1 is infinite
_MAX_PROBLEMS_KEPT = 3
_MAX_WARNING_KINDS = 30

_NEW_THICKNESS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "thickness_factor": lambda thickness, factor: thickness * factor,
    "thickness_change": lambda thickness, change: thickness + change,
    "wastage": lambda thickness, loss: thickness - loss,
    "wastage_percent": lambda thickness, percent: thickness * (1 - percent / 100),
}

Values = Sequence[Any]
"""A value for each parameter, which is a tuple if it is drawn per panel. Empty for no change."""
Change = tuple[Parameter, Any]


@dataclass(frozen=True, eq=False)
class CasePlan:
    """The cases of a grid, a list or a random study. A grid's last parameter changes fastest.

    Attributes:
        shape: For a grid, each parameter's number of values; otherwise the number of cases.
        draws: For each random parameter, its value by case, and by panel if drawn per panel.
    """

    study: Study
    shape: tuple[int, ...]
    draws: tuple[Floats, ...] = ()

    def __len__(self) -> int:
        return math.prod(self.shape)

    def get_values(self, index: int) -> Values:
        """Return each parameter's value in the case `index`, counted from 0."""
        if self.study.kind == "random":
            rows = [drawn[index].tolist() for drawn in self.draws]
            return [tuple(row) if isinstance(row, list) else row for row in rows]
        parameters = self.study._parameters
        if self.study.kind == "list":
            return [parameter.values[index] for parameter in parameters]
        positions = np.unravel_index(index, self.shape)
        return [parameter.values[i] for parameter, i in zip(parameters, positions, strict=True)]


def plan_cases(study: Study) -> CasePlan:
    """Enumerate the cases of a grid or a list, or draw those of a random study."""
    if study.kind == "grid":
        return CasePlan(study, tuple(study._value_counts))
    if study.kind != "random":
        return CasePlan(study, (study._case_count,))
    sampler = qmc.Sobol if study.sampling == "sobol" else qmc.LatinHypercube
    input_counts = [parameter.input_count for parameter in study._parameters]
    probabilities = sampler(sum(input_counts), rng=study.seed).random(study.samples)
    probabilities = probabilities.clip(_MIN_PROBABILITY, 1 - _MIN_PROBABILITY)
    blocks = np.hsplit(probabilities, np.cumsum(input_counts)[:-1])

    draws = []
    for parameter, block in zip(study._parameters, blocks, strict=True):
        vary = parameter.vary
        drawn = vary.compute_quantiles(block)
        # Dropping the invalid draws would change the distribution.
        for limit, extreme in (("low", drawn.min()), ("high", drawn.max())):
            try:
                parse_value(vary.quantity, float(f"{extreme:.12g}"))
            except InputError:
                raise InputError(
                    f'"{parameter.name}": the distribution reaches an invalid {vary.quantity} of '
                    f'{extreme:.4g}; truncate it with "{limit}", or choose another distribution'
                ) from None
        draws.append(drawn.ravel() if vary.per == "ship" else drawn)
    return CasePlan(study, (study.samples,), tuple(draws))


def case_inputs(study: Study, case: int) -> tuple[Section, str, dict[str, Any]]:
    """Return the inputs of one case of a study, to analyse it in full.

    Args:
        study: A grid, a list or a random study.
        case: The case's number in the result's `case`, which counts from 1.

    Returns:
        The section, the model's name and the settings, for
        `collapse_analysis(section, model, **settings)`.

    Raises:
        InputError: There is no such case, or its values give an invalid section.
    """
    if study.kind == "size":
        raise InputError("a size study has no fixed cases; `sized_section` gives its choice")
    plan = plan_cases(study)
    number = int(case)
    if not 1 <= number <= len(plan):
        raise InputError(f"there is no case {number}; give 1 to {len(plan)}")
    scantlings, model, settings = _apply_values(study, plan.get_values(number - 1))
    section = scantlings.original if scantlings.is_unchanged else scantlings.build_section()
    return section, model, get_given_settings(settings)


def _apply_values(study: Study, values: Values) -> tuple[Scantlings, str, Settings]:
    """Return a case's scantlings, model and settings. The scantlings' `original` is as built."""
    changes: dict[str, list[Change]] = {"design": [], "condition": [], "run": []}
    for parameter, value in zip(study._parameters, values, strict=False):
        changes[parameter.vary.scope].append((parameter, value))
    design, condition = changes["design"], changes["condition"]
    if study.kind == "random" and "spacing" not in study._quantities:
        design, condition = [], design + condition  # scatter, like corrosion, moves no joint
    built = build_design(IdentityKey(study.section), tuple(design)) if design else study.section

    overrides = {parameter.vary.quantity: value for parameter, value in changes["run"]}
    model = overrides.pop("model", study.model)
    if "corrosion_rate" in study._quantities and study.settings.corrosion_rate is None:
        overrides["corrosion_rate"] = 0.0  # for the other panels, and for a varied rate of zero
    settings = study.settings.replace(**overrides) if overrides else study.settings
    return _apply_changes(built, condition), model, settings


@lru_cache(maxsize=8)  # a design is solved in many conditions
def build_design(section: IdentityKey[Section], changes: tuple[Change, ...]) -> Section:
    """Return the section as built with these changes."""
    built = _apply_changes(section.value, changes).build_section()
    quantities = {parameter.vary.quantity for parameter, _ in changes}
    if quantities <= {"material", "yield_stress", "yield_factor"}:
        return built
    return built.replace()  # validated like a file, since a thickness can open or close a joint


def _apply_changes(section: Section, changes: Sequence[Change]) -> Scantlings:
    scantlings = Scantlings(section)
    spacings = {}
    for parameter, value in changes:
        vary, panels = parameter.vary, parameter.indices_by_panel
        if vary.steel_part is not None and vary.quantity != "spacing":
            _change_steel(scantlings, parameter, value)
            continue
        values = value if vary.per == "panel" else [value] * len(panels)
        for indices, panel_value in zip(panels.values(), values, strict=True):
            for index in indices:
                if vary.quantity == "spacing":
                    spacings[index] = panel_value
                else:
                    scantlings.other_keys[index][vary.quantity] = panel_value
    if spacings:  # last, so that the stiffeners keep their new profiles and materials
        edges = find_edges(get_platings(section))
        for index, spacing in spacings.items():
            _respace_panel(scantlings, edges, index, spacing)
    return scantlings


def _change_steel(scantlings: Scantlings, parameter: Parameter, value: Any) -> None:
    """Change the thickness, the profile or the material of all that `parameter` applies to."""
    quantity = parameter.vary.quantity
    entries, panels = _find_entries(parameter, scantlings.schedule)
    if quantity == "profile":
        return scantlings.set_profile(entries, value)
    if quantity == "material":
        return scantlings.set_material(entries, value)
    values = np.full(len(parameter.indices_by_panel), value, dtype=float)[panels]
    if quantity == "yield_factor":
        values *= scantlings.materials.yield_stress[entries]
    if quantity in ("yield_factor", "yield_stress"):
        return scantlings.set_yield_stresses(entries, values)
    if quantity == "thickness":
        no_flange = np.full(len(entries), np.nan)
        return scantlings.set_thicknesses(entries, np.column_stack((values, no_flange)))

    old = scantlings.thicknesses[entries]
    new = _NEW_THICKNESS[quantity](old, values[:, None]).round(9)
    is_changed = new[:, WEB] != old[:, WEB]  # an unchanged rolled profile keeps its name
    is_invalid = is_changed[:, None] & ((new < MIN_THICKNESS) | (new > MAX_THICKNESS))
    if is_invalid.any():
        row, column = np.argwhere(is_invalid)[0]
        name = list(parameter.indices_by_panel)[panels[row]]
        raise InputError(
            f'"{name}": steel {old[row, column]:g} mm thick would be {new[row, column]:.3g} mm; '
            "change it less"
        )
    scantlings.set_thicknesses(entries[is_changed], new[is_changed])


@lru_cache(maxsize=1024)
def _find_entries(parameter: Parameter, schedule: Schedule) -> tuple[Ints, Ints]:
    """Return the entries that `parameter` changes, and each one's index among its panels."""
    vary = parameter.vary
    is_selected = (schedule.role == PLATING) & (vary.steel_part != "stiffeners")
    if vary.strakes:
        is_selected &= np.isin(schedule.number, vary.strakes)
    if vary.quantity == "profile":  # a girder between pillars keeps its own
        is_selected |= (schedule.role == STIFFENERS) & ~schedule.is_girder
    elif vary.steel_part != "plating":
        is_selected |= schedule.role == STIFFENERS
        if vary.quantity.startswith("wastage"):
            is_selected |= schedule.role == FRAMES

    panel_by_index: dict[int, int] = {}
    for panel, indices in enumerate(parameter.indices_by_panel.values()):
        panel_by_index |= dict.fromkeys(indices, panel)
    entries = np.flatnonzero(is_selected & np.isin(schedule.parent, list(panel_by_index)))
    panels = [panel_by_index[index] for index in schedule.parent[entries].tolist()]
    return entries, np.array(panels, dtype=np.int64)


def _respace_panel(
    scantlings: Scantlings, edges: Sequence[Edge], panel: int, spacing: float
) -> None:
    """Space a panel's stiffeners evenly between each two joints.

    Each one copies the nearest old one, so that the profiles stay graded along the panel. A group
    with its own span is a girder over pillars: it stays, and counts as a joint.
    """
    platings = get_platings(scantlings.original)
    plating = [each.panel for each in platings].index(panel)
    old_groups = scantlings.build_stiffener_groups(panel)
    webs = platings[plating].webs
    is_girder = np.array([bool(group.span) for group in old_groups])[webs.run]
    old = webs.select(~is_girder)
    edge_ends = [(edge.start, edge.end) for edge in edges if edge.plating == plating]
    joints = np.union1d(edge_ends, webs.distance[is_girder])
    interval = np.searchsorted(joints[1:-1], old.distance)

    groups = []
    for number, (start, end) in enumerate(pairwise(joints.tolist())):
        distances = old.distance[interval == number]
        if not len(distances):
            continue
        first, pitch, count = _space_evenly(distances, start, end, spacing)
        midpoints = (distances[:-1] + distances[1:]) / 2
        nearest = np.searchsorted(midpoints, first + pitch * np.arange(count))
        offset = 0
        for old_group, neighbours in groupby(old.run[interval == number][nearest].tolist()):
            count = len(list(neighbours))
            keys = {"first": round(first + offset * pitch, 6), "spacing": round(pitch, 6)}
            try:
                group = old_groups[old_group].replace(
                    at=None, at_y=None, at_z=None, count=count, **keys
                )
            except InputError as error:
                name = scantlings.original.panel_names[panel]
                raise InputError(*(f'"{name}": {text}' for text in error.problems)) from None
            groups.append(group)
            offset += count
    if groups:
        girders = [group for group in old_groups if group.span]
        scantlings.other_keys[panel]["stiffeners"] = tuple(groups + girders)


def _space_evenly(
    old: Floats, start: float, end: float, spacing: float
) -> tuple[float, float, int]:
    """Return the first distance, the pitch and the count that come nearest to `spacing`, in mm.

    Each end gap keeps its fraction of a pitch, up to one. Plating beyond that stays unstiffened.
    """
    old_first, old_last = float(old[0]), float(old[-1])
    gap_before, gap_after = max(old_first - start, 0.0), max(end - old_last, 0.0)
    old_pitch = float(np.median(np.diff(old))) if len(old) > 1 else max(gap_before, gap_after)
    old_pitch = old_pitch or end - start
    fraction_before = min(gap_before / old_pitch, 1.0)
    fraction_after = min(gap_after / old_pitch, 1.0)
    low = old_first - fraction_before * old_pitch
    high = old_last + fraction_after * old_pitch

    count = max(round((high - low) / spacing - fraction_before - fraction_after) + 1, 1)
    if fraction_before + fraction_after <= 0.5 and len(old) > 1:
        count = max(count, 2)  # there is a stiffener near each end, and both stay
    pitch_count = count - 1 + fraction_before + fraction_after
    pitch = (high - low) / pitch_count if pitch_count > 0 and high > low else spacing
    return low + fraction_before * pitch, pitch, count


class CaseResult(NamedTuple):
    """The result of one case. A number that was not computed is NaN.

    Attributes:
        reason: Why it was not solved.
        hogging, sagging: The signed ultimate moments, in N mm.
        hogging_curvature, sagging_curvature: The curvatures at those moments, in 1/mm.
        plastic_moment: In N mm, after corrosion and damage.
        weight: In t/m as built, before corrosion and damage. A random study has none.
    """

    status: Literal["solved", "refused", "not converged"]
    reason: str = ""
    cautions: tuple[Caution, ...] = ()
    hogging: float = math.nan
    sagging: float = math.nan
    hogging_curvature: float = math.nan
    sagging_curvature: float = math.nan
    plastic_moment: float = math.nan
    weight: float = math.nan


def solve_case(study: Study, values: Values) -> CaseResult:
    """Solve one case. Invalid values, or a failure to converge, become its status."""
    try:
        scantlings, model, settings = _apply_values(study, values)
        built = scantlings.original
        try:
            case = _build_case(scantlings, model, settings)
            solution = solve_collapse(case, varied=study._quantities)
        except OverloadError as error:
            # Excluding the weakest ships would bias the statistics upwards.
            caution = Caution(f"the strength is taken as zero: {error}", code="zero_strength")
            weight = math.nan if study.kind == "random" else compute_weight(IdentityKey(built))
            return CaseResult("solved", cautions=(caution,), hogging=0, sagging=0, weight=weight)
        structure = solution.hull.structure
        if study.kind == "random":
            weight = math.nan
        elif case.scantlings is None and case.section is built and not structure.damage_regions:
            weight = structure.weight
        else:
            weight = compute_weight(IdentityKey(built))
    except InputError as error:
        return CaseResult("refused", "; ".join(error.problems[:_MAX_PROBLEMS_KEPT]))
    except ConvergenceError as error:
        return CaseResult("not converged", str(error))

    plastic_moment, _ = compute_plastic_bending(structure.elements.parts, UP)
    numbers = {"plastic_moment": plastic_moment, "weight": weight}
    moments = get_ultimate_moments(solution.paths).tolist()
    for direction, path, moment in zip(DIRECTIONS, solution.paths, moments, strict=True):
        if path.peak_found:
            numbers[direction] = moment
            numbers[f"{direction}_curvature"] = float(path.curvature[path.peak])
    without_peak = " and ".join(name for name in DIRECTIONS if name not in numbers)
    cautions = tuple(solution.cautions)
    if without_peak:
        reason = f"no peak was found in {without_peak}"
        return CaseResult("not converged", reason, cautions, **numbers)
    return CaseResult("solved", "", cautions, **numbers)


def _build_case(scantlings: Scantlings, model: str, settings: Settings) -> Case:
    """Return the case of a section with new scantlings, which are corroded in place.

    Building a Section takes longer than solving it, so that is done only where its keys are read:
    for listed elements, gaugings, keys other than steel, and implausible materials.
    """
    section = scantlings.original
    if scantlings.is_unchanged:
        return Case.from_section(section, model, settings)
    yield_stresses = scantlings.materials.yield_stress[scantlings.has_new_yield]
    is_implausible = (yield_stresses < MIN_STEEL_YIELD_STRESS).any()
    if section.elements or settings.gauged or scantlings.other_keys or is_implausible:
        return Case.from_section(scantlings.build_section(), model, settings)
    cautions = check_model(model) + corrode_scantlings(scantlings, settings)
    return Case(section, resolve_model(model), settings, {}, cautions, scantlings)


@lru_cache(maxsize=1)  # the cases of a sweep over conditions share one design
def compute_weight(section: IdentityKey[Section]) -> float:
    """Return the weight of a section, in t/m."""
    return build_structure(section.value).weight


class CaseTable:
    """The results by case, in a few dozen bytes each. The order of insertion does not matter.

    Attributes:
        columns: Each number of `CaseResult`, by its name there and in its units.
        status: Each case's status, which is empty until it is finished.
    """

    def __init__(self, count: int) -> None:
        defaults = CaseResult._field_defaults
        names = [name for name in defaults if isinstance(defaults[name], float)]
        self.columns = {name: np.full(count, np.nan) for name in names}
        self.status = np.full(count, "", dtype=object)
        self.reason = np.full(count, "", dtype=object)
        self.finished_count = 0
        # For each kind of warning: its first case, its position among that case's, and itself.
        self._examples: dict[Hashable, tuple[int, int, Caution]] = {}
        self._case_counts = Counter[Hashable]()

    def add(self, index: int, result: CaseResult) -> None:
        """Store the result of the case `index`."""
        for name, column in self.columns.items():
            column[index] = getattr(result, name)
        self.status[index] = sys.intern(result.status)  # all cases share one string
        self.reason[index] = result.reason
        self.finished_count += 1
        kinds = set()
        for position, caution in enumerate(result.cautions):
            # Numbers and places differ between cases, but a word identifies the warning's subject.
            words = [value for _, value in sorted(caution.values.items()) if isinstance(value, str)]
            kind = (caution.code, *words) if words or caution.code != "other" else caution.text
            kinds.add(kind)
            if kind not in self._examples or index < self._examples[kind][0]:
                self._examples[kind] = (index, position, caution)
        self._case_counts.update(kinds)

    def merge_cautions(self, varied: Collection[str] = ()) -> Iterator[Caution]:
        """Yield one warning for the failed cases, and one for each kind that the cases gave.

        A setting in `varied` may have no effect in some cases, but not in all that were solved.
        """
        total = len(self.status)
        failed = np.flatnonzero(self.status != "solved").tolist()
        if failed:
            yield Caution(
                f"{len(failed)} of {total} cases failed, and stay in the result with their "
                f"reasons; case {failed[0] + 1}: {self.reason[failed[0]]}",
                code="cases_failed",
                values={"cases": len(failed), "first_case": failed[0] + 1},
            )
        kinds = sorted(self._examples, key=lambda kind: self._examples[kind][:2])
        for kind in kinds[:_MAX_WARNING_KINDS]:
            index, _, caution = self._examples[kind]
            count = self._case_counts[kind]
            is_varied = any(name in varied for name in caution.places)
            has_effect_elsewhere = is_varied and count < total - len(failed)
            if caution.code == "setting_has_no_effect" and has_effect_elsewhere:
                continue
            yield Caution(
                f"in {count} of {total} cases, as in case {index + 1}, {caution.text}",
                code=caution.code,
                values={**caution.values, "cases": count, "first_case": index + 1},
                places=caution.places,
            )
