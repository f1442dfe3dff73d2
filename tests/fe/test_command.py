"""`hullsim fe` and `fe_analysis`: their arguments, errors, warnings and results."""

import threading
from types import SimpleNamespace

import numpy as np
import pytest

import hullsim
from hullsim import ConvergenceError, InputError
from hullsim.analysis.fe import build_fe_case
from hullsim.fe import assembly, solver
from hullsim.fe import case as fe_case
from tests.builders import SECTIONS, build_box

G4 = SECTIONS / "G4.toml"
STOCKY = build_box(breadth=1000, depth=600, thickness=40, span=300)


def collect_cautions(section, **keywords):
    result = hullsim.fe_analysis(section, direction="sagging", mesh="coarse", **keywords)
    return {caution["code"]: caution for caution in hullsim.summarise(result)["cautions"]}


@pytest.mark.slow
def test_json_includes_smith_moments(cli, cli_json):
    summary = cli_json("fe", G4, "--wastage", 1)
    smith = {model: cli_json("run", G4, "--wastage", 1, "--model", model) for model in ("analytical", "csr")}
    assert summary["smith_moment"] == smith["analytical"]["ultimate_moment"]
    assert summary["csr_moment"] == smith["csr"]["ultimate_moment"]
    # The box is the same upside down.
    assert summary["ultimate_moment"]["hogging"] == pytest.approx(-summary["ultimate_moment"]["sagging"], rel=0.01)
    assert 0 < summary["ultimate_moment"]["hogging"] < 0.9 * 9533  # OpenSees, without the wastage
    assert summary["shells"] > 0
    assert cli_json("show", "runs/G4-fe.nc") == summary
    assert cli("show", "runs/G4-fe.nc").stdout


@pytest.mark.slow
def test_dataset_has_curve_panels_and_shape():
    result = hullsim.fe_analysis(hullsim.read_section(G4), direction="sagging").sel(direction="sagging")
    assert result.moment.min() == result.ultimate_moment
    # While it is elastic, the deck's stress is E times curvature times height in both methods.
    early = result.isel(step=3).sel(panel_name="Deck")
    beam_theory = 206_000 * early.curvature.item() / 1000 * 1200
    assert early.smith_panel_stress.sel(smith_model="analytical").item() == pytest.approx(beam_theory, rel=0.2)
    assert early.panel_stress.item() == pytest.approx(beam_theory, rel=0.25)
    # The deck has buckled, and the bottom, in tension, has not.
    deflection = abs(result.displacement.sel(axis="z") - result.displacement.sel(axis="z").mean("node")).max("node")
    assert deflection[result.line_z == 2400].max() > 5 * deflection[result.line_z == 0].max()
    assert result.plastic_strain.max() > 0


@pytest.mark.slow
def test_converge_refines_until_tolerance(cli_json):
    summary = cli_json("fe", G4, "--direction", "sagging", "--mesh", "coarse", "--converge")
    *_, before, last = summary["refinements"]["sagging"]
    assert last["shells"] > before["shells"]
    assert last["moment"] == summary["ultimate_moment"]["sagging"] == pytest.approx(before["moment"], rel=0.01)
    assert summary["converged"] == {"sagging": True}


@pytest.mark.slow
def test_unconverged_peak_exits_with_3(cli_json, monkeypatch):
    monkeypatch.setattr(fe_case, "CONVERGENCE_TOLERANCE", 1e-9)
    monkeypatch.setattr(fe_case, "_MAX_REFINEMENTS", 1)
    summary = cli_json("fe", G4, "--direction", "sagging", "--mesh", "coarse", "--converge", status=3)
    assert "mesh_not_converged" in [caution["code"] for caution in summary["cautions"]]


@pytest.mark.slow
def test_missing_peak_exits_with_3(cli_json, monkeypatch):
    monkeypatch.setattr(solver, "_MAX_CURVATURE", 0.2)
    summary = cli_json("fe", G4, "--direction", "sagging", status=3)
    assert summary["ultimate_moment"] == {"sagging": None}


@pytest.mark.slow
def test_instability_exits_with_3_keeping_file(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(assembly, "_MASS_MARGIN", 0.3)
    (tmp_path / "old.nc").write_text("old")
    assert "unstable" in cli("fe", G4, "-o", "old.nc", status=3).stderr
    assert (tmp_path / "old.nc").read_text() == "old"
    with pytest.raises(ConvergenceError):
        hullsim.fe_analysis(STOCKY)


@pytest.mark.slow
def test_interrupt_stops_all_threads():
    def interrupt(done, total):
        raise KeyboardInterrupt

    threads = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        hullsim.fe_analysis(hullsim.read_section(SECTIONS / "G5.toml"), progress=interrupt)
    assert threading.active_count() == threads


@pytest.mark.slow
def test_progress_increases_to_completion():
    seen = []
    hullsim.fe_analysis(STOCKY, progress=lambda done, total: seen.append(done / total))
    assert seen[-1] == 1
    assert (np.diff(seen) >= 0).all()


@pytest.mark.parametrize("flags", [("--shear-force", 500), ("--history", "0.001"), ("--steps", 100)])
def test_unsupported_settings_are_rejected(cli, flags):
    assert flags[0][2:].replace("-", "_") in cli("fe", G4, *flags, status=2).stderr


def test_listed_elements_and_unknown_choices_are_rejected():
    with pytest.raises(InputError, match="listed elements"):
        hullsim.fe_analysis(build_box(elements=[{"z": 1000, "area": 500, "kind": "corner"}]))
    with pytest.raises(InputError, match=r'"finer".*"fine"'):
        hullsim.fe_analysis(STOCKY, mesh="finer")
    with pytest.raises(InputError, match=r'"saging".*"sagging"'):
        hullsim.fe_analysis(STOCKY, direction="saging")


@pytest.mark.slow
def test_insufficient_memory_is_rejected_before_solving(cli, monkeypatch):
    monkeypatch.setattr(fe_case.psutil, "virtual_memory", lambda: SimpleNamespace(available=1e8))
    monkeypatch.setattr(fe_case, "bend_to_collapse", lambda *arguments: pytest.fail("it was solved"))
    error = cli("fe", SECTIONS / "vlcc.toml", status=2).stderr
    assert "0.1 GB" in error


@pytest.mark.slow
def test_changed_span_warns():
    *others, side = STOCKY.panels
    caution = collect_cautions(STOCKY.replace(span=700, panels=[*others, side.replace(span=300)]))["span_changed"]
    assert caution["places"] == ["Starboard"]
    assert caution["values"] == {"span": 300, "modelled_span": 350}


@pytest.mark.slow
def test_wide_plates_warn_of_weaker_pattern():
    section = hullsim.read_section(G4)
    uniform, alternating = (
        hullsim.fe_analysis(section, direction="sagging", imperfection_shape=shape)
        for shape in ("hungry_horse", "buckling_mode")
    )
    assert "wide_plates_alike" in uniform.attrs["cautions"]
    assert "wide_plates_alike" not in alternating.attrs["cautions"]
    assert 0.8 < alternating.ultimate_moment.item() / uniform.ultimate_moment.item() < 0.95


@pytest.mark.slow
def test_gain_over_smith_warns():
    # Pressure keeps the broad centre plate inwards in both bays, which delays its snap.
    bars = [{"profile": "HP 100x6", "at": [400, 800], "side": "up"}]
    bottom = {"name": "Bottom", "points": [[0, 0], [1200, 0]], "thickness": 9, "stiffeners": bars, "pressure": 0.05}
    others = [
        {"name": "Side", "points": [[1200, 0], [1200, 800]], "thickness": 16},
        {"name": "Deck", "points": [[0, 800], [1200, 800]], "thickness": 16},
    ]
    section = hullsim.Section(name="Pressed", symmetric=True, span=1500, material="AH32", panels=[bottom, *others])
    summary = hullsim.summarise(hullsim.fe_analysis(section, direction="hogging", mesh="coarse"))
    (caution,) = (each for each in summary["cautions"] if each["code"] == "stronger_than_smith")
    ratio = summary["ultimate_moment"]["hogging"] / summary["smith_moment"]["hogging"]
    assert caution["values"]["gain"] == pytest.approx(ratio - 1, abs=1e-3)


def test_shell_count_estimate_is_upper_bound():
    section = STOCKY.replace(
        symmetric=True,
        panels=[{"points": [[0, 0], [500, 0], [500, 600], [0, 600]], "thickness": 40}],
    )
    *_, case = build_fe_case(section, "normal", False, {})
    assert case.build_mesh(1.0).shell_count <= case.max_shell_count


@pytest.mark.slow
def test_omitted_frames_and_perfect_plating_warn():
    assert not collect_cautions(STOCKY.replace(span=1200))
    *others, side = STOCKY.panels
    assert "frame_torsion_left_out" in collect_cautions(
        STOCKY.replace(panels=[*others, side.replace(frame="FB 100x10")])
    )
    assert "nearly_perfect" in collect_cautions(STOCKY, imperfection=0)


@pytest.mark.slow
def test_grounding_matches_smith():
    side = {"points": [[0, 0], [2000, 0], [2000, 2400], [0, 2400]], "thickness": 30}
    section = hullsim.Section(symmetric=True, span=800, material="A", panels=[side])
    result = hullsim.fe_analysis(section, mesh="coarse", damage="grounding")
    smith = hullsim.collapse_analysis(section, damage="grounding")
    assert hullsim.summarise(result)["smith_moment"] == hullsim.summarise(smith)["ultimate_moment"]
    assert result.ultimate_moment.values == pytest.approx(smith.ultimate_moment.values, rel=0.15)
