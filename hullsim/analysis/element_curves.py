"""Resolving a curve model, and assigning a load-shortening curve to each element."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from hullsim.arrays import Floats, Ints
from hullsim.curves import MODELS, Curve, Model
from hullsim.curves.batch import CurveBatch, CurvePoints, DeriveCurves, VectorizedCurveFunction
from hullsim.curves.models import BUILT_IN_MODELS
from hullsim.definition.member import Member, MemberTable, has_pressure, tabulate_members
from hullsim.elements.elements import Elements
from hullsim.elements.structure import Structure
from hullsim.errors import Caution, ConvergenceError, InputError
from hullsim.formatting import format_list, suggest_name
from hullsim.section.section import Section, get_origin

ModelLike = str | Model | Curve | Callable[[Member], Curve]


def resolve_model(model: ModelLike) -> Model:
    """Return the Model for a name in `MODELS` (in any letter case), a curve or a function."""
    if isinstance(model, Model):
        return model
    if isinstance(model, str):
        name = model.lower()
        if name not in MODELS:
            raise InputError(f'model "{model}" is not known; {suggest_name(model, MODELS)}')
        if not isinstance(MODELS[name], Model):
            raise InputError(f'MODELS["{name}"] is not a Model; give Model("{name}", function)')
        return MODELS[name]
    if isinstance(model, Curve):
        return Model("table", lambda _: model, uses_pressure=False, uses_imperfections=False)
    if callable(model):
        return Model("custom", model)
    raise InputError(
        f"model {model!r} must be a name, a Model, a Curve, or a function from a Member to a Curve"
    )


def is_built_in(model: Model | str) -> bool:
    """Return whether a model, or the entry of `MODELS` with this name, is hullsim's own."""
    if isinstance(model, str):
        return model in BUILT_IN_MODELS and MODELS.get(model) is BUILT_IN_MODELS[model]
    return BUILT_IN_MODELS.get(model.name) is model


def get_base_model(model: Model) -> Model:
    """Return the built-in model with the same function, whose `uses_*` flags apply, or `model`."""
    return next((base for base in BUILT_IN_MODELS.values() if base.curve is model.curve), model)


def check_model(given: ModelLike) -> list[Caution]:
    """Check for a user's curves under the name of a built-in model."""
    model = resolve_model(given)
    key = given.lower() if isinstance(given, str) else ""
    if key in BUILT_IN_MODELS and not is_built_in(key):
        name, code, cause = key, "model_replaced", "was replaced in MODELS"
    elif model.name in BUILT_IN_MODELS and model.curve is not BUILT_IN_MODELS[model.name].curve:
        name, code, cause = model.name, "model_name_borrowed", "was given in Python"
    else:
        return []
    text = f'the model "{name}" {cause}, so these are not the results of the built-in one'
    return [Caution(text, code=code, values={"model": name})]


def build_pressure_caution(model: Model) -> Caution:
    """Return the warning that `model` ignores lateral pressure."""
    text = f"the {model.name} curves take no account of lateral pressure; the analytical model does"
    return Caution(text, code="pressure_ignored", values={"model": model.name})


@dataclass(frozen=True, eq=False)
class CurveAssignment:
    """The unique curves of a structure, and each element's index into them.

    Attributes:
        tabulated: The elements whose curves were given, and not derived by the model.
        unused_tables: The keys of `tables` that apply to no element.
    """

    curves: Sequence[Curve]
    curve_index: Ints
    tabulated: list[int]
    unused_tables: list[str]

    @cached_property
    def points(self) -> CurvePoints:
        """The points of the curves, with a row for each."""
        return CurvePoints.from_curves(self.curves)

    @cached_property
    def strain_limit(self) -> Floats:
        """Each element's last strain ratio if its curve ends while falling, and else infinity."""
        strain, stress = self.points
        before_last = stress[np.arange(len(stress)), strain.argmax(axis=1) - 1]
        return np.where(stress[:, -1] < before_last, strain[:, -1], np.inf)[self.curve_index]


def assign_curves(
    structure: Structure, model: Model, tables: Mapping[str, Curve]
) -> CurveAssignment:
    """Give each element a curve: from `tables`, or else its own, or else the model's."""
    elements = structure.elements
    section_curves = _read_section_curves(structure.section)
    table_keys = _match_tables(elements, tables)
    given = {element: section_curves[name] for element, name in elements.user_curves.items()}
    given |= {element: tables[key] for element, key in table_keys.items()}

    use_count = np.bincount(elements.member, minlength=len(elements.members))
    for element in given:
        use_count[elements.member[element]] -= 1
    (member_indices,) = use_count.nonzero()
    curves = _derive_curves(model, elements, member_indices)
    curve_index = member_indices.searchsorted(elements.member)
    if given or not isinstance(curves, CurveBatch):  # a user's curves may repeat
        index_by_curve: dict[Curve, int] = {}
        for element, index in enumerate(curve_index.tolist()):
            curve = given[element] if element in given else curves[index]
            curve_index[element] = index_by_curve.setdefault(curve, len(index_by_curve))
        curves = list(index_by_curve)
    unused_keys = [key for key in tables if key not in table_keys.values()]
    return CurveAssignment(curves, curve_index, list(given), unused_keys)


def _derive_curves(model: Model, elements: Elements, member_indices: Ints) -> Sequence[Curve]:
    if isinstance(model.curve, VectorizedCurveFunction) and len(member_indices):
        table = tabulate_members(elements.members)
        if len(member_indices) < len(table):
            table = table.take(member_indices)
        with suppress(ConvergenceError):  # the loop below finds the element for the message
            if model.cached:
                return _derive_cached(model.curve.derive_batch, table)
            return model.curve.derive_batch(table)

    curves = []
    for index in member_indices.tolist():
        try:
            curve = model.curve(elements.members[index])
        except ConvergenceError as error:
            first_element = int((elements.member == index).argmax())
            raise ConvergenceError(f"{elements.name[first_element]}: {error}") from error
        if not isinstance(curve, Curve):
            raise InputError(f'model "{model.name}" returned {type(curve).__name__}, not a Curve')
        curves.append(curve)
    return curves


@lru_cache(maxsize=2)  # every case of a sweep over loads has the same table
def _derive_cached(derive: DeriveCurves, members: MemberTable) -> CurveBatch:
    return derive(members)


def _read_section_curves(section: Section) -> dict[str, Curve]:
    curves = {}
    problems = []
    for name, table in section.curves.items():
        try:
            curves[name] = Curve(np.array(table.strain_ratio), np.array(table.stress_ratio))
        except InputError as error:
            problems.append(f'{get_origin(section) or "section"}: curve "{name}": {error}')
    if problems:
        raise InputError(*problems)
    return curves


def _match_tables(elements: Elements, tables: Mapping[str, Curve]) -> dict[int, str]:
    """Return the key of `tables` for each element that has one: its name, panel or kind."""
    if not tables:
        return {}
    known = {*elements.name, *elements.panel, *elements.kind, "stiffened", "plate", "corner"}
    problems = []
    for key, curve in tables.items():
        if not isinstance(curve, Curve):
            problems.append(f"tables: {key} needs a Curve(strain_ratio, stress_ratio)")
        elif key not in known:
            remedy = suggest_name(key, known)
            problems.append(f'tables: no element, panel or kind is "{key}"; {remedy}')
    if problems:
        raise InputError(*problems)

    keys = {}
    for element, names in enumerate(zip(elements.name, elements.panel, elements.kind, strict=True)):
        matches = [name for name in names if name in tables]
        if matches:
            keys[element] = matches[0]
    return keys


def get_panel_names(elements: Elements, indices: Iterable[int]) -> list[str]:
    """Return the unique panel names of these elements; an element's own if it has no panel."""
    names = []
    for index in indices:
        panel = elements.panel[index]
        names.append(elements.name[index] if panel == "Listed elements" else panel)
    return list(dict.fromkeys(names))


def check_assignment(
    elements: Elements, model: Model, assignment: CurveAssignment
) -> list[Caution]:
    """Check for curves outside their model's range, ignored pressure and unused tables."""
    cautions = _merge_curve_cautions(elements, assignment)
    loaded = [i for i in assignment.tabulated if elements.members[elements.member[i]].pressure]
    if not get_base_model(model).uses_pressure and has_pressure(elements.members):
        cautions.append(build_pressure_caution(model))
    elif loaded:
        panels = get_panel_names(elements, loaded)
        text = f"lateral pressure cannot change the tabulated curve of {format_list(panels)}"
        cautions.append(Caution(text, code="pressure_on_tabulated_curve", places=tuple(panels)))
    if assignment.unused_tables:
        text = (
            f"tables: {format_list(assignment.unused_tables)} applies to no element; "
            "the section has none of that kind, or each has a curve by its own name or panel"
        )
        cautions.append(Caution(text, code="table_unused", places=tuple(assignment.unused_tables)))
    return cautions


def _merge_curve_cautions(elements: Elements, assignment: CurveAssignment) -> list[Caution]:
    """Merge the curves' cautions that differ only in their value, and name their panels."""
    curves = assignment.curves
    by_curve = curves.cautions if isinstance(curves, CurveBatch) else [c.cautions for c in curves]
    if not any(by_curve):
        return []
    # A user's model need not give codes, so the text is part of the key.
    groups: dict[tuple[str, str], dict[int, float | None]] = defaultdict(dict)
    for element, index in enumerate(assignment.curve_index.tolist()):
        for caution in by_curve[index]:
            groups[caution.code, caution.text][element] = caution.value

    merged = []
    for (code, text), by_element in groups.items():
        values: dict[str, float | str] = {"limit": text, "count": len(by_element)}
        numbers = [value for value in by_element.values() if value is not None]
        if numbers:
            values |= {"lowest": min(numbers), "highest": max(numbers)}
            lowest, highest = f"{min(numbers):.3g}", f"{max(numbers):.3g}"
            text += f" ({lowest})" if lowest == highest else f" ({lowest} to {highest})"
        panels = get_panel_names(elements, by_element)
        text += f" in {format_list(panels, max_count=4)}"
        merged.append(Caution(text, code=code, values=values, places=tuple(panels)))
    return merged
