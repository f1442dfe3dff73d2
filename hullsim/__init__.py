"""Hull-girder progressive collapse by Smith's method.

The names in `__all__`, here and in the modules that have one, are the public interface.
"""

lazy import hullsim.curves as curves
lazy import hullsim.plates as plates
lazy import hullsim.report as report
lazy import hullsim.studies as studies
lazy from hullsim.analysis.collapse import collapse_analysis, describe_section, inputs_of
lazy from hullsim.analysis.envelope import envelope_analysis
lazy from hullsim.analysis.fe import fe_analysis, write_fe_deck
lazy from hullsim.analysis.plate_check import plate_check
lazy from hullsim.analysis.plate_deflection import deflection_analysis
lazy from hullsim.analysis.rule_check import rule_check
lazy from hullsim.analysis.steel_ranking import steel_ranking
lazy from hullsim.constants import __version__
lazy from hullsim.curves.curve import Curve, Model
lazy from hullsim.definition.material import Material
lazy from hullsim.definition.member import Imperfections, Member
lazy from hullsim.definition.profile import Profile, parse_profile
lazy from hullsim.definition.schema import (
    Corner,
    Damage,
    Head,
    ListedElement,
    Opening,
    Panel,
    Ship,
    Stiffeners,
    Strake,
)
lazy from hullsim.errors import (
    Caution,
    ConvergenceError,
    FaultySectionError,
    HullsimError,
    HullsimWarning,
    InputError,
)
lazy from hullsim.examples import example_section
lazy from hullsim.formats.importer import ShipModel, import_section, read_ocx
lazy from hullsim.formats.section_file import parse_section, read_section, write_section
lazy from hullsim.formats.tables.gauging import read_gauging
lazy from hullsim.report import summarise
lazy from hullsim.results.comparison import compare_designs
lazy from hullsim.results.netcdf import read_result, write_result
lazy from hullsim.results.summary import failure_sequence
lazy from hullsim.section.section import Section
lazy from hullsim.settings import Gauging, Settings

__all__ = [
    "Caution",
    "ConvergenceError",
    "Corner",
    "Curve",
    "Damage",
    "FaultySectionError",
    "Gauging",
    "Head",
    "HullsimError",
    "HullsimWarning",
    "Imperfections",
    "InputError",
    "ListedElement",
    "Material",
    "Member",
    "Model",
    "Opening",
    "Panel",
    "Profile",
    "Section",
    "Settings",
    "Ship",
    "ShipModel",
    "Stiffeners",
    "Strake",
    "__version__",
    "collapse_analysis",
    "compare_designs",
    "curves",
    "deflection_analysis",
    "describe_section",
    "envelope_analysis",
    "example_section",
    "failure_sequence",
    "fe_analysis",
    "import_section",
    "inputs_of",
    "parse_profile",
    "parse_section",
    "plate_check",
    "plates",
    "read_gauging",
    "read_ocx",
    "read_result",
    "read_section",
    "report",
    "rule_check",
    "steel_ranking",
    "studies",
    "summarise",
    "write_fe_deck",
    "write_result",
    "write_section",
]
