"""Nothing that a program does to a curve, a result or MODELS leaks into another run."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest

from hullsim import Curve, InputError, Model, collapse_analysis, example_section, inputs_of
from hullsim.curves import MODELS, Caution

WEAK = Curve([0, 0.5, 3], [0, 0.5, 0.5])


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, replace, lambda curve: pickle.loads(pickle.dumps(curve))]
)
@pytest.mark.parametrize("curve", [WEAK, Curve([-1, 0, 1], [-1, 0, 1])])
def test_curve_arrays_are_read_only(curve, duplicate):
    for instance in (curve, duplicate(curve)):
        assert not instance.strain_ratio.flags.writeable
        assert not instance.stress_ratio.flags.writeable
    assert np.array_equal(duplicate(curve).points(), curve.points())


def test_curve_copies_mutable_arguments():
    stress, limit, cautions = np.array([0, 0.5]), np.array(0.9), [Caution("thin", 6)]
    curve = Curve([0, 1], stress, tension_limit=limit, cautions=cautions)
    stress[1], limit[()] = 0.1, 0.1
    cautions.clear()
    assert (curve.ultimate_ratio, curve.tension_limit, curve.cautions) == (0.5, 0.9, (Caution("thin", 6),))


@pytest.mark.parametrize("changes", [{"stress_ratio": "ab"}, {"cautions": "thin"}, {"tension_limit": "1"}, {"mode": 1}])
def test_invalid_types_are_rejected(changes):
    with pytest.raises(InputError):
        replace(WEAK, **changes)


def test_modified_result_does_not_affect_next_run():
    girder = example_section("G2")
    first = collapse_analysis(girder, shear_force=1000)
    expected = first.copy(deep=True)
    for variable in first.data_vars.values():
        if variable.dtype.kind in "fi" and variable.values.flags.writeable:
            variable.values[...] = 7
    assert collapse_analysis(girder, shear_force=1000).equals(expected)


@pytest.mark.parametrize("name", ["analytical", "csr"])
def test_replaced_model_is_used_and_warns(name, monkeypatch):
    girder = example_section("G2")
    original = collapse_analysis(girder, name)
    with monkeypatch.context() as patch:
        patch.setitem(MODELS, name, Model(name, lambda member: WEAK))
        replaced = collapse_analysis(girder, name)
        assert inputs_of(replaced)[1] == name
    assert replaced.ultimate_moment.equals(collapse_analysis(girder, WEAK).ultimate_moment)
    assert "model_replaced" in replaced.attrs["cautions"] and replaced.attrs["own_tables"]
    with pytest.raises(InputError):
        inputs_of(replaced)
    assert collapse_analysis(girder, name).equals(original)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_copied_model_stays_built_in(name, duplicate):
    assert duplicate(MODELS[name]).curve is MODELS[name].curve
    assert MODELS[name].curve.__name__


def test_added_model_is_called_in_each_run(monkeypatch):
    girder, curves = example_section("G2"), [WEAK]
    monkeypatch.setitem(MODELS, "mine", Model("mine", lambda member: curves[-1]))
    collapse_analysis(girder, "mine")
    curves.append(Curve([0, 1, 3], [0, 1, 1]))
    result = collapse_analysis(girder, "mine")
    assert result.ultimate_moment.equals(collapse_analysis(girder, curves[-1]).ultimate_moment)
    assert inputs_of(result)[1] == "mine"
