"""A load-shortening curve, and the model that derives one from a member."""

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np

from hullsim.arrays import Floats, FrozenArrays
from hullsim.constants import Limits
from hullsim.definition.material import build_type_error, check_numbers
from hullsim.definition.member import Member
from hullsim.errors import Caution, InputError

# A plateau counts as reached where it begins, not where rounding puts its highest point.
_PEAK_FRACTION = 0.995
_LIMITS = {"tension_limit": Limits(0.0, 1e300, "the tension limit must be finite and not negative")}


@dataclass(frozen=True, eq=False)
class Curve(FrozenArrays):
    """Average stress against average strain, as ratios to yield and positive in compression.

    The curve is linear between its points and constant beyond the last. Many runs share one
    curve, so its arrays are read-only copies. `dataclasses.replace` gives a modified curve.

    Attributes:
        strain_ratio: Strain over yield strain at each point, increasing and including 0. Points
            at negative strain give the tension branch.
        stress_ratio: Stress over yield stress at each point, with the sign of its strain.
        mode: The failure mode in compression, such as "plate buckling".
        tension_limit: The magnitude of the stress ratio at yield in tension. It applies if no
            point has a negative strain: tension is then elastic-perfectly plastic.
        cautions: One for each limit of the model's range that the member exceeds.

    Raises:
        InputError: The points do not define such a curve.
    """

    strain_ratio: Floats
    stress_ratio: Floats
    mode: str = "tabulated"
    tension_limit: float = 1.0
    cautions: tuple[Caution, ...] = ()

    def __post_init__(self) -> None:
        strain, stress = _parse_points(self.strain_ratio, self.stress_ratio)
        vars(self).update(strain_ratio=strain, stress_ratio=stress)
        check_numbers(self, _LIMITS)
        if not isinstance(self.mode, str):
            raise build_type_error(self, "mode", '"plate buckling"')
        if self.cautions != ():
            given = self.cautions
            cautions = tuple(given) if isinstance(given, Iterable) else (given,)
            if not all(isinstance(caution, Caution) for caution in cautions):
                raise build_type_error(self, "cautions", "[Caution(text, value)]")
            vars(self).update(cautions=cautions)

    def __call__(self, strain_ratio: Floats | float) -> Floats:
        """Return the stress ratio at each `strain_ratio`, on first loading."""
        return np.asarray(np.interp(strain_ratio, *self.points()))

    @cached_property
    def ultimate_ratio(self) -> float:
        """The compressive strength over the yield stress."""
        return self.stress_ratio.item(self.stress_ratio.argmax())

    @cached_property
    def peak_strain_ratio(self) -> float:
        """The strain ratio at which the compressive strength is reached."""
        is_at_peak = self.stress_ratio >= _PEAK_FRACTION * self.ultimate_ratio
        return self.strain_ratio.item(is_at_peak.argmax())

    @property
    def tension_strain_ratio(self) -> float:
        """The magnitude of the strain ratio at which the tensile strength is reached."""
        if self.strain_ratio[0] == 0:
            return self.tension_limit
        is_at_peak = self.stress_ratio <= _PEAK_FRACTION * self.stress_ratio.min()
        return float(-self.strain_ratio[is_at_peak][-1])

    def points(self) -> tuple[Floats, Floats]:
        """Return the strain ratios and the stress ratios, from tension through to compression."""
        if self.strain_ratio[0] < 0 or self.tension_limit == 0:
            return self.strain_ratio, self.stress_ratio
        tension_yield = [-self.tension_limit]
        strain = np.concatenate((tension_yield, self.strain_ratio))
        stress = np.concatenate((tension_yield, self.stress_ratio))
        return strain, stress


def _parse_points(strain_ratio: Floats, stress_ratio: Floats) -> tuple[Floats, Floats]:
    """Return validated, read-only copies. A run calls this for hundreds of curves."""
    try:
        points = np.array((strain_ratio, stress_ratio), dtype=float)
    except TypeError, ValueError:
        raise InputError(
            "a curve's strain ratios and stress ratios must be two equally long lists of numbers"
        ) from None
    if points.ndim != 2 or points.shape[1] < 2:
        raise InputError("a curve needs two or more strain ratios, and as many stress ratios")
    if np.count_nonzero(np.isfinite(points)) < points.size:
        raise InputError("a curve's strain ratios and stress ratios must be finite")
    points.setflags(write=False)
    strain, stress = points[0], points[1]
    if np.count_nonzero(strain[1:] <= strain[:-1]):
        raise InputError("a curve's strain ratios must increase from each point to the next")
    if np.count_nonzero(strain * stress < 0):
        raise InputError("a curve's stress ratios must have the sign of their strain ratios")
    origin = strain.searchsorted(0.0)
    if strain[-1] <= 0 or strain[origin] != 0 or stress[origin] != 0:
        raise InputError(
            "a curve must pass through (0, 0) and go on into compression, which is positive"
        )
    return strain, stress


@dataclass(frozen=True)
class Model:
    """A method of deriving load-shortening curves, and what it takes into account.

    Attributes:
        name: The model's name in results.
        curve: The function that returns the `Curve` of a `Member`.
        elastic_unloading: Whether an element whose strain reverses unloads elastically. If not,
            it goes back along its curve.
        uses_pressure: Whether lateral pressure changes the curves. If not, a run with pressure
            warns of that.
        uses_imperfections: Whether initial deflections and residual stress change the curves.
        cached: Whether a section's curves are cached for the next run. This applies only to the
            built-in models, since another function may return different curves each time.
        rule_division: Whether the section is subdivided into elements as the class rules
            prescribe, instead of by hullsim's own method.
    """

    name: str
    curve: Callable[[Member], Curve]
    elastic_unloading: bool = True
    _: KW_ONLY
    uses_pressure: bool = True
    uses_imperfections: bool = True
    cached: bool = False
    rule_division: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise build_type_error(self, "name", '"faulkner"')
        if isinstance(self.curve, Curve) or not callable(self.curve):
            raise InputError(f'model "{self.name}" needs a function from a Member to a Curve')
