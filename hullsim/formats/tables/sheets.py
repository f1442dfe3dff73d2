"""Reading a CSV file or an xlsx workbook as sheets of cells, and selecting sheets by name."""

import csv
import datetime
import html
import io
import re
import threading
import warnings
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain, islice, takewhile
from pathlib import Path
from typing import Any, Self

lazy import openpyxl

from hullsim.errors import InputError
from hullsim.files import PathLike
from hullsim.formats.text import (
    MEGABYTE,
    ZIP_START,
    decode_text,
    normalize_line,
    normalize_text,
    read_bytes,
)
from hullsim.formatting import format_list, suggest_name

EMPTY_CELLS = ("", "-", "--", "\u2013", "\u2014")

_MAX_ROWS = 100_000
_MAX_COLUMNS = 200
_MAX_CELLS = 2_000_000
_MAX_CELL_LENGTH = 1000
_MAX_UNPACKED = 100 * MEGABYTE
_SEPARATORS = "\t;|,"  # the comma is last, since beside another it is a decimal separator
_SUPERSCRIPTS = str.maketrans(
    "0123456789", "\u2070\xb9\xb2\xb3\u2074\u2075\u2076\u2077\u2078\u2079"
)
# A run of rich text in a workbook's XML: its superscript tag, its other tags, and its text.
_SUPERSCRIPT_RUN = re.compile(
    rb"(val=.superscript.(?:[^<]*<(?!(?:\w+:)?t[ >])){1,20}?[^<]*<(?:\w+:)?t(?: [^>]*)?>)([^<&]*)"
)
# zipfile, the XML parser and openpyxl raise these for a damaged file. They have no common type.
_DAMAGED_FILE_ERRORS = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, SyntaxError),
    *(ValueError, TypeError, LookupError, AttributeError, OverflowError),
)
_WARNING_FILTER_LOCK = threading.Lock()  # warnings.catch_warnings is not thread-safe

SheetNames = str | Sequence[str] | None
Cell = str | float
"""A float is a workbook's own number; an empty cell is ""."""


class Percentage(float):
    """A workbook's number that is formatted in per cent: 0.25 is displayed as 25 %."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """One sheet of a workbook, or a whole text file."""

    file: str
    name: str
    origin: str  # the file and the sheet, to start messages with
    rows: dict[int, list[Cell]]  # those that are not empty, by their numbers from 1
    separator: str = ""  # of a text file's cells
    is_hidden: bool = False
    hidden_rows: list[int] = field(default_factory=list)
    # The columns that a merged cell covers, by its row number and column index.
    merged: dict[tuple[int, int], range] = field(default_factory=dict)
    is_named: bool = False  # whether the user has selected it by name


class AmbiguousSheetError(InputError):
    """Several sheets have the same kind of table, and may be revisions of each other."""

    @classmethod
    def for_sheets(cls, sheets: Sequence[Sheet], content: str, combination: str) -> Self:
        """Build the error for several matching `sheets`."""
        names = format_list((f'"{sheet.name}"' for sheet in sheets), max_count=20)
        return cls(
            f"{sheets[0].file}: the sheets {names} each have {content}; select the sheet to read, "
            f'as in --sheet "{sheets[0].name}". If --sheet is repeated, they are {combination}'
        )


def read_sheets(path: PathLike, names: SheetNames = None) -> list[Sheet]:
    """Read a workbook or a text file, which are distinguished by their content."""
    data, file = read_bytes(path), str(path)
    if not data.startswith(ZIP_START):
        return [_parse_csv(normalize_text(decode_text(data, file)).replace("\x00", ""), file)]
    with _WARNING_FILTER_LOCK, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        sheets = _parse_workbook(data, file)
    selected = set(map(_fold_name, select_sheet_names(path, names)))
    return [replace(sheet, is_named=_fold_name(sheet.name) in selected) for sheet in sheets]


def select_sheet_names(path: PathLike, sheet: SheetNames) -> tuple[str, ...]:
    """Return those of the names in `sheet` that are sheets of this file, in any letter case."""
    names = (sheet,) if isinstance(sheet, str) else sheet or ()
    if not isinstance(names, Sequence) or not all(isinstance(name, str) for name in names):
        raise InputError(f"sheet = {sheet!r} is not a name; give a name, or a list of names")
    present = set(map(_fold_name, _read_sheet_names(path))) if names else set()
    return tuple(name for name in names if _fold_name(name) in present)


def check_sheet_names(paths: Sequence[PathLike], sheet: SheetNames) -> None:
    """Reject a name in `sheet` that none of the files has."""
    found: list[str] = []
    for path in paths:
        found += select_sheet_names(path, sheet)
    for name in (sheet,) if isinstance(sheet, str) else sheet or ():
        if name not in found:
            present = list(chain.from_iterable(map(_read_sheet_names, paths)))
            remedy = suggest_name(name, present) if present else "with no workbook, omit --sheet"
            files = format_list(map(str, paths))
            raise InputError(f'there is no sheet "{name}" in {files}; {remedy}')


def _fold_name(name: str) -> str:
    return normalize_line(name).casefold()


def _read_sheet_names(path: PathLike) -> list[str]:
    """Return the names of a workbook's sheets, without loading it. Any other file has none."""
    if not Path(path).is_file() or not zipfile.is_zipfile(path):
        return []
    with _convert_library_errors(str(path)), zipfile.ZipFile(path) as archive:
        xml = archive.open("xl/workbook.xml").read(_MAX_UNPACKED).decode()
    return list(map(html.unescape, re.findall(r'<(?:\w+:)?sheet [^<]*?\bname="([^"]*)"', xml)))


def _collect_rows(rows: Iterable[Iterable[Cell]], origin: str) -> dict[int, list[Cell]]:
    """Return the rows that are not empty by their numbers, within the size limits."""
    kept: dict[int, list[Cell]] = {}
    cell_count = 0
    for number, row in enumerate(rows, 1):
        cells = list(islice(row, _MAX_COLUMNS + 1))
        if cells.count("") < len(cells):
            kept[number] = cells
            cell_count += len(cells)
        if len(kept) > _MAX_ROWS or cell_count > _MAX_CELLS or any(cells[_MAX_COLUMNS:]):
            raise InputError(
                f"{origin}: the table is beyond the limits of {_MAX_ROWS} rows, "
                f"{_MAX_COLUMNS} columns and {_MAX_CELLS} cells"
            )
    return kept


def _parse_csv(text: str, file: str) -> Sheet:
    declaration = re.match(r'(?i)"?sep=([^\w"\n])"?[ \t]*(?=\n)', text)  # Excel's first line
    if declaration:
        separator, text = declaration[1], text[declaration.end() :]
    else:
        # The first separator that is on nearly as many lines as any other, or else a space.
        lines = [line for line in text[:100_000].split("\n") if line.strip()][:200]
        line_counts = Counter[str]()
        for line in lines:
            line_counts.update(set(re.sub(r'"[^"]*"', "", line).strip()) & set(_SEPARATORS))
        max_count = max(line_counts.values(), default=0)
        separator = " "
        if max_count > len(lines) / 4:
            separator = next(each for each in _SEPARATORS if line_counts[each] >= 0.7 * max_count)
    if separator == " ":
        text = "\n".join(line.strip().replace("\t", " ") for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)

    def iterate_rows() -> Iterator[Iterator[Cell]]:
        for number, row in enumerate(reader, 1):
            # An unclosed quote puts the following rows into one cell.
            if separator != " " and any("\n" in cell and cell.count(separator) > 1 for cell in row):
                raise InputError(f"{file}, row {number}: a quotation mark is not closed; close it")
            yield (normalize_line(cell[:_MAX_CELL_LENGTH]) for cell in row)

    try:
        return Sheet(file, Path(file).stem, file, _collect_rows(iterate_rows(), file), separator)
    except csv.Error as error:
        raise InputError(f"{file}, line {reader.line_num}: {error}; check the quotes") from None


@contextmanager
def _convert_library_errors(file: str) -> Iterator[None]:
    """Report a damaged `file` as an InputError. The block must contain only library calls."""
    try:
        yield
    except _DAMAGED_FILE_ERRORS as error:
        raise InputError(
            f"{file}: this is not an .xlsx workbook, or it is damaged "
            f"({normalize_line(str(error))[:100]}); save it again as .xlsx or as CSV"
        ) from None


def _parse_workbook(data: bytes, file: str) -> list[Sheet]:
    """Read every sheet in openpyxl's read-only mode. What that mode omits is found in the XML."""
    with _convert_library_errors(file):
        archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(entry.file_size for entry in archive.infolist()) > _MAX_UNPACKED:
        raise InputError(f"{file}: it unpacks beyond the limit of {_MAX_UNPACKED // MEGABYTE} MB")
    with _convert_library_errors(file):
        parts = {name: archive.read(name) for name in archive.namelist()}

    # openpyxl drops the style of a footnote mark, which would turn 14 with a raised 1 into 141.
    def convert_superscript(run: re.Match[bytes]) -> bytes:
        return run[1] + run[2].decode(errors="replace").translate(_SUPERSCRIPTS).encode()

    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as converted:
        for name, content in parts.items():
            converted.writestr(name, _SUPERSCRIPT_RUN.sub(convert_superscript, content))
    with _convert_library_errors(file):
        values = openpyxl.load_workbook(packed, read_only=True, data_only=True, keep_links=False)
    # A program that cannot calculate stores 0 for each formula, and sets this flag.
    is_uncalculated = bool(re.search(rb"CalcOnLoad=.(?:1|true)", parts.get("xl/workbook.xml", b"")))

    formulas = None
    sheets: list[Sheet] = []
    for worksheet in values.worksheets:
        xml, name = parts[worksheet._worksheet_path], worksheet.title
        origin = f'{file}, sheet "{normalize_line(name)}"'
        rows = _collect_rows(_iterate_converted_rows(worksheet, file), origin)
        if re.search(rb"<(?:\w+:)?f[ >/]", xml):
            with _convert_library_errors(file):
                formulas = formulas or openpyxl.load_workbook(packed, True, keep_links=False)
            _mark_uncalculated(rows, worksheet, formulas[name], is_uncalculated, file)
        hidden = re.findall(rb'<(?:\w+:)?row r="(\d+)"[^<>]* hidden="(?:1|true)"', xml)
        hidden_rows = [number for number in map(int, hidden) if number in rows]
        is_hidden, merged = worksheet.sheet_state != "visible", _fill_merged_cells(rows, xml, file)
        rows = dict(sorted(rows.items()))
        sheets.append(Sheet(file, name, origin, rows, "", is_hidden, hidden_rows, merged))
        if sum(len(sheet.rows) for sheet in sheets) > _MAX_ROWS:
            raise InputError(f"{file}: the workbook has more than the limit of {_MAX_ROWS} rows")
    return sheets


def _iterate_rows(worksheet: Any, file: str) -> Iterator[tuple[Any, ...]]:
    with _convert_library_errors(file):
        worksheet.reset_dimensions()  # some programs write them incorrectly
        for cells in islice(worksheet.iter_rows(), 2**20):  # Excel's own limit
            yield cells[: _MAX_COLUMNS + 1]


def _iterate_converted_rows(worksheet: Any, file: str) -> Iterator[Iterator[Cell]]:
    for cells in _iterate_rows(worksheet, file):
        with _convert_library_errors(file):
            formats = [cell.number_format or "" for cell in cells]
        yield map(_convert_value, [cell.value for cell in cells], formats, strict=True)


def _convert_value(value: Any, number_format: str) -> Cell:
    if type(value) in (int, float) and abs(value) < 1e300:
        is_percentage = re.match(r"[0#.,]+(?:\\? )?%", number_format)  # a quoted % does not scale
        return Percentage(value) if is_percentage else float(value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return f"the date {value}"
    return "" if value is None else normalize_line(str(value)[:_MAX_CELL_LENGTH])


def _mark_uncalculated(
    rows: dict[int, list[Cell]], values: Any, formulas: Any, is_uncalculated: bool, file: str
) -> None:
    """Put each formula that has no result into its cell as text, which the readers reject."""
    pairs = []
    for row_pair in zip(_iterate_rows(values, file), _iterate_rows(formulas, file), strict=False):
        pairs += [pair for pair in zip(*row_pair, strict=False) if pair[1].data_type == "f"]
    # LibreOffice saves an uncalculated workbook with its zeros, but without the flag.
    is_uncalculated |= all(stored.value in (0, None) for stored, _ in pairs)
    for stored, formula in pairs:
        is_missing = stored.value is None and stored.data_type != "str"  # else it is an empty text
        if is_missing or (stored.value == 0 and is_uncalculated):
            text = _convert_value(formula.value, "") if isinstance(formula.value, str) else "=..."
            _set_cell(rows.setdefault(formula.row, []), formula.column - 1, text)


def _fill_merged_cells(
    rows: dict[int, list[Cell]], xml: bytes, file: str
) -> dict[tuple[int, int], range]:
    """Copy each merged cell down its column. Return the columns that each one covers."""
    merged = {}
    for reference in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml)[:_MAX_ROWS]:
        with _convert_library_errors(file):
            left, top, right, bottom = openpyxl.utils.range_boundaries(reference.decode())
        if left <= len(rows.get(top, ())):
            merged[top, left - 1] = range(left - 1, min(right, _MAX_COLUMNS))
            for number in takewhile(rows.__contains__, range(top + 1, bottom + 1)):
                _set_cell(rows[number], left - 1, rows[top][left - 1])
    return merged


def _set_cell(cells: list[Cell], index: int, cell: Cell) -> None:
    cells.extend([""] * (index + 1 - len(cells)))
    cells[index] = cell
