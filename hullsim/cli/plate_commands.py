"""The commands for one plate or stiffened plate: `curve`, and the group `plate`."""

import math
import re
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import click

import hullsim
from hullsim import constants
from hullsim.cli.options import (
    FILE,
    LENGTH,
    YIELD_STRESS,
    CommandGroup,
    Number,
    Numbers,
    combine_options,
    is_option_given,
    json_option,
    make_choice,
    make_setting_options,
    model_option,
    output_option,
    plot_option,
    read_inputs,
    sheet_option,
)
from hullsim.cli.output import (
    check_outputs,
    finish_command,
    print_values,
    show_progress,
    warn_about_flag,
)
from hullsim.errors import InputError, reject_unsafe
from hullsim.settings import IMPERFECTION_FIELDS, SETTINGS, ImperfectionSettings, SettingGroup
lazy from hullsim import Imperfections, Material, Member, parse_profile, report
lazy from hullsim.analysis.element_curves import build_pressure_caution
lazy from hullsim.analysis.plate_deflection import (
    build_buckling_chart,
    build_shear_chart,
    build_thickness_chart,
)
lazy from hullsim.definition.profile import check_profile
lazy from hullsim.figures.plates import plot_design_chart
lazy from hullsim.plates import kitarovic, okada, paik, yao
lazy from hullsim.report.content import (
    Content,
    Table,
    Text,
    build_imperfections,
    tabulate_plate_values,
)
lazy from hullsim.results.cautions import emit_warnings

# In MPa: a little under grade A's 235, and above the usual marine aluminium alloys.
_MIN_HULL_STEEL_YIELD = 220
_MAX_TERMS = 600
_STRAIN_RATIOS_SHOWN = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 3.0)

_THICKNESS = Number(*constants.THICKNESS_LIMITS)
_MODULUS = Number(*constants.MODULUS_LIMITS, max_plausible=constants.MODULUS_LIMITS.high)
_PRESSURE = Number(*constants.PRESSURE_LIMITS)
_STRESS = Number(-3000, 3000, "give it in MPa")
_MOMENT = Number(-1e9, 1e9, "give it in kN m", max_plausible=math.inf)
_FRACTION = Number(0, 1, "give it as a fraction of yield, from 0 to 1")
_DEFLECTION = Number(-500, 500, "give it in mm")


def _make_plate_options(*, needs_thickness: bool = True, needs_yield_stress: bool = False) -> Any:
    """Return a decorator that adds the options for a plate's sizes, its material and the output."""
    hint = "In MPa." if needs_yield_stress else "In MPa; without it the results are elastic only."
    steel = round(constants.YOUNGS_MODULUS)
    return combine_options(
        click.option("--span", type=LENGTH, required=True, help="Along the ship, mm."),
        click.option("--breadth", type=LENGTH, required=True, help="Across the span, mm."),
        click.option("--thickness", type=_THICKNESS, required=needs_thickness, help="In mm."),
        click.option("--yield-stress", type=YIELD_STRESS, required=needs_yield_stress, help=hint),
        click.option("--youngs-modulus", type=_MODULUS, default=steel, help="MPa; default steel."),
        json_option,
        plot_option,
    )


def _read_plate(options: dict[str, Any], min_side_over_thickness: float = 5) -> Any:
    """Check the options of `_make_plate_options`, and return the plate's sizes and material."""
    for stress in (options["yield_stress"], options.get("profile_yield_stress")):
        if stress and stress < _MIN_HULL_STEEL_YIELD and not is_option_given("youngs_modulus"):
            raise InputError(
                f"a yield stress of {stress:g} MPa is low for steel, whose Young's modulus is the "
                "default; for aluminium give --youngs-modulus 70000, "
                f"or confirm steel with --youngs-modulus {constants.YOUNGS_MODULUS:g}"
            )
    short_side = min(options["span"], options["breadth"])
    if short_side < min_side_over_thickness * (options["thickness"] or 0):
        problem = f"{options['thickness']:g} thick with a side of {short_side:g} is not a plate"
        raise InputError(f"{problem}; give all three sizes in mm")
    check_outputs(options.get("output"), options["plot"])
    names = ("span", "breadth", "thickness", "yield_stress", "youngs_modulus")
    return {name: options[name] for name in names}


def _describe_plate(plate: dict[str, Any]) -> str:
    sizes = [f"{plate[name]:g}" for name in ("span", "breadth", "thickness") if plate[name]]
    return f"Plate {' x '.join(sizes)} mm"


@click.command("curve")
@_make_plate_options(needs_yield_stress=True)
@click.option("--profile", help='The stiffener, such as "T 300x10+100x15"; default none.')
@click.option("--profile-yield-stress", type=YIELD_STRESS, help="Of the stiffener, MPa.")
@click.option("--pressure", type=_PRESSURE, default=0.0, help="MPa; + on the unstiffened face.")
@click.option("--frame", help="The profile of the transverse frames, which restrain a wide plate.")
@model_option
@make_setting_options(SettingGroup.IMPERFECTION)
def show_curve(profile: str | None, frame: str | None, **options: Any) -> None:
    """Show the load-shortening curve of one plate or stiffened plate."""
    plate = _read_plate(options, min_side_over_thickness=3)
    profile_material = None
    if profile and options["profile_yield_stress"]:
        profile_material = Material(options["profile_yield_stress"], plate["youngs_modulus"])
    given = ImperfectionSettings(**{name: options[name] for name in IMPERFECTION_FIELDS})
    member = Member(
        kind="stiffened" if profile else "plate",
        **{name: options[name] for name in ("span", "breadth", "thickness", "pressure")},
        material=Material(plate["yield_stress"], plate["youngs_modulus"]),
        profile=parse_profile(check_profile(profile)) if profile else None,
        profile_material=profile_material,
        frame=parse_profile(check_profile(frame)) if frame else None,
        imperfections=Imperfections(**given.get_given_imperfections()),
    )
    model = hullsim.curves.MODELS[options["model"]]
    for name in IMPERFECTION_FIELDS:
        if options[name] is not None and not model.uses_imperfections:
            problem = f"has no effect on a {model.name} curve"
            warn_about_flag(SETTINGS[name].flag, problem, "flag_without_effect")
    curve = model.curve(member)
    cautions = []
    for caution in curve.cautions:
        if caution.value is not None:
            text = f"{caution.text} ({caution.value:.3g})"
            caution = replace(caution, text=text, values={"value": caution.value})
        cautions.append(caution)
    if member.pressure and not model.uses_pressure:
        cautions.append(build_pressure_caution(model))
    reject_unsafe(cautions)

    values = {
        "model": model.name,
        "kind": member.kind,
        "ultimate_ratio": curve.ultimate_ratio,
        "ultimate_stress": curve.ultimate_ratio * member.yield_stress,
        "peak_strain_ratio": curve.peak_strain_ratio,
        "mode": curve.mode,
        "tension_limit": curve.tension_limit,
        "yield_stress": member.yield_stress,
        "plate_slenderness": member.plate_slenderness,
        "column_slenderness": member.column_slenderness if profile else None,
        "imperfections": asdict(member.imperfections) if model.uses_imperfections else None,
        "strain_ratio": curve.strain_ratio,
        "stress_ratio": curve.stress_ratio,
    }
    stiffener = f" with {member.profile}" if profile else ""
    title = f"{_describe_plate(plate)}{stiffener}, {model.name} model"
    if options["plot"]:
        report.save_figure(report.plot_curve(curve, title=title), options["plot"])
    labels = {
        "ultimate_stress": ("Ultimate stress", f"MPa, by {curve.mode}"),
        "ultimate_ratio": ("  over yield", ""),
        "plate_slenderness": ("Plate slenderness", ""),
        "column_slenderness": ("Column slenderness", ""),
    }
    strains = sorted({*_STRAIN_RATIOS_SHOWN, curve.peak_strain_ratio})
    rows = [(f"{strain:.3f}", f"{float(curve(strain)):.3f}") for strain in strains]
    table = Table(("strain / yield", "stress / yield"), rows, "r")
    content = [tabulate_plate_values(title, values, labels), table, *build_imperfections(values)]
    print_values(values, cautions, content, options["as_json"])


@click.group("plate", cls=CommandGroup)
def plate_group() -> None:
    """Strength of one plate, or of every loaded plate in a section.

    Sizes are in mm, stresses and pressures in MPa. The span lies along the ship and the axial
    compression.
    """


@plate_group.command("thickness")
@_make_plate_options(needs_thickness=False, needs_yield_stress=True)
@click.option("--pressure", type=_PRESSURE, help="Lateral, MPa; gives the required thickness.")
@click.option("--stress", type=_STRESS, default=0, help="Along the span, MPa, tension positive.")
def assess_thickness(pressure: float | None, stress: float, **options: Any) -> None:
    """Thickness for a pressure and an in-plane stress (Okada).

    --pressure gives the required thickness, and --thickness the pressures at which plastic hinges
    form. For transverse framing (a breadth of two spans or more) these include the stress acting
    on the deflection.

    Valid for clamped plating of any aspect ratio that does not buckle, and verified up to 0.7 of
    yield.
    """
    plate = _read_plate(options) | {"pressure": pressure, "stress": stress}
    if pressure is None and (options["plot"] or plate["thickness"] is None):
        raise InputError("give --pressure, --thickness or both; --plot needs --pressure")
    assessment = okada.assess(**plate)
    if options["plot"]:
        report.save_figure(plot_design_chart(build_thickness_chart(**plate)), options["plot"])
    framing = "transversely" if plate["breadth"] > plate["span"] else "longitudinally"
    title = f"{_describe_plate(plate)}, {framing} framed, under a stress of {stress:g} MPa"
    labels = {
        "in_plane_factor": ("In-plane stress factor", ""),
        "aspect_factor": ("Aspect ratio factor", ""),
        "required_thickness": ("Required thickness", "mm, with no margin"),
        "utilisation": ("Required over actual", ""),
        "two_hinge_pressure": ("Two-hinge pressure", "MPa, permanent set begins"),
        "two_hinge_deflection": ("  deflection", "mm"),
        "three_hinge_pressure": ("Three-hinge pressure", "MPa, collapse in bending"),
        "three_hinge_deflection": ("  deflection", "mm"),
    }
    table = tabulate_plate_values(title, asdict(assessment), labels)
    print_values(asdict(assessment), assessment.cautions, [table], options["as_json"])


@plate_group.command("buckling")
@_make_plate_options()
@click.option("--pressure", type=_PRESSURE, default=0, help="Lateral, MPa.")
@click.option("--frame", metavar="PROFILE", help='The transverse frames, such as "L 250x90x9/15".')
def assess_buckling(pressure: float, frame: str | None, **options: Any) -> None:
    """Buckling of wide plating under axial compression and pressure (Yao).

    The span is the frame spacing. Pressure raises the buckling stress, but lowers the ultimate
    strength: see `hullsim curve`.

    Valid for a breadth of 3 to 5 spans, up to 0.6 MPa, and while the stress rises by under 30 %.
    """
    plate = _read_plate(options) | {"pressure": pressure, "torsion_constant": 0.0}
    title = f"{_describe_plate(plate)}, under a pressure of {pressure:g} MPa"
    if frame is not None:
        frame_profile = parse_profile(frame)
        plate["torsion_constant"] = frame_profile.torsion_constant
        title += f", between frames {frame_profile}"
    assessment = yao.assess(**plate)
    if options["plot"]:
        report.save_figure(plot_design_chart(build_buckling_chart(**plate)), options["plot"])
    labels = {
        "simply_supported_stress": ("Simply supported", "MPa"),
        "pressure_factor": ("Pressure factor", ""),
        "restraint_factor": ("Restraint factor", ""),
        "buckling_stress": ("Elastic buckling stress", "MPa"),
        "plastic_buckling_stress": ("With Johnson's correction", "MPa"),
    }
    table = tabulate_plate_values(title, asdict(assessment), labels)
    print_values(asdict(assessment), assessment.cautions, [table], options["as_json"])


@plate_group.command("shear")
@_make_plate_options()
@click.option("--stiffeners", type=click.IntRange(0, 20), default=0, help="Count, equally spaced.")
@click.option("--profile", help='Profile of the stiffeners in mm, such as "FB 200x16".')
@click.option("--along", type=make_choice("span", "breadth"), help="The stiffeners' direction.")
@click.option(
    "--wanted",
    "target",
    type=Number(1, 3000, "give it in MPa"),
    help="Target shear capacity, MPa: list the plain plate's reinforcements, lightest first.",
)
def assess_shear(
    stiffeners: int, profile: str | None, target: float | None, **options: Any
) -> None:
    """Shear buckling of a plain or stiffened plate (Kitarovic).

    The edges are simply supported. The paper's fit is valid for 1 to 3 stiffeners along the longer
    side (the default) of a plate up to 3 times as long as wide; outside it a Ritz solution is used.
    """
    plate = _read_plate(options)
    if (stiffeners > 0) != (profile is not None):
        raise InputError("--stiffeners and --profile go together; give both or neither")
    if target and not plate["yield_stress"]:
        raise InputError("--wanted is a capacity, which depends on the steel; give --yield-stress")
    plate["along"] = options["along"] or kitarovic.get_longer_side(plate["span"], plate["breadth"])
    title = f"{_describe_plate(plate)} in shear"
    area = inertia = 0.0
    if profile is not None:
        bar = parse_profile(profile)
        area = stiffeners * bar.area
        inertia = bar.inertia + bar.area * bar.centroid**2  # about its foot
        title += f", with {stiffeners} {bar} along the {plate['along']}"
    assessment = kitarovic.assess(**plate, stiffeners=stiffeners, inertia=inertia, wanted=target)
    if options["plot"]:
        stress = assessment.buckling_stress
        chart = build_shear_chart(target, stiffener_area=area, buckling_stress=stress, **plate)
        report.save_figure(plot_design_chart(chart), options["plot"])

    labels = {
        "plain_buckling_stress": ("Without stiffeners", "MPa"),
        "buckling_stress": ("Elastic buckling stress", "MPa"),
        "ritz_buckling_stress": ("  by Ritz", "MPa"),
        "capacity": ("Capacity", "MPa, corrected for plasticity"),
    }
    content: Content = [tabulate_plate_values(title, asdict(assessment), labels)]
    rows = []
    for way in assessment.reinforcements or ():
        change = f"a plate {_round_up(way.thickness)} mm thick"
        if way.stiffeners:
            flat_bar = f"FB {_round_up(way.bar_height)}x{_round_up(way.bar_thickness)}"
            change = f"{way.stiffeners} {flat_bar} along the {way.along}"
        mass = way.added_area * plate["span"] * plate["breadth"] * constants.STEEL_DENSITY * 1e-6
        rows.append((change, f"+{mass:.1f} kg"))
    if rows:
        content.append(Table((), rows, "lr", f"To give the plain plate {target:g} MPa"))
    elif target:
        content.append(Text(f"The plain plate already carries {target:g} MPa."))
    print_values(asdict(assessment), assessment.cautions, content, options["as_json"])


def _round_up(size: float) -> str:
    """Format a size to the next tenth of a millimetre, which is on the safe side."""
    return f"{math.ceil(round(size * 10, 6)) / 10:g}"


def _parse_counts(text: str) -> tuple[int, int]:
    """Parse two whole numbers, such as 11x5 or 11,5."""
    match = re.fullmatch(r"\s*([1-9]\d?)\s*[xX,*\u00d7]\s*([1-9]\d?)\s*", text)
    if not match or int(match[1]) * int(match[2]) > _MAX_TERMS:
        raise ValueError(f"{text}; give two numbers like 11x5, their product up to {_MAX_TERMS}")
    return int(match[1]), int(match[2])


_EDGE_LOADS = {
    "thrust": "Mean stress along the span (x), MPa, compression positive.",
    "transverse_thrust": "Mean stress along the breadth (y), MPa, compression positive.",
    "bending": "In-plane bending, MPa: added to --thrust at y = 0, subtracted at y = breadth.",
    "transverse_bending": "MPa: added to --transverse-thrust at x = 0, subtracted at x = span.",
    "shear": "Shear stress on the edges, MPa, positive along y on the edge x = span.",
}
_edge_load_options = [
    click.option(f"--{name.replace('_', '-')}", type=_STRESS, default=0, help=text)
    for name, text in _EDGE_LOADS.items()
]


@plate_group.command("deflection")
@_make_plate_options()
@click.option(
    "--pressure",
    type=Numbers(_PRESSURE, 1, 4),
    default="0",
    metavar="Q | P1,P2,P3,P4",
    help="Lateral, MPa: uniform, or at (x, y) = (0, 0), (0, breadth), (span, breadth), (span, 0).",
)
@combine_options(*_edge_load_options)
@click.option("--initial-deflection", type=_DEFLECTION, default=0, help="Unloaded amplitude, mm.")
@click.option("--initial-shape", type=_parse_counts, metavar="MxN", help="Its half-waves in x, y.")
@click.option("--residual-stress", type=_FRACTION, default=0, help="Along x, a fraction of yield.")
@click.option("--transverse-residual-stress", type=_FRACTION, default=0, help="The same along y.")
@click.option("--terms", type=_parse_counts, metavar="MxN", help="Sine terms along x and y.")
@click.option("--steps", type=click.IntRange(1, 5000), default=100, help="Load steps; default 100.")
@output_option(help="Write the path, shape and stresses to this .nc file.")
def solve_deflection(pressure: Any, terms: Any, steps: int, **options: Any) -> None:
    """Large deflection under pressure and in-plane loads (Paik).

    The pressure is applied first, then the edge loads together; x runs along the span. Residual
    stresses are compressive. The default initial shape is the buckling mode under --thrust, and the
    default terms are 7 along the short side and 4 more for each further square (11x7 for 2:1).

    Valid for a simply supported plate with straight edges, while it stays elastic.
    """
    plate = _read_plate(options)
    edge_loads = {name: options[name] for name in _EDGE_LOADS}
    loads = paik.Loads(pressure=pressure if len(pressure) == 4 else pressure[0], **edge_loads)
    residual_names = ("residual_stress", "transverse_residual_stress")
    is_welded = any(options[name] for name in residual_names)
    if is_welded and not plate["yield_stress"]:
        raise InputError("residual stress is a fraction of yield; give --yield-stress as well")
    if not (any(pressure) or loads.has_edge_loads or is_welded):
        raise InputError("the plate has no load; give --pressure, --thrust, --bending or --shear")
    plate |= {name: options[name] * (plate["yield_stress"] or 0) for name in residual_names}
    plate["yield_stress"] = plate["yield_stress"] or math.inf

    if options["initial_deflection"]:
        buckling_mode = (yao.half_waves(span=plate["span"], breadth=plate["breadth"]), 1)
        shape = options["initial_shape"] or buckling_mode
        plate["initial_deflection"] = {shape: options["initial_deflection"]}
    elif options["initial_shape"]:
        warn_about_flag("--initial-shape", "needs --initial-deflection", "flag_without_effect")
    with show_progress("Load steps") as progress:
        result = hullsim.deflection_analysis(
            plate=paik.Plate(**plate), loads=loads, terms=terms, steps=steps, progress=progress
        )
    finish_command(emit_warnings(result), options["as_json"], options["output"], options["plot"])


@plate_group.command("check")
@click.argument("section", type=FILE)
@click.option("--moment", type=_MOMENT, required=True, help="kN m, hogging positive.")
@click.option("--worst", type=click.IntRange(0), default=6, help="Deflections to find; default 6.")
@make_setting_options(SettingGroup.SEA, SettingGroup.CORROSION, SettingGroup.DAMAGE)
@sheet_option
@json_option
@plot_option
def check_plates(section: Path, moment: float, worst: int, **options: Any) -> None:
    """Check the thickness of every loaded plate in a section.

    Each flat plate field that carries pressure, from the sea or from the section file, is checked
    by Okada's formula under the girder's elastic stress, with no safety factor. The worst also get
    Paik's deflection. The exit status is 4 if a plate is too thin.
    """
    check_outputs(None, options["plot"])
    loaded, settings = read_inputs(section, options)
    result = hullsim.plate_check(loaded, moment=moment, worst=worst, **settings)
    finish_command(result, options["as_json"], plot=options["plot"])


COMMANDS = (show_curve, plate_group)
