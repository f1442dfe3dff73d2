"""Invented tables, and helpers that save them as workbooks."""

import csv
import io
import re
import zipfile

import openpyxl
import pytest

from hullsim import HullsimWarning, describe_section, import_section, summarise

PLATES = """panel,y1,z1,y2,z2,thickness,material,span
Bottom,-2000,0,2000,0,14.5,AH32,2400
Side P,2000,0,2000,1800,10,AH32,2400
Side P,2000,3000,2000,1800,12,AH36,2400
Side S,-2000,0,-2000,1800,10,AH32,2400
Side S,-2000,1800,-2000,3000,12,AH36,2400
Deck,2000,3000,-2000,3000,12,AH36,2400
"""
STIFFENERS = """panel,y,z,profile,side,count,spacing
Bottom,-1500,0,T 200x10+100x15,up,7,500
"""
AREA = 4000 * 14.5 + 2 * (1800 * 10 + 1200 * 12) + 4000 * 12

ELEMENTS = """element,y,z,breadth,thickness,profile,span,yield stress
1,-500,0,1000,10,FB 100x10,2000,300
2,500,0,1000,10,FB 100x10,2000,300
3,-500,2000,1100,10,,2000,300
4,500,2000,1100,10,,2000,300
"""


def import_box(*paths, **options):
    return import_section(*paths, name="Box", **options).section


def compute_area(section):
    return summarise(describe_section(section))["area"]


def build_workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for row in csv.reader(io.StringIO(text)):
            sheet.append([float(cell) if re.fullmatch(r"-?[\d.]+", cell) else cell or None for cell in row])
    return book


def pack_workbook(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def replace_xml(data, old, new):
    """Replace part of a workbook's XML, to imitate another program's output."""
    source = zipfile.ZipFile(io.BytesIO(data))
    assert any(old in source.read(name) for name in source.namelist())
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(old, new))
    return file.getvalue()


def record_cautions(function, *arguments):
    """Return the result of a call that must warn, and its cautions by code."""
    with pytest.warns(HullsimWarning) as caught:
        result = function(*arguments)
    return result, {each.message.caution.code: each.message.caution for each in caught}
