"""A program written against the release keeps working. The expected values were recorded from the released code."""

import json

import click
import pytest
import xarray as xr

from tests.released import surface

RELEASED = json.loads(surface.RECORD.read_text(encoding="utf-8"))
# The defaults that CHANGELOG.md changes, each with its upgrade step.
RELEASED["python"] |= {
    "hullsim.Imperfections(plate_deflection) default": "0.1",
    "hullsim.Imperfections(residual_stress) default": "0.15",
    "hullsim.Ship(alternate_loading) default": None,
}


def find_breaks(released, present):
    found = []
    for name, value in released.items():
        if name not in present:
            found.append(f"{name} is gone")
        elif name.endswith(" requires"):
            found += [f"{name} {more} too" for more in present[name] if more not in value]
        elif isinstance(value, dict) and value.get("repeats") is False and present[name] == value | {"repeats": True}:
            continue  # a flag that may be given once may come to be given more often
        elif present[name] != value:
            found.append(f"{name} was {value}, and is {present[name]}")
    return found


def assert_kept(part, present):
    found = find_breaks(RELEASED[part], present)
    if found:
        pytest.fail("\n".join(found), pytrace=False)


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    printed, datasets = surface.describe_outputs(tmp_path_factory.mktemp("surface"))
    return {"json": printed, "datasets": datasets}


def test_public_names_keep_their_parameters_methods_and_fields():
    assert_kept("python", surface.describe_python())


def test_commands_keep_their_flags_defaults_and_choices():
    assert_kept("commands", surface.describe_command())


@pytest.mark.slow
def test_commands_keep_their_json_keys(outputs):
    assert_kept("json", outputs["json"])


@pytest.mark.slow
def test_datasets_keep_their_variables_dimensions_units_and_attributes(outputs):
    assert_kept("datasets", outputs["datasets"])


def test_record_covers_all_json_commands():
    commands = [name.removeprefix("hullsim ")[:-7] for name in RELEASED["commands"] if name.endswith(" --json")]
    assert len(commands) == 17
    for command in commands:
        assert any(name.startswith(f"{command} ") for name in RELEASED["json"]), command


@pytest.mark.parametrize(
    ("later", "is_kept"),
    [
        (lambda a, b=1, c=2, *, d=0.5, e=None: 0, True),
        (lambda a=0, b=1.0, *, d=0.5: 0, True),
        (lambda a, c=2, b=1, *, d=0.5: 0, False),
        (lambda a, b=2, *, d=0.5: 0, False),
        (lambda a, *, b=1, d=0.5: 0, False),
        (lambda a, b=1, *, d=0.5, e: 0, False),
        (lambda x, b=1, *, d=0.5: 0, False),
        (lambda a, b=1: 0, False),
    ],
)
def test_only_optional_parameter_is_compatible(later, is_kept):
    released = surface.describe_signature("f", lambda a, b=1, *, d=0.5: 0)
    assert (not find_breaks(released, surface.describe_signature("f", later))) == is_kept


def test_removed_choice_is_break():
    def facts(*choices):
        option = click.Option(["--model"], type=click.Choice(choices), default="a")
        return surface.describe_command("run", click.Command("run", params=[option]))

    assert not find_breaks(facts("a", "b"), facts("a", "b", "c"))
    assert find_breaks(facts("a", "b"), facts("a")) == ["run --model b is gone"]


def test_changed_unit_is_break():
    def facts(units):
        return surface.describe_dataset("run", xr.Dataset({"moment": ("step", [1.0], {"units": units})}))

    assert find_breaks(facts("kN m"), facts("MN m")) == ["run moment @units was kN m, and is MN m"]
