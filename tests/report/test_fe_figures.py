"""Figures, reports, comparisons and exports of an FE result."""

import base64
import json
import zlib
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.text import Text

import hullsim
from hullsim import report
from hullsim.figures import deformed_mesh
from hullsim.figures.deformed_mesh import read_deformed_mesh
from hullsim.figures.renderer import Camera, StripSurface, render_surface

SAMPLE = Path(__file__).parents[1] / "formats_v1" / "fe.nc"

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def small_images(monkeypatch):
    for name in ("_HULL_PIXELS", "_CLOSE_UP_PIXELS"):
        monkeypatch.setattr(f"hullsim.figures.fe.{name}", 100)


def get_texts(figure):
    return "\n".join(text.get_text() for text in figure.findobj(Text))


def read_vtu(path):
    """Return the arrays by name, decoded as the VTK XML format specifies for one zlib block."""
    root = ElementTree.parse(path).getroot()
    assert (root.get("byte_order"), root.get("compressor")) == ("LittleEndian", "vtkZLibDataCompressor")
    piece = root.find("UnstructuredGrid/Piece")
    arrays = {}
    for array in piece.iter("DataArray"):
        header, block = base64.b64decode(array.text[:24]), base64.b64decode(array.text[24:])
        data = zlib.decompress(block)
        assert np.frombuffer(header, "<u4").tolist() == [1, len(data), len(data), len(block)]
        values = np.frombuffer(data, array.get("type").lower())
        arrays[array.get("Name")] = values.reshape(-1, int(array.get("NumberOfComponents", 1))).squeeze()
    for tag, count in (("PointData", "NumberOfPoints"), ("Points", "NumberOfPoints"), ("CellData", "NumberOfCells")):
        assert {len(arrays[array.get("Name")]) for array in piece.find(tag)} == {int(piece.get(count))}
    return arrays


def remove_peak(result):
    no_peak = result.sel(direction=["sagging"]).copy(deep=True)
    no_peak.peak_found[:] = False
    no_peak.ultimate_moment[:] = no_peak.ultimate_curvature[:] = np.nan
    return no_peak


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_depth_buffer_is_independent_of_order(order):
    """Two squares cross in an X, so that one is in front on the left and the other on the right."""
    points = np.array([[[[x, y, slope * x] for x in (-1, 1)] for y in (-1, 1)] for slope in (0.3, -0.3)])
    values = np.array([0.0, 1.0])[:, None, None] * np.ones((2, 2, 2))
    normals = np.broadcast_to([0.0, 0.0, 1.0], points.shape)
    surface = StripSurface(points[order], normals, values[order], np.full((2, 2, 2), 9.0))
    camera = Camera.from_points(points, np.array([0.0, 0, 1]), np.array([0.0, 1, 0]))
    colours = ScalarMappable(Normalize(0, 1), ListedColormap(["red", "blue"]))
    pixels, _ = render_surface(surface, camera, colours, 40)
    middle = pixels[len(pixels) // 2]
    assert middle[12, :3].argmax() == 2 and middle[-12, :3].argmax() == 0
    assert (middle[6:-6, 3] == 255).all() and middle[0, 3] == 0


def test_deflection_excludes_frame_displacement(result):
    """The expected value is the wave that is put in, which is zero at the frames."""
    bending = result("fe").sel(direction="sagging").copy(deep=True)
    wave = 3 * np.cos(np.pi * bending.node_x / 600)
    bending.initial_offset[:] = 0
    bending.displacement[:] = 7
    bending.displacement.loc[{"axis": "z"}] += wave
    deflection = read_deformed_mesh(bending).deflection
    assert deflection[..., 2] == pytest.approx(np.broadcast_to(wave.dropna("node"), deflection.shape[:2]), abs=1e-5)
    assert deflection[..., :2] == pytest.approx(0, abs=1e-5)


def test_repeated_lengths_are_mirror_images(result):
    mesh = read_deformed_mesh(result("fe").sel(direction="sagging"))
    surface = deformed_mesh.build_surface(mesh, 1, deformed_mesh.compute_nodal_strain(mesh))
    points = deformed_mesh.repeat_surface(surface, mesh.is_plating, x=0, count=2).points
    assert points[:, :, ::-1] * [-1, 1, 1] == pytest.approx(points, abs=1e-3)
    assert (points[..., 0].min(), points[..., 0].max()) == (-600, 600)


@pytest.mark.parametrize(("direction", "panel"), [("hogging", 0), ("sagging", 2)])
def test_close_up_shows_compressed_flange(result, direction, panel):
    mesh = read_deformed_mesh(result("fe").sel(direction=direction))
    assert deformed_mesh.find_buckled_panel(mesh) == panel


def test_hull_figure_states_scale_and_largest_strain(result):
    text = get_texts(report.plot_buckled_hull(result("fe"), colour="plastic-strain"))
    largest = 100 * float(result("fe").plastic_strain.sel(direction="sagging").max())
    assert float(text.split("plastic strain is ")[1].split()[0]) == pytest.approx(largest, rel=0.01)
    assert "Sagging, at the peak" in text and "magnified" in text and "mirrored" in text


def test_panel_stresses_match_row_names(result):
    sagging = result("fe").sel(direction="sagging")
    axes = report.plot_panel_stresses(result("fe")).axes[0]
    row = [label.get_text() for label in axes.get_yticklabels()].index("Side")
    drawn = {line.get_label(): line.get_xdata() for line in axes.lines}
    side = sagging.sel(panel_name="Side", step=int(sagging.ultimate_step))
    assert drawn["FE model"][row] == side.panel_stress
    assert drawn["Smith, csr"][row] == side.smith_panel_stress.sel(smith_model="csr")


def test_names_stay_text_in_overview(cli, result_file):
    cli("plot", result_file("fe"), "-o", "fe.svg")
    svg = Path("fe.svg").read_text(encoding="utf-8")
    assert "$x^$ &lt;/script&gt;" in svg and "<script" not in svg and "Smith, analytical" in svg


@pytest.mark.parametrize(
    ("case", "arguments", "expected"),
    [
        ("fe", "plot --step 3", "--step"),
        ("fe", "plot -o film.gif", "animation"),
        ("fe", "plot --figure failures", "failures"),
        ("fe", "plot --colour state", "plastic-strain"),
        ("fe", "plot --figure moment --direction hogging", "--direction"),
        ("fe", "export -o a.csv --direction hogging", ".vtu"),
        ("fe", "export -o a.vtu --table curve", '"curve"'),
        ("box", "plot --colour deflection", "deflection"),
        ("box", "plot --figure hull", "box.nc"),
        ("box", "export -o a.vtu", "a.vtu"),
    ],
)
def test_inapplicable_option_is_named(cli, result_file, case, arguments, expected):
    assert expected in cli(*arguments.split(), result_file(case), status=2).stderr


def test_direction_not_run_is_rejected(cli):
    assert "sagging" in cli("plot", SAMPLE, "-o", "a.png", "--direction", "hogging", status=2).stderr


@pytest.mark.parametrize("direction", ["hogging", "sagging"])
def test_vtu_contains_whole_connected_section(cli, result, result_file, direction):
    """The expected areas are those of the drawing; a half model's two sides mirror each other."""
    assert result("fe").is_half.all()
    cli("export", result_file("fe"), "-o", "fe.vtu", "--direction", direction)
    arrays = read_vtu("fe.vtu")
    quads = arrays["connectivity"].reshape(-1, 4)
    assert (arrays["types"] == 9).all() and arrays["offsets"].tolist() == list(range(4, quads.size + 1, 4))
    drawn = arrays["Points"] - arrays["initial_offset"] - arrays["displacement"]
    a, b, _, d = drawn[quads.T]
    volumes = np.linalg.norm(np.cross(b - a, d - a), axis=1) * arrays["thickness"]
    by_panel = np.bincount(arrays["panel"], volumes * arrays["is_plating"]) / 600
    assert by_panel == pytest.approx([1200 * 8, 1200 * 6, 1200 * 4])
    assert len(np.unique(drawn.round(2) + 0.0, axis=0)) == len(drawn)

    offsets = arrays["displacement"]
    assert offsets[:, 1].sum() == pytest.approx(0, abs=1e-3 * abs(offsets[:, 1]).sum())
    bending = result("fe").sel(direction=direction)
    assert len(quads) == 2 * bending.shells and arrays["plastic_strain"].max() == bending.plastic_strain.max()


def test_tables_contain_curves_and_panel_stresses(cli, result, result_file):
    cli("export", result_file("fe"), "-o", "all.xlsx")
    book = pd.read_excel("all.xlsx", sheet_name=None)
    assert list(book) == ["Curve", "Smith curves", "Panels", "Panel stress", "Refinements", "Summary"]
    sagging = result("fe").sel(direction="sagging")
    assert book["Curve"]["moment (kN m)"].min() == pytest.approx(float(sagging.ultimate_moment))
    assert book["Smith curves"]["smith_curve_moment (kN m)"].min() == pytest.approx(float(sagging.smith_moment.min()))
    assert len(book["Panel stress"]) == 3 * len(book["Curve"])
    # With no axial force, the panels' forces add up to nothing.
    forces = book["Panels"]["sagging_shell_stress (MPa)"] * [600 * 8, 600 * 6, 600 * 4 + 50 * 5]
    assert abs(forces.sum()) < 0.02 * forces.abs().sum()
    summary = book["Summary"].set_index("quantity").value
    assert summary["sagging_csr_moment (kN m)"] == pytest.approx(float(sagging.smith_moment.sel(smith_model="csr")))


def test_comparison_takes_fe_results_and_missing_direction(cli, result, result_file):
    arguments = ("compare", result_file("box"), result_file("fe"), SAMPLE)
    smith, fe, one_way = json.loads(cli(*arguments, "--json", "--plot", "a.png", "-o", "a.nc").stdout)["designs"]
    expected = float(result("fe").ultimate_moment.sel(direction="sagging"))
    assert fe["ultimate_moment"]["sagging"] == pytest.approx(expected)
    assert fe["moment_change"]["sagging"] == pytest.approx(100 * (expected / smith["ultimate_moment"]["sagging"] - 1))
    assert fe["first_failure_moment"]["sagging"] is None and smith["first_failure_element"]["sagging"]
    assert one_way["ultimate_moment"]["hogging"] is None and one_way["was_run"] == {"hogging": False, "sagging": True}
    assert "not run" in cli("show", "a.nc").stdout


def test_missing_peak_is_reported_in_all_outputs(cli, result, result_file):
    hullsim.write_result(remove_peak(result("fe")), "no_peak.nc")
    cli("compare", result_file("fe"), "no_peak.nc", status=3)
    assert "no peak found" in get_texts(report.plot_panel_stresses(hullsim.read_result("no_peak.nc")))
    cli("report", "no_peak.nc")
    page = Path("no_peak.html").read_text(encoding="utf-8")
    assert "NO PEAK" in page and "<script>alert" not in page
    cli("export", "no_peak.nc", "-o", "panels.csv", "--table", "panels")
    assert pd.read_csv("panels.csv")["sagging_shell_stress (MPa)"].isna().all()


def test_stored_sample_is_reported(cli):
    cli("report", SAMPLE, "-o", "page.html")
    page = Path("page.html").read_text(encoding="utf-8")
    assert f"{abs(hullsim.read_result(SAMPLE).ultimate_moment.item()):.1f}" in page and "data:image/svg+xml" in page
