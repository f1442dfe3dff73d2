"""The pydantic base class of every input, its field types, and its error messages."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Self, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from hullsim.constants import THICKNESS_LIMITS
from hullsim.errors import InputError
from hullsim.formatting import normalize_keyword, suggest_name

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)

Location = Sequence[str | int]
"""The keys and indices that lead to a value, such as ("panel", 2, "thickness")."""

_MAX_VALUE_LENGTH = 70
_REPEATED_TABLES = ("panel", "element", "corner", "damage", "vary", "load")

# By pydantic's error type. The names in braces are keys of the error's "ctx".
_REMEDIES = {
    "finite_number": "is not finite; give a finite number",
    "float_type": "is not a number; write a plain number, without quotes or units",
    "int_type": "is not a whole number; write one, without quotes or a decimal point",
    "bool_type": "must be true or false, without quotes",
    "string_type": "must be text, in quotes",
    "string_pattern_mismatch": "has a line break or a control character; write it on one line",
    "tuple_type": "must be a list, in [ ]",
    "model_type": "must be a table of keys and values",
    "dict_type": "must be a table of keys and values",
    "frozen_dict_type": "must be a table of keys and values",
    "too_short": "is too short; give at least {min_length}",
    "too_long": "is too long; give at most {max_length}",
    "literal_error": "is not known; use {expected}",
}

_OPENING_EXAMPLE = "{ from = 600, to = 1200 }, in mm along the panel from its first point"

# Unknown keys whose closest spelling means something else: a key that the table must have for the
# remedy to apply, and the remedy.
_UNKNOWN_KEY_REMEDIES = {
    "sniped": ("continuous", "write continuous = false"),
    "continuous": ("openings", "give effectiveness = 0 to a panel that is not continuous"),
    **dict.fromkeys(
        ("hole", "holes", "manhole", "manholes", "window", "windows", "cutout", "cutouts"),
        ("openings", f'give it under "openings", like {_OPENING_EXAMPLE}'),
    ),
    **dict.fromkeys(
        ("from_y", "to_y", "from_z", "to_z", "y", "z", "width"),
        ("from", f"give an opening like {_OPENING_EXAMPLE}"),
    ),
}

_ITEM_NAMES = {
    "panels": "panel",
    "elements": "element",
    "strakes": "strake",
    "points": "point",
    "heads": "head",
    "openings": "opening",
    "corners": "corner",
    "stiffeners": "stiffener group",
}


def require_range(low: float, high: float, remedy: str) -> AfterValidator:
    """Return a validator for numbers from `low` to `high`, whose error gives `remedy`."""

    def check_range(value: float) -> float:
        if low <= value <= high:
            return value
        if value <= 0 < low:
            raise ValueError(f"must be positive; {remedy}")
        raise ValueError(f"is out of range; {remedy}")

    return AfterValidator(check_range)


def require_format(expected: int) -> AfterValidator:
    """Return a validator for a file's `format` key."""

    def check_format(version: int) -> int:
        if version != expected:
            raise ValueError(
                "is not a format that this hullsim reads; "
                f"upgrade hullsim, or write format = {expected}"
            )
        return version

    return AfterValidator(check_format)


def _unwrap_numpy_scalar(value: Any) -> Any:
    return value.item() if getattr(value, "shape", None) == () else value


def _normalize_if_text(value: Any) -> Any:
    return normalize_keyword(value) if isinstance(value, str) else value


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Integer = Annotated[int, Field(strict=True), BeforeValidator(_unwrap_numpy_scalar)]
Flag = Annotated[bool, Field(strict=True), BeforeValidator(_unwrap_numpy_scalar)]
Name = Annotated[str, Field(max_length=200, pattern=r"^[^\x00-\x1f\x7f]*$")]
CaseInsensitive = BeforeValidator(_normalize_if_text)
"""For a keyword: "Hungry horse" reads as "hungry_horse"."""

Coordinate = Annotated[
    Number, require_range(-1e6, 1e6, "give it in mm, within 1000 m of the origin")
]
Thickness = Annotated[Number, require_range(*THICKNESS_LIMITS)]
Wastage = Annotated[Number, require_range(0, 100, "give it in mm, from 0 to 100")]
CorrosionRate = Annotated[Number, require_range(0, 10, "give it in mm a year, from 0 to 10")]


class _InputMetaclass(ModelMetaclass):
    """Converts pydantic's ValidationError to an InputError when a class is called.

    Wrapping the call, and not `__init__`, lets the errors of a nested table reach the outer one.
    """

    def __call__(cls, /, **values: Any) -> Any:
        try:
            return super().__call__(**values)
        except ValidationError as error:
            problems = cls._format_errors(error, values)  # type: ignore[attr-defined]
            raise InputError(*problems) from None


class InputModel(BaseModel, metaclass=_InputMetaclass):
    """An immutable value that is validated on construction. One InputError lists all its errors."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        populate_by_name=True,
        str_strip_whitespace=True,
        defer_build=True,
    )

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some keys changed, which is validated like a new one.

        Args:
            **changes: The keys to change, with their new values.

        Raises:
            InputError: With every error that was found.
        """
        given = {key: getattr(self, key) for key in self.model_fields_set}
        return type(self)(**given | changes)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Call `replace`, since pydantic does not validate its own copy."""
        return self.replace(**(update or {}))

    @classmethod
    def _format_errors(cls, error: ValidationError, values: Mapping[str, Any]) -> list[str]:
        """Return a message for each error in `values`, with its location, value and remedy."""
        problems = []
        for detail in error.errors():
            problems += _format_error(cls, detail, values)
        return problems


def replace_unchecked[Table: InputModel](table: Table, changes: Mapping[str, Any]) -> Table:
    """Return a copy of `table` with `changes` that the caller has already validated."""
    return BaseModel.model_copy(table, update=changes)


def _format_error(model: type[BaseModel], detail: Mapping[str, Any], values: Any) -> list[str]:
    """Return the messages for one of pydantic's errors. `values` are the arguments of `model`."""
    location, error_type = detail["loc"], detail["type"]
    cause = detail.get("ctx", {}).get("error")
    value = _format_value(detail["input"])

    if error_type == "missing":
        *location, key = location
        problems = [f'"{key}" is missing; add it']
        if isinstance(key, int):
            problems = [f"{value} is too short; a point is [y, z]"]
    elif error_type == "extra_forbidden" and isinstance(location[-1], str):
        *location, key = location
        problems = [f'unknown key "{key}"; {_suggest_key(model, location, key)}']
    elif isinstance(cause, InputError):
        problems = list(cause.problems)
        if location and location[-1] == "profile":  # its messages start with that word
            location = location[:-1]
    else:
        return [f"{_format_location(location, values)} = {value} {_get_remedy(detail)}"]

    if not location:
        return problems
    return [f"{_format_location(location, values)}: {problem}" for problem in problems]


def _suggest_key(model: type[BaseModel], location: Location, key: str) -> str:
    """Return the remedy for an unknown `key` in the nested table at `location`."""
    if key in model.model_fields:
        return "move it to the top, above every [table]"
    for step in location:
        for name, field in model.model_fields.items():
            if step in (name, field.alias):
                model = _find_model(field.annotation) or model
                break
    known = [field.alias or name for name, field in model.model_fields.items()]
    required_key, remedy = _UNKNOWN_KEY_REMEDIES.get(key, ("", ""))
    return remedy if required_key in known else suggest_name(key, known)


def _find_model(annotation: Any) -> type[BaseModel] | None:
    """Return the model class in a type such as `tuple[Panel, ...]`, if there is one."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_find_model, get_args(annotation))), None)


def _get_remedy(detail: Mapping[str, Any]) -> str:
    """Return what is wrong with the value in one of pydantic's errors, and what to give."""
    location, error_type, context = detail["loc"], detail["type"], detail.get("ctx", {})
    if context.get("error"):
        return str(context["error"])
    if error_type == "model_type" and location[-2:-1] == ("openings",):
        return f"must be a table, like {_OPENING_EXAMPLE}"
    is_single_table = error_type == "tuple_type" and isinstance(detail["input"], dict)
    if is_single_table and len(location) == 1 and location[0] in _REPEATED_TABLES:
        return f"must be a list; write [[{location[0]}]], in double brackets"
    if error_type in _REMEDIES:
        return _REMEDIES[error_type].format(**context)
    return str(detail["msg"]).removeprefix("Input ")


def _format_location(location: Location, values: Any) -> str:
    """Return a location in `values` as text, such as 'panel "Deck", strake 2, thickness'."""
    words: list[str] = []
    for step in location:
        try:
            values = values[step]
        except LookupError, TypeError:
            values = None
        if isinstance(step, str):
            words.append(step)
        elif words[-1].startswith("point "):
            words.append(("y", "z")[step % 2])
        else:
            key = words.pop()
            name = values.get("name") if isinstance(values, dict) else None
            label = _format_value(name) if name and isinstance(name, str) else step + 1
            words.append(f"{_ITEM_NAMES.get(key, key)} {label}")
    return ", ".join(words)


def _format_value(value: Any) -> str:
    """Return `value` as TOML writes it, truncated if it is long."""
    text = str(value)
    if isinstance(value, str):
        text = f'"{value}"'
    elif isinstance(value, bool):
        text = text.lower()
    if len(text) > _MAX_VALUE_LENGTH:
        return text[: _MAX_VALUE_LENGTH - 4] + " ..."
    return text
