"""The benchmarks compare like with like. Nothing is timed here."""

import pytest

import hullsim

pytest.importorskip("psutil")

from benchmarks import measures, peer
from benchmarks.table import PAGE, Row, format_table, replace_rows, replace_table


@pytest.mark.parametrize("name", ["vlcc", "G1", "barge"])
def test_opensees_moments_match_at_every_step(name):
    if peer.import_opensees() is None:
        pytest.skip("OpenSeesPy cannot be imported")
    assert measures.measure_disagreement(*peer.build_bending_job(hullsim.example_section(name))) < 1e-3


def test_table_replaces_old_table():
    page = PAGE.read_text(encoding="utf-8")
    first, second = (format_table([Row("Speed", "fast", measured, False)]) for measured in ("slow", "slower"))
    rewritten = replace_table(replace_table(page, first), second)
    assert "| Speed | fast | slower | **no** |" in rewritten
    assert "| slow |" not in rewritten
    assert (rewritten[:100], rewritten[-100:]) == (page[:100], page[-100:])


def test_rows_replace_matching_rows():
    page = replace_table(
        PAGE.read_text(encoding="utf-8"), format_table([Row(name, "", "old", None) for name in ("A", "A b")])
    )
    assert replace_rows(page, [Row("A", "", "new", None)]) == page.replace("| A |  | old", "| A |  | new")
