"""Against exhaustive search."""

import itertools
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hullsim
from hullsim.studies import Study, execution, run_study, sized_section
from hullsim.studies.sizing import find_lightest
from tests.builders import ROOT, SECTIONS

VARY = [
    {"quantity": "thickness", "panels": "Deck", "values": [2, 3, 4, 5]},
    {"quantity": "profile", "panels": "Deck", "values": ["FB 60x4", "FB 30x3", "T 50x3+30x4"]},
    {"quantity": "thickness", "panels": "Bottom", "values": [2, 2.7, 3.5, 4.5]},
    {"quantity": "thickness", "panels": "*side", "values": [2, 2.6, 3.3, 4]},
]
SAMPLE = ROOT / "tests" / "formats_v1" / "study_size.toml"


@pytest.fixture(scope="module")
def common(girder):
    return {"section": girder, "model": "csr", "settings": {"steps": 40, "wastage": 0.2}, "vary": VARY}


@pytest.fixture(scope="module")
def exhaustive(common):
    return run_study(Study(kind="grid", **common), workers=1)


@pytest.mark.parametrize(
    ("hogging", "sagging", "most_cases"), [(450, 520, 1000), (600, 700, 70), (700, 450, 70), (None, 800, 70)]
)
@pytest.mark.slow
def test_sizing_matches_exhaustive_search(common, exhaustive, hogging, sagging, most_cases):
    required = {"hogging": hogging, "sagging": -sagging}
    result = run_study(Study(kind="size", required=required, most_cases=most_cases, **common), workers=1)
    sufficient = (abs(exhaustive.ultimate_moment) >= [hogging or 0, sagging]).all("direction")
    chosen = result.sel(case=result.chosen)
    assert chosen.weight.item() == pytest.approx(exhaustive.weight.where(sufficient).min().item())
    assert result.sizes["case"] <= min(most_cases, 150)
    lighter, tried = (int((each.weight < chosen.weight.item() - 1e-9).sum()) for each in (exhaustive, result))
    assert result.attrs["proven"] == (tried == lighter)

    again = hullsim.collapse_analysis(sized_section(result), "csr", **common["settings"])
    assert again.ultimate_moment.values == pytest.approx(chosen.ultimate_moment.values, rel=1e-12)


@given(st.lists(st.integers(1, 4), min_size=1, max_size=4), st.integers(0, 10_000))
def test_search_is_exact_with_enough_cases(counts, seed):
    random = np.random.default_rng(seed)
    weights, margins = [random.random(count) for count in counts], random.normal(-0.7, 1, (*counts, 2))
    search = find_lightest(weights, lambda designs: np.array([margins[design] for design in designs]), 1000)
    sufficient = [design for design in itertools.product(*map(range, counts)) if margins[design].min() >= 0]
    assert search.proven
    assert len(set(search.tried)) == len(search.tried)
    if sufficient:
        assert search.best == min(
            sufficient, key=lambda design: sum(w[i] for w, i in zip(weights, design, strict=True))
        )
    else:
        assert len(search.tried) == np.prod(counts)


@pytest.mark.parametrize("seed", range(2))
def test_limited_search_is_near_optimal(seed):
    """A million designs, with diminishing returns and with the weaker of two flanges governing."""
    random = np.random.default_rng(seed)
    weights = [np.sort(random.uniform(1, 2, 10)) * random.uniform(0.5, 2) for _ in range(6)]
    levers = random.uniform(0.1, 1, (6, 2))
    steel = np.stack(np.meshgrid(*weights, indexing="ij"), axis=-1)
    flanges = (steel / [each.mean() for each in weights]) ** 0.7 @ (levers / levers.sum(axis=0))
    margins = np.minimum(flanges, 0.5 * flanges + 0.52 * flanges[..., ::-1]) - 1
    search = find_lightest(weights, lambda designs: np.array([margins[design] for design in designs]), 1000)
    assert not search.proven
    assert margins[search.best].min() >= 0
    assert steel[search.best].sum() <= 1.002 * steel.sum(axis=-1)[margins.min(axis=-1) >= 0].min()


def test_sized_section_reaches_required_moments(cli_json):
    summary = cli_json("size", SAMPLE, "--workers", 1, "-o", "light.toml", "--result", "tried.nc")
    moments = cli_json("run", "light.toml", "--model", "csr")["ultimate_moment"]
    assert moments == pytest.approx(summary["ultimate_moment"], rel=1e-12)
    assert moments["hogging"] >= 600
    assert moments["sagging"] <= -700
    assert Path("tried.nc").exists()


def test_insufficient_designs_write_no_section(cli):
    Path("s.toml").write_text(SAMPLE.read_text().replace("600", "6000"))
    cli("size", "s.toml", "--workers", 1, "--plot", "s.png", status=4)
    assert [path.name for path in Path("runs").iterdir()] == ["s.nc"]


def test_input_section_is_not_overwritten(cli):
    shutil.copy(SECTIONS / "G1.toml", "ship.toml")
    Path("s.toml").write_text(SAMPLE.read_text().replace('example = "G1"', 'section = "ship.toml"'))
    assert "ship.toml" in cli("size", "s.toml", "-o", "ship.toml", status=2).stderr


@pytest.mark.slow
def test_interrupted_search_repeats_no_design(common, tmp_path, monkeypatch):
    study = Study(kind="size", required={"hogging": 600}, most_cases=40, **common)
    whole, solved, solve = run_study(study, workers=1), [], execution.solve_case
    monkeypatch.setattr(execution, "solve_case", lambda study, values: solved.append(values) or solve(study, values))

    def interrupt(done, total):
        if done == 25:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_study(study, output=tmp_path / "s.nc", workers=1, progress=interrupt)
    assert run_study(study, output=tmp_path / "s.nc", workers=1).equals(whole)
    assert len(solved) == whole.sizes["case"]
