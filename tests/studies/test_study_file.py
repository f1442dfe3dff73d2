import shutil
from pathlib import Path

import pytest

import hullsim
from hullsim import InputError
from hullsim.examples import list_example_files
from hullsim.studies import read_study, run_study, summarise_study
from hullsim.studies.study import RESERVED_NAMES
from tests.builders import ROOT, SECTIONS

GRID, RANDOM, SIZE = (f'kind = "{kind}"\nexample = "G1"\nmodel = "csr"\n' for kind in ("grid", "random", "size"))
THICKNESS = '[[vary]]\nquantity = "thickness"\n'
NORMAL = 'distribution = "normal"\nmean = 3\ncov = 0.1\n'
REQUIRED = "[required]\nhogging = 500\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GRID + THICKNESS + "value = [3]", '"value"'),
        (GRID + THICKNESS + "values = [0.003]", "thickness = 0.003"),
        (GRID + THICKNESS + "values = [nan]", "thickness = nan"),
        (GRID + THICKNESS + "values = [3, 3.0]", "value 3"),
        (GRID + THICKNESS + 'values = [3]\npanels = "Dek"', '"Dek"'),
        (GRID + THICKNESS + "values = [3]\nstrakes = [2]", "strake 2"),
        (GRID + THICKNESS + 'values = [3]\npart = "stiffeners"', 'part = "stiffeners"'),
        (GRID + THICKNESS + 'values = [3]\nname = "weight"', '"weight"'),
        (GRID + THICKNESS + 'values = [3]\nname = "a/b"', "a/b"),
        (GRID + THICKNESS + "values = { from = 1, to = 900, step = 1e-6 }", "10000"),
        (GRID + "".join(f'{THICKNESS}name = "{n}"\nvalues = {{from=1, to=900, step=1}}\n' for n in "abc"), "1000000"),
        (GRID + THICKNESS + NORMAL, 'set kind = "random"'),
        (GRID + "samples = 100\n" + THICKNESS + "values = [3]", '"samples"'),
        (GRID + '[[vary]]\nquantity = "thicknes"\nvalues = [3]', "thicknes"),
        (GRID + '[[vary]]\nquantity = "corrosion"\nvalues = [1]', '"wastage"'),
        (GRID + '[[vary]]\nquantity = "material"\nvalues = ["AH37"]', "AH37"),
        (GRID + '[[vary]]\nquantity = "model"\nvalues = ["csr"]\npanels = "Deck"', '"panels"'),
        (GRID + '[[vary]]\nquantity = "corrosion_rate"\nvalues = [0.1]', "corrosion_rate"),
        (GRID + "[settings]\nstep = 30\n" + THICKNESS + "values = [3]", '"step"'),
        (GRID, '"vary"'),
        (GRID.replace("grid", "list") + 'labels = ["a"]\n' + THICKNESS + "values = [3, 4]", "labels"),
        (GRID.replace('example = "G1"', 'section = "gone.toml"') + THICKNESS + "values = [3]", "gone.toml"),
        ("format = 2\n" + GRID + THICKNESS + "values = [3]", "format = 2"),
        (RANDOM + "samples = 1000000000\n" + THICKNESS + NORMAL, "samples = 1000000000"),
        (RANDOM + 'samples = 100\nsampling = "Sobol"\n' + THICKNESS + NORMAL, "samples = 64"),
        (RANDOM + THICKNESS + NORMAL + "std = 1", 'either "std" or "cov"'),
        (RANDOM + THICKNESS + NORMAL.replace("0.1", "8"), "cov = 8"),
        (RANDOM + THICKNESS + NORMAL + '[[load]]\ndirection = "hogging"\nmean = -5', "mean = -5"),
        (RANDOM + '[[vary]]\nquantity = "profile"\n' + NORMAL, "profile"),
        (SIZE + THICKNESS + "values = [3, 4]", "[required]"),
        (SIZE + REQUIRED + '[[vary]]\nquantity = "span"\nvalues = [500]', "span"),
        ((SECTIONS / "G1.toml").read_text(), "section"),
    ],
    ids=lambda value: value[-30:],
)
def test_error_names_file_and_key(tmp_path, text, message):
    (path := tmp_path / "study.toml").write_text(text)
    with pytest.raises(InputError) as caught:
        read_study(path)
    assert message in str(caught.value)
    assert all(problem.startswith(str(path)) for problem in caught.value.problems)


def test_all_errors_are_reported_together(cli):
    Path("study.toml").write_text(GRID + "sed = 1\n" + THICKNESS + "values = [0, 3, 5000]")
    assert "3 errors" in cli("sweep", "study.toml", status=2).stderr


@pytest.mark.parametrize(
    ("command", "text", "message"),
    [
        ("sweep", RANDOM + THICKNESS + NORMAL.replace("0.1", "0.6"), '"low"'),
        ("sweep", SIZE + REQUIRED + THICKNESS + "values = [3]", "hullsim size"),
        ("size", GRID + THICKNESS + "values = [3]", "hullsim sweep"),
        ("size", SIZE + REQUIRED + 2 * (THICKNESS + "values = [3]\n") + 'panels = "Deck"', "deck_thickness"),
        ("size", SIZE + REQUIRED + THICKNESS + "values = [3, 500]", "500"),
    ],
    ids=range(5),
)
def test_invalid_study_rejected_before_first_case(cli, command, text, message):
    Path("study.toml").write_text(text)
    assert message in cli(command, "study.toml", "--workers", 1, status=2).stderr
    assert not Path("runs/study.nc").exists()


def test_windows_file_resolves_relative_paths(tmp_path):
    directory = tmp_path / "\u00e9tude 1"
    (directory / "ships").mkdir(parents=True)
    shutil.copy(SECTIONS / "G1.toml", directory / "ships")
    (directory / "gauged.csv").write_text("panel,thickness\nDeck,2.5\n")
    text = "Kind = 'Grid'\nSection = 'ships\\G1.toml'\n[Settings]\ngauged = 'gauged.csv'\n"
    text += "[[Vary]]\nQuantity = 'Thickness change'\nValues = { From = 1, To = 0, Step = 0.4 }\n"
    (directory / "s.toml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    study = read_study(directory / "s.toml")
    assert study.section == hullsim.example_section("G1")
    assert (study.vary[0].values, study.settings.gauged[0].thickness) == ((1, 0.6, 0.2), 2.5)


def test_examples_cover_every_kind(cli):
    names = ("deck_grid", "condition_list", "reliability", "lightest")
    assert set(names) <= set(list_example_files("runs"))
    for name in names:
        cli("example", name)
    assert [read_study(f"{name}.toml").kind for name in names] == ["grid", "list", "random", "size"]


@pytest.mark.parametrize("kind", ["grid", "list", "random", "size"])
def test_format_1_studies_run_and_open(kind):
    sample = ROOT / "tests" / "formats_v1" / f"study_{kind}"
    old, new = hullsim.read_result(sample.with_suffix(".nc")), run_study(read_study(f"{sample}.toml"), workers=1)
    assert {name: new[name].dims for name in old.variables} == {name: old[name].dims for name in old.variables}
    assert summarise_study(old).keys() == summarise_study(new).keys()
    own = {*new.variables, *new.dims} - {*summarise_study(new)["parameters"]}
    assert [name for name in own if not RESERVED_NAMES.fullmatch(name)] == []
    assert (new.status == "solved").all()
