"""Let the Python reference see the settings, which a decorator adds to some docstrings."""

from typing import Any

import griffe


class SettingsDocstrings(griffe.Extension):
    """Takes such a docstring from the imported object, and not from its source."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        """Replace the docstring of a function or class that lists its settings."""
        decorators = [str(decorator.value) for decorator in getattr(obj, "decorators", [])]
        is_decorated = any("document_settings" in decorator for decorator in decorators)
        if obj.docstring and (is_decorated or obj.path == "hullsim.settings.Settings"):
            obj.docstring.value = griffe.dynamic_import(obj.path).__doc__
