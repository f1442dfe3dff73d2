"""Results are described from what they store; only old ones have their section read again."""

from pathlib import Path

import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import hullsim
from hullsim.report import write_report
from hullsim.results.cautions import get_cautions
from hullsim.results.panels import PANELS_ATTRIBUTE, build_panel_attributes, get_panel_descriptions
from hullsim.results.upgrade import upgrade_result

OLD_RESULTS = Path(__file__).parents[1] / "formats_v1"


def strip_stored_panels(result):
    old = result.drop_vars("intact_weight", errors="ignore").copy()
    del old.attrs[PANELS_ATTRIBUTE]
    return old


@pytest.fixture(scope="module")
def worn(girder):
    return hullsim.collapse_analysis(girder, "csr", wastage=0.5, damage=[(200, 600, 400, 800)])


def test_comparison_needs_no_section_text(result, worn):
    designs = [each.assign_attrs(section_text="not TOML") for each in (result("box"), worn)]
    comparison = hullsim.compare_designs(designs)
    deck = comparison.scantlings.sel(panel="Deck", aspect="plating")
    assert deck.values.tolist() == ["3.05 mm", "2.55 mm"]  # the file's 3.05 mm, less the wastage


def test_upgrade_restores_stored_panels(worn):
    old = strip_stored_panels(worn)
    xr.testing.assert_identical(upgrade_result(old), worn)
    assert "intact_weight" not in old and get_panel_descriptions(old) == {}


def test_old_result_from_xarray_is_compared_with_panels(result):
    old = xr.load_dataset(OLD_RESULTS / "collapse.nc")
    assert get_panel_descriptions(old) == {}
    comparison = hullsim.compare_designs({"old": old, "new": result("box")})
    plating = comparison.scantlings.sel(design="old", aspect="plating")
    assert set(old.panel.values) <= set(plating.panel.values[plating.values != ""])


def test_comparison_warnings_have_codes_and_values(result, worn):
    unread = strip_stored_panels(worn).assign_attrs(section_text="not TOML")
    cautions = get_cautions(hullsim.compare_designs({"new": result("box"), "worn": unread}))
    differences = {c.places: dict(c.values) for c in cautions if c.code == "designs_differ"}
    assert set(differences) == {("damage",), ("wastage",)}
    assert differences["wastage",] == {"new": "not set", "worn": "0.5"}
    assert [c.values["design"] for c in cautions if c.code == "panels_not_read"] == ["worn"]


@pytest.mark.slow
def test_report_without_steel_runs_no_analysis(result, tmp_path, monkeypatch):
    monkeypatch.setattr("hullsim.report.html.steel_ranking", pytest.fail)
    listed = result("listed").assign_attrs(section_text="not TOML")
    write_report(listed, tmp_path / "page.html", steel=False)
    assert "1 x 10000 mm2 corner" in (tmp_path / "page.html").read_text(encoding="utf-8")


@settings(max_examples=10, derandomize=True, deadline=None)
@given(positions=st.permutations([100, 200, 300, 400, 500, 600]))
def test_panel_description_ignores_stiffener_order(girder, positions):
    def describe_panels(order):
        groups = [{"profile": f"FB {40 + at // 100}x3", "at": [at], "side": "down"} for at in order]
        panels = [p.replace(stiffeners=groups) if p.name == "Deck" else p for p in girder.panels]
        return build_panel_attributes(girder.replace(panels=panels))

    assert describe_panels(positions) == describe_panels(sorted(positions))
    assert describe_panels(positions) != describe_panels(positions[1:])
