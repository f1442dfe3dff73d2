"""The HTML report: one file that needs no network, with a chapter for each result.

A chapter has the content that the terminal prints, and adds figures, an interactive explorer, long
tables, and the inputs and provenance of the result.
"""

import base64
import json
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import jinja2
import numpy as np
import xarray as xr
from markupsafe import Markup, escape
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from hullsim import report
from hullsim.constants import DIRECTIONS, PER_METRE, __version__
from hullsim.errors import HullsimError, InputError
from hullsim.figures import section as section_figures
from hullsim.figures import style
from hullsim.figures.collapse import plot_peaks
from hullsim.files import PathLike, check_destination, write_bytes
from hullsim.formatting import format_list, format_moment
from hullsim.report import content, study_content
from hullsim.report.content import INPUTS, VERDICT, Fact, Heading, Table, Text, format_value
from hullsim.results.comparison import (
    DESIGN_KINDS,
    compare_designs,
    find_weaker_direction,
    name_results,
)
from hullsim.results.netcdf import get_source_names
from hullsim.results.panels import UNREAD_PANELS, get_panel_descriptions
from hullsim.results.schema import check_result, get_kind
from hullsim.results.summary import Summary, failure_sequence
from hullsim.results.text import format_conditions
from hullsim.results.upgrade import upgrade_result
from hullsim.results.variables import get_presence
lazy from hullsim.analysis.steel_ranking import steel_ranking
lazy from hullsim.studies.datasets import list_cases

REPORTED_KINDS = ("collapse", "envelope", "fe", "section", "comparison", "sweep", "random", "size")

_FIGURES = Heading("Figures")
_PROVENANCE = Heading("Provenance")
# The other sections follow these, in the order in which they were added.
_FIRST_SECTIONS = ("Verdict", "Rule check", "Inputs and assumptions", "Properties", "Strength")

_RANKED_ROW_COUNT = 10  # of the failure sequence, and of the sensitivity to added steel
_MAX_PANELS_EXPANDED = 8
_MAX_PANELS_RANKED = 150  # each takes two runs of the whole section
_MAX_TABLE_ROWS = 1000
_MAX_VALUES_LISTED = 12

_STRESS_LEVELS = 32_767  # on either side of zero, in 16 bits
_MAX_STRESSES = 110_000  # in a direction: with the figures, this keeps a tanker's page under 3 MB
_MIN_FRAMES, _MAX_FRAMES = 20, 220


class Image(NamedTuple):
    """A figure as a data URL, in which an SVG's styles and names cannot affect the page."""

    source: str
    inches: float
    caption: str


class Card(NamedTuple):
    """A prominent number for one direction, with a few sentences below it."""

    direction: str
    title: str
    number: str
    unit: str
    sentences: list[str]


class Listing(NamedTuple):
    """Preformatted text, which is collapsed under its caption."""

    caption: str
    text: str


class Explorer(NamedTuple):
    """The interactive replay of a collapse, with the data that `explorer.js` reads."""

    data: dict[str, Any]


def write_report(
    results: xr.Dataset | Iterable[xr.Dataset] | Mapping[str, xr.Dataset],
    path: PathLike,
    *,
    title: str | None = None,
    steel: bool = True,
    progress: Callable[[int, int], None] | None = None,
) -> None:
    """Write results as one web page that works offline, with a chapter for each.

    Args:
        results: One result, a list of them, or a dict of them by name: collapse or finite-element
            results, envelopes, sections, comparisons or studies. Two or more of the first two kinds
            are compared first.
        path: An .html file. An existing one is replaced only when the new one is complete.
        title: The page's title; by default the name of the section or the study.
        steel: Whether to add the sensitivity to added steel, which reruns each collapse result.
        progress: Called with the number of results done and the total.

    Raises:
        InputError: A result is of another kind or incomplete, or the file cannot be written.
    """
    datasets = name_results(results)
    if not datasets:
        raise InputError("a report needs a result; give one or more")
    sources = []
    for dataset in datasets.values():
        check_result(dataset, "a report", *REPORTED_KINDS)
        sources += get_source_names(dataset)
    path = check_destination(path, (".html", ".htm"), sources)

    chapters: list[dict[str, Any]] = []
    for name, dataset in datasets.items():
        if progress:
            progress(len(chapters), len(datasets))
        chapters.append(_build_chapter(dataset, name if len(datasets) > 1 else "", steel))
    designs = {name: each for name, each in datasets.items() if get_kind(each) in DESIGN_KINDS}
    if len(designs) > 1:
        chapters.insert(0, _build_chapter(compare_designs(designs), "", steel))
    failed = ", ".join(chapter["label"] for chapter in chapters if chapter["has_failed"])
    if failed and len(chapters) > 1:
        verdict = content.Verdict("FAIL", f"The rule check is failed by {failed}.")
        chapters[0]["sections"]["Verdict"].insert(0, verdict)

    loader = jinja2.PackageLoader("hullsim.report")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    environment.filters["markup"] = _convert_to_markup
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    template = environment.get_template("page.html")
    page = template.render(chapters=chapters, title=title, version=__version__)
    write_bytes(path, page.encode("utf-8", "replace"))
    if progress:
        progress(len(datasets), len(datasets))


def _convert_to_markup(text: str) -> Markup:
    """Escape a block's text, and typeset its code, its units and its groups of digits."""
    html = str(escape(text.strip()))
    html = re.sub(r"`([^`]+)`", r"<code>\1</code>", html)
    html = re.sub(r", m([234])$", r", m<sup>\1</sup>", html)
    # Only the style sheet separates thousands, so that a copy pastes as a number.
    if re.fullmatch(r"-?\d{1,3}( \d{3})+", html):
        html = re.sub(r" (\d{3})", r'<span class="group">\1</span>', html)
    return Markup(html)


def _build_chapter(dataset: xr.Dataset, label: str, steel: bool) -> dict[str, Any]:
    """Return the values that the template shows for one result; `label` is its name on the page."""
    summary = report.summarise(dataset)
    kind, attrs = get_kind(dataset), dataset.attrs
    if kind == "comparison":
        title, subtitle = f"{len(summary['designs'])} designs compared", ""
        parts = [_build_comparison_blocks(dataset, summary)]
    elif kind in ("sweep", "random", "size"):
        title, subtitle = summary["name"], f"{summary['section']}; {summary['model']} model"
        parts = [_build_study_blocks(dataset, summary)]
    else:
        title, subtitle = summary["name"], style.format_subtitle(dataset)
        parts = _build_hull_blocks(dataset, summary, steel)
    created = attrs["created"].replace("T", " ").replace("Z", " UTC")
    run = f"{created}, by hullsim {attrs['hullsim_version']}; format {attrs['hullsim_format']}."

    sections: dict[str, list[Any]] = defaultdict(list, {name: [] for name in _FIRST_SECTIONS})
    for blocks in parts:
        section = []  # the blocks before the first heading are the terminal's title
        for block in blocks:
            if isinstance(block, Heading):
                section = sections[block.text]
            else:
                section.append(block)
    provenance = [Fact("Run", run), Fact("Signs", attrs["sign_convention"])]
    provenance += sections.pop("Provenance")
    warnings = [Text(text, "caution") for text in summary["warnings"]]
    sections["Warnings"] = warnings or [Text("None.")]
    sections["Provenance"] = provenance
    return {
        "label": label,
        "title": title,
        "subtitle": subtitle,
        "attrs": attrs,
        "sections": {name: blocks for name, blocks in sections.items() if blocks},
        "warning_count": len(summary["warnings"]),
        "has_failed": summary.get("passed") is False,
    }


def _embed_figure(figure: Figure, caption: str) -> Image:
    """Convert a figure to an SVG image whose paths are rounded to a hundredth of a point."""

    def shorten_path(path: re.Match[str]) -> str:
        return re.sub(r"(\.\d\d)\d+", r"\1", " ".join(path.group().split()))

    style.remove_heading(figure)
    svg = re.sub(r'(?<=<path d=")[^"]+', shorten_path, style.render_svg(figure))
    encoded = base64.b64encode(svg.encode()).decode()
    return Image(f"data:image/svg+xml;base64,{encoded}", figure.get_figwidth(), caption)


def _make_card(direction: str, title: str, moment: float, sentences: list[str]) -> Card:
    if not math.isfinite(moment):
        return Card(direction, title, "No value", "", [])
    scale = style.AxisScale.from_moments(moment)
    return Card(direction, title, scale.format_value(moment), scale.suffix, sentences)


def _build_hull_blocks(dataset: xr.Dataset, summary: Summary, steel: bool) -> list[list[Any]]:
    """Return the lists of blocks of a section, an envelope, a collapse or an FE result."""
    kind, attrs = get_kind(dataset), dataset.attrs
    panels = get_panel_descriptions(upgrade_result(dataset))
    if not panels:
        summary["warnings"].append(UNREAD_PANELS.text)

    inputs: list[Any] = [INPUTS]
    if kind == "fe":
        method = (
            "Nonlinear shell finite elements, with large deflections and yielding, from the middle "
            "of one bay to the middle of the next. The ends stay plane, and the frames are rigid. "
            "Shear, torsion, fatigue and fracture are not modelled. The section's elements, which "
            "are drawn below, are used only by Smith's method, for comparison."
        )
        inputs += [Fact("Method", method), Fact("Mesh", f"{content.describe_mesh(summary)}.")]
    elif kind != "section":
        method = (
            "Smith's progressive collapse: plane sections stay plane, and the elements fail "
            "independently between rigid transverse supports. Torsion, fatigue and fracture are "
            "not modelled."
        )
        own_curves = ", with the user's own curves" if attrs["own_tables"] else ""
        unloading = "unloads elastically" if attrs["elastic_unloading"] else "retraces its curve"
        curves = f"The {summary['model']} model{own_curves}; on reversal, an element {unloading}."
        inputs += [Fact("Method", method), Fact("Element curves", curves)]
    conditions = "; ".join(format_conditions(summary))
    inputs.append(Fact("Conditions", f"{conditions or 'intact, as in the section file'}."))
    if "section_corners" in attrs:
        inputs.append(Fact("Hard corners", f"{attrs['section_corners']}."))

    if kind == "collapse":
        results = _build_collapse_blocks(dataset, summary)
        results += [_build_steel_blocks(dataset, summary, len(panels))] if steel else []
    elif kind == "fe":
        results = [content.build_fe_content(summary), _build_fe_blocks(dataset, summary)]
    elif kind == "envelope":
        image = _embed_figure(report.plot_envelope(dataset), "The ultimate moment at every angle.")
        results = [content.build_envelope_content(summary), [_FIGURES, image]]
    else:
        text = "This section was not bent. Its plastic moment is an upper bound on its strength."
        results = [[VERDICT, Text(text, "lead")]]

    aspects = ("plating", "stiffeners", "material", "span", "pressure")
    rows = [(name, *(panel[aspect] for aspect in aspects)) for name, panel in panels.items()]
    header = ("panel", *aspects[:2], "yield stress, plating / stiffeners", *aspects[3:])
    caption = f"Scantlings of the {len(panels)} panels, as they were run"
    details = [
        INPUTS,
        _embed_figure(report.plot_section(dataset), "The load-carrying steel, by element."),
        Table(header, rows, "l", caption, is_collapsed=len(panels) > _MAX_PANELS_EXPANDED),
        _PROVENANCE,
        Fact("Section file", f"`{attrs['section_file'] or 'none: it was built in Python'}`"),
        Fact("Settings", f"`{attrs['settings'][:600]}`"),
    ]
    if "largest_force_residual" in summary:
        text = f"The largest unbalanced axial force is {summary['largest_force_residual']:.1e} kN"
        text += f", beside a squash load of {format_moment(summary['squash_load'])} kN."
        details.append(Fact("Equilibrium", text))
    details.append(Listing("The section's full text, to repeat the run", attrs["section_text"]))
    return [inputs, content.build_section_content(summary), *results, details]


def _build_strength_cards(summary: Summary) -> list[Any]:
    cards = []
    for direction, moment in summary["ultimate_moment"].items():
        sentences = [f"{100 * summary['plastic_ratio'][direction]:.0f} % of the plastic moment."]
        if "residual_ratio" in summary:
            percent = 100 * summary["residual_ratio"][direction]
            sentences.append(f"{percent:.0f} % of the intact strength.")
        if summary.get("validated_range"):
            ends = summary["validated_range"][direction]
            lower, upper = (format_moment(end, content.RANGE_DIGITS) for end in ends)
            sentences.append(f"Validated range: {lower} to {upper} kN m.")
        elif "trust" in summary:
            sentences.append("No validated range.")
        cards.append(_make_card(direction, f"Ultimate {direction} moment", moment, sentences))
    return [VERDICT, cards, Text("These are strengths without safety factors.", "note")]


def _build_collapse_blocks(result: xr.Dataset, summary: Summary) -> list[list[Any]]:
    for direction in DIRECTIONS:
        groups = failure_sequence(result, direction)
        summary["first_failures"][direction] = groups[:_RANKED_ROW_COUNT]
    figures = [
        _FIGURES,
        Explorer(_build_explorer_data(result)),
        _embed_figure(report.plot_moment_curvature(result), "Bending moment against curvature."),
        _embed_figure(plot_peaks(result, "state"), "The state of the elements at each peak."),
        _embed_figure(report.plot_neutral_axis(result), "The shift of the neutral axis."),
        content.FAILURES,
        Text("An element has failed once it passes the peak of its curve, or yields."),
        _embed_figure(report.plot_failure_order(result), "The darkest elements fail first."),
    ]
    if "history" in summary:
        image = _embed_figure(report.plot_history(result), "The history, and the strength left.")
        figures += [Heading("Load history"), image]
    rule_check = content.build_rule_check_content(summary) if "checks" in summary else []
    strength = content.build_collapse_content(summary)
    return [rule_check, figures, strength, _build_strength_cards(summary)]


def _build_steel_blocks(result: xr.Dataset, summary: Summary, panel_count: int) -> list[Any]:
    if panel_count > _MAX_PANELS_RANKED:
        text = f"Not ranked: for over {_MAX_PANELS_RANKED} panels, use `hullsim steel`."
        return [content.STEEL, Text(text)]
    try:
        ranking = steel_ranking(result)
    except HullsimError as error:
        return [content.STEEL, Text(f"Not ranked: {error}.")]
    ranking_summary = report.summarise(ranking)
    del ranking_summary["ranking"][_RANKED_ROW_COUNT:]
    summary["warnings"] += ranking_summary["warnings"]
    image = _embed_figure(report.plot_steel(ranking), "The gain, for one small change at a time.")
    return [*content.build_steel_content(ranking_summary), image]


def _build_fe_blocks(result: xr.Dataset, summary: Summary) -> list[Any]:
    caption = "Bending moment against curvature, in the FE model and by Smith's method."
    blocks = [_FIGURES, _embed_figure(report.plot_moment_curvature(result), caption)]
    for direction in summary["ultimate_moment"]:
        hull = report.plot_buckled_hull(result, direction=direction)
        stresses = report.plot_panel_stresses(result, direction=direction)
        blocks.append(_embed_figure(hull, f"The buckled hull in {direction}."))
        blocks.append(_embed_figure(stresses, f"Mean stresses in {direction}, beside Smith's."))
    return blocks + _build_strength_cards(summary)


def _build_comparison_blocks(comparison: xr.Dataset, summary: Summary) -> list[Any]:
    cards = []
    for direction in DIRECTIONS:
        values = comparison.sel(direction=direction)
        title, moment, sentences = f"Strongest in {direction}", math.nan, []
        if values.ultimate_moment.notnull().any():
            strongest = abs(values.ultimate_moment).idxmax().item()
            moment = values.ultimate_moment.sel(design=strongest).item()
            title += f": {strongest}"
            sentences = [f"Strongest for its weight: {values.strength_per_tonne.idxmax().item()}."]
        cards.append(_make_card(direction, title, moment, sentences))

    blocks = content.build_comparison_content(summary)
    if Heading("Side by side") not in blocks:
        blocks += content.build_side_by_side(summary)
    caption = "The moment-curvature curves, and the ultimate moment per tonne of steel."
    keys = ("name", "section_file", "model", "settings", "hullsim_version")
    rows = [[str(design[key])[:600] for key in keys] for design in summary["designs"]]
    provenance = Table(("design", "file", "model", "settings", "hullsim"), rows, "l")
    image = _embed_figure(report.plot_comparison(comparison), caption)
    note = Text(f"Changes are from {summary['designs'][0]['name']}.", "note")
    return [VERDICT, cards, note, *blocks, _FIGURES, image, _PROVENANCE, provenance]


def _build_study_blocks(study: xr.Dataset, summary: Summary) -> list[Any]:
    keys = json.loads(study.attrs["study"])
    conditions = study_content.format_study_conditions(study, summary)
    statuses = ", ".join(f"{count} {status}" for status, count in summary["status"].items())
    inputs: list[Any] = [
        INPUTS,
        Fact("Method", f"Smith's progressive collapse. Element curves: {summary['model']}."),
        Fact("Conditions", f"{conditions or 'those of the section file, except what is varied'}."),
        Fact("Cases", f"{statuses}."),
    ]
    for load in keys.get("load", []):
        inputs.append(Fact(f"Load, {load['direction']}", f"{_describe_distribution(load)} (kN m)."))
    rows = []
    labels = study_content.label_parameters(summary)
    for name, label, vary in zip(summary["parameters"], labels, keys["vary"], strict=True):
        values = list(map(format_value, dict.fromkeys(study[name].values.ravel().tolist())))
        if vary.get("distribution"):
            values = [_describe_distribution(vary)]
        elif len(values) > _MAX_VALUES_LISTED:
            values = [*values[:3], f"... {values[-1]} ({len(values)} values)"]
        rows.append((label, study[name].attrs["long_name"], "; ".join(values)))
    inputs.append(Table(("parameter", "meaning", "values"), rows, "l"))

    # The summary lists only the first failed cases. Here those with one reason are one row.
    case_numbers = defaultdict(list)
    outcomes = zip(study.status.values.flat, study.reason.values.flat, strict=True)
    for number, (status, reason) in enumerate(outcomes, 1):
        if status != "solved":
            case_numbers[status, reason].append(str(number))
    summary["failures"] = [
        {"case": format_list(numbers, _MAX_VALUES_LISTED), "status": status, "reason": reason}
        for (status, reason), numbers in list(case_numbers.items())[:_MAX_TABLE_ROWS]
    ]

    blocks: list[Any] = [*study_content.build_study_content(study, summary), *inputs]
    if summary["kind"] == "random" and "solved" in summary["status"]:
        blocks += [VERDICT, [_make_random_card(summary, direction) for direction in DIRECTIONS]]
    blocks.append(study_content.RESULTS)
    if "solved" in summary["status"]:
        blocks.append(_embed_figure(report.plot_study(study), "The strength of the solved cases."))
    is_long = summary["case_count"] > study_content.MAX_CASES_PRINTED
    cases = summary.get("cases", []) if is_long else []
    if summary["kind"] == "size":
        lightest = np.argsort(study.weight.values, kind="stable")[:_MAX_TABLE_ROWS]
        cases = list_cases(study, lightest.tolist(), ["sufficient"])
    caption = f"{len(cases)} of the {summary['case_count']} cases"
    table = study_content.tabulate_cases(summary, cases, caption)._replace(is_collapsed=is_long)
    blocks += [table, Text("`hullsim export` lists every case.", "note"), _PROVENANCE]
    blocks.append(Listing("The study's keys", json.dumps(keys, indent=2, ensure_ascii=False)))
    blocks.append(Listing("The section's full text", study.attrs["section_text"]))
    if study.attrs.get("sized_section_text"):
        blocks.append(Listing("The chosen design's full text", study.attrs["sized_section_text"]))
    return blocks


def _describe_distribution(keys: dict[str, Any]) -> str:
    words = [keys.get("distribution") or "fixed"]
    for key in ("mean", "std", "cov", "low", "high"):
        if keys.get(key) is not None:
            words.append(f"{key} {keys[key]:.10g}")
    if keys.get("per") == "panel":
        words.append("drawn for each panel")
    return ", ".join(words)


def _make_random_card(summary: Summary, direction: str) -> Card:
    statistics = summary[direction]
    sentences = [f"Coefficient of variation {format_value(statistics['cov'], '.3f')}."]
    if "failure_probability" in statistics:
        text = "Probability of failure {value:.2e}, from {interval[0]:.2e} to {interval[1]:.2e}."
        sentences.append(text.format(**statistics["failure_probability"]))
    mean = statistics["mean"]["value"]
    return _make_card(direction, f"Mean strength in {direction}", mean, sentences)


def _build_explorer_data(result: xr.Dataset) -> dict[str, Any]:
    """Return what the script needs to replay a collapse, in the dataset's units."""
    curves = section_figures.stack_unpadded(result.curve_strain_ratio, result.curve_stress_ratio)
    is_shape = [section_figures.is_listed(result), section_figures.is_plating(result)]
    positions = np.column_stack((result.y.values, result.z.values))
    scales = {}
    for name, scale in (
        ("moment", style.AxisScale.from_moments(result.moment)),
        ("curvature", style.AxisScale.from_curvatures(result.curvature)),
    ):
        scales[name] = {"size": scale.size, "unit": scale.unit, "suffix": scale.suffix}
    return {
        "view": _round_to_lists(section_figures.compute_view_box(result)),
        "parts": {
            "line": _round_to_lists(
                section_figures.get_part_lines(result).reshape(-1, 4), digits=6
            ),
            "element": result.part_element.values.tolist(),
            "shape": np.select(is_shape, ["listed", "plating"], "stiffener").tolist(),
        },
        "damage": list(map(_round_to_lists, section_figures.get_damage_outlines(result))),
        "elements": {
            "name": result.element_name.values.tolist(),
            "scantlings": style.format_element_scantlings(result),
            "mode": result.failure_mode.values.tolist(),
            "curve": result.element_curve.values.tolist(),
            "yieldStress": _round_to_lists(result.yield_stress),
            "yieldStrain": _round_to_lists(result.yield_stress / result.youngs_modulus),
            "factor": _round_to_lists(result.get("strength_factor", np.ones(len(positions)))),
            "position": _round_to_lists(positions * PER_METRE, digits=7),  # gives the strains
        },
        "curves": [_round_to_lists(points, digits=4) for points in curves],
        "bendings": {direction: _build_frames(result, direction) for direction in DIRECTIONS},
        "weaker": find_weaker_direction(result),
        "scales": scales,
        "states": section_figures.STATES,
        "colours": {
            "state": style.STATE_COLOURS,
            "stress": list(map(to_hex, style.STRESS_COLOURS(np.linspace(0, 1, 65)))),
            **style.DIRECTION_COLOURS,
        },
    }


def _build_frames(result: xr.Dataset, direction: str) -> dict[str, Any]:
    """Return the steps of one direction at which the explorer's slider stops."""
    bending = section_figures.select_bending(result, direction)
    count = np.clip(_MAX_STRESSES // bending.sizes["element"], _MIN_FRAMES, _MAX_FRAMES)
    steps = section_figures.sample_steps(bending, int(count))
    frames = bending.isel(step=steps)
    first_failure = section_figures.resolve_step(bending, "first-failure")

    # The stresses are most of the data, so they are stored as 16-bit multiples of a small unit.
    stress_ratios = np.nan_to_num(frames.stress.values) / frames.yield_stress.values
    unit = float(np.abs(stress_ratios).max(initial=1.0)) / _STRESS_LEVELS
    levels = (stress_ratios / unit).round().astype("<i2")

    is_present = get_presence(bending, "element")
    stiffness = bending.area.values * bending.youngs_modulus.values * is_present
    centroid = stiffness @ np.column_stack((bending.y.values, bending.z.values)) / stiffness.sum()

    def tabulate(*names: str) -> Any:
        return _round_to_lists(np.column_stack([frames[name].values for name in names]), digits=7)

    return {
        "step": steps.tolist(),
        "centroid": _round_to_lists(centroid * PER_METRE, digits=7),
        "absentElements": np.flatnonzero(~is_present).tolist(),
        "hasDamage": get_presence(bending, "damage").tolist(),
        "point": tabulate("curvature", "moment"),
        "axis": tabulate("neutral_axis_y", "neutral_axis", "neutral_axis_angle"),
        "plane": tabulate("axial_strain", "horizontal_curvature", "vertical_curvature"),
        "stress": base64.b64encode(levels.tobytes()).decode(),
        "stressUnit": unit,
        "peak": int(steps.searchsorted(section_figures.resolve_step(bending, "peak"))),
        "peakFound": bool(bending.peak_found),
        "firstFailure": int(steps.searchsorted(first_failure)),
        "failsAtStep": section_figures.find_failure_steps(bending).tolist(),
        "failedState": section_figures.get_failed_states(bending).tolist(),
    }


def _round_to_lists(values: Any, digits: int = 5) -> Any:
    """Return an array as nested lists, rounded to this many significant digits."""
    array = np.asarray(values, dtype=float)
    rounded = [float(f"{value:.{digits}g}") for value in array.ravel().tolist()]
    return np.reshape(rounded, array.shape).tolist()
