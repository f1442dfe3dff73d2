"""Reading tables of gauged thicknesses, including the layouts of the IMO measurement forms."""

import re
from collections import defaultdict
from itertools import chain
from typing import Any, NamedTuple

from hullsim.definition.schema import MAX_GROUP_SIZE, MAX_POINTS
from hullsim.errors import InputError, record_cautions, reject_unsafe, warn
from hullsim.files import PathLike
from hullsim.formats.raw_section import CautionList
from hullsim.formats.tables import checks
from hullsim.formats.tables.columns import (
    LENGTH_UNITS,
    ColumnHeading,
    fold_text,
    has_word,
    normalize_unit,
    parse_heading,
    split_words,
)
from hullsim.formats.tables.sheets import AmbiguousSheetError, SheetNames, check_sheet_names
from hullsim.formats.tables.table import InputRow, InputTable, drop_empty, find_tables, parse_number
from hullsim.formatting import format_list
from hullsim.settings import Gauging

_READING_WORDS = (
    "gauged gauge gauging gaugings measured measurement measurements reading readings ut utm "
    "actual current present remaining residual"
)
# The words of a heading, in any order, that give each value of a field of `_GaugingColumn`.
_WORDS = {
    ("quantity", "gauged"): _READING_WORDS,
    ("quantity", "as_built"): "built original nominal design gross",
    ("quantity", "diminution"): "diminution dim dimin loss losses wastage wasted wear reduction",
    ("part", "web"): "web tw",
    ("part", "flange"): "flange tf",
    ("side", "P"): "p ps port portside",
    ("side", "S"): "s sb stb stbd starboard",
    ("point", "mean"): "mean average avg",
    ("point", "forward"): "forward fwd fore",
    ("point", "middle"): "middle mid",
    ("point", "aft"): "aft",
    ("unit", "%"): "percent pct",
    **{("point", digit): digit for digit in "123456789"},
}
_FIELD_BY_WORD = {word: field for field, words in _WORDS.items() for word in words.split()}
_THICKNESS_WORDS = {"thickness", "t", "tp", "tw", "tf"}
_FILLER_WORDS = {"as", "of", "in", "plate", "plating", "stiffener", "side", "no", "value"}
_KNOWN_WORDS = sorted({*_FIELD_BY_WORD, *_THICKNESS_WORDS, *_FILLER_WORDS}, key=len, reverse=True)
# For titles without spaces, such as "ASBUILT". Single letters would match by accident.
_LONG_WORD = re.compile("|".join(word for word in _KNOWN_WORDS if len(word) > 1))
_DESIGN_WORDS = (
    "built original nominal design gross net rule addition allowance margin tc spacing span yield "
    "height width depth breadth"
)
_NO_READING = ("na", "ng", "notgauged", "notmeasured")
_KEY_BY_PART = {"plating": "thickness", "web": "web_thickness", "flange": "flange_thickness"}
_ROUNDING = 0.25  # mm by which a reading and a rounded diminution may disagree


class _GaugingColumn(NamedTuple):
    """The meaning of a column of thicknesses or diminutions."""

    quantity: str = "thickness"  # if the title does not say "gauged", "as_built" or "diminution"
    part: str = "plating"
    side: str = ""
    point: str = ""  # distinguishes repeated readings
    unit: str = ""


class _PartColumns(NamedTuple):
    """The columns of the plating, the webs or the flanges, by their keys in the table."""

    as_built: str
    readings: dict[str, _GaugingColumn]
    diminutions: dict[str, _GaugingColumn]
    is_explicit: bool  # False if the readings are under "thickness", which could be as built


def read_gauging(path: PathLike, *, sheet: SheetNames = None) -> list[Gauging]:
    """Read a survey's thicknesses, for the `gauged` setting of an analysis.

    Columns and rows that are not used are listed in a `HullsimWarning`.

    Args:
        path: A CSV file or an xlsx workbook with the columns panel, thickness and optionally
            strake (from 1). Stiffeners have the columns web, flange and optionally run (from 1).
            Thicknesses are in mm, unless the table gives another unit. Beside columns of readings
            ("gauged", "port", "starboard") or of diminutions, "thickness" is the as-built one.
        sheet: The name of the workbook's sheet to read, or of several that belong to one survey.

    Returns:
        The readings in mm, row by row. Those of one side have a panel such as "Deck P".

    Raises:
        InputError: With the location of every error; if numbers that could change the result are
            not read; or if it is ambiguous which sheet to read.
    """
    cautions = CautionList()
    gaugings = []
    with record_cautions() as reading_cautions:
        check_sheet_names([path], sheet)
        remedy = "name the columns panel, strake (optional) and thickness"
        tables = find_tables(path, sheet, _parse_gauging_heading, remedy, cautions)
        if len(tables) > 1 and not sheet:
            sheets = [table.sheet for table in tables]
            raise AmbiguousSheetError.for_sheets(sheets, "thicknesses", "averaged")
        for table in tables:
            gaugings += _read_table(table, cautions)
        reject_unsafe(cautions)
        for caution in cautions:
            if caution.code != "sheet_not_named":
                warn(caution)
    for gauging in gaugings:
        gauging._reading_cautions = tuple(reading_cautions)
    return gaugings


def _parse_gauging_column(title: str) -> _GaugingColumn | None:
    """Return the meaning of `title`, or None unless every word of it is known."""
    words: list[str] = []
    for word in split_words(title):
        pieces = _LONG_WORD.findall(word)
        if not re.fullmatch(r"(19|20)\d\d", word):
            words += pieces if "".join(pieces) == word else [word]

    fields = {"unit": "%"} if "%" in title else {}
    for position, word in enumerate(words, 1):
        if normalize_unit(word) in LENGTH_UNITS and (word != "in" or position == len(words)):
            field, value = "unit", normalize_unit(word)
        elif word in _FIELD_BY_WORD:
            field, value = _FIELD_BY_WORD[word]
        elif word in _KNOWN_WORDS:
            continue
        else:
            return None
        if fields.setdefault(field, value) != value:
            if {fields[field], value} != {"gauged", "diminution"}:
                return None
            fields[field] = "diminution"  # as in "Measured loss"

    column = _GaugingColumn(**fields)
    is_measure = _THICKNESS_WORDS.intersection(words) or fields.keys() - {"point", "unit"}
    lacks_part = "stiffener" in words and column.part == "plating"
    has_wrong_unit = column.unit == "%" and column.quantity != "diminution"
    if lacks_part or has_wrong_unit or not (is_measure or column.point == "mean"):
        return None
    if column.quantity == "thickness" and (column.side or column.point):
        return column._replace(quantity="gauged")
    return column


def _parse_gauging_heading(title: str) -> ColumnHeading | None:
    """Return the key and the unit of a column. Equal meanings have equal keys."""
    column = _parse_gauging_column(title)
    if column:
        words = [*column[:-1], "%" if column.unit == "%" else ""]
        return ColumnHeading(" ".join(filter(None, words)), column.unit)
    if split_words(title) in (["strake", "position"], ["plate", "position"]):  # in the IMO forms
        return ColumnHeading("panel", is_weak=True)
    if split_words(title) == ["p", "s"]:
        return ColumnHeading("side", is_weak=True)
    heading = parse_heading(title)
    is_identifier = heading and heading.name in ("panel", "name", "strake", "run", "side")
    return heading if is_identifier else None


def _assign_columns(table: InputTable) -> dict[str, _PartColumns]:
    """Return the columns of each part that the table gauges."""
    columns: dict[tuple[str, str], dict[str, _GaugingColumn]] = defaultdict(dict)
    for name in table.columns:
        column = _parse_gauging_column(table.get_title(name))
        if column:
            columns[column.part, column.quantity][name] = column

    def build_error(name: str, problem: str) -> InputError:
        return InputError(f"{table.origin}, {table.format_column(table.columns[name])} {problem}")

    parts: dict[str, _PartColumns] = {}
    for part in _KEY_BY_PART:
        as_built, unqualified = columns[part, "as_built"], columns[part, "thickness"]
        readings, diminutions = columns[part, "gauged"], columns[part, "diminution"]
        is_as_built = bool(readings or (diminutions and not as_built))
        if is_as_built:
            as_built = as_built or unqualified
        elif unqualified:
            # Beside "thickness" and "gauged", "web thickness" may be as built too.
            name, plating = next(iter(unqualified)), parts.get("plating")
            has_both = plating and plating.as_built and plating.is_explicit
            if has_both and _THICKNESS_WORDS.intersection(split_words(table.get_title(name))):
                raise build_error(name, f'is ambiguous; write "as built {part}" or "gauged {part}"')
            readings = unqualified
        if diminutions and not (as_built or readings):
            raise build_error(next(iter(diminutions)), f'needs a column "as built {part}"')
        if readings or diminutions:
            is_explicit = is_as_built or not unqualified
            parts[part] = _PartColumns(next(iter(as_built), ""), readings, diminutions, is_explicit)
    if not parts:
        titles = format_list((f'"{title}"' for title in table.header if title), max_count=20)
        raise InputError(
            f"{table.origin}, row {table.header_row}: none of {titles} is a column of readings, "
            'and the thickness as built is not one; name the column of readings "gauged"'
        )
    return parts


def _read_table(table: InputTable, cautions: CautionList) -> list[Gauging]:
    parts = _assign_columns(table)
    panel_column = "name" if table.has("name") and not table.has("panel") else "panel"
    results = table.convert_rows(lambda row: _read_row(row, panel_column, parts))
    by_row = dict(zip(table.rows, results, strict=True))
    is_explicit = next(iter(parts.values())).is_explicit

    def is_possible_gauging(title: str, numbers: checks.ColumnNumbers) -> bool:
        names_readings = has_word(title, f"{_READING_WORDS} ps port portside sb stb stbd starboard")
        if has_word(title, _DESIGN_WORDS):
            return has_word(title, _READING_WORDS)
        is_statistic = has_word(title, "min minimum max maximum previous last")
        if is_explicit and (is_statistic or "%" in title):
            return False
        if is_statistic and has_word(title, "thickness t"):
            return names_readings
        if names_readings:
            return not has_word(title, "no number id point position count")
        names_steel = has_word(title, f"{checks.SCANTLING_WORDS} {checks.PROFILE_WORDS}")
        if checks.is_descriptive(title, numbers) and not names_steel:
            return False
        if not is_explicit:
            return min(map(abs, numbers.values())) <= checks.MAX_SMALL_NUMBER
        # Numbers of about the size of the readings may be further readings.
        similar_count = 0
        for row, number in numbers.items():
            readings = [each.thickness or each.web_thickness or 0 for each in by_row[row]]
            similar_count += not readings or 0.5 * min(readings) <= number <= 1.5 * max(readings)
        return similar_count > len(numbers) / 2 or has_word(title, checks.PROFILE_WORDS)

    def identify_member(row: InputRow) -> tuple[str, ...]:
        labels = [row.get_text(name).casefold() for name in (panel_column, "strake", "run", "side")]
        texts = {name: row.get_text_at(i) for name, i in table.columns.items() if name != "name"}
        return *labels, *(name for name in texts if parse_number(texts[name]) is not None)

    remedy = 'name the columns "as built", "gauged" or "diminution", with P, S, web or flange'
    checks.check_table(table, is_possible_gauging, remedy, cautions)
    checks.check_repeated_members(table, identify_member, cautions)
    if not any(results):
        raise InputError(f"{table.origin}: the columns of readings are empty; give the readings")

    names = {row.number: row.get_text(panel_column) for row in table.rows if not by_row[row]}
    for number, cells in table.body.items():
        name = InputRow(table, number, cells).get_text(panel_column)
        if drop_empty(cells) == [name] and not name.startswith("#"):  # it was skipped as a remark
            names[number] = name
    if names:
        text = f"rows without a reading ({format_list(names.values(), 10)}) count as not gauged"
        cautions.append(table.build_caution("rows_not_gauged", text, sorted(names)))
    return list(chain.from_iterable(results))


def _read_row(row: InputRow, panel_column: str, parts: dict[str, _PartColumns]) -> list[Gauging]:
    """Return a gauging for each side and point at which a row has readings."""
    panel = row.get_text(panel_column)
    if not panel:
        raise row.build_error(panel_column, "needs the name of a panel")
    strake, run = row.get_integer("strake", MAX_POINTS), row.get_integer("run", MAX_GROUP_SIZE)
    field, value = _FIELD_BY_WORD.get(fold_text(row.get_text("side")), ("", ""))
    row_side = value if field == "side" else ""

    values_by_point: dict[tuple[str, str], dict[str, Any]] = defaultdict(dict)
    for part, columns in parts.items():
        as_built = None
        if columns.as_built and parse_number(row.get_text(columns.as_built)):
            as_built = row.get_number(columns.as_built)
        for point, thickness in _read_thicknesses(row, columns, as_built).items():
            values_by_point[point][_KEY_BY_PART[part]] = thickness
            if part == "plating":
                values_by_point[point]["as_built"] = as_built
    if set().union(*values_by_point.values()) == {"thickness", "as_built"}:
        for index in set(range(len(row.cells))) - set(row.table.columns.values()):
            word = fold_text(row.get_text_at(index)).removeprefix("stiffener")
            if word in ("web", "flange"):
                raise InputError(f'a {word} would be read as plating; use a column "gauged {word}"')

    gaugings = []
    for (side, _), values in values_by_point.items():
        # With several points, the row's strake and run may each apply to only some of them.
        if len(values_by_point) == 1 or "thickness" in values:
            values["strake"] = strake
        if len(values_by_point) == 1 or values.keys() & {"web_thickness", "flange_thickness"}:
            values["run"] = run
        name = f"{panel} {side or row_side}".rstrip()
        gaugings.append(Gauging(panel=name, source=row.location, **values))
    return gaugings


def _read_thicknesses(
    row: InputRow, columns: _PartColumns, as_built: float | None
) -> dict[tuple[str, str], float]:
    """Return a part's thicknesses by side and point: readings, or else `as_built` less a loss."""
    readings = {}
    for name, column in columns.readings.items():
        if row.get_text(name) and fold_text(row.get_text(name)) not in _NO_READING:
            readings[column.side, column.point] = row.require_number(name)

    derived: dict[tuple[str, str], float] = {}
    for name, column in columns.diminutions.items():
        text = row.get_text(name)
        sides = {"", column.side} if column.side else {"", "P", "S"}
        reading = min((readings[point] for point in readings if point[0] in sides), default=None)
        is_missing = not text or fold_text(text) in _NO_READING
        if is_missing or (columns.readings and parse_number(text) is None):
            continue
        if as_built is None:
            if reading is None:
                raise row.build_error(name, 'needs the original thickness, under "as built"')
            continue
        number, unit = row.require_number(name), row.get_unit(name)
        # Beside a reading, a number without a unit may be in mm or in per cent.
        exceeds_mm = reading is not None and not unit and number > as_built - reading + _ROUNDING
        loss = number * as_built / 100 if unit == "%" or exceeds_mm else number
        if reading is not None:
            if number and as_built - loss < reading - _ROUNDING:
                raise row.build_error(name, f"contradicts the reading of {reading:g} mm")
        elif not (columns.readings and loss in (0, as_built)):  # a formula's result for no reading
            if not 0 <= loss < as_built:
                raise row.build_error(name, f"is out of range; give 0 to below {as_built:g} mm")
            if 0 < number < 1:
                checks.check_percentage(row, name)
            point = column.side, column.point
            derived[point] = min(round(as_built - loss, 9), derived.get(point, as_built))

    thicknesses = readings | derived
    individual = {point: value for point, value in thicknesses.items() if point[1] != "mean"}
    return individual or thicknesses
