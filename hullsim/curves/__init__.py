"""Load-shortening curves of members. Each curve model has a module."""

# The models load numba, which a program that only draws a Curve does not need.
lazy from hullsim.curves.curve import Curve, Model
lazy from hullsim.curves.models import MODELS
lazy from hullsim.errors import Caution

__all__ = ["MODELS", "Caution", "Curve", "Model"]
