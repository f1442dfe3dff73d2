"""Figures are checked against the dataset that they draw, and against their own geometry."""

import warnings
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba
from PIL import Image

import hullsim
from hullsim import report
from hullsim.figures.style import STATE_COLOURS


def measure_text_boxes(figure):
    """Return each title, label, tick and legend that is drawn, with its box."""
    FigureCanvasAgg(figure).draw()
    texts = [*figure.texts, *figure.legends, *(legend for panel in figure.subfigs for legend in panel.legends)]
    for axes in figure.axes:
        texts += [text for text in (axes._left_title, axes.xaxis.label, axes.yaxis.label) if text.get_text()]
        for axis in (axes.xaxis, axes.yaxis):
            low, high = sorted(axis.get_view_interval())
            ticks = [
                tick for tick in axis.get_major_ticks(len(axis.get_majorticklocs())) if low <= tick.get_loc() <= high
            ]
            texts += [label for tick in ticks for label in (tick.label1, tick.label2) if label.get_visible()]
    return [(text, text.get_window_extent()) for text in texts]


@pytest.mark.parametrize("case", ["tanker", "box"])
@pytest.mark.parametrize(
    "plot",
    [
        report.plot_overview,
        report.plot_section,
        report.plot_failure_order,
        report.plot_element,
        report.plot_neutral_axis,
    ],
)
def test_texts_fit_and_axes_have_units(result, case, plot):
    figure = plot(result(case))
    boxes = measure_text_boxes(figure)
    assert [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.padded(-0.5).overlaps(other)] == []
    page = figure.bbox.padded(1)
    assert [text for text, box in boxes if not (page.contains(*box.p0) and page.contains(*box.p1))] == []
    for axes in figure.axes:
        labels = [label for label in (axes.get_xlabel(), axes.get_ylabel()) if label]
        assert labels
        assert all(label.endswith(")") for label in labels)


def test_moment_curve_marks_peak_and_first_failure(result):
    tanker = result("tanker")
    lines = report.plot_moment_curvature(tanker).axes[0].lines
    for marker, event in (("D", "ultimate"), ("o", "first_failure")):
        marked = [line.get_xydata()[0] for line in lines if line.get_marker() == marker]
        assert np.array(marked) == pytest.approx(np.c_[tanker[f"{event}_curvature"], tanker[f"{event}_moment"]])


def test_ticks_use_axis_unit(result):
    axes = report.plot_moment_curvature(result("tanker")).axes[0]
    assert (axes.get_ylabel(), axes.yaxis.get_major_formatter()(2e7)) == ("Bending moment (10\u2076 kN m)", "20")
    assert (axes.get_xlabel(), axes.xaxis.get_major_formatter()(1e-4)) == ("Curvature (10\u207b\u2074/m)", "1")


@pytest.mark.parametrize("case", ["tanker", "box"])
def test_section_is_to_scale_and_in_view(result, case):
    dataset = result(case)
    figure = report.plot_section(dataset)
    figure.draw_without_rendering()
    axes = figure.axes[0]
    width, height = np.diff(axes.transData.transform([(0, 0), (100, 100)]), axis=0)[0]
    assert width == pytest.approx(height, rel=0.01)
    for (low, high), values in ((axes.get_xlim(), dataset.part_y), (axes.get_ylim(), dataset.part_z)):
        assert low < values.min() and values.max() < high


def test_rotated_neutral_axis_separates_strain_signs(result):
    damaged = result("damaged")
    axes = report.plot_section(damaged, direction="hogging", step="last").axes[0]
    ((start, end),) = [line.get_xydata() for line in axes.lines if line.get_label() == "Neutral axis"]
    (dy, dz), y, z = end - start, damaged.y.values - start[0], damaged.z.values - start[1]
    assert (np.sign(dy * z - dz * y) == np.sign(damaged.strain.sel(direction="hogging")[-1])).all()


def test_sagging_deck_has_compression_colour(result):
    (steel, _) = report.plot_section(result("box"), direction="sagging", colour="stress").axes[0].collections
    heights = np.array([np.nanmean(path.vertices[:, 1]) for path in steel.get_paths()])
    red, _, blue, _ = steel.get_edgecolor().T
    assert (red > blue)[heights > 600].all() and (red < blue)[heights < 120].all()


def test_failed_elements_only_accumulate(result):
    failed = []
    for step in (0, "first-failure", "peak", "last"):
        steel = report.plot_section(result("tanker"), colour="state", step=step).axes[0].collections[0]
        failed.append((steel.get_edgecolor() != to_rgba(STATE_COLOURS[0])).any(axis=1))
    assert not failed[0].any() and failed[1].any()
    assert (np.diff(np.array(failed, dtype=int), axis=0) >= 0).all()


def test_history_and_envelope_show_stored_moments(result):
    cycled, envelope = result("cycled"), result("envelope")
    lines = {line.get_label(): line.get_xydata() for line in report.plot_history(cycled).axes[0].lines}
    assert lines["Load history"] == pytest.approx(np.c_[cycled.history_curvature, cycled.history_moment])
    lines = {line.get_label(): line.get_xydata() for line in report.plot_envelope(envelope).axes[0].lines}
    assert lines["Ultimate moment"] == pytest.approx(np.c_[envelope.horizontal_moment, envelope.vertical_moment])


def test_neutral_axis_is_marked_at_peaks(result):
    box = result("box")
    peaks = [line.get_xydata()[0] for line in report.plot_neutral_axis(box).axes[0].lines if line.get_marker() == "D"]
    heights = box.neutral_axis.isel(step=box.ultimate_step)
    assert np.array(peaks) == pytest.approx(np.c_[box.ultimate_curvature, heights])


def test_steel_bars_show_gain_per_tonne(flanges):
    """The deck governs: each added mm2 gives 235 MPa times 2 m, and weighs 7.85e-6 t/m."""
    ranking = hullsim.steel_ranking(hullsim.collapse_analysis(flanges(), "elastoplastic"))
    bars = report.plot_steel(ranking).axes[1]
    assert [label.get_text().split()[0] for label in bars.get_yticklabels()] == ["Deck", "Keel"]
    assert [bar.get_width() for bar in bars.patches] == pytest.approx([0.47 / 7.85e-6, 0], rel=1e-3, abs=1)


@pytest.mark.parametrize("case", ["box", "sheared"])
def test_monotonic_element_path_follows_curve(result, case):
    curve, *others = report.plot_element(result(case), "port SIDE  stiffener 3").axes[0].lines
    paths = [line.get_xydata() for line in others if line.get_label().startswith("Path")]
    assert len(paths) == 2
    for strain, stress in (path.T for path in paths):
        assert stress == pytest.approx(np.interp(strain, *curve.get_xydata().T), abs=1e-6)


def test_curve_is_drawn_with_peak():
    curve = hullsim.Curve(np.array([0, 0.8, 2]), np.array([0, 0.8, 0.5]))
    line, peak, _ = report.plot_curve(curve, title="Mine").axes[0].lines
    assert line.get_xydata().tolist() == [[0, 0], [0.8, 0.8], [2, 0.5], [3, 0.5]]
    assert peak.get_xydata().tolist() == [[0.8, 0.8]]


def test_names_stay_text_in_svg(result, awkward_names, tmp_path):
    report.save_figure(report.plot_failure_order(result("awkward")), tmp_path / "order.svg")
    picture = ElementTree.parse(tmp_path / "order.svg").getroot()
    text = " ".join(picture.itertext())
    assert all(name in text for name in awkward_names)
    assert not [node for node in picture.iter() if node.tag.endswith("script")]


def test_missing_glyphs_warn_once_except_in_svg(result, tmp_path):
    tangut = "\U00017000\U00017001"
    figure = report.plot_section(result("section").assign_attrs(section_name=tangut))
    with warnings.catch_warnings(record=True, action="always") as caught:
        report.save_figure(figure, tmp_path / "section.svg")
        assert caught == []
        report.save_figure(figure, tmp_path / "section.png")
        report.save_figure(figure, tmp_path / "section.pdf")
    (caution,) = [warning.message.caution for warning in caught]
    assert (caution.code, caution.values["letters"]) == ("letters_not_in_fonts", tangut)


@pytest.mark.parametrize(
    "name", ["\u8239\u4f53", "\uac11\ud310", "\u03a0\u03bb\u03bf\u03af\u03bf", "\u0411\u043e\u0440\u0442"]
)
def test_non_latin_names_are_drawn(girder, name):
    """Chinese, Korean, Greek and Cyrillic. Only hullsim's own warning is allowed, for a machine without the fonts."""
    figure = report.plot_scantlings(girder.replace(name=name))
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", hullsim.HullsimWarning)
        FigureCanvasAgg(figure).draw()
    assert figure.texts[0].get_text() == name


def test_fallback_font_supplies_missing_glyph(result, tmp_path, monkeypatch, caplog):
    """matplotlib ships STIXGeneral, which has the script g that its default font lacks."""
    monkeypatch.setattr("hullsim.figures.style._FALLBACK_FONTS", ("Not installed", "STIXGeneral"))
    figure = report.plot_section(result("section").assign_attrs(section_name="\N{SCRIPT SMALL G}"))
    with warnings.catch_warnings(action="error"):
        report.save_figure(figure, tmp_path / "section.png")
    assert figure.texts[0].get_fontfamily() == ["sans-serif", "STIXGeneral"] and caplog.records == []


@pytest.mark.parametrize(
    ("case", "output", "options", "signature"),
    [
        ("awkward", "a.pdf", [], b"%PDF"),
        ("envelope", "a.PNG", [], b"\x89PNG"),
        ("section", "a.svg", [], b"<?xml"),
        ("cycled", "a.svg", ["--figure", "history"], b"<?xml"),
        ("damaged", "a.svg", ["--figure", "neutral-axis"], b"<?xml"),
        ("thrust", "a.svg", ["--step", "last", "--color", "state"], b"<?xml"),
        ("listed", "a.svg", ["--element", "Deck"], b"<?xml"),
    ],
)
def test_plot_writes_each_format(cli, result_file, tmp_path, case, output, options, signature):
    assert cli("plot", result_file(case), "-o", output, *options).stdout == ""
    assert (tmp_path / output).read_bytes().startswith(signature)


@pytest.mark.slow
def test_animation_frames_differ(cli, result_file, tmp_path):
    cli("plot", result_file("box"), "-o", "collapse.gif", "--frames", 2, "--direction", "sagging")
    with Image.open(tmp_path / "collapse.gif") as animation:
        assert animation.n_frames >= 3  # equal frames are merged, so these differ


@pytest.mark.parametrize(
    ("case", "options", "expected"),
    [
        ("box", ["--element", "Deck stifener 1"], '"Deck stiffener 1"'),
        ("box", ["--step", "9999"], "9999"),
        ("box", ["--figure", "moment", "--step", "3"], "--step"),
        ("box", ["--figure", "history"], "--history"),
        ("box", ["-o", "a.jpg"], "a.jpg"),
        ("envelope", ["--colour", "stress"], "collapse"),
    ],
)
def test_invalid_plot_option_is_named(cli, result_file, case, options, expected):
    assert expected in cli("plot", result_file(case), "-o", "a.png", *options, status=2).stderr
