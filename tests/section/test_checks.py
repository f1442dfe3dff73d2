import pytest

from hullsim import InputError, Panel, Section, Stiffeners, parse_section
from tests.builders import build_box

VALID_TEXT = """
format = 1
symmetric = true
span = 2400
material = "AH32"

[[panel]]
name = "Bottom"
points = [[0, 0], [7000, 0]]
thickness = 14
stiffeners = [{ profile = "T 300x10+100x15", first = 700, spacing = 700, count = 9, side = "up" }]

[[panel]]
name = "Side"
points = [[7000, 0], [7000, 9000]]
strakes = [{ width = 6000, thickness = 12 }, { thickness = 15, material = "AH36" }]

[[panel]]
name = "Deck"
points = [[0, 9000], [7000, 9000]]
thickness = 13
"""


def collect_problems(*changes):
    text = VALID_TEXT
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    with pytest.raises(InputError) as caught:
        parse_section(text, "ship.toml")
    assert all(problem.startswith("ship.toml") for problem in caught.value.problems)
    return caught.value.problems


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("thickness = 13", "thickness = 13\npresure = 1", ['"Deck"', '"presure"', '"pressure"']),
        ("thickness = 13", "thickness = -13", ['"Deck"', "-13"]),
        ("thickness = 13", "thickness = nan", ['"Deck"', "nan"]),
        ("thickness = 13", "thickness = true", ['"Deck"', "true"]),
        ("thickness = 13", "thickness = 0.013", ['"Deck"', "0.013", "metres"]),
        ("thickness = 13", "", ['"Deck"', '"thickness" or "strakes"']),
        ("span = 2400", "span = 2.4", ["span = 2.4", "metres"]),
        ("thickness = 13", "thickness = 13\nsymmetric = true", ['"symmetric"', "top"]),
        ("thickness = 13", 'thickness = 13\nheads = [{ level = 12, side = "up" }]', ['"Deck"', "12", "metres"]),
        ("[[0, 9000], [7000, 9000]]", "[[0, 0], [7000, 25]]", ['"Bottom"', '"Deck"']),
        ("format = 1", "format = 2", ["format = 2"]),
        ("count = 9", "count = 11", ['"Bottom"', "7700", "7000"]),
        ("count = 9", "count = 1000000000", ['"Bottom"', "1000000000", "1 to"]),
        ("spacing = 700", "spacing = 0.7", ['"Bottom"', "0.7 mm", "metres"]),
        ('side = "up"', 'side = "inboard"', ['"Bottom"', '"inboard"', '"up" or "down"']),
        ("T 300x10+100x15", "T 300x10", ['"Bottom"', "T 300x10", "T 300x10+100x15"]),
        ('"AH36"', '"AH37"', ['"Side"', "AH37"]),
        ("width = 6000", "width = 9500", ['"Side"', "9500", "9000"]),
        ("[[0, 9000]", "[[-500, 9000]", ['"Deck"', "-500", "centreline"]),
        ("[[0, 9000]", "[[0]", ['"Deck"', "point 1", "[y, z]"]),
        ("[[0, 9000], [7000, 9000]]", "[[2000, 0], [5000, 0]]", ['"Bottom"', '"Deck"', "3000"]),
        ("[7000, 9000]]\nthickness", "[7000, 9000], [3000, 9000]]\nthickness", ['"Deck"', "4000"]),
        ("thickness = 13", "thickness = 13\nradius = 100", ['"Deck"', "radius = 100", "3500"]),
    ],
)
def test_error_names_location_and_value(old, new, expected):
    (problem,) = collect_problems((old, new))
    assert all(text in problem for text in expected), problem


def test_all_errors_reported_together():
    problems = collect_problems(
        ("span = 2400", "span = 2400\nsymetric = true"),
        ("thickness = 14", "thickness = 0"),
        ("count = 9", "count = 11"),
        ('"AH36"', '"AH37"'),
        ("[[0, 9000]", "[[-500, 9000]"),
    )
    for value in ("symetric", "= 0", "7700", "AH37", "-500"):
        assert any(value in problem for problem in problems)
    assert len(problems) == 5


def test_section_in_metres_rejected():
    with pytest.raises(InputError, match=r"60 mm.*metres"):
        build_box(60, 30)


def test_python_constructors_and_copies_validate():
    with pytest.raises(InputError, match="thickness = -1"):
        Panel(points=[(0, 0), (1000, 0)], thickness=-1)
    off_panel = Stiffeners(profile="FB 100x10", at=[1500])
    with pytest.raises(InputError, match="1500"):
        Section(
            span=800, material="A", panels=[Panel(points=[(0, 0), (1000, 0)], thickness=10, stiffeners=[off_panel])]
        )
    with pytest.raises(InputError, match="span = -1"):
        build_box().model_copy(update={"span": -1})
