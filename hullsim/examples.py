"""The example files that come with hullsim."""

from pathlib import Path

from hullsim.errors import InputError
from hullsim.formatting import suggest_name
lazy from hullsim.formats.section_file import read_section
lazy from hullsim.section.section import Section


def list_example_files(directory_name: str = "sections") -> dict[str, Path]:
    """Return the files in "sections" or "runs" by name: the ships, then the test girders."""
    package = Path(__file__).parent
    directory = package / f"_{directory_name}"  # in a wheel
    if not directory.is_dir():
        directory = package.parent / directory_name  # in a checkout
    paths = sorted(directory.glob("*.toml"), key=lambda path: (path.stem[0].isupper(), path.stem))
    return {path.stem: path for path in paths}


def resolve_example_name(name: str, names: list[str]) -> str:
    """Return the item of `names` that matches `name`, ignoring letter case and ".toml"."""
    normalized = name.casefold().removesuffix(".toml").replace("-", "_")
    for known in names:
        if known.casefold() == normalized:
            return known
    raise InputError(f'there is no example "{name}"; {suggest_name(name, names)}')


def example_section(name: str) -> Section:
    """Read one of the sections that come with hullsim.

    Args:
        name: One that `hullsim example` lists, such as "vlcc", in any letter case.

    Returns:
        The section.

    Raises:
        InputError: If there is no such example.
    """
    files = list_example_files()
    return read_section(files[resolve_example_name(name, list(files))])
