"""A member's pressure is positive on the face without the stiffener, however the panel is modelled."""

import pytest
from pytest import approx

from hullsim.elements.structure import build_structure
from tests.builders import build_box

HEAD_OF_2_M = 2000 * 9.81e-6  # MPa, in fresh water


@pytest.mark.parametrize("points", [[[-2000, 1000], [2000, 1000]], [[2000, 1000], [-2000, 1000]]])
@pytest.mark.parametrize("liquid", ["up", "down"])
@pytest.mark.parametrize(
    "stiffeners",
    [
        [(1000, "up"), (2000, "up"), (3000, "down")],
        [(0, "up"), (0, "down"), (4000, "up"), (4000, "down")],  # one of each pair takes no plating
    ],
)
def test_member_pressure_sign(points, liquid, stiffeners):
    profile_on = {"up": "FB 100x10", "down": "FB 120x10"}
    flat = {
        "name": "Flat",
        "points": points,
        "thickness": 10,
        "heads": [{"level": 3000, "density": 1.0, "side": liquid}],
        "stiffeners": [{"profile": profile_on[side], "at": [at], "side": side} for at, side in stiffeners],
    }
    elements = build_structure(build_box(more=[flat])).elements
    on_flat = [index for index, panel in zip(elements.member, elements.panel, strict=True) if panel == "Flat"]
    members = [elements.members[index] for index in on_flat]
    assert len([member for member in members if member.profile]) == len(stiffeners)
    for member in members:
        if str(member.profile) == profile_on[liquid]:
            assert member.pressure == approx(-HEAD_OF_2_M)
        else:
            assert member.pressure == approx(HEAD_OF_2_M)
