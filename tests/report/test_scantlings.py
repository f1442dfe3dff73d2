"""The scantling drawing. Expected coordinates and texts are derived from the section files."""

import tomllib
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hullsim
from hullsim.figures.scantlings import draw_sketch
from hullsim.figures.sketch import build_error_sketch
from hullsim.report import plot_scantlings, save_figure
from tests.report.drawings import find_overlaps, get_labels, get_legend_text, get_lines, get_symbols

EVERY_KEY = Path(__file__).with_name("every_key.toml")
TEXT = EVERY_KEY.read_text(encoding="utf-8")
TIMES = "\N{MULTIPLICATION SIGN}"

pytestmark = pytest.mark.filterwarnings("ignore::hullsim.HullsimWarning")


@pytest.fixture(scope="module")
def drawing():
    return plot_scantlings(hullsim.read_section(EVERY_KEY))


def has_line(figure, name, start, end):
    ends = [line[[0, -1]] for line in get_lines(figure, name)]
    return any(np.allclose(line, [start, end], atol=0.1) or np.allclose(line, [end, start], atol=0.1) for line in ends)


def draw_invalid_section(values):
    with pytest.raises(hullsim.InputError) as error:
        hullsim.Section(**values)
    return draw_sketch(build_error_sketch(values, error.value.problems)), error.value.problems


def test_labels_match_section_file(drawing):
    assert set(get_labels(drawing)) >= {
        *("Bottom", "16 DH36", "12.5 AH32", f"6 {TIMES} T 300x10+100x15", "AH32 @ 700", "R 1200"),
        *("span 600", "frames HP 220x10", "span 7200", "6 A", "50 % effective", "not effective"),
        *("sniped", "opening 400", "opening 800"),
    }
    assert "2400" in get_legend_text(drawing)
    assert find_overlaps(drawing) == []


def test_profiles_are_to_scale_on_plating_face(drawing):
    assert has_line(drawing, "stiffener", (700, 8), (700, 308))  # on the keel strake, 16 thick
    assert has_line(drawing, "stiffener", (1400, 6.25), (1400, 306.25))
    assert has_line(drawing, "stiffener", (1350, 313.75), (1450, 313.75))
    assert has_line(drawing, "stiffener", (2100, 5995), (2100, 5595))
    assert has_line(drawing, "stiffener", (2096, 5589), (2246, 5589))  # an angle's flange is flush with its web
    assert has_line(drawing, "stiffener", (3497, 6500), (3417, 6500))


def test_heading_scale_matches_paper(drawing):
    (left, _), (right, _) = drawing.axes[0].transData.transform([(0, 0), (6000, 0)]) / drawing.dpi * 25.4
    assert f"scale 1:{6000 / (right - left):.4g} at" in drawing.texts[1].get_text()


def test_symbols_seams_and_openings_are_located(drawing):
    joints = {(2450, 0), (5000, 0), (2450, 1200), (6200, 1200), (6200, 3500), (3500, 6000), (6200, 6000)}
    assert get_symbols(drawing, "joint") == joints
    assert get_symbols(drawing, "free edge") == {(6200, 7000)}
    assert get_symbols(drawing, "forced corner") == {(6200, 3500)}
    assert get_symbols(drawing, "forbidden corner") == {(3500, 8600)}
    assert get_symbols(drawing, "sniped") == {(3417, 6500), (3417, 7000), (3417, 8100)}
    assert [line.mean(axis=0).round().tolist() for line in get_lines(drawing, "seam")] == [[900, 0]]
    assert has_line(drawing, "opening", (2450, 400), (2450, 800))
    assert has_line(drawing, "plating", (2450, 0), (2450, 400))
    assert has_line(drawing, "ineffective", (6200, 6000), (6200, 7000))


@pytest.mark.parametrize("name", ["G1", "vlcc"])
def test_labels_are_complete_without_overlaps(name):
    section = hullsim.example_section(name)
    figure = plot_scantlings(section)
    labels = get_labels(figure)
    assert set(section.panel_names) <= set(labels) and find_overlaps(figure) == []
    profiles = [label.rpartition(f" {TIMES} ") for label in labels if label.split()[-1].count("x")]
    assert sum(int(count or 1) for count, _, _ in profiles) == sum(
        group.count or len(group.at) for panel in section.panels for group in panel.stiffeners
    )


def test_damaged_section_is_drawn_whole():
    hole = {"points": [[6000, 4000], [6400, 4000], [6400, 5000], [6000, 5000]]}
    figure = plot_scantlings(hullsim.read_section(EVERY_KEY).replace(damage=[hole]))
    assert get_symbols(figure, "free edge") == {(6200, 4000), (6200, 5000), (6200, 7000), (-6200, 7000)}
    assert has_line(figure, "plating", (-6200, 1200), (-6200, 6000))
    assert has_line(figure, "plating", (6200, 1200), (6200, 4000))
    assert find_overlaps(figure) == []


def test_names_stay_text(girder, awkward_names, tmp_path):
    title, *names = awkward_names
    panels = [panel.replace(name=name) for panel, name in zip(girder.panels, names, strict=True)]
    section = girder.replace(name=title, panels=panels)
    save_figure(plot_scantlings(section), tmp_path / "a.svg")
    texts = {text.text for text in ET.parse(tmp_path / "a.svg").iter("{http://www.w3.org/2000/svg}text")}
    assert set(awkward_names) <= texts


def test_listed_elements_show_their_areas(flanges):
    figure = plot_scantlings(flanges())
    assert get_symbols(figure, "listed") == {(0, 0), (0, 2000)}
    assert {"Keel", "20000 mm\N{SUPERSCRIPT TWO} A"} <= set(get_labels(figure))


_OVERLAPPING = "[[panel]]\npoints = [[4000, 6000], [5500, 6000]]\nthickness = 10\n\n[[corner]]"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("count = 6", "count = 8"),
        ("[[corner]]", _OVERLAPPING),
        ("point = [6200, 3500]", "point = [6000, 3500]"),
        ("frame =", "fraem ="),
        ("thickness = 11", 'thickness = "11"'),
        ("radius = 1200", 'radius = "large"'),
        ("[[2450, 0], [2450, 1200]]", "[[2450, 0], [2450, 0], [2450, 1200]]"),
    ],
)
def test_invalid_section_shows_polylines_and_errors(old, new):
    values = tomllib.loads(TEXT.replace(old, new, 1))
    figure, problems = draw_invalid_section(values)
    assert len(get_lines(figure, "plating")) == len(values["panel"])
    assert all(has_line(figure, "plating", panel["points"][0], panel["points"][-1]) for panel in values["panel"])
    names = [panel.get("name", f"Panel {number}") for number, panel in enumerate(values["panel"], 1)]
    assert sorted(get_labels(figure)) == sorted(names)  # with no substitute for an invalid value
    assert all(problem in get_legend_text(figure) for problem in problems) and find_overlaps(figure) == []


def test_invalid_section_shows_valid_elements_and_damage():
    elements = [{"kind": "corner", "z": 0, "area": -1}, {"kind": "corner", "z": 2000, "area": 500}]
    hole = {"points": [[-100, 900], [100, 900], [0, 1100]]}
    figure, _ = draw_invalid_section({"material": "A", "element": elements, "damage": [hole]})
    assert get_symbols(figure, "listed") == {(0, 2000)} and "Element 2" in get_labels(figure)
    assert figure.axes[0].patches[0].get_xy()[:3].tolist() == hole["points"]


def test_command_draws_invalid_section_and_prints_errors(cli):
    Path("ship.toml").write_text(TEXT.replace("count = 6", "count = 8").replace("radius = 1200", "radius = 500"))
    plain = cli("section", "ship.toml", status=2)
    with_drawing = cli("section", "ship.toml", "--plot", "ship.svg", "--json", status=2)
    assert with_drawing.stderr.endswith(plain.stderr) and with_drawing.stdout == ""
    text = " ".join("".join(ET.parse("ship.svg").getroot().itertext()).split())
    assert '1 panel "Bottom"' in text and '2 panel "Bilge"' in text and "500" in text


def test_near_miss_is_marked_on_both_sides():
    section = hullsim.parse_section(TEXT.replace("[[2450, 0], [2450, 1200]]", "[[2450, 0], [2450, 1150]]"))
    section = section.replace(damage=[{"points": [[-10, -10], [10, -10], [0, 10]]}])  # so both sides are drawing
    assert get_symbols(plot_scantlings(section), "warning") == {(2450, 1150), (-2450, 1150)}


def test_section_in_metres_is_drawn_as_polylines():
    bars = [{"profile": "FB 100x8", "at": [0.7]}]
    panel = {"points": [[0, 0], [8, 0], [8, 9]], "thickness": 14, "stiffeners": bars}
    figure, _ = draw_invalid_section({"span": 2400, "material": "A", "panel": [panel]})
    assert has_line(figure, "plating", (0, 0), (8, 9)) and get_lines(figure, "stiffener") == []
    assert "metres" in get_legend_text(figure) and np.ptp(figure.axes[0].get_ylim()) < 12


@pytest.mark.parametrize("text", ["[[panel]\n", "", "[[panel]]\npoints = 3\n"])
def test_unreadable_file_keeps_old_image(cli, text):
    Path("ship.toml").write_text(text)
    Path("ship.png").write_text("old")
    assert cli("section", "ship.toml", "--plot", "ship.png", status=2).stderr.startswith("Error: ship.toml")
    assert Path("ship.png").read_text() == "old"


def test_elements_flag_draws_subdivision(cli):
    cli("section", EVERY_KEY, "--plot", "a.svg", "--elements")
    assert "Stiffened (" in Path("a.svg").read_text(encoding="utf-8")
    assert "--plot" in cli("section", EVERY_KEY, "--elements", status=2).stderr


def _find_slots(value):
    """Yield the container and key of every nested value."""
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(item, dict | list):
            yield from _find_slots(item)


@settings(max_examples=10)
@given(
    st.lists(st.tuples(st.integers(0, 999), st.sampled_from([0, 1.2, -700, 3000, 90_000, "up", [], {}])), min_size=1)
)
@pytest.mark.slow
def test_any_invalid_section_is_drawn(changes):
    values = tomllib.loads(TEXT)
    for number, value in changes[:3]:
        slots = list(_find_slots(values))
        table, key = slots[number % len(slots)]
        table[key] = value
    try:
        hullsim.Section(**values)
    except hullsim.InputError as error:
        sketch = build_error_sketch(values, error.problems)
        if sketch is not None:
            assert [message.text for message in sketch.messages] == list(error.problems)
            assert get_lines(draw_sketch(sketch), "plating")
