"""The text and tables of a study's summary, as the blocks of `content`."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

lazy import xarray as xr

from hullsim.constants import DIRECTIONS
from hullsim.formatting import format_moment
from hullsim.report.content import (
    VERDICT,
    Content,
    Fact,
    Heading,
    Table,
    Text,
    Verdict,
    format_value,
)
from hullsim.results.summary import Summary
from hullsim.results.text import format_number, format_setting
from hullsim.settings import SettingGroup, get_setting_names
from hullsim.studies.parameters import format_label

RESULTS = Heading("Results")
MAX_CASES_PRINTED = 40

_EFFECT_OF_FAILED_CASES = {
    "random": "The statistics are of the others, and those that failed may be the weakest ships.",
    "size": "A failed case counts as insufficient.",
}


def build_study_content(study: xr.Dataset, summary: Summary) -> Content:
    """Return a study's conclusion, its results and its failed cases."""
    title = "{case_count} cases of {section}, {model} model".format(**summary)
    content: Content = [Fact(summary["name"], title)]
    conditions = format_study_conditions(study, summary)
    if conditions:
        content.append(Fact("With", conditions))

    failed_count = summary["case_count"] - summary["status"].get("solved", 0)
    if summary["kind"] == "size":
        content += _build_size_results(summary)
    elif failed_count == summary["case_count"]:
        content += [VERDICT, Verdict("NO RESULT", "No case was solved.")]
    elif summary["kind"] == "random":
        content += _build_random_results(summary)
    else:
        content += _build_sweep_results(summary)

    if failed_count:
        effect = _EFFECT_OF_FAILED_CASES.get(summary["kind"], "The results omit them.")
        text = f"{failed_count} of the {summary['case_count']} cases failed. {effect}"
        rows = [(str(case["case"]), case["status"], case["reason"]) for case in summary["failures"]]
        caption = "The first failed cases; `hullsim export --table failures` lists them all"
        table = Table(("case", "status", "reason"), rows, "l", caption)
        content += [VERDICT, Text(text, "caution"), Heading("Failed cases"), table]
    return content


def format_study_conditions(study: xr.Dataset, summary: Summary) -> str:
    """Return the settings that apply in every case: those whose quantity no parameter varies."""
    omitted = [study[name].attrs["quantity"] for name in summary["parameters"]]
    omitted += get_setting_names(SettingGroup.SOLVER)
    phrases = []
    for name, value in summary["settings"].items():
        if name not in omitted and value is not False:
            shown = format_label(name, value) if name == "damage" else value
            phrases.append(format_setting(name, shown))
    return "; ".join(phrases)


def label_parameters(summary: Summary) -> list[str]:
    """Return the name of each parameter with its unit."""
    parameters = summary["parameters"].items()
    return [name if units in (None, "1") else f"{name}, {units}" for name, units in parameters]


def tabulate_cases(summary: Summary, cases: Iterable[Summary], caption: str) -> Table:
    """Return a row for each case: its parameters, its weight, its strength and its status."""
    rows = []
    for case in cases:
        remark = ""
        if case["status"] != "solved":
            remark = case["status"]
        elif case["case"] == summary.get("case"):
            remark = "chosen" if summary["sufficient"] else "nearest"
        elif "sufficient" in case:
            remark = "sufficient" if case["sufficient"] else "too weak"
        elif case["pareto"] and summary["varies_design"]:
            remark = "Pareto"
        name = f"{case['case']}: {case['label']}" if case.get("label") else str(case["case"])
        values = map(format_value, case["values"].values())
        moments = map(format_moment, case["ultimate_moment"].values())
        rows.append((name, *values, format_number(case["weight"]), *moments, remark))
    results = ("weight, t/m", "hogging, kN m", "sagging, kN m")
    header = ("case", *label_parameters(summary), *results, "")
    return Table(header, rows, "l" + "r" * (len(header) - 2) + "l", caption)


def _build_sweep_results(summary: Summary) -> Content:
    weakest, strongest = summary["weakest"], summary["strongest"]
    low, high = format_moment(weakest["strength"]), format_moment(strongest["strength"])
    extent = f"runs from {low} to {high} kN m, in cases {weakest['case']} and {strongest['case']}"
    if low == high:
        extent = f"is {low} kN m in every case that was solved"
    content: Content = [VERDICT, Text(f"The {summary['strength']} {extent}.", "lead"), RESULTS]
    if summary["case_count"] <= MAX_CASES_PRINTED:
        content.append(tabulate_cases(summary, summary["cases"], ""))
    else:
        content.append(tabulate_cases(summary, (weakest, strongest), "Weakest and strongest"))
        if summary["varies_design"]:
            front = tabulate_cases(summary, summary.get("pareto", ()), "Pareto front")
            content.append(front._replace(max_terminal_rows=MAX_CASES_PRINTED))
    if summary["varies_design"] and summary["pareto_count"]:
        text = f"The Pareto front has {summary['pareto_count']} of the cases: in equal conditions"
        content.append(Text(f"{text}, no lighter design matches their {summary['strength']}."))
    return content


def _build_random_results(summary: Summary) -> Content:
    hogging, sagging = summary["hogging"], summary["sagging"]

    def format_row(label: str, estimates: Iterable[Any], form: Any = format_moment) -> list[str]:
        row = [label]
        for estimate in estimates:
            if estimate is None:
                row += ["-", ""]
            else:
                lower, upper = (format_value(end, form) for end in estimate["interval"])
                interval = f"{lower} to {upper}".replace("- to", "under")  # an end may be unknown
                if upper == "-":
                    interval = "" if lower == "-" else f"over {lower}"
                row += [format_value(estimate["value"], form), interval]
        return row

    covs = format_number(hogging["cov"], 3), format_number(sagging["cov"], 3)
    rows = [
        format_row("Mean, kN m", (hogging["mean"], sagging["mean"])),
        format_row("Standard deviation, kN m", (hogging["std"], sagging["std"])),
        ["Coefficient of variation", covs[0], "", covs[1], ""],
    ]
    for percent in hogging["percentiles"]:
        estimates = hogging["percentiles"][percent], sagging["percentiles"][percent]
        rows.append(format_row(f"Percentile {percent}, kN m", estimates))
    for key, label, form in (
        ("failure_probability", "Probability of failure", ".2e"),
        ("reliability_index", "Reliability index", "z.2f"),
    ):
        if key in hogging or key in sagging:
            rows.append(format_row(label, (hogging.get(key), sagging.get(key)), form))
    interval = f"{100 * summary['confidence']:g} % interval"

    fractions = []
    for name in summary["parameters"]:
        values = hogging["variance_share"][name], sagging["variance_share"][name]
        fractions.append([name, *(format_value(value, "z.3f") for value in values)])
    explained = [format_value(summary[name]["explained_variance"], "z.3f") for name in DIRECTIONS]
    fractions.append(["(explained by a linear fit)", *explained])
    sampling = summary["sampling"].replace("_", " ")
    return [
        RESULTS,
        Table(("Strength", "hogging", interval, "sagging", interval), rows),
        Table(("Fraction of the variance", *DIRECTIONS), fractions),
        Text(f"Sampling: {sampling}, seed {summary['seed']}; all draws are independent."),
        Text("The intervals omit the errors of the curve model and of the distributions."),
    ]


def _build_size_results(summary: Summary) -> Content:
    verdict = Verdict("SUFFICIENT", "This is the lightest sufficient design tried.", "pass")
    if not summary["sufficient"]:
        verdict = Verdict("NOT SUFFICIENT", "NO design is sufficient. This is the nearest.")
    values = map(format_value, summary["values"].values())

    original = summary["original"]
    weights = format_number(summary["weight"]), "", format_number(original["weight"])
    rows = [["Weight, t/m", *weights]]
    columns = (summary["ultimate_moment"], summary["required_moment"], original["ultimate_moment"])
    for direction in DIRECTIONS:
        moments = [format_moment(column[direction]) for column in columns]
        rows.append([f"{direction.capitalize()}, kN m", *moments])

    header = ("case", str(summary["case"]))
    design_count = Decimal(summary["designs"])  # it may be too large for a float
    search = f"Tried {summary['case_count']} of {design_count:.6g} designs"
    if not summary["proven"]:
        other = "a lighter one" if summary["sufficient"] else "one of the others"
        search += f", the most promising; {other} may suffice. Raise `most_cases` to try more"
    elif summary["sufficient"]:
        search += ", every lighter one among them"
    return [
        VERDICT,
        verdict,
        Table(header, list(zip(label_parameters(summary), values, strict=True))),
        Table(("", "this design", "required", "as given"), rows),
        Text(f"{search}."),
        Text("Local strength, fatigue and the rule's minimum scantlings are not checked.", "note"),
    ]
