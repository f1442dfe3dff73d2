"""Checks of a table whose cells are all valid: unread data, repeated members, ambiguous numbers.

Data that is not read is an error if it could change the strength, and is otherwise listed.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from itertools import accumulate, chain, combinations, islice, pairwise

from hullsim.errors import Caution, InputError
from hullsim.formats.raw_section import CautionList
from hullsim.formats.tables.columns import DERIVED_WORDS, fold_text, get_units, has_word
from hullsim.formats.tables.sheets import Cell, Percentage
from hullsim.formats.tables.table import (
    PROFILE_PATTERN,
    TOTAL_WORDS,
    InputRow,
    InputTable,
    count_numbers,
    drop_empty,
    is_total,
    parse_number,
)
from hullsim.formats.text import normalize_symbols
from hullsim.formatting import format_list

MAX_METRES = 100.0  # no section has a y or z beyond 100 m
MAX_SMALL_NUMBER = 100  # no thickness in mm, percentage, factor or usual count is larger

# Numbers under these words could change the steel or its strength.
SCANTLING_WORDS = (
    "thickness net gauged measured reading actual remaining built original diminution dim loss "
    "wastage wear corrosion corroded deduction reduction addition allowance margin doubler "
    "count qty quantity pcs pieces off multiplier factor effective effectiveness efficiency "
    "hole holes opening openings manhole scallop cutout yield proof young youngs span pressure "
    "stiffeners longitudinals hw tw bf tf residual imperfection deflection"
)
PROFILE_WORDS = "stiffener web flange"
# These number, locate or describe a member.
_DESCRIPTIVE_WORDS = (
    "no nr nos n num number id index row line item ref serial seq sn pos position point node "
    "frame fr station section block zone tank hold group strake plate panel element part code type "
    "class page sheet rev revision version x y z e d area length width breadth height depth girth "
    "distance arm centroid angle slope modulus a az ay i io stress strain force load ratio "
    "beta lambda temperature age time note notes remark remarks comment comments"
)
_NOTE_REMEDY = 'If it is only for information, start its heading with "Note"'
# The sizes that may run to thousands of mm, unlike a thickness.
_LARGE_SIZES = "y z y1 z1 y2 z2 radius breadth spacing span area opening_from opening_to"
_YEAR = r"(?<!\d)(?:19|20)\d\d(?!\d)"
_REVISION_TITLE = r"(survey|gauging|inspection)?(date|year)|survey|rev(ision)?(no)?|version|variant"
_REVISION_REMARK = rf"(?i)\b(rev|revision|version|variant|survey|old|new)\b|{_YEAR}"

_ColumnTest = Callable[[str, dict[InputRow, float]], bool]
ColumnNumbers = dict[InputRow, float]
"""The numbers in a column as they are written, without unit conversion."""


def get_column_numbers(table: InputTable, index: int) -> ColumnNumbers:
    """Return the numbers in the column at `index`."""
    numbers = {row: parse_number(row.get_text_at(index)) for row in table.rows}
    return {row: number for row, number in numbers.items() if number is not None}


def is_note(title: str) -> bool:
    """Return whether `title` marks its column as information only."""
    return bool(re.match(r"(?i)\W*(note|remark|comment|info)s?(?![a-z])", title))


def is_descriptive(title: str, numbers: ColumnNumbers) -> bool:
    """Return whether a column only numbers, locates or describes the rows."""
    values = list(numbers.values())
    is_index = len(set(values)) > 1 and all(map(float.is_integer, values)) and values[0] <= 1
    return title == "#" or (is_index and _is_serial(values)) or has_word(title, _DESCRIPTIVE_WORDS)


def _is_serial(numbers: list[float]) -> bool:
    """Return whether the numbers mostly rise by one. They may skip or restart, but not repeat."""
    if any(after == before or 1 < after < before for before, after in pairwise(numbers)):
        return False
    step_count = sum(after == before + 1 for before, after in pairwise(numbers))
    return (len(numbers) > 3 or numbers[0] <= 1) and step_count >= len(numbers) // 2


def check_member_table(table: InputTable, cautions: CautionList) -> None:
    """Apply `check_table` to a table of plates, stiffeners, elements or corners."""
    # Beside the columns that were read, these only repeat the geometry or identify the rows.
    redundant = ("name", "strake", "spacing", "breadth", "area", "thickness", "radius", "y", "z")
    redundant_titles = {table.get_title(name) for name in redundant if table.has(name)}

    def can_affect_strength(title: str, numbers: ColumnNumbers) -> bool:
        is_moment = re.search(r"(?<![a-z])[cdm]?m[346](?!\d)", normalize_symbols(title))
        is_multiplier = has_word(title, "count qty quantity pcs pieces number factor")
        is_derived_net = has_word(title, "net") and table.has("corrosion")
        is_limit = has_word(title, "thickness") and has_word(title, "rule min minimum")
        is_neutral = is_multiplier and set(numbers.values()) == {1}
        if title in redundant_titles or is_moment or is_neutral or is_derived_net or is_limit:
            return False
        if has_word(title, "of") and has_word(title, "no nr number"):
            return True
        words = f"{SCANTLING_WORDS} {PROFILE_WORDS}"
        is_derived = has_word(title, "no nr number area modulus centroid y z frame length")
        if table.has_profiles and is_derived:
            words = SCANTLING_WORDS  # "web area" follows from the profile
        if has_word(title, words) and not has_word(title, "id strain force"):
            return True
        is_small = max(map(abs, numbers.values())) <= MAX_SMALL_NUMBER
        return is_small and not is_descriptive(title, numbers)

    remedy = (
        'give them under a known heading, such as "thickness", "corrosion", "count" or '
        '"effectiveness", or give a survey with --gauged'
    )
    check_table(table, can_affect_strength, remedy, cautions)
    for index, title in enumerate([] if table.has_profiles else table.header):
        is_irrelevant = is_note(title) or has_word(title, f"{DERIVED_WORDS} frame frames")
        if is_irrelevant or index in table.columns.values():
            continue
        if any(PROFILE_PATTERN.match(row.get_text_at(index)) for row in table.rows):
            raise InputError(
                f"{table.origin}, {table.format_column(index)} has profiles, but is not read; "
                f'name it "profile". {_NOTE_REMEDY}'
            )


def check_table(
    table: InputTable, can_affect_strength: _ColumnTest, remedy: str, cautions: CautionList
) -> None:
    """Check a table after its rows have been converted. `remedy` is for an unread column."""
    read = {index for name, index in table.columns.items() if name in table.used}
    problems = list(_check_skipped_rows(table, cautions))
    for index in sorted(set(range(max(len(row.cells) for row in table.rows))) - read):
        title = table.header[index] if index < len(table.header) else ""
        numbers = get_column_numbers(table, index)
        is_exempt = is_note(title) or has_word(title, DERIVED_WORDS) or not any(numbers.values())
        if is_exempt or not can_affect_strength(title, numbers):
            continue
        if all(numbers != get_column_numbers(table, other) for other in read):  # else it is a copy
            problems.append(
                f"{table.origin}, {table.format_column(index)} is not read, but its numbers, such "
                f"as {max(numbers.values()):g}, could change the result; {remedy}. {_NOTE_REMEDY}"
            )
    if problems:
        raise InputError(*problems)

    unused = [f'"{title}"' for i, title in enumerate(table.header) if title and i not in read]
    if unused:
        text = f"{table.origin}: columns not used: {format_list(unused, max_count=20)}"
        places = tuple(f"{table.origin}, column {title}" for title in unused)
        cautions.append(Caution(text, code="columns_not_used", places=places))
    cautions.append(*_check_thousands_separators(table))


def _check_skipped_rows(table: InputTable, cautions: CautionList) -> Iterator[str]:
    """List the rows that are hidden or not read. Yield a problem for a skipped row of data."""
    sheet = table.sheet
    indices = [i for name, i in table.columns.items() if name in table.used and get_units(name)]

    def locate_numbers(cells: list[Cell]) -> tuple[int, ...]:
        return tuple(index for index in indices if count_numbers(cells[index : index + 1]))

    skipped = sorted(table.body.keys() - {row.number for row in table.rows})
    above = [n for n in sheet.rows if n < table.header_row and count_numbers(sheet.rows[n]) > 1]
    patterns = {locate_numbers(row.cells) for row in table.rows if skipped or above} - {()}

    for row in (InputRow(table, number, table.body[number]) for number in skipped):
        label, *others = [cell for cell in row.cells if isinstance(cell, str) and cell]
        if is_total(row.cells):
            is_like_data = locate_numbers(row.cells) in patterns
            if is_like_data and fold_text(label) not in TOTAL_WORDS and not _is_sum(row, indices):
                problem = "is named like a total, but is not the sum of the rows above it"
                yield f'{row.location} {problem}; rename the member, or name the row "Total"'
        elif not others and not label.startswith("#"):
            for separator in ";, ":
                cells: list[Cell] = list(label.split(separator))
                count = count_numbers(cells)
                is_like_data = len(cells) == len(table.header) and locate_numbers(cells) in patterns
                if separator == " ":  # spaces in a name shift the numbers; "Frame 80" is a remark
                    is_like_data = count >= 3 and (is_like_data or count > len(cells[:8]) / 2)
                if is_like_data:
                    yield f"{row.location} has all its values in one cell; separate them"

    # The numbers of a title block have their own labels in the row above.
    misplaced = []
    for number in above:
        previous = sheet.rows.get(number - 1, [])
        has_labels = len(drop_empty(previous)) > 1 and not count_numbers(previous)
        if not has_labels and locate_numbers(sheet.rows[number]) in patterns:
            misplaced.append(number)
    for code, text, numbers in (
        ("rows_passed_over", "rows skipped as remarks or totals", skipped),
        ("hidden_rows", "rows that are hidden, but are read", sheet.hidden_rows),
        ("rows_above_header", "rows of numbers above the header are not read", above),
        ("data_above_header", "move these rows below the header, or delete them", misplaced),
    ):
        if numbers:
            cautions.append(table.build_caution(code, text, numbers))


def _is_sum(total_row: InputRow, indices: list[int]) -> bool:
    """Return whether a cell at one of `indices` is the sum of some rows directly above it."""
    for index in indices:
        total = parse_number(total_row.get_text_at(index))
        numbers = get_column_numbers(total_row.table, index)
        above = [numbers[row] for row in numbers if row.number < total_row.number]
        if total and any(abs(each / total - 1) < 1e-3 for each in accumulate(above[::-1])):
            return True
    return False


def _check_thousands_separators(table: InputTable) -> Iterator[Caution]:
    """Yield a caution for each column's first size such as 9.125 mm, which may mean 9125."""
    for name in _LARGE_SIZES.split():
        if name not in table.used or table.units.get(name) not in ("", "mm", "mm2"):
            continue
        rows = [row for row in table.rows if isinstance(row.get_cell(name), str)]
        suspects = [row for row in rows if re.fullmatch(r"-?[1-9]\d?[.,]\d{3}", row.get_text(name))]
        suspects = [row for row in suspects if abs(row.require_number(name)) < MAX_METRES]
        if not suspects:
            continue
        # 2400.000 or 0.000 shows that the table gives every number three decimals.
        cells = [cell for cell in chain.from_iterable(table.body.values()) if isinstance(cell, str)]
        if any(re.fullmatch(r"-?(\d{4,}[.,]\d{3}|0[.,]000)", cell) for cell in cells):
            return
        # No number format gives 9.000 among integers.
        has_integers = any(row.get_text(name).lstrip("-").isdigit() for row in table.rows)
        is_certain = has_integers and any(row.get_text(name).endswith("0") for row in suspects)
        row, value = suspects[0], suspects[0].require_number(name)
        text = str(row.build_error(name, f"is read as {value:g}; remove any thousands separators"))
        code = "point_marks_thousands" if is_certain else "point_may_mark_thousands"
        values: dict[str, float | str] = {"key": name, "written": row.get_text(name)}
        values |= {"as_read": value, "as_thousands": round(1000 * value)}
        yield Caution(text, code=code, values=values, places=(row.location,))


def check_percentage(row: InputRow, name: str) -> None:
    """Reject a cell such as 0.5 under a heading in per cent, if no cell of the column exceeds 1."""
    has_sign = row.get_text(name).endswith("%") or isinstance(row.get_cell(name), Percentage)
    if row.table.units[name] == "%" and not has_sign:
        numbers = (parse_number(other.get_text(name)) or 0 for other in row.table.rows)
        if all(number <= 1 for number in numbers):
            raise row.build_error(name, "may be a fraction or per cent; write it with a % sign")


def check_count_column(table: InputTable, cautions: CautionList, *, expects_count: bool) -> None:
    """Add a caution for a column such as "No.", which may be a count or an identifier.

    It prevents a result if the table `expects_count`, or if elements have repeated numbers.
    """
    for index, title in enumerate([] if table.has("count") else table.header):
        if title != "#" and fold_text(title) not in ("n", "no", "nos", "nr", "num", "number", "nb"):
            continue
        texts = drop_empty(row.get_text_at(index) for row in table.rows)
        if not texts or not all(re.fullmatch(r"\d{1,4}([.,]0+)?", str(text)) for text in texts):
            continue
        numbers = list(get_column_numbers(table, index).values())
        if set(numbers) != {1} and not _is_serial(numbers):
            has_repeats = len(set(numbers)) < len(numbers) or title.casefold() == "n"
            is_error = expects_count or (has_repeats and table.has_any("area", "thickness"))
            text = (
                f"{table.origin}, {table.format_column(index)} is not read, but may be a count, as "
                'it does not run 1, 2, 3; name it "count", or "id" if it only identifies the rows'
            )
            code = "count_not_read" if is_error else "column_may_be_count"
            values, places = {"column": title}, (table.origin,)
            cautions.append(Caution(text, code=code, values=values, places=places))


def check_repeated_members(
    table: InputTable, identify: Callable[[InputRow], Hashable], cautions: CautionList
) -> None:
    """Add a caution if a block of rows repeats most members of another, as a revision would.

    Remarks, repeated headers and columns of revisions or years divide the blocks. The caution
    prevents a result, unless an ordinary remark divides them and either it names a side, or the
    members are elements without y, which z alone does not identify.
    """
    titles = enumerate(map(fold_text, table.header))
    indices = [index for index, title in titles if re.fullmatch(_REVISION_TITLE, title)]
    blocks: dict[Hashable, list[InputRow]] = defaultdict(list)
    data_rows = {row.number: row for row in table.rows}
    divider = table.header_row
    for number in table.sheet.rows:
        if number in data_rows:
            revision = " ".join(map(data_rows[number].get_text_at, indices))
            # Only the year of a date counts, since one survey takes several days.
            revision = re.sub(rf"\S*({_YEAR})\S*(?: \d\d:\S*)?", r"\1", revision)
            blocks[divider, revision].append(data_rows[number])
        else:
            divider = number

    members = {rows[0].number: set(map(identify, rows)) for rows in islice(blocks.values(), 200)}
    for first, second in combinations(members, 2):
        shared_count = len(members[first] & members[second])
        if shared_count <= min(len(members[first]), len(members[second])) / 2:
            continue
        previous = max(number for number in table.sheet.rows if number < second)
        remark = " ".join(map(str, table.sheet.rows[previous]))
        is_revision = re.search(_REVISION_REMARK, remark)
        is_ordinary = previous in table.body and previous not in data_rows and not is_revision
        names_side = has_word(remark, "port starboard stbd p s ps sb")
        can_differ = is_ordinary and (names_side or (table.has("z") and not table.has("y")))
        text = (
            f"{table.origin}: the rows from {second} repeat the members of those from {first}; "
            "if they are another revision or survey, put each on its own sheet, and use --sheet"
        )
        code = "members_may_repeat" if can_differ else "members_repeated"
        places = (f"{table.origin}, row {first}", f"{table.origin}, row {second}")
        cautions.append(Caution(text, code=code, places=places))
        if not can_differ:
            return
