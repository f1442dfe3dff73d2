"""The report as a file, and in headless Chromium; what the page shows is checked against the dataset."""

import html
import re
import shutil
import warnings

import numpy as np
import pytest

import hullsim
from hullsim.report import write_report
from tests.builders import ROOT

_DISABLED_FEATURES = ("gpu", "background-networking", "component-update", "sync", "quic")


def read_section_text(path, anchor):
    section = re.search(rf'<section id="c1-{anchor}">.*?</section>', path.read_text(encoding="utf-8"), re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", section[0])).split()) if section else ""


@pytest.fixture(scope="module")
def tanker_page(result, tmp_path_factory):
    path = tmp_path_factory.mktemp("pages") / "tanker.html"
    write_report(result("tanker"), path)
    return path


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not program:
        pytest.skip("Chromium is not on the PATH")
    with api.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=[f"--disable-{name}" for name in _DISABLED_FEATURES])


@pytest.fixture
def open_page(browser):
    """Open a file, and afterwards assert that it logged nothing, opened no dialog and requested nothing else."""
    page, events, opened = browser.new_page(viewport={"width": 1200, "height": 900}), [], []
    for name in ("console", "pageerror", "dialog"):
        page.on(name, lambda event: events.append(event))
    page.on("request", lambda request: request.url.startswith(("data:", *opened)) or events.append(request))

    def open_file(path):
        opened.append(path.as_uri())
        page.goto(path.as_uri())
        return page

    yield open_file
    page.close()
    assert events == []


def get_element_colours(page):
    return page.locator("svg.section g").evaluate_all("groups => groups.map(group => group.getAttribute('stroke'))")


@pytest.mark.slow
def test_page_is_small_and_self_contained(tanker_page, result):
    source = tanker_page.read_text(encoding="utf-8")
    assert tanker_page.stat().st_size < 3e6
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)"', source))
    assert re.findall("<h2>(.*?)</h2>", source) == [
        *("Verdict", "Inputs and assumptions", "Properties", "Strength", "Figures", "Failure sequence"),
        *("Accuracy", "Sensitivity to added steel", "Warnings", "Provenance"),
    ]
    sagging = float(result("tanker").ultimate_moment.sel(direction="sagging"))
    assert f"{-sagging / 1e6:.2f} \u00d7 10\u2076 kN m" in read_section_text(tanker_page, "verdict")
    assert f"{round(sagging, -4):.0f}" in read_section_text(tanker_page, "strength")  # it pastes as a number


def test_failed_rule_check_leads_page(tmp_path, without_figures):
    ship = hullsim.example_section("container_ship")
    with warnings.catch_warnings(action="ignore", category=hullsim.HullsimWarning):
        check = hullsim.rule_check(ship, factors={"gamma_w": 3})
    path = tmp_path / "check.html"
    write_report(check, path, steel=False)
    verdict, worst = read_section_text(path, "verdict"), float(check.utilisation.sel(check_model="csr").max())
    assert verdict.startswith("Verdict FAIL") and "UR S11A" in verdict and f"{worst:.3f}" in verdict
    assert "overridden" in read_section_text(path, "rule-check")
    assert not read_section_text(path, "sensitivity-to-added-steel")


@pytest.mark.slow
def test_missing_peak_gives_no_strength(cli, result_file, tmp_path):
    cli("report", result_file("endless"), "-o", "endless.html")
    verdict = read_section_text(tmp_path / "endless.html", "verdict")
    assert verdict.startswith("Verdict NO PEAK") and "kN m" not in verdict
    assert "kN m" not in read_section_text(tmp_path / "endless.html", "sensitivity-to-added-steel")


@pytest.mark.parametrize(
    "name", ["check", "collapse", "comparison", "envelope", "fe", "study_grid", "study_random", "study_size"]
)
def test_page_has_all_printed_values(cli, without_figures, tmp_path, name):
    sample = ROOT / f"tests/formats_v1/{name}.nc"
    cli("report", sample, "-o", "page.html", "--no-steel")
    page = re.sub(r"<[^>]*>|\s", "", html.unescape((tmp_path / "page.html").read_text(encoding="utf-8")))
    rows = [line for line in cli("show", sample).stdout.splitlines() if line.startswith("  ")]
    assert rows and [row for row in rows if row.replace(" ", "") not in page] == []


@pytest.mark.slow
def test_slider_moves_cursor_and_recolours_section(open_page, tanker_page, result):
    page, tanker = open_page(tanker_page), result("tanker")
    slider, readout, cursor = map(page.locator, ("input[type=range]", ".readout", "svg.moment .cursor"))
    assert readout.inner_text().startswith("Sagging, peak")
    sagged, left = get_element_colours(page), float(cursor.get_attribute("cx"))

    slider.press("End")
    last = tanker.sel(direction="hogging").isel(step=-1)
    assert readout.inner_text().startswith(f"Hogging, step {tanker.sizes['step'] - 1}: {float(last.moment) / 1e6:.2f} ")
    assert readout.inner_text().endswith(f"{int(np.isfinite(last.failure_curvature).sum())} of {len(sagged)} failed")
    assert float(cursor.get_attribute("cx")) > left
    is_warm = np.array([colour[1:3] > colour[5:] for colour in get_element_colours(page)])
    clear = abs(last.stress.values) > 50
    assert (is_warm == (last.stress.values < 0))[clear].all() and get_element_colours(page) != sagged

    page.get_by_text("State", exact=True).click()
    assert len(set(get_element_colours(page))) == 4
    page.get_by_role("button", name="Hogging peak").click()
    assert readout.inner_text().startswith(f"Hogging, peak: {float(last.ultimate_moment) / 1e6:.2f} ")


@pytest.mark.slow
def test_hover_shows_element_details(open_page, tanker_page, result):
    page, sagging = open_page(tanker_page), result("tanker").sel(direction="sagging")
    curves = set()
    for name in ("Deck P stiffener 5", "Bottom S stiffener 20"):
        index = sagging.element_name.values.tolist().index(name)
        one = sagging.isel(element=index, step=int(sagging.ultimate_step))
        page.locator("svg.section").scroll_into_view_if_needed()
        box = page.locator(f'g[data-element="{index}"]').bounding_box()
        page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        assert page.locator(".element h3").inner_text() == name
        assert f"x {float(one.thickness):g} with {one.profile.item()}" in page.locator(".scantlings").inner_text()
        assert f"Now {float(one.stress):.0f} MPa" in page.locator(".now").inner_text().replace("\u2212", "-")
        # These curves have no unloading, so the script's own strain must put the cursor on the curve.
        curve = page.locator("svg.curve polyline").first.get_attribute("points")
        x, y = (float(page.locator("svg.curve .cursor").get_attribute(key)) for key in ("cx", "cy"))
        assert y == pytest.approx(np.interp(x, *np.array([p.split(",") for p in curve.split()], float).T), abs=0.2)
        curves.add(curve)
    assert len(curves) == 2


@pytest.mark.slow
def test_grounding_shows_each_directions_hull(open_page, tmp_path):
    grounded = hullsim.collapse_analysis(hullsim.example_section("bulk_carrier"), "csr", damage="grounding")
    write_report(grounded, tmp_path / "grounded.html", steel=False)
    page = open_page(tmp_path / "grounded.html")
    for index, direction in enumerate(("Hogging", "Sagging")):
        page.get_by_role("button", name=f"{direction} peak").click()
        assert [colour != "none" for colour in get_element_colours(page)] == grounded.element_is_present[
            index
        ].values.tolist()
        is_visible = [region.is_visible() for region in page.locator("polygon.damage").all()]
        assert is_visible == [index == 0, index == 1]


@pytest.mark.slow
def test_print_layout_omits_controls(open_page, tanker_page):
    page = open_page(tanker_page)
    page.set_viewport_size({"width": 680, "height": 900})  # A4 within its margins
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator(".explorer").is_hidden() and page.locator("details.printed table").is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    assert page.locator("img").evaluate_all("images => images.map(image => image.naturalWidth > 0)") == [True] * 6


@pytest.mark.slow
def test_user_names_are_escaped(open_page, cli, result_file, awkward_names, tmp_path):
    title, *panels = awkward_names
    files = map(result_file, ("awkward", "cycled", "envelope"))
    cli("report", *files, "-o", "all.html", "--title", "</title><b>", "--no-steel")
    page = open_page(tmp_path / "all.html")
    assert page.title() == "</title><b>"
    assert page.locator("h1").all_inner_texts()[:2] == ["2 designs compared", title]
    assert page.locator("article").count() == 4 and page.locator(".explorer:visible").count() == 2
    assert page.locator("b, header img").count() == 0
    for panel in panels:
        page.locator("select").first.select_option(label=f"{panel} stiffener 1")
        assert page.locator(".element h3").first.inner_text() == f"{panel} stiffener 1"
