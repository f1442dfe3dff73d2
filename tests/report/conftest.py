import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import hullsim

SECTIONS = Path(__file__).parents[2] / "sections"

AWKWARD_TITLE = "<script>alert(1)</script> \u8239\u4f53"
AWKWARD_PANELS = ("=SUM(A1)", "$x^$ </script>", "\u041f\u0430\u043b\u0443\u0431\u0430", '_"a",b; %%d')


def _read_girder():
    return hullsim.read_section(SECTIONS / "G1.toml")


def _build_awkward_girder():
    girder = _read_girder()
    panels = [panel.replace(name=name) for panel, name in zip(girder.panels, AWKWARD_PANELS, strict=True)]
    return girder.replace(name=AWKWARD_TITLE, description="<img src=x onerror=alert(2)>", panels=panels)


def _build_flanges(deck_area=10_000.0, keel_area=20_000.0, depth=2000.0):
    """Two lumped areas that only yield: the ultimate moment is the lesser yield force times the depth."""
    elements = [
        {"name": name, "panel": name, "kind": "corner", "z": z, "area": area}
        for name, z, area in (("Deck", depth, deck_area), ("Keel", 0.0, keel_area))
    ]
    return hullsim.Section(name="Flanges", material="A", span=1000, elements=elements)


def _build_half_box():
    """A box 1200 wide and 600 deep, with a thin deck; two of its panels have awkward names."""
    bars = [{"profile": "FB 50x5", "at": [200]}]
    panels = [
        {"name": AWKWARD_PANELS[0], "points": [[0, 0], [600, 0]], "thickness": 8},
        {"name": "Side", "points": [[600, 0], [600, 600]], "thickness": 6},
        {"name": AWKWARD_PANELS[1], "points": [[600, 600], [0, 600]], "thickness": 4, "stiffeners": bars},
    ]
    return hullsim.Section(name=AWKWARD_TITLE, material="A", span=600, symmetric=True, panels=panels)


def _solve_half_model(section, **options):
    """Solve the port half alone, as is otherwise done only for a large ship."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("hullsim.fe.case._MIN_SHELLS_TO_HALVE", 0)
        return hullsim.fe_analysis(section, mesh="coarse", **options)


_LINEAR_CURVE = hullsim.Curve(np.array([-1e7, 0, 1e7]), np.array([-1e7, 0, 1e7]))
_CASES = {
    "tanker": lambda: hullsim.collapse_analysis(hullsim.read_section(SECTIONS / "vlcc.toml"), "csr"),
    "box": lambda: hullsim.collapse_analysis(_read_girder(), "csr"),
    "awkward": lambda: hullsim.collapse_analysis(_build_awkward_girder(), "csr"),
    "damaged": lambda: hullsim.collapse_analysis(_read_girder(), "csr", angle=30, damage=[(200, 600, 400, 800)]),
    "cycled": lambda: hullsim.collapse_analysis(_read_girder(), "csr", history=[0.006, -0.004]),
    "thrust": lambda: hullsim.collapse_analysis(_read_girder(), "csr", axial_force=2000),
    "sheared": lambda: hullsim.collapse_analysis(_read_girder(), "csr", shear_force=200),
    "endless": lambda: hullsim.collapse_analysis(_read_girder(), _LINEAR_CURVE, steps=20),
    "listed": lambda: hullsim.collapse_analysis(_build_flanges(), "elastoplastic"),
    "fe": lambda: _solve_half_model(_build_half_box()),
    "envelope": lambda: hullsim.envelope_analysis(_read_girder(), "csr", directions=8),
    "section": lambda: hullsim.describe_section(_read_girder()),
}


@pytest.fixture(scope="session")
def result_file(tmp_path_factory):
    """Return a function from a case's name to its result file, which is written once."""
    directory = tmp_path_factory.mktemp("results")

    @cache
    def get_file(name):
        with warnings.catch_warnings(action="ignore", category=hullsim.HullsimWarning):
            hullsim.write_result(_CASES[name](), directory / f"{name}.nc")
        return directory / f"{name}.nc"

    return get_file


@pytest.fixture(scope="session")
def result(result_file):
    return lambda name: hullsim.read_result(result_file(name))


@pytest.fixture(scope="session")
def girder():
    return _read_girder()


@pytest.fixture(scope="session")
def flanges():
    return _build_flanges


@pytest.fixture(scope="session")
def awkward_names():
    return AWKWARD_TITLE, *AWKWARD_PANELS
