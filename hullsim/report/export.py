"""Exporting a result: its tables as CSV or xlsx, its section as DXF, and its FE mesh as VTU."""

import base64
import csv
import io
import logging
import math
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
lazy import pandas as pd
lazy import xarray as xr
lazy from ezdxf import colors, units, zoom
lazy from ezdxf.filemanagement import new as create_dxf_document
lazy from openpyxl import Workbook
lazy from openpyxl.cell import Cell, WriteOnlyCell
lazy from openpyxl.styles import Alignment, Font
lazy from openpyxl.utils import get_column_letter

from hullsim.arrays import Floats
from hullsim.errors import Caution, InputError, warn
from hullsim.figures import section
from hullsim.figures.deformed_mesh import DeformedMesh, read_deformed_mesh, select_fe_bending
from hullsim.files import WORKBOOK_COMMENT, PathLike, check_destination, write_atomically
from hullsim.geometry.polyline import normalize_vectors, rotate_left
from hullsim.report.tables import (
    ELEMENT_STEPS,
    TABLES_BY_KIND,
    get_table_builders,
    tabulate_element_steps,
)
from hullsim.results.netcdf import get_source_names
from hullsim.results.schema import KINDS_WITH_SECTION, check_result, get_kind
from hullsim.results.variables import select_hogging_hull

_CSV_NUMBER_FORMAT = "z.12g"  # Excel keeps 15 digits, and reads longer numbers as text
_FORMULA_START = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
_INVALID_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

# Excel's limits for a sheet and a cell.
_MAX_ROWS, _MAX_COLUMNS = 2**20, 2**14
_MAX_CELL_LENGTH = 2**15 - 1
_TRUNCATION_NOTE = " ... (truncated to the limit of a cell)"
_MAX_QUICK_CELLS = 200_000  # a larger workbook reports its progress
_MIN_COLUMN_WIDTH, _MAX_COLUMN_WIDTH = 13, 50  # characters

_VTK_QUAD = 9
_VTK_TYPES = {"float32": "Float32", "float64": "Float64", "int64": "Int64", "uint8": "UInt8"}

_DXF_TEXT_HEIGHT = 1 / 260  # of the section's larger side
_DXF_CHARACTER_WIDTH = 0.66  # of the text's height


def export_result(
    dataset: xr.Dataset,
    path: PathLike,
    *,
    table: str | None = None,
    decimal_comma: bool = False,
    direction: str | None = None,
    elements: str | Iterable[str] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> None:
    """Write a result's tables for a spreadsheet, its section for CAD, or its FE mesh for ParaView.

    The values keep the result's units and signs, and each header gives its column's unit.

    Args:
        dataset: A collapse or FE result, envelope, section, comparison, ranking or study.
        path: A .csv file for one table, an .xlsx file for a sheet per table, a .dxf file for the
            section, or a .vtu file for the mesh at its peak. It is written atomically.
        table: The one table to write: "curve", "elements", "element-curves", "element-steps",
            "history", "checks", "summary", a comparison's "designs" or a "ranking"; an FE result's
            "smith-curves", "panels", "panel-stress" or "refinements"; or a study's "cases",
            "failures", "statistics", "sensitivities" or "load". By default, a .csv file gets the
            main table and an .xlsx file gets all but "element-steps".
        decimal_comma: Whether a .csv file has decimal commas and semicolons, as Excel expects in
            much of Europe.
        direction: For a .vtu file, "hogging" or "sagging"; by default the weaker.
        elements: The elements of the table "element-steps". Each is an element's name, a panel's
            name, a pattern with * and ?, or "all", in any letter case.
        progress: Called with the number of cells written and the total, for a large workbook.

    Raises:
        InputError: The result is of another kind or has no such table or element, the table is
            too large for a workbook, or the file cannot be written.
    """
    check_result(dataset, "an export", *TABLES_BY_KIND)
    path = check_destination(path, (".csv", ".xlsx", ".dxf", ".vtu"), get_source_names(dataset))
    suffix = path.suffix.lower()
    if direction is not None and suffix != ".vtu":
        raise InputError(f"{path}: a direction applies only to a .vtu file; remove it")
    if (table is not None or elements is not None) and suffix in (".dxf", ".vtu"):
        raise InputError(
            f'{path}: this format has no tables; for "{table or ELEMENT_STEPS}", '
            "end the name with .csv or .xlsx"
        )
    if decimal_comma and suffix != ".csv":
        text = f"the decimal comma has no effect on {path}; it applies to .csv files"
        warn(Caution(text, code="option_unused", places=("decimal_comma",)))

    with write_atomically(path) as temporary:
        if suffix == ".vtu":
            check_result(dataset, f"{path}: a VTU file", "fe")
            _write_vtu(read_deformed_mesh(select_fe_bending(dataset, direction)), temporary)
        elif suffix == ".dxf":
            check_result(dataset, "a DXF drawing", *KINDS_WITH_SECTION)
            _write_dxf(select_hogging_hull(dataset), temporary)
        else:
            tables = _build_tables(dataset, table, elements, only_main=suffix == ".csv")
            for name, frame in tables.items():
                _check_excel_limits(path, name, frame)
            if suffix == ".csv":
                (frame,) = tables.values()
                _write_csv(frame, temporary, decimal_comma)
            else:
                _write_xlsx(tables, temporary, progress)


def _build_tables(
    dataset: xr.Dataset, table: str | None, elements: str | Iterable[str] | None, only_main: bool
) -> dict[str, pd.DataFrame]:
    builders = get_table_builders(dataset)
    if elements is not None:
        if ELEMENT_STEPS not in builders:
            raise InputError(
                f"a result of kind {get_kind(dataset)} has no element stresses by step; "
                "give a result of `hullsim run` or `hullsim check`"
            )
        if table not in (None, ELEMENT_STEPS):
            raise InputError(
                f'elements apply only to the table "{ELEMENT_STEPS}", not to "{table}"; remove one'
            )
        return {ELEMENT_STEPS: tabulate_element_steps(dataset, elements)}
    if table is not None:
        if table not in builders:
            raise InputError(f'this result has no table "{table}"; it has {", ".join(builders)}')
        return {table: builders[table](dataset)}
    # The steps of all the elements are a hundred times larger than the other tables.
    names = [name for name in builders if name != ELEMENT_STEPS]
    if only_main:
        names = names[:1]
    return {name: builders[name](dataset) for name in names}


def _check_excel_limits(path: Path, name: str, table: pd.DataFrame) -> None:
    """Reject a table that exceeds an Excel sheet, or warn of it if `path` is a CSV file."""
    row_count, column_count = len(table) + 1, len(table.columns)
    if row_count <= _MAX_ROWS and column_count <= _MAX_COLUMNS:
        return
    problem = (
        f'{path}: the table "{name}" has {row_count} rows and {column_count} columns, '
        f"and Excel opens at most {_MAX_ROWS} and {_MAX_COLUMNS}"
    )
    if path.suffix.lower() == ".csv":
        text = f"{problem}; the file itself is complete"
        warn(Caution(text, code="table_too_large_for_excel", places=(name,)))
    elif name == ELEMENT_STEPS:
        raise InputError(f"{problem}; select fewer elements, or export it as .csv")
    else:
        raise InputError(f"{problem}; export it as .csv")


def _write_csv(table: pd.DataFrame, path: Path, decimal_comma: bool) -> None:
    """Write a table. `DataFrame.to_csv` cannot escape formulas, and is slower."""
    decimal_mark, separator = (",", ";") if decimal_comma else (".", ",")

    def format_cell(value: Any) -> Any:
        if isinstance(value, float):
            if not math.isfinite(value):
                return ""
            return format(value, _CSV_NUMBER_FORMAT).replace(".", decimal_mark)
        if isinstance(value, str) and _FORMULA_START.match(value):
            return f"'{value}"  # Excel would evaluate it, and CSV has no other way to mark text
        return value

    # Without the byte-order mark, Excel reads the file in the Windows code page.
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.writer(file, delimiter=separator)
        for row in (table.columns, *table.to_numpy(dtype=object).tolist()):
            writer.writerow([format_cell(value) for value in row])


def _write_xlsx(
    tables: Mapping[str, pd.DataFrame], path: Path, progress: Callable[[int, int], None] | None
) -> None:
    """Write a sheet for each table. Unlike `DataFrame.to_excel`, this streams the rows."""
    cell_count = sum(table.size for table in tables.values())
    if cell_count <= _MAX_QUICK_CELLS:
        progress = None
    else:
        message = "Writing %d cells; a .csv file is much faster."
        logging.getLogger("hullsim").info(message, cell_count)

    workbook = Workbook(write_only=True)
    written_count = 0
    for name, table in tables.items():
        cells = table.to_numpy(dtype=object, copy=True)
        cells[table.isna() | table.isin([np.inf, -np.inf])] = None
        with closing(workbook.create_sheet(name.replace("-", " ").capitalize())) as sheet:
            sheet.freeze_panes = "A2"
            for number, (header, values) in enumerate(zip(table, cells.T, strict=True), 1):
                length = max(len(value) for value in [header, *values] if isinstance(value, str))
                width = min(max(length + 3, _MIN_COLUMN_WIDTH), _MAX_COLUMN_WIDTH)
                sheet.column_dimensions[get_column_letter(number)].width = width
            headers = [_create_cell(sheet, header) for header in table]
            for cell in headers:
                cell.font = Font(bold=True)
            sheet.append(headers)

            for values in cells:
                if name == "summary":
                    row = [_create_cell(sheet, value) for value in values]
                    row[1].alignment = Alignment(horizontal="left", wrap_text=True)
                else:  # numbers are appended as they are, which is faster than creating cells
                    row = list(values)
                    for index, value in enumerate(row):
                        if isinstance(value, str):
                            row[index] = _create_cell(sheet, value)
                sheet.append(row)
                written_count += len(row)
                if progress:
                    progress(written_count, cell_count)

    # Built in memory: an archive left open on a full disk raises again when it is collected.
    contents = io.BytesIO()
    workbook.save(contents)
    with zipfile.ZipFile(contents, "a") as archive:
        archive.comment = WORKBOOK_COMMENT
    path.write_bytes(contents.getvalue())


def _create_cell(sheet: Any, value: Any) -> Cell:
    """Create a cell in which text stays text."""
    if not isinstance(value, str):
        return WriteOnlyCell(sheet, value)
    text = _INVALID_IN_XML.sub("", value)
    if len(text) > _MAX_CELL_LENGTH:
        text = text[: _MAX_CELL_LENGTH - len(_TRUNCATION_NOTE)] + _TRUNCATION_NOTE
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"  # openpyxl takes "=A1" for a formula and "#N/A" for an error
    if _FORMULA_START.match(text):
        cell.quotePrefix = True  # so that it stays text when the cell is edited
    return cell


def _write_vtu(mesh: DeformedMesh, path: Path) -> None:
    """Write the mesh, to scale and in mm, as a VTK XML UnstructuredGrid of quadrilaterals."""
    points = mesh.nodes + mesh.initial_offset + mesh.displacement
    node_indices = np.arange(points.size // 3, dtype=np.int64).reshape(points.shape[:2])
    first, second = node_indices[mesh.lines.T]
    quads = np.stack((first[:, :-1], first[:, 1:], second[:, 1:], second[:, :-1]), axis=-1)
    cell_count, cells_per_strip = quads.size // 4, len(mesh.x) - 1
    groups: dict[str, dict[str, np.ndarray]] = {
        "PointData": {
            "initial_offset": mesh.initial_offset,
            "displacement": mesh.displacement,
            "deflection": mesh.deflection,
        },
        "CellData": {
            "thickness": mesh.thickness.repeat(cells_per_strip),
            "panel": mesh.panel.astype(np.int64).repeat(cells_per_strip),
            "is_plating": mesh.is_plating.astype(np.uint8).repeat(cells_per_strip),
            "strip_stress": mesh.stress.repeat(cells_per_strip),
            "plastic_strain": mesh.plastic_strain.ravel(),
        },
        "Points": {"Points": points},
        "Cells": {
            "connectivity": quads.ravel(),
            "offsets": 4 * np.arange(1, cell_count + 1, dtype=np.int64),
            "types": np.full(cell_count, _VTK_QUAD, dtype=np.uint8),
        },
    }

    root = ElementTree.Element("VTKFile", type="UnstructuredGrid", version="0.1")
    root.attrib |= {"byte_order": "LittleEndian", "compressor": "vtkZLibDataCompressor"}
    counts = {"NumberOfPoints": str(node_indices.size), "NumberOfCells": str(cell_count)}
    piece = ElementTree.SubElement(
        ElementTree.SubElement(root, "UnstructuredGrid"), "Piece", counts
    )
    for tag, arrays in groups.items():
        group = ElementTree.SubElement(piece, tag)
        for name, values in arrays.items():
            attributes = {"Name": name, "type": _VTK_TYPES[values.dtype.name], "format": "binary"}
            if values.ndim > 1:
                attributes["NumberOfComponents"] = "3"
            # The header is encoded separately. It contains the number of blocks, the raw sizes of a
            # block and of the last block, and the compressed size of each block.
            block = zlib.compress(values.astype(values.dtype.newbyteorder("<")).tobytes())
            header = np.array([1, values.nbytes, values.nbytes, len(block)], dtype="<u4")
            encoded = base64.b64encode(header.tobytes()) + base64.b64encode(block)
            ElementTree.SubElement(group, "DataArray", attributes).text = encoded.decode()
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _write_dxf(dataset: xr.Dataset, path: Path) -> None:
    """Write the section in mm. The drawing's x is the section's y, and its y is z."""
    document = create_dxf_document("R2010", units=units.MM)
    layer_colours = {
        "PLATING": colors.WHITE,
        "STIFFENERS": colors.CYAN,
        "LISTED_ELEMENTS": colors.CYAN,
        "MID_LINES": colors.GRAY,
        "NEUTRAL_AXIS": colors.RED,
        "DAMAGE": colors.MAGENTA,
        "NAMES": colors.GREEN,
    }
    for name, colour in layer_colours.items():
        document.layers.add(name, color=colour)
    document.styles.add("NAMES", font="arial.ttf")
    space = document.modelspace()

    lines, is_plating = section.get_part_lines(dataset), section.is_plating(dataset)
    conditions = [is_plating, section.is_listed(dataset)]
    layers = np.select(conditions, ["PLATING", "LISTED_ELEMENTS"], "STIFFENERS").tolist()
    starts, ends = lines.swapaxes(0, 1)
    offsets = (
        rotate_left(normalize_vectors(ends - starts)) * dataset.part_thickness.values[:, None] / 2
    )
    outlines = np.stack(
        (starts - offsets, ends - offsets, ends + offsets, starts + offsets), axis=1
    )
    for outline, layer in zip(outlines.tolist(), layers, strict=True):
        space.add_lwpolyline(outline, close=True, dxfattribs={"layer": layer})
    for start, end in lines[is_plating].tolist():
        space.add_line(start, end, dxfattribs={"layer": "MID_LINES"})
    for outline in section.get_damage_outlines(dataset):
        space.add_lwpolyline(outline[:-1].tolist(), close=True, dxfattribs={"layer": "DAMAGE"})
    view = section.compute_view_box(dataset)
    (left, _), (right, top) = view
    z = float(dataset.elastic_neutral_axis)
    space.add_line((left, z), (right, z), dxfattribs={"layer": "NEUTRAL_AXIS"})

    def add_text(text: str, corner: Iterable[float], height: float, angle: float = 0.0) -> None:
        # DXF reads "^" and "%%" as the starts of control codes.
        text = re.sub("%%+", lambda match: 3 * match.group(), text.replace("^", "^ "))
        attributes = {"layer": "NAMES", "style": "NAMES", "insert": tuple(corner)}
        space.add_text(text, height=height, rotation=angle, dxfattribs=attributes)

    height = _DXF_TEXT_HEIGHT * float(view.size.max())
    add_text(dataset.attrs["section_name"], (left, top + 2 * height), 3 * height)
    part_panels = dataset.panel.values[dataset.part_element.values]
    for panel in dict.fromkeys(part_panels[is_plating].tolist()):
        midpoint, tangent = _find_name_position(lines[is_plating & (part_panels == panel)])
        length = _DXF_CHARACTER_WIDTH * height * len(panel)
        corner = midpoint + height / 2 * rotate_left(tangent) - length / 2 * tangent
        add_text(panel, corner, height, math.degrees(math.atan2(tangent[1], tangent[0])))
    zoom.window(space, tuple(view.low - 6 * height), tuple(view.high + 6 * height))
    document.saveas(path)


def _find_name_position(lines: Floats) -> tuple[Floats, Floats]:
    """Return the midpoint of a panel's most central line, and the reading direction along it."""
    y, _ = lines.mean(axis=1).T
    lines = lines[y >= min(y.max(), 0)]  # the port side of a mirrored pair
    distances = np.linalg.norm(lines.mean(axis=1) - lines.mean(axis=(0, 1)), axis=1)
    start, end = np.array(sorted(lines[distances.argmin()].tolist()))  # never upside down
    return (start + end) / 2, normalize_vectors(end - start)
