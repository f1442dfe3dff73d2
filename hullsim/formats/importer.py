"""Importing a section from tables or from an OCX model.

A reader fills a `RawSection`, from which `section_builder` builds the section.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from pathlib import Path

from hullsim.errors import InputError, reject_unsafe, warn
from hullsim.files import PathLike
from hullsim.formats.raw_section import CautionList, ImportOptions, RawSection
from hullsim.formats.section_builder import Imported, build_listed_section, finish_import
from hullsim.formats.tables.columns import parse_heading
from hullsim.formats.tables.elements import read_curves, read_elements
from hullsim.formats.tables.members import read_corners, read_plates, read_stiffeners
from hullsim.formats.tables.sheets import AmbiguousSheetError, SheetNames, check_sheet_names
from hullsim.formats.tables.table import InputTable, find_tables
from hullsim.formats.text import detect_file_kind
from hullsim.section.section import Section
lazy from hullsim.formats.ocx.cut import Cutter
lazy from hullsim.formats.ocx.document import read_model

# Stiffeners need the plates, and elements need the curves, so there are two stages.
_READER_STAGES = (
    {"plates": read_plates, "curves": read_curves},
    {"stiffeners": read_stiffeners, "elements": read_elements, "corners": read_corners},
)
_HEADER_REMEDY = (
    "name the columns of plates y1, z1, y2, z2 and thickness; of stiffeners y, z and profile; "
    "or of elements z, breadth, thickness and profile. "
    "`hullsim example template` writes a workbook to start from"
)


class ShipModel:
    """A CAD model of a ship's structure, as `read_ocx` returns it."""

    def __init__(self, _path: PathLike, _cutter: Cutter) -> None:
        self._path = _path
        self._cutter = _cutter

    def cut(
        self,
        x: float | None,
        *,
        span: float | None = None,
        material: str | None = None,
        yield_stress: float | None = None,
        corrosion: float | None = None,
        half: bool | None = None,
        name: str | None = None,
        override: bool = False,
    ) -> Imported:
        """Cut the section at `x`, in mm.

        `span`, `material`, `yield_stress`, `corrosion`, `half`, `name` and `override`, the result
        and the errors are those of `import_section`.
        """
        options = ImportOptions(
            x=x,
            span=span,
            material=material,
            yield_stress=yield_stress,
            corrosion=corrosion,
            half=half,
            name=name,
            override=override,
        )
        check_override(options)
        raw = RawSection(options)
        try:
            self._cutter.cut(raw)
        except InputError as error:
            raise InputError(*(f"{self._path}: {each}" for each in error.problems)) from None
        return finish_import(raw, [self._path], is_model=True)


def read_ocx(
    path: PathLike, progress: Callable[[int, int], None] = lambda done, total: None
) -> ShipModel:
    """Read an OCX model, to cut it at several stations. Reading takes far longer than a cut.

    Args:
        path: The model, which may be compressed with gzip.
        progress: Called with the amount done and the total.

    Raises:
        InputError: If the file is not an OCX model with plates.
    """
    model = read_model(path, progress)
    try:
        return ShipModel(path, Cutter(model))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def import_section(
    *paths: PathLike,
    x: float | None = None,
    span: float | None = None,
    material: str | None = None,
    yield_stress: float | None = None,
    corrosion: float | None = None,
    half: bool | None = None,
    name: str | None = None,
    sheet: SheetNames = None,
    override: bool = False,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Imported:
    """Build a section from tables, or from a transverse cut of an OCX model.

    Args:
        *paths: CSV files or xlsx workbooks of plates, stiffeners, elements and curves; or one OCX
            model, which may be compressed with gzip.
        x: Where to cut a model, in mm along the model's own x axis.
        span: The frame spacing, mm, where the source gives none.
        material: A built-in grade such as "AH36", where the source gives none.
        yield_stress: A yield stress in MPa, instead of `material`.
        corrosion: The rule's corrosion addition, mm, where the source gives none.
        half: Whether the source gives one half of the section. By default this is detected.
        name: The section's name. By default it is the model's, or that of the first file.
        sheet: The sheet or sheets to read, where a workbook has several of one kind.
        override: Whether `span`, `material`, `yield_stress` and `corrosion` replace a model's own
            values too.
        progress: Called with the amount done and the total, while a model is read.

    Returns:
        The `section`, the `notes` that list every assumption and omission, and each member that is
        `left_out`, with its area. Read the notes before you use the section.

    Raises:
        InputError: With every error that was found, or with the values that the source lacks.
        FaultySectionError: If a model's section fails its checks. It has the file's `text`.
    """
    options = ImportOptions(
        x=x,
        span=span,
        material=material,
        yield_stress=yield_stress,
        corrosion=corrosion,
        half=half,
        name=name,
        override=override,
    )
    if is_model(paths):
        check_sheet_names(paths, sheet)
        check_override(options)
        return read_ocx(paths[0], progress).cut(**dict(options))
    if override:
        raise InputError("--override is for an OCX model; in a table, correct the values")
    raw = RawSection(options)
    _read_tables(_classify_tables(paths, sheet, raw.cautions), raw)
    reject_unsafe(raw.cautions)  # the section file would not show these errors
    return finish_import(raw, paths, is_model=False)


def read_element_table(path: PathLike, sheet: SheetNames = None) -> Section:
    """Read a flat table of elements as a section, and warn of each assumption."""
    raw = RawSection(ImportOptions())
    kinds = _classify_tables([path], sheet, raw.cautions)
    if "plates" in kinds.values() or "elements" not in kinds.values():
        raise InputError(
            f"{path} is a table of {' and '.join(sorted(set(kinds.values())))}, not of elements; "
            "convert it to a section file with `hullsim import FILE... -o SECTION.toml`"
        )
    _read_tables(kinds, raw)
    section = build_listed_section(raw, path)
    for caution in raw.cautions:
        # An equal grade changes no result, and the user has chosen the sheets.
        if caution.code not in ("grade_for_yield_stress", "sheet_not_named"):
            warn(caution)
    return section


def check_override(options: ImportOptions) -> None:
    """Reject `override` without a value to override with."""
    values = (options.span, options.material, options.yield_stress, options.corrosion)
    if options.override and all(value is None for value in values):
        raise InputError("--override needs --span, --material, --yield-stress or --corrosion")


def is_model(paths: Sequence[PathLike]) -> bool:
    """Return True for one OCX model and False for tables. Reject any other set of files."""
    if not paths:
        raise InputError("there is no file to import; give an OCX model or tables")
    kinds = [detect_file_kind(path) for path in paths]
    if "toml" in kinds:
        path = paths[kinds.index("toml")]
        raise InputError(f"{path} is a section file already; give it to `hullsim run`")
    if "model" in kinds and len(paths) > 1:
        raise InputError("an OCX model is imported alone; give it without other files")
    return "model" in kinds


def _classify_tables(
    paths: Sequence[PathLike], sheet: SheetNames, cautions: CautionList
) -> dict[InputTable, str]:
    """Return the tables to read, each with its kind. Reject those that may count steel twice."""
    if len({Path(path).resolve() for path in paths}) < len(paths):
        raise InputError("a file is given twice, so its steel would count twice; give it once")
    check_sheet_names(paths, sheet)
    tables = []
    for path in paths:
        tables += find_tables(path, sheet, parse_heading, _HEADER_REMEDY, cautions)

    plates = [each for each in tables if len(each.columns.keys() & {"y1", "z1", "y2", "z2"}) > 1]
    kinds = {}
    for table in tables:
        # Beside a table of plates, a thickness or an area is more likely that of a stiffener.
        has_plating = table.has_any("area", "curve", "curve_file", "thickness")
        if table in plates:
            kinds[table] = "plates"
        elif table.has("strain_ratio", "stress_ratio"):
            kinds[table] = "curves"
        elif has_plating and (not plates or "element" in table.sheet.name.casefold()):
            kinds[table] = "elements"
        elif plates and table.has("hard_corner") and not table.has_profiles:
            kinds[table] = "corners"
        else:
            kinds[table] = "stiffeners"

    steel = [table for table in tables if kinds[table] not in ("curves", "corners")]
    for earlier, later in combinations(steel, 2):
        file, kind = later.sheet.file, kinds[later]
        if earlier.sheet.file != file:
            if list(later.body.values()) == list(earlier.body.values()):
                raise InputError(f"{later.origin} has the same rows as {earlier.origin}; give one")
        elif kinds[earlier] == kind and not later.sheet.is_named:
            same = [each for each in steel if each.sheet.file == file and kinds[each] == kind]
            raise AmbiguousSheetError.for_sheets([each.sheet for each in same], kind, "added up")
    return kinds


def _read_tables(kinds: dict[InputTable, str], raw: RawSection) -> None:
    present = set(kinds.values())
    if "plates" not in present and ("stiffeners" in present or "elements" not in present):
        table = next(table for table in kinds if kinds[table] != "elements")
        missing = "plates" if kinds[table] == "stiffeners" else "elements"
        raise InputError(
            f"{table.origin} reads as a table of {kinds[table]}; give it with the {missing}. "
            f"Otherwise, {_HEADER_REMEDY}"
        )
    for readers in _READER_STAGES:
        problems: list[str] = []
        for table, kind in kinds.items():
            try:
                if kind in readers:
                    readers[kind](table, raw)
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(*problems)
    for table in kinds:
        if kinds[table] == "plates":  # these come last, since a table of stiffeners has precedence
            read_stiffeners(table, raw)
    if raw.plates and not raw.stiffeners:
        raw.cautions.add("no_stiffeners", "no stiffeners are given, so the plating has none")
