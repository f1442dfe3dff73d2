"""The registry of curve models."""

from hullsim.curves.analytical import ANALYTICAL
from hullsim.curves.batch import YIELD_CURVE
from hullsim.curves.csr import CSR
from hullsim.curves.curve import Curve, Model
from hullsim.curves.khedmati import KHEDMATI
from hullsim.definition.member import Member


def _get_yield_curve(member: Member) -> Curve:
    return YIELD_CURVE


ELASTOPLASTIC = Model(
    "elastoplastic",
    _get_yield_curve,
    elastic_unloading=False,
    uses_pressure=False,
    uses_imperfections=False,
)
"""No buckling: the upper bound, which tends to the plastic moment."""

BUILT_IN_MODELS = frozendict(
    {model.name: model for model in (ANALYTICAL, KHEDMATI, CSR, ELASTOPLASTIC)}
)

MODELS: dict[str, Model] = dict(BUILT_IN_MODELS)
"""The models by their names in lower case. A program may add its own."""
