"""A model's traits match its function, and the model names need no numba."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import hullsim
from hullsim.constants import MODEL_NAMES
from hullsim.curves import MODELS
from hullsim.definition.material import Material
from hullsim.definition.member import Imperfections, Member

PLATE = Member("plate", 800, 3200, 15, Material(315))


def is_different(first, second):
    strains = np.linspace(0, 3, 31)
    return not np.array_equal(first(strains), second(strains))


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_traits_match_model_behaviour(name):
    model = MODELS[name]
    plain = model.curve(PLATE)
    loaded = model.curve(replace(PLATE, pressure=0.2))
    dented = model.curve(replace(PLATE, imperfections=Imperfections(plate_deflection=0.3)))
    assert model.name == name
    assert is_different(loaded, plain) == model.uses_pressure
    assert is_different(dented, plain) == model.uses_imperfections


def test_custom_function_is_never_cached():
    limits = [1.0]

    def derive_curve(member):
        return hullsim.Curve([0, limits[-1], 3], [0, limits[-1], limits[-1]])

    model = replace(MODELS["analytical"], name="mine", curve=derive_curve)
    section = hullsim.example_section("barge")
    first = hullsim.collapse_analysis(section, model).ultimate_moment
    limits.append(0.5)
    second = hullsim.collapse_analysis(section, model).ultimate_moment
    assert (abs(second) < 0.8 * abs(first)).all()


def test_model_names_import_no_numpy():
    code = "import sys, hullsim.constants; print({'numpy', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
