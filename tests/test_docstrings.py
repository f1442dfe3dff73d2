"""Every public function, class and method has a docstring that names each of its parameters."""

import importlib
import inspect
import re
from pathlib import Path

import pytest
from pydantic import BaseModel

import hullsim

PACKAGE = Path(hullsim.__file__).parent


def list_public_modules():
    """Return the names of the modules that have an `__all__`."""
    names = set()
    for path in PACKAGE.rglob("*.py"):
        if "\n__all__ = " in path.read_text(encoding="utf-8"):
            parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
            names.add(".".join(parts).removesuffix(".__init__"))
    return sorted(names)


def list_parameters(target):
    """Return the names by which a function is called, or a class is made."""
    if inspect.isclass(target) and issubclass(target, BaseModel):
        return list(target.model_fields)
    try:
        parameters = inspect.signature(target).parameters
    except ValueError:  # an exception that is made as Python's own are
        return []
    return [name for name in parameters if name not in ("self", "cls") and name[0] != "_"]


def check_docstring(name, target):
    """Return what a docstring lacks. A parameter counts if it starts an entry or is in backticks."""
    if not target.__doc__:
        return [f"{name} has no docstring"]
    text = inspect.cleandoc(target.__doc__)
    problems = []
    for parameter in list_parameters(target):
        entry = rf"^ +(\w+, )*\**{parameter}(, \w+)*:"
        if not re.search(rf"{entry}|`{parameter}`", text, re.MULTILINE):
            problems.append(f"{name} does not describe {parameter}")
    return problems


def check_method_docstrings(name, cls):
    """Return what the docstrings lack of the public methods and properties that hullsim wrote."""
    problems = []
    for base in cls.__mro__:
        if not base.__module__.startswith("hullsim"):
            continue
        for attribute, member in vars(base).items():
            if attribute.startswith(("_", "model_")):
                continue
            if isinstance(member, property):
                problems += check_docstring(f"{name}.{attribute}", member.fget)
            elif inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
                problems += check_docstring(f"{name}.{attribute}", getattr(base, attribute))
    return problems


@pytest.mark.parametrize("module_name", list_public_modules())
def test_public_names_are_described(module_name):
    module = importlib.import_module(module_name)
    problems = []
    for name in module.__all__:
        target = getattr(module, name)
        if inspect.isclass(target):
            problems += check_docstring(name, target) + check_method_docstrings(name, target)
        elif inspect.isroutine(target):
            problems += check_docstring(name, target)
        elif inspect.ismodule(target) and not target.__doc__:
            problems.append(f"{name} has no docstring")
    assert not problems, "\n".join(problems)


def test_undocumented_parameter_is_detected():
    def bend(moment, angle):
        """Bend at an angle.

        Args:
            moment: In kN m.
        """

    assert check_docstring("bend", bend) == ["bend does not describe angle"]
    assert check_docstring("nameless", lambda: None) == ["nameless has no docstring"]
    assert {"hullsim", "hullsim.errors", "hullsim.plates.paik"} <= set(list_public_modules())
