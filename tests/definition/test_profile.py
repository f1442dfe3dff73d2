import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from hullsim import InputError, parse_profile

EXAMPLES = {
    "FB 150x14": "flat",
    "T 300x10+100x15": "tee",
    "L 300x10+100x15": "angle",
    "L 250x90x9/15": "angle",
    "HP 240x11": "angle",
}


@pytest.mark.parametrize(("text", "shape"), EXAMPLES.items())
def test_notation_round_trip(text, shape):
    profile = parse_profile(text.lower().replace(" ", ""))
    assert (str(profile), profile.shape) == (text, shape)


def test_bulb_flat_equivalent_angle_area():
    assert parse_profile("HP 200x10").area == approx(2550, abs=0.5)


@pytest.mark.parametrize(
    ("text", "offset", "warping"),
    [
        ("FB 200x10", 0, 200**3 * 10**3 / 36),
        ("T 200x10+100x20", 0, 100**3 * 20 * 210**2 / 12),
        # A_w = A_f = 2000 and e_f = 210, in the rule's formula.
        ("L 200x10+100x20", 45, 2 * 2000**3 / 36 + 210**2 * (2000 * 10_100 / 3 - 220_000**2 / 16_000)),
    ],
)
def test_flange_offset_and_warping_constant(text, offset, warping):
    profile = parse_profile(text)
    assert (profile.flange_offset, profile.warping_constant) == approx((offset, warping))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("L 300x10 100x15", "L 300x10+100x15"),
        ("t 300 x 10,5  100 x 15 mm", "T 300x10.5+100x15"),
        ("T 220 X 90 X 9", "T 211x9+90x9"),
        ("T 300x100x10/15", "T 285x10+100x15"),
        ("Flat bar 150 x 14.", "FB 150x14"),
        ("150 x 14 FB", "FB 150x14"),
        ("L 250 x 90 x 9 / 15", "L 250x90x9/15"),
        ("L 50x150x10", "L 50x150x10/10"),
    ],
)
def test_alternative_spellings(text, expected):
    assert str(parse_profile(text)) == expected


@pytest.mark.parametrize(
    "text",
    [
        *("FB 150x14 2", "FB 150x14, 2", "FB 150x14 .5", "FB 1 50x14", "HP 240x1\u00a01", "L 100x75x8 1"),
        *("L 300x10+10100x15", "T 300x10+100x150", "T 20x10+60x25", "FB 14x150", "HP 240x110", "FB 15000x14"),
        "T 300x10x100x15",
    ],
)
def test_split_numbers_and_impossible_sizes_rejected(text):
    with pytest.raises(InputError):
        parse_profile(text)


@given(example=st.sampled_from(list(EXAMPLES)), data=st.data())
def test_space_inside_number_rejected(example, data):
    index = data.draw(st.sampled_from([i for i in range(1, len(example)) if example[i - 1 : i + 1].isdigit()]))
    with pytest.raises(InputError):
        parse_profile(f"{example[:index]} {example[index:]}")
