"""Exceptions and warnings."""

import functools
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import KW_ONLY, dataclass, field
from importlib.util import find_spec

__all__ = [
    "Caution",
    "ConvergenceError",
    "FaultySectionError",
    "HullsimError",
    "HullsimWarning",
    "InputError",
]

_MAX_PROBLEMS_SHOWN = 50


# With one of these codes a strength is probably too high, so a strength analysis raises an
# InputError. The section can still be read and drawn.
_UNSAFE_CODES = frozenset(
    {
        "areas_too_small",
        "axis_in_metres",
        "count_not_read",
        "damage_in_metres",
        "damage_removes_nothing",
        "data_above_header",
        "deck_stands_on_nothing",
        "head_below_panel",
        "head_on_no_face",
        "length_in_metres",
        "material_named_like_light_metal",
        "material_too_light_for_steel",
        "members_repeated",
        "panel_not_joined",
        "plate_deflection_held",
        "point_marks_thousands",
        "rows_repeated",
        "setting_too_small",
        "stiffener_in_opening",
    }
)


class HullsimError(Exception):
    """Base of every error that hullsim raises on purpose."""


class InputError(HullsimError, ValueError):
    """Invalid input. Each of `problems` names its location, value and remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        lines = [
            f"{len(self.problems)} errors:",
            *(f"  - {p}" for p in self.problems[:_MAX_PROBLEMS_SHOWN]),
        ]
        if len(self.problems) > _MAX_PROBLEMS_SHOWN:
            lines.append(f"  ... and {len(self.problems) - _MAX_PROBLEMS_SHOWN} more")
        return "\n".join(lines)


class OverloadError(InputError):
    """A constant load breaks the hull by itself, so no bending strength remains."""


class FaultySectionError(InputError):
    """A section that was cut from a model fails its checks, with these `problems`.

    Attributes:
        text: The section file, to be saved and corrected by hand.
    """

    text = ""


class ConvergenceError(HullsimError, RuntimeError):
    """A solution did not converge, or no peak was found."""


@dataclass(frozen=True)
class Caution:
    """A warning as data: a program tells warnings apart by `code`, never by their wording.

    Attributes:
        text: What the user reads.
        value: For a curve model's caution, the member's value of the quantity that is out of
            range. Its `text` then names the limit but not the value ("plate slenderness is above
            5"), so that a run can gather equal texts into one warning.
        code: The kind of warning, such as "damage_removes_nothing". It stays the same when the
            text is reworded.
        values: The numbers or words that the text quotes, by name and in the text's units.
        places: The panels, elements, settings or rows of a file that it is about.
    """

    text: str
    value: float | None = None
    _: KW_ONLY
    code: str = "other"
    values: Mapping[str, float | str] = field(default_factory=dict, hash=False)
    places: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", frozendict(self.values))
        object.__setattr__(self, "places", tuple(dict.fromkeys(self.places)))

    def __str__(self) -> str:
        return self.text


class HullsimWarning(UserWarning):
    """The result is valid, but depends on something that the user should know."""

    @property
    def caution(self) -> Caution:
        """The warning's code, values and places."""
        if self.args and isinstance(self.args[0], Caution):
            return self.args[0]
        return Caution(str(self))  # a user's own program gave it as text


def reject_unsafe(cautions: Iterable[Caution], origin: str | None = None) -> None:
    """Raise an InputError for the cautions that make a strength unsafe, if there are any.

    `origin` is the file that they are about.
    """
    problems = [caution.text for caution in cautions if caution.code in _UNSAFE_CODES]
    if origin:
        problems = [text if text.startswith(origin) else f"{origin}: {text}" for text in problems]
    if problems:
        raise InputError(*dict.fromkeys(problems))


_recorders: ContextVar[tuple[list[Caution], ...]] = ContextVar("recorders", default=())


@contextmanager
def record_cautions() -> Iterator[list[Caution]]:
    """Yield a list that collects what this thread passes to `warn` within the block."""
    cautions: list[Caution] = []
    with _recorders.set((*_recorders.get(), cautions)):
        yield cautions


@functools.cache
def _get_internal_paths() -> tuple[str, ...]:
    """Return the path prefixes of hullsim and of the libraries through which it calls itself."""
    specs = map(find_spec, ("hullsim", "pydantic", "matplotlib", "contextlib", "functools"))
    paths = [spec.origin for spec in specs if spec and spec.origin]
    return tuple(path.removesuffix("__init__.py").removesuffix(".py") for path in paths)


def warn(caution: Caution) -> None:
    """Issue a HullsimWarning at the line of the user's program that called hullsim."""
    for recorded in _recorders.get():
        recorded.append(caution)
    warnings.warn(HullsimWarning(caution), skip_file_prefixes=_get_internal_paths())
