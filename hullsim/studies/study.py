"""The `Study` model, with the keys of a study file, and the reader of that file."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, InstanceOf, PrivateAttr, model_validator

from hullsim.base_model import (
    CaseInsensitive,
    InputModel,
    Integer,
    Name,
    Number,
    require_format,
    require_range,
)
from hullsim.constants import DIRECTIONS
from hullsim.errors import Caution, InputError, record_cautions
from hullsim.examples import example_section
from hullsim.files import PathLike
from hullsim.formats.section_file import read_section
from hullsim.formats.tables.sheets import (
    AmbiguousSheetError,
    SheetNames,
    check_sheet_names,
    select_sheet_names,
)
from hullsim.formats.toml import read_toml
from hullsim.formatting import format_list
from hullsim.section.corrosion import find_panels_gauged_by_group
from hullsim.section.section import Section
from hullsim.settings import Settings
from hullsim.studies.parameters import (
    MAX_VALUES,
    ModelName,
    OneOrMore,
    Parameter,
    Vary,
    format_label,
    resolve_parameter,
)
from hullsim.studies.reliability import Load, check_load_signs
lazy from hullsim.formats.tables.gauging import read_gauging

_MAX_CASES = 1_000_000
_MAX_PARAMETERS = 200
_MAX_GRID_PARAMETERS = 20
_MAX_SIZE_VALUES = 200
_MAX_RANDOM_INPUTS = 2_000
_MAX_DRAWS = 20_000_000

_SIZED_QUANTITIES = ("thickness", "thickness_change", "thickness_factor", "profile", "spacing")

# The names of a result's own dimensions and variables, which a parameter cannot have.
RESERVED_NAMES = re.compile(
    r"""
    case | label | direction | status | reason | weight | \w+_panel
    | ultimate_moment | ultimate_curvature | plastic_moment
    # grids and lists
    | strength | pareto
    # size studies
    | required_moment | original_moment | original_weight | sufficient | chosen
    # random studies
    | bound | percentile | input | input_parameter | sensitivity | explained_variance
    | (strength_mean | strength_std | strength_percentile)(_interval)?
    | (failure_probability | reliability_index)(_interval)?
    | effective_cases | load_moment | load_exceedance | load_point
    """,
    re.VERBOSE,
)

_KINDS_BY_KEY = {
    "labels": ("list",),
    "strength": ("grid", "list"),
    **dict.fromkeys(("samples", "seed", "sampling", "load"), ("random",)),
    **dict.fromkeys(("required", "most_cases"), ("size",)),
}


class RequiredMoments(InputModel):
    """The ultimate moments that a size study must reach, in kN m. Sagging may have either sign."""

    hogging: Annotated[Number, require_range(1e-6, 1e12, "give it in kN m")] | None = None
    sagging: Number | None = None

    @model_validator(mode="after")
    def _check_not_empty(self) -> Self:
        if not (self.hogging or self.sagging):
            raise InputError('give "hogging", "sagging" or both, in kN m')
        return self


class Study(InputModel):
    """A section and what to vary in it. It takes the keys of a study file, as keywords.

    Attributes:
        format: The version of the study file's format.
        name: The title of the result.
        description: Free text, which the result keeps.
        kind: "grid" runs every combination of the values, and "list" the first of each, then the
            second, and so on. "random" samples its cases. "size" seeks the lightest sufficient one.
        section: The section that each case starts from.
        model: The name of the curve model.
        settings: The keywords of `collapse_analysis`, as a dict, for every case.
        vary: The parameters. Each is a dict with a "quantity", the "panels", "strakes" and "part"
            that it applies to, and either "values" or a "distribution".
        labels: For a list, a name for each case.
        strength: For a grid or a list, the ultimate moment that defines the Pareto front.
        samples: For a random study, the number of cases.
        seed: For a random study, the seed of its draws.
        sampling: For a random study, the sampling method.
        load: For a random study, the bending moments on the hull. Each is a dict with a
            "direction" and a "mean" in kN m, positive in hogging. A random one also has a
            "distribution", and a "std" in kN m or a "cov".
        required: For a size study, a dict of the "hogging" and "sagging" moments to reach, in kN m.
        most_cases: For a size study, the maximum number of designs to solve.

    Raises:
        InputError: With every error in the keys.
    """

    format: Annotated[Integer, require_format(1)] = 1
    name: Name = "Study"
    description: Annotated[str, Field(max_length=2000)] = ""
    kind: Annotated[Literal["grid", "list", "random", "size"], CaseInsensitive]
    section: InstanceOf[Section]
    model: ModelName = "analytical"
    settings: Settings = Settings()
    vary: Annotated[tuple[Vary, ...], Field(max_length=_MAX_PARAMETERS), OneOrMore]

    labels: Annotated[tuple[Name, ...], Field(max_length=MAX_VALUES)] = ()
    strength: Annotated[Literal["weaker", "hogging", "sagging"], CaseInsensitive] = "weaker"
    samples: Annotated[Integer, require_range(10, _MAX_CASES, f"give 10 to {_MAX_CASES}")] = 1024
    seed: Annotated[Integer, require_range(0, 2**31 - 1, f"give 0 to {2**31 - 1}")] = 0
    sampling: Annotated[Literal["latin_hypercube", "sobol"], CaseInsensitive] = "latin_hypercube"
    load: Annotated[tuple[Load, ...], Field(max_length=4), OneOrMore] = ()
    required: RequiredMoments | None = None
    most_cases: Annotated[Integer, require_range(2, 100_000, "give 2 to 100000")] = 1000

    # The names with an underscore are shared within `hullsim.studies`, but are not public.
    _parameters: tuple[Parameter, ...] = PrivateAttr()
    _files: tuple[str, ...] = PrivateAttr(default=())
    """The study file and those that it names; as text, since a cluster may run another system."""
    _reading_cautions: tuple[Caution, ...] = PrivateAttr(default=())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Study) and self.__dict__ == other.__dict__

    def replace(self, **changes: Any) -> Self:
        """Return a copy with the keys in `changes` replaced, which is validated like a new one."""
        study = super().replace(**changes)
        study._files = self._files
        study._reading_cautions = self._reading_cautions
        return study

    @property
    def _value_counts(self) -> list[int]:
        return [len(vary.values) for vary in self.vary]

    @property
    def _case_count(self) -> int:
        """The number of cases; for a size study, the maximum."""
        if self.kind == "random":
            return self.samples
        if self.kind == "list":
            return len(self.vary[0].values)
        combinations = math.prod(self._value_counts)
        return min(combinations, self.most_cases) if self.kind == "size" else combinations

    @property
    def _quantities(self) -> list[str]:
        return [vary.quantity for vary in self.vary]

    @property
    def _models(self) -> list[str]:
        """The names of the curve models that its cases use."""
        for parameter in self._parameters:
            if parameter.vary.quantity == "model":
                return list(dict.fromkeys(parameter.values))
        return [self.model]

    @property
    def _loads(self) -> dict[str, list[Load]]:
        """The parts of the load in each direction, which may have none."""
        loads: dict[str, list[Load]] = {direction: [] for direction in DIRECTIONS}
        for part in self.load:
            loads[part.direction].append(part)
        return loads

    @model_validator(mode="after")
    def _resolve_parameters(self) -> Self:
        problems, parameters = [], []
        for number, vary in enumerate(self.vary, 1):
            try:
                parameters.append(_resolve_for_study(self, vary))
            except InputError as error:
                location = f'vary "{vary.name}"' if vary.name else f"vary {number}"
                problems += [f"{location}: {problem}" for problem in error.problems]
        self._parameters = tuple(parameters)
        if parameters and not problems:
            problems += _check_case_count(self)
        problems += _check_keys(self)
        if problems:
            raise InputError(*problems)
        return self


def _resolve_for_study(study: Study, vary: Vary) -> Parameter:
    """Resolve `vary` against the section, if it suits this kind of study."""
    if study.kind == "random" and not vary.distribution:
        raise InputError(
            'a random study takes a "distribution", not "values"; put fixed values under [settings]'
        )
    if study.kind != "random" and vary.distribution:
        raise InputError(
            f'a {study.kind} study takes "values"; for a distribution, set kind = "random"'
        )
    if study.kind == "size" and vary.quantity not in _SIZED_QUANTITIES:
        known = ", ".join(_SIZED_QUANTITIES)
        raise InputError(f"{vary.quantity} does not change the weight; a size study varies {known}")
    parameter = resolve_parameter(study.section, vary)
    labels = Counter(format_label(vary.quantity, value) for value in parameter.values)
    for label, count in labels.items():
        if count > 1 and study.kind != "list":
            text = label if isinstance(label, str) else f"{label:g}"
            raise InputError(
                f"the value {text} is given twice; remove one (decimals take a point, not a comma)"
            )
    if vary.quantity == "spacing":
        gauged = find_panels_gauged_by_group(study.section, study.settings.gauged)
        names = [name for name in parameter.indices_by_panel if name in gauged]
        if names:
            raise InputError(
                f"a new spacing renumbers the stiffener groups of {format_list(names)}, but they "
                'are gauged by their "run"; give those readings without it, or vary other panels'
            )
    return parameter


def _check_case_count(study: Study) -> Iterator[str]:
    counts = study._value_counts
    if study.kind == "grid":
        if len(counts) > _MAX_GRID_PARAMETERS:
            yield f"a grid has at most {_MAX_GRID_PARAMETERS} parameters, not {len(counts)}"
        elif study._case_count > _MAX_CASES:
            yield f"the grid has {study._case_count} cases, and the limit is {_MAX_CASES}"
    elif study.kind == "list":
        lengths = {parameter.name: len(parameter.values) for parameter in study._parameters}
        if study.labels:
            lengths['"labels"'] = len(study.labels)
        if set(lengths.values()) != {study._case_count}:
            found = format_list([f"{name} has {lengths[name]}" for name in lengths], max_count=8)
            yield f"a list takes a value for each case, but {found}; make them equally long"
    elif study.kind == "size":
        # The search starts with one design and every single change of it, and needs as many again.
        minimum = 2 * (1 + sum(count - 1 for count in counts))
        if max(counts) > _MAX_SIZE_VALUES:
            yield f"a size study takes up to {_MAX_SIZE_VALUES} values each, not {max(counts)}"
        elif study.most_cases < minimum:
            yield f"most_cases = {study.most_cases} cannot try each value; give {minimum} or more"
    else:
        input_count = sum(parameter.input_count for parameter in study._parameters)
        if input_count > _MAX_RANDOM_INPUTS or input_count * study.samples > _MAX_DRAWS:
            yield (
                f"{study.samples} samples of {input_count} random inputs are too many; the limits "
                f"are {_MAX_RANDOM_INPUTS} inputs and {_MAX_DRAWS} draws in all"
            )
        power = 2 ** math.floor(math.log2(study.samples))
        if study.sampling == "sobol" and study.samples != power:
            yield f"Sobol sampling needs a power of two; give samples = {power} or {2 * power}"


def _check_keys(study: Study) -> Iterator[str]:
    """Yield a problem for each key that is missing, or conflicts with the kind or another key."""
    if not study.vary:
        yield "nothing is varied; add a [[vary]] table"
    for key, kinds in _KINDS_BY_KEY.items():
        if key in study.model_fields_set and study.kind not in kinds:
            yield f'"{key}" belongs to a {" or ".join(kinds)} study, not a {study.kind} study'
    if study.kind == "size" and not study.required:
        yield "a size study needs moments to reach; add [required] with hogging and sagging"
    for parts in study._loads.values():
        if parts:
            yield from check_load_signs(parts)
    for name, count in Counter(vary.variable_name for vary in study.vary).items():
        if count > 1 or RESERVED_NAMES.fullmatch(name):
            yield f'the name "{name}" is taken; give the parameter its own "name"'

    varied = study._quantities
    for quantity in dict.fromkeys(vary.quantity for vary in study.vary if vary.scope == "run"):
        if varied.count(quantity) > 1:
            yield f"{quantity} is varied twice; keep one"
    requirements = {"coating_life": "age", "corrosion_rate": "age", "heel": "draught"}
    for quantity, needed in requirements.items():
        if quantity in varied and needed not in varied and getattr(study.settings, needed) is None:
            yield f"{quantity} needs the ship's {needed}; give it under [settings], or vary it"


def read_study(path: PathLike, *, sheet: SheetNames = None) -> Study:
    """Read and validate a study file, and the files that it names.

    Args:
        path: The study's TOML file. The paths in it are relative to its directory.
        sheet: The name of the sheet to read in the study's workbooks, or a list of names. It
            overrides the file's own `sheet`.

    Returns:
        The study, for `run_study`.

    Raises:
        InputError: With every error in the file.
    """
    with record_cautions() as cautions:
        keys, _ = read_toml(path)
    try:
        if "vary" not in keys and ("panel" in keys or "element" in keys):
            raise InputError("this is a section, not a study; `hullsim example` lists studies")
        given = keys.pop("sheet", [])
        own_sheets = given if isinstance(given, list) else [given]
        if not all(isinstance(name, str) for name in own_sheets):
            raise InputError(f'sheet = {given} is not a name; quote it, as in sheet = "Midship"')
        files = _load_named_files(keys, Path(path), sheet or own_sheets)
        study = Study(**keys)
    except InputError as error:
        remedy = ""
        if isinstance(error, AmbiguousSheetError):  # the readers' message names only the flag
            remedy = '. A study can also set sheet = "NAME", at the top of its file'
        raise InputError(*(f"{path}: {problem}{remedy}" for problem in error.problems)) from None
    study._files = tuple(str(file.absolute()) for file in files)
    study._reading_cautions = tuple(cautions)
    return study


def _load_named_files(keys: dict[str, Any], path: Path, sheets: SheetNames) -> list[Path]:
    """Replace the names of the section and the gaugings in `keys`, and return the files read."""
    name, example = keys.pop("section", None), keys.pop("example", None)
    given = [each for each in (name, example) if each is not None]
    if len(given) != 1 or not isinstance(given[0], str) or not given[0]:
        raise InputError('give either section = "FILE.toml", or an example = "vlcc"')
    settings = keys.get("settings")
    gauged = settings.get("gauged") if isinstance(settings, dict) else None
    files = {}
    for key, file_name in (("section", name), ("gauged", gauged)):
        if isinstance(file_name, str):  # a study that was written on Windows opens anywhere
            files[key] = path.parent / file_name.strip().replace("\\", "/")
    check_sheet_names([path, *files.values()], sheets)

    if name:
        keys["section"] = read_section(
            files["section"], sheet=select_sheet_names(files["section"], sheets)
        )
    else:
        keys["section"] = example_section(example)
    if "gauged" in files:
        file = files["gauged"]
        keys["settings"]["gauged"] = read_gauging(file, sheet=select_sheet_names(file, sheets))
    return [path, *files.values()]
