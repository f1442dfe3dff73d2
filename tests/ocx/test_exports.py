"""Models with the conventions of real exporters, and the real exports where they are available.

The areas of the models in tests/data/ocx are closed forms. Those of the real ones are from an independent cut.
"""

import os
from pathlib import Path

import numpy as np
import pytest

from hullsim import InputError, describe_section, import_section, read_section, summarise
from hullsim.errors import record_cautions
from hullsim.section.section import get_platings
from tests.ocx.models import get_panel

DATA = Path(__file__).parents[1] / "data" / "ocx"
BOX = 141_000  # 4000 x 3000 mm of 10 mm plate, and one FB 100x10


def import_sample(number, x=5000, **options):
    (path,) = DATA.glob(f"{number:02}-*.3docx")
    return import_section(path, x=x, **options)


@pytest.mark.parametrize(
    ("number", "options", "area", "left_out"),
    [
        (0, {}, BOX, {}),
        (1, {"x": 5500}, BOX + 30_000, {}),
        (2, {"span": 2000}, BOX, {}),
        (3, {}, BOX, {}),
        (4, {}, BOX + 5000 + 4000, {}),
        (5, {}, BOX - 20_000, {}),
        (6, {}, BOX + 10_000, {}),
        (8, {}, BOX, {}),
        (9, {}, BOX, {"sniped": 1000}),
        (10, {}, BOX, {"corrugated": 30_000}),
        (11, {}, BOX + 180 * 8 + 200 * 10, {}),
        (12, {}, BOX, {}),
        (14, {}, BOX, {}),
        (15, {}, BOX, {}),
        (17, {}, BOX + 1000, {"stiffener_doubled": 640}),
        (18, {"yield_stress": 235}, BOX, {}),
        (19, {"span": 2000}, 189_284, {}),
        (20, {}, BOX, {"ring_stiffener": 2000}),
        (21, {"span": 2000}, 288_582, {}),
        (22, {"span": 2000}, 125_753, {}),
        (23, {"x": 4500, "span": 700}, 10 * (6400 + 2 * 1131.4 + 2 * 3700) + 9 * 8000 + 8 * 4500, {}),
        (24, {"x": 6000}, 4000 * 14 + 6000 * 10 + 2400 * 12 + 3 * 3500, {}),
        (25, {}, 140_000 + 200 * 20, {"sniped": 1000}),
        (26, {"x": 3000, "span": 600, "yield_stress": 140}, 8 * 9600, {}),
    ],
)
def test_area_and_omitted_steel(number, options, area, left_out):
    result = import_sample(number, **options)
    assert summarise(describe_section(result.section))["area"] == pytest.approx(area, rel=3e-4)
    assert {each.code: each.area for each in result.left_out} == pytest.approx(left_out)


def test_tapered_plating_has_own_frames():
    section = import_sample(1, x=5500).section
    tapered = get_panel(section, "Tapered")
    assert (tapered.span or section.span, tapered.frame) == (1000, "L 190x10+90x10")


@pytest.mark.parametrize(("given_span", "span"), [(None, 120_000), (2000, 2000)])
def test_implausible_span_warns(given_span, span):
    with record_cautions() as cautions:
        assert import_sample(2, span=given_span).section.span == span
    assert "120000 mm" in next(caution.text for caution in cautions if caution.code == "span_implausible")


@pytest.mark.parametrize(
    ("number", "options", "yield_stress", "modulus"),
    [
        (3, {}, 125, 70_000),
        (3, {"yield_stress": 200, "override": True}, 200, 70_000),
        (3, {"material": "AH36", "override": True}, 355, 206_000),
        (0, {"material": "AH36"}, 235, 206_000),
        (18, {}, 235, 206_000),
        (18, {"yield_stress": 315}, 315, 206_000),
        (18, {"material": "AH36"}, 355, 206_000),
    ],
)
def test_missing_impossible_or_overridden_material(number, options, yield_stress, modulus):
    section = import_sample(number, **options).section
    material = section.find_material()
    assert (material.yield_stress, material.youngs_modulus) == (yield_stress, modulus)
    assert {run.material for panel in section.panels for run in panel.stiffeners} == {None}


def test_impossible_yield_stress_is_rejected():
    with pytest.raises(InputError, match=r"Light alloy.*140000 MPa"):
        import_sample(26, x=3000, span=600)


def test_members_map_to_section_keys():
    face = get_panel(import_sample(4).section, "Girder face plate")
    assert (face.points, face.thickness) == (((0, 2500), (100, 2500)), 20)  # the port half
    (opening,) = get_panel(import_sample(5).section, "Deck").openings
    assert (opening.start, opening.end) == (0, 1000)
    assert not get_panel(import_sample(9).section, "Deck").stiffeners[0].continuous
    assert get_panel(import_sample(10).section, "Corrugated").effectiveness == 0


def test_concave_shell_stays_concave():
    hollow = next(each for each in get_platings(import_sample(21, span=2000).section) if each.name == "Hollow P")
    y, z = hollow.path.points.T
    assert np.interp(600, z, y) == pytest.approx(600, abs=1)
    assert len(hollow.webs.root) == 1


@pytest.mark.skipif("HULLSIM_OCX_EXPORTS" not in os.environ, reason="set HULLSIM_OCX_EXPORTS to a directory of exports")
@pytest.mark.parametrize(
    ("name", "x", "flags", "area", "overlap_area"),
    [
        ("napa-box-m8-3.0.0", 2256, [], 0.2238, 0),
        ("napa-box-2.8.6", 2256, [], 0.2204 - 0.0169, 0),
        ("aveva-panels-3.1.0", 49400, [], 0.1, 0),
        ("prostep-panels-3.1.0", 49400, [], 0.1, 0),
        ("cadmatic-holes-3.1.0", 4700, ["--whole"], 0.1125, 0),
        # The contour of a 14 mm plate covers an insert plate 425 mm wide. Its NetArea does not.
        ("napa-holes-3.1.0", 4700, ["--whole"], 0.1242, 425 * 14),
    ],
)
@pytest.mark.slow
def test_real_exports(cli_json, name, x, flags, area, overlap_area):
    path = Path(os.environ["HULLSIM_OCX_EXPORTS"]) / f"{name}.3docx.gz"
    summary = cli_json("import", path, "--x", x, *flags)
    assert summary["area"] + overlap_area == pytest.approx(area * 1e6, rel=2e-3)
    assert sum(each["area"] for each in summary["left_out"] if each["code"] == "plates_overlap") == pytest.approx(
        overlap_area
    )


@pytest.mark.skipif("HULLSIM_OCX_MODEL" not in os.environ, reason="set HULLSIM_OCX_MODEL to D-VLCC_1-HOLD.3docx")
@pytest.mark.slow
def test_real_vlcc(cli_json):
    summary = cli_json("import", os.environ["HULLSIM_OCX_MODEL"], "--x", 165800, "-o", "a.toml")
    assert (summary["elements"]["stiffened"], read_section("a.toml").span) == (379, 5600)
    assert (summary["area"], summary["neutral_axis"], summary["inertia"]) == pytest.approx(
        (10.890e6, 14216, 1524.9e12), rel=1e-3
    )
    written = Path(__file__).parents[2] / "sections" / "vlcc.toml"
    imported, modelled = (cli_json("run", path, "--model", "csr")["ultimate_moment"] for path in ("a.toml", written))
    assert imported == pytest.approx(modelled, rel=2e-3)
