"""Small OCX models, written from the schema. Arguments are in mm."""

import math
from dataclasses import dataclass

UNITS = "".join(
    f'<u:Unit xml:id="{name}"><u:RootUnits>'
    + "".join(
        f'<u:EnumeratedRootUnit unit="{u}" {f"prefix={p!r}" if p else ""} powerNumerator="{n}"/>' for u, p, n in roots
    )
    + "</u:RootUnits></u:Unit>"
    for name, roots in {
        "metre": [("meter", "", 1)],
        "millimetre": [("meter", "m", 1)],
        "inch": [("inch", "", 1)],
        "pascal": [("newton", "", 1), ("meter", "", -2)],
        "kg": [("gram", "k", 1)],
        "density": [("gram", "k", 1), ("meter", "", -3)],
    }.items()
)
SIZES = {"metre": 1000, "millimetre": 1, "inch": 25.4}


@dataclass
class Writer:
    unit: str = "metre"
    version: int = 3

    def build_length(self, tag, value):
        return f'<{tag} numericvalue="{value / SIZES[self.unit]!r}" unit="{self.unit}"/>'

    def build_point(self, tag, point, more=""):
        if self.version == 2:
            inner = "".join(self.build_length(axis, value) for axis, value in zip("XYZ", point, strict=True))
            inner = f"<Point3D>{inner}</Point3D>" if tag == "ControlPoint" else inner
            return f"<{tag} {more}>{inner}</{tag}>"
        coordinates = " ".join(repr(value / SIZES[self.unit]) for value in point)
        return f'<{tag} coordinates="{coordinates}" unit="{self.unit}" {more}/>'

    def build_vector(self, tag, x, y, z):
        return f'<{tag} x="{x}" y="{y}" z="{z}"/>' if self.version == 2 else f'<{tag} direction="{x} {y} {z}"/>'

    def build_line(self, a, b):
        return f"<Line3D>{self.build_point('StartPoint', a)}{self.build_point('EndPoint', b)}</Line3D>"

    def build_polygon(self, *points):
        return f'<PolyLine3D isClosed="true">{"".join(self.build_point("Point3D", p) for p in points)}</PolyLine3D>'

    def build_arc(self, *points):
        tags = ("StartPoint", "IntermediatePoint", "EndPoint")
        return f"<CircumArc3D>{''.join(map(self.build_point, tags, points, strict=False))}</CircumArc3D>"

    def build_strip(self, a, b, aft=0, forward=12000):
        return self.build_polygon((aft, *a), (forward, *a), (forward, *b), (aft, *b))

    def build_plate(self, contour, thickness, more="", material="steel", after="", name="a plate"):
        scantlings = (
            f'<PlateMaterial localRef="{material}">{self.build_length("Thickness", thickness)}{more}</PlateMaterial>'
        )
        return f'<Plate name="{name}"><OuterContour>{contour}</OuterContour>{scantlings}{after}</Plate>'

    def build_stiffener(self, start, end, web, section="tee", more="", name="a bar", sizes="", flange=None):
        inclination = self.build_vector("WebDirection", 0, *web)
        if flange:
            inclination += self.build_vector("FlangeDirection", 0, *flange)
        return (
            f'<Stiffener name="{name}">{more}<TraceLine><CompositeCurve3D>'
            f"{self.build_length('CurveLength', math.dist(start, end))}"
            f"{self.build_line(start, end)}</CompositeCurve3D></TraceLine>"
            f'<MaterialRef localRef="steel"/><SectionRef localRef="{section}">{sizes}</SectionRef>'
            f"<Inclination>{inclination}</Inclination></Stiffener>"
        )

    def build_panel(self, name, plates, stiffeners="", more=""):
        members = f"<ComposedOf>{plates}</ComposedOf><StiffenedBy>{stiffeners}</StiffenedBy>"
        return f'<Panel name="{name}">{more}{members}</Panel>'

    def build_frames(self, *locations, breadth=4000, depth=3000):
        corners = [(-breadth / 2, 0), (breadth / 2, 0), (breadth / 2, depth), (-breadth / 2, depth)]
        return "".join(
            self.build_panel(f"Frame {x}", self.build_plate(self.build_polygon(*((x, *c) for c in corners)), 10))
            for x in locations
        )

    def build_box(self, deck="", bottom_bars=None, port_bars="", aft=0, forward=12000):
        """4000 wide and 3000 deep: bottom 14, sides 10, deck 12 mm, and three longitudinals on the bottom."""
        if bottom_bars is None:
            bottom_bars = "".join(self.build_stiffener((aft, y, 0), (forward, y, 0), (0, 1)) for y in (-1000, 0, 1000))
        ends = (aft, forward)
        return (
            self.build_panel(
                "Bottom", self.build_plate(self.build_strip((-2000, 0), (2000, 0), *ends), 14), bottom_bars
            )
            + self.build_panel(
                "Side P", self.build_plate(self.build_strip((2000, 0), (2000, 3000), *ends), 10), port_bars
            )
            + self.build_panel("Side S", self.build_plate(self.build_strip((-2000, 0), (-2000, 3000), *ends), 10))
            + self.build_panel(
                "Deck", self.build_plate(self.build_strip((-2000, 3000), (2000, 3000), *ends), 12), more=deck
            )
        )

    def build_section(self, key, shape, name="", **sizes):
        inner = "".join(self.build_length(tag, size) for tag, size in sizes.items())
        return f'<BarSection id="{key}" name="{name or key}"><{shape}>{inner}</{shape}></BarSection>'

    def build_model(self, structure, catalogue=""):
        steel = (
            '<Material id="steel" name="HT32" grade="A32"><Density numericvalue="7850" unit="density"/>'
            '<YoungsModulus numericvalue="2.06e11" unit="pascal"/><YieldStress numericvalue="3.15e8" unit="pascal"/>'
            "</Material>"
        )
        tee = self.build_section("tee", "TBar", Height=215, Width=100, WebThickness=10, FlangeThickness=15)
        return (
            f'<?xml version="1.0" encoding="utf-8"?>\n<ocxXML xmlns="urn:ocx:{self.version}" xmlns:u="urn:unitsml">\n'
            f'<Vessel name="Box">{structure}</Vessel>\n<ClassCatalogue>{steel}{tee}{catalogue}</ClassCatalogue>\n'
            f"<u:UnitsML><u:UnitSet>{UNITS}</u:UnitSet></u:UnitsML>\n</ocxXML>\n"
        )


OCX = Writer()
FRAMES = OCX.build_frames(0, 2000, 5000, 8000, 12000)
BOX_AREA = 4000 * 14 + 2 * 3000 * 10 + 4000 * 12 + 3 * 3500


def build_bilge(surface):
    """A bottom, a bilge of radius 1000 and a side, on the port side; the bilge's contour is listed out of order."""
    root = math.sqrt(0.5)
    arc = [(1000, 0), (1000 + 1000 * root, 1000 - 1000 * root), (2000, 1000)]
    contour = "".join(OCX.build_arc(*((x, *p) for p in arc)) for x in (0, 12000))
    contour += "".join(OCX.build_line((0, *p), (12000, *p)) for p in arc[::2])
    plates = (
        OCX.build_plate(OCX.build_strip((0, 0), (1000, 0)), 10)
        + OCX.build_plate(contour, 10)
        + OCX.build_plate(OCX.build_strip((2000, 1000), (2000, 3000)), 10)
    )
    return OCX.build_panel("Shell", plates, more=f"<UnboundedGeometry>{surface}</UnboundedGeometry>")


def build_bilge_surface(kind):
    quarter = [((1000, 0), 1), ((2000, 0), math.sqrt(0.5)), ((2000, 1000), 1)]

    def build_control_points(points):
        inner = "".join(OCX.build_point("ControlPoint", (x, *p), f'weight="{weight}"') for x, (p, weight) in points)
        return f"<ControlPtList>{inner}</ControlPtList>"

    if kind == "extruded":
        base = '<NURBSproperties degree="2"/><KnotVector value="0 0 0 1 1 1"/>'
        base += build_control_points((0, p) for p in quarter)
        sweep = OCX.build_vector("Vector3D", 1, 0, 0) + OCX.build_length("SweepLength", 12000)
        return (
            f"<ExtrudedSurface><BaseCurve><NURBS3D>{base}</NURBS3D></BaseCurve><Sweep>{sweep}</Sweep></ExtrudedSurface>"
        )
    rows = (
        [(x, p) for x in (0, 12000) for p in quarter]
        if kind == "rows"
        else [(x, p) for p in quarter for x in (0, 12000)]
    )
    return (
        '<NURBSSurface><U_NURBSproperties degree="1" numCtrlPts="2"/><UknotVector value="0 0 1 1"/>'
        f'<V_NURBSproperties degree="2" numCtrlPts="3"/><VknotVector value="0 0 0 1 1 1"/>'
        f"{build_control_points(rows)}</NURBSSurface>"
    )


def build_hole(key):
    frame = (
        OCX.build_point("Origin", (3000, 0, 3000))
        + OCX.build_vector("PrimaryAxis", 1, 0, 0)
        + OCX.build_vector("SecondaryAxis", 0, 1, 0)
    )
    return f'<Hole2DContour><HoleRef localRef="{key}"/><Transformation>{frame}</Transformation></Hole2DContour>'


def build_circle(diameter):
    inner = (
        OCX.build_length("Diameter", diameter)
        + OCX.build_point("Center", (3000, 0, 3000))
        + OCX.build_vector("Normal", 0, 0, 1)
    )
    return f"<InnerContour><Circle3D>{inner}</Circle3D></InnerContour>"


MODEL = OCX.build_model(OCX.build_box() + FRAMES)


def get_panel(section, name):
    return section.panels[section.panel_names.index(name)]


PLATING_AREA = BOX_AREA - 3 * 3500
A, B, C, D = (0, -2000, 1500), (12000, -2000, 1500), (12000, 2000, 1500), (0, 2000, 1500)


def build_hole_shape(tag, attributes="", **sizes):
    inner = "".join(OCX.build_length(name, size) for name, size in sizes.items())
    return f'<Hole2D id="h"><{tag} {attributes}>{inner}</{tag}></Hole2D>'
