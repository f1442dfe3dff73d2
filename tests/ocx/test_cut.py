"""The account of steel, and the import command. Expected areas are summed as the models are built."""

import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hullsim import InputError, read_ocx, read_result, read_section, rule_check
from hullsim.report import plot_comparison
from tests.ocx.models import BOX_AREA, FRAMES, MODEL, OCX


@pytest.mark.parametrize("x", [5999, 6000, 6001])
def test_block_joint_counts_members_once(cut_model, x):
    blocks = (
        OCX.build_box(forward=2500) + OCX.build_box(aft=2500, forward=6000) + OCX.build_box(aft=6000, forward=40_000)
    )
    assert cut_model(blocks + FRAMES, x=x)[1]["area"] == pytest.approx(BOX_AREA)


def test_omitted_members_are_listed(cut_model):
    bars = {
        "sniped": OCX.build_stiffener((2500, 0, 0), (3500, 0, 0), (0, 1), name="sniped"),
        "oblique": OCX.build_stiffener((2000, -1500, 0), (5000, 1500, 0), (0, 1), name="oblique"),
        "pipe": OCX.build_stiffener((0, 500, 0), (12000, 500, 0), (0, 1), "tube", name="pipe"),
        "afloat": OCX.build_stiffener((0, 500, 900), (12000, 500, 900), (0, 1), name="afloat"),
    }
    stringer = OCX.build_panel("Stringer", OCX.build_plate(OCX.build_strip((-2000, 1500), (2000, 1500), 0, 4000), 10))
    structure = OCX.build_box(bottom_bars="".join(bars.values())) + stringer + FRAMES + "<Pillar/>"
    _, summary, notes = cut_model(structure, OCX.build_section("tube", "Tube", Diameter=100))
    assert summary["area"] == pytest.approx(BOX_AREA - 3 * 3500)
    assert all(name in notes for name in (*bars, "Stringer", "pillars (1)"))


def test_missing_x_error_gives_model_range(save_file, cli):
    path = save_file(MODEL, "m.xml")
    assert "hullsim import" in cli("run", path, status=2).stderr
    assert "12000" in cli("import", path, status=2).stderr
    assert "12000" in cli("import", path, "--x", 20_000, status=2).stderr


PROFILES = {
    "tee": ("", 3500),
    "flat": (OCX.build_section("flat", "FlatBar", Height=120, Width=10), 1200),
    "channel": (OCX.build_section("channel", "UBar", Height=200, Width=80, WebThickness=8, FlangeThickness=10), 3040),
    "round": (OCX.build_section("round", "RoundBar", Diameter=40), 400 * math.pi),
}
CATALOGUE = "".join(entry for entry, _ in PROFILES.values())
ENDS = st.sampled_from([(0, 12000), (0, 12000), (2500, 3500), (2000, 5000), (0, 2400), (6000, 12000)])
SNIPED = '<EndCutEnd1 sniped="true"/><EndCutEnd2 sniped="true"/>'


@st.composite
def generate_bars(draw):
    """A bar and its area in the cut. The few locations make some coincide, and some stand on nothing."""
    aft, forward = draw(ENDS)
    y = draw(st.sampled_from([-1500, -500, 0, 3, 500, 1500]))
    z = draw(st.sampled_from([0, 0, 0, 700, 3000]))
    sideways = draw(st.sampled_from([0, 0, 200, 9000]))
    web = draw(st.sampled_from([(0, 1), (0, 1), (0, -1), (1, 0)]))
    profile = draw(st.sampled_from(list(PROFILES)))
    sizes = OCX.build_length("OffsetV", draw(st.sampled_from([0, 0, -60])))
    more = draw(st.sampled_from(["", "", SNIPED]))
    sides = draw(st.sampled_from([(1,), (1, -1)]))
    text = "".join(
        OCX.build_stiffener((aft, side * y, z), (forward, side * (y + sideways), z), web, profile, more, sizes=sizes)
        for side in sides
    )
    return text, len(sides) * PROFILES[profile][1] * (aft < 3000 < forward)


@st.composite
def generate_panels(draw):
    """A flat panel and its area in the cut. It may overlap another, cross it, float, or be a sliver."""
    aft, forward = draw(ENDS)
    start = (draw(st.sampled_from([-2000, -1000, 0, 1000])), draw(st.sampled_from([0, 1500, 3000])))
    width = draw(st.sampled_from([6, 400, 1000]))
    along = draw(st.sampled_from([(1, 0), (0, 1), (0.6, 0.8)]))
    end = (start[0] + width * along[0], start[1] + width * along[1])
    thickness = draw(st.sampled_from([8, 12, 20]))
    plate = OCX.build_plate(OCX.build_strip(start, end, aft, forward), thickness)
    if draw(st.integers(0, 5)) == 0:
        text = plate.replace("Plate ", "Bracket ").replace("</Plate>", "</Bracket>")
    else:
        text = OCX.build_panel(f"Panel {draw(st.integers(1, 3))}", plate)
    return text, width * thickness * (aft < 3000 < forward)


@given(st.lists(generate_bars(), max_size=6), st.lists(generate_panels(), max_size=5))
@pytest.mark.slow
def test_section_plus_omitted_area_equals_total(cut_model, some_bars, some_panels):
    structure = OCX.build_box(bottom_bars="".join(text for text, _ in some_bars)) + "".join(
        text for text, _ in some_panels
    )
    met = BOX_AREA - 3 * 3500 + sum(area for _, area in some_bars + some_panels)
    _, summary, notes = cut_model(structure + FRAMES, CATALOGUE)
    assert summary["area"] + summary["left_out_area"] == pytest.approx(met, abs=100)  # a sliver joins its neighbour
    assert f"{summary['left_out_area']:.0f} mm2" in notes


GIRDER = OCX.build_plate(OCX.build_strip((0, 0), (0, 1000)), 11, name="odd one")
BAR = OCX.build_stiffener((0, 0, 3000), (12000, 0, 3000), (0, -1), name="odd one")
WEIGHT = '<MassProperties><MouldedDryWeight numericvalue="{}" unit="kg"/></MassProperties>'


def build_box_with_members(plate="", bar=""):
    return (
        OCX.build_box(bottom_bars="", deck=f"<StiffenedBy>{bar}</StiffenedBy>")
        + OCX.build_panel("Girder", plate)
        + FRAMES
    )


@pytest.mark.parametrize(
    ("members", "left_out"),
    [
        ({"plate": GIRDER.replace('"0.011" unit="metre"', '"0.011" unit="cubit"')}, None),
        ({"plate": GIRDER.replace('"0.011"', '"11"')}, None),
        ({"plate": GIRDER.replace('"0.011"', '"0"')}, None),
        ({"plate": GIRDER.replace('isClosed="true"', "")}, 11_000),
        ({"plate": GIRDER.replace("12.0 0.0 0.0", "12.0 NaN 0.0")}, 11_000),
        ({"bar": BAR.replace('"tee"', '"lost"')}, None),
        ({"bar": BAR.replace('"tee"', '"lost"').replace("<TraceLine>", WEIGHT.format(94.2) + "<TraceLine>")}, 1000),
        ({"bar": BAR.replace("Line3D", "Clothoid3D")}, 3500),
    ],
)
def test_invalid_member_is_omitted_with_warning(cut_model, members, left_out):
    summary = cut_model(build_box_with_members(**members))[1]
    assert "odd one" in summary["warnings"]["flawed_member"].text
    assert summary["area"] == BOX_AREA - 3 * 3500
    assert summary["left_out"] == [("flawed_member", left_out)]


def test_decimal_comma_is_read(cut_model):
    summary = cut_model(build_box_with_members(GIRDER.replace('"0.011"', '"0,011"')))[1]
    assert summary["area"] == pytest.approx(BOX_AREA - 3 * 3500 + 11_000)


def test_missing_plate_material_is_mild_steel(cut_model):
    summary = cut_model(build_box_with_members(GIRDER.replace('"steel"', '"lost"')))[1]
    assert summary["area"] == pytest.approx(BOX_AREA - 3 * 3500 + 11_000)
    assert summary["warnings"]["material_assumed"].values == {"material": "A"}


@pytest.mark.parametrize(
    ("other_plate", "area", "left_out"),
    [("", 27_000, []), (GIRDER, 11_000, [("flawed_member", None)])],
    ids=["only plate", "two plates"],
)
def test_panel_contour_serves_only_single_plate(cut_model, other_plate, area, left_out):
    contour = f"<OuterContour>{OCX.build_strip((0, 0), (0, 3000))}</OuterContour>"
    girder = OCX.build_panel("Girder", other_plate + OCX.build_plate("", 9), more=contour)
    summary = cut_model(OCX.build_box(bottom_bars="") + girder + FRAMES)[1]
    assert (summary["area"], summary["left_out"]) == (BOX_AREA - 3 * 3500 + area, left_out)


def test_distant_or_irrelevant_error_is_ignored(cut_model):
    far = OCX.build_plate(OCX.build_strip((0, 0), (0, 1000), 9000, 12000), math.nan).replace("12.0 0.0 0.0", "? ? ?")
    frames = FRAMES.replace('"0.01"', '"NaN"').replace("<StiffenedBy>", "<StiffenedBy><Stiffener/>")
    frames += OCX.build_panel("Bulkhead", OCX.build_plate("", 10)).replace(
        "<Panel ", '<Panel functionType="TRANSVERSAL_BULKHEAD" '
    )
    tensile = '<UltimateStress numericvalue="?" unit="?"/></Material>'
    invalid = cut_model(
        OCX.build_box() + OCX.build_panel("Far", far) + frames, edit=lambda text: text.replace("</Material>", tensile)
    )
    clean = cut_model(OCX.build_box() + FRAMES)
    assert (invalid[0], invalid[1]["left_out"]) == (clean[0], [])
    (note,) = set(invalid[2].splitlines()) - set(clean[2].splitlines())
    assert "plate a plate of Bulkhead" in note


def test_invalid_section_is_still_written(save_file, cli):
    path = save_file(MODEL, "m.3docx")
    result = cli("import", path, "--x", 3000, "--corrosion", 11, status=2)
    assert "m.toml" in result.stderr
    assert "corrosion = 11" in result.stderr
    text = Path("m.toml").read_text(encoding="utf-8")
    assert text.startswith("# ")
    Path("m.toml").write_text(text.replace("corrosion = 11\n", "corrosion = 1\n"), encoding="utf-8")
    assert read_section("m.toml") == read_ocx(path).cut(3000, corrosion=1).section


def test_json_lists_omitted_members(save_file, cli_json):
    path = save_file(OCX.build_model(build_box_with_members(bar=BAR.replace("Line3D", "Clothoid3D"))), "m.3docx")
    summary = cli_json("import", path, "--x", 3000)
    (entry,) = summary["left_out"]
    assert (entry["member"], entry["area"], summary["left_out_area"]) == ("stiffener odd one of Deck", 3500, 3500)
    assert "odd one" in summary["warnings"][0]


def test_failed_cut_does_not_stop_others(save_file, cli_json):
    locations = ("--x", 20_000, "--x", "1000:9000:4000", "--x", 1000)
    cuts = cli_json("import", save_file(MODEL, "m.3docx"), *locations, "-o", "cuts/box.toml", status=2)["sections"]
    assert [each["x"] for each in cuts] == [1000, 5000, 9000, 20_000]
    assert [read_section(each["output"]).span for each in cuts[:3]] == [2000, 3000, 4000]
    assert sorted(path.name for path in Path("cuts").iterdir()) == [f"box_x0{x}.toml" for x in (1000, 5000, 9000)]
    assert "20000" in cuts[3]["errors"][0]


@pytest.mark.parametrize("text", ["1:2", "9:1:1", "1:9:0", "0:300000:1", "a:b:c"])
def test_invalid_x_range_is_rejected(save_file, cli, text):
    assert "--x" in cli("import", save_file(MODEL, "m.3docx"), "--x", text, status=2).stderr


@pytest.mark.slow
def test_compare_plots_strength_against_x(save_file, cli, cli_json):
    cli("import", save_file(MODEL, "m.3docx"), "--x", "1000:11000:5000")
    files = ["m_x11000.toml", "m_x01000.toml", "m_x06000.toml"]
    result = cli("compare", *files, "--model", "csr", "-o", "all.nc", "--plot", "all.svg")
    assert Path("all.svg").exists()
    assert [line.split()[0] for line in result.stdout.splitlines()[-3:]] == ["1000", "6000", "11000"]
    hogging, _ = plot_comparison(read_result("all.nc")).axes[0].lines
    alone = cli_json("run", "m_x06000.toml", "--model", "csr")["ultimate_moment"]["hogging"]
    assert list(hogging.get_xdata()) == [1000, 6000, 11000]
    assert hogging.get_ydata()[1] == pytest.approx(alone)


@pytest.mark.parametrize(
    ("function", "forward", "is_counted"),
    [
        ("SHELL: Bulwark shell", 12000, False),
        ("SUPERSTRUCTURE: Deckhouse side", 12000, False),
        ("HATCHWAY_COAMING: Side coaming", 5500, False),
        ("HATCHWAY_COAMING: Side coaming", 12000, True),
    ],
)
def test_non_girder_members_are_omitted(cut_model, function, forward, is_counted):
    bar = OCX.build_stiffener((0, 2000, 3500), (forward, 2000, 3500), (-1, 0))
    wall = OCX.build_panel("Wall", OCX.build_plate(OCX.build_strip((2000, 3000), (2000, 4000), 0, forward), 8), bar)
    wall = wall.replace("<Panel ", f'<Panel functionType="{function}" ')
    summary = cut_model(OCX.build_box() + wall, span=1000)[1]
    assert summary["area"] == pytest.approx(BOX_AREA + is_counted * 11_500)
    assert summary["left_out"] == ([] if is_counted else [("not_hull_girder", 8000), ("not_hull_girder", 3500)])


def test_x_in_metres_is_rejected(cut_model):
    with pytest.raises(InputError, match="--x 3000"):
        cut_model(OCX.build_box() + FRAMES, x=3)


@pytest.mark.parametrize(("depth", "written"), [(3000, 3000), (2500, None), (math.nan, None)])
def test_particulars_fill_ship_table(cut_model, depth, written):
    sizes = {
        "Lpp": 101_000,
        "RuleLength": 100_000,
        "MouldedBreadth": 4000,
        "MouldedDepth": depth,
        "ScantlingDraught": 0,
    }
    inner = (
        "".join(OCX.build_length(tag, size) for tag, size in sizes.items()) + '<BlockCoefficient numericvalue="0.8"/>'
    )
    data = f"<ClassificationData><PrincipalParticulars>{inner}</PrincipalParticulars></ClassificationData>"
    section = cut_model(data + '<ShipDesignation shipType="Oil Tanker"/>' + OCX.build_box() + FRAMES)[0]
    options = {"type": "tanker", "length": 100_000, "breadth": 4000, "depth": written, "block_coefficient": 0.8}
    assert section.ship == type(section.ship)(**options)
    with pytest.raises(InputError, match=r"draught.*still_water_hogging.*still_water_sagging"):
        rule_check(section)
