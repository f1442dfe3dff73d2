"""The declarations of the settings, and everything that must agree with them."""

import pydoc

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hullsim
from hullsim import InputError, Settings
from hullsim.results.text import format_conditions
from hullsim.settings import SETTINGS, SettingGroup, get_setting_names
from tests.builders import build_box

LIMITS = {"angle": (-360, 360), "draught": (1e-3, 1e6), "heel": (-60, 60), "wastage_percent": (0, 95), "age": (0, 200)}


@pytest.mark.parametrize(
    ("analysis", "left_out"),
    [
        (hullsim.collapse_analysis, ()),
        (Settings, ()),
        (hullsim.envelope_analysis, ("angle", "history")),
        (
            hullsim.describe_section,
            get_setting_names(SettingGroup.SOLVER, SettingGroup.LOAD, SettingGroup.IMPERFECTION),
        ),
        (hullsim.plate_check, get_setting_names(SettingGroup.SOLVER, SettingGroup.LOAD, SettingGroup.IMPERFECTION)),
    ],
)
def test_docstring_lists_used_settings(analysis, left_out):
    shown = " ".join(pydoc.getdoc(analysis).split())
    listed = {name for name in SETTINGS if f" {name}: {SETTINGS[name].description}" in shown}
    assert listed == set(SETTINGS) - set(left_out)


@given(st.sampled_from(list(LIMITS)), st.floats(0, 1), st.floats(0.001, 1000))
def test_value_outside_limits_is_rejected(name, fraction, excess):
    low, high = LIMITS[name]
    afloat = Settings(draught=1000)
    inside = min(low + fraction * (high - low), high)
    assert getattr(afloat.replace(**{name: inside}), name) == inside
    for outside in (low - excess, high + excess):
        with pytest.raises(InputError, match=name):
            afloat.replace(**{name: outside})


def test_summary_formats_settings_with_units():
    settings = {"steps": 50, "net": True, "corrosion_rate": 0.1, "age": 20, "angle": 15}
    assert format_conditions({"settings": settings | {"history": [1e-4]}, "damage": ["collision"]}) == [
        "net scantlings",
        "corrosion 0.1 mm a year",
        "age 20 years",
        "moment at 15 degrees",
        "collision",
        "after the load history",
    ]


def test_envelope_rejects_angle_and_history():
    with pytest.raises(InputError, match="leave out angle and history"):
        hullsim.envelope_analysis(build_box(), angle=10, history=[1e-4])
