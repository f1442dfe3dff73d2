"""Describe hullsim's public surface as plain facts, each a name with a value.

`surface.json` holds the facts of the release, commit 8cccb4a. It was written by

    PYTHONPATH=<a checkout of 8cccb4a> python tests/released/surface.py

and must never be written from later code. The facts are cut so that an addition only adds facts, while a removal or a
change loses or alters one. Only a list of what is required may shrink.

This file uses nothing but the public surface, so that it runs against any version.
"""

import contextlib
import dataclasses
import importlib
import inspect
import json
import re
import shlex
import shutil
import tempfile
import typing
import warnings
from pathlib import Path

import click
import pydantic
import xarray as xr
from click.testing import CliRunner

import hullsim
from hullsim.cli import main

HERE = Path(__file__).parent
RECORD = HERE / "surface.json"
MODULES = [
    "hullsim",
    "hullsim.cli",
    "hullsim.curves",
    "hullsim.errors",
    "hullsim.plates",
    "hullsim.plates.khedmati",
    "hullsim.plates.kitarovic",
    "hullsim.plates.okada",
    "hullsim.plates.paik",
    "hullsim.plates.yao",
    "hullsim.report",
    "hullsim.studies",
]

PLATE = "--span 2400 --breadth 800 --yield-stress 315"
WIDE_PLATE = "--span 800 --breadth 2400 --yield-stress 315"
# Each is run with --json, in this order. The optional flags are those that add keys or variables.
COMMAND_LINES = [
    "import template.xlsx -o imported.toml",
    "section every_key.toml",
    "run G1.toml --model csr -o plain.nc",
    "run every_key.toml --model csr --net --axial-force 100 --angle 10 --history 0.0002,-0.0002 -o history.nc",
    "run G1.toml --model csr --shear-force 100 --draught 300 -o shear.nc",
    "envelope G1.toml --model csr --directions 8 -o envelope.nc",
    "check tanker.toml -o check.nc",
    "fe G1.toml --mesh coarse --direction sagging -o fe.nc",
    "compare plain.nc shear.nc -o comparison.nc",
    "steel plain.nc -o steel.nc",
    f"curve {PLATE} --thickness 15 --profile 'T 300x10+100x15' --model csr",
    "sweep study_grid.toml --workers 1 -o grid.nc",
    "sweep study_random.toml --workers 1 -o random.nc",
    "size study_size.toml --workers 1 --result size.nc -o sized.toml",
    f"plate thickness {PLATE} --pressure 0.2 --stress 100",
    f"plate thickness {PLATE} --pressure 0.2 --stress 100 --thickness 14",
    f"plate buckling {PLATE} --thickness 13.5 --pressure 0.2",
    f"plate buckling {WIDE_PLATE} --thickness 13.5 --pressure 0.2 --frame 'FB 200x12'",
    f"plate shear {PLATE} --thickness 8",
    f"plate shear {PLATE} --thickness 5 --stiffeners 1 --profile 'FB 60x6' --wanted 150",
    f"plate deflection {PLATE} --thickness 16 --pressure 0.1 --thrust 100 --terms 3x1 -o deflection.nc",
    "plate check every_key.toml --moment 50000 --draught 2000 --worst 1",
    *(f"show {name}.nc" for name in ("plain", "envelope", "check", "grid", "random", "size")),
]
CHECK_FAILED = 4
# Members of public classes that no page of the release's manual shows.
UNDOCUMENTED = {
    "explain",
    "imperfections_given",
    "sea",
    "with_thicknesses",
    "has_scantlings",
    "element_names",
    "find_material",
    "panel_names",
    "positions",
    "has_edge_loads",
    "corrosion_of",
    "effectiveness_of",
    "flange_height",
    "flange_offset",
    "has_flange",
    "warping_constant",
    "column_span",
    "stiffener_span",
    "corner_pressures",
}
# The attributes whose values a program may rely on; the others only have to be there.
FIXED_ATTRIBUTES = ("hullsim_kind", "hullsim_format", "units")


def serialize_default(value):
    """A default as JSON holds it. Any object that may gain fields is known by its type."""
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, int | float):
        return f"{value:.15g}"
    if isinstance(value, tuple | list):
        return [serialize_default(item) for item in value]
    if isinstance(value, dict | frozendict):
        return {str(key): serialize_default(item) for key, item in value.items()}
    return f"a {type(value).__name__}"


def is_own_object(target):
    return getattr(target, "__module__", "").partition(".")[0] == "hullsim"


def find_own_classes(annotation):
    if inspect.isclass(annotation) and is_own_object(annotation):
        return [annotation]
    return [found for argument in typing.get_args(annotation) for found in find_own_classes(argument)]


def is_exported(cls):
    for module in map(importlib.import_module, ("hullsim", "hullsim.studies")):
        if cls.__name__ in module.__all__ and getattr(module, cls.__name__) is cls:
            return True
    return False


def describe_signature(name, function):
    facts = {}
    required = []
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.VAR_KEYWORD:
            facts[f"{name}(**)"] = "takes more keywords"
            continue
        if parameter.kind is parameter.VAR_POSITIONAL:
            facts[f"{name}(*)"] = f"takes more from position {position}"
            continue
        kind = parameter.kind.name.lower()
        if parameter.kind is not parameter.KEYWORD_ONLY:
            kind += f" at {position}"
        if parameter.default is parameter.empty:
            required.append(parameter.name)
        else:
            facts[f"{name}({parameter.name}) default"] = serialize_default(parameter.default)
        facts[f"{name}({parameter.name})"] = kind
    facts[f"{name} requires"] = sorted(required)
    return facts


def describe_table(name, table):
    """The keys of a pydantic class, and of the tables within it that have no public name of their own."""
    facts = {}
    required = []
    for key, field in table.model_fields.items():
        facts[f"{name}({key})"] = f"{field.alias or key} in a file"
        if field.is_required():
            required.append(key)
        else:
            facts[f"{name}({key}) default"] = serialize_default(field.get_default(call_default_factory=True))
        for inner in find_own_classes(field.annotation):
            if issubclass(inner, pydantic.BaseModel) and not is_exported(inner):
                facts |= describe_table(f"{name}.{key}", inner)
    facts[f"{name} requires"] = sorted(required)
    return facts


def describe_members(name, cls):
    """The public methods, properties and fields that hullsim gives a class."""
    facts = {}
    for key in dir(cls):
        owner = next((base for base in cls.__mro__ if key in vars(base)), None)
        if key.startswith(("_", "model_")) or key in UNDOCUMENTED or not is_own_object(owner):
            continue
        member = getattr(cls, key)
        if inspect.isroutine(member) and callable(member):
            facts |= describe_signature(f"{name}.{key}", member)
        else:
            facts[f"{name}.{key}"] = "attribute"
    if dataclasses.is_dataclass(cls):
        for field in dataclasses.fields(cls):
            if not field.name.startswith("_"):
                facts[f"{name}.{field.name}"] = "attribute"
    if hasattr(cls, "_fields"):  # a program may unpack a named tuple, so it cannot even gain a field
        facts[f"{name} unpacks to"] = list(cls._fields)
    return facts


def describe_class(name, cls):
    facts = describe_members(name, cls)
    if issubclass(cls, BaseException):
        for base in cls.__mro__[1:-1]:
            facts[f"{name} is a {base.__name__}"] = True
    elif issubclass(cls, pydantic.BaseModel):
        facts |= describe_table(name, cls)
    else:
        facts |= describe_signature(name, cls)
    return facts


def describe_function(name, function):
    facts = describe_signature(name, function)
    for returned in find_own_classes(inspect.signature(function).return_annotation):
        if not is_exported(returned):
            facts |= describe_members(f"{name}()", returned)
    return facts


def describe_python():
    """Every name in an `__all__`, with its parameters, methods and fields."""
    facts = {}
    for module in map(importlib.import_module, MODULES):
        for key in module.__all__:
            name = f"{module.__name__}.{key}"
            target = getattr(module, key)
            facts[name] = "exported"
            if inspect.isclass(target):
                facts |= describe_class(name, target)
            elif isinstance(target, dict):
                facts |= {f"{name}[{item}]": "key" for item in target}
            elif callable(target) and not isinstance(target, click.Command):
                facts |= describe_function(name, target)
    return facts


def describe_command(name="hullsim", command=main):
    """Every command, with its arguments and flags, their defaults and their choices."""
    facts = {name: "command"}
    required = []
    arguments = [parameter for parameter in command.params if isinstance(parameter, click.Argument)]
    for parameter in command.params:
        info = parameter.to_info_dict()
        default = info["default"]
        if info.get("is_flag") and not parameter.secondary_opts:
            default = bool(default)
        fact = {"default": serialize_default(default), "values": info["nargs"], "repeats": info["multiple"]}
        if parameter in arguments:
            spellings = [f"argument {arguments.index(parameter) + 1}"]
        else:
            spellings = [*parameter.opts, *parameter.secondary_opts]
            fact["flag"] = info["is_flag"]
        if parameter.required:
            required.append(max(spellings, key=len))
        for spelling in spellings:
            facts[f"{name} {spelling}"] = fact
            for choice in info["type"].get("choices", ()):
                facts[f"{name} {spelling} {choice}"] = "choice"
    facts[f"{name} requires"] = sorted(required)
    for word, inner in getattr(command, "commands", {}).items():
        facts |= describe_command(f"{name} {word}", inner)
    return facts


def describe_json(name, value):
    """Every key at any depth, and the kind of its value. The items of a list count as one."""
    if isinstance(value, dict):
        facts = {name: "object"}
        for key, item in value.items():
            facts |= describe_json(f"{name}.{key}", item)
        return facts
    if isinstance(value, list):
        facts = {name: "list"}
        for item in value:
            if item is not None:
                facts |= describe_json(f"{name}[]", item)
        return facts
    kinds = {bool: "boolean", int: "number", float: "number", str: "text", type(None): "null"}
    return {name: kinds[type(value)]}


def describe_attributes(name, attributes):
    facts = {}
    for key, value in attributes.items():
        facts[f"{name} @{key}"] = str(value) if key in FIXED_ATTRIBUTES else "attribute"
    return facts


def describe_dataset(name, dataset):
    """Every variable with its dimensions, kind and attributes, and the dataset's own attributes."""
    kinds = {"f": "number", "i": "whole number", "u": "whole number", "b": "boolean"}
    facts = describe_attributes(name, dataset.attrs)
    for key, variable in dataset.variables.items():
        facts[f"{name} {key}"] = {
            "dimensions": list(variable.dims),
            "holds": kinds.get(variable.dtype.kind, "text"),
            "coordinate": key in dataset.coords,
        }
        facts |= describe_attributes(f"{name} {key}", variable.attrs)
    return facts


def copy_inputs(directory):
    for name in ("every_key.toml", "template.xlsx", "study_grid.toml", "study_random.toml", "study_size.toml"):
        shutil.copy(HERE.parent / "formats_v1" / name, directory)
    shutil.copy(HERE.parents[1] / "sections" / "G1.toml", directory)
    sample = (directory / "every_key.toml").read_text(encoding="utf-8")
    tanker = sample.replace('type = "other"', 'type = "tanker"').partition("[[damage]]")[0]
    (directory / "tanker.toml").write_text(tanker, encoding="utf-8")


def drop_optional(facts):
    """Leave out the check's validated range, which is null when two models disagree."""
    return {name: value for name, value in facts.items() if not re.search("check.nc.*validat", name)}


def describe_outputs(directory):
    """Run the commands in an empty directory. Returns the facts of their JSON, and those of every kind of dataset."""
    copy_inputs(directory)
    printed = {}
    datasets = {}
    with contextlib.chdir(directory), warnings.catch_warnings():
        warnings.simplefilter("ignore", hullsim.HullsimWarning)
        for line in COMMAND_LINES:
            done = CliRunner().invoke(main, [*shlex.split(line), "--json"], catch_exceptions=False)
            assert done.exit_code in (0, CHECK_FAILED), f"{line}: {done.output}"
            printed |= describe_json(f"{line}: ", json.loads(done.stdout))
        for path in sorted(Path().glob("*.nc")):
            datasets |= describe_dataset(path.name, xr.load_dataset(path))
        section = hullsim.read_section("every_key.toml")
        datasets |= describe_dataset("describe_section", hullsim.describe_section(section))
        datasets |= describe_dataset("plate_check", hullsim.plate_check(section, moment=50_000, draught=2000, worst=1))
    return drop_optional(printed), drop_optional(datasets)


def write_record():
    with tempfile.TemporaryDirectory() as directory:
        printed, datasets = describe_outputs(Path(directory))
    parts = {"python": describe_python(), "commands": describe_command(), "json": printed, "datasets": datasets}
    blocks = []
    for part, facts in parts.items():
        lines = [f"{json.dumps(name)}: {json.dumps(value)}" for name, value in facts.items()]
        blocks.append(f'"{part}": {{\n' + ",\n".join(lines) + "\n}")
    RECORD.write_text("{\n" + ",\n".join(blocks) + "\n}\n", encoding="utf-8")
    print(f"Recorded {sum(map(len, parts.values()))} facts of {Path(hullsim.__file__).parent}")


if __name__ == "__main__":
    write_record()
