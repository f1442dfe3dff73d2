"""Finding the table in a sheet, and reading its cells as text, keywords and numbers."""

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import islice, pairwise, product

lazy from openpyxl.utils import get_column_letter

from hullsim.definition.profile import NOTATIONS
from hullsim.errors import Caution, InputError
from hullsim.files import PathLike
from hullsim.formats.raw_section import CautionList
from hullsim.formats.tables.columns import (
    DERIVED_WORDS,
    UNIT_PATTERN,
    ColumnHeading,
    HeadingParser,
    fold_text,
    get_units,
    has_word,
    is_other_quantity,
    is_unit,
    normalize_unit,
    parse_heading,
)
from hullsim.formats.tables.sheets import (
    EMPTY_CELLS,
    Cell,
    Percentage,
    Sheet,
    SheetNames,
    read_sheets,
)
from hullsim.formats.text import has_footnote_mark, normalize_symbols, parse_number_candidates
from hullsim.formatting import format_list

TOTAL_WORDS = (
    *("total", "totals", "sum", "subtotal", "grandtotal", "sigma"),
    *("summe", "gesamt", "итого", "合计", "合計", "합계"),
)
PROFILE_PATTERN = re.compile(
    rf"(?i)(?:{'|'.join(notation.prefixes for notation in NOTATIONS)}|flat bar)"
    r"[ -]?\d[\d.,]* ?[x*\u00d7] ?\d|.*\d ?(?:FB|HP|BP)$"
)

_MAX_ROWS_TO_HEADER = 50
_MAX_EXTRA_HEADER_ROWS = 3  # on each side of the main one; the IMO forms have three rows in all
_PLATE_ENDS = {"y1", "z1", "y2", "z2"}
_MEMBER_NAME = r"(upper|main|inner|outer)?(deck|bottom|side|bilge|keel)(shell|plating)?[ps]?"
# Such as "Areas in cm2", "Units: m" and "Coordinates (m)", but not "Length (m): 120".
_UNIT_REMARK = re.compile(
    r"(?i)(?P<subject>[^,;.()\[\]]*?)(?:[(\[](?:in )?|\bin |[:=] ?(?:in )?)"
    rf"(?P<unit>{UNIT_PATTERN})\b(?![)\]]?[ :=]*\d)[)\]]?"
)

type _Headings = dict[int, ColumnHeading]  # by column index


@dataclass(frozen=True, eq=False)
class InputTable:
    """The rows below a header. Its columns are identified by the keys in `columns`."""

    sheet: Sheet
    origin: str
    header_row: int
    header: list[str]
    columns: Mapping[str, int]  # the index of each known column
    units: Mapping[str, str]  # "" where the table gives none
    body: Mapping[int, list[Cell]]  # by row number, including remarks and totals
    used: set[str] = field(default_factory=set)  # the keys that a reader has requested

    @cached_property
    def rows(self) -> list[InputRow]:
        """The rows of data, without remarks and totals."""
        return [InputRow(self, n, cells) for n, cells in self.body.items() if not is_remark(cells)]

    @cached_property
    def decimal_separator(self) -> str | None:
        """The separator of all the unambiguous numbers, or None if they do not agree."""
        indices = [index for name, index in self.columns.items() if get_units(name)]
        distinct_cells: set[Cell] = set()
        for cells in self.body.values():
            distinct_cells.update(cells[index] for index in indices if index < len(cells))
        texts = [_split_unit(cell)[0] for cell in distinct_cells if isinstance(cell, str)]
        separators = {min(each) for each in map(parse_number_candidates, texts) if len(each) == 1}
        return separators.pop() if len(separators) == 1 else None

    @property
    def has_profiles(self) -> bool:
        """Whether a column gives stiffener profiles or their heights."""
        return self.has_any("profile", "web_height", "height")

    def has(self, *names: str) -> bool:
        """Return whether the table has all of these columns."""
        return all(name in self.columns for name in names)

    def has_any(self, *names: str) -> bool:
        """Return whether the table has any of these columns."""
        return any(name in self.columns for name in names)

    def get_title(self, name: str) -> str:
        """Return a column's heading as the user wrote it."""
        return self.header[self.columns[name]]

    def format_column(self, index: int) -> str:
        """Return the letter and the heading of a column, for messages."""
        title = self.header[index] if index < len(self.header) else ""
        return f'column {get_column_letter(index + 1)} ("{title}")'

    def check_limit(self, count: int, limit: int, noun: str) -> None:
        """Reject a `count` of plates, stiffeners or elements above `limit`."""
        if count > limit:
            raise InputError(f"{self.origin}: there are more than the limit of {limit} {noun}")

    def build_caution(self, code: str, text: str, row_numbers: Iterable[int]) -> Caution:
        """Build a caution whose text ends with a list of the rows that it is about."""
        numbers = [str(number) for number in row_numbers]
        places = tuple(f"{self.origin}, row {number}" for number in numbers)
        text = f"{self.origin}: {text}: {format_list(numbers, max_count=10)}"
        return Caution(text, code=code, places=places)

    def convert_rows[T](self, convert: Callable[[InputRow], T]) -> list[T]:
        """Convert every row of data, and raise one InputError for the errors of all rows."""
        if not self.rows:
            raise InputError(f"{self.origin}: there are no rows of data below the header")
        separator, width = self.sheet.separator, len(self.header)
        max_width = max(width, min(len(row.cells) for row in self.rows))  # with trailing commas
        results = []
        rows_by_problem: dict[str, list[str]] = defaultdict(list)
        for row in self.rows:
            # In a text file, a missing or surplus separator moves cells under other headings.
            count = len(row.cells)
            is_shifted = {" ": count != width, ",": count > max_width}.get(separator)
            try:
                if is_shifted or (separator and drop_empty(row.cells[width:])):
                    raise InputError(
                        f"it has {count} cells under {width} headings; give one cell for each, "
                        "and quote any cell that contains the separator, such as a decimal comma"
                    )
                results.append(convert(row))
            except InputError as error:
                for problem in error.problems:
                    has_location = problem.startswith(row.location)
                    suffix = problem.removeprefix(row.location) if has_location else f": {problem}"
                    rows_by_problem[suffix].append(str(row.number))
        problems = []
        for suffix, numbers in rows_by_problem.items():
            noun = "rows" if len(numbers) > 1 else "row"
            problems.append(f"{self.origin}, {noun} {format_list(numbers)}{suffix}")
        if problems:
            raise InputError(*problems)
        return results


@dataclass(frozen=True, eq=False)
class InputRow:
    """One row of a table. A missing column reads like an empty cell."""

    table: InputTable
    number: int
    cells: list[Cell]

    @property
    def location(self) -> str:
        """The file, the sheet and the row, to start messages with."""
        return f"{self.table.origin}, row {self.number}"

    def get_cell(self, name: str) -> Cell:
        """Return the cell in a column, and mark the column as used. A dash is an empty cell."""
        self.table.used.add(name)
        index = self.table.columns.get(name, len(self.cells))
        return (
            ""
            if index >= len(self.cells) or self.cells[index] in EMPTY_CELLS
            else self.cells[index]
        )

    def get_text(self, name: str) -> str:
        """Return the cell in a column as text."""
        return self.get_text_at(self.table.columns[name]) if self.get_cell(name) != "" else ""

    def get_text_at(self, index: int) -> str:
        """Return the text at a column index, without marking the column as used."""
        cell = self.cells[index] if index < len(self.cells) else ""
        return cell if isinstance(cell, str) else f"{cell:.12g}"

    def get_designation(self, name: str) -> str:
        """Return a text with dimensions, such as a profile. Reject a footnote mark or a formula."""
        text = self.get_text(name)
        # The square of a unit is no footnote mark.
        if text.startswith("=") or has_footnote_mark(re.sub(r"(?<=[A-Za-z])\xb2$", "", text)):
            raise self.build_error(name, "has a footnote mark, a power or a fraction; remove it")
        return text

    def get_keyword[T](self, name: str, meanings: Mapping[str, T], choices: str) -> T | None:
        """Return the meaning of a word, or None for an empty cell. `choices` is for the message."""
        text = self.get_text(name)
        if text and fold_text(text) not in meanings:
            raise self.build_error(name, f"is not known; use {choices}")
        return meanings.get(fold_text(text))

    def get_unit(self, name: str) -> str:
        """Return the unit of a cell, or else that of its column."""
        if isinstance(self.get_cell(name), Percentage) and "%" in get_units(name):
            return "%"
        return _split_unit(self.get_text(name))[1] or self.table.units[name]

    def get_number(self, name: str) -> float | None:
        """Return a number in mm, mm2 or MPa, or None for an empty cell."""
        cell = self.get_cell(name)
        if cell == "":
            return None
        unit, units = self.get_unit(name), get_units(name)
        if isinstance(cell, str):
            cell = self._parse_digits(name, _split_unit(self.get_designation(name))[0])
        elif isinstance(cell, Percentage) and unit == "%":
            cell *= 100
        if unit and unit not in units:
            raise self.build_error(name, f"has a wrong unit; use {format_list(units, max_count=6)}")
        return float(f"{cell * units.get(unit, 1):.12g}")  # so that 8.2 m is exactly 8200

    def require_number(self, name: str) -> float:
        """Return a number as `get_number` does, but reject an empty cell."""
        number = self.get_number(name)
        if number is None:
            raise self.build_error(name, "needs a number")
        return number

    def get_integer(self, name: str, limit: int) -> int | None:
        """Return an integer from 1 to `limit`, or None for an empty cell."""
        number = self.get_number(name)
        if number is not None and not (number.is_integer() and 1 <= number <= limit):
            raise self.build_error(name, f"is out of range; give a whole number from 1 to {limit}")
        return None if number is None else int(number)

    def build_error(self, name: str, problem: str) -> InputError:
        """Build the error for one cell, with its location and its content before `problem`."""
        if not self.table.has(name):
            titles = format_list(filter(None, self.table.header), max_count=20)
            return InputError(f'{self.location}: add a column "{name}", or rename one of {titles}')
        text = self.get_text(name)
        if text.startswith("="):
            problem = (
                "is a formula with no stored result; recalculate the workbook in a spreadsheet "
                "program (Ctrl+Shift+F9 in LibreOffice) and save it, or type the value"
            )
        content = f'"{text[:60]}"' if text else "the empty cell"
        column = self.table.format_column(self.table.columns[name])
        return InputError(f"{self.location}, {column}: {content} {problem}")

    def _parse_digits(self, name: str, digits: str) -> float:
        candidates = parse_number_candidates(digits)
        if not candidates:
            raise self.build_error(name, "is not a number; write a plain number")
        low, high = min(candidates.values(), key=abs), max(candidates.values(), key=abs)
        if low == high:
            return low
        if self.table.decimal_separator:
            return candidates[self.table.decimal_separator]
        # Where commas or spaces separate the cells, a point is a decimal point.
        if "." in digits and self.table.sheet.separator in (",", " "):
            return candidates["."]
        raise self.build_error(name, f"may be {high:g} or {low:g}; write {high:.0f} or {low:.4f}")


@lru_cache(maxsize=4096)
def _split_unit(text: str) -> tuple[str, str]:
    """Split a cell such as "14 mm". The unit is "" if the cell has no known one."""
    if text.endswith("%"):
        return text.removesuffix("%").strip(), "%"
    match = re.fullmatch(rf"(.{{0,50}}\d) ?({UNIT_PATTERN})", normalize_symbols(text))
    return (match[1], normalize_unit(match[2])) if match and is_unit(match[2]) else (text, "")


def parse_number(text: str) -> float | None:
    """Return the number in a cell, ignoring its unit and any ambiguity; None if it has none."""
    return min(parse_number_candidates(_split_unit(text)[0]).values(), key=abs, default=None)


def drop_empty(cells: Iterable[Cell]) -> list[Cell]:
    """Return the cells that are not empty."""
    return [cell for cell in cells if cell != ""]


def count_numbers(cells: Iterable[Cell]) -> int:
    """Count the numbers among the first eight cells that are not empty."""
    cells = drop_empty(cells)[:8]
    return sum(isinstance(cell, float) or bool(parse_number_candidates(cell)) for cell in cells)


def is_total(cells: list[Cell]) -> bool:
    """Return whether a row is labelled as the sum of others."""
    texts = [cell for cell in cells if isinstance(cell, str) and cell] or [""]
    if fold_text(texts[0]) in TOTAL_WORDS or fold_text(texts[-1]) in TOTAL_WORDS:
        return True
    # "Deck total" is the name of a member if the row has other words, such as a profile or a grade.
    is_subtotal = re.search(r"(?i)^(?:sub-?)?total\b|^sum of\b|\b(?:sub-?)?total:?$", texts[0])
    return bool(is_subtotal) and all(map(parse_number_candidates, texts[1:]))


def is_remark(cells: list[Cell]) -> bool:
    """Return whether a row is a total, a single text, or a comment that starts with #."""
    contents = drop_empty(cells)
    is_text = len(contents) <= 1 or str(contents[0]).startswith("#")
    return is_total(cells) or (is_text and not count_numbers(contents))


def find_tables(
    path: PathLike, names: SheetNames, parse: HeadingParser, remedy: str, cautions: CautionList
) -> list[InputTable]:
    """Return the tables of the visible sheets, or of the named ones and those of curves."""
    sheets = [sheet for sheet in read_sheets(path, names) if sheet.rows or sheet.is_named]
    tables, unread = [], []
    for sheet in sheets:
        if not sheet.is_named and any(other.is_named for other in sheets):
            keys = _parse_keys(sheet.rows.get(_find_header_row(sheet, parse), []), parse)
            if sheet.is_hidden or "z" in keys or not keys >= {"strain_ratio", "stress_ratio"}:
                cautions.add("sheet_not_named", "sheets that --sheet does not name", sheet.origin)
                continue
        table = find_table(sheet, parse) if sheet.is_named or not sheet.is_hidden else None
        if table and (table.body or sheet.is_named or len(sheets) == 1):
            tables.append(table)
        elif sheet.is_named:
            raise InputError(f"{sheet.origin}: no header was found in the first rows; {remedy}")
        elif sheet.name != "Help":  # the template's
            unread.append(sheet)
    if not tables:
        raise InputError(f"{path}: no header was found with rows of data below it; {remedy}")

    # A sheet is not skipped if most of its rows have a profile or the name of a member.
    panels = set()
    for table in tables:
        if unread and table.has("panel"):
            panels |= {fold_text(row.get_text_at(table.columns["panel"])) for row in table.rows}

    def is_member(cell: Cell) -> bool:
        name = fold_text(str(cell))
        is_known = name in panels or re.fullmatch(_MEMBER_NAME, name)
        return bool(name and (is_known or PROFILE_PATTERN.match(str(cell))))

    for sheet in unread:
        rows = [cells for cells in sheet.rows.values() if count_numbers(cells)]
        member_count = sum(any(map(is_member, cells)) for cells in rows)
        if member_count > len(rows) / 2 and not sheet.is_hidden:
            problem = "lists members with numbers, but has no known header"
            raise InputError(f"{sheet.origin} {problem}; name its columns, or use --sheet")
        text = "sheets not used, as they are hidden or have no table"
        cautions.add("sheet_without_table", text, sheet.origin)
    return tables


def find_table(sheet: Sheet, parse: HeadingParser = parse_heading) -> InputTable | None:
    """Return the table in a sheet, or None if no row near the top names two known columns."""
    header_row = _find_header_row(sheet, parse)
    if not header_row:
        return None
    sheet = _join_header_rows(sheet, header_row, parse)
    _check_single_header(sheet, header_row, parse)
    header = sheet.rows[header_row]
    headings = _parse_headings(header, parse)

    # The header and the row of units may be repeated, as on each printed page.
    body = {n: cells for n, cells in sheet.rows.items() if n > header_row and cells != header}
    for number in [*(n for n in sheet.rows if n < header_row), *islice(body, 1)]:
        cells = sheet.rows[number]
        if _is_unit_row(sheet, number, header_row, headings):
            _apply_unit_row(sheet, number, header, headings)
            body = {n: other for n, other in body.items() if other != cells}
        elif number == header_row - 1:
            _apply_group_units(sheet, number, headings, parse)

    titles = list(map(str, header))
    headings = {i: each for i, each in headings.items() if not is_other_quantity(titles[i], each)}
    strong = {heading.name for heading in headings.values() if not heading.is_weak}
    # Beside a column z, "Az" and "z2" are moments and "Stress" is a result.
    is_listing = "z" in strong and not strong >= _PLATE_ENDS
    derived = _PLATE_ENDS | {"strain_ratio", "stress_ratio"} if is_listing else set()
    columns: dict[str, int] = {}
    for index, (name, unit, is_weak) in headings.items():
        if name in derived or (is_weak and name in strong):
            continue
        location = f'{sheet.origin}, row {header_row}: "{header[index]}"'
        if columns.setdefault(name, index) != index and name != "name":
            raise InputError(f'{location} and "{titles[columns[name]]}" both mean {name}')
        if unit and get_units(name) and unit not in get_units(name):
            choices = format_list(get_units(name), max_count=6)
            raise InputError(f'{location} has the unit "{unit}"; use {choices}')
    units = {name: headings[index].unit for name, index in columns.items()}
    table = InputTable(sheet, sheet.origin, header_row, titles, columns, units, body)
    _check_unit_remarks(table, parse)
    return table


def _parse_headings(cells: list[Cell], parse: HeadingParser) -> _Headings:
    headings = {i: parse(cell) for i, cell in enumerate(cells) if isinstance(cell, str) and cell}
    return {index: heading for index, heading in headings.items() if heading}


def _parse_keys(cells: list[Cell], parse: HeadingParser) -> set[str]:
    return {heading.name for heading in _parse_headings(cells, parse).values()}


def _find_header_row(sheet: Sheet, parse: HeadingParser) -> int:
    """Return the number of the first row that names the most columns, or 0 if none names two."""
    numbers = islice(sheet.rows, _MAX_ROWS_TO_HEADER)
    counts = {0: 1} | {number: len(_parse_keys(sheet.rows[number], parse)) for number in numbers}
    return max(counts, key=counts.__getitem__)


def _check_single_header(sheet: Sheet, header_row: int, parse: HeadingParser) -> None:
    """Reject a second header with its own data, whose rows would be lost or misread."""
    data_rows = [number for number, cells in sheet.rows.items() if count_numbers(cells)]
    for number in sorted(sheet.rows.keys() - data_rows):
        keys = _parse_keys(sheet.rows[number], parse)
        # Every table has one of these columns, and a title block has none.
        is_gauging = parse is not parse_heading and "panel" in keys and any(map(get_units, keys))
        is_header = len(keys) > 1 and (is_gauging or keys & {"z", "z1", "strain_ratio"})
        first, second = sorted((number, header_row))
        has_data = bisect(data_rows, first) < bisect(data_rows, second) < len(data_rows)
        if is_header and has_data and sheet.rows[number] != sheet.rows[header_row]:
            problem = f"rows {first} and {second} are the headers of two tables"
            raise InputError(f"{sheet.origin}: {problem}; put each in a separate sheet or file")


def _join_header_rows(sheet: Sheet, header_row: int, parse: HeadingParser) -> Sheet:
    """Join a header of several rows, such as "Gauged" above "P" and "S", into `header_row`."""
    header = sheet.rows[header_row]
    keys = {index: heading.name for index, heading in _parse_headings(header, parse).items()}
    text_columns = [index for index, name in keys.items() if not get_units(name)]

    def count_adjacent_rows(step: int) -> int:
        # Data has numbers, or a text in a column of texts. A title has only its first cell.
        for count in range(_MAX_EXTRA_HEADER_ROWS):
            cells = sheet.rows.get(header_row + step * (count + 1), [])
            has_text = any(_get_label(cells, i) not in ("", header[i]) for i in text_columns)
            if has_text or count_numbers(cells) or not any(cells[1:]) or sheet.separator == " ":
                return count
        return _MAX_EXTRA_HEADER_ROWS

    counts = (range(count_adjacent_rows(step), -1, -1) for step in (1, -1))
    for below, above in product(*counts):
        numbers = range(header_row - above, header_row + below + 1)
        titles = [_join_labels(labels, parse) for labels in _stack_labels(sheet, numbers)]
        joined = {index: heading.name for index, heading in _parse_headings(titles, parse).items()}
        # A remark below the header must not make a title unknown. A limit above it rightly does.
        min_count = len(set(keys.values())) if below else 2
        if joined != keys and len(set(joined.values())) >= min_count:
            header_rows = [sheet.rows[number] for number in numbers]
            rows = {}
            for number, cells in sheet.rows.items():
                if cells == header or number < header_row or cells not in header_rows:
                    rows[number] = titles if cells == header else cells
            return replace(sheet, rows=rows)
    return sheet


def _get_label(cells: list[Cell], index: int) -> str:
    return "" if index >= len(cells) or cells[index] in EMPTY_CELLS else str(cells[index])


def _stack_labels(sheet: Sheet, numbers: range) -> list[list[str]]:
    """Return the labels of each column from the top down, with a group's label in all its columns.

    Without merged cells, a group extends over the empty cells to its right that have subheadings.
    """
    width = max(len(sheet.rows[number]) for number in numbers)
    grid = [[_get_label(sheet.rows[number], index) for index in range(width)] for number in numbers]
    for level, (number, labels) in enumerate(zip(numbers, grid, strict=True)):
        has_subheading = [any(row[index] for row in grid[level + 1 :]) for index in range(width)]
        merged_end = 0
        for index in range(width):
            if (number, index) in sheet.merged:
                merged_end = sheet.merged[number, index].stop
            is_same_group = all(row[index] == row[index - 1] for row in grid[:level])
            extends = is_same_group and has_subheading[index - 1] and index != merged_end
            if index and has_subheading[index] and (index < merged_end or extends):
                labels[index] = labels[index] or labels[index - 1]
    return [list(dict.fromkeys(filter(None, column))) for column in zip(*grid, strict=True)]


def _join_labels(labels: list[str], parse: HeadingParser) -> Cell:
    """Join a column's labels, with the unit last, omitting upper ones that make it unknown."""
    parts = []
    unit = ""
    for label in labels:
        bracketed = re.fullmatch(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]", label)
        if is_unit(label) or normalize_unit(label) == "%":
            unit = f" ({normalize_unit(label)})"
        elif bracketed and is_unit(bracketed[2]):
            parts.append(bracketed[1])
            unit = f" ({bracketed[2]})"
        else:
            parts.append(label)
    for start, part in enumerate(parts):
        for ordered in (parts[start:], parts[start:][::-1]):
            if parse(" ".join(ordered) + unit):
                return " ".join(ordered) + unit
        if has_word(part, DERIVED_WORDS):
            break
    return (" ".join(parts) + unit).strip()


def _is_unit_row(sheet: Sheet, number: int, header_row: int, headings: _Headings) -> bool:
    cells, header = sheet.rows[number], sheet.rows[header_row]
    if count_numbers(cells):
        return False
    if number > header_row:
        # A heading that is merged downwards appears in this row again.
        own = [cell for cell, title in zip(cells, header, strict=False) if cell not in ("", title)]
        texts = [str(cell) for cell in own if cell not in EMPTY_CELLS]
        # A dash is the unit of a pure number, but beside a member's name it is a missing value.
        has_only_dashes = bool(own) and all(fold_text(text) in ("unit", "units") for text in texts)
        return has_only_dashes or any(map(is_unit, texts))
    if _join_unit_label(cells) or (sheet.separator == " " and len(cells) != len(header)):
        return False
    labels = [_get_label(cells, index) for index in headings if get_units(headings[index].name)]
    return sum(map(is_unit, labels)) > len(drop_empty(labels)) / 2


def _apply_unit_row(sheet: Sheet, number: int, header: list[Cell], headings: _Headings) -> None:
    for first, cell in enumerate(sheet.rows[number]):
        if cell in EMPTY_CELLS or cell in header[first : first + 1]:
            continue
        unit = normalize_unit(str(cell))
        for index in headings.keys() & sheet.merged.get((number, first), [first]):
            if get_units(headings[index].name) and not headings[index].unit:
                headings[index] = headings[index]._replace(unit=unit)
            elif is_unit(unit) and headings[index].unit not in ("", unit):
                location = f"{sheet.origin}, row {number}"
                raise InputError(f'{location}: "{header[index]}" has two units; remove "{cell}"')


def _apply_group_units(
    sheet: Sheet, number: int, headings: _Headings, parse: HeadingParser
) -> None:
    """Apply the unit of a group's heading, such as "Gauged (cm)", to the columns of the group."""
    for first, cell in enumerate(sheet.rows[number][1:], 1):  # the first cell is a title
        match = _UNIT_REMARK.fullmatch(normalize_symbols(str(cell)))
        if match:
            unit, subjects = normalize_unit(match["unit"]), _parse_subjects(match["subject"], parse)
            merged = sheet.merged.get((number, first), range(0))
            for index, heading in headings.items():
                is_member = index in merged if merged[1:] else heading.name.split()[0] in subjects
                if is_member and not heading.unit and unit in get_units(heading.name):
                    headings[index] = heading._replace(unit=unit)


def _join_unit_label(cells: list[Cell]) -> str:
    """Return "Units: cm" for a row of two adjacent cells such as "Units:" and "cm", or else ""."""
    for label, unit in pairwise(map(str, cells) if len(drop_empty(cells)) == 2 else ()):
        if label and is_unit(unit) and not is_unit(label):
            return f"{label.rstrip(':= ')}: {unit}"
    return ""


def _parse_subjects(subject: str, parse: HeadingParser) -> set[str]:
    """Return the keys that a subject such as "y and z" names; none if any part is not known."""
    keys = set()
    subject = re.sub(r"^\W*(notes?:|all )", "", subject.lower())
    for part in map(str.strip, re.split(r"\band\b|[&:]", subject)):
        heading = parse(part) or parse(part.removesuffix("s")) or parse(part.removesuffix("es"))
        if re.fullmatch(r"(coordinate|coord|position|offset|centroid)s?", part):
            keys |= {"y", "z"}
        elif heading:
            keys.add(heading.name.split()[0])
        else:
            return set()
    if "thickness" in keys:
        keys |= {"web_thickness", "flange_thickness", "gauged", "as_built", "diminution"}
    return keys | {end for end in _PLATE_ENDS if end[0] in keys}


def _check_unit_remarks(table: InputTable, parse: HeadingParser) -> None:
    """Reject a title or a remark that states another unit than the one that is read."""
    for number, text in islice(_iterate_remarks(table), 1000):
        for match in _UNIT_REMARK.finditer(normalize_symbols(text)[:300]):
            unit, subjects = normalize_unit(match["unit"]), _parse_subjects(match["subject"], parse)
            titles = []
            for name, column_unit in table.units.items():
                # A general remark does not apply to a column that has its own unit.
                applies = name.split()[0] in subjects if subjects else not column_unit
                sizes = get_units(name)
                if applies and unit in sizes and sizes[unit] != sizes.get(column_unit, 1):
                    titles.append(f'"{table.get_title(name)}"')
            if titles:
                raise InputError(
                    f'{table.origin}, row {number}: "{match[0].strip()}" is not read as a unit of '
                    f"{format_list(titles, 20)}; put the unit in each heading, or remove the remark"
                )


def _iterate_remarks(table: InputTable) -> Iterator[tuple[int, str]]:
    """Yield the texts outside the header and the data, except labels of numbers and of groups."""
    wide_cells = {key for key, span in table.sheet.merged.items() if len(span) > 1}
    for number, cells in table.sheet.rows.items():
        is_above = number < table.header_row
        is_labelled_total = len(drop_empty(cells)) > 1 and is_total(cells)
        if not is_above and (number not in table.body or is_labelled_total or not is_remark(cells)):
            continue
        if table.sheet.separator == " ":
            yield number, " ".join(map(str, cells))
        yield number, _join_unit_label(cells)
        below = table.sheet.rows.get(number + 1, []) if is_above else []
        for index, (cell, right) in enumerate(pairwise([*cells, ""])):
            is_group = index and number == table.header_row - 1 and (number, index) in wide_cells
            if cell and not is_group and not count_numbers([right, *below[index : index + 1]]):
                yield number, str(cell)
