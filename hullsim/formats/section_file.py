"""Reading and writing section files. tomli-w is not used, as it would lose the inline tables."""

import json
import re
from typing import Any

from hullsim.definition.schema import FORMAT
from hullsim.errors import InputError, record_cautions
from hullsim.files import PathLike, check_not_input, write_text
from hullsim.formats.text import detect_file_kind
from hullsim.formats.toml import NAMED_TABLES, is_ambiguous_thousands, parse_toml, read_text
from hullsim.section.section import Section, get_source_tables, get_source_text, validate_section
from hullsim.settings import ImperfectionSettings
lazy from hullsim.formats.importer import read_element_table
lazy from hullsim.formats.tables.sheets import SheetNames, check_sheet_names

_MAX_LINE_LENGTH = 120


def read_section(path: PathLike, *, sheet: SheetNames = None) -> Section:
    """Read and validate a section file, or a flat table of elements.

    Each assumption is reported as a `HullsimWarning`.

    Args:
        path: A section file in TOML, with lengths in mm and stresses in MPa; or a table of elements
            in a CSV file or an xlsx workbook. For plates or an OCX model, see `import_section`.
        sheet: The name of the workbook's sheet to read, or of several that are to be combined.

    Raises:
        InputError: With every error in the file.
    """
    kind = detect_file_kind(path)
    if kind == "model":
        raise InputError(
            f"{path} looks like an OCX model, not a section file; "
            "cut a section from it with `hullsim import MODEL --x MM -o SECTION.toml`"
        )
    with record_cautions() as cautions:
        if kind == "table":
            section = read_element_table(path, sheet)
        else:
            text = read_text(path)
            if sheet not in (None, ()):  # avoids importing the table readers
                check_sheet_names([path], sheet)
            section = parse_section(text, str(path))
    section._reading_cautions = tuple(cautions)
    return section


def parse_section(text: str, origin: str = "section") -> Section:
    """Parse and validate the text of a section file.

    Args:
        text: TOML, with lengths in mm and stresses in MPa.
        origin: The name of the text in messages.

    Raises:
        InputError: With every error in the text.
    """
    with record_cautions() as cautions:
        document = parse_toml(text, origin)
    if "vary" in document.values and "panel" not in document.values:
        raise InputError(
            f"{origin} is a study, not a section; run it with `hullsim sweep` or `hullsim size`"
        )
    section = validate_section(document.values, origin, document.text)
    section._reading_cautions = tuple(cautions)
    return section


def write_section(section: Section, path: PathLike) -> None:
    """Write a section file, which reads back as the same section.

    A section that was read from TOML, and has not been changed, keeps its text and its comments.
    An existing file is replaced once the new one is complete.

    Args:
        section: The section to write.
        path: The TOML file.

    Raises:
        InputError: If `path` cannot be written, or is a table or a model that is a source of
            the section.
    """
    check_not_input(path, get_source_tables(section))
    write_text(path, format_section(section))


def format_section(section: Section) -> str:
    """Return the text that the section was read from, or else generate its TOML."""
    source_text = get_source_text(section)
    if source_text is not None:
        return source_text
    values = section.model_dump(by_alias=True, exclude_defaults=True)
    # These keys suppress a warning if they are explicit, even with their default values.
    for element, table in zip(section.elements, values.get("element", ()), strict=True):
        if section.symmetric and "y" in element.model_fields_set:
            table["y"] = element.y
    for panel, table in zip(section.panels, values.get("panel", ()), strict=True):
        if "effectiveness" in panel.model_fields_set:
            table["effectiveness"] = panel.effectiveness
        for group, group_table in zip(panel.stiffeners, table.get("stiffeners", ()), strict=True):
            if "continuous" in group.model_fields_set:
                group_table["continuous"] = group.continuous
    return format_section_values(values)


def format_section_values(values: dict[str, Any]) -> str:
    """Return the TOML of a section's values, which need not be valid. Lists are given as tuples."""
    values = {"format": FORMAT, **values}
    blocks = []
    ship = values.pop("ship", None)
    if ship:
        blocks.append(f"[ship]\n{_format_table(ship)}")
    for key in NAMED_TABLES:
        for name, table in values.pop(key, {}).items():
            quoted = name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _format_value(name, key)
            blocks.append(f"[{key}.{quoted}]\n{_format_table(table)}")
    for key in ("panel", "element", "corner", "damage"):
        blocks += [f"[[{key}]]\n{_format_table(table)}" for table in values.pop(key, ())]
    return "\n\n".join([_format_table(values), *blocks]) + "\n"


def _format_table(table: dict[str, Any]) -> str:
    """Return a line for each key, with the imperfections last, and long lists wrapped."""
    lines = []
    for key in sorted(table, key=lambda key: key in ImperfectionSettings.model_fields):
        value = table[key]
        line = f"{key} = {_format_value(value, key)}"
        is_long_list = len(line) > _MAX_LINE_LENGTH and isinstance(value, tuple)
        if is_long_list and not isinstance(value[0], float):
            items = "".join(f"    {_format_value(item, key)},\n" for item in value)
            line = f"{key} = [\n{items}]"
        lines.append(line)
    return "\n".join(lines)


def _format_value(value: Any, key: str) -> str:
    if isinstance(value, dict):
        pairs = ", ".join(f"{name} = {_format_value(item, name)}" for name, item in value.items())
        return "{ " + pairs + " }"
    if isinstance(value, tuple):
        return "[" + ", ".join(_format_value(item, key) for item in value) + "]"
    if isinstance(value, float):
        literal = repr(float(value) + 0.0).removesuffix(".0")  # adding 0.0 turns -0.0 into 0.0
        # A fourth decimal shows that the point is not a thousands separator.
        return literal + "0" if is_ambiguous_thousands(key, literal) else literal
    # JSON writes the other types as TOML does, except for the control character DEL.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
