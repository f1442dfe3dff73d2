"""The upgrade of old results, which lack their panels' descriptions or their intact weight.

Both are computed from the section's text, which every result stores. `read_result` cannot do this,
since a result may also be opened with plain xarray, and then be compared, drawn or reported.
"""

import json
from contextlib import suppress

lazy import xarray as xr

from hullsim.errors import InputError
from hullsim.results.schema import make_variables
from hullsim.settings import SettingGroup, Settings, get_setting_names
lazy from hullsim.elements.structure import build_structure
lazy from hullsim.formats.section_file import parse_section
lazy from hullsim.results.panels import PANELS_ATTRIBUTE, build_panel_attributes
lazy from hullsim.section.corrosion import corrode_section


def upgrade_result(result: xr.Dataset) -> xr.Dataset:
    """Return a result with everything that a new one stores; `result` is not modified.

    If its section or its corrosion has keys that this release does not support, nothing is added.
    """
    lacks_panels = PANELS_ATTRIBUTE not in result.attrs
    lacks_weight = "damage_name" in result and "intact_weight" not in result
    if not (lacks_panels or lacks_weight):
        return result
    settings = json.loads(result.attrs["settings"])
    corrosion_names = settings.keys() & get_setting_names(SettingGroup.CORROSION)
    with suppress(InputError):
        origin = result.attrs["section_file"] or "the result's section"
        section = parse_section(result.attrs["section_text"], origin)
        corrosion = Settings(**{name: settings[name] for name in corrosion_names})
        section, _ = corrode_section(section, corrosion)
        if lacks_panels:
            result = result.assign_attrs(build_panel_attributes(section))
        if lacks_weight:
            weight = build_structure(section).properties.weight
            result = result.assign(make_variables(intact_weight=weight))
    return result
