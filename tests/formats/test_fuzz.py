"""Any input gives a valid section that reads back, or an InputError. HULLSIM_FUZZ sets the count."""

import os
import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hullsim import InputError, describe_section, parse_profile, parse_section, read_section, summarise
from hullsim.formats.importer import import_section
from hullsim.formats.section_file import format_section
from hullsim.formats.tables.gauging import read_gauging
from tests.formats.tables import ELEMENTS, PLATES, STIFFENERS, build_workbook, pack_workbook
from tests.formats.test_toml import CLEAN
from tests.ocx.models import FRAMES, OCX, build_bilge, build_bilge_surface, build_circle

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::hullsim.HullsimWarning", "error::RuntimeWarning")]
fuzz = settings(max_examples=int(os.environ.get("HULLSIM_FUZZ", 100)))

NUMBERS = [
    "0",
    "-1",
    "1",
    "0.001",
    "1e-99",
    "1e99",
    "1e999",
    "nan",
    "inf",
    "1,5",
    "1,400",
    "2000",
    "-2000",
    "7000",
    "9" * 30,
]
WORDS = (
    st.sampled_from(NUMBERS)
    | st.sampled_from(
        ["", *"[]{}\"',;=#.\\\n\t\x00\u201c", "true", "[[", "HP 50x40", "radius", "count", "y", "curve", "area"]
    )
    | st.integers(-3000, 8000).map(str)
    | st.text(max_size=4)
)


def mutate_words(text, words=WORDS, pattern=r"([\w.-]+|.)"):
    """Return a strategy that replaces a few words of `text`."""
    parts = re.split(pattern, text, flags=re.DOTALL)
    edits = st.dictionaries(st.integers(0, len(parts) // 2 - 1), words, min_size=1, max_size=3)
    return edits.map(lambda new: "".join(new.get(i // 2, part) if i % 2 else part for i, part in enumerate(parts)))


def mutate_text(text):
    return mutate_words(text) | mutate_words(
        text, st.integers(-3000, 8000).map(str) | st.sampled_from(NUMBERS), r"(-?\b\d[\d.]*)"
    )


def mutate_bytes(data):
    edits = st.tuples(st.integers(0, len(data)), st.integers(0, 8), st.binary(max_size=8))
    return edits.map(lambda edit: data[: edit[0]] + edit[2] + data[edit[0] + edit[1] :]) | st.binary()


def assert_valid_or_rejected(read):
    try:
        section = read()
    except InputError as error:
        assert all(error.problems) and error.problems
        return
    assert parse_section(format_section(section)) == section
    with suppress(InputError):
        assert summarise(describe_section(section))["area"] > 0


@fuzz
@given(
    st.text()
    | st.sampled_from(["T 300x10+100x15", "L 250x90x9/15", "HP 240x11"]).flatmap(
        lambda t: mutate_words(t, pattern=r"(\d+|.)")
    )
)
def test_fuzzed_profiles(text):
    try:
        profile = parse_profile(text)
    except InputError:
        return
    assert profile.area > 0 and profile.web_height > 0
    assert parse_profile(str(profile)).area == pytest.approx(profile.area)


@fuzz
@given(
    mutate_text(CLEAN.replace("thickness = 14.5", "thickness = 14.5\nradius = 9000")) | mutate_text(CLEAN) | st.text()
)
def test_fuzzed_section_files(text):
    assert_valid_or_rejected(lambda: parse_section(text))


@fuzz
@given(st.tuples(mutate_text(PLATES), st.just(STIFFENERS)) | st.tuples(st.just(PLATES), mutate_text(STIFFENERS)))
def test_fuzzed_plates_and_stiffeners(saved, tables):
    assert_valid_or_rejected(lambda: import_section(saved(tables[0]), saved(tables[1], "bars.csv")).section)


@fuzz
@given(mutate_text(ELEMENTS))
def test_fuzzed_element_tables(saved, table):
    assert_valid_or_rejected(lambda: read_section(saved(table)))


@fuzz
@given(
    mutate_bytes(CLEAN.encode())
    | mutate_bytes(ELEMENTS.encode("utf-16"))
    | mutate_bytes(pack_workbook(build_workbook(Elements=ELEMENTS)))
)
def test_fuzzed_file_bytes(saved, data):
    for name in ("a.toml", "a.csv"):
        assert_valid_or_rejected(lambda name=name: read_section(saved(data, name)))
    with suppress(InputError):
        assert read_gauging(saved(data))


MODELS = [OCX.build_model(OCX.build_box(deck=f"<CutBy>{build_circle(1500)}</CutBy>") + FRAMES)]
MODELS += [
    OCX.build_model(build_bilge(surface) + FRAMES)
    for surface in (build_bilge_surface("rows"), build_bilge_surface("extruded"), "")
]
VALUES = st.sampled_from(NUMBERS) | st.integers(-3, 13).map(str)


@fuzz
@given(
    st.one_of(
        *(mutate_words(m, VALUES, r'(?<=[" ])(-?\d[\d.e-]*)') | mutate_words(m, pattern=r"(\w+)") for m in MODELS)
    )
)
def test_fuzzed_ocx_models(saved, text):
    assert_valid_or_rejected(lambda: import_section(saved(text, "m.3docx"), x=3000, span=2000).section)
