"""The text and tables of a summary, which both the terminal and the HTML report render.

Each `build_` function turns a JSON summary into a list of blocks, in ASCII except for users' names.
The terminal prints them in that order. The report omits those before the first `Heading`, since it
has its own title, and joins the blocks that are under equal headings.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import batched
from typing import Any, NamedTuple

from hullsim.constants import DIRECTIONS, METRE
from hullsim.formatting import format_given_moment, format_moment
from hullsim.results.text import format_conditions, format_number
lazy from hullsim.results.summary import Summary, sort_worst_first


class Heading(NamedTuple):
    """The start of a section of the report. The terminal prints a blank line for it."""

    text: str


class Text(NamedTuple):
    """A paragraph, with code in backticks. The report's `style` is "lead", "caution" or "note"."""

    text: str
    style: str = ""


class Fact(NamedTuple):
    """A paragraph with a label."""

    label: str
    text: str


class Verdict(NamedTuple):
    """A conclusion, whose `label` the report colours by `style`: "pass", "fail" or "doubt"."""

    label: str
    text: str
    style: str = "fail"


class Table(NamedTuple):
    """A table of formatted cells. Its `header` may be empty."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str = "lr"  # "l" or "r" for each column; the last letter repeats
    caption: str = ""
    max_terminal_rows: int | None = None
    is_collapsed: bool = False  # the report then shows the caption until it is clicked


type Content = list[Heading | Text | Fact | Verdict | Table]

VERDICT = Heading("Verdict")
INPUTS = Heading("Inputs and assumptions")
STRENGTH = Heading("Strength")
FAILURES = Heading("Failure sequence")
STEEL = Heading("Sensitivity to added steel")
RANGE_DIGITS = 3  # the ends of a validated range are less certain than the moment within it

_MIN_DISTANCE_SHOWN = 1  # mm
_MIN_ANGLE_SHOWN = 0.05  # degrees; a smaller one would be printed as 0.0
_ENVELOPE_ROW_COUNT = 24
_DESIGNS_PER_TABLE = 4
_MAX_CHANGES_PRINTED = 25
_MIN_ROUNDED_GAIN = 1000


def format_value(value: Any, form: str | Callable[[float], str] = ".10g") -> str:
    """Format a number by a format specification or a function. A missing number becomes "-"."""
    if isinstance(value, str):
        return value or "-"
    if value is None or not math.isfinite(value):
        return "-"
    return format(value, form) if isinstance(form, str) else form(value)


def _format_row(record: Mapping[str, Any], forms: Mapping[str, Any]) -> list[str]:
    return [format_value(record[key], form) for key, form in forms.items()]


def _format_component(moment: float) -> str:
    """Format a component of a moment, which may be zero except for rounding."""
    return format_moment(round(moment, 2))


def _format_percent(fraction: float) -> str:
    return f"{100 * fraction:.2g} %"


def _tabulate_directions(summary: Summary, formats: Sequence[tuple[str, str, Any]]) -> list[Any]:
    """Return a row with a cell per direction for each (key, label, form) that `summary` has."""
    return [
        [label, *(format_value(value, form) for value in summary[key].values())]
        for key, label, form in formats
        if key in summary
    ]


def _build_title(summary: Summary, method: str = "") -> Content:
    """Return the section's name, the method, and the conditions that apply."""
    if not method:
        model = f"{summary['model']} model, " if "model" in summary else ""
        method = f"{model}{summary['elements']['total']} elements"
    content: Content = [Fact(summary["name"], method)]
    conditions = format_conditions(summary)
    if conditions:
        content.append(Fact("With", "; ".join(conditions)))
    return content


def build_imperfections(summary: Summary) -> Content:
    """Return the imperfections with which the curves were derived."""
    given = summary["imperfections"]
    if given is None:
        return [INPUTS, Fact("Imperfections", f"not an input of the {summary['model']} curves.")]
    bow, stress = "straight stiffeners", "no residual stress (a welded ship is weaker)"
    if given["stiffener_bow"]:
        bow = f"stiffener bow span/{1 / given['stiffener_bow']:.4g}"
    if given["residual_stress"]:
        stress = f"residual stress {given['residual_stress']:g} of yield"
    shape = given["shape"].replace("_", " ")
    text = f"plate deflection {given['plate_deflection']:g} beta^2 t ({shape}), {bow}, {stress}."
    if given.get("panels_with_own"):
        text += f" Panels with their own: {', '.join(given['panels_with_own'])}."
    return [INPUTS, Fact("Imperfections", text)]


def build_section_content(summary: Summary) -> Content:
    """Return a section's properties and its element counts."""
    sizes = {
        "Area, m2": summary["area"] / METRE**2,
        "Weight, t/m": summary["weight"],
        "Neutral axis above baseline, mm": summary["neutral_axis"],
        "Inertia, vertical bending, m4": summary["inertia"] / METRE**4,
        "Inertia, horizontal bending, m4": summary["horizontal_inertia"] / METRE**4,
        "Modulus at deck, m3": summary["deck_modulus"] / METRE**3,
        "Modulus at keel, m3": summary["keel_modulus"] / METRE**3,
        "Height of the deck at side, mm": summary.get("deck_height"),
        "Height of the deck modulus, mm": summary.get("deck_modulus_height"),
    }
    if abs(summary["centroid_y"]) >= _MIN_DISTANCE_SHOWN:
        sizes["Centroid to port, mm"] = summary["centroid_y"]
    rows = [(label, format_number(size)) for label, size in sizes.items() if size is not None]
    rows.append(("First-yield moment, kN m", format_moment(summary["first_yield_moment"])))
    rows.append(("Plastic moment, kN m", format_moment(summary["plastic_moment"])))
    counts = "{stiffened} stiffened, {plate} plate, {corner} corner".format(**summary["elements"])
    return [
        *_build_title(summary),
        Heading("Properties"),
        Table((), rows),
        Fact("Elements", counts),
        *_build_shear_capacity(summary),
    ]


def _build_shear_capacity(summary: Summary, remark: str = "") -> Content:
    if "shear_capacity" not in summary:
        return []
    capacity, plate = format_moment(summary["shear_capacity"]), summary["shear_limiting_plate"]
    return [Fact("Shear capacity", f"{capacity} kN, set by {plate}{remark}")]


def _build_peak_verdict(summary: Summary) -> Content:
    """Return the ultimate moment in the weaker direction, or the directions without a peak."""
    without_peak = " and ".join(name for name, found in summary["peak_found"].items() if not found)
    if without_peak:
        text = f"The moment was still rising at the end of the analysis in {without_peak}."
        return [VERDICT, Verdict("NO PEAK", text)]
    strengths = {name: abs(moment) for name, moment in summary["ultimate_moment"].items()}
    weaker = min(strengths, key=strengths.__getitem__)
    direction = f"{weaker}, its weaker direction"
    if len(strengths) == 1:
        direction = f"{weaker}, the only direction that was run"
    elif math.isclose(*strengths.values(), rel_tol=1e-4):
        direction = "both hogging and sagging"
    moment = format_moment(strengths[weaker])
    return [VERDICT, Text(f"The hull girder collapses at {moment} kN m in {direction}.", "lead")]


_PEAK_FORMATS = (
    ("ultimate_moment", "Ultimate moment, kN m", format_moment),
    ("expected_error", "Estimated discretisation error", _format_percent),
    ("plastic_ratio", "M_U / M_p", ".3f"),
    ("intact_moment", "Intact, kN m", format_moment),
    ("residual_ratio", "Residual / intact", ".3f"),
    ("first_failure_moment", "First failure, kN m", format_moment),
    ("ultimate_curvature", "Curvature at peak, 1/m", ".3e"),
)
_BIAXIAL_FORMATS = (
    ("vertical_moment", "Vertical moment, kN m", _format_component),
    ("horizontal_moment", "Horizontal moment, kN m", _format_component),
    ("moment_angle", "Moment angle, deg", "z.1f"),
    ("neutral_axis_angle", "Neutral axis angle, deg", "z.1f"),
)


def build_collapse_content(summary: Summary) -> Content:
    """Return the strength and the first failures in each direction, and their accuracy."""
    content = _build_title(summary)
    if "checks" not in summary:
        content += _build_peak_verdict(summary)
    rows = _tabulate_directions(summary, _PEAK_FORMATS)
    angles = [*summary["moment_angle"].values(), *summary["neutral_axis_angle"].values()]
    if any(abs(angle) >= _MIN_ANGLE_SHOWN for angle in angles):
        rows += _tabulate_directions(summary, _BIAXIAL_FORMATS)
    content += [STRENGTH, Table(("", *DIRECTIONS), rows), FAILURES]

    header = ("element", "failure mode", "at kN m", "at 1/m", "failed at peak")
    for direction, groups in summary["first_failures"].items():
        rows = []
        for group in groups:
            moment = format_moment(group["moment"])
            if "history" in summary and abs(group["moment"]) < 1e-6 * summary["plastic_moment"]:
                moment = "in load history"
            curvature, count = f"{group['curvature']:.3e}", str(group["count"] or "after peak")
            rows.append((group["element"], group["mode"], moment, curvature, count))
        caption = f"First to fail in {direction}, for each panel and failure mode"
        content.append(Table(header, rows, "llr", caption))

    if "history" in summary:
        forms = {"curvature": ".3e", "moment": format_moment, "permanent_set": "z.3e"}
        rows = [_format_row(turn, forms) for turn in summary["history"]]
        columns = ("curvature, 1/m", "moment, kN m", "permanent set, 1/m")
        content += [Heading("Load history"), Table(columns, rows, "r", "Turning points")]

    content += [*_build_accuracy(summary), *build_imperfections(summary)]
    remark = "; plating keeps sqrt(1 - (shear stress / its capacity)^2) of its strength."
    return content + _build_shear_capacity(summary, remark)


def _build_accuracy(summary: Summary) -> Content:
    """Return the validated range, and the ultimate moments of the other solutions."""
    rows = []
    if summary.get("validated_range"):
        for index, label in enumerate(("Validated range, from", "Validated range, to")):
            ends = [summary["validated_range"][direction][index] for direction in DIRECTIONS]
            rows.append([label, *(format_moment(end, RANGE_DIGITS) for end in ends)])
    formats = [("compared_moment", f"By {summary.get('compared_model')}", format_moment)]
    already_shown = (summary["ultimate_moment"], summary.get("compared_moment"))
    if summary.get("as_welded_moment") not in already_shown:
        formats.append(("as_welded_moment", "As welded, by analytical", format_moment))
    rows += _tabulate_directions(summary, formats)
    content: Content = [Heading("Accuracy")]
    if rows:
        content.append(Table(("For comparison, kN m", *DIRECTIONS), rows))
    return content + [Text(sentence) for sentence in summary.get("trust", ())]


def build_envelope_content(summary: Summary) -> Content:
    """Return the ultimate moment at the weakest angle, and at evenly spaced ones."""
    angles, moments = summary["angle"][:-1], summary["ultimate_moment"]  # 360 repeats 0
    rows = []
    for index in range(0, len(angles), max(1, len(angles) // _ENVELOPE_ROW_COUNT)):
        keys = ("ultimate_moment", "vertical_moment", "horizontal_moment")
        components = [_format_component(summary[key][index]) for key in keys]
        axis_angle = summary["neutral_axis_angle"][index]
        rows.append((f"{angles[index]:g}", *components, f"{axis_angle:z.1f}"))
    header = ("angle, deg", "ultimate, kN m", "vertical", "horizontal", "neutral axis, deg")
    table = Table(header, rows, "r", "Hogging is at 0 degrees, and sagging at 180")

    verdict: Text | Verdict = Verdict("NO PEAK", "No direction reached an ultimate moment.")
    with_peak = [index for index in range(len(angles)) if summary["peak_found"][index]]
    if with_peak:
        # Mirror images differ only by rounding, so they tie and the first is taken.
        weakest = min(with_peak, key=lambda index: float(f"{moments[index]:.7g}"))
        text = f"Weakest of {len(with_peak)} directions: {format_moment(moments[weakest])} kN m"
        verdict = Text(f"{text} at {angles[weakest]:g} degrees.", "lead")
    results: Content = [VERDICT, verdict, STRENGTH, table]
    return _build_title(summary) + results + build_imperfections(summary)


def describe_mesh(summary: Summary) -> str:
    """Return the fineness, the size and the extent of an FE model's mesh."""
    mesh = f"refined from the {summary['mesh']}" if summary["converge"] else summary["mesh"]
    extent = "half the section" if summary["half_model"] else "the whole section"
    return f"{mesh} mesh, {summary['shells']} shell elements on {extent}"


def build_fe_content(summary: Summary) -> Content:
    """Return an FE model's strength beside Smith's, its error, and the panels that differ most."""
    content = _build_title(summary, f"FE model, {describe_mesh(summary)}")
    content += _build_peak_verdict(summary)
    unconverged = " and ".join(name for name, is_met in summary["converged"].items() if not is_met)
    if summary["converge"] and unconverged:
        text = f"The last refinement still changed the peak in {unconverged}."
        content.append(Verdict("NOT CONVERGED", text))

    moments = summary["ultimate_moment"]
    rows = _tabulate_directions(summary, _PEAK_FORMATS)
    for model, key in (("analytical", "smith_moment"), ("csr", "csr_moment")):
        ratios = [format_value(summary[key][name] / moments[name], ".3f") for name in moments]
        rows.append([f"Smith, {model}, kN m", *map(format_moment, summary[key].values())])
        rows.append([f"  {model} / FE model", *ratios])
    content += [STRENGTH, Table(("", *moments), rows)]

    for direction, panels in summary["panel_differences"].items():
        forms = {"panel": "", "stress": "z.0f", "smith_stress": "z.0f"}
        rows = [_format_row(panel, forms) for panel in panels]
        caption = f"Mean stress at the {direction} peak where the two differ most (MPa, tension +)"
        content.append(Table(("panel", "FE model", "analytical"), rows, "lr", caption))

    rows = []
    for direction, meshes in summary["refinements"].items():
        rows += [(direction, str(mesh["shells"]), format_moment(mesh["moment"])) for mesh in meshes]
        if meshes and not summary["peak_found"][direction]:
            rows[-1] = (*rows[-1][:2], "no peak")
    content += [Heading("Mesh and error"), Table(("", "shell elements", "peak, kN m"), rows)]
    if not summary["converge"]:
        text = "The error is this mesh's on the validation ships; `--converge` measures yours."
        content.append(Text(text))
    return content + build_imperfections(summary)


def build_rule_check_content(summary: Summary) -> Content:
    """Return the verdict of a rule check, each check's moments, and the factors."""
    content = [*_build_rule_verdict(summary), Heading("Rule check")]
    checks, settings = summary["checks"], summary["settings"]
    scantlings = "net scantlings"
    if "survey" in summary and settings.get("net"):
        scantlings = "gauged thicknesses, and net scantlings where there is no reading"
    elif "survey" in summary:
        losses = format_conditions({"settings": settings | {"level_axis": False}, "damage": []})
        scantlings = f"surveyed scantlings ({'; '.join(losses) or 'no loss'})"
        scantlings += ", with no corrosion addition deducted"

    rows = []
    for check in checks:
        keys = ("still_water_moment", "wave_moment", "demand", "ultimate_moment", "capacity")
        row = [f"{check['name']} {check['direction']}"]
        row += [format_moment(check[key]) for key in keys]
        for outcome in (check, check["analytical"]):
            row += [f"{outcome['utilisation']:.3f}", "pass" if outcome["passed"] else "FAIL"]
        rows.append(row)
    header = ["check", "still water", "wave", "demand", "ultimate", "capacity"]
    header += ["utilisation", "", "best estimate", ""]
    content.append(Table(header, rows, "lrrrrrrlrl", f"csr curves, {scantlings}; moments in kN m"))
    if "survey" in summary:
        content += _build_survey(summary)
    content.append(_tabulate_factors(checks))

    damage = [f"{check['damage']} ({check['direction']})" for check in checks if check["damage"]]
    if damage:
        content.append(Text(f"Worst damage: {'; '.join(damage)}."))
    else:
        content.append(Text("The residual strength check is for tankers and bulk carriers only."))
    level = [f"{check['name']} {check['direction']}" for check in checks if check["level_axis"]]
    if level:
        content.append(Text(f"The neutral axis is held level for: {', '.join(level)}."))
    notes = (
        "The best estimate is the utilisation with the analytical curves; "
        "the rule's verdict and the exit status do not use it.",
        "Override a factor with `--factor NAME=VALUE`. "
        "hullsim follows the rule's method; it is not class-approved.",
    )
    return content + [Text(note, "note") for note in notes]


def _build_rule_verdict(summary: Summary) -> Content:
    """Return the verdict, which is not a bare PASS while the best estimate fails."""
    name = f"{summary['name']}, as surveyed" if "survey" in summary else summary["name"]
    style = "pass" if summary["passed"] else "fail"
    title = f"{style.upper()} by the {summary['rule']} method"
    worst = max(summary["checks"], key=lambda check: check["utilisation"])
    text = "The highest utilisation is {utilisation:.3f}, in the {name} check in {direction}"
    text = f"{text.format(**worst)}, by the {summary['rule']} method."
    if summary["passed"] and not summary["best_estimate_passed"]:
        style = "doubt"
        title += ", but the best estimate FAILS"
        worst = max(summary["checks"], key=lambda check: check["analytical"]["utilisation"])
        advice = summary.get("fe_advice", "check it with `hullsim fe`")
        text += f" With the analytical curves it is {worst['analytical']['utilisation']:.3f}"
        text += f", in the {worst['name']} check in {worst['direction']}."
        text += f" The rule may overrate this hull; {advice}."
    content: Content = [Fact(name, title), VERDICT, Verdict(summary["verdict"], text, style)]
    for label, items in (
        ("Not checked", summary["not_checked"]),
        ("Assumed, not known", summary["assumed"]),
        ("Every check includes the section's own damage", summary["damage"]),
    ):
        if items:
            content.append(Text(f"{label}: {'; '.join(items)}.", "caution"))
    return content


def _build_survey(summary: Summary) -> Content:
    rows = []
    for key, label, unit in (
        ("deck_area", "Deck area, m2", METRE**2),
        ("bottom_area", "Bottom area, m2", METRE**2),
        ("deck_modulus", "Modulus at deck, m3", METRE**3),
        ("keel_modulus", "Modulus at keel, m3", METRE**3),
    ):
        survey = summary["survey"][key]
        sizes = [format_number(survey[state] / unit) for state in ("as_built", "surveyed")]
        rows.append((label, *sizes, format_value(survey["loss_percent"], "{:z.1f} %".format)))
    caption = "Loss of the ship as surveyed"
    if summary["settings"].get("net"):
        caption += "; steel without a reading is taken as net, and that is part of the loss"
    return [Table(("", "as built", "surveyed", "loss"), rows, "lr", caption)]


def _tabulate_factors(checks: list[Summary]) -> Table:
    columns = (*DIRECTIONS, "status")
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for check in checks:
        for name, factor in check["factors"].items():
            row = rows.setdefault((check["name"], name), dict.fromkeys(columns, "-"))
            row[check["direction"]] = f"{factor['value']:.4g}"
            if row["status"] != "overridden":
                row["status"] = factor["status"].replace("unverified", "UNVERIFIED")
    cells = [(*names, *row.values()) for names, row in rows.items()]
    return Table(("check", "factor", *columns), cells, "llrrl", "Factors and extents")


_DESIGN_FORMATS = (
    ("x", "x, mm", ".10g"),
    ("section_name", "Section", ""),
    ("model", "Model", ""),
    ("weight", "Steel weight, t/m", format_number),
    ("weight_change", "Change in weight", "{:+z.2f} %".format),
)
_DESIGN_DIRECTION_FORMATS = (
    ("ultimate_moment", "Ultimate moment, kN m", format_moment),
    ("moment_change", "Change in moment", "{:+z.2f} %".format),
    ("strength_per_tonne", "Per tonne, kN m per t/m", format_moment),
    ("plastic_ratio", "M_U / M_p", ".3f"),
    ("first_failure_element", "First to fail", ""),
    ("first_failure_mode", "Failure mode", ""),
    ("first_failure_moment", "At kN m", format_moment),
)


def build_comparison_content(summary: Summary) -> Content:
    """Return the designs side by side. Sections of one ship get the strength against x instead."""
    designs = summary["designs"]
    if "x" not in designs[0]:
        return build_side_by_side(summary)
    rows = []
    for design in sorted(designs, key=lambda design: design["x"]):
        moments = map(format_moment, design["ultimate_moment"].values())
        weight = format_number(design["weight"])
        rows.append((format_value(design["x"]), *moments, weight, design["name"]))
    header = ("x, mm", "hogging, kN m", "sagging, kN m", "steel, t/m", "section")
    content = build_side_by_side(summary) if len(designs) == 2 else []
    return [*content, STRENGTH, Table(header, rows, "rrrrl", "Ultimate moment against x")]


def build_side_by_side(summary: Summary) -> Content:
    """Return a column for each design, and the panels in which each differs from the first."""
    first, *others = summary["designs"]
    content: Content = [Heading("Side by side")]
    for designs in batched(summary["designs"], _DESIGNS_PER_TABLE, strict=False):
        columns = [_format_design(design, is_first=design is first) for design in designs]
        rows = [(key[1], *(column[key] for column in columns)) for key in columns[0]]
        content.append(Table(("", *(design["name"] for design in designs)), rows))

    content.append(Heading("Panels that differ"))
    for design in others if summary["panels_compared"] else ():
        changes = [tuple(change.values()) for change in design["panels_changed"]]
        header = ("panel", "aspect", f"in {first['name']}", f"in {design['name']}")
        if changes:
            content.append(Table(header, changes, "l", max_terminal_rows=_MAX_CHANGES_PRINTED))
        else:
            content.append(Text(f"{design['name']} has the same panels as {first['name']}."))
    return content


def _format_design(design: Summary, is_first: bool) -> dict[tuple[str, str], str]:
    """Return a design's cells, by the direction and the label of their row."""
    cells = {}
    for key, label, form in _DESIGN_FORMATS:
        if key in design:
            cells["", label] = format_value(design[key], form)
    for direction in DIRECTIONS:
        cells[direction, direction.capitalize()] = ""
        for key, label, form in _DESIGN_DIRECTION_FORMATS:
            cells[direction, f"  {label}"] = format_value(design[key][direction], form)
        if "was_run" in design and not design["was_run"][direction]:
            cells[direction, "  Ultimate moment, kN m"] = "not run"
    if is_first:
        cells |= {key: "" for key in cells if "Change" in key[1]}
    return cells


def _format_gain(gain: float) -> str:
    return f"{gain:z.0f}" if abs(gain) < _MIN_ROUNDED_GAIN else format_moment(gain)


def build_steel_content(summary: Summary) -> Content:
    """Return the gain in strength per tonne of each part, and the whole section's for scale."""
    rows = []
    for rank, candidate in enumerate(summary["ranking"], 1):
        added = format_number(candidate["added_weight"], 3)
        gains = map(_format_gain, candidate["gain_per_tonne"].values())
        rows.append((str(rank), candidate["panel"], candidate["part"], added, *gains))
    averages = map(_format_gain, summary["strength_per_tonne"].values())
    rows.append(("", "The whole section", "as it is", "", *averages))
    caption = (
        f"Gain in ultimate moment, kN m for each t/m added, with each part in turn "
        f"{summary['increase']:g} % thicker; ranked by {summary['ranked_by']}"
    )
    return [
        Fact(summary["name"], f"sensitivity to added steel, {summary['model']} model"),
        STEEL,
        Table(("", "panel", "part", "added, t/m", *DIRECTIONS), rows, "rllr", caption),
    ]


_PLATE_FIELD_FORMS = {
    **dict.fromkeys(("name", "y", "z", "span", "breadth"), "z.0f"),
    "pressure": ".3f",
    "stress": "z.0f",
    "thickness": ".1f",
    "required_thickness": ".1f",
    "utilisation": ".3f",
}


def build_plate_check_content(summary: Summary) -> Content:
    """Return every plate field's required thickness, the worst deflections, and the verdict."""
    fields = sort_worst_first(summary["fields"])
    rows = []
    for field in reversed(fields):
        cells = _format_row(field, _PLATE_FIELD_FORMS)
        remark = "too thin" if field["utilisation"] > 1 else ""
        rows.append([*cells, "yields" if field["utilisation"] == math.inf else remark])
    header = ["plate field", "y", "z", "span", "breadth", "pressure", "stress", "actual"]
    caption = "Thickness by Okada, with no margin (mm and MPa, tension +); the worst comes last"
    content: Content = [Table([*header, "required", "ratio", ""], rows, "lr", caption)]

    forms = {"name": "", "utilisation": ".3f", "max_deflection": ".2f"}
    rows = [_format_row(field, forms) for field in fields if math.isfinite(field["max_deflection"])]
    caption = "Deflection by Paik (elastic and simply supported; clamped plating deflects less)"
    content.append(Table(("plate field", "ratio", "deflection, mm"), rows, "lr", caption))
    style = "pass" if summary["passed"] else "fail"
    text = (
        f"{len(summary['failed']) or 'none'} too thin, of {len(fields)} plate fields under "
        f"{format_given_moment(summary['moment'])} kN m. The worst is {summary['worst_field']}."
    )
    return [*content, Verdict(style.upper(), text, style)]


def tabulate_plate_values(
    title: str, values: Mapping[str, Any], labels: Mapping[str, tuple[str, str]]
) -> Table:
    """Return a table of the `values` that are not None; `labels` has each one's label and unit."""
    rows = [
        (label, f"{values[key]:#.4g}".rstrip("."), unit)
        for key, (label, unit) in labels.items()
        if values.get(key) is not None
    ]
    return Table((), rows, "lrl", title)


def build_deflection_content(summary: Summary) -> Content:
    """Return one plate's large deflection, and the loads at which its shape changes."""
    title = "Plate {span:g} x {breadth:g} x {thickness:g} mm, by {terms[0]} x {terms[1]} terms"
    labels = {
        "max_deflection": ("Largest deflection", "mm, initial included"),
        "uniform_max_deflection": ("  under the mean pressure", "mm"),
        "max_stress": ("Highest von Mises stress", "MPa"),
        "buckling_factor": ("Buckling load factor", "on the edge loads, for the flat plate"),
    }
    deflections = []
    for label, prefix in (("As given", ""), ("Mean pressure", "uniform_")):
        values = summary[f"{prefix}quarter_point_deflections"]
        if values is not None:
            deflections.append([label, *(f"{value:z.3f}" for value in values)])
    changes = []
    for change in summary["mode_changes"]:
        load = f"{change['pressure_fraction']:.0%} of the pressure"
        if change["edge_load_fraction"]:
            load = f"{change['edge_load_fraction']:.0%} of the edge loads"
        changes.append(["{} x {}".format(*change["from"]), "{} x {}".format(*change["to"]), load])
    header = ("", "1/4 span", "1/2 span", "3/4 span")
    return [
        tabulate_plate_values(title.format(**summary), summary, labels),
        Table(header, deflections, "lr", "Deflection at mid-breadth, mm"),
        Table(("from", "to", "at"), changes, "l", "Changes in the half-waves of the largest term"),
    ]


CONTENT_FUNCTIONS = {
    "collapse": build_collapse_content,
    "envelope": build_envelope_content,
    "fe": build_fe_content,
    "section": build_section_content,
    "comparison": build_comparison_content,
    "steel": build_steel_content,
    "plate_check": build_plate_check_content,
    "plate_deflection": build_deflection_content,
}
"""By the kind of result. A rule check adds `build_rule_check_content` to that of a collapse."""
