"""Materials, thickness additions and profiles. Expected values are closed forms."""

import math
import re

import pytest

from hullsim import InputError, describe_section, read_section, summarise, write_section
from hullsim.errors import FaultySectionError
from tests.ocx.models import FRAMES, OCX, PLATING_AREA, get_panel

TEE = {"Height": 200, "Width": 100, "WebThickness": 10, "FlangeThickness": 15}


@pytest.mark.parametrize(
    ("shape", "name", "sizes", "weight", "profile"),
    [
        ("TBar", "", TEE, 0, "T 185x10+100x15"),
        ("TBar", "215X10 + 100X15", TEE, 0, "T 200x10+100x15"),
        ("TBar", "", TEE, 3500, "T 200x10+100x15"),
        ("TBar", "", TEE, 3350, "T 185x10+100x15"),
        ("LBar", "", TEE, 0, "L 185x10+100x15"),
        ("BulbFlat", "", {"Height": 200, "WebThickness": 9}, 0, "HP 200x9"),
    ],
)
def test_profile_sizes(cut_model, shape, name, sizes, weight, profile):
    mass = f'<PhysicalProperties><DryWeight numericvalue="{weight * 12 * 7850e-6}" unit="kg"/></PhysicalProperties>'
    bar = OCX.build_stiffener((0, 0, 0), (12000, 0, 0), (0, 1), "own", mass)
    section = cut_model(OCX.build_box(bottom_bars=bar) + FRAMES, OCX.build_section("own", shape, name, **sizes))[0]
    assert section.panels[0].stiffeners[0].profile == profile


def test_corrosion_addition_and_custom_material(cut_model):
    renewal = OCX.build_length("RenewalThickness", 9) + OCX.build_length("VoluntaryThicknessAddition", 0.5)
    girder = OCX.build_panel(
        "Girder", OCX.build_plate(OCX.build_strip((0, 0), (0, 3000)), 12, renewal, material="alloy")
    )
    alloy = (
        '<Aluminium id="alloy" name="5083"><YoungsModulus numericvalue="7e10" unit="pascal"/>'
        '<WeldedYieldStrength numericvalue="125" unit="UNOvermm2"/></Aluminium>'
    )
    section = cut_model(OCX.build_box(bottom_bars="") + girder + FRAMES, alloy)[0]
    material = section.find_material(section.panels[-1].material)
    assert (section.panels[-1].corrosion, material.yield_stress, material.youngs_modulus) == (2.5, 125, 70_000)


def build_lengths(**sizes):
    return "".join(OCX.build_length(tag, size) for tag, size in sizes.items())


@pytest.mark.parametrize("has_renewal", [True, False])
def test_net_thickness_deducts_voluntary_additions(cut_model, tmp_path, has_renewal):
    def build_strake(bottom, top, voluntary):
        sizes = build_lengths(VoluntaryThicknessAddition=voluntary, RenewalThickness=has_renewal * (10 - voluntary))
        return OCX.build_plate(OCX.build_strip((0, bottom), (0, top)), 12, sizes)

    sizes = build_lengths(VoluntaryWebThicknessAddition=1.5, WebRenewalThickness=has_renewal * 6.5)
    bars = OCX.build_stiffener((0, 0, 500), (12000, 0, 500), (1, 0), sizes=sizes)
    bars += OCX.build_stiffener((0, 0, 2500), (12000, 0, 2500), (1, 0))
    strakes = build_strake(0, 1000, 1) + build_strake(1000, 2000, 0) + build_strake(2000, 3000, 1)
    section, summary, _ = cut_model(
        OCX.build_box(bottom_bars="") + OCX.build_panel("Girder", strakes, bars) + FRAMES, corrosion=2
    )
    assert summary["area"] == pytest.approx(PLATING_AREA + 3000 * 12 + 2 * 3500)

    write_section(section, tmp_path / "cut.toml")
    net = summarise(describe_section(read_section(tmp_path / "cut.toml"), net=True))
    half_corrosion = 14_000 + 3000 + 2 * 300  # 1 mm from the box, the girder and the tees
    assert summary["area"] - net["area"] == pytest.approx(half_corrosion + 2000 * 1 + 200 * 1.5)


@pytest.mark.parametrize("addition", [OCX.build_length("VoluntaryThicknessAddition", size) for size in (-1, 1000)])
def test_impossible_voluntary_addition_is_rejected(cut_model, addition):
    with pytest.raises(FaultySectionError, match="VoluntaryThicknessAddition"):
        cut_model(
            OCX.build_box()
            + OCX.build_panel("Girder", OCX.build_plate(OCX.build_strip((500, 0), (500, 3000)), 12, addition))
            + FRAMES
        )


def build_box_with_girder(material):
    return (
        OCX.build_box()
        + OCX.build_panel("Girder", OCX.build_plate(OCX.build_strip((500, 0), (500, 3000)), 12, material=material))
        + FRAMES
    )


@pytest.mark.parametrize(
    ("tag", "stress", "value"),
    [
        ("Steel", '<YieldStress numericvalue="355" unit="pascal"/>', "0.000355"),
        ("Steel", '<YieldStress numericvalue="355" unit="stone"/>', "stone"),
        ("Aluminium", '<UnweldedYieldStrength numericvalue="2.15e8" unit="pascal"/>', "welded"),
    ],
)
def test_invalid_yield_stress_needs_option(cut_model, tag, stress, value):
    material = f'<{tag} id="own" name="Own">{stress}</{tag}>'
    with pytest.raises(InputError, match=f"Own.*{value}.*--yield-stress"):
        cut_model(build_box_with_girder("own"), material)
    section = cut_model(build_box_with_girder("own"), material, yield_stress=125)[0]
    assert section.find_material(get_panel(section, "Girder").material).yield_stress == 125


def test_impossible_modulus_warns(cut_model):
    section, summary, _ = cut_model(OCX.build_box() + FRAMES, edit=lambda text: text.replace("2.06e11", "2.06e14"))
    assert re.search(r"HT32.*2.06e\+08", summary["warnings"]["material_value_absurd"].text)
    assert section.find_material().youngs_modulus == 206_000


@pytest.mark.parametrize(("material", "expected"), [(None, "A"), ("AH36", "AH36")])
def test_missing_stiffener_material_has_default(cut_model, material, expected):
    bar = OCX.build_stiffener((0, 0, 0), (12000, 0, 0), (0, 1)).replace('"steel"', '"unknown"')
    section = cut_model(OCX.build_box(bottom_bars=bar) + FRAMES, material=material)[0]
    assert section.panels[0].stiffeners[0].material == expected


@pytest.mark.parametrize(
    ("sizes", "addition"),
    [
        ({"WebRenewalThickness": 8}, 2),
        ({"FlangeRenewalThickness": 11, "VoluntaryFlangeThicknessAddition": 1}, 3),
        ({"WebRenewalThickness": 8, "FlangeRenewalThickness": 10}, (200 * 2 + 100 * 5) / 300),
        ({"WebRenewalThickness": 80}, None),
    ],
)
def test_stiffener_renewal_thickness(cut_model, sizes, addition):
    sizes = "".join(OCX.build_length(tag, size) for tag, size in sizes.items())
    bar = OCX.build_stiffener((0, 0, 0), (12000, 0, 0), (0, 1), sizes=sizes)
    assert cut_model(OCX.build_box(bottom_bars=bar) + FRAMES)[0].panels[0].stiffeners[0].corrosion == addition


FLANGED = {"Height": 200, "Width": 100, "WebThickness": 10, "FlangeThickness": 15}


@pytest.mark.parametrize(
    ("tag", "sizes", "area"),
    [
        ("IBar", FLANGED, 170 * 10 + 2 * 1500),
        ("ZBar", FLANGED, 170 * 10 + 2 * 1500),
        ("LBarOW", FLANGED | {"Overshoot": 20}, 205 * 10 + 1500),
        ("LBarOF", FLANGED | {"Overshoot": 20}, 185 * 10 + 1500),
        ("FlatBar", {"Height": 10, "Width": 100}, 1000),
        ("SquareBar", {"Height": 40}, 1600),
        ("RoundBar", {"Height": 40}, 400 * math.pi),
        ("HalfRoundBar", {"Diameter": 40}, 200 * math.pi),
        ("HexagonBar", {"Height": 40}, 6 * 20**2 / math.sqrt(3)),
        ("Tube", {"Diameter": 100, "Thickness": 10}, (50**2 - 40**2) * math.pi),
        ("RectangularTube", {"Height": 100, "Width": 60, "Thickness": 5}, 6000 - 90 * 50),
    ],
)
def test_profile_area_is_counted_or_listed(cut_model, tag, sizes, area):
    bar = OCX.build_stiffener((0, 0, 0), (12000, 0, 0), (0, 1), "own")
    summary = cut_model(OCX.build_box(bottom_bars=bar) + FRAMES, OCX.build_section("own", tag, **sizes))[1]
    assert summary["area"] + summary["left_out_area"] == pytest.approx(PLATING_AREA + area)
