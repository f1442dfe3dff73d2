"""Spans from frames, the frame table and the options."""

import pytest

from hullsim import InputError
from tests.ocx.models import FRAMES, OCX


@pytest.mark.parametrize(("x", "span"), [(1000, 2000), (2000, 3000), (9000, 4000)])
def test_span_matches_bay(cut_model, x, span):
    assert cut_model(OCX.build_box() + FRAMES, x=x)[0].span == span


def test_missing_span_needs_option(cut_model):
    with pytest.raises(InputError, match="--span"):
        cut_model(OCX.build_box())
    assert cut_model(OCX.build_box(), span=2500)[0].span == 2500


def test_shallow_frames_support_only_unstiffened_plating(cut_model):
    flat = OCX.build_section("flat", "FlatBar", Height=100, Width=10)
    side = "".join(OCX.build_stiffener((x, 2000, 0), (x, 2000, 3000), (-1, 0), "flat") for x in (2750, 3500))
    bottom = "".join(OCX.build_stiffener((x, -2000, 0), (x, 2000, 0), (0, 1), "flat") for x in (2750, 3500))
    bottom += OCX.build_stiffener((0, 0, 0), (12000, 0, 0), (0, 1))
    section = cut_model(OCX.build_box(bottom_bars=bottom, port_bars=side) + FRAMES, flat)[0]
    spans = {panel.name: (panel.span or section.span, panel.frame) for panel in section.panels}
    assert spans == {"Bottom": (3000, None), "Side P": (750, "FB 100x10"), "Side S": (3000, None), "Deck": (3000, None)}


def test_implausibly_short_span_is_not_used(cut_model):
    assert cut_model(OCX.build_box() + OCX.build_frames(0, 2900, 3100, 6000))[0].span >= 2900


@pytest.mark.parametrize("x", [2500, 5900, 6100, 8500])
def test_spans_follow_curved_side_across_butts(cut_model, x):
    def compute_breadth(x):
        return 6000 - x**2 / 30_000

    def build_block(aft):
        locations = range(aft, aft + 3001, 250)
        contour = OCX.build_polygon(
            *((x, compute_breadth(x), 0) for x in locations), *((x, compute_breadth(x), 3000) for x in locations[::-1])
        )
        frames = [x for x in range(250, 12000, 1500) if aft <= x < aft + 3000]
        bars = "".join(
            OCX.build_stiffener((x, compute_breadth(x), 0), (x, compute_breadth(x), 3000), (-1, 0)) for x in frames
        )
        return OCX.build_panel("Side", OCX.build_plate(contour, 10), bars)

    (side,) = (section := cut_model("".join(map(build_block, range(0, 12000, 3000))), x=x)[0]).panels
    assert (section.span, side.frame) == (1500, "T 200x10+100x15")


def get_spans(section):
    return {panel.name: panel.span or section.span for panel in section.panels}


def test_deep_girder_has_own_span(cut_model):
    small = OCX.build_section("small", "FlatBar", Height=80, Width=8) + OCX.build_section(
        "beam", "FlatBar", Height=150, Width=10
    )
    bars = "".join(OCX.build_stiffener((0, y, 0), (12000, y, 0), (0, 1), "small") for y in (-1000, 1000))
    bars += OCX.build_stiffener((0, 0, 0), (12000, 0, 0), (0, 1))
    bars += "".join(OCX.build_stiffener((x, -2000, 0), (x, 2000, 0), (0, 1), "beam") for x in (2750, 3500))
    section = cut_model(OCX.build_box(bottom_bars=bars) + FRAMES, small)[0]
    assert get_spans(section)["Bottom"] == 750
    assert [run.span for run in section.panels[0].stiffeners] == [3000, None]


def build_frame_table(*locations):
    planes = "".join(f"<RefPlane>{OCX.build_length('ReferenceLocation', x)}</RefPlane>" for x in locations)
    return f"<CoordinateSystem><XRefPlanes>{planes}</XRefPlanes></CoordinateSystem>"


GROUP = (
    f'<XSpacingGroup count="20">{OCX.build_length("GridPosition", 0)}{OCX.build_length("Spacing", 600)}</XSpacingGroup>'
)


@pytest.mark.parametrize(
    "table",
    [
        build_frame_table(*range(0, 12001, 600), 2900, 3100, 3150),
        build_frame_table(*range(0, 12001, 600), *range(0, 12001, 800)),
        f"<CoordinateSystem><VesselGrid><XGrid>{GROUP}</XGrid></VesselGrid></CoordinateSystem>",
    ],
    ids=["planes", "two-systems", "groups"],
)
def test_frame_table_limits_plausible_span(cut_model, table):
    section, summary, _ = cut_model(table + OCX.build_box() + OCX.build_frames(0, 8000))
    assert section.span == 8000
    assert "600 mm" in summary["warnings"]["span_implausible"].text
    with pytest.raises(InputError, match=r"--span.*600 mm"):
        cut_model(table + OCX.build_box())


def test_unframed_plating_has_default_span(cut_model):
    house = OCX.build_panel("House", OCX.build_plate(OCX.build_strip((0, 3000), (0, 5000)), 8))
    section, summary, _ = cut_model(OCX.build_box() + house + FRAMES)
    assert get_spans(section)["House"] == 3000
    assert summary["warnings"]["span_assumed"].places == ("House",)
    section, summary, _ = cut_model(OCX.build_box() + OCX.build_frames(4000, 6500, 12000))
    assert section.span == summary["warnings"]["span_assumed"].values["span"] == 2500


def test_override_replaces_plausible_spans(cut_model):
    assert cut_model(OCX.build_box() + FRAMES, span=1000)[0].span == 3000
    assert set(get_spans(cut_model(OCX.build_box() + FRAMES, span=1000, override=True)[0]).values()) == {1000}
    with pytest.raises(InputError, match="--override"):
        cut_model(OCX.build_box() + FRAMES, override=True)
