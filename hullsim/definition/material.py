"""Materials, the built-in steel grades, and the field checks of the small frozen dataclasses.

A study creates millions of materials and members, which is too many for pydantic.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from hullsim.arrays import Floats, Ints
from hullsim.constants import (
    MODULUS_LIMITS,
    POISSON_RATIO,
    STEEL_DENSITY,
    YIELD_STRESS_LIMITS,
    YOUNGS_MODULUS,
    Limits,
)
from hullsim.errors import InputError
from hullsim.formatting import normalize_keyword, suggest_name

MATERIAL_LIMITS = {
    "yield_stress": YIELD_STRESS_LIMITS,
    "youngs_modulus": MODULUS_LIMITS,
    "poisson_ratio": Limits(0, 0.49, "give it from 0 to 0.49"),
    "density": Limits(0.01, 25, "give it in t/m3: 1.025 for sea water, 7.85 for steel"),
}


def convert_to_float(value: Any, name: str) -> float:
    """Return a real number of any type as a float, or raise an InputError about `name`."""
    if getattr(value, "shape", None) == ():
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(
            f"{name} = {value!r} is not a number; give a plain number, without quotes or units"
        )
    return float(value)


def check_numbers(owner: Any, limits: Mapping[str, Limits]) -> None:
    """Store each field named in `limits` as a float, and reject one that is out of range."""
    for field, allowed in limits.items():
        value = getattr(owner, field)
        if type(value) is not float:
            value = convert_to_float(value, f"{type(owner).__name__}: {field}")
            object.__setattr__(owner, field, value)
        if not allowed.low <= value <= allowed.high:
            raise InputError(
                f"{type(owner).__name__}: {field} = {value:g} is out of range; {allowed.remedy}"
            )


def check_keyword(owner: Any, field: str, known: Collection[str]) -> None:
    """Store a keyword in its normalized spelling, and reject one that is not `known`."""
    value = getattr(owner, field)
    if type(value) is str and value in known:
        return
    keyword = normalize_keyword(str(value))
    if keyword not in known:
        remedy = suggest_name(keyword, known)
        raise InputError(f"{type(owner).__name__}: {field} = {value!r} is not known; {remedy}")
    object.__setattr__(owner, field, keyword)


def build_type_error(owner: Any, field: str, example: str) -> InputError:
    """Return the error for a field of the wrong type, with an `example` of the right one."""
    return InputError(
        f"{type(owner).__name__}: {field} = {getattr(owner, field)!r} is of the wrong type; "
        f"give one like {example}"
    )


@dataclass(frozen=True, slots=True)
class Material:
    """An elastic-perfectly plastic metal. The defaults are those of steel.

    Attributes:
        yield_stress: The same in tension and in compression, MPa.
        youngs_modulus: MPa.
        poisson_ratio: From 0 to 0.49.
        density: t/m3.

    Raises:
        InputError: If a value is not a number, or is out of range.
    """

    yield_stress: float
    youngs_modulus: float = YOUNGS_MODULUS
    poisson_ratio: float = POISSON_RATIO
    density: float = STEEL_DENSITY

    def __post_init__(self) -> None:
        check_numbers(self, MATERIAL_LIMITS)

    @property
    def yield_strain(self) -> float:
        """The yield stress over Young's modulus."""
        return self.yield_stress / self.youngs_modulus


class MaterialColumns(NamedTuple):
    """The fields of `Material`, each as an array."""

    yield_stress: Floats
    youngs_modulus: Floats
    poisson_ratio: Floats
    density: Floats

    @classmethod
    def from_materials(cls, materials: Sequence[Material]) -> MaterialColumns:
        """Return the columns of `materials`."""
        columns = []
        for name in cls._fields:
            columns.append(np.array([getattr(material, name) for material in materials]))
        return cls(*columns)

    @property
    def yield_strain(self) -> Floats:
        """The yield stress over Young's modulus."""
        return self.yield_stress / self.youngs_modulus

    def take(self, indices: Ints) -> MaterialColumns:
        """Return the materials at `indices`."""
        return MaterialColumns(*[column[indices] for column in self])


GRADES = {
    **dict.fromkeys(("A", "B", "D", "E"), Material(235.0)),
    **dict.fromkeys(("AH32", "DH32", "EH32", "FH32"), Material(315.0)),
    **dict.fromkeys(("AH36", "DH36", "EH36", "FH36"), Material(355.0)),
    **dict.fromkeys(("AH40", "DH40", "EH40", "FH40"), Material(390.0)),
    "EH47": Material(460.0),
}


def normalize_grade(text: str) -> str:
    """Return a grade as `GRADES` spells it: "Grade ah-36" becomes "AH36"."""
    return "".join(filter(str.isalnum, text.upper())).removeprefix("GRADE")
