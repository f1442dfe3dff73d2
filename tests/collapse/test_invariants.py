"""Invariants of any section."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from hullsim import Profile, Section, collapse_analysis, parse_profile
from tests.builders import expand_symmetry, half_hulls, reverse_panel

models = st.sampled_from(["analytical", "khedmati", "csr", "elastoplastic"])


def compute_strength(keys, model):
    return collapse_analysis(Section(**keys), model, cross_check=False).ultimate_moment.values


@pytest.mark.slow
@given(half_hulls(), models, st.sampled_from([0, 0, 25, 90]))
def test_bounds_and_equilibrium(keys, model, angle):
    result = collapse_analysis(Section(**keys), model, angle=angle, cross_check=False)
    assert result.peak_found.all()
    assert (abs(result.moment) <= result.directed_plastic_moment * (1 + 1e-4)).all()
    assert (abs(result.stress) <= result.yield_stress * (1 + 1e-9)).all()

    forces = result.stress * result.area / 1e3
    assert abs(forces.sum("element")).max() < 1e-8 * result.squash_load
    assert abs(result.force_residual).max() < 1e-8 * result.squash_load
    for lever, moment in ((result.z, result.vertical_moment), (result.y, result.horizontal_moment)):
        assert abs((forces * lever).sum("element") / 1e3 - moment).max() < 1e-7 * result.plastic_moment
    assert abs(result.off_axis_moment).max() < 1e-4 * result.directed_plastic_moment


@pytest.mark.slow
@given(half_hulls(), models)
def test_half_and_whole_descriptions_agree(keys, model):
    assert compute_strength(expand_symmetry(keys), model) == approx(compute_strength(keys, model), rel=1e-6)


@pytest.mark.slow
@given(half_hulls(), models, st.randoms())
def test_panel_order_and_direction_have_no_effect(keys, model, random):
    panels = [reverse_panel(panel) if random.random() < 0.5 else panel for panel in expand_symmetry(keys)["panels"]]
    random.shuffle(panels)
    assert compute_strength({**expand_symmetry(keys), "panels": panels}, model) == approx(
        compute_strength(keys, model), rel=1e-6
    )


def scale_lengths(value, k, key=None):
    if isinstance(value, dict):
        return {name: item if name == "materials" else scale_lengths(item, k, name) for name, item in value.items()}
    if isinstance(value, list):
        return [scale_lengths(item, k) for item in value]
    if key == "profile":  # a bulb flat's equivalent angle does not scale, so each is written out first
        profile = parse_profile(value)
        sizes = (profile.web_height, profile.web_thickness, profile.flange_width, profile.flange_thickness)
        plain = str(Profile(profile.shape, *sizes))
        return re.sub(r"[\d.]+", lambda size: repr(float(size[0]) * k), plain)
    return value * k if type(value) in (int, float) else value


@pytest.mark.slow
@given(half_hulls(), models, st.sampled_from([0.1, 0.37, 2.5]))
def test_moment_scales_with_length_cubed(keys, model, k):
    assert compute_strength(scale_lengths(keys, k), model) == approx(
        k**3 * np.array(compute_strength(keys, model)), rel=1e-4
    )
