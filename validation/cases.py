"""The reference results in tests/data, and each model's answer to them."""

import csv
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import hullsim
from hullsim.arrays import Floats
from hullsim.curves import Curve
from hullsim.definition.material import Material
from hullsim.definition.member import Imperfections, Member
from hullsim.definition.profile import Profile, parse_profile
from hullsim.errors import HullsimWarning

ROOT = Path(__file__).parents[1]
MODELS = ("analytical", "khedmati", "csr")
UNWELDED = Imperfections(plate_deflection=0.05, residual_stress=0.0)
"""The imperfections of the finite-element references, except where one states its own."""
UNWELDED_SETTINGS = {
    "imperfection": UNWELDED.plate_deflection,
    "residual_stress": UNWELDED.residual_stress,
}


class Element(NamedTuple):
    """A plate or panel with its reference strength and, from finite elements, its curve."""

    name: str
    member: Member
    ultimate_ratio: float
    points: Floats | None = None
    snap: tuple[float, float] = (np.inf, np.inf)

    def derive_curve(self, model: str) -> Curve:
        return _derive_curve(self.member, model)

    def compute_ratio(self, model: str) -> float:
        """Return the predicted strength over the reference."""
        return self.derive_curve(model).ultimate_ratio / self.ultimate_ratio

    def compute_distance(self, model: str) -> float:
        """Return the root-mean-square error in stress ratio, to 3 yield strains and off a snap."""
        if self.points is None:
            raise ValueError(f"{self.name} has no reference curve")
        strain = np.linspace(0, 3, 301)
        snap_from, snap_to = self.snap
        strain = strain[(strain <= snap_from) | (strain >= snap_to)]
        error = self.derive_curve(model)(strain) - np.interp(strain, *self.points)
        return float(np.sqrt(np.mean(error**2)))


class Girder(NamedTuple):
    section: Path
    direction: str
    ultimate_moment: float
    points: Floats

    @property
    def name(self) -> str:
        return f"{self.section.stem} {self.direction}"

    def compute_curve(self, model: str) -> tuple[Floats, Floats]:
        """Return the magnitude of curvature, 1/m, and moment, kN m."""
        path = _analyse_girder(self.section, model).sel(direction=self.direction)
        return np.abs(path.curvature.values), np.abs(path.moment.values)

    def compute_ratio(self, model: str) -> float:
        moment = _analyse_girder(self.section, model).ultimate_moment.sel(direction=self.direction)
        return abs(float(moment)) / self.ultimate_moment


@cache
def _derive_curve(member: Member, model: str) -> Curve:
    return hullsim.curves.MODELS[model].curve(member)


@cache
def _analyse_girder(section: Path, model: str) -> xr.Dataset:
    return analyse_quietly(hullsim.read_section(section), model=model, **UNWELDED_SETTINGS)


def analyse_quietly(section: hullsim.Section, **settings: Any) -> xr.Dataset:
    """Run Smith's method once, without warnings or the cross-check."""
    with warnings.catch_warnings(action="ignore", category=HullsimWarning):
        return hullsim.collapse_analysis(section, cross_check=False, **settings)


def read_rows(name: str) -> list[dict[str, str]]:
    """Return the rows of a table in tests/data."""
    with (ROOT / "tests" / "data" / name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _select_columns(rows: list[dict[str, str]], x: str, y: str) -> Floats:
    """Return two columns of a table as the two rows of an array."""
    return np.array([(row[x], row[y]) for row in rows], dtype=float).T


def _build_member(row: dict[str, str]) -> Member:
    in_mode = row.get("imperfection") == "buckling_mode"
    return Member(
        "stiffened" if row["profile"] else "plate",
        float(row["span"]),
        float(row["breadth"]),
        float(row["thickness"]),
        Material(float(row["yield_stress"])),
        parse_profile(row["profile"]) if row["profile"] else None,
        pressure=float(row.get("pressure", 0)),
        imperfections=replace(UNWELDED, shape="buckling_mode" if in_mode else "hungry_horse"),
    )


@cache
def read_elements(kind: str) -> list[Element]:
    """Return the finite-element cases of one kind: long_plate, wide_plate or stiffened."""
    points = read_rows("fe/element_curves.csv")
    found = []
    for row in read_rows("fe/elements.csv"):
        if row["kind"] != kind:
            continue
        own = [point for point in points if point["id"] == row["id"]]
        curve = _select_columns(own, "strain_ratio", "stress_ratio")
        snap = (float(row["snap_from"] or np.inf), float(row["snap_to"] or np.inf))
        found.append(
            Element(row["id"], _build_member(row), float(row["ultimate_ratio"]), curve, snap)
        )
    return found


def read_further_panels() -> list[Element]:
    """Return the panels with thin plating and slender stiffeners, which panel_fe.py solved."""
    return [
        Element(
            "{profile} on {breadth}x{thickness}, span {span}".format(**row),
            _build_member(row),
            float(row["ultimate_ratio"]),
        )
        for row in read_rows("fe/further_panels.csv")
    ]


def read_girders() -> list[Girder]:
    return _read_girder_set("girder", ROOT / "sections")


def read_further_girders() -> list[Girder]:
    """Return the girders that a separate shell program for boxes solved."""
    return _read_girder_set("further_girder", ROOT / "tests" / "data" / "fe" / "sections")


def _read_girder_set(kind: str, sections: Path) -> list[Girder]:
    points = read_rows(f"fe/{kind}_curves.csv")
    found = []
    for row in read_rows(f"fe/{kind}s.csv"):
        own = [p for p in points if (p["id"], p["direction"]) == (row["id"], row["direction"])]
        curve = _select_columns(own, "curvature_per_m", "moment_knm")
        moment = float(row["ultimate_knm"])
        found.append(Girder(sections / f"{row['id']}.toml", row["direction"], moment, curve))
    return found


def read_tested_panels(imperfections: Imperfections) -> list[Element]:
    """Return Rutherford's 24 panels with these imperfections, since the source defines none."""
    found = []
    for text in read_rows("panel_tests.csv"):
        row = {key: float(value) for key, value in text.items()}
        modulus = 1000 * row["E_gpa"]
        member = Member(
            "stiffened",
            row["span_mm"],
            row["b_mm"],
            row["tp_mm"],
            Material(row["yield_plate_mpa"], modulus),
            Profile(
                "tee" if row["bf_mm"] else "flat",
                row["hw_mm"],
                row["tw_mm"],
                row["bf_mm"],
                row["tf_mm"],
            ),
            Material(row["yield_stiffener_mpa"], modulus),
            imperfections=imperfections,
        )
        found.append(Element(text["panel"], member, row["phi"]))
    return found
